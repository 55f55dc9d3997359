//! The rule for a lossless class of one input: where each unit comes from, and when the sender is paused.

use crate::headroom::Headroom;

/// Where a lossless unit is charged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The account's own longest frame.
    Reserve,
    /// The pool. Only these units count in `total` and `shared`, and against `[policy.input]`.
    Shared,
    /// What is kept for frames that come after the pause pin has risen.
    Headroom,
}

/// The units that one input holds in one lossless class. No limit of a queue applies to them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// Those in the reserve.
    pub reserved: usize,
    /// Those from the pool.
    pub shared: usize,
    /// Those in the headroom.
    pub in_headroom: usize,
    /// The pause pin.
    pub pauses: bool,
    /// While it is high: the shared units that must still leave before it falls.
    pub to_go: usize,
}

impl Account {
    /// Charges `count` units, all to one part, or refuses them: the sender then broke its promise.
    ///
    /// `may_share` says whether the pool has that many, and the input's limits grant them.
    #[inline]
    pub fn take(&mut self, count: usize, room: &Headroom, may_share: impl FnOnce() -> bool) -> Option<Part> {
        if !self.pauses && self.reserved + count <= room.reserve {
            self.reserved += count;
            Some(Part::Reserve)
        } else if !self.pauses && may_share() {
            self.shared += count;
            Some(Part::Shared)
        } else if self.in_headroom + count <= room.units {
            self.to_go = if self.pauses { self.to_go } else { room.reserve };
            (self.in_headroom, self.pauses) = (self.in_headroom + count, true);
            Some(Part::Headroom)
        } else {
            None
        }
    }

    /// Takes back one unit, and says which part got it. The headroom is emptied first, and the reserve last.
    #[inline]
    pub fn give_back(&mut self) -> Part {
        if self.in_headroom > 0 {
            self.in_headroom -= 1;
            Part::Headroom
        } else if self.shared > 0 {
            (self.shared, self.to_go) = (self.shared - 1, self.to_go.saturating_sub(1));
            Part::Shared
        } else {
            self.reserved -= 1;
            Part::Reserve
        }
    }

    /// Whether the pin falls: the headroom is empty, and a longest frame's worth of shared units has left too, or all.
    #[inline]
    pub fn may_resume(&self) -> bool {
        self.pauses && self.in_headroom == 0 && (self.shared == 0 || self.to_go == 0)
    }

    /// All that it holds.
    #[inline]
    pub fn held(&self) -> usize {
        self.reserved + self.shared + self.in_headroom
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pin_rises_with_the_headroom_and_falls_a_longest_frame_lower() {
        let (room, mut account) = (Headroom { units: 3, reserve: 2, ..Headroom::default() }, Account::default());
        let parts = Vec::from_iter((0..11).map(|unit| account.take(1, &room, || unit != 7)));
        let expected = [(Some(Part::Reserve), 2), (Some(Part::Shared), 5), (Some(Part::Headroom), 3), (None, 1)];
        assert_eq!(parts, expected.map(|(part, count)| vec![part; count]).concat());
        let resumes = Vec::from_iter((0..5).map(|_| (account.give_back(), account.may_resume()).1));
        assert_eq!((resumes, account.held()), (vec![false, false, false, false, true], 5));
    }
}
