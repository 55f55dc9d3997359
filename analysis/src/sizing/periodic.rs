//! Sizes at which `periodic` traffic loses nothing, however its sources are spaced. A tick sends one unit.
//!
//! A class's own FIFO holds its worst case, from the busy-period model. A shared buffer needs less. Over any stretch
//! of time the sources offer at most one message each beyond what the output can send in it, so the work waiting
//! never exceeds the sum of the costs. Where a message keeps its units until it has all left, each class may also
//! hold the sent part of one message.

use std::sync::Arc;

use sharebuf_spec::{Periodic, Release, Scheme, Traffic};

use super::goal::{Aim, Basis, Rating};
use super::judge::Trouble;
use super::offered::MOST_UNITS;
use super::problem::Problem;
use super::search::Found;
use super::setting::{Setting, apportion};
use crate::predict::run;
use crate::{AnalysisError, Method, Options, Prediction};

/// The units that are sure to be enough.
pub(super) struct Guarantee {
    prediction: Prediction,
    fifos: Vec<usize>,
    shared: usize,
    /// What the sources need when they all start together.
    together: usize,
}

impl Guarantee {
    /// `None` for other traffic, and where there is no worst case to be had: the searches then simulate.
    pub fn of(problem: &Problem) -> Result<Option<Self>, AnalysisError> {
        let Some(Traffic::Periodic(traffic)) = &problem.design.traffic else { return Ok(None) };
        let mut no_size = problem.design_with(&Setting::open(Scheme::Cs, 0, problem.queues()), Scheme::Cs);
        no_size.buffer.units = 0;
        let mut prediction = match problem.request.method {
            Some(Method::Events) => return Ok(None),
            Some(method) => run(&no_size, method, &Options::default())?,
            None => match run(&no_size, Method::BusyPeriod, &Options::default()) {
                Ok(prediction) => prediction,
                Err(_) => return Ok(None),
            },
        };
        if prediction.bounded != Some(true) {
            return Ok(None);
        }
        if traffic.preemption_delay == 0 && traffic.periods.len() > 1 {
            prediction.warnings.push(
                "these sizes are for preemption without delay, and the core preempts a unit late; \
                 to size for the core, set preemption_delay = 1"
                    .into(),
            );
        }
        Self::new(traffic, prediction, no_size.buffer.release).map(Some)
    }

    fn new(traffic: &Periodic, prediction: Prediction, release: Release) -> Result<Self, AnalysisError> {
        let messages = prediction.buffers.iter().zip(&traffic.costs);
        let fifos: Vec<u64> = messages.map(|(buffers, &cost)| buffers.saturating_mul(cost)).collect();
        let total = fifos.iter().fold(0, |sum, &units| units.saturating_add(sum));
        if total > MOST_UNITS as u64 {
            return Err(AnalysisError::Invalid(format!(
                "a tick sends one unit, so these messages need more than {MOST_UNITS} units; use a longer tick"
            )));
        }
        let together: u64 = traffic.costs.iter().sum();
        let partly_sent = if release == Release::Frame { together - traffic.costs.len() as u64 } else { 0 };
        let shared = total.min(together + partly_sent) as usize;
        let fifos = fifos.into_iter().map(|units| (units as usize).min(shared)).collect();
        Ok(Self { prediction, fifos, shared, together: together as usize })
    }

    /// The least room in which `scheme` is sure to lose nothing.
    pub fn room(&self, scheme: Scheme) -> usize {
        if scheme == Scheme::Cp { self.fifos.iter().sum() } else { self.shared }
    }

    /// `scheme`'s result in `room` units, which are at least [`Guarantee::room`].
    pub fn found(&self, problem: &Problem, scheme: Scheme, room: usize) -> Found {
        let setting = if scheme == Scheme::Cp {
            let spare = apportion(room - self.room(scheme), &self.fifos);
            Setting::partition(&self.fifos.iter().zip(spare).map(|(units, spare)| units + spare).collect::<Vec<_>>())
        } else {
            Setting::open(scheme, room, self.fifos.len())
        };
        let mut lossless = self.prediction.clone();
        (lossless.blocking, lossless.overall_blocking) = (vec![0.0; self.fifos.len()], Some(0.0));
        // The mean delay depends on the spacing, so a target for it is held against the worst response.
        lossless.delay = lossless.worst_response.iter().map(|&ticks| ticks as f64).collect();
        let mut rating = Rating::new(setting, lossless, &problem.bounds, Aim::Margin, Basis::Solved);
        rating.prediction.delay.clear();
        let is_reached = scheme == Scheme::Cp && problem.design.buffer.release == Release::Frame;
        let may_lose = problem.bounds.blocking.iter().any(|&bound| bound > 0.0);
        let optimal = rating.meets() && self.prediction.exact && !may_lose && (is_reached || room == self.together);
        Found { scheme, best: Some(Arc::new(rating)), optimal, trouble: Trouble::default() }
    }
}
