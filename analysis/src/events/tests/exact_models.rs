//! `events` against every exact model, and against textbook formulas.

use super::*;

/// Compares every queue with the default method, which must be exact. Returns both results, the exact one last.
#[track_caller]
fn agrees(design: &Design) -> (Prediction, Prediction) {
    let (sampled, exact) = (simulate(design, 2_000_000), predict(design, &Options::default()).unwrap());
    assert!(exact.exact && !sampled.exact);
    for queue in 0..design.buffer.queues() {
        assert_within("blocking", sampled.blocking[queue], sampled.blocking_interval[queue], exact.blocking[queue]);
        let occupancy = sampled.mean_queue_interval[queue];
        assert_within("occupancy", sampled.mean_queue[queue], occupancy, exact.mean_queue[queue]);
        assert_within("delay", sampled.delay[queue], sampled.delay_interval[queue], exact.delay[queue]);
        assert_near("throughput", sampled.throughput[queue], exact.throughput[queue], 0.02);
        assert_near("utilization", sampled.utilization[queue], exact.utilization[queue], 0.02);
    }
    (sampled, exact)
}

const UNEQUAL: &str = "model = 'poisson'; arrival_rates = [0.9, 1.2, 0.7]; service_rates = [1, 2, 0.5]";

#[test]
fn every_scheme_agrees_with_its_exact_model() {
    let policies = ["", "min = 4; max = 4", "max = [5, 4, 7]", "min = [1, 2, 3]", "min = 1; max = 6"];
    for policy in policies.into_iter().chain(["threshold = [8, 12, 10]", "alpha = [1, 0.5, 2]", "alpha = 1; min = 1"]) {
        agrees(&design("outputs = 3; units = 12", policy, UNEQUAL));
    }
}

#[test]
fn push_out_agrees_with_its_chain() {
    let (sampled, exact) = agrees(&design("outputs = 3; units = 7", "push_out = true", UNEQUAL));
    for queue in 0..3 {
        assert_near("rejected", sampled.rejected[queue], exact.rejected[queue], 0.06);
        assert_near("pushed out", sampled.pushed_out[queue], exact.pushed_out[queue], 0.06);
    }
}

#[test]
fn frames_of_several_units_agree_with_the_product_form() {
    let traffic = format!("{UNEQUAL}; frame_units = [1, 2, 4]; frame_weights = [3, 1, 2]");
    agrees(&design("outputs = 3; units = 16", "min = [2, 1, 0]; max = [8, 9, 10]", &traffic));
}

#[test]
fn on_off_sources_agree_with_their_chain() {
    let traffic = "model = 'poisson'; load = [0.7, 0.6]; mean_on = 4; mean_off = [8, 0]";
    agrees(&design("outputs = 2; units = 10", "threshold = [7, 10]", traffic));
}

#[test]
fn bursts_agree_with_their_chain_under_both_rejection_rules() {
    for rejection in ["partial", "whole"] {
        let traffic = format!("model = 'bursts'; burst_rate = 0.2; mean_burst_length = 4; rejection = '{rejection}'");
        let (sampled, exact) = agrees(&design("outputs = 1; units = 15", "", &traffic));
        assert_near("overflow", sampled.overflow.unwrap(), exact.overflow.unwrap(), 0.03);
        assert_near("burst loss", sampled.burst_loss.unwrap(), exact.burst_loss.unwrap(), 0.03);
        assert_near("character delay", sampled.character_delay.unwrap(), exact.character_delay.unwrap(), 0.01);
    }
}

fn periodic(periods: &[u64], costs: &[u64], buffer: &str, policy: &str, more: &str) -> Design {
    let buffer =
        format!("outputs = 1; classes = {}; scheduler = 'preemptive'; release = 'frame'; {buffer}", costs.len());
    design(&buffer, policy, &format!("model = 'periodic'; periods = {periods:?}; costs = {costs:?}; {more}"))
}

#[test]
fn periodic_sources_reach_the_busy_period_bounds() {
    let sets: [(&[u64], &[u64]); 5] = [
        (&[4, 6, 12], &[1, 2, 3]),
        (&[5, 8, 3], &[2, 2, 1]),
        (&[5, 6, 7, 3], &[1, 1, 2, 1]),
        (&[7, 11, 13], &[2, 7, 1]),
        (&[9, 10, 6], &[3, 5, 1]),
    ];
    for (periods, costs) in sets {
        let design = periodic(periods, costs, "", "", "");
        let (run, exact) = (simulate(&design, 100_000), predict(&design, &Options::default()).unwrap());
        assert_eq!((run.buffers, run.worst_response, run.warnings), (exact.buffers, exact.worst_response, vec![]));
    }
}

#[test]
fn the_published_size_for_periods_5_8_3_loses_messages() {
    let loss = |max| simulate(&periodic(&[5, 8, 3], &[2, 2, 1], "units = 16", max, ""), 100_000).overall_blocking;
    assert_eq!(loss("max = [2, 2, 3]"), Some(0.0));
    assert!(loss("max = [2, 2, 2]") > Some(0.0));
}

#[test]
fn a_lower_class_keeps_the_output_for_the_preemption_delay() {
    // Class 1 runs from tick 1 to 9, and class 0's second message arrives at tick 5.
    let response = |delay| simulate(&periodic(&[5, 20], &[1, 8], "", "", delay), 1000).worst_response;
    assert_eq!(response("preemption_delay = 0"), [1, 10]);
    assert_eq!(response("preemption_delay = 2"), [3, 10]);
    assert_eq!(response("preemption_delay = 9"), [5, 9]);
}

#[test]
fn classes_wait_as_the_priority_queue_formulas_say() {
    // Loads 0.3 and 0.4. Cobham's formula gives the first row, and M/M/1 on the higher classes alone the second.
    let cases = [
        ("priority", [2.0, 1.0 + 1.0 / 0.3]),
        ("preemptive", [1.0 / 0.7, 1.0 / 0.21]),
        ("arrival-order", [1.0 / 0.3, 1.0 / 0.3]),
    ];
    for (scheduler, delays) in cases {
        let buffer = format!("outputs = 1; classes = 2; units = 500; scheduler = '{scheduler}'");
        let result = simulate(&design(&buffer, "", "model = 'poisson'; load = [0.3, 0.4]"), 2_000_000);
        for (class, delay) in delays.into_iter().enumerate() {
            assert_within(scheduler, result.delay[class], result.delay_interval[class], delay);
        }
    }
}

#[test]
fn waiting_outside_and_inside_add_up_to_an_unbounded_queue() {
    let buffer = "outputs = 1; units = 3; when_full = 'wait'; max_frame_bytes = 64";
    let result = simulate(&design(buffer, "", "model = 'poisson'; load = 0.7"), 2_000_000);
    assert_eq!((result.overall_blocking_interval, result.overall_peak_queue), (Some([0.0; 2]), Some(3)));
    assert_within("occupancy", result.mean_queue[0], result.mean_queue_interval[0], 0.7 + 0.49 + 0.343);
    assert_near("stay", result.delay[0] + result.overall_wait.unwrap(), 1.0 / 0.3, 0.03);
}

#[test]
fn equal_frames_from_many_inputs_wait_nearly_as_in_m_d_1() {
    let buffer = "inputs = 32; outputs = 1; data_width = 8; unit_bytes = 1024; units = 400";
    let design = design(buffer, "", "model = 'frames'; load = 0.015625; frame_bytes = 1024");
    let result = simulate(&design, 2_000_000);
    // The whole wait is that of M/D/1 at load 0.5. A frame spends part of it outside, queueing for its own line.
    let wait = |load: f64| 1024.0 * load / (2.0 * (1.0 - load));
    // On average it waits half a round of 32 cycles for its input's turn, and as long for its output's.
    let through = 2.0 * 1023.0 + sharebuf_spec::Datasheet::of(&design.buffer).best.forward as f64 + 31.0;
    assert_within("delay", result.delay[0], result.delay_interval[0], through + wait(0.5) - wait(0.015625));
}
