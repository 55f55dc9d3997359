//! The RAM primitive.

use rust_hdl_core::prelude::{Block, Clock, In, Logic, Out, Probe, Verilog};

use super::value::{Num, Stored, mask};
use super::wire::Pin;
use crate::shape::index_bits;

/// A RAM with one write port and one registered read port, which every FPGA family has.
///
/// Families differ on a read of the address that is being written, so no block may use the result of one.
#[derive(Clone)]
pub struct Ram<T: Stored = Num> {
    pub clock: Pin<Clock>,
    pub write: Pin<bool>,
    pub write_at: Pin<Num>,
    pub d: Pin<T>,
    pub read: Pin<bool>,
    pub read_at: Pin<Num>,
    /// What was at `read_at` when `read` was last high.
    pub q: Pin<T>,
    cells: Vec<u64>,
    lanes: usize,
    depth: usize,
    address_mask: u64,
    bits: usize,
    /// Whether `q` powers up as 0, not X. That costs logic in some families, so only ports have it.
    defined: bool,
}

impl<T: Stored> Ram<T> {
    pub fn new(bits: usize, depth: usize) -> Self {
        let (clock, write, write_at, d, read, read_at, q) = Default::default();
        let (lanes, depth) = (bits.div_ceil(64), depth.max(2));
        let (cells, address_mask) = (vec![0; lanes * depth], mask(index_bits(depth)));
        Self { clock, write, write_at, d, read, read_at, q, cells, lanes, depth, address_mask, bits, defined: false }
    }

    /// A RAM whose `q` drives a port of the core.
    pub fn at_port(bits: usize, depth: usize) -> Self {
        Self { defined: true, ..Self::new(bits, depth) }
    }

    #[inline]
    fn cell(&mut self, address: Num) -> Option<&mut [u64]> {
        let start = (address.0 & self.address_mask) as usize * self.lanes;
        self.cells.get_mut(start..start + self.lanes)
    }
}

impl<T: Stored> Logic for Ram<T> {
    #[inline]
    fn update(&mut self) {
        if !self.clock.next.clk {
            return;
        }
        // Spoiling a read of the address being written shows up any block that relies on one.
        let clash = self.write.next && (self.read_at.next.0 ^ self.write_at.next.0) & self.address_mask == 0;
        if self.read.next {
            let mask = mask(self.bits);
            let cell = self.cell(self.read_at.next).filter(|_| !clash);
            self.q.next = cell.map_or_else(T::default, |lanes| T::load(lanes).clip(mask));
        }
        if self.write.next {
            let value = self.d.next;
            for (index, lane) in self.cell(self.write_at.next).into_iter().flatten().enumerate() {
                *lane = value.lane(index);
            }
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(format!(
            "(* no_rw_check *) reg [{}:0] cells [0:{}];\n{}\
             always @(posedge clock) if (write) cells[write_at] <= d;\n\
             always @(posedge clock) if (read) q <= cells[read_at];",
            self.bits - 1,
            self.depth - 1,
            if self.defined { "initial q = 0;\n" } else { "" },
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
        self.write_at.show::<In>("write_at", index_bits(self.depth), probe);
        self.d.show::<In>("d", self.bits, probe);
        self.read.show::<In>("read", 1, probe);
        self.read_at.show::<In>("read_at", index_bits(self.depth), probe);
        self.q.show::<Out>("q", self.bits, probe);
        probe.visit_end_scope(name, self);
    }
}
