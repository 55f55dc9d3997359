//! The control side.

use sharebuf_spec::Design;

use super::access::{Access, Turn};
use super::account_bank::AccountBank;
use super::counter::Numbering;
use super::global_bank::GlobalBank;
use super::input_bank::InputBank;
use super::limit_table::LimitTable;
use super::map::{ACCOUNT_BANKS, BANK_BYTES, COUNTER_BITS, INPUT_BANKS, KIND_BITS, QUEUE_BANKS, WORD_BITS};
use super::port::Port;
use super::queue_bank::QueueBank;
use super::upper::UpperBits;
use crate::kit::*;
use crate::pins::{ADDRESS_BITS, ControlPort, DropCause};
use crate::shape::Shape;
use crate::wiring::{Balance, Count, Decision, Dequeue, QueueState, Sent, Setting};

/// The registers: joins the AXI4-Lite port to their banks.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Control {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub bus: ControlPort<In>,
    pub decision: Decision<In>,
    /// Per input of its own: a frame has been lost to an overrun.
    pub overran: Vec<Wire<In, bool>>,
    pub dequeue: Dequeue<In>,
    pub counts: Vec<Count<In>>,
    pub queues: Vec<QueueState<In>>,
    pub sent: Vec<Sent<In>>,
    pub settings: Vec<Setting<Out>>,
    /// Per queue: a flush has frames still to drop.
    pub flushing: Vec<Wire<Out, bool>>,
    /// The units that all queues hold.
    pub total: Wire<In>,
    /// Units that no queue has reserved: none, if the minima exceed the buffer.
    pub pool: Wire<Out>,
    /// Per queue, its `mark`.
    pub live_marks: Vec<Wire<Out>>,
    /// Per queue: a frame that joins it is marked.
    pub marks: Vec<Wire<In, bool>>,
    pub balances: Vec<Balance<In>>,
    pub account_settings: Vec<Setting<Out>>,
    /// Units that no account has reserved.
    pub account_pool: Wire<Out>,

    port: Port,
    global_bank: GlobalBank,
    input_banks: Vec<InputBank>,
    queue_banks: Vec<QueueBank>,
    limits: LimitTable,
    account_banks: Vec<AccountBank>,
    account_limits: Vec<LimitTable>,
    upper: UpperBits,
    /// Write stage 4: why a frame was dropped, or 0; its input; whether any queue refused it, and as a route, which.
    drop: Reg,
    drop_input: Reg,
    is_refused: Reg<bool>,
    drop_queue: Reg,
    value: Reg,
    kind: Reg,
    objection: Reg<bool>,
    units_written: Reg,

    access: Access<Local>,
    bank: Wire<Local>,
    offset_bits: Const,
    first_input_bank: Const,
    first_queue_bank: Const,
    first_account_bank: Const,
    units: Const,
    /// Per queue, the bits of a route that matter, and what they are in one that names it.
    name_masks: Vec<Const>,
    names: Vec<Const>,
    class_bits: Const,
    multicast: Const<bool>,
    refused_code: Const,
    low_bits: Const,
    low_mask: Const,
    _classes: usize,
    _per_input: usize,
    _per_queue: usize,
    _first_of_queues: usize,
    _first_of_accounts: usize,
}

impl Control {
    pub fn new(shape: &Shape, design: &Design) -> Self {
        let (policy, marks, [name_masks, names]) = (&design.policy, shape.mark_bits > 0, shape.name_constants());
        let accounts = 0..if shape.has_accounts() { design.buffer.accounts() } else { 0 };
        let numbering = Numbering::new(shape, design);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            bus: ControlPort::new(shape),
            decision: Decision::new(shape),
            overran: Wire::many(if shape.own_ports { shape.inputs } else { 0 }, 1),
            dequeue: Dequeue::new(shape),
            counts: (0..shape.queues).map(|_| Count::new(shape)).collect(),
            queues: (0..shape.queues).map(|_| QueueState::new(shape)).collect(),
            sent: (0..shape.outputs).map(|_| Sent::new(shape)).collect(),
            settings: (0..shape.queues).map(|_| Setting::new(shape)).collect(),
            flushing: Wire::many(shape.queues, 1),
            total: Wire::new(shape.count_bits),
            pool: Wire::new(shape.count_bits),
            live_marks: shape.per_queue_if(marks, |shape| Wire::new(shape.count_bits)),
            marks: shape.per_queue_if(marks, |_| Wire::default()),
            balances: accounts.clone().map(|_| Balance::new(shape)).collect(),
            account_settings: policy.input.iter().map(|_| Setting::new(shape)).collect(),
            account_pool: Wire::new(if shape.limits_inputs { shape.count_bits } else { 0 }),
            port: Port::new(shape),
            global_bank: GlobalBank::new(shape, design),
            input_banks: (0..shape.inputs).map(|input| InputBank::new(shape, design, numbering, input)).collect(),
            queue_banks: (0..shape.queues).map(|queue| QueueBank::new(shape, design, numbering, queue)).collect(),
            limits: LimitTable::new(shape, &policy.limits),
            account_banks: accounts.map(|account| AccountBank::new(shape, design, numbering, account)).collect(),
            account_limits: shape.one_if(shape.limits_inputs, |shape| LimitTable::new(shape, &policy.input)),
            upper: UpperBits::new(shape, numbering.count, COUNTER_BITS - numbering.low_bits),
            drop: Reg::new(3),
            drop_input: Reg::new(shape.turn_bits),
            is_refused: Reg::default(),
            drop_queue: Reg::new(shape.route_bits),
            value: Reg::new(WORD_BITS),
            kind: Reg::new(KIND_BITS),
            objection: Reg::default(),
            units_written: Reg::new(shape.count_bits),
            access: Access::new(shape),
            bank: Wire::new(ADDRESS_BITS),
            offset_bits: Const::new(BANK_BYTES.ilog2() as usize),
            first_input_bank: Const::new(INPUT_BANKS / BANK_BYTES),
            first_queue_bank: Const::new(QUEUE_BANKS / BANK_BYTES),
            units: Const::new(shape.usable_units),
            first_account_bank: Const::new(ACCOUNT_BANKS / BANK_BYTES),
            name_masks,
            names,
            class_bits: Const::new(shape.class_bits),
            multicast: Const::new(shape.multicast),
            refused_code: Const::new(DropCause::Refused),
            low_bits: Const::new(numbering.low_bits),
            low_mask: Const::new(Num(mask(numbering.low_bits))),
            _classes: shape.classes,
            _per_input: numbering.per_input,
            _per_queue: numbering.per_queue,
            _first_of_queues: numbering.first_of_queues,
            _first_of_accounts: numbering.first_of_accounts,
        }
    }
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, port, global_bank, value, kind, objection, units_written, limits);
        clock!(self, clock, drop, drop_input, is_refused, drop_queue);
        self.port.reset.next = self.reset.val();
        ControlPort::join(&mut self.bus, &mut self.port.bus);
        self.port.reply.value.next = self.value.q.val();
        self.port.reply.kind.next = self.kind.q.val();
        self.port.objection.next = self.objection.q.val();
        self.bank.next = self.port.address.val() >> self.offset_bits.val();
        self.access.offset.next = self.port.address.val();
        self.access.data.next = self.port.data.val();
        self.access.units.next = self.units_written.q.val();
        self.access.commit.next = self.port.commit.val();
        self.units_written.d.next = self.units.val();
        if self.port.data.val() < self.units.val() {
            self.units_written.d.next = self.port.data.val();
        }

        self.drop.d.next = 0.into();
        if self.decision.ended.val() && !self.reset.val() {
            self.drop.d.next = self.decision.drop.val();
        }
        self.drop_input.d.next = self.decision.input.val();
        self.drop_queue.d.next = self.decision.queue.val();
        self.is_refused.d.next = self.drop.d.val() == self.refused_code.val();
        if self.multicast.val() {
            self.is_refused.d.next =
                self.decision.ended.val() && self.decision.refused.val().any() && !self.reset.val();
            self.drop_queue.d.next = (self.decision.refused.val() << self.class_bits.val())
                | (self.decision.queue.val()
                    ^ ((self.decision.queue.val() >> self.class_bits.val()) << self.class_bits.val()));
        }

        self.global_bank.offset.next = self.access.offset.val();
        self.global_bank.selected.next = self.bank.val() == 0;
        self.global_bank.total.next = self.total.val();
        self.value.d.next = self.global_bank.reply.value.val();
        self.kind.d.next = self.global_bank.reply.kind.val();
        for i in 0..self.input_banks.len() {
            clock!(self, clock, input_banks[i]);
            self.input_banks[i].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.input_banks[i].access);
            self.input_banks[i].selected.next = self.bank.val() == self.first_input_bank.val() + i;
            self.input_banks[i].overran.next = false;
            self.input_banks[i].lost_copies.next = self.multicast.val()
                && self.is_refused.q.val()
                && self.drop.q.val() == 0
                && self.drop_input.q.val() == i;
            self.input_banks[i].drop.next = 0.into();
            if self.drop_input.q.val() == i {
                self.input_banks[i].drop.next = self.drop.q.val();
            }
            self.value.d.next = self.value.d.val() | self.input_banks[i].reply.value.val();
            self.kind.d.next = self.kind.d.val() | self.input_banks[i].reply.kind.val();
        }
        for i in 0..self.overran.len() {
            self.input_banks[i].overran.next = self.overran[i].val();
        }
        self.limits.reset.next = self.reset.val();
        Access::join(&mut self.access, &mut self.limits.access);
        self.limits.old_value.next = self.value.q.val();
        self.pool.next = self.limits.pool.val();
        self.objection.d.next = self.limits.objects.val();
        for q in 0..self.queue_banks.len() {
            clock!(self, clock, queue_banks[q]);
            self.queue_banks[q].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.queue_banks[q].access);
            self.queue_banks[q].selected.next = self.bank.val() == self.first_queue_bank.val() + q;
            Count::join(&mut self.counts[q], &mut self.queue_banks[q].count);
            self.queue_banks[q].events.admitted.next = self.queues[q].joins.val();
            self.queue_banks[q].events.refused.next =
                self.is_refused.q.val() && (self.drop_queue.q.val() & self.name_masks[q].val()) == self.names[q].val();
            self.queue_banks[q].events.marked.next = false;
            self.queue_banks[q].events.dequeued.next = self.dequeue.valid.val() && self.dequeue.queue.val() == q;
            self.queue_banks[q].events.evicted.next =
                self.queue_banks[q].events.dequeued.val() && self.dequeue.evicted.val();
            self.flushing[q].next = self.queue_banks[q].flushing.val();
            self.value.d.next = self.value.d.val() | self.queue_banks[q].reply.value.val();
            self.kind.d.next = self.kind.d.val() | self.queue_banks[q].reply.kind.val();
            self.limits.at_limit[q].next = self.queue_banks[q].at_limit.val();
            Setting::join(&mut self.limits.settings[q], &mut self.queue_banks[q].setting);
            Setting::join(&mut self.limits.settings[q], &mut self.settings[q]);
            self.objection.d.next = self.objection.d.val() || self.queue_banks[q].refuses.val();
        }
        for q in 0..self.marks.len() {
            self.queue_banks[q].events.marked.next = self.marks[q].val();
            self.live_marks[q].next = self.queue_banks[q].live_mark.val();
        }
        for n in self._classes..(self._classes + 1) {
            for j in 0..self.sent.len() {
                for c in 0..self._classes {
                    self.queue_banks[j * n + c].events.sent.next =
                        self.sent[j].ends_frame.val() && self.sent[j].id.val() == c;
                }
            }
        }

        for a in 0..self.account_banks.len() {
            clock!(self, clock, account_banks[a]);
            self.account_banks[a].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.account_banks[a].access);
            self.account_banks[a].selected.next = self.bank.val() == self.first_account_bank.val() + a;
            Balance::join(&mut self.balances[a], &mut self.account_banks[a].balance);
            self.account_banks[a].setting.min.next = 0.into();
            self.account_banks[a].setting.max.next = 0.into();
            self.account_banks[a].setting.threshold.next = 0.into();
            self.account_banks[a].setting.alpha.next = 0.into();
            self.value.d.next = self.value.d.val() | self.account_banks[a].reply.value.val();
            self.kind.d.next = self.kind.d.val() | self.account_banks[a].reply.kind.val();
            self.objection.d.next = self.objection.d.val() || self.account_banks[a].refuses.val();
        }

        clock!(self, clock, upper);
        self.upper.reset.next = self.reset.val();
        Turn::join(&mut self.port.turn, &mut self.upper.turn);
        self.upper.number.next = self.value.q.val() >> self.low_bits.val();
        self.port.count.next = self.upper.bits.val() << self.low_bits.val();
        if !self.upper.is_full.val() {
            self.port.count.next = self.port.count.val() | (self.value.q.val() & self.low_mask.val());
        }
        for n in self._per_input..(self._per_input + 1) {
            for i in 0..self.input_banks.len() {
                for c in 0..self._per_input {
                    self.upper.parities[i * n + c].next = self.input_banks[i].parities[c].val();
                }
            }
        }
        for f in self._first_of_queues..(self._first_of_queues + 1) {
            for n in self._per_queue..(self._per_queue + 1) {
                for q in 0..self.queue_banks.len() {
                    for c in 0..self._per_queue {
                        self.upper.parities[f + q * n + c].next = self.queue_banks[q].parities[c].val();
                    }
                }
            }
        }
        for f in self._first_of_accounts..(self._first_of_accounts + 1) {
            for n in self._first_of_accounts..self.upper.parities.len() {
                self.upper.parities[n].next = self.account_banks[n - f].parities[0].val();
            }
        }

        self.account_pool.next = 0.into();
        for t in 0..self.account_limits.len() {
            clock!(self, clock, account_limits[t]);
            self.account_limits[t].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.account_limits[t].access);
            self.account_limits[t].old_value.next = self.value.q.val();
            self.account_pool.next = self.account_limits[t].pool.val();
            self.objection.d.next = self.objection.d.val() || self.account_limits[t].objects.val();
            for a in 0..self.account_settings.len() {
                self.account_limits[t].at_limit[a].next = self.account_banks[a].at_limit.val();
                Setting::join(&mut self.account_limits[t].settings[a], &mut self.account_banks[a].setting);
                Setting::join(&mut self.account_limits[t].settings[a], &mut self.account_settings[a]);
            }
        }
    }
}
