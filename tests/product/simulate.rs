//! `sharebuf simulate`: counts, captures and waveforms.

use std::collections::HashMap;
use std::fs;

use serde_json::Value;
use vcd::{Command, Parser};

use crate::harness::{Folder, Ran, pcap};

const BUFFER: &str = "[buffer]\noutputs = 2\nunits = 8\nmax_frame_bytes = 200\n";
const POISSON: &str = "[traffic]\nmodel = 'poisson'\nload = [1.2, 0.5]\nframe_units = [1, 2, 5]\n";
const FRAMES: &str = "[traffic]\nmodel = 'frames'\nload = 0.7\nframe_bytes = [40, 130, 300]\n";

fn replay(buffer: &str, frames: impl IntoIterator<Item = (u32, u8, u8, u32)>) -> Value {
    let folder = Folder::with(buffer);
    folder.write("x.pcap", pcap(frames));
    folder.run("simulate a.toml --capture x.pcap --json").json()["points"][0].take()
}

fn overall(point: &Value, name: &str) -> f64 {
    point[format!("overall_{name}")].as_f64().unwrap()
}

#[test]
fn every_frame_is_delivered_or_lost_for_a_cause() {
    for traffic in [POISSON, FRAMES] {
        let json = Folder::with(&format!("{BUFFER}{traffic}")).run("simulate a.toml --frames 1000 --json").json();
        let point = &json["points"][0];
        for queue in 0..2 {
            let [offered, delivered, lost, refused, oversize] = ["offered", "delivered", "lost", "refused", "oversize"]
                .map(|name| point[format!("{name}_frames")][queue].as_u64().unwrap());
            assert!(delivered > 0 && refused > 0 && oversize > 0, "{point}");
            assert_eq!((offered, lost), (delivered + lost, refused + oversize));
            assert_eq!(point["blocking"][queue], lost as f64 / offered as f64);
        }
        assert_eq!(overall(point, "peak_queue"), 8.0);
    }
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    for traffic in [POISSON, FRAMES] {
        let folder = Folder::with(&format!("{BUFFER}{traffic}[sweep]\nload_scale = [0.5, 1]"));
        let run = |seed: u64, threads: &str| {
            let mut command = folder.command(&format!("simulate a.toml --frames 200 --json --seed {seed}"));
            Ran::of(command.env("RAYON_NUM_THREADS", threads)).text().to_owned()
        };
        let first = run(1, "1");
        assert!(first == run(1, "5") && first != run(2, "5"));
    }
}

#[test]
fn idle_time_and_the_rest_of_an_oversize_frame_are_not_simulated() {
    let point = replay(BUFFER, [(0, 1, 2, 100), (1000, 1, 2, 16_000_000), (2000, 1, 2, 200)]);
    let counts = ["offered_bytes", "delivered_bytes", "oversize_frames"].map(|name| overall(&point, name));
    assert_eq!(counts, [16_000_300.0, 300.0, 1.0]);
    // The last frame waits for the line, which takes 4 bytes a cycle.
    assert!((4_125_000..4_125_200).contains(&point["cycles"].as_u64().unwrap()), "{point}");
    assert!(point["simulated_cycles"].as_u64().unwrap() < 500);
}

#[test]
fn frames_with_one_timestamp_go_back_to_back_at_line_rate() {
    let buffer = format!("{BUFFER}line_rate = '1.5 Gbit/s'\nframe_overhead_bytes = 20");
    let point = replay(&buffer, (0..300).map(|_| (5, 1, 2, 65)));
    assert_eq!((overall(&point, "delivered_frames"), overall(&point, "lost_frames")), (300.0, 0.0));
    // 85 bytes at 1.5 a cycle, and the last frame's stay.
    assert!((17_000..17_100).contains(&point["cycles"].as_u64().unwrap()), "{point}");
    // Its 17th word comes 42.7 cycles after its first, in and out, and the core takes 13 to 22 in between.
    assert!((98.0..110.0).contains(&overall(&point, "max_delay")), "{point}");
    assert!((overall(&point, "delay_seconds") / overall(&point, "delay") - 8e-9).abs() < 1e-15);
}

#[test]
fn traffic_with_next_to_no_frames_ends_quickly_and_gives_no_nan() {
    let tables = [
        "model = 'poisson'\nload = [1e-12, 0]",
        "model = 'frames'\nload = 1e-15",
        "model = 'capture'\nfile = 'x.pcap'",
    ];
    for table in tables {
        let folder = Folder::with(&format!("{BUFFER}[traffic]\n{table}"));
        folder.write("x.pcap", pcap([]));
        let length = if table.contains("capture") { "" } else { "--frames 1000" };
        assert!(!folder.run(&format!("simulate a.toml {length}")).text().contains("NaN"));
        for point in folder.run(&format!("simulate a.toml {length} --json")).json()["points"].as_array().unwrap() {
            // JSON shows NaN as null. Only percentiles may be absent.
            let mut figures = point.as_object().unwrap().iter().filter(|(name, _)| !name.ends_with("percentiles"));
            assert!(figures.all(|(_, figure)| !figure.to_string().contains("null")), "{point}");
        }
    }
}

#[test]
fn inputs_that_cannot_keep_up_are_a_warning() {
    let folder = Folder::with(&format!("{BUFFER}[traffic]\nmodel = 'frames'\nload = 0.9\nframe_bytes = 65"));
    let ran = folder.run("simulate a.toml --frames 200");
    assert!(ran.text().contains("free-running") && ran.stderr.contains("up to a load of 0.81"), "{ran:?}");
}

/// The value of every signal of the top scope, in each cycle.
fn ports_by_cycle(text: &[u8]) -> Vec<HashMap<String, String>> {
    let mut parser = Parser::new(text);
    let header = parser.parse_header().unwrap();
    assert!(header.find_var(&["a", "admission", "rule", "quotas_1", "excess"]).is_some());
    let names: HashMap<_, _> = (header.find_scope(&["a"]).unwrap().children.iter())
        .filter_map(|item| if let vcd::ScopeItem::Var(var) = item { Some((var.code, &var.reference)) } else { None })
        .collect();
    let (mut values, mut cycles) = (HashMap::new(), Vec::new());
    for command in parser {
        let (code, value) = match command.unwrap() {
            Command::ChangeScalar(code, bit) => (code, bit.to_string()),
            Command::ChangeVector(code, bits) => (code, bits.iter().map(ToString::to_string).collect()),
            _ => continue,
        };
        let Some(&name) = names.get(&code) else { continue };
        if name == "clk" && value == "0" {
            cycles.push(values.clone());
        }
        values.insert(name.clone(), value);
    }
    cycles
}

#[test]
fn the_waveform_shows_the_same_words_going_in_and_coming_out() {
    let folder = Folder::with("[buffer]\noutputs = 2\nunits = 8\nline_rate = '2 Gbit/s'");
    folder.write("x.pcap", pcap([(0, 1, 2, 40), (0, 1, 2, 100), (900, 1, 2, 8)]));
    folder.run("simulate a.toml --capture x.pcap --vcd out.vcd").text();
    let cycles = ports_by_cycle(&fs::read(folder.path("out.vcd")).unwrap());
    let beats = |ports: [&str; 2]| {
        let mut beats = Vec::new();
        for (cycle, port) in cycles.iter().flat_map(|cycle| ports.map(|port| (cycle, port))) {
            let wire = |name: &str| cycle[&format!("{port}_axis_{name}")].as_str();
            beats.extend((wire("tvalid") == "1" && wire("tready") == "1").then(|| (wire("tdata"), wire("tlast"))));
        }
        beats
    };
    assert_eq!(beats(["s00", "s01"]).len(), 10 + 25 + 2);
    assert_eq!(beats(["s00", "s01"]), beats(["m00", "m01"]));

    folder.run("simulate a.toml --capture x.pcap --vcd out.vcd --vcd-cycles 30").text();
    assert_eq!(ports_by_cycle(&fs::read(folder.path("out.vcd")).unwrap()), cycles[..30]);
}

#[test]
fn a_run_that_fails_leaves_the_old_waveform() {
    let folder = Folder::with(&format!("{BUFFER}clock_mhz = 10000\nline_rate = 1"));
    folder.write("x.pcap", pcap([(0, 1, 2, 60_000), (1, 1, 2, 100)]));
    folder.write("out.vcd", "old");
    folder.run("simulate a.toml --capture x.pcap --vcd out.vcd --vcd-cycles 1e6").assert_refused("1e15 cycles");
    assert_eq!(fs::read_to_string(folder.path("out.vcd")).unwrap(), "old");
    folder.run("simulate a.toml --capture x.pcap --vcd absent/out.vcd").assert_refused("cannot write absent/out.vcd");
}

#[test]
fn what_the_hardware_cannot_run_is_refused_with_the_fix() {
    let cases = [
        (BUFFER.to_owned(), "", "--capture"),
        (format!("{BUFFER}[policy]\nalpha = 3\n{POISSON}"), "", "│ alpha = 3"),
        (format!("[buffer]\noutputs = 2\n{POISSON}"), "", "no size"),
        (format!("{BUFFER}{POISSON}"), "--frames 0", "give a number"),
        (BUFFER.to_owned(), "--capture a.toml", "pcap"),
        (BUFFER.to_owned(), "--capture a.toml --frames 1000", "runs whole"),
    ];
    for (design, flags, words) in cases {
        for command in ["simulate", "check"] {
            Folder::with(&design).run(&format!("{command} a.toml {flags}")).assert_refused(words);
        }
    }
}

#[test]
fn a_captures_timeline_and_percentiles_agree_with_its_totals() {
    let folder = Folder::with("[buffer]\ninputs = 4\noutputs = 1\nunits = 6\nline_rate = '1 Gbit/s'");
    let burst = |time| (0..40).map(move |frame| (time, frame % 8, 9, 100));
    // More frames come alone than the burst delivers, so the median is a lone frame's delay.
    let lone = (960..1000).map(|millisecond| (1000 * millisecond, 1, 9, 60));
    folder.write("x.pcap", pcap([(0, 1, 9, 60)].into_iter().chain(burst(500_000)).chain(lone)));
    let point = &folder.run("simulate a.toml --capture x.pcap --json").json()["points"][0];
    let bins = |name: &str| serde_json::from_value::<Vec<u64>>(point["timeline"][name][0].clone()).unwrap();
    let (peaks, lost, seconds) = (bins("peak_queue"), bins("lost_frames"), point["timeline"]["bin_seconds"].as_f64());
    let at_burst = (0.5 / seconds.unwrap()) as usize;
    assert!((256..=512).contains(&peaks.len()) && lost[at_burst] > 0);
    assert_eq!(point["overall_lost_frames"], lost[at_burst]);
    assert_eq!((peaks[0], peaks[1], peaks[at_burst]), (1, 0, 6));
    let delay = |name: &str| point["overall_delay_percentiles"][name].as_f64().unwrap();
    let most = point["overall_max_delay"].as_f64().unwrap();
    assert!(2.0 * delay("p50") < delay("p90") && (0.984 * most..=most).contains(&delay("p999")), "{point}");
}
