//! When each clock rises.

use sharebuf_hdl::Clocks;
use sharebuf_spec::{Buffer, Port};

use super::links::{Links, Ports};

/// A cycle of the core's clock, in ticks. Time is counted in whole ones, so that edges that should coincide do.
const CYCLE: i64 = 1 << 36;

/// The period that the bench gives `port`'s clock, in cycles of the core's.
pub(crate) fn period_of(port: &Port, buffer: &Buffer) -> f64 {
    (port.clock_period(buffer.clock_mhz) * CYCLE as f64).round() / CYCLE as f64
}

/// A port's own clock.
#[derive(Clone)]
struct Oscillator {
    /// Its bit among the inputs, and among the outputs. One of them is set.
    port: [Ports; 2],
    nominal: f64,
    period: i64,
    /// From the core's next edge to this clock's.
    next: i64,
}

/// The clocks of a design, which all rise together in cycle 0. A cycle ends with the core's edge.
#[derive(Clone)]
pub(crate) struct Timing {
    oscillators: Vec<Oscillator>,
    /// The inputs and the outputs that have a clock of their own.
    pub own: [Ports; 2],
    /// The ticks by which the next edge comes before the core's, and the ports' own clocks that rise at it.
    lead: i64,
    due: [Ports; 2],
}

impl Timing {
    pub fn new(buffer: &Buffer) -> Self {
        let mut timing = Self { oscillators: Vec::new(), own: [0; 2], lead: 0, due: [0; 2] };
        for (side, ports) in [buffer.input_ports(), buffer.output_ports()].iter().enumerate() {
            for (number, port) in ports.iter().enumerate().filter(|(_, port)| port.clock_mhz.is_some()) {
                let (mut bits, nominal) = ([0; 2], period_of(port, buffer) * CYCLE as f64);
                bits[side] = 1 << number;
                timing.own[side] |= bits[side];
                timing.oscillators.push(Oscillator { port: bits, nominal, period: nominal as i64, next: 0 });
            }
        }
        timing.find_next();
        timing
    }

    /// The clocks that rise at the next edge.
    #[inline]
    pub fn rising(&self, links: &Links) -> Clocks {
        Clocks::new(self.lead == 0, self.due[0] & !links.stopped_inputs, self.due[1] & !links.stopped_outputs)
    }

    /// The inputs and the outputs that one of `clocks` drives.
    #[inline]
    pub fn clocked(&self, clocks: Clocks) -> [Ports; 2] {
        let with_core = |own: Ports| if clocks.core { !own } else { 0 };
        [clocks.inputs | with_core(self.own[0]), clocks.outputs | with_core(self.own[1])]
    }

    /// The share of a cycle by which the next edge comes before the core's.
    #[inline]
    pub fn lead(&self) -> f64 {
        self.lead as f64 / CYCLE as f64
    }

    /// Moves past the next edge.
    pub fn advance(&mut self) {
        for clock in &mut self.oscillators {
            if clock.next == -self.lead {
                clock.next += clock.period;
            }
            if self.lead == 0 {
                clock.next -= CYCLE;
            }
        }
        self.find_next();
    }

    /// Moves past the core's next `cycles` edges.
    pub fn skip(&mut self, cycles: u64) {
        for clock in self.oscillators.iter_mut().filter(|_| cycles > 0) {
            let since_start = i128::from(clock.next + CYCLE - 1) - i128::from(cycles) * i128::from(CYCLE);
            let wrapped = if since_start < 0 { since_start.rem_euclid(clock.period.into()) } else { since_start };
            clock.next = wrapped as i64 - CYCLE + 1;
        }
        self.find_next();
    }

    /// Makes the ports' clocks among `clocks` faster than the design says by the share `haste`, and puts their next edge
    /// off by the share `delay` of a period.
    pub fn detune(&mut self, clocks: Clocks, haste: f64, delay: f64) {
        let is_named = |clock: &&mut Oscillator| clock.port[0] & clocks.inputs | clock.port[1] & clocks.outputs != 0;
        for clock in self.oscillators.iter_mut().filter(is_named) {
            clock.period = ((clock.nominal / (1.0 + haste.clamp(-0.5, 1.0))) as i64).max(1);
            clock.next = clock.next.saturating_add((delay.clamp(0.0, 1.0) * clock.period as f64) as i64);
        }
        self.find_next();
    }

    fn find_next(&mut self) {
        let first = self.oscillators.iter().map(|clock| clock.next).fold(0, i64::min);
        let due = self.oscillators.iter().filter(|clock| clock.next == first);
        self.due = due.fold([0; 2], |due, clock| [due[0] | clock.port[0], due[1] | clock.port[1]]);
        self.lead = -first;
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;

    fn timing() -> Timing {
        let text = "[buffer]\nunits = 8\nclock_mhz = 100\nline_rate = '10 Mbit/s'\n\
                    [[port]]\nclock_mhz = 250\n[[port]]\n[[port]]\nclock_mhz = 7";
        Timing::new(&Design::parse(text).unwrap().buffer)
    }

    /// The edges of each input in the next `cycles`.
    fn edges(timing: &mut Timing, cycles: u32, links: &Links) -> [u32; 3] {
        let mut edges = [0; 3];
        while edges[1] < cycles {
            let [inputs, _] = timing.clocked(timing.rising(links));
            edges = std::array::from_fn(|input| edges[input] + (inputs >> input & 1));
            timing.advance();
        }
        edges
    }

    #[test]
    fn each_clock_keeps_its_own_rate_unless_it_is_detuned_or_stopped() {
        let mut timing = timing();
        assert_eq!(edges(&mut timing, 10_002, &Links::default()), [25_003, 10_002, 701]);
        timing.detune(Clocks::new(false, 1, 0), 200e-6, 0.3);
        assert_eq!(edges(&mut timing, 10_000, &Links { stopped_inputs: 6, ..Links::default() }), [25_005, 10_000, 0]);
    }

    #[test]
    fn a_leap_leaves_every_clock_where_its_edges_would_have() {
        let (mut stepped, mut leapt) = (timing(), timing());
        for cycles in [1, 0, 2, 3, 50, 977] {
            edges(&mut stepped, cycles, &Links::default());
            leapt.skip(cycles.into());
            let next = |timing: &Timing| Vec::from_iter(timing.oscillators.iter().map(|clock| clock.next));
            assert_eq!(next(&leapt), next(&stepped), "{cycles}");
        }
    }
}
