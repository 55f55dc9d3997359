//! The searches against plain enumeration, which shares nothing with them but `predict`.

use sharebuf_spec::{Design, Limits, Scheme};

use super::*;
use crate::sizing::{size, tune};
use crate::{Method, Options, Prediction, predict};

/// Every policy of `scheme` in `units` under which no queue is shut out, duplicates and all.
fn every_design(base: &Design, scheme: Scheme, units: usize) -> Vec<Design> {
    let open = Limits::default();
    let one_queue: Vec<Limits> = match scheme {
        Scheme::Cs | Scheme::PushOut => vec![open],
        Scheme::Cp => (1..=units).map(|min| Limits { min, max: Some(min), ..open }).collect(),
        Scheme::Smxq => (1..=units).map(|max| Limits { max: Some(max), ..open }).collect(),
        Scheme::Sma => (0..=units).map(|min| Limits { min, ..open }).collect(),
        Scheme::Smqma => {
            (1..=units).flat_map(|max| (0..=max).map(move |min| Limits { min, max: Some(max), ..open })).collect()
        }
        Scheme::Pbs => (1..=units).map(|threshold| Limits { threshold: Some(threshold), ..open }).collect(),
        Scheme::Dynamic => {
            (-7..=7).map(|shift| Limits { alpha: Some(2f64.powi(shift)), ..open }).chain([open]).collect()
        }
    };
    let reserved = |limits: &[Limits]| limits.iter().map(|limits| limits.min).sum::<usize>();
    let mut policies = vec![Vec::new()];
    for _ in 0..base.buffer.queues() {
        let longer =
            policies.iter().flat_map(|start| one_queue.iter().map(move |&last| [&start[..], &[last]].concat()));
        policies = longer.filter(|limits| reserved(limits) <= units).collect();
    }
    policies.retain(|limits| reserved(limits) < units || limits.iter().all(|limits| limits.min > 0));
    policies.retain(|limits| scheme != Scheme::Cp || reserved(limits) == units);
    let with = |limits| {
        let mut design = base.clone();
        (design.buffer.units, design.policy.limits, design.policy.push_out) =
            (units, limits, scheme == Scheme::PushOut);
        design
    };
    policies.into_iter().map(with).collect()
}

fn exactly(design: &Design) -> Prediction {
    let prediction = predict(design, &Options::default()).unwrap();
    assert!(prediction.exact);
    prediction
}

/// The highest figure as a multiple of its bound.
fn worst_ratio(design: &Design) -> f64 {
    let (prediction, target) = (exactly(design), design.target.as_ref().unwrap());
    let pairs = prediction.blocking.iter().zip(&target.blocking).chain(prediction.delay.iter().zip(&target.delay));
    pairs.map(|(figure, bound)| figure / bound).fold(0.0, f64::max)
}

fn least(designs: Vec<Design>, figure: fn(&Design) -> f64) -> f64 {
    designs.iter().map(figure).fold(f64::INFINITY, f64::min)
}

/// Outputs, traffic, target, and the largest buffer to enumerate.
const SMALL_CASES: [(usize, &str, &str, usize); 9] = [
    (2, "load = 0.5", "blocking = 0.02", 10),
    (2, "load = [0.3, 1.4]", "blocking = [0.01, 0.35]", 10),
    (2, "load = [0.9, 0.4]", "blocking = [0.2, 0.01]; delay = [2.4, inf]", 10),
    // No FIFO meets both of queue 0's targets, and sharing does.
    (2, "load = [1.0, 0.8]", "blocking = [0.3, 0.4]; delay = [1.9, inf]", 9),
    (2, "load = [1.2, 0.3]; frame_units = [1, 4]; frame_weights = [3, 1]", "blocking = [0.36, 0.3]", 10),
    (2, "load = [3.0, 0.2]; frame_units = [1, 3]; frame_weights = [1, 1]", "blocking = [0.72, 0.55]", 9),
    (2, "load = 0.4; mean_on = 2; mean_off = [2, 0]", "blocking = [0.1, 0.03]", 9),
    (3, "load = [0.2, 0.5, 1.5]", "blocking = [0.1, 0.2, 0.5]", 6),
    (1, "load = 0.7", "blocking = 0.03", 10),
];

/// Where enumeration is quick.
fn schemes_for(outputs: usize, traffic: &str) -> Vec<Scheme> {
    let is_quick = |scheme: &Scheme| match scheme {
        Scheme::Pbs | Scheme::Dynamic | Scheme::PushOut if traffic.contains("frame_units") => false,
        Scheme::Dynamic => outputs < 3,
        Scheme::Smqma => !traffic.contains("mean_on"),
        _ => true,
    };
    Scheme::ALL.into_iter().filter(is_quick).collect()
}

#[test]
fn size_finds_the_least_buffer_and_its_widest_margin() {
    let mut feasible = 0;
    for (outputs, traffic, target, most) in SMALL_CASES {
        let base = poisson(&format!("outputs = {outputs}"), traffic, target);
        for scheme in schemes_for(outputs, traffic) {
            let margins = (1..=most).map(|units| (units, least(every_design(&base, scheme, units), worst_ratio)));
            let expected = margins.into_iter().find(|&(_, ratio)| ratio <= 1.0);
            let result = &size(&base, &Request { effort: 0.1, ..only(scheme) }).unwrap().results[0];
            let case = format!("{scheme}: {traffic}; {target}");
            let Some((least_units, ratio)) = expected else {
                assert!(!result.feasible || units(result) > most, "{case}");
                continue;
            };
            feasible += 1;
            assert!(result.feasible && result.optimal, "{case}: {result:?}");
            assert_eq!(units(result), least_units, "{case}");
            assert!((worst_ratio(&best(result).design) / ratio - 1.0).abs() < 1e-8, "{case}");
        }
    }
    assert!(feasible > 40, "only {feasible} cases had an answer to compare");
}

#[test]
fn tune_finds_the_widest_margin_or_without_a_target_the_least_loss() {
    for (outputs, traffic, target, _) in SMALL_CASES {
        let units = if outputs == 3 { 5 } else { 7 };
        let buffer = format!("outputs = {outputs}; units = {units}");
        for scheme in schemes_for(outputs, traffic) {
            let overall: fn(&Design) -> f64 = |design| exactly(design).overall_blocking.unwrap();
            let goals = [("", overall), (target, worst_ratio)];
            for (target, figure) in goals.into_iter().take(if scheme == Scheme::Pbs { 1 } else { 2 }) {
                let base = poisson(&buffer, traffic, target);
                let result = &tune(&base, &only(scheme)).unwrap().results[0];
                let expected = least(every_design(&base, scheme, units), figure);
                let case = format!("{scheme}: {traffic}; {target}");
                assert!(result.optimal, "{case}");
                assert!((figure(&best(result).design) / expected - 1.0).abs() < 1e-8, "{case}");
            }
        }
    }
}

#[test]
fn the_best_maximum_falls_as_load_rises() {
    // Kamoun and Kleinrock's two queues in six units change at loads 0.516821, 0.910617 and 1.839287.
    for (load, max) in [(0.5168, 6), (0.5169, 5), (0.9106, 5), (0.9107, 4), (1.8392, 4), (1.8393, 3)] {
        let answer =
            tune(&poisson("outputs = 2; units = 6", &format!("load = {load}"), ""), &only(Scheme::Smxq)).unwrap();
        let limits = &best(&answer.results[0]).design.policy.limits;
        assert_eq!(limits.iter().map(|it| it.max.unwrap_or(6)).collect::<Vec<_>>(), [max, max], "load {load}");
    }
}

fn least_threshold(units: usize, traffic: &str, target: &str, method: Method) -> Option<usize> {
    let base = poisson(&format!("outputs = 2; units = {units}"), traffic, target);
    let answer = tune(&base, &Request { method: Some(method), ..only(Scheme::Pbs) }).unwrap();
    let (result, best) = (&answer.results[0], best(&answer.results[0]));
    assert_eq!((best.prediction.method, best.prediction.exact), (method, method == Method::Chain));
    result.feasible.then(|| {
        assert_eq!(best.design.policy.limits[1].threshold, None);
        best.design.policy.limits[0].threshold.unwrap_or(units)
    })
}

#[test]
fn pbs_gets_the_least_threshold_by_the_method_asked_for() {
    let (equal, fast) = ("load = [0.9, 0.7]", "arrival_rates = [0.9, 8]; service_rates = [1, 10]");
    for (units, traffic, target, exact, merged) in [
        // Melikov and Feyziev's own search has no branch for this one.
        (30, equal, "blocking = [0.05, 0.01]; delay = [inf, 10]", Some(15), Some(16)),
        (20, fast, "blocking = [0.5, 0.05]; delay = [inf, 0.455]", Some(16), Some(14)),
        (20, equal, "blocking = [0.03, 1e-4]", None, None),
        (12, equal, "blocking = 0.9; delay = [inf, 1]", None, None),
        (12, "load = [0.2, 0.3]", "blocking = [0.6, 0.01]", Some(1), Some(1)),
    ] {
        assert_eq!(least_threshold(units, traffic, target, Method::Chain), exact, "{target}");
        assert_eq!(least_threshold(units, traffic, target, Method::Merged), merged, "{target}");
    }
}

#[test]
fn a_search_too_large_to_prove_says_so_and_still_finds_the_least() {
    let base = poisson("outputs = 3", "load = [0.4, 0.7, 0.9]", "blocking = [1e-6, 1e-3, 2e-2]");
    for scheme in [Scheme::Smxq, Scheme::Sma] {
        let proven = &size(&base, &only(scheme)).unwrap().results[0];
        let found = &size(&base, &Request { effort: 0.01, ..only(scheme) }).unwrap().results[0];
        assert!(proven.optimal && !found.optimal, "{scheme}");
        assert_eq!(units(found), units(proven), "{scheme}");
    }
}

#[test]
fn sixteen_unequal_queues_meet_one_in_a_billion_without_simulation() {
    let loads: Vec<f64> = (0..16).map(|queue| 0.3 + 0.04 * f64::from(queue)).collect();
    let base = poisson("outputs = 16", &format!("load = {loads:?}"), "blocking = 1e-9");
    let answer =
        size(&base, &Request { effort: 0.1, method: Some(Method::ProductForm), ..Request::default() }).unwrap();
    assert_no_scheme_needs_more_than_one_it_contains(&answer);
    for result in answer.results.iter().filter(|result| result.scheme != Scheme::PushOut) {
        assert!(result.feasible && worst_ratio(&best(result).design) <= 1.0, "{}", result.scheme);
        assert_eq!(result.optimal, matches!(result.scheme, Scheme::Cp | Scheme::Cs));
    }
    assert!(best(of(&answer, Scheme::Cs)).saving > Some(0.7));
    assert!(of(&answer, Scheme::Dynamic).note.as_ref().unwrap().contains("cannot answer"));
    assert!(of(&answer, Scheme::PushOut).best.is_none());
}

#[test]
fn a_scheme_gives_the_same_result_alone_as_beside_the_others() {
    let base = poisson("outputs = 5", "load = [0.3, 0.5, 0.6, 0.8, 0.9]", "blocking = [1e-9, 1e-8, 1e-7, 1e-6, 1e-4]");
    let request = Request { effort: 0.02, ..Request::default() };
    let all = size(&base, &request).unwrap();
    for scheme in [Scheme::Cp, Scheme::Sma, Scheme::Smqma] {
        let alone = size(&base, &Request { scheme: Some(scheme), ..request.clone() }).unwrap();
        assert_eq!(best(&alone.results[0]).design, best(of(&all, scheme)).design);
    }
}
