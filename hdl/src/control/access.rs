//! What passes between the AXI4-Lite port and the banks of registers.

use super::map::{BANK_BYTES, KIND_BITS, WORD_BITS};
use crate::kit::{Num, bundle};
use crate::shape::Shape;

bundle! {
    /// The access under way, as every bank sees it.
    pub(super) struct Access(shape) {
        /// Of the register, within its bank.
        offset: Num = BANK_BYTES.ilog2() as usize,
        /// The value to write.
        data: Num = 32,
        /// `data`, cut to the units that there are.
        units: Num = shape.count_bits,
        /// For one cycle: it is made.
        commit: bool = 1,
    }
}

bundle! {
    /// A bank's register at the access's offset. All is 0 unless the bank is selected.
    pub(super) struct Reply(_shape) {
        /// What it holds; for a counter, its low bits and its number.
        value: Num = WORD_BITS,
        /// From the lowest bit: read only, writable, a counter, its high word.
        kind: Num = KIND_BITS,
    }
}

bundle! {
    /// The port's use of the RAM that has the counters' upper bits.
    pub(super) struct Turn(_shape) {
        /// No other visit may start.
        holds: bool = 1,
        /// Then: the addressed counter is read.
        reads: bool = 1,
        /// Or cleared.
        clears: bool = 1,
    }
}
