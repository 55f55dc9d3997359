//! The designs and options that the tests share.

use std::fs;

use sharebuf_analysis::{Prediction, predict};
use sharebuf_check::Options;
use sharebuf_spec::Design;
use tempfile::NamedTempFile;

/// Two queues, with units of one row, which keeps steps short. `more` follows the traffic's keys.
pub fn poisson(units: usize, more: &str) -> Design {
    let buffer = format!("[buffer]\noutputs = 2\nunit_bytes = 16\nunits = {units}");
    Design::parse(&format!("{buffer}\n[traffic]\nmodel = 'poisson'\nload = [1.2, 0.6]\n{more}")).unwrap()
}

/// Two classes of messages on one output. `buffer` is more keys of that table.
pub fn periodic(buffer: &str, costs: [u64; 2]) -> Design {
    let traffic = format!("[traffic]\nmodel = 'periodic'\nperiods = [15, 6]\ncosts = {costs:?}");
    Design::parse(&format!("[buffer]\noutputs = 1\nclasses = 2\n{buffer}\n{traffic}")).unwrap()
}

pub const PREEMPTIVE: &str = "scheduler = 'preemptive'";

pub fn frames(count: u64) -> Options {
    let mut options = Options::default();
    options.frames = Some(count);
    options
}

pub fn prediction(design: &Design) -> Prediction {
    predict(design, &Default::default()).unwrap()
}

/// A file of saved curves with one point, as `sharebuf predict --json` writes it.
pub fn saved(units: usize, prediction: &Prediction) -> NamedTempFile {
    let mut point = serde_json::to_value(prediction).unwrap();
    (point["units"], point["load_scale"]) = (units.into(), 1.into());
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, serde_json::json!({ "points": [point] }).to_string()).unwrap();
    file
}
