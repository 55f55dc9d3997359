//! A frame on its way to the buffer.

/// One frame, offered to an input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    /// When the frame is offered to its input's line, in core cycles from the first frame. It never decreases.
    ///
    /// The line may still be busy with earlier frames; the frame then waits its turn outside the buffer.
    pub time: f64,
    /// The input that it arrives on.
    pub input: usize,
    /// The queue that it is for: output × classes + class. That of a broadcast is outputs × classes + class,
    /// and it goes to every output but that of its own port.
    pub queue: usize,
    /// Its length on the wire, without the frame overhead.
    pub bytes: usize,
}
