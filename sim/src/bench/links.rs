//! Resets and stopped clocks.

/// A set of ports, with bit `n` for port `n`.
pub type Ports = u32;

/// What upsets the core and its ports. By default nothing does.
///
/// Only a port with a clock of its own can be reset alone, or stopped. The bits of the others mean nothing there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Links {
    /// The core's `rst` is high.
    pub reset: bool,
    /// The inputs whose own reset is high.
    pub input_resets: Ports,
    /// The outputs whose own reset is high.
    pub output_resets: Ports,
    /// The inputs whose clocks have stopped.
    pub stopped_inputs: Ports,
    /// The outputs whose clocks have stopped.
    pub stopped_outputs: Ports,
    /// The inputs whose sources go on sending through a reset. The others share it, and give up their frame.
    pub heedless: Ports,
}
