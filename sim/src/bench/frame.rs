//! A frame as the test bench sends it, its payload, and what becomes of it.

use sharebuf_hdl::{DropCause, Num, Value, Word};
use sharebuf_spec::Buffer;

use super::links::Ports;

/// A frame to send. Its bytes follow from its place in the run, so none are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Where it goes. The number may be of no queue, if `tdest` or `tid` has a value to spare.
    pub queue: usize,
    /// Its length, which may be 0.
    pub bytes: usize,
    /// `tuser` marks it as bad.
    pub bad: bool,
    /// It ends with a beat that keeps no lane, if its length is whole words.
    pub empty_last_beat: bool,
    /// With multicast: further outputs that get a copy, in the same class. Each copy has its own outcomes.
    pub copies: Ports,
}

impl Frame {
    /// A good frame.
    pub fn new(queue: usize, bytes: usize) -> Self {
        Self { queue, bytes, bad: false, empty_last_beat: false, copies: 0 }
    }

    /// A bit for each output that it goes to. Its queue must exist.
    #[inline]
    pub(crate) fn outputs(&self, classes: usize) -> Ports {
        self.copies | 1 << (self.queue / classes)
    }

    /// It as each of its queues gets it.
    #[inline]
    pub(crate) fn each_copy(self, buffer: &Buffer) -> impl Iterator<Item = Self> + use<> {
        let classes = buffer.classes;
        let is_one = self.copies == 0 || self.queue >= buffer.queues();
        let mut rest = if is_one { 1 } else { self.outputs(classes) };
        std::iter::from_fn(move || {
            let output = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            let copy =
                || Self { queue: output * classes + self.queue % classes, copies: self.outputs(classes), ..self };
            Some(if is_one { self } else { copy() })
        })
    }

    /// Why the core must drop it, however much room there is.
    pub(crate) fn flaw(&self, buffer: &Buffer) -> Option<DropCause> {
        [
            (self.queue >= buffer.queues(), DropCause::NoSuchQueue),
            (self.bytes > buffer.longest_frame_bytes(), DropCause::Oversize),
            (self.bad, DropCause::Bad),
            (self.bytes == 0, DropCause::Empty),
        ]
        .into_iter()
        .find_map(|(applies, cause)| applies.then_some(cause))
    }
}

/// A frame that an input has started to accept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// What was sent.
    pub frame: Frame,
    /// Where it entered.
    pub input: usize,
    /// The cycle in which its first beat was accepted.
    pub first_in: u64,
    /// The cycle in which its last beat was.
    pub last_in: u64,
    /// Once it is delivered: its output marked it, for ECN.
    pub is_marked: bool,
    /// Counts the bench's frames, and seeds the payload.
    pub(crate) serial: u64,
    /// Counts the frames that have begun for its queue, which tells even the shortest apart.
    pub(crate) first_byte: u8,
}

impl Sent {
    /// The user's bits that it carries, of which there are `bits`.
    pub(crate) fn meta(&self, bits: usize) -> Num {
        Num(self.serial.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 7) & keep(bits)
    }

    /// What an output's `tuser` says of it, between any flag of a bad frame and any mark. That takes `bits`.
    #[inline]
    pub(crate) fn label(&self, buffer: &Buffer, bits: usize) -> Num {
        let source = if buffer.source_tag { self.input } else { 0 };
        self.meta(buffer.meta_bits) << (bits - buffer.meta_bits) | source
    }

    /// Its bytes from `offset` up to the next multiple of eight: a hash of both, so a misplaced word shows.
    #[inline]
    fn payload(&self, offset: usize) -> u64 {
        let hash = (self.serial.rotate_left(32) ^ (offset / 8) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let hash = hash ^ hash >> 32;
        if offset == 0 { hash & !0xff | u64::from(self.first_byte) } else { hash >> (8 * (offset % 8)) }
    }

    /// Puts the beat of `bytes` bytes at `offset` into `word`.
    #[inline]
    pub(crate) fn fill(&self, word: &mut Word, offset: usize, bytes: usize) {
        let (mut offset, mut left) = (offset, bytes);
        for lane in word.lanes_mut() {
            *lane = self.payload(offset);
            if left <= 8 {
                *lane &= keep(8 * left).0;
                return;
            }
            (offset, left) = (offset + 8, left - 8);
        }
    }

    /// Whether `word` starts with what [`Self::fill`] puts there.
    #[inline]
    pub(crate) fn is_in(&self, word: &Word, offset: usize, bytes: usize) -> bool {
        let wrong = |index: usize| word.lane(index) ^ self.payload(offset + 8 * index);
        let last = bytes.saturating_sub(1) / 8;
        (0..last).all(|index| wrong(index) == 0) && wrong(last) & keep(8 * (bytes - 8 * last)).0 == 0
    }

    /// Whether these are its first bytes.
    pub(crate) fn starts_with(&self, bytes: &[u8]) -> bool {
        let is_right = |(index, chunk): (usize, &[u8])| self.payload(8 * index).to_le_bytes().starts_with(chunk);
        bytes.len() <= self.frame.bytes && bytes.chunks(8).enumerate().all(is_right)
    }
}

/// What became of a frame.
///
/// An input on its own clock can be slower to report than the core is to send, so `Stored` may come last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Its input reported it stored.
    Stored,
    /// Its input reported it dropped.
    Dropped(DropCause),
    /// It was stored, and then flushed or pushed out.
    Evicted,
    /// Its output has accepted its last beat.
    Delivered {
        /// The cycle in which the output first showed its first beat.
        first_out: u64,
    },
}

/// `tkeep` for the lowest `lanes` lanes.
#[inline]
pub(crate) fn keep(lanes: usize) -> Num {
    Num(!u64::MAX.unbounded_shl(lanes as u32))
}
