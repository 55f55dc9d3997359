//! Kim and Un's line buffer and scanner: from a stream of bytes to frames.

use sharebuf_spec::LineBuffer;

use crate::kit::*;
use crate::pins::InputStream;
use crate::shape::Shape;

/// Collects a line's words, and sends them on as a frame once there are enough or the line has gone quiet.
///
/// Each word keeps its own destination, and a change of destination ends a frame too.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Scanner {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub line: InputStream<In>,
    pub frames: InputStream<Out>,

    words: Ram<Word>,
    /// `tid` above `tdest`.
    addresses: Ram,
    write_at: Reg,
    read_at: Reg,
    ready: Reg<bool>,
    /// Words in the RAM, those among them that no scan has taken, and those that the last scan has yet to fetch.
    stored: Reg,
    unscanned: Reg,
    to_fetch: Reg,
    quiet: Reg,
    valid: Reg<bool>,
    last: Reg<bool>,
    in_frame: Reg<bool>,
    frame_address: Reg,

    accepts: Wire<Local, bool>,
    turns_off: Wire<Local, bool>,
    fetches: Wire<Local, bool>,
    depth: Const,
    fill: Const,
    idle_cycles: Const,
    dest_bits: Const,
    all_lanes: Const,
}

impl Scanner {
    pub fn new(shape: &Shape, line: &LineBuffer) -> Self {
        let (depth, dest_bits) = (line.bytes / shape.word_bytes, shape.dest_bits);
        let (pointer_bits, count_bits) = (index_bits(depth), value_bits(depth));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            line: InputStream::outermost(shape),
            frames: InputStream::new(shape),
            words: Ram::new(shape.data_bits, 1 << pointer_bits),
            addresses: Ram::new(dest_bits + shape.class_bits, 1 << pointer_bits),
            write_at: Reg::new(pointer_bits),
            read_at: Reg::new(pointer_bits),
            ready: Reg::starting_at(1, true),
            stored: Reg::new(count_bits),
            unscanned: Reg::new(count_bits),
            to_fetch: Reg::new(count_bits),
            quiet: Reg::new(value_bits(line.idle_cycles)),
            valid: Reg::default(),
            last: Reg::default(),
            in_frame: Reg::default(),
            frame_address: Reg::new(dest_bits + shape.class_bits),
            accepts: Wire::default(),
            turns_off: Wire::default(),
            fetches: Wire::default(),
            depth: Const::new(depth),
            fill: Const::new(line.fill_bytes / shape.word_bytes),
            idle_cycles: Const::new(line.idle_cycles),
            dest_bits: Const::new(dest_bits),
            all_lanes: Const::new(shape.all_lanes()),
        }
    }
}

impl Logic for Scanner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unscanned, to_fetch, quiet, valid, last, in_frame, frame_address);
        clock!(self, clock, words, addresses, write_at, read_at, ready, stored);

        // A word for another queue waits while an empty beat ends the frame.
        self.turns_off.next = self.in_frame.q.val() && self.addresses.q.val() != self.frame_address.q.val();
        self.frames.tvalid.next = self.valid.q.val();
        self.frames.tdata.next = self.words.q.val();
        self.frames.tdest.next = self.addresses.q.val();
        self.frames.tid.next = self.addresses.q.val() >> self.dest_bits.val();
        self.frames.tuser.next = 0.into();
        self.frames.tlast.next = self.last.q.val() || self.turns_off.val();
        self.frames.tkeep.next = self.all_lanes.val();
        if self.turns_off.val() {
            self.frames.tkeep.next = 0.into();
        }
        if self.valid.q.val() && self.frames.tready.val() {
            self.in_frame.d.next = !self.frames.tlast.val();
            self.frame_address.d.next = self.addresses.q.val();
            self.valid.d.next = self.turns_off.val();
        }
        self.fetches.next = !self.valid.d.val() && self.to_fetch.q.val().any();
        if self.fetches.val() {
            self.valid.d.next = true;
            self.last.d.next = self.to_fetch.q.val() == 1;
            self.to_fetch.d.next = self.to_fetch.q.val() - 1;
        }

        if self.to_fetch.d.val() == 0 {
            if self.unscanned.q.val() >= self.fill.val() {
                self.to_fetch.d.next = self.fill.val();
                self.unscanned.d.next = self.unscanned.q.val() - self.fill.val();
            } else if self.quiet.q.val() == self.idle_cycles.val() {
                self.to_fetch.d.next = self.unscanned.q.val();
                self.unscanned.d.next = 0.into();
            }
        }

        self.line.tready.next = self.ready.q.val();
        self.accepts.next = self.line.tvalid.val() && self.ready.q.val();
        self.unscanned.d.next = self.unscanned.d.val() + self.accepts.val();
        self.stored.d.next = self.stored.q.val() + self.accepts.val() - self.fetches.val();
        self.ready.d.next = self.stored.d.val() != self.depth.val();
        if self.accepts.val() {
            self.quiet.d.next = 0.into();
        } else if self.quiet.q.val() != self.idle_cycles.val() {
            self.quiet.d.next = self.quiet.q.val() + 1;
        }

        self.write_at.d.next = self.write_at.q.val() + self.accepts.val();
        self.read_at.d.next = self.read_at.q.val() + self.fetches.val();
        self.words.d.next = self.line.tdata.val();
        self.addresses.d.next = (self.line.tid.val() << self.dest_bits.val()) | self.line.tdest.val();
        self.words.write.next = self.accepts.val();
        self.addresses.write.next = self.accepts.val();
        self.words.write_at.next = self.write_at.q.val();
        self.addresses.write_at.next = self.write_at.q.val();
        self.words.read.next = self.fetches.val();
        self.addresses.read.next = self.fetches.val();
        self.words.read_at.next = self.read_at.q.val();
        self.addresses.read_at.next = self.read_at.q.val();

        if self.reset.val() {
            self.write_at.d.next = 0.into();
            self.read_at.d.next = 0.into();
            self.ready.d.next = true;
            self.stored.d.next = 0.into();
            self.unscanned.d.next = 0.into();
            self.to_fetch.d.next = 0.into();
            self.valid.d.next = false;
            self.in_frame.d.next = false;
        }
    }
}
