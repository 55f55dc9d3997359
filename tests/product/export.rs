//! `sharebuf export`.

use std::fs;

use crate::harness::Folder;

const DESIGN: &str = "name = 'tiny'\n[buffer]\noutputs = 2\nunits = 8\n";

#[test]
fn the_verilog_goes_to_a_new_folder_under_the_designs_name() {
    let folder = Folder::with(DESIGN);
    let ran = folder.run("export a.toml --out rtl/core --json");
    assert_eq!((ran.json()["files"][0].as_str(), ran.stderr.as_str()), (Some("rtl/core/tiny.v"), ""));
    let verilog = fs::read_to_string(folder.path("rtl/core/tiny.v")).unwrap();
    assert!(verilog.contains("module tiny (") && verilog.contains("m01_axis_tdata"));
}

#[test]
fn a_line_too_fast_for_the_clock_is_a_warning_that_names_the_clock() {
    let ran = Folder::with(&format!("{DESIGN}line_rate = '10 Gbit/s'")).run("export a.toml --out .");
    assert!(ran.text().contains("worst-case port rate: 3.250 Gbit/s"), "{ran:?}");
    assert!(ran.stderr.contains("clock_mhz = 384.7"), "{ran:?}");
}

#[test]
fn a_refused_export_writes_nothing() {
    let cases = [
        (format!("{DESIGN}[policy]\nalpha = 3"), "use alpha = 4"),
        ("[buffer]\noutputs = 2\n[sweep]\nunits = [8, 16]".to_owned(), "no size"),
    ];
    for (design, words) in cases {
        let folder = Folder::with(&design);
        folder.run("export a.toml --out rtl").assert_refused(words);
        assert!(!folder.path("rtl").exists());
    }
    Folder::with(DESIGN).run("export a.toml --out a.toml").assert_refused("cannot make the folder");
}
