//! Yum and Leou's node: four lines in and four out at 1200 bit/s, messages of 1000 bits, units of 500.
//!
//! The expected figures come from a separate simulation of ten million messages each.

use super::*;

#[derive(Clone, Copy, Debug)]
enum Strategy {
    CsCp,
    CsCs,
    Sio,
}
use Strategy::{CsCp, CsCs, Sio};

#[derive(Clone, Copy)]
struct Node {
    strategy: Strategy,
    load: f64,
    units: usize,
    input_units: usize,
    unit_bits: f64,
    line_rates: [f64; 4],
    shares: [f64; 4],
}

const UNEQUAL_LINES: [f64; 4] = [1100.0, 1150.0, 1250.0, 1300.0];
const UNEQUAL_SHARES: [f64; 4] = [19.0 / 84.0, 20.0 / 84.0, 22.0 / 84.0, 23.0 / 84.0];

fn node(strategy: Strategy, load: f64, units: usize) -> Node {
    Node { strategy, load, units, input_units: units / 5, unit_bits: 500.0, line_rates: [1200.0; 4], shares: [0.25; 4] }
}

impl Node {
    fn run(self, budget: u64) -> Prediction {
        let Self { units, input_units, shares, .. } = self;
        let (pool, each) = (format!("input_units = {input_units}"), (units - input_units) / 4);
        let (pool, policy) = match self.strategy {
            CsCp => (pool, format!("min = {each}; max = {each}")),
            CsCs => (pool, String::new()),
            Sio => (String::new(), String::new()),
        };
        let (arrivals, lines) =
            (shares.map(|share| 4.8 * self.load * share), self.line_rates.map(|rate| rate / self.unit_bits));
        let traffic = format!(
            "model = 'messages'; arrival_rates = {arrivals:?}; input_rates = {lines:?}; output_rates = {lines:?}; \
             routing = {shares:?}; mean_length = {}",
            1000.0 / self.unit_bits
        );
        simulate(
            &design(&format!("outputs = 4; units = {units}; release = 'frame'; {pool}"), &policy, &traffic),
            budget,
        )
    }

    fn blocking(self) -> f64 {
        self.run(400_000).overall_blocking.unwrap()
    }
}

/// Compares with figures that are rounded, by widening the interval by half of their last digit.
#[track_caller]
fn assert_figure(what: &str, value: Option<f64>, interval: Option<[f64; 2]>, figure: &str) {
    let rounding = 0.25 / 10_f64.powi(figure.split_once('.').unwrap().1.len() as i32);
    let [low, high] = interval.unwrap();
    assert_within(what, value.unwrap(), [low - rounding, high + rounding], figure.parse().unwrap());
}

#[track_caller]
fn assert_blocking(result: &Prediction, figure: &str) {
    assert_figure("blocking", result.overall_blocking, result.overall_blocking_interval, figure);
}

#[track_caller]
fn assert_delay(result: &Prediction, figure: &str) {
    assert_figure("delay", result.overall_delay, result.overall_delay_interval, figure);
}

#[test]
#[ignore = "takes several seconds"]
fn blocking_falls_with_size_and_rises_with_load_as_simulated_elsewhere() {
    let table = [(0.875, 120, ["0.0359", "0.0122", "0.0059"]), (0.583, 60, ["0.087", "0.053", "0.0032"])];
    for (load, units, figures) in table {
        for (strategy, figure) in [CsCp, CsCs, Sio].into_iter().zip(figures) {
            let budget = if figure.starts_with("0.00") { 8_000_000 } else { 3_000_000 };
            assert_blocking(&node(strategy, load, units).run(budget), figure);
        }
    }
}

#[test]
fn long_messages_are_lost_more_often_and_one_pool_fills_memory_best() {
    for (strategy, blocking, bits, used) in
        [(CsCp, "0.139", 824.0, 0.34), (CsCs, "0.091", 850.0, 0.45), (Sio, "0.054", 965.0, 0.75)]
    {
        let result = node(strategy, 0.875, 60).run(1_500_000);
        assert_blocking(&result, blocking);
        assert_near("length", 500.0 * result.delivered_length.unwrap(), bits, 0.01);
        assert_near("utilization", result.buffer_utilization.unwrap(), used, 0.025);
    }
}

#[test]
fn one_pool_blocks_least_in_small_buffers_against_the_papers_claim() {
    for (units, input_units) in [(20, 4), (20, 12), (40, 8), (40, 16), (100, 20), (100, 28)] {
        let blocking = |strategy| Node { input_units, ..node(strategy, 0.875, units) }.blocking();
        assert!(blocking(Sio) < blocking(CsCs).min(blocking(CsCp)), "{units} units, {input_units} for input");
    }
}

#[test]
fn delays_agree_at_low_load_and_one_pool_is_slowest_at_high_load() {
    for (strategy, low, high) in [(CsCp, "1.96", "4.06"), (CsCs, "1.98", "7.11"), (Sio, "1.98", "8.10")] {
        assert_delay(&node(strategy, 0.25, 120).run(500_000), low);
        assert_delay(&node(strategy, 0.95, 120).run(1_500_000), high);
    }
}

#[test]
#[ignore = "takes several seconds"]
fn smaller_units_block_less() {
    for (unit_bits, units, figure, budget) in [(250.0, 120, "0.0016", 12_000_000), (1000.0, 30, "0.0105", 2_000_000)] {
        assert_blocking(&Node { unit_bits, ..node(Sio, 0.583, units) }.run(budget), figure);
    }
}

#[test]
#[ignore = "takes several seconds"]
fn uneven_line_loads_hurt() {
    let even = node(Sio, 0.875, 120);
    for uneven in [Node { line_rates: UNEQUAL_LINES, ..even }, Node { shares: UNEQUAL_SHARES, ..even }] {
        let result = uneven.run(5_000_000);
        assert_blocking(&result, "0.012");
        assert_delay(&result, "7.0");
    }
    assert_delay(&Node { line_rates: UNEQUAL_LINES, shares: UNEQUAL_SHARES, ..even }.run(2_000_000), "6.3");
}

#[test]
fn a_message_keeps_its_length_so_an_unbounded_node_is_faster_than_m_m_1() {
    let result = node(Sio, 0.75, 5000).run(6_000_000);
    assert_near("delay", result.overall_delay.unwrap(), 4.07, 0.015);
    assert!(result.overall_delay_interval.unwrap()[1] < 4.17);
}

#[test]
fn one_line_into_its_own_pool_loses_exactly_the_messages_that_are_too_long() {
    let traffic = "model = 'messages'; arrival_rates = 0.6; input_rates = 2.4; output_rates = 2.4; mean_length = 2";
    let result =
        simulate(&design("outputs = 1; units = 36; input_units = 6; release = 'frame'", "", traffic), 2_000_000);
    assert_within("blocking", result.input_blocking.unwrap(), result.blocking_interval[0], (-3.0_f64).exp());
    assert_near("bit loss", result.bit_loss.unwrap(), 4.0 * (-3.0_f64).exp(), 0.03);
    assert_eq!(result.output_blocking, Some(0.0));
}
