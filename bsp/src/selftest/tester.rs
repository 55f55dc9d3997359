//! The self-test's block diagram, up to its link.

use sharebuf_hdl::Core;
use sharebuf_hdl::kit::*;

use super::account::Account;
use super::decoder::{Decoder, core_reach};
use super::generator::Generator;
use super::ledger::{Growth, Ledger};
use super::map::ADDRESS_BITS;
use super::shape::{STEP_CYCLES, SelfTest, bits};
use super::sink::Sink;
use super::source::Source;
use super::stepper::Stepper;

/// The core, with all that drives and watches it. Its access port is the [`Decoder`]'s.
#[derive(LogicBlock, Part)]
pub(super) struct Tester {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub start: Wire<In, bool>,
    pub write: Wire<In, bool>,
    pub address: Wire<In>,
    /// Steady like `address`.
    pub data: Wire<In>,
    pub done: Wire<Out, bool>,
    pub value: Wire<Out>,
    /// The bits that [`super::map`] names.
    pub status: Wire<Out>,
    /// For the LEDs. `alive` blinks.
    pub alive: Wire<Out, bool>,
    pub running: Wire<Out, bool>,
    pub fault: Wire<Out, bool>,

    decoder: Decoder,
    generator: Generator,
    stepper: Stepper,
    sources: Vec<Source>,
    core: Core,
    sinks: Vec<Sink>,
    accounts: Vec<Account>,
    ledger: Ledger,
    restarts: Reg<bool>,
    /// Cycles since the restart. A run begins at a fixed point of the core's turns, so that a seed has one result.
    ticks: Reg,
    claimed: Reg<bool>,
    corrupt: Reg<bool>,
    /// In the last cycle: frames reported by the inputs, those of them that were dropped, and frames pushed out.
    reported: Reg,
    dropped: Reg,
    evicted: Reg,

    evicts: Wire<Local, bool>,
    reach: Const,
    all_lanes: Const,
    /// With multicast, `tdest` is a bit for the frame's one output.
    first_output_bit: Const,
    last_turn: Const,
    blink_at: Const,
    pushes_out: Const<bool>,
    has_classes: Const<bool>,
    _classes: usize,
}

impl Tester {
    pub fn new(test: &SelfTest, clock_hz: usize) -> Self {
        let buffer = test.buffer();
        let (inputs, outputs) = (buffer.inputs, buffer.outputs);
        let totals = [1, inputs, inputs + outputs, outputs, outputs].map(|most| Growth { most, cycles: 1 });
        let per_queue = [1, 1, test.most_held()].map(|most| Growth { most, cycles: STEP_CYCLES });
        let blink_at = (clock_hz / 2).max(1 << 10).ilog2() as usize;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            start: Wire::default(),
            write: Wire::default(),
            address: Wire::new(ADDRESS_BITS),
            data: Wire::new(32),
            done: Wire::default(),
            value: Wire::new(32),
            status: Wire::new(5),
            alive: Wire::default(),
            running: Wire::default(),
            fault: Wire::default(),
            decoder: Decoder::new(test),
            generator: Generator::new(),
            stepper: Stepper::new(test),
            sources: (0..inputs).map(|input| Source::new(test, input)).collect(),
            core: test.core(),
            sinks: (0..outputs).map(|output| Sink::new(test, output)).collect(),
            accounts: (0..buffer.queues()).map(|queue| Account::new(test, queue)).collect(),
            ledger: Ledger::new(&[&totals[..], &per_queue.repeat(buffer.queues())].concat()),
            restarts: Reg::starting_at(1, true),
            ticks: Reg::new(blink_at + 1),
            claimed: Reg::default(),
            corrupt: Reg::default(),
            reported: Reg::new(bits(inputs)),
            dropped: Reg::new(bits(inputs)),
            evicted: Reg::new(bits(outputs)),
            evicts: Wire::default(),
            reach: Const::new(core_reach(test)),
            first_output_bit: Const::new(buffer.multicast),
            all_lanes: Const::new(Num(u64::MAX >> (64 - buffer.word_bytes()))),
            last_turn: Const::new(test.datasheet.row_words - 1),
            blink_at: Const::new(blink_at),
            pushes_out: Const::new(test.pushes_out()),
            has_classes: Const::new(buffer.classes > 1),
            _classes: buffer.classes,
        }
    }
}

impl Logic for Tester {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, decoder, generator, stepper, core, ledger, restarts, ticks, reported, dropped, evicted);
        dff_setup!(self, clock, claimed, corrupt);
        self.done.next = self.decoder.done.val();
        self.value.next = self.decoder.value.val();
        self.status.next = self.stepper.stuck.val().into();
        self.status.next = (self.status.val() << 1) | self.corrupt.q.val();
        self.status.next = (self.status.val() << 1) | self.stepper.running.val();
        self.status.next = (self.status.val() << 1) | self.claimed.q.val();
        self.status.next = (self.status.val() << 1) | self.decoder.refused.val();
        self.alive.next = (self.ticks.q.val() >> self.blink_at.val()) == 0;
        self.running.next = self.stepper.running.val();
        self.fault.next = self.stepper.stuck.val() || self.corrupt.q.val();

        // The host's accesses.
        self.decoder.reset.next = self.reset.val();
        self.decoder.start.next = self.start.val();
        self.decoder.write.next = self.write.val();
        self.decoder.address.next = self.address.val();
        self.core.reset.next = self.restarts.q.val();
        self.core.control[0].awaddr.next = (self.address.val() << 2) & self.reach.val();
        self.core.control[0].araddr.next = (self.address.val() << 2) & self.reach.val();
        self.core.control[0].wdata.next = self.data.val();
        self.core.control[0].wstrb.next = 15.into();
        self.core.control[0].awvalid.next = self.decoder.core_write.val();
        self.core.control[0].wvalid.next = self.decoder.core_write.val();
        self.core.control[0].arvalid.next = self.decoder.core_read.val();
        self.core.control[0].bready.next = true;
        self.core.control[0].rready.next = true;
        self.decoder.taken.next = self.core.control[0].awready.val() || self.core.control[0].arready.val();
        self.decoder.answered.next = self.core.control[0].bvalid.val() || self.core.control[0].rvalid.val();
        self.decoder.core_refuses.next = self.core.control[0].rresp.val().any();
        if self.write.val() {
            self.decoder.core_refuses.next = self.core.control[0].bresp.val().any();
        }
        self.decoder.core_value.next = self.core.control[0].rdata.val();
        self.decoder.shown.next = self.ledger.shown.val();
        self.decoder.counter.next = self.ledger.value.val();
        self.decoder.remaining.next = self.stepper.remaining.val();

        // The run.
        self.generator.load.next = self.decoder.write_seed.val();
        self.generator.seed.next = self.data.val();
        self.generator.advance.next = self.stepper.advance.val();
        self.stepper.reset.next = self.restarts.q.val();
        self.stepper.write_table.next = self.decoder.write_table.val();
        self.stepper.write_last_slot.next = self.decoder.write_last_slot.val();
        self.stepper.write_run.next = self.decoder.write_run.val();
        self.stepper.address.next = self.address.val();
        self.stepper.data.next = self.data.val();
        self.stepper.random.next = self.generator.random.val();
        self.stepper.may_begin.next = (self.ticks.q.val() & self.last_turn.val()) == 0 && !self.ledger.clearing.val();
        self.stepper.moved.next = false;
        self.stepper.ended.next = self.reported.q.val().any();

        self.reported.d.next = 0.into();
        self.dropped.d.next = 0.into();
        for i in 0..self.sources.len() {
            clock!(self, clock, sources[i]);
            self.sources[i].reset.next = self.restarts.q.val();
            self.sources[i].offer.next = self.stepper.offer.val() && self.stepper.from_input.val() == i;
            self.sources[i].to_output.next = self.stepper.to_output.val();
            self.sources[i].to_class.next = self.stepper.to_class.val();
            self.sources[i].more_units.next = self.stepper.more_units.val();
            self.sources[i].line_rate.next = self.stepper.line_rate.val();
            self.sources[i].random.next = self.generator.random.val();
            self.sources[i].tready.next = self.core.inputs[i].tready.val();
            self.core.inputs[i].tvalid.next = self.sources[i].tvalid.val();
            self.core.inputs[i].tdata.next = self.sources[i].tdata.val();
            self.core.inputs[i].tkeep.next = self.all_lanes.val();
            self.core.inputs[i].tlast.next = self.sources[i].tlast.val();
            self.core.inputs[i].tdest.next = self.sources[i].tdest.val();
            if self.first_output_bit.val().any() {
                self.core.inputs[i].tdest.next = self.first_output_bit.val() << self.sources[i].tdest.val();
            }
            self.core.inputs[i].tid.next = self.sources[i].tid.val();
            self.core.inputs[i].tuser.next = 0.into();
            self.stepper.moved.next =
                self.stepper.moved.val() || (self.sources[i].tvalid.val() && self.core.inputs[i].tready.val());
            self.reported.d.next = self.reported.d.val() + self.core.status[i].valid.val();
            self.dropped.d.next =
                self.dropped.d.val() + (self.core.status[i].valid.val() && self.core.status[i].drop.val().any());
        }

        // The counters of the whole core, in the order of `map::Total`.
        self.ledger.reset.next = self.restarts.q.val();
        self.ledger.gains[0].next = self.stepper.begun.val().into();
        self.ledger.gains[1].next = self.reported.q.val();
        self.ledger.gains[2].next = self.dropped.q.val() + self.evicted.q.val();
        self.ledger.gains[3].next = 0.into();
        self.ledger.gains[4].next = 0.into();
        self.evicted.d.next = 0.into();
        self.stepper.may_arrive.next = false;
        self.stepper.may_serve.next = false;
        for j in 0..self.sinks.len() {
            clock!(self, clock, sinks[j]);
            self.sinks[j].reset.next = self.restarts.q.val();
            self.sinks[j].serve.next = self.stepper.serve.val() && self.stepper.to_output.val() == j;
            self.sinks[j].open.next = self.stepper.open.val();
            self.sinks[j].tvalid.next = self.core.outputs[j].tvalid.val();
            self.sinks[j].tdata.next = self.core.outputs[j].tdata.val();
            self.sinks[j].tkeep.next = self.core.outputs[j].tkeep.val();
            self.sinks[j].tlast.next = self.core.outputs[j].tlast.val();
            self.sinks[j].tid.next = 0.into();
            if self.has_classes.val() {
                self.sinks[j].tid.next = self.core.outputs[j].tid.val();
            }
            self.core.outputs[j].tready.next = self.sinks[j].tready.val();
            self.stepper.moved.next = self.stepper.moved.val() || self.sinks[j].took_word.val();
            self.stepper.ended.next = self.stepper.ended.val() || self.sinks[j].took_frame.val();
            self.corrupt.d.next = self.corrupt.d.val() || self.sinks[j].took_wrong.val();
            self.ledger.gains[3].next = self.ledger.gains[3].val() + self.sinks[j].took_frame.val();
            self.ledger.gains[4].next = self.ledger.gains[4].val() + self.sinks[j].took_word.val();
            self.evicts.next = self.pushes_out.val()
                && self.core.queue_status[j].valid.val()
                && self.core.queue_status[j].evicted.val();
            self.evicted.d.next = self.evicted.d.val() + self.evicts.val();

            // Its `n` queues' accounts.
            for n in self._classes..(self._classes + 1) {
                for c in 0..self._classes {
                    self.accounts[j * n + c].took_unit.next = self.sinks[j].took_unit.val();
                    self.accounts[j * n + c].took_class.next = self.sinks[j].took_class.val();
                    self.accounts[j * n + c].evicted.next = self.evicts.val();
                    self.accounts[j * n + c].evicted_class.next = 0.into();
                    if self.has_classes.val() {
                        self.accounts[j * n + c].evicted_class.next = self.core.queue_status[j].id.val();
                    }
                }
            }
        }

        for q in 0..self.accounts.len() {
            clock!(self, clock, accounts[q]);
            self.accounts[q].reset.next = self.restarts.q.val();
            self.accounts[q].to_output.next = self.stepper.to_output.val();
            self.accounts[q].to_class.next = self.stepper.to_class.val();
            self.accounts[q].more_units.next = self.stepper.more_units.val();
            self.accounts[q].switch_on.next = self.stepper.switch_on.val();
            self.accounts[q].switch_off.next = self.stepper.switch_off.val();
            self.accounts[q].dropped.next = self.dropped.q.val().any() && !self.stepper.open.val();
            self.accounts[q].stored.next =
                self.reported.q.val().any() && self.dropped.q.val() == 0 && !self.stepper.open.val();
            self.stepper.may_arrive.next = self.stepper.may_arrive.val() || self.accounts[q].may_arrive.val();
            self.stepper.may_serve.next = self.stepper.may_serve.val() || self.accounts[q].may_serve.val();
            self.ledger.gains[5 + 3 * q].next = self.accounts[q].offered.val().into();
            self.ledger.gains[6 + 3 * q].next = self.accounts[q].lost.val().into();
            self.ledger.gains[7 + 3 * q].next = 0.into();
            if self.stepper.tick.val() {
                self.ledger.gains[7 + 3 * q].next = self.accounts[q].held.val();
            }
        }

        self.restarts.d.next = self.reset.val() || self.decoder.write_restart.val();
        self.claimed.d.next = !self.reset.val() && (self.claimed.q.val() || self.decoder.write_restart.val());
        self.ticks.d.next = self.ticks.q.val() + 1;
        if self.restarts.q.val() {
            self.ticks.d.next = 0.into();
            self.corrupt.d.next = false;
            self.reported.d.next = 0.into();
            self.evicted.d.next = 0.into();
        }
    }
}
