//! When each part of a run next acts.

/// A time for each of a fixed set of slots. Of two with the same time, the lower-numbered comes first.
#[derive(Clone, Debug)]
pub(super) struct Agenda {
    /// A tournament: the second half holds the slots, and entry `n` the earlier of `2n` and `2n + 1`. Each is a time,
    /// whose bits sort as it does, above its slot.
    entries: Vec<u128>,
}

impl Agenda {
    pub const NEVER: f64 = f64::INFINITY;

    pub fn new(slots: usize) -> Self {
        Self { entries: vec![Self::entry(0, Self::NEVER); 2 * slots.next_power_of_two()] }
    }

    #[inline]
    fn entry(slot: usize, time: f64) -> u128 {
        u128::from(time.to_bits()) << 64 | slot as u128
    }

    /// `time` must not be negative.
    #[inline]
    pub fn set(&mut self, slot: usize, time: f64) {
        let (mut place, mut first) = (self.entries.len() / 2 + slot, Self::entry(slot, time));
        self.entries[place] = first;
        while place > 1 {
            first = first.min(self.entries[place ^ 1]);
            place /= 2;
            self.entries[place] = first;
        }
    }

    #[inline]
    pub fn is_set(&self, slot: usize) -> bool {
        (self.entries[self.entries.len() / 2 + slot] >> 64) as u64 != Self::NEVER.to_bits()
    }

    /// The earliest time, with its slot. It stays until that slot is set again.
    #[inline]
    pub fn first(&self) -> Option<(f64, usize)> {
        let first = self.entries[1];
        Some((f64::from_bits((first >> 64) as u64), first as usize)).filter(|&(time, _)| time < Self::NEVER)
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.entries.copy_from_slice(&other.entries);
    }
}
