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

mod long {
    use super::*;

    /// Stopping when the intervals look narrow favours runs whose intervals are too narrow.
    #[test]
    #[ignore = "needs Verilator, and minutes"]
    fn stopping_early_keeps_the_intervals_honest() {
        let folder =
            Folder::with("[buffer]\noutputs = 1\nunits = 4\nunit_bytes = 16\n[traffic]\nmodel = 'poisson'\nload = 0.8");
        let (seeds, mut alarms, mut covered) = (1000, 0, 0);
        for seed in 0..seeds {
            let command = format!("check a.toml --precision 0.12 --frames 1e9 --engine verilator --json --seed {seed}");
            let ran = crate::harness::Ran::of(folder.command(&command).env("SHAREBUF_CACHE", folder.path("cache")));
            let point = &serde_json::from_str::<Value>(&ran.stdout).unwrap()["points"][0];
            let [low, high] = [0, 1].map(|end| point["measured"]["blocking_interval"][0][end].as_f64().unwrap());
            alarms += u32::from(point["verdict"] != "agree");
            covered += u32::from((low..=high).contains(&point["predicted"]["blocking"][0].as_f64().unwrap()));
        }
        println!("{seeds} seeds: {alarms} false alarms, and {covered} intervals that hold the exact blocking");
        // At the promised 1 in 1,000 and 95%, chance passes either bound about once in 250 times.
        assert!(alarms <= 4 && covered >= 931);
    }
}
