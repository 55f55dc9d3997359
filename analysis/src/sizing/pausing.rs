//! Settles the inputs' limits of a design with pause, before its queues' are searched for.

use sharebuf_spec::{Design, Scheme};

use super::floor::Floor;
use super::goal::{Aim, Bounds};
use super::guarantee::Guarantee;
use super::judge::Judge;
use super::problem::Problem;
use super::setting::Setting;
use super::shares::explain;

/// Lossless accounts that do not keep up beside lossy ones are given these multiples of their units in turn.
const SCALES: [f64; 8] = [1.0, 1.5, 2.0, 3.0, 5.0, 8.0, 16.0, 32.0];
/// Meanwhile each queue has room for this many of the longest frames that can be dropped.
const LOSSY_FRAMES: usize = 8;

impl Problem<'_> {
    /// Lays the floor under the search. With `room`, the size is given, and limits are added only if they fit it.
    pub fn lay_floor(&mut self, room: Option<usize>) -> Floor {
        // Periodic traffic then gets a size in which no sender is ever paused.
        if self.design.buffer.pauses() && Guarantee::of(self, Scheme::Cs).is_some() {
            return Floor { room: 1, explanation: explain(&self.design.buffer, &[]), ..Floor::default() };
        }
        let lay = |scale: f64| {
            let mut design = self.design.clone();
            (Floor::lay(&mut design, &self.simulator.routes, scale), design)
        };
        let (mut floor, mut design) = lay(1.0);
        if floor.is_capped && self.bounds.delay.iter().any(|bound| bound.is_finite()) {
            let tries = SCALES.into_iter().map(lay).take_while(|(floor, _)| room.is_none_or(|room| floor.room < room));
            (floor, design) = { tries }.find(|(floor, design)| self.keeps_up(design, floor)).unwrap_or((floor, design));
        }
        match room {
            None => (self.design, self.least_room) = (design, floor.room),
            Some(room) if room >= floor.room + usize::from(floor.is_capped) => self.design = design,
            Some(_) if self.design.buffer.pauses() => {
                let units = floor.room + self.aside;
                floor.caution = Some(format!(
                    "pause may leave outputs idle, or stop a sender whose output keeps up; that takes {units} units to rule out"
                ));
                floor.explanation.pop();
            }
            Some(_) => {}
        }
        floor
    }

    /// Whether the lossless frames of `design` meet their bounds on delay, where the others have ample room.
    fn keeps_up(&self, design: &Design, floor: &Floor) -> bool {
        let bounds = Bounds { delay: self.bounds.delay.clone(), ..Bounds::none(self.queues()) };
        let trial = Problem::new(design.clone(), bounds, self.request, self.offered, self.simulator, &|_| {});
        let room = floor.room + LOSSY_FRAMES * self.offered.long_frame_units * self.queues();
        let rating =
            Judge::new(&trial, Scheme::Cs, Aim::Margin).confirm(Setting::open(Scheme::Cs, room, self.queues()));
        rating.is_none_or(|rating| (0..self.queues()).all(|queue| !self.pauses_for[queue] || rating.meets_for(queue)))
    }

    /// Why `scheme` cannot go with this design.
    pub fn refusal(&self, scheme: Scheme) -> Option<&'static str> {
        let (buffer, has_lossless) = (&self.design.buffer, self.pauses_for.contains(&true));
        Some(match scheme {
            Scheme::PushOut if buffer.pauses() => {
                "push-out does not go with pause: it evicts frames that were promised a place"
            }
            Scheme::PushOut if buffer.multicast => {
                "push-out does not go with multicast: evicting one copy makes no room"
            }
            Scheme::Cp | Scheme::Sma | Scheme::Smqma if has_lossless => {
                "lossless frames cannot use a queue's `min`, which would only take from the pool that they need; \
                 [policy.input] reserves units for them"
            }
            Scheme::Cp if self.simulator.routes.lossy_copies().next().is_some() => {
                "broadcasts take their units from the pool, and complete partitioning leaves none"
            }
            _ => return None,
        })
    }
}
