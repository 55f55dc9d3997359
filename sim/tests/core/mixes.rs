//! Random designs with ports of their own.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sharebuf_spec::Design;

const CORE_MHZ: f64 = 100.0;

/// Draws the keys of a design file.
pub struct Dice(pub Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    /// `key`, with this `chance`.
    fn maybe(&mut self, chance: f64, key: String) -> String {
        if self.0.random_bool(chance) { key } else { String::new() }
    }

    /// The keys that say how fast a port is, and the cycles of a core at `CORE_MHZ` that a beat takes on its line.
    pub fn line(&mut self, may_have_clock: bool) -> (String, f64) {
        let width = self.pick(&[8, 8, 8, 16, 16, 32, 32, 64, 64, 128, 512]);
        let odd = (2_f64.powf(self.0.random_range(-3.0..1.7)) * 1e4).round() / 100.0;
        let own = self.pick(&[None, None, Some(CORE_MHZ), Some(200.0), Some(50.0), Some(odd), Some(odd), Some(odd)]);
        let (own, any) = (own.filter(|_| may_have_clock), self.0.random_range(0.1..1.0));
        let (mhz, share) = (own.unwrap_or(CORE_MHZ), self.pick(&[1.0, 1.0, 0.97, 0.5, 0.1, any, any]));
        let clock = own.map_or(String::new(), |mhz| format!("clock_mhz = {mhz}; "));
        let rate = format!("line_rate = '{} kbit/s'; ", (1e3 * f64::from(width) * mhz * share).floor());
        let rate = self.maybe(if share < 1.0 { 1.0 } else { 0.5 }, rate);
        let (overhead, shortest) = (self.pick(&[0, 4, 20, 24, 24]), self.pick(&[60, 60, 64, 14, 33]));
        let keys = format!(
            "data_width = {width}; {clock}{rate}frame_overhead_bytes = {overhead}; min_frame_bytes = {shortest}"
        );
        (keys, CORE_MHZ / mhz / share)
    }

    fn port(&mut self, may_have_clock: bool, waits: bool) -> String {
        let (line, beat_cycles) = self.line(may_have_clock);
        let timeout = 33 + (8.0 * beat_cycles) as usize + self.pick(&[0, 0, 7, 50]);
        let timeout = self.maybe(0.5, format!("; idle_timeout = {timeout}"));
        format!("{line}; stoppable = {}{timeout}", waits || self.0.random_bool(0.4))
    }

    pub fn design(&mut self) -> String {
        let mode = self.pick(&["drop", "drop", "drop", "wait", "pool", "last", "push-out", "push-out"]);
        let (unit_bytes, units) = (self.pick(&[16, 32, 32, 64, 64, 96, 128, 256]), self.0.random_range(4..40));
        let longest = self.0.random_range(1..=unit_bytes * (units / 3).min(6) + 9);
        let (classes, meta_bits) = (self.pick(&[1, 1, 2, 3]), self.pick(&[0, 0, 1, 9, 56]));
        let scheduler = self.pick(&["priority", "round-robin", "deficit", "arrival-order"]);
        let (release, meta_on) = (self.pick(&["unit", "frame"]), self.pick(&["first", "last"]));
        let (source_tag, registers) = (self.0.random_bool(0.5), self.0.random_bool(0.3));
        let mode_key = match mode {
            "wait" => "when_full = 'wait'; ".to_owned(),
            "pool" => format!("input_units = {}; ", self.0.random_range(1..units)),
            "last" => format!("route_on = 'last'; input_units = {}; ", self.0.random_range(1..units)),
            _ => String::new(),
        };
        let mut keys = format!(
            "name = 'dut'; [buffer]; clock_mhz = {CORE_MHZ}; unit_bytes = {unit_bytes}; units = {units}; \
             max_frame_bytes = {longest}; classes = {classes}; scheduler = '{scheduler}'; release = '{release}'; \
             source_tag = {source_tag}; meta_bits = {meta_bits}; meta_on = '{meta_on}'; registers = {registers}; {mode_key}"
        );
        if self.0.random_bool(0.15) {
            let [inputs, outputs] = [(); 2].map(|()| self.0.random_range(1..=6));
            keys += &format!("inputs = {inputs}; outputs = {outputs}; {}; ", self.port(false, mode == "wait"));
        } else {
            for _ in 0..self.0.random_range(1..=3) {
                let (count, direction) = (self.pick(&[1, 1, 1, 2, 2, 5]), self.pick(&["both", "both", "in", "out"]));
                let port = self.port(true, mode == "wait");
                keys += &format!("[[port]]; count = {count}; direction = '{direction}'; {port}; ");
            }
        }
        let limits = self.pick(&["", "", "alpha = 1", "min = 1; alpha = 4", "max = 7", "threshold = 12"]);
        keys + "[policy]; " + if mode == "push-out" { "push_out = true" } else { limits }
    }
}

/// The design with these keys, which have `;` between them, if its core can be built.
pub fn buildable(keys: &str) -> Option<Design> {
    Design::parse(&keys.replace("; ", "\n")).ok().filter(|design| design.buildable().is_ok())
}

/// The design with this number, and its keys.
pub fn mix(seed: u64) -> (String, Design) {
    let mut dice = Dice::new(seed);
    let draw = |_| {
        let keys = dice.design();
        buildable(&keys).filter(|design| design.buffer.has_own_ports()).map(|design| (keys, design))
    };
    (0..1000).find_map(draw).expect("every design that was drawn is refused")
}
