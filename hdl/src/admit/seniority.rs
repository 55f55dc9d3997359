//! Whose turn it is among inputs that wait. A set of inputs is a number with a bit for each.

use crate::kit::*;
use crate::shape::Shape;

/// Lets an input start a frame unless one that has waited longer could start its own.
///
/// Otherwise room would always go to the input whose turn happens to follow a release. So an input with seniors first
/// only asks whether it could start. By its next turn each of them has asked too, and the oldest that could, does.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Seniority {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub turn: Wire<In>,
    /// At stage 1: it may take the room that it asks for.
    pub may_start: Wire<Out, bool>,
    /// At stage 3: it asked, and must ask again.
    pub asked: Wire<In, bool>,
    /// The rule allowed it.
    pub could: Wire<In, bool>,
    /// It took the room.
    pub started: Wire<In, bool>,

    /// The inputs whose frame has been put off, those that the rule has refused, and those it last allowed.
    retrying: Reg,
    waiting: Reg,
    able: Reg,
    /// Per input, those that were waiting when it was first put off.
    seniors_table: Delay,
    /// This stands in for the table with ports of their own. A senior can then start and wait again between two turns
    /// of a slower input, which must not miss that, or each would wait for the other.
    seniors_of: Vec<Reg>,
    seniors: Delay,
    cleared: Reg<bool>,
    answered: Delay,

    own: Wire<Local>,
}

impl Seniority {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            may_start: Wire::default(),
            asked: Wire::default(),
            could: Wire::default(),
            started: Wire::default(),
            retrying: Reg::new(shape.inputs),
            waiting: Reg::new(shape.inputs),
            able: Reg::new(shape.inputs),
            seniors_table: Delay::new(shape.inputs, shape.banks - 3),
            seniors_of: Reg::many(if shape.own_ports { shape.inputs } else { 0 }, shape.inputs),
            seniors: Delay::new(shape.inputs, 3),
            cleared: Reg::default(),
            answered: Delay::new(shape.inputs, 3),
            own: Wire::new(shape.inputs),
        }
    }
}

impl Logic for Seniority {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, retrying, waiting, able);
        clock!(self, clock, seniors_table, seniors, cleared, answered);
        self.may_start.next = self.cleared.q.val();

        // Stage 0.
        self.own.next = 1.into();
        self.own.next = self.own.val() << self.turn.val();
        self.answered.d.next = self.own.val();
        self.seniors.d.next = self.waiting.q.val();
        if (self.retrying.q.val() & self.own.val()).any() {
            self.seniors.d.next = self.waiting.q.val() & self.seniors_table.q.val();
        }
        for i in 0..self.seniors_of.len() {
            clock!(self, clock, seniors_of[i]);
            self.seniors_of[i].d.next = self.waiting.q.val();
            if self.retrying.q.val().get_bit(i) {
                self.seniors_of[i].d.next = self.waiting.q.val() & self.seniors_of[i].q.val();
            }
            if i == 0 || self.turn.val() == i {
                self.seniors.d.next = self.seniors_of[i].d.val();
            }
        }
        self.cleared.d.next = self.seniors.d.val() == 0
            || ((self.able.q.val() & self.own.val()).any() && (self.able.q.val() & self.seniors.d.val()) == 0);

        // Stage 3.
        self.seniors_table.d.next = self.waiting.q.val();
        if (self.retrying.q.val() & self.answered.q.val()).any() {
            self.seniors_table.d.next = self.seniors.q.val();
        }
        if self.started.val() {
            self.retrying.d.next = self.retrying.q.val() & !self.answered.q.val();
            self.waiting.d.next = self.waiting.q.val() & !self.answered.q.val();
            self.able.d.next = self.able.q.val() & !self.answered.q.val();
        } else if self.asked.val() {
            self.retrying.d.next = self.retrying.q.val() | self.answered.q.val();
            if self.could.val() {
                self.able.d.next = self.able.q.val() | self.answered.q.val();
            } else {
                self.waiting.d.next = self.waiting.q.val() | self.answered.q.val();
                self.able.d.next = self.able.q.val() & !self.answered.q.val();
            }
        }

        if self.reset.val() {
            self.retrying.d.next = 0.into();
            self.waiting.d.next = 0.into();
            self.able.d.next = 0.into();
        }
    }
}
