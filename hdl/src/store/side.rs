//! The side that stores.

use super::allocator::Allocator;
use super::memory::{FrameMemory, Place};
use super::reader::Reader;
use super::readers::Readers;
use super::rotator::Rotator;
use super::writer::Writer;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::*;

/// Writes one admitted row in each cycle, into a chain of units for each frame, and reads one row back.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Store {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub row: Row<In>,
    /// Per lane, the words of the row that is being written.
    pub words_in: Vec<Wire<In, Word>>,
    pub decision: Decision<In>,
    pub arrival: Arrival<Out>,
    /// At write stage 5, the unit that was granted.
    pub new_unit: Wire<Out>,

    /// An output starts this frame.
    pub departure: Departure<In>,
    /// At read stage 1: it goes on with the frame under way.
    pub resumes: Wire<In, bool>,
    /// What is left of that frame.
    pub remainder: Departure<Out>,
    pub booking: Booking<Out>,
    pub notice: Notice<Out>,
    /// Per lane, the words of the row that is being read.
    pub words_out: Vec<Wire<Out, Word>>,

    /// Only where multicast or the inputs' accounts must know.
    pub freed: Vec<Freed<Out>>,
    pub link: Vec<Link<Out>>,
    pub reclaim: Vec<Reclaim<In>>,

    allocator: Allocator,
    writer: Writer,
    to_banks: Rotator,
    memory: FrameMemory,
    reader: Reader,
    from_banks: Rotator,
    readers: Vec<Readers>,
    /// A bit for each of read stages 4 to 6: a unit has been read. And its tag, at stage 6.
    returning: Reg,
    returned_tag: Delay,

    /// At read stage 3: the tag of the unit that the reader or the evictor is done with.
    tag: Wire<Local>,
    guest_flag: Const,
    guest_bits: Const,
    charge_bits: Const,
}

impl Store {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            row: Row::new(shape),
            words_in: Wire::many(shape.lanes()[0], shape.data_bits),
            decision: Decision::new(shape),
            arrival: Arrival::new(shape),
            new_unit: Wire::new(shape.unit_bits),
            departure: Departure::new(shape),
            resumes: Wire::default(),
            remainder: Departure::new(shape),
            booking: Booking::new(shape),
            notice: Notice::new(shape),
            words_out: Wire::many(shape.lanes()[1], shape.data_bits),
            freed: shape.one_if(shape.charge_bits() > 0, Freed::new),
            link: shape.one_if(shape.evicts(), Link::new),
            reclaim: shape.one_if(shape.evicts(), Reclaim::new),
            allocator: Allocator::new(shape),
            writer: Writer::new(shape),
            to_banks: Rotator::new(shape, shape.cycles_to_banks(), 7),
            memory: FrameMemory::new(shape),
            reader: Reader::new(shape),
            from_banks: Rotator::new(shape, shape.cycles_from_banks(), 4 + shape.cycles_from_banks()),
            readers: shape.one_if(shape.multicast, Readers::new),
            returning: Reg::new(3),
            returned_tag: Delay::new(shape.charge_bits(), 3),
            tag: Wire::new(shape.tag_bits()),
            guest_flag: Const::new(shape.guest_bits),
            guest_bits: Const::new(shape.guest_bits),
            charge_bits: Const::new(shape.charge_bits()),
        }
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, allocator, writer, to_banks, memory, reader, from_banks);
        self.allocator.reset.next = self.reset.val();
        self.writer.reset.next = self.reset.val();
        self.to_banks.reset.next = self.reset.val();
        self.memory.reset.next = self.reset.val();
        self.reader.reset.next = self.reset.val();
        self.from_banks.reset.next = self.reset.val();

        // The words.
        for n in self.words_in.len()..(self.words_in.len() + 1) {
            // What the banks are offered on a spare lane is never written, and another lane's words cost least.
            for i in 0..self.to_banks.words_in.len() {
                self.to_banks.words_in[i].next = self.words_in[i % n].val();
            }
        }
        for k in 0..self.memory.words_in.len() {
            self.memory.words_in[k].next = self.to_banks.words_out[k].val();
            self.from_banks.words_in[k].next = self.memory.words_out[k].val();
        }
        for j in 0..self.words_out.len() {
            self.words_out[j].next = self.from_banks.words_out[j].val();
        }

        // Where they are written.
        Row::join(&mut self.row, &mut self.writer.row);
        Decision::join(&mut self.decision, &mut self.allocator.decision);
        Decision::join(&mut self.decision, &mut self.writer.decision);
        self.writer.new_unit.next = self.allocator.unit.val();
        self.new_unit.next = self.allocator.unit.val();
        Arrival::join(&mut self.writer.arrival, &mut self.arrival);
        self.memory.write.next = self.writer.write.val();
        Place::join(&mut self.writer.write_at, &mut self.memory.write_at);
        Link::join(&mut self.writer.link, &mut self.memory.link);

        // Where they are read.
        Departure::join(&mut self.departure, &mut self.reader.departure);
        self.reader.resumes.next = self.resumes.val();
        Departure::join(&mut self.reader.remainder, &mut self.remainder);
        Place::join(&mut self.reader.read_at, &mut self.memory.read_at);
        self.reader.next_unit.next = self.memory.next_unit.val();
        Booking::join(&mut self.reader.booking, &mut self.booking);
        Notice::join(&mut self.reader.notice, &mut self.notice);

        // Units come back from the reader, or else from the evictor.
        self.allocator.sent.next = self.reader.sent.val();
        self.allocator.sent_unit.next = self.reader.sent_unit.val();
        self.tag.next = self.reader.sent_tag.val();
        for e in 0..self.reclaim.len() {
            Link::join(&mut self.writer.link, &mut self.link[e]);
            self.reclaim[e].ready.next = !self.reader.sent.val();
            if !self.reader.sent.val() {
                self.allocator.sent.next = self.reclaim[e].valid.val();
                self.allocator.sent_unit.next = self.reclaim[e].unit.val();
                self.tag.next = self.reclaim[e].tag.val();
            }
        }
        clock!(self, clock, returning, returned_tag);
        self.returning.d.next = (self.returning.q.val() << 1) | self.allocator.sent.val();
        if self.reset.val() {
            self.returning.d.next = 0.into();
        }
        self.returned_tag.d.next = self.tag.val();
        for f in 0..self.freed.len() {
            self.freed[f].valid.next = self.returning.q.val().get_bit(2);
            self.freed[f].was_guest.next = (self.returned_tag.q.val() & self.guest_flag.val()).any();
            self.freed[f].owner.next = self.returned_tag.q.val() >> self.guest_bits.val();
        }

        // With multicast, only once every copy is done with them.
        for m in 0..self.readers.len() {
            clock!(self, clock, readers[m]);
            self.readers[m].reset.next = self.reset.val();
            self.readers[m].grants.next = self.allocator.hands_out.val();
            self.readers[m].new_unit.next = self.allocator.unit.val();
            self.readers[m].reads.next = self.allocator.sent.val();
            self.readers[m].unit.next = self.allocator.sent_unit.val();
            self.readers[m].others.next = self.tag.val() >> self.charge_bits.val();
            self.allocator.sent.next = self.readers[m].frees.val();
            self.allocator.sent_unit.next = self.readers[m].free_unit.val();
            self.freed[m].valid.next = self.readers[m].frees.val();
        }
    }
}
