//! Everything that can happen to a core, at random.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sharebuf_hdl::registers::{PerAccount, PerInput, PerQueue, Register};
use sharebuf_hdl::{Clocks, Num};
use sharebuf_sim::{Bench, Frame, Outcome, Ports, Sent};
use sharebuf_spec::Design;

/// Random frames, flaws, gaps, stalls, resets and register accesses, in a mix that changes every few hundred cycles.
pub struct Storm {
    /// The mean number of cycles between resets.
    pub reset_interval: u32,
    /// The same between upsets of each kind, on ports of their own.
    pub upset_interval: u32,
    outage: u32,
    silent: Ports,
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
            upset_interval: 300,
            outage: 1,
            silent: 0,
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
        if buffer.has_own_ports() {
            self.outage = self.pick(&[2, 10, 60, 250]);
            self.offering = self.pick(&[self.offering, self.offering, 0.08]);
            self.longest = self.pick(&[self.longest, self.longest, self.longest, 3]);
        }
        self.hot_queue = self.rng.random_bool(0.3).then(|| self.rng.random_range(0..buffer.queues()));
    }

    fn frame(&mut self) -> Frame {
        let buffer = &self.design.buffer;
        let (queues, word, unit) = (buffer.queues(), buffer.word_bytes(), buffer.unit_bytes);
        let can_miss = buffer.multicast || buffer.outputs == 1 || !queues.is_power_of_two();
        let bytes = self.rng.random_range(1..=self.longest).next_multiple_of(self.pick(&[1, 1, 1, word, unit]));
        let mut frame = Frame::new(self.hot_queue.unwrap_or(self.rng.random_range(0..queues)), bytes);
        frame.empty_last_beat = self.rng.random_bool(0.3);
        if self.design.buffer.multicast {
            let any = self.rng.random();
            frame.copies = self.pick(&[0, 0, any, any, Ports::MAX]);
        }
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
                    + self.rng.random_range(0..0x40)
            }
            _ => Register::Queue(self.rng.random_range(0..queues), which).address(),
        };
        let address = self.managing_register().map_or(address, Register::address);
        if !port.awvalid.val() && self.rng.random_ratio(1, 40) {
            let most = self.pick(&[2, 16, units as u64, 2 * units as u64]);
            (port.awvalid.next, port.awaddr.next) = (true, Num(address.into()));
            (port.wdata.next, port.wstrb.next) = (Num(self.rng.random_range(0..=most)), Num(15));
        } else if !port.arvalid.val() && self.rng.random_ratio(1, 40) {
            (port.arvalid.next, port.araddr.next) = (true, Num(address.into()));
        }
        port.wvalid.next = port.awvalid.val();
    }

    /// Now and then, a register of an account or of a mark, or a flush, in a design that has those or multicast.
    fn managing_register(&mut self) -> Option<Register> {
        let Design { buffer, policy, .. } = &self.design;
        let (accounts, queues) = (buffer.accounts(), buffer.queues());
        let has_any = buffer.multicast || buffer.pauses() || !policy.input.is_empty() || !policy.mark.is_empty();
        (has_any && self.rng.random_bool(0.4)).then(|| {
            use PerAccount::*;
            let of_account =
                self.pick(&[Min, Min, Max, Alpha, Occupancy, Peak, Headroom, PeakHeadroom, Pausing, Pauses]);
            let of_queue = self.pick(&[PerQueue::Mark, PerQueue::Marked, PerQueue::Flush, PerQueue::Flush]);
            let account = Register::Account(self.rng.random_range(0..accounts), of_account);
            let queue = Register::Queue(self.rng.random_range(0..queues), of_queue);
            self.pick(&[account, queue])
        })
    }

    /// Now and then sets one bit of `ports`, and clears each after about `self.outage` cycles.
    fn upset(&mut self, ports: &mut Ports, count: usize) {
        for port in 0..count {
            *ports &= !(Ports::from(self.rng.random_ratio(1, self.outage)) << port);
        }
        if self.rng.random_ratio(1, self.upset_interval) {
            *ports |= 1 << self.rng.random_range(0..count);
        }
    }

    /// This drives pins at once, so it must come before the edge that a trace notes them for.
    fn pause_outputs(&mut self, bench: &mut Bench) {
        let has_pins = bench.core().output_pauses.iter().any(|pins| pins.pause.bits() > 0);
        if has_pins && self.rng.random_ratio(1, self.outage) {
            let any = self.rng.random();
            bench.pause(self.rng.random_range(0..self.design.buffer.outputs), self.pick(&[0, 0, any, u64::MAX]));
        }
    }

    /// Resets ports, stops their clocks, and has their sources fall silent.
    fn break_links(&mut self, bench: &mut Bench) {
        let (inputs, outputs, links) = (self.design.buffer.inputs, self.design.buffer.outputs, bench.links());
        self.upset(&mut links.input_resets, inputs);
        self.upset(&mut links.stopped_inputs, inputs);
        self.upset(&mut links.output_resets, outputs);
        self.upset(&mut links.stopped_outputs, outputs);
        let mut silent = self.silent;
        self.upset(&mut silent, inputs);
        self.silent = silent;
        if self.rng.random_ratio(1, 200) {
            let clock = Clocks::new(false, self.rng.random(), self.rng.random());
            bench.detune(clock, self.rng.random_range(-200.0..=200.0), self.rng.random());
        }
    }

    /// Runs one cycle.
    pub fn step(&mut self, bench: &mut Bench) -> Vec<(Sent, Outcome)> {
        let (cycle, mut outcomes) = (bench.cycle(), Vec::new());
        while bench.cycle() == cycle {
            outcomes.extend(self.edge(bench).1);
        }
        outcomes
    }

    /// Runs one edge of the clocks. Gives those that rose, and what became of frames.
    pub fn edge(&mut self, bench: &mut Bench) -> (Clocks, Vec<(Sent, Outcome)>) {
        if bench.next_edge().core {
            if self.rng.random_ratio(1, 400) {
                self.change();
            }
            self.drive_registers(bench);
            self.pause_outputs(bench);
            let (resets, links) = (self.rng.random_ratio(1, self.reset_interval), bench.links());
            links.reset = resets || (links.reset && self.rng.random_ratio(3, 4));
            if self.rng.random_ratio(1, 50) {
                links.heedless = self.rng.random();
            }
            if resets && self.rng.random_bool(0.4) {
                links.reset = false;
                bench.reset();
                return (Clocks::CORE, Vec::new());
            }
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
        let clocks = bench.next_edge();
        let outcomes = bench.edge(offering & !self.silent, ready).unwrap_or_else(|fault| panic!("{fault}")).to_vec();
        if clocks.core && self.design.buffer.has_own_ports() {
            self.break_links(bench);
        }
        (clocks, outcomes)
    }
}
