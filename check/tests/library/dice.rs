//! The parts of random designs that several tests share. In their text, `; ` stands for a line break.

use rand::Rng;
use rand::seq::IndexedRandom;
use sharebuf_spec::{Buffer, Design};
use sharebuf_traffic::Generator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ports {
    InStep,
    OwnPace,
    OwnClocks,
}

pub struct Dice(pub Generator);

/// Keys for what a switch's buffer manager adds.
#[derive(Clone, Debug, Default)]
pub struct Features {
    /// Of `[buffer]`.
    pub buffer: String,
    /// Of `[policy]`, and then `[policy.input]`.
    pub policy: String,
}

impl Dice {
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    pub fn line(&mut self, width: u32, mhz: f64) -> String {
        let share = self.pick(&[1.0, 1.0, 0.9, 0.5, 0.37, 0.25]);
        let (rate, overhead) = ((1e3 * f64::from(width) * mhz * share).floor(), self.pick(&[0, 0, 4, 20]));
        format!("data_width = {width}; line_rate = '{rate} kbit/s'; frame_overhead_bytes = {overhead}")
    }

    pub fn ports(&mut self, kind: Ports, waits: bool) -> String {
        if kind == Ports::InStep {
            let [inputs, outputs] = [(); 2].map(|()| self.pick(&[1, 2, 2, 3, 4, 4, 5, 8, 11, 16, 32]));
            let width = self.pick(&[8, 16, 32, 32, 64, 128, 512]);
            return format!("inputs = {inputs}; outputs = {outputs}; {}", self.line(width, 100.0));
        }
        let groups = 0..self.0.random_range(1..=3);
        let group = |_| {
            let mhz = Some(self.pick(&[100.0, 50.0, 125.0, 156.25, 31.7])).filter(|_| kind == Ports::OwnClocks);
            let clock = mhz.map_or(String::new(), |mhz| format!("clock_mhz = {mhz}; "));
            let (width, count) = (self.pick(&[8, 16, 32, 64]), self.pick(&[1, 1, 2]));
            let (line, stoppable) = (self.line(width, mhz.unwrap_or(100.0)), waits || self.0.random_bool(0.5));
            format!("[[port]]; count = {count}; {clock}{line}; stoppable = {stoppable}; min_frame_bytes = 60")
        };
        Vec::from_iter(groups.map(group)).join("; ")
    }

    /// Any of multicast, pause, credit in bytes, marks and limits for inputs. Those of an input allow about `units`.
    pub fn features(&mut self, units: usize) -> Features {
        let mut any =
            |chance: f64, keys: &[&str]| if self.0.random_bool(chance) { self.pick(keys) } else { "" }.to_owned();
        let pause = any(0.4, &["pause_delay = 1", "pause_delay = 37", "pause_delay = 400"]);
        let classes =
            any(if pause.is_empty() { 0.0 } else { 0.6 }, &["lossless_classes = [0]", "lossless_classes = [1]"]);
        let buffer = [any(0.5, &["multicast = true"]), any(0.3, &["charge = 'bytes'"]), pause, classes].join("; ");
        let (max, mark) = (format!("max = {units}"), format!("mark = {}", units / 2));
        let inputs =
            any(0.5, &[&max, "alpha = 1", "min = 1", "min = 1; alpha = 0.5", &format!("min = 2; {max}; alpha = 4")]);
        let table = if inputs.is_empty() { "" } else { "[policy.input]" };
        Features { buffer, policy: format!("{}; {table}; {inputs}", any(0.5, &[&mark, "mark = 1"])) }
    }

    /// A small `[buffer]` with no size, under any scheduler. `keys` are more of its keys.
    pub fn buffer(&mut self, kind: Ports, keys: &str) -> String {
        let scheduler = self.pick(&["priority", "preemptive", "round-robin", "deficit", "arrival-order"]);
        let classes = self.pick(&[1, 1, 2, 3]);
        let weights = if scheduler == "deficit" { format!("weights = {:?}", &[3, 1, 2][..classes]) } else { "".into() };
        let ports = if kind == Ports::InStep {
            let (inputs, outputs, width) =
                (self.pick(&[1, 2, 3, 4, 6]), self.pick(&[1, 1, 2, 3]), self.pick(&[16, 32, 64]));
            format!("inputs = {inputs}; outputs = {outputs}; {}", self.line(width, 100.0))
        } else {
            self.ports(kind, keys.contains("wait"))
        };
        format!(
            "[buffer]; clock_mhz = 100; unit_bytes = {}; max_frame_bytes = 600; classes = {classes}; \
             scheduler = '{scheduler}'; {weights}; release = '{}'; {keys}; {ports}",
            self.pick(&[32, 64, 64, 128]),
            self.pick(&["unit", "unit", "frame"]),
        )
    }

    /// Flows and stalls for `buffer`, of which this share is random.
    pub fn flows(&mut self, buffer: &Buffer, random: f64) -> String {
        let mut text = "[traffic]; model = 'frames'".to_owned();
        let ports = [buffer.input_ports(), buffer.output_ports()].concat();
        let slowest = ports.iter().map(|port| port.line_bytes_per_cycle(buffer.clock_mhz)).fold(f64::MAX, f64::min);
        for _ in 0..self.0.random_range(1..=3) {
            let (from, to) = (self.some(buffer.inputs, 0.5), self.some(buffer.outputs, 0.15));
            let (bytes, frames) = (self.pick(&[60, 64, 65, 128, 200, 256, 512, 600]), self.pick(&[1, 1, 2, 5, 16]));
            let lengths = if self.0.random_bool(0.15) { format!("[60, {bytes}]") } else { bytes.to_string() };
            let share = self.pick(&[0.05, 0.1, 0.2, 0.3, 0.6]) / from.len() as f64;
            let every = (f64::from(frames * (bytes + 20)) / slowest / share).round();
            let spacing = match self.0.random_bool(random) {
                true => format!("mean_every = {every}; mean_burst_length = {}", frames.min(3)),
                false => format!(
                    "every = {every}; jitter = {}; burst_frames = {frames}",
                    every * self.pick(&[0.0, 0.0, 0.3, 1.5])
                ),
            };
            let (class, together) = (self.0.random_range(0..buffer.classes), self.0.random_bool(0.3));
            let to = if buffer.multicast && self.0.random_bool(0.5) { "'all'".to_owned() } else { format!("{to:?}") };
            text += &format!(
                "; [[traffic.flow]]; from = {from:?}; to = {to}; class = {class}; frame_bytes = {lengths}; {spacing}; \
                 together = {together}"
            );
        }
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            let (length, key) = (
                self.pick(&[7.0, 90.5, 400.0, 2500.0]),
                if self.0.random_bool(random) { "mean_every" } else { "every" },
            );
            let (outputs, every) = (self.some(buffer.outputs, 0.5), length * self.pick(&[4.0, 9.0, 30.0]));
            text += &format!("; [[traffic.stall]]; output = {outputs:?}; length = {length}; {key} = {every}");
        }
        text
    }

    /// One of so many ports, and each other with this `chance`.
    fn some(&mut self, count: usize, chance: f64) -> Vec<usize> {
        let one = self.0.random_range(0..count);
        (0..count).filter(|&port| port == one || self.0.random_bool(chance)).collect()
    }
}

/// The design in `text`, if it is one that the core can be built for at some size.
pub fn buildable(text: &str) -> Option<Design> {
    let design = Design::parse(&text.replace("; ", "\n")).ok()?;
    let mut sized = design.clone();
    sized.buffer.units = design.buffer.units.max(200 + design.buffer.pause_units());
    sized.buildable().is_ok().then_some(design)
}
