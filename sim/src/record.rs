//! What a run leaves behind.

mod delays;
mod slots;
mod split;
mod tally;
mod timeline;
mod waveform;

pub use self::slots::SlotTally;
pub use self::split::{SplitLosses, SplitTally};
pub use self::tally::{InputTally, QueueTally, Tally};
pub use self::timeline::Timeline;
pub(crate) use self::waveform::Waveform;
