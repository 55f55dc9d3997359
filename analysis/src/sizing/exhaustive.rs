//! Every setting of a scheme at one size.

use sharebuf_spec::Scheme;

use super::judge::Judge;
use super::setting::{Knob, Setting};

/// The share of the budget that is left which trying every setting may take.
const SHARE: f64 = 0.6;

/// Lists settings for as long as the budget could pay for rating them all.
pub(super) struct Census {
    seconds_left: f64,
}

impl Census {
    pub fn new(judge: &Judge) -> Self {
        Self { seconds_left: SHARE * judge.seconds_left() }
    }

    /// The settings in `room` units. `None` if they are too many, or if some could only be sampled.
    pub fn take(&mut self, judge: &Judge, room: usize, least: &[usize]) -> Option<Vec<Setting>> {
        let each = judge.seconds_to_solve(&Setting::open(Scheme::Cs, room, least.len()))?;
        let settings = settings(judge.scheme, room, least, (self.seconds_left / each) as usize)?;
        for setting in &settings {
            self.seconds_left -= judge.seconds_to_solve(setting)?;
            (self.seconds_left >= 0.0).then_some(())?;
        }
        Some(settings)
    }
}

/// The settings of `scheme` in `room` units under which each queue can hold at least `least` of them.
/// `None` if there may be more than `most`.
fn settings(scheme: Scheme, room: usize, least: &[usize], most: usize) -> Option<Vec<Setting>> {
    // A maximum's range depends on the minima, so those are chosen first.
    let knobs = Knob::of(scheme).iter().rev();
    let choices = knobs.flat_map(|&knob| (0..least.len()).map(move |queue| (knob, queue))).collect();
    let mut list = List { scheme, least, choices, visits_left: most, found: Vec::new() };
    list.extend(&mut Setting::open(scheme, room, least.len()), 0)?;
    Some(list.found)
}

struct List<'a> {
    scheme: Scheme,
    least: &'a [usize],
    choices: Vec<(Knob, usize)>,
    visits_left: usize,
    found: Vec<Setting>,
}

impl List<'_> {
    /// Tries every value for the choices from `next` on, and leaves `setting` as it found it.
    fn extend(&mut self, setting: &mut Setting, next: usize) -> Option<()> {
        // A later choice never lets a queue hold more.
        let starves = (0..self.least.len()).any(|queue| setting.reach(queue) < self.least[queue]);
        if starves || next == self.choices.len() {
            self.visits_left = self.visits_left.checked_sub(1)?;
            if !starves && setting.clone().fitted(self.scheme) == *setting {
                self.found.push(setting.clone());
            }
            return Some(());
        }
        let (knob, queue) = self.choices[next];
        let (before, (low, high), pool) = (setting.get(knob, queue), setting.range(knob), setting.pool());
        let (least, min) = (self.least[queue], setting.get(Knob::Min, queue));
        let is_last = queue + 1 == self.least.len();
        let none_is_open = || (0..queue).all(|other| setting.get(knob, other) < high);
        let values = match knob {
            Knob::Min if self.scheme == Scheme::Cp => (if is_last { pool } else { least })..pool + 1,
            Knob::Min => 0..pool + 1,
            Knob::Max => least.max(min)..min + pool + 1,
            Knob::Threshold if is_last && none_is_open() => high..high + 1,
            Knob::Threshold => least..high + 1,
            Knob::Alpha => low..high + 1,
        };
        for value in values {
            setting.set(knob, queue, if knob == Knob::Max && value == min + pool { high } else { value });
            self.extend(setting, next + 1)?;
        }
        setting.set(knob, queue, before);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_has_as_many_settings_as_counting_gives() {
        let count = |scheme| settings(scheme, 6, &[1, 1], 1000).unwrap().len();
        assert_eq!(count(Scheme::Cs), 1);
        assert_eq!(count(Scheme::Cp), 5);
        assert_eq!(count(Scheme::Smxq), 6 * 6);
        // Pairs of minima that sum to 6 or less, but for the two that leave a queue nothing.
        assert_eq!(count(Scheme::Sma), 28 - 2);
        assert_eq!(count(Scheme::Pbs), 6 + 5);
        // 1/8 to 4, and no alpha.
        assert_eq!(count(Scheme::Dynamic), 7 * 7);
    }

    #[test]
    fn a_long_list_is_given_up_at_once() {
        assert!(settings(Scheme::Smqma, 60_000, &[1; 64], 1000).is_none());
    }
}
