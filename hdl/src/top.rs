//! The core's block diagram.

use sharebuf_spec::Design;

use crate::admission::{Admission, Decision};
use crate::allocator::Allocator;
use crate::egress::Egress;
use crate::ingress::{Ingress, Offer};
use crate::intake::{Intake, Row};
use crate::kit::*;
use crate::memory::{FrameMemory, Link, Place};
use crate::ports::{InputStream, OutputStream, Status};
use crate::queues::{Arrival, Departure, QueueTable};
use crate::reader::{Booking, Notice, Reader};
use crate::rotator::Rotator;
use crate::shape::Shape;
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
    pub(crate) admission: Admission,
    allocator: Allocator,
    writer: Writer,
    to_banks: Rotator,
    memory: FrameMemory,
    queue_table: QueueTable,
    reader: Reader,
    from_banks: Rotator,
    egress: Vec<Egress>,
    ended: Vec<Reg<bool>>,
    drop: Reg,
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
            egress: (0..shape.outputs).map(|_| Egress::new(shape, design.buffer.release)).collect(),
            ended: Reg::many(shape.inputs, 1),
            drop: Reg::new(3),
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
            self.ended[i].d.next =
                self.admission.decision.ended.val() && self.admission.decision.input.val() == i && !self.reset.val();
            self.status[i].valid.next = self.ended[i].q.val();
            self.status[i].drop.next = self.drop.q.val();
        }
        // Banks outnumber the inputs. What they are offered in the spare turns is never written.
        for i in self.ingress.len()..self.to_banks.words_in.len() {
            self.to_banks.words_in[i].next = self.ingress[0].word.val();
        }
        self.drop.d.next = self.admission.decision.drop.val();

        self.intake.turn.next = self.turn.q.val();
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
            clock!(self, clock, egress[j]);
            self.egress[j].reset.next = self.reset.val();
            self.egress[j].turn.next = self.turn.q.val() == j;
            self.queue_table.wanted[j].next = self.egress[j].start.val();
            self.reader.resume.next = self.reader.resume.val() || self.egress[j].resume.val();
            Booking::join(&mut self.reader.booking, &mut self.egress[j].booking);
            Notice::join(&mut self.reader.notice, &mut self.egress[j].notice);
            self.egress[j].word.next = self.from_banks.words_out[j].val();
            self.admission.released[j].next = self.egress[j].released.val();
            OutputStream::join(&mut self.egress[j].stream, &mut self.outputs[j]);
        }
    }
}
