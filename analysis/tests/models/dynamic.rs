//! Rules and sources with no product form.

use proptest::prelude::*;

use super::*;

fn partial_sharing(units: usize, threshold: usize, loads: [f64; 2], speed: f64) -> Design {
    let rates = format!("arrival_rates = [{}, {}]\nservice_rates = [1, {speed}]", loads[0], loads[1] * speed);
    poisson(2, units, &format!("threshold = [{threshold}, {units}]"), &rates)
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn alpha_on_one_queue_is_a_maximum(units in 1usize..200, power in -3i32..4, load in 0.1f64..3.0) {
        let alpha = 2f64.powi(power);
        let found = exact(&poisson(1, units, &format!("alpha = {alpha}"), &format!("load = {load}")));
        assert_close(found.blocking[0], lone_queue(load, (alpha * units as f64 / (1.0 + alpha)).ceil() as usize), 1e-10);
    }

    #[test]
    fn frames_offered_are_delivered_or_lost(
        units in 2usize..12,
        loads in prop::collection::vec(0.0f64..2.0, 3),
        policy in prop::sample::select(&["push_out = true", "alpha = 0.5", "threshold = [1, 2, 12]"][..]),
        mean_off in prop::sample::select(&["0", "[7, 0, 2]"][..]),
    ) {
        let found = exact(&poisson(3, units, policy, &format!("load = {loads:?}\nmean_on = 3\nmean_off = {mean_off}")));
        let admitted: Vec<_> = loads.iter().zip(&found.blocking).map(|(load, blocking)| load * (1.0 - blocking)).collect();
        assert_all_close(&found.throughput, &admitted, 1e-7);
    }

    #[test]
    fn merging_is_the_limit_of_a_fast_second_queue(threshold in 1usize..12, above in 0usize..8, loads in [0.2f64..2.0, 0.2f64..2.0]) {
        let design = partial_sharing(threshold + above, threshold, loads, 1e10);
        assert_same_queues(&by(Method::Merged, &design), &by(Method::Chain, &design), 1e-5);
    }

    #[test]
    fn a_higher_threshold_moves_loss_to_the_other_queue(threshold in 1usize..12, loads in [0.2f64..2.0, 0.2f64..2.0]) {
        for method in [Method::Chain, Method::Merged] {
            let [low, high] = [threshold, threshold + 1].map(|threshold| by(method, &partial_sharing(12, threshold, loads, 1.0)));
            prop_assert!(high.blocking[0] < low.blocking[0] && high.blocking[1] > low.blocking[1] && high.delay[1] < low.delay[1]);
        }
    }
}

#[test]
fn alpha_and_push_out_protect_quiet_queues_from_a_busy_one() {
    let blocking = |policy| exact(&poisson(3, 12, policy, "load = [0.5, 0.5, 2]")).blocking;
    assert_all_close(&blocking(""), &[0.500137; 3], 1e-6);
    assert_all_close(&blocking("alpha = 1"), &[0.0412757266554, 0.0412757266554, 0.506686883201], 1e-10);
    assert_all_close(&blocking("push_out = true"), &[0.0138045491279, 0.013793419346, 0.500869345028], 1e-10);
}

#[test]
fn push_out_charges_an_eviction_to_the_queue_that_loses_the_frame() {
    let found = exact(&poisson(2, 6, "push_out = true", "load = 1"));
    assert_all_close(
        &[found.rejected[0], found.pushed_out[0], found.delay[0]],
        &[0.150118664627, 0.0640620220453, 2.25602869448],
        1e-10,
    );
}

#[test]
fn tiny_blocking_keeps_its_digits() {
    let found = exact(&poisson(2, 60, "alpha = 1", "load = [0.1, 0.05]"));
    assert_all_close(&found.blocking, &[9.21296335742e-31, 1.09765654807e-39], 1e-10);
    let found = exact(&poisson(2, 110, "push_out = true", "load = [1000, 0.9]"));
    assert_all_close(&found.blocking, &[0.999, 0.000305161055721], 1e-7);
}

#[test]
fn a_chain_too_wide_to_eliminate_is_still_exact() {
    let found = exact(&poisson(4, 30, "alpha = 1", "load = 0.9"));
    assert_eq!(found.states, Some(23_983));
    assert_all_close(&found.blocking, &[0.0590459283; 4], 1e-8);
}

#[test]
fn a_threshold_at_the_buffers_size_is_complete_sharing() {
    let design = partial_sharing(10, 10, [0.6, 1.1], 1.0);
    assert_same_queues(&by(Method::Merged, &design), &by(Method::ProductForm, &design), 1e-12);
}

#[test]
fn merging_finds_the_threshold_on_either_queue() {
    let mirrored = by(Method::Merged, &poisson(2, 30, "threshold = [30, 15]", "load = [0.7, 0.9]"));
    assert_all_close(&mirrored.blocking, &[7.429591294e-5, 0.0519909050105], 1e-9);
}

#[test]
fn exact_blocking_depends_on_the_speeds_of_the_queues() {
    let found = [1.0, 10.0, 20.0, 100.0].map(|speed| exact(&partial_sharing(30, 15, [0.9, 0.7], speed)).blocking[0]);
    assert_all_close(&found, &[0.0487030, 0.0519789, 0.0520858, 0.0520342], 2e-6);
}

#[test]
fn on_off_arrivals_lie_between_their_mean_and_their_peak() {
    let blocking = |on: f64| {
        exact(&poisson(1, 8, "", &format!("load = 0.5\nmean_on = {on}\nmean_off = {}", 3.0 * on))).blocking[0]
    };
    assert_close(blocking(1e-9), lone_queue(0.5, 8), 1e-6);
    assert_close(blocking(1e9), lone_queue(2.0, 8), 1e-6);
}

#[test]
fn on_off_arrivals_at_one_unit_meet_the_renewal_formula() {
    // A frame is lost if it comes before the last one's service ends: the gap's Laplace transform at the service rate.
    let (peak, stops, starts) = (2.0, 1.0 / 2.0, 1.0 / 6.0);
    let expected = peak / (1.0 + peak + stops - stops * starts / (1.0 + starts));
    assert_close(exact(&poisson(1, 1, "", "load = 0.5\nmean_on = 2\nmean_off = 6")).blocking[0], expected, 1e-12);
}
