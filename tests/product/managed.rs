//! Multicast, limits for inputs, pause and marks, through the command.

use serde_json::{Value, json};

use crate::harness::Folder;

const LOSSLESS: &str = include_str!("../../examples/jobs/lossless.toml");
const PAUSE: &str = include_str!("../../examples/features/pause.toml");
const MULTICAST: &str = include_str!("../../examples/features/multicast.toml");
const INPUT_LIMITS: &str = include_str!("../../examples/features/input-limits.toml");

fn figures(list: &Value) -> Vec<f64> {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list")).iter().map(|it| it.as_f64().unwrap()).collect()
}

#[test]
fn a_lossless_job_is_sized_with_its_sum_loses_nothing_on_the_core_and_is_exported() {
    let folder = Folder::with(LOSSLESS);
    let report = folder.run("size a.toml --scheme cs --write out.toml --json").json();
    let result = &report["results"][0];
    assert_eq!((&result["guaranteed"], &result["headroom"]), (&json!(true), &json!([71, 71, 71, 71])));
    assert!(result["explanation"].to_string().contains("That sets aside 380 units"), "{result}");
    assert_eq!(result["input"][0]["min"].as_u64().map(|share| share >= 29), Some(true), "{result}");
    assert_eq!(report["confirmation"]["confirmed"], true);
    let measured = &folder.run("simulate out.toml --frames 3000 --json").json()["points"][0];
    assert!(measured["overall_lost_frames"] == 0 && figures(&measured["paused"])[0] > 0.01, "{measured}");
    assert_eq!(folder.run("export out.toml --out rtl --json").json()["headroom"], result["headroom"]);
}

#[test]
fn lossy_frames_drop_beside_lossless_ones_and_every_format_shows_the_inputs() {
    let folder = Folder::with(PAUSE);
    let point = &folder.run("simulate a.toml --frames 4000 --csv a.csv --report a.html --json").json()["points"][0];
    assert!(point["lost_frames"][0] == 0 && figures(&point["blocking"])[1] > 0.05, "{point}");
    assert!(folder.read("a.csv").lines().next().unwrap().contains("paused_1"));
    assert!(folder.read("a.html").contains("time paused"));
    assert!(folder.run("predict a.toml --budget 1e5").text().contains("time paused"));
}

#[test]
fn a_core_disagrees_with_a_prediction_that_differs_only_in_its_inputs_or_its_marks() {
    let changes =
        [(INPUT_LIMITS, "alpha = 1", "alpha = 128", "input_blocking"), (MULTICAST, "mark = 4", "mark = 8", "marked")];
    for (design, right, wrong, measure) in changes {
        let folder = Folder::with(design);
        folder.write("b.toml", design.replace(right, wrong));
        folder.write("curve.json", folder.run("predict b.toml --budget 1e6 --json").text());
        let ran = folder.run("check a.toml --expect curve.json --frames 8000 --json");
        let report: Value = serde_json::from_str(&ran.stdout).unwrap();
        let mismatches = report["points"][0]["mismatches"].as_array().unwrap();
        assert!(ran.status == Some(1) && mismatches.iter().any(|it| it["measure"] == measure), "{mismatches:?}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn both_engines_count_the_same_with_broadcasts_and_pause() {
    let design = MULTICAST.replace(
        "units = 24",
        "units = 80\nclasses = 2\nmax_frame_bytes = 48\npause_delay = 2\nlossless_classes = [1]",
    );
    let folder = Folder::with(&design.replace("load = 0.15", "load = 0.4").replace("load = 0.35", "load = 0.2"));
    let point = |engine: &str| {
        folder.run(&format!("simulate a.toml --frames 2000 --engine {engine} --json")).json()["points"][0].take()
    };
    let built_in = point("built-in");
    // Each queue's peak has its copies, and the buffer's has them once.
    let (peak, queues) = (built_in["overall_peak_queue"].as_f64().unwrap(), figures(&built_in["peak_queue"]));
    assert!(
        queues.iter().all(|&queue| queue < peak) && queues.iter().sum::<f64>() > 2.0 * peak,
        "{peak} of {queues:?}"
    );
    assert_eq!(point("verilator"), built_in);
}

#[test]
fn the_export_warns_of_limits_that_do_not_suit_multicast() {
    for (policy, words) in [("", "a stalled output can take"), ("scheme = 'cp'", "will be dropped"), ("max = 9", "")] {
        let folder = Folder::with(&format!("[buffer]\noutputs = 2\nunits = 16\nmulticast = true\n[policy]\n{policy}"));
        let warned = folder.run("export a.toml --out rtl").stderr;
        assert!(warned.contains(words) && warned.is_empty() == words.is_empty(), "{policy}: {warned}");
    }
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes a minute"]
    fn a_rare_loss_of_copies_and_by_an_inputs_limit_is_measured_on_the_core() {
        let design = "[buffer]; unit_bytes = 16; outputs = 3; multicast = true; units = 14; [policy.input]; max = 9; \
                      [traffic]; model = 'frames'; frame_bytes = 16; load = 0.2; \
                      [[traffic.flow]]; from = [0, 1]; to = 'all'; load = 0.1";
        let report = Folder::with(&design.replace("; ", "\n")).run("check a.toml --rare --frames 1.5e5 --json").json();
        let lost = figures(&report["points"][0]["measured"]["blocking"]);
        assert!(report["verdict"] == "agree" && lost.iter().all(|share| (1e-6..1e-4).contains(share)), "{report}");
    }
}
