//! What passes between the AXI4-Lite port and the banks of registers.

use super::map::{BANK_BYTES, VALUE_BITS};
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
        /// What it holds.
        value: Num = VALUE_BITS,
        /// 0 nothing, 1 read only, 2 writable, 3 a counter, 4 its high word.
        kind: Num = 3,
    }
}
