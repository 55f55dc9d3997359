//! The jobs in `examples/jobs`: each is sized, checked on the core and exported.

use std::fs;

use serde_json::{Value, json};

use crate::harness::Folder;

fn job(name: &str) -> Folder {
    Folder::with(&fs::read_to_string(format!("{}/examples/jobs/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

/// The size in the job's own file.
fn units(folder: &Folder) -> u64 {
    folder
        .read("a.toml")
        .lines()
        .find_map(|line| line.strip_prefix("units = ")?.split(' ').next()?.parse().ok())
        .unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn a_periodic_job_loses_nothing_at_its_worst_phases_and_does_in_a_slightly_smaller_buffer() {
    for name in ["converters", "incast", "cameras", "fifo"] {
        let folder = job(name);
        let report = folder.run("size a.toml --scheme cs --write out.toml --json").json();
        let result = &report["results"][0];
        assert_eq!((&result["units"], &result["guaranteed"]), (&json!(units(&folder)), &json!(true)), "{name}");
        let sum = result["worst_case"]["explanation"].as_str().unwrap();
        assert!(sum.ends_with(&format!("leaves {} units", units(&folder))), "{sum}");

        let checked = folder.run("check out.toml --frames 100 --budget 1e5 --json").json();
        let played = &checked["points"][0]["worst_phases"];
        assert!(checked["verdict"] == "agree" && played["lost_frames"] == 0, "{checked}");
        let smaller = &played["smaller"];
        assert!(
            smaller["lost_frames"] != 0 && number(&smaller["units"]) > 0.96 * units(&folder) as f64,
            "{name}: {smaller}"
        );
        assert!(number(&played["max_delay"][0]) > 0.98 * number(&played["bound"]["delay"][0]), "{name}: {played}");
        folder.run("export out.toml --out rtl").text();

        let text = folder
            .read("a.toml")
            .replace(&format!("units = {}", units(&folder)), &format!("units = {}", smaller["units"]));
        folder.write("less.toml", text);
        let ran = folder.run("check less.toml --frames 100 --budget 1e5");
        assert!(ran.status == Some(1) && ran.stderr.contains("lost at the worst phases"), "{ran:?}");
    }
}

#[test]
fn the_core_gives_a_trigger_its_predicted_share_of_damaged_rounds() {
    let folder = job("event-builder");
    folder.write("a.toml", folder.read("a.toml").replace(&format!("units = {}", units(&folder)), "units = 64"));
    let report = folder.run("check a.toml --frames 8000 --budget 1e6 --json").json();
    let point = &report["points"][0];
    let [told, met] = ["predicted", "measured"].map(|side| number(&point[side]["damaged_rounds"][0]));
    assert!(report["verdict"] == "agree" && told > 0.1 && (met / told - 1.0).abs() < 0.25, "{told}, {met}");

    let mut curves = folder.run("predict a.toml --budget 1e6 --json").json();
    (curves["points"][0]["damaged_rounds"], curves["points"][0]["damaged_rounds_interval"]) =
        (json!([0.01]), json!([[0.01, 0.01]]));
    folder.write("wrong.json", curves.to_string());
    let ran = folder.run("check a.toml --frames 8000 --expect wrong.json");
    assert!(ran.status == Some(1) && ran.stdout.contains("rounds are damaged"), "{ran:?}");
}

#[test]
fn control_frames_have_their_predicted_tail_on_the_core_and_one_that_cannot_be_met_is_named() {
    let folder = job("control");
    let report = folder.run("check a.toml --frames 10000 --budget 2e6 --method events --json").json();
    let point = &report["points"][0];
    let (told, met) =
        (number(&point["predicted"]["tail_delay"][0]), number(&point["measured"]["delay_percentiles"][0]["p999"]));
    assert!(report["verdict"] != "disagree" && told < 350.0 && (met / told - 1.0).abs() < 0.1, "{told}, {met}");

    folder.write("a.toml", folder.read("a.toml").replace("[\"2 us\"", "[\"1 us\"").replace("[1e-6, 1e-3]", "0.01"));
    let ran = folder.run("size a.toml --scheme cp --effort 0.3");
    assert!(ran.status == Some(1) && ran.stderr.contains("queue 0's tail delay may be as high as"), "{ran:?}");
}

#[test]
fn a_periodic_class_is_guaranteed_its_room_and_its_delay_beside_random_bulk() {
    let folder = job("control");
    let periodic = folder.read("a.toml").replace("mean_every = ", "every = ").replace("[1e-6, 1e-3]", "[0, 0.01]");
    folder.write("a.toml", periodic.replace("[\"2 us\"", "[\"1.8 us\"").replace("99.9\n", "99.9999\n"));
    let report = folder.run("size a.toml --scheme cp --effort 0.2 --write out.toml --json").json();
    let (result, worst) = (&report["results"][0], &report["results"][0]["worst_case"]);
    assert!(
        result["guaranteed"] == false && result["min"][0] == worst["queue_units"][0] && worst["delay"][1].is_null()
    );
    let met = &folder.run("simulate out.toml --frames 5000 --json").json()["points"][0];
    let share = number(&met["max_delay"][0]) / number(&worst["delay"][0]);
    assert!(met["lost_frames"][0] == 0 && (0.8..=1.0).contains(&share), "{share}");
}

#[test]
fn a_random_job_runs_on_the_core_and_is_exported_as_it_stands() {
    for name in ["uplink", "control", "event-builder"] {
        let folder = job(name);
        let report = folder.run("check a.toml --frames 400 --method events --budget 1e6 --json").json();
        assert!(
            report["verdict"] != "disagree" && report["points"][0]["measured"]["overall_lost_frames"] == 0,
            "{name}"
        );
        folder.run("export a.toml --out rtl").text();
    }
}

#[test]
fn a_capture_does_not_silently_take_the_place_of_stalls() {
    let folder = job("converters");
    folder.write("a.csv", "time_us,input,bytes\n0,adc0,1024\n");
    folder.run("size a.toml --capture a.csv").assert_refused("leave out [[traffic.stall]]");
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn a_random_job_gets_the_size_in_its_file() {
        for (name, scheme) in [("uplink", "cs"), ("control", "cp"), ("event-builder", "cs")] {
            let folder = job(name);
            let report = folder.run(&format!("size a.toml --scheme {scheme} --write out.toml --json")).json();
            assert_eq!(
                (&report["results"][0]["units"], &report["confirmation"]["confirmed"]),
                (&json!(units(&folder)), &json!(true))
            );
        }
    }
}
