//! Boards, tool flows and the host link for the sharebuf core.

pub mod estimate;
pub mod tools;
