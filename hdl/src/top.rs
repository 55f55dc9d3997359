//! The core's block diagram.

use sharebuf_spec::Design;

use crate::admission::{Admission, Count, Decision, Setting};
use crate::allocator::Allocator;
use crate::egress::{Beat, Egress};
use crate::evictor::Evictor;
use crate::ingress::{Ingress, Offer};
use crate::intake::{Intake, Row};
use crate::kit::*;
use crate::labels::{Label, Labels};
use crate::memory::{FrameMemory, Link, Place};
use crate::pacer::Pacer;
use crate::ports::{ControlPort, InputStream, OutputStream, QueueStatus, Status};
use crate::push_out::PushOut;
use crate::queues::{Arrival, Departure, QueueTable, Stored};
use crate::reader::{Booking, Notice, Reader};
use crate::registers::Registers;
use crate::rotator::Rotator;
use crate::scanner::Scanner;
use crate::scheduler::Scheduler;
use crate::shape::Shape;
use crate::suspension::Suspension;
use crate::writer::Writer;

/// The ports of a [`crate::Core`], and the blocks behind them. Every output comes from a register.
#[derive(Clone, LogicBlock)]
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
    /// Per output, in a design with push-out or registers: what becomes of its stored frames.
    pub queue_status: Vec<QueueStatus<Out>>,
    /// One, in a design with registers.
    pub control: Vec<ControlPort<In>>,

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
    /// Each of these is there only if the design needs it.
    schedulers: Vec<Scheduler>,
    suspension: Vec<Suspension>,
    labels: Vec<Labels>,
    scanners: Vec<Scanner>,
    evictor: Vec<Evictor>,
    push_out: Vec<PushOut>,
    registers: Vec<Registers>,
    ended: Vec<Reg<bool>>,
    drop: Reg,
    classes: Const,
    _classes: usize,
}

impl Top {
    pub(crate) fn new(design: &Design) -> Self {
        let (shape, buffer) = (&Shape::new(design), &design.buffer);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            inputs: (0..shape.inputs).map(|_| InputStream::outermost(shape)).collect(),
            status: (0..shape.inputs).map(|_| Status::new(shape)).collect(),
            outputs: (0..shape.outputs).map(|_| OutputStream::new(shape)).collect(),
            queue_status: (0..shape.outputs).filter(|_| shape.evicts()).map(|_| QueueStatus::new(shape)).collect(),
            control: Vec::from_iter(shape.registers.then(|| ControlPort::new(shape))),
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
            egress: (0..shape.outputs).map(|_| Egress::new(shape, buffer.release)).collect(),
            schedulers: (0..shape.outputs)
                .filter(|_| shape.classes > 1)
                .map(|_| Scheduler::new(shape, buffer))
                .collect(),
            suspension: shape.preemptive.then(|| Suspension::new(shape)).into_iter().collect(),
            labels: (shape.label_bits > 0).then(|| Labels::new(shape)).into_iter().collect(),
            scanners: (0..shape.inputs)
                .filter_map(|_| Some(Scanner::new(shape, buffer.line_buffer.as_ref()?)))
                .collect(),
            evictor: Vec::from_iter(shape.evicts().then(|| Evictor::new(shape))),
            push_out: Vec::from_iter(shape.push_out.then(|| PushOut::new(shape))),
            registers: Vec::from_iter(shape.registers.then(|| Registers::new(shape, design))),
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
        self.admission.refresh();
        self.registers.iter_mut().for_each(Logic::update);
        if !self.schedulers.is_empty() || !self.evictor.is_empty() {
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

        // The inputs.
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
        for i in 0..self.scanners.len() {
            clock!(self, clock, scanners[i]);
            self.scanners[i].reset.next = self.reset.val();
            InputStream::join(&mut self.inputs[i], &mut self.scanners[i].line);
            InputStream::join(&mut self.scanners[i].frames, &mut self.ingress[i].stream);
        }
        // Banks outnumber the inputs. What they are offered in the spare turns is never written.
        for i in self.ingress.len()..self.to_banks.words_in.len() {
            self.to_banks.words_in[i].next = self.ingress[0].word.val();
        }
        self.drop.d.next = self.admission.decision.drop.val();

        // The write pipeline.
        self.intake.turn.next = self.turn.q.val();
        self.intake.retry.next = self.admission.decision.retry.val();
        self.admission.pool.next = 0.into();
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

        // The read pipeline, and the outputs.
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
            self.pacers[j].yields.next = false;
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

        // The evictor shares the queue table and the free list with the outputs.
        for e in 0..self.evictor.len() {
            clock!(self, clock, evictor[e]);
            self.evictor[e].reset.next = self.reset.val();
            self.evictor[e].turn.next = self.turn.q.val();
            Departure::join(&mut self.queue_table.departure, &mut self.evictor[e].departure);
            self.evictor[e].departure_queue.next = self.queue_table.departure_queue.val();
            self.reader.departure.valid.next = self.reader.departure.valid.val() && !self.evictor[e].takes.val();
            Link::join(&mut self.writer.link, &mut self.evictor[e].link);
            self.evictor[e].free_to_return.next = !self.reader.sent.val();
            if !self.reader.sent.val() {
                self.allocator.sent.next = self.evictor[e].returns.val();
                self.allocator.sent_unit.next = self.evictor[e].unit.val();
            }
            for j in 0..self.pacers.len() {
                self.pacers[j].yields.next = self.evictor[e].claims_turn.val();
                QueueStatus::join(&mut self.evictor[e].status[j], &mut self.queue_status[j]);
            }
            for q in 0..self.queue_table.wanted.len() {
                self.evictor[e].condemned[q].next = false;
                if self.evictor[e].victim.val() == q {
                    self.queue_table.wanted[q].next = self.queue_table.wanted[q].val() || self.evictor[e].wants.val();
                    self.admission.released[q].next = self.admission.released[q].val() + self.evictor[e].released.val();
                }
            }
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

        // Push-out and the registers each tell the evictor which queues must lose frames.
        for p in 0..self.push_out.len() {
            clock!(self, clock, push_out[p]);
            self.push_out[p].reset.next = self.reset.val();
            self.push_out[p].total.next = self.admission.total.val();
            for q in 0..self.admission.counts.len() {
                Count::join(&mut self.admission.counts[q], &mut self.push_out[p].counts[q]);
                self.push_out[p].occupied[q].next = self.queue_table.occupied[q].val();
                self.admission.may_overdraw[q].next = self.push_out[p].may_overdraw[q].val();
                self.evictor[0].condemned[q].next = self.push_out[p].condemned[q].val();
            }
        }
        for r in 0..self.registers.len() {
            clock!(self, clock, registers[r]);
            self.registers[r].reset.next = self.reset.val();
            ControlPort::join(&mut self.control[r], &mut self.registers[r].bus);
            Decision::join(&mut self.admission.decision, &mut self.registers[r].decision);
            self.registers[r].dequeue.valid.next = self.queue_table.departure.valid.val();
            self.registers[r].dequeue.queue.next = self.queue_table.departure_queue.val();
            self.registers[r].dequeue.evicted.next = self.evictor[0].takes.val();
            self.registers[r].total.next = self.admission.total.val();
            self.admission.pool.next = self.registers[r].pool.val();
            for q in 0..self.admission.counts.len() {
                Count::join(&mut self.admission.counts[q], &mut self.registers[r].counts[q]);
                self.registers[r].admitted[q].next = self.queue_table.joins[q].val();
                self.evictor[0].condemned[q].next =
                    self.evictor[0].condemned[q].val() || self.registers[r].flushing[q].val();
            }
            for q in 0..self.admission.settings.len() {
                Setting::join(&mut self.registers[r].settings[q], &mut self.admission.settings[q]);
            }
            for n in self._classes..(self._classes + 1) {
                for j in 0..self.egress.len() {
                    for c in 0..self._classes {
                        self.registers[r].sent[j * n + c].next =
                            self.egress[j].finished.val() && self.egress[j].released_class.val() == c;
                    }
                }
            }
        }

        // The sidebands.
        for l in 0..self.labels.len() {
            clock!(self, clock, labels[l]);
            Row::join(&mut self.intake.row, &mut self.labels[l].row);
            Stored::join(&mut self.queue_table.stored, &mut self.labels[l].stored);
            Departure::join(&mut self.queue_table.departure, &mut self.labels[l].departure);
            for e in 0..self.evictor.len() {
                self.labels[l].departure.valid.next =
                    self.queue_table.departure.valid.val() && !self.evictor[e].takes.val();
            }
            for j in 0..self.egress.len() {
                Label::join(&mut self.labels[l].label, &mut self.egress[j].label);
            }
        }
    }
}
