//! Turns a capture's timestamps, however odd, into times that start at 0 and never decrease.

use std::collections::VecDeque;

use super::summary::OddTimestamps;

/// A timestamp. Whole numbers keep nanoseconds exact, decades after the epoch.
pub type Picoseconds = i128;
pub const SECOND: Picoseconds = 1_000_000_000_000;

/// Frames are sorted among this many neighbours, which undoes the mixing by several interfaces or cores.
pub const WINDOW: usize = 1024;
/// A longer gap is taken for a clock being set. Left in, it would cost later times their precision.
const LONGEST_GAP: Picoseconds = 86_400 * SECOND;

#[derive(Clone, Copy)]
pub struct Frame {
    pub input: usize,
    pub queue: usize,
    pub bytes: usize,
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// In order of time. Frames from before the file's first timestamp have none.
    window: VecDeque<(Option<Picoseconds>, Frame)>,
    /// Added to each timestamp, to undo the clock being set back.
    offset: Picoseconds,
    /// The timestamp of the frame before, as the file has it.
    previous: Option<Picoseconds>,
    /// The latest time so far.
    newest: Option<Picoseconds>,
    /// The time of the last frame to leave the window.
    released: Option<Picoseconds>,
    /// Whether the frame before was earlier than the whole window.
    was_late: bool,
    elapsed: Picoseconds,
    counts: OddTimestamps,
}

impl Timeline {
    pub fn has_room(&self) -> bool {
        self.window.len() < WINDOW
    }

    pub fn counts(&self) -> OddTimestamps {
        self.counts
    }

    /// Takes the file's next frame.
    pub fn push(&mut self, stamp: Option<Picoseconds>, frame: Frame) {
        self.counts.missing += u64::from(stamp.is_none());
        let time = stamp.map(|stamp| self.place(stamp)).or(self.newest);
        if time >= self.newest {
            self.newest = time;
            self.window.push_back((time, frame));
        } else {
            self.window.insert(self.window.partition_point(|&(other, _)| other <= time), (time, frame));
        }
    }

    /// The time at which a frame with this timestamp is replayed.
    fn place(&mut self, stamp: Picoseconds) -> Picoseconds {
        self.counts.equal += u64::from(self.previous.replace(stamp) == Some(stamp));
        let time = stamp + self.offset;
        let newest = self.newest.unwrap_or(time);
        let is_late = Some(time) < self.released;
        // One frame from before the window is a straggler. Two in a row mean that the clock was set back, and holding
        // back all that follow would make one huge burst of them.
        if is_late && self.was_late {
            self.offset += newest - time;
            self.counts.clock_steps += 1;
            self.was_late = false;
        } else {
            self.counts.out_of_order += u64::from(time < newest);
            self.was_late = is_late;
        }
        if is_late { newest } else { time }
    }

    /// The earliest frame, with its time in seconds from the first.
    pub fn pop(&mut self) -> Option<(f64, Frame)> {
        let (time, frame) = self.window.pop_front()?;
        let gap = time.zip(self.released).map_or(0, |(time, released)| time - released);
        self.released = time;
        self.counts.clock_steps += u64::from(gap > LONGEST_GAP);
        self.elapsed += if gap > LONGEST_GAP { SECOND } else { gap };
        Some((self.elapsed as f64 / SECOND as f64, frame))
    }
}
