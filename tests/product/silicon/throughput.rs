//! What bench4 and uplink9 carry, store and delay, on the cycle-accurate bench.
//!
//! `bench/hardware` prints these figures, and docs/performance.md defines them. The runs are seeded, so each bound lies
//! within about 1% of its figure.

use sharebuf_sim::{Bench, Frame, Outcome, Ports};
use sharebuf_spec::Design;
use sharebuf_traffic::{Choice, generator};

use super::BENCH4;

const ALL: Ports = Ports::MAX;
const WARM_UP_CYCLES: usize = 30_000;
const MEASURED_CYCLES: usize = 200_000;

#[derive(Clone, Copy, PartialEq)]
enum Pattern {
    /// Each input sends to an output of its own.
    Permutation,
    /// Each frame goes to a random output.
    Uniform,
    /// The same, while output 0 takes nothing.
    BesideStalled,
}

fn bench() -> Bench {
    Bench::new(&Design::parse(BENCH4).unwrap()).unwrap()
}

/// Beats per cycle and ready output, while no input ever runs out of frames.
fn throughput(pattern: Pattern, bytes: usize) -> f64 {
    let mut bench = bench();
    let (inputs, outputs) = (bench.buffer().inputs, bench.buffer().outputs);
    let (any_output, mut random) = (Choice::new((0..outputs).map(|output| (output, 1.0))).unwrap(), generator(1, &[]));
    let stalled = usize::from(pattern == Pattern::BesideStalled);
    let mut beats = 0;
    for cycle in 0..WARM_UP_CYCLES + MEASURED_CYCLES {
        for input in 0..inputs {
            if bench.waiting(input) == 0 {
                let own = (pattern == Pattern::Permutation).then_some((input + 1) % outputs);
                bench.send(input, Frame::new(own.unwrap_or_else(|| any_output.draw(&mut random)), bytes));
            }
        }
        if cycle >= WARM_UP_CYCLES {
            beats += bench.core().outputs[stalled..].iter().filter(|port| port.tvalid.val()).count();
        }
        bench.step(ALL, ALL << stalled).unwrap();
    }
    beats as f64 / (MEASURED_CYCLES * (outputs - stalled)) as f64
}

/// The share of the memory that one stalled output stores, of a burst of twice its size.
fn absorbed(bytes: usize) -> f64 {
    let mut bench = bench();
    let memory = bench.buffer().units * bench.buffer().unit_bytes;
    let mut unreported = (2 * memory).div_ceil(bytes);
    (0..unreported).for_each(|_| bench.send(0, Frame::new(0, bytes)));
    while unreported > 0 {
        unreported -= bench.step(ALL, 0).unwrap().len();
        assert!(bench.cycle() < memory as u64, "the burst is held up");
    }
    let mut delivered = 0;
    while bench.under_way() > 0 {
        delivered += bench.step(ALL, ALL).unwrap().len();
        assert!(bench.cycle() < 2 * memory as u64, "a frame is stuck");
    }
    (delivered * bytes) as f64 / memory as f64
}

/// Cycles from a lone frame's first word in to its first word out, in each phase of the ports' turns.
fn latencies(input: usize, output: usize) -> impl Iterator<Item = u64> {
    (0..4).map(move |phase| {
        let mut bench = bench();
        for cycle in 0..100 {
            if cycle == phase {
                bench.send(input, Frame::new(output, 64));
            }
            if let [(sent, Outcome::Delivered { first_out })] = bench.step(ALL, ALL).unwrap() {
                return first_out - sent.first_in;
            }
        }
        panic!("a lone frame is stuck")
    })
}

#[track_caller]
fn assert_at_least(rows: &[(&str, f64, f64)]) {
    rows.iter().for_each(|(name, figure, _)| println!("figure: {name:32} {figure:.3}"));
    for (name, figure, bound) in rows {
        assert!(figure >= bound, "{name} has fallen to {figure}, below {bound}");
    }
}

#[test]
fn ports_that_do_not_meet_lose_only_their_padding() {
    assert_at_least(&[
        ("permutation, 64 B", throughput(Pattern::Permutation, 64), 1.0),
        ("permutation, 65 B", throughput(Pattern::Permutation, 65), 0.85),
        ("permutation, 1500 B", throughput(Pattern::Permutation, 1500), 0.997),
    ]);
}

#[test]
fn random_destinations_keep_the_outputs_busy() {
    assert_at_least(&[
        ("uniform, 64 B", throughput(Pattern::Uniform, 64), 0.99),
        ("uniform, 65 B", throughput(Pattern::Uniform, 65), 0.84),
        ("uniform, 1500 B", throughput(Pattern::Uniform, 1500), 0.95),
    ]);
}

#[test]
fn a_stalled_output_does_not_slow_the_others() {
    assert_at_least(&[("beside a stalled output, 64 B", throughput(Pattern::BesideStalled, 64), 0.98)]);
}

#[test]
fn one_output_can_use_most_of_the_memory() {
    assert_at_least(&[("absorbed, 64 B", absorbed(64), 0.89), ("absorbed, 1500 B", absorbed(1500), 0.86)]);
}

#[test]
fn an_idle_core_forwards_a_frame_promptly_between_any_ports() {
    let slowest = |input, output| latencies(input, output).max().unwrap();
    let (first_to_last, worst) = (slowest(0, 3), (0..16).map(|pair| slowest(pair / 4, pair % 4)).max().unwrap());
    println!("figure: {:32} {first_to_last}", "latency, input 0 to output 3");
    println!("figure: {:32} {worst}", "latency, the worst pair");
    assert!(first_to_last <= 33 && worst <= 34, "{first_to_last} and {worst} cycles");
}

fn uplink9() -> Bench {
    Bench::new(&Design::parse(include_str!("../../../examples/uplink9.toml")).unwrap()).unwrap()
}

#[test]
fn a_burst_from_the_uplink_can_use_most_of_the_memory() {
    let (mut bench, bytes) = (uplink9(), 1514);
    let (memory, mut stored) = (bench.buffer().units * bench.buffer().unit_bytes, 0);
    for _ in 0..memory / bytes {
        bench.send(8, Frame::new(0, bytes));
        // A frame's time on its line.
        for _ in 0..(bytes + 24).div_ceil(8) {
            stored += bench.step(ALL, 0).unwrap().iter().filter(|(_, outcome)| *outcome == Outcome::Stored).count();
        }
    }
    assert_at_least(&[("uplink9, absorbed", (stored * bytes) as f64 / memory as f64, 0.85)]);
}

#[test]
fn a_frame_from_the_uplink_reaches_any_output_within_300_ns() {
    let (mut bench, mut slowest) = (uplink9(), 0);
    for trial in 0..9 * 16 {
        bench.send(8, Frame::new(trial % 9, 64));
        let start = bench.cycle();
        while bench.under_way() > 0 || bench.cycle() < start + 161 {
            if let [.., (sent, Outcome::Delivered { first_out })] = bench.step(ALL, ALL).unwrap() {
                slowest = slowest.max(first_out - sent.last_in);
            }
        }
    }
    let nanoseconds = 1e3 * slowest as f64 / bench.buffer().clock_mhz;
    println!("figure: {:32} {nanoseconds:.0}", "uplink9, latency in ns");
    assert!((100.0..=300.0).contains(&nanoseconds), "{nanoseconds} ns");
}
