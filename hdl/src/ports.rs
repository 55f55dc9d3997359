//! The core's ports.

use crate::kit::{Num, Word, bundle};
use crate::shape::index_bits;

bundle! {
    /// An AXI4-Stream input.
    pub struct InputStream(shape) {
        /// The beat's bytes, the earliest in the lowest lane.
        tdata: Word = shape.data_bits,
        /// A bit per lane, read on the last beat only: the frame ends at the highest lane set, or before this beat.
        tkeep: Num = shape.word_bytes,
        /// A beat is offered. While it is low, the other signals mean nothing.
        tvalid: bool = 1,
        /// The frame's last beat.
        tlast: bool = 1,
        /// The output, read on the first beat.
        tdest: Num = index_bits(shape.outputs),
        /// The class, read on the first beat. It has no bits where there is one class.
        tid: Num = shape.class_bits,
        /// Read on the last beat. Bit 0 marks a bad frame, and the user's bits are above it.
        tuser: Num = 1 + shape.meta_bits,
    }
    back {
        /// Low while a frame's last row is padded, and in wait mode while a frame waits.
        tready: bool = 1,
    }
}

bundle! {
    /// An AXI4-Stream output.
    pub struct OutputStream(shape) {
        /// The beat's bytes, the earliest in the lowest lane.
        tdata: Word = shape.data_bits,
        /// A bit per lane, packed from the lowest. All are set but on the last beat, and never none.
        tkeep: Num = shape.word_bytes,
        /// A beat is offered, and stays until it is taken. While it is low, the other signals mean nothing.
        tvalid: bool = 1,
        /// The frame's last beat.
        tlast: bool = 1,
        /// The class, where there are several.
        tid: Num = shape.class_bits,
        /// On every beat: the source tag, and the user's bits above it, as far as the design has them.
        tuser: Num = shape.label_bits,
    }
    back {
        /// The beat is taken.
        tready: bool = 1,
    }
}

bundle! {
    /// What became of an input's frames.
    pub struct Status(_shape) {
        /// High for one cycle for each frame, in order, soon after its last beat.
        valid: bool = 1,
        /// 0 if the frame was stored, or else a [`DropCause`]. Meaningless while `valid` is low.
        drop: Num = 3,
    }
}

/// Why a frame was dropped. Where several causes apply, the highest number is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum DropCause {
    /// The admission rule refused it a unit.
    Refused = 1,
    /// It had no bytes.
    Empty = 2,
    /// `tuser` marked it.
    Bad = 3,
    /// It was longer than `max_frame_bytes`.
    Oversize = 4,
    /// `tdest` named no output, or `tid` no class.
    NoSuchQueue = 5,
}

impl DropCause {
    /// The cause that a [`Status`] port's `drop` gives; `None` for a frame that was stored.
    pub fn from_code(code: Num) -> Option<Self> {
        [Self::Refused, Self::Empty, Self::Bad, Self::Oversize, Self::NoSuchQueue]
            .into_iter()
            .find(|&cause| Num::from(cause) == code)
    }
}

impl From<DropCause> for Num {
    fn from(cause: DropCause) -> Self {
        Self(cause as u64)
    }
}
