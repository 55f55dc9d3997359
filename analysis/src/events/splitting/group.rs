//! Queues that are known to lose alike, with what has been counted for them.

use sharebuf_spec::{Calendar, Design, Source, Traffic};

use super::super::store::Store;
use super::super::tally::ratio;
use super::ledger::Ledger;
use crate::line::Line;
use crate::verdict::estimate::{Share, TRUSTED_EXCURSIONS};

/// Counting starts once this many excursions have lost frames.
const PILOT_EXCURSIONS: f64 = 3.0;
/// Outputs whose turns differ by one unit's time lose alike, to a few percent, where each can hold this many units.
const UNITS_TO_HIDE_A_UNIT: f64 = 500.0;

pub(super) struct Group {
    pub queues: Vec<usize>,
    pub is_known: bool,
    /// One for each replication: since counting started, or until then for the latest round.
    pub ledgers: Vec<Ledger>,
    /// Likewise, what each input has lost.
    pub inputs: Vec<Vec<f64>>,
    /// Over all rounds.
    pub ever: Ledger,
    /// The excursions that have lost frames since the levels last ran away, and whether the latest round was counted.
    excursions: f64,
    is_counting: bool,
    /// False if the latest round gave up an excursion.
    is_whole: bool,
}

impl Group {
    /// One for each group of `alike` queues, or for each queue where their places in the calendar could tell them apart.
    pub fn all(design: &Design, alike: Vec<Vec<usize>>) -> Vec<Self> {
        let room = Store::new(design).safe_total().min(Store::of_inputs(design).safe_total());
        let are_equal = unfairness(design) * UNITS_TO_HIDE_A_UNIT <= room as f64;
        let groups = if are_equal { alike } else { alike.concat().into_iter().map(|queue| vec![queue]).collect() };
        groups.into_iter().map(Self::new).collect()
    }

    /// One for each flow that sends `together`, with those of its queues that are not `spared`. It counts rounds.
    pub fn of_triggers(design: &Design, spared: &[bool]) -> Vec<Self> {
        let sources = design.frames().map(|traffic| traffic.sources(&design.buffer)).unwrap_or_default();
        let queues = |source: &Source| source.queues.iter().map(|it| it.0).filter(|&queue| !spared[queue]).collect();
        sources.iter().filter(|source| source.trigger.is_some()).map(|source| Self::new(queues(source))).collect()
    }

    fn new(queues: Vec<usize>) -> Self {
        let (ledgers, inputs, ever) = (Vec::new(), Vec::new(), Ledger::default());
        Self { queues, is_known: false, ledgers, inputs, ever, excursions: 0.0, is_counting: false, is_whole: true }
    }

    /// Takes in each replication's losses by input, before [`Self::count`] takes the same round.
    pub fn count_inputs<'a>(&mut self, round: impl Iterator<Item = &'a [f64]>, is_whole: bool) {
        let mut round = Vec::from_iter(round.map(<[f64]>::to_vec));
        if self.is_counting && is_whole {
            round.iter_mut().flatten().zip(self.inputs.iter().flatten()).for_each(|(new, old)| *new += old);
        }
        self.inputs = round;
    }

    /// Takes in a round, with one ledger for each replication.
    pub fn count(&mut self, round: impl Iterator<Item = Ledger>, is_whole: bool) {
        let mut round = Vec::from_iter(round);
        let sum = round.iter().copied().fold(Ledger::default(), Ledger::plus);
        if self.is_counting && is_whole {
            round.iter_mut().zip(&self.ledgers).for_each(|(new, old)| *new = new.plus(*old));
        }
        // The round that ends the pilot was chosen for its losses, so it is not counted either.
        self.is_counting = is_whole && self.excursions >= PILOT_EXCURSIONS;
        self.excursions = if is_whole { self.excursions + sum.excursions } else { 0.0 };
        (self.ledgers, self.ever, self.is_whole) = (round, self.ever.plus(sum), is_whole);
    }

    pub fn total(&self) -> Ledger {
        self.ledgers.iter().copied().fold(Ledger::default(), Ledger::plus)
    }

    pub fn blocking(&self) -> f64 {
        let total = self.total();
        ratio(total.lost, total.offered).min(1.0)
    }

    pub fn is_trusted(&self) -> bool {
        self.is_whole && self.total().excursions >= TRUSTED_EXCURSIONS
    }

    /// Whether it has been seen to lose, is wanted better, and has no figure to rely on yet.
    pub fn is_in_doubt(&self) -> bool {
        self.ever.seen > 0.0 && !self.is_known && !self.is_trusted()
    }

    pub fn share(&self) -> Share {
        let replications = Vec::from_iter(self.ledgers.iter().map(|ledger| (ledger.lost, ledger.offered)));
        Share::weighted(&replications, self.total().squares, 0.0)
    }
}

/// The units by which outputs with the same traffic and limits can be better or worse off.
fn unfairness(design: &Design) -> f64 {
    // Push-out settles a tie by the queue's number.
    let ties = f64::from(design.policy.push_out);
    let (buffer, Some(Traffic::Frames(traffic))) = (&design.buffer, &design.traffic) else { return ties };
    let inputs_are_alike =
        traffic.load.iter().zip(&traffic.routing).all(|it| it == (&traffic.load[0], &traffic.routing[0]));
    // Where every turn has such an input, the calendar looks the same from each output.
    if inputs_are_alike && traffic.is_plain() && !buffer.has_own_ports() && buffer.inputs == Calendar::of(buffer).banks
    {
        return ties;
    }
    let [_, outputs] = Line::all(buffer);
    let between_turns =
        outputs.iter().map(|line| line.period() * line.bytes_per_cycle.min(line.beat_bytes / line.clock));
    ties + between_turns.fold(0.0, f64::max) / buffer.unit_bytes as f64
}
