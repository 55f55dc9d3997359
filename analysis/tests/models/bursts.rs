use proptest::prelude::*;

use super::*;

fn multiplexer(units: usize, load: f64, length: f64, rejection: &str) -> Prediction {
    let traffic = format!("burst_rate = {}\nmean_burst_length = {length}\nrejection = '{rejection}'", load / length);
    exact(&parse(&format!("[buffer]\noutputs = 1\nunits = {units}\n[traffic]\nmodel = 'bursts'\n{traffic}")))
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn units_offered_are_sent_or_lost(units in 1usize..60, load in 0.1f64..20.0, length in 1.0f64..9.0) {
        for rejection in ["partial", "whole"] {
            let found = multiplexer(units, load, length, rejection);
            assert_close(found.utilization[0], load * (1.0 - found.overflow.unwrap()), 1e-10);
        }
    }

    #[test]
    fn cutting_bursts_makes_them_as_slow_as_their_units(units in 1usize..60, load in 0.1f64..2.0, length in 1.0f64..9.0) {
        let found = multiplexer(units, load, length, "partial");
        assert_close(found.burst_delay.unwrap(), found.character_delay.unwrap(), 1e-10);
    }

    #[test]
    fn bursts_of_one_unit_make_the_rules_alike(units in 1usize..60, load in 0.1f64..2.0) {
        assert_same_queues(&multiplexer(units, load, 1.0, "whole"), &multiplexer(units, load, 1.0, "partial"), 1e-11);
    }

    #[test]
    fn a_large_buffer_has_the_unbounded_delay_or_loses_the_excess(load in 0.1f64..0.8, length in 1.0f64..6.0) {
        for rejection in ["partial", "whole"] {
            let found = multiplexer(2000, load, length, rejection);
            let delay = length + load * (2.0 * length - 1.0) / (2.0 * (1.0 - load));
            assert_all_close(&[found.burst_delay.unwrap(), found.character_delay.unwrap()], &[delay; 2], 1e-9);
            assert_close(multiplexer(2000, 1.0 / load, length, rejection).overflow.unwrap(), 1.0 - load, 1e-9);
        }
    }

    #[test]
    fn overflow_falls_with_size_and_rises_with_load_and_length(units in 30usize..90, load in 0.1f64..0.9, length in 1.0f64..6.0) {
        let base = multiplexer(units, load, length, "partial");
        prop_assert!(multiplexer(units + 1, load, length, "partial").overflow < base.overflow);
        for worse in [multiplexer(units, load + 0.1, length, "partial"), multiplexer(units, load, length + 0.5, "partial")] {
            prop_assert!(worse.overflow > base.overflow && worse.burst_delay > base.burst_delay);
        }
    }
}

#[test]
fn whole_rejection_loses_more_units_but_fewer_bursts() {
    assert_close(multiplexer(30, 0.8, 8.0, "partial").overflow.unwrap(), 0.140307974788, 1e-10);
    let whole = multiplexer(30, 0.8, 8.0, "whole");
    let found = [whole.overflow, whole.burst_loss, whole.character_delay, whole.burst_delay].map(Option::unwrap);
    assert_all_close(&found, &[0.219958436405, 0.081101174183, 10.8145627076, 12.3580911662], 1e-10);
}

#[test]
fn tiny_overflow_keeps_its_digits() {
    assert_close(multiplexer(150, 0.1, 2.0, "partial").overflow.unwrap(), 3.1266e-41, 2e-5);
}

#[test]
fn with_next_to_no_traffic_a_burst_meets_an_empty_buffer() {
    assert_close(multiplexer(3, 1e-13, 2.0, "whole").blocking[0], 0.125, 1e-12);
}
