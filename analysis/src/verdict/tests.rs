use rayon::prelude::*;
use sharebuf_spec::{Design, Occupancy, Traffic};
use sharebuf_traffic::{Step, Steps, generator};

use super::*;
use crate::{Method, Options, predict};

fn design(units: usize, loads: &[f64], policy: &str) -> Design {
    let outputs = loads.len();
    let text = format!(
        "[buffer]\noutputs = {outputs}\nunits = {units}\n[policy]\n{policy}\n[traffic]\nmodel = 'poisson'\nload = {loads:?}"
    );
    Design::parse(&text).unwrap()
}

fn exact(design: &Design) -> Prediction {
    predict(design, &Options::default()).unwrap()
}

/// A plain software queue for one-unit frames, which drops a warm-up of a tenth of `steps`.
fn replicate(design: &Design, seed: u64, replication: u64, steps: usize) -> Vec<Counts> {
    let Some(Traffic::Poisson(traffic)) = &design.traffic else { unreachable!() };
    let (units, limits) = (design.buffer.units, &design.policy.limits);
    let pool = design.policy.pool(units);
    let mut source = Steps::new(traffic, generator(seed, &[replication]));
    let mut held = vec![0_usize; limits.len()];
    let mut run = |steps: usize| {
        let mut counts = vec![Counts::default(); held.len()];
        for step in source.by_ref().take(steps) {
            match step {
                Step::Arrival { queue, .. } => {
                    let shared = held.iter().zip(limits).map(|(held, limits)| held.saturating_sub(limits.min)).sum();
                    let occupancy = Occupancy { queue: held[queue], total: held.iter().sum(), shared };
                    let granted = limits[queue].grants(occupancy, units, pool);
                    held[queue] += usize::from(granted);
                    counts[queue].offered += 1;
                    counts[queue].lost += u64::from(!granted);
                }
                Step::Service { output } => held[output] = held[output].saturating_sub(1),
                Step::Idle => {}
            }
            counts.iter_mut().zip(&held).for_each(|(counts, &held)| counts.mean_queue += held as f64);
        }
        counts.iter_mut().for_each(|counts| counts.mean_queue /= steps as f64);
        counts
    };
    run(steps / 10);
    run(steps)
}

fn measure(design: &Design, seed: u64, replications: u64, steps: usize) -> Measurement {
    let counts: Vec<_> = (0..replications).map(|replication| replicate(design, seed, replication, steps)).collect();
    Measurement::new(design, &counts)
}

fn verdict(prediction: &Prediction, measurement: &Measurement) -> Verdict {
    judge(&[(prediction, measurement)]).unwrap().verdict
}

/// Sixteen like replications of one queue, with a little spread in their occupancy.
fn steady(offered: u64, lost: u64, mean_queue: f64) -> Measurement {
    let one = |n| vec![Counts { offered, lost, mean_queue: mean_queue * (0.99 + 0.02 * f64::from(n % 2)) }];
    Measurement::new(&design(8, &[0.5], ""), &(0..16).map(one).collect::<Vec<_>>())
}

fn expecting(blocking: f64, mean_queue: f64) -> Prediction {
    Prediction { blocking: vec![blocking], mean_queue: vec![mean_queue], ..Prediction::new(Method::Chain, true) }
}

/// Returns the false alarms, and how often queue 0's intervals of blocking and of occupancy held the truth.
fn calibrate(design: &Design, seeds: u64, replications: u64, steps: usize) -> (usize, f64, f64) {
    let truth = exact(design);
    let holds = |[low, high]: [f64; 2], value: f64| (low..=high).contains(&value);
    let outcome = |seed| {
        let measured = measure(design, seed, replications, steps);
        let alarm = verdict(&truth, &measured) == Verdict::Disagree;
        let blocking = holds(measured.blocking_interval[0], truth.blocking[0]);
        [alarm, blocking, holds(measured.mean_queue_interval[0], truth.mean_queue[0])]
    };
    let outcomes: Vec<_> = (0..seeds).into_par_iter().map(outcome).collect();
    let count = |which: usize| outcomes.iter().filter(|outcome| outcome[which]).count();
    (count(0), count(1) as f64 / seeds as f64, count(2) as f64 / seeds as f64)
}

#[test]
fn a_thousand_seeds_raise_no_more_than_one_false_alarm_and_intervals_cover() {
    for (units, load) in [(6, 1.2), (32, 0.8), (10, 0.4)] {
        let (alarms, blocking, occupancy) = calibrate(&design(units, &[load], ""), 1000, 16, 5_000);
        // Three standard errors below 95%.
        assert!(alarms <= 1 && blocking > 0.929 && occupancy > 0.929, "{load}: {alarms}, {blocking}, {occupancy}");
    }
}

#[test]
fn a_limit_one_unit_off_is_caught() {
    let loads = [0.9, 0.6, 1.3];
    let truth = exact(&design(12, &loads, "min = 1\nmax = 6"));
    for seed in 0..4 {
        let built = |units, policy| verdict(&truth, &measure(&design(units, &loads, policy), seed, 16, 100_000));
        assert_eq!(built(12, "min = 1\nmax = 6"), Verdict::Agree);
        assert_eq!(built(11, "min = 1\nmax = 6"), Verdict::Disagree);
        assert_eq!(built(13, "min = 1\nmax = 6"), Verdict::Disagree);
        assert_eq!(built(12, "min = 1\nmax = [7, 6, 6]"), Verdict::Disagree);
        assert_eq!(built(12, "min = [1, 2, 1]\nmax = 6"), Verdict::Disagree);
    }
    // The lightest queue seldom reaches its maximum: this moves its blocking by 4.5%, and needs a longer run.
    let slightly_off = measure(&design(12, &loads, "min = 1\nmax = [6, 7, 6]"), 0, 32, 400_000);
    assert_eq!(verdict(&truth, &slightly_off), Verdict::Disagree);
}

#[test]
fn too_few_losses_are_unresolved_and_show_an_upper_bound() {
    let measured = steady(10_000, 0, 1.0);
    assert_eq!(verdict(&expecting(1e-9, 1.0), &measured), Verdict::Unresolved);
    let [low, high] = measured.blocking_interval[0];
    assert!(low == 0.0 && (3.0 / 160_000.0..1e-4).contains(&high), "{high}");
}

#[test]
fn the_upper_bound_on_unseen_losses_grows_with_the_traffics_bursts() {
    let bound = |traffic: &str| {
        let design = Design::parse(&format!("[buffer]\noutputs = 1\nunits = 8\n[traffic]\n{traffic}")).unwrap();
        let lossless = vec![Counts { offered: 100_000, lost: 0, mean_queue: 0.0 }];
        Measurement::new(&design, &vec![lossless; 16]).blocking_interval[0][1]
    };
    let lone = bound("model = 'poisson'\nload = 0.5");
    for bursts_of_fifty in [
        "model = 'frames'\nload = 0.5\nmean_burst_length = 50",
        "model = 'bursts'\nburst_rate = 0.01\nmean_burst_length = 50",
        "model = 'poisson'\nload = 0.5\nmean_on = 49\nmean_off = 49",
    ] {
        // A geometric run of mean L has a variance of 2 L - 1 times that.
        assert!((bound(bursts_of_fifty) / lone - 99.0).abs() < 1e-6, "{bursts_of_fifty}");
    }
}

#[test]
fn no_losses_where_many_were_predicted_disagree() {
    assert_eq!(verdict(&expecting(0.002, 1.0), &steady(10_000, 0, 1.0)), Verdict::Disagree);
}

#[test]
fn a_prediction_of_no_loss_needs_no_loss_and_matching_occupancy() {
    assert_eq!(verdict(&expecting(0.0, 1.0), &steady(10_000, 0, 1.0)), Verdict::Agree);
    assert_eq!(verdict(&expecting(0.0, 1.0), &steady(10_000, 0, 1.1)), Verdict::Disagree);
    let mut counts = vec![vec![Counts { offered: 10_000, lost: 0, mean_queue: 1.0 }]; 16];
    counts[3][0].lost = 1;
    assert_eq!(verdict(&expecting(0.0, 1.0), &Measurement::new(&design(8, &[0.5], ""), &counts)), Verdict::Disagree);
}

#[test]
fn wrong_occupancy_disagrees_even_where_blocking_matches() {
    let judgement = judge(&[(&expecting(0.1, 3.0), &steady(10_000, 1000, 3.3))]).unwrap();
    assert_eq!(judgement.verdict, Verdict::Disagree);
    assert_eq!(judgement.points[0].mismatches[0].to_string(), "queue 0: mean occupancy is 3.3000, not 3.0000");
}

#[test]
fn the_false_alarms_allowed_are_shared_among_all_comparisons() {
    let measured = steady(10_000, 1000, 2.0);
    for points in [1, 3] {
        // The queue and the whole buffer, blocking and occupancy, too high and too low.
        let reach = Reach::new(16, FALSE_ALARM / (8 * points) as f64);
        let half_width = measured.overall.mean_queue.interval(reach)[1] - 2.0;
        let at = |share: f64| judge(&vec![(&expecting(0.1, 2.0 + share * half_width), &measured); points]).unwrap();
        assert_eq!([at(0.999).verdict, at(1.001).verdict], [Verdict::Agree, Verdict::Disagree]);
    }
}

#[test]
fn a_check_is_unresolved_only_when_every_point_is() {
    let (rare, quiet) = (expecting(1e-9, 1.0), steady(10_000, 0, 1.0));
    let judgement = judge(&[(&rare, &quiet), (&expecting(0.1, 3.0), &steady(10_000, 1000, 3.0))]).unwrap();
    assert_eq!((judgement.verdict, judgement.points[0].verdict), (Verdict::Agree, Verdict::Unresolved));
    assert_eq!(judge(&[(&rare, &quiet), (&rare, &quiet)]).unwrap().verdict, Verdict::Unresolved);
}

#[test]
fn a_sampled_prediction_is_allowed_its_own_noise() {
    let measured = steady(100_000, 10_000, 3.0);
    assert_eq!(verdict(&expecting(0.11, 3.0), &measured), Verdict::Disagree);
    let sampled = Prediction { blocking_interval: vec![[0.105, 0.115]], ..expecting(0.11, 3.0) };
    assert_eq!(verdict(&sampled, &measured), Verdict::Agree);
    let no_losses_seen = Prediction { blocking_interval: vec![[0.0, 0.1]], ..expecting(0.0, 3.0) };
    assert_eq!(verdict(&no_losses_seen, &measured), Verdict::Unresolved);
}

#[test]
fn a_sampled_prediction_that_saw_no_frame_contradicts_nothing() {
    let rare = design(8, &[1e-12, 0.5], "");
    let options = Options { method: Some(Method::Events), budget: 10_000, ..Options::default() };
    let mut blank = predict(&rare, &options).unwrap();
    assert_eq!((blank.mean_queue_interval[0], blank.blocking_interval[0]), ([0.0; 2], [0.0, 1.0]));
    let mut counts: Vec<_> = (0..16).map(|replication| replicate(&rare, 1, replication, 1000)).collect();
    counts[0][0] = Counts { offered: 1, lost: 0, mean_queue: 1e-3 };
    let measured = Measurement::new(&rare, &counts);
    assert_ne!(verdict(&blank, &measured), Verdict::Disagree);
    blank.mean_queue_interval.clear();
    assert_eq!(judge(&[(&blank, &measured)]).unwrap().points[0].queue_verdicts[0], Verdict::Disagree);
}

#[test]
fn a_single_replication_has_finite_intervals_that_mostly_cover() {
    let (_, blocking, occupancy) = calibrate(&design(6, &[1.2], ""), 200, 1, 20_000);
    assert!(blocking > 0.9 && occupancy > 0.9, "{blocking}, {occupancy}");
    let measured = measure(&design(6, &[1.2], ""), 0, 1, 20_000);
    let ([low, high], value) = (measured.blocking_interval[0], measured.blocking[0]);
    // Losses come in runs, so the interval must be wider than a binomial one.
    let binomial = 2.0 * 1.96 * (value * (1.0 - value) / measured.queues[0].blocking.offered).sqrt();
    assert!((1.5 * binomial..10.0 * binomial).contains(&(high - low)), "{low} to {high}");
}

#[test]
fn a_measurement_must_fall_between_the_two_latencies() {
    let range = Prediction { other_latency: Some(Box::new(expecting(0.05, 2.0))), ..expecting(0.2, 4.0) };
    assert_eq!(verdict(&range, &steady(100_000, 10_000, 3.0)), Verdict::Agree);
    assert_eq!(verdict(&range, &steady(100_000, 4_000, 3.0)), Verdict::Disagree);
    // Occupancy may reach from 2 × 0.8 / 0.95 = 1.68 to 4 × 0.95 / 0.8 = 4.75.
    let verdicts = [1.6, 1.7, 4.7, 4.9].map(|mean_queue| verdict(&range, &steady(100_000, 10_000, mean_queue)));
    assert_eq!(verdicts, [Verdict::Disagree, Verdict::Agree, Verdict::Agree, Verdict::Disagree]);
}

#[test]
fn a_queue_that_loses_everything_agrees_with_blocking_of_one() {
    assert_eq!(verdict(&expecting(1.0, 0.0), &steady(1000, 1000, 0.0)), Verdict::Agree);
    assert_eq!(verdict(&expecting(0.9999999, 1e-7), &steady(1000, 1000, 0.0)), Verdict::Agree);
}

#[test]
fn nothing_measured_is_unresolved_and_finite() {
    for replications in [0, 1, 16] {
        let measured = Measurement::new(&design(8, &[0.5], ""), &vec![vec![Counts::default()]; replications]);
        assert_eq!((measured.blocking_interval[0], measured.mean_queue_interval[0]), ([0.0, 1.0], [0.0, 0.0]));
        assert_eq!(verdict(&expecting(0.0, 1.0), &measured), Verdict::Unresolved);
    }
}

#[test]
fn results_for_another_number_of_queues_are_refused() {
    let error = judge(&[(&exact(&design(8, &[0.5, 0.5], "")), &steady(10, 1, 1.0))]).unwrap_err();
    assert!(error.to_string().contains("for 2 queues, and the design has 1"));
}

mod long {
    use super::*;

    #[test]
    #[ignore = "takes a minute; prints the table in docs/events.md"]
    fn false_alarms_stay_under_one_in_a_thousand_in_every_regime() {
        const SEEDS: u64 = 4000;
        let cases: [(usize, &[f64], &str); 7] = [
            (6, &[1.2], ""),
            (12, &[0.9, 0.6, 1.3], "min = 1\nmax = 7"),
            (40, &[1.0], ""),
            (10, &[0.4], ""),
            (32, &[0.8], ""),
            (60, &[0.9], ""),
            (40, &[0.02, 0.85], ""),
        ];
        for (units, loads, policy) in cases {
            let design = design(units, loads, policy);
            let (alarms, blocking, occupancy) = calibrate(&design, SEEDS, 16, 10_000);
            let truth = exact(&design).blocking[0];
            println!(
                "{units} units, loads {loads:?}, blocking {truth:.1e}: {alarms} alarms, covered {blocking} {occupancy}"
            );
            assert!((alarms as u64) < SEEDS / 1000 && blocking > 0.94 && occupancy > 0.94);
        }
    }
}

/// Sixteen replications of two inputs and one queue, in which each input loses so many of 5,000 frames.
fn by_input(lost: [u64; 2], marked: u64) -> Measurement {
    let text = "[buffer]; inputs = 2; outputs = 1; units = 900; [traffic]; model = 'frames'; load = 0.4";
    let design = Design::parse(&text.replace("; ", "\n")).unwrap();
    let counts = Counts { offered: 10_000, lost: lost[0] + lost[1], mean_queue: 1.0 };
    let mut measured = Measurement::new(&design, &vec![vec![counts]; 16]);
    measured.add_inputs(&vec![lost.map(|lost| (lost, 5000)).to_vec(); 16]);
    measured.add_marks(&vec![vec![(marked, 10_000)]; 16]);
    measured
}

fn mismatches(prediction: &Prediction, measurement: &Measurement) -> Vec<String> {
    judge(&[(prediction, measurement)]).unwrap().points[0].mismatches.iter().map(Mismatch::to_string).collect()
}

#[test]
fn losses_on_the_wrong_input_and_wrong_marks_disagree_where_they_are_common() {
    let told = Prediction { blocking_by_input: vec![0.1; 2], marked: vec![0.3], ..expecting(0.1, 1.0) };
    assert_eq!(mismatches(&told, &by_input([505, 495], 3010)), [""; 0]);
    assert_eq!(mismatches(&told, &by_input([1000, 0], 3000))[1], "input 1: blocking is 0.000e0, not 1.000e-1");
    assert_eq!(
        mismatches(&told, &by_input([500, 500], 0)),
        ["queue 0: 0.000e0 of the frames are marked, not 3.000e-1"]
    );
    assert_eq!(mismatches(&Prediction { marked: vec![1e-3], ..told }, &by_input([500, 500], 0)), [""; 0]);
}

#[test]
fn any_loss_in_a_lossless_class_disagrees_even_where_a_capture_is_only_near() {
    let told = Prediction { blocking_by_input: vec![0.0; 2], ..expecting(0.0, 1.0) };
    let found = |pause: &str| {
        let ports = format!("[[port]]; direction = 'in'; {pause}; [[port]]; clock_mhz = 77");
        let design =
            format!("[buffer]; units = 900; max_frame_bytes = 200; {ports}; [traffic]; model = 'capture'; file = 'x'");
        let design = Design::parse(&design.replace("; ", "\n")).unwrap();
        let mut measured = Measurement::new(&design, &[vec![Counts { offered: 900, lost: 1, mean_queue: 1.0 }]]);
        measured.add_delays(&design, &[]);
        measured.add_inputs(&[vec![(1, 450), (0, 450)]]);
        mismatches(&told, &measured)
    };
    assert_eq!(found(""), [""; 0]);
    assert_eq!(found("pause_delay = 50"), ["input 0: blocking is 2.222e-3, not 0"]);
}
