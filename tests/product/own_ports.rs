//! `predict`, `size`, `tune` and `check` on ports of their own.

use serde_json::{Value, json};

use crate::harness::{Folder, pcap};

/// Two 1G ports and a 10G port, each on its own clock.
const PORTS: &str = "[[port]]; name = 'lan'; count = 2; data_width = 8; clock_mhz = 125; stoppable = false; \
                     [[port]]; name = 'up'; data_width = 64; clock_mhz = 161; line_rate = '10 Gbit/s'; stoppable = false";
/// The uplink loads each of the others to 0.8, and they load it to 0.1.
const TRAFFIC: &str = "[traffic]; model = 'frames'; frame_bytes = [60, 65, 200]; load = [0.5, 0.5, 0.16]; \
                       routing = [[0, 0, 1], [0, 0, 1], [1, 1, 0]]";

/// A design from the keys of `[buffer]` and the tables after it, with `; ` for a line break.
fn design(buffer: &str, ports: &str, rest: &str) -> String {
    format!("[buffer]; clock_mhz = 156.25; frame_overhead_bytes = 24; {buffer}; {ports}; {rest}").replace("; ", "\n")
}

fn figures(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|figure| figure.as_f64().unwrap()).collect()
}

#[test]
fn each_port_carries_its_own_rate() {
    let json = Folder::with(&design("units = 1024", PORTS, TRAFFIC)).run("predict a.toml --budget 2e6 --json").json();
    let (point, cycle) = (&json["points"][0], json["cycle_seconds"].as_f64().unwrap());
    let frame_bits = 8.0 * (24.0 + 325.0 / 3.0);
    for (throughput, bit_rate) in figures(&point["throughput"]).into_iter().zip([0.8e9, 0.8e9, 1e9]) {
        assert!((throughput * frame_bits / cycle / bit_rate - 1.0).abs() < 0.02, "{point}");
    }
    assert_eq!(json["queue_names"], json!(["lan0", "lan1", "up"]));
    assert_eq!((&json["inputs"][1]["line_rate"], &json["outputs"][2]["name"]), (&json!(1e9), &json!("up")));
}

#[test]
fn ports_go_by_name_and_delays_have_their_time_in_every_format() {
    let traffic = "[traffic]; model = 'frames'; frame_bytes = 100; load = [0.5, 0.5, 0.1]";
    let folder = Folder::with(&design("units = 12; classes = 2", PORTS, traffic));
    let ran = folder.run("predict a.toml --budget 2e5 --csv a.csv --plot a.svg --report a.html");
    let heading = "ports lan0 to lan1: 1.000 Gbit/s, 8 bits at 125 MHz, not stoppable\n\
                   port up: 10.00 Gbit/s, 64 bits at 161 MHz, not stoppable\n\
                   traffic: frames, with times in cycles of 6.400 ns\n";
    assert!(ran.text().contains(heading), "{ran:?}");
    assert!(ran.stdout.lines().any(|line| line.starts_with("lan1:0") && line.contains(" µs)")), "{ran:?}");
    assert!(ran.stderr.contains("queue lan") || ran.stderr.contains("queue up:"), "{ran:?}");
    let [csv, plot, page] = ["a.csv", "a.svg", "a.html"].map(|name| folder.read(name));
    assert!(csv.contains(",queue,queue_name,") && csv.contains(",5,up:1,") && csv.contains(",delay_seconds"), "{csv}");
    assert!(plot.contains("up:1") && page.contains("<td>up:1</td>") && page.contains(" µs)</td>"));
}

#[test]
fn size_and_tune_give_the_slow_outputs_the_room() {
    let rest = format!("{TRAFFIC}; [target]; blocking = 0.02");
    let folder = Folder::with(&design("units = 48; max_frame_bytes = 200", PORTS, &rest));
    for command in ["size", "tune"] {
        let json =
            folder.run(&format!("{command} a.toml --scheme cp --effort 0.1 --json --write {command}.toml")).json();
        let rooms = figures(&json["results"][0]["max"]);
        assert!(rooms[0].min(rooms[1]) > rooms[2], "{command}: {rooms:?}");
        // Four banks of 64 bits.
        assert_eq!(json["results"][0]["block_rams"], 8);
        let json = folder.run(&format!("predict {command}.toml --budget 1e6 --seed 2 --json")).json();
        assert!(figures(&json["points"][0]["blocking"]).iter().all(|&lost| lost < 0.022), "{json}");
    }
}

#[test]
fn check_agrees_on_mixed_rates_and_clocks_and_fails_a_smaller_core() {
    let ports =
        PORTS.replace("count = 2; data_width = 8; clock_mhz = 125", "count = 2; data_width = 32; clock_mhz = 125");
    let frames = TRAFFIC.replace("[0.5, 0.5, 0.16]", "[0.3, 0.3, 0.7]");
    for traffic in [&frames, "[traffic]; model = 'poisson'; load = 0.9"] {
        let folder = Folder::with(&design("units = 12; max_frame_bytes = 200", &ports, traffic));
        assert_eq!(folder.run("check a.toml --frames 24000 --json").json()["verdict"], "agree", "{traffic}");
        folder.write("b.toml", folder.read("a.toml").replace("units = 12", "units = 16"));
        folder.write("b.json", folder.run("predict b.toml --budget 1e6 --json").text());
        assert_eq!(folder.run("check a.toml --frames 24000 --expect b.json").status, Some(1), "{traffic}");
    }
}

#[test]
fn an_output_that_a_faster_input_overloads_is_named() {
    let rest = format!("{}; [target]; blocking = 0.02", TRAFFIC.replace("0.16", "0.3"));
    let ran = Folder::with(&design("", PORTS, &rest)).run("size a.toml --scheme cs --effort 0.1");
    assert!(ran.status == Some(1) && ran.stderr.contains("output lan0 is offered 1.500 times"), "{ran:?}");
}

#[test]
fn frames_that_can_outrun_an_input_are_refused_and_the_fix_works() {
    let short = design("units = 64; unit_bytes = 128", PORTS, &TRAFFIC.replace("[60, 65, 200]", "[4, 200]"));
    let folder = Folder::with(&short);
    for command in ["predict", "tune", "check"] {
        folder.run(&format!("{command} a.toml")).assert_refused("input up is not stoppable, and frames of 4 bytes");
    }
    folder.write("x.pcap", pcap((0..20).map(|host| (u32::from(host), host, 1, 4))));
    folder.run("predict a.toml --capture x.pcap").assert_refused("use min_frame_bytes = 4");
    folder.write("b.toml", short.replace("clock_mhz = 156.25", "clock_mhz = 200\nmin_frame_bytes = 4"));
    assert!(folder.run("predict b.toml --budget 1e5").text().contains("method: events"));
}

#[test]
fn a_model_with_rates_of_its_own_is_predicted_unless_it_needs_equal_outputs() {
    let predict = |ports: &str, traffic: &str| {
        Folder::with(&design("units = 6", ports, &format!("[traffic]; {traffic}"))).run("predict a.toml --json")
    };
    let poisson = "model = 'poisson'; load = 0.8";
    assert_eq!(predict(PORTS, poisson).json()["points"], predict("outputs = 3", poisson).json()["points"]);
    let bursts = "model = 'bursts'; burst_rate = 0.1; mean_burst_length = 2";
    assert_eq!(predict("[[port]]", bursts).json()["points"], predict("outputs = 1", bursts).json()["points"]);
    for traffic in [bursts, "model = 'periodic'; periods = [4]; costs = [1]"] {
        predict(PORTS, traffic).assert_refused("outputs lan0 and up differ in rate");
    }
}

#[test]
fn a_board_refuses_ports_of_their_own() {
    for ports in [PORTS, "outputs = 2; stoppable = false", "outputs = 2; idle_timeout = 100"] {
        let folder = Folder::with(&design("units = 8", ports, "[traffic]; model = 'poisson'; load = 0.8"));
        for command in ["check a.toml --virtual", "build a.toml --board arty-a7 --out out"] {
            folder.run(&format!("board {command}")).assert_refused("this design has ports of their own");
        }
    }
}

#[test]
fn a_board_tests_a_core_that_routes_on_the_last_beat() {
    let keys = "units = 7; unit_bytes = 16; max_frame_bytes = 32; route_on = 'last'; meta_bits = 4; meta_on = 'first'";
    let folder = Folder::with(&design(keys, "outputs = 2", "[traffic]; model = 'poisson'; load = [1.2, 0.6]"));
    assert_eq!(
        folder.run("board check a.toml --virtual --frames 4000 --line-rate 5000 --json").json()["verdict"],
        "agree"
    );
}
