//! The order in which stored frames leave: the queue table and the schedulers.

mod arrival_order;
mod deficit;
mod ends;
mod labels;
mod scheduler;
mod side;
mod suspension;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use self::side::Queues;
