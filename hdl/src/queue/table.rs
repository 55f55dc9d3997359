//! The queue table.

use super::ends::Queue;
use crate::calendar::Parking;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Arrival, Departure};

bundle! {
    /// A frame that has joined its queue, at write stage 6.
    pub(super) struct Stored(shape) {
        /// There is one.
        valid: bool = 1,
        /// Its first unit.
        unit: Num = shape.unit_bits,
    }
}

/// Keeps each queue's complete frames in order. One can join and one leave in every cycle.
///
/// A frame's record is its first unit, its length, its tag and its mark. The head's record is in a register; every other
/// is in a RAM, at the first unit of the frame before it. A new head takes three cycles to fetch, and is in place by the
/// output's next turn. A multicast frame has another successor on each output, so each then has a RAM of its own.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct QueueTable {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub arrival: Arrival<In>,
    /// At write stage 5, from the allocator.
    pub new_unit: Wire<In>,
    /// Then, per queue: a frame that joins it is marked.
    pub marks: Vec<Wire<In, bool>>,
    /// At read stage 0, for at most one queue: its head is wanted, if it has one.
    pub wanted: Vec<Wire<In, bool>>,
    pub departure: Departure<Out>,
    /// The queue that it has left.
    pub departure_queue: Wire<Out>,
    /// It was marked there.
    pub is_marked: Wire<Out, bool>,
    pub stored: Stored<Out>,
    /// Per queue: it holds a complete frame.
    pub occupied: Vec<Wire<Out, bool>>,
    /// Per queue: one joins it.
    pub joins: Vec<Wire<Out, bool>>,

    queues: Vec<Queue>,
    records: Vec<Ram>,
    fetched: Vec<Reg>,

    first: Reg<bool>,
    last_byte: Reg,
    tag: Reg,
    first_unit_table: Delay,
    parking: Vec<Parking>,
    joining_queue: Reg,
    joined: Reg<bool>,
    /// Per RAM: a record is written, at this unit, and it is marked.
    appends: Vec<Reg<bool>>,
    appended_to: Vec<Reg>,
    appends_mark: Vec<Reg<bool>>,
    appended: Reg,
    leaves: Reg<bool>,
    leaving: Reg,
    leaving_queue: Reg,

    first_unit: Wire<Local>,
    /// The outputs that get the frame, less one.
    others: Wire<Local>,
    /// Two trees of choices: a leaf for each queue, and then a node for each pair before it.
    tails: Vec<Wire<Local>>,
    heads: Vec<Wire<Local>>,
    /// Per node, the bit of a queue's number that chooses.
    choosers: Vec<Const>,
    has_time_to_encode: Const<bool>,
    unit_bits: Const,
    tag_at: Const,
    mark: Const,
    class_bits: Const,
    charge_bits: Const,
    multicast: Const<bool>,
    /// Per queue, the bits of a route that matter, and what they are in one that names it.
    name_masks: Vec<Const>,
    names: Vec<Const>,
    /// The queues that share a RAM.
    _sharers: usize,
    _outputs_named: usize,
}

impl QueueTable {
    pub fn new(shape: &Shape) -> Self {
        let (tag_at, leaves) = (shape.unit_bits + shape.offset_bits, shape.queues.next_power_of_two());
        let (mark_at, rams) = (tag_at + shape.tag_bits(), shape.mask_bits.max(1));
        let (record_bits, [name_masks, names]) = (mark_at + shape.mark_bits, shape.name_constants());
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            arrival: Arrival::new(shape),
            new_unit: Wire::new(shape.unit_bits),
            marks: shape.per_queue_if(shape.mark_bits > 0, |_| Wire::default()),
            wanted: Wire::many(shape.queues, 1),
            departure: Departure::new(shape),
            departure_queue: Wire::new(shape.queue_bits),
            is_marked: Wire::new(shape.mark_bits),
            stored: Stored::new(shape),
            occupied: Wire::many(shape.queues, 1),
            joins: Wire::many(shape.queues, 1),
            queues: (0..shape.queues).map(|_| Queue::new(shape, record_bits)).collect(),
            records: (0..rams).map(|_| Ram::new(record_bits, shape.units)).collect(),
            fetched: Reg::many(rams, record_bits),
            first: Reg::default(),
            last_byte: Reg::new(shape.offset_bits),
            tag: Reg::new(shape.tag_bits()),
            first_unit_table: Delay::new(shape.unit_bits, shape.banks),
            parking: Parking::of_inputs(shape, 5, &[shape.unit_bits]),
            joining_queue: Reg::new(if shape.multicast { shape.class_bits } else { shape.queue_bits }),
            joined: Reg::default(),
            appends: Reg::many(rams, 1),
            appended_to: Reg::many(rams, shape.unit_bits),
            appends_mark: Reg::many(rams, shape.mark_bits),
            appended: Reg::new(mark_at),
            leaves: Reg::default(),
            leaving: Reg::new(record_bits),
            leaving_queue: Reg::new(shape.queue_bits),
            first_unit: Wire::new(shape.unit_bits),
            others: Wire::new(shape.others_bits),
            tails: Wire::many(2 * leaves - 1, shape.unit_bits),
            heads: Wire::many(2 * leaves - 1, record_bits),
            choosers: tree_levels(leaves).map(|level| Const::new(1_usize << level)).collect(),
            has_time_to_encode: Const::new(shape.classes == 1 && leaves <= 4),
            unit_bits: Const::new(shape.unit_bits),
            tag_at: Const::new(tag_at),
            mark: Const::new(shape.mark_bits << mark_at),
            class_bits: Const::new(shape.class_bits),
            charge_bits: Const::new(shape.charge_bits()),
            multicast: Const::new(shape.multicast),
            name_masks,
            names,
            _sharers: shape.queues / rams,
            _outputs_named: shape.mask_bits,
        }
    }
}

impl Logic for QueueTable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first, last_byte, tag, first_unit_table, appended);
        clock!(self, clock, joining_queue, joined, leaves, leaving, leaving_queue);
        self.first.d.next = self.arrival.first.val();
        self.last_byte.d.next = self.arrival.last_byte.val();
        self.others.next = 0.into();
        for j in 0..self._outputs_named {
            self.others.next = self.others.val() + (((self.arrival.queue.val() >> self.class_bits.val()) >> j) & 1);
        }
        self.others.next = self.others.val() - 1;
        self.tag.d.next = (self.others.val() << self.charge_bits.val()) | self.arrival.tag.val();

        // Write stage 5: the frame's record.
        self.first_unit.next = self.first_unit_table.q.val();
        if self.first.q.val() {
            self.first_unit.next = self.new_unit.val();
        }
        self.first_unit_table.d.next = self.first_unit.val();
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.first_unit_table.d.val();
            if self.parking[p].swaps.val() {
                self.first_unit_table.d.next = self.parking[p].due[0].val();
            }
        }
        self.appended.d.next = (self.tag.q.val() << self.tag_at.val())
            | (self.last_byte.q.val() << self.unit_bits.val())
            | self.first_unit.val();

        self.joined.d.next = false;
        self.leaves.d.next = false;
        self.leaving.d.next = 0.into();
        self.leaving_queue.d.next = 0.into();
        for q in 0..self.queues.len() {
            clock!(self, clock, queues[q]);
            self.queues[q].reset.next = self.reset.val();
            self.queues[q].will_join.next = self.arrival.commit.val()
                && (self.arrival.queue.val() & self.name_masks[q].val()) == self.names[q].val();
            self.queues[q].joining.next = self.appended.d.val();
            self.queues[q].wanted.next = self.wanted[q].val();
            self.occupied[q].next = self.queues[q].occupied.val();
            self.joins[q].next = self.queues[q].joins.val();
            self.joined.d.next = self.joined.d.val() || self.queues[q].joins.val();
            if self.wanted[q].val() {
                self.leaving_queue.d.next = self.leaving_queue.d.val() | q;
                self.leaving.d.next = self.leaving.d.val() | self.queues[q].head.val();
                self.leaves.d.next = self.leaves.d.val() || self.queues[q].occupied.val();
            }
        }

        // A choice by number takes fewer LUTs than one by a bit for each queue, where there is time to encode it.
        self.joining_queue.d.next = self.arrival.queue.val();
        for last in (self.queues.len() - 1)..self.queues.len() {
            for q in 0..self.queues.len() {
                self.tails[q].next = self.queues[q].tail.val();
                self.heads[q].next = self.queues[q].head.val();
            }
            for q in self.queues.len()..(self.choosers.len() + 1) {
                self.tails[q].next = self.queues[last].tail.val();
                self.heads[q].next = self.queues[last].head.val();
            }
        }
        for leaves in (self.choosers.len() + 1)..(self.choosers.len() + 2) {
            for n in 0..self.choosers.len() {
                self.tails[leaves + n].next = self.tails[2 * n].val();
                self.heads[leaves + n].next = self.heads[2 * n].val();
                if (self.joining_queue.q.val() & self.choosers[n].val()).any() {
                    self.tails[leaves + n].next = self.tails[2 * n + 1].val();
                }
                if (self.leaving_queue.d.val() & self.choosers[n].val()).any() {
                    self.heads[leaves + n].next = self.heads[2 * n + 1].val();
                }
            }
            self.appended_to[0].d.next = self.tails[2 * leaves - 2].val();
            if self.has_time_to_encode.val() {
                self.leaving.d.next = self.heads[2 * leaves - 2].val();
            }
        }

        // Write stage 6.
        self.stored.valid.next = self.joined.q.val();
        self.stored.unit.next = self.appended.q.val();

        // Read stage 1.
        self.departure.valid.next = self.leaves.q.val();
        self.departure_queue.next = self.leaving_queue.q.val();
        self.departure.unit.next = self.leaving.q.val();
        self.departure.last_byte.next = self.leaving.q.val() >> self.unit_bits.val();
        self.departure.tag.next = self.leaving.q.val() >> self.tag_at.val();
        self.is_marked.next = (self.leaving.q.val() & self.mark.val()).any();

        // Each RAM is written at write stage 6, and read at read stage 1, for its `n` queues.
        for n in self._sharers..(self._sharers + 1) {
            for r in 0..self.records.len() {
                clock!(self, clock, records[r], fetched[r], appends[r], appended_to[r], appends_mark[r]);
                self.appends[r].d.next = false;
                self.appends_mark[r].d.next = false;
                for c in 0..self._sharers {
                    self.queues[r * n + c].fetched.next = self.fetched[r].q.val();
                    if self.queues[r * n + c].joins.val() {
                        self.appends[r].d.next = self.appends[r].d.val()
                            || (self.queues[r * n + c].occupied.val()
                                && !(self.queues[r * n + c].alone.val() && self.wanted[r * n + c].val()));
                    }
                    if self.multicast.val() && (c == 0 || self.joining_queue.q.val() == c) {
                        self.appended_to[r].d.next = self.queues[r * n + c].tail.val();
                    }
                }
                self.records[r].write.next = self.appends[r].q.val();
                self.records[r].write_at.next = self.appended_to[r].q.val();
                self.records[r].d.next = self.appended.q.val();
                if self.appends_mark[r].q.val() {
                    self.records[r].d.next = self.appended.q.val() | self.mark.val();
                }
                self.records[r].read.next = true;
                self.records[r].read_at.next = self.departure.unit.val();
                self.fetched[r].d.next = self.records[r].q.val();
            }
            for q in 0..self.marks.len() {
                if self.marks[q].val() {
                    self.queues[q].joining.next = self.appended.d.val() | self.mark.val();
                    self.appends_mark[q / n].d.next = self.appends_mark[q / n].d.val() || self.queues[q].joins.val();
                }
            }
        }

        if self.reset.val() {
            self.leaves.d.next = false;
        }
    }
}
