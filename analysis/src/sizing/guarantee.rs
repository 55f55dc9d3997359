//! Sizes at which periodic traffic loses nothing on the core, whatever its phases. They come from its worst case.

use std::sync::Arc;

use sharebuf_spec::{Scheme, Traffic};

use super::goal::{Aim, Basis, Rating};
use super::judge::{Judge, Trouble};
use super::offered::MOST_UNITS;
use super::problem::Problem;
use super::search::{Findings, Found};
use super::setting::{Setting, apportion};
use crate::models::busy_period;
use crate::predict::run;
use crate::worst_case::Needs;
use crate::{AnalysisError, Method, Options, Prediction};

/// The units that are sure to be enough under one scheme.
pub(super) struct Guarantee<'a> {
    problem: &'a Problem<'a>,
    scheme: Scheme,
    needs: &'a Needs,
    fifos: Vec<usize>,
    pub room: usize,
}

impl<'a> Guarantee<'a> {
    /// `None` where some traffic has no worst case, or flows are to be rated by another method: the searches then simulate.
    pub fn of(problem: &'a Problem, scheme: Scheme) -> Option<Self> {
        let is_wanted = matches!(problem.request.method, None | Some(Method::WorstCase));
        let needs = problem.needs(scheme).filter(|_| is_wanted || problem.design.frames().is_none())?;
        let worst = &needs.most;
        let fifos = worst.queue_units.iter().map(|units| units.map(|it| it.max(1))).collect::<Option<Vec<_>>>()?;
        let (design, is_cp) = (&problem.design, scheme == Scheme::Cp);
        let mut delays = design.target.iter().flat_map(|target| target.delay.iter().chain(&target.tail_delay));
        // Lossless classes lose nothing in any buffer. One in which they are never paused is needed only to bound a delay.
        (needs.has_lossy_traffic() || delays.any(|delay| delay.is_finite())).then_some(())?;
        let room = if is_cp { fifos.iter().copied().fold(0, usize::saturating_add) } else { worst.units? };
        let mut sure = Self { problem, scheme, needs, fifos, room };
        if room > MOST_UNITS || !(design.buffer.multicast || design.buffer.pauses() || !design.policy.input.is_empty())
        {
            return Some(sure);
        }
        // Reserves hold some of the units, and limits for inputs can ask for more room than there are units.
        let minima: usize = design.policy.input.iter().map(|limits| limits.min).sum();
        let (mut least, mut most) = (minima.max(if is_cp || !design.buffer.pauses() { room } else { 1 }), MOST_UNITS);
        if sure.misfit(most).is_some() {
            sure.room = room.max(minima);
            return problem.bounds.blocking.contains(&0.0).then_some(sure);
        }
        while least < most {
            let middle = least.midpoint(most);
            (least, most) = if sure.misfit(middle).is_some() { (middle + 1, most) } else { (least, middle) };
        }
        Some(Self { room: least, ..sure })
    }

    /// The scheme's limits in `room` units.
    fn setting(&self, room: usize) -> Setting {
        if self.scheme != Scheme::Cp {
            return Setting::open(self.scheme, room, self.fifos.len());
        }
        let spare = apportion(room - self.fifos.iter().sum::<usize>(), &self.fifos);
        Setting::partition(&self.fifos.iter().zip(spare).map(|(units, spare)| units + spare).collect::<Vec<_>>())
    }

    /// Why those are not sure to be enough.
    fn misfit(&self, room: usize) -> Option<String> {
        self.needs.misfit(&self.problem.design_with(&self.setting(room), self.scheme))
    }

    /// Refuses traffic whose worst case no design could hold, and a method that does not take `periodic` traffic.
    pub fn fits(problem: &Problem) -> Result<(), AnalysisError> {
        if let (Some(Traffic::Periodic(_)), Some(method)) = (&problem.design.traffic, problem.request.method)
            && method != Method::Events
        {
            run(&problem.design, method, &Options::default())?;
        }
        let text = match (&problem.design.traffic, Guarantee::of(problem, Scheme::Cp)) {
            (Some(Traffic::Periodic(traffic)), _)
                if traffic.costs.iter().any(|&cost| cost > Needs::LONGEST_MESSAGE) =>
            {
                format!("a tick sends one unit, and a core has up to {}; use a longer tick", Needs::LONGEST_MESSAGE)
            }
            (_, Some(sure)) if sure.room > MOST_UNITS => {
                format!("the worst case needs more than {MOST_UNITS} units; use a larger unit_bytes")
            }
            _ => return Ok(()),
        };
        Err(AnalysisError::Invalid(text))
    }

    /// The scheme's result in `room` units, which are at least [`Self::room`].
    pub fn found(&self, room: usize, known: &Findings) -> Found {
        let (problem, scheme, setting) = (self.problem, self.scheme, self.setting(room));
        let bounded = self.rating(setting.clone());
        if let Some(cause) = self.misfit(room) {
            let unsure = Some(format!("no size is sure to lose nothing: {}", self.misfit(MOST_UNITS).unwrap_or(cause)));
            let best = Some(Arc::new(bounded.doubted(Aim::Margin)));
            return Found { scheme, best, optimal: false, trouble: Trouble { unsure, ..Trouble::default() } };
        }
        if bounded.meets() || problem.design.frames().is_none() {
            return Found { scheme, best: Some(Arc::new(bounded)), optimal: false, trouble: Trouble::default() };
        }
        // The mean or the tail may still be on target, where the worst delay is not. No limits change that.
        if let Some(same) = known.of(Scheme::Cs).filter(|_| scheme != Scheme::PushOut) {
            return Found { scheme, ..same.clone() };
        }
        let mut judge = Judge::new(problem, scheme, Aim::Margin);
        let best = judge.confirm(setting);
        Found::new(judge, best, false)
    }

    /// Every delay counts as the worst.
    fn rating(&self, setting: Setting) -> Rating {
        let (problem, design) = (self.problem, self.problem.design_with(&setting, self.scheme));
        let lost = problem.offered.oversize.clone();
        let cycles = if design.frames().is_some() { 1.0 } else { design.tick_cycles() };
        let delay = Vec::from_iter(self.needs.most.delay.iter().map(|worst| worst.unwrap_or(f64::MAX) / cycles));
        let demands = || problem.offered.queues.iter().map(|demand| demand.rate);
        let overall = demands().zip(&lost).map(|(rate, lost)| rate * lost).sum::<f64>() / demands().sum::<f64>();
        let prediction = Prediction {
            overall_blocking: Some(overall),
            damaged_rounds: vec![f64::from(overall > 0.0); design.frames().map_or(0, |traffic| traffic.triggers())],
            blocking: lost,
            worst_case: Some(self.needs.for_limits_of(&design)),
            ..self.papers_figures().unwrap_or_else(|| Prediction::new(Method::WorstCase, false))
        };
        let at_worst = Prediction { tail_delay: delay.clone(), delay, ..prediction.clone() };
        Rating { prediction, ..problem.rating(setting, at_worst, Aim::Margin, Basis::Solved) }
    }

    /// For `periodic` traffic, its buffers and responses as the paper's model has them.
    fn papers_figures(&self) -> Option<Prediction> {
        Some(Prediction { method: Method::WorstCase, exact: false, ..busy_period(&self.problem.design)? })
    }
}
