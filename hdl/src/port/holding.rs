//! An output's pause pins.

use crate::crossing::Synchroniser;
use crate::kit::*;
use crate::pins::OutputPause;
use crate::shape::Shape;
use crate::wiring::Sent;

/// Keeps an output from starting frames of the classes that are paused, and says when each has come to rest.
///
/// The only class is held at the port. One of several is held at the scheduler, and what has been fetched of it goes
/// first: a frame that waited at the port would stop the other classes too.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Holding {
    /// The port's.
    pub clock: Wire<In, Clock>,
    /// The port's: an output that discards its frames is not paused.
    pub reset: Wire<In, bool>,
    pub pins: OutputPause<In>,
    /// The port may start no frame.
    pub holds: Wire<Out, bool>,
    /// It has none under way.
    pub is_idle: Wire<In, bool>,
    /// Otherwise, that frame's class.
    pub id: Wire<In>,

    /// All the rest belongs to this clock.
    pub core_clock: Wire<In, Clock>,
    /// The core's reset.
    pub core_reset: Wire<In, bool>,
    /// The classes that the scheduler must pass over.
    pub paused: Wire<Out>,
    /// A bit for the class that it has chosen, if any.
    pub choice: Wire<In>,
    /// That choice is taken.
    pub start: Wire<In, bool>,
    pub sent: Sent<In>,

    asked: Synchroniser,
    held: Reg,
    /// With several classes: each one's frames that have been chosen and have not left, and those that are paused with none.
    frames: Vec<Reg>,
    drained: Reg,
    /// With a clock of its own too: `asked` on its way to the core, and `drained` on its way back.
    to_core: Vec<Synchroniser>,
    to_port: Vec<Synchroniser>,

    has_one_class: Const<bool>,
    one: Const,
}

impl Holding {
    /// `pins` is the shape at the output's pins.
    pub fn new(pins: &Shape) -> Self {
        let (bits, has_one_class) = (pins.pause_bits, pins.classes == 1);
        let scheduled = if has_one_class { 0 } else { bits };
        let crossing = || pins.one_if(pins.clock_bits > 0 && !has_one_class, |_| Synchroniser::new(bits));
        let most_frames = pins.calendar.outputs.iter().map(|turns| turns.rows).fold(0, usize::max) + 1;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            pins: OutputPause::new(pins),
            holds: Wire::new(has_one_class.into()),
            is_idle: Wire::default(),
            id: Wire::new(pins.class_bits),
            core_clock: Wire::default(),
            core_reset: Wire::default(),
            paused: Wire::new(scheduled),
            choice: Wire::new(scheduled),
            start: Wire::default(),
            sent: Sent::new(pins),
            asked: Synchroniser::new(bits),
            held: Reg::new(bits),
            frames: Reg::many(scheduled, value_bits(most_frames)),
            drained: Reg::new(scheduled),
            to_core: crossing(),
            to_port: crossing(),
            has_one_class: Const::new(has_one_class),
            one: Const::new(1_usize),
        }
    }
}

impl Logic for Holding {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, asked, held);
        clock!(self, core_clock, drained);
        self.asked.reset.next = self.reset.val();
        self.asked.d.next = self.pins.pause.val();
        self.pins.paused.next = self.held.q.val();
        self.holds.next = self.has_one_class.val() && self.asked.q.val().any();
        self.paused.next = self.asked.q.val();
        self.held.d.next = self.asked.q.val() & self.drained.q.val();
        for s in 0..self.to_core.len() {
            clock!(self, core_clock, to_core[s]);
            clock!(self, clock, to_port[s]);
            self.to_core[s].reset.next = false;
            self.to_core[s].d.next = self.asked.q.val();
            self.paused.next = self.to_core[s].q.val();
            self.to_port[s].reset.next = false;
            self.to_port[s].d.next = self.drained.q.val();
            self.held.d.next = self.asked.q.val() & self.to_port[s].q.val();
        }
        if self.has_one_class.val() {
            self.held.d.next = self.asked.q.val();
        }
        // The core does not know of a frame that its reset has cut short.
        if !self.is_idle.val() {
            self.held.d.next = self.held.d.val() & !(self.one.val() << self.id.val());
        }

        self.drained.d.next = self.paused.val() & !self.choice.val();
        for c in 0..self.frames.len() {
            clock!(self, core_clock, frames[c]);
            self.frames[c].d.next = self.frames[c].q.val() + (self.start.val() && self.choice.val().get_bit(c))
                - (self.sent.ends_frame.val() && self.sent.id.val() == c);
            if self.frames[c].q.val().any() {
                self.drained.d.next = self.drained.d.val() & !(self.one.val() << c);
            }
            if self.core_reset.val() {
                self.frames[c].d.next = 0.into();
            }
        }
    }
}
