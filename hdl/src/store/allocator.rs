//! Write stages 3 to 5: which unit a row gets.

use crate::calendar::Rota;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Decision;

/// Hands out free units and takes them back, one of each per cycle, and takes back a dropped frame's all at once.
///
/// Units that were sent return to the free list, a ring whose first lap counts from 0, so that it needs no set-up.
/// Each input also notes its frame's units in a ring of its own, the log. A drop turns those entries into spares by
/// moving one pointer; following the frame's links instead would free them slower than the inputs can ask.
/// Spares go first, an input's own before the others', which keeps a log within the length of one frame.
/// Admission never grants a unit that is not there.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Allocator {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub decision: Decision<In>,
    /// At stage 5, the unit that was granted.
    pub unit: Wire<Out>,
    /// There is one.
    pub hands_out: Wire<Out, bool>,
    /// `sent_unit` has been read for the last time.
    pub sent: Wire<In, bool>,
    /// The unit that comes back.
    pub sent_unit: Wire<In>,

    free_list: Ram,
    free_head: Reg,
    free_tail: Reg,
    first_lap: Reg<bool>,

    log: Ram,
    /// Per input: its spares lie from `spare_head` to `spare_tail`, and its frame's units follow them.
    spare_head: Vec<Reg>,
    spare_tail: Vec<Reg>,
    has_spare: Vec<Reg<bool>>,
    /// If it has any: it has just one.
    has_one: Vec<Reg<bool>>,
    /// Per input: the next spare that is taken is one of its. That is worked out a cycle early.
    is_donor: Vec<Reg<bool>>,
    /// A bit per input: the one at stage 3.
    own: Reg,
    /// The same at stage 2, where the inputs do not simply follow each other.
    next_own: Vec<Rota>,

    took: Delay<bool>,
    took_spare: Delay<bool>,
    took_fresh: Delay<bool>,
    log_at: Delay,
    fresh_unit: Delay,
    listed_unit: Reg,
    spare_unit: Reg,

    has_donor: Wire<Local, bool>,
    any_spare: Wire<Local, bool>,
    next_head: Wire<Local>,
    carries: Wire<Local>,
    frame_end: Wire<Local>,
    one: Const,
    entry_bits: Const,
    entry_mask: Const,
    last_unit: Const,
    units: Const,
    last_turn: Const,
    first_own: Const,
}

impl Allocator {
    pub fn new(shape: &Shape) -> Self {
        let entry_bits = index_bits(shape.frame_units);
        let first_own = 1 << (shape.banks - 3);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            decision: Decision::new(shape),
            unit: Wire::new(shape.unit_bits),
            hands_out: Wire::default(),
            sent: Wire::default(),
            sent_unit: Wire::new(shape.unit_bits),
            free_list: Ram::new(shape.unit_bits, 1 << shape.unit_bits),
            free_head: Reg::new(shape.unit_bits),
            free_tail: Reg::starting_at(shape.unit_bits, shape.units),
            first_lap: Reg::starting_at(1, true),
            log: Ram::new(shape.unit_bits, shape.inputs << entry_bits),
            spare_head: Reg::many(shape.inputs, entry_bits),
            spare_tail: Reg::many(shape.inputs, entry_bits),
            has_spare: Reg::many(shape.inputs, 1),
            has_one: Reg::many(shape.inputs, 1),
            is_donor: Reg::many(shape.inputs, 1),
            own: Reg::starting_at(shape.banks.max(shape.inputs), first_own),
            next_own: shape
                .one_if(shape.own_ports, |_| Rota::new(&shape.calendar.inputs, -2, shape.inputs, 0, |i| 1 << i)),
            took: Delay::new(1, 2),
            took_spare: Delay::new(1, 2),
            took_fresh: Delay::new(1, 2),
            log_at: Delay::new(shape.turn_bits + entry_bits, 2),
            fresh_unit: Delay::new(shape.unit_bits, 2),
            listed_unit: Reg::new(shape.unit_bits),
            spare_unit: Reg::new(shape.unit_bits),
            has_donor: Wire::default(),
            any_spare: Wire::default(),
            next_head: Wire::new(entry_bits),
            carries: Wire::new(entry_bits),
            frame_end: Wire::new(entry_bits),
            one: Const::new(1_usize),
            entry_bits: Const::new(entry_bits),
            entry_mask: Const::new((1 << entry_bits) - 1),
            last_unit: Const::new(shape.units - 1),
            units: Const::new(shape.units),
            last_turn: Const::new(shape.banks - 1),
            first_own: Const::new(first_own),
        }
    }
}

impl Logic for Allocator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, free_head, free_tail, first_lap);
        clock!(self, clock, free_list, log, own, took, took_spare, took_fresh, log_at, fresh_unit);
        clock!(self, clock, listed_unit, spare_unit);
        self.own.d.next = (self.own.q.val() << 1) | (self.own.q.val() >> self.last_turn.val());
        for n in 0..self.next_own.len() {
            clock!(self, clock, next_own[n]);
            self.next_own[n].reset.next = self.reset.val();
            self.own.d.next = self.next_own[n].now.val();
        }

        // Stage 3: take a spare, or give a dropped frame's units up as spares.
        self.frame_end.next = 0.into();
        for i in 0..self.has_spare.len() {
            if self.own.q.val().get_bit(i) {
                self.frame_end.next = self.frame_end.val() | self.spare_tail[i].q.val();
            }
        }
        self.frame_end.next = self.frame_end.val() + self.decision.held.val();
        self.any_spare.next = false;
        self.has_donor.next = false;
        self.log.read_at.next = 0.into();
        for i in 0..self.has_spare.len() {
            dff_setup!(self, clock, spare_head[i], spare_tail[i], has_spare[i], has_one[i]);
            // So short a count takes fewer LUTs without a carry chain.
            self.next_head.next = self.spare_head[i].q.val() ^ 1;
            for b in 1..self.next_head.bits() {
                if (!self.spare_head[i].q.val() & ((self.one.val() << b) - 1)) == 0 {
                    self.next_head.next = self.next_head.val() ^ (self.one.val() << b);
                }
            }
            self.carries.next = 0.into();
            if self.is_donor[i].q.val() {
                self.log.read_at.next =
                    self.log.read_at.val() | self.spare_head[i].q.val() | ((self.entry_mask.val() + 1) * i);
                if self.decision.granted.val() {
                    self.spare_head[i].d.next = self.next_head.val();
                    self.has_spare[i].d.next = !self.has_one[i].q.val();
                    // The tail is two past the head if they differ in just the bits that the sum carries into.
                    self.carries.next = (((self.spare_head[i].q.val() & !self.spare_tail[i].q.val()) >> 1) << 2) | 2;
                    self.has_one[i].d.next =
                        (self.spare_head[i].q.val() ^ self.spare_tail[i].q.val()) == self.carries.val();
                }
            }
            self.has_donor.next = self.has_donor.val() || (self.own.d.val().get_bit(i) && self.has_spare[i].d.val());
            self.any_spare.next = self.any_spare.val() || self.has_spare[i].q.val();
            if self.own.q.val().get_bit(i) && self.decision.discard.val() {
                self.spare_tail[i].d.next = self.frame_end.val();
                self.has_spare[i].d.next = self.has_spare[i].q.val() || self.decision.holds_any.val();
                self.has_one[i].d.next = self.decision.held.val() == 1;
                if self.has_spare[i].q.val() {
                    self.has_one[i].d.next = self.has_one[i].q.val() && !self.decision.holds_any.val();
                }
            }
        }
        for i in 0..self.is_donor.len() {
            clock!(self, clock, is_donor[i]);
            self.is_donor[i].d.next =
                self.has_spare[i].d.val() && (self.own.d.val().get_bit(i) || !self.has_donor.val());
            self.has_donor.next = self.has_donor.val() || self.has_spare[i].d.val();
            if self.reset.val() {
                self.spare_head[i].d.next = 0.into();
                self.spare_tail[i].d.next = 0.into();
                self.has_spare[i].d.next = false;
                self.is_donor[i].d.next = false;
            }
        }
        if self.decision.granted.val() && !self.any_spare.val() {
            self.free_head.d.next = self.free_head.q.val() + 1;
            self.first_lap.d.next = self.first_lap.q.val() && self.free_head.q.val() != self.last_unit.val();
        }
        self.log.read.next = true;
        self.free_list.read.next = true;
        self.free_list.read_at.next = self.free_head.q.val();
        self.took.d.next = self.decision.granted.val();
        self.took_spare.d.next = self.any_spare.val();
        self.took_fresh.d.next = self.first_lap.q.val();
        self.fresh_unit.d.next = self.free_head.q.val();
        self.log_at.d.next = (self.decision.input.val() << self.entry_bits.val()) | self.frame_end.val();

        // Stage 4: a block RAM's output is too slow to pass through logic.
        self.listed_unit.d.next = self.free_list.q.val();
        self.spare_unit.d.next = self.log.q.val();

        // Stage 5: the unit is known, and is logged.
        if self.took_spare.q.val() {
            self.unit.next = self.spare_unit.q.val();
        } else if self.took_fresh.q.val() {
            self.unit.next = self.fresh_unit.q.val();
        } else {
            self.unit.next = self.listed_unit.q.val();
        }
        self.hands_out.next = self.took.q.val();
        self.log.write.next = self.took.q.val();
        self.log.write_at.next = self.log_at.q.val();
        self.log.d.next = self.unit.val();

        self.free_list.write.next = self.sent.val();
        self.free_list.write_at.next = self.free_tail.q.val();
        self.free_list.d.next = self.sent_unit.val();
        if self.sent.val() {
            self.free_tail.d.next = self.free_tail.q.val() + 1;
        }

        if self.reset.val() {
            self.free_head.d.next = 0.into();
            self.free_tail.d.next = self.units.val();
            self.first_lap.d.next = true;
            self.own.d.next = self.first_own.val();
        }
    }
}
