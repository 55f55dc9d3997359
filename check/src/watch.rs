//! What a caller is told while the work goes on.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Something that happened during the work. It may be told from any thread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage begins, with about this many steps. Stages never overlap.
    Started(Stage, u64),
    /// This many more of its steps are done.
    Advanced(u64),
    /// It has ended, well or badly.
    Finished,
    /// What the reader should know before trusting the result. Each is told once.
    Warning(&'a str),
    /// The run that is about to start is long enough for the Verilator engine to be worth its build.
    LongRun,
    /// A simulation of `periodic` traffic with no size takes the computed ones.
    #[doc(hidden)]
    Sized {
        /// Those of each point.
        units: &'a [usize],
        units_per_tick: u64,
    },
}

/// A part of the work that takes time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// A step is a point of the sweep.
    Predicting,
    /// A step is a frame offered to the core.
    Simulating,
}

/// Tells the caller of events, and keeps the warnings for the result.
pub struct Watch<'a> {
    on_event: &'a (dyn Fn(Event) + Sync),
    warnings: Mutex<Vec<String>>,
}

impl<'a> Watch<'a> {
    pub fn new(on_event: &'a (dyn Fn(Event) + Sync)) -> Self {
        Self { on_event, warnings: Mutex::default() }
    }

    pub fn tell(&self, event: Event) {
        (self.on_event)(event);
    }

    /// Does `work` as a stage of so many `steps`.
    pub fn during<T>(&self, stage: Stage, steps: u64, work: impl FnOnce() -> T) -> T {
        self.tell(Event::Started(stage, steps));
        let result = work();
        self.tell(Event::Finished);
        result
    }

    /// Gives `warning`, once however many points raise it.
    pub fn warn(&self, warning: String) {
        let mut given = self.given();
        if !given.contains(&warning) {
            self.tell(Event::Warning(&warning));
            given.push(warning);
        }
    }

    /// Those given so far, in order.
    pub fn warnings(&self) -> Vec<String> {
        self.given().clone()
    }

    fn given(&self) -> MutexGuard<'_, Vec<String>> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
