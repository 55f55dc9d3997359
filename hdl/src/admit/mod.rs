//! Which frames the buffer keeps: the admission rule, push-out and eviction.

mod admission;
mod evictor;
mod input_pool;
mod push_out;
mod quota;
mod rule;
mod seniority;
mod side;
mod tally;
#[cfg(test)]
mod tests;

pub(crate) use self::side::Admit;
