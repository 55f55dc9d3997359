//! All the inputs.

use sharebuf_spec::LineBuffer;

use super::ingress::Ingress;
use super::inlet::Inlet;
use super::intake::Intake;
use super::lane::Lane;
use super::offer::Offer;
use super::scanner::Scanner;
use crate::kit::*;
use crate::pins::{InputStream, PortClock, Status};
use crate::shape::Shape;
use crate::wiring::{Decision, Row};

/// Turns the inputs' beats into one stream of rows, and tells each input what became of its frames.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Inputs {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub turn: Wire<In>,
    pub clocks: Vec<PortClock<In>>,
    pub streams: Vec<InputStream<In>>,
    pub status: Vec<Status<Out>>,
    pub row: Row<Out>,
    /// Per lane, the words of the row that is being written.
    pub words: Vec<Wire<Out, Word>>,
    pub decision: Decision<In>,
    /// Per input of its own, with registers: a frame has been lost to an overrun.
    pub overran: Vec<Wire<Out, bool>>,

    /// Only where the inputs are lines.
    scanners: Vec<Scanner>,
    ingress: Vec<Ingress>,
    inlets: Vec<Inlet>,
    lanes: Vec<Lane>,
    intake: Intake,
    /// Write stage 4: the input's frame has ended.
    ended: Vec<Reg<bool>>,
    /// Why it was dropped, or 0.
    drop: Reg,
    /// The copies that were refused.
    refused: Reg,
    /// The same for inlets, kept until the row has been played.
    verdict: Vec<Delay>,
    _most_lanes: usize,
}

impl Inputs {
    pub fn new(shape: &Shape, line: Option<&LineBuffer>) -> Self {
        let (in_step, own) = if shape.own_ports { (0, shape.inputs) } else { (shape.inputs, 0) };
        let inlet = |i: usize| Inlet::new(shape, &shape.input_ports[i], &shape.calendar.inputs[i]);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            clocks: shape.per_pins(&shape.input_ports[..own], PortClock::new),
            streams: shape.per_pins(&shape.input_ports, InputStream::outermost),
            status: shape.per_input(Status::new),
            row: Row::new(shape),
            words: Wire::many(shape.lanes()[0], shape.data_bits),
            decision: Decision::new(shape),
            overran: Wire::many(own * usize::from(shape.registers), 1),
            scanners: line.map_or(Vec::new(), |line| shape.per_input(|shape| Scanner::new(shape, line))),
            ingress: (0..in_step).map(|_| Ingress::new(shape)).collect(),
            inlets: (0..own).map(inlet).collect(),
            lanes: (0..if shape.own_ports { shape.lanes()[0] } else { 0 }).map(|lane| Lane::new(shape, lane)).collect(),
            intake: Intake::new(shape),
            ended: Reg::many(in_step, 1),
            drop: Reg::new(3),
            refused: Reg::new(shape.mask_bits),
            verdict: shape.one_if(shape.own_ports, |shape| Delay::new(4 + shape.mask_bits, shape.banks)),
            _most_lanes: shape.most_lanes,
        }
    }
}

impl Logic for Inputs {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, intake, drop, refused);
        self.intake.reset.next = self.reset.val();
        self.intake.turn.next = self.turn.val();
        self.intake.retry.next = self.decision.retry.val();
        Row::join(&mut self.intake.row, &mut self.row);
        self.drop.d.next = self.decision.drop.val();
        self.refused.d.next = self.decision.refused.val();

        for i in 0..self.scanners.len() {
            clock!(self, clock, scanners[i]);
            self.scanners[i].reset.next = self.reset.val();
            InputStream::join(&mut self.streams[i], &mut self.scanners[i].line);
            InputStream::join(&mut self.scanners[i].frames, &mut self.ingress[i].stream);
        }
        for i in self.scanners.len()..self.ingress.len() {
            InputStream::join(&mut self.streams[i], &mut self.ingress[i].stream);
        }
        for i in 0..self.ingress.len() {
            clock!(self, clock, ingress[i], ended[i]);
            self.ingress[i].reset.next = self.reset.val();
            self.ingress[i].turn.next = self.turn.val() == i;
            Offer::join(&mut self.ingress[i].offer, &mut self.intake.offers[i]);
            self.words[i].next = self.ingress[i].word.val();
            self.ingress[i].done.next = self.decision.done.val() && self.decision.input.val() == i;
            self.ended[i].d.next = self.ingress[i].done.val() && self.decision.ended.val() && !self.reset.val();
            self.status[i].valid.next = self.ended[i].q.val();
            self.status[i].drop.next = self.drop.q.val();
            self.status[i].refused.next = self.refused.q.val();
        }

        for v in 0..self.verdict.len() {
            clock!(self, clock, verdict[v]);
            self.verdict[v].d.next = (self.decision.refused.val() << 4) | self.decision.drop.val();
            if self.decision.ended.val() {
                self.verdict[v].d.next = self.verdict[v].d.val() | 8;
            }
            for i in 0..self.inlets.len() {
                clock!(self, clock, inlets[i]);
                self.inlets[i].reset.next = self.reset.val();
                PortClock::join(&mut self.clocks[i], &mut self.inlets[i].own);
                InputStream::join(&mut self.streams[i], &mut self.inlets[i].stream);
                Status::join(&mut self.inlets[i].status, &mut self.status[i]);
                self.inlets[i].turn.next = self.turn.val() == i;
                Offer::join(&mut self.inlets[i].offer, &mut self.intake.offers[i]);
                self.inlets[i].done.next = self.decision.done.val() && self.decision.input.val() == i;
                self.inlets[i].verdict.next = self.verdict[v].q.val();
            }
        }
        for i in 0..self.overran.len() {
            self.overran[i].next = self.inlets[i].overran.val();
        }
        for l in 0..self.lanes.len() {
            clock!(self, clock, lanes[l]);
            self.lanes[l].reset.next = self.reset.val();
            for n in self._most_lanes..(self._most_lanes + 1) {
                for i in 0..self.inlets.len() {
                    self.lanes[l].words[i].next = self.inlets[i].words[l % n].val();
                }
            }
            self.words[l].next = self.lanes[l].word.val();
        }
    }
}
