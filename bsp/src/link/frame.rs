//! The bytes on the serial line.
//!
//! A frame is some 32-bit words and then their CRC-32. A word takes five bytes, seven bits to each, lowest first.
//! Bit 0 of a byte is set only in the first of a frame, so the end of any damage is the start of the next frame.

use thiserror::Error;

pub(super) const BYTES_PER_WORD: usize = 5;

/// Why some bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub enum FrameError {
    #[error("{0} bytes belong to no frame")]
    Stray(usize),
    #[error("no frame has {0} bytes")]
    Length(usize),
    #[error("a frame's checksum is wrong")]
    Checksum,
}

/// The frame that carries `words`.
pub fn encode(words: &[u32]) -> Vec<u8> {
    let septets = |word: u32| (0..BYTES_PER_WORD).map(move |index| ((word >> (7 * index)) as u8) << 1);
    let mut bytes: Vec<u8> = words.iter().copied().chain([checksum(words)]).flat_map(septets).collect();
    bytes[0] |= 1;
    bytes
}

/// The words of each frame in `bytes`, or what is wrong with it.
pub fn decode(bytes: &[u8]) -> Vec<Result<Vec<u32>, FrameError>> {
    bytes.chunk_by(|_, &next| !starts_frame(next)).map(parse).collect()
}

pub(super) fn starts_frame(byte: u8) -> bool {
    byte & 1 == 1
}

/// The words of `frame`, in which no byte but the first may start a frame.
pub(super) fn parse(frame: &[u8]) -> Result<Vec<u32>, FrameError> {
    if !frame.first().copied().is_some_and(starts_frame) {
        return Err(FrameError::Stray(frame.len()));
    }
    let (groups @ [_, _, ..], []) = frame.as_chunks::<BYTES_PER_WORD>() else {
        return Err(FrameError::Length(frame.len()));
    };
    let join =
        |group: &[u8; BYTES_PER_WORD]| group.iter().rev().fold(0, |word, &byte| word << 7 | u64::from(byte >> 1));
    let words: Result<Vec<u32>, _> = groups.iter().map(|group| u32::try_from(join(group))).collect();
    let mut words = words.map_err(|_| FrameError::Checksum)?;
    let sum = words.pop();
    if sum == Some(checksum(&words)) { Ok(words) } else { Err(FrameError::Checksum) }
}

fn checksum(words: &[u32]) -> u32 {
    crc32fast::hash(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    const WORDS: [u32; 3] = [0, u32::MAX, 0x1234_5678];

    #[test]
    fn frames_come_back_whatever_went_before_them() {
        let frame = encode(&WORDS);
        let line = [&[2, 4][..], &frame[..7], &frame, &encode(&[7])].concat();
        let expected = [Err(FrameError::Stray(2)), Err(FrameError::Length(7)), Ok(WORDS.to_vec()), Ok(vec![7])];
        assert_eq!(decode(&line), expected);
        assert_eq!(decode(&[]), []);
    }

    #[test]
    fn no_changed_lost_or_added_byte_leaves_a_frame() {
        let frame = encode(&WORDS);
        let is_refused = |bytes: &[u8]| decode(bytes).iter().all(Result::is_err);
        for at in 0..frame.len() {
            let (before, after) = (&frame[..at], &frame[at + 1..]);
            assert!(is_refused(&[before, after].concat()));
            for byte in 0..=u8::MAX {
                assert!(byte == frame[at] || is_refused(&[before, &[byte], after].concat()));
                assert!(at == 0 || byte == frame[0] || is_refused(&[before, &[byte], &frame[at..]].concat()));
            }
        }
    }
}
