//! What a buffer's frame memory costs on an FPGA.

use sharebuf_spec::{Calendar, Design};

/// The shapes, as (depth, width in bits), of an 18 Kibit block RAM with one read and one write port.
const SHAPES: [(usize, usize); 6] = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];

/// The size of the block RAMs that results count, in Kibit: the ECP5's, Spartan-6's and 7-series'.
pub const BLOCK_RAM_KIBIT: usize = 18;

/// The block RAMs of a shared frame memory: a row's worth of banks, each one word wide. Links and tables are extra.
pub(super) fn block_rams(design: &Design) -> usize {
    let buffer = &design.buffer;
    let Calendar { banks, word_bytes, .. } = Calendar::of(buffer);
    let words = ((buffer.units + design.spare_units()) * buffer.unit_bytes).div_ceil(word_bytes);
    banks * blocks(words.div_ceil(banks), 8 * word_bytes)
}

fn blocks(depth: usize, width: usize) -> usize {
    let count = |&(block_depth, block_width)| depth.div_ceil(block_depth) * width.div_ceil(block_width);
    SHAPES.iter().map(count).min().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_of_their_own_have_the_calendars_banks_whatever_the_default_width() {
        let text = "[buffer]\nsize = '64 KiB'\nunit_bytes = 256\n[[port]]\ncount = 2\ndata_width = 512\nline_rate = '1 Gbit/s'";
        // Four banks of 256 words, each word as wide as 15 blocks.
        assert_eq!(block_rams(&Design::parse(text).unwrap()), 4 * 15);
    }

    #[test]
    fn a_memory_takes_the_block_shape_that_wastes_least() {
        assert_eq!(blocks(512, 32), 1);
        assert_eq!(blocks(513, 32), 2);
        assert_eq!(blocks(2048, 8), 1);
        assert_eq!(blocks(2048, 32), 4);
        assert_eq!(blocks(16, 512), 15);
    }
}
