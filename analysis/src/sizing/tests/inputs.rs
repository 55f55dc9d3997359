//! Sizes with pause, multicast and `[policy.input]`.

use super::*;
use crate::sizing::{size, tune};
use crate::{Method, Options, Prediction, predict};

const PORTS: &str = "clock_mhz = 125; unit_bytes = 64; max_frame_bytes = 1522; frame_overhead_bytes = 24; multicast = true; \
    [[port]]; count = 4; data_width = 8; line_rate = '1 Gbit/s'; stoppable = false; pause_delay = '16 us'";

fn flow(from: &str, to: &str, keys: &str) -> String {
    format!("; [[traffic.flow]]; from = {from}; to = {to}; {keys}")
}

fn frames(buffer: &str, traffic: &str, target: &str) -> Design {
    design(buffer, &format!("model = 'frames'; {traffic}"), target)
}

fn quick(scheme: Option<Scheme>) -> Request {
    Request { scheme, effort: 0.05, ..Request::default() }
}

fn sized(design: &Design) -> SchemeResult {
    let result = size(design, &quick(Some(Scheme::Cs))).unwrap().results.remove(0);
    assert!(result.feasible, "{:?}", result.reason);
    let design = &best(&result).design;
    assert_eq!(Design::parse(&design.to_toml()).unwrap().policy, design.policy);
    result
}

fn run(design: &Design) -> Prediction {
    let options = Options { method: Some(Method::Events), precision: 0.0, budget: 1_000_000, ..Options::default() };
    predict(design, &options).unwrap()
}

/// `design` with this share of its room, and of its inputs' minima.
fn shrunk(design: &Design, share: f64) -> Design {
    let (mut design, part) = (design.clone(), |units: usize| (units as f64 * share) as usize);
    design.buffer.units = design.buffer.units_aside() + part(design.buffer.queue_units());
    design.policy.input.iter_mut().for_each(|limits| limits.min = part(limits.min));
    design
}

#[test]
fn an_overloaded_output_stays_busy_at_the_size_for_pause_and_not_well_below_it() {
    let cases = [
        ("[0, 1]", "", 1500),
        ("[0, 1, 2]", "", 65),
        ("0", "; [[traffic.stall]]; output = 3; length = 9000; every = 30000", 700),
    ];
    for (from, stalls, bytes) in cases {
        let traffic = flow(from, "3", &format!("load = 0.99; frame_bytes = {bytes}")) + stalls;
        let result = sized(&frames(&PORTS.replace("16 us", "60 us"), &traffic, "blocking = 0"));
        let (design, open) = (&best(&result).design, if stalls.is_empty() { 1.0 } else { 0.7 });
        let busy = |design: &Design| {
            let result = run(design);
            assert_eq!((result.overall_blocking, result.overall_blocking_interval), (Some(0.0), Some([0.0; 2])));
            result.throughput[3] * f64::from(bytes + 24) / open
        };
        let [at_size, below] = [design, &shrunk(design, 0.4)].map(busy);
        assert!(result.guaranteed && result.optimal && at_size > 0.998 && below < 0.95, "{from}: {at_size}, {below}");
    }
}

#[test]
fn no_sender_is_paused_while_its_output_keeps_up_though_another_output_is_overloaded() {
    let lengths = "load = 0.99; frame_bytes = [65, 66, 67, 1522]";
    let traffic = flow("[0, 1]", "3", lengths) + &flow("2", "0", lengths);
    let result = sized(&frames(PORTS, &traffic, "blocking = 0"));
    let mut design = best(&result).design.clone();
    let paused = run(&design).paused;
    assert!(paused[0] > 0.3 && paused[2] == 0.0, "{paused:?}");
    design.policy.input.clear();
    assert!(run(&design).paused[2] > 0.0);
}

#[test]
fn the_size_for_pause_is_the_sum_that_it_gives_and_schemes_that_cannot_go_with_it_say_why() {
    let answer = size(&frames(PORTS, "load = 0.3; frame_bytes = 1500", "blocking = 0"), &quick(None)).unwrap();
    let chosen = &answer.results[answer.chosen.unwrap()];
    let (headroom, text) = (chosen.headroom[0], chosen.explanation.join(" "));
    // 24 units take 1,524 cycles, so 57 leave in 2,000 + 1,524 cycles and the core's few dozen. Two senders share those.
    assert_eq!((chosen.scheme, units(chosen)), (Scheme::Cs, 4 * (headroom + 24) + 4 * 29), "{text}");
    let sum = format!("{} of headroom and reserves + 116 = {} units", 4 * (headroom + 24), units(chosen));
    for part in [&format!("Each of inputs 0 to 3 has {headroom} units of headroom"), "sends 57 units", &sum] {
        assert!(text.contains(part), "{text}");
    }
    for (scheme, cause) in [(Scheme::Cp, "queue's `min`"), (Scheme::PushOut, "does not go with pause")] {
        assert!(of(&answer, scheme).best.is_none() && of(&answer, scheme).reason.as_ref().unwrap().contains(cause));
    }
}

#[test]
fn senders_that_hold_one_another_up_get_the_room_to_keep_up() {
    let [light, heavy] =
        [0.3, 0.85].map(|load| sized(&frames(PORTS, &format!("load = {load}; frame_bytes = 1500"), "blocking = 0")));
    assert!(units(&heavy) > units(&light) + 50 && !best(&heavy).prediction.backlog_grows);
}

#[test]
fn a_lossy_class_meets_its_target_beside_a_lossless_one_that_is_always_paused() {
    let traffic =
        flow("[0, 1]", "3", "load = 0.6; class = 1") + &flow("2", "[0, 3]", "load = 0.4; mean_burst_length = 3");
    let result = sized(&frames(&format!("classes = 2; lossless_classes = [1]; {PORTS}"), &traffic, "blocking = 0.01"));
    let found = run(&best(&result).design);
    assert!(!result.guaranteed && found.paused[0] > 0.1 && found.blocking_by_input_interval[0] == [0.0; 2]);
    assert!((0.0005..0.01).contains(&found.blocking_by_input[2]), "{:?}", found.blocking_by_input);
}

#[test]
fn the_files_marks_and_limits_of_inputs_are_kept_or_named_as_the_cause() {
    let with = |limits: &str| {
        let buffer = format!("outputs = 2; units = 300; [policy]; mark = 7; [policy.input]; {limits}");
        frames(&buffer, "load = 0.5; frame_bytes = 128", "blocking = 0.01")
    };
    let given = with("min = 40; alpha = 2");
    for answer in [size(&given, &quick(Some(Scheme::Smxq))), tune(&given, &quick(Some(Scheme::Cp)))] {
        let result = answer.unwrap().results.remove(0);
        let policy = &best(&result).design.policy;
        assert!(result.feasible && policy.input == given.policy.input && policy.mark == given.policy.mark);
        assert!([80, 300].contains(&units(&result)));
    }
    let reason = |design: &Design| size(design, &quick(Some(Scheme::Cs))).unwrap().reason.unwrap();
    assert!(reason(&with("max = 2")).contains("the `max` of [policy.input] loses at least"));
    let paused = frames(&format!("{PORTS}; [policy.input]; max = 9"), "load = 0.3; frame_bytes = 1500", "blocking = 0");
    assert!(reason(&paused).contains("use max = 29 or more"));
    let short = frames(&PORTS.replace("stoppable = false; ", ""), "load = 0.1; frame_bytes = 20", "blocking = 0");
    assert!(reason(&short).contains("use min_frame_bytes = 20"));
}

#[test]
fn a_burst_of_broadcasts_is_sized_once_and_never_in_fifos() {
    let to = |to: &str| flow("0", to, "mean_every = 9000; mean_burst_length = 8; frame_bytes = 256");
    let ports = "multicast = true; clock_mhz = 100; [[port]]; data_width = 32; [[port]]; count = 3; data_width = 8";
    let [one, all] =
        ["1", "'all'"].map(|it| size(&frames(ports, &to(it), "blocking = 0.02"), &quick(Some(Scheme::Cs))).unwrap());
    let ratio = units(&all.results[0]) as f64 / units(&one.results[0]) as f64;
    assert!(all.results[0].feasible && (0.8..1.25).contains(&ratio), "{ratio}");
    let fifos = size(&frames(ports, &to("'all'"), "blocking = 0.02"), &quick(Some(Scheme::Cp))).unwrap();
    assert!(fifos.chosen.is_none() && fifos.reason.unwrap().contains("complete partitioning leaves none"));
}
