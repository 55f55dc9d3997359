//! All the outputs.

use super::egress::Egress;
use super::outlet::Outlet;
use super::pacer::{Beat, Pacer};
use crate::kit::*;
use crate::pins::{OutputPause, OutputStream, PortClock};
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
    /// Per lane, the words of the row that is being read.
    pub words: Vec<Wire<In, Word>>,
    pub clocks: Vec<PortClock<In>>,
    pub streams: Vec<OutputStream<Out>>,
    pub pauses: Vec<OutputPause<In>>,
    pub sent: Vec<Sent<Out>>,

    pacers: Vec<Pacer>,
    egress: Vec<Egress>,
    outlets: Vec<Outlet>,
    /// Per outlet, its first lane.
    lanes: Vec<Const>,
    _most_lanes: usize,
}

impl Outputs {
    pub fn new(shape: &Shape) -> Self {
        let (in_step, own) = if shape.own_ports { (0, shape.outputs) } else { (shape.outputs, 0) };
        let turns = &shape.calendar.outputs;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            eviction: shape.one_if(shape.evicts(), Eviction::new),
            demands: shape.per_output(Demand::new),
            booking: Booking::new(shape),
            notice: Notice::new(shape),
            label: Label::new(shape),
            words: Wire::many(shape.lanes()[1], shape.data_bits),
            clocks: shape.per_pins(&shape.output_ports[..own], PortClock::new),
            streams: shape.per_pins(&shape.output_ports, OutputStream::new),
            pauses: shape.per_pins(&shape.output_ports[..own], OutputPause::new),
            sent: shape.per_output(Sent::new),
            pacers: turns.iter().map(|turns| Pacer::new(shape, turns)).collect(),
            egress: (0..in_step).map(|_| Egress::new(shape)).collect(),
            outlets: (0..own).map(|j| Outlet::new(shape, &shape.output_ports[j], &turns[j])).collect(),
            lanes: turns[..own].iter().map(|turns| Const::new(turns.phase % shape.banks)).collect(),
            _most_lanes: shape.most_lanes,
        }
    }
}

impl Logic for Outputs {
    #[hdl_gen]
    fn update(&mut self) {
        for j in 0..self.pacers.len() {
            clock!(self, clock, pacers[j]);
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
            self.demands[j].paused.next = 0.into();
            Booking::join(&mut self.booking, &mut self.pacers[j].booking);
        }
        for j in 0..self.egress.len() {
            clock!(self, clock, egress[j]);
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
        for j in 0..self.outlets.len() {
            clock!(self, clock, outlets[j]);
            Beat::join(&mut self.outlets[j].beat, &mut self.pacers[j].beat);
            self.pacers[j].ready.next = true;
            self.pacers[j].yields.next = self.pacers[j].yields.val() || self.outlets[j].is_offline.val();
            self.outlets[j].reset.next = self.reset.val();
            PortClock::join(&mut self.clocks[j], &mut self.outlets[j].own);
            OutputPause::join(&mut self.pauses[j], &mut self.outlets[j].pause);
            self.demands[j].paused.next = self.outlets[j].paused.val();
            self.outlets[j].choice.next = self.demands[j].choice.val();
            self.outlets[j].start.next = self.pacers[j].start.val();
            self.outlets[j].notice_is_own.next = self.pacers[j].notice_is_own.val();
            Notice::join(&mut self.notice, &mut self.outlets[j].notice);
            self.outlets[j].notice_class.next = self.demands[j].id.val();
            Label::join(&mut self.label, &mut self.outlets[j].label);
            for w in 0..self._most_lanes {
                self.outlets[j].words[w].next = self.words[0].val();
                for l in 1..self.words.len() {
                    if self.lanes[j].val() + w == l {
                        self.outlets[j].words[w].next = self.words[l].val();
                    }
                }
            }
            OutputStream::join(&mut self.outlets[j].stream, &mut self.streams[j]);
            Sent::join(&mut self.outlets[j].sent, &mut self.sent[j]);
        }
    }
}
