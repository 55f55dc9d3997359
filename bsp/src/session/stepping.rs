//! `poisson` traffic as the stepper's table, and how long to run it.

use sharebuf_spec::{Design, Poisson, Traffic, WhenFull};

use crate::selftest::map::{ARRIVAL, CLASS_AT, MORE_UNITS_AT, OUTPUT_AT, SERVICE, SWITCH_OFF, SWITCH_ON};
use crate::{BoardError, SelfTest};

/// These three are as in a simulation, so that the same number of frames settles both.
const BATCHES: usize = 16;
const WARM_UP_SHARE: f64 = 1.0 / 3.0;
const MOST_STEPS_PER_FRAME: f64 = 1000.0;

/// One point of a design, ready to be stepped on a board.
#[derive(Clone, Debug)]
pub struct Stepping {
    pub(super) design: Design,
    /// Each has a threshold out of 2^32, the event below it and the event from it on. Their number is a power of two.
    pub(super) slots: Vec<[u32; 3]>,
    pub(super) warm_up_steps: u64,
    pub(super) batch_steps: u64,
    #[doc(hidden)]
    pub batches: usize,
    steps_per_frame: f64,
    cycles_per_step: f64,
}

impl Stepping {
    /// Plans to count about `frames` frames, after a warm-up of a third of a batch.
    ///
    /// # Errors
    /// If the self-test cannot give `design` its traffic.
    pub fn new(design: &Design, frames: u64) -> Result<Self, BoardError> {
        let test = SelfTest::new(design)?;
        let traffic = steppable(design, &test)?;
        let events = events(&test, traffic);
        if events.len() > test.slots() {
            let cause = format!(
                "this traffic has {} kinds of event, and the self-test has room for {}",
                events.len(),
                test.slots()
            );
            return Err(BoardError::unfit(cause, "give `frame_units` fewer lengths"));
        }
        let (rate, frame_rate) =
            (events.iter().map(|(_, rate)| rate).sum::<f64>(), traffic.arrival_rates.iter().sum::<f64>());
        let steps_per_frame = (rate / frame_rate).min(MOST_STEPS_PER_FRAME);
        let more_units: f64 =
            traffic.frame_units.iter().map(|size| (size.length.min(test.most_units()) - 1) as f64 * size.share).sum();
        let way =
            more_units * test.unit_words() as f64 + (test.datasheet.row_words + test.settling_cycles() + 5) as f64;
        let batch_steps = (frames as f64 * steps_per_frame / BATCHES as f64).ceil().max(1.0);
        Ok(Self {
            design: design.clone(),
            slots: alias_table(&events),
            warm_up_steps: (batch_steps * WARM_UP_SHARE).ceil() as u64,
            batch_steps: batch_steps as u64,
            batches: BATCHES,
            steps_per_frame,
            cycles_per_step: 4.0 + 2.0 * way * frame_rate / rate,
        })
    }

    /// All the steps, warm-up included.
    pub fn steps(&self) -> u64 {
        self.warm_up_steps + self.batch_steps * self.batches as u64
    }

    /// About how many clock cycles each frame costs.
    pub fn cycles_per_frame(&self) -> f64 {
        self.steps_per_frame * self.cycles_per_step
    }
}

fn steppable<'a>(design: &'a Design, test: &SelfTest) -> Result<&'a Poisson, BoardError> {
    const OR: &str = "or give --line-rate-only";
    let buffer = &design.buffer;
    let Some(Traffic::Poisson(traffic)) = &design.traffic else {
        let cause = "a board measures its curve under `poisson` traffic";
        return Err(BoardError::unfit(cause, format!("use model = \"poisson\" in [traffic], {OR}")));
    };
    if buffer.when_full == WhenFull::Wait {
        let cause = "a board is given one frame at a time, which cannot show an input that waits";
        return Err(BoardError::unfit(cause, format!("use when_full = \"drop\", {OR}")));
    }
    for units in traffic.frame_units.iter().filter(|size| size.share > 0.0).map(|size| size.length) {
        if test.pushes_out() && units > 1 {
            let cause = "no port says how long an evicted frame was, so a board steps push-out with frames of one unit";
            return Err(BoardError::unfit(cause, format!("leave `frame_units` out, {OR}")));
        }
        let (before, longest) = ((units - 1) * buffer.unit_bytes, buffer.longest_frame_bytes());
        let bytes = before + 2 * buffer.word_bytes();
        if before < longest && longest < bytes {
            let cause = format!("the self-test's frames of {units} units have {bytes} bytes, which is oversize");
            return Err(BoardError::unfit(cause, format!("use max_frame_bytes = {bytes} or more")));
        }
    }
    Ok(traffic)
}

/// Each event with its rate. An on/off source's arrivals are at its rate while on, and the board skips them while off.
fn events(test: &SelfTest, traffic: &Poisson) -> Vec<(u32, f64)> {
    let classes = test.buffer().classes;
    let at = |queue: usize| (((queue / classes) << OUTPUT_AT) | ((queue % classes) << CLASS_AT)) as u32;
    let services = traffic.service_rates.iter().enumerate();
    let mut events: Vec<_> = services.map(|(output, &rate)| (SERVICE | at(output * classes), rate)).collect();
    for (queue, (&mean_rate, phases)) in traffic.arrival_rates.iter().zip(&traffic.on_off).enumerate() {
        let rate = phases.map_or(mean_rate, |phases| mean_rate * (phases.mean_on + phases.mean_off) / phases.mean_on);
        for size in &traffic.frame_units {
            let more_units = size.length.min(test.most_units()) as u32 - 1;
            events.push((ARRIVAL | at(queue) | more_units << MORE_UNITS_AT, rate * size.share));
        }
        if let Some(phases) = phases {
            events.push((SWITCH_OFF | at(queue), phases.mean_on.recip()));
            events.push((SWITCH_ON | at(queue), phases.mean_off.recip()));
        }
    }
    events.retain(|&(_, rate)| rate > 0.0);
    events
}

/// Walker's table in whole numbers: each event gets its share of all the slots to within a part of one in 2^32.
fn alias_table(events: &[(u32, f64)]) -> Vec<[u32; 3]> {
    const SLOT: u64 = 1 << 32;
    let (count, total) = (events.len().next_power_of_two(), events.iter().map(|(_, rate)| rate).sum::<f64>());
    let (mut rate_so_far, mut given) = (0.0, 0);
    let share = |&(event, rate): &(u32, f64)| {
        rate_so_far += rate;
        let before = std::mem::replace(&mut given, (rate_so_far / total * (count as u64 * SLOT) as f64).round() as u64);
        (event, given - before)
    };
    let shares = events.iter().map(share).chain(std::iter::repeat((0, 0))).take(count);
    let (mut light, mut heavy): (Vec<_>, Vec<_>) = shares.partition(|&(_, share)| share < SLOT);
    let mut slots = Vec::new();
    while let Some((filler, had)) = heavy.pop() {
        let Some((event, share)) = light.pop() else {
            slots.push([0, filler, filler]);
            continue;
        };
        slots.push([share as u32, event, filler]);
        let left = had + share - SLOT;
        if left < SLOT { &mut light } else { &mut heavy }.push((filler, left));
    }
    slots
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn each_event_gets_its_share_of_the_table(powers in prop::collection::vec(-9..4, 1..70)) {
            let events: Vec<_> = (0..).zip(powers).map(|(event, power)| (event, 7f64.powi(power))).collect();
            let (slots, total) = (alias_table(&events), events.iter().map(|(_, rate)| rate).sum::<f64>());
            prop_assert_eq!(slots.len(), events.len().next_power_of_two());
            let mut shares = vec![0.0; events.len()];
            for &[threshold, below, above] in &slots {
                shares[below as usize] += f64::from(threshold);
                shares[above as usize] += 2f64.powi(32) - f64::from(threshold);
            }
            for (share, (_, rate)) in shares.into_iter().zip(events) {
                prop_assert!((share - rate / total * 2f64.powi(32) * slots.len() as f64).abs() <= 1.01);
            }
        }
    }
}
