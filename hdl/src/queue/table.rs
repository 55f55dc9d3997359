//! The queue table.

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
/// A frame's record is its first unit and its length. The head's record is in a register; every other is in a RAM,
/// at the first unit of the frame before it. A new head takes three cycles to fetch, and is in place by the output's
/// next turn.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct QueueTable {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub arrival: Arrival<In>,
    /// At write stage 5, from the allocator.
    pub new_unit: Wire<In>,
    /// At read stage 0, for at most one queue: its head is wanted, if it has one.
    pub wanted: Vec<Wire<In, bool>>,
    pub departure: Departure<Out>,
    /// The queue that it has left.
    pub departure_queue: Wire<Out>,
    pub stored: Stored<Out>,
    /// Per queue: it holds a complete frame.
    pub occupied: Vec<Wire<Out, bool>>,
    /// Per queue: one joins it.
    pub joins: Vec<Wire<Out, bool>>,

    queues: Vec<Queue>,
    records: Ram,
    fetched: Reg,

    first: Reg<bool>,
    last_byte: Reg,
    first_unit_table: Delay,
    parking: Vec<Parking>,
    joining_queue: Reg,
    joined: Reg<bool>,
    appends: Reg<bool>,
    appended_to: Reg,
    appended: Reg,
    leaves: Reg<bool>,
    leaving: Reg,
    leaving_queue: Reg,

    first_unit: Wire<Local>,
    /// Two trees of choices: a leaf for each queue, and then a node for each pair before it.
    tails: Vec<Wire<Local>>,
    heads: Vec<Wire<Local>>,
    /// Per node, the bit of a queue's number that chooses.
    choosers: Vec<Const>,
    has_time_to_encode: Const<bool>,
    unit_bits: Const,
}

impl QueueTable {
    pub fn new(shape: &Shape) -> Self {
        let (record_bits, leaves) = (shape.unit_bits + shape.offset_bits, shape.queues.next_power_of_two());
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            arrival: Arrival::new(shape),
            new_unit: Wire::new(shape.unit_bits),
            wanted: Wire::many(shape.queues, 1),
            departure: Departure::new(shape),
            departure_queue: Wire::new(shape.queue_bits),
            stored: Stored::new(shape),
            occupied: Wire::many(shape.queues, 1),
            joins: Wire::many(shape.queues, 1),
            queues: (0..shape.queues).map(|_| Queue::new(shape)).collect(),
            records: Ram::new(record_bits, shape.units),
            fetched: Reg::new(record_bits),
            first: Reg::default(),
            last_byte: Reg::new(shape.offset_bits),
            first_unit_table: Delay::new(shape.unit_bits, shape.banks),
            parking: Parking::of_inputs(shape, 5, &[shape.unit_bits]),
            joining_queue: Reg::new(shape.queue_bits),
            joined: Reg::default(),
            appends: Reg::default(),
            appended_to: Reg::new(shape.unit_bits),
            appended: Reg::new(record_bits),
            leaves: Reg::default(),
            leaving: Reg::new(record_bits),
            leaving_queue: Reg::new(shape.queue_bits),
            first_unit: Wire::new(shape.unit_bits),
            tails: Wire::many(2 * leaves - 1, shape.unit_bits),
            heads: Wire::many(2 * leaves - 1, record_bits),
            choosers: tree_levels(leaves).map(|level| Const::new(1_usize << level)).collect(),
            has_time_to_encode: Const::new(shape.classes == 1 && leaves <= 4),
            unit_bits: Const::new(shape.unit_bits),
        }
    }
}

impl Logic for QueueTable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, records, fetched, first, last_byte, first_unit_table, appends, appended_to, appended);
        clock!(self, clock, joining_queue, joined, leaves, leaving, leaving_queue);
        self.first.d.next = self.arrival.first.val();
        self.last_byte.d.next = self.arrival.last_byte.val();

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
        self.appended.d.next = (self.last_byte.q.val() << self.unit_bits.val()) | self.first_unit.val();

        self.joined.d.next = false;
        self.appends.d.next = false;
        self.leaves.d.next = false;
        self.leaving.d.next = 0.into();
        self.leaving_queue.d.next = 0.into();
        for q in 0..self.queues.len() {
            clock!(self, clock, queues[q]);
            self.queues[q].reset.next = self.reset.val();
            self.queues[q].will_join.next = self.arrival.commit.val() && self.arrival.queue.val() == q;
            self.queues[q].joining.next = self.appended.d.val();
            self.queues[q].wanted.next = self.wanted[q].val();
            self.queues[q].fetched.next = self.fetched.q.val();
            self.occupied[q].next = self.queues[q].occupied.val();
            self.joins[q].next = self.queues[q].joins.val();
            if self.queues[q].joins.val() {
                self.joined.d.next = true;
                self.appends.d.next = self.appends.d.val()
                    || (self.queues[q].occupied.val() && !(self.queues[q].alone.val() && self.wanted[q].val()));
            }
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
            self.appended_to.d.next = self.tails[2 * leaves - 2].val();
            if self.has_time_to_encode.val() {
                self.leaving.d.next = self.heads[2 * leaves - 2].val();
            }
        }

        // Write stage 6.
        self.records.write.next = self.appends.q.val();
        self.records.write_at.next = self.appended_to.q.val();
        self.records.d.next = self.appended.q.val();
        self.stored.valid.next = self.joined.q.val();
        self.stored.unit.next = self.appended.q.val();

        // Read stages 1 and 2.
        self.departure.valid.next = self.leaves.q.val();
        self.departure_queue.next = self.leaving_queue.q.val();
        self.departure.unit.next = self.leaving.q.val();
        self.departure.last_byte.next = self.leaving.q.val() >> self.unit_bits.val();
        self.records.read.next = true;
        self.records.read_at.next = self.departure.unit.val();
        self.fetched.d.next = self.records.q.val();

        if self.reset.val() {
            self.leaves.d.next = false;
        }
    }
}

/// The two ends of one queue.
#[derive(Clone, LogicBlock, Part)]
struct Queue {
    clock: Wire<In, Clock>,
    reset: Wire<In, bool>,
    /// The frame whose record is `joining` in the next cycle joins this queue.
    will_join: Wire<In, bool>,
    /// A record: a frame's last byte, above its first unit.
    joining: Wire<In>,
    /// The head leaves, if there is one. The record behind it is `fetched` three cycles later.
    wanted: Wire<In, bool>,
    /// The record that the RAM gives.
    fetched: Wire<In>,
    /// A frame joins in this cycle.
    joins: Wire<Out, bool>,
    /// There is a head.
    occupied: Wire<Out, bool>,
    /// The head is the only frame.
    alone: Wire<Out, bool>,
    /// The head's record.
    head: Wire<Out>,
    /// The last frame's first unit.
    tail: Wire<Out>,

    joins_now: Reg<bool>,
    has_head: Reg<bool>,
    head_alone: Reg<bool>,
    head_record: Reg,
    tail_unit: Reg,
    /// A bit for each of read stages 1 to 3: a new head is on its way.
    fetching: Reg,

    fetched_unit: Wire<Local>,
}

impl Queue {
    fn new(shape: &Shape) -> Self {
        let record_bits = shape.unit_bits + shape.offset_bits;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            will_join: Wire::default(),
            joining: Wire::new(record_bits),
            wanted: Wire::default(),
            fetched: Wire::new(record_bits),
            joins: Wire::default(),
            occupied: Wire::default(),
            alone: Wire::default(),
            head: Wire::new(record_bits),
            tail: Wire::new(shape.unit_bits),
            joins_now: Reg::default(),
            has_head: Reg::default(),
            head_alone: Reg::default(),
            head_record: Reg::new(record_bits),
            tail_unit: Reg::new(shape.unit_bits),
            fetching: Reg::new(3),
            fetched_unit: Wire::new(shape.unit_bits),
        }
    }
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, joins_now, has_head, head_alone, head_record, tail_unit, fetching);
        self.joins.next = self.joins_now.q.val();
        self.occupied.next = self.has_head.q.val();
        self.alone.next = self.head_alone.q.val();
        self.head.next = self.head_record.q.val();
        self.tail.next = self.tail_unit.q.val();
        self.joins_now.d.next = self.will_join.val();

        self.fetching.d.next =
            (self.fetching.q.val() << 1) | (self.wanted.val() && self.occupied.val() && !self.alone.val());
        if self.wanted.val() && self.alone.val() {
            self.has_head.d.next = false;
        }
        self.fetched_unit.next = self.fetched.val();
        if self.fetching.q.val().get_bit(2) {
            self.head_record.d.next = self.fetched.val();
            self.head_alone.d.next = self.fetched_unit.val() == self.tail.val();
        } else if !self.has_head.d.val() {
            self.head_record.d.next = self.joining.val();
        }
        if self.joins.val() {
            self.head_alone.d.next = !self.has_head.d.val();
            self.has_head.d.next = true;
            self.tail_unit.d.next = self.joining.val();
        }

        if self.reset.val() {
            self.joins_now.d.next = false;
            self.has_head.d.next = false;
            self.fetching.d.next = 0.into();
        }
    }
}
