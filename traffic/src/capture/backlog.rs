//! The frames that wait for an input's line, where the buffer never sees them.

use sharebuf_spec::Port;

use super::offload::Segments;

/// Times are in cycles.
#[derive(Clone)]
pub struct Backlog {
    bytes_per_cycle: f64,
    overhead_bytes: usize,
    free_at: f64,
    last_sender: u64,
    /// The longest that one record has taken the line.
    longest_busy: f64,
    longest_wait: f64,
    /// Frames that waited for another sender's, since the two had to share the input.
    pub clashes: u64,
}

impl Backlog {
    pub fn new(port: &Port, clock_mhz: f64) -> Self {
        Self {
            bytes_per_cycle: port.line_bytes_per_cycle(clock_mhz),
            overhead_bytes: port.frame_overhead_bytes,
            free_at: 0.0,
            last_sender: 0,
            longest_busy: 0.0,
            longest_wait: 0.0,
            clashes: 0,
        }
    }

    pub fn add(&mut self, time: f64, sender: u64, Segments { full, full_bytes, last_bytes }: Segments) {
        let wait = (self.free_at - time).max(0.0);
        let busy = (full * full_bytes + last_bytes + (full + 1) * self.overhead_bytes) as f64 / self.bytes_per_cycle;
        self.clashes += u64::from(wait > 1.0 && sender != self.last_sender);
        (self.free_at, self.last_sender) = (time + wait + busy, sender);
        (self.longest_busy, self.longest_wait) = (self.longest_busy.max(busy), self.longest_wait.max(wait));
    }

    /// The most bytes that waited, if that is more than timestamps can explain that are off by `blur`.
    ///
    /// Two frames may wait without that, since some sniffers stamp a frame's end and others its start.
    pub fn overload_bytes(&self, blur: f64) -> Option<u64> {
        let is_overloaded = self.longest_wait > 2.0 * self.longest_busy + blur + 1.0;
        is_overloaded.then(|| (self.longest_wait * self.bytes_per_cycle).round() as u64)
    }
}
