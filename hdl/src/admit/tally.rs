//! A sum over all queues.

use crate::kit::*;
use crate::shape::Shape;

/// Adds up counts in a pipelined tree, and corrects for the grants made meanwhile.
///
/// So a grant is never missed, while a release shows a few cycles late. Being recomputed, the sum cannot drift.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Tally {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// These include every grant up to the previous cycle's.
    pub counts: Vec<Wire<In>>,
    /// What the previous cycle's grant added to a count.
    pub grew: Wire<In>,
    /// Includes every grant but the previous cycle's.
    pub sum: Wire<Out>,

    /// A binary heap: node `n` adds nodes `2n + 1` and `2n + 2`, or two of `leaves`.
    nodes: Vec<Reg>,
    leaves: Vec<Wire<Local>>,
    /// One node on each level takes in the grant that its children missed.
    corrects: Vec<Const<bool>>,
}

impl Tally {
    pub fn new(shape: &Shape) -> Self {
        let (queues, bits) = (shape.summed_counts, shape.count_bits);
        let leaves = queues.next_power_of_two().max(2);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            counts: Wire::many(queues, bits),
            grew: Wire::new(shape.grant_bits),
            sum: Wire::new(bits),
            nodes: Reg::many(leaves - 1, bits),
            leaves: Wire::many(leaves, bits),
            corrects: (1..leaves / 2).map(|number| Const::new(number.is_power_of_two())).collect(),
        }
    }
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        for q in 0..self.counts.len() {
            self.leaves[q].next = self.counts[q].val();
        }
        for q in self.counts.len()..self.leaves.len() {
            self.leaves[q].next = 0.into();
        }
        for n in 0..self.corrects.len() {
            self.nodes[n].d.next = self.nodes[2 * n + 1].q.val() + self.nodes[2 * n + 2].q.val();
            if self.corrects[n].val() {
                self.nodes[n].d.next = self.nodes[n].d.val() + self.grew.val();
            }
        }
        // A loop of one pass is the only way to name a run-time size in an index.
        for inner in self.corrects.len()..(self.corrects.len() + 1) {
            for pair in 0..(self.leaves.len() / 2) {
                self.nodes[inner + pair].d.next = self.leaves[2 * pair].val() + self.leaves[2 * pair + 1].val();
            }
        }
        for n in 0..self.nodes.len() {
            clock!(self, clock, nodes[n]);
            if self.reset.val() {
                self.nodes[n].d.next = 0.into();
            }
        }
        self.sum.next = self.nodes[0].q.val();
    }
}
