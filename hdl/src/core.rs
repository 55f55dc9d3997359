//! The core as a block: how it is built, stepped and held by another design.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::{Probe, Verilog};
use sharebuf_spec::{Design, DesignError};

use crate::kit::part::Item;
use crate::kit::{Block, Logic, Part, Unrolling};
use crate::top::Top;

/// The shared buffer. It dereferences to its ports.
///
/// Step it with [`Core::cycle`], or hold it in a RustHDL design like any other block. A clone goes on from the
/// same state, on its own.
#[derive(Clone)]
pub struct Core {
    top: Box<Top>,
    clock_was_high: bool,
    changed: bool,
}

impl Core {
    /// The core that `design` describes, as it is after a reset.
    ///
    /// # Errors
    /// If the hardware cannot be built as described.
    pub fn new(design: &Design) -> Result<Self, DesignError> {
        design.buildable()?;
        let mut core = Self { top: Box::new(Top::new(design)), clock_was_high: false, changed: false };
        core.top.settle();
        Ok(core)
    }

    /// One rising edge of the clock: the inputs are sampled, and the outputs show the next cycle's values.
    pub fn cycle(&mut self) {
        self.top.clock.next.clk = true;
        self.top.tick();
        self.top.clock.next.clk = false;
        self.top.settle();
    }

    /// The units that admission counts against `queue`. No port shows this.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.top.occupancy(queue)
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
        let clock = self.top.clock.next;
        self.changed = clock.clk && !self.clock_was_high;
        self.clock_was_high = clock.clk;
        if self.changed {
            self.cycle();
            self.top.clock.next = clock;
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
