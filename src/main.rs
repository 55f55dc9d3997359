//! The `sharebuf` command.

fn main() {}
