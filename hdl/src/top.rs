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
use crate::calendar::Turns;
use crate::control::Control;
use crate::kit::*;
use crate::pins::{ControlPort, InputPause, InputStream, OutputPause, OutputStream, PortClock, QueueStatus, Status};
use crate::port::{Inputs, Outputs, Pausing};
use crate::queue::Queues;
use crate::shape::Shape;
use crate::store::Store;
use crate::wiring::*;

/// A shared packet buffer. Frames enter on AXI4-Stream inputs, are stored whole in one memory, and leave on
/// AXI4-Stream outputs. Every output comes from a register.
#[derive(Clone, LogicBlock, Part)]
pub struct Top {
    /// The core's clock, and that of every port that has none of its own.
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
    /// Per input, in a design with ports of their own. The wires have no bits where it runs on the core's clock.
    pub input_clocks: Vec<PortClock<In>>,
    /// The same per output.
    pub output_clocks: Vec<PortClock<In>>,
    /// Per input, in a design with a lossless one. The wire has no bits where it has no `pause_delay`.
    pub input_pauses: Vec<InputPause<Out>>,
    /// Per output, in a design with ports of their own. Likewise.
    pub output_pauses: Vec<OutputPause<In>>,

    turns: Turns,
    receive: Inputs,
    admit: Admit,
    store: Store,
    queues: Queues,
    send: Outputs,
    pausing: Vec<Pausing>,
    registers: Vec<Control>,
    _outputs_beside: Vec<Option<usize>>,
}

impl Top {
    pub(crate) fn new(design: &Design) -> Self {
        let (shape, buffer) = (&Shape::new(design), &design.buffer);
        let clocks = |ports| if shape.own_ports { shape.per_pins(ports, PortClock::new) } else { Vec::new() };
        let pauses = buffer.pauses();
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            inputs: shape.per_pins(&shape.input_ports, InputStream::outermost),
            status: shape.per_input(Status::new),
            outputs: shape.per_pins(&shape.output_ports, OutputStream::new),
            queue_status: if shape.evicts() { shape.per_output(QueueStatus::new) } else { Vec::new() },
            control: shape.one_if(shape.registers, ControlPort::new),
            input_clocks: clocks(&shape.input_ports),
            output_clocks: clocks(&shape.output_ports),
            input_pauses: if pauses { shape.per_pins(&shape.input_ports, InputPause::new) } else { Vec::new() },
            output_pauses: if shape.own_ports {
                shape.per_pins(&shape.output_ports, OutputPause::new)
            } else {
                Vec::new()
            },
            turns: Turns::new(shape),
            receive: Inputs::new(shape, buffer.line_buffer.as_ref()),
            admit: Admit::new(shape, &design.policy),
            store: Store::new(shape),
            queues: Queues::new(shape, buffer),
            send: Outputs::new(shape),
            pausing: shape.one_if(pauses, Pausing::new),
            registers: shape.one_if(shape.registers, |shape| Control::new(shape, design)),
            _outputs_beside: shape.outputs_beside.clone(),
        }
    }

    /// The output whose clock the pause pin of `input` is on.
    pub(crate) fn output_beside(&self, input: usize) -> Option<usize> {
        self._outputs_beside[input]
    }

    pub(crate) fn occupancy(&self, queue: usize) -> usize {
        self.admit.occupancy(queue)
    }

    pub(crate) fn stored(&self) -> usize {
        self.admit.stored()
    }

    pub(crate) fn charged(&self, all: &mut sharebuf_spec::Charged) {
        self.admit.charged(all);
    }

    /// As a tick and a settling, for an edge that is not the core's: only the ports have anything on other clocks.
    pub(crate) fn edge_of_ports(&mut self) {
        self.update();
        self.receive.tick();
        self.send.tick();
        self.pausing.tick();
        self.pausing.settle();
        self.receive.settle();
        self.send.settle();
        self.update();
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
        self.receive.turn.next = self.turns.writer.val();
        self.admit.writer.next = self.turns.writer.val();
        self.admit.next_reader.next = self.turns.next_reader.val();
        self.send.turn.next = self.turns.reader.val();
        for i in 0..self.input_clocks.len() {
            PortClock::join(&mut self.input_clocks[i], &mut self.receive.clocks[i]);
        }
        for j in 0..self.output_clocks.len() {
            PortClock::join(&mut self.output_clocks[j], &mut self.send.clocks[j]);
            OutputPause::join(&mut self.output_pauses[j], &mut self.send.pauses[j]);
        }

        // The write side: a row is judged, stored, and at its frame's end queued.
        for i in 0..self.inputs.len() {
            InputStream::join(&mut self.inputs[i], &mut self.receive.streams[i]);
            Status::join(&mut self.receive.status[i], &mut self.status[i]);
        }
        for l in 0..self.receive.words.len() {
            self.store.words_in[l].next = self.receive.words[l].val();
        }
        Row::join(&mut self.receive.row, &mut self.admit.row);
        Row::join(&mut self.receive.row, &mut self.store.row);
        Row::join(&mut self.receive.row, &mut self.queues.row);
        Decision::join(&mut self.admit.decision, &mut self.receive.decision);
        Decision::join(&mut self.admit.decision, &mut self.store.decision);
        Arrival::join(&mut self.store.arrival, &mut self.queues.arrival);
        self.queues.new_unit.next = self.store.new_unit.val();
        for q in 0..self.admit.marks.len() {
            self.queues.marks[q].next = self.admit.marks[q].val();
        }

        // The read side: an output asks, its queues name a frame, and the store plays it.
        for j in 0..self.outputs.len() {
            Demand::join(&mut self.send.demands[j], &mut self.queues.demands[j]);
            OutputStream::join(&mut self.send.streams[j], &mut self.outputs[j]);
            Sent::join(&mut self.send.sent[j], &mut self.admit.sent[j]);
        }
        for l in 0..self.send.words.len() {
            self.send.words[l].next = self.store.words_out[l].val();
        }
        Departure::join(&mut self.queues.departure, &mut self.store.departure);
        self.store.resumes.next = self.queues.resumes.val();
        Departure::join(&mut self.store.remainder, &mut self.queues.remainder);
        Booking::join(&mut self.store.booking, &mut self.queues.booking);
        Booking::join(&mut self.store.booking, &mut self.send.booking);
        Notice::join(&mut self.store.notice, &mut self.send.notice);
        Label::join(&mut self.queues.label, &mut self.send.label);

        // Inputs learn that their units are free, and pause their senders while they hold too many.
        for f in 0..self.store.freed.len() {
            Freed::join(&mut self.store.freed[f], &mut self.admit.freed[f]);
        }
        for p in 0..self.pausing.len() {
            clock!(self, clock, pausing[p]);
            for a in 0..self.admit.pauses.len() {
                self.pausing[p].requests[a].next = self.admit.pauses[a].val();
            }
            for i in 0..self.input_pauses.len() {
                PortClock::join(&mut self.input_clocks[i], &mut self.pausing[p].clocks[i]);
                InputPause::join(&mut self.pausing[p].pins[i], &mut self.input_pauses[i]);
            }
            for n in self.inputs.len()..(self.inputs.len() + 1) {
                for j in 0..self.output_clocks.len() {
                    PortClock::join(&mut self.output_clocks[j], &mut self.pausing[p].clocks[n + j]);
                }
            }
        }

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
            for i in 0..self.receive.overran.len() {
                self.registers[r].overran[i].next = self.receive.overran[i].val();
            }
            for q in 0..self.admit.counts.len() {
                QueueState::join(&mut self.queues.states[q], &mut self.registers[r].queues[q]);
                Count::join(&mut self.admit.counts[q], &mut self.registers[r].counts[q]);
                self.admit.flushing[q].next = self.registers[r].flushing[q].val();
            }
            for q in 0..self.admit.settings.len() {
                Setting::join(&mut self.registers[r].settings[q], &mut self.admit.settings[q]);
            }
            for q in 0..self.admit.marks.len() {
                self.admit.live_marks[q].next = self.registers[r].live_marks[q].val();
                self.registers[r].marks[q].next = self.admit.marks[q].val();
            }
            for a in 0..self.admit.balances.len() {
                Balance::join(&mut self.admit.balances[a], &mut self.registers[r].balances[a]);
            }
            for a in 0..self.admit.account_settings.len() {
                Setting::join(&mut self.registers[r].account_settings[a], &mut self.admit.account_settings[a]);
                self.admit.account_pool[r].next = self.registers[r].account_pool.val();
            }
        }
    }
}
