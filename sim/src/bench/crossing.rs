//! How long the bench allows for news to pass between the core and a port.

/// Edges of a port's clock that see anything through two flip-flops and the registers around them.
const EDGES: usize = 8;

/// A wait that is counted in a port's edges and in the core's by turns, so it holds at any ratio, and while either stops.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The core's edges in each of its legs.
    core_edges: usize,
    /// The legs that are left, of which the odd ones are the port's; and the edges so far of the first.
    legs: usize,
    edges: usize,
}

impl Crossing {
    /// Until the core's reset has cleared a port, even if the answer to an earlier one was still on its way.
    pub const RESET: Self = Self { core_edges: EDGES, legs: 7, edges: 0 };

    /// Twice from the port to the core, which takes `core_edges` over it, and back.
    pub fn there_and_back(core_edges: usize) -> Self {
        Self { core_edges: core_edges + EDGES, legs: 5, edges: 0 }
    }

    /// Counts an edge of the core's clock, the port's, or both. Gives whether the wait is over.
    pub fn is_over_after(&mut self, core: bool, port: bool) -> bool {
        let (counts, length) = if self.legs % 2 == 1 { (port, EDGES) } else { (core, self.core_edges) };
        self.edges += usize::from(counts);
        if self.edges == length {
            (self.legs, self.edges) = (self.legs.saturating_sub(1), 0);
        }
        self.legs == 0
    }
}
