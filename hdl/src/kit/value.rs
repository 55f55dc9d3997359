//! The values that wires carry.

use std::cmp::Ordering;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Not, Shl, Shr, Sub};

use rust_hdl_core::prelude::Clock;

/// Something that a [`crate::Wire`] can carry.
pub trait Value: Copy + Default {
    #[doc(hidden)]
    const IS_NUMBER: bool = false;

    /// The value as a wire with this bit mask holds it.
    #[inline]
    fn clip(self, _mask: u64) -> Self {
        self
    }

    /// Bits `64 × index` and up.
    fn lane(&self, index: usize) -> u64;
}

impl Value for bool {
    #[inline]
    fn lane(&self, _index: usize) -> u64 {
        u64::from(*self)
    }
}

impl Value for Clock {
    #[inline]
    fn lane(&self, _index: usize) -> u64 {
        u64::from(self.clk)
    }
}

/// An unsigned number of up to 64 bits. Arithmetic wraps, and the wire that takes the result cuts it to size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Num(pub u64);

impl Num {
    /// Whether any bit is set.
    #[inline]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    /// One bit.
    #[inline]
    pub fn get_bit(self, index: usize) -> bool {
        self.0 >> index & 1 == 1
    }
}

impl Value for Num {
    const IS_NUMBER: bool = true;

    #[inline]
    fn clip(self, mask: u64) -> Self {
        Self(self.0 & mask)
    }

    #[inline]
    fn lane(&self, _index: usize) -> u64 {
        self.0
    }
}

impl From<usize> for Num {
    #[inline]
    fn from(value: usize) -> Self {
        Self(value as u64)
    }
}

impl From<bool> for Num {
    #[inline]
    fn from(flag: bool) -> Self {
        Self(flag.into())
    }
}

impl PartialEq<usize> for Num {
    #[inline]
    fn eq(&self, other: &usize) -> bool {
        self.0 == *other as u64
    }
}

impl PartialOrd<usize> for Num {
    #[inline]
    fn partial_cmp(&self, other: &usize) -> Option<Ordering> {
        self.0.partial_cmp(&(*other as u64))
    }
}

impl Not for Num {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Defines an operator between a `Num` and a `Num`, a literal or a flag.
macro_rules! operator {
    ($name:ident, $method:ident, $apply:expr) => {
        operator!($name, $method, $apply, Num, |other: Num| other.0);
        operator!($name, $method, $apply, usize, |other: usize| other as u64);
        operator!($name, $method, $apply, bool, u64::from);
    };
    ($name:ident, $method:ident, $apply:expr, $other:ty, $widen:expr) => {
        impl $name<$other> for Num {
            type Output = Self;
            #[inline]
            fn $method(self, other: $other) -> Self {
                Self($apply(self.0, $widen(other)))
            }
        }
    };
}

operator!(Add, add, u64::wrapping_add);
operator!(Sub, sub, u64::wrapping_sub);
operator!(Mul, mul, u64::wrapping_mul);
operator!(BitAnd, bitand, u64::bitand);
operator!(BitOr, bitor, u64::bitor);
operator!(BitXor, bitxor, u64::bitxor);
operator!(Shl, shl, |value: u64, by: u64| value.unbounded_shl(by as u32));
operator!(Shr, shr, |value: u64, by: u64| value.unbounded_shr(by as u32));

/// A port's data, of up to 512 bits. The core only moves it. A RAM cuts it to size, and a wire does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Word([u64; 8]);

impl Word {
    /// The word whose lowest bytes are these, of which there are at most 64.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let mut all = [0; 64];
        all[..bytes.len()].copy_from_slice(bytes);
        let (lanes, _) = all.as_chunks();
        Self(std::array::from_fn(|lane| u64::from_le_bytes(lanes[lane])))
    }

    /// Its bits, 64 at a time, lowest first. Those beyond the port's width must stay 0.
    #[inline]
    pub fn lanes_mut(&mut self) -> &mut [u64; 8] {
        &mut self.0
    }

    /// Its bytes, lowest first.
    pub fn to_bytes(&self) -> [u8; 64] {
        let mut all = [0; 64];
        for (bytes, lane) in all.chunks_exact_mut(8).zip(self.0) {
            bytes.copy_from_slice(&lane.to_le_bytes());
        }
        all
    }
}

impl Shl<Num> for Word {
    type Output = Self;
    fn shl(self, by: Num) -> Self {
        let (lanes, bits) = (by.0 as usize / 64, by.0 as u32 % 64);
        let lane = |index: usize, back: usize| index.checked_sub(back).map_or(0, |from| self.0[from]);
        Self(std::array::from_fn(|at| lane(at, lanes) << bits | lane(at, lanes + 1).unbounded_shr(64 - bits)))
    }
}

impl Shr<Num> for Word {
    type Output = Self;
    fn shr(self, by: Num) -> Self {
        let (lanes, bits) = (by.0 as usize / 64, by.0 as u32 % 64);
        let lane = |index: usize| self.0.get(index).copied().unwrap_or(0);
        Self(std::array::from_fn(|at| lane(at + lanes) >> bits | lane(at + lanes + 1).unbounded_shl(64 - bits)))
    }
}

impl BitOr for Word {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] | other.0[lane]))
    }
}

impl Value for Word {
    #[inline]
    fn lane(&self, index: usize) -> u64 {
        self.0[index]
    }
}

/// A value that a RAM can hold, in only as many 64-bit lanes as its width needs.
pub trait Stored: Value {
    fn load(lanes: &[u64]) -> Self;
}

impl Stored for Num {
    fn load(lanes: &[u64]) -> Self {
        Self(lanes[0])
    }
}

impl Stored for Word {
    #[inline]
    fn load(lanes: &[u64]) -> Self {
        Self(std::array::from_fn(|lane| lanes.get(lane).copied().unwrap_or(0)))
    }
}

/// The lowest `bits` bits, or all 64.
pub(crate) fn mask(bits: usize) -> u64 {
    !u64::MAX.unbounded_shl(bits as u32)
}

/// Bits that hold any value up to `largest`.
pub(crate) fn value_bits(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()).max(1) as usize
}

/// For each inner node of a binary tree with this many `leaves`, from the leaves up, its level.
pub(crate) fn tree_levels(leaves: usize) -> impl Iterator<Item = usize> {
    (0..leaves.ilog2() as usize).flat_map(move |level| std::iter::repeat_n(level, leaves >> (level + 1)))
}

/// Bits that number `count` things.
pub(crate) fn index_bits(count: usize) -> usize {
    value_bits(count.saturating_sub(1))
}
