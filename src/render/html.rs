//! `--report`: the answer, its plots and its figures as one page.

mod answer;
mod page;
mod summary;

pub use self::page::{Origin, page};
