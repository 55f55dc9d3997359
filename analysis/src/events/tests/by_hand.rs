//! Short traces whose every figure can be worked out on paper.

use proptest::prelude::*;
use sharebuf_spec::{Datasheet, Latency};
use sharebuf_traffic::{Arrival, Trace};

use super::super::Simulator;
use super::super::lines::LineRun;
use super::super::tally::Tally;
use super::super::timing::Timing;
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

/// Runs with rows of 4 words, and these claim, forward, release and discard latencies.
fn with_latency(design: &Design, [claim, forward, release, discard]: [usize; 4], frames: &[Frame]) -> Tally {
    let mut datasheet = Datasheet::of(&design.buffer);
    let latency: &mut Latency = &mut datasheet.worst;
    (latency.claim, latency.forward, latency.release, latency.discard) = (claim, forward, release, discard);
    (latency.fetch, latency.evict) = (forward.min(8), 1);
    (datasheet.row_words, datasheet.best) = (4, datasheet.worst);
    LineRun::new(design, Timing::core(&design.buffer, &datasheet, datasheet.worst), trace(frames).inputs()).drain()
}

/// A frame can leave in the cycle after its last word, and a unit is free in the cycle after it has left.
fn replay(design: &Design, frames: &[Frame]) -> Tally {
    with_latency(design, [0, 1, 1, 1], frames)
}

fn lost(tally: &Tally) -> Vec<u64> {
    tally.queues.iter().map(|queue| queue.lost).collect()
}

/// Per queue, summed over its frames.
fn delays(tally: &Tally) -> Vec<f64> {
    tally.queues.iter().map(|queue| queue.delay).collect()
}

#[test]
fn a_lone_frame_takes_the_datasheets_latency_at_both_ends() {
    let design = switch("outputs = 1; units = 8", "");
    let simulator = Simulator { trace: trace(&[(0, 0, 0, 128)]), trace_warnings: Vec::new(), both_latencies: true };
    let result = simulator.run(&design, &Options::default(), &|_| true).unwrap();
    let datasheet = Datasheet::of(&design.buffer);
    assert_eq!(result.delay, [(31 + datasheet.worst.forward + 31) as f64]);
    assert_eq!(result.other_latency.unwrap().delay, [(31 + datasheet.best.forward + 31) as f64]);
    assert_eq!((result.peak_queue, result.blocking), (vec![2], vec![0.0]));
}

#[test]
fn units_count_from_their_claim_to_their_release() {
    // First rows end at 3 and 19, so units are claimed at 6 and 22. The frame leaves from 41 to 72, its first unit by 56.
    let area = |buffer| with_latency(&switch(buffer, ""), [3, 10, 5, 0], &[(0, 0, 0, 128)]).queues[0].area;
    assert_eq!(area("outputs = 1; units = 8"), f64::from((61 - 6) + (77 - 22)));
    assert_eq!(area("outputs = 1; units = 8; release = 'frame'"), f64::from((77 - 6) + (77 - 22)));
}

#[test]
fn on_a_slow_line_a_unit_is_claimed_after_its_first_row_or_that_rows_padding() {
    // A word takes 4 cycles. The first row ends at 12, and the 17th word, at 64, is padded until 67.
    // The frame leaves from 74 to 138, its first unit by 134.
    let design = switch("outputs = 1; units = 8; clock_mhz = 125; line_rate = '1 Gbit/s'", "");
    let area = with_latency(&design, [3, 10, 5, 0], &[(0, 0, 0, 65)]).queues[0].area;
    assert_eq!(area, f64::from((139 - 15) + (143 - 70)));
}

#[test]
fn a_unit_can_be_claimed_in_the_cycle_of_its_release_and_no_sooner() {
    // The first frame leaves from 25 to 40, and its unit is free at 45.
    let second_at = |time| [(0, 0, 0, 64), (time, 1, 0, 64)];
    let run = |time| lost(&with_latency(&switch("outputs = 1; units = 1", ""), [3, 10, 5, 0], &second_at(time)));
    assert_eq!((run(38), run(39)), (vec![1], vec![0]));
}

#[test]
fn a_frame_takes_its_ports_for_whole_rows() {
    // 65 bytes are 17 words, padded to 20. The frame cannot leave until its second unit is granted, at 19.
    let design = switch("outputs = 1; units = 8", "");
    assert_eq!(delays(&replay(&design, &[(0, 0, 0, 65), (0, 1, 0, 65)])), [35.0 + 55.0]);
    let one_input = replay(&design, &[(0, 0, 0, 65), (0, 0, 0, 65)]);
    assert_eq!((delays(&one_input), one_input.time), (vec![35.0 + 35.0], 59.0));
}

#[test]
fn a_slow_line_spaces_words_and_adds_the_overhead() {
    // A byte a cycle: the last word is 60 cycles after the first, and the next frame 84.
    let design =
        switch("outputs = 1; units = 8; clock_mhz = 125; line_rate = '1 Gbit/s'; frame_overhead_bytes = 20", "");
    assert_eq!(delays(&replay(&design, &[(0, 0, 0, 64), (0, 1, 0, 64)])), [121.0 + 205.0]);
}

#[test]
fn a_refused_frame_is_discarded_whole_after_the_discard_latency() {
    // Queue 0 is refused its third unit at 35, so the buffer is full until 42. A frame asks 3 cycles after its start.
    let run = |time| {
        let frames = [(0, 0, 0, 192), (20, 2, 1, 64), (time, 1, 1, 64)];
        lost(&with_latency(&switch("outputs = 2; units = 3", ""), [0, 1, 1, 7], &frames))
    };
    assert_eq!((run(38), run(39)), (vec![1, 1], vec![1, 0]));
}

#[test]
fn oversize_and_empty_frames_are_lost_and_the_next_is_unharmed() {
    let design = switch("outputs = 1; units = 2; max_frame_bytes = 100", "");
    let tally = replay(&design, &[(0, 0, 0, 101), (0, 0, 0, 9000), (0, 0, 0, 0), (0, 0, 0, 100)]);
    assert_eq!((lost(&tally), delays(&tally)), (vec![3], vec![49.0]));
}

/// Class 1's frame of four units leaves from 64 to 127. Meanwhile frames of one unit, 16 cycles each, queue up in the
/// order of classes 2, 1, 2, 0, 0.
fn departures(scheduler: &str) -> Vec<f64> {
    let frames = [(0, 0, 1, 256), (56, 1, 2, 64), (58, 2, 1, 64), (72, 1, 2, 64), (74, 2, 0, 64), (90, 2, 0, 64)];
    let tally = replay(&switch(&format!("outputs = 1; classes = 3; units = 16; {scheduler}"), ""), &frames);
    // Per class, the sum of the times at which its frames had left.
    delays(&tally).iter().zip([74 + 90, 58, 56 + 72]).map(|(delay, born)| delay + f64::from(born) + 2.0).collect()
}

#[test]
fn each_scheduler_sends_in_its_own_order() {
    let sums = |sums: [u32; 3]| sums.map(f64::from);
    assert_eq!(departures("scheduler = 'priority'"), sums([144 + 160, 128 + 176, 192 + 208]));
    assert_eq!(departures("scheduler = 'arrival-order'"), sums([192 + 208, 128 + 160, 144 + 176]));
    assert_eq!(departures("scheduler = 'round-robin'"), sums([160 + 208, 128 + 176, 144 + 192]));
    // The first round takes a cycle. Class 2 gains a unit on arriving, and class 1 has one left. Once both are spent,
    // classes 2 and 0 gain theirs.
    let deficit = departures("scheduler = 'deficit'; weights = [2, 5, 1]");
    assert_eq!(deficit, sums([193 + 209, 129 + 161, 145 + 177]));
    // Class 0's frames are whole at 90 and 106, and take the unit boundaries at 96 and 112.
    assert_eq!(departures("scheduler = 'preemptive'"), sums([112 + 128, 160 + 176, 192 + 208]));
}

#[test]
fn a_stalled_output_chooses_before_the_frame_on_its_port_has_left() {
    // A word takes 4 cycles. Class 1's first frame leaves from 61 to 121, and its second is chosen at 74, once the
    // port has room for a row. Class 0's frame is whole at 91, so it waits for both.
    let design = switch("outputs = 1; classes = 2; units = 8; clock_mhz = 125; line_rate = '1 Gbit/s'", "");
    let class_0_at = |time| delays(&replay(&design, &[(0, 0, 1, 64), (1, 1, 1, 64), (time, 2, 0, 64)]))[0];
    assert_eq!((class_0_at(10), class_0_at(30)), (185.0 - 10.0, 249.0 - 30.0));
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
    // A frame of one unit sets two aside, so each waits until the one before has left. They ask at 3, and get
    // room at 3, 32 and 61.
    let design = switch("outputs = 1; units = 2; when_full = 'wait'; max_frame_bytes = 128", "");
    let tally = replay(&design, &[0, 1, 2].map(|input| (0, input, 0, 64)));
    assert_eq!((lost(&tally), delays(&tally), tally.wait.sum), (vec![0], vec![3.0 * 31.0], 29.0 + 58.0));
}

#[test]
fn waiting_inputs_take_turns() {
    let design = switch("outputs = 2; units = 1; when_full = 'wait'; max_frame_bytes = 64", "");
    let tally = replay(&design, &[(0, 0, 0, 64), (0, 0, 0, 64), (0, 0, 0, 64), (1, 1, 1, 64)]);
    // Input 1 is held from 4 to 32, and goes second. Input 0 is held from 19 to 61, and from 77 to 90.
    assert_eq!(tally.wait.sum, 28.0 + 42.0 + 13.0);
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
        latency in prop::array::uniform4(0..30_usize),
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
        let tally = with_latency(&design, latency, &frames);
        let all = tally.overall();
        prop_assert_eq!((all.offered, all.delivered + all.lost), (frames.len() as u64, frames.len() as u64));
        let spare = if design.policy.push_out { Datasheet::of(&design.buffer).spare_units } else { 0 };
        prop_assert!(tally.peak <= design.buffer.units + spare);
        if buffer.contains("wait") {
            prop_assert_eq!(all.lost, frames.iter().filter(|frame| frame.3 > 250).count() as u64);
        }
        // A leaked unit would go on adding to the occupancy while the buffer waits for one more frame.
        let area_with_last_at = |time| {
            let tally = with_latency(&design, latency, &[&frames[..], &[(time, 0, 0, 1)]].concat());
            tally.overall().area + tally.input_area
        };
        prop_assert_eq!(area_with_last_at(100_000), area_with_last_at(200_000));
    }
}
