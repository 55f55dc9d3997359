//! Results go to standard output; warnings and progress go to standard error.
//!
//! Commands print through here, because `println!` panics on a closed pipe.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};
use serde::Serialize;

use crate::failure::{Failure, Result};

static BARS: Mutex<Vec<WeakProgressBar>> = Mutex::new(Vec::new());

/// Prints `text` and a line end. A reader that has gone away is no failure, and changes no exit status.
pub fn print(text: impl Display) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(format!("{text}\n").as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints `value` as the command's one JSON object.
pub fn json(value: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value)?)
}

/// Prints a line on standard error.
pub fn note(text: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Prints a warning, once however many points of a sweep raise it.
pub fn warn(text: impl Display) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_string()) {
        note(format!("warning: {text}"));
    }
}

/// A bar of `steps` that shows only on a terminal, and is cleared when it is dropped.
pub fn progress(doing: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {bar:30} {pos}/{len} {elapsed}").expect("the template is valid");
    let bar =
        ProgressBar::new(steps as u64).with_style(style).with_message(doing).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
        BARS.lock().unwrap_or_else(PoisonError::into_inner).push(bar.downgrade());
    }
    bar
}

/// Takes any bar off the terminal for good.
pub fn clear_progress() {
    for bar in BARS.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(WeakProgressBar::upgrade) {
        bar.finish_and_clear();
    }
}
