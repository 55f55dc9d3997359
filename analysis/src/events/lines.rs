//! Frames that take time to arrive and to leave: `messages`, `frames` and `capture` traffic.
//!
//! The last two follow the core to the cycle: every row waits for its port's turn in the calendar.

mod caution;
mod charges;
mod charging;
mod chooser;
mod copies;
mod counts;
mod evicting;
mod inlet;
mod input;
mod lossless;
mod outlet;
mod pauses;
mod pin;
mod receiving;
mod returning;
mod returns;
mod sender;
mod sending;
mod seniority;
mod shortcut;
mod terms;
mod timing;
mod waiting;
mod wire;

use std::collections::VecDeque;

use sharebuf_spec::{Design, Frames};
use sharebuf_traffic::{Damage, FlowArrivals, Generator, Phases, Round, Stalls};

use self::charges::Charges;
use self::chooser::Chooser;
use self::counts::Counts;
use self::input::Input;
use self::returns::Return;
use self::sender::Sender;
use self::seniority::Seniority;
pub(super) use self::timing::Timing;
use super::agenda::Agenda;
use super::convert::copy_queue;
use super::feed::Feeds;
use super::meter::{Loss, Meter};
use super::run::{Fork, Run};
use super::store::Store;
use super::tally::Tally;
use crate::rare::Held;

/// Where each kind of slot starts on the agenda. Slot 0 is the next [`Return`]'s, so room is freed before it is asked for.
#[derive(Clone, Copy, Debug)]
struct Slots {
    releases: usize,
    choices: usize,
    evictor: usize,
    inputs: usize,
}

/// One run of a buffer whose inputs draw on the sources `S`.
#[derive(Clone)]
pub(super) struct LineRun<'a, S> {
    timing: &'a Timing,
    slots: Slots,
    agenda: Agenda,
    now: f64,
    /// The cycles of silence that have been left out, by which the sources' times are ahead of `now`.
    leapt: f64,
    counts: Counts,
    charges: Charges,
    meter: Meter,
    sources: S,
    damage: Damage,
    inputs: Vec<Input>,
    senders: Vec<Sender>,
    /// Empty where the outputs have no choice to make.
    choosers: Vec<Chooser>,
    /// Where they matter, the turns that fetch the last row of each unit of the piece last chosen.
    fetches: Vec<f64>,
    /// In order of time.
    returns: VecDeque<Return>,
    /// The units of `input_units` that are free, and how many it has.
    input_pool: Option<usize>,
    input_units: usize,
    seniority: Seniority,
    /// The held inputs that will not ask again until units are freed.
    asleep: Vec<usize>,
    evictor_rests_until: f64,
    /// Whether units are being followed one by one, and whether that may stop.
    is_exact: bool,
    takes_shortcuts: bool,
    /// While the buffer holds no more than this, no queue is refused a unit.
    safe_total: usize,
    /// Whether more units have been promised since this was last cleared.
    has_grown: bool,
}

impl<'a> LineRun<'a, FlowArrivals> {
    /// For `traffic` with flows or stalls.
    pub fn of_flows(
        (design, traffic): (&Design, &Frames),
        timing: &'a Timing,
        phases: &Phases,
        streams: impl Fn(usize) -> Generator,
    ) -> Self {
        let mut run = Self::new(design, timing, FlowArrivals::new(traffic, &design.buffer, phases, &streams));
        for (output, sender) in run.senders.iter_mut().enumerate() {
            sender.outlet.pauses.stalls = Stalls::of(traffic, output, phases, &streams);
        }
        run
    }
}

impl<'a, S: Feeds> LineRun<'a, S> {
    pub fn new(design: &Design, timing: &'a Timing, sources: S) -> Self {
        let (buffer, store) = (&design.buffer, Store::new(design));
        let counts = Counts::new(if timing.terms.is_some() { store.with_guests() } else { store }, timing.lags);
        let inputs = vec![Input::default(); buffer.inputs];
        let choosers = vec![Chooser::new(buffer.classes); if timing.scheduler.is_some() { buffer.outputs } else { 0 }];
        let evictor = 1 + buffer.outputs + choosers.len();
        let slots = Slots { releases: 1, choices: 1 + buffer.outputs, evictor, inputs: evictor + 1 };
        let mut run = Self {
            timing,
            slots,
            agenda: Agenda::new(slots.inputs + inputs.len()),
            now: 0.0,
            leapt: 0.0,
            safe_total: counts.store.safe_total(),
            counts,
            charges: timing.terms.as_ref().map(|_| Charges::new(design, timing.lags)).unwrap_or_default(),
            fetches: Vec::new(),
            meter: match timing.is_ideal {
                true => Meter::new(buffer.queues()),
                false => Meter::for_core(buffer.queues(), buffer.inputs, design.frames().map_or(0, Frames::triggers)),
            },
            sources,
            damage: Damage::default(),
            seniority: Seniority::new(inputs.len()),
            inputs,
            senders: vec![Sender::default(); buffer.outputs],
            choosers,
            returns: VecDeque::new(),
            input_pool: buffer.input_units,
            input_units: buffer.input_units.unwrap_or(0),
            asleep: Vec::new(),
            evictor_rests_until: 0.0,
            is_exact: true,
            takes_shortcuts: false,
            has_grown: false,
        };
        (0..run.inputs.len()).for_each(|input| run.next_frame(input));
        run
    }

    /// Runs until the sources have ended and the buffer is empty.
    pub fn drain(mut self) -> Tally {
        self.run_while(|_| true)
    }

    /// The same, with the time at which `queue`, or else the buffer, first held the most.
    pub fn drain_to_peak(mut self, queue: Option<usize>) -> (Tally, f64) {
        let mut peak = (0, 0.0);
        while self.step() {
            let units = queue.map_or(self.meter.tally.peak_in_queues, |queue| self.meter.tally.queues[queue].peak);
            peak = if units > peak.0 { (units, self.now + self.leapt) } else { peak };
        }
        (self.close(), peak.1)
    }

    /// Whether one frame has taken some of its units and needs more, while another is leaving.
    #[cfg(test)]
    pub fn is_mid_frame(&self) -> bool {
        self.inputs.iter().any(|line| line.frame.stage != input::Stage::Begins && line.frame.units > 1)
            && self.senders.iter().any(|sender| sender.is_sending(self.now))
    }

    /// Whether some frame has begun to arrive, and has yet to ask for its first unit.
    #[cfg(test)]
    pub fn has_uncounted_frame_on_a_line(&self) -> bool {
        self.inputs.iter().any(|line| line.frame.stage == input::Stage::Begins && line.frame.begins <= self.now)
    }
}

impl<S> LineRun<'_, S> {
    /// Takes `units` for `queue` without asking.
    #[inline]
    fn hold(&mut self, queue: usize, units: u32) {
        self.counts.store.take(queue, units as usize);
        self.meter.change(queue, units as isize, self.now);
    }

    /// `queue`'s count has fallen at `time`. It had risen a little after each grant.
    #[inline]
    fn free(&mut self, queue: usize, units: u32, time: f64) {
        self.counts.free(queue, units as usize, time, self.now);
        self.meter.change(queue, -(units as isize), time);
        self.meter.discount(queue, units as usize, self.timing.lags.count);
        self.wake_held();
        self.wake_evictor();
    }

    /// Counts `loss`, which is of a frame of this `round`.
    fn lose(&mut self, loss: Loss, round: Option<Round>) {
        let damages = round.filter(|&round| self.damage.strikes(round)).map(|round| round.trigger);
        self.meter.count_lost(Loss { damages, ..loss });
    }
}

impl<S: Feeds> Run for LineRun<'_, S> {
    #[inline(always)]
    fn step(&mut self) -> bool {
        let Some((time, slot)) = self.agenda.first() else { return false };
        if self.leaps_towards(time) {
            return true;
        }
        self.now = time;
        self.meter.tally.events += 1;
        let Slots { releases, choices, evictor, inputs } = self.slots;
        match slot {
            _ if slot >= inputs => self.receive(slot - inputs),
            0 => self.take_return().into_iter().for_each(|(input, time)| self.resume_sender(input, time)),
            _ if slot < choices => self.release(slot - releases),
            _ if slot < evictor => self.choose(slot - choices),
            _ => self.look_for_victim(),
        }
        true
    }

    #[inline]
    fn effort(&self) -> u64 {
        self.meter.tally.events
    }

    fn close(&mut self) -> Tally {
        self.meter.close(self.now)
    }

    #[inline]
    fn reseed(&mut self, mut streams: impl FnMut(usize) -> Generator) {
        self.sources.reseed(&mut streams, |input| self.inputs[input].frame.unbegun(self.now, self.leapt));
        (0..self.inputs.len()).for_each(|input| self.redraw(input));
        for (output, sender) in self.senders.iter_mut().enumerate() {
            sender.outlet.reseed(|| streams(Stalls::FIRST_STREAM + output), self.now);
        }
    }
}

impl<S: Feeds> Fork for LineRun<'_, S> {
    fn count_only_losses(&mut self) {
        self.meter.turn_off();
        let Timing { is_ideal, waits, terms, .. } = self.timing;
        self.takes_shortcuts = !is_ideal && !waits && terms.is_none() && self.input_pool.is_none();
    }

    #[inline]
    fn has_grown(&mut self) -> &mut bool {
        &mut self.has_grown
    }

    #[inline]
    fn held(&mut self) -> Held<'_> {
        let arriving = self.input_units - self.input_pool.unwrap_or(0);
        if self.timing.terms.is_some() { self.all_held(arriving) } else { self.counts.whole.as_held(arriving) }
    }

    #[inline]
    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    #[inline]
    fn follow(&mut self, other: &Self) {
        self.agenda.follow(&other.agenda);
        self.counts.follow(&other.counts);
        self.sources.follow(&other.sources);
        self.damage.follow(&other.damage);
        self.inputs.iter_mut().zip(&other.inputs).for_each(|(own, other)| own.follow(other));
        self.senders.iter_mut().zip(&other.senders).for_each(|(own, other)| own.follow(other));
        self.choosers.iter_mut().zip(&other.choosers).for_each(|(own, other)| own.follow(other));
        copy_queue(&mut self.returns, &other.returns);
        if self.timing.terms.is_some() {
            self.charges.follow(&other.charges);
        }
        if self.timing.waits {
            (self.seniority, self.asleep) = (other.seniority.clone(), other.asleep.clone());
        }
        (self.now, self.leapt, self.input_pool) = (other.now, other.leapt, other.input_pool);
        (self.evictor_rests_until, self.is_exact) = (other.evictor_rests_until, other.is_exact);
    }
}
