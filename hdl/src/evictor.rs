//! Drops stored frames, for push-out and for a flush.

use crate::kit::*;
use crate::memory::Link;
use crate::ports::QueueStatus;
use crate::queues::Departure;
use crate::shape::{Shape, index_bits, value_bits};

bundle! {
    /// A frame that leaves its queue, at read stage 1.
    pub(crate) struct Dequeue(shape) {
        valid: bool = 1,
        /// The evictor has it, not the output.
        evicted: bool = 1,
        queue: Num = shape.queue_bits,
    }
}

/// Takes the head of a condemned queue in its output's turn, and follows the frame's links to free its units.
///
/// It has its own copy of the links, so it needs nothing from the output, which may be stalled in mid-frame.
/// After a frame it rests until every count shows the eviction, so that it evicts no more than is needed.
#[derive(Clone, LogicBlock)]
pub(crate) struct Evictor {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The output that is a cycle before read stage 0.
    pub turn: Wire<In>,
    pub condemned: Vec<Wire<In, bool>>,
    /// That output must not start a frame in this turn.
    pub claims_turn: Wire<Out, bool>,
    /// At stage 0: the head of `victim` is wanted.
    pub wants: Wire<Out, bool>,
    pub victim: Wire<Out>,
    /// At stage 1: `departure`, from `departure_queue`, is the evictor's.
    pub takes: Wire<Out, bool>,
    pub departure: Departure<In>,
    pub departure_queue: Wire<In>,
    pub link: Link<In>,
    /// `unit` is returned to the allocator, if the reader leaves it `free_to_return`.
    pub returns: Wire<Out, bool>,
    pub unit: Wire<Out>,
    pub free_to_return: Wire<In, bool>,
    /// A unit stops counting against `victim`.
    pub released: Wire<Out, bool>,
    /// Per output.
    pub status: Vec<QueueStatus<Out>>,

    links: Ram,
    next_unit: Reg,
    /// A bit for the cycle before stage 0, and for stages 0 and 1.
    stages: Reg,
    queue: Reg,
    walking: Reg<bool>,
    current: Reg,
    last_byte: Reg,
    /// A bit for each cycle since `current` changed, up to the one in which its link arrives.
    age: Reg,
    releases: Reg<bool>,
    rest: Reg,
    left: Reg<bool>,
    left_evicted: Reg<bool>,
    left_queue: Reg,

    next_turn: Wire<Local>,
    is_last: Wire<Local, bool>,
    status_class: Wire<Local>,
    output_of: Vec<Const>,
    classes: Const,
    unit_bytes: Const,
    rest_cycles: Const,
}

impl Evictor {
    pub fn new(shape: &Shape) -> Self {
        let rest_cycles = 5 + index_bits(shape.queues);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            condemned: Wire::many(shape.queues, 1),
            claims_turn: Wire::default(),
            wants: Wire::default(),
            victim: Wire::new(shape.queue_bits),
            takes: Wire::default(),
            departure: Departure::new(shape),
            departure_queue: Wire::new(shape.queue_bits),
            link: Link::new(shape),
            returns: Wire::default(),
            unit: Wire::new(shape.unit_bits),
            free_to_return: Wire::default(),
            released: Wire::default(),
            status: (0..shape.outputs).map(|_| QueueStatus::new(shape)).collect(),
            links: Ram::new(shape.unit_bits, shape.units),
            next_unit: Reg::new(shape.unit_bits),
            stages: Reg::new(3),
            queue: Reg::new(shape.queue_bits),
            walking: Reg::default(),
            current: Reg::new(shape.unit_bits),
            last_byte: Reg::new(shape.offset_bits),
            age: Reg::new(2),
            releases: Reg::default(),
            rest: Reg::new(value_bits(rest_cycles)),
            left: Reg::default(),
            left_evicted: Reg::default(),
            left_queue: Reg::new(shape.queue_bits),
            next_turn: Wire::new(shape.turn_bits),
            is_last: Wire::default(),
            status_class: Wire::new(shape.queue_bits + 1),
            output_of: (0..shape.queues).map(|queue| Const::new(queue / shape.classes)).collect(),
            classes: Const::new(shape.classes),
            unit_bytes: Const::new(shape.unit_rows * shape.row_bytes),
            rest_cycles: Const::new(rest_cycles),
        }
    }
}

impl Logic for Evictor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, queue, walking, current, last_byte, rest, left_queue);
        clock!(self, clock, links, next_unit, stages, age, releases, left, left_evicted);
        self.claims_turn.next = self.stages.q.val().get_bit(0);
        self.wants.next = self.stages.q.val().get_bit(1);
        self.takes.next = self.stages.q.val().get_bit(2);
        self.victim.next = self.queue.q.val();
        self.released.next = self.releases.q.val();

        // Look for a victim among the queues of the output whose turn is next.
        self.next_turn.next = self.turn.val() + 1;
        self.stages.d.next = self.stages.q.val() << 1;
        if self.rest.q.val().any() {
            self.rest.d.next = self.rest.q.val() - 1;
        } else if self.stages.q.val() == 0 && !self.walking.q.val() {
            for q in 0..self.condemned.len() {
                if self.condemned[q].val() && self.next_turn.val() == self.output_of[q].val() {
                    self.stages.d.next = 1.into();
                    self.queue.d.next = q.into();
                }
            }
        }

        self.links.write.next = self.link.valid.val();
        self.links.write_at.next = self.link.from.val();
        self.links.d.next = self.link.to.val();
        self.links.read.next = true;
        self.links.read_at.next = self.current.q.val();
        self.next_unit.d.next = self.links.q.val();
        self.age.d.next = (self.age.q.val() << 1) | 1;
        self.is_last.next = self.last_byte.q.val() < self.unit_bytes.val();
        self.returns.next = self.walking.q.val() && (self.is_last.val() || self.age.q.val().get_bit(1));
        self.unit.next = self.current.q.val();
        self.releases.d.next = self.returns.val() && self.free_to_return.val();
        if self.takes.val() && self.departure.valid.val() {
            self.walking.d.next = true;
            self.current.d.next = self.departure.unit.val();
            self.last_byte.d.next = self.departure.last_byte.val();
            self.age.d.next = 0.into();
        } else if self.releases.d.val() {
            self.walking.d.next = !self.is_last.val();
            self.current.d.next = self.next_unit.q.val();
            self.last_byte.d.next = self.last_byte.q.val() - self.unit_bytes.val();
            self.age.d.next = 0.into();
            self.rest.d.next = self.rest_cycles.val();
        }

        self.left.d.next = self.departure.valid.val();
        self.left_evicted.d.next = self.takes.val();
        self.left_queue.d.next = self.departure_queue.val();
        for j in 0..self.status.len() {
            self.status_class.next = self.left_queue.q.val() - self.classes.val() * j;
            self.status[j].valid.next = self.left.q.val() && self.status_class.val() < self.classes.val();
            self.status[j].evicted.next = self.left_evicted.q.val();
            self.status[j].id.next = self.status_class.val();
        }

        if self.reset.val() {
            self.stages.d.next = 0.into();
            self.walking.d.next = false;
            self.releases.d.next = false;
            self.left.d.next = false;
        }
    }
}
