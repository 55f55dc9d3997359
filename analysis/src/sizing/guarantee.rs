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
use crate::{AnalysisError, Method, Options, Prediction, WorstCase};

/// The units that are sure to be enough under one scheme.
pub(super) struct Guarantee<'a> {
    problem: &'a Problem<'a>,
    scheme: Scheme,
    worst: &'a WorstCase,
    fifos: Vec<usize>,
    pub room: usize,
}

impl<'a> Guarantee<'a> {
    /// `None` where some traffic has no worst case, or flows are to be rated by another method: the searches then simulate.
    pub fn of(problem: &'a Problem, scheme: Scheme) -> Option<Self> {
        let is_wanted = matches!(problem.request.method, None | Some(Method::WorstCase));
        let worst = problem.worst_case(scheme).filter(|_| is_wanted || problem.design.frames().is_none())?;
        let fifos = worst.queue_units.iter().map(|units| units.map(|it| it.max(1))).collect::<Option<Vec<_>>>()?;
        let room =
            if scheme == Scheme::Cp { fifos.iter().copied().fold(0, usize::saturating_add) } else { worst.units? };
        Some(Self { problem, scheme, worst, fifos, room })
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
                if traffic.costs.iter().any(|&cost| cost > WorstCase::LONGEST_MESSAGE) =>
            {
                format!("a tick sends one unit, and a core has up to {}; use a longer tick", WorstCase::LONGEST_MESSAGE)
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
        let (problem, scheme) = (self.problem, self.scheme);
        let setting = if scheme == Scheme::Cp {
            let spare = apportion(room - self.room, &self.fifos);
            Setting::partition(&self.fifos.iter().zip(spare).map(|(units, spare)| units + spare).collect::<Vec<_>>())
        } else {
            Setting::open(scheme, room, self.fifos.len())
        };
        let bounded = self.rating(setting.clone());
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
        let delay = Vec::from_iter(self.worst.delay.iter().map(|worst| worst.unwrap_or(f64::MAX) / cycles));
        let demands = || problem.offered.queues.iter().map(|demand| demand.rate);
        let overall = demands().zip(&lost).map(|(rate, lost)| rate * lost).sum::<f64>() / demands().sum::<f64>();
        let prediction = Prediction {
            overall_blocking: Some(overall),
            damaged_rounds: vec![f64::from(overall > 0.0); design.frames().map_or(0, |traffic| traffic.triggers())],
            blocking: lost,
            worst_case: Some(self.worst.for_limits_of(&design)),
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
