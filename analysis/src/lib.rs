//! Expected loss and delay of a shared buffer, its sizing, and the statistics that judge a measurement.

mod ending;
mod error;
mod events;
mod method;
mod models;
mod predict;
mod prediction;
pub mod sizing;
pub mod verdict;

pub use error::AnalysisError;
pub use method::Method;
pub use predict::{Options, predict};
pub use prediction::Prediction;
