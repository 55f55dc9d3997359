//! Expected loss and delay of a shared buffer, its sizing, and the statistics that judge a measurement.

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
pub mod sizing;
mod unmodelled;
pub mod verdict;

pub use error::AnalysisError;
#[doc(hidden)]
pub use events::levels;
pub use method::Method;
#[doc(hidden)]
pub use names::queue_name;
pub use options::Options;
pub use predict::predict;
pub use prediction::Prediction;
