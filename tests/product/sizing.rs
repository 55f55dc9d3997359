//! `size` and `tune`.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Folder, Ran, pcap};

const UPLINK: &str = include_str!("../../examples/size-uplink.toml");
const THRESHOLD: &str = include_str!("../../examples/tune-threshold.toml");
const TWO_PORTS: &str = "[buffer]\noutputs = 2\nmax_frame_bytes = 1522\n";

fn result<'a>(report: &'a Value, scheme: &str) -> &'a Value {
    report["results"].as_array().unwrap().iter().find(|result| result["scheme"] == scheme).unwrap()
}

/// The JSON of a run whose target is not met.
fn unmet(ran: &Ran) -> Value {
    assert_eq!(ran.status, Some(1), "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

/// Eight stations send to one, all at once, and later to another.
fn two_surges() -> impl Iterator<Item = (u32, u8, u8, u32)> {
    (0..80).map(|frame| (frame / 40 * 1000, 10 + (frame % 8) as u8, (frame / 40) as u8, 300))
}

#[test]
fn size_gives_units_bytes_block_rams_and_the_saving() {
    let design = "[buffer]\noutputs = 2\n[traffic]\nmodel = 'poisson'\nload = 0.6\n[target]\nblocking = 1e-3";
    let folder = Folder::with(design);
    let report = folder.run("size a.toml --json").json();
    let (fifos, shared) = (result(&report, "cp"), result(&report, "cs"));
    assert_eq!((&fifos["units"], &fifos["min"], &fifos["max"]), (&json!(24), &json!([12, 12]), &json!([12, 12])));
    // Four banks of 64 words each.
    assert_eq!((&shared["units"], &shared["bytes"], &shared["block_rams"]), (&json!(16), &json!(1024), &json!(4)));
    assert!((shared["saving"].as_f64().unwrap() - 1.0 / 3.0).abs() < 1e-12);
    assert_eq!(
        (&shared["optimal"], &shared["exact"], &shared["method"]),
        (&json!(true), &json!(true), &json!("product-form"))
    );

    let ran = folder.run("size a.toml");
    assert!(["min = max = 12", "33%", "optimal", "18 Kibit"].iter().all(|words| ran.text().contains(words)), "{ran:?}");
}

#[test]
fn the_written_design_has_the_figures_reported_and_no_stale_sweep() {
    let folder = Folder::with(&format!("{UPLINK}\n[policy]\nscheme = 'cp'\n[sweep]\nunits = [8, 16]"));
    let report = folder.run("size a.toml --effort 0.1 --write out.toml --json").json();
    let chosen = result(&report, report["chosen"].as_str().unwrap());
    let points = &folder.run("predict out.toml --json").json()["points"];
    assert_eq!(points.as_array().unwrap().len(), 1);
    assert_eq!((&points[0]["units"], &points[0]["blocking"]), (&chosen["units"], &chosen["blocking"]));
    assert!(chosen["units"].as_u64() < result(&report, "cp")["units"].as_u64());
}

#[test]
fn a_scheme_that_cannot_be_built_is_written_only_when_asked_for() {
    let folder = Folder::with("[buffer]\noutputs = 2\nunits = 8\n[traffic]\nmodel = 'poisson'\nload = [0.5, 1.5]");
    let report = folder.run("tune a.toml --write out.toml --json").json();
    assert_eq!(result(&report, report["chosen"].as_str().unwrap())["buildable"], true);
    sharebuf_spec::Design::load(folder.path("out.toml")).unwrap().buildable().unwrap();

    let ran = folder.run("tune a.toml --scheme push-out --write out.toml --json");
    assert!(sharebuf_spec::Design::load(folder.path("out.toml")).unwrap().policy.push_out);
    assert_eq!(ran.stderr.contains("will refuse"), ran.json()["results"][0]["buildable"] == false);
}

#[test]
fn an_impossible_target_gets_the_reason_the_nearest_and_no_file() {
    let folder = Folder::with(&UPLINK.replace("0.95", "1.25"));
    folder.write("out.toml", "kept");
    let ran = folder.run("size a.toml --scheme smxq --write out.toml --json");
    let report = unmet(&ran);
    assert!(ran.stderr.contains("output 3 is offered 1.250 times"), "{}", ran.stderr);
    assert_eq!(report["results"][0]["feasible"], false);
    assert!(report["reason"].is_string() && report["results"][0]["units"].is_u64());
    assert_eq!(fs::read_to_string(folder.path("out.toml")).unwrap(), "kept");
}

#[test]
fn tune_gives_the_least_threshold() {
    let folder = Folder::with(THRESHOLD);
    let threshold = |flags| {
        folder.run(&format!("tune a.toml --scheme pbs --json {flags}")).json()["results"][0]["threshold"].clone()
    };
    assert_eq!(threshold(""), json!([15, 30]));
    assert_eq!(threshold("--method merged"), json!([16, 30]));
}

#[test]
fn a_capture_with_no_target_is_sized_to_lose_nothing() {
    let folder = Folder::with(TWO_PORTS);
    // Each sender has an input and keeps to its line, so nothing is in doubt.
    let frame = |it: u32| (it / 40 * 1000 + it % 40 / 2, 10 + (it % 2) as u8, (it / 40) as u8, 400);
    folder.write("a.pcap", pcap((0..80).map(frame)));
    let report = folder.run("size a.toml --capture a.pcap --write out.toml --json").json();
    assert!(
        report["results"].as_array().unwrap().iter().all(|it| it["optimal"] == true && it["overall_blocking"] == 0.0)
    );

    let (written, units) = (fs::read_to_string(folder.path("out.toml")).unwrap(), &result(&report, "cs")["units"]);
    let blocking =
        |file| folder.run(&format!("predict {file} --json")).json()["points"][0]["overall_blocking"].as_f64();
    assert_eq!(blocking("out.toml"), Some(0.0));
    let fewer = format!("units = {}", units.as_u64().unwrap() - 1);
    folder.write("less.toml", format!("{TWO_PORTS}{fewer}\n[traffic]{}", written.split_once("[traffic]").unwrap().1));
    assert!(blocking("less.toml") > Some(0.0));
}

#[test]
fn a_capture_that_may_lose_some_frames_needs_less() {
    let folder = Folder::with(TWO_PORTS);
    folder.write("b.toml", format!("{TWO_PORTS}[target]\nblocking = 0.25"));
    folder.write("a.pcap", pcap(two_surges()));
    let sized =
        |file| folder.run(&format!("size {file} --capture a.pcap --scheme cs --json")).json()["results"][0].clone();
    let (lossless, lossy) = (sized("a.toml"), sized("b.toml"));
    assert!(lossy["units"].as_u64() < lossless["units"].as_u64());
    assert!((0.1..=0.25).contains(&lossy["overall_blocking"].as_f64().unwrap()));
}

#[test]
fn oversize_frames_are_left_out_unless_there_are_no_others() {
    let folder = Folder::with(TWO_PORTS);
    let jumbo = (5000, 10, 1, 9000);
    folder.write("clean.pcap", pcap(two_surges()));
    folder.write("mixed.pcap", pcap(two_surges().chain([jumbo])));
    folder.write("jumbo.pcap", pcap([jumbo]));
    let size = |name| folder.run(&format!("size a.toml --scheme cs --json --capture {name}.pcap"));
    let mixed = size("mixed");
    assert!(mixed.stderr.contains("max_frame_bytes = 9000"), "{}", mixed.stderr);
    assert_eq!(mixed.json()["results"][0]["units"], size("clean").json()["results"][0]["units"]);
    assert_eq!(unmet(&size("jumbo"))["results"][0]["units"], 9000_u32.div_ceil(64));
}

#[test]
fn a_written_design_is_exported_and_checked_as_it_is() {
    let folder = Folder::with(&THRESHOLD.replace("0.05, 0.01", "0.2, 0.05"));
    folder.run("size a.toml --scheme dynamic --effort 0.1 --write out.toml").text();
    folder.run("export out.toml --out core").text();
    assert!(folder.path("core/threshold.v").is_file());
    assert_eq!(folder.run("check out.toml --frames 2e4 --json").json()["verdict"], "agree");
}

#[test]
fn a_target_near_the_least_that_simulation_can_show_gets_a_warning() {
    let folder =
        Folder::with("[buffer]\noutputs = 1\n[traffic]\nmodel = 'poisson'\nload = 0.5\n[target]\nblocking = 5e-4");
    let warns = |flags| folder.run(&format!("size a.toml --scheme cs {flags}")).stderr.contains("few losses");
    assert!(warns("--method events --effort 0.01") && !warns("--effort 0.01"));
}

#[test]
fn what_is_missing_is_named() {
    let folder = Folder::with("[buffer]\noutputs = 2\n[traffic]\nmodel = 'poisson'\nload = 0.5");
    folder.write("bare.toml", TWO_PORTS);
    folder.run("size a.toml").assert_refused("[target]");
    folder.run("tune a.toml").assert_refused("no size");
    folder.run("size bare.toml").assert_refused("[traffic]");
    folder.run("size a.toml --scheme fifo").assert_refused("smxq");
}
