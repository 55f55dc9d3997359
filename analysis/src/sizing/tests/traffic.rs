//! Traffic other than plain Poisson, and results that are sampled.

use sharebuf_spec::Scheme;

use super::*;
use crate::sizing::{size, tune};
use crate::{Method, Options, predict};

fn simulated(design: &Design, seed: u64) -> crate::Prediction {
    predict(design, &Options { method: Some(Method::Events), seed, budget: 1_000_000, ..Options::default() }).unwrap()
}

#[test]
fn a_sampled_size_errs_on_the_safe_side_and_not_far() {
    let base = poisson("outputs = 2", "load = [0.6, 0.8]", "blocking = 2e-3");
    for scheme in [Scheme::Cp, Scheme::Cs, Scheme::Smxq] {
        let exact = units(&size(&base, &only(scheme)).unwrap().results[0]);
        for seed in 0..2 {
            let request = Request { method: Some(Method::Events), seed, effort: 0.05, ..only(scheme) };
            let result = &size(&base, &request).unwrap().results[0];
            assert!(result.feasible && !result.optimal && !best(result).prediction.exact);
            let truth = predict(&best(result).design, &Options::default()).unwrap();
            assert!(truth.blocking.iter().all(|&blocking| blocking <= 2e-3), "{scheme}, seed {seed}");
            assert!(units(result) <= exact + exact / 6, "{scheme}, seed {seed}: {} for {exact}", units(result));
        }
    }
}

#[test]
fn sampled_sizes_hold_on_other_random_numbers() {
    let messages = "model = 'messages'; arrival_rates = 0.3; input_rates = 1; output_rates = 1; mean_length = 2";
    for (buffer, traffic) in [
        ("outputs = 2", "model = 'frames'; load = 0.6; frame_bytes = 200; mean_burst_length = 2"),
        ("outputs = 2; input_units = 16; release = 'frame'", messages),
        ("outputs = 1; classes = 2", "model = 'poisson'; load = [0.3, 0.5]"),
    ] {
        let base = design(buffer, traffic, "blocking = 0.02");
        let answer = size(&base, &Request { effort: 0.03, ..Request::default() }).unwrap();
        assert_no_scheme_needs_more_than_one_it_contains(&answer);
        assert!(answer.results.iter().all(|result| result.feasible && !result.optimal), "{answer:?}");
        let again = simulated(&best(&answer.results[answer.chosen.unwrap()]).design, 99);
        let worst = again.blocking.iter().copied().fold(0.0, f64::max);
        assert!((0.005..=0.02).contains(&worst), "{traffic}: {worst}");
    }
}

#[test]
fn one_seed_gives_one_answer_on_any_number_of_threads() {
    let base = design("outputs = 2; units = 12", "model = 'frames'; load = [0.9, 0.4]; frame_bytes = 100", "");
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| tune(&base, &Request { effort: 0.01, ..Request::default() })).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_search_that_its_budget_cuts_short_says_so() {
    let base = design("outputs = 4", "model = 'frames'; load = 0.7; frame_bytes = 64", "blocking = 5e-3");
    let result = &size(&base, &Request { effort: 0.01, ..only(Scheme::Smxq) }).unwrap().results[0];
    assert!(result.feasible && result.budget_ran_out);
}

#[test]
fn bursts_get_the_least_buffer_under_either_rejection() {
    for rejection in ["partial", "whole"] {
        let traffic = format!("model = 'bursts'; burst_rate = 0.1; mean_burst_length = 6; rejection = '{rejection}'");
        let answer = size(&design("outputs = 1", &traffic, "blocking = 5e-3"), &Request::default()).unwrap();
        let mut smaller = best(of(&answer, Scheme::Cs)).design.clone();
        assert!(answer.results.iter().all(|it| it.feasible && it.optimal && units(it) == smaller.buffer.units));
        smaller.buffer.units -= 1;
        assert!(predict(&smaller, &Options::default()).unwrap().blocking[0] > 5e-3);
    }
}

fn periodic(buffer: &str, periods: &str, costs: &str) -> Design {
    let buffer = format!("outputs = 1; classes = 3; scheduler = 'preemptive'; {buffer}");
    design(&buffer, &format!("model = 'periodic'; periods = {periods}; costs = {costs}"), "")
}

#[test]
fn periodic_sources_get_their_worst_case_and_lose_nothing() {
    let answer = size(&periodic("release = 'frame'", "[5, 8, 3]", "[2, 2, 1]"), &Request::default()).unwrap();
    let fifos = best(of(&answer, Scheme::Cp));
    // The paper's messages arrive at once, and need 2, 2 and 3. On a line, the next one arrives while one waits.
    assert!(of(&answer, Scheme::Cp).guaranteed && fifos.prediction.buffers == [1, 1, 3]);
    assert!(fifos.design.policy.limits.iter().zip([2, 2, 3]).all(|(limits, paper)| limits.min > paper));

    for release in ["frame", "unit"] {
        for (periods, costs) in [("[5, 8, 3]", "[2, 2, 1]"), ("[9, 10, 6]", "[3, 5, 1]"), ("[40, 50, 7]", "[9, 11, 3]")]
        {
            let answer =
                size(&periodic(&format!("release = '{release}'"), periods, costs), &Request::default()).unwrap();
            assert_no_scheme_needs_more_than_one_it_contains(&answer);
            for result in [of(&answer, Scheme::Cp), of(&answer, Scheme::Cs)] {
                assert!(result.guaranteed, "{periods}");
                for design in [best(result).design.clone(), best(result).design.as_flows()] {
                    assert_eq!(simulated(&design, 0).overall_blocking, Some(0.0), "{periods}");
                }
            }
        }
    }
}

#[test]
fn tune_promises_periodic_sources_nothing_below_their_worst_case() {
    let tuned = |units: usize| {
        let mut base = periodic(&format!("release = 'frame'; units = {units}"), "[5, 8, 3]", "[2, 2, 1]");
        base.target.as_mut().unwrap().blocking = vec![0.0; 3];
        tune(&base, &only(Scheme::Cs)).unwrap().reason
    };
    assert_eq!(tuned(9), None);
    assert!(tuned(8).unwrap().contains("9 units"));
}

#[test]
fn periodic_sources_in_overload_get_the_reason() {
    let answer = size(&periodic("", "[4, 4, 4]", "[2, 2, 1]"), &Request { effort: 0.01, ..only(Scheme::Cp) }).unwrap();
    assert!(answer.reason.unwrap().contains("1.250 times"));
    assert!(answer.results[0].best.is_some());
}

#[test]
fn a_buffer_that_waits_needs_room_for_its_longest_frame_alone() {
    let buffer = "outputs = 2; when_full = 'wait'; max_frame_bytes = 256";
    let base = design(buffer, "model = 'frames'; load = 0.1; frame_bytes = 256", "blocking = 1e-9; delay = 1e4");
    let answer = size(&base, &Request { effort: 0.02, ..Request::default() }).unwrap();
    assert_eq!((units(of(&answer, Scheme::Cs)), units(of(&answer, Scheme::Cp))), (4, 8));
    Design::parse(&best(of(&answer, Scheme::Pbs)).design.to_toml()).unwrap();
}
