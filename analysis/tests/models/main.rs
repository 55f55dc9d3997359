//! The models against closed forms, published figures and each other.

mod bursts;
mod choice;
mod dynamic;
mod node;
mod papers;
mod priority;
mod product_form;

use proptest::test_runner::{Config, RngSeed};
use sharebuf_analysis::{AnalysisError, Method, Options, Prediction, predict};
use sharebuf_spec::Design;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn parse(text: &str) -> Design {
    Design::parse(text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

/// `traffic` has one rate or load for each of `outputs`, or one for all.
fn poisson(outputs: usize, units: usize, policy: &str, traffic: &str) -> Design {
    parse(&format!(
        "[buffer]\noutputs = {outputs}\nunits = {units}\n[policy]\n{policy}\n[traffic]\nmodel = 'poisson'\n{traffic}"
    ))
}

fn attempt(design: &Design, method: Option<Method>) -> Result<Prediction, AnalysisError> {
    let mut options = Options::default();
    options.method = method;
    options.budget = 200_000;
    let prediction = predict(design, &options)?;
    // NaN and infinity would be written as null, and not come back.
    let saved = serde_json::to_string(&prediction).unwrap();
    assert_eq!(serde_json::from_str::<Prediction>(&saved).unwrap(), prediction);
    Ok(prediction)
}

fn by(method: Method, design: &Design) -> Prediction {
    attempt(design, Some(method)).unwrap()
}

fn exact(design: &Design) -> Prediction {
    let prediction = attempt(design, None).unwrap();
    assert!(prediction.exact);
    prediction
}

/// The tolerance is relative, however small the value.
#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e} is not {expected:e}");
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, &expected)| assert_close(found, expected, tolerance));
}

#[track_caller]
fn assert_same_queues(found: &Prediction, expected: &Prediction, tolerance: f64) {
    assert_all_close(&found.blocking, &expected.blocking, tolerance);
    assert_all_close(&found.throughput, &expected.throughput, tolerance);
    assert_all_close(&found.mean_queue, &expected.mean_queue, tolerance);
    assert_all_close(&found.utilization, &expected.utilization, tolerance);
    assert_all_close(&found.delay, &expected.delay, tolerance);
}

/// The blocking of M/M/1/K.
fn lone_queue(load: f64, capacity: usize) -> f64 {
    (0..capacity).fold(1.0, |blocking, _| load * blocking / (1.0 + load * blocking))
}
