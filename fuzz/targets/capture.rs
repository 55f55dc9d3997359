//! Any bytes given as a capture are refused, or replay in order at ports that exist.
#![no_main]

use std::sync::LazyLock;

use sharebuf_spec::{Capture, Design};
use sharebuf_traffic::Replay;
use tempfile::NamedTempFile;

static DESIGN: LazyLock<Design> = LazyLock::new(|| Design::parse("[buffer]\noutputs = 3\nclasses = 2").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut capture = Capture::new(file.path().into());
    capture.load = bytes.len().is_multiple_of(2).then_some(0.5);
    let Ok(replay) = Replay::open(&capture, &DESIGN.buffer) else { return };
    let mut time = 0.0;
    for arrival in replay.flatten() {
        assert!(arrival.time.is_finite() && arrival.time >= time);
        assert!(arrival.input < 3 && arrival.queue < 6 && arrival.bytes > 0);
        time = arrival.time;
    }
});
