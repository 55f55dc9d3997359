//! Random shapes and limits under random traffic.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::*;
use sharebuf_hdl::{DropCause, Num};
use sharebuf_sim::{Bench, Frame, Outcome};
use sharebuf_spec::{Datasheet, Design, Limits, Occupancy, Scheduler, WhenFull};

use crate::harness::{ALL, design, drain, run, seeded};
use crate::mixes::mix;
use crate::registers::Host;
use crate::storm::Storm;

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

/// The `[buffer]` keys of the optional features, each present about half of the time.
fn features(outputs: usize) -> impl Strategy<Value = String> {
    let most_classes = if outputs == 1 { 64 } else { (32 / outputs).min(8) };
    let classes = prop_oneof![3 => Just(1), 3 => 1..=most_classes.min(4), 1 => 1..=most_classes];
    let scheduler = prop::sample::select(&["priority", "preemptive", "round-robin", "deficit", "arrival-order"]);
    let meta_bits = prop_oneof![Just(0), 0..=56];
    (classes, scheduler, any::<[bool; 2]>(), meta_bits).prop_map(|(classes, scheduler, [by_frame, tag], meta_bits)| {
        let weights: Vec<usize> = (0..classes).map(|class| 1 + class * 7 % 5).collect();
        let weights = if scheduler == "deficit" { format!("; weights = {weights:?}") } else { String::new() };
        format!(
            "classes = {classes}; scheduler = {scheduler:?}{weights}; release = {:?}; source_tag = {tag}; meta_bits = {meta_bits}",
            if by_frame { "frame" } else { "unit" }
        )
    })
}

fn buffers() -> impl Strategy<Value = Design> {
    let units = prop_oneof![1..=9_usize, 10..=70_usize];
    let outputs = ports().prop_flat_map(|outputs| (Just(outputs), features(outputs)));
    (
        ports(),
        outputs,
        0..7_usize,
        1..=5_usize,
        units,
        prop::option::of(0.0..1.2),
        0..5,
        0.0..1.0,
        prop::bool::weighted(0.3),
    )
        .prop_map(|(inputs, (outputs, features), width, rows, units, longest, mode, pool_share, registers)| {
            let unit_bytes = (rows * Datasheet::row_words(inputs, outputs)) << width;
            let shape = format!("inputs = {inputs}; outputs = {outputs}; data_width = {}", 8 << width);
            let mut design = design(&format!("{shape}; unit_bytes = {unit_bytes}; units = {units}; {features}"), "");
            let buffer = &mut design.buffer;
            buffer.registers = registers;
            buffer.max_frame_bytes =
                longest.map(|share: f64| 1 + (share * share * (units * unit_bytes) as f64) as usize);
            if mode == 0 {
                (buffer.when_full, buffer.max_frame_bytes) =
                    (WhenFull::Wait, Some(buffer.longest_frame_bytes().div_ceil(3)));
            } else if mode == 1 && units > 1 {
                buffer.input_units = Some(1 + (pool_share * (units - 1) as f64) as usize);
            } else if mode == 2 && buffer.scheduler != Scheduler::ArrivalOrder {
                design.policy.push_out = true;
            }
            design
        })
}

/// Random limits, less those that the design file would refuse.
pub fn designs() -> impl Strategy<Value = Design> {
    buffers().prop_flat_map(|design| {
        let (units, queues) = (design.buffer.queue_units(), design.buffer.queues());
        prop::option::weighted(0.7, prop::collection::vec(limits(units, queues), queues)).prop_map(move |limits| {
            let mut design = design.clone();
            for (queue, limits) in limits.into_iter().flatten().enumerate() {
                design.policy.limits[queue] = limits;
                if design.buildable().is_err() {
                    design.policy.limits[queue] = Limits::default();
                }
            }
            design
        })
    })
}

/// The admission rule's answer to `queue` when the queues hold `held`.
fn rule_grants(design: &Design, held: &[usize], queue: usize) -> bool {
    let (units, limits) = (design.buffer.queue_units(), &design.policy.limits);
    let shared = held.iter().zip(limits).map(|(held, limits)| held.saturating_sub(limits.min)).sum();
    let occupancy = Occupancy { queue: held[queue], total: held.iter().sum(), shared };
    limits[queue].grants(occupancy, units, design.policy.pool(units))
}

fn occupancies(bench: &Bench) -> Vec<usize> {
    (0..bench.buffer().queues()).map(|queue| bench.core().occupancy(queue)).collect()
}

/// With the outputs stalled, every input sends one-row frames without pause, so that a unit is asked for in
/// every cycle. Each answer must be the rule's. Ports of their own answer in no one order, so they send one at a time.
pub fn fill_exactly_as_the_rule_says(design: &Design, bench: &mut Bench, seed: u64) {
    let buffer = &design.buffer;
    let frames = 2 * buffer.units + 8 * buffer.queues();
    let send = |bench: &mut Bench, frame: usize| {
        let queue = ((seed ^ frame as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % buffer.queues();
        bench.send(frame % buffer.inputs, Frame::new(queue, 1));
    };
    let at_once = if buffer.has_own_ports() { 1 } else { frames };
    (0..at_once).for_each(|frame| send(bench, frame));
    let (mut held, mut answers) = (vec![0; buffer.queues()], 0);
    while answers < frames {
        for (sent, outcome) in run(bench, 1, 0) {
            let granted = rule_grants(design, &held, sent.frame.queue);
            assert_eq!(
                outcome,
                if granted { Outcome::Stored } else { Outcome::Dropped(DropCause::Refused) },
                "{held:?}"
            );
            held[sent.frame.queue] += usize::from(granted);
            if at_once + answers < frames {
                send(bench, at_once + answers);
            }
            answers += 1;
        }
    }
    drain(bench);
}

/// Runs a storm, and gives what became of its frames.
///
/// The bench checks every byte and report. A unit that was lost or is in two places would corrupt the last fill.
fn weather(design: &Design, mut storm: Storm, seed: u64) -> Vec<Outcome> {
    let (buffer, push_out) = (&design.buffer, design.policy.push_out);
    let (mut bench, mut outcomes) = (Bench::new(design).unwrap(), Vec::new());
    let most = buffer.queue_units() + design.spare_units();
    let mut before = occupancies(&bench);
    for _ in 0..4000 {
        outcomes.extend(storm.step(&mut bench).into_iter().map(|(_, outcome)| outcome));
        let after = occupancies(&bench);
        assert!(after.iter().sum::<usize>() <= most, "the queues hold {after:?}");
        for queue in (0..after.len()).filter(|_| !buffer.registers && !push_out) {
            while before[queue] < after[queue] {
                assert!(rule_grants(design, &before, queue), "queue {queue} grew from {before:?}");
                before[queue] += 1;
            }
        }
        before = after;
    }
    drain(&mut bench);
    if let Some(port) = bench.control() {
        (port.bready.next, port.rready.next) = (true, true);
        (port.awvalid.next, port.wvalid.next, port.arvalid.next) = (false, false, false);
        run(&mut bench, 20, ALL);
    }
    // Wait mode refuses nothing, and an input pool of one unit cannot serve a request in every cycle.
    if buffer.when_full == WhenFull::Drop && !push_out && buffer.input_units.is_none_or(|units| units > 1) {
        if buffer.registers {
            Host::new(&mut bench, ALL).set_limits(design);
        }
        fill_exactly_as_the_rule_says(design, &mut bench, seed);
    }
    outcomes
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn no_frame_is_corrupt_no_unit_leaks_and_no_limit_is_exceeded(design in designs(), seed: u64) {
        weather(&design, Storm::new(&design, seed), seed);
    }
}

/// A reset of the core would hide a leak, so a third of the storms have none. Another third have many.
fn weather_mixes(seeds: impl Iterator<Item = u64>) {
    let (mut outcomes, mut failed) = (Vec::new(), Vec::new());
    for seed in seeds {
        let (keys, design) = mix(seed);
        let mut storm = Storm::new(&design, seed);
        storm.reset_interval = [u32::MAX, 1500, 400][seed as usize % 3];
        storm.upset_interval = [300, 60, 300, 2000][seed as usize % 4];
        match catch_unwind(AssertUnwindSafe(|| weather(&design, storm, seed))) {
            Ok(more) => outcomes.extend(more),
            Err(_) => failed.push(format!("mix {seed}: {keys}")),
        }
    }
    assert!(failed.is_empty(), "{}", failed.join("\n"));
    let drops = (1..=7).filter_map(|code| DropCause::from_code(Num(code))).map(Outcome::Dropped);
    for wanted in drops.chain([Outcome::Stored, Outcome::Evicted]) {
        assert!(outcomes.iter().filter(|&&outcome| outcome == wanted).count() > 50, "too few are {wanted:?}");
    }
}

/// A mix with a sink that takes a beat in about every other cycle, and a row that comes just in time for it.
const PACED_SINK: u64 = 1584;

#[test]
fn no_broken_link_corrupts_a_frame_or_leaks_a_unit_in_any_mix_of_ports() {
    weather_mixes((0..75).chain([PACED_SINK]));
}

mod long {
    #[test]
    #[ignore = "takes minutes"]
    fn storms_on_two_thousand_mixes_of_ports_corrupt_no_frame_and_leak_no_unit() {
        super::weather_mixes(75..2150);
    }
}
