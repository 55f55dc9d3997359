//! What the ports have said about one queue.

use sharebuf_hdl::kit::*;

use super::shape::{SelfTest, bits};

/// Follows a queue's occupancy and its source's phase through a stepped run, from the core's ports alone.
#[derive(LogicBlock, Part)]
pub(super) struct Account {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The step's event.
    pub to_output: Wire<In>,
    pub to_class: Wire<In>,
    pub more_units: Wire<In>,
    /// Each for one cycle, whichever queue the event is for.
    pub switch_on: Wire<In, bool>,
    pub switch_off: Wire<In, bool>,
    pub stored: Wire<In, bool>,
    pub dropped: Wire<In, bool>,
    /// At this queue's output: a unit of this class has left,
    pub took_unit: Wire<In, bool>,
    pub took_class: Wire<In>,
    /// or a frame of one unit has been pushed out.
    pub evicted: Wire<In, bool>,
    pub evicted_class: Wire<In>,
    /// A cycle after the event is known: it is for this queue, whose source is on,
    pub may_arrive: Wire<Out, bool>,
    /// or for this queue's output, and the queue has a frame.
    pub may_serve: Wire<Out, bool>,
    pub held: Wire<Out>,
    /// Each for one cycle.
    pub offered: Wire<Out, bool>,
    pub lost: Wire<Out, bool>,

    is_on: Reg<bool>,
    is_named: Reg<bool>,
    is_served: Reg<bool>,
    units: Reg,
    was_offered: Reg<bool>,
    was_lost: Reg<bool>,

    loses_frame: Wire<Local, bool>,
    own_output: Const,
    own_class: Const,
}

impl Account {
    pub fn new(test: &SelfTest, queue: usize) -> Self {
        let buffer = test.buffer();
        let (class_bits, held_bits) = (bits(buffer.classes - 1), bits(test.most_held()));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            to_output: Wire::new(bits(buffer.outputs - 1)),
            to_class: Wire::new(class_bits),
            more_units: Wire::new(bits(test.most_units() - 1)),
            switch_on: Wire::default(),
            switch_off: Wire::default(),
            stored: Wire::default(),
            dropped: Wire::default(),
            took_unit: Wire::default(),
            took_class: Wire::new(class_bits),
            evicted: Wire::default(),
            evicted_class: Wire::new(class_bits),
            may_arrive: Wire::default(),
            may_serve: Wire::default(),
            held: Wire::new(held_bits),
            offered: Wire::default(),
            lost: Wire::default(),
            is_on: Reg::default(),
            is_named: Reg::default(),
            is_served: Reg::default(),
            units: Reg::new(held_bits),
            was_offered: Reg::default(),
            was_lost: Reg::default(),
            loses_frame: Wire::default(),
            own_output: Const::new(queue / buffer.classes),
            own_class: Const::new(queue % buffer.classes),
        }
    }
}

impl Logic for Account {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_on, units);
        clock!(self, clock, is_named, is_served, was_offered, was_lost);
        self.may_arrive.next = self.is_named.q.val() && self.is_on.q.val();
        self.may_serve.next = self.is_served.q.val();
        self.held.next = self.units.q.val();
        self.offered.next = self.was_offered.q.val();
        self.lost.next = self.was_lost.q.val();

        self.is_named.d.next =
            self.to_output.val() == self.own_output.val() && self.to_class.val() == self.own_class.val();
        self.is_served.d.next = self.to_output.val() == self.own_output.val() && self.units.q.val().any();
        if self.is_named.q.val() && (self.switch_on.val() || self.switch_off.val()) {
            self.is_on.d.next = self.switch_on.val();
        }

        self.loses_frame.next = self.evicted.val() && self.evicted_class.val() == self.own_class.val();
        if self.loses_frame.val() || (self.took_unit.val() && self.took_class.val() == self.own_class.val()) {
            self.units.d.next = self.units.q.val() - 1;
        }
        if self.is_named.q.val() && self.stored.val() {
            self.units.d.next = self.units.d.val() + self.more_units.val() + 1;
        }
        self.was_offered.d.next = self.is_named.q.val() && (self.stored.val() || self.dropped.val());
        self.was_lost.d.next = self.loses_frame.val() || (self.is_named.q.val() && self.dropped.val());

        if self.reset.val() {
            self.is_on.d.next = true;
            self.units.d.next = 0.into();
        }
    }
}
