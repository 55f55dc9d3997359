//! The core as a block: how it is built, stepped and held by another design.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::{Probe, Verilog};
use sharebuf_spec::{Design, DesignError};

use crate::kit::part::Item;
use crate::kit::{Block, In, Logic, Part, Unrolling};
use crate::pins::PortClock;
use crate::top::Top;

/// The shared buffer. It dereferences to its ports.
///
/// Step it with [`Core::cycle`], or hold it in a RustHDL design like any other block. A clone goes on from the
/// same state, on its own.
#[derive(Clone)]
pub struct Core {
    top: Box<Top>,
    /// In a RustHDL design, the clocks that were high at the last update.
    were_high: Clocks,
    changed: bool,
}

/// A set of clocks that rise at the same moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// The core's, which is also that of every port without one of its own.
    pub core: bool,
    /// Bit `n` is the own clock of input `n`.
    pub inputs: u32,
    /// Bit `n` is the own clock of output `n`.
    pub outputs: u32,
}

impl Clocks {
    /// The core's alone.
    pub const CORE: Self = Self::new(true, 0, 0);

    /// The set with these fields.
    pub const fn new(core: bool, inputs: u32, outputs: u32) -> Self {
        Self { core, inputs, outputs }
    }
}

impl Core {
    /// The core that `design` describes, as it is after a reset.
    ///
    /// # Errors
    /// If the hardware cannot be built as described.
    pub fn new(design: &Design) -> Result<Self, DesignError> {
        design.buildable()?;
        let mut core = Self { top: Box::new(Top::new(design)), were_high: Clocks::default(), changed: false };
        core.top.settle();
        Ok(core)
    }

    /// One rising edge of the core's clock: the inputs are sampled, and the outputs show the next cycle's values.
    pub fn cycle(&mut self) {
        self.top.clock.next.clk = true;
        self.top.tick();
        self.top.clock.next.clk = false;
        self.top.settle();
    }

    /// One rising edge of each of `clocks`. A clock that is left out of every set has stopped.
    pub fn edge(&mut self, clocks: Clocks) {
        self.set_clocks(clocks);
        if clocks.core {
            self.cycle()
        } else {
            self.top.edge_of_ports()
        }
        self.set_clocks(Clocks::default());
    }

    fn set_clocks(&mut self, high: Clocks) {
        let top = &mut *self.top;
        top.clock.next.clk = high.core;
        for (ports, set) in [(&mut top.input_clocks, high.inputs), (&mut top.output_clocks, high.outputs)] {
            ports.iter_mut().enumerate().for_each(|(number, port)| port.clk.next.clk = set >> number & 1 == 1);
        }
    }

    /// The units that admission counts against `queue`. No port shows this.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.top.occupancy(queue)
    }

    /// The units that all queues hold, each counted once however many copies it has.
    #[doc(hidden)]
    pub fn stored(&self) -> usize {
        self.top.stored()
    }

    /// Fills in all of admission's counts.
    #[doc(hidden)]
    pub fn charged(&self, all: &mut sharebuf_spec::Charged) {
        self.top.charged(all);
    }
}

impl Deref for Core {
    type Target = Top;

    fn deref(&self) -> &Top {
        &self.top
    }
}

impl DerefMut for Core {
    fn deref_mut(&mut self) -> &mut Top {
        &mut self.top
    }
}

#[doc(hidden)]
impl Part for Core {
    fn tick(&mut self) {
        self.top.tick();
    }

    fn settle(&mut self) {
        self.top.settle();
    }

    fn describe(&self) -> Item<'_> {
        self.top.describe()
    }
}

impl Logic for Core {
    fn update(&mut self) {
        let set =
            |ports: &[PortClock<In>]| ports.iter().rev().fold(0, |set, port| set << 1 | u32::from(port.clk.next.clk));
        let high = Clocks::new(self.top.clock.next.clk, set(&self.top.input_clocks), set(&self.top.output_clocks));
        let were = std::mem::replace(&mut self.were_high, high);
        let rising = Clocks::new(high.core && !were.core, high.inputs & !were.inputs, high.outputs & !were.outputs);
        self.changed = rising != Clocks::default();
        if self.changed {
            self.edge(rising);
            self.set_clocks(high);
        }
    }

    fn hdl(&self) -> Verilog {
        self.top.hdl()
    }
}

impl Block for Core {
    fn connect_all(&mut self) {
        self.top.connect_all();
    }

    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.top.accept(name, &mut Unrolling(probe));
    }
}
