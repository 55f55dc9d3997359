//! Designs and traffic for the tests.

use std::path::Path;
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sharebuf_hdl::registers::{PerInput, PerQueue, Register};
use sharebuf_hdl::{DropCause, Num};
use sharebuf_sim::{Bench, Frame, Outcome, Ports, Sent};
use sharebuf_spec::Design;

pub const ALL: Ports = Ports::MAX;

/// The design that is compared with other cores.
pub const BENCH4: (&str, &str) = ("outputs = 4; units = 512; max_frame_bytes = 1522", "alpha = 8");

/// A design from its `[buffer]` and `[policy]` tables, with `;` between keys.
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

/// Opens every output until no frame is under way, and checks that no unit is still held.
pub fn drain(bench: &mut Bench) -> Vec<(Sent, Outcome)> {
    let (start, mut outcomes) = (bench.cycle(), Vec::new());
    while bench.under_way() > 0 {
        outcomes.extend(bench.step(ALL, ALL).unwrap());
        assert!(bench.cycle() - start < 2_000_000, "a frame is stuck");
    }
    run(bench, 16, ALL);
    for queue in 0..bench.buffer().queues() {
        assert_eq!(bench.occupancy(queue), 0, "queue {queue} has leaked");
    }
    outcomes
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

/// Random frames, flaws, gaps, stalls, resets and register accesses, in a mix that changes every few hundred cycles.
pub struct Storm {
    /// The mean number of cycles between resets.
    pub reset_interval: u32,
    rng: Xoshiro256PlusPlus,
    design: Design,
    offering: f64,
    ready: Vec<f64>,
    longest: usize,
    flawed: f64,
    hot_queue: Option<usize>,
    /// The write and the read address were accepted in the last cycle.
    handshakes: [bool; 2],
}

impl Storm {
    pub fn new(design: &Design, seed: u64) -> Self {
        let (rng, design) = (Xoshiro256PlusPlus::seed_from_u64(seed), design.clone());
        let mut storm = Self {
            reset_interval: 1500,
            rng,
            design,
            offering: 0.0,
            ready: Vec::new(),
            longest: 0,
            flawed: 0.0,
            hot_queue: None,
            handshakes: [false; 2],
        };
        storm.change();
        storm
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())]
    }

    fn change(&mut self) {
        let buffer = self.design.buffer.clone();
        let oversize = (buffer.longest_frame_bytes() + 2).min(40 * buffer.unit_bytes);
        self.offering = self.pick(&[1.0, 1.0, 0.8, 0.3]);
        self.ready = (0..buffer.outputs).map(|_| self.pick(&[1.0, 1.0, 0.7, 0.2, 0.0])).collect();
        self.longest = self.pick(&[4 * buffer.word_bytes(), buffer.unit_bytes + 1, 4 * buffer.unit_bytes, oversize]);
        self.flawed = self.pick(&[0.0, 0.05, 0.3]);
        self.hot_queue = self.rng.random_bool(0.3).then(|| self.rng.random_range(0..buffer.queues()));
    }

    fn frame(&mut self) -> Frame {
        let buffer = &self.design.buffer;
        let (queues, word, unit) = (buffer.queues(), buffer.word_bytes(), buffer.unit_bytes);
        let can_miss = buffer.outputs == 1 || !queues.is_power_of_two();
        let bytes = self.rng.random_range(1..=self.longest).next_multiple_of(self.pick(&[1, 1, 1, word, unit]));
        let mut frame = Frame::new(self.hot_queue.unwrap_or(self.rng.random_range(0..queues)), bytes);
        frame.empty_last_beat = self.rng.random_bool(0.3);
        if self.rng.random_bool(self.flawed) {
            match self.rng.random_range(0..4) {
                0 => frame.bytes = 0,
                1 if can_miss => frame.queue = queues,
                _ => frame.bad = true,
            }
        }
        frame
    }

    /// Starts an access now and then. Whatever is written, no frame may be harmed.
    fn drive_registers(&mut self, bench: &mut Bench) {
        let (queues, inputs, units) =
            (self.design.buffer.queues(), self.design.buffer.inputs, self.design.buffer.units);
        let Some(port) = bench.control() else { return };
        (port.bready.next, port.rready.next) = self.rng.random();
        let [write_taken, read_taken] =
            std::mem::replace(&mut self.handshakes, [port.awready.val(), port.arready.val()]);
        port.awvalid.next &= !write_taken;
        port.arvalid.next &= !read_taken;
        use PerQueue::*;
        let which = self.pick(&[
            Min, Min, Max, Threshold, Alpha, Flush, Peak, PeakShared, Occupancy, Admitted, Sent, Refused, Evicted,
        ]);
        let address = match self.rng.random_range(0..8) {
            0 => self.rng.random_range(0..0x40),
            1 => {
                Register::Input(self.rng.random_range(0..=inputs), PerInput::Refused).address()
                    + self.rng.random_range(0..0x30)
            }
            _ => Register::Queue(self.rng.random_range(0..queues), which).address(),
        };
        if !port.awvalid.val() && self.rng.random_ratio(1, 40) {
            let most = self.pick(&[2, 16, units as u64, 2 * units as u64]);
            (port.awvalid.next, port.awaddr.next) = (true, Num(address.into()));
            (port.wdata.next, port.wstrb.next) = (Num(self.rng.random_range(0..=most)), Num(15));
        } else if !port.arvalid.val() && self.rng.random_ratio(1, 40) {
            (port.arvalid.next, port.araddr.next) = (true, Num(address.into()));
        }
        port.wvalid.next = port.awvalid.val();
    }

    /// Runs one cycle, which is a reset now and then.
    pub fn step(&mut self, bench: &mut Bench) -> Vec<(Sent, Outcome)> {
        if self.rng.random_ratio(1, 400) {
            self.change();
        }
        self.drive_registers(bench);
        if self.rng.random_ratio(1, self.reset_interval) {
            bench.reset();
            return Vec::new();
        }
        let (mut offering, mut ready) = (0, 0);
        for input in 0..self.design.buffer.inputs {
            if bench.waiting(input) == 0 {
                bench.send(input, self.frame());
            }
            offering |= Ports::from(self.rng.random_bool(self.offering)) << input;
        }
        for (output, &chance) in self.ready.iter().enumerate() {
            ready |= Ports::from(self.rng.random_bool(chance)) << output;
        }
        bench.step(offering, ready).unwrap().to_vec()
    }
}

/// Runs a tool in `folder` and gives what it printed. A tool that is missing or fails, fails the test.
pub fn tool(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}; scripts/test installs it"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} failed:\n{text:.3000}");
    text
}
