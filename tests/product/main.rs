//! The whole product from outside: files and arguments in; text, files and an exit status out.

mod captures;
mod command_line;
mod harness;
mod predict;
mod sizing;
