//! The whole product from outside: files and arguments in; text, files and an exit status out.

mod boards;
mod captures;
mod check;
mod command_line;
mod crossings;
mod engines;
mod export;
mod features;
mod harness;
mod input;
mod jobs;
mod layout;
mod managed;
mod outside_bench;
mod own_ports;
mod papers;
mod predict;
mod proofs;
mod rare;
mod released;
mod silicon;
mod simulate;
mod sizing;
mod true_sizes;
