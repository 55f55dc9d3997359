//! An output in step that has been stalled chooses nothing until the piece before has begun to leave.

use std::collections::VecDeque;

use super::super::convert::copy_queue;

/// It is *wary* from a stall until a piece begins without a wait.
#[derive(Clone, Debug, Default)]
pub(super) struct Caution {
    /// The cycles from which it is wary or is not, in order. Before the first it is not.
    changes: VecDeque<(f64, bool)>,
    /// The turn of the latest piece, and its first beat.
    chosen: f64,
    begins: f64,
}

impl Caution {
    /// A piece is `chosen`, is `offered` to the line, `begins` to leave, and perhaps meets a first `stall` after that.
    pub fn start(&mut self, chosen: f64, offered: f64, begins: f64, stall: Option<f64>) {
        while self.changes.get(1).is_some_and(|&(time, _)| time <= chosen) {
            self.changes.pop_front();
        }
        (self.chosen, self.begins) = (chosen, begins);
        self.changes.push_back((offered + 1.0, begins > offered));
        self.changes.extend(stall.map(|time| (time + 1.0, true)));
    }

    pub fn is_wary(&self, cycle: f64) -> bool {
        self.changes.iter().rev().find(|&&(time, _)| time <= cycle).is_some_and(|&(_, is_wary)| is_wary)
    }

    /// If it may not choose in `cycle`, the next cycle in which that can change.
    pub fn holds_until(&self, cycle: f64) -> Option<f64> {
        (cycle > self.chosen && cycle <= self.begins && self.is_wary(cycle)).then(|| {
            let calm = self.changes.iter().find(|&&(time, is_wary)| time > cycle && !is_wary);
            calm.map_or(self.begins + 1.0, |&(time, _)| time)
        })
    }

    pub fn follow(&mut self, other: &Self) {
        copy_queue(&mut self.changes, &other.changes);
        (self.chosen, self.begins) = (other.chosen, other.begins);
    }
}
