use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sharebuf_spec::{Occupancy, Traffic};

use super::*;

fn design(units: usize, policy: &str, loads: &[f64], traffic: &str) -> Design {
    let buffer = format!("[buffer]\noutputs = {}\nunits = {units}", loads.len());
    Design::parse(&format!("{buffer}\n[policy]\n{policy}\n[traffic]\nmodel = 'poisson'\nload = {loads:?}\n{traffic}"))
        .unwrap()
}

fn chain(design: &Design) -> Chain<'_> {
    let Some(Traffic::Poisson(traffic)) = &design.traffic else { unreachable!() };
    Chain::new(design, traffic).unwrap()
}

/// The largest relative difference between the two solvers in any state, or `None` if iteration gives up.
fn iteration_error(design: &Design) -> Option<f64> {
    let chain = chain(design);
    let levels = Levels::new(&chain.lattice);
    let generator = chain.generator(&levels);
    let iterated = iteration::solve(&generator, Boxes::new(&levels, chain.phases(), chain.size).as_ref(), chain.size)?;
    let eliminated = elimination::solve(generator.states(), || generator.transitions());
    let (iterated_total, total): (Wide, Wide) = (iterated.iter().copied().sum(), eliminated.iter().copied().sum());
    let pairs = iterated.iter().zip(eliminated).map(|(weight, exact)| (weight.over(iterated_total), exact.over(total)));
    // Elimination keeps its rates as doubles, so it says nothing about states beyond their range.
    let in_range = pairs.filter(|&(found, exact)| found.max(exact) > 1e-300);
    Some(in_range.map(|(found, exact)| (found / exact - 1.0).abs()).fold(0.0, f64::max))
}

#[test]
fn iteration_keeps_the_relative_accuracy_of_every_state() {
    for design in [
        design(14, "alpha = 1", &[0.7, 0.8, 0.9, 1.1], ""),
        design(14, "alpha = 1", &[100.0, 3.0, 1000.0, 1e-6], ""),
        design(20, "push_out = true", &[0.01, 2.0, 0.9], ""),
        design(90, "alpha = 2", &[1.5, 1e-7], ""),
        design(80, "threshold = [50, 80]", &[0.99, 0.9], ""),
        design(12, "alpha = 1", &[0.5, 0.6, 0.7], "mean_on = 100\nmean_off = 300"),
    ] {
        let error = iteration_error(&design);
        assert!(error.is_some_and(|error| error < 2.0 * iteration::TOLERANCE), "{error:?} for {design:?}");
    }
}

#[test]
fn iteration_gives_up_where_a_small_residual_proves_nothing() {
    assert_eq!(iteration_error(&design(12, "alpha = 1", &[0.5, 0.6], "mean_on = 1e12\nmean_off = 1e12")), None);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_levels_are_those_that_a_search_by_the_admission_rule_reaches(
        pool in 1usize..12,
        limits in prop::collection::vec((0usize..3, 1usize..12, 1usize..16, 0.1f64..4.0), 1..5),
        frame_units in 1usize..3,
    ) {
        let units = (pool + limits.iter().map(|limits| limits.0).sum::<usize>()).max(frame_units);
        let mut design = design(units, "", &vec![1.0; limits.len()], &format!("frame_units = [{frame_units}]"));
        for (limits, &(min, above, threshold, alpha)) in design.policy.limits.iter_mut().zip(&limits) {
            *limits = sharebuf_spec::Limits { min, max: Some(min + above), threshold: Some(threshold), alpha: Some(alpha) };
        }
        let policy = &design.policy;
        let mut reached = BTreeSet::new();
        let mut pending = vec![vec![0; limits.len()]];
        while let Some(held) = pending.pop() {
            if !reached.insert(held.clone()) {
                continue;
            }
            for (queue, rule) in policy.limits.iter().enumerate() {
                let mut next = held.clone();
                let is_admitted = (0..frame_units).all(|_| {
                    let shared = next.iter().zip(&policy.limits).map(|(&held, rule): (&usize, _)| held.saturating_sub(rule.min)).sum();
                    let before = Occupancy { queue: next[queue], total: next.iter().sum(), shared };
                    next[queue] += 1;
                    rule.grants(before, units, policy.pool(units))
                });
                pending.extend(is_admitted.then_some(next));
                if held[queue] > 0 {
                    let mut next = held.clone();
                    next[queue] -= frame_units;
                    pending.push(next);
                }
            }
        }
        let chain = chain(&design);
        let levels = Levels::new(&chain.lattice);
        let by_queue = |level| {
            let mut held = vec![0; limits.len()];
            chain.lattice.axes().iter().zip(levels.frames(level)).for_each(|(&queue, &frames)| held[queue] = frames as usize * frame_units);
            held
        };
        prop_assert_eq!((0..chain.size.states).map(by_queue).collect::<BTreeSet<_>>(), reached);
        prop_assert!(chain.generator(&levels).transitions().all(|(source, target, _)| source.abs_diff(target) <= chain.size.band));
    }
}
