//! `periodic` traffic: each class sends a message, and no other until its period has passed.

use rand::Rng;
use rand::seq::SliceRandom;
use sharebuf_spec::Periodic;

use crate::random::Generator;

/// The share of a sporadic source's messages that come later than they may. More would seldom leave a backlog.
const LATE: f64 = 0.25;

/// The messages that one output is offered. Time is in slots, in each of which one unit can leave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PeriodicArrivals {
    classes: Vec<Class>,
    /// The order of messages that coincide.
    order: Vec<usize>,
    /// The units of one message of each class, which bound how late a message is.
    all_units: u64,
    /// The first slot whose messages have not been given.
    slot: u64,
    /// `None` where no message is late.
    generator: Option<Generator>,
}

#[derive(Clone, Copy, Debug)]
struct Class {
    period: u64,
    units: u64,
    /// The slot of its next message, which includes `lateness`.
    due: u64,
    lateness: Lateness,
}

/// With this `chance` a message is late by 0 to `most` slots, evenly.
#[derive(Clone, Copy, Debug, Default)]
struct Lateness {
    chance: f64,
    most: u64,
    slots: u64,
}

impl Lateness {
    /// Draws for a message that is known to be late by `least` slots or more.
    fn draw(chance: f64, least: u64, most: u64, generator: &mut Generator) -> Self {
        let is_late = least > 0 || generator.random_bool(chance);
        Self { chance, most, slots: if is_late { generator.random_range(least..=most) } else { 0 } }
    }
}

impl PeriodicArrivals {
    /// All classes start together and send as often as they may, class 0 first.
    pub fn together(traffic: &Periodic, slots_per_tick: u64) -> Self {
        let class = |(period, cost): (&u64, &u64)| Class {
            period: period.saturating_mul(slots_per_tick),
            units: cost.saturating_mul(slots_per_tick),
            due: 0,
            lateness: Lateness::default(),
        };
        let classes: Vec<Class> = traffic.periods.iter().zip(&traffic.costs).map(class).collect();
        let all_units = classes.iter().fold(0u64, |sum, class| sum.saturating_add(class.units));
        Self { order: (0..classes.len()).collect(), classes, all_units, slot: 0, generator: None }
    }

    /// Like [`Self::together`], but the lowest class is first to reach the port, and so is in the way of the others.
    pub fn worst_case(traffic: &Periodic, slots_per_tick: u64) -> Self {
        let mut source = Self::together(traffic, slots_per_tick);
        source.order.reverse();
        source
    }

    /// Each class starts at random and is late now and then, and messages that coincide come in any order.
    pub fn sporadic(traffic: &Periodic, slots_per_tick: u64, mut generator: Generator) -> Self {
        let mut source = Self::worst_case(traffic, slots_per_tick);
        for class in &mut source.classes {
            class.lateness = Lateness::draw(1.0, 0, source.all_units, &mut generator);
            class.due = class.lateness.slots;
        }
        Self { generator: Some(generator), ..source }
    }

    /// The slot of the next message. `None` without a class.
    #[inline]
    pub fn next_due(&self) -> Option<u64> {
        self.classes.iter().map(|class| class.due).min()
    }

    /// Whether every class has a message in `slot`.
    #[inline]
    pub fn all_due_in(&self, slot: u64) -> bool {
        self.classes.iter().all(|class| class.due == slot)
    }

    /// Makes the slot of the next message slot 0, so that long periods cost no precision. Returns its old number.
    ///
    /// That shows when the message comes, so take it with [`Self::due_in`] before reseeding.
    pub fn skip_to_next(&mut self) -> u64 {
        let next = self.next_due().unwrap_or(self.slot);
        self.classes.iter_mut().for_each(|class| class.due -= next);
        self.slot = 0;
        next
    }

    /// The class and units of each message in `slot`. Take them all, and pass over no slot that has one.
    #[inline]
    pub fn due_in(&mut self, slot: u64) -> impl Iterator<Item = (usize, u64)> {
        let Self { classes, order, all_units, generator, .. } = self;
        self.slot = slot.saturating_add(1);
        if let Some(generator) = generator {
            order.shuffle(generator);
        }
        order.iter().filter_map(move |&number| {
            let class = Some(&mut classes[number]).filter(|class| class.due <= slot)?;
            class.due = slot.saturating_add(class.period);
            if let Some(generator) = generator {
                class.lateness = Lateness::draw(LATE, 0, class.period.min(*all_units), generator);
                class.due = class.due.saturating_add(class.lateness.slots);
            }
            Some((number, class.units))
        })
    }

    /// Draws from `generator` from here on, and draws anew how late each class is, given that it has not yet sent.
    ///
    /// Only a sporadic source changes.
    pub fn reseed(&mut self, generator: Generator) {
        let Some(own) = &mut self.generator else { return };
        *own = generator;
        for class in &mut self.classes {
            let Lateness { chance, most, slots } = class.lateness;
            let so_far = slots.saturating_sub(class.due.saturating_sub(self.slot));
            class.lateness = Lateness::draw(chance, so_far, most, own);
            class.due = class.due.saturating_add(class.lateness.slots).saturating_sub(slots);
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};

    use super::*;
    use crate::random::generator;
    use crate::testing::assert_mean;

    fn traffic() -> Periodic {
        let text =
            "[buffer]\noutputs = 1\nclasses = 2\n[traffic]\nmodel = 'periodic'\nperiods = [4, 10]\ncosts = [1, 5]";
        let Some(Traffic::Periodic(traffic)) = Design::parse(text).unwrap().traffic else { unreachable!() };
        traffic
    }

    #[test]
    fn the_worst_case_sends_every_period_with_the_lowest_class_first() {
        let mut source = PeriodicArrivals::worst_case(&traffic(), 2);
        assert_eq!(source.due_in(0).collect::<Vec<_>>(), [(1, 10), (0, 2)]);
        assert_eq!(source.skip_to_next(), 8);
        assert_eq!(source.due_in(0).collect::<Vec<_>>(), [(0, 2)]);
        assert_eq!((source.due_in(8).count(), source.next_due()), (1, Some(12)));
    }

    #[test]
    fn reseeding_in_every_slot_leaves_messages_as_late_as_they_were() {
        let mut source = PeriodicArrivals::sporadic(&traffic(), 1, generator(1, &[]));
        let mut sent = Vec::new();
        for slot in 0..200_000 {
            source.reseed(generator(slot, &[1]));
            sent.extend(source.due_in(slot).filter(|&(class, _)| class == 1).map(|_| slot));
        }
        let late = sent.windows(2).map(|pair| (pair[1] - pair[0] - 10) as f64);
        assert_mean("lateness", late.clone(), LATE * 3.0);
        assert_mean("share on time", late.map(|slots| f64::from(slots == 0.0)), 1.0 - LATE * 6.0 / 7.0);
    }

    #[test]
    fn copies_of_one_source_each_draw_when_its_next_message_comes() {
        let original = PeriodicArrivals::sporadic(&traffic(), 1, generator(1, &[]));
        let first = (0..20_000).map(|seed| {
            let mut copy = original.clone();
            copy.reseed(generator(seed, &[1]));
            copy.classes[0].due as f64
        });
        assert_mean("first slot", first, 3.0);
    }
}
