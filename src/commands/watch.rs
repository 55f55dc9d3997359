//! What a command says on standard error while the library works.

use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;
use sharebuf_check::{Event, Stage};
use sharebuf_spec::{Buffer, PortRate};

use crate::output;

/// Turns the library's events into a progress bar, warnings and notes.
pub fn watcher() -> impl Fn(Event) + Sync {
    let bar = Mutex::<Option<ProgressBar>>::default();
    move |event| {
        let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Started(stage, steps) => {
                let doing = if stage == Stage::Predicting { "predicting" } else { "simulating frames" };
                *bar = Some(output::progress(doing, steps as usize));
            }
            Event::Advanced(steps) => bar.iter().for_each(|bar| bar.inc(steps)),
            Event::Finished => *bar = None,
            Event::Warning(warning) => output::warn(warning),
            Event::LongRun => {
                output::note("this is a long run; --engine verilator gives the same counts several times faster");
            }
            Event::Sized { units, units_per_tick } => output::note(format!(
                "taking the computed sizes: {} units in all, with {units_per_tick} sent in a tick",
                Vec::from_iter(units.iter().map(usize::to_string)).join(", ")
            )),
            _ => {}
        }
    }
}

/// Warns if the ports of `buffer` cannot keep up with its line rate.
pub fn warn_if_slow(buffer: &Buffer) {
    PortRate::of(buffer).shortfall(buffer).into_iter().for_each(output::warn);
}
