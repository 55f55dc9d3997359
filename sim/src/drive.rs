//! Turns traffic into beats on the bench's ports.

pub(crate) mod closing;
pub(crate) mod driver;
pub(crate) mod free;
pub(crate) mod line;
pub(crate) mod rig;
pub(crate) mod stepped;
