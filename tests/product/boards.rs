//! `sharebuf board`, with every stand-in for a board that there is.

mod bitstreams;
mod commands;
mod faults;
mod simulated;
mod xem6010;

use std::path::Path;
use std::process::Command;

use sharebuf_bsp::{Batch, BoardError, SelfTest, Session, Stepping, Totals};
use sharebuf_spec::Design;

use crate::harness::{Folder, Ran};

/// The smallest design that has two queues, both kinds of source and frames of two lengths.
const TINY: &str = "[buffer]\ninputs = 1\noutputs = 2\ndata_width = 8\nunit_bytes = 4\nunits = 4\n\
                    [policy]\nmax = 3\n\
                    [traffic]\nmodel = 'poisson'\nload = 1.2\nframe_units = [1, 2]\nframe_weights = [3, 1]\n\
                    mean_on = 2\nmean_off = [0, 1]\n";

fn project(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn example(name: &str) -> String {
    std::fs::read_to_string(project(&format!("examples/{name}.toml"))).unwrap()
}

fn self_test(design: &str) -> SelfTest {
    SelfTest::new(&Design::parse(design).unwrap()).unwrap()
}

/// A short run of each kind.
fn counts(session: &mut Session, design: &str, seed: u64) -> Result<(Totals, Vec<Batch>), BoardError> {
    let design = Design::parse(design).unwrap();
    let mut stepping = Stepping::new(&design, 1000)?;
    stepping.batches = 1;
    Ok((session.line_rate(&design, 400, seed, &|_| {})?, session.step(&stepping, [seed, 0], &|_| {})?))
}

/// Runs an outside tool in `folder`, and gives its standard output.
#[track_caller]
fn tool(folder: &Folder, program: &str, arguments: &[&str]) -> String {
    Ran::of(Command::new(program).args(arguments).current_dir(folder.path("."))).text().to_owned()
}

/// Synthesises `top` for a Xilinx family, and checks that the core and its memories are still there.
fn assert_synthesises(folder: &Folder, read: &str, top: &str, family: &str) {
    let script = format!("{read}; synth_xilinx -family {family} -flatten -top {top}; check -assert; tee -o cells stat");
    tool(folder, "yosys", &["-q", "-p", &script]);
    let cells = std::fs::read_to_string(folder.path("cells")).unwrap();
    let count = |kind: &str| -> usize {
        let lines = cells.lines().map(|line| Vec::from_iter(line.split_whitespace()));
        let of_kind = lines.filter(|words| words.len() == 2 && words.iter().any(|word| word.starts_with(kind)));
        of_kind.flatten().filter_map(|word| word.parse::<usize>().ok()).sum()
    };
    assert!(count("FD") > 800 && count("RAM") > 0 && count("LD") == 0, "{cells}");
}
