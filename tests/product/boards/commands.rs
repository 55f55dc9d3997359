//! Lists, descriptions, refusals and flashing, with no FPGA tool.

use std::fs;

use super::{TINY, example};
use crate::harness::{Folder, Ran};

#[test]
fn the_list_names_every_kit_and_says_how_to_get_the_xem6010s_program() {
    let folder = Folder::with("");
    let list = folder.run("board list --json").json();
    let names = Vec::from_iter(list["boards"].as_array().unwrap().iter().map(|board| board["name"].as_str().unwrap()));
    let expected = "alchitry-cu icebreaker ulx3s-12f ulx3s-25f ulx3s-45f ulx3s-85f arty-a7 arty-a7-100t xem6010";
    assert_eq!(names.join(" "), expected);
    assert!(folder.run("board list").text().contains("cargo install --locked --path boards/xem6010"));
    let cu = folder.run("board list alchitry-cu");
    assert!(cu.text().contains("clock = \"P7\"") && cu.text().contains("fault = \"N14\""), "{cu:?}");
}

#[test]
fn a_users_own_board_is_built_from_its_description() {
    let folder = Folder::with(TINY);
    let arty = folder.run("board list arty-a7").text().to_owned();
    let mine = arty.replace("\"E3\"", "\"W5\"").replace("clock_divide = 2", "clock_divide = 4");
    let as_notepad_saves_it = format!("\u{feff}{}", mine.replace('\n', "\r\n"));
    folder.write("mine.toml", Vec::from_iter(as_notepad_saves_it.encode_utf16().flat_map(u16::to_le_bytes)));
    let built = folder.run("board build a.toml --board mine.toml --out out --json").json();
    assert_eq!(built["clock_mhz"], 25.0);
    let xdc = fs::read_to_string(folder.path("out/selftest.xdc")).unwrap();
    assert!(
        xdc.contains("PACKAGE_PIN W5 IOSTANDARD LVCMOS33} [get_ports clock]") && xdc.contains("-divide_by 4"),
        "{xdc}"
    );
    folder.run("board flash out").assert_refused("`vivado -mode batch -source selftest.tcl` makes it");
}

#[test]
fn a_build_replaces_an_earlier_one_and_leaves_other_files_alone() {
    let folder = Folder::with(TINY);
    let build = |board: &str, out: &str| folder.run(&format!("board build a.toml --board {board} --out {out}"));
    for name in ["board.toml", "selftest.v", "selftest.bit"] {
        folder.write(&format!("{name}.d/{name}"), "mine");
        build("arty-a7", &format!("{name}.d")).assert_refused(&format!("{name} is in the way"));
        assert_eq!(folder.list(&format!("{name}.d")), [name]);
        assert_eq!(folder.read(&format!("{name}.d/{name}")), "mine");
    }
    build("arty-a7", "out").text();
    build("arty-a7-100t", "out").text();
    assert!(folder.read("out/selftest.tcl").contains("xc7a100t"));
    folder.write("out/selftest.bit", "Vivado's, for the larger chip");
    build("arty-a7", "out").assert_refused("selftest.bit is in the way");
}

#[test]
fn a_wrong_description_is_refused_by_its_cause() {
    let folder = Folder::with(TINY);
    let kit = folder.run("board list icebreaker").text().to_owned();
    let mistakes = [
        ("\"35\"", "\"35]; exec rm x\"", "is not a name"),
        ("\"up5k\"", "\"--post-route\"", "is not a name"),
        ("\"35\"", "\"6\"", "`clock` and `rx` are both on pin 6"),
        ("\"ice40\"", "\"gowin\"", "give one of ice40, ecp5"),
        ("clock_mhz = 12", "clock_mhz = nan", "`clock_mhz` must be"),
        ("clock_mhz = 12", "clock_mhz = 12.5", "cannot make 1000000 baud"),
        ("clock_mhz = 12", "clock_mhz = 12\nclock_divide = 3", "a power of two"),
        ("[pins]", "[pins]\nbaud = 0", "cannot make 0 baud"),
        ("package", "pakage", "unknown field `pakage`"),
        ("tx = \"9\"", "", "missing field `tx`"),
    ];
    for (from, to, words) in mistakes {
        folder.write("mine.toml", kit.replace(from, to));
        folder.run("board build a.toml --board mine.toml --out out").assert_refused(words);
    }
    folder.run("board build a.toml --board ulx3s --out out").assert_refused("name yours: ulx3s-12f, ulx3s-25f");
    folder.run("board build a.toml --board icestick --out out").assert_refused("give one of alchitry-cu, ");
    assert!(!folder.path("out").exists());
}

#[test]
fn a_missing_tool_says_how_to_install_it() {
    let folder = Folder::with(TINY);
    let without_tools = |arguments: &str| Ran::of(folder.command(arguments).env("PATH", folder.path("none")));
    without_tools("board build a.toml --board icebreaker --out out")
        .assert_refused("`apt install yosys` or `pip install");
    without_tools("board build a.toml --board xem6010 --out out").assert_refused("FrontPanel SDK");
    without_tools("board check a.toml --front-panel").assert_refused("FrontPanel SDK");
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 0);
    folder.write("out/board.toml", folder.run("board list icebreaker").text());
    folder.write("out/selftest.bin", "");
    without_tools("board flash out").assert_refused("`apt install openfpgaloader`");
}

#[test]
fn a_memory_that_is_too_large_is_told_what_would_fit() {
    let folder = Folder::with(&example("boards/switch"));
    let ran = folder.run("board build a.toml --board icebreaker --out out");
    ran.assert_refused("block RAMs, and the chip has 30");
    ran.assert_refused("the memory would fit at units = ");
    ran.assert_refused("as it is: ulx3s-12f, ulx3s-25f");
    folder.write("a.toml", "[buffer]\noutputs = 2\nunits = 65536\nunit_bytes = 512");
    folder.run("board build a.toml --board ulx3s-85f --out out").assert_refused("the chip has 208");
}

#[test]
fn what_a_board_cannot_run_is_refused_before_any_port_is_opened() {
    let designs = [
        (TINY.split("[traffic]").next().unwrap().to_owned(), "or give --line-rate-only"),
        (format!("{TINY}[sweep]\nunits = [4, 8]"), "a bitstream has one size"),
        (TINY.replace("units = 4", "units = 4\nwhen_full = 'wait'\nmax_frame_bytes = 8"), "an input that waits"),
        (TINY.replace("max = 3", "push_out = true"), "frames of one unit"),
        (TINY.replace("units = 4", "units = 4\nmax_frame_bytes = 5"), "use max_frame_bytes = 6 or more"),
        (TINY.replace("max = 3", "alpha = 3"), "use alpha = 4"),
        ("[buffer]\noutputs = 1\nclasses = 2\nscheduler = 'preemptive'\nunits = 4".into(), "preemption interleaves"),
        (TINY.into(), "cannot open the serial port absent"),
    ];
    for (design, words) in designs {
        Folder::with(&design).run("board check a.toml --port absent").assert_refused(words);
    }
}

#[cfg(unix)]
#[test]
fn flashing_hands_the_bitstream_to_the_loader_and_reports_its_failure() {
    let folder = Folder::with("");
    let flash = |board: &str, bitstream: &str, more: &str| {
        folder.write("out/board.toml", folder.run(&format!("board list {board}")).text());
        folder.write(&format!("out/{bitstream}"), "");
        Ran::of(folder.command(&format!("board flash out {more}")).env("SHAREBUF_OPENFPGALOADER", "./loader"))
    };
    let script = "printf '#!/bin/sh\\necho \"$@\" >given\\ntest $2 != arty_a7_35t\\n' >loader; chmod +x loader";
    super::tool(&folder, "sh", &["-c", script]);
    let given = || {
        fs::read_to_string(folder.path("given"))
            .unwrap()
            .replace(&*folder.path("").canonicalize().unwrap().to_string_lossy(), "")
    };
    assert!(flash("icebreaker", "selftest.bin", "").text().contains("--port TTY"));
    assert_eq!(given(), "--board ice40_generic --write-flash /out/selftest.bin\n");
    flash("ulx3s-45f", "selftest.bit", "-- --freq 1000000").text();
    assert_eq!(given(), "--board ulx3s --freq 1000000 /out/selftest.bit\n");
    flash("arty-a7", "selftest.bit", "--persist").assert_refused("check that the arty-a7 is plugged in");
    assert_eq!(given(), "--board arty_a7_35t --write-flash /out/selftest.bit\n");
    folder.run("board flash nowhere").assert_refused("the folder that `sharebuf board build` wrote");
}
