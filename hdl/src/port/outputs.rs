//! All the outputs.

use sharebuf_spec::Release;

use super::egress::{Beat, Egress};
use super::pacer::Pacer;
use crate::kit::*;
use crate::pins::OutputStream;
use crate::shape::Shape;
use crate::wiring::{Booking, Demand, Eviction, Label, Notice, Sent};

/// Asks for rows as the outputs have room, and sends their words on as beats.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Outputs {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The output that is a cycle before read stage 0.
    pub turn: Wire<In>,
    pub eviction: Vec<Eviction<In>>,
    pub demands: Vec<Demand<Out>>,
    pub booking: Booking<In>,
    pub notice: Notice<In>,
    pub label: Label<In>,
    /// Per output, the words of its row.
    pub words: Vec<Wire<In, Word>>,
    pub streams: Vec<OutputStream<Out>>,
    pub sent: Vec<Sent<Out>>,

    pacers: Vec<Pacer>,
    egress: Vec<Egress>,
}

impl Outputs {
    pub fn new(shape: &Shape, release: Release) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            eviction: shape.one_if(shape.evicts(), Eviction::new),
            demands: shape.per_output(Demand::new),
            booking: Booking::new(shape),
            notice: Notice::new(shape),
            label: Label::new(shape),
            words: Wire::many(shape.outputs, shape.data_bits),
            streams: shape.per_output(OutputStream::new),
            sent: shape.per_output(Sent::new),
            pacers: shape.per_output(Pacer::new),
            egress: shape.per_output(|shape| Egress::new(shape, release)),
        }
    }
}

impl Logic for Outputs {
    #[hdl_gen]
    fn update(&mut self) {
        for j in 0..self.egress.len() {
            clock!(self, clock, pacers[j], egress[j]);
            self.pacers[j].reset.next = self.reset.val();
            self.pacers[j].turn.next = self.turn.val() == j;
            self.pacers[j].yields.next = false;
            for e in 0..self.eviction.len() {
                self.pacers[j].yields.next = self.eviction[e].claims_turn.val();
            }
            self.demands[j].start.next = self.pacers[j].start.val();
            self.demands[j].resume.next = self.pacers[j].resume.val();
            self.demands[j].may_choose.next = self.pacers[j].may_choose.val();
            self.demands[j].booking_is_own.next = self.pacers[j].booking_is_own.val();
            Booking::join(&mut self.booking, &mut self.pacers[j].booking);
            Beat::join(&mut self.egress[j].beat, &mut self.pacers[j].beat);
            self.pacers[j].ready.next = self.streams[j].tready.val();

            self.egress[j].reset.next = self.reset.val();
            self.egress[j].notice_is_own.next = self.pacers[j].notice_is_own.val();
            Notice::join(&mut self.notice, &mut self.egress[j].notice);
            self.egress[j].notice_class.next = self.demands[j].id.val();
            Label::join(&mut self.label, &mut self.egress[j].label);
            self.egress[j].word.next = self.words[j].val();
            OutputStream::join(&mut self.egress[j].stream, &mut self.streams[j]);
            Sent::join(&mut self.egress[j].sent, &mut self.sent[j]);
        }
    }
}
