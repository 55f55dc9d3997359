//! The whole product from outside: files and arguments in; text, files and an exit status out.

mod captures;
mod check;
mod command_line;
mod export;
mod features;
mod harness;
mod papers;
mod predict;
mod simulate;
mod sizing;
