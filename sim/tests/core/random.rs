//! Random shapes and limits under random traffic.

use proptest::prelude::*;
use sharebuf_hdl::DropCause;
use sharebuf_sim::{Bench, Frame, Outcome};
use sharebuf_spec::{Datasheet, Design, Limits, Occupancy};

use crate::harness::{ALL, Storm, design, drain, seeded};

fn ports() -> impl Strategy<Value = usize> {
    prop_oneof![12 => 1..=4_usize, 4 => 5..=9_usize, 1 => 10..=32_usize]
}

fn limits(units: usize, queues: usize) -> impl Strategy<Value = Limits> {
    let (min, optional) = (prop_oneof![Just(0), 0..=units / queues], || prop::option::weighted(0.4, 0..=units));
    (min, optional(), optional(), prop::option::weighted(0.4, -7..=7)).prop_map(|(min, max, threshold, shift)| Limits {
        min,
        max: max.map(|max| max.max(min)),
        threshold,
        alpha: shift.map(|shift| 2_f64.powi(shift)),
    })
}

pub fn designs() -> impl Strategy<Value = Design> {
    let units = prop_oneof![1..=9_usize, 10..=70_usize];
    (ports(), ports(), 0..7_usize, 1..=5_usize, units, prop::option::of(0.0..1.2), any::<bool>(), any::<bool>())
        .prop_flat_map(|(inputs, outputs, width, rows, units, longest, by_frame, limited)| {
            let unit_bytes = (rows * Datasheet::row_words(inputs, outputs)) << width;
            let mut buffer = format!("inputs = {inputs}; outputs = {outputs}; data_width = {}", 8 << width);
            buffer += &format!("; unit_bytes = {unit_bytes}; units = {units}");
            buffer += if by_frame { "; release = \"frame\"" } else { "" };
            if let Some(share) = longest {
                buffer +=
                    &format!("; max_frame_bytes = {}", 1 + (share * share * (units * unit_bytes) as f64) as usize);
            }
            prop::collection::vec(limits(units, outputs), outputs).prop_map(move |limits| {
                let mut design = design(&buffer, "");
                if limited {
                    design.policy.limits = limits;
                }
                design
            })
        })
}

/// The admission rule's answer to `queue` when the queues hold `held`.
fn rule_grants(design: &Design, held: &[usize], queue: usize) -> bool {
    let (units, limits) = (design.buffer.units, &design.policy.limits);
    let shared = held.iter().zip(limits).map(|(held, limits)| held.saturating_sub(limits.min)).sum();
    let occupancy = Occupancy { queue: held[queue], total: held.iter().sum(), shared };
    limits[queue].grants(occupancy, units, design.policy.pool(units))
}

fn occupancies(bench: &Bench) -> Vec<usize> {
    (0..bench.core().outputs.len()).map(|queue| bench.core().occupancy(queue)).collect()
}

/// With the outputs stalled, every input sends one-row frames without pause, so that a unit is asked for in
/// every cycle. Each answer must be the rule's.
pub fn fill_exactly_as_the_rule_says(design: &Design, bench: &mut Bench, seed: u64) {
    let buffer = &design.buffer;
    let frames = 2 * buffer.units + 8 * buffer.outputs;
    for frame in 0..frames {
        let queue = ((seed ^ frame as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % buffer.outputs;
        bench.send(frame % buffer.inputs, Frame::new(queue, 1));
    }
    let (mut held, mut answers) = (vec![0; buffer.outputs], 0);
    while answers < frames {
        for &(sent, outcome) in bench.step(ALL, 0).unwrap() {
            let granted = rule_grants(design, &held, sent.frame.queue);
            assert_eq!(
                outcome,
                if granted { Outcome::Stored } else { Outcome::Dropped(DropCause::Refused) },
                "{held:?}"
            );
            held[sent.frame.queue] += usize::from(granted);
            answers += 1;
        }
    }
    drain(bench);
}

proptest! {
    #![proptest_config(seeded(250))]

    /// The bench checks every byte and report. A unit that was lost or is in two places would corrupt the last fill.
    #[test]
    fn no_frame_is_corrupt_no_unit_leaks_and_no_limit_is_exceeded(design in designs(), seed: u64) {
        let (mut bench, mut storm) = (Bench::new(&design).unwrap(), Storm::new(&design, seed));
        let mut before = occupancies(&bench);
        for _ in 0..4000 {
            storm.step(&mut bench);
            let after = occupancies(&bench);
            for queue in (0..after.len()).filter(|&queue| after[queue] > before[queue]) {
                prop_assert_eq!(after[queue], before[queue] + 1);
                prop_assert!(rule_grants(&design, &before, queue), "queue {} grew from {:?}", queue, before);
            }
            before = after;
        }
        drain(&mut bench);
        fill_exactly_as_the_rule_says(&design, &mut bench, seed);
    }
}
