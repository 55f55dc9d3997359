//! Runs that are copied in mid-frame, and copies that are given a future of their own.

use sharebuf_spec::Traffic;
use sharebuf_traffic::{Arrival, FlowArrivals, FrameArrivals, Generator, Phases, Trace, generator};

use super::super::bursts::BurstRun;
use super::super::feed::{self, MessageFeed};
use super::super::lines::{LineRun, Timing};
use super::super::periodic::PeriodicRun;
use super::super::poisson::PoissonRun;
use super::super::run::{Fork, Run};
use super::super::tally::Tally;
use super::*;

/// Buffers and policies that between them use every part of a run's state.
const SETTINGS: [(&str, &str); 5] = [
    ("", "alpha = 2"),
    ("classes = 2; scheduler = 'deficit'; weights = [3, 1]", "push_out = true"),
    ("classes = 2; scheduler = 'preemptive'", ""),
    ("when_full = 'wait'; max_frame_bytes = 384", ""),
    ("input_units = 6; release = 'frame'", ""),
];

fn streams(seed: u64) -> impl Fn(usize) -> Generator {
    move |source| generator(seed, &[source as u64])
}

fn small((buffer, policy): (&str, &str), traffic: &str) -> Design {
    design(&format!("outputs = 2; units = 16; unit_bytes = 64; {buffer}"), policy, traffic)
}

fn poisson(setting: (&str, &str), seed: u64) -> PoissonRun {
    let design = small(setting, "model = 'poisson'; load = 0.6; frame_units = [1, 3]; mean_on = 4; mean_off = 2");
    let Some(Traffic::Poisson(traffic)) = &design.traffic else { unreachable!() };
    PoissonRun::new(&design, traffic, streams(seed)(0))
}

fn bursts(setting: (&str, &str), seed: u64) -> BurstRun {
    let design = small(setting, "model = 'bursts'; burst_rate = 0.6; mean_burst_length = 3; rejection = 'whole'");
    let Some(Traffic::Bursts(traffic)) = &design.traffic else { unreachable!() };
    BurstRun::new(&design, traffic, streams(seed)(0))
}

fn periodic() -> PeriodicRun {
    let traffic = "model = 'periodic'; periods = [7, 11, 101]; costs = [2, 5, 9]; preemption_delay = 2";
    let design = small(("classes = 3; scheduler = 'preemptive'", ""), traffic);
    let Some(Traffic::Periodic(traffic)) = &design.traffic else { unreachable!() };
    PeriodicRun::new(&design, traffic)
}

/// A run borrows its timing, and a test's may last as long as the test.
fn lasting(timing: Timing) -> &'static Timing {
    Box::leak(Box::new(timing))
}

fn messages(setting: (&str, &str), seed: u64) -> LineRun<'static, Vec<MessageFeed>> {
    let traffic = "model = 'messages'; arrival_rates = 0.25; input_rates = 1.25; output_rates = 1; mean_length = 3";
    let design = small(setting, traffic);
    let Some(Traffic::Messages(traffic)) = &design.traffic else { unreachable!() };
    let feeds = feed::messages(traffic, &design.buffer, streams(seed));
    LineRun::new(&design, lasting(Timing::ideal(&design, traffic)), feeds)
}

fn frames_of(setting: (&str, &str), seed: u64) -> (Design, &'static Timing, Vec<FrameArrivals>) {
    let design = small(setting, "model = 'frames'; load = 0.5; frame_bytes = [60, 330]; mean_burst_length = 3");
    let Some(Traffic::Frames(traffic)) = &design.traffic else { unreachable!() };
    let (timing, feeds) = (lasting(Timing::core(&design)), feed::frames(traffic, &design.buffer, streams(seed)));
    (design, timing, feeds)
}

fn frames(setting: (&str, &str), seed: u64) -> LineRun<'static, Vec<FrameArrivals>> {
    let (design, timing, feeds) = frames_of(setting, seed);
    LineRun::new(&design, timing, feeds)
}

/// Broadcasts and lossless frames beside others, under limits for the inputs. The senders keep up.
fn charged(seed: u64) -> LineRun<'static, FlowArrivals> {
    let buffer = "outputs = 3; units = 65; max_frame_bytes = 200; multicast = true; classes = 2; lossless_classes = [1]; \
        pause_delay = 40; scheduler = 'deficit'; charge = 'bytes'";
    let traffic = "model = 'frames'; frame_bytes = [60, 200]; \
        [[traffic.flow]]; from = [0, 1]; to = 'all'; load = 0.15; mean_burst_length = 2; \
        [[traffic.flow]]; from = [0, 1, 2]; to = [0, 2]; load = 0.1; \
        [[traffic.flow]]; from = [1, 2]; to = 'all'; class = 1; load = 0.1; mean_burst_length = 3";
    let design = design(buffer, "max = 12; [policy.input]; alpha = 2", traffic);
    let subject = (&design, design.frames().unwrap());
    LineRun::of_flows(subject, lasting(Timing::core(&design)), &Phases::Drifting, streams(seed))
}

#[test]
fn a_run_with_broadcasts_and_pause_can_be_copied_followed_and_reseeded() {
    let tally = after(charged(1), 20_000);
    assert!(tally.inputs[2].paused > 0.02 * tally.time, "{:?} in {}", tally.inputs, tally.time);
    assert_forks(|| charged(1), LineRun::is_mid_frame, true);
    assert_follows(charged);
    assert_unbiased(charged, true);
}

/// A trigger, a periodic flow and a load, into outputs that stall.
fn flows(setting: (&str, &str), seed: u64) -> LineRun<'static, FlowArrivals> {
    let traffic = "model = 'frames'; load = 0.1; frame_bytes = [60, 330]; \
        [[traffic.flow]]; from = [0, 1]; to = [0, 1]; load = 0.15; mean_burst_length = 2; together = true; \
        [[traffic.flow]]; from = 1; to = [0, 1]; every = 700; jitter = 200; burst_frames = 2; \
        [[traffic.stall]]; output = [0, 1]; length = 150; mean_every = 700; \
        [[traffic.stall]]; output = 1; length = 40; every = 900";
    let design = small(setting, traffic);
    let subject = (&design, design.frames().unwrap());
    LineRun::of_flows(subject, lasting(Timing::core(&design)), &Phases::Drifting, streams(seed))
}

/// Takes `steps` steps, and then as many more as it takes for a frame to be under way. Returns how many in all.
fn into_mid_frame<R: Run>(run: &mut R, steps: usize, is_mid_frame: fn(&R) -> bool) -> usize {
    let taken = (1..steps + 1000).find(|&taken| run.step() && taken >= steps && is_mid_frame(run));
    assert!(is_mid_frame(run), "no frame was under way");
    taken.unwrap()
}

fn after(mut run: impl Run, steps: usize) -> Tally {
    (0..steps).for_each(|_| _ = run.step());
    run.close()
}

/// Forks what `start` gives at several places, and compares each copy with a run that was never forked.
fn assert_forks<R: Run>(start: impl Fn() -> R, is_mid_frame: fn(&R) -> bool, is_random: bool) {
    const STEPS: usize = 4000;
    let unforked = after(start(), STEPS);
    assert!(unforked.overall().delivered > 100 && (unforked.overall().lost > 0 || unforked.wait.sum > 0.0));
    for steps in [1, 100, 317, 900] {
        let mut original = start();
        let left = STEPS - into_mid_frame(&mut original, steps, is_mid_frame);
        let (copy, mut reseeded) = (original.clone(), original.clone());
        reseeded.reseed(streams(99));
        assert_eq!(after(original, left), unforked);
        assert_eq!(after(copy, left), unforked);
        assert_eq!(after(reseeded, left) != unforked, is_random);
    }
}

#[test]
fn both_copies_of_a_poisson_run_give_what_the_unforked_run_gives() {
    SETTINGS.into_iter().for_each(|setting| assert_forks(|| poisson(setting, 1), PoissonRun::is_mid_frame, true));
}

#[test]
fn both_copies_of_a_bursts_run_give_what_the_unforked_run_gives() {
    SETTINGS.into_iter().for_each(|setting| assert_forks(|| bursts(setting, 1), BurstRun::is_mid_frame, true));
}

#[test]
fn both_copies_of_a_periodic_run_give_what_the_unforked_run_gives() {
    assert_forks(periodic, PeriodicRun::is_mid_frame, false);
}

#[test]
fn both_copies_of_a_messages_run_give_what_the_unforked_run_gives() {
    SETTINGS.into_iter().for_each(|setting| assert_forks(|| messages(setting, 1), LineRun::is_mid_frame, true));
}

#[test]
fn both_copies_of_a_frames_run_give_what_the_unforked_run_gives() {
    SETTINGS.into_iter().for_each(|setting| assert_forks(|| frames(setting, 1), LineRun::is_mid_frame, true));
    SETTINGS.into_iter().for_each(|setting| assert_forks(|| flows(setting, 1), LineRun::is_mid_frame, true));
}

#[test]
fn both_copies_of_a_captures_run_give_what_the_unforked_run_gives() {
    for setting in SETTINGS {
        let (design, timing, feeds) = frames_of(setting, 1);
        let arrivals = feeds.into_iter().flat_map(|feed| feed.take(1000)).map(Ok::<Arrival, _>);
        let trace = Trace::read(arrivals).unwrap();
        assert_forks(|| LineRun::new(&design, timing, Vec::from_iter(trace.inputs())), LineRun::is_mid_frame, false);
    }
}

/// The mean of independent samples, and its variance.
fn estimate(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    (mean, samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
}

/// Compares runs that are reseeded at every step with runs that never are, so that any bias adds up.
fn assert_unbiased<R: Run>(start: impl Fn(u64) -> R, has_steady_delay: bool) {
    const STEPS: u64 = 40_000;
    let reseeded = |seed: u64| {
        let mut run = start(seed);
        for step in 0..STEPS {
            run.reseed(|source| generator(seed, &[step, source as u64]));
            run.step();
        }
        run.close()
    };
    let sides: [Vec<Tally>; 2] =
        [(0..32).map(reseeded).collect(), (32..64).map(|seed| after(start(seed), STEPS as usize)).collect()];
    let agree = |what: &str, measure: fn(&Tally) -> f64| {
        let [(one, its), (other, others)] =
            sides.each_ref().map(|tallies| estimate(&tallies.iter().map(measure).collect::<Vec<_>>()));
        let error = (its + others).sqrt();
        assert!((one - other).abs() <= 4.0 * error, "{what} is {one} if reseeded, and {other} if not, ± {error}");
        assert!(error <= 0.04 * other, "{what} is only known to be {other} ± {error}");
    };
    agree("the rate of frames", |tally| tally.overall().offered as f64 / tally.time);
    agree("their length", |tally| tally.offered_length / tally.overall().offered as f64);
    agree("occupancy", |tally| tally.overall().area / tally.time);
    agree("blocking", |tally| tally.overall().lost as f64 / tally.overall().offered as f64);
    if has_steady_delay {
        agree("delay", |tally| tally.overall().delay / tally.overall().delivered as f64);
    }
}

#[test]
fn reseeding_leaves_every_models_figures_as_they_were() {
    for setting in [SETTINGS[0], SETTINGS[3]] {
        assert_unbiased(|seed| poisson(setting, seed), true);
        assert_unbiased(|seed| bursts(setting, seed), true);
        assert_unbiased(|seed| messages(setting, seed), true);
        // In wait mode their delay includes the backlog outside, which a run this short does not average out.
        assert_unbiased(|seed| frames(setting, seed), setting != SETTINGS[3]);
        assert_unbiased(|seed| flows(setting, seed), setting != SETTINGS[3]);
    }
}

/// Asserts that copies of one state do not all meet their next frame at the time that the original had drawn for it.
fn assert_no_replay<R: Run>(mut original: R, next_is_due: fn(&R) -> bool) {
    let mut forks = 0;
    while forks < 50 {
        original.step();
        original.close();
        if next_is_due(&original) {
            continue;
        }
        let next_frame = |seed| {
            let mut copy = original.clone();
            copy.reseed(streams(seed));
            let mut time = 0.0;
            loop {
                let stretch = copy.run_while(|run| run.effort() == 0);
                time += stretch.time;
                if stretch.overall().offered > 0 {
                    return time;
                }
            }
        };
        let first = next_frame(100);
        assert!((101..200).any(|seed| next_frame(seed) != first), "every copy's next frame came after {first}");
        forks += 1;
    }
}

#[test]
fn reseeded_copies_do_not_share_their_next_frame() {
    for setting in [SETTINGS[0], SETTINGS[4]] {
        assert_no_replay(poisson(setting, 1), |_| false);
        assert_no_replay(bursts(setting, 1), |_| false);
        assert_no_replay(messages(setting, 1), LineRun::has_uncounted_frame_on_a_line);
        assert_no_replay(frames(setting, 1), LineRun::has_uncounted_frame_on_a_line);
    }
}

/// What `run` loses in so many advances with its meter off.
fn losses(run: &mut impl Fork, advances: usize) -> Vec<(usize, f64)> {
    run.meter().losses.clear();
    (0..advances).for_each(|_| _ = run.advance());
    run.meter().losses.iter().map(|loss| (loss.queue, loss.length)).collect()
}

/// A part of the state that `follow` left out would leak from one copy into the next.
fn assert_follows<R: Fork>(start: impl Fn(u64) -> R) {
    let [mut original, mut other] = [1, 2].map(start);
    [&mut original, &mut other].into_iter().for_each(Fork::count_only_losses);
    let mut lost = 0;
    for round in 0..200 {
        losses(&mut other, 1 + round % 7);
        other.follow(&original);
        let met = losses(&mut original, 40);
        assert_eq!(losses(&mut other, 40), met, "in round {round}");
        other.reseed(streams(round as u64));
        lost += met.len();
    }
    assert!(lost > 20);
}

const OWN_PORTS: (&str, &str) = ("classes = 2; scheduler = 'round-robin'; idle_timeout = 900", "max = 7");

#[test]
fn a_run_that_follows_another_loses_what_that_does() {
    for setting in [SETTINGS[0], SETTINGS[1], SETTINGS[2], SETTINGS[4], OWN_PORTS] {
        assert_follows(|seed| poisson(setting, seed));
        assert_follows(|seed| bursts(setting, seed));
        assert_follows(|seed| messages(setting, seed));
        assert_follows(|seed| frames(setting, seed));
        assert_follows(|seed| flows(setting, seed));
    }
}

#[test]
fn the_shortcuts_of_a_run_that_counts_only_losses_change_none() {
    let more = [
        ("", ""),
        ("release = 'frame'", "min = 3"),
        ("max_frame_bytes = 300", "threshold = [9, 16]"),
        ("", "push_out = true"),
    ];
    for setting in [SETTINGS[0], SETTINGS[1], SETTINGS[2], OWN_PORTS].into_iter().chain(more) {
        let (design, timing, feeds) = frames_of(setting, 1);
        let trace = Trace::read(feeds.into_iter().flat_map(|feed| feed.take(20_000)).map(Ok::<Arrival, _>)).unwrap();
        let mut quick = LineRun::new(&design, timing, Vec::from_iter(trace.inputs()));
        let whole = quick.clone().drain();
        quick.count_only_losses();
        let met = losses(&mut quick, 1 << 20);
        let lost = (0..whole.queues.len()).map(|queue| met.iter().filter(|loss| loss.0 == queue).count() as u64);
        assert_eq!(Vec::from_iter(lost), Vec::from_iter(whole.queues.iter().map(|queue| queue.lost)), "{setting:?}");
        assert!(met.len() > 100 && quick.effort() < whole.events, "{setting:?}");
    }
}
