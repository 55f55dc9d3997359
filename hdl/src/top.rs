//! The core's block diagram.
//!
//! ```text
//!            ┌──────────┐    words     ┌───────┐    words     ┌──────────┐
//! inputs ───►│ receive  ├─────────────►│ store ├─────────────►│   send   ├───► outputs
//!            └────┬─────┘              └─┬───▲─┘              └──┬────┬──┘
//!                 │ row           arrival│   │departure    demand│    │sent
//!            ┌────▼─────┐              ┌─▼───┴──┐                │    │
//! control ◄─►│  admit   │◄────────────►│ queues │◄───────────────┘    │
//!            └────▲─────┘   eviction   └────────┘                     │
//!                 └───────────────────────────────────────────────────┘
//! ```

use sharebuf_spec::Design;

use crate::admit::Admit;
use crate::control::Control;
use crate::kit::*;
use crate::pins::{ControlPort, InputStream, OutputStream, QueueStatus, Status};
use crate::port::{Inputs, Outputs, Turns};
use crate::queue::Queues;
use crate::shape::Shape;
use crate::store::Store;
use crate::wiring::*;

/// A shared packet buffer. Frames enter on AXI4-Stream inputs, are stored whole in one memory, and leave on
/// AXI4-Stream outputs. Every output comes from a register.
#[derive(Clone, LogicBlock, Part)]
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
    /// The AXI4-Lite port, in a design with registers.
    pub control: Vec<ControlPort<In>>,

    turns: Turns,
    receive: Inputs,
    admit: Admit,
    store: Store,
    queues: Queues,
    send: Outputs,
    registers: Vec<Control>,
}

impl Top {
    pub(crate) fn new(design: &Design) -> Self {
        let (shape, buffer) = (&Shape::new(design), &design.buffer);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            inputs: shape.per_input(InputStream::outermost),
            status: shape.per_input(Status::new),
            outputs: shape.per_output(OutputStream::new),
            queue_status: if shape.evicts() { shape.per_output(QueueStatus::new) } else { Vec::new() },
            control: shape.one_if(shape.registers, ControlPort::new),
            turns: Turns::new(shape),
            receive: Inputs::new(shape, buffer.line_buffer.as_ref()),
            admit: Admit::new(shape, &design.policy),
            store: Store::new(shape),
            queues: Queues::new(shape, buffer),
            send: Outputs::new(shape, buffer.release),
            registers: shape.one_if(shape.registers, |shape| Control::new(shape, design)),
        }
    }

    pub(crate) fn occupancy(&self, queue: usize) -> usize {
        self.admit.occupancy(queue)
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turns, receive, admit, store, queues, send);
        self.turns.reset.next = self.reset.val();
        self.receive.reset.next = self.reset.val();
        self.admit.reset.next = self.reset.val();
        self.store.reset.next = self.reset.val();
        self.queues.reset.next = self.reset.val();
        self.send.reset.next = self.reset.val();
        self.receive.turn.next = self.turns.now.val();
        self.admit.turn.next = self.turns.now.val();
        self.send.turn.next = self.turns.now.val();

        // The write side: a row is judged, stored, and at its frame's end queued.
        for i in 0..self.inputs.len() {
            InputStream::join(&mut self.inputs[i], &mut self.receive.streams[i]);
            Status::join(&mut self.receive.status[i], &mut self.status[i]);
            self.store.words_in[i].next = self.receive.words[i].val();
        }
        Row::join(&mut self.receive.row, &mut self.admit.row);
        Row::join(&mut self.receive.row, &mut self.store.row);
        Row::join(&mut self.receive.row, &mut self.queues.row);
        Decision::join(&mut self.admit.decision, &mut self.receive.decision);
        Decision::join(&mut self.admit.decision, &mut self.store.decision);
        Arrival::join(&mut self.store.arrival, &mut self.queues.arrival);
        self.queues.new_unit.next = self.store.new_unit.val();

        // The read side: an output asks, its queues name a frame, and the store plays it.
        for j in 0..self.outputs.len() {
            Demand::join(&mut self.send.demands[j], &mut self.queues.demands[j]);
            self.send.words[j].next = self.store.words_out[j].val();
            OutputStream::join(&mut self.send.streams[j], &mut self.outputs[j]);
            Sent::join(&mut self.send.sent[j], &mut self.admit.sent[j]);
        }
        Departure::join(&mut self.queues.departure, &mut self.store.departure);
        self.store.resumes.next = self.queues.resumes.val();
        Departure::join(&mut self.store.remainder, &mut self.queues.remainder);
        Booking::join(&mut self.store.booking, &mut self.queues.booking);
        Booking::join(&mut self.store.booking, &mut self.send.booking);
        Notice::join(&mut self.store.notice, &mut self.send.notice);
        Label::join(&mut self.queues.label, &mut self.send.label);

        // Eviction, for push-out and for a flush.
        for e in 0..self.admit.eviction.len() {
            Eviction::join(&mut self.admit.eviction[e], &mut self.send.eviction[e]);
            Eviction::join(&mut self.admit.eviction[e], &mut self.queues.eviction[e]);
            Dequeue::join(&mut self.queues.dequeue[e], &mut self.admit.dequeue[e]);
            Link::join(&mut self.store.link[e], &mut self.admit.link[e]);
            Reclaim::join(&mut self.admit.reclaim[e], &mut self.store.reclaim[e]);
            for q in 0..self.queues.states.len() {
                QueueState::join(&mut self.queues.states[q], &mut self.admit.queues[q]);
            }
            for j in 0..self.queue_status.len() {
                QueueStatus::join(&mut self.admit.status[j], &mut self.queue_status[j]);
            }
        }

        // The control side watches the others, and sets the limits.
        for r in 0..self.registers.len() {
            clock!(self, clock, registers[r]);
            self.registers[r].reset.next = self.reset.val();
            ControlPort::join(&mut self.control[r], &mut self.registers[r].bus);
            Decision::join(&mut self.admit.decision, &mut self.registers[r].decision);
            Dequeue::join(&mut self.queues.dequeue[r], &mut self.registers[r].dequeue);
            self.registers[r].total.next = self.admit.total.val();
            self.admit.pool[r].next = self.registers[r].pool.val();
            for j in 0..self.outputs.len() {
                Sent::join(&mut self.send.sent[j], &mut self.registers[r].sent[j]);
            }
            for q in 0..self.admit.counts.len() {
                QueueState::join(&mut self.queues.states[q], &mut self.registers[r].queues[q]);
                Count::join(&mut self.admit.counts[q], &mut self.registers[r].counts[q]);
                self.admit.flushing[q].next = self.registers[r].flushing[q].val();
            }
            for q in 0..self.admit.settings.len() {
                Setting::join(&mut self.registers[r].settings[q], &mut self.admit.settings[q]);
            }
        }
    }
}
