//! Sizes that once were called optimal and lost frames on the core, and answers that blamed the wrong thing.

use serde_json::{Value, json};

use crate::harness::{Folder, Ran, pcap};

/// A folder with this design, in which `; ` stands for a line break.
fn with(design: &str) -> Folder {
    Folder::with(&design.replace("; ", "\n"))
}

/// The JSON of a run that must have ended with status 1.
#[track_caller]
fn unmet(ran: &Ran) -> Value {
    assert_eq!(ran.status, Some(1), "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

#[track_caller]
fn assert_reason(design: &str, flags: &str, words: &str) -> String {
    let reason =
        unmet(&with(design).run(&format!("size a.toml --json {flags}")))["reason"].as_str().unwrap().to_owned();
    assert!(reason.contains(words), "{reason}");
    reason
}

const ONE_STREAM: &str = "[buffer]; outputs = 1; scheduler = 'preemptive'; release = 'frame'; SIZE; \
                          [traffic]; model = 'periodic'; periods = [40]; costs = [24]; preemption_delay = 1";

#[test]
fn a_periodic_message_holds_units_while_it_arrives() {
    let folder = with(&ONE_STREAM.replace("SIZE", ""));
    let report = folder.run("size a.toml --write out.toml --json").json();
    // 24 units leave in 24 ticks after they have come, and the next message starts 16 ticks into that.
    assert_eq!((&report["results"][0]["units"], &report["results"][0]["guaranteed"]), (&json!(34), &json!(true)));
    let smaller = &report["confirmation"]["smaller"];
    assert!(smaller["units"] == 32 && smaller["lost_frames"] == 1, "{smaller}");
    assert_eq!(folder.run("check out.toml --frames 100 --json").json()["verdict"], "agree");

    let small = with(&ONE_STREAM.replace("SIZE", "units = 24"));
    let point = &unmet(&small.run("check a.toml --frames 100 --json"))["points"][0];
    assert_eq!(
        (&point["mismatches"][0]["measure"], &point["mismatches"][0]["measured"]),
        (&json!("blocking"), &json!(1.0 / 3.0))
    );
    let ran = small.run("predict a.toml");
    assert!(ran.text().contains("too small") && ran.stderr.contains("24 units for queues that can need 34"), "{ran:?}");
}

#[test]
fn periodic_messages_get_a_bound_under_every_scheduler() {
    for scheduler in ["priority", "preemptive", "round-robin", "deficit", "arrival-order"] {
        let folder = with(&format!(
            "[buffer]; inputs = 3; outputs = 1; classes = 3; unit_bytes = 16; scheduler = '{scheduler}'; [traffic]; \
             model = 'periodic'; periods = [20, 40, 100]; costs = [2, 4, 20]; [target]; blocking = 0"
        ));
        let report = folder.run("size a.toml --scheme cp --write out.toml --json").json();
        assert!(report["results"][0]["guaranteed"] == true && report["confirmation"]["lost_frames"] == 0, "{report}");
        assert!(report["confirmation"]["smaller"]["lost_frames"].as_u64() > Some(0), "{report}");
        assert_eq!(folder.run("check out.toml --frames 200 --json").json()["verdict"], "agree", "{scheduler}");
    }
    let lossy = "[buffer]; inputs = 3; outputs = 1; classes = 3; unit_bytes = 16; units = 28; [policy]; scheme = 'cp'; \
                 max = [4, 4, 20]; [traffic]; model = 'periodic'; periods = [10, 20, 50]; costs = [2, 4, 20]";
    assert!(
        unmet(&with(lossy).run("check a.toml --frames 200 --json"))["points"][0]["worst_phases"]["lost_frames"] != 0
    );
}

#[test]
fn frames_that_no_memory_would_save_name_their_key() {
    let periodic = "[buffer]; outputs = 1; classes = 2; scheduler = 'preemptive'; KEY; [traffic]; model = 'periodic'; \
                    periods = [6, 9]; costs = [2, 3]; preemption_delay = 1";
    assert_reason(&periodic.replace("KEY", "input_units = 2"), "", "input_units = 2 cannot hold");
    assert_reason(
        &periodic.replace("KEY", "max_frame_bytes = 128"),
        "",
        "queue 1's frames are longer than max_frame_bytes = 128",
    );
    for traffic in ["model = 'frames'; frame_bytes = 300", "model = 'poisson'; frame_units = 5"] {
        let design = format!(
            "[buffer]; outputs = 2; input_units = 4; [traffic]; {traffic}; load = 0.3; [target]; blocking = 0.01"
        );
        assert_reason(&design, "--scheme cs --effort 0.05", "input_units = 4 cannot hold");
    }
}

#[test]
fn a_design_that_cannot_carry_its_load_meets_no_target() {
    let padded = "[buffer]; outputs = 8; [traffic]; model = 'frames'; load = [0.9, 0, 0, 0, 0, 0, 0, 0]; frame_bytes = 65; \
                  [target]; blocking = 0.01";
    assert_reason(padded, "--scheme cs --effort 0.05", "input 0 is offered 1.329 times what it can take");
    let stalled = "[buffer]; outputs = 1; [traffic]; model = 'frames'; [[traffic.flow]]; frame_bytes = 64; every = 20; \
                   [[traffic.stall]]; length = 400; every = 1000";
    assert_reason(stalled, "--scheme cs --effort 0.05", "1.333 times what it can send between its stalls");
}

#[test]
fn the_wait_outside_counts_in_a_size_for_delay_and_the_inputs_must_keep_up_without_one() {
    for (target, units) in [("delay = 300", 6), ("blocking = 0", 4)] {
        let folder = with(&format!(
            "[buffer]; outputs = 2; when_full = 'wait'; max_frame_bytes = 128; [traffic]; model = 'frames'; load = 0.5; \
             frame_bytes = 128; [target]; {target}"
        ));
        let report = folder.run("size a.toml --scheme cs --effort 0.3 --write out.toml --json").json();
        let found = report["results"][0]["units"].as_u64().unwrap();
        assert!((units..=6).contains(&found) && report["confirmation"]["grown_from"].is_null(), "{report}");
        if units == 6 {
            let delay =
                folder.run("simulate out.toml --frames 8000 --json").json()["points"][0]["overall_delay"].as_f64();
            assert!((130.0..170.0).contains(&delay.unwrap()), "{delay:?}");
        }
    }
}

/// Frames of many lengths between many hosts, of which some come together.
fn busy_capture() -> Vec<u8> {
    pcap(
        (0..600_u32)
            .map(|frame| (frame / 3 * 7, (frame * 5 % 4) as u8, (frame * frame / 7 % 9) as u8, 40 + frame * 97 % 500)),
    )
}

#[test]
fn a_captures_size_is_the_least_that_loses_nothing_on_the_core() {
    let folder = with(
        "[buffer]; inputs = 6; outputs = 2; classes = 2; data_width = 64; unit_bytes = 192; release = 'frame'; \
         frame_overhead_bytes = 1; [traffic]; model = 'capture'; file = 'a.pcap'; load = 1.2",
    );
    folder.write("a.pcap", busy_capture());
    let report = folder.run("size a.toml --scheme cs --write out.toml --json").json();
    let units = report["results"][0]["units"].as_u64().unwrap();
    assert_eq!(
        (&report["confirmation"]["lost_frames"], &report["confirmation"]["grown_from"]),
        (&json!(0), &json!(null))
    );
    folder.write(
        "less.toml",
        folder.read("out.toml").replace(&format!("units = {units}"), &format!("units = {}", units - 1)),
    );
    assert_ne!(folder.run("simulate less.toml --json").json()["points"][0]["overall_lost_frames"], 0);
}

#[test]
fn a_capture_through_a_small_input_pool_and_tight_limits_agrees() {
    let folder = with(
        "[buffer]; inputs = 4; outputs = 5; unit_bytes = 32; units = 19; input_units = 4; line_rate = 1.32e9; [policy]; \
         max = [3, 14, 4, 13, inf]; [traffic]; model = 'capture'; file = 'a.pcap'; load = 1.2",
    );
    folder.write("a.pcap", busy_capture());
    let report = folder.run("check a.toml --json").json();
    assert!(report["verdict"] == "agree" && report["points"][0]["measured"]["overall_lost_frames"] != 0);
}

#[test]
fn a_target_past_the_largest_buffer_that_is_tried_says_so() {
    let design = "[buffer]; outputs = 1; [traffic]; model = 'poisson'; load = 0.99999; [target]; blocking = 1e-9";
    assert_reason(design, "--scheme cs", "more than 262144 units");
}

#[test]
fn no_effort_is_promised_to_reach_a_target_that_long_bursts_hide() {
    let design = "[buffer]; outputs = 1; [traffic]; model = 'frames'; load = 0.01; frame_bytes = 64; \
                  mean_burst_length = 2000; [target]; blocking = 0.2";
    let reason = assert_reason(design, "--scheme cs --method events --effort 0.02", "A higher `--effort`");
    assert!(!reason.contains("`--effort 0") && !reason.contains("would reach"), "{reason}");
}

#[test]
fn inputs_on_one_trigger_need_several_times_what_independent_ones_do() {
    let units = [false, true].map(|together| {
        let folder = with(&format!(
            "[buffer]; inputs = 8; outputs = 1; [traffic]; model = 'frames'; [[traffic.flow]]; from = 'all'; \
             frame_bytes = 256; load = 0.08; together = {together}; [target]; blocking = 1e-3"
        ));
        folder.run("size a.toml --scheme cs --effort 0.5 --json").json()["results"][0]["units"].as_u64().unwrap()
    });
    assert!((33..=38).contains(&units[0]) && (240..=272).contains(&units[1]), "{units:?}");
}
