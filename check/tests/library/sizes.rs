//! A size is a claim about the core: what is called feasible meets its target there, and any other names its cause.

use std::fs;
use std::ops::Range;
use std::path::Path;

use rand::Rng;
use rayon::prelude::*;
use sharebuf_analysis::sizing::{Request, size};
use sharebuf_check::{Evidence, Options, SimulationPlan, Verdict, check, confirm};
use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Frames, Scheme, WhenFull};
use sharebuf_traffic::generator;

use crate::designs::frames;
use crate::dice::{Dice, Features, Ports, buildable};

const MODELS: [&str; 9] =
    ["poisson", "bursts", "periodic", "messages", "frames", "capture", "random", "mixed", "flows"];
/// A reason must have one of these, which each name a key, a port or a figure.
const CAUSES: [&str; 12] = [
    "[policy.input]",
    "does not go with",
    "partitioning leaves none",
    "max_frame_bytes",
    "input_units",
    "times what it can",
    "to send, which is more",
    "against a target of",
    "fall ever further behind",
    "cannot be sure to send a unit",
    "too small for simulation to show",
    "raise `--effort`",
];

fn traffic(dice: &mut Dice, model: &str, design: &Design, file: &Path) -> String {
    let (buffer, load) = (&design.buffer, dice.pick(&[0.3, 0.5, 0.7, 0.7, 1.2]));
    let (classes, per_input) = (buffer.classes as f64, (load * buffer.outputs as f64 / buffer.inputs as f64).min(0.9));
    let keys = match model {
        "poisson" => format!("load = {}; frame_units = {}", load / classes, dice.pick(&["1", "[1, 3]", "[2, 9]"])),
        "bursts" => {
            let (rate, rejection) = (load * buffer.outputs as f64 / 2.0, dice.pick(&["partial", "whole"]));
            format!("burst_rate = {rate}; mean_burst_length = 2; rejection = '{rejection}'")
        }
        "periodic" => {
            let costs = Vec::from_iter((0..buffer.classes).map(|_| dice.pick(&[1, 2, 3, 6])));
            let periods = Vec::from_iter(costs.iter().map(|&cost| (f64::from(cost) * classes / load).round()));
            format!("costs = {costs:?}; periods = {periods:?}")
        }
        "messages" => format!("arrival_rates = {}; input_rates = 1; output_rates = 1; mean_length = 1", per_input),
        "frames" => format!("load = {per_input}; frame_bytes = {}", dice.pick(&["64", "65", "[60, 300]", "[64, 700]"])),
        "capture" => {
            fs::write(file, dice.capture(60..300, buffer.multicast)).unwrap();
            format!("file = '{}'; load = {load}", file.display())
        }
        "random" => return dice.flows(buffer, 1.0),
        "mixed" => return dice.flows(buffer, 0.5),
        _ => return dice.flows(buffer, 0.0),
    };
    format!("[traffic]; model = '{model}'; {keys}")
}

fn draw(seed: u64, has_features: bool, file: &Path) -> (String, Design, Scheme) {
    let models = &MODELS[if has_features { 4 } else { 0 }..];
    let (mut dice, model) = (Dice(generator(seed, &[15])), models[seed as usize % models.len()]);
    let is_on_lines = !MODELS[..4].contains(&model);
    let one = |_| {
        let keys = dice.pick(&["", "", "", "input_units = 4", "input_units = 40", "when_full = 'wait'"]);
        let kind = if is_on_lines { dice.pick(&[Ports::InStep, Ports::InStep, Ports::OwnPace]) } else { Ports::InStep };
        let Features { buffer, policy } = if has_features { dice.features(40) } else { Features::default() };
        let buffer = format!("{}; [policy]; {policy}", dice.buffer(kind, &format!("{keys}; {buffer}")));
        let traffic = traffic(&mut dice, model, &buildable(&buffer)?, file);
        let mut target = format!(
            "blocking = {}",
            if ["periodic", "flows", "capture"].contains(&model) { dice.pick(&[0.0, 0.0, 0.05]) } else { 0.02 }
        );
        if is_on_lines && dice.0.random_bool(0.4) {
            target += dice.pick(&["; delay = 900", "; tail_delay = 2500; tail_percentile = 90", "; delay = 3"]);
        }
        if traffic.contains("together = true") && dice.0.random_bool(0.5) {
            target += "; damaged_rounds = 0.02";
        }
        let text = format!("{buffer}; {traffic}; [target]; {target}");
        let (design, scheme) = (buildable(&text)?, dice.pick(&Scheme::ALL));
        let mut sized = design.clone();
        (sized.buffer.units, sized.policy.push_out) = (200 + design.buffer.pause_units(), scheme == Scheme::PushOut);
        SimulationPlan::new(&sized, &Options::default(), &|_| {}).is_ok().then_some((
            format!("{seed}, {scheme}: {text}"),
            design,
            scheme,
        ))
    };
    (0..1000).find_map(one).unwrap()
}

/// Whether the design with this number was called feasible, and what is wrong.
fn try_one(seed: u64, has_features: bool, thrift: u64) -> (bool, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let (text, design, scheme) = draw(seed, has_features, &folder.path().join("x.pcap"));
    let mut request = Request::default();
    (request.scheme, request.effort) = (Some(scheme), 0.03);
    let result = match size(&design, &request) {
        Ok(mut answer) => answer.results.remove(0),
        Err(error) => {
            return (
                false,
                Vec::from_iter((!error.to_string().contains("outrun")).then(|| format!("{error}: {text}"))),
            );
        }
    };
    if let Some(reason) = &result.reason {
        return (
            false,
            Vec::from_iter((!CAUSES.iter().any(|it| reason.contains(it))).then(|| format!("{reason}: {text}"))),
        );
    }
    let (design, mut wrong) = (result.best.unwrap().design, Vec::new());
    let is_capture = design.traffic.as_ref().unwrap().model() == "capture";
    let options = if is_capture {
        Options::default()
    } else {
        frames((Simulation::default_frames(&design, 1) / thrift).max(300))
    };
    let plan = SimulationPlan::new(&design, &options, &|_| {}).unwrap_or_else(|error| panic!("{error:#}: {text}"));
    let point = plan.run().unwrap_or_else(|error| panic!("{error}: {text}")).points.remove(0);
    let (measured, target) = (&point.measured.measurement, design.target.as_ref().unwrap());
    // Twice the reach of a 95% interval is passed once in thousands of tries.
    let least =
        |value: f64, [low, _]: [f64; 2], bound: f64| if is_capture || bound == 0.0 { value } else { 2.0 * low - value };
    let mut hold = |what: &str, least: f64, bound: f64| {
        wrong.extend(
            (least > bound).then(|| format!("{what} is at least {least} in {} units: {text}", design.buffer.units)),
        );
    };
    for (queue, counts) in point.tally.queues.iter().enumerate() {
        let bound = target.blocking[queue];
        hold("blocking", least(measured.blocking[queue], measured.blocking_interval[queue], bound), bound);
        let interval = measured.delay_interval(Some(queue)).unwrap_or([0.5 * counts.mean_delay(); 2]);
        hold("delay", least(counts.mean_delay(), interval, 1.0), target.delay[queue]);
        // Of a few hundred frames, half as many again may be late by chance.
        let tail =
            counts.delay_percentile(if is_capture { 0.9 } else { 0.8 }).filter(|_| counts.delivered_frames > 200);
        hold("the tail", tail.unwrap_or(0.0), target.tail_delay[queue]);
    }
    for (&share, &interval) in measured.damaged_rounds.iter().zip(&measured.damaged_rounds_interval) {
        hold("the share of damaged rounds", least(share, interval, 1.0), target.damaged_rounds);
    }
    let has_worst_case = design.frames().is_none_or(Frames::is_periodic) && !design.buffer.pauses();
    if result.guaranteed && design.buffer.when_full == WhenFull::Drop && has_worst_case {
        let checked = check(&design, &frames(100)).unwrap_or_else(|error| panic!("{error}: {text}"));
        wrong
            .extend((checked.verdict != Verdict::Agree).then(|| format!("{:?}: {text}", checked.points[0].mismatches)));
    }
    (true, wrong)
}

/// Each run on the core gets one part in `thrift` of the frames of `simulate`.
fn assert_sizes_hold(seeds: Range<u64>, has_features: bool, thrift: u64) {
    let results: Vec<_> =
        Vec::from_iter(seeds).into_par_iter().with_max_len(1).map(|seed| try_one(seed, has_features, thrift)).collect();
    let wrong = Vec::from_iter(results.iter().flat_map(|(_, wrong)| wrong).map(String::as_str));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    let feasible = results.iter().filter(|(is_feasible, _)| *is_feasible).count();
    println!("{feasible} of {} were feasible", results.len());
    assert!(feasible > results.len() / 3);
}

#[test]
fn a_feasible_size_meets_its_target_on_the_core_and_any_other_names_its_cause() {
    assert_sizes_hold(0..36, false, 16);
}

#[test]
fn a_winner_that_falls_short_on_the_core_grows_until_it_holds_unless_it_is_only_tuned() {
    let text =
        "[buffer]; outputs = 1; unit_bytes = 16; [traffic]; model = 'poisson'; load = 0.7; [target]; blocking = 0.02";
    let mut request = Request::default();
    (request.scheme, request.effort) = (Some(Scheme::Cs), 0.1);
    let mut answer = size(&buildable(text).unwrap(), &request).unwrap();
    let units = &mut answer.results[0].best.as_mut().unwrap().design.buffer.units;
    assert_eq!(std::mem::replace(units, 4), 8);

    let mut tuned = answer.clone();
    assert!(!confirm(&mut tuned, (&request, false), None, &|_| {}).unwrap().unwrap().confirmed);
    assert!(!tuned.results[0].feasible && tuned.reason.unwrap().contains("the core misses it with 4 units"));

    let confirmation = confirm(&mut answer, (&request, true), None, &|_| {}).unwrap().unwrap();
    assert!(confirmation.confirmed && confirmation.grown_from == Some(4) && !answer.results[0].optimal);
    assert!(matches!(confirmation.evidence, Evidence::Sample { offered_frames: 1000.., settled: true, .. }));
    assert!((7..=8).contains(&answer.results[0].best.as_ref().unwrap().design.buffer.units));
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_hundreds_of_sizes() {
        assert_sizes_hold(1000..1200, false, 8);
    }

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_sizes_with_a_switchs_features() {
        assert_sizes_hold(1000..1060, true, 16);
    }
}
