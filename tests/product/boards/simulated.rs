//! The virtual board against the analysis.

use serde_json::Value;
use sharebuf_bsp::{Session, Simulated};

use super::{TINY, counts, example, self_test};
use crate::harness::Folder;

#[track_caller]
fn agreed(design: &str, frames: usize) -> Value {
    let result = Folder::with(design)
        .run(&format!("board check a.toml --virtual --json --frames {frames} --line-rate 2000"))
        .json();
    assert_eq!(result["verdict"], "agree", "{design}{result:#}");
    let line_rate = &result["points"][0]["measured"]["line_rate"];
    assert!(line_rate["delivered_words"].as_u64() > Some(0) && line_rate["lost_frames"].as_u64() > Some(0));
    result
}

#[test]
fn all_seven_schemes_agree_with_the_analysis() {
    for scheme in ["cp", "cs", "smxq", "sma", "smqma", "pbs", "dynamic"] {
        let result = agreed(&example(&format!("schemes/{scheme}")), 13_000);
        assert_eq!(result["points"][0]["queue_verdicts"], serde_json::json!(["agree", "agree", "agree"]), "{scheme}");
    }
}

#[test]
fn on_off_sources_classes_an_input_pool_and_push_out_agree() {
    for feature in ["on-off", "priority", "push-out"] {
        agreed(&example(&format!("features/{feature}")), 8000);
    }
    agreed(&TINY.replace("units = 4", "units = 7\ninput_units = 2"), 5000);
}

#[test]
fn a_limit_that_is_off_by_one_disagrees() {
    let folder = Folder::with(&example("schemes/smxq"));
    folder.write("b.toml", example("schemes/smxq").replace("max = 4", "max = 3"));
    folder.write("curves.json", folder.run("predict a.toml --json").text());
    let ran = folder.run("board check b.toml --virtual --frames 10000 --line-rate 100 --expect curves.json");
    assert!(ran.status == Some(1) && ran.stdout.contains("verdict: disagree"), "{ran:?}");
}

#[test]
fn a_sweep_gives_a_curve_a_report_and_the_same_counts_each_time() {
    let folder = Folder::with(&example("boards/small"));
    let run = |more: &str| folder.run(&format!("board check a.toml --virtual --frames 1500 --line-rate 500 {more}"));
    let first = run("--report r.html");
    assert!(first.text().contains("predicted blocking") && first.text().contains("load scale"), "{first:?}");
    assert!(folder.path("r.html").exists());
    assert_eq!(run("").text(), first.text());
}

#[test]
fn one_board_runs_one_scheme_after_another_as_a_fresh_one_would() {
    let (test, other) = (self_test(TINY), TINY.replace("max = 3", "min = 1\nalpha = 0.5"));
    let fresh = || Session::over(Simulated::new(&test), &self_test(&other)).unwrap();
    let mut used = fresh();
    let [first, second, reseeded] =
        [(TINY, 1), (&other, 1), (&other, 2)].map(|(design, seed)| counts(&mut used, design, seed).unwrap());
    assert_eq!(second, counts(&mut fresh(), &other, 1).unwrap());
    assert!(first.1 != second.1 && second.0 != reseeded.0 && second.1 != reseeded.1);
}

#[test]
fn line_rate_keeps_the_ports_busy_whatever_the_shape() {
    let shapes = [
        "outputs = 1\nunits = 32\ndata_width = 512\nunit_bytes = 768",
        "outputs = 3\ninputs = 5\nclasses = 3\nscheduler = 'deficit'\nunits = 40\nsource_tag = true\nmeta_bits = 3",
        "outputs = 2\nunits = 32\nwhen_full = 'wait'\nmax_frame_bytes = 150",
        "outputs = 2\nunits = 32\nunit_bytes = 16\nline_buffer_bytes = 64\nmax_frame_bytes = 64",
    ];
    for shape in shapes {
        let ran = Folder::with(&format!("[buffer]\n{shape}"))
            .run("board check a.toml --virtual --line-rate-only --line-rate 3000 --json");
        let counts = &ran.json()["line_rate"];
        assert!(counts["cycles"] == 3000 && counts["delivered_words"].as_u64() > Some(2400), "{shape}: {counts}");
        assert!(!shape.contains("wait") || counts["lost_frames"] == 0);
    }
}

mod long {
    #[test]
    #[ignore = "takes minutes"]
    fn boards_agree_to_a_few_percent() {
        let schemes = ["cp", "cs", "smxq", "sma", "smqma", "pbs", "dynamic"].map(|name| format!("schemes/{name}"));
        let features = ["on-off", "priority", "round-robin", "deficit", "arrival-order", "push-out"];
        for name in schemes.into_iter().chain(features.map(|name| format!("features/{name}"))) {
            super::agreed(&super::example(&name), 60_000);
        }
    }
}
