//! The worst case of periodic flows: no phase passes it, some phase comes near it, and the core does as the model does.

use std::ops::Range;

use rayon::prelude::*;
use sharebuf_analysis::{Method, Options, Witness, WorstCase, predict, witnesses};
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
        let mut options = Options::default();
        (options.method, options.budget, options.precision) = (Some(Method::Events), 100_000, 0.0);
        let drifting = predict(design, &options).unwrap();
        let is_within = |queue: usize| Some(drifting.peak_queue[queue]) <= worst.queue_units[queue];
        let holds = drifting.overall_blocking == Some(0.0) && (0..design.buffer.queues()).all(is_within);
        found.extend(
            (!holds).then(|| format!("drifting to {:?}, above {:?}: {text}", drifting.peak_queue, worst.queue_units)),
        );
        assert!(drifting.worst_case.unwrap().guaranteed, "{text}");
        found
    }

    /// The share of the bound that the search did not reach, less two units.
    fn slack(&self) -> f64 {
        self.design.buffer.queue_units().saturating_sub(self.witnesses[0].units + 2) as f64
            / self.worst.units.unwrap() as f64
    }
}

fn assert_bounds_hold(seeds: Range<u64>, effort: f64) {
    for kind in [Ports::InStep, Ports::OwnPace, Ports::OwnClocks] {
        let cases: Vec<_> = seeds.clone().into_par_iter().map(|seed| draw(kind, seed, effort)).collect();
        let excesses: Vec<String> = cases.par_iter().flat_map(Case::excesses).collect();
        assert!(excesses.is_empty(), "{}", excesses.join("\n"));

        // Where each line carries one flow of one length to one output, nothing but latencies is left to guess.
        let is_plain = |case: &&Case| {
            let flows = &case.design.frames().unwrap().flows;
            let has_one = |input| flows.iter().filter(|flow| flow.from.contains(&input)).count() <= 1;
            flows.iter().all(|it| it.to.len() == 1 && it.frame_bytes.len() == 1)
                && (0..case.design.buffer.inputs).all(has_one)
        };
        let (plain, others): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(is_plain);
        let [plain, others] = [plain, others].map(|cases| {
            let mut slacks = Vec::from_iter(cases.into_iter().map(Case::slack));
            slacks.sort_by(f64::total_cmp);
            [0.5, 0.9, 0.999].map(|share| slacks[(share * slacks.len() as f64) as usize])
        });
        println!(
            "{kind:?}: median, 90% and most slack are {plain:.3?} with a flow to a line, and {others:.3?} otherwise"
        );
        assert!(plain[0] <= 0.03, "{kind:?}: {plain:?}");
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
    assert_bounds_hold(0..60, 0.1);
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
    fn so_do_thousands_of_periodic_designs() {
        assert_bounds_hold(1000..2000, 0.3);
        assert_core_follows(1000..1300);
    }
}
