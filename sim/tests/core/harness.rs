//! Designs for the tests, and ways to run them.

use std::path::Path;
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};
use sharebuf_hdl::DropCause;
use sharebuf_sim::{Bench, Links, Outcome, Ports, Sent};
use sharebuf_spec::Design;

pub const ALL: Ports = Ports::MAX;

/// The design that is compared with other cores.
pub const BENCH4: (&str, &str) = ("outputs = 4; units = 512; max_frame_bytes = 1522", "alpha = 8");

/// A design from its `[buffer]` and `[policy]` tables, with `;` between keys. `[[port]]` tables may end the first.
pub fn design(buffer: &str, policy: &str) -> Design {
    let text = format!("name = \"dut\"\n[buffer]\n{buffer}\n[policy]\n{policy}\n").replace("; ", "\n");
    Design::parse(&text).unwrap_or_else(|error| panic!("{error:?}\n{text}"))
}

pub fn bench(buffer: &str, policy: &str) -> Bench {
    Bench::new(&design(buffer, policy)).unwrap()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 200, ..Config::default() }
}

pub fn run(bench: &mut Bench, cycles: usize, ready: Ports) -> Vec<(Sent, Outcome)> {
    (0..cycles).flat_map(|_| bench.step(ALL, ready).unwrap().to_vec()).collect()
}

/// Ends every upset, opens every output until no frame is under way, and checks that no unit is still held.
pub fn drain(bench: &mut Bench) -> Vec<(Sent, Outcome)> {
    let (mut start, mut outcomes) = (bench.cycle(), Vec::new());
    let patience = if bench.buffer().has_own_ports() { 30_000 } else { 2_000_000 };
    *bench.links() = Links::default();
    (0..bench.buffer().outputs).for_each(|output| bench.pause(output, 0));
    // After a reset, ports of their own may have stored frames that the bench does not count on.
    while bench.under_way() > 0 || (bench.buffer().has_own_ports() && held(bench) > 0) {
        let ended = bench.step(ALL, ALL).unwrap().to_vec();
        // A slow line takes long over a full buffer, so patience is for each frame.
        start = if ended.is_empty() { start } else { bench.cycle() };
        outcomes.extend(ended);
        assert!(bench.cycle() - start < patience, "{} frames are stuck, and {} units", bench.under_way(), held(bench));
    }
    run(bench, 16, ALL);
    for queue in 0..bench.buffer().queues() {
        assert_eq!(bench.occupancy(queue), 0, "queue {queue} has leaked");
    }
    outcomes
}

/// The units that all queues hold.
pub fn held(bench: &Bench) -> usize {
    (0..bench.buffer().queues()).map(|queue| bench.occupancy(queue)).sum()
}

/// What the status ports said, in order: `None` for a frame that was stored.
pub fn reports(outcomes: &[(Sent, Outcome)]) -> Vec<Option<DropCause>> {
    let report = |(_, outcome): &(Sent, Outcome)| match outcome {
        Outcome::Stored => Some(None),
        Outcome::Dropped(cause) => Some(Some(*cause)),
        _ => None,
    };
    outcomes.iter().filter_map(report).collect()
}

/// Runs a tool in `folder` and gives what it printed. A tool that is missing or fails, fails the test.
pub fn tool(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}; scripts/test installs it"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} failed:\n{text:.3000}");
    text
}
