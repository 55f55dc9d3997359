//! An output's `tuser`.

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{Num, OutputStream};
use sharebuf_spec::Design;

use super::frame::keep;

/// What a design has around the source tag and the user's bits.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    bad_bits: usize,
    mark_bits: usize,
}

/// One beat's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label {
    /// The source tag and the user's bits, and how many bits they take.
    pub value: Num,
    pub bits: usize,
    pub is_marked: bool,
}

impl Layout {
    pub fn of(design: &Design) -> Self {
        let mark_bits = usize::from(!design.policy.mark.is_empty());
        Self { bad_bits: mark_bits.max(usize::from(!design.buffer.ports.is_empty())), mark_bits }
    }

    /// The label on `port`, and whether it flags its frame as bad.
    #[inline]
    pub fn read(self, port: &OutputStream<Out>) -> (Label, bool) {
        let (above, bits) = (port.tuser.val() >> self.bad_bits, port.tuser.bits() - self.bad_bits - self.mark_bits);
        let label = Label { value: above & keep(bits), bits, is_marked: (above >> bits).any() };
        (label, self.bad_bits > 0 && port.tuser.val().get_bit(0))
    }
}
