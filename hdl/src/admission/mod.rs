//! Write stages 1 to 3: the admission rule.

mod quota;
mod tally;

use sharebuf_spec::Policy;

use self::quota::Quota;
use self::tally::Tally;
use crate::intake::Row;
use crate::kit::*;
use crate::ports::DropCause;
use crate::shape::Shape;

bundle! {
    /// What is to be done with a row, at write stage 3.
    pub(crate) struct Decision(shape) {
        input: Num = shape.turn_bits,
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
        /// The frame has ended, and `drop` is 0 or a [`DropCause`].
        ended: bool = 1,
        drop: Num = 3,
    }
}

/// Decides on one unit in each cycle, knowing every earlier grant, and keeps account of each arriving frame.
#[derive(LogicBlock)]
pub(crate) struct Admission {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub row: Row<In>,
    /// Per queue, the units that have left.
    pub released: Vec<Wire<In>>,
    pub decision: Decision<Out>,

    quotas: Vec<Quota>,
    shared_tally: Tally,
    /// Only where a threshold looks at a total that differs from the shared count.
    total_tally: Vec<Tally>,
    shared_level: Reg,
    total_level: Vec<Reg>,
    granted: Reg<bool>,
    granted_shared: Reg<bool>,

    /// Bit 0 is stage 2, and bit 1 stage 3.
    valid: Reg,
    asked: Delay<bool>,
    source: Delay,
    first: Reg<bool>,
    last: Delay<bool>,
    has_data: Delay<bool>,
    fault: Delay,
    queue: Delay,
    /// The frame is lost whatever the rule says.
    doomed: Delay<bool>,
    held: Reg,
    lost_table: Delay<bool>,
    held_table: Delay,

    was_lost: Wire<Local, bool>,
    present: Wire<Local, bool>,
    lost: Wire<Local, bool>,
    shared_offset: Const,
    total_offset: Const,
    refused_code: Const,
}

impl Admission {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        let pool = policy.pool(shape.units);
        let totals = usize::from(pool < shape.units && policy.limits.iter().any(|limits| limits.threshold.is_some()));
        let (shared_offset, total_offset) = ((1 << shape.count_bits) - pool, (1 << shape.count_bits) - shape.units);
        let tally = || Tally::new(shape.queues, shape.count_bits);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            row: Row::new(shape),
            released: Wire::many(shape.queues, shape.frame_units_bits),
            decision: Decision::new(shape),
            quotas: policy.limits.iter().map(|limits| Quota::new(shape, limits)).collect(),
            shared_tally: tally(),
            total_tally: (0..totals).map(|_| tally()).collect(),
            shared_level: Reg::new(shape.count_bits + 1),
            total_level: Reg::many(totals, shape.count_bits + 1),
            granted: Reg::default(),
            granted_shared: Reg::default(),
            valid: Reg::new(2),
            asked: Delay::new(1, 2),
            source: Delay::new(shape.turn_bits, 2),
            first: Reg::default(),
            last: Delay::new(1, 2),
            has_data: Delay::new(1, 2),
            fault: Delay::new(3, 2),
            queue: Delay::new(shape.queue_bits, 2),
            doomed: Delay::new(1, 2),
            held: Reg::new(shape.frame_units_bits),
            lost_table: Delay::new(1, shape.banks - 2),
            held_table: Delay::new(shape.frame_units_bits, shape.banks - 1),
            was_lost: Wire::default(),
            present: Wire::default(),
            lost: Wire::default(),
            shared_offset: Const::new(shared_offset),
            total_offset: Const::new(total_offset),
            refused_code: Const::new(DropCause::Refused),
        }
    }

    /// The units that `queue` holds.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.quotas[queue].occupancy()
    }
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shared_tally, shared_level, granted, granted_shared, valid, asked, source, first, last);
        clock!(self, clock, has_data, fault, queue, doomed, held, lost_table, held_table);

        // Stage 1: a frame that is lost asks for nothing more.
        self.was_lost.next = self.lost_table.q.val() && !self.row.first.val();
        self.asked.d.next = self.row.needs_unit.val() && !self.was_lost.val();
        self.doomed.d.next = self.was_lost.val() || (self.row.valid.val() && self.row.fault.val().any());
        self.valid.d.next = (self.valid.q.val() << 1) | self.row.valid.val();
        self.source.d.next = self.row.input.val();
        self.first.d.next = self.row.first.val();
        self.last.d.next = self.row.last.val();
        self.has_data.d.next = self.row.has_data.val();
        self.fault.d.next = self.row.fault.val();
        self.queue.d.next = self.row.queue.val();
        self.held.d.next = self.held_table.q.val();
        if self.first.q.val() {
            self.held.d.next = 0.into();
        }

        // Stage 3: act on the answer.
        self.present.next = self.valid.q.val().get_bit(1);
        self.lost.next = self.doomed.q.val() || (self.asked.q.val() && !self.granted.q.val());
        self.lost_table.d.next = self.lost.val();
        self.held_table.d.next = self.held.q.val() + self.granted.q.val();
        if self.lost.val() {
            self.held_table.d.next = 0.into();
        }
        self.decision.input.next = self.source.q.val();
        self.decision.granted.next = self.granted.q.val();
        self.decision.store.next = self.present.val() && self.has_data.q.val() && !self.lost.val();
        self.decision.ended.next = self.present.val() && self.last.q.val();
        self.decision.commit.next = self.decision.ended.val() && !self.lost.val();
        self.decision.discard.next = self.present.val() && self.lost.val();
        self.decision.held.next = self.held.q.val();
        self.decision.drop.next = self.fault.q.val();
        if self.lost.val() && self.fault.q.val() == 0 {
            self.decision.drop.next = self.refused_code.val();
        }

        // Stage 2: the queue that is asked answers.
        self.granted.d.next = false;
        self.granted_shared.d.next = false;
        for q in 0..self.quotas.len() {
            clock!(self, clock, quotas[q]);
            self.quotas[q].reset.next = self.reset.val();
            self.quotas[q].ask.next = self.asked.d.val() && self.row.queue.val() == q;
            self.quotas[q].levels.shared.next = self.shared_level.q.val();
            self.quotas[q].levels.shared_grew.next = self.granted_shared.q.val();
            self.quotas[q].levels.total.next = self.shared_level.q.val();
            self.quotas[q].levels.total_grew.next = self.granted.q.val();
            self.quotas[q].released.next = self.released[q].val();
            self.quotas[q].discarded.next = 0.into();
            if self.decision.discard.val() && self.queue.q.val() == q {
                self.quotas[q].discarded.next = self.held.q.val();
            }
            self.shared_tally.counts[q].next = self.quotas[q].shared.val();
            self.granted.d.next = self.granted.d.val() || self.quotas[q].grant.val();
            self.granted_shared.d.next =
                self.granted_shared.d.val() || (self.quotas[q].grant.val() && !self.quotas[q].reserved.val());
        }
        self.shared_tally.reset.next = self.reset.val();
        self.shared_tally.grew.next = self.granted_shared.q.val();
        self.shared_level.d.next = self.shared_tally.sum.val() + self.shared_offset.val() + self.granted_shared.q.val();
        for t in 0..self.total_tally.len() {
            clock!(self, clock, total_tally[t], total_level[t]);
            self.total_tally[t].reset.next = self.reset.val();
            self.total_tally[t].grew.next = self.granted.q.val();
            self.total_level[t].d.next = self.total_tally[t].sum.val() + self.total_offset.val() + self.granted.q.val();
            for q in 0..self.quotas.len() {
                self.total_tally[t].counts[q].next = self.quotas[q].held.val();
                self.quotas[q].levels.total.next = self.total_level[t].q.val();
            }
        }

        if self.reset.val() {
            self.valid.d.next = 0.into();
            self.granted.d.next = false;
            self.granted_shared.d.next = false;
        }
    }
}
