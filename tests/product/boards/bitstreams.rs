//! Real bitstreams, and what is in them.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use sharebuf_bsp::link::Line;
use sharebuf_bsp::{Session, Simulated};

use super::{TINY, assert_synthesises, counts, project, self_test, tool};
use crate::harness::Folder;

/// `pins.v`, running in Icarus.
struct Pins(Child);

impl Line for Pins {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        bytes.iter().try_for_each(|byte| writeln!(self.0.stdin.as_mut().unwrap(), "{byte}"))
    }

    fn receive(&mut self, _time: Duration) -> io::Result<Vec<u8>> {
        let mut heard = String::new();
        writeln!(self.0.stdin.as_mut().unwrap(), "256")?;
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut heard)?;
        Ok(Vec::from_iter(heard.trim().parse::<u8>()))
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(1)
    }

    fn pause(&mut self, _time: Duration) {}
}

impl Drop for Pins {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        self.0.wait().unwrap();
    }
}

/// Builds into `out`, and checks that the bitstream is of the board's family and meets timing.
fn build(design: &str, board: &str) -> Folder {
    let folder = Folder::with(design);
    let built = folder.run(&format!("board build a.toml --board {board} --out out --json")).json();
    println!("{board}: {} MHz, {}", built["fmax_mhz"], built["usage"]);
    assert!(built["fmax_mhz"].as_f64() >= built["clock_mhz"].as_f64() && built["usage"][1]["used"].as_u64() > Some(0));
    let (file, sync_word) = match board.starts_with("ulx3s") {
        true => ("out/selftest.bit", [0xff, 0xff, 0xbd, 0xb3]),
        false => ("out/selftest.bin", [0x7e, 0xaa, 0x99, 0x7e]),
    };
    assert!(fs::read(folder.path(file)).unwrap().windows(4).any(|bytes| bytes == sync_word));
    folder
}

/// Compiles the module `chip` under `pins.v` with these `arguments`, and talks to it as to a board.
fn assert_counts_as_in_rust(folder: &Folder, arguments: &[&str]) {
    let bench = project("tests/product/boards/pins.v");
    tool(folder, "iverilog", &[&["-s", "bench", "-o", "chip.vvp", bench.to_str().unwrap()], arguments].concat());
    let mut simulator = Command::new("vvp");
    let pins = Pins(
        simulator.arg("-n").arg(folder.path("chip.vvp")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(),
    );
    let test = self_test(TINY);
    let expected = counts(&mut Session::over(Simulated::new(&test), &test).unwrap(), TINY, 7).unwrap();
    assert!(expected.0.lost_frames > 0 && expected.1[0].queues.iter().all(|queue| queue.lost > 0));
    assert_eq!(counts(&mut Session::over(pins, &test).unwrap(), TINY, 7).unwrap(), expected);
}

fn assert_unpacked_bitstream_counts_as_in_rust(board: &str, package: &str, bit_cycles: usize) {
    let folder = build(TINY, board);
    tool(&folder, "iceunpack", &["out/selftest.bin", "chip.asc"]);
    // icebox_vlog knows only plain `set_io` lines.
    let pins = fs::read_to_string(folder.path("out/selftest.pcf")).unwrap().replace("-pullup yes ", "");
    folder.write("chip.pcf", pins.split("set_frequency").next().unwrap());
    folder.write("chip.v", tool(&folder, "icebox_vlog", &["-s", "-p", "chip.pcf", "-d", package, "chip.asc"]));
    let path = env::var_os("PATH").unwrap();
    let models = env::split_paths(&path).map(|bin| bin.join("../share/yosys/ice40/cells_sim.v"));
    let models = models.into_iter().find(|models| models.exists()).expect("Yosys's models of the iCE40's cells");
    let bit_cycles = format!("-Pbench.BIT_CYCLES={bit_cycles}");
    assert_counts_as_in_rust(
        &folder,
        &[&bit_cycles, "-DNO_ICE40_DEFAULT_ASSIGNMENTS", "chip.v", models.to_str().unwrap()],
    );
}

mod long {
    use super::super::example;
    use super::*;

    #[test]
    #[ignore = "takes minutes, and needs Yosys, nextpnr-ice40, IceStorm and Icarus Verilog"]
    fn boards_icebreakers_bitstream_counts_at_its_uart_pins_as_the_rust_simulation_does() {
        assert_unpacked_bitstream_counts_as_in_rust("icebreaker", "sg48", 12);
    }

    #[test]
    #[ignore = "takes minutes, and needs Yosys, nextpnr-ice40, IceStorm and Icarus Verilog"]
    fn boards_alchitry_cu_counts_through_its_clock_divider() {
        assert_unpacked_bitstream_counts_as_in_rust("alchitry-cu", "cb132", 100);
    }

    #[test]
    #[ignore = "takes minutes, and needs Yosys and nextpnr-ecp5"]
    fn boards_every_ulx3s_meets_timing() {
        for size in [12, 25, 45, 85] {
            build(&example("boards/small"), &format!("ulx3s-{size}f"));
        }
    }

    #[test]
    #[ignore = "takes minutes, and needs Yosys, nextpnr-ice40 and IceStorm"]
    fn boards_too_many_ports_are_told_what_would_fit() {
        let folder = Folder::with("[buffer]\noutputs = 4\nunits = 32\ndata_width = 32");
        let ran = folder.run("board build a.toml --board icebreaker --out out");
        println!("{}", ran.stderr);
        ran.assert_refused("logic cells, and the chip has 5280");
        ran.assert_refused("would fit");
    }

    #[test]
    #[ignore = "needs Yosys, and a minute or two"]
    fn boards_the_artys_design_synthesises_and_its_constraints_name_what_is_in_it() {
        let folder = Folder::with(TINY);
        folder.run("board build a.toml --board arty-a7 --out .").text();
        let xdc = fs::read_to_string(folder.path("selftest.xdc")).unwrap();
        let pins = xdc.lines().filter(|line| line.contains("PACKAGE_PIN")).filter_map(|line| line.rsplit_once(' '));
        let ports = Vec::from_iter(pins.map(|(_, port)| format!("selftest/x:{}", port.trim_end_matches(']'))));
        assert!(xdc.contains("{divider_0/count_q_reg/Q}"));
        let read = format!(
            "read_verilog selftest.v; select -assert-count 7 selftest/x:*; select -assert-count 7 {}; \
         select -assert-count 1 selftest/c:divider_0; select -assert-count 1 selftest__divider/w:count_q",
            ports.join(" ")
        );
        assert_synthesises(&folder, &read, "selftest", "xc7");
    }
}
