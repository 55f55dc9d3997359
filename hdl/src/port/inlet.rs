//! An input of its own.

use sharebuf_spec::{Port, Turns};

use super::gatherer::Gatherer;
use super::offer::Offer;
use super::watchdog::Watchdog;
use crate::crossing::{Fifo, Handshake};
use crate::kit::*;
use crate::pins::{InputStream, PortClock, Status};
use crate::shape::Shape;

/// Overruns that can be on their way to the registers, which count one in each cycle.
const OVERRUN_SLOTS: usize = 32;

/// Offers the rows of an input that has its own width, pace and perhaps clock, and plays each as its wave crosses the banks.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Inlet {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub own: PortClock<In>,
    pub stream: InputStream<In>,
    pub status: Status<Out>,
    /// Write stage 0: `offer` is taken.
    pub turn: Wire<In, bool>,
    pub offer: Offer<Out>,
    /// Stage 3: the offer has been dealt with.
    pub done: Wire<In, bool>,
    /// A round later, when its row has been played: the refused copies, whether its frame ended, and the cause of a drop.
    pub verdict: Wire<In>,
    /// Per lane, the row's words. The first lane's are timed to reach bank 0 through the rotator at write stage 7.
    /// They repeat, up to the most lanes that any port has.
    pub words: Vec<Wire<Out, Word>>,
    /// With registers: a frame has been lost to an overrun.
    pub overran: Wire<Out, bool>,

    gatherer: Gatherer,
    /// Only with a clock of its own.
    handshake: Vec<Handshake>,
    watchdog: Vec<Watchdog>,
    overruns: Vec<Fifo>,
    in_frame: Reg<bool>,
    /// The frame has timed out, and all its rows up to the last are refused.
    timed_out: Reg<bool>,
    /// The offer is a row without data, which makes that frame give up its units.
    gives_up: Reg<bool>,
    /// A bit for each cycle since a row was dealt with.
    playing: Reg,
    play_row: Reg,
    play_column: Reg,
    played_row: Delay,
    /// Each further lane is a cycle behind the one before.
    later: Vec<Delay<Word>>,

    column_bits: Const,
    last_column: Const,
    /// What `play_column` starts at, so as to be 0 when `played_row` changes.
    first_column: Const,
}

impl Inlet {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (pins, crosses) = (&shape.at_pins(port), port.clock_mhz.is_some());
        let (times_out, wait) = (usize::from(port.idle_timeout.is_some()), 4 - shape.cycles_to_banks());
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            own: PortClock::new(pins),
            stream: InputStream::new(pins),
            status: Status::new(shape),
            turn: Wire::default(),
            offer: Offer::new(shape),
            done: Wire::default(),
            verdict: Wire::new(4 + shape.mask_bits),
            words: Wire::many(shape.most_lanes, shape.data_bits),
            overran: Wire::default(),
            gatherer: Gatherer::new(shape, port, turns),
            handshake: shape.one_if(crosses, |_| Handshake::new()),
            watchdog: Vec::from_iter(
                port.idle_timeout.map(|cycles| Watchdog::new(cycles, port.clock_period(shape.core_mhz))),
            ),
            overruns: shape.one_if(shape.registers && !port.stoppable, |_| Fifo::new(1, OVERRUN_SLOTS, crosses)),
            in_frame: Reg::default(),
            timed_out: Reg::new(times_out),
            gives_up: Reg::new(times_out),
            playing: Reg::new(shape.banks),
            play_row: Reg::new(index_bits(turns.rows)),
            play_column: Reg::new(shape.column_bits),
            played_row: Delay::new(index_bits(turns.rows), wait),
            later: (1..turns.lanes).map(|lane| Delay::new(shape.data_bits, lane)).collect(),
            first_column: Const::new(shape.banks - wait),
            column_bits: Const::new(shape.column_bits),
            last_column: Const::new(shape.banks - 1),
        }
    }
}

impl Logic for Inlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_frame, timed_out, gives_up, play_row);
        clock!(self, clock, gatherer, playing, play_column, played_row);
        self.gatherer.core_clock.next = self.clock.val();
        self.gatherer.reset.next = self.reset.val();
        self.gatherer.clears.next = self.reset.val();
        self.gatherer.is_offline.next = self.reset.val();
        self.gatherer.may_clear.next = self.reset.val();
        for h in 0..self.handshake.len() {
            clock!(self, clock, handshake[h]);
            self.handshake[h].reset.next = self.reset.val();
            self.handshake[h].port_clock.next = self.own.clk.val();
            self.gatherer.clock.next = self.own.clk.val();
            self.gatherer.reset.next = self.own.rst.val();
            self.gatherer.clears.next = self.handshake[h].clears_port.val();
            self.gatherer.is_offline.next = self.reset.val() || self.handshake[h].is_offline.val();
            self.gatherer.may_clear.next = self.handshake[h].may_clear.val();
        }
        InputStream::join(&mut self.stream, &mut self.gatherer.stream);
        Status::join(&mut self.gatherer.status, &mut self.status);

        Offer::join(&mut self.gatherer.offer, &mut self.offer);
        self.offer.valid.next = self.offer.valid.val() || self.gives_up.q.val();
        self.offer.last.next = self.offer.last.val() && !self.gives_up.q.val();
        self.offer.cut.next = self.offer.cut.val() || self.timed_out.q.val();
        self.offer.follows.next = self.in_frame.q.val();
        self.gatherer.pop.next = self.done.val() && !self.gives_up.q.val();
        if self.done.val() {
            self.in_frame.d.next = !self.offer.last.val();
            self.timed_out.d.next = self.timed_out.q.val() && !self.offer.last.val();
            self.gives_up.d.next = false;
        }
        for w in 0..self.watchdog.len() {
            clock!(self, clock, watchdog[w]);
            self.watchdog[w].port_clock.next = self.gatherer.clock.val();
            self.watchdog[w].is_open.next = self.gatherer.is_open.val();
            self.watchdog[w].has_beat.next = self.stream.tvalid.val();
            self.watchdog[w].is_busy.next = self.offer.valid.val() || self.gatherer.is_offline.val();
            if self.watchdog[w].expires.val() && !self.watchdog[w].is_busy.val() && !self.timed_out.q.val() {
                self.timed_out.d.next = true;
                self.gives_up.d.next = true;
            }
        }

        // The offered row is played after every turn. The banks ignore it unless it was admitted.
        self.play_column.d.next = self.play_column.q.val() + 1;
        if self.turn.val() {
            self.play_row.d.next = self.gatherer.offer_at.val();
            self.play_column.d.next = self.first_column.val();
        }
        self.played_row.d.next = self.play_row.q.val();
        self.gatherer.play_at.next = (self.played_row.q.val() << self.column_bits.val()) | self.play_column.q.val();
        self.words[0].next = self.gatherer.words[0].val();
        for l in 0..self.later.len() {
            clock!(self, clock, later[l]);
            self.later[l].d.next = self.gatherer.words[l + 1].val();
            self.words[l + 1].next = self.later[l].q.val();
        }
        for n in self.gatherer.words.len()..(self.gatherer.words.len() + 1) {
            for l in self.gatherer.words.len()..self.words.len() {
                self.words[l].next = self.words[l % n].val();
            }
        }
        self.playing.d.next = (self.playing.q.val() << 1) | self.gatherer.pop.val();
        self.gatherer.frees.next = (self.playing.q.val() >> self.last_column.val()).any();
        self.gatherer.verdict.next = self.verdict.val();

        self.overran.next = false;
        for o in 0..self.overruns.len() {
            self.overruns[o].clock.next = self.gatherer.clock.val();
            self.overruns[o].reset.next = self.gatherer.clears.val();
            self.overruns[o].push.next = self.gatherer.overran.val();
            self.overruns[o].d.next = 0.into();
            self.overruns[o].read_clock.next = self.clock.val();
            self.overruns[o].read_reset.next = self.gatherer.is_offline.val();
            self.overruns[o].pop.next = true;
            self.overran.next = self.overruns[o].valid.val();
        }

        if self.reset.val() {
            self.in_frame.d.next = false;
            self.timed_out.d.next = false;
            self.gives_up.d.next = false;
            self.playing.d.next = 0.into();
        }
    }
}
