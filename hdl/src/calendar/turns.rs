//! Whose turn it is.

use super::rota::Rota;
use crate::kit::*;
use crate::shape::Shape;

/// Gives each port its turns at the pipelines.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Turns {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub writer: Wire<Out>,
    /// The output that is a cycle before read stage 0.
    pub reader: Wire<Out>,
    /// The output after that one.
    pub next_reader: Wire<Out>,

    /// Ports that move in step simply follow each other.
    turn: Reg,
    /// Others need a table for the inputs, and one for the outputs.
    rotas: Vec<Rota>,
    first: Const,
}

impl Turns {
    pub fn new(shape: &Shape) -> Self {
        let (calendar, nobody) = (&shape.calendar, mask(shape.turn_bits) as usize);
        let rota = |(ports, lead): (&Vec<_>, _)| Rota::new(ports, lead, shape.turn_bits, nobody, |port| port);
        let rotas = [(&calendar.inputs, 0), (&calendar.outputs, 1)].into_iter().filter(|_| shape.own_ports);
        let first = calendar.outputs.iter().position(|turns| turns.phase == 0).unwrap_or(nobody);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            writer: Wire::new(shape.turn_bits),
            reader: Wire::new(shape.turn_bits),
            next_reader: Wire::new(shape.turn_bits),
            turn: Reg::starting_at(shape.turn_bits, first),
            rotas: rotas.map(rota).collect(),
            first: Const::new(first),
        }
    }
}

impl Logic for Turns {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turn);
        self.writer.next = self.turn.q.val();
        self.reader.next = self.turn.q.val();
        self.next_reader.next = self.turn.q.val() + 1;
        for r in 1..self.rotas.len() {
            clock!(self, clock, rotas[r - 1], rotas[r]);
            self.rotas[r - 1].reset.next = self.reset.val();
            self.rotas[r].reset.next = self.reset.val();
            self.writer.next = self.rotas[r - 1].now.val();
            self.next_reader.next = self.rotas[r].now.val();
        }
        self.turn.d.next = self.next_reader.val();
        if self.reset.val() {
            self.turn.d.next = self.first.val();
        }
    }
}
