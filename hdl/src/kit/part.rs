//! What a block is made of: how its parts are stepped, and how they describe themselves.

use rust_hdl_core::prelude::{AtomKind, Logic};

/// A block, or anything that a block holds.
pub trait Part {
    /// Whether its outputs follow some of its inputs, so that its parent must drive those before it settles.
    const IS_MEALY: bool = false;

    /// The pass down: hands the inputs on, and loads every register whose clock is high.
    #[inline]
    fn tick(&mut self) {}

    /// The pass up: brings the outputs up to date with the registers.
    #[inline]
    fn settle(&mut self) {}

    fn describe(&self) -> Item<'_>;
}

impl<P: Part> Part for Vec<P> {
    const IS_MEALY: bool = P::IS_MEALY;

    #[inline]
    fn tick(&mut self) {
        self.iter_mut().for_each(P::tick);
    }

    #[inline]
    fn settle(&mut self) {
        self.iter_mut().for_each(P::settle);
    }

    fn describe(&self) -> Item<'_> {
        Item::Many(self.iter().map(P::describe).collect())
    }
}

/// A part, as it describes itself.
pub enum Item<'a> {
    Wire {
        kind: AtomKind,
        width: Width,
        is_watched: bool,
    },
    Flag(bool),
    Number(u64),
    /// `q` is what `d` was `cycles` ago.
    Register {
        width: Width,
        cycles: usize,
        initial: u64,
        /// It is one of the two in a row that take a signal from another clock.
        synchronises: bool,
    },
    Ram {
        width: Width,
        depth: usize,
        /// `q` powers up as 0.
        is_defined: bool,
        /// So do its cells.
        is_zeroed: bool,
        has_two_clocks: bool,
    },
    Bundle {
        doc: &'static str,
        fields: Vec<Field<'a>>,
    },
    Many(Vec<Item<'a>>),
    Block(Outline<'a>),
}

/// How wide a signal is, and how wide Rust's arithmetic on it.
#[derive(Clone, Copy)]
pub struct Width {
    pub bits: usize,
    /// Rust works on it in 64 bits. It works on a flag or a word in the signal's own.
    pub is_number: bool,
}

/// A block.
pub struct Outline<'a> {
    /// The name of its type.
    pub kind: &'static str,
    pub doc: &'static str,
    pub is_mealy: bool,
    pub fields: Vec<Field<'a>>,
    pub logic: &'a dyn Logic,
}

/// A field of a block or of a bundle.
pub struct Field<'a> {
    pub name: &'static str,
    pub doc: &'static str,
    pub item: Item<'a>,
}

impl<'a> Field<'a> {
    pub fn new(name: &'static str, doc: &'static str, part: &'a impl Part) -> Self {
        Self { name, doc, item: part.describe() }
    }
}
