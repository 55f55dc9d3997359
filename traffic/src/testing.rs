//! What the sources' tests share.

use sharebuf_spec::Design;

/// A buffer of two outputs under `traffic`, with `; ` for a line break.
pub fn design(traffic: &str) -> Design {
    Design::parse(&format!("[buffer]; outputs = 2; units = 64; [traffic]; {traffic}").replace("; ", "\n")).unwrap()
}

/// Asserts that independent `samples` have a mean within four standard errors of `truth`, and are enough to tell.
#[track_caller]
pub fn assert_mean(what: &str, samples: impl Iterator<Item = f64>, truth: f64) {
    let samples: Vec<f64> = samples.collect();
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let error = (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt();
    assert!((mean - truth).abs() <= 4.0 * error, "{what}: {mean} ± {error}, not {truth}");
    assert!(error <= 0.02 * truth, "{what} is only known to ± {error}");
}
