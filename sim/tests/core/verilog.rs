//! The exported Verilog, as a reviewer and a linter see it.

use std::fs;

use proptest::prelude::*;
use proptest::test_runner::Config;
use sharebuf_hdl::verilog;
use sharebuf_spec::Design;
use tempfile::TempDir;

use crate::harness::{BENCH4, design, seeded, tool};
use crate::mixes::mix;
use crate::random::designs;

/// The modules and ports of `text` that have no comment, above them or beside them.
fn uncommented(text: &str) -> Vec<&str> {
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.starts_with("(* X_")).collect();
    let is_bare = |above: &str, line: &str| {
        let needs_one = ["module ", "input ", "output "].iter().any(|start| line.starts_with(start));
        needs_one && !above.starts_with("// ") && !line.contains(" // ")
    };
    lines.windows(2).filter(|pair| is_bare(pair[0], pair[1])).map(|pair| pair[1]).collect()
}

#[test]
fn bench4_is_short_enough_to_review() {
    let text = verilog(&design(BENCH4.0, BENCH4.1)).unwrap();
    assert!(text.lines().count() <= 4500, "{} lines", text.lines().count());
    assert_eq!(text.lines().find(|line| line.len() > 160), None);
    assert!(text.contains("// Hands out free units and takes them back"));
}

#[test]
fn a_feature_that_a_design_lacks_leaves_no_trace() {
    let traces = ["evictor", "scheduler", "seniority", "input_pool", "_tid", "_meta", "wary_q"];
    let found = |buffer: &str| {
        let text = verilog(&design(&format!("outputs = 2; units = 32; max_frame_bytes = 99; {buffer}"), "")).unwrap();
        let code: String = text.lines().map(|line| line.split("//").next().unwrap()).collect();
        traces.map(|trace| code.contains(trace))
    };
    assert_eq!(found(""), [false; 7]);
    let some = found("classes = 2; meta_bits = 1; registers = true; when_full = 'wait'");
    assert_eq!(some, [true, true, true, false, true, true, true]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_module_and_port_has_its_comment_and_nothing_is_waived(design in designs()) {
        let text = verilog(&design).unwrap();
        prop_assert_eq!(uncommented(&text), [""; 0]);
        prop_assert!(text.is_ascii() && !text.contains('?') && !text.contains("lint_off"));
    }
}

proptest! {
    #![proptest_config(Config { max_shrink_iters: 0, ..seeded(25) })]

    #[test]
    #[ignore = "needs Verilator"]
    fn every_design_passes_the_strictest_lint(design in designs()) {
        lint(&design);
    }
}

fn lint(design: &Design) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("dut.v"), verilog(design).unwrap()).unwrap();
    tool(folder.path(), "verilator", &["--lint-only", "-Wall", "-Wno-DECLFILENAME", "dut.v"]);
}

#[test]
#[ignore = "needs Verilator"]
fn every_mix_of_ports_has_its_comments_and_passes_the_strictest_lint() {
    for (keys, design) in (0..20).map(mix) {
        println!("{keys}");
        assert_eq!(uncommented(&verilog(&design).unwrap()), [""; 0]);
        lint(&design);
    }
}
