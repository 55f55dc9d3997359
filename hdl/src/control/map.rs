//! The one description of the registers. The decoders, the host's accessors, the manual's table, the C header and the
//! SystemRDL come from it.

use sharebuf_spec::Design;

use crate::kit::*;
use crate::shape::Shape;

/// Bytes between two banks of registers.
pub(super) const BANK_BYTES: usize = 0x80;
/// Where the inputs' banks, the queues' and the accounts' start.
pub(super) const INPUT_BANKS: usize = 0x1000;
pub(super) const QUEUE_BANKS: usize = 0x2000;
pub(super) const ACCOUNT_BANKS: usize = 0xa000;
pub(super) const WORD_BITS: usize = 32;
/// A counter stops when it reaches its top bit.
pub(super) const COUNTER_BITS: usize = 48;
/// "SHBF".
pub(super) const IDENTITY: usize = 0x5348_4246;
pub(super) const MAP_VERSION: usize = 1;

pub(super) const KIND_BITS: usize = 4;

/// What an address holds. Each is a bit, so that synthesis can see where no counter is ever addressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Read = 1,
    Write = 2,
    /// A counter's low word. Reading it freezes a copy of the high word, and writing clears both.
    Counter = 4,
    HighWord = 8,
}

impl From<Kind> for Num {
    fn from(kind: Kind) -> Self {
        Self(kind as u64)
    }
}

/// What a design must have for a register to be there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Needs {
    Nothing,
    Multicast,
    Mark,
    InputLimits,
    Pause,
}

/// One register of a bank.
#[doc(hidden)]
pub struct Entry {
    pub name: &'static str,
    pub offset: usize,
    pub(super) kind: Kind,
    pub(super) needs: Needs,
    pub meaning: &'static str,
}

impl Entry {
    /// Whether `design` has it.
    pub fn is_in(&self, design: &Design) -> bool {
        match self.needs {
            Needs::Nothing => true,
            Needs::Multicast => design.buffer.multicast,
            Needs::Mark => !design.policy.mark.is_empty(),
            Needs::InputLimits => !design.policy.input.is_empty(),
            Needs::Pause => design.buffer.pauses(),
        }
    }

    pub fn is_writable(&self) -> bool {
        self.kind != Kind::Read
    }

    pub fn is_counter(&self) -> bool {
        self.kind == Kind::Counter
    }
}

bundle! {
    /// A register, as its decoder sees it.
    pub(super) struct Field(_shape) {
        /// What it holds.
        value: Num = WORD_BITS,
    }
    back {
        /// The access is to this register.
        addressed: bool = 1,
    }
}

/// Declares a bank: an enum that names its registers for a host, their entries, and a decoder with a port for each.
macro_rules! bank {
    (@kind read) => { Kind::Read };
    (@kind write) => { Kind::Write };
    (@kind counter) => { Kind::Counter };
    (@needs) => { Needs::Nothing };
    (@needs $needs:ident) => { Needs::$needs };
    ($(#[$doc:meta])* $bank:ident, $decoder:ident {
        $($offset:tt $kind:ident $variant:ident $field:ident $(($needs:ident))? $meaning:literal)+
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $bank {
            $(#[doc = $meaning] $variant,)+
        }

        impl $bank {
            #[doc(hidden)]
            pub const ENTRIES: &[Entry] = &[$(Entry {
                name: stringify!($field),
                offset: $offset,
                kind: bank!(@kind $kind),
                needs: bank!(@needs $($needs)?),
                meaning: $meaning,
            },)+];
        }

        /// Gives the register at `offset`, and its [`Kind`], two cycles later: both 0 unless the bank is `selected`.
        #[derive(Clone, LogicBlock, Part)]
        pub(super) struct $decoder {
            pub clock: Wire<In, Clock>,
            /// The access is to this bank.
            pub selected: Wire<In, bool>,
            /// Of the register, within its bank.
            pub offset: Wire<In>,
            $(#[doc = $meaning] pub $field: Field<In>,)+
            /// What the register holds.
            pub value: Wire<Out>,
            /// Its kind.
            pub kind: Wire<Out>,
            /// A bit for each word of the bank.
            at: Reg,
            found: Reg,
            found_kind: Reg,
            /// The words that this design has.
            present: Const,
            read: Const,
            write: Const,
            counter: Const,
            high_word: Const,
        }

        impl $decoder {
            pub fn new(shape: &Shape, design: &Design) -> Self {
                let words = |entry: &Entry| (if entry.is_counter() { 3_usize } else { 1 }) << (entry.offset / 4);
                Self {
                    clock: Wire::default(),
                    selected: Wire::default(),
                    offset: Wire::new(BANK_BYTES.ilog2() as usize),
                    $($field: Field::new(shape),)+
                    value: Wire::new(WORD_BITS),
                    kind: Wire::new(KIND_BITS),
                    at: Reg::new(BANK_BYTES / 4),
                    found: Reg::new(WORD_BITS),
                    found_kind: Reg::new(KIND_BITS),
                    present: Const::new($bank::ENTRIES.iter().filter(|it| it.is_in(design)).map(words).sum::<usize>()),
                    read: Const::new(Kind::Read),
                    write: Const::new(Kind::Write),
                    counter: Const::new(Kind::Counter),
                    high_word: Const::new(Kind::HighWord),
                }
            }
        }

        impl Logic for $decoder {
            #[hdl_gen]
            fn update(&mut self) {
                clock!(self, clock, at, found, found_kind);
                self.at.d.next = self.selected.val().into();
                self.at.d.next = (self.at.d.val() << (self.offset.val() >> 2)) & self.present.val();
                self.value.next = self.found.q.val();
                self.kind.next = self.found_kind.q.val();
                self.found.d.next = 0.into();
                self.found_kind.d.next = 0.into();
                $(
                    self.$field.addressed.next = ((self.at.q.val() >> ($offset >> 2)) & 1).any();
                    if ((self.present.val() >> ($offset >> 2)) & 1) == 0 {
                        self.$field.addressed.next = false;
                    }
                    if self.$field.addressed.val() {
                        self.found.d.next = self.found.d.val() | self.$field.value.val();
                        self.found_kind.d.next = self.found_kind.d.val() | self.$kind.val();
                    }
                    if self.$kind.val() == self.counter.val() && ((self.at.q.val() >> ($offset >> 2)) & 2).any() {
                        self.found_kind.d.next = self.found_kind.d.val() | self.high_word.val();
                    }
                )+
            }
        }
    };
}

bank! {
    /// The registers of the core as a whole.
    Global, GlobalDecoder {
        0x00 read Identity identity "`0x53484246`, \"SHBF\""
        0x04 read Version version "Of this map: 1"
        0x08 read Inputs inputs "As in the design file"
        0x0c read Outputs outputs "As in the design file"
        0x10 read Classes classes "As in the design file"
        0x14 read DataWidth data_width "As in the design file"
        0x18 read UnitBytes unit_bytes "As in the design file"
        0x1c read Units units "As in the design file"
        0x20 read InputUnits input_units "As in the design file; 0 for none"
        0x24 read MaxFrameBytes max_frame_bytes "As in the design file; 0 for the whole buffer"
        0x28 read Modes modes "Bit 0 wait mode, 1 release by frame, 2 push-out, 3 source tag; bits 6:4 the scheduler (priority, preemptive, round robin, deficit, arrival order); bit 7 multicast; bits 15:8 `meta_bits`; bit 16 limits for inputs, 17 pause, 18 `mark`, 19 charge by bytes"
        0x2c read Free free "Units that no queue holds, outside any input pool, headroom and reserves"
    }
}

bank! {
    /// The registers of each input: its dropped frames, by cause.
    PerInput, InputDecoder {
        0x00 counter Refused refused "Frames refused a unit"
        0x08 counter Empty empty "Frames of no bytes"
        0x10 counter Bad bad "Frames marked by `tuser`"
        0x18 counter Oversize oversize "Frames longer than `max_frame_bytes`"
        0x20 counter NoSuchQueue no_such_queue "Frames sent to no queue"
        0x28 counter Overrun overrun "Frames that outran an input that is not stoppable"
        0x30 counter CutOff cut_off "Frames ended by a reset or a time-out, on a port of its own"
        0x38 counter PartlyRefused partly_refused (Multicast) "With `multicast`: frames stored without all their copies"
    }
}

bank! {
    /// The registers of each queue.
    PerQueue, QueueDecoder {
        0x00 write Min min "Units reserved"
        0x04 write Max max "The most units held"
        0x08 write Threshold threshold "Shared units are granted only while the total is below this"
        0x0c write Alpha alpha "0 for none, or 1 to 15 for alpha = 2^(value − 8)"
        0x10 read Occupancy occupancy "Units held"
        0x14 write Peak peak "The most units held since it was written"
        0x18 write PeakShared peak_shared "The most units held above `min` since it was written"
        0x1c write Flush flush "Writing drops the frames that wait in the queue. It reads as how many are still to go"
        0x20 counter Admitted admitted "Frames stored"
        0x28 counter Sent sent "Frames that have left the output"
        0x30 counter Refused refused "Frames, or copies, refused a unit"
        0x38 counter Evicted evicted "Frames flushed or pushed out"
        0x40 write Mark mark (Mark) "With `mark`: a frame that takes it above this many units is marked"
        0x48 counter Marked marked (Mark) "With `mark`: frames marked"
    }
}

bank! {
    /// The registers of each class of each input, in a design with `[policy.input]` or pause.
    PerAccount, AccountDecoder {
        0x00 write Min min (InputLimits) "With `[policy.input]`: units that the others leave for it"
        0x04 write Max max (InputLimits) "With `[policy.input]`: the most units held, outside its headroom and reserve"
        0x0c write Alpha alpha (InputLimits) "With `[policy.input]`: as a queue's"
        0x10 read Occupancy occupancy "Units held; 0 for a lossy class without `[policy.input]`"
        0x14 write Peak peak "The most units held since it was written"
        0x18 read Headroom headroom (Pause) "With pause: its headroom, in units; 0 for a lossy class"
        0x1c read Reserve reserve (Pause) "With pause: its reserve"
        0x20 write PeakHeadroom peak_headroom (Pause) "With pause: the most units in its headroom since it was written"
        0x24 read Pausing pausing (Pause) "With pause: 1 while it asks its sender to stop"
        0x28 counter Pauses pauses (Pause) "With pause: how often it has"
    }
}

#[doc(hidden)]
impl Global {
    /// What `identity` and `version` hold in every design.
    pub const CONSTANTS: [(Self, usize); 2] = [(Self::Identity, IDENTITY), (Self::Version, MAP_VERSION)];
    pub const BANK_BYTES: usize = BANK_BYTES;
}

#[doc(hidden)]
impl PerInput {
    pub const FIRST_BANK: usize = INPUT_BANKS;
}

#[doc(hidden)]
impl PerQueue {
    pub const FIRST_BANK: usize = QUEUE_BANKS;
}

#[doc(hidden)]
impl PerAccount {
    pub const FIRST_BANK: usize = ACCOUNT_BANKS;
}
