//! Write stages 1 to 3: what a frame asks of the admission rule, and what follows from the answer.

use sharebuf_spec::Policy;

use super::input_pool::InputPool;
use super::rule::Rule;
use super::seniority::Seniority;
use crate::calendar::Parking;
use crate::kit::*;
use crate::pins::DropCause;
use crate::shape::Shape;
use crate::wiring::{Count, Decision, Row, Setting};

/// Keeps account of each arriving frame.
///
/// | Mode | A frame asks its queue for | and is refunded |
/// |---|---|---|
/// | drop | each unit as it needs it | what it holds, if it is dropped |
/// | wait | the longest frame's units, at its first row, until it gets them | what it did not use |
/// | input pool | all its units, at its last row | them, if the pool refused it that row |
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Admission {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub turn: Wire<In>,
    pub row: Row<In>,
    /// Per queue, the units that have left.
    pub released: Vec<Wire<In>>,
    pub counts: Vec<Count<Out>>,
    pub settings: Vec<Setting<In>>,
    /// Per queue, with push-out: it may pass the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,
    /// The units that all queues hold.
    pub total: Wire<Out>,
    /// With registers, the units that no queue has reserved.
    pub pool: Wire<In>,
    pub decision: Decision<Out>,

    rule: Rule,
    seniority: Vec<Seniority>,
    input_pool: Vec<InputPool>,

    /// Bit 0 is stage 2, and bit 1 stage 3.
    valid: Reg,
    needs_unit: Reg,
    asked: Delay<bool>,
    source: Delay,
    last: Delay<bool>,
    has_data: Delay<bool>,
    fault: Delay,
    queue: Delay,
    /// The frame is lost whatever the rule says.
    doomed: Delay<bool>,
    held: Delay,
    holds_any: Delay<bool>,
    pool_refused: Reg<bool>,
    lost_table: Delay<bool>,
    held_table: Delay,
    parking: Vec<Parking>,

    was_lost: Wire<Local, bool>,
    needs: Wire<Local, bool>,
    unmet: Wire<Local, bool>,
    lost: Wire<Local, bool>,
    waits: Const<bool>,
    pooled: Const<bool>,
    frame_units: Const,
    refused_code: Const,
}

impl Admission {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            row: Row::new(shape),
            released: Wire::many(shape.queues, shape.released_bits()),
            counts: shape.per_queue_if(shape.evicts(), Count::new),
            settings: shape.per_queue_if(shape.live_limits, Setting::new),
            may_overdraw: shape.per_queue_if(shape.push_out, |_| Wire::default()),
            total: Wire::new(shape.count_bits),
            pool: Wire::new(shape.count_bits),
            decision: Decision::new(shape),
            rule: Rule::new(shape, policy),
            seniority: shape.waits.then(|| Seniority::new(shape)).into_iter().collect(),
            input_pool: shape.input_units.iter().map(|&units| InputPool::new(shape, units)).collect(),
            valid: Reg::new(2),
            needs_unit: Reg::new(2),
            asked: Delay::new(1, 2),
            source: Delay::new(shape.turn_bits, 2),
            last: Delay::new(1, 2),
            has_data: Delay::new(1, 2),
            fault: Delay::new(3, 2),
            queue: Delay::new(shape.queue_bits, 2),
            doomed: Delay::new(1, 2),
            held: Delay::new(shape.frame_units_bits, 2),
            holds_any: Delay::new(1, 2),
            pool_refused: Reg::default(),
            lost_table: Delay::new(1, shape.banks - 2),
            held_table: Delay::new(shape.frame_units_bits, shape.banks - 2),
            parking: Parking::of_inputs(shape, 3, &[1, shape.frame_units_bits]),
            was_lost: Wire::default(),
            needs: Wire::default(),
            unmet: Wire::default(),
            lost: Wire::default(),
            waits: Const::new(shape.waits),
            pooled: Const::new(shape.input_units.is_some()),
            frame_units: Const::new(shape.frame_units),
            refused_code: Const::new(DropCause::Refused),
        }
    }

    /// The units that `queue` holds.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.rule.occupancy(queue)
    }
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, rule, valid, needs_unit, asked, source, last, has_data, fault, queue, doomed, held);
        clock!(self, clock, holds_any, pool_refused, lost_table, held_table);
        self.rule.reset.next = self.reset.val();
        for q in 0..self.released.len() {
            self.rule.released[q].next = self.released[q].val();
        }
        for q in 0..self.counts.len() {
            Count::join(&mut self.rule.counts[q], &mut self.counts[q]);
        }
        for q in 0..self.settings.len() {
            Setting::join(&mut self.settings[q], &mut self.rule.settings[q]);
        }
        for q in 0..self.may_overdraw.len() {
            self.rule.may_overdraw[q].next = self.may_overdraw[q].val();
        }
        self.rule.pool.next = self.pool.val();
        self.total.next = self.rule.total.val();

        // Stage 1: a frame that is lost asks for nothing more.
        self.was_lost.next = self.lost_table.q.val() && !self.row.first.val();
        self.needs.next = self.row.needs_unit.val() && !self.was_lost.val();
        self.doomed.d.next = self.was_lost.val() || (self.row.valid.val() && self.row.fault.val().any());
        self.held.d.next = self.held_table.q.val();
        if self.row.first.val() {
            self.held.d.next = 0.into();
        }
        self.holds_any.d.next = self.held.d.val().any();
        self.rule.request.queue.next = self.row.queue.val();
        self.rule.request.takes.next = true;
        if self.waits.val() {
            self.rule.request.valid.next = self.needs.val() && self.row.first.val();
            self.rule.request.more.next = self.frame_units.val() - 1;
        } else if self.pooled.val() {
            self.rule.request.valid.next = self.row.valid.val() && self.row.last.val() && !self.doomed.d.val();
            self.rule.request.more.next = self.held.d.val() - 1 + self.needs.val();
        } else {
            self.rule.request.valid.next = self.needs.val();
            self.rule.request.more.next = 0.into();
        }
        self.valid.d.next = (self.valid.q.val() << 1) | self.row.valid.val();
        self.needs_unit.d.next = (self.needs_unit.q.val() << 1) | self.needs.val();
        self.asked.d.next = self.rule.request.valid.val();
        self.source.d.next = self.row.input.val();
        self.last.d.next = self.row.last.val();
        self.has_data.d.next = self.row.has_data.val();
        self.fault.d.next = self.row.fault.val();
        self.queue.d.next = self.row.queue.val();

        // Stage 3: act on the answer.
        self.unmet.next = self.asked.q.val() && !self.rule.request.granted.val();
        self.lost.next = self.doomed.q.val() || self.pool_refused.q.val() || (self.unmet.val() && !self.waits.val());
        self.decision.input.next = self.source.q.val();
        self.decision.queue.next = self.queue.q.val();
        self.decision.retry.next = self.waits.val() && self.valid.q.val().get_bit(1) && self.unmet.val();
        self.decision.done.next = self.valid.q.val().get_bit(1) && !self.decision.retry.val();
        self.decision.granted.next = self.rule.request.granted.val();
        if self.waits.val() || self.pooled.val() {
            self.decision.granted.next =
                self.needs_unit.q.val().get_bit(1) && !self.unmet.val() && !self.pool_refused.q.val();
        }
        self.decision.store.next = self.decision.done.val() && self.has_data.q.val() && !self.lost.val();
        self.decision.ended.next = self.decision.done.val() && self.last.q.val();
        self.decision.commit.next = self.decision.ended.val() && !self.lost.val();
        self.decision.discard.next = self.decision.done.val() && self.lost.val();
        self.decision.held.next = self.held.q.val();
        self.decision.holds_any.next = self.holds_any.q.val();
        self.decision.drop.next = self.fault.q.val();
        if self.lost.val() && self.fault.q.val() == 0 {
            self.decision.drop.next = self.refused_code.val();
        }
        self.lost_table.d.next = self.lost.val();
        self.held_table.d.next = self.held.q.val() + self.decision.granted.val();
        if self.lost.val() {
            self.held_table.d.next = 0.into();
        }
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.lost_table.d.val().into();
            self.parking[p].entries[1].next = self.held_table.d.val();
            if self.parking[p].swaps.val() {
                self.lost_table.d.next = self.parking[p].due[0].val().any();
                self.held_table.d.next = self.parking[p].due[1].val();
            }
        }

        self.rule.refund.queue.next = self.queue.q.val();
        if self.waits.val() {
            self.rule.refund.valid.next =
                self.decision.commit.val() || (self.decision.discard.val() && self.holds_any.q.val());
            self.rule.refund.units.next =
                self.frame_units.val() - self.held.q.val() - self.needs_unit.q.val().get_bit(1);
            if self.doomed.q.val() {
                self.rule.refund.units.next = self.frame_units.val();
            }
        } else if self.pooled.val() {
            self.rule.refund.valid.next = self.rule.request.granted.val() && self.pool_refused.q.val();
            self.rule.refund.units.next = self.held.q.val() + 1;
        } else {
            self.rule.refund.valid.next = self.decision.discard.val();
            self.rule.refund.units.next = self.held.q.val();
        }

        for s in 0..self.seniority.len() {
            clock!(self, clock, seniority[s]);
            self.seniority[s].reset.next = self.reset.val();
            self.seniority[s].turn.next = self.turn.val();
            self.rule.request.takes.next = self.seniority[s].may_start.val();
            self.seniority[s].asked.next = self.decision.retry.val();
            self.seniority[s].could.next = self.rule.request.allowed.val();
            self.seniority[s].started.next = self.rule.request.granted.val();
        }
        self.pool_refused.d.next = false;
        for p in 0..self.input_pool.len() {
            clock!(self, clock, input_pool[p]);
            self.input_pool[p].reset.next = self.reset.val();
            self.input_pool[p].ask.next = self.needs_unit.q.val().get_bit(0);
            self.pool_refused.d.next = self.input_pool[p].ask.val() && !self.input_pool[p].has_room.val();
            self.input_pool[p].returned.next = 0.into();
            if self.decision.commit.val() || self.decision.discard.val() {
                self.input_pool[p].returned.next =
                    self.held.q.val() + (self.needs_unit.q.val().get_bit(1) && !self.pool_refused.q.val());
            }
        }

        if self.reset.val() {
            self.valid.d.next = 0.into();
            self.needs_unit.d.next = 0.into();
        }
    }
}
