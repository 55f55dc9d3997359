//! A run in parts: what one part writes, and the whole run from all of them.

mod job;
mod merge;
mod request;

pub use self::job::{Command, digest};
pub use self::merge::{Merged, Shards};
pub use self::request::ShardRequest;
