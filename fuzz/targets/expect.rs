//! Any bytes given to `check --expect` are refused or judged.
#![no_main]

use std::sync::LazyLock;

use sharebuf_analysis::verdict::{Bound, Extremes};
use sharebuf_check::{BoardRun, Counts, Expected, Measured, Options};
use sharebuf_spec::{Design, Traffic};
use tempfile::NamedTempFile;

/// Two queues and one point, as the seeds have.
fn design(traffic: &str) -> Design {
    Design::parse(&format!("[buffer]\noutputs = 1\nclasses = 2\nunits = 8\n[traffic]\n{traffic}")).unwrap()
}

static POISSON: LazyLock<Design> = LazyLock::new(|| design("model = 'poisson'\nload = 0.4"));
static PERIODIC: LazyLock<Design> = LazyLock::new(|| design("model = 'periodic'\nperiods = [9, 7]\ncosts = 2"));

static MEASURED: LazyLock<Measured> = LazyLock::new(|| {
    let one = |lost| vec![Counts { offered: 1000, lost, mean_queue: 2.0 + lost as f64 / 100.0 }; 2];
    let measured = BoardRun::new(&POISSON.points()[0], 32_000).unwrap().measured(&Vec::from_iter((20..36).map(one)));
    // Nothing is compared with a run that has not settled.
    measured.ok().filter(|measured| measured.settled).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut options = Options::default();
    options.expect = Some(file.path().into());
    let Ok(expected) = Expected::new(&POISSON, &options, &|_| {}) else { return };
    let point = &expected.judge(vec![&*MEASURED]).unwrap().points[0];
    for mismatch in &point.mismatches {
        assert!(!mismatch.to_string().contains("NaN"));
    }
    let Some(Traffic::Periodic(traffic)) = &PERIODIC.traffic else { unreachable!() };
    if let Some(bound) = Bound::new(traffic, &point.predicted.prediction, 2) {
        bound.judge(&[Extremes { blocking: 0.0, buffers: 1, worst_response: 2.5 }; 2]);
    }
});
