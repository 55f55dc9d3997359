//! What the core is run for while the traffic model's time stands still.

use sharebuf_spec::Datasheet;

use crate::bench::Ports;
use crate::drive::rig::Rig;

/// Keeps rounding from making a word miss its cycle.
const ROUNDING: f64 = 1e-6;

/// What is still to happen before a script goes on. No port moves but those that it names.
#[derive(Clone, Copy)]
pub(super) enum Wait {
    /// This cycle comes.
    Until { cycle: u64, offering: Ports, ready: Ports },
    /// `input` accepts this many words.
    WordsIn { input: usize, words: usize },
    /// `input` accepts the rest of its frame, and reports it stored or dropped. Its next word may come at `due`.
    Report { input: usize, due: f64 },
    /// `output` sends this many words, or the rest of its frame if that is less.
    WordsOut { output: usize, words: usize },
    /// All of `outputs` stall on a beat, so that each scheduler has made its choice.
    Stall { outputs: Ports },
    /// The `total` of units is within the buffer's size, and has been `still` for so long that the longest queue is known.
    Evictions { total: Option<usize>, still: usize },
}

impl Wait {
    pub const NONE: Self = Self::until(0);
    pub const EVICTIONS: Self = Self::Evictions { total: None, still: 0 };

    pub const fn until(cycle: u64) -> Self {
        Self::Until { cycle, offering: 0, ready: 0 }
    }

    pub fn idle(cycles: usize, rig: &Rig) -> Self {
        Self::until(rig.cycle() + cycles as u64)
    }

    /// Until a frame can start whose first row, when it asks for a unit, finds free what is `freed_at` that cycle.
    pub fn for_release(freed_at: u64, rig: &Rig) -> Self {
        let Datasheet { row_words, worst, .. } = rig.datasheet;
        // An input of its own pads no row, and its cycles are not the core's.
        let lead = if rig.word_times.is_empty() { row_words - 1 + worst.claim } else { 0 };
        Self::until(freed_at.saturating_sub(lead as u64))
    }

    /// Until `input` has reported its frame.
    pub fn report(input: usize) -> Self {
        Self::Report { input, due: 0.0 }
    }

    /// Until the rest of `output`'s frame has left.
    pub fn delivery(output: usize) -> Self {
        Self::WordsOut { output, words: usize::MAX }
    }

    /// The cycle by which it must be over, if it begins now.
    #[inline]
    pub fn deadline(self, rig: &Rig) -> u64 {
        if let Self::Until { cycle, .. } = self { cycle } else { rig.deadline() }
    }

    /// The inputs that offer a beat in the next cycle and the outputs that are ready, or `None` if the wait is over.
    ///
    /// Evictions put `deadline` off for as long as they go on.
    #[inline(always)]
    pub fn next_cycle(&mut self, rig: &Rig, deadline: &mut u64) -> Option<(Ports, Ports)> {
        match self {
            Self::Until { cycle, offering, ready } => (rig.cycle() < *cycle).then_some((*offering, *ready)),
            Self::WordsIn { words: 0, .. } | Self::WordsOut { words: 0, .. } => None,
            Self::WordsIn { input, words } => {
                *words -= usize::from(rig.bench.core().inputs[*input].tready.val());
                Some((1 << *input, 0))
            }
            Self::Report { input, due } => {
                let mut offering = 1 << *input;
                if let Some(word_time) = rig.word_times.get(*input) {
                    offering &= if rig.now() + ROUNDING < *due { 0 } else { rig.bench.clocked()[0] };
                    *due = if offering == 0 { *due } else { rig.now() + word_time };
                }
                rig.awaits_report(*input).then_some((offering, 0))
            }
            Self::WordsOut { output, words } => {
                let port = &rig.bench.core().outputs[*output];
                if port.tvalid.val() && (rig.word_times.is_empty() || rig.bench.clocked()[1] >> *output & 1 == 1) {
                    *words = if port.tlast.val() { 0 } else { *words - 1 };
                }
                Some((0, 1 << *output))
            }
            Self::Stall { outputs } => {
                if rig
                    .bench
                    .core()
                    .outputs
                    .iter()
                    .enumerate()
                    .all(|(output, port)| *outputs >> output & 1 == 0 || port.tvalid.val())
                {
                    *self = Self::NONE;
                }
                Some((0, 0))
            }
            Self::Evictions { total, still } => {
                let (Datasheet { best, worst, .. }, held) = (&rig.datasheet, rig.occupancy());
                if total.replace(held) == Some(held) {
                    *still += 1;
                } else {
                    (*still, *deadline) = (0, rig.deadline());
                }
                (held > rig.bench.buffer().units || *still <= best.claim.max(worst.release)).then_some((0, 0))
            }
        }
    }
}
