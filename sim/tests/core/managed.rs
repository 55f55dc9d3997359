//! Multicast, limits for inputs, pause, marks and the charge by bytes: with each other, and with everything else.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::Rng;
use sharebuf_hdl::{DropCause, Num};
use sharebuf_sim::{Bench, Frame, Outcome, Ports};
use sharebuf_spec::{Charge, Design, Limits, Scheduler, WhenFull};

use crate::harness::{ALL, drain, run};
use crate::mixes::{Dice, buildable};
use crate::registers::Host;
use crate::storm::Storm;

/// A design whose ports move in step, so that it can have preemption.
fn in_step(dice: &mut Dice) -> String {
    let [inputs, outputs] = [(); 2].map(|()| dice.pick(&[1, 2, 3, 4, 4, 5, 8]));
    let scheduler = dice.pick(&["priority", "preemptive", "round-robin", "deficit", "deficit", "arrival-order"]);
    let mode = dice.pick(&["", "", "", "when_full = 'wait'", "input_units = 7", "route_on = 'last'; input_units = 9"]);
    format!(
        "name = 'dut'; [buffer]; inputs = {inputs}; outputs = {outputs}; classes = {}; scheduler = '{scheduler}'; \
         data_width = 16; unit_bytes = {}; units = {}; max_frame_bytes = 70; release = '{}'; registers = {}; meta_bits = {}; \
         {mode}; [policy]; {}",
        dice.pick(&[1, 2, 3]),
        dice.pick(&[16, 16, 48]),
        dice.0.random_range(12..48),
        dice.pick(&["unit", "frame"]),
        dice.0.random_bool(0.4),
        dice.pick(&[0, 5]),
        dice.pick(&[
            "",
            "alpha = 1",
            "min = 1; alpha = 4",
            "max = 7",
            "min = 1; max = 6; threshold = 11",
            "push_out = true"
        ]),
    )
}

/// Adds each feature with about an even chance.
fn manage(dice: &mut Dice, design: &mut Design) {
    let Design { buffer, policy, .. } = design;
    let drops = buffer.when_full == WhenFull::Drop && !policy.push_out;
    buffer.multicast = drops && dice.0.random_bool(0.6);
    if buffer.scheduler == Scheduler::Deficit && dice.0.random_bool(0.7) {
        buffer.charge = Charge::Bytes;
    }
    if dice.0.random_bool(0.4) {
        policy.mark = (0..buffer.queues()).map(|_| dice.pick(&[Some(0), Some(2), Some(5), None])).collect();
    }
    if !policy.push_out && dice.0.random_bool(0.5) {
        let (max, alpha) = ([None, Some(6), Some(9)], [None, None, Some(0.5), Some(2.0)]);
        let limits =
            |_| Limits { min: dice.pick(&[0, 0, 1]), max: dice.pick(&max), threshold: None, alpha: dice.pick(&alpha) };
        policy.input = (0..buffer.accounts()).map(limits).collect();
    }
    if drops && buffer.has_own_ports() && dice.0.random_bool(0.7) {
        buffer.pause_delay = buffer.ports.is_empty().then_some(30);
        buffer
            .ports
            .iter_mut()
            .for_each(|group| group.port.pause_delay = dice.pick(&[None, Some(1), Some(40), Some(150)]));
        buffer.lossless_classes.retain(|&class| class == 0 || dice.0.random_bool(0.5));
        let pool = buffer.inputs * buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes);
        let (room, pool) = (buffer.units - buffer.input_units.unwrap_or(0), buffer.input_units.map(|_| pool));
        buffer.input_units = pool;
        buffer.units = room + buffer.units_aside();
    }
}

/// The design with this number, and its file.
pub fn managed(seed: u64) -> (String, Design) {
    let mut dice = Dice::new(seed ^ 0x6d61_6e61);
    let draw = |_| {
        let mut design = buildable(&if seed % 3 == 2 { in_step(&mut dice) } else { dice.design() })?;
        manage(&mut dice, &mut design);
        let Design { buffer, policy, .. } = &design;
        let has_any = buffer.multicast || buffer.pauses() || !policy.input.is_empty() || !policy.mark.is_empty();
        (has_any && buffer.units < 400 && design.buildable().is_ok()).then(|| (design.to_toml(), design))
    };
    (0..1000).find_map(draw).expect("every design that was drawn is refused")
}

/// What becomes of frames that are sent one by one to outputs that take none, and what each queue then holds.
fn fill(bench: &mut Bench, seed: u64) -> (Vec<(usize, Outcome)>, Vec<usize>) {
    let (buffer, mut dice, mut outcomes) = (bench.buffer().clone(), Dice::new(seed), Vec::new());
    let bytes = buffer.longest_frame_bytes().min(2 * buffer.unit_bytes);
    for _ in 0..(buffer.queue_units() + buffer.pause_units() / 2).min(90) {
        let (mut frame, any) = (Frame::new(dice.0.random_range(0..buffer.queues()), bytes), dice.0.random::<Ports>());
        frame.copies = dice.pick(&[0, any]);
        bench.send(dice.0.random_range(0..buffer.inputs), frame);
        let reported = outcomes.len();
        while outcomes.len() == reported {
            outcomes.extend(run(bench, 1, 0).into_iter().map(|(sent, outcome)| (sent.frame.queue, outcome)));
        }
        // The outputs fetch what they can, which frees units.
        let settling = if buffer.has_own_ports() { 200 } else { 40 };
        assert!(run(bench, settling, 0).is_empty());
    }
    (outcomes, (0..buffer.queues()).map(|queue| bench.occupancy(queue)).collect())
}

/// Runs a storm, and gives what became of its frames, with whether each was marked or one of several copies.
///
/// The bench checks every byte and report. After it the core must take what a new one takes, or some count has drifted;
/// and a unit that was freed twice would corrupt those frames.
fn weather(design: &Design, seed: u64) -> Vec<(Outcome, [bool; 2])> {
    // The export refuses a latch, a loop, and a signal that crosses clocks unsynchronised.
    if seed.is_multiple_of(3) {
        sharebuf_hdl::export::files(design).unwrap();
    }
    let (mut bench, mut storm) = (Bench::new(design).unwrap(), Storm::new(design, seed));
    storm.reset_interval = [u32::MAX, u32::MAX, 1500, 400][seed as usize % 4];
    let outcomes = Vec::from_iter((0..4000).flat_map(|_| storm.step(&mut bench)));
    drain(&mut bench);
    if let Some(port) = bench.control() {
        (port.bready.next, port.rready.next) = (true, true);
        (port.awvalid.next, port.wvalid.next, port.arvalid.next) = (false, false, false);
    }
    run(&mut bench, 300, ALL);
    assert!(bench.core().input_pauses.iter().all(|pins| pins.pause.val() == Num(0)), "an empty core asks for a pause");
    if design.buffer.when_full == WhenFull::Drop && !design.policy.push_out {
        if design.buffer.registers {
            Host::new(&mut bench, ALL).set_limits(design);
        }
        // Through the registers or not, the limits are the same.
        let mut fixed = design.clone();
        fixed.buffer.registers = false;
        assert_eq!(fill(&mut bench, seed), fill(&mut Bench::new(&fixed).unwrap(), seed));
        drain(&mut bench);
    }
    outcomes
        .into_iter()
        .map(|(sent, outcome)| (outcome, [sent.is_marked, sent.frame.copies.count_ones() > 1]))
        .collect()
}

fn weather_all(seeds: impl Iterator<Item = u64>) {
    let (mut outcomes, mut failed) = (Vec::new(), Vec::new());
    for seed in seeds {
        let (file, design) = managed(seed);
        match catch_unwind(AssertUnwindSafe(|| weather(&design, seed))) {
            Ok(more) => outcomes.extend(more),
            Err(_) => failed.push(format!("design {seed}:\n{file}")),
        }
    }
    assert!(failed.is_empty(), "{} failed\n{}", failed.len(), failed.join("\n"));
    let of_copies =
        [Outcome::Stored, Outcome::Evicted, Outcome::Dropped(DropCause::Refused), Outcome::Dropped(DropCause::CutOff)];
    for wanted in of_copies {
        assert!(outcomes.iter().filter(|it| it.0 == wanted && it.1[1]).count() > 10, "too few copies are {wanted:?}");
    }
    assert!(outcomes.iter().filter(|it| it.1[0]).count() > 100, "too few frames are marked");
}

#[test]
fn no_storm_corrupts_a_copy_or_leaks_a_unit_with_any_of_the_features() {
    weather_all(0..45);
}

mod long {
    #[test]
    #[ignore = "takes minutes"]
    fn storms_on_a_thousand_crossings_of_the_features_corrupt_no_copy_and_leak_no_unit() {
        super::weather_all(45..1045);
    }
}
