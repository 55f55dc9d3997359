//! A design in, a verdict out.

use std::sync::Mutex;

use sharebuf_analysis::Method;
use sharebuf_analysis::verdict::Measure;
use sharebuf_check::{Event, Plan, Stage, Verdict, check};

use crate::designs::{PREEMPTIVE, frames, periodic, poisson, prediction, saved};

#[test]
fn a_correct_core_agrees_at_each_point_of_its_sweep() {
    let design = poisson(3, "[sweep]\nunits = [3, 4]");
    let checked = check(&design, &frames(8000)).unwrap();
    assert_eq!((checked.verdict, checked.warnings.len(), checked.advice.len()), (Verdict::Agree, 0, 0));
    assert_eq!(Vec::from_iter(checked.points.iter().map(|it| it.point.clone())), design.points());
    for point in &checked.points {
        assert_eq!(point.predicted.prediction, prediction(&point.point.design));
        assert_eq!(point.queue_verdicts, [Verdict::Agree; 2]);
        let counts = &point.measured.tally.overall;
        let share = counts.lost_frames() as f64 / counts.offered_frames as f64;
        assert_eq!(point.measurement().overall_blocking, share);
    }
}

#[test]
fn the_seed_alone_decides_the_result() {
    let (design, mut options) = (poisson(3, ""), frames(500));
    let first = check(&design, &options).unwrap();
    assert_eq!(check(&design, &options).unwrap(), first);
    options.seed += 1;
    assert_ne!(check(&design, &options).unwrap().points[0].measured, first.points[0].measured);
}

#[test]
fn a_core_one_unit_larger_than_its_curve_disagrees_and_says_where() {
    let (curve, mut options) = (saved(3, &prediction(&poisson(3, ""))), frames(16_000));
    options.expect = Some(curve.path().into());
    let checked = check(&poisson(4, ""), &options).unwrap();
    assert_eq!(checked.verdict, Verdict::Disagree);
    let mismatches = &checked.points[0].mismatches;
    let overall = mismatches.iter().find(|it| it.measure == Measure::Blocking && it.queue.is_none()).unwrap();
    assert!(overall.measured < overall.predicted);
    assert_eq!(checked.warnings, ["the expected results are for 3 units, and the design has 4"]);
}

#[test]
fn a_run_too_short_to_settle_is_unresolved_however_far_off_it_is() {
    let checked = check(&poisson(4096, ""), &frames(500)).unwrap();
    let (predicted, measured) = (&checked.points[0].predicted.prediction, &checked.points[0].measured.measured);
    assert!(measured.measurement.overall_mean_queue < predicted.overall_mean_queue.unwrap() / 10.0);
    assert_eq!((checked.verdict, measured.settled), (Verdict::Unresolved, false));
    assert_eq!((checked.warnings.len(), checked.advice.len()), (1, 1));
}

#[test]
fn a_prediction_that_had_not_settled_is_unresolved_even_once_saved() {
    let mut short = sharebuf_analysis::Options::default();
    (short.method, short.budget) = (Some(Method::Events), 200_000);
    let curve = saved(3, &sharebuf_analysis::predict(&poisson(65_536, ""), &short).unwrap());
    let mut options = frames(3000);
    options.expect = Some(curve.path().into());
    let checked = check(&poisson(3, ""), &options).unwrap();
    assert_eq!((checked.verdict, checked.points[0].measured.measured.settled), (Verdict::Unresolved, true));
}

#[test]
fn periodic_traffic_loses_nothing_in_the_computed_sizes_and_is_told_them_if_its_own_do() {
    let sized = check(&periodic(PREEMPTIVE, [10, 2]), &frames(200)).unwrap();
    assert_eq!((sized.verdict, sized.points[0].measured.tally.overall.lost_frames()), (Verdict::Agree, 0));
    // One message of 10 ticks and three of 2, at two units to a tick.
    assert_eq!(sized.points[0].point.design.buffer.units, 32);

    let small = check(&periodic(&format!("{PREEMPTIVE}\nunits = 11"), [10, 2]), &frames(200)).unwrap();
    assert_eq!(small.verdict, Verdict::Disagree);
    // At line rate the short messages hold units while they arrive, beyond the paper's 10 + 6.
    assert!(small.advice[0].ends_with("limits for 20 units that lose none"), "{:?}", small.advice);
}

#[test]
fn a_watcher_is_told_of_each_stage_and_of_each_warning_once() {
    let (design, options) = (poisson(4096, "[sweep]\nload_scale = [1, 1.1]"), frames(320));
    // Each stage, with the steps that were promised and done, and whether it has ended.
    let (stages, warnings) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let on_event = |event: Event| {
        let mut stages = stages.lock().unwrap();
        match event {
            Event::Started(stage, steps) => stages.push((stage, steps, 0, false)),
            Event::Advanced(steps) => stages.last_mut().unwrap().2 += steps,
            Event::Finished => stages.last_mut().unwrap().3 = true,
            Event::Warning(warning) => warnings.lock().unwrap().push(warning.to_owned()),
            other => panic!("{other:?}"),
        }
    };
    let checked = Plan::new(&design, &options, &on_event).unwrap().run().unwrap();
    let stages = stages.into_inner().unwrap();
    assert!(matches!(stages[..], [(Stage::Predicting, 2, 2, true), (Stage::Simulating, 640, 1.., true)]), "{stages:?}");
    assert_eq!(warnings.into_inner().unwrap(), checked.warnings);
    assert!(checked.warnings[0].starts_with("at 4096 units and load_scale 1: the run is too short"), "{checked:?}");
    assert_eq!(checked.warnings.len(), 2);
}

#[test]
fn at_line_rate_a_check_tells_sixteen_units_from_fifteen_and_judges_delay() {
    let design = |units: usize| {
        let traffic = "[traffic]\nmodel = 'frames'\nload = 0.7\nframe_bytes = 64";
        sharebuf_spec::Design::parse(&format!("[buffer]\noutputs = 4\nunits = {units}\n{traffic}")).unwrap()
    };
    let judge = |units: usize, expected: &sharebuf_analysis::Prediction| {
        let (curves, mut options) = (saved(16, expected), frames(100_000));
        options.expect = Some(curves.path().to_owned());
        let checked = check(&design(units), &options).unwrap();
        (checked.verdict, checked.points[0].mismatches.iter().map(|it| it.measure).collect::<Vec<_>>())
    };
    let mut expected = prediction(&design(16));
    assert_eq!(judge(16, &expected), (Verdict::Agree, vec![]));
    assert!(judge(15, &expected).1.contains(&Measure::Blocking));
    expected.other_latency = None;
    expected.overall_delay = expected.overall_delay.map(|cycles| cycles + 3.0);
    expected.overall_delay_interval = expected.overall_delay_interval.map(|ends| ends.map(|cycles| cycles + 3.0));
    assert_eq!(judge(16, &expected), (Verdict::Disagree, vec![Measure::Delay]));
}
