//! `--precision` on the hardware.

use serde_json::Value;

use super::SWEPT;
use crate::harness::Folder;

fn widest(point: &Value) -> f64 {
    let of_queue = |queue: usize| {
        let [low, high] = [0, 1].map(|end| point["blocking_interval"][queue][end].as_f64().unwrap());
        (high - low) / 2.0 / point["blocking"][queue].as_f64().unwrap()
    };
    of_queue(0).max(of_queue(1))
}

#[test]
fn a_run_stops_once_its_intervals_are_narrow_enough_however_large_its_budget() {
    let ran = Folder::with(SWEPT).run("check a.toml --precision 0.1 --frames 1e12 --json");
    let json = ran.json();
    assert_eq!((json["verdict"].as_str(), ran.stderr.contains("warning")), (Some("agree"), false), "{}", ran.stderr);
    let points: Vec<_> = json["points"].as_array().unwrap().iter().map(|point| &point["measured"]).collect();
    assert!(points.iter().all(|point| (0.04..=0.1).contains(&widest(point))), "{json}");
    let frames = |index: usize| points[index]["overall_offered_frames"].as_u64().unwrap();
    assert!(frames(0) > frames(2), "rarer losses take longer");
}

#[test]
fn a_spent_budget_is_said_with_the_frames_that_would_do() {
    let ran = Folder::with(SWEPT).run("simulate a.toml --precision 0.001 --frames 9000 --json");
    let point = &ran.json()["points"][0];
    assert!(ran.stderr.contains("spent before every queue met --precision 0.001; try --frames"), "{}", ran.stderr);
    assert!((7500..9300).contains(&point["overall_offered_frames"].as_u64().unwrap()), "{point}");
}

#[test]
fn only_a_long_run_suggests_verilator() {
    let folder = Folder::with(SWEPT);
    let suggests = |frames| folder.run(&format!("simulate a.toml --precision 0.5 --frames {frames}")).stderr;
    assert!(suggests("1e9").contains("--engine verilator"));
    assert!(!suggests("1e4").contains("--engine verilator"));
}
