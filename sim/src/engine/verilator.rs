//! The exported Verilog as an engine: Verilator compiles it to a library, which stands behind the core's ports.

mod build;
mod lanes;
mod model;

use sharebuf_hdl::{Clocks, Core};
use sharebuf_spec::{Design, Sweep};

use self::lanes::CORE;
use self::model::Model;
use crate::error::RunError;

/// One running copy of a design's Verilog.
pub(crate) struct Verilated {
    model: Model,
    driven: Vec<u64>,
    /// The outputs, each queue's occupancy, and with multicast the units stored.
    seen: Vec<u64>,
    first_occupancy: usize,
}

impl Verilated {
    /// `core` is that of `design`, and lends its ports.
    pub fn new(design: &Design, core: &mut Core) -> Result<Self, RunError> {
        let mut design = design.clone();
        (design.name, design.traffic, design.sweep, design.target) = (CORE.to_owned(), None, Sweep::default(), None);
        let queues = design.buffer.queues();
        let wrapper = lanes::Wrapper::new(core, &design.buffer);
        let library = build::library(&design, &wrapper.text)?;
        let model = Model::new(library, [wrapper.driven, wrapper.seen])?;
        let (driven, seen) = (vec![0; wrapper.driven], vec![0; wrapper.seen]);
        Ok(Self { model, driven, seen, first_occupancy: wrapper.seen - queues - 1 })
    }

    /// As [`Core::cycle`], on `core`'s ports. Its own blocks stand still.
    #[inline]
    pub fn cycle(&mut self, core: &mut Core) {
        lanes::pack(core, &mut self.driven);
        self.model.cycle(&self.driven, &mut self.seen);
        lanes::unpack(core, &self.seen);
    }

    /// As [`Core::edge`], in a design with ports of their own.
    pub fn edge(&mut self, core: &mut Core, clocks: Clocks) {
        lanes::pack_clocks(clocks, &mut self.driven);
        self.cycle(core);
    }

    #[inline]
    pub fn occupancy(&self, queue: usize) -> usize {
        self.seen[self.first_occupancy + queue] as usize
    }

    pub fn stored(&self) -> usize {
        self.seen[self.seen.len() - 1] as usize
    }
}
