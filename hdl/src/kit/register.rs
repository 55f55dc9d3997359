//! The register primitives.

use rust_hdl_core::prelude::{Block, Clock, In, Logic, Out, Probe, Verilog};

use super::part::{Item, Part};
use super::value::{Value, mask};
use super::wire::{Pin, Wire};

/// Clocks these registers, and has each keep its value unless a later statement sets `d`.
///
/// `#[hdl_gen]` knows this macro and [`clock`] by name. Unlike RustHDL's own, they take `field[index]`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dff_setup {
    ($block:ident, $clock:ident, $($field:ident $([$index:expr])?),+ $(,)?) => {{
        $(
            $block.$field$([$index])?.clock.next = $block.$clock.val();
            $block.$field$([$index])?.d.next = $block.$field$([$index])?.q.val();
        )+
    }};
}

/// Clocks these children.
#[doc(hidden)]
#[macro_export]
macro_rules! __clock {
    ($block:ident, $clock:ident, $($field:ident $([$index:expr])?),+ $(,)?) => {{
        $($block.$field$([$index])?.clock.next = $block.$clock.val();)+
    }};
}

pub use {__clock as clock, __dff_setup as dff_setup};

/// A register. It has no reset of its own: the block that holds it assigns one.
#[derive(Clone)]
pub struct Reg<T: Value = super::Num> {
    pub clock: Pin<Clock>,
    pub d: Wire<In, T>,
    pub q: Pin<T>,
    initial: u64,
    synchronises: bool,
}

impl<T: Value> Reg<T> {
    pub fn new(bits: usize) -> Self {
        Self::starting_at(bits, T::default())
    }

    /// A register that powers up at `initial`, which should be what its reset gives.
    pub fn starting_at(bits: usize, initial: impl Into<T>) -> Self {
        let next = initial.into().clip(mask(bits));
        Self { clock: Pin::default(), d: Wire::new(bits), q: Pin { next }, initial: next.lane(0), synchronises: false }
    }

    /// One of the two registers in a row that take a signal from another clock. Tools are told to keep them close.
    pub fn synchronising(bits: usize) -> Self {
        Self { synchronises: true, ..Self::new(bits) }
    }

    pub fn many(count: usize, bits: usize) -> Vec<Self> {
        (0..count).map(|_| Self::new(bits)).collect()
    }
}

/// A register of one bit.
impl<T: Value> Default for Reg<T> {
    fn default() -> Self {
        Self::new(1)
    }
}

impl<T: Value> Logic for Reg<T> {
    #[inline]
    fn update(&mut self) {
        if self.clock.next.clk {
            self.q.next = self.d.val();
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(format!(
            "initial q = {}'h{:x};\nalways @(posedge clock) q <= d;",
            self.d.bits().max(1),
            self.initial
        ))
    }
}

impl<T: Value> Part for Reg<T> {
    #[inline]
    fn tick(&mut self) {
        self.update();
    }

    fn describe(&self) -> Item<'_> {
        Item::Register { width: self.d.width(), cycles: 1, initial: self.initial, synchronises: self.synchronises }
    }
}

/// A shift register: `q` is what `d` was a fixed number of cycles ago.
///
/// With as many cycles as there are banks it is a table of one entry per port, which needs no multiplexer.
#[derive(Clone)]
pub struct Delay<T: Value = super::Num> {
    pub clock: Pin<Clock>,
    pub d: Wire<In, T>,
    pub q: Pin<T>,
    /// The stages before `q`, as a ring that starts at `oldest`.
    stages: Box<[T]>,
    oldest: usize,
}

impl<T: Value> Delay<T> {
    pub fn new(bits: usize, cycles: usize) -> Self {
        let stages = vec![T::default(); cycles - 1].into();
        Self { clock: Pin::default(), d: Wire::new(bits), q: Pin::default(), stages, oldest: 0 }
    }
}

impl<T: Value> Logic for Delay<T> {
    #[inline]
    fn update(&mut self) {
        if self.clock.next.clk {
            self.q.next = self.d.val();
            if let Some(oldest) = self.stages.get_mut(self.oldest) {
                std::mem::swap(oldest, &mut self.q.next);
                self.oldest = if self.oldest + 1 == self.stages.len() { 0 } else { self.oldest + 1 };
            }
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(match self.d.bits() * self.stages.len() {
            0 => format!("initial q = {}'h0;\nalways @(posedge clock) q <= d;", self.d.bits()),
            all => format!(
                "reg [{}:0] stages = 0;\ninitial q = 0;\nalways @(posedge clock) {{q, stages}} <= {{stages, d}};",
                all - 1
            ),
        })
    }
}

impl<T: Value> Part for Delay<T> {
    #[inline]
    fn tick(&mut self) {
        self.update();
    }

    fn describe(&self) -> Item<'_> {
        Item::Register { width: self.d.width(), cycles: 1 + self.stages.len(), initial: 0, synchronises: false }
    }
}

macro_rules! register_block {
    ($name:ident) => {
        impl<T: Value> Block for $name<T> {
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
                self.d.accept("d", probe);
                self.q.show::<Out>("q", self.d.bits(), probe);
                probe.visit_end_scope(name, self);
            }
        }
    };
}

register_block!(Reg);
register_block!(Delay);
