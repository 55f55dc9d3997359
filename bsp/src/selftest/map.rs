//! The self-test's registers, for both the hardware and the host. An address counts 32-bit words.

pub const ADDRESS_BITS: usize = 16;

/// The top two bits of an address choose a region. Region 0 is the core's own registers.
pub const REGION_AT: usize = 14;
pub const CONTROL: usize = 1 << REGION_AT;
/// Read only. Each counter has two words, the low one first.
pub const COUNTERS: usize = 2 << REGION_AT;
/// Write only. Each slot has four words: a threshold, the event below it, the event from it on, and a spare.
pub const TABLE: usize = 3 << REGION_AT;

/// "SBST".
pub const IDENTITY: u32 = 0x5342_5354;

/// Control registers that are read.
pub const READ_IDENTITY: usize = CONTROL;
pub const READ_FINGERPRINT: usize = CONTROL + 1;
/// What is left of the run's length.
pub const READ_REMAINING: usize = CONTROL + 2;

/// Resets the core and the counters, and sets [`CLAIMED`]. Like every write, it is harmless when a retry repeats it.
pub const WRITE_RESTART: usize = CONTROL;
pub const WRITE_SEED: usize = CONTROL + 1;
/// The number of slots in use, which is a power of two, less one.
pub const WRITE_LAST_SLOT: usize = CONTROL + 2;
/// Starts a run: its length, its [`Mode`] above that, and on top a bit that must differ from the last run's.
pub const WRITE_RUN: usize = CONTROL + 3;
pub const LENGTH_BITS: usize = 29;

/// What a run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// One event at a time. The length is in steps.
    Stepped = 0,
    /// Every output is ready, and no frame is begun. The length is in cycles.
    Drain = 1,
    /// Every output is ready, and every input sends without a gap. The length is in cycles.
    LineRate = 3,
}

/// The low bits of an event say what it is. With none set, nothing happens.
pub const ARRIVAL: u32 = 1;
pub const SERVICE: u32 = 2;
pub const SWITCH_ON: u32 = 4;
pub const SWITCH_OFF: u32 = 8;
/// Where its other fields start. An arrival's length is given as its units less one.
pub const OUTPUT_AT: usize = 4;
pub const CLASS_AT: usize = 9;
pub const MORE_UNITS_AT: usize = 15;

/// The status that comes with every reply. The access was not made.
pub const REFUSED: u8 = 1;
/// No reset has come since the last restart.
pub const CLAIMED: u8 = 2;
pub const RUNNING: u8 = 4;
/// Since then an output has sent a wrong word,
pub const CORRUPT: u8 = 8;
/// or a step has not ended.
pub const STUCK: u8 = 16;

pub const COUNTER_BITS: usize = 48;

/// The counters of the whole core, in the order of their addresses.
#[derive(Clone, Copy)]
pub enum Total {
    Cycles,
    Offered,
    Lost,
    Delivered,
    DeliveredWords,
}
pub const TOTALS: usize = 5;

/// After them come each queue's: frames offered, frames lost, and units held summed over steps.
pub const PER_QUEUE: usize = 3;
