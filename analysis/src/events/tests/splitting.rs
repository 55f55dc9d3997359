//! Splitting against exact models where a loss is rare, and against plain simulation where it is not.

use rayon::prelude::*;

use super::*;

fn split(design: &Design, precision: f64, seed: u64) -> Prediction {
    let options = Options { method: Some(Method::Splitting), precision, seed, budget: 20_000_000 };
    let result = predict(design, &options).unwrap();
    assert_eq!(result.method, Method::Splitting);
    result
}

fn exact(design: &Design) -> Prediction {
    let result = predict(design, &Options::default()).unwrap();
    assert!(result.exact);
    result
}

const UNEQUAL: &str = "model = 'poisson'; load = [0.5, 0.3]";

/// Designs with an exact model, whose queues lose from about 1e-6 to 1e-13.
fn solvable() -> Vec<Design> {
    let bursts =
        |rejection| format!("model = 'bursts'; burst_rate = 0.1; mean_burst_length = 4; rejection = '{rejection}'");
    vec![
        design("outputs = 2; units = 30", "", UNEQUAL),
        design("outputs = 2; units = 40", "max = [30, 22]", UNEQUAL),
        design("outputs = 2; units = 36", "min = [4, 8]", UNEQUAL),
        design("outputs = 2; units = 32", "threshold = [32, 20]", UNEQUAL),
        design("outputs = 2; units = 44", "alpha = [2, 1]", UNEQUAL),
        design("outputs = 2; units = 24", "push_out = true", UNEQUAL),
        design("outputs = 1; units = 70", "", "model = 'poisson'; load = 0.3; frame_units = [1, 5]"),
        design("outputs = 1; units = 50", "", "model = 'poisson'; load = 0.4; mean_on = 3; mean_off = 3"),
        design("outputs = 1; units = 130", "", &bursts("partial")),
        design("outputs = 1; units = 130", "", &bursts("whole")),
    ]
}

#[test]
fn every_policy_gives_each_queue_its_exact_rare_loss() {
    for design in solvable() {
        let (truth, result) = (exact(&design), split(&design, 0.15, 1));
        for (queue, &blocking) in truth.blocking.iter().enumerate() {
            assert!(blocking < 1e-5, "{blocking}");
            let what = format!("queue {queue} of {:?}", design.policy);
            assert_within(&what, result.blocking[queue], result.blocking_interval[queue], blocking);
        }
        let (overall, interval) = (result.overall_blocking.unwrap(), result.overall_blocking_interval.unwrap());
        assert_within("the whole", overall, interval, truth.overall_blocking.unwrap());
        for (what, told, true_one) in
            [("overflow", result.overflow, truth.overflow), ("burst loss", result.burst_loss, truth.burst_loss)]
        {
            told.zip(true_one).into_iter().for_each(|(told, truth)| assert_near(what, told, truth, 0.3));
        }
    }
}

#[test]
fn it_agrees_with_plain_simulation_under_every_scheduler_and_on_every_kind_of_line() {
    let frames = "model = 'frames'; load = 0.5; frame_bytes = [64, 300]; mean_burst_length = 1.5";
    let messages = "model = 'messages'; arrival_rates = 0.15; input_rates = 2; output_rates = 1; mean_length = 3";
    let classes = |scheduler: &str| format!("outputs = 2; classes = 2; units = 32; scheduler = '{scheduler}'");
    let cases = [
        (classes("priority"), "min = 2", frames),
        (classes("preemptive"), "push_out = true", frames),
        (classes("round-robin"), "alpha = 4", frames),
        (classes("deficit"), "threshold = [32, 29, 32, 29]", frames),
        (classes("arrival-order"), "", frames),
        ("outputs = 3; units = 60; input_units = 13; max_frame_bytes = 300".into(), "", frames),
        ("units = 32; [[port]]; count = 2; data_width = 16; clock_mhz = 90".into(), "", frames),
        ("outputs = 2; units = 36".into(), "", messages),
        ("outputs = 2; units = 56; input_units = 22".into(), "", messages),
    ];
    for (buffer, policy, traffic) in cases {
        let design = design(&format!("unit_bytes = 64; {buffer}"), policy, traffic);
        let (plain, split) = (simulate(&design, 10_000_000), split(&design, 0.12, 1));
        let [(one, its), (other, others)] = [&plain, &split].map(|result| {
            let [low, high] = result.overall_blocking_interval.unwrap();
            (result.overall_blocking.unwrap(), (high - low) / 2.0)
        });
        assert!(
            (one - other).abs() <= 2.0 * its.hypot(others),
            "{buffer}: {one} ± {its}, and split {other} ± {others}"
        );
        assert!(its < 0.2 * one && one < 0.01, "{buffer}: {one} ± {its}");
        assert_near("bit loss", split.bit_loss.unwrap() / other, plain.bit_loss.unwrap() / one, 0.1);
    }
}

/// The core lost these shares. The second is of 39 million frames, and within 9%.
#[test]
fn sixteen_ports_of_short_frames_lose_what_the_core_does() {
    for (units, lost) in [(56, 0.0014), (64, 9.3e-5)] {
        let design =
            design(&format!("outputs = 16; units = {units}"), "", "model = 'frames'; load = 0.7; frame_bytes = 64");
        assert_near("blocking", split(&design, 0.05, 1).overall_blocking.unwrap(), lost, 0.15);
    }
}

const IMIX: &str = "model = 'frames'; load = 0.5; frame_bytes = 'imix'";

#[test]
fn it_is_chosen_only_where_events_would_see_too_few_losses() {
    let options = Options { precision: 0.2, budget: 5_000_000, ..Options::default() };
    let method = |buffer: &str| predict(&design(buffer, "", IMIX), &options).unwrap().method;
    assert_eq!(method("outputs = 2; units = 64"), Method::Events);
    assert_eq!(method("outputs = 2; units = 200"), Method::Splitting);
    assert_eq!(method("outputs = 2; units = 200; when_full = 'wait'; max_frame_bytes = 1600"), Method::Events);
}

#[test]
fn a_loss_too_small_to_matter_is_only_bounded_and_with_no_warning() {
    let design = design("outputs = 1; units = 200", "", "model = 'poisson'; load = 0.5");
    let result = split(&design, 0.02, 1);
    assert!(result.blocking == [0.0] && result.blocking_interval[0][1] <= 1e-15 && result.warnings.is_empty());
}

#[test]
fn frames_too_seldom_to_be_drawn_are_still_in_the_interval() {
    let traffic = "model = 'frames'; load = 0.3; frame_bytes = [64, 3000]; frame_weights = [1, 1e-10]";
    let oversize = split(&design("outputs = 2; units = 50; max_frame_bytes = 1500", "", traffic), 0.2, 1);
    assert_near("blocking", oversize.blocking[0], 1e-10, 1e-3);
    // Such a frame fits the buffer, and never its queue.
    let refused = split(&design("outputs = 2; units = 80", "max = 40", traffic), 0.2, 1);
    assert!(refused.blocking_interval[0][1] >= 0.999e-10);
    assert!(refused.warnings.iter().any(|warning| warning.contains("too few to have been tried")));
}

#[test]
fn a_budget_too_small_to_reach_the_loss_gives_a_wide_interval_and_a_warning() {
    let design = design("outputs = 1; units = 250", "", "model = 'poisson'; load = 0.9");
    let truth = exact(&design).blocking[0];
    for (seed, budget) in (0..24).zip([300_000, 1_000_000, 3_000_000].into_iter().cycle()) {
        let options = Options { method: Some(Method::Splitting), seed, budget, ..Options::default() };
        let result = predict(&design, &options).unwrap();
        assert!(2.0 * result.blocking_interval[0][1] > truth && !result.warnings.is_empty(), "{result:?}");
    }
}

mod long {
    use super::*;

    /// How many of so many seeds have the exact value of each queue in their 95% interval, and their mean over it.
    fn coverage(design: &Design, seeds: u64) -> Vec<(usize, f64)> {
        let truth = exact(design).blocking;
        let results: Vec<_> = (1..=seeds).into_par_iter().map(|seed| split(design, 0.2, seed)).collect();
        let of_queue = |(queue, truth): (usize, &f64)| {
            let holds =
                |it: &&Prediction| (it.blocking_interval[queue][0]..=it.blocking_interval[queue][1]).contains(truth);
            let mean = results.iter().map(|it| it.blocking[queue]).sum::<f64>() / seeds as f64;
            println!(
                "{truth:.2e}: held by {} of {seeds}, mean {:.3} of it",
                results.iter().filter(holds).count(),
                mean / truth
            );
            (results.iter().filter(holds).count(), mean / truth)
        };
        truth.iter().enumerate().map(of_queue).collect()
    }

    #[test]
    #[ignore = "takes minutes"]
    fn intervals_hold_exact_values_of_1e_9_and_1e_12() {
        let fifo = |units: usize| design(&format!("outputs = 1; units = {units}"), "", "model = 'poisson'; load = 0.5");
        let shared =
            |units: usize| design(&format!("outputs = 3; units = {units}"), "", "model = 'poisson'; load = 0.5");
        for design in [fifo(29), fifo(39), shared(36), shared(47)].into_iter().chain(solvable()) {
            for (held, mean) in coverage(&design, 200) {
                assert!(held >= 180 && (mean - 1.0).abs() < 0.05);
            }
        }
    }
}
