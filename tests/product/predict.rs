//! `sharebuf predict`.

use crate::harness::{Folder, Ran};

/// Two queues at load 1 under complete sharing, where blocking is 2 / (2 + units).
const SHARED: &str = "[buffer]\noutputs = 2\nunits = 6\n[traffic]\nmodel = 'poisson'\nload = 1\n";

/// The cells of the line that starts with these.
#[track_caller]
fn row<'a>(text: &'a str, start: &[&str]) -> Vec<&'a str> {
    let mut rows = text.lines().map(|line| line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect());
    rows.find(|cells: &Vec<&str>| cells.starts_with(start)).unwrap_or_else(|| panic!("no row {start:?} in:\n{text}"))
}

#[test]
fn json_has_a_point_for_each_setting_in_order() {
    let json = Folder::with(&format!("{SHARED}[sweep]\nunits = [6, 18]\nload_scale = [0.5, 1]"))
        .run("predict a.toml --json")
        .json();
    let points = json["points"].as_array().unwrap();
    let settings: Vec<_> =
        points.iter().map(|it| (it["units"].as_u64().unwrap(), it["load_scale"].as_f64().unwrap())).collect();
    assert_eq!(settings, [(6, 0.5), (6, 1.0), (18, 0.5), (18, 1.0)]);
    assert_eq!((points[3]["method"].as_str(), points[3]["exact"].as_bool()), (Some("product-form"), Some(true)));
    assert!((points[3]["blocking"][1].as_f64().unwrap() - 0.1).abs() < 1e-12);
}

#[test]
fn one_point_is_a_row_for_each_queue() {
    let ran = Folder::with(SHARED).run("predict a.toml");
    assert_eq!(row(ran.text(), &["queue"]), ["queue", "blocking", "mean queue", "delay", "throughput", "utilization"]);
    assert_eq!(row(ran.text(), &["1"]), ["1", "0.2500", "2.000", "2.667", "0.7500", "0.7500"]);
    assert_eq!(row(ran.text(), &["all"])[..3], ["all", "0.2500", "4.000"]);
    assert_eq!(ran.stderr, "");
}

#[test]
fn a_sweep_is_a_row_for_each_point() {
    let ran = Folder::with(&format!("{SHARED}[sweep]\nunits = [6, 18]")).run("predict a.toml");
    assert_eq!(row(ran.text(), &["units"])[..3], ["units", "method", "blocking"]);
    assert_eq!(row(ran.text(), &["18"])[..3], ["18", "product-form (exact)", "0.1000"]);
}

#[test]
fn a_design_that_cannot_be_built_can_be_predicted() {
    let json = Folder::with(&SHARED.replace("outputs = 2", "outputs = 64")).run("predict a.toml --json").json();
    assert!((json["points"][0]["overall_blocking"].as_f64().unwrap() - 64.0 / 70.0).abs() < 1e-12);
}

#[test]
fn what_a_prediction_lacks_is_named() {
    Folder::with(&SHARED.replace("units = 6", "")).run("predict a.toml").assert_refused("has no size");
    Folder::with("[buffer]\noutputs = 2\nunits = 6").run("predict a.toml").assert_refused("[traffic]");
}

#[test]
fn a_failure_in_a_sweep_names_its_first_point() {
    let folder = Folder::with(&format!("{SHARED}[policy]\nalpha = 1\n[sweep]\nunits = [8, 9, 10]"));
    folder.run("predict a.toml --method product-form").assert_refused("at 8 units and load_scale 1: method");
}

#[test]
fn a_clock_too_slow_for_the_line_is_warned_of_with_one_that_is_enough() {
    let at = |clock: &str| {
        let lines = format!("units = 6\nline_rate = '10 Gbit/s'\nframe_overhead_bytes = 20\nclock_mhz = {clock}");
        Folder::with(&SHARED.replace("units = 6", &lines)).run("predict a.toml").stderr
    };
    let warning = at("125");
    let needed: f64 = warning.split("clock_mhz = ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert_eq!(at(&needed.to_string()), "");
    assert!(at(&(needed - 0.1).to_string()).starts_with("warning: "));
}

#[test]
fn periodic_sources_need_no_size_and_the_published_one_is_warned_of() {
    let folder = Folder::with(
        "[buffer]\noutputs = 1\nclasses = 3\nscheduler = 'preemptive'\nrelease = 'frame'\n\
         [traffic]\nmodel = 'periodic'\nperiods = [5, 8, 3]\ncosts = [2, 2, 1]",
    );
    assert_eq!(row(folder.run("predict a.toml").text(), &["2"])[..4], ["2", "3", "7", "15"]);
    let published = folder.run("predict a.toml --method published");
    assert_eq!(row(published.text(), &["2"])[1], "2");
    assert!(published.stderr.starts_with("warning: "));
}

#[test]
fn a_models_own_figures_are_printed() {
    let design = "[buffer]\noutputs = 1\nunits = 30\n\
                  [traffic]\nmodel = 'bursts'\nburst_rate = 0.1\nmean_burst_length = 8\nrejection = 'whole'";
    let ran = Folder::with(design).run("predict a.toml");
    assert_eq!((row(ran.text(), &["overflow"])[1], row(ran.text(), &["burst loss"])[1]), ("0.2200", "0.08110"));
}

#[test]
fn a_seed_gives_the_same_output_on_any_number_of_threads() {
    let folder = Folder::with(&format!("{SHARED}[sweep]\nload_scale = [0.8, 1, 1.2]"));
    let run = |seed: u64, threads: &str| {
        let arguments = format!("predict a.toml --method events --json --seed {seed}");
        Ran::of(folder.command(&arguments).env("RAYON_NUM_THREADS", threads))
    };
    assert_eq!(run(7, "1").text(), run(7, "5").text());
    assert_ne!(run(7, "1").text(), run(8, "1").text());
}
