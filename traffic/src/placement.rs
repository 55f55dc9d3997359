//! What `poisson`, `bursts` and `periodic` traffic leave open, and a core must be told: a frame's input and its bytes.

use rand::Rng;
use sharebuf_spec::{Buffer, Calendar};

use crate::random::Generator;

/// Draws the input and the bytes of frames that a model gives only in units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placement {
    inputs: usize,
    unit_bytes: usize,
    row_bytes: usize,
    longest_bytes: usize,
    generator: Generator,
}

impl Placement {
    /// The share of frames that may end anywhere in their last unit. The others end in its first row, which is quicker.
    pub const ANY_LENGTH: f64 = 0.25;

    /// For the ports and units of `buffer`.
    pub fn new(buffer: &Buffer, generator: Generator) -> Self {
        Self {
            inputs: buffer.inputs,
            unit_bytes: buffer.unit_bytes,
            row_bytes: Calendar::of(buffer).row_bytes(),
            longest_bytes: buffer.longest_frame_bytes(),
            generator,
        }
    }

    /// Any input, evenly.
    #[inline]
    pub fn input(&mut self) -> usize {
        self.generator.random_range(0..self.inputs)
    }

    /// A length that takes `units` units, and is oversize only if every such length is.
    #[inline]
    pub fn bytes(&mut self, units: usize) -> usize {
        let before = (units - 1) * self.unit_bytes;
        let reach = if self.generator.random_bool(Self::ANY_LENGTH) { self.unit_bytes } else { self.row_bytes };
        let allowed = self.longest_bytes.saturating_sub(before);
        before + self.generator.random_range(1..=reach.min(allowed.max(1)))
    }

    /// Draws from `generator` from here on. Nothing is drawn ahead.
    pub fn reseed(&mut self, generator: Generator) {
        self.generator = generator;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;
    use crate::testing::design;

    #[test]
    fn a_length_takes_its_units_and_keeps_within_the_longest_frame_if_it_can() {
        let mut buffer = design("model = 'poisson'; load = 1").buffer;
        (buffer.unit_bytes, buffer.max_frame_bytes) = (64, Some(100));
        let mut placement = Placement::new(&buffer, generator(1, &[]));
        for (units, range) in [(1, [1, 64]), (2, [65, 100]), (3, [129, 129])] {
            let lengths: Vec<usize> = (0..5000).map(|_| placement.bytes(units)).collect();
            assert_eq!([lengths.iter().min(), lengths.iter().max()].map(|end| *end.unwrap()), range);
        }
    }
}
