//! The board's end of the serial link.

use sharebuf_hdl::kit::*;

use super::map::ADDRESS_BITS;
use super::payload::ToBits;
use crate::link::{MORE_WORDS_AT, TAG_AT, WRITE_AT};

/// CRC-32's polynomial, lowest power first, and what is left of any message that ends in its own checksum.
const POLYNOMIAL: usize = 0xedb8_8320;
const RESIDUE: usize = 0xdebb_20e3;

/// Takes a request of three words (what to do, the data, the checksum) and, if the checksum is right, carries it out.
///
/// It replies with the words read, then the request's tag with the status, and a checksum. It hears nothing meanwhile.
#[derive(LogicBlock, Part)]
pub(super) struct Responder {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// From the receiver.
    pub frame_begins: Wire<In, bool>,
    pub has_bit: Wire<In, bool>,
    pub heard_level: Wire<In, bool>,
    pub heard_word: Wire<In, bool>,
    /// To and from the sender.
    pub send: Wire<Out, bool>,
    pub is_first: Wire<Out, bool>,
    pub level: Wire<Out, bool>,
    pub takes_bit: Wire<In, bool>,
    pub sent_word: Wire<In, bool>,
    /// To and from the tester.
    pub start: Wire<Out, bool>,
    pub write: Wire<Out, bool>,
    pub address: Wire<Out>,
    pub data: Wire<Out>,
    pub done: Wire<In, bool>,
    pub value: Wire<In>,
    pub status: Wire<In>,

    /// A bit for each word of a request, while it is being heard.
    hearing: Reg,
    replying: Reg<bool>,
    in_trailer: Reg<bool>,
    in_checksum: Reg<bool>,
    word: Reg,
    checksum: Reg,
    at: Reg,
    tag: Reg,
    more_words: Reg,
    writes: Reg<bool>,
    starts: Reg<bool>,
    sends: Reg<bool>,
    first: Reg<bool>,
    refused: Reg<bool>,

    passing: Wire<Local, bool>,
    top_bit: Wire<Local>,
    all_ones: Const,
    polynomial: Const,
    residue: Const,
    tag_at: Const,
    more_words_at: Const,
    write_at: Const,
}

impl Responder {
    pub fn new() -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            frame_begins: Wire::default(),
            has_bit: Wire::default(),
            heard_level: Wire::default(),
            heard_word: Wire::default(),
            send: Wire::default(),
            is_first: Wire::default(),
            level: Wire::default(),
            takes_bit: Wire::default(),
            sent_word: Wire::default(),
            start: Wire::default(),
            write: Wire::default(),
            address: Wire::new(ADDRESS_BITS),
            data: Wire::new(32),
            done: Wire::default(),
            value: Wire::new(32),
            status: Wire::new(5),
            hearing: Reg::new(3),
            replying: Reg::default(),
            in_trailer: Reg::default(),
            in_checksum: Reg::default(),
            word: Reg::new(32),
            checksum: Reg::new(32),
            at: Reg::new(ADDRESS_BITS),
            tag: Reg::new(MORE_WORDS_AT - TAG_AT),
            more_words: Reg::new(WRITE_AT - MORE_WORDS_AT),
            writes: Reg::default(),
            starts: Reg::default(),
            sends: Reg::default(),
            first: Reg::default(),
            refused: Reg::default(),
            passing: Wire::default(),
            top_bit: Wire::new(32),
            all_ones: Const::new(u32::MAX as usize),
            polynomial: Const::new(POLYNOMIAL),
            residue: Const::new(RESIDUE),
            tag_at: Const::new(TAG_AT),
            more_words_at: Const::new(MORE_WORDS_AT),
            write_at: Const::new(WRITE_AT),
        }
    }
}

impl Logic for Responder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, hearing, replying, in_trailer, in_checksum, word, checksum, at, tag, more_words);
        dff_setup!(self, clock, writes, first, refused);
        clock!(self, clock, starts, sends);
        self.send.next = self.sends.q.val();
        self.is_first.next = self.first.q.val();
        self.level.next = self.word.q.val().get_bit(0);
        if self.in_checksum.q.val() {
            self.level.next = !self.checksum.q.val().get_bit(0);
        }
        self.start.next = self.starts.q.val();
        self.write.next = self.writes.q.val();
        self.address.next = self.at.q.val();
        self.data.next = self.word.q.val();

        // Bits pass through `word` and the checksum, either way. The data stays put while its checksum comes in.
        self.passing.next = self.heard_level.val();
        if self.replying.q.val() {
            self.passing.next = self.level.val();
        }
        self.top_bit.next = self.heard_level.val().into();
        if self.takes_bit.val() || (self.has_bit.val() && self.hearing.q.val().any()) {
            if !self.hearing.q.val().get_bit(2) {
                self.word.d.next = (self.word.q.val() >> 1) | (self.top_bit.val() << 31);
            }
            self.checksum.d.next = self.checksum.q.val() >> 1;
            if self.passing.val() != self.checksum.q.val().get_bit(0) && !self.in_checksum.q.val() {
                self.checksum.d.next = self.checksum.d.val().to_bits() ^ self.polynomial.val();
            }
        }

        // The request.
        self.starts.d.next = false;
        if self.heard_word.val() {
            self.hearing.d.next = self.hearing.q.val() << 1;
            if self.hearing.q.val().get_bit(0) {
                self.at.d.next = self.word.q.val();
                self.tag.d.next = self.word.q.val() >> self.tag_at.val();
                self.more_words.d.next = self.word.q.val() >> self.more_words_at.val();
                self.writes.d.next = ((self.word.q.val() >> self.write_at.val()) & 1) == 1;
            }
            if self.hearing.q.val().get_bit(2) && self.checksum.q.val() == self.residue.val() {
                self.replying.d.next = true;
                self.starts.d.next = true;
                self.first.d.next = true;
                self.refused.d.next = false;
            }
        }
        if self.frame_begins.val() && !self.replying.q.val() {
            self.hearing.d.next = 1.into();
        }
        if (self.frame_begins.val() && !self.replying.q.val()) || (self.starts.q.val() && self.first.q.val()) {
            self.checksum.d.next = self.all_ones.val();
        }

        // The reply.
        self.sends.d.next = self.done.val() && self.replying.q.val();
        if self.sends.d.val() {
            self.word.d.next = self.value.val();
            self.refused.d.next = self.refused.q.val() || self.status.val().get_bit(0);
            self.in_trailer.d.next = self.writes.q.val();
        }
        if self.sent_word.val() {
            self.first.d.next = false;
            self.in_trailer.d.next = false;
            self.in_checksum.d.next = self.in_trailer.q.val();
            if self.in_checksum.q.val() {
                self.replying.d.next = false;
            } else if self.in_trailer.q.val() {
                self.sends.d.next = true;
            } else if self.more_words.q.val() == 0 {
                self.in_trailer.d.next = true;
                self.sends.d.next = true;
            } else {
                self.more_words.d.next = self.more_words.q.val() - 1;
                self.at.d.next = self.at.q.val() + 1;
                self.starts.d.next = true;
            }
        }
        if self.sends.q.val() && self.in_trailer.q.val() {
            self.word.d.next = ((self.status.val() | self.refused.q.val()) << 8) | self.tag.q.val();
        }

        if self.reset.val() {
            self.hearing.d.next = 0.into();
            self.replying.d.next = false;
            self.in_trailer.d.next = false;
            self.in_checksum.d.next = false;
            self.starts.d.next = false;
            self.sends.d.next = false;
        }
    }
}
