//! The side that queues.

use sharebuf_spec::Buffer;

use super::labels::Labels;
use super::scheduler::Scheduler;
use super::suspension::Suspension;
use super::table::{QueueTable, Stored};
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::*;

/// Keeps complete frames in their queues, and answers each output's demand with the frame that it sends next.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Queues {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub row: Row<In>,
    pub arrival: Arrival<In>,
    /// At write stage 5, the unit that was granted.
    pub new_unit: Wire<In>,
    /// Then, per queue: a frame that joins it is marked.
    pub marks: Vec<Wire<In, bool>>,

    pub demands: Vec<Demand<In>>,
    /// The output starts this frame.
    pub departure: Departure<Out>,
    /// At read stage 1: it goes on with the frame under way.
    pub resumes: Wire<Out, bool>,
    /// What is left of that frame.
    pub remainder: Departure<In>,
    pub booking: Booking<In>,
    pub label: Label<Out>,

    pub states: Vec<QueueState<Out>>,
    pub eviction: Vec<Eviction<In>>,
    pub dequeue: Vec<Dequeue<Out>>,

    queue_table: QueueTable,
    schedulers: Vec<Scheduler>,
    suspension: Vec<Suspension>,
    labels: Vec<Labels>,
    resuming: Reg<bool>,
    /// Read stage 1 is the evictor's.
    evicting: Vec<Reg<bool>>,
    classes: Const,
    _classes: usize,
}

impl Queues {
    pub fn new(shape: &Shape, buffer: &Buffer) -> Self {
        let scheduler = |shape: &Shape| Scheduler::new(shape, buffer);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            row: Row::new(shape),
            arrival: Arrival::new(shape),
            new_unit: Wire::new(shape.unit_bits),
            marks: shape.per_queue_if(shape.mark_bits > 0, |_| Wire::default()),
            demands: shape.per_output(Demand::new),
            departure: Departure::new(shape),
            resumes: Wire::default(),
            remainder: Departure::new(shape),
            booking: Booking::new(shape),
            label: Label::new(shape),
            states: shape.per_queue_if(shape.evicts(), QueueState::new),
            eviction: shape.one_if(shape.evicts(), Eviction::new),
            dequeue: shape.one_if(shape.evicts(), Dequeue::new),
            queue_table: QueueTable::new(shape),
            schedulers: if shape.classes > 1 { shape.per_output(scheduler) } else { Vec::new() },
            suspension: shape.one_if(shape.preemptive, Suspension::new),
            labels: shape.one_if(shape.label_bits > 0, Labels::new),
            resuming: Reg::default(),
            evicting: Reg::many(shape.evicts().into(), 1),
            classes: Const::new(shape.classes),
            _classes: shape.classes,
        }
    }
}

impl Logic for Queues {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, queue_table, resuming);
        self.queue_table.reset.next = self.reset.val();
        Arrival::join(&mut self.arrival, &mut self.queue_table.arrival);
        self.queue_table.new_unit.next = self.new_unit.val();
        for q in 0..self.marks.len() {
            self.queue_table.marks[q].next = self.marks[q].val();
        }
        Departure::join(&mut self.queue_table.departure, &mut self.departure);
        self.resumes.next = self.resuming.q.val();
        self.resuming.d.next = false;
        for j in 0..self.demands.len() {
            self.resuming.d.next = self.resuming.d.val() || self.demands[j].resume.val();
            self.queue_table.wanted[j].next = self.demands[j].start.val();
            self.demands[j].choice.next = 0.into();
        }

        // With classes, a scheduler stands between each output and its `n` queues.
        for j in 0..self.schedulers.len() {
            clock!(self, clock, schedulers[j]);
            self.schedulers[j].reset.next = self.reset.val();
            Demand::join(&mut self.demands[j], &mut self.schedulers[j].demand);
            Booking::join(&mut self.booking, &mut self.schedulers[j].booking);
            self.schedulers[j].occupied.next = 0.into();
            self.schedulers[j].joins.next = 0.into();
            for n in self._classes..(self._classes + 1) {
                for c in 0..self._classes {
                    self.schedulers[j].occupied.next =
                        (self.schedulers[j].occupied.val() << 1) | self.queue_table.occupied[j * n + n - 1 - c].val();
                    self.schedulers[j].joins.next =
                        (self.schedulers[j].joins.val() << 1) | self.queue_table.joins[j * n + n - 1 - c].val();
                    self.queue_table.wanted[j * n + c].next =
                        self.demands[j].start.val() && self.schedulers[j].fresh.val().get_bit(c);
                }
            }
        }

        // The evictor takes a head in its output's turn.
        for e in 0..self.eviction.len() {
            clock!(self, clock, evicting[e]);
            self.evicting[e].d.next = self.eviction[e].wants.val() && !self.reset.val();
            self.departure.valid.next = self.departure.valid.val() && !self.evicting[e].q.val();
            self.dequeue[e].valid.next = self.queue_table.departure.valid.val();
            self.dequeue[e].evicted.next = self.evicting[e].q.val();
            self.dequeue[e].queue.next = self.queue_table.departure_queue.val();
            self.dequeue[e].unit.next = self.queue_table.departure.unit.val();
            self.dequeue[e].last_byte.next = self.queue_table.departure.last_byte.val();
            self.dequeue[e].tag.next = self.queue_table.departure.tag.val();
            for q in 0..self.states.len() {
                self.states[q].occupied.next = self.queue_table.occupied[q].val();
                self.states[q].joins.next = self.queue_table.joins[q].val();
                if self.eviction[e].victim.val() == q {
                    self.queue_table.wanted[q].next = self.queue_table.wanted[q].val() || self.eviction[e].wants.val();
                }
            }
        }

        self.label.valid.next = false;
        for l in 0..self.labels.len() {
            clock!(self, clock, labels[l]);
            Row::join(&mut self.row, &mut self.labels[l].row);
            Stored::join(&mut self.queue_table.stored, &mut self.labels[l].stored);
            Departure::join(&mut self.departure, &mut self.labels[l].departure);
            self.labels[l].is_marked.next = self.queue_table.is_marked.val();
            Label::join(&mut self.labels[l].label, &mut self.label);
        }

        // A preempted frame leaves the reader, and comes back as if from its queue.
        for s in 0..self.suspension.len() {
            clock!(self, clock, suspension[s]);
            self.suspension[s].reset.next = self.reset.val();
            self.suspension[s].suspend.next = false;
            self.suspension[s].restore.next = false;
            self.suspension[s].suspended_queue.next = 0.into();
            self.suspension[s].restored_queue.next = 0.into();
            for j in 0..self.schedulers.len() {
                if self.demands[j].start.val() {
                    self.resuming.d.next = self.schedulers[j].continues.val();
                    self.suspension[s].suspend.next = self.schedulers[j].suspends.val();
                    self.suspension[s].restore.next = self.schedulers[j].restores.val();
                    self.suspension[s].suspended_queue.next = self.classes.val() * j + self.demands[j].id.val();
                    self.suspension[s].restored_queue.next =
                        self.classes.val() * j + self.schedulers[j].chosen_class.val();
                }
            }
            Departure::join(&mut self.remainder, &mut self.suspension[s].remainder);
            if self.suspension[s].departure.valid.val() {
                Departure::join(&mut self.suspension[s].departure, &mut self.departure);
            }
        }

        if self.reset.val() {
            self.resuming.d.next = false;
        }
    }
}
