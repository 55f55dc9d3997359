//! The side that admits and evicts.

use sharebuf_spec::Policy;

use super::admission::Admission;
use super::evictor::Evictor;
use super::marker::Marker;
use super::push_out::PushOut;
use crate::kit::*;
use crate::pins::QueueStatus;
use crate::shape::Shape;
use crate::wiring::*;

/// Decides whether each row is stored, counts what every queue holds, and drops stored frames that must give way.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Admit {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub writer: Wire<In>,
    pub row: Row<In>,
    pub decision: Decision<Out>,
    pub sent: Vec<Sent<In>>,
    pub freed: Vec<Freed<In>>,
    /// Per queue, at write stage 5: a frame that joins it is marked.
    pub marks: Vec<Wire<Out, bool>>,
    /// Per lossless account: its sender must stop.
    pub pauses: Vec<Wire<Out, bool>>,

    /// The output that is two cycles before read stage 0.
    pub next_reader: Wire<In>,
    pub queues: Vec<QueueState<In>>,
    pub eviction: Vec<Eviction<Out>>,
    pub dequeue: Vec<Dequeue<In>>,
    pub link: Vec<Link<In>>,
    pub reclaim: Vec<Reclaim<Out>>,
    pub status: Vec<QueueStatus<Out>>,

    pub counts: Vec<Count<Out>>,
    /// The units that all queues hold.
    pub total: Wire<Out>,
    pub settings: Vec<Setting<In>>,
    /// The units that no queue has reserved.
    pub pool: Vec<Wire<In>>,
    /// Per queue: a flush has frames still to drop.
    pub flushing: Vec<Wire<In, bool>>,
    /// Per queue, its `mark`.
    pub live_marks: Vec<Wire<In>>,
    pub balances: Vec<Balance<Out>>,
    pub account_settings: Vec<Setting<In>>,
    /// The units that no account has reserved.
    pub account_pool: Vec<Wire<In>>,

    admission: Admission,
    marker: Vec<Marker>,
    evictor: Vec<Evictor>,
    push_out: Vec<PushOut>,
    _classes: usize,
}

impl Admit {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        let (evicts, marks, accounts) = (shape.evicts(), shape.mark_bits > 0, shape.of_accounts());
        let limits_live = shape.limits_inputs && shape.registers;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            writer: Wire::new(shape.turn_bits),
            row: Row::new(shape),
            decision: Decision::new(shape),
            sent: shape.per_output(Sent::new),
            freed: shape.one_if(shape.charge_bits() > 0, Freed::new),
            marks: shape.per_queue_if(marks, |_| Wire::default()),
            pauses: shape.per_lossless(|_| Wire::default()),
            next_reader: Wire::new(shape.turn_bits),
            queues: shape.per_queue_if(evicts, QueueState::new),
            eviction: shape.one_if(evicts, Eviction::new),
            dequeue: shape.one_if(evicts, Dequeue::new),
            link: shape.one_if(evicts, Link::new),
            reclaim: shape.one_if(evicts, Reclaim::new),
            status: if evicts { shape.per_output(QueueStatus::new) } else { Vec::new() },
            counts: shape.per_queue_if(shape.registers, Count::new),
            total: Wire::new(shape.count_bits),
            settings: shape.per_queue_if(shape.live_limits, Setting::new),
            pool: Wire::many(shape.registers.into(), shape.count_bits),
            flushing: shape.per_queue_if(shape.registers, |_| Wire::default()),
            live_marks: shape.per_queue_if(marks && shape.registers, |shape| Wire::new(shape.count_bits)),
            balances: accounts.per_queue_if(shape.has_accounts() && shape.registers, Balance::new),
            account_settings: accounts.per_queue_if(limits_live, Setting::new),
            account_pool: Wire::many(limits_live.into(), shape.count_bits),
            admission: Admission::new(shape, policy),
            marker: shape.one_if(marks, |shape| Marker::new(shape, policy)),
            evictor: shape.one_if(evicts, Evictor::new),
            push_out: shape.one_if(shape.push_out, PushOut::new),
            _classes: shape.classes,
        }
    }

    /// The units that `queue` holds.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.admission.occupancy(queue)
    }

    /// The units that all queues hold, each counted once.
    pub fn stored(&self) -> usize {
        self.admission.stored()
    }

    /// Fills in every count.
    pub fn charged(&self, all: &mut sharebuf_spec::Charged) {
        self.admission.charged(all);
    }
}

impl Logic for Admit {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, admission);
        self.admission.reset.next = self.reset.val();
        self.admission.turn.next = self.writer.val();
        Row::join(&mut self.row, &mut self.admission.row);
        Decision::join(&mut self.admission.decision, &mut self.decision);
        self.total.next = self.admission.total.val();
        for n in self._classes..(self._classes + 1) {
            for j in 0..self.sent.len() {
                for c in 0..self._classes {
                    self.admission.released[j * n + c].next = 0.into();
                    self.admission.released_guests[j * n + c].next = 0.into();
                    if self.sent[j].id.val() == c && self.sent[j].are_guests.val() {
                        self.admission.released_guests[j * n + c].next = self.sent[j].units.val();
                    } else if self.sent[j].id.val() == c {
                        self.admission.released[j * n + c].next = self.sent[j].units.val();
                    }
                }
            }
        }
        for f in 0..self.freed.len() {
            Freed::join(&mut self.freed[f], &mut self.admission.freed[f]);
        }
        for a in 0..self.pauses.len() {
            self.pauses[a].next = self.admission.pauses[a].val();
        }
        for m in 0..self.marker.len() {
            clock!(self, clock, marker[m]);
            for q in 0..self.marks.len() {
                self.marker[m].held[q].next = self.admission.counts[q].held.val();
                self.marks[q].next = self.marker[m].marks[q].val();
            }
            for q in 0..self.live_marks.len() {
                self.marker[m].live_marks[q].next = self.live_marks[q].val();
            }
        }

        for e in 0..self.evictor.len() {
            clock!(self, clock, evictor[e]);
            self.evictor[e].reset.next = self.reset.val();
            self.evictor[e].next_turn.next = self.next_reader.val();
            Eviction::join(&mut self.evictor[e].eviction, &mut self.eviction[e]);
            Dequeue::join(&mut self.dequeue[e], &mut self.evictor[e].dequeue);
            Link::join(&mut self.link[e], &mut self.evictor[e].link);
            Reclaim::join(&mut self.evictor[e].reclaim, &mut self.reclaim[e]);
            for j in 0..self.status.len() {
                QueueStatus::join(&mut self.evictor[e].status[j], &mut self.status[j]);
            }
            for q in 0..self.queues.len() {
                self.evictor[e].condemned[q].next = false;
                if self.evictor[e].eviction.victim.val() == q && self.evictor[e].released_guest.val() {
                    self.admission.released_guests[q].next =
                        self.admission.released_guests[q].val() + self.evictor[e].released.val();
                } else if self.evictor[e].eviction.victim.val() == q {
                    self.admission.released[q].next = self.admission.released[q].val() + self.evictor[e].released.val();
                }
            }
        }

        // Push-out and the registers each tell the evictor which queues must lose frames.
        for p in 0..self.push_out.len() {
            clock!(self, clock, push_out[p]);
            self.push_out[p].reset.next = self.reset.val();
            self.push_out[p].total.next = self.admission.total.val();
            for q in 0..self.queues.len() {
                Count::join(&mut self.admission.counts[q], &mut self.push_out[p].counts[q]);
                self.push_out[p].occupied[q].next = self.queues[q].occupied.val();
                self.admission.may_overdraw[q].next = self.push_out[p].may_overdraw[q].val();
                self.evictor[0].condemned[q].next = self.push_out[p].condemned[q].val();
            }
        }
        self.admission.pool.next = 0.into();
        for r in 0..self.pool.len() {
            self.admission.pool.next = self.pool[r].val();
        }
        for q in 0..self.counts.len() {
            Count::join(&mut self.admission.counts[q], &mut self.counts[q]);
            self.evictor[0].condemned[q].next = self.evictor[0].condemned[q].val() || self.flushing[q].val();
        }
        for q in 0..self.settings.len() {
            Setting::join(&mut self.settings[q], &mut self.admission.settings[q]);
        }
        self.admission.account_pool.next = 0.into();
        for r in 0..self.account_pool.len() {
            self.admission.account_pool.next = self.account_pool[r].val();
        }
        for a in 0..self.account_settings.len() {
            Setting::join(&mut self.account_settings[a], &mut self.admission.account_settings[a]);
        }
        for a in 0..self.balances.len() {
            Balance::join(&mut self.admission.balances[a], &mut self.balances[a]);
        }
    }
}
