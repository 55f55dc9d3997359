//! The arrows of the block diagram: the bundles that go from one side of the core to another.

use crate::kit::{Num, bundle};
use crate::shape::Shape;

bundle! {
    /// A row at write stage 1.
    pub(crate) struct Row(shape) {
        /// There is one.
        valid: bool = 1,
        /// Whose turn it is. Meaningful also without a row.
        input: Num = shape.turn_bits,
        /// The input has no earlier row of this frame. Meaningful also without a row.
        first: bool = 1,
        /// The frame ends with it.
        last: bool = 1,
        /// It holds more than an empty last beat.
        has_data: bool = 1,
        /// It starts a unit, and nothing is wrong with the frame.
        needs_unit: bool = 1,
        /// 0, or the [`crate::DropCause`] that the frame itself gives.
        fault: Num = 3,
        /// The frame's route.
        queue: Num = shape.route_bits,
        /// The user's bits, with a last row.
        meta: Num = shape.meta_bits,
        /// Its number within its unit.
        place: Num = shape.place_bits,
        /// The offset of the frame's last byte so far.
        last_byte: Num = shape.offset_bits,
    }
}

bundle! {
    /// What is to be done with a row, at write stage 3.
    pub(crate) struct Decision(shape) {
        /// Where the row comes from.
        input: Num = shape.turn_bits,
        /// Its route, without the copies that have been refused.
        queue: Num = shape.route_bits,
        /// Its tag, but for the number of copies.
        tag: Num = shape.charge_bits(),
        /// The row is dealt with.
        done: bool = 1,
        /// In wait mode: it must be offered again.
        retry: bool = 1,
        /// The row gets a new unit.
        granted: bool = 1,
        /// The row is written to the frame memory.
        store: bool = 1,
        /// The frame is complete, and joins its queue.
        commit: bool = 1,
        /// The frame is dropped, and gives up `held` units, which may be none.
        discard: bool = 1,
        /// The frame's units before this row.
        held: Num = shape.frame_units_bits,
        /// There are some. It comes from a register, which the allocator needs.
        holds_any: bool = 1,
        /// The frame has ended.
        ended: bool = 1,
        /// Then: 0, or a [`crate::DropCause`].
        drop: Num = 3,
        /// Then, if that is 0 or 1: the outputs that refused their copy.
        refused: Num = shape.mask_bits,
    }
}

bundle! {
    /// A row's frame, at write stage 4.
    pub(crate) struct Arrival(shape) {
        /// The frame has no earlier row.
        first: bool = 1,
        /// It is complete, and joins its queue.
        commit: bool = 1,
        /// Its route.
        queue: Num = shape.route_bits,
        /// Its tag, but for the number of copies.
        tag: Num = shape.charge_bits(),
        /// The offset of its last byte.
        last_byte: Num = shape.offset_bits,
    }
}

bundle! {
    /// Two units of a frame, at write stage 6.
    pub(crate) struct Link(shape) {
        /// The one follows the other.
        valid: bool = 1,
        /// The earlier.
        from: Num = shape.unit_bits,
        /// The later.
        to: Num = shape.unit_bits,
    }
}

bundle! {
    /// What an output asks of its queues. A piece is what a scheduler chooses: a frame, or with preemption a unit.
    pub(crate) struct Demand(shape) {
        /// At read stage 0: a new piece is wanted.
        start: bool = 1,
        /// At read stage 0: the next row of the one under way.
        resume: bool = 1,
        /// The scheduler may settle on the next piece.
        may_choose: bool = 1,
        /// Read stage 2 is this output's.
        booking_is_own: bool = 1,
        /// The classes that may start no frame.
        paused: Num = shape.pause_bits,
    }
    back {
        /// The class of the last piece started.
        id: Num = shape.class_bits,
        /// A bit for the class that a start would take now, if any.
        choice: Num = shape.pause_bits,
    }
}

bundle! {
    /// A frame, or what is left of one, at read stage 1.
    pub(crate) struct Departure(shape) {
        /// There is one.
        valid: bool = 1,
        /// Its first unit.
        unit: Num = shape.unit_bits,
        /// The offset of its last byte.
        last_byte: Num = shape.offset_bits,
        /// Its tag.
        tag: Num = shape.tag_bits(),
    }
}

bundle! {
    /// A read wave, at read stage 2.
    pub(crate) struct Booking(shape) {
        /// There is one.
        valid: bool = 1,
        /// The frame ends with this row.
        last: bool = 1,
        /// The unit ends with this row.
        ends_unit: bool = 1,
        /// The last word that holds data.
        last_column: Num = shape.column_bits,
        /// With a frame's last row: the bytes of its unit that it leaves unused.
        unused: Num = shape.unused_bits,
    }
}

bundle! {
    /// A read wave, a cycle before its first word leaves the rotator.
    pub(crate) struct Notice(shape) {
        /// There is one.
        valid: bool = 1,
        /// The frame ends with this row.
        last: bool = 1,
        /// The unit ends with this row.
        ends_unit: bool = 1,
        /// The offset of its last byte.
        last_byte: Num = shape.row_offset_bits(),
        /// The word that holds that byte.
        last_column: Num = shape.column_bits,
        /// Its lanes.
        last_keep: Num = shape.word_bytes,
        /// The frame is a guest of its queue.
        is_guest: bool = shape.guest_bits,
    }
}

bundle! {
    /// What a frame carries in `tuser`, in step with the notice of its first row.
    pub(crate) struct Label(shape) {
        /// The notice is of a first row.
        valid: bool = 1,
        /// The source tag, the user's bits above it, and the mark on top.
        bits: Num = shape.label_bits,
    }
}

bundle! {
    /// What an output has just sent.
    pub(crate) struct Sent(shape) {
        /// Units that stop counting against their queue.
        units: Num = shape.frame_units_bits,
        /// Their class.
        id: Num = shape.class_bits,
        /// They end a frame.
        ends_frame: bool = 1,
        /// They are guests of their queue.
        are_guests: bool = shape.guest_bits,
    }
}

bundle! {
    /// A queue's frames.
    pub(crate) struct QueueState(_shape) {
        /// It holds a complete one.
        occupied: bool = 1,
        /// One joins it.
        joins: bool = 1,
    }
}

bundle! {
    /// The units that a queue holds.
    pub(crate) struct Count(shape) {
        /// All of them.
        held: Num = shape.count_bits,
        /// Those above its minimum.
        shared: Num = shape.count_bits,
    }
}

bundle! {
    /// A queue's limits, from the registers.
    pub(crate) struct Setting(shape) {
        /// Units reserved.
        min: Num = shape.count_bits,
        /// The most units held; at most those there are.
        max: Num = shape.count_bits,
        /// The total up to which it may share; likewise.
        threshold: Num = shape.count_bits,
        /// 0 for none, or 8 more than its logarithm.
        alpha: Num = 4,
    }
}

bundle! {
    /// The evictor takes an output's turn, to get at the head of one of its queues.
    pub(crate) struct Eviction(shape) {
        /// A cycle before read stage 0: the output must not start a frame.
        claims_turn: bool = 1,
        /// At read stage 0: the victim's head is wanted.
        wants: bool = 1,
        /// The queue that loses a frame.
        victim: Num = shape.queue_bits,
    }
}

bundle! {
    /// A frame that leaves its queue, for its output or for the evictor, at read stage 1.
    pub(crate) struct Dequeue(shape) {
        /// There is one.
        valid: bool = 1,
        /// The turn is the evictor's. Meaningful also without a frame.
        evicted: bool = 1,
        /// Its queue.
        queue: Num = shape.queue_bits,
        /// Its first unit.
        unit: Num = shape.unit_bits,
        /// The offset of its last byte.
        last_byte: Num = shape.offset_bits,
        /// Its tag.
        tag: Num = shape.tag_bits(),
    }
}

bundle! {
    /// A unit of an evicted frame, on its way back to the allocator.
    pub(crate) struct Reclaim(shape) {
        /// There is one.
        valid: bool = 1,
        /// Its number.
        unit: Num = shape.unit_bits,
        /// Its frame's tag.
        tag: Num = shape.tag_bits(),
    }
    back {
        /// The allocator takes it, as the reader has none to return.
        ready: bool = 1,
    }
}

bundle! {
    /// A unit that its last copy has read, at read stage 6.
    pub(crate) struct Freed(shape) {
        /// There is one.
        valid: bool = 1,
        /// Its frame was a guest of its queues.
        was_guest: bool = shape.guest_bits,
        /// The input that it came from, above its class.
        owner: Num = shape.owner_bits,
    }
}

bundle! {
    /// What one input holds in one class.
    pub(crate) struct Balance(shape) {
        /// All its units.
        held: Num = shape.count_bits,
        /// Those in its headroom.
        in_headroom: Num = shape.count_bits,
        /// It asks its sender to stop.
        pauses: bool = 1,
    }
}
