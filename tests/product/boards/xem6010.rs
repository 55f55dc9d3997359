//! The XEM6010's program, built against the test double of FrontPanel in `boards/xem6010/double`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::{TINY, assert_synthesises, project, tool};
use crate::harness::{Folder, Ran};

/// It is built from a copy, since patching the double in changes the lock file.
static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let (crate_folder, copy) = (project("boards/xem6010"), Path::new(env!("CARGO_TARGET_TMPDIR")).join("xem6010"));
    for folder in ["", ".cargo", "src"] {
        fs::create_dir_all(copy.join(folder)).unwrap();
        for entry in fs::read_dir(crate_folder.join(folder)).unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                fs::copy(entry.path(), copy.join(folder).join(entry.file_name())).unwrap();
            }
        }
    }
    let patch = format!("patch.crates-io.rust-hdl-ok-frontpanel-sys.path={:?}", crate_folder.join("double"));
    let mut cargo = Command::new(env!("CARGO"));
    let built = Ran::of(cargo.args(["build", "--target-dir", "target", "--config", &patch]).current_dir(&copy));
    assert!(built.status == Some(0) && !built.stderr.contains("--> src/"), "{}", built.stderr);
    copy.join("target/debug/sharebuf-xem6010")
});

fn command(folder: &Folder, arguments: &str) -> Command {
    let mut command = folder.command(arguments);
    command.env("SHAREBUF_XEM6010", &*PROGRAM).env("DOUBLE_FPGA", folder.path("fpga"));
    command
}

fn built() -> Folder {
    let folder = Folder::with(TINY);
    let ran = Ran::of(&mut command(&folder, "board build a.toml --board xem6010 --out ."));
    assert!(ran.text().contains("xtclsh selftest.tcl"), "{ran:?}");
    fs::copy(project("boards/xem6010/double/endpoints.v"), folder.path("endpoints.v")).unwrap();
    folder
}

/// Icarus takes ISE's place. `fault` is a statement that breaks the design.
fn flash(folder: &Folder, fault: &str) {
    folder.write("fault.v", format!("module fault; initial begin {fault} end endmodule"));
    tool(folder, "iverilog", &["-o", "selftest.bit", "endpoints.v", "top.v", "selftest.v", "fault.v"]);
    assert!(Ran::of(&mut command(folder, "board flash . -- DOUBLE0001")).text().contains("--front-panel"));
}

const CHECK: &str = "board check a.toml --frames 600 --line-rate 300 --json";

mod long {
    use super::*;

    #[test]
    #[ignore = "needs Icarus Verilog, and builds a crate, and a minute or two"]
    fn boards_xem6010_check_over_front_panel_gives_what_a_virtual_board_does() {
        let folder = built();
        let check = || command(&folder, &format!("{CHECK} --front-panel"));
        Ran::of(check().env_remove("DOUBLE_FPGA")).assert_refused("cannot open a board");
        Ran::of(&mut check()).assert_refused("load the self-test with `sharebuf board flash`");
        flash(&folder, "");
        Ran::of(&mut command(&folder, &format!("{CHECK} --front-panel=OTHER"))).assert_refused("serial number OTHER");
        Ran::of(check().env("DOUBLE_UNPLUG_AFTER", "200")).assert_refused("check its cable");
        let result = Ran::of(&mut check()).json();
        assert!(result["points"][0]["measured"]["overall_lost_frames"].as_u64() > Some(100));
        assert_eq!(result, folder.run(&format!("{CHECK} --virtual")).json());
    }

    #[test]
    #[ignore = "needs Icarus Verilog, and builds a crate, and a minute or two"]
    fn boards_xem6010_broken_hardware_ends_in_an_error_and_no_verdict() {
        let folder = built();
        let faults = [
            ("core_outputs_1_tdata[3] = 0", "a word that no input was given"),
            ("core_status_0_drop = 0", "were reported lost and"),
            ("sinks_0.serve = 0", "stopped in the middle of a step"),
        ];
        for (fault, words) in faults {
            flash(&folder, &format!("force bench.top.test.tester.{fault};"));
            Ran::of(&mut command(&folder, &format!("{CHECK} --front-panel"))).assert_refused(words);
        }
    }

    #[test]
    #[ignore = "needs Yosys, and builds a crate, and a minute or two"]
    fn boards_xem6010_design_synthesises_and_has_every_pin_placed() {
        let folder = built();
        let ucf = fs::read_to_string(folder.path("top.ucf")).unwrap();
        assert!(ucf.matches(" LOC=").count() == 36 && ucf.contains("PERIOD okHostClk 20.83 ns"), "{ucf}");
        let endpoints = fs::read_to_string(folder.path("endpoints.v")).unwrap();
        let ports = endpoints
            .split("\nmodule ")
            .skip(2)
            .map(|module| format!("module {});endmodule\n", module.split(");").next().unwrap()));
        folder.write("library.v", String::from_iter(ports));
        assert_synthesises(&folder, "read_verilog -lib library.v; read_verilog top.v selftest.v", "top", "xc6s");
    }
}
