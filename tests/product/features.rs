//! `sharebuf check` on classes, wait mode, the input pool, push-out and the other settings of `examples/features`.

use std::fs;
use std::path::PathBuf;

use crate::check::assert_agrees;
use crate::harness::{Folder, pcap};

const SHORT: &str = "--frames 12000 --budget 2e6";

fn examples() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("examples/features")
}

fn example(name: &str) -> String {
    fs::read_to_string(examples().join(format!("{name}.toml"))).unwrap()
}

/// A design from its three tables, with `;` between keys and units of one row.
fn design(buffer: &str, policy: &str, traffic: &str) -> String {
    format!("[buffer]; unit_bytes = 16; {buffer}; [policy]; {policy}; [traffic]; {traffic}").replace("; ", "\n")
}

#[test]
fn every_example_agrees() {
    let files: Vec<_> = fs::read_dir(examples()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 12);
    for file in files {
        assert_agrees(&fs::read_to_string(file).unwrap(), SHORT);
    }
}

#[test]
fn a_core_disagrees_with_the_prediction_for_another_setting() {
    let changes = [
        ("round-robin", "\"round-robin\"", "\"priority\""),
        ("deficit", "[4, 2, 1]", "[1, 1, 1]"),
        ("push-out", "\"push-out\"", "\"cs\""),
    ];
    for (name, right, wrong) in changes {
        let folder = Folder::with(&example(name));
        folder.write("b.toml", example(name).replace(right, wrong));
        folder.write("curve.json", folder.run("predict b.toml --budget 2e6 --json").text());
        let ran = folder.run("check a.toml --expect curve.json --frames 12000");
        assert!(ran.status == Some(1) && ran.stdout.ends_with("verdict: disagree\n"), "{name}: {ran:?}");
    }
}

#[test]
fn push_out_refuses_and_evicts_the_chains_shares() {
    let point = assert_agrees(&example("push-out"), SHORT);
    let figure = |side: &str, name: &str| point[side][name][2].as_f64().unwrap();
    assert_eq!(point["predicted"]["method"], "chain");
    for (share, frames) in [("rejected", "refused_frames"), ("pushed_out", "pushed_out_frames")] {
        let measured = figure("measured", frames) / figure("measured", "offered_frames");
        assert!((measured - figure("predicted", share)).abs() < 0.03, "{share}: {measured} in {point}");
    }
}

#[test]
fn stepped_frames_of_several_units_agree_under_push_out_and_with_an_input_pool() {
    let traffic = "model = 'poisson'; load = [0.7, 1.6]; frame_units = [1, 2, 3, 5]";
    assert_agrees(&design("outputs = 2; units = 9; max_frame_bytes = 52", "push_out = true", traffic), SHORT);
    assert_agrees(&design("outputs = 2; units = 9; input_units = 3", "min = 1; max = 4", traffic), SHORT);
}

#[test]
fn overloaded_free_running_cores_agree_when_they_push_out_wait_or_keep_credit() {
    let cases = [
        ("outputs = 2; units = 16", "push_out = true", "load = 0.7; routing = [3, 1]"),
        ("outputs = 2; units = 12; max_frame_bytes = 48; when_full = 'wait'", "max = 8", "load = 0.6"),
        ("outputs = 1; classes = 2; units = 16; scheduler = 'deficit'; weights = [3, 1]", "max = 8", "load = 0.3"),
    ];
    for (buffer, policy, load) in cases {
        let traffic = format!("model = 'frames'; frame_bytes = [16, 48]; {load}");
        assert_agrees(&design(&format!("inputs = 4; {buffer}"), policy, &traffic), "--frames 20000 --budget 2e6");
    }
}

#[test]
fn a_slow_line_with_classes_agrees() {
    let buffer = "inputs = 3; outputs = 1; classes = 2; units = 12; line_rate = '400 Mbit/s'";
    assert_agrees(&design(buffer, "max = 6", "model = 'frames'; load = 0.35; frame_bytes = [8, 40]"), SHORT);
}

#[test]
fn a_capture_that_overloads_an_output_loses_nothing_in_wait_mode() {
    let buffer = "outputs = 3\nunits = 8\nmax_frame_bytes = 256\nline_rate = '100 Mbit/s'";
    let folder = Folder::with(&format!("[buffer]\n{buffer}\nwhen_full = 'wait'"));
    folder.write("b.toml", format!("[buffer]\n{buffer}"));
    folder.write("x.pcap", pcap((0..90).map(|index| (index / 30 * 900, index as u8, 9, 40 + index * 37 % 200))));
    let lost = |json: &serde_json::Value| json["points"][0]["measured"]["overall_lost_frames"].as_u64().unwrap();
    let waiting = folder.run("check a.toml --capture x.pcap --json").json();
    assert_eq!((&waiting["verdict"], lost(&waiting)), (&"agree".into(), 0));
    let dropping = folder.run("simulate b.toml --capture x.pcap --json").json();
    assert!(dropping["points"][0]["overall_lost_frames"].as_u64().unwrap() > 10);
}

#[test]
fn what_stepping_cannot_show_is_refused_with_the_fix() {
    let cases = [
        ("when_full = 'wait'; max_frame_bytes = 16", "cannot show an input that waits; use model = \"frames\""),
        ("classes = 2; scheduler = 'preemptive'", "only between units; use model = \"frames\""),
    ];
    for (keys, words) in cases {
        let folder =
            Folder::with(&design(&format!("outputs = 2; units = 4; {keys}"), "", "model = 'poisson'; load = 0.4"));
        folder.run("check a.toml").assert_refused(words);
        folder.run("simulate a.toml").assert_refused(words);
    }
}
