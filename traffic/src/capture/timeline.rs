//! Puts a file's frames in order, with times that never decrease, however odd its timestamps are.

use std::collections::VecDeque;

use super::record::{Femtoseconds, SECOND};
use super::summary::OddTimestamps;

/// Frames are sorted among this many neighbours, which undoes the mixing by several interfaces or cores.
pub const WINDOW: usize = 1024;
/// A timestamp is judged by this many of those after it.
pub const WITNESSES: usize = 15;

#[derive(Clone)]
pub struct Timeline<Frame> {
    /// In order of time. Frames from before the file's first timestamp have none.
    window: VecDeque<(Option<Femtoseconds>, Frame)>,
    /// Added to each timestamp, to undo the clock being set back.
    offset: Femtoseconds,
    /// The timestamp of the frame before, as the file has it.
    previous: Option<Femtoseconds>,
    /// The latest time so far, and the latest but one.
    newest: Option<Femtoseconds>,
    runner_up: Option<Femtoseconds>,
    /// The time of the last frame to leave the window.
    released: Option<Femtoseconds>,
    /// Whether the frame before was earlier than the whole window.
    was_late: bool,
    /// Whether a frame has been counted as out of order for coming after the newest.
    is_newest_blamed: bool,
    counts: OddTimestamps,
}

impl<Frame> Timeline<Frame> {
    pub fn new() -> Self {
        Self {
            window: VecDeque::new(),
            offset: 0,
            previous: None,
            newest: None,
            runner_up: None,
            released: None,
            was_late: false,
            is_newest_blamed: false,
            counts: OddTimestamps::default(),
        }
    }

    pub fn has_room(&self) -> bool {
        self.window.len() < WINDOW
    }

    pub fn counts(&self) -> OddTimestamps {
        self.counts
    }

    /// Whether a frame with this timestamp comes too late to be sorted in.
    pub fn is_late(&self, stamp: Femtoseconds) -> bool {
        Some(stamp + self.offset) < self.released
    }

    /// Whether `stamp` is far ahead of a clock that, by the `later` timestamps, went on as before.
    pub fn is_stray(&self, stamp: Femtoseconds, later: impl Iterator<Item = Femtoseconds>) -> bool {
        let time = stamp + self.offset;
        if self.newest.is_some_and(|newest| time - newest <= SECOND) {
            return false;
        }
        let mut later = Vec::from_iter(later.map(|stamp| stamp + self.offset));
        later.sort_unstable();
        let Some(&usual) = later.get(later.len().saturating_sub(1) / 2) else { return false };
        let earliest = self.window.front().and_then(|&(time, _)| time).unwrap_or(later[0]);
        usual >= earliest && time - usual > SECOND.max(10 * (usual - earliest))
    }

    /// Takes the file's next frame.
    pub fn push(&mut self, stamp: Option<Femtoseconds>, frame: Frame) {
        self.counts.missing += u64::from(stamp.is_none());
        let time = stamp.map(|stamp| self.place(stamp)).or(self.newest);
        if time >= self.newest {
            (self.runner_up, self.newest, self.is_newest_blamed) = (self.newest, time, false);
            self.window.push_back((time, frame));
        } else {
            self.runner_up = self.runner_up.max(time);
            self.window.insert(self.window.partition_point(|&(other, _)| other <= time), (time, frame));
        }
    }

    /// Takes a frame whose timestamp is a stray. It follows the one before at once.
    pub fn push_stray(&mut self, frame: Frame) {
        self.counts.out_of_order += 1;
        self.window.push_back((self.newest, frame));
    }

    /// The time at which a frame with this timestamp is replayed.
    fn place(&mut self, stamp: Femtoseconds) -> Femtoseconds {
        self.counts.equal += u64::from(self.previous.replace(stamp) == Some(stamp));
        let time = stamp + self.offset;
        let newest = self.newest.unwrap_or(time);
        let is_late = self.is_late(stamp);
        // One frame from before the window is a straggler. Two in a row mean that the clock was set back, and holding
        // back all that follow would make one huge burst of them.
        if is_late && self.was_late {
            self.offset += newest - time;
            self.counts.clock_steps += 1;
            self.was_late = false;
        } else {
            // One frame that is too early in the file puts one frame out of order, and not all that it has passed.
            let is_behind_many = Some(time) < self.runner_up;
            self.counts.out_of_order += u64::from(is_behind_many || (time < newest && !self.is_newest_blamed));
            self.is_newest_blamed |= time < newest;
            self.was_late = is_late;
        }
        if is_late { newest } else { time }
    }

    /// The time of the earliest frame, if there is one.
    pub fn next_time(&self) -> Option<Option<Femtoseconds>> {
        self.window.front().map(|&(time, _)| time)
    }

    pub fn pop(&mut self) -> Option<(Option<Femtoseconds>, Frame)> {
        self.window.pop_front().inspect(|&(time, _)| self.released = time)
    }
}
