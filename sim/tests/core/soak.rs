//! The exported Verilog under a storm that goes on and on.

use rayon::prelude::*;
use sharebuf_sim::{Bench, Engine, Outcome};
use sharebuf_spec::{Design, WhenFull};

use crate::harness::{ALL, design, drain, run};
use crate::random::fill_exactly_as_the_rule_says;
use crate::registers::Host;
use crate::storm::Storm;

const EPISODE_CYCLES: u64 = 250_000;

/// Cores with registers, so that limits change and queues are flushed under traffic, each with its tenths of the soak.
const SHAPES: [(&str, &str, u64); 3] = [
    ("inputs = 3; outputs = 2; units = 23; max_frame_bytes = 70", "min = [2, 0]; max = [23, 14]; alpha = 2", 6),
    ("inputs = 2; outputs = 1; classes = 2; units = 19; when_full = 'wait'; max_frame_bytes = 40", "min = [0, 3]", 2),
    ("outputs = 2; units = 13; max_frame_bytes = 40", "push_out = true", 2),
];

fn shape((buffer, policy, _): (&str, &str, u64)) -> Design {
    design(&format!("registers = true; data_width = 16; unit_bytes = 16; {buffer}"), policy)
}

/// Runs at least `cycles` in episodes, and gives the cycles run and the frames delivered and lost.
///
/// A reset would hide a leak, so three episodes in four have none, and every one ends with a count of the units.
fn soak(design: &Design, seed: u64, cycles: u64) -> [u64; 3] {
    let (mut bench, mut frames) = (Bench::with_engine(design, Engine::Verilator).unwrap(), [0; 2]);
    for episode in 0..cycles.div_ceil(EPISODE_CYCLES) {
        let seed = seed << 32 | episode;
        let mut storm = Storm::new(design, seed);
        if episode % 4 != 0 {
            storm.reset_interval = u32::MAX;
        }
        for _ in 0..EPISODE_CYCLES {
            for (_, outcome) in storm.step(&mut bench).into_iter().filter(|(_, outcome)| *outcome != Outcome::Stored) {
                frames[usize::from(!matches!(outcome, Outcome::Delivered { .. }))] += 1;
            }
        }
        drain(&mut bench);
        let port = bench.control().unwrap();
        (port.bready.next, port.rready.next) = (true, true);
        (port.awvalid.next, port.wvalid.next, port.arvalid.next) = (false, false, false);
        run(&mut bench, 20, ALL);
        if design.buffer.when_full == WhenFull::Drop && !design.policy.push_out {
            Host::new(&mut bench, ALL).set_limits(design);
            fill_exactly_as_the_rule_says(design, &mut bench, seed);
        }
    }
    assert!(frames.iter().all(|&count| count > cycles / 1000), "the storm is too weak: {frames:?}");
    [bench.cycle(), frames[0], frames[1]]
}

#[test]
#[ignore = "needs Verilator"]
fn a_million_cycles_corrupt_no_frame_and_leak_no_unit() {
    soak(&shape(SHAPES[0]), 0, 1_000_000);
}

mod long {
    use super::*;

    #[test]
    #[ignore = "needs Verilator, and many minutes"]
    fn soak_of_a_billion_cycles_corrupts_no_frame_and_leaks_no_unit() {
        let tenths: Vec<_> = SHAPES.into_iter().flat_map(|keys| (0..keys.2).map(move |_| shape(keys))).collect();
        tenths.par_iter().enumerate().with_max_len(1).for_each(|(seed, design)| {
            let [cycles, delivered, lost] = soak(design, seed as u64, 100_000_000);
            println!("seed {seed}: {cycles} cycles, {delivered} frames delivered, {lost} dropped or evicted");
        });
    }
}
