//! Flows, stalls, tail delay and damaged rounds, against sums by hand and against one another.

use super::*;

const TRIGGER: &str =
    "model = 'frames'; [[traffic.flow]]; from = 'all'; frame_bytes = 256; load = 0.08; together = true";

#[test]
fn a_random_flow_from_every_input_is_the_same_as_a_load() {
    let lengths = "frame_bytes = [64, 300]; mean_burst_length = 2";
    let [plain, flow] = [
        format!("load = 0.6; {lengths}"),
        format!("[[traffic.flow]]; from = 'all'; to = [0, 1, 2]; load = 0.6; {lengths}"),
    ]
    .map(|keys| simulate(&design("outputs = 3; units = 24", "", &format!("model = 'frames'; {keys}")), 3_000_000));
    assert_within("blocking", flow.blocking[0], flow.blocking_interval[0], plain.overall_blocking.unwrap());
    assert_near("delay", flow.overall_delay.unwrap(), plain.overall_delay.unwrap(), 0.01);
}

#[test]
fn a_stall_delays_a_light_flow_by_what_is_left_of_it() {
    for every in ["every", "mean_every"] {
        let flow = "model = 'frames'; [[traffic.flow]]; frame_bytes = 16; mean_every = 3000";
        let free = simulate(&design("outputs = 1; units = 9", "", flow), 100_000).delay[0];
        let stalled =
            format!("{flow}; [[traffic.stall]]; length = 1000; {every} = 4000; [target]; tail_percentile = 90");
        let result = simulate(&design("outputs = 1; units = 9", "", &stalled), 2_000_000);
        // A quarter of the frames meet a stall, and wait for half of it. Another 3 in 4,000 are caught between two of their
        // four words, and wait for all of it. So one in ten waits for over 603 cycles.
        let (tail, [low, high]) = (603.0 + free, result.tail_delay_interval[0]);
        assert_near("delay", result.delay[0] - free, 125.75, 0.02);
        assert_near("the tail", result.tail_delay[0], tail, 0.025);
        assert!(low <= tail && tail <= high, "{low} to {high}");
    }
}

#[test]
fn a_round_is_damaged_once_however_many_frames_it_loses() {
    // No round of eight frames fits, so each is damaged, and not every frame is lost.
    let result = simulate(&design("inputs = 8; outputs = 1; units = 30", "", TRIGGER), 300_000);
    assert!(result.damaged_rounds[0] > 0.999 && result.blocking[0] < 0.9, "{result:?}");
    let result = simulate(&design("inputs = 8; outputs = 1; units = 96", "", TRIGGER), 1_000_000);
    assert!((1.2..4.0).contains(&(result.damaged_rounds[0] / result.blocking[0])), "{result:?}");
}

#[test]
fn splitting_agrees_with_plain_simulation_on_triggers_and_stalls() {
    let stalled = |every: &str| {
        let flows =
            "[[traffic.flow]]; from = [0, 1]; load = 0.15; [[traffic.flow]]; from = 2; every = 150; jitter = 40";
        format!("model = 'frames'; frame_bytes = 128; {flows}; [[traffic.stall]]; length = 150; {every} = 900")
    };
    for (buffer, traffic) in [
        ("inputs = 8; outputs = 1; units = 224", TRIGGER.to_owned()),
        ("inputs = 3; outputs = 1; units = 22", stalled("mean_every")),
        ("inputs = 3; outputs = 1; units = 18", stalled("every")),
    ] {
        let design = design(buffer, "", &traffic);
        let options = Options { method: Some(Method::Splitting), precision: 0.05, budget: 12_000_000, seed: 2 };
        let (plain, split) = (simulate(&design, 12_000_000), predict(&design, &options).unwrap());
        assert!(split.method == Method::Splitting && plain.blocking[0] < 0.01, "{}", plain.blocking[0]);
        let losses = |it: &Prediction| [it.blocking_interval.clone(), it.damaged_rounds_interval.clone()].concat();
        for ([low, high], [split_low, split_high]) in losses(&plain).into_iter().zip(losses(&split)) {
            assert!(
                split_low <= high && low <= split_high,
                "{traffic}: {low} to {high}, and {split_low} to {split_high}"
            );
            assert!(
                high < 1.6 * low && split_high < 1.6 * split_low,
                "{traffic}: {low} to {high}, and {split_low} to {split_high}"
            );
        }
    }
}

#[test]
fn a_run_that_is_too_short_to_meet_a_stall_does_not_settle() {
    let traffic = "model = 'frames'; load = 0.3; frame_bytes = 64; [[traffic.stall]]; length = '1 ms'; every = '10 s'";
    assert!(!simulate(&design("outputs = 1; units = 64", "", traffic), 1_000_000).is_settled());
}
