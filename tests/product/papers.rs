//! `bursts`, `periodic` and `messages` traffic on the hardware.

use serde_json::{Value, json};

use crate::harness::Folder;

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/papers/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The first point of a check whose verdict must be `verdict`.
#[track_caller]
fn check(folder: &Folder, flags: &str, verdict: &str) -> Value {
    let ran = folder.run(&format!("check a.toml --json {flags}"));
    let json: Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
    let status = i32::from(verdict == "disagree");
    assert_eq!((ran.status, &json["verdict"]), (Some(status), &verdict.into()), "{}\n{json}", ran.stderr);
    json["points"][0].clone()
}

/// Agrees with its own prediction, and disagrees with that of the design in which `right` is `wrong`.
#[track_caller]
fn assert_tells_apart(design: &str, [right, wrong]: [&str; 2], flags: &str) -> [Value; 2] {
    let folder = Folder::with(design);
    folder.write("b.toml", design.replace(right, wrong));
    folder.write("wrong.json", folder.run("predict b.toml --json --budget 1e6").text());
    [("--budget 1e6", "agree"), ("--expect wrong.json", "disagree")]
        .map(|(more, verdict)| check(&folder, &format!("{flags} {more}"), verdict))
}

fn bursts(buffer: &str, rate: f64, rejection: &str) -> String {
    format!(
        "[buffer]\ninputs = 1\nunit_bytes = 16\n{buffer}\n\
         [traffic]\nmodel = 'bursts'\nburst_rate = {rate}\nmean_burst_length = 2\nrejection = '{rejection}'"
    )
}

fn periodic(buffer: &str, periods: &[u64], costs: &[u64]) -> String {
    format!(
        "[buffer]\noutputs = 1\nclasses = {}\nscheduler = 'preemptive'\nrelease = 'frame'\nunit_bytes = 16\n{buffer}\n\
         [traffic]\nmodel = 'periodic'\nperiods = {periods:?}\ncosts = {costs:?}\n",
        periods.len()
    )
}

fn partition(units: &[u64]) -> String {
    format!("units = {}\n[policy]\nscheme = 'cp'\nmax = {units:?}", units.iter().sum::<u64>())
}

#[test]
fn bursts_agree_with_the_chain_under_either_rule_and_disagree_one_unit_off() {
    for rejection in ["partial", "whole"] {
        let design = bursts("outputs = 1\nunits = 3", 0.4, rejection);
        let [right, wrong] = assert_tells_apart(&design, ["units = 3", "units = 4"], "--frames 8000");
        assert_eq!(right["predicted"]["method"], "chain");
        for measure in ["overflow", "mean_queue"] {
            assert!(wrong["mismatches"].as_array().unwrap().iter().any(|it| it["measure"] == measure), "{wrong}");
        }
    }
}

#[test]
fn bursts_agree_with_events_where_the_chain_does_not_reach() {
    for (buffer, rate, rejection) in [
        ("outputs = 2\nunits = 5\n[policy]\nmax = [4, 2]", 0.8, "partial"),
        ("outputs = 1\nclasses = 3\nscheduler = 'arrival-order'\nunits = 6\n[policy]\nmin = 1", 0.4, "whole"),
        ("outputs = 1\nunits = 4\nrelease = 'frame'", 0.4, "whole"),
    ] {
        let point = check(&Folder::with(&bursts(buffer, rate, rejection)), "--frames 6000 --budget 1e6", "agree");
        assert_eq!(point["predicted"]["method"], "events");
    }
}

#[test]
fn the_computed_sizes_lose_nothing_and_are_all_used() {
    let point = check(&Folder::with(&example("khawatreh-khanfar")), "--frames 800", "agree");
    let measured = &point["measured"];
    assert_eq!((&measured["units"], &measured["overall_lost_frames"]), (&json!(14), &json!(0)));
    assert_eq!((&measured["buffers"], &measured["max_delay"]), (&json!([1, 1, 3]), &json!([2.5, 4.5, 7.0])));
}

#[test]
fn the_published_size_loses_in_the_worst_case() {
    let point = check(&Folder::with(&example("khawatreh-khanfar")), "--frames 100 --method published", "disagree");
    assert_eq!(point["bound"]["buffers"], json!([1, 1, 2]));
    assert_eq!(point["measured"]["worst_case_lost_frames"], json!([0, 0, 1]));
}

#[test]
fn one_buffer_fewer_loses() {
    // In the second case class 1 needs its second buffer only because of the preemption delay.
    let cases = [([10, 16, 6], [4, 4, 2], [4, 4, 6], 2), ([12, 8, 24], [6, 2, 2], [6, 4, 2], 1)];
    for (periods, costs, mut units, class) in cases {
        let folder = |units: [u64; 3]| Folder::with(&periodic(&partition(&units), &periods, &costs));
        // The paper's sizes hold for its messages, which arrive in no time, and not for those on a line.
        let point = check(&folder(units), "--frames 400", "disagree");
        assert_eq!((&point["bound"]["units"], &point["measured"]["overall_lost_frames"]), (&json!(units), &json!(0)));
        assert_ne!(point["worst_phases"]["lost_frames"], 0);
        units[class] -= costs[class];
        let point = check(&folder(units), "--frames 100", "disagree");
        assert_ne!(point["measured"]["worst_case_lost_frames"][class], 0);
    }
}

#[test]
fn the_bound_is_reached_at_a_load_of_one_and_with_the_longest_periods() {
    let cases: [(&[u64], &[u64], Value); 5] = [
        (&[15, 6], &[10, 2], json!([1, 3])),
        (&[9, 10, 6], &[3, 5, 1], json!([1, 1, 4])),
        (&[2, 4, 4], &[1, 1, 1], json!([1, 1, 1])),
        (&[3], &[3], json!([1])),
        (&[999_999_999_999_999_999, 1_000_000_000_000_000_000], &[3, 2], json!([1, 1])),
    ];
    for (periods, costs, buffers) in cases {
        let design = periodic("", periods, costs);
        for design in [design.replace("outputs = 1", "outputs = 2").replace("'frame'", "'unit'"), design] {
            let point = check(&Folder::with(&design), "--frames 200", "agree");
            assert_eq!(point["bound"]["buffers"], buffers, "{design}");
        }
    }
}

#[test]
fn simulate_takes_the_computed_sizes_and_export_gives_them() {
    let folder = Folder::with(&periodic("", &[5, 8, 3], &[2, 2, 1]));
    assert_eq!(folder.run("simulate a.toml --frames 100 --json").json()["points"][0]["buffers"], json!([1, 1, 3]));
    let rooms = folder.run("size a.toml --scheme cp --json").json()["results"][0]["max"].clone();
    let rooms: [u64; 3] = serde_json::from_value(rooms).unwrap();
    folder.run("export a.toml --out rtl").assert_refused(&format!("max = {rooms:?}"));
    let sized = Folder::with(&periodic(&partition(&rooms), &[5, 8, 3], &[2, 2, 1]));
    assert!(sized.run("check a.toml --frames 800").text().ends_with("verdict: agree\n"));
    sized.run("export a.toml --out rtl").text();
}

#[test]
fn an_overload_can_be_simulated_in_a_buffer_of_a_given_size() {
    let folder = Folder::with(&periodic(&partition(&[4, 4]), &[3, 3], &[2, 2]));
    let lost = &folder.run("simulate a.toml --frames 800 --json").json()["points"][0]["lost_frames"];
    assert!(lost[0] == 0 && lost[1] != 0, "{lost}");
    folder.run("check a.toml").assert_refused("no buffer is large enough");
}

#[test]
fn what_cannot_be_checked_is_refused_with_the_fix() {
    let (periods, costs) = ([5, 8], [2, 2]);
    let cases = [
        (periodic("", &[3, 3], &[2, 2]), "no buffer is large enough"),
        (periodic("", &[20_014, 20_018], &[10_007, 10_009]), "rounder periods"),
        (periodic("", &[1 << 40, 1 << 41], &[1 << 30, 1]), "longer tick"),
        (periodic("[policy]\nmax = 4", &periods, &costs), "limits and no size"),
        (periodic("max_frame_bytes = 16", &periods, &costs), "raise `units` or `max_frame_bytes`"),
        (periodic("", &periods, &costs).replace("preemptive", "priority"), "scheduler = \"preemptive\""),
        (bursts("outputs = 1\nunits = 4\nclasses = 2", 0.4, "whole"), "arrival-order"),
        (bursts("outputs = 2\nunits = 4\n[policy]\npush_out = true", 0.4, "whole"), "push-out"),
        (bursts("outputs = 1\nunits = 4\nmax_frame_bytes = 16\nwhen_full = 'wait'", 0.4, "whole"), "held back"),
        (bursts("outputs = 1\nunits = 4", 1e-6, "partial").replace("length = 2", "length = 1e5"), "10000 or less"),
        (example("yum-leou-sio").replace("units = 60", "units = 60\nmax_frame_bytes = 33"), "max_frame_bytes = 48"),
    ];
    for (design, words) in cases {
        Folder::with(&design).run("check a.toml").assert_refused(words);
    }
}

#[test]
fn the_three_nodes_agree_with_events_and_with_an_independent_simulation() {
    let uneven = "input_rates = [2.2, 2.3, 2.5, 2.6]\noutput_rates = [2.2, 2.3, 2.5, 2.6]";
    let routing = "routing = [19, 20, 22, 23]";
    // Blocking and delay, from ten million messages each.
    let cases = [
        (
            "units = 60\ninput_units = 12\n[policy]\nscheme = 'cp'",
            format!("arrival_rates = 1.05\n{uneven}"),
            0.1400,
            2.042,
        ),
        (
            "units = 60\ninput_units = 12",
            format!(
                "arrival_rates = [0.814286, 0.857143, 0.942857, 0.985714]\ninput_rates = 2.4\noutput_rates = 2.4\n{routing}"
            ),
            0.07287,
            2.446,
        ),
        (
            "units = 40",
            format!("arrival_rates = [0.633333, 0.666667, 0.733333, 0.766667]\n{uneven}\n{routing}"),
            0.02959,
            2.559,
        ),
    ];
    for (buffer, traffic, blocking, delay) in cases {
        let design = format!(
            "[buffer]\noutputs = 4\nunit_bytes = 16\nrelease = 'frame'\n{buffer}\n\
             [traffic]\nmodel = 'messages'\nmean_length = 2\n{traffic}"
        );
        let measured = &check(&Folder::with(&design), "--frames 21000 --budget 2e6", "agree")["measured"];
        let figure = |value: &Value| value.as_f64().unwrap();
        // The width of a 95% interval is about four standard errors.
        let width =
            figure(&measured["overall_blocking_interval"][1]) - figure(&measured["overall_blocking_interval"][0]);
        assert!((figure(&measured["overall_blocking"]) - blocking).abs() < width, "{measured}");
        assert!((figure(&measured["overall_delay"]) / delay - 1.0).abs() < 0.08, "{measured}");
    }
}

#[test]
fn messages_agree_with_units_released_singly_and_oversize_ones_and_disagree_one_unit_off() {
    let design = "[buffer]\ninputs = 2\noutputs = 1\nunit_bytes = 32\nunits = 3\nmax_frame_bytes = 80\n[traffic]\n\
                  model = 'messages'\narrival_rates = 0.5\ninput_rates = [1, 2]\noutput_rates = 1\nmean_length = 1";
    let [right, _] = assert_tells_apart(design, ["units = 3", "units = 4"], "--frames 6000");
    assert_ne!(right["measured"]["overall_oversize_frames"], 0);
}
