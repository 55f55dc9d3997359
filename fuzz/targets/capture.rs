//! Any bytes given as a capture are refused, or replay in order at ports that exist.
#![no_main]

use std::sync::LazyLock;

use sharebuf_spec::{Capture, Design};
use sharebuf_traffic::Replay;
use tempfile::NamedTempFile;

static DESIGN: LazyLock<Design> = LazyLock::new(|| Design::parse("[buffer]\noutputs = 3\nclasses = 2").unwrap());

/// What stands before the bytes, as their first one chooses. A fuzzer would seldom find a header of words by itself.
const HEADERS: [&str; 4] = [
    "",
    "time;input;output;bytes;class\n",
    "No.,Time,Source,Destination,Protocol,Length,Info\n",
    "$timescale 1ns $end $var reg 1 ! clk $end $var reg 2 a s_tvalid $end $var reg 2 b s_tlast $end \
     $var reg 4 c s_tkeep $end $var reg 4 d s_tdest $end $enddefinitions $end\n",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = NamedTempFile::new().unwrap();
    let (header, rest) = match bytes {
        [choice @ 0..4, rest @ ..] => (HEADERS[usize::from(*choice)], rest),
        _ => ("", bytes),
    };
    std::fs::write(&file, [header.as_bytes(), rest].concat()).unwrap();
    let mut capture = Capture::new(file.path().into());
    capture.load = bytes.len().is_multiple_of(2).then_some(0.5);
    let Ok(mut replay) = Replay::open(&capture, &DESIGN.buffer) else { return };
    let mut time = 0.0;
    for arrival in replay.by_ref().flatten() {
        assert!(arrival.time.is_finite() && arrival.time >= time);
        assert!(arrival.input < 3 && arrival.queue < 6 && arrival.bytes > 0);
        time = arrival.time;
    }
    replay.summary();
});
