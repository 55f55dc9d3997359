//! Drops stored frames, for push-out and for a flush.

use crate::kit::*;
use crate::pins::QueueStatus;
use crate::shape::Shape;
use crate::wiring::{Dequeue, Eviction, Link, Reclaim};

/// Takes the head of a condemned queue in its output's turn, and follows the frame's links to free its units.
///
/// It has its own copy of the links, so it needs nothing from the output, which may be stalled in mid-frame.
/// After a frame it rests until every count shows the eviction, so that it evicts no more than is needed.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Evictor {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The output that is two cycles before read stage 0.
    pub next_turn: Wire<In>,
    /// Per queue: it must lose its oldest frame.
    pub condemned: Vec<Wire<In, bool>>,
    pub eviction: Eviction<Out>,
    pub dequeue: Dequeue<In>,
    pub link: Link<In>,
    pub reclaim: Reclaim<Out>,
    /// A unit stops counting against the victim.
    pub released: Wire<Out, bool>,
    /// It was a guest there.
    pub released_guest: Wire<Out, bool>,
    /// Per output.
    pub status: Vec<QueueStatus<Out>>,

    links: Ram,
    next_unit: Reg,
    /// A bit for the cycle before stage 0, and for stage 0.
    stages: Reg,
    queue: Reg,
    walking: Reg<bool>,
    current: Reg,
    last_byte: Reg,
    tag: Reg,
    /// A bit for each cycle since `current` changed, up to the one in which its link arrives.
    age: Reg,
    releases: Reg<bool>,
    rest: Reg,
    left: Reg<bool>,
    left_evicted: Reg<bool>,
    left_queue: Reg,

    is_last: Wire<Local, bool>,
    status_class: Wire<Local>,
    output_of: Vec<Const>,
    classes: Const,
    unit_bytes: Const,
    rest_cycles: Const,
    guest_flag: Const,
}

impl Evictor {
    pub fn new(shape: &Shape) -> Self {
        let rest_cycles = 5 + index_bits(shape.queues);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            next_turn: Wire::new(shape.turn_bits),
            condemned: Wire::many(shape.queues, 1),
            eviction: Eviction::new(shape),
            dequeue: Dequeue::new(shape),
            link: Link::new(shape),
            reclaim: Reclaim::new(shape),
            released: Wire::default(),
            released_guest: Wire::new(shape.guest_bits),
            status: (0..shape.outputs).map(|_| QueueStatus::new(shape)).collect(),
            links: Ram::new(shape.unit_bits, shape.units),
            next_unit: Reg::new(shape.unit_bits),
            stages: Reg::new(2),
            queue: Reg::new(shape.queue_bits),
            walking: Reg::default(),
            current: Reg::new(shape.unit_bits),
            last_byte: Reg::new(shape.offset_bits),
            tag: Reg::new(shape.tag_bits()),
            age: Reg::new(2),
            releases: Reg::default(),
            rest: Reg::new(value_bits(rest_cycles)),
            left: Reg::default(),
            left_evicted: Reg::default(),
            left_queue: Reg::new(shape.queue_bits),
            is_last: Wire::default(),
            status_class: Wire::new(shape.queue_bits + 1),
            output_of: (0..shape.queues).map(|queue| Const::new(queue / shape.classes)).collect(),
            classes: Const::new(shape.classes),
            unit_bytes: Const::new(shape.unit_rows * shape.row_bytes),
            rest_cycles: Const::new(rest_cycles),
            guest_flag: Const::new(shape.guest_bits),
        }
    }
}

impl Logic for Evictor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, queue, walking, current, last_byte, tag, rest, left_queue);
        clock!(self, clock, links, next_unit, stages, age, releases, left, left_evicted);
        self.eviction.claims_turn.next = self.stages.q.val().get_bit(0);
        self.eviction.wants.next = self.stages.q.val().get_bit(1);
        self.eviction.victim.next = self.queue.q.val();
        self.released.next = self.releases.q.val();
        self.released_guest.next = (self.tag.q.val() & self.guest_flag.val()).any();

        // Look for a victim among the queues of the output whose turn is next.
        self.stages.d.next = self.stages.q.val() << 1;
        if self.rest.q.val().any() {
            self.rest.d.next = self.rest.q.val() - 1;
        } else if self.stages.q.val() == 0 && !self.dequeue.evicted.val() && !self.walking.q.val() {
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
        self.reclaim.valid.next = self.walking.q.val() && (self.is_last.val() || self.age.q.val().get_bit(1));
        self.reclaim.unit.next = self.current.q.val();
        self.reclaim.tag.next = self.tag.q.val();
        self.releases.d.next = self.reclaim.valid.val() && self.reclaim.ready.val();
        if self.dequeue.evicted.val() && self.dequeue.valid.val() {
            self.walking.d.next = true;
            self.current.d.next = self.dequeue.unit.val();
            self.last_byte.d.next = self.dequeue.last_byte.val();
            self.tag.d.next = self.dequeue.tag.val();
            self.age.d.next = 0.into();
        } else if self.releases.d.val() {
            self.walking.d.next = !self.is_last.val();
            self.current.d.next = self.next_unit.q.val();
            self.last_byte.d.next = self.last_byte.q.val() - self.unit_bytes.val();
            self.age.d.next = 0.into();
            self.rest.d.next = self.rest_cycles.val();
        }

        self.left.d.next = self.dequeue.valid.val();
        self.left_evicted.d.next = self.dequeue.evicted.val();
        self.left_queue.d.next = self.dequeue.queue.val();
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
