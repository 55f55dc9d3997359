//! The guarantee with broadcasts, limits for inputs, pause and the charge by bytes.

use std::ops::Range;

use rand::Rng;
use rayon::prelude::*;
use sharebuf_analysis::sizing::{Request, SchemeResult, size};
use sharebuf_analysis::{Method, Options, WorstCase, predict, witnesses};
use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Limits, Scheme};
use sharebuf_traffic::{Phases, generator};

use super::drifting;
use crate::dice::{Dice, Ports, buildable};

fn worst_case(design: &Design, units: usize) -> Option<WorstCase> {
    let (mut design, mut options) = (design.clone(), Options::default());
    (design.buffer.units, options.method) = (units, Some(Method::WorstCase));
    predict(&design, &options).ok()?.worst_case
}

/// Whether nothing is lost and no sender paused.
fn is_sure(worst: &WorstCase) -> bool {
    worst.guaranteed && worst.delay.iter().all(Option::is_some)
}

/// A design with some of the features and with limits, in the least size that is guaranteed.
fn draw(seed: u64) -> (String, Design, WorstCase) {
    let mut dice = Dice(generator(seed, &[15, 14]));
    let one = |_| {
        let keys = [
            dice.pick(&["", "multicast = true", "multicast = true"]),
            dice.pick(&["", "", "", "pause_delay = 60", "pause_delay = 60; lossless_classes = [0]"]),
            dice.pick(&["", "", "", "input_units = 120"]),
        ];
        let kind = dice.pick(&[Ports::InStep, Ports::InStep, Ports::OwnPace, Ports::OwnClocks]);
        let buffer = dice.buffer(kind, &keys.join("; ")).replace("'deficit'", "'deficit'; charge = 'bytes'");
        let flows = dice.flows(&buildable(&buffer)?.buffer, 0.0);
        let to_all = |key: &str| key.starts_with("to = ") && !keys[0].is_empty();
        let flows = flows.split("; ").map(|key| if to_all(key) && dice.0.random() { "to = 'all'" } else { key });
        let text = format!("{buffer}; {}", Vec::from_iter(flows).join("; "));
        let mut design = buildable(&text)?;
        let mut limits = || Limits {
            min: dice.pick(&[0, 0, 2, 9]),
            max: dice.pick(&[None, None, None, Some(400)]),
            alpha: dice.pick(&[None, None, None, Some(2.0)]),
            threshold: None,
        };
        design.policy.limits.fill(limits());
        design.policy.input = vec![limits(); design.buffer.accounts()];
        design.policy.input.truncate(dice.pick(&[0, usize::MAX]));
        let minima = [&design.policy.limits, &design.policy.input].map(|all| all.iter().map(|it| it.min).sum());
        let sizes = Vec::from_iter((20.max(minima[0]).max(minima[1])..4096).map(|it| it + design.buffer.units_aside()));
        let holds = |units: usize| worst_case(&design, units).filter(is_sure);
        holds(*sizes.last()?)?;
        let units = sizes[sizes.partition_point(|&units| holds(units).is_none())];
        let worst = holds(units)?;
        design.buffer.units = units;
        let limits = [design.policy.limits.first(), design.policy.input.first()];
        let text = format!("{seed}: {text}, in {units} units with {limits:?}");
        design.buildable().is_ok().then_some((text, design, worst))
    };
    (0..1000).find_map(one).unwrap()
}

/// Where a run that drifts, or the core at the worst phases, loses a frame, pauses a sender or passes a bound.
fn faults((text, design, worst): (String, Design, WorstCase)) -> Vec<String> {
    let (drifting, mut faults) = (drifting(&design), Vec::new());
    let mut hold = |source: &str, lost: f64, peaks: &[usize], delays: &[f64]| {
        let is_within = peaks.iter().zip(&worst.queue_units).all(|(&peak, &most)| Some(peak) <= most)
            && delays.iter().zip(&worst.delay).all(|(&delay, &most)| Some(delay) <= most);
        faults.extend(
            (lost > 0.0 || !is_within).then(|| format!("{source} {lost}, {peaks:?}, {delays:?}: {worst:?}: {text}")),
        );
    };
    hold(
        "drifting",
        drifting.overall_blocking.unwrap() + drifting.paused.iter().sum::<f64>(),
        &drifting.peak_queue,
        &[],
    );
    let witnesses = witnesses(&design, 0.03).unwrap().1;
    hold("the search", f64::from(Some(witnesses[0].units) > worst.units), &[], &[]);
    for witness in witnesses.iter().take(2) {
        let run = Simulation::new(&design, 1).unwrap().at(Phases::Fixed(witness.pattern.clone()));
        let core = run.start(0, 0).unwrap().finish(&|_| {}).unwrap();
        let (peaks, delays): (Vec<_>, Vec<_>) = core.queues.iter().map(|it| (it.peak_units, it.max_delay)).unzip();
        assert_eq!(core.overall.offered_frames, witness.frames, "{text}");
        let paused: f64 = core.inputs.iter().map(|input| input.paused).sum();
        hold("the core", core.overall.lost_frames() as f64 + paused, &peaks, &delays);
    }
    faults
}

pub(super) fn assert_guarantees_hold(seeds: Range<u64>) {
    let cases: Vec<_> = seeds.into_par_iter().map(draw).collect();
    for feature in ["to = 'all'", "pause_delay", "charge", "input_units", "}), Some(Limits"] {
        assert!(cases.iter().filter(|case| case.0.contains(feature)).count() * 12 >= cases.len(), "{feature}");
    }
    let faults: Vec<String> = cases.into_par_iter().flat_map(faults).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_least_guaranteed_size_loses_nothing_and_pauses_no_one_under_any_mix_of_features() {
    assert_guarantees_hold(0..40);
}

/// Input 0 sends bursts of 8 frames of 4 units to three outputs that stall for longer than a burst lasts.
fn bursts(keys: &str, more: &str) -> Design {
    let text = format!(
        "[buffer]; outputs = 4; max_frame_bytes = 256; multicast = true; {keys}; [traffic]; model = 'frames'; \
         frame_bytes = 256; [[traffic.flow]]; from = 0; to = 'all'; every = 20000; burst_frames = 8; \
         [[traffic.stall]]; output = [1, 2, 3]; length = 3000; every = 20000; {more}"
    );
    Design::parse(&text.replace("; ", "\n")).unwrap()
}

fn sized(design: &Design, scheme: Scheme) -> SchemeResult {
    let mut request = Request::default();
    (request.scheme, request.effort) = (Some(scheme), 0.03);
    size(design, &request).unwrap().results.remove(0)
}

fn cause(design: &Design, units: usize) -> String {
    worst_case(design, units).unwrap().cause.unwrap_or_default()
}

#[test]
fn a_broadcast_counts_in_each_queue_and_once_in_all_and_takes_nothing_from_a_minimum() {
    let worst = worst_case(&bursts("", ""), 32).unwrap();
    assert!(worst.guaranteed && worst.units == Some(32) && worst.queue_units == [0, 32, 32, 32].map(Some), "{worst:?}");
    assert!(worst.explanation.unwrap().contains("stored once"));
    let reserved = bursts("", "[policy]; min = 8");
    assert!(cause(&reserved, 63).contains("takes none from a `min`") && is_sure(&worst_case(&reserved, 64).unwrap()));
    assert!(!sized(&bursts("", ""), Scheme::Cp).feasible);
}

#[test]
fn a_size_makes_room_for_the_limits_of_inputs_or_names_the_one_that_is_too_tight() {
    // The last of 32 units is granted while 31 is below the units that are free, which takes 63.
    let result = sized(&bursts("", "[policy.input]; alpha = 1"), Scheme::Cs);
    assert!(result.guaranteed && result.best.unwrap().design.buffer.units == 63);
    let tight = bursts("", "[policy.input]; max = 31");
    assert!(cause(&tight, 1000).contains("[policy.input] is too tight for input 0, which can need 32 units"));
    let result = sized(&tight, Scheme::Cs);
    assert!(!result.feasible && !result.guaranteed && result.reason.unwrap().contains("[policy.input]"));
}

#[test]
fn where_a_sender_may_be_paused_only_its_lossless_class_is_guaranteed() {
    let keys = "classes = 2; pause_delay = 50; lossless_classes = [0]";
    let lossy = bursts(keys, "[[traffic.flow]]; from = 0; to = 0; class = 1; every = 20000");
    let small = lossy.buffer.units_aside() + 20;
    let [alone, beside] = [&bursts(keys, ""), &lossy].map(|design| worst_case(design, small).unwrap());
    assert!(alone.guaranteed && alone.delay.iter().all(Option::is_none), "{alone:?}");
    assert!(!beside.guaranteed && beside.cause.unwrap().contains("class 0 of input 0 may be paused"));

    let result = sized(&lossy, Scheme::Cs);
    let design = result.best.unwrap().design;
    assert!(result.guaranteed && is_sure(&worst_case(&design, design.buffer.units).unwrap()));
    assert!(!worst_case(&design, design.buffer.units - 1).unwrap().guaranteed);
    assert!(drifting(&design).paused.iter().all(|&share| share == 0.0));
}
