//! Which frames the buffer keeps: the admission rule, push-out and eviction.

mod accounts;
mod admission;
mod evictor;
mod guests;
mod input_pool;
mod lossless;
mod marker;
mod push_out;
mod quota;
mod rule;
mod seniority;
mod side;
mod tally;
#[cfg(test)]
mod tests;

pub(crate) use self::side::Admit;
