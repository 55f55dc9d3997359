//! Runs: one random event after another, or a number of cycles with every output open.

use sharebuf_hdl::kit::*;

use super::map::{CLASS_AT, LENGTH_BITS, MORE_UNITS_AT, OUTPUT_AT};
use super::shape::{SelfTest, bits};

/// Draws each step's event by Walker's alias method, from a table that the host writes, and waits for it to be over.
#[derive(LogicBlock, Part)]
pub(super) struct Stepper {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Each for one cycle: the host writes `data` to the table at `address`, or to that control register.
    pub write_table: Wire<In, bool>,
    pub write_last_slot: Wire<In, bool>,
    pub write_run: Wire<In, bool>,
    pub address: Wire<In>,
    pub data: Wire<In>,
    /// A run may begin in this cycle.
    pub may_begin: Wire<In, bool>,
    pub random: Wire<In>,
    pub advance: Wire<Out, bool>,
    pub running: Wire<Out, bool>,
    /// As `running`, but without the wait to begin.
    pub begun: Wire<Out, bool>,
    pub remaining: Wire<Out>,
    pub stuck: Wire<Out, bool>,
    /// The last run was not stepped.
    pub open: Wire<Out, bool>,
    pub line_rate: Wire<Out, bool>,

    /// For one cycle in each step, before its event.
    pub tick: Wire<Out, bool>,
    /// The event, from two cycles later.
    pub to_output: Wire<Out>,
    pub to_class: Wire<Out>,
    pub more_units: Wire<Out>,
    /// What the accounts say about it in the cycle after that.
    pub may_arrive: Wire<In, bool>,
    pub may_serve: Wire<In, bool>,
    /// Each for one cycle, as it is carried out.
    pub switch_on: Wire<Out, bool>,
    pub switch_off: Wire<Out, bool>,
    pub offer: Wire<Out, bool>,
    pub serve: Wire<Out, bool>,
    /// The input that is to offer the frame.
    pub from_input: Wire<Out>,
    /// A port has moved a word.
    pub moved: Wire<In, bool>,
    /// A frame has been reported stored or dropped, or has left.
    pub ended: Wire<In, bool>,

    events: Ram,
    last_slot: Reg,
    slot: Reg,
    next_input: Reg,
    run: Reg,
    left: Reg,
    timer: Reg,
    offers: Reg<bool>,
    serves: Reg<bool>,
    /// The states. At most one is set.
    armed: Reg<bool>,
    flowing: Reg<bool>,
    drawing: Reg<bool>,
    comparing: Reg<bool>,
    looking: Reg<bool>,
    deciding: Reg<bool>,
    waiting: Reg<bool>,
    settling: Reg<bool>,
    has_stuck: Reg<bool>,
    has_begun: Reg<bool>,

    is_between: Wire<Local, bool>,
    new_run: Wire<Local>,
    length_bits: Const,
    output_at: Const,
    class_at: Const,
    more_units_at: Const,
    last_input: Const,
    settling_cycles: Const,
    patience_cycles: Const,
}

impl Stepper {
    pub fn new(test: &SelfTest) -> Self {
        let buffer = test.buffer();
        let (slot_bits, input_bits) = (bits(test.slots() - 1), bits(buffer.inputs - 1));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            write_table: Wire::default(),
            write_last_slot: Wire::default(),
            write_run: Wire::default(),
            address: Wire::new(slot_bits + 2),
            data: Wire::new(32),
            may_begin: Wire::default(),
            random: Wire::new(32),
            advance: Wire::default(),
            running: Wire::default(),
            begun: Wire::default(),
            remaining: Wire::new(LENGTH_BITS),
            stuck: Wire::default(),
            open: Wire::default(),
            line_rate: Wire::default(),
            tick: Wire::default(),
            to_output: Wire::new(bits(buffer.outputs - 1)),
            to_class: Wire::new(bits(buffer.classes - 1)),
            more_units: Wire::new(bits(test.most_units() - 1)),
            may_arrive: Wire::default(),
            may_serve: Wire::default(),
            switch_on: Wire::default(),
            switch_off: Wire::default(),
            offer: Wire::default(),
            serve: Wire::default(),
            from_input: Wire::new(input_bits),
            moved: Wire::default(),
            ended: Wire::default(),
            events: Ram::new(32, 4 * test.slots()),
            last_slot: Reg::new(slot_bits),
            slot: Reg::new(slot_bits),
            next_input: Reg::new(input_bits),
            run: Reg::new(3),
            left: Reg::new(LENGTH_BITS),
            timer: Reg::new(bits(test.patience_cycles())),
            offers: Reg::default(),
            serves: Reg::default(),
            armed: Reg::default(),
            flowing: Reg::default(),
            drawing: Reg::default(),
            comparing: Reg::default(),
            looking: Reg::default(),
            deciding: Reg::default(),
            waiting: Reg::default(),
            settling: Reg::default(),
            has_stuck: Reg::default(),
            has_begun: Reg::default(),
            is_between: Wire::default(),
            new_run: Wire::new(3),
            length_bits: Const::new(LENGTH_BITS),
            output_at: Const::new(OUTPUT_AT),
            class_at: Const::new(CLASS_AT),
            more_units_at: Const::new(MORE_UNITS_AT),
            last_input: Const::new(buffer.inputs - 1),
            settling_cycles: Const::new(test.settling_cycles()),
            patience_cycles: Const::new(test.patience_cycles()),
        }
    }
}

impl Logic for Stepper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last_slot, slot, next_input, run, left, armed, waiting, settling, has_stuck, has_begun);
        clock!(self, clock, events, timer, offers, serves, flowing, drawing, comparing, looking, deciding);
        self.running.next = self.armed.q.val() || self.has_begun.q.val();
        self.begun.next = self.has_begun.q.val();
        self.remaining.next = self.left.q.val();
        self.stuck.next = self.has_stuck.q.val();
        self.open.next = self.run.q.val().get_bit(0) && !self.armed.q.val();
        self.line_rate.next = self.run.q.val().get_bit(1) && self.flowing.q.val();
        self.advance.next = self.drawing.q.val() || self.comparing.q.val() || self.line_rate.val();
        self.tick.next = self.drawing.q.val();
        self.to_output.next = self.events.q.val() >> self.output_at.val();
        self.to_class.next = self.events.q.val() >> self.class_at.val();
        self.more_units.next = self.events.q.val() >> self.more_units_at.val();
        self.switch_on.next = self.deciding.q.val() && self.events.q.val().get_bit(2);
        self.switch_off.next = self.deciding.q.val() && self.events.q.val().get_bit(3);
        self.offer.next = self.offers.q.val();
        self.serve.next = self.serves.q.val();
        self.from_input.next = self.next_input.q.val();

        // One random number picks a slot, and the next one of its two events.
        self.events.read.next = self.drawing.q.val() || self.comparing.q.val();
        self.slot.d.next = self.random.val() & self.last_slot.q.val();
        self.events.read_at.next = self.slot.d.val() << 2;
        if self.comparing.q.val() {
            self.events.read_at.next = (self.slot.q.val() << 2) | 2;
            if self.random.val() < self.events.q.val() {
                self.events.read_at.next = (self.slot.q.val() << 2) | 1;
            }
            self.next_input.d.next = self.next_input.q.val() + 1;
            if self.next_input.q.val() == self.last_input.val() {
                self.next_input.d.next = 0.into();
            }
        }
        self.comparing.d.next = self.drawing.q.val();
        self.looking.d.next = self.comparing.q.val();
        self.deciding.d.next = self.looking.q.val();
        self.offers.d.next = self.deciding.q.val() && self.events.q.val().get_bit(0) && self.may_arrive.val();
        self.serves.d.next = self.deciding.q.val() && self.events.q.val().get_bit(1) && self.may_serve.val();

        self.is_between.next = self.flowing.q.val() || (self.armed.q.val() && self.may_begin.val());
        self.timer.d.next = self.timer.q.val() + 1;
        if self.deciding.q.val() {
            self.waiting.d.next = self.offers.d.val() || self.serves.d.val();
            self.is_between.next = !self.waiting.d.val();
        }
        if self.deciding.q.val() || self.moved.val() || self.ended.val() {
            self.timer.d.next = 0.into();
        }
        if self.waiting.q.val() && (self.ended.val() || self.timer.q.val() == self.patience_cycles.val()) {
            self.waiting.d.next = false;
            self.settling.d.next = self.ended.val();
            self.has_stuck.d.next = !self.ended.val();
        }
        if self.settling.q.val() && self.timer.q.val() == self.settling_cycles.val() {
            self.settling.d.next = false;
            self.is_between.next = true;
        }

        self.drawing.d.next = false;
        self.flowing.d.next = false;
        if self.is_between.val() {
            self.armed.d.next = false;
            self.has_begun.d.next = self.left.q.val().any();
            if self.has_begun.d.val() {
                self.left.d.next = self.left.q.val() - 1;
                self.flowing.d.next = self.run.q.val().get_bit(0);
                self.drawing.d.next = !self.flowing.d.val();
            }
        }

        self.events.write.next = self.write_table.val();
        self.events.write_at.next = self.address.val();
        self.events.d.next = self.data.val();
        if self.write_last_slot.val() {
            self.last_slot.d.next = self.data.val();
        }
        self.new_run.next = self.data.val() >> self.length_bits.val();
        if self.write_run.val() && self.new_run.val().get_bit(2) != self.run.q.val().get_bit(2) {
            self.run.d.next = self.new_run.val();
            self.left.d.next = self.data.val();
            self.armed.d.next = true;
        }

        if self.reset.val() {
            self.next_input.d.next = 0.into();
            self.run.d.next = 0.into();
            self.offers.d.next = false;
            self.serves.d.next = false;
            self.armed.d.next = false;
            self.flowing.d.next = false;
            self.drawing.d.next = false;
            self.comparing.d.next = false;
            self.looking.d.next = false;
            self.deciding.d.next = false;
            self.waiting.d.next = false;
            self.settling.d.next = false;
            self.has_stuck.d.next = false;
            self.has_begun.d.next = false;
        }
    }
}
