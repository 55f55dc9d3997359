//! An input's line, with the frame that is on it.

use sharebuf_spec::Copies;
use sharebuf_traffic::Round;

use super::super::feed::Offer;
use super::charges::Payer;
use super::inlet::Inlet;

/// What the frame does when its time on the agenda comes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    /// Its first row is decided on.
    #[default]
    Begins,
    /// In wait mode, it asks again for room to start.
    AsksToStart,
    /// It asks for its next unit.
    Claims,
    /// Its last row is decided on, or the row that shows it to be oversize.
    Ends,
    /// In wait mode, it asks again for room to leave `input_units`.
    AsksToJoin,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arriving {
    pub offer: Option<Offer>,
    pub stage: Stage,
    /// Once it has begun: the first queue that it was offered to, and a bit for each output from that one's on that
    /// still wants it.
    pub queue: usize,
    pub copies: u64,
    pub payer: Payer,
    pub length: f64,
    /// Whether a pause has put it off. It then counts as begun.
    pub is_paused: bool,
    /// When it begins to enter, which its delay counts from.
    pub born: f64,
    /// The units that it asks for, those of them that count as held already, and those that it has.
    pub units: u32,
    pub promised: u32,
    pub taken: u32,
    /// When it is ready and the line is free for it.
    pub begins: f64,
    /// When the line was free of the frame before, and when it is free of this one.
    pub was_free_at: f64,
    pub free_at: f64,
    /// In wait mode, when it first asked for what it is asking for.
    pub asked_at: f64,
}

impl Arriving {
    /// If it has yet to begin at `now`, what its offer is known to be later than, by a clock that is `ahead`.
    #[inline]
    pub fn unbegun(&self, now: f64, ahead: f64) -> Option<f64> {
        // While the frame before is in the way, nothing shows whether this one is waiting behind it.
        let after = if self.was_free_at > now { f64::NEG_INFINITY } else { now + ahead };
        (self.stage == Stage::Begins && self.offer.is_some() && self.begins > now && !self.is_paused).then_some(after)
    }

    /// The queues that still want it.
    #[inline]
    pub fn queues(&self, classes: usize) -> impl Iterator<Item = usize> + use<> {
        let (first, mut copies) = (self.queue, Copies::default());
        copies.outputs = self.copies;
        copies.each_output().map(move |output| first + output * classes)
    }

    #[inline]
    pub fn round(&self) -> Option<Round> {
        self.offer?.round
    }
}

#[derive(Clone)]
pub(super) struct Input {
    pub frame: Arriving,
    pub inlet: Inlet,
}

impl Default for Input {
    fn default() -> Self {
        Self { frame: Arriving { copies: 1, ..Arriving::default() }, inlet: Inlet::default() }
    }
}

impl Input {
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.frame = other.frame;
        self.inlet.follow(&other.inlet);
    }
}
