//! Any text given to `check --expect` is refused or judged.
//!
//! The command is not a library, so its reader is compiled in here, with stand-ins for the file and the terminal.
#![no_main]

#[path = "../../src/commands/check/expected.rs"]
mod expected;

use std::cell::RefCell;
use std::path::Path;
use std::sync::LazyLock;

use sharebuf_analysis::Prediction;
use sharebuf_analysis::verdict::{Bound, Counts, Extremes, Measurement, judge};
use sharebuf_spec::{Design, Traffic};

#[expect(dead_code)]
pub struct PredictedPoint {
    load_scale: f64,
    units: usize,
    prediction: Prediction,
}

thread_local!(static TEXT: RefCell<String> = RefCell::default());

mod measure {
    pub mod saved {
        pub fn text(_: &std::path::Path, _: u64) -> Result<String, String> {
            Ok(crate::TEXT.take())
        }
    }
}

mod failure {
    pub type Result<T> = std::result::Result<T, Failure>;

    pub struct Failure;

    impl Failure {
        pub fn new(_: String) -> Self {
            Self
        }
    }
}

mod output {
    pub fn warn(_: String) {}
}

/// Two queues and one point, as the seeds have.
static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    let buffer = "[buffer]\noutputs = 1\nclasses = 2\nunits = 8\n";
    Design::parse(&format!("{buffer}[traffic]\nmodel = 'periodic'\nperiods = [9, 7]\ncosts = 2")).unwrap()
});

static MEASURED: LazyLock<Measurement> = LazyLock::new(|| {
    let one = |lost| vec![Counts { offered: 1000, lost, mean_queue: 2.0 + lost as f64 / 100.0 }; 2];
    Measurement::new(&DESIGN, &(20..36).map(one).collect::<Vec<_>>())
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    TEXT.set(text.to_owned());
    let Ok(points) = expected::read(Path::new("saved.json"), &DESIGN, &DESIGN.points()) else { return };
    let prediction = &points[0].prediction;
    for mismatch in &judge(&[(prediction, &MEASURED)]).unwrap().points[0].mismatches {
        assert!(!mismatch.to_string().contains("NaN"));
    }
    let Some(Traffic::Periodic(traffic)) = &DESIGN.traffic else { unreachable!() };
    if let Some(bound) = Bound::new(traffic, prediction, 2) {
        bound.judge(&[Extremes { blocking: 0.0, buffers: 1, worst_response: 2.5 }; 2]);
    }
});
