//! `sharebuf export`.

mod misuse;
pub mod own_ports;
mod tools;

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

#[test]
fn the_companions_go_beside_the_verilog_and_the_register_files_only_with_registers() {
    let folder = Folder::with(&format!("{DESIGN}registers = true"));
    folder.write("plain.toml", DESIGN);
    folder.run("export plain.toml --out rtl").text();
    assert_eq!(folder.list("rtl"), ["tiny.core", "tiny.md", "tiny.v", "tiny.veo", "tiny_tb.v"]);
    assert_eq!(folder.run("export a.toml --out rtl --json").json()["files"].as_array().unwrap().len(), 7);
    assert_eq!(folder.list("rtl"), ["tiny.core", "tiny.h", "tiny.md", "tiny.rdl", "tiny.v", "tiny.veo", "tiny_tb.v"]);
    assert!(folder.run("export plain.toml --out rtl").stderr.contains("tiny.h is left from an earlier export"));
    assert_eq!(folder.list("rtl").len(), 7);
}

#[test]
fn a_file_of_the_users_is_never_replaced_and_then_nothing_is() {
    let folder = Folder::with(&format!("{DESIGN}registers = true"));
    for name in ["tiny.v", "tiny.md", "tiny_tb.v", "tiny.h"] {
        folder.write(&format!("{name}-rtl/{name}"), "mine");
        folder.run(&format!("export a.toml --out {name}-rtl")).assert_refused("sharebuf did not write it");
        assert_eq!(folder.list(&format!("{name}-rtl")), [name]);
        assert_eq!(folder.read(&format!("{name}-rtl/{name}")), "mine");
    }
}

#[test]
fn the_design_in_the_header_makes_every_file_again_to_the_byte() {
    let rest = "registers = true\n[policy]\nscheme = 'smqma'\n[traffic]\nmodel = 'poisson'\nload = 0.5";
    let folder = Folder::with(&format!("{DESIGN}{rest}"));
    folder.run("export a.toml --out first").text();
    let verilog = folder.read("first/tiny.v");
    let header: Vec<&str> = verilog.lines().skip(1).map_while(|line| line.strip_prefix("//")).collect();
    folder.write("b.toml", header.join("\n"));
    folder.run("export b.toml --out second").text();
    for name in folder.list("first") {
        assert!(folder.read(&format!("first/{name}")) == folder.read(&format!("second/{name}")), "{name} differs");
    }
}

#[test]
fn every_axi_port_tells_vivado_its_bus_and_the_clock_lists_them_all() {
    let folder = Folder::with(&format!("{DESIGN}registers = true\nclasses = 2"));
    folder.run("export a.toml --out .").text();
    let verilog = folder.read("tiny.v");
    let ports = verilog.split_once("module tiny (").unwrap().1.split_once(");").unwrap().0;
    let mut checked = 0;
    for declaration in ports.split(",\n") {
        let name = declaration.split_whitespace().last().unwrap();
        let wanted = match name.rsplit_once('_') {
            None if name == "clk" => {
                "ASSOCIATED_BUSIF s00_axis:s01_axis:m00_axis:m01_axis:s_axil, ASSOCIATED_RESET rst".into()
            }
            None => "POLARITY ACTIVE_HIGH".into(),
            Some((bus, _)) if bus.ends_with("status") => continue,
            Some(("s_axil", signal)) => format!("xilinx.com:interface:aximm:1.0 s_axil {}", signal.to_uppercase()),
            Some((bus, signal)) => format!("xilinx.com:interface:axis:1.0 {bus} {}", signal.to_uppercase()),
        };
        assert!(declaration.contains(&format!("\"{wanted}\"")), "{declaration}");
        checked += 1;
    }
    assert_eq!(checked, 2 + 2 * 8 + 2 * 6 + 17);
}

#[test]
fn the_datasheet_has_this_designs_ports_limits_and_memory() {
    let rest = "classes = 2\nsource_tag = true\nmeta_bits = 3\nregisters = true\n[policy]\nmax = [3, 3, 3, 5]";
    let folder = Folder::with(&format!("{DESIGN}{rest}"));
    folder.run("export a.toml --out .").text();
    let sheet = folder.read("tiny.md");
    let rows = [
        "| `mNN_axis_tuser` | out | 4 | On every beat: bits 0:0 are the frame's input; bits 3:1 are your own |",
        "| 0 to 2 | 0 | 3 | 3 |\n| 3 | 0 | 5 | 5 |",
        // 8 units of 64 bytes, in four banks of 32 bits.
        "| `memory.banks` | 4 | 32 | 32 | 4096 |",
    ];
    rows.iter().for_each(|row| assert!(sheet.contains(row), "wanted {row} in {sheet}"));
    assert!(!sheet.contains("| - |"), "a port has no meaning: {sheet}");
}
