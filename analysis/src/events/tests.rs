mod by_hand;
mod charges;
mod exact_models;
mod flows;
mod forks;
mod node_paper;
mod own_ports;
mod sampling;
mod splitting;

use sharebuf_spec::Design;

use crate::{Method, Options, Prediction, predict};

/// A design from its three tables, with `; ` for a line break.
fn design(buffer: &str, policy: &str, traffic: &str) -> Design {
    Design::parse(&format!("[buffer]; {buffer}; [policy]; {policy}; [traffic]; {traffic}").replace("; ", "\n")).unwrap()
}

/// Spends the whole budget.
fn simulate(design: &Design, budget: u64) -> Prediction {
    predict(design, &Options { method: Some(Method::Events), precision: 0.0, budget, ..Options::default() }).unwrap()
}

/// Asserts that `truth` is within twice the 95% interval, which a right answer misses once in a thousand times, and
/// that the interval is narrow enough to tell.
#[track_caller]
fn assert_within(what: &str, value: f64, [low, high]: [f64; 2], truth: f64) {
    let widened = 2.0 * low - value..=2.0 * high - value;
    assert!(widened.contains(&truth), "{what} is {value} ({low} to {high}), not {truth}");
    assert!(high - low <= 0.35 * truth, "{what} is only known to lie between {low} and {high}");
}

#[track_caller]
fn assert_near(what: &str, value: f64, truth: f64, tolerance: f64) {
    assert!((value - truth).abs() <= tolerance * truth, "{what} is {value}, not {truth}");
}
