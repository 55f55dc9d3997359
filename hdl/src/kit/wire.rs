//! Signals whose width is set at run time.

use std::marker::PhantomData;

use rust_hdl_core::prelude::{
    Atom, AtomKind, Block, In, Local, Logic, Out, PinConstraint, Probe, TypeDescriptor, TypeKind, VCDValue,
    VerilogLiteral,
};

use super::part::{Item, Part, Width};
use super::value::{Num, Value, mask};

/// Which way a [`Wire`] points: RustHDL's `In`, `Out` or `Local`.
pub trait Side {
    #[doc(hidden)]
    const KIND: AtomKind;
    /// The opposite direction.
    type Back: Side;
}

impl Side for In {
    const KIND: AtomKind = AtomKind::InputParameter;
    type Back = Out;
}

impl Side for Out {
    const KIND: AtomKind = AtomKind::OutputParameter;
    type Back = In;
}

impl Side for Local {
    const KIND: AtomKind = AtomKind::LocalSignal;
    type Back = Local;
}

/// A signal whose width is set at run time. As with RustHDL's `Signal`, assign to `next` and read `val()`.
pub struct Wire<D: Side, T: Value = Num> {
    /// The value driven onto the wire.
    pub next: T,
    mask: u64,
    bits: u16,
    connected: bool,
    is_watched: bool,
    side: PhantomData<D>,
}

impl<D: Side, T: Value> Wire<D, T> {
    #[doc(hidden)]
    pub fn new(bits: usize) -> Self {
        let (mask, bits) = (mask(bits), bits as u16);
        Self { next: T::default(), mask, bits, connected: false, is_watched: false, side: PhantomData }
    }

    /// The value on the wire.
    #[inline]
    pub fn val(&self) -> T {
        self.next.clip(self.mask)
    }

    /// The width. A wire of none, for a feature that the design lacks, reads 0, and the export leaves it out.
    pub fn bits(&self) -> usize {
        self.bits.into()
    }

    #[doc(hidden)]
    pub fn many(count: usize, bits: usize) -> Vec<Self> {
        (0..count).map(|_| Self::new(bits)).collect()
    }

    /// Keeps the wire in the export even where nothing reads it, for a test bench or a proof to look at.
    pub(crate) fn watched(self) -> Self {
        self.watched_if(true)
    }

    pub(crate) fn watched_if(self, is_watched: bool) -> Self {
        Self { is_watched, ..self }
    }

    pub(super) fn width(&self) -> Width {
        Width { bits: self.bits(), is_number: T::IS_NUMBER }
    }
}

// Derived, this would ask the side to be `Clone`.
impl<D: Side, T: Value> Clone for Wire<D, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

/// A wire of one bit.
impl<D: Side, T: Value> Default for Wire<D, T> {
    fn default() -> Self {
        Self::new(1)
    }
}

impl<D: Side, T: Value> Logic for Wire<D, T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.connected = true;
    }
}

impl<D: Side, T: Value> Part for Wire<D, T> {
    fn describe(&self) -> Item<'_> {
        Item::Wire { kind: D::KIND, width: self.width(), is_watched: self.is_watched }
    }
}

impl<D: Side, T: Value> Block for Wire<D, T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe
            .visit_atom(name, &View { value: &self.next, bits: self.bits(), kind: D::KIND, connected: self.connected });
    }
}

/// A port of a primitive whose value needs no cutting to size: a flag, or an output.
#[derive(Clone, Default)]
pub struct Pin<T> {
    pub next: T,
}

impl<T: Value> Pin<T> {
    #[inline]
    pub fn val(&self) -> T {
        self.next
    }

    /// Shows the pin to a probe, as a port that points in direction `D`.
    pub(super) fn show<D: Side>(&self, name: &str, bits: usize, probe: &mut dyn Probe) {
        probe.visit_atom(name, &View { value: &self.next, bits, kind: D::KIND, connected: true });
    }
}

impl<T> Logic for Pin<T> {
    fn update(&mut self) {}
}

/// A number or a flag that is fixed when the core is built.
#[derive(Clone)]
pub struct Const<T = Num>(T);

impl<T: Value> Const<T> {
    pub fn new(value: impl Into<T>) -> Self {
        Self(value.into())
    }

    #[inline]
    pub fn val(&self) -> T {
        self.0
    }
}

impl<T> Logic for Const<T> {
    fn update(&mut self) {}
}

impl<T: Value> Part for Const<T> {
    fn describe(&self) -> Item<'_> {
        if T::IS_NUMBER { Item::Number(self.0.lane(0)) } else { Item::Flag(self.0.lane(0) != 0) }
    }
}

impl<T: Value> Block for Const<T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let bits = match (T::IS_NUMBER, self.0.lane(0)) {
            (false, _) => 1,
            (_, ..=0x7fff_ffff) => 32,
            _ => 64,
        };
        probe.visit_atom(name, &View { value: &self.0, bits, kind: AtomKind::Constant, connected: true });
    }
}

/// A signal as RustHDL's exporter, checks and waveform writer see it.
struct View<'a, T> {
    value: &'a T,
    bits: usize,
    kind: AtomKind,
    connected: bool,
}

impl<T: Value> Atom for View<'_, T> {
    fn bits(&self) -> usize {
        self.bits.max(1)
    }

    fn connected(&self) -> bool {
        self.connected
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        self.kind
    }

    fn descriptor(&self) -> TypeDescriptor {
        TypeDescriptor { name: format!("Bits::<{}>", self.bits), kind: TypeKind::Bits(self.bits) }
    }

    fn vcd(&self) -> VCDValue {
        let bit = |index: usize| vcd::Value::from(self.value.lane(index / 64) >> (index % 64) & 1 == 1);
        match self.bits {
            0 | 1 => VCDValue::Single(bit(0)),
            bits => VCDValue::Vector((0..bits).rev().map(bit).collect()),
        }
    }

    fn id(&self) -> usize {
        std::ptr::from_ref(self.value).addr()
    }

    /// The exporter uses this for constants only.
    fn verilog(&self) -> VerilogLiteral {
        let value = self.value.lane(0);
        match self.bits {
            1 => (value & 1 == 1).into(),
            2..=32 => (value as u32).into(),
            _ => value.into(),
        }
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
