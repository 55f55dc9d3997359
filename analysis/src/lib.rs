//! Expected loss and delay of a shared buffer, its sizing, and the statistics that judge a measurement.

mod ending;
mod error;
mod events;
mod method;
mod models;
mod options;
mod predict;
mod prediction;
pub mod sizing;
pub mod verdict;

pub use error::AnalysisError;
pub use method::Method;
pub use options::Options;
pub use predict::predict;
pub use prediction::Prediction;
