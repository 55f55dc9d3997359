//! Expected loss and delay of a shared buffer, its sizing, and the statistics that judge a measurement.

mod bound;
mod ending;
mod error;
mod events;
mod line;
mod method;
mod models;
mod names;
mod options;
mod predict;
mod prediction;
#[doc(hidden)]
pub mod rare;
mod routes;
pub mod sizing;
mod unmodelled;
pub mod verdict;
mod witness;
mod worst_case;

pub use bound::WorstCase;
pub use error::AnalysisError;
#[doc(hidden)]
pub use events::levels;
pub use method::Method;
#[doc(hidden)]
pub use names::queue_name;
pub use options::Options;
pub use predict::predict;
pub use prediction::Prediction;
#[doc(hidden)]
pub use witness::{Witness, witnesses};
