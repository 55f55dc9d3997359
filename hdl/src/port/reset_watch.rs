//! A source that goes on sending through a reset.

use sharebuf_spec::Port;

use crate::kit::*;
use crate::shape::Shape;

/// A gap longer than this is taken for the end of the source's frame, however slow its line is.
const MOST_GAP_CYCLES: usize = 127;

/// Notes that a reset ended inside a frame, whose rest must not pass for a frame of its own.
///
/// A source that shares the reset still has a beat on offer in its first cycle, so only later beats count.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct ResetWatch {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input's `tvalid`.
    pub valid: Wire<In, bool>,
    /// Its `tlast`.
    pub last: Wire<In, bool>,
    /// A frame has been dealt with to its end.
    pub ends: Wire<In, bool>,
    /// The frame under way began in a reset.
    pub is_cut: Wire<Out, bool>,

    was_reset: Reg<bool>,
    cut: Reg<bool>,
    /// The cycles for which a source at line rate may still be silent. It runs out, so no value from power-up lasts.
    patience: Reg,
    longest_gap: Const,
}

impl ResetWatch {
    pub fn new(shape: &Shape, port: &Port) -> Self {
        let beat_time = port.beat_bytes() as f64 / port.line_bytes_per_cycle(shape.core_mhz);
        let beat_cycles = (beat_time / port.clock_period(shape.core_mhz) - 1e-9).ceil() as usize;
        let gap = beat_cycles.saturating_sub(1).min(MOST_GAP_CYCLES);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            valid: Wire::default(),
            last: Wire::default(),
            ends: Wire::default(),
            is_cut: Wire::default(),
            was_reset: Reg::default(),
            cut: Reg::default(),
            patience: Reg::new(if gap > 0 { value_bits(gap) } else { 0 }),
            longest_gap: Const::new(gap),
        }
    }
}

impl Logic for ResetWatch {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, was_reset, cut, patience);
        self.is_cut.next = self.cut.q.val();
        self.was_reset.d.next = self.reset.val();
        self.cut.d.next = self.cut.q.val() && !self.ends.val();
        self.patience.d.next = self.longest_gap.val();
        if self.reset.val() {
            self.cut.d.next = self.was_reset.q.val() && !self.last.val();
            if !self.valid.val() {
                self.cut.d.next = self.was_reset.q.val() && self.cut.q.val() && self.patience.q.val().any();
                self.patience.d.next = self.patience.q.val() - 1;
            }
        }
    }
}
