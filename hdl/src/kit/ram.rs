//! The RAM primitive.

use rust_hdl_core::prelude::{Block, Clock, In, Logic, Out, Probe, Verilog};

use super::part::{Item, Part};
use super::value::{Num, Stored, index_bits, mask};
use super::wire::{Pin, Wire};

/// A RAM with one write port and one registered read port, which every FPGA family has.
///
/// Families differ on a read of the address that is being written, so no block may use the result of one.
#[derive(Clone)]
pub struct Ram<T: Stored = Num> {
    pub clock: Pin<Clock>,
    pub write: Pin<bool>,
    pub write_at: Wire<In>,
    pub d: Wire<In, T>,
    /// Only in a RAM between two clocks.
    pub read_clock: Pin<Clock>,
    pub read: Pin<bool>,
    pub read_at: Wire<In>,
    /// What was at `read_at` when `read` was last high.
    pub q: Pin<T>,
    cells: Vec<u64>,
    lanes: usize,
    lane_mask: u64,
    depth: usize,
    /// Whether `q` powers up as 0, not X. That costs logic in some families, so only ports have it.
    defined: bool,
    is_zeroed: bool,
    has_two_clocks: bool,
}

impl<T: Stored> Ram<T> {
    pub fn new(bits: usize, depth: usize) -> Self {
        let (clock, write, read, q) = Default::default();
        let (lanes, depth) = (bits.div_ceil(64), depth.max(2));
        let (write_at, d, read_at) = (Wire::new(index_bits(depth)), Wire::new(bits), Wire::new(index_bits(depth)));
        Self {
            clock,
            write,
            write_at,
            d,
            read,
            read_at,
            q,
            cells: vec![0; lanes * depth],
            lanes,
            lane_mask: mask(bits),
            depth,
            defined: false,
            is_zeroed: false,
            read_clock: Pin::default(),
            has_two_clocks: false,
        }
    }

    /// A RAM whose `q` drives a port of the core.
    pub fn at_port(bits: usize, depth: usize) -> Self {
        Self { defined: true, ..Self::new(bits, depth) }
    }

    /// A RAM that is read before it is written. It powers up as 0, and no reset clears it.
    pub fn zeroed(bits: usize, depth: usize) -> Self {
        Self { is_zeroed: true, ..Self::new(bits, depth) }
    }

    /// The same RAM, read at the edges of `read_clock`.
    pub fn with_read_clock(self) -> Self {
        Self { has_two_clocks: true, ..self }
    }

    #[inline]
    fn cell(&mut self, address: Num) -> Option<&mut [u64]> {
        let start = address.0 as usize * self.lanes;
        self.cells.get_mut(start..start + self.lanes)
    }
}

impl<T: Stored> Part for Ram<T> {
    #[inline]
    fn tick(&mut self) {
        self.update();
    }

    fn describe(&self) -> Item<'_> {
        Item::Ram {
            width: self.d.width(),
            depth: self.depth,
            is_defined: self.defined,
            is_zeroed: self.is_zeroed,
            has_two_clocks: self.has_two_clocks,
        }
    }
}

impl<T: Stored> Logic for Ram<T> {
    #[inline]
    fn update(&mut self) {
        let read_clock = if self.has_two_clocks { self.read_clock.next } else { self.clock.next };
        let writes = self.clock.next.clk && self.write.next;
        if read_clock.clk && self.read.next {
            // Spoiling a read of the address being written shows up any block that relies on one.
            let clash = writes && self.read_at.val() == self.write_at.val();
            let cell = self.cell(self.read_at.val()).filter(|_| !clash);
            self.q.next = cell.map_or_else(T::default, |lanes| T::load(lanes));
        }
        if writes {
            let (value, mask) = (self.d.val(), self.lane_mask);
            for (index, lane) in self.cell(self.write_at.val()).into_iter().flatten().enumerate() {
                *lane = value.lane(index) & mask;
            }
        }
    }

    fn hdl(&self) -> Verilog {
        let zeros = format!("integer n;\ninitial for (n = 0; n < {}; n = n + 1) cells[n] = 0;\n", self.depth);
        Verilog::Custom(format!(
            "(* no_rw_check *) reg [{}:0] cells [0:{}];\n{}{}\
             always @(posedge clock) if (write) cells[write_at] <= d;\n\
             always @(posedge {}) if (read) q <= cells[read_at];",
            self.d.bits() - 1,
            self.depth - 1,
            if self.defined { "initial q = 0;\n" } else { "" },
            if self.is_zeroed { &zeros } else { "" },
            if self.has_two_clocks { "read_clock" } else { "clock" },
        ))
    }
}

impl<T: Stored> Block for Ram<T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.clock.show::<In>("clock", 1, probe);
        self.write.show::<In>("write", 1, probe);
        self.write_at.accept("write_at", probe);
        self.d.accept("d", probe);
        if self.has_two_clocks {
            self.read_clock.show::<In>("read_clock", 1, probe);
        }
        self.read.show::<In>("read", 1, probe);
        self.read_at.accept("read_at", probe);
        self.q.show::<Out>("q", self.d.bits(), probe);
        probe.visit_end_scope(name, self);
    }
}
