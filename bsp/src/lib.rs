//! Boards, tool flows and the host link for the sharebuf core.

pub mod estimate;
#[doc(hidden)]
pub mod link;
pub mod tools;
