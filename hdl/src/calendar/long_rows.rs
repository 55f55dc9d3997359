//! The turns of ports whose rows take several lanes.

use sharebuf_spec::Turns;

use super::rota::Rota;
use crate::kit::*;
use crate::shape::Shape;

/// Tells a pipeline stage where a port's row is several of the memory's.
///
/// Such a row is decided on once. Its other parts follow in the next cycles, at the next addresses of the same unit.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct LongRows {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// In a port's turn, the parts that follow.
    pub more: Wire<Out>,
    /// In the cycle of such a part, the bits in which its address differs from the one before. Otherwise 0.
    pub step: Wire<Out>,

    parts: Rota,
    steps: Rota,
}

impl LongRows {
    /// For write stage `stage`: one, or none if no input has long rows.
    pub fn of_inputs(shape: &Shape, stage: usize) -> Vec<Self> {
        Vec::from_iter(Self::new(&shape.calendar.inputs, stage))
    }

    /// The same for read stage `stage`, and the outputs.
    pub fn of_outputs(shape: &Shape, stage: usize) -> Vec<Self> {
        Vec::from_iter(Self::new(&shape.calendar.outputs, stage + 1))
    }

    fn new(ports: &[Turns], after_turn: usize) -> Option<Self> {
        let long = Vec::from_iter(ports.iter().copied().filter(|turns| turns.lanes > 1));
        let (bits, lead) = (index_bits(long.iter().map(|turns| turns.lanes).max()?), -(after_turn as isize));
        let (mut later, mut steps) = (Vec::new(), Vec::new());
        for (mut turns, part) in long.iter().flat_map(|&turns| (1..turns.lanes).map(move |part| (turns, part))) {
            turns.phase += part;
            later.push(turns);
            steps.push(part ^ (part - 1));
        }
        Some(Self {
            clock: Wire::default(),
            reset: Wire::default(),
            more: Wire::new(bits),
            step: Wire::new(bits),
            parts: Rota::new(&long, lead, bits, 0, |port| long[port].lanes - 1),
            steps: Rota::new(&later, lead, bits, 0, |part| steps[part]),
        })
    }
}

impl Logic for LongRows {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, parts, steps);
        self.parts.reset.next = self.reset.val();
        self.steps.reset.next = self.reset.val();
        self.more.next = self.parts.now.val();
        self.step.next = self.steps.now.val();
    }
}
