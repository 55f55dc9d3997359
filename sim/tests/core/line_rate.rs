//! Ports that cannot wait, at the full rate of their lines. The bench fails if `tready` falls or an output leaves a gap.

use sharebuf_hdl::Clocks;
use sharebuf_sim::{Bench, Frame, Outcome, Ports};
use sharebuf_spec::{Calendar, Datasheet, Design, Port};

use crate::harness::{design, drain};
use crate::mixes::{Dice, buildable};

/// The cycles for which frames of one length follow each other, which is far longer than a port's rows last.
const CYCLES_PER_LENGTH: f64 = 700.0;

/// A MAC's side of a port, counted in the port's cycles.
#[derive(Clone)]
struct Mac {
    byte_cycles: f64,
    beat_bytes: usize,
    overhead_bytes: usize,
    now: f64,
    /// When the frame on the line began, and its beats so far.
    start: f64,
    beats: usize,
}

impl Mac {
    fn new(port: &Port, core_mhz: f64) -> Self {
        let byte_cycles = (port.line_bytes_per_cycle(core_mhz) * port.clock_period(core_mhz)).recip();
        let (beat_bytes, overhead_bytes) = (port.beat_bytes(), port.frame_overhead_bytes);
        Self { byte_cycles, beat_bytes, overhead_bytes, now: 0.0, start: 0.0, beats: 0 }
    }

    fn is_due(&self) -> bool {
        self.now + 1e-6 >= self.start + (self.beats * self.beat_bytes) as f64 * self.byte_cycles
    }

    /// Counts a cycle, in which a beat `moves` or not. A line that had to wait for a frame's first beat starts with it.
    fn pass(&mut self, moves: bool) {
        if moves && self.beats == 0 && self.now - self.start >= 1.0 {
            self.start = self.now;
        }
        (self.now, self.beats) = (self.now + 1.0, self.beats + usize::from(moves));
    }

    /// The next frame follows one of `bytes` at the least gap.
    fn end_frame(&mut self, bytes: usize) {
        self.start += (bytes + self.overhead_bytes) as f64 * self.byte_cycles;
        self.beats = 0;
    }
}

/// In rising order: the shortest frames, those around the ends of rows and units, and the longest.
fn awkward_lengths(design: &Design, port: &Port) -> Vec<usize> {
    let (row, unit) = (Calendar::of(&design.buffer).row_bytes(), design.buffer.unit_bytes);
    let (shortest, longest) = (port.min_frame_bytes, design.buffer.longest_frame_bytes());
    let full = shortest.next_multiple_of(row);
    let mut lengths = vec![shortest, full, full + 1, full + 2, full + 6, full + port.beat_bytes() + 1];
    lengths.extend([full + row, full + row + 1, full + 2 * row + 1, unit + 1, 2 * unit + 1, longest]);
    let long_row = Calendar::of(&design.buffer).longest_row_bytes();
    lengths.extend([0, 1, long_row + 1].map(|more| shortest.next_multiple_of(long_row) + more));
    lengths.retain(|bytes| (shortest..=longest).contains(bytes));
    lengths.sort_unstable();
    lengths.dedup();
    lengths
}

/// Each input sends runs of each length to the output of its number, back to back. The ports' own clocks are off by `ppm`.
///
/// Nothing may be lost, and no frame may have to wait for long, as it would behind an output that is too slow.
fn loop_back(design: &Design, ppm: f64, lengths: impl Fn(&Port) -> Vec<usize>) {
    let (buffer, mut bench) = (&design.buffer, Bench::new(design).unwrap());
    let (ports, forward) = (buffer.input_ports(), Datasheet::of(buffer).worst.forward as f64);
    for (number, port) in ports.iter().enumerate() {
        bench.detune(Clocks::new(false, 1 << number, 0), ppm, (0.618 * number as f64).fract());
        bench.detune(Clocks::new(false, 0, 1 << number), ppm, (0.3 + 0.414 * number as f64).fract());
        for bytes in lengths(port) {
            let cycles = (bytes + port.frame_overhead_bytes) as f64 / port.line_bytes_per_cycle(buffer.clock_mhz);
            let frames = ((CYCLES_PER_LENGTH / cycles) as usize).max(2);
            (0..frames).for_each(|_| bench.send(number, Frame::new(number, bytes)));
        }
    }
    let mut sources = Vec::from_iter(ports.iter().map(|port| Mac::new(port, buffer.clock_mhz)));
    let mut sinks = sources.clone();
    let due = |macs: &[Mac]| macs.iter().rev().fold(0, |set: Ports, mac| set << 1 | Ports::from(mac.is_due()));
    while bench.under_way() > 0 {
        let ([inputs, outputs], offering, ready) = (bench.clocked(), due(&sources), due(&sinks));
        for (number, sink) in sinks.iter_mut().enumerate().filter(|(number, _)| outputs >> number & 1 == 1) {
            sink.pass(sink.is_due() && bench.core().outputs[number].tvalid.val());
        }
        for (sent, outcome) in bench.edge(offering, ready).unwrap_or_else(|fault| panic!("{fault}")) {
            assert!(matches!(outcome, Outcome::Stored | Outcome::Delivered { .. }), "{sent:?} is {outcome:?}");
            if let Outcome::Delivered { first_out } = outcome {
                let port = &ports[sent.input];
                let beat = port.beat_bytes() as f64 / port.line_bytes_per_cycle(buffer.clock_mhz);
                let waited = (first_out - sent.last_in) as f64;
                assert!(waited <= 2.0 * (forward + beat), "{sent:?} waits for {waited} cycles");
                sinks[sent.input].end_frame(sent.frame.bytes);
            }
        }
        for (number, source) in sources.iter_mut().enumerate().filter(|(number, _)| inputs >> number & 1 == 1) {
            let port = &bench.core().inputs[number];
            source.pass(port.tvalid.val());
            if port.tvalid.val() && port.tlast.val() {
                let kept = (port.tkeep.val().0.count_ones() as usize).max(1);
                source.end_frame((source.beats - 1) * source.beat_bytes + kept);
            }
        }
    }
    drain(&mut bench);
}

/// Ethernet MACs, which strip the checksum, on a core of `mhz`.
fn ethernet(mhz: f64, ports: &str) -> Design {
    let keys = "size = '32 KiB'; max_frame_bytes = 1522; frame_overhead_bytes = 24; stoppable = false";
    design(&format!("clock_mhz = {mhz}; {keys}; {ports}"), "")
}

const FOUR_10G: &str = "outputs = 4; data_width = 64; line_rate = '10 Gbit/s'";

#[test]
fn frames_of_65_to_70_bytes_from_a_10g_mac_at_the_least_gap_stay_intact() {
    loop_back(&ethernet(156.25, FOUR_10G), 0.0, |_| Vec::from_iter(65..=70));
}

#[test]
fn four_10g_ports_on_one_clock_carry_every_length() {
    loop_back(&ethernet(156.25, FOUR_10G), 0.0, |_| (60..=136).chain([257, 513, 1025, 1522]).collect());
}

#[test]
fn ten_gigabits_behind_a_gearbox_carry_every_awkward_length() {
    let gearbox = "[[port]]; count = 2; data_width = 64; clock_mhz = 161.1328125; line_rate = '10 Gbit/s'";
    for (mhz, ppm) in [(156.25, 200.0), (161.1328125, -200.0), (161.1328125, 200.0)] {
        let design = ethernet(mhz, gearbox);
        loop_back(&design, ppm, |port| awkward_lengths(&design, port));
    }
}

#[test]
fn a_mix_of_100m_1g_and_2g5_on_unrelated_clocks_carries_every_awkward_length() {
    let ports = "[[port]]; data_width = 8; clock_mhz = 12.5; [[port]]; data_width = 8; clock_mhz = 125; \
                 line_rate = '100 Mbit/s'; [[port]]; count = 2; data_width = 8; clock_mhz = 125; \
                 [[port]]; data_width = 16; clock_mhz = 156.25; [[port]]; data_width = 32; clock_mhz = 78.125";
    for (mhz, ppm) in [(61.7, 200.0), (100.0, -200.0)] {
        let mut design = ethernet(mhz, ports);
        design.buffer.max_frame_bytes = Some(300);
        loop_back(&design, ppm, |port| awkward_lengths(&design, port));
    }
}

#[test]
fn eight_1g_ports_and_an_uplink_carry_every_awkward_length() {
    let mut design = Design::parse(include_str!("../../../examples/uplink9.toml")).unwrap();
    design.policy.limits.fill(Default::default());
    loop_back(&design, 200.0, |port| awkward_lengths(&design, port));
}

/// Random ports, on the slowest core of a few that carries them. A port's beats alone must keep up with its line.
fn barely_carried(seed: u64) -> (String, Design) {
    let mut dice = Dice::new(seed);
    let draw = |_| {
        let unit_bytes = dice.pick(&[32, 64, 64, 128, 256]);
        let group = |_| format!("[[port]]; count = {}; {}", dice.pick(&[1, 1, 2, 3]), dice.line(true).0);
        let ports = Vec::from_iter((0..=seed % 3).map(group)).join("; ");
        let (keys, design) = (0..120).map(|step| 25.0 * 1.02_f64.powi(step)).find_map(|mhz| {
            let keys = format!(
                "[buffer]; clock_mhz = {mhz:.1}; unit_bytes = {unit_bytes}; units = 400; max_frame_bytes = 300; \
                 stoppable = false; {ports}"
            );
            buildable(&keys).map(|design| (keys, design))
        })?;
        let keeps_up = |port: &Port| {
            let mac = Mac::new(port, design.buffer.clock_mhz);
            let fits = |bytes: usize| {
                bytes.div_ceil(mac.beat_bytes) as f64 <= (bytes + mac.overhead_bytes) as f64 * mac.byte_cycles + 1e-9
            };
            (port.min_frame_bytes..=300).all(fits)
        };
        design.buffer.input_ports().iter().all(keeps_up).then_some((keys, design))
    };
    (0..100).find_map(draw).expect("every design that was drawn is refused")
}

fn carry(seeds: impl Iterator<Item = u64>) {
    for seed in seeds {
        let (keys, design) = barely_carried(seed);
        println!("{seed}: {keys}");
        loop_back(&design, [200.0, 200.0, -200.0, 0.0][seed as usize % 4], |port| awkward_lengths(&design, port));
    }
}

#[test]
fn random_ports_on_the_slowest_core_that_is_not_refused_carry_every_awkward_length() {
    // In the last, a row comes just in time for a sink that pauses between beats.
    carry((0..16).chain([266]));
}

mod long {
    #[test]
    #[ignore = "takes minutes"]
    fn line_rate_holds_for_five_hundred_random_mixes_of_ports() {
        super::carry(16..516);
    }
}
