//! A board in simulation.

#[cfg(not(target_os = "linux"))]
mod direct;
mod simulated;
#[cfg(target_os = "linux")]
mod terminal;

#[cfg(not(target_os = "linux"))]
pub use self::direct::VirtualBoard;
pub use self::simulated::Simulated;
#[cfg(target_os = "linux")]
pub use self::terminal::VirtualBoard;
