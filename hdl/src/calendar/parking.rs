//! Where a port's state waits while others use its lane.

use sharebuf_spec::Turns;

use super::rota::Rota;
use crate::kit::*;
use crate::shape::Shape;

/// Lengthens a pipeline's tables for ports whose turns are further apart.
///
/// A table is a shift register, which gives an entry back after as many cycles as there are banks. Where the next turn
/// of a lane is another port's, that port's entry goes into the table instead, having waited here.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Parking {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Per table, the entry of the port whose turn it is.
    pub entries: Vec<Wire<In>>,
    /// The tables must take `due` instead.
    pub swaps: Wire<Out, bool>,
    /// Per table, the entry of the port that is next on this lane.
    pub due: Vec<Wire<Out>>,

    /// That port's period: 0 for the shortest possible, and then each that a port has.
    period: Rota,
    /// For each period, and each table, the cycles that it adds to the period before.
    stretches: Vec<Delay>,
    _periods: usize,
}

impl Parking {
    /// For tables of these widths that are written at write stage `stage`: one, or none if every input has its own lane.
    pub fn of_inputs(shape: &Shape, stage: usize, bits: &[usize]) -> Vec<Self> {
        Vec::from_iter(Self::new(&shape.calendar.inputs, shape.banks, stage, bits))
    }

    /// The same for read stage `stage`, and the outputs.
    pub fn of_outputs(shape: &Shape, stage: usize, bits: &[usize]) -> Vec<Self> {
        Vec::from_iter(Self::new(&shape.calendar.outputs, shape.banks, stage + 1, bits))
    }

    fn new(ports: &[Turns], banks: usize, after_turn: usize, bits: &[usize]) -> Option<Self> {
        let mut periods = Vec::from_iter(ports.iter().map(|turns| turns.period).chain([banks]));
        periods.sort_unstable();
        periods.dedup();
        let longer = periods.len() - 1;
        let rank = |port: usize| periods.partition_point(|&period| period < ports[port].period);
        let stretch = |pair: &[usize]| Vec::from_iter(bits.iter().map(|&bits| Delay::new(bits, pair[1] - pair[0])));
        (longer > 0).then(|| Self {
            clock: Wire::default(),
            reset: Wire::default(),
            entries: bits.iter().map(|&bits| Wire::new(bits)).collect(),
            swaps: Wire::default(),
            due: bits.iter().map(|&bits| Wire::new(bits)).collect(),
            period: Rota::new(ports, banks as isize - after_turn as isize, value_bits(longer), longer, rank),
            stretches: periods.windows(2).flat_map(stretch).collect(),
            _periods: longer,
        })
    }
}

impl Logic for Parking {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, period);
        self.period.reset.next = self.reset.val();
        self.swaps.next = self.period.now.val().any();
        // A loop of one pass is the only way to name a run-time size in an index.
        for n in self.entries.len()..(self.entries.len() + 1) {
            for t in 0..self.entries.len() {
                clock!(self, clock, stretches[t]);
                self.stretches[t].d.next = self.entries[t].val();
                self.due[t].next = self.stretches[t].q.val();
                for p in 1..self._periods {
                    clock!(self, clock, stretches[p * n + t]);
                    self.stretches[p * n + t].d.next = self.stretches[(p - 1) * n + t].q.val();
                    if self.period.now.val() > p {
                        self.due[t].next = self.stretches[p * n + t].q.val();
                    }
                }
            }
        }
    }
}
