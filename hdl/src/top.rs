//! The core's block diagram.

use sharebuf_spec::Design;

use crate::admission::{Admission, Decision};
use crate::allocator::Allocator;
use crate::egress::{Beat, Egress};
use crate::ingress::{Ingress, Offer};
use crate::intake::{Intake, Row};
use crate::kit::*;
use crate::labels::{Label, Labels};
use crate::memory::{FrameMemory, Link, Place};
use crate::pacer::Pacer;
use crate::ports::{InputStream, OutputStream, Status};
use crate::queues::{Arrival, Departure, QueueTable, Stored};
use crate::reader::{Booking, Notice, Reader};
use crate::rotator::Rotator;
use crate::scheduler::Scheduler;
use crate::shape::Shape;
use crate::suspension::Suspension;
use crate::writer::Writer;

/// The ports of a [`crate::Core`], and the blocks behind them. Every output comes from a register.
#[derive(LogicBlock)]
pub struct Top {
    /// The one clock.
    pub clock: Wire<In, Clock>,
    /// Synchronous and active high. One cycle of it empties the core.
    pub reset: Wire<In, bool>,
    /// Where frames arrive.
    pub inputs: Vec<InputStream<In>>,
    /// Per input, what became of them.
    pub status: Vec<Status<Out>>,
    /// Where frames leave.
    pub outputs: Vec<OutputStream<Out>>,

    /// The input at write stage 0, and the output a cycle before read stage 0.
    turn: Reg,
    ingress: Vec<Ingress>,
    intake: Intake,
    admission: Admission,
    allocator: Allocator,
    writer: Writer,
    to_banks: Rotator,
    memory: FrameMemory,
    queue_table: QueueTable,
    reader: Reader,
    from_banks: Rotator,
    pacers: Vec<Pacer>,
    egress: Vec<Egress>,
    /// These three are absent without classes, preemption and sidebands.
    schedulers: Vec<Scheduler>,
    suspension: Vec<Suspension>,
    labels: Vec<Labels>,
    ended: Vec<Reg<bool>>,
    drop: Reg,
    classes: Const,
    _classes: usize,
}

impl Top {
    pub(crate) fn new(design: &Design) -> Self {
        let shape = &Shape::new(&design.buffer);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            inputs: (0..shape.inputs).map(|_| InputStream::new(shape)).collect(),
            status: (0..shape.inputs).map(|_| Status::new(shape)).collect(),
            outputs: (0..shape.outputs).map(|_| OutputStream::new(shape)).collect(),
            turn: Reg::new(shape.turn_bits),
            ingress: (0..shape.inputs).map(|_| Ingress::new(shape)).collect(),
            intake: Intake::new(shape),
            admission: Admission::new(shape, &design.policy),
            allocator: Allocator::new(shape),
            writer: Writer::new(shape),
            to_banks: Rotator::new(shape, 7),
            memory: FrameMemory::new(shape),
            queue_table: QueueTable::new(shape),
            reader: Reader::new(shape),
            from_banks: Rotator::new(shape, 4 + shape.rotator_cycles()),
            pacers: (0..shape.outputs).map(|_| Pacer::new(shape)).collect(),
            egress: (0..shape.outputs).map(|_| Egress::new(shape, design.buffer.release)).collect(),
            schedulers: (0..shape.outputs)
                .filter(|_| shape.classes > 1)
                .map(|_| Scheduler::new(shape, &design.buffer))
                .collect(),
            suspension: shape.preemptive.then(|| Suspension::new(shape)).into_iter().collect(),
            labels: (shape.label_bits > 0).then(|| Labels::new(shape)).into_iter().collect(),
            ended: Reg::many(shape.inputs, 1),
            drop: Reg::new(3),
            classes: Const::new(shape.classes),
            _classes: shape.classes,
        }
    }

    pub(crate) fn occupancy(&self, queue: usize) -> usize {
        self.admission.occupancy(queue)
    }

    /// After a pass over the blocks, updates those whose outputs depend on their children's.
    pub(crate) fn refresh_nested(&mut self) {
        self.admission.update();
        if !self.schedulers.is_empty() {
            self.queue_table.update();
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turn, intake, admission, allocator, writer, to_banks, memory, queue_table, reader);
        clock!(self, clock, from_banks, drop);
        self.intake.reset.next = self.reset.val();
        self.admission.reset.next = self.reset.val();
        self.allocator.reset.next = self.reset.val();
        self.writer.reset.next = self.reset.val();
        self.to_banks.reset.next = self.reset.val();
        self.queue_table.reset.next = self.reset.val();
        self.reader.reset.next = self.reset.val();
        self.from_banks.reset.next = self.reset.val();
        self.turn.d.next = self.turn.q.val() + 1;
        if self.reset.val() {
            self.turn.d.next = 0.into();
        }

        for i in 0..self.ingress.len() {
            clock!(self, clock, ingress[i], ended[i]);
            self.ingress[i].reset.next = self.reset.val();
            self.ingress[i].turn.next = self.turn.q.val() == i;
            InputStream::join(&mut self.inputs[i], &mut self.ingress[i].stream);
            Offer::join(&mut self.ingress[i].offer, &mut self.intake.offers[i]);
            self.to_banks.words_in[i].next = self.ingress[i].word.val();
            self.ingress[i].done.next = self.admission.decision.done.val() && self.admission.decision.input.val() == i;
            self.ended[i].d.next =
                self.ingress[i].done.val() && self.admission.decision.ended.val() && !self.reset.val();
            self.status[i].valid.next = self.ended[i].q.val();
            self.status[i].drop.next = self.drop.q.val();
        }
        // Banks outnumber the inputs. What they are offered in the spare turns is never written.
        for i in self.ingress.len()..self.to_banks.words_in.len() {
            self.to_banks.words_in[i].next = self.ingress[0].word.val();
        }
        self.drop.d.next = self.admission.decision.drop.val();

        self.intake.turn.next = self.turn.q.val();
        self.intake.retry.next = self.admission.decision.retry.val();
        Row::join(&mut self.intake.row, &mut self.admission.row);
        Row::join(&mut self.intake.row, &mut self.writer.row);
        Decision::join(&mut self.admission.decision, &mut self.allocator.decision);
        Decision::join(&mut self.admission.decision, &mut self.writer.decision);
        self.writer.new_unit.next = self.allocator.unit.val();
        self.queue_table.new_unit.next = self.allocator.unit.val();
        Arrival::join(&mut self.writer.arrival, &mut self.queue_table.arrival);
        self.memory.write.next = self.writer.write.val();
        Place::join(&mut self.writer.write_at, &mut self.memory.write_at);
        Link::join(&mut self.writer.link, &mut self.memory.link);
        for k in 0..self.memory.words_in.len() {
            self.memory.words_in[k].next = self.to_banks.words_out[k].val();
            self.from_banks.words_in[k].next = self.memory.words_out[k].val();
        }

        Departure::join(&mut self.queue_table.departure, &mut self.reader.departure);
        Place::join(&mut self.reader.read_at, &mut self.memory.read_at);
        self.reader.next_unit.next = self.memory.next_unit.val();
        self.allocator.sent.next = self.reader.sent.val();
        self.allocator.sent_unit.next = self.reader.sent_unit.val();
        self.reader.resume.next = false;
        for j in 0..self.egress.len() {
            clock!(self, clock, pacers[j], egress[j]);
            self.pacers[j].reset.next = self.reset.val();
            self.pacers[j].turn.next = self.turn.q.val() == j;
            self.pacers[j].ready.next = self.outputs[j].tready.val();
            Beat::join(&mut self.egress[j].beat, &mut self.pacers[j].beat);
            Booking::join(&mut self.reader.booking, &mut self.pacers[j].booking);
            self.reader.resume.next = self.reader.resume.val() || self.pacers[j].resume.val();
            self.queue_table.wanted[j].next = self.pacers[j].start.val();
            self.admission.released[j].next = self.egress[j].released.val();
            self.egress[j].reset.next = self.reset.val();
            self.egress[j].notice_is_own.next = self.pacers[j].notice_is_own.val();
            Notice::join(&mut self.reader.notice, &mut self.egress[j].notice);
            self.egress[j].notice_class.next = 0.into();
            self.egress[j].label.valid.next = false;
            self.egress[j].label.bits.next = 0.into();
            self.egress[j].word.next = self.from_banks.words_out[j].val();
            OutputStream::join(&mut self.egress[j].stream, &mut self.outputs[j]);
        }

        // With classes, a scheduler stands between each output and its `n` queues.
        for j in 0..self.schedulers.len() {
            clock!(self, clock, schedulers[j]);
            self.schedulers[j].reset.next = self.reset.val();
            self.schedulers[j].start.next = self.pacers[j].start.val();
            self.schedulers[j].may_choose.next = self.pacers[j].may_choose.val();
            self.schedulers[j].booking_is_own.next = self.pacers[j].booking_is_own.val();
            Booking::join(&mut self.reader.booking, &mut self.schedulers[j].booking);
            self.egress[j].notice_class.next = self.schedulers[j].current_class.val();
            self.schedulers[j].occupied.next = 0.into();
            self.schedulers[j].joins.next = 0.into();
            for n in self._classes..(self._classes + 1) {
                for c in 0..self._classes {
                    self.schedulers[j].occupied.next =
                        (self.schedulers[j].occupied.val() << 1) | self.queue_table.occupied[j * n + n - 1 - c].val();
                    self.schedulers[j].joins.next =
                        (self.schedulers[j].joins.val() << 1) | self.queue_table.joins[j * n + n - 1 - c].val();
                    self.queue_table.wanted[j * n + c].next =
                        self.pacers[j].start.val() && self.schedulers[j].fresh.val().get_bit(c);
                    self.admission.released[j * n + c].next = 0.into();
                    if self.egress[j].released_class.val() == c {
                        self.admission.released[j * n + c].next = self.egress[j].released.val();
                    }
                }
            }
        }
        for s in 0..self.suspension.len() {
            clock!(self, clock, suspension[s]);
            self.suspension[s].reset.next = self.reset.val();
            self.suspension[s].suspend.next = false;
            self.suspension[s].restore.next = false;
            self.suspension[s].suspended_queue.next = 0.into();
            self.suspension[s].restored_queue.next = 0.into();
            for j in 0..self.schedulers.len() {
                if self.pacers[j].start.val() {
                    self.reader.resume.next = self.schedulers[j].continues.val();
                    self.suspension[s].suspend.next = self.schedulers[j].suspends.val();
                    self.suspension[s].restore.next = self.schedulers[j].restores.val();
                    self.suspension[s].suspended_queue.next =
                        self.classes.val() * j + self.schedulers[j].current_class.val();
                    self.suspension[s].restored_queue.next =
                        self.classes.val() * j + self.schedulers[j].chosen_class.val();
                }
            }
            Departure::join(&mut self.reader.remainder, &mut self.suspension[s].remainder);
            if self.suspension[s].departure.valid.val() {
                Departure::join(&mut self.suspension[s].departure, &mut self.reader.departure);
            }
        }
        for l in 0..self.labels.len() {
            clock!(self, clock, labels[l]);
            Row::join(&mut self.intake.row, &mut self.labels[l].row);
            Stored::join(&mut self.queue_table.stored, &mut self.labels[l].stored);
            Departure::join(&mut self.queue_table.departure, &mut self.labels[l].departure);
            for j in 0..self.egress.len() {
                Label::join(&mut self.labels[l].label, &mut self.egress[j].label);
            }
        }
    }
}
