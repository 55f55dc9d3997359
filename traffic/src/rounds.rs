//! The rounds of flows that send `together`, and which of them have lost a frame.

use std::collections::VecDeque;

/// A round's frames are lost within this many other damaged rounds of one another.
const REMEMBERED: usize = 256;

/// One firing of a trigger, as each of its frames carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Round {
    /// The flow's place among those that send `together`.
    pub trigger: u16,
    /// True for one frame of each round.
    pub counts: bool,
    pub(crate) number: u32,
}

/// The latest rounds that have lost a frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Damage(VecDeque<(u16, u32)>);

impl Damage {
    /// A frame of `round` is lost. Returns whether it is the first.
    pub fn strikes(&mut self, round: Round) -> bool {
        let round = (round.trigger, round.number);
        if self.0.iter().rev().any(|&known| known == round) {
            return false;
        }
        if self.0.len() == REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(round);
        true
    }

    /// `clone_from`, which allocates nothing.
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}
