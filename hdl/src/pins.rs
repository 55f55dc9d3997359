//! The core's pins.

use crate::kit::{Clock, In, Num, Wire, Word, bundle};
use crate::shape::Shape;

/// Of an address on the [`ControlPort`].
pub(crate) const ADDRESS_BITS: usize = 16;

bundle! {
    /// An AXI4-Stream input.
    pub struct InputStream(shape) {
        /// The beat's bytes, the earliest in the lowest lane.
        tdata: Word = shape.data_bits,
        /// A bit per lane, read on the last beat only: the frame ends at the highest lane set, or before this beat.
        tkeep: Num = shape.keep_bits,
        /// A beat is offered. While it is low, the other signals mean nothing.
        tvalid: bool = 1,
        /// The frame's last beat.
        tlast: bool = 1,
        /// The output, read on the first beat or, with `route_on`, the last. With multicast, a bit for each output.
        tdest: Num = shape.dest_bits,
        /// The class, read with `tdest`. It has no bits where there is one class.
        tid: Num = shape.class_bits,
        /// Bit 0 marks a bad frame on its last beat. The user's bits are above it, read there or, with `meta_on`, on the first.
        tuser: Num = 1 + shape.meta_bits,
    }
    back {
        /// The beat is taken. On an input that is not stoppable it is always high.
        tready: bool = 1,
    }
}

bundle! {
    /// An AXI4-Stream output.
    pub struct OutputStream(shape) {
        /// The beat's bytes, the earliest in the lowest lane.
        tdata: Word = shape.data_bits,
        /// A bit per lane, packed from the lowest. All are set but on the last beat, and never none.
        tkeep: Num = shape.keep_bits,
        /// A beat is offered, and stays until it is taken. While it is low, the other signals mean nothing.
        tvalid: bool = 1,
        /// The frame's last beat.
        tlast: bool = 1,
        /// The class, where there are several.
        tid: Num = shape.class_bits,
        /// From bit 0 up, as far as the design has them: the flag of a bad frame, the source tag, the user's bits, and the mark.
        tuser: Num = shape.bad_bits + shape.label_bits,
    }
    back {
        /// The beat is taken.
        tready: bool = 1,
    }
}

bundle! {
    /// What became of an input's frames.
    pub struct Status(shape) {
        /// High for one cycle for each frame, in order, soon after its last beat.
        valid: bool = 1,
        /// 0 stored, or else the [`DropCause`]: 1 refused, 2 empty, 3 bad, 4 oversize, 5 sent to no queue, 6 overrun,
        /// 7 cut off. Meaningless while `valid` is low.
        drop: Num = 3,
        /// With multicast and a `drop` of 0 or 1: a bit for each output that refused its copy. Otherwise 0.
        refused: Num = shape.mask_bits,
    }
}

bundle! {
    /// A port's own clock, to which all its pins belong.
    pub struct PortClock(shape) {
        /// All happens at its rising edge.
        clk: Clock = shape.clock_bits,
        /// Synchronous and active high. It ends the port's frame under way, and harms no other port.
        rst: bool = shape.clock_bits,
    }
}

bundle! {
    /// How an input with a `pause_delay` stops its sender. It is on the clock of the same port's output, if there is one.
    pub struct InputPause(shape) {
        /// A bit for each class: the sender must stop.
        pause: Num = shape.pause_bits,
    }
}

bundle! {
    /// How an output with a `pause_delay` is stopped.
    pub struct OutputPause(shape) {
        /// A bit for each class, from any clock: no frame of it may start.
        pause: Num = shape.pause_bits,
    }
    back {
        /// A bit for each class: it is held, between frames.
        paused: Num = shape.pause_bits,
    }
}

impl InputStream<In> {
    /// An input of the core. A line has no `tkeep`, `tlast` or `tuser`.
    pub(crate) fn outermost(shape: &Shape) -> Self {
        let stream = Self::new(shape);
        if shape.lines {
            Self { tkeep: Wire::new(0), tlast: Wire::new(0), tuser: Wire::new(0), ..stream }
        } else {
            stream
        }
    }
}

bundle! {
    /// What becomes of an output's stored frames, in a core that can evict them.
    pub struct QueueStatus(shape) {
        /// High for one cycle as each frame leaves its queue. While it is low, the other signals mean nothing.
        valid: bool = 1,
        /// The frame was flushed or pushed out, and will not be sent.
        evicted: bool = 1,
        /// Its class, where there are several.
        id: Num = shape.class_bits,
    }
}

bundle! {
    /// The AXI4-Lite port.
    pub struct ControlPort(_shape) {
        /// The byte address of a write.
        awaddr: Num = ADDRESS_BITS,
        /// It is offered.
        awvalid: bool = 1,
        /// The value to write.
        wdata: Num = 32,
        /// A write must cover all four bytes.
        wstrb: Num = 4,
        /// It is offered.
        wvalid: bool = 1,
        /// The write's response is taken.
        bready: bool = 1,
        /// The byte address of a read.
        araddr: Num = ADDRESS_BITS,
        /// It is offered.
        arvalid: bool = 1,
        /// The read's response is taken.
        rready: bool = 1,
    }
    back {
        /// High with `wready`, once address and value are both offered.
        awready: bool = 1,
        /// High with `awready`.
        wready: bool = 1,
        /// 0, or 2 (SLVERR) for a write that was not made.
        bresp: Num = 2,
        /// The write has taken effect, or been refused.
        bvalid: bool = 1,
        /// The read's address is taken.
        arready: bool = 1,
        /// The value read.
        rdata: Num = 32,
        /// 0, or 2 (SLVERR) where there is no register.
        rresp: Num = 2,
        /// The read is answered.
        rvalid: bool = 1,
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
    /// It came faster than its input, which is not stoppable, could store it.
    Overrun = 6,
    /// A reset or a time-out fell inside it.
    CutOff = 7,
}

impl DropCause {
    /// The cause that a [`Status`] port's `drop` gives; `None` for a frame that was stored.
    pub fn from_code(code: Num) -> Option<Self> {
        [Self::Refused, Self::Empty, Self::Bad, Self::Oversize, Self::NoSuchQueue, Self::Overrun, Self::CutOff]
            .into_iter()
            .find(|&cause| Num::from(cause) == code)
    }
}

impl From<DropCause> for Num {
    fn from(cause: DropCause) -> Self {
        Self(cause as u64)
    }
}
