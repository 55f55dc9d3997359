//! The arithmetic that the self-test needs beyond the kit's: exclusive or, and words of any width.
//!
//! `#[hdl_gen]` writes `x.to_bits()` and `x.into()` as plain `x`, so these types leave no trace in the Verilog.

use std::ops::{BitXor, Not, Shl};

use sharebuf_hdl::kit::{Num, Side, Value, Wire, Word};

/// Gives a value its further operators.
pub(super) trait ToBits {
    type Bits;

    fn to_bits(&self) -> Self::Bits;
}

/// A number that is about to be xored with another.
pub(super) struct Operand(u64);

impl ToBits for Num {
    type Bits = Operand;

    fn to_bits(&self) -> Operand {
        Operand(self.0)
    }
}

impl BitXor<Num> for Operand {
    type Output = Num;

    fn bitxor(self, other: Num) -> Num {
        Num(self.0 ^ other.0)
    }
}

/// A port's word, with its width.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Payload {
    lanes: [u64; 8],
    bits: usize,
}

impl<D: Side> ToBits for Wire<D, Word> {
    type Bits = Payload;

    fn to_bits(&self) -> Payload {
        let word = self.val();
        Payload::new(self.bits(), |lane| word.lane(lane))
    }
}

impl Payload {
    fn new(bits: usize, lane: impl Fn(usize) -> u64) -> Self {
        let mut lanes = [0; 8];
        for (index, value) in lanes.iter_mut().enumerate().take(bits.div_ceil(64)) {
            *value = lane(index) & (u64::MAX >> (64 - bits.min(64)));
        }
        Self { lanes, bits }
    }

    pub fn get_bit(self, index: Num) -> bool {
        Num(self.lanes[index.0 as usize / 64]).get_bit(index.0 as usize % 64)
    }
}

/// By 1 to 63 bits.
impl Shl<usize> for Payload {
    type Output = Self;

    fn shl(self, by: usize) -> Self {
        let carried = |lane: usize| lane.checked_sub(1).map_or(0, |below| self.lanes[below] >> (64 - by));
        Self::new(self.bits, |lane| self.lanes[lane] << by | carried(lane))
    }
}

impl BitXor<Num> for Payload {
    type Output = Self;

    fn bitxor(self, low: Num) -> Self {
        Self::new(self.bits, |lane| self.lanes[lane] ^ if lane == 0 { low.0 } else { 0 })
    }
}

impl Not for Payload {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(self.bits, |lane| !self.lanes[lane])
    }
}

impl From<Payload> for Word {
    fn from(payload: Payload) -> Self {
        Self::from_bytes(payload.lanes.map(u64::to_le_bytes).as_flattened())
    }
}

/// Each word of a frame is the one before, shifted up, with these bits flipped if its top bit fell out, and with those
/// of its queue flipped. The last word is then inverted. So a sink can check a frame without knowing who sent it.
pub(super) const TAPS: usize = 0x1d;
