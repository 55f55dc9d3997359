//! Schedulers, wait mode, the input pool and push-out, case by case.

use sharebuf_hdl::DropCause::Refused;
use sharebuf_sim::{Bench, Frame, Outcome, Sent};

use crate::harness::{ALL, bench, drain, reports, run};

fn delivered(outcomes: &[(Sent, Outcome)]) -> impl Iterator<Item = Sent> {
    outcomes.iter().filter(|(_, outcome)| matches!(outcome, Outcome::Delivered { .. })).map(|&(sent, _)| sent)
}

/// Stores frames one by one behind stalled outputs.
fn store(bench: &mut Bench, frames: &[(usize, usize)]) -> Vec<(Sent, Outcome)> {
    let mut outcomes = Vec::new();
    for &(queue, bytes) in frames {
        bench.send(0, Frame::new(queue, bytes));
        outcomes.extend(run(bench, bytes / 4 + 60, 0));
    }
    outcomes
}

/// The order in which one output finishes these frames of (class, bytes), all stored while it was stalled.
fn order(scheduler: &str, frames: &[(usize, usize)]) -> Vec<usize> {
    let mut bench = bench(&format!("outputs = 1; classes = 3; units = 200; scheduler = {scheduler}"), "");
    store(&mut bench, frames);
    delivered(&drain(&mut bench)).map(|sent| sent.frame.queue).collect()
}

#[test]
fn each_scheduler_serves_in_its_own_order_behind_the_frame_on_the_port() {
    for bytes in [1, 64] {
        let frames = [2, 2, 1, 0, 2, 0, 1, 0].map(|class| (class, bytes));
        assert_eq!(order("'priority'", &frames), [2, 0, 0, 0, 1, 1, 2, 2]);
        assert_eq!(order("'round-robin'", &frames), [2, 0, 1, 2, 0, 1, 2, 0]);
        assert_eq!(order("'arrival-order'", &frames), [2, 2, 1, 0, 2, 0, 1, 0]);
    }
}

#[test]
fn a_preempted_frame_yields_after_its_unit_and_resumes_later() {
    let frames = [(2, 200), (1, 130), (0, 70)];
    assert_eq!((order("'priority'", &frames), order("'preemptive'", &frames)), (vec![2, 0, 1], vec![0, 1, 2]));
}

#[test]
fn deficit_round_robin_shares_units_by_weight_whatever_the_frame_lengths() {
    let mut bench = bench(
        "inputs = 3; outputs = 1; classes = 3; units = 90; scheduler = 'deficit'; weights = [1, 2, 5]",
        "max = 30",
    );
    (0..3000).for_each(|frame| bench.send(frame % 3, Frame::new(frame % 3, [448, 64, 192][frame % 3])));
    run(&mut bench, 1000, ALL);
    let mut units = [0_usize; 3];
    delivered(&run(&mut bench, 800 * 16, ALL)).for_each(|sent| units[sent.frame.queue] += sent.frame.bytes / 64);
    assert!(units.iter().zip([100, 200, 500]).all(|(&units, share)| units.abs_diff(share) <= 7), "{units:?}");
}

#[test]
fn an_output_with_classes_runs_at_full_rate() {
    for scheduler in ["priority", "preemptive", "round-robin", "deficit", "arrival-order"] {
        for bytes in [16, 64] {
            let mut bench = bench(
                &format!("inputs = 2; outputs = 1; classes = 2; units = 64; scheduler = '{scheduler}'"),
                "max = 32",
            );
            (0..2000).for_each(|frame| bench.send(frame % 2, Frame::new(frame % 2, bytes)));
            run(&mut bench, 400, ALL);
            assert_eq!(delivered(&run(&mut bench, 3200, ALL)).count() * bytes, 3200 * 4, "{scheduler}, {bytes} bytes");
        }
    }
}

const WAITING: &str = "when_full = 'wait'; max_frame_bytes = 128";

#[test]
fn waiting_inputs_take_turns_whatever_the_phase_of_the_departures() {
    for (outputs, bytes, pause) in [(1, 16, 0), (1, 64, 0), (1, 128, 3), (5, 16, 0), (5, 100, 1), (2, 64, 8)] {
        let mut bench = bench(&format!("inputs = 5; outputs = {outputs}; units = 3; {WAITING}"), "");
        (0..5000).for_each(|frame| bench.send(frame % 5, Frame::new(frame % 5 % outputs, bytes)));
        let mut frames = [0_usize; 5];
        for cycle in 0..8000 {
            let outcomes = run(&mut bench, 1, if cycle % 16 >= pause { ALL } else { 0 });
            // Inputs that start together have no order at first.
            delivered(&outcomes).filter(|_| cycle > 1000).for_each(|sent| frames[sent.input] += 1);
        }
        let (fewest, most) = (*frames.iter().min().unwrap(), *frames.iter().max().unwrap());
        assert!(fewest >= 10 && most - fewest <= 2, "{frames:?} to {outputs} outputs, {bytes} bytes");
    }
}

#[test]
fn an_input_that_waits_for_a_stalled_output_holds_up_no_other() {
    let mut bench = bench(&format!("outputs = 2; units = 16; {WAITING}"), "max = 8");
    (0..1000).for_each(|frame| bench.send(frame % 2, Frame::new(frame % 2, 128)));
    let rate = |bench: &mut Bench, ready| delivered(&run(bench, 3200, ready)).filter(|sent| sent.input == 1).count();
    rate(&mut bench, ALL);
    assert_eq!(rate(&mut bench, ALL), 100);
    // It pays one turn for each frame, in which the input that has waited longer is asked first.
    assert!(rate(&mut bench, 0b10) >= 3200 / (32 + 4));
}

#[test]
fn an_arriving_frame_is_charged_to_the_input_pool_and_then_to_its_queue() {
    let mut bench = bench("outputs = 2; units = 10; input_units = 3", "");
    let outcomes = store(&mut bench, &[(0, 193), (0, 192), (1, 192), (1, 128), (1, 64), (0, 1)]);
    assert_eq!(reports(&outcomes), [Some(Refused), None, None, Some(Refused), None, Some(Refused)]);
    drain(&mut bench);
    (0..2).for_each(|input| bench.send(input, Frame::new(input, 128)));
    assert_eq!(reports(&drain(&mut bench)).iter().flatten().count(), 1, "two frames need four units of the pool");
}

#[test]
fn an_arrival_at_a_full_buffer_pushes_out_the_oldest_waiting_frame_of_the_longest_queue() {
    let mut bench = bench("outputs = 3; units = 8", "push_out = true");
    // The lengths name the frames. Queues 1 and 2 tie as the longest.
    store(&mut bench, &[(2, 1), (2, 2), (2, 3), (2, 4), (1, 5), (1, 6), (1, 7), (1, 8)]);
    let outcomes = store(&mut bench, &[(2, 9), (0, 10), (0, 11), (0, 12), (1, 13)]);
    let lost: Vec<_> = outcomes
        .iter()
        .filter(|(_, outcome)| *outcome != Outcome::Stored)
        .map(|(sent, outcome)| (sent.frame.bytes, *outcome))
        .collect();
    let refused = Outcome::Dropped(Refused);
    assert_eq!(lost, [(9, refused), (6, Outcome::Evicted), (2, Outcome::Evicted), (12, refused), (13, refused)]);
    assert_eq!(drain(&mut bench).len(), 8);
}

#[test]
fn a_long_frame_is_pushed_out_whole() {
    let mut bench = bench("outputs = 2; units = 8", "push_out = true");
    store(&mut bench, &[(0, 64), (0, 7 * 64), (1, 64)]);
    assert_eq!([0, 1].map(|queue| bench.core().occupancy(queue)), [1, 1]);
    assert_eq!(reports(&store(&mut bench, &[(1, 6 * 64)])), [None]);
    assert_eq!(drain(&mut bench).len(), 3);
}

#[test]
fn an_arrival_is_refused_when_the_longest_queue_has_only_the_frame_on_its_port() {
    let mut bench = bench("outputs = 2; units = 8", "push_out = true");
    assert_eq!(reports(&store(&mut bench, &[(0, 8 * 64), (1, 64)])), [None, Some(Refused)]);
    assert_eq!([0, 1].map(|queue| bench.core().occupancy(queue)), [8, 0]);
}
