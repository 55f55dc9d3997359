//! The control side.

use sharebuf_spec::Design;

use super::access::Access;
use super::global_bank::GlobalBank;
use super::input_bank::InputBank;
use super::limits::LimitRegisters;
use super::map::{BANK_BYTES, INPUT_BANKS, QUEUE_BANKS, VALUE_BITS};
use super::port::Port;
use super::queue_bank::QueueBank;
use crate::kit::*;
use crate::pins::{ADDRESS_BITS, ControlPort, DropCause};
use crate::shape::Shape;
use crate::wiring::{Count, Decision, Dequeue, QueueState, Sent, Setting};

/// The registers: joins the AXI4-Lite port to their banks, and keeps the size of the shared pool.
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

    port: Port,
    global_bank: GlobalBank,
    input_banks: Vec<InputBank>,
    queue_banks: Vec<QueueBank>,
    limits: Vec<LimitRegisters>,
    /// Write stage 4: why a frame was dropped, or 0, and its input and queue.
    drop: Reg,
    drop_input: Reg,
    drop_queue: Reg,
    value: Reg,
    kind: Reg,
    objection: Reg<bool>,
    units_written: Reg,
    at_min: Reg<bool>,
    minima: Reg,
    new_minima: Reg,
    current_pool: Reg,
    new_pool: Reg,

    access: Access<Local>,
    bank: Wire<Local>,
    offset_bits: Const,
    first_input_bank: Const,
    first_queue_bank: Const,
    units: Const,
    first_minima: Const,
    waits: Const<bool>,
    refused_code: Const,
    _classes: usize,
}

impl Control {
    pub fn new(shape: &Shape, design: &Design) -> Self {
        let pool = design.policy.pool(shape.usable_units);
        let (minima, minima_bits) = (shape.usable_units - pool, shape.count_bits + shape.queue_bits);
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
            port: Port::new(shape),
            global_bank: GlobalBank::new(shape, design),
            input_banks: (0..shape.inputs).map(|_| InputBank::new(shape)).collect(),
            queue_banks: (0..shape.queues).map(|_| QueueBank::new(shape, design)).collect(),
            limits: design.policy.limits.iter().map(|limits| LimitRegisters::new(shape, limits)).collect(),
            drop: Reg::new(3),
            drop_input: Reg::new(shape.turn_bits),
            drop_queue: Reg::new(shape.queue_bits),
            value: Reg::new(VALUE_BITS),
            kind: Reg::new(3),
            objection: Reg::default(),
            units_written: Reg::new(shape.count_bits),
            at_min: Reg::default(),
            minima: Reg::starting_at(minima_bits, minima),
            new_minima: Reg::new(minima_bits),
            current_pool: Reg::starting_at(shape.count_bits, pool),
            new_pool: Reg::new(shape.count_bits),
            access: Access::new(shape),
            bank: Wire::new(ADDRESS_BITS),
            offset_bits: Const::new(BANK_BYTES.ilog2() as usize),
            first_input_bank: Const::new(INPUT_BANKS / BANK_BYTES),
            first_queue_bank: Const::new(QUEUE_BANKS / BANK_BYTES),
            units: Const::new(shape.usable_units),
            first_minima: Const::new(minima),
            waits: Const::new(shape.waits),
            refused_code: Const::new(DropCause::Refused),
            _classes: shape.classes,
        }
    }
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, port, global_bank, value, kind, objection, units_written, at_min, new_minima, new_pool);
        clock!(self, clock, drop, drop_input, drop_queue);
        dff_setup!(self, clock, minima, current_pool);
        self.port.reset.next = self.reset.val();
        ControlPort::join(&mut self.bus, &mut self.port.bus);
        self.port.reply.value.next = self.value.q.val();
        self.port.reply.kind.next = self.kind.q.val();
        self.port.objection.next = self.objection.q.val();
        self.bank.next = self.port.address.val() >> self.offset_bits.val();
        self.access.offset.next = self.port.address.val();
        self.access.data.next = self.port.data.val();
        self.access.units.next = self.units_written.q.val();
        self.access.pool.next = self.new_pool.q.val();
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
        self.at_min.d.next = false;
        self.objection.d.next = self.waits.val() && self.new_minima.q.val() > self.units.val();
        for q in 0..self.queue_banks.len() {
            clock!(self, clock, queue_banks[q], limits[q]);
            self.queue_banks[q].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.queue_banks[q].access);
            self.queue_banks[q].selected.next = self.bank.val() == self.first_queue_bank.val() + q;
            Count::join(&mut self.counts[q], &mut self.queue_banks[q].count);
            self.queue_banks[q].events.admitted.next = self.queues[q].joins.val();
            self.queue_banks[q].events.refused.next =
                self.drop.q.val() == self.refused_code.val() && self.drop_queue.q.val() == q;
            self.queue_banks[q].events.dequeued.next = self.dequeue.valid.val() && self.dequeue.queue.val() == q;
            self.queue_banks[q].events.evicted.next =
                self.queue_banks[q].events.dequeued.val() && self.dequeue.evicted.val();
            self.flushing[q].next = self.queue_banks[q].flushing.val();
            self.value.d.next = self.value.d.val() | self.queue_banks[q].reply.value.val();
            self.kind.d.next = self.kind.d.val() | self.queue_banks[q].reply.kind.val();

            self.limits[q].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.limits[q].access);
            self.limits[q].at_min.next = self.queue_banks[q].at_limit.val().get_bit(0);
            self.limits[q].at_max.next = self.queue_banks[q].at_limit.val().get_bit(1);
            self.limits[q].at_threshold.next = self.queue_banks[q].at_limit.val().get_bit(2);
            self.limits[q].at_alpha.next = self.queue_banks[q].at_limit.val().get_bit(3);
            Setting::join(&mut self.limits[q].setting, &mut self.queue_banks[q].setting);
            Setting::join(&mut self.limits[q].setting, &mut self.settings[q]);
            self.at_min.d.next = self.at_min.d.val() || self.limits[q].at_min.val();
            self.objection.d.next =
                self.objection.d.val() || self.queue_banks[q].refuses.val() || self.limits[q].would_starve.val();
        }
        for n in self._classes..(self._classes + 1) {
            for j in 0..self.sent.len() {
                for c in 0..self._classes {
                    self.queue_banks[j * n + c].events.sent.next =
                        self.sent[j].ends_frame.val() && self.sent[j].id.val() == c;
                }
            }
        }

        // The value read is the minimum that a write would replace.
        self.new_minima.d.next = self.minima.q.val();
        if self.at_min.q.val() {
            self.new_minima.d.next = self.minima.q.val() + self.units_written.q.val() - self.value.q.val();
        }
        self.new_pool.d.next = 0.into();
        if self.new_minima.q.val() < self.units.val() {
            self.new_pool.d.next = self.units.val() - self.new_minima.q.val();
        }
        self.pool.next = self.current_pool.q.val();
        if self.access.commit.val() {
            self.minima.d.next = self.new_minima.q.val();
            self.current_pool.d.next = self.new_pool.q.val();
        }
        if self.reset.val() {
            self.minima.d.next = self.first_minima.val();
            self.current_pool.d.next = self.units.val() - self.first_minima.val();
        }
    }
}
