//! `sharebuf check`: correct hardware agrees, and hardware that is slightly off does not.

use serde_json::Value;

use crate::harness::{Folder, pcap};

/// Two queues, with units of one row, which keeps steps short.
fn poisson(buffer: &str, policy: &str, traffic: &str) -> String {
    format!(
        "[buffer]\noutputs = 2\nunit_bytes = 16\n{buffer}\n[policy]\n{policy}\n[traffic]\nmodel = 'poisson'\n{traffic}"
    )
}

fn small() -> String {
    poisson("units = 3", "", "load = [1.2, 0.6]")
}

#[track_caller]
pub fn assert_agrees(design: &str, flags: &str) -> Value {
    let ran = Folder::with(design).run(&format!("check a.toml --json {flags}"));
    let json: Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
    let point = &json["points"][0];
    assert_eq!((ran.status, &json["verdict"]), (Some(0), &"agree".into()), "{design}\n{point}");
    assert!(point["queue_verdicts"].as_array().unwrap().iter().all(|verdict| verdict == "agree"), "{design}\n{point}");
    point.clone()
}

#[test]
fn all_seven_schemes_agree_with_their_exact_models() {
    for scheme in ["cp", "cs", "smxq", "sma", "smqma", "pbs", "dynamic"] {
        let path = format!("{}/examples/schemes/{scheme}.toml", env!("CARGO_MANIFEST_DIR"));
        let point = assert_agrees(&std::fs::read_to_string(path).unwrap(), "--frames 16000");
        assert_eq!(point["predicted"]["exact"], true);
    }
}

#[test]
fn frames_of_several_units_agree_under_either_release() {
    let cases = [
        ("release = 'unit'", "min = 1\nmax = 5", "unit_bytes = 32"),
        ("release = 'frame'\nmax_frame_bytes = 20", "alpha = 2", "unit_bytes = 16"),
    ];
    for (buffer, policy, unit) in cases {
        let design = poisson(&format!("units = 7\n{buffer}"), policy, "load = [0.9, 0.6]\nframe_units = [1, 2, 3]");
        assert_agrees(&design.replace("unit_bytes = 16", unit), "--frames 12000 --budget 2e6");
    }
}

#[test]
fn on_off_sources_agree_and_so_does_their_delay() {
    let point =
        assert_agrees(&poisson("units = 5", "", "load = [0.7, 0.4]\nmean_on = 2\nmean_off = [4, 0]"), "--frames 16000");
    let [predicted, measured] = ["predicted", "measured"].map(|side| point[side]["overall_delay"].as_f64().unwrap());
    assert!((measured / predicted - 1.0).abs() < 0.06, "{measured} against {predicted}");
}

#[test]
fn one_unit_off_in_any_limit_or_one_step_in_alpha_disagrees() {
    let changes = [
        ("units = 4", "min = [0, 1]", "min = [0, 1]", "min = [0, 2]"),
        ("units = 4", "max = 3", "max = 3", "max = 2"),
        ("units = 4", "threshold = [3, 4]", "[3, 4]", "[2, 4]"),
        ("units = 4", "alpha = 1", "alpha = 1", "alpha = 2"),
        ("units = 3", "", "units = 3", "units = 4"),
    ];
    for (buffer, policy, right, wrong) in changes {
        let design = poisson(buffer, policy, "load = [1.2, 0.6]");
        let folder = Folder::with(&design);
        folder.write("curve.json", folder.run("predict a.toml --json").text());
        folder.write("b.toml", design.replace(right, wrong));
        let check = |file| folder.run(&format!("check {file} --expect curve.json --frames 16000"));
        assert!(check("a.toml").text().ends_with("verdict: agree\n"), "{right}");
        let ran = check("b.toml");
        assert_eq!(ran.status, Some(1), "{wrong}: {ran:?}");
        assert!(ran.stdout.contains(", not ") && ran.stdout.ends_with("verdict: disagree\n"), "{ran:?}");
    }
}

#[test]
fn free_running_hardware_falls_between_the_two_latencies() {
    let cases = [
        ("outputs = 4\nunits = 12", "load = 0.6\nframe_bytes = [64, 65, 130]", 24_000),
        (
            "outputs = 2\nunits = 6\nunit_bytes = 16\nline_rate = '3.5 Gbit/s'",
            "load = 0.5\nframe_bytes = [3, 17, 32]",
            20_000,
        ),
        (
            "outputs = 2\nunits = 4\nunit_bytes = 32\nline_rate = '1 Gbit/s'\nframe_overhead_bytes = 8\nrelease = 'frame'",
            "load = 0.6\nframe_bytes = [20, 33, 50]",
            10_000,
        ),
    ];
    for (buffer, traffic, frames) in cases {
        let design = format!("[buffer]\n{buffer}\n[traffic]\nmodel = 'frames'\n{traffic}");
        let point = assert_agrees(&design, &format!("--frames {frames} --budget 2e6"));
        assert_near(&point, "overall_delay", 0.03);
    }
}

#[track_caller]
fn assert_near(point: &Value, measure: &str, tolerance: f64) {
    let [predicted, measured] = ["predicted", "measured"].map(|side| point[side][measure].as_f64().unwrap());
    assert!((predicted - measured).abs() <= tolerance * measured, "{measure}: {measured}, not {predicted}");
}

#[test]
fn a_capture_with_no_noise_has_the_predicted_delay_on_any_line() {
    let frames = (0..60).map(|index| (index / 3 * 100, index as u8, 9, 40 + index * 37 % 200));
    for line in ["", "line_rate = '1 Gbit/s'\nframe_overhead_bytes = 20", "line_rate = '130 Mbit/s'"] {
        let folder = Folder::with(&format!("[buffer]\noutputs = 3\nunits = 64\n{line}"));
        folder.write("x.pcap", pcap(frames.clone()));
        let json = folder.run("check a.toml --capture x.pcap --json").json();
        assert_eq!(json["verdict"], "agree");
        assert_near(&json["points"][0], "overall_delay", 1e-12);
        assert_near(&json["points"][0], "overall_mean_queue", 1e-3);
    }
}

#[test]
fn a_run_too_short_for_the_buffer_is_unresolved_and_says_what_would_do() {
    let ran = Folder::with(&poisson("units = 4096", "", "load = [1.5, 0.5]")).run("check a.toml --frames 2000 --json");
    let json = ran.json();
    let [predicted, measured] = ["predicted", "measured"].map(|side| &json["points"][0][side]);
    assert!(
        measured["overall_mean_queue"].as_f64().unwrap() < predicted["overall_mean_queue"].as_f64().unwrap() / 10.0
    );
    assert_eq!((&json["verdict"], &measured["settled"]), (&"unresolved".into(), &false.into()));
    assert!(ran.stderr.contains("use --frames") && ran.stderr.contains("unresolved"), "{}", ran.stderr);
}

#[test]
fn a_prediction_that_had_not_settled_is_unresolved() {
    let folder = Folder::with(&small());
    folder.write("large.toml", poisson("units = 65536", "", "load = [1.2, 0.6]"));
    folder.write("curve.json", folder.run("predict large.toml --method events --budget 2e5 --json").text());
    let json = folder.run("check a.toml --expect curve.json --frames 3000 --json").json();
    assert_eq!((&json["verdict"], &json["points"][0]["measured"]["settled"]), (&"unresolved".into(), &true.into()));
}

#[test]
fn too_few_losses_are_unresolved_while_the_rest_of_the_curve_agrees() {
    let folder = Folder::with(&format!("{}\n[sweep]\nload_scale = [0.01, 1]", small()));
    let ran = folder.run("check a.toml --frames 3000");
    let all: Vec<&str> = ran.text().lines().filter(|line| line.trim_start().starts_with("all")).collect();
    assert!(all[0].contains('<') && all[0].ends_with("unresolved") && all[1].contains('±'), "{}", ran.stdout);
    assert!(ran.stdout.ends_with("verdict: agree (1 of 2 points)\n"), "{}", ran.stdout);
}

#[test]
fn a_saved_curve_is_read_as_any_shell_writes_it() {
    let folder = Folder::with(&small());
    let curve = folder.run("predict a.toml --json").text().replace('\n', "\r\n");
    let marked = format!("\u{feff}{curve}");
    folder.write("utf8.json", &marked);
    folder.write("utf16.json", marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let check = |flags: &str| folder.run(&format!("check a.toml --frames 500 --json {flags}")).json();
    assert_eq!([check("--expect utf8.json"), check("--expect utf16.json")], [check(""), check("")]);
}

#[test]
fn a_saved_curve_for_other_points_is_refused() {
    let folder = Folder::with(&format!("{}\n[sweep]\nunits = [3, 4]", small()));
    let others = [
        (small(), "it has 1 points, and the design has 2"),
        (format!("{}\n[sweep]\nunits = [3, 5]", small()), "point 1 is for 5 units"),
        (format!("{}\n[sweep]\nunits = [3, 4]\nload_scale = [2]", small()), "load_scale 2,"),
        (format!("{}\n[sweep]\nunits = [3, 4]", poisson("", "", "load = 1").replace("= 2", "= 3")), "for 3 queues"),
    ];
    for (other, words) in others {
        folder.write("b.toml", other);
        folder.write("curve.json", folder.run("predict b.toml --json").text());
        folder.run("check a.toml --expect curve.json").assert_refused(words);
    }
    let points = |figures: &str| {
        let point = |units| format!(r#"{{"load_scale": 1, "units": {units}, "method": "chain"{figures}}}"#);
        format!(r#"{{"points": [{}, {}]}}"#, point(3), point(4))
    };
    let broken = [
        (String::new(), "EOF"),
        ("{}".to_owned(), "`points`"),
        (points(""), "no blocking"),
        (points(r#", "blocking": [0.1, -2]"#), "blocking of -2"),
    ];
    for (text, words) in broken {
        folder.write("curve.json", text);
        folder.run("check a.toml --expect curve.json").assert_refused(words);
    }
    folder.run("check a.toml --expect absent.json").assert_refused("absent.json");
}

#[test]
fn the_first_example_runs_and_does_not_disagree() {
    let folder = Folder::with(include_str!("../../examples/switch.toml"));
    let json = folder.run("check a.toml --frames 1000 --json").json();
    assert_eq!(json["points"].as_array().unwrap().len(), 5);
}
