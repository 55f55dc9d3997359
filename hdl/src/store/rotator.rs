//! The crossing between ports and banks.

use crate::kit::*;
use crate::shape::Shape;

/// Connects side `k` to side `turn − k`, where `turn` counts cycles: each port meets the banks in order.
///
/// It shifts by whole fours and then by less, which costs far less than a crossbar.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Rotator {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// A word from each side.
    pub words_in: Vec<Wire<In, Word>>,
    /// A word for each side, a cycle or two later.
    pub words_out: Vec<Wire<Out, Word>>,

    /// Absent where it takes one cycle, which needs four banks.
    coarse: Vec<Reg<Word>>,
    fine: Vec<Reg<Word>>,
    next_turn: Reg,
    fine_shift: Reg,
    start: Const,
}

impl Rotator {
    /// Sides 0 and 0 meet at the output `stage` cycles after the core's turn counter reads 0.
    pub fn new(shape: &Shape, cycles: usize, stage: usize) -> Self {
        let start = (1 + shape.banks - stage % shape.banks) % shape.banks;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            words_in: Wire::many(shape.banks, shape.data_bits),
            words_out: Wire::many(shape.banks, shape.data_bits),
            coarse: Reg::many(shape.banks * (cycles - 1), shape.data_bits),
            fine: Reg::many(shape.banks, shape.data_bits),
            next_turn: Reg::starting_at(shape.column_bits, start),
            fine_shift: Reg::new(2),
            start: Const::new(start),
        }
    }
}

impl Logic for Rotator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, next_turn, fine_shift);
        self.fine_shift.d.next = self.next_turn.q.val();
        self.next_turn.d.next = self.next_turn.q.val() + 1;
        if self.reset.val() {
            self.next_turn.d.next = self.start.val();
        }

        // A loop of one pass is the only way to name a run-time size in an index.
        for n in self.fine.len()..(self.fine.len() + 1) {
            for k in self.coarse.len()..self.fine.len() {
                self.fine[k].d.next = self.words_in[k].val();
            }
            for k in 0..self.coarse.len() {
                clock!(self, clock, coarse[k]);
                self.coarse[k].d.next = self.words_in[k].val();
                self.fine[k].d.next = self.coarse[k].q.val();
                for fours in 1..(self.coarse.len() / 4) {
                    if (self.next_turn.q.val() >> 2) == fours {
                        self.fine[k].d.next = self.coarse[(k + 4 * fours) % n].q.val();
                    }
                }
            }
            for k in 0..self.fine.len() {
                clock!(self, clock, fine[k]);
                if self.fine_shift.q.val().get_bit(1) {
                    if self.fine_shift.q.val().get_bit(0) {
                        self.words_out[k].next = self.fine[(n + 3 - k) % n].q.val();
                    } else {
                        self.words_out[k].next = self.fine[(n + 2 - k) % n].q.val();
                    }
                } else if self.fine_shift.q.val().get_bit(0) {
                    self.words_out[k].next = self.fine[(n + 1 - k) % n].q.val();
                } else {
                    self.words_out[k].next = self.fine[(n - k) % n].q.val();
                }
            }
        }
    }
}
