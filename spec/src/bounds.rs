//! The largest sizes that a design file may ask for. The hardware's own are smaller.

use std::ops::RangeInclusive;

pub const FILE_BYTES: usize = 4 << 20;
/// Every key can open a table, which takes a kilobyte.
pub const KEYS: usize = 10_000;
pub const NAME_LENGTH: usize = 64;
pub const PORT_NAME_LENGTH: usize = 32;
pub const CLOCK_MHZ: RangeInclusive<f64> = 0.001..=10_000.0;
pub const PORTS: usize = 256;
/// A set of outputs is a bit for each.
pub const MULTICAST_OUTPUTS: usize = 64;
pub const CLASSES: usize = 64;
pub const QUEUES: usize = 1024;
pub const DATA_WIDTH: usize = 4096;
/// A port of its own is timed by the rows that the core gives it, so it must be one that the core has.
pub const CORE_DATA_WIDTH: usize = 512;
pub const UNIT_BYTES: usize = 1 << 16;
pub const UNITS: usize = 1 << 24;
pub const FRAME_BYTES: usize = 1 << 24;
pub const FRAME_UNITS: usize = 1 << 16;
pub const META_BITS: usize = 1024;
pub const IDLE_CYCLES: usize = i32::MAX as usize;
/// Different lengths in a mix of frames.
pub const MIX_LENGTHS: usize = 16_384;
/// Lengths × ports, since a simulation draws from a table of that size.
pub const MIX_ENTRIES: usize = 1 << 19;
pub const TICKS: usize = 1_000_000_000_000_000_000;
pub const BURSTS_PER_SLOT: f64 = 100.0;
pub const MEAN_LENGTH: f64 = 1e6;
pub const FLOWS: usize = 1024;
/// Each input of each flow, since a simulation keeps them all apart.
pub const FLOW_INPUTS: usize = 4096;
pub const STALLS: usize = 64;
pub const BURST_FRAMES: usize = 1_000_000;
/// Periods and stalls. A run must be able to hold many of the longest without losing count of its cycles.
pub const PERIOD_CYCLES: RangeInclusive<f64> = 1.0..=1e11;
pub const PERCENTILES: RangeInclusive<f64> = 50.0..=99.9999;
pub const SWEEP_POINTS: usize = 1000;
/// Points × inputs × queues, or × lengths, since every point has its own routing matrix and mix.
pub const SWEEP_ROUTES: usize = 1 << 24;
/// Rates, times and weights stay within these, so that their products neither overflow nor vanish.
pub const SMALLEST_REAL: f64 = 1e-15;
pub const LARGEST_REAL: f64 = 1e15;
