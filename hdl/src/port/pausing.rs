//! The inputs' pause pins.

use crate::crossing::Synchroniser;
use crate::kit::*;
use crate::pins::{InputPause, PortClock};
use crate::shape::Shape;

/// Brings each lossless account's request for a pause to its pin, on the clock of the MAC that sends the pause frame.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Pausing {
    pub clock: Wire<In, Clock>,
    /// Per input, and then per output.
    pub clocks: Vec<PortClock<In>>,
    /// Per lossless account, from a register on the core's clock.
    pub requests: Vec<Wire<In, bool>>,
    /// Per input.
    pub pins: Vec<InputPause<Out>>,

    /// Per lossless account: the one for a pin on the core's clock, and the other for one on a port's.
    shown: Vec<Reg<bool>>,
    crossings: Vec<Synchroniser>,

    /// One each, since they belong to different clocks.
    is_high: Vec<Wire<Local, bool>>,
    /// Per lossless account: its input, its bit of that one's pin, and the port whose clock that pin is on.
    inputs: Vec<Const>,
    bits: Vec<Const>,
    ports: Vec<Const>,
    crosses: Vec<Const<bool>>,
}

impl Pausing {
    pub fn new(shape: &Shape) -> Self {
        let all_ports = [&shape.input_ports[..], &shape.output_ports].concat();
        let inputs = Vec::from_iter(shape.lossless().map(|(account, _)| account / shape.classes));
        let ports =
            inputs.iter().map(|&input| shape.outputs_beside[input].map_or(input, |output| shape.inputs + output));
        Self {
            clock: Wire::default(),
            clocks: shape.per_pins(&all_ports, PortClock::new),
            requests: shape.per_lossless(|_| Wire::default()),
            pins: shape.per_pins(&shape.input_ports, InputPause::new),
            shown: shape.per_lossless(|_| Reg::default()),
            crossings: shape.per_lossless(|_| Synchroniser::new(1)),
            is_high: shape.per_lossless(|_| Wire::default()),
            inputs: inputs.iter().map(|&input| Const::new(input)).collect(),
            bits: shape.lossless().map(|(account, _)| Const::new(1_usize << (account % shape.classes))).collect(),
            crosses: ports.clone().map(|port| Const::new(all_ports[port].clock_mhz.is_some())).collect(),
            ports: ports.map(Const::new).collect(),
        }
    }
}

impl Logic for Pausing {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.pins.len() {
            self.pins[i].pause.next = 0.into();
        }
        for a in 0..self.requests.len() {
            for p in 0..self.clocks.len() {
                if self.ports[a].val() == p {
                    self.crossings[a].clock.next = self.clocks[p].clk.val();
                }
            }
            self.crossings[a].reset.next = false;
            self.crossings[a].d.next = self.requests[a].val().into();
            clock!(self, clock, shown[a]);
            self.shown[a].d.next = self.requests[a].val();
            self.is_high[a].next = self.shown[a].q.val();
            if self.crosses[a].val() {
                self.is_high[a].next = self.crossings[a].q.val().any();
            }
            for i in 0..self.pins.len() {
                if self.inputs[a].val() == i && self.is_high[a].val() {
                    self.pins[i].pause.next = self.pins[i].pause.val() | self.bits[a].val();
                }
            }
        }
    }
}
