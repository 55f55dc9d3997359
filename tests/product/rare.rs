//! Losses of 1e-9 and below, from prediction to size and plot.

use serde_json::Value;

use crate::harness::Folder;

const GIGABIT: &str = "clock_mhz = 125\nline_rate = '1 Gbit/s'\nframe_overhead_bytes = 20";

fn switch(ports: usize, buffer: &str, policy: &str, traffic: &str) -> String {
    format!("[buffer]\noutputs = {ports}\n{buffer}\n[policy]\n{policy}\n[traffic]\nmodel = 'frames'\n{traffic}\n")
}

fn interval(point: &Value) -> [f64; 2] {
    [0, 1].map(|end| point["overall_blocking_interval"][end].as_f64().unwrap())
}

/// Each with the interval that a separate simulator gave, which may be 10% off since it did not follow the calendar.
fn references() -> [(String, [f64; 2]); 6] {
    let imix = |ports, units: usize, policy, load: f64, burst: u32| {
        switch(
            ports,
            &format!("units = {units}\n{GIGABIT}"),
            policy,
            &format!("load = {load}\nmean_burst_length = {burst}"),
        )
    };
    [
        (imix(4, 1200, "alpha = 1", 0.8, 1), [7.625e-10, 8.546e-10]),
        (imix(4, 640, "", 0.8, 1), [4.35e-9, 4.57e-9]),
        (imix(4, 3800, "max = 1900", 0.6, 8), [1.289e-9, 1.366e-9]),
        (imix(8, 850, "", 0.8, 1), [9.851e-9, 1.054e-8]),
        (imix(8, 3600, "alpha = 2", 0.6, 8), [7.138e-10, 8.57e-10]),
        (switch(4, "units = 900", "alpha = 2", "load = 0.7\nframe_bytes = 1000"), [2.777e-11, 2.969e-11]),
    ]
}

#[track_caller]
fn assert_holds((design, [least, most]): &(String, [f64; 2]), flags: &str, within: f64) {
    let json = Folder::with(design).run(&format!("predict a.toml --json {flags}")).json();
    let [low, high] = interval(&json["points"][0]);
    println!("{least:.3e} to {most:.3e}: {low:.3e} to {high:.3e}");
    assert_eq!(json["points"][0]["method"], "splitting");
    assert!(low <= 1.1 * most && high >= 0.9 * least && high < within * low, "{low} to {high} for {design}");
}

#[test]
fn a_switch_that_loses_one_frame_in_a_billion_is_told_so_without_being_asked_for_splitting() {
    assert_holds(&references()[0], "", 2.5);
}

#[test]
fn sixteen_ports_of_short_frames_need_no_more_than_64_units() {
    let design = switch(16, "", "", "load = 0.7\nframe_bytes = 64\n[target]\nblocking = 1e-3");
    let json = Folder::with(&design).run("size a.toml --scheme cs --json").json();
    assert!((57..=64).contains(&json["results"][0]["units"].as_u64().unwrap()), "{json}");
}

#[test]
fn a_plot_reaches_down_to_the_strictest_target() {
    let design = "[buffer]\noutputs = 2\nunits = 9\n[traffic]\nmodel = 'poisson'\nload = 0.5\n[target]\nblocking = [1e-3, 1e-12]";
    let folder = Folder::with(design);
    folder.run("predict a.toml --plot a.svg").text();
    assert!(folder.read("a.svg").contains("strictest target") && folder.read("a.svg").contains("1e-12"));
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn every_reference_is_within_the_interval() {
        references().iter().for_each(|case| assert_holds(case, "--precision 0.1 --budget 2e9", 1.25));
    }

    #[test]
    #[ignore = "takes minutes"]
    fn a_size_for_1e_12_meets_it_under_every_scheme() {
        let traffic = "load = 0.6\nrouting = [3, 2]\n[target]\nblocking = 1e-12";
        let sized = Folder::with(&switch(2, GIGABIT, "", traffic)).run("size a.toml --json").json();
        for result in sized["results"].as_array().unwrap() {
            let scheme = result["scheme"].as_str().unwrap();
            let limits = ["min", "max", "threshold", "alpha"].into_iter().filter(|&key| result[key].is_array());
            let limits =
                String::from_iter(limits.map(|key| format!("{key} = {}\n", result[key]).replace("null", "inf")));
            let policy = if scheme == "push-out" { "push_out = true" } else { &limits };
            let design = switch(2, &format!("units = {}\n{GIGABIT}", result["units"]), policy, traffic);
            let json = Folder::with(&design).run("predict a.toml --seed 9 --budget 1e8 --json").json();
            let worst =
                json["points"][0]["blocking"].as_array().unwrap().iter().filter_map(Value::as_f64).fold(0.0, f64::max);
            println!("{scheme}: {} units lose {worst:.2e}", result["units"]);
            assert!(result["feasible"] == true && (1e-13..1.1e-12).contains(&worst), "{scheme}: {worst}");
        }
    }
}
