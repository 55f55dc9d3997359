//! The register primitives.

use rust_hdl_core::prelude::{Block, Clock, In, Logic, Out, Probe, Verilog};

use super::value::{Value, mask};
use super::wire::Pin;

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
    pub d: Pin<T>,
    pub q: Pin<T>,
    mask: u64,
    bits: u16,
    initial: u32,
}

impl<T: Value> Reg<T> {
    pub fn new(bits: usize) -> Self {
        Self::starting_at(bits, T::default())
    }

    /// A register that powers up at `initial`, which should be what its reset gives.
    pub fn starting_at(bits: usize, initial: impl Into<T>) -> Self {
        let next = initial.into().clip(mask(bits));
        let initial = next.lane(0) as u32;
        Self { clock: Pin::default(), d: Pin { next }, q: Pin { next }, mask: mask(bits), bits: bits as u16, initial }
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
            self.q.next = self.d.next.clip(self.mask);
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(format!(
            "initial q = {}'h{:x};\nalways @(posedge clock) q <= d;",
            self.bits.max(1),
            self.initial
        ))
    }
}

/// A shift register: `q` is what `d` was a fixed number of cycles ago.
///
/// With as many cycles as there are banks it is a table of one entry per port, which needs no multiplexer.
#[derive(Clone)]
pub struct Delay<T: Value = super::Num> {
    pub clock: Pin<Clock>,
    pub d: Pin<T>,
    pub q: Pin<T>,
    mask: u64,
    bits: u16,
    /// The stages before `q`, as a ring that starts at `oldest`.
    stages: Box<[T]>,
    oldest: usize,
}

impl<T: Value> Delay<T> {
    pub fn new(bits: usize, cycles: usize) -> Self {
        let stages = vec![T::default(); cycles - 1].into();
        let (clock, d, q) = Default::default();
        Self { clock, d, q, mask: mask(bits), bits: bits as u16, stages, oldest: 0 }
    }
}

impl<T: Value> Logic for Delay<T> {
    #[inline]
    fn update(&mut self) {
        if self.clock.next.clk {
            self.q.next = self.d.next.clip(self.mask);
            if let Some(oldest) = self.stages.get_mut(self.oldest) {
                std::mem::swap(oldest, &mut self.q.next);
                self.oldest = if self.oldest + 1 == self.stages.len() { 0 } else { self.oldest + 1 };
            }
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(match usize::from(self.bits) * self.stages.len() {
            0 => format!("initial q = {}'h0;\nalways @(posedge clock) q <= d;", self.bits),
            all => format!(
                "reg [{}:0] stages = 0;\ninitial q = 0;\nalways @(posedge clock) {{q, stages}} <= {{stages, d}};",
                all - 1
            ),
        })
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
                self.d.show::<In>("d", self.bits.into(), probe);
                self.q.show::<Out>("q", self.bits.into(), probe);
                probe.visit_end_scope(name, self);
            }
        }
    };
}

register_block!(Reg);
register_block!(Delay);
