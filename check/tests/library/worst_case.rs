//! The worst case of periodic flows: no phase passes it, some phase comes near it, and the core does as the model does.

mod features;

use std::ops::Range;

use rayon::prelude::*;
use sharebuf_analysis::{Method, Options, Prediction, Witness, WorstCase, predict, witnesses};
use sharebuf_sim::Simulation;
use sharebuf_spec::Design;
use sharebuf_traffic::{Phases, generator};

use crate::dice::{Dice, Ports, buildable};

struct Case {
    text: String,
    /// With the units of its worst case.
    design: Design,
    worst: WorstCase,
    witnesses: Vec<Witness>,
}

fn draw(kind: Ports, seed: u64, effort: f64) -> Case {
    let mut dice = Dice(generator(seed, &[kind as u64, 14]));
    let one = |_| {
        let (keys, policy) =
            dice.pick(&[("", ""), ("", ""), ("", ""), ("", "push_out = true"), ("input_units = 120", "")]);
        let buffer = format!("{}; [policy]; {policy}", dice.buffer(kind, keys));
        let text = format!("{buffer}; {}", dice.flows(&buildable(&buffer)?.buffer, 0.0));
        let mut design = buildable(&text)?;
        let (worst, witnesses) = witnesses(&design, effort)?;
        design.buffer.units = worst.units? + design.buffer.input_units.unwrap_or(0);
        (worst.input_units <= design.buffer.input_units).then_some(Case {
            text: format!("{seed}: {text}"),
            design,
            worst,
            witnesses,
        })
    };
    (0..1000).find_map(one).unwrap()
}

/// A run that drifts through the phases.
fn drifting(design: &Design) -> Prediction {
    let mut options = Options::default();
    (options.method, options.budget, options.precision) = (Some(Method::Events), 100_000, 0.0);
    predict(design, &options).unwrap()
}

impl Case {
    /// Where a search for bad phases, or a run that drifts through them, passes a bound.
    fn excesses(&self) -> Vec<String> {
        let Self { text, design, worst, witnesses } = self;
        let mut found = Vec::new();
        for Witness { queue, units, delay, .. } in witnesses {
            let longest = worst.delay.iter().copied().flatten().reduce(f64::max);
            let (most, longest) = queue.map_or((worst.units, longest), |it| (worst.queue_units[it], worst.delay[it]));
            found.extend((Some(*units) > most).then(|| format!("{queue:?} holds {units}, above {most:?}: {text}")));
            found.extend(
                (Some(*delay) > longest).then(|| format!("{queue:?} takes {delay}, above {longest:?}: {text}")),
            );
        }
        let drifting = drifting(design);
        let is_within = |queue: usize| Some(drifting.peak_queue[queue]) <= worst.queue_units[queue];
        let holds = drifting.overall_blocking == Some(0.0) && (0..design.buffer.queues()).all(is_within);
        found.extend(
            (!holds).then(|| format!("drifting to {:?}, above {:?}: {text}", drifting.peak_queue, worst.queue_units)),
        );
        assert!(drifting.worst_case.unwrap().guaranteed, "{text}");
        found
    }

    /// Whether each line carries one flow of one length to one output, so that nothing but latencies is left to guess.
    fn is_plain(&self) -> bool {
        let flows = &self.design.frames().unwrap().flows;
        let has_one = |input| flows.iter().filter(|flow| flow.from.contains(&input)).count() <= 1;
        flows.iter().all(|it| it.to.len() == 1 && it.frame_bytes.len() == 1)
            && (0..self.design.buffer.inputs).all(has_one)
    }

    /// The share of the bound that the search did not reach, less two units.
    fn slack(&self) -> f64 {
        self.design.buffer.queue_units().saturating_sub(self.witnesses[0].units + 2) as f64
            / self.worst.units.unwrap() as f64
    }
}

/// `most` is the slack that half of the designs and 9 in 10 may have: with a flow to a line, and otherwise.
fn assert_bounds_hold(seeds: Range<u64>, effort: f64, most: [[f64; 2]; 2]) {
    let kinds = [Ports::InStep, Ports::OwnPace, Ports::OwnClocks];
    let cases = Vec::from_iter(seeds.flat_map(|seed| kinds.map(|kind| (kind, seed))));
    let cases: Vec<_> = cases.into_par_iter().map(|(kind, seed)| draw(kind, seed, effort)).collect();
    let excesses: Vec<String> = cases.par_iter().flat_map(Case::excesses).collect();
    assert!(excesses.is_empty(), "{}", excesses.join("\n"));

    let (plain, others): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|case| case.is_plain());
    for (name, cases, most) in [("a flow to a line", plain, most[0]), ("others", others, most[1])] {
        let mut slacks = Vec::from_iter(cases.into_iter().map(Case::slack));
        slacks.sort_by(f64::total_cmp);
        let found = [0.5, 0.75, 0.9, 0.99, 0.999_99].map(|share| slacks[(share * slacks.len() as f64) as usize]);
        let near = slacks.partition_point(|&slack| slack <= 0.05);
        println!("{name}: {near} of {} within 5%; median, 3 in 4, 9 in 10, 99 in 100, most: {found:.3?}", slacks.len());
        assert!(found[0] <= most[0] && found[2] <= most[1], "{name}: {found:?}");
    }
}

fn assert_core_follows(seeds: Range<u64>) {
    let differs = |(kind, seed): (Ports, u64)| {
        let Case { text, mut design, witnesses, .. } = draw(kind, seed, 0.02);
        design.buffer.units = design.buffer.units.max(20);
        let run = Simulation::new(&design, 1).unwrap().at(Phases::Fixed(witnesses[0].pattern.clone()));
        let core = run.start(0, 0).unwrap().finish(&|_| {}).unwrap().overall;
        let (told, met) = ((witnesses[0].frames, witnesses[0].delay), (core.delivered_frames, core.max_delay));
        (told != met).then(|| format!("{told:?} and {met:?}: {text}"))
    };
    let cases = Vec::from_iter(seeds.flat_map(|seed| [(Ports::InStep, seed), (Ports::OwnPace, seed)]));
    let wrong: Vec<String> = cases.into_par_iter().filter_map(differs).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn no_phase_passes_the_bound_and_some_phase_comes_near_it() {
    assert_bounds_hold(0..60, 0.1, [[0.0, 0.02], [0.0, 0.14]]);
}

#[test]
fn a_delay_bound_counts_the_time_that_an_inputs_turns_fall_behind_its_line() {
    // The first has bursts of 200-byte frames, which take the line 50 cycles each and the input's turns 56.
    for seed in [1066, 1014, 1235, 1499, 1718] {
        assert_eq!(draw(Ports::OwnPace, seed, 0.3).excesses(), [""; 0]);
    }
}

#[test]
fn flows_and_stalls_on_one_clock_meet_the_predicted_delay_on_the_core_to_the_cycle() {
    assert_core_follows(0..30);
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_hundreds_of_designs_with_features() {
        features::assert_guarantees_hold(1000..1500);
    }

    #[test]
    #[ignore = "takes minutes"]
    fn so_do_a_thousand_periodic_designs() {
        assert_bounds_hold(1000..1350, 0.3, [[0.0, 0.02], [0.0, 0.1]]);
        assert_core_follows(1000..1300);
    }
}
