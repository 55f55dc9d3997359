//! What a lossless input needs for the frames that still come after it has asked for a pause.

use crate::buffer::Buffer;
use crate::calendar::{CLOCK_TOLERANCE, Calendar, Turns};
use crate::figures::{self, count};
use crate::port::Port;

/// From a row reaching the core's side of its port to the pause pin's register, apart from the wait for a turn.
const CORE_CYCLES: f64 = 6.0;
/// Two flip-flops, the first of which may be a whole cycle away, and the edge at which the pin is read.
const PIN_EDGES: f64 = 4.0;

/// The units that are set aside for each lossless class of one input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Headroom {
    /// The headroom: `in_flight`, and a longest frame that starts at the last moment.
    pub units: usize,
    /// The reserve below the pause mark, which is a longest frame.
    pub reserve: usize,
    /// The most units that frames can bring which end within `pause_delay` and `latency`, from the unit that asks for the pause on.
    pub in_flight: usize,
    /// The cycles from a unit's first beat to the pause pin, at most.
    pub latency: f64,
    /// The length of frame that brings units fastest.
    pub worst_bytes: usize,
    /// The units in a cycle at that length.
    pub units_per_cycle: f64,
}

impl Buffer {
    /// Whether any input has a `pause_delay`.
    #[doc(hidden)]
    pub fn pauses(&self) -> bool {
        let has_delay = |port: &Port| port.pause_delay.is_some();
        (self.pause_delay.is_some() || self.ports.iter().any(|group| has_delay(&group.port)))
            && self.input_ports().iter().any(has_delay)
    }

    /// Per input, what each of its lossless classes has: nothing, without a `pause_delay`.
    #[doc(hidden)]
    pub fn headrooms(&self) -> Vec<Option<Headroom>> {
        if !self.pauses() {
            return vec![None; self.inputs];
        }
        let (calendar, inputs, outputs) = (Calendar::of(self), self.input_ports(), self.output_ports());
        let of = |(input, (port, turns)): (usize, (&Port, &Turns))| {
            let at_pin = self.output_beside(input).map_or(port, |output| &outputs[output]);
            Some(Headroom::of(self, port, turns, port.pause_delay?, at_pin))
        };
        inputs.iter().zip(&calendar.inputs).enumerate().map(of).collect()
    }

    /// The same per account: nothing, for one whose frames can be dropped.
    #[doc(hidden)]
    pub fn account_headrooms(&self) -> Vec<Option<Headroom>> {
        let of = |room: Option<Headroom>| {
            (0..self.classes).map(move |it| room.filter(|_| self.lossless_classes.contains(&it)))
        };
        self.headrooms().into_iter().flat_map(of).collect()
    }

    /// A sentence for each run of inputs with the same headroom, which gives its sum. The last gives the total.
    #[doc(hidden)]
    pub fn headroom_sums(&self) -> Vec<String> {
        let (ports, time) = (self.input_ports(), |cycles: f64| figures::time(cycles / self.clock_mhz / 1e6));
        let lossless = self
            .headrooms()
            .into_iter()
            .enumerate()
            .filter_map(|(input, room)| Some((input, room?, ports[input].pause_delay?)));
        let sum = |alike: &[(usize, Headroom, usize)]| {
            let ((first, room, delay), last) = (alike[0], alike[alike.len() - 1].0);
            let who = match alike.len() {
                1 => format!("Input {}", ports[first].label(first)),
                _ => format!("Each of inputs {} to {}", ports[first].label(first), ports[last].label(last)),
            };
            let Headroom { units, reserve, in_flight, latency, worst_bytes, units_per_cycle } = room;
            let paced = (units_per_cycle * (delay as f64 + latency)).floor() as usize;
            format!(
                "{who} has {} of headroom: {paced} come in its pause_delay of {} and the core's {}, at one every {} with \
                 frames of {worst_bytes} B; {} for the frame that raised the pause; and {reserve} for a longest frame that \
                 starts at the last moment. It also has a reserve of {reserve}.",
                count(units, "unit"),
                time(delay as f64),
                time(latency),
                time(units_per_cycle.recip()),
                in_flight - paced,
            )
        };
        let lossless = Vec::from_iter(lossless);
        let mut sums = Vec::from_iter(lossless.chunk_by(|a, b| (a.0 + 1, a.1, a.2) == *b).map(sum));
        if !sums.is_empty() {
            let each = if self.lossless_classes.len() > 1 {
                format!(", for {}", count(self.lossless_classes.len(), "lossless class"))
            } else {
                String::new()
            };
            sums.push(format!("That sets aside {}{each}.", count(self.pause_units(), "unit")));
        }
        sums
    }

    /// The headroom and the reserves of all accounts.
    #[doc(hidden)]
    pub fn pause_units(&self) -> usize {
        if !self.pauses() {
            return 0;
        }
        self.lossless_classes.len() * self.headrooms().iter().flatten().map(|it| it.units + it.reserve).sum::<usize>()
    }
}

impl Headroom {
    /// `at_pin` is the port whose clock the pause pin is on.
    fn of(buffer: &Buffer, port: &Port, turns: &Turns, delay: usize, at_pin: &Port) -> Self {
        let (unit, longest, mhz) = (buffer.unit_bytes, buffer.longest_frame_bytes().max(1), buffer.clock_mhz);
        let shortest = port.min_frame_bytes.min(longest);
        // Padding costs most where a frame has just started a piece, and its cost only rises or falls from there.
        let lengths = |piece: usize| {
            [shortest, shortest.next_multiple_of(piece) + 1, (longest - 1) / piece * piece + 1]
                .map(|bytes| bytes.clamp(shortest, longest))
        };
        let haste = if port.clock_mhz.is_some() { 1.0 + CLOCK_TOLERANCE } else { 1.0 };
        let on_line =
            |bytes: usize| (bytes + port.frame_overhead_bytes) as f64 / port.line_bytes_per_cycle(mhz) / haste;
        let in_beats = |bytes: usize| bytes.div_ceil(port.beat_bytes()) as f64 * port.clock_period(mhz) / haste;
        let in_turns = |bytes: usize| (bytes.div_ceil(turns.row_bytes) * turns.period) as f64;

        let reserve = longest.div_ceil(unit);
        let gathering = turns.row_bytes as f64 / port.line_bytes_per_cycle(mhz);
        let latency =
            gathering + (turns.rows * turns.period) as f64 + CORE_CYCLES + PIN_EDGES * at_pin.clock_period(mhz);
        let paced_by = |time: &dyn Fn(usize) -> f64| {
            let rate = |bytes: usize| bytes.div_ceil(unit) as f64 / time(bytes);
            let worst_bytes = lengths(unit).into_iter().rev().max_by(|&a, &b| rate(a).total_cmp(&rate(b))).unwrap_or(1);
            let units_per_cycle = rate(worst_bytes);
            // What is left of the frame that asks for the pause can be shorter than any frame. From an input pool, all of it comes at once.
            let beyond_rate = |bytes: usize| bytes.div_ceil(unit) as f64 - units_per_cycle * time(bytes);
            let first = match buffer.input_units {
                Some(_) => reserve as f64,
                None => beyond_rate(1).max(beyond_rate((shortest - 1) / unit * unit + 1)).max(0.0),
            };
            let in_flight = (first + units_per_cycle * (delay as f64 + latency)).ceil() as usize;
            Self { units: in_flight + reserve, reserve, in_flight, latency, worst_bytes, units_per_cycle }
        };
        // A source that `tready` has held back may catch up as fast as the port takes it.
        if port.stoppable && lengths(turns.row_bytes).into_iter().any(|bytes| in_turns(bytes) > on_line(bytes)) {
            return std::cmp::min_by_key(paced_by(&in_beats), paced_by(&in_turns), |it| it.units);
        }
        paced_by(&on_line)
    }
}
