//! What one output holds with all its classes.

use super::classes::{Need, Output};
use super::priced::{self, Busy};
use super::scan::Peak;

/// One output by itself.
pub(super) struct Part<'a> {
    pub output: &'a Output<'a>,
    /// The most that it holds, and how long it has then been busy.
    pub units: f64,
    pub time: f64,
    pub reason: Reason,
    /// The longest that a frame of each class waits, and when a busy period must have ended.
    pub waits: Vec<f64>,
    pub end: Option<f64>,
}

/// Why an output holds no more.
pub(super) enum Reason {
    /// Each lane brings the most that it can. Its classes' own bounds add up to the second.
    Lanes(Peak, f64),
    /// Each line does.
    Lines,
    /// All that it holds has come within its longest wait.
    Stay,
}

impl<'a> Part<'a> {
    /// What each of the queues of `output` needs, and the output as a whole.
    pub fn of(output: &'a Output<'a>) -> (Vec<Option<Need>>, Option<Self>) {
        let (whole, classes) = (output.whole(), output.buffer.classes);
        let queues = output.number * classes..(output.number + 1) * classes;
        let mut needs = Vec::from_iter(queues.map(|queue| output.of_queue(queue, whole.as_ref())));
        let Some(whole) = whole else { return (needs, None) };
        let apart = needs.iter().map(|need| need.map_or(f64::INFINITY, |it| it.units)).sum::<f64>();
        let waits = needs.iter().map(|need| need.map_or(f64::INFINITY, |it| it.wait)).collect();
        let peak_units = whole.peak.units;
        let (units, time, end) = (peak_units.min(apart), whole.peak.time, whole.end);
        let mut part = Self { output, units, time, reason: Reason::Lanes(whole.peak, apart), waits, end };
        // A queue that has the output to itself holds only what comes within its longest wait.
        if part.units < peak_units && needs.iter().flatten().filter(|need| need.units > 0.0).count() == 1 {
            part.reason = Reason::Stay;
        }
        let busy = part.busy().filter(|_| output.is_crowded());
        if let Some(fullest) = busy.and_then(|busy| priced::fullest(&[busy], units, output.most_work)) {
            (part.units, part.time, part.reason) = (fullest.units, fullest.times[0], Reason::Lines);
            needs.iter_mut().flatten().for_each(|need| need.units = need.units.min(fullest.units));
        }
        (needs, Some(part))
    }

    /// As a search takes it, if one can.
    pub fn busy(&self) -> Option<Busy<'_>> {
        let end = self.end.filter(|_| self.output.most_work > 0)?;
        Some(Busy { output: self.output, units: self.units, waits: &self.waits, end })
    }
}
