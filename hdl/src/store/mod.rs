//! The frame memory, and what finds the way into it and out.

mod allocator;
mod memory;
mod reader;
mod readers;
mod rotator;
mod side;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use self::side::Store;
