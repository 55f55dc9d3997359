//! How fast a line carries frames.

use sharebuf_spec::{Buffer, Datasheet, Frames};

/// The pace of every port's line, in cycles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// From one word to the next. A port moves at most one in a cycle, however fast its line is.
    pub word_time: f64,
    byte_time: f64,
    overhead_bytes: usize,
    word_bytes: usize,
    row_words: usize,
}

impl Line {
    pub fn of(buffer: &Buffer) -> Self {
        let byte_time = buffer.line_bytes_per_cycle().recip();
        Self {
            word_time: (buffer.word_bytes() as f64 * byte_time).max(1.0),
            byte_time,
            overhead_bytes: buffer.frame_overhead_bytes,
            word_bytes: buffer.word_bytes(),
            row_words: Datasheet::of(buffer).row_words,
        }
    }

    /// From a frame's start until the next may start: its time on the line, or its padded rows if they take longer.
    pub fn busy(&self, bytes: usize) -> f64 {
        let words = bytes.div_ceil(self.word_bytes).max(1);
        let last_word = (words - 1) as f64 * self.word_time;
        self.on_wire(bytes).max(words.next_multiple_of(self.row_words) as f64).max(last_word + 1.0)
    }

    /// The part of `busy` that is left once every word has had its time. It is negative for a last word that is not full.
    pub fn gap(&self, bytes: usize) -> f64 {
        self.busy(bytes) - bytes.div_ceil(self.word_bytes) as f64 * self.word_time
    }

    /// Frames per cycle that a `load` of 1 stands for.
    pub fn full_rate(&self, traffic: &Frames) -> f64 {
        mean(traffic, |bytes| self.on_wire(bytes)).recip()
    }

    fn on_wire(&self, bytes: usize) -> f64 {
        (bytes + self.overhead_bytes) as f64 * self.byte_time
    }
}

/// The mean of `measure` over the lengths of `traffic`'s frames.
pub(crate) fn mean(traffic: &Frames, measure: impl Fn(usize) -> f64) -> f64 {
    traffic.frame_bytes.iter().map(|size| measure(size.length) * size.share).sum()
}
