//! What an input hands to the write pipeline.

use crate::kit::*;
use crate::shape::Shape;

bundle! {
    /// A complete row that waits for its input's turn.
    pub(super) struct Offer(shape) {
        /// There is one.
        valid: bool = 1,
        /// The frame ends with this row.
        last: bool = 1,
        /// `tuser` marked the frame.
        bad: bool = 1,
        /// `queue` is no use, since the frame's address is of no queue.
        nowhere: bool = 1,
        /// A reset or a time-out fell inside the frame.
        cut: bool = 1,
        /// The frame outran its input. This row has no data, and only ends it.
        overrun: bool = shape.own_ports.into(),
        /// An earlier row of its frame has been dealt with. Meaningful also without a row.
        follows: bool = shape.own_ports.into(),
        /// The frame's route.
        queue: Num = shape.route_bits,
        /// The user's bits, with a last row.
        meta: Num = shape.meta_bits,
        /// From a port in step, the frame's bytes in this row: none, if it holds only an empty last beat.
        bytes: Num = if shape.own_ports { 0 } else { value_bits(shape.row_bytes) },
        /// From a port of its own, which saves it an adder: there are none.
        is_empty: bool = shape.own_ports.into(),
        /// And one less than their number, within the port's row.
        last_byte: Num = if shape.own_ports { shape.row_offset_bits() } else { 0 },
    }
}
