//! A way to the banks that several inputs share.

use crate::kit::*;
use crate::shape::Shape;

/// Passes on the words of whichever of its inputs is playing a row.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Lane {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Per input, whether it is on this lane or not.
    pub words: Vec<Wire<In, Word>>,
    /// The word that was due, a cycle later.
    pub word: Wire<Out, Word>,

    /// Cycles since the first round's row began to play.
    time: Reg,
    chosen: Reg<Word>,

    /// A tree of choices: a leaf for each round, and then a node for each pair before it.
    nodes: Vec<Wire<Local, Word>>,
    /// Per round, the input whose turn it is.
    players: Vec<Const>,
    /// Per node, the bit of `time` that chooses.
    choosers: Vec<Const>,
    start: Const,
}

impl Lane {
    pub fn new(shape: &Shape, lane: usize) -> Self {
        let (banks, inputs) = (shape.banks, &shape.calendar.inputs);
        let own = || inputs.iter().enumerate().filter(|(_, turns)| turns.phase % banks == lane - lane % turns.lanes);
        let length = own().map(|(_, turns)| turns.period).fold(banks, usize::max);
        let rounds = length / banks;
        let player = |round: usize| {
            let due = own().find(|(_, turns)| round * banks % turns.period == turns.phase - turns.phase % banks);
            Const::new(due.or(own().next_back()).map_or(0, |(input, _)| input))
        };
        let start = (length - (lane + 6 - shape.cycles_to_banks()) % length) % length;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            words: Wire::many(shape.inputs, shape.data_bits),
            word: Wire::new(shape.data_bits),
            time: Reg::starting_at(index_bits(length), start),
            chosen: Reg::new(shape.data_bits),
            nodes: Wire::many(2 * rounds - 1, shape.data_bits),
            players: (0..rounds).map(player).collect(),
            choosers: tree_levels(rounds).map(|level| Const::new(1_usize << (shape.column_bits + level))).collect(),
            start: Const::new(start),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, time, chosen);
        self.time.d.next = self.time.q.val() + 1;
        if self.reset.val() {
            self.time.d.next = self.start.val();
        }
        for r in 0..self.players.len() {
            for i in 0..self.words.len() {
                if self.players[r].val() == i {
                    self.nodes[r].next = self.words[i].val();
                }
            }
        }
        for leaves in self.players.len()..(self.players.len() + 1) {
            for n in 0..self.choosers.len() {
                self.nodes[leaves + n].next = self.nodes[2 * n].val();
                if (self.time.q.val() & self.choosers[n].val()).any() {
                    self.nodes[leaves + n].next = self.nodes[2 * n + 1].val();
                }
            }
            self.chosen.d.next = self.nodes[2 * leaves - 2].val();
        }
        self.word.next = self.chosen.q.val();
    }
}
