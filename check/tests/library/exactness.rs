//! A capture has no randomness, so its prediction must give the core's very counts.

use std::fs;
use std::ops::Range;
use std::path::Path;

use rand::Rng;
use rayon::prelude::*;
use sharebuf_check::{Options, Verdict, check};
use sharebuf_sim::QueueTally;
use sharebuf_spec::Design;
use sharebuf_traffic::generator;

use crate::dice::{Dice, Features, Ports};

const FRAMES: u32 = 250;

/// What a design has beside its ports.
#[derive(Clone, Copy, Debug, PartialEq)]
enum With {
    Limits,
    PushOut,
    /// Limits, and any [`Features`].
    Features,
    /// Those that go with push-out.
    Both,
}

impl Dice {
    fn design(&mut self, kind: Ports, with: With) -> String {
        let pushes_out = matches!(with, With::PushOut | With::Both);
        let mode = if pushes_out {
            "push_out"
        } else {
            self.pick(&["", "", "", "when_full = 'wait'", "input_units", "last", "both"])
        };
        let unit_bytes = self.pick(&[32, 64, 64, 96, 128, 256]);
        let units = self.0.random_range(if unit_bytes > 64 { 4..14 } else { 10..32 });
        let scheduler = self.pick(&["priority", "preemptive", "round-robin", "deficit", "arrival-order"]);
        let classes = self.pick(&[1, 1, 2, 3]);
        let weights = if scheduler == "deficit" { format!("weights = {:?}", &[3, 1, 2][..classes]) } else { "".into() };
        let pool = format!("input_units = {}", units / 2);
        let (keys, limits) = match mode {
            "push_out" => (String::new(), "push_out = true"),
            "input_units" => (pool, self.pick(&["", "alpha = 2"])),
            "last" => (format!("{pool}; route_on = 'last'"), ""),
            "both" => (format!("{pool}; when_full = 'wait'"), ""),
            _ => (
                mode.to_owned(),
                self.pick(&[
                    "",
                    "",
                    "alpha = 1",
                    "min = 1; alpha = 4",
                    "max = 9",
                    "threshold = 11",
                    "min = 2",
                    "min = 1; threshold = 4",
                    "min = 2; max = 3",
                ]),
            ),
        };
        let Features { buffer, policy } =
            if matches!(with, With::Features | With::Both) { self.features(units / 2) } else { Features::default() };
        let rest = format!(
            "clock_mhz = 100; unit_bytes = {unit_bytes}; max_frame_bytes = {}; classes = {classes}; {buffer}; \
             scheduler = '{scheduler}'; {weights}; release = '{}'; {keys}; {}; {}; [policy]; {limits}; {policy}",
            self.pick(&[150, 192, 230]),
            self.pick(&["unit", "unit", "frame"]),
            self.pick(&["", "", "meta_bits = 9; source_tag = true", "registers = true", "line_buffer_bytes = 256"]),
            self.ports(kind, keys.contains("wait")),
        );
        if !buffer.contains("pause") {
            return format!("[buffer]; units = {units}; {rest}");
        }
        // With pause the input pool must hold a longest frame on each input, and the headroom comes on top.
        let parsed = |rest: &str| Design::parse(&format!("[buffer]; {rest}").replace("; ", "\n")).map(|it| it.buffer);
        let pool =
            parsed(&rest.replace(&keys, "")).map_or(0, |it| it.inputs * it.longest_frame_bytes().div_ceil(unit_bytes));
        let rest = rest.replace(&format!("input_units = {}", units / 2), &format!("input_units = {pool}"));
        format!("[buffer]; units = {}; {rest}", units + parsed(&rest).map_or(0, |it| it.units_aside()))
    }

    /// Raw IPv4 frames of every priority. Some are oversize, and some come together. One in four of those of a
    /// capture that `floods` is for a multicast group.
    pub fn capture(&mut self, bytes: Range<u32>, floods: bool) -> Vec<u8> {
        let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 101].map(u32::to_le_bytes).concat();
        let mut microseconds = 0;
        for _ in 0..FRAMES {
            microseconds += if self.0.random_bool(0.3) { 1 } else { self.0.random_range(1..1000) };
            let (priority, from, to): (u8, u8, u8) = self.0.random();
            file.extend([0, microseconds, 20, self.0.random_range(bytes.clone())].map(u32::to_le_bytes).concat());
            let network = if floods && to < 64 { 239 } else { 10 };
            file.extend([0x45, priority, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 10, 0, 0, from, network, 0, 0, to]);
        }
        file
    }
}

/// The design with this number, and its keys.
fn draw(kind: Ports, with: With, seed: u64, file: &Path) -> (String, Design) {
    let mut dice = Dice(generator(seed, &[kind as u64]));
    let bytes = if kind == Ports::InStep { 1..200 } else { 60..151 };
    fs::write(file, dice.capture(bytes, with == With::Features)).unwrap();
    let one = |_| {
        let (keys, load) = (dice.design(kind, with), dice.pick(&[0.5, 0.8, 1.0, 1.3]));
        let text = format!("{keys}; [traffic]; model = 'capture'; load = {load}; file = '{}'", file.display());
        let design = Design::parse(&text.replace("; ", "\n")).ok().filter(|design| design.buildable().is_ok());
        Some((text, design?))
    };
    (0..1000).find_map(one).unwrap()
}

const NAMES: [&str; 6] = ["losses", "delay", "occupancy", "marks", "input blocking", "pause"];

/// For each of [`NAMES`], and each queue or input, what was predicted and what was measured. Those of time are sums.
type Figures = [Vec<[f64; 2]>; 6];

fn compare(kind: Ports, with: With, seed: u64) -> (String, Figures) {
    let folder = tempfile::tempdir().unwrap();
    let (keys, design) = draw(kind, with, seed, &folder.path().join("x.pcap"));
    let checked = check(&design, &Options::default()).unwrap_or_else(|error| panic!("{error}: {keys}"));
    assert!(checked.verdict != Verdict::Disagree, "{seed}: {}: {keys}", checked.points[0].mismatches[0]);
    let (predicted, measured) = (&checked.points[0].predicted.prediction, &checked.points[0].measured.tally);
    // The two may stop watching a few cycles apart, so their means are over different times.
    let time =
        predicted.blocking.iter().zip(&measured.queues).map(|(it, queue)| (1.0 - it) * queue.offered_frames as f64);
    let time = time.sum::<f64>() / predicted.throughput.iter().sum::<f64>();
    let of_queue = |(queue, counts): (usize, &QueueTally)| {
        [
            [predicted.blocking[queue] * counts.offered_frames as f64, counts.lost_frames() as f64],
            [
                predicted.delay[queue] * predicted.throughput[queue] * time,
                counts.mean_delay() * counts.delivered_frames as f64,
            ],
            [predicted.mean_queue[queue] * time, measured.mean_units(queue) * measured.time],
        ]
    };
    let queues = Vec::from_iter(measured.queues.iter().enumerate().map(of_queue));
    let [lost, delay, occupancy] = [0, 1, 2].map(|figure| queues.iter().map(|queue| queue[figure]).collect());
    let pairs = |told: &[f64], met: &[f64], [own, its]: [f64; 2]| {
        assert_eq!(told.len(), met.len(), "{keys}");
        told.iter().zip(met).map(|(told, met)| [told * own, met * its]).collect()
    };
    let shares = &checked.points[0].measured.measured.measurement;
    let marks = pairs(&predicted.marked, &shares.marked, [1.0; 2]);
    let inputs = pairs(&predicted.blocking_by_input, &shares.input_blocking, [1.0; 2]);
    let pause = pairs(&predicted.paused, &shares.paused, [time, measured.time]);
    (format!("{seed}: {keys}"), [lost, delay, occupancy, marks, inputs, pause])
}

fn compare_all(kind: Ports, with: With, seeds: Range<u64>) -> Vec<(String, Figures)> {
    let results: Vec<_> = seeds.into_par_iter().map(|seed| compare(kind, with, seed)).collect();
    let above = |figure: usize, least: f64| {
        results.iter().filter(|(_, all)| all[figure].iter().map(|[_, met]| met).sum::<f64>() > least).count()
    };
    assert!(above(0, 10.0) > results.len() / 3);
    assert!(with != With::Features || above(3, 0.0) > results.len() / 5 && above(5, 0.0) > results.len() / 20);
    results
}

fn assert_exact(kind: Ports, with: With, seeds: Range<u64>) {
    let differs = |[told, met]: &&[f64; 2]| (told - met).abs() > 1e-6 * met;
    let wrong = |(keys, all): &(String, Figures)| {
        let (name, figures) = NAMES.iter().zip(all).find_map(|(name, it)| Some((name, it.iter().find(differs)?)))?;
        Some(format!("{name} {figures:?}, {keys}"))
    };
    let wrong = Vec::from_iter(compare_all(kind, with, seeds).iter().filter_map(wrong));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// A cycle's difference can change which frames are lost after it, so the designs are taken together.
fn assert_near(kind: Ports, with: With, seeds: Range<u64>) {
    let results = compare_all(kind, with, seeds);
    for (figure, name) in NAMES.iter().enumerate() {
        let sums = |(_, all): &(String, Figures)| [0, 1].map(|side| all[figure].iter().map(|it| it[side]).sum::<f64>());
        let gaps: f64 = results.iter().map(sums).map(|[told, met]| (told - met).abs()).sum();
        let whole: f64 = results.iter().map(|result| sums(result)[1]).sum();
        println!("{kind:?}, {with:?}, {name}: {:.5}", gaps / whole);
        assert!(gaps <= 0.02 * whole, "{name} is off by {gaps} in {whole}");
    }
}

#[test]
fn ports_on_one_clock_give_the_predicted_losses_delay_and_occupancy_to_the_cycle() {
    assert_exact(Ports::InStep, With::Limits, 0..120);
    assert_exact(Ports::OwnPace, With::Limits, 0..40);
}

#[test]
fn so_they_do_with_multicast_limits_for_inputs_pause_marks_and_credit_in_bytes() {
    assert_exact(Ports::InStep, With::Features, 0..20);
    assert_exact(Ports::OwnPace, With::Features, 0..30);
}

#[test]
fn push_out_and_ports_on_their_own_clocks_come_within_two_percent() {
    assert_near(Ports::InStep, With::PushOut, 0..30);
    assert_near(Ports::OwnClocks, With::Limits, 0..20);
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_thousands_of_designs() {
        assert_exact(Ports::InStep, With::Limits, 1000..3000);
        assert_exact(Ports::OwnPace, With::Limits, 1000..1700);
        assert_near(Ports::InStep, With::PushOut, 1000..1300);
        assert_near(Ports::OwnPace, With::PushOut, 1000..1100);
        assert_near(Ports::OwnClocks, With::Limits, 1000..1200);
    }

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_hundreds_of_designs_with_a_switchs_features() {
        assert_exact(Ports::InStep, With::Features, 1000..1150);
        assert_exact(Ports::OwnPace, With::Features, 1000..1150);
        assert_near(Ports::InStep, With::Both, 1000..1040);
        assert_near(Ports::OwnClocks, With::Features, 1000..1040);
    }
}
