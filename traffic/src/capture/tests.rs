//! Files written for the purpose, and the arrivals that they must give.

mod build;
mod doubts;
mod files;
mod hosts;
mod tables;
mod waves;
mod wire;

use std::fs;

use sharebuf_spec::{Design, Traffic};

use super::{CaptureError, CaptureSummary, Replay};
use crate::Arrival;

/// At 1 MHz, a microsecond is a cycle, in which a line carries 4 bytes.
const BUFFER: &str = "[buffer]\noutputs = 32\nclock_mhz = 1\n";

type Replayed = (Vec<Arrival>, CaptureSummary);

/// Replays `files`, which are called f0, f1 and so on, with these further keys of `[traffic]`.
fn replay_all(files: &[&[u8]], buffer: &str, keys: &str) -> Result<Replayed, CaptureError> {
    let folder = tempfile::tempdir().unwrap();
    let names = Vec::from_iter((0..files.len()).map(|index| format!("f{index}")));
    names.iter().zip(files).for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let path = folder.path().join("a.toml");
    fs::write(&path, format!("{buffer}\n[traffic]\nmodel = 'capture'\nfile = {names:?}\n{keys}")).unwrap();
    let design = Design::load(path).unwrap();
    let Some(Traffic::Capture(capture)) = &design.traffic else { unreachable!() };
    let mut replay = Replay::open(capture, &design.buffer)?;
    Ok((replay.by_ref().collect::<Result<_, _>>()?, replay.summary()))
}

#[track_caller]
fn replay_on(bytes: impl AsRef<[u8]>, buffer: &str, keys: &str) -> Replayed {
    replay_all(&[bytes.as_ref()], buffer, keys).unwrap()
}

#[track_caller]
fn replay(bytes: &[u8]) -> Replayed {
    replay_on(bytes, BUFFER, "")
}

/// To a thousandth of a cycle.
fn times(arrivals: &[Arrival]) -> Vec<f64> {
    arrivals.iter().map(|arrival| (arrival.time * 1e3).round() / 1e3).collect()
}

fn lengths(arrivals: &[Arrival]) -> Vec<usize> {
    arrivals.iter().map(|arrival| arrival.bytes).collect()
}

/// Each frame's input and queue.
fn routes(arrivals: &[Arrival]) -> Vec<(usize, usize)> {
    arrivals.iter().map(|arrival| (arrival.input, arrival.queue)).collect()
}

fn says(sentences: &[String], words: &str) -> bool {
    sentences.iter().any(|sentence| sentence.contains(words))
}

#[track_caller]
fn assert_says(sentences: &[String], words: &str) {
    assert!(says(sentences, words), "wanted `{words}` in: {sentences:#?}");
}

#[track_caller]
fn assert_refused(result: Result<Replayed, CaptureError>, words: &str) {
    let error = result.expect_err(words).to_string();
    assert!(error.contains(words), "wanted `{words}` in: {error}");
}
