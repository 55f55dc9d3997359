//! All the inputs.

use sharebuf_spec::LineBuffer;

use super::ingress::{Ingress, Offer};
use super::intake::Intake;
use super::scanner::Scanner;
use crate::kit::*;
use crate::pins::{InputStream, Status};
use crate::shape::Shape;
use crate::wiring::{Decision, Row};

/// Turns the inputs' beats into one stream of rows, and tells each input what became of its frames.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Inputs {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub turn: Wire<In>,
    pub streams: Vec<InputStream<In>>,
    pub status: Vec<Status<Out>>,
    pub row: Row<Out>,
    /// Per input, the words of its row.
    pub words: Vec<Wire<Out, Word>>,
    pub decision: Decision<In>,

    /// Only where the inputs are lines.
    scanners: Vec<Scanner>,
    ingress: Vec<Ingress>,
    intake: Intake,
    /// Write stage 4: the input's frame has ended.
    ended: Vec<Reg<bool>>,
    /// Why it was dropped, or 0.
    drop: Reg,
}

impl Inputs {
    pub fn new(shape: &Shape, line: Option<&LineBuffer>) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            streams: shape.per_input(InputStream::outermost),
            status: shape.per_input(Status::new),
            row: Row::new(shape),
            words: Wire::many(shape.inputs, shape.data_bits),
            decision: Decision::new(shape),
            scanners: line.map_or(Vec::new(), |line| shape.per_input(|shape| Scanner::new(shape, line))),
            ingress: shape.per_input(Ingress::new),
            intake: Intake::new(shape),
            ended: Reg::many(shape.inputs, 1),
            drop: Reg::new(3),
        }
    }
}

impl Logic for Inputs {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, intake, drop);
        self.intake.reset.next = self.reset.val();
        self.intake.turn.next = self.turn.val();
        self.intake.retry.next = self.decision.retry.val();
        Row::join(&mut self.intake.row, &mut self.row);
        self.drop.d.next = self.decision.drop.val();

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
        }
    }
}
