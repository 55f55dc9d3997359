//! Short traces whose figures can be worked out on paper. The `check` crate's tests hold longer ones to the core itself.

use proptest::prelude::*;
use sharebuf_spec::Datasheet;
use sharebuf_traffic::{Arrival, Trace};

use super::super::lines::{LineRun, Timing};
use super::super::tally::Tally;
use super::*;

/// Time, input, queue and bytes.
type Frame = (u32, usize, usize, usize);

/// Four inputs, and by default words of 4 bytes and units of 16 words.
fn switch(buffer: &str, policy: &str) -> Design {
    design(&format!("inputs = 4; unit_bytes = 64; {buffer}"), policy, "model = 'capture'; file = 'unused'")
}

fn trace(frames: &[Frame]) -> Trace {
    let arrival = |&(time, input, queue, bytes): &Frame| Ok(Arrival { time: time.into(), input, queue, bytes });
    Trace::read(frames.iter().map(arrival)).unwrap()
}

fn replay(design: &Design, frames: &[Frame]) -> Tally {
    LineRun::new(design, &Timing::core(design), Vec::from_iter(trace(frames).inputs())).drain()
}

fn lost(tally: &Tally) -> Vec<u64> {
    tally.queues.iter().map(|queue| queue.lost).collect()
}

/// Per queue, summed over its frames.
fn delays(tally: &Tally) -> Vec<f64> {
    tally.queues.iter().map(|queue| queue.delay).collect()
}

#[test]
fn a_lone_frames_latency_covers_the_datasheets_range_as_its_phase_and_its_ports_change() {
    let design = switch("outputs = 4; units = 8", "");
    let mut latencies = Vec::new();
    for (time, input, output) in (0..64).map(|case| (case % 4, case as usize / 4 % 4, case as usize / 16)) {
        // It takes as long to leave as to enter. The shorter one has three words of padding.
        let latency = |words: usize| {
            replay(&design, &[(time, input, output, 4 * words)]).queues[output].delay as usize - 2 * (words - 1)
        };
        latencies.extend([29, 32].map(latency));
    }
    let Datasheet { best, worst, .. } = Datasheet::of(&design.buffer);
    assert_eq!((latencies.iter().min(), latencies.iter().max()), (Some(&best.forward), Some(&worst.forward)));
}

/// By how much the second of two frames of `bytes`, which come together on two inputs, leaves after the first.
fn spacing(buffer: &str, bytes: usize) -> f64 {
    let design = switch(&format!("outputs = 1; units = 8; {buffer}"), "");
    let tally = replay(&design, &[(0, 0, 0, bytes), (0, 1, 0, bytes)]);
    2.0 * tally.queues[0].longest_delay - tally.queues[0].delay
}

#[test]
fn a_frame_takes_its_output_for_whole_rows_or_for_its_time_on_the_line() {
    // 65 bytes are 17 words, padded to 20. The line carries a byte in a cycle.
    assert_eq!(spacing("", 65), 20.0);
    assert_eq!(spacing("clock_mhz = 125; line_rate = '1 Gbit/s'; frame_overhead_bytes = 20", 64), 84.0);
}

#[test]
fn oversize_and_empty_frames_are_lost_and_the_next_is_unharmed() {
    let design = switch("outputs = 1; units = 2; max_frame_bytes = 100", "");
    let tally = replay(&design, &[(0, 0, 0, 101), (100, 0, 0, 9000), (100, 0, 0, 0), (4000, 0, 0, 100)]);
    assert_eq!((lost(&tally), delays(&tally)), (vec![3], delays(&replay(&design, &[(0, 0, 0, 100)]))));
}

#[test]
fn each_scheduler_sends_in_its_own_order() {
    // While a long frame of class 1 leaves, one frame each of classes 2, 0 and 1 arrives.
    let frames = [(0, 0, 1, 1024), (300, 1, 2, 64), (320, 2, 0, 64), (340, 3, 1, 64)];
    let order = |scheduler: &str| {
        let tally =
            replay(&switch(&format!("outputs = 1; classes = 3; units = 32; scheduler = '{scheduler}'"), ""), &frames);
        let first = tally.queues[1].longest_delay;
        let mut left = [
            (first, 'L'),
            (delays(&tally)[2] + 300.0, '2'),
            (delays(&tally)[0] + 320.0, '0'),
            (delays(&tally)[1] - first + 340.0, '1'),
        ];
        left.sort_by(|a, b| a.0.total_cmp(&b.0));
        String::from_iter(left.map(|(_, name)| name))
    };
    assert_eq!(["priority", "preemptive", "arrival-order", "round-robin"].map(order), ["L012", "0L12", "L201", "L201"]);
}

#[test]
fn the_deficit_scheduler_shares_units_by_weight_whatever_the_lengths() {
    let buffer = "outputs = 1; classes = 2; units = 80; scheduler = 'deficit'; weights = [3, 1]";
    let result = simulate(&design(buffer, "max = 40", "model = 'poisson'; load = 3; frame_units = 2"), 200_000);
    assert_near("ratio", result.throughput[0] / result.throughput[1], 3.0, 0.01);
}

#[test]
fn push_out_evicts_the_oldest_frame_behind_the_one_on_the_port() {
    // Queue 0 holds frames of 3, 2 and 1 units, the first on the port, when queue 1 asks for a unit at 60.
    let frames = [(0, 0, 0, 192), (20, 1, 0, 128), (40, 2, 0, 64), (60, 3, 1, 64)];
    let tally = replay(&switch("outputs = 2; units = 6; release = 'frame'", "push_out = true"), &frames);
    assert_eq!((lost(&tally), tally.queues[0].pushed_out, tally.lost_length), (vec![1, 0], 1, 128.0));

    let on_the_port_alone = [(0, 0, 0, 192), (60, 3, 1, 64)];
    let tally = replay(&switch("outputs = 2; units = 3; release = 'frame'", "push_out = true"), &on_the_port_alone);
    assert_eq!(lost(&tally), [0, 1]);
}

#[test]
fn an_input_pool_loses_frames_on_the_way_in_and_at_their_last_word() {
    // Two frames can arrive at once. The queues have one unit, which the first takes.
    let tally =
        replay(&switch("outputs = 1; units = 3; input_units = 2", ""), &[0, 1, 2].map(|input| (0, input, 0, 64)));
    assert_eq!((lost(&tally), tally.lost_arriving, tally.peak), (vec![2], 1, 2));
}

#[test]
fn in_wait_mode_an_input_starts_only_with_room_for_the_longest_frame() {
    // A frame of one unit sets two aside, so in two units each waits until the one before has left.
    let waited = |units: usize| {
        let design = switch(&format!("outputs = 1; units = {units}; when_full = 'wait'; max_frame_bytes = 128"), "");
        let tally = replay(&design, &[0, 1, 2].map(|input| (0, input, 0, 64)));
        assert_eq!(lost(&tally), [0]);
        tally.wait.sum
    };
    assert!(waited(6) == 0.0 && waited(2) > 3.0 * 16.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_frame_is_accounted_for_and_no_unit_leaks(
        scheduler in prop::sample::select(&["priority", "preemptive", "round-robin", "deficit", "arrival-order"][..]),
        policy in prop::sample::select(&["", "min = 1; max = 6", "alpha = 1", "push_out = true"][..]),
        (waits, pool, by_frame) in any::<(bool, bool, bool)>(),
        mut frames in prop::collection::vec((0..600_u32, 0..4_usize, 0..4_usize, 1..300_usize), 0..80),
    ) {
        let buffer = format!(
            "outputs = 2; classes = 2; max_frame_bytes = 250; scheduler = '{scheduler}'; {}; {}; {}",
            if waits && !policy.contains("push_out") { "when_full = 'wait'" } else { "" },
            if pool { "units = 17; input_units = 5" } else { "units = 12" },
            if by_frame { "release = 'frame'" } else { "" },
        );
        let design = switch(&buffer, policy);
        frames.sort();
        let tally = replay(&design, &frames);
        let all = tally.overall();
        prop_assert_eq!((all.offered, all.delivered + all.lost), (frames.len() as u64, frames.len() as u64));
        let spare = if design.policy.push_out { Datasheet::of(&design.buffer).spare_units } else { 0 };
        prop_assert!(tally.peak <= design.buffer.units + spare);
        if buffer.contains("wait") {
            prop_assert_eq!(all.lost, frames.iter().filter(|frame| frame.3 > 250).count() as u64);
        }
        // A leaked unit would go on adding to the occupancy while the buffer waits for one more frame.
        let area_with_last_at = |time| {
            let tally = replay(&design, &[&frames[..], &[(time, 0, 0, 1)]].concat());
            tally.overall().area + tally.input_area
        };
        prop_assert_eq!(area_with_last_at(100_000), area_with_last_at(200_000));
    }
}
