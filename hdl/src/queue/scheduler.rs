//! Which class an output sends next. A set of classes is a number with a bit for each.

use sharebuf_spec::{Buffer, Scheduler as Kind};

use super::arrival_order::ArrivalOrder;
use super::deficit::Deficit;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Booking, Demand};

/// Keeps a choice ready for an output's next turn: the first class that its rule makes a candidate.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Scheduler {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The classes whose queues hold a complete frame.
    pub occupied: Wire<In>,
    /// The class that a frame joins, if any.
    pub joins: Wire<In>,
    pub demand: Demand<In>,
    pub booking: Booking<In>,

    /// What a start does: it takes the head of this class, if one is set.
    pub fresh: Wire<Out>,
    /// Or it goes on with the frame under way.
    pub continues: Wire<Out, bool>,
    /// Or it goes on with the frame that `chosen_class` had left.
    pub restores: Wire<Out, bool>,
    /// The frame under way yields.
    pub suspends: Wire<Out, bool>,
    /// The number of the class that is next.
    pub chosen_class: Wire<Out>,

    choice: Reg,
    current: Reg,
    current_number: Reg,
    /// The classes with a frame partly fetched. Only preemption looks between pieces.
    open: Reg,
    /// The classes that come before the others in a round.
    ahead: Reg,
    deficit: Vec<Deficit>,
    arrival_order: Vec<ArrivalOrder>,

    took: Wire<Local, bool>,
    booked: Wire<Local, bool>,
    /// The classes with a frame that may start.
    ready: Wire<Local>,
    candidates: Wire<Local>,
    in_rounds: Const<bool>,
    preemptive: Const<bool>,
}

impl Scheduler {
    pub fn new(shape: &Shape, buffer: &Buffer) -> Self {
        let kind = buffer.scheduler;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            occupied: Wire::new(shape.classes),
            joins: Wire::new(shape.classes),
            demand: Demand::new(shape),
            booking: Booking::new(shape),
            fresh: Wire::new(shape.classes),
            continues: Wire::default(),
            restores: Wire::default(),
            suspends: Wire::default(),
            chosen_class: Wire::new(shape.class_bits),
            choice: Reg::new(shape.classes),
            current: Reg::new(shape.classes),
            current_number: Reg::new(shape.class_bits),
            open: Reg::new(shape.classes),
            ahead: Reg::new(shape.classes),
            deficit: (kind == Kind::Deficit).then(|| Deficit::new(shape, &buffer.weights)).into_iter().collect(),
            arrival_order: (kind == Kind::ArrivalOrder).then(|| ArrivalOrder::new(shape)).into_iter().collect(),
            took: Wire::default(),
            booked: Wire::default(),
            ready: Wire::new(shape.classes),
            candidates: Wire::new(shape.classes),
            in_rounds: Const::new(matches!(kind, Kind::RoundRobin | Kind::Deficit)),
            preemptive: Const::new(shape.preemptive),
        }
    }
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, choice, current, current_number, open, ahead);
        self.fresh.next = self.choice.q.val() & !self.open.q.val();
        self.continues.next = (self.choice.q.val() & self.open.q.val() & self.current.q.val()).any();
        self.restores.next = (self.choice.q.val() & self.open.q.val()).any() && !self.continues.val();
        self.suspends.next = (self.current.q.val() & self.open.q.val()).any() && !self.continues.val();
        self.demand.id.next = self.current_number.q.val();
        self.demand.choice.next = self.choice.q.val();
        self.chosen_class.next = 0.into();
        for c in 0..self.fresh.bits() {
            if self.choice.q.val().get_bit(c) {
                self.chosen_class.next = self.chosen_class.val() | c;
            }
        }

        self.took.next = self.demand.start.val() && self.choice.q.val().any();
        self.booked.next = self.demand.booking_is_own.val() && self.booking.valid.val();
        if self.took.val() {
            self.current.d.next = self.choice.q.val();
            self.current_number.d.next = self.chosen_class.val();
            self.ahead.d.next = !(self.choice.q.val() | (self.choice.q.val() - 1));
            if self.preemptive.val() {
                self.open.d.next = self.open.q.val() | self.choice.q.val();
            }
        } else if self.booked.val() && self.booking.last.val() {
            self.open.d.next = self.open.q.val() & !self.current.q.val();
        }

        self.ready.next = self.occupied.val() & !self.demand.paused.val();
        self.candidates.next = self.ready.val() | self.open.q.val();
        for d in 0..self.deficit.len() {
            clock!(self, clock, deficit[d]);
            self.deficit[d].reset.next = self.reset.val();
            self.deficit[d].occupied.next = self.ready.val();
            self.deficit[d].may_refill.next = self.demand.may_choose.val();
            // Each unit is charged as soon as it is known to exist, so that credit is right by the frame's end.
            self.deficit[d].charged.next = 0.into();
            if self.took.val() {
                self.deficit[d].charged.next = self.choice.q.val();
            } else if self.booked.val() && self.booking.ends_unit.val() && !self.booking.last.val() {
                self.deficit[d].charged.next = self.current.q.val();
            }
            self.deficit[d].credited.next = 0.into();
            self.deficit[d].unused.next = self.booking.unused.val();
            if self.booked.val() && self.booking.last.val() {
                self.deficit[d].credited.next = self.current.q.val();
            }
            self.candidates.next = self.ready.val() & self.deficit[d].in_credit.val();
        }
        for a in 0..self.arrival_order.len() {
            clock!(self, clock, arrival_order[a]);
            self.arrival_order[a].reset.next = self.reset.val();
            self.arrival_order[a].joins.next = self.joins.val();
            self.arrival_order[a].took.next = self.took.val();
            self.candidates.next = self.arrival_order[a].oldest.val();
        }
        if self.in_rounds.val() && (self.candidates.val() & self.ahead.q.val()).any() {
            self.candidates.next = self.candidates.val() & self.ahead.q.val();
        }
        self.choice.d.next = self.candidates.val() & !(self.candidates.val() - 1);

        if self.reset.val() {
            self.choice.d.next = 0.into();
            self.open.d.next = 0.into();
            self.ahead.d.next = 0.into();
        }
    }
}
