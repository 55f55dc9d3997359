//! Units that come back to a count other than by leaving a queue, each at its own time.

/// The count that they come back to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Count {
    Queue(u32),
    InputPool,
    /// A queue's units of multicast and lossless frames.
    Guests(u32),
    Multicast,
    /// An account, under `[policy.input]`.
    Input(u32),
    /// A lossless account; and its pause pin, which a unit stands for.
    Lossless(u32),
    Pin(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Return {
    pub time: f64,
    pub to: Count,
    pub units: u32,
}
