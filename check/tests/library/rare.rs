//! A loss too rare to wait for, measured by splitting the core's own simulation.

use sharebuf_check::{CheckError, Checked, Options, Verdict, check};
use sharebuf_sim::Engine;
use sharebuf_spec::Design;

use crate::designs::{frames, prediction, saved};

fn design(keys: &str) -> Design {
    Design::parse(&format!("[buffer]; unit_bytes = 16; {keys}").replace("; ", "\n")).unwrap()
}

/// At a load of 0.25 each unit divides the loss by four. With 15 it is 7e-10.
fn fifo(units: usize) -> Design {
    design(&format!("outputs = 1; units = {units}; [traffic]; model = 'poisson'; load = 0.25"))
}

fn rare(count: u64) -> Options {
    let mut options = frames(count);
    (options.rare, options.budget) = (true, 10_000_000);
    options
}

fn interval(checked: &Checked) -> [f64; 2] {
    checked.points[0].measurement().overall_blocking_interval
}

#[test]
fn a_loss_below_one_in_a_billion_is_measured_and_one_unit_too_few_disagrees() {
    let curves = saved(15, &prediction(&fifo(15)));
    let mut options = rare(120_000);
    options.expect = Some(curves.path().to_owned());
    let right = check(&fifo(15), &options).unwrap();
    let [low, high] = interval(&right);
    assert!(right.verdict == Verdict::Agree && 4e-10 < low && high < 1.2e-9, "{low} to {high}");
    assert_eq!((right.points[0].measured.tally.overall.lost_frames(), right.warnings.len()), (0, 0));
    assert_eq!(check(&fifo(14), &options).unwrap().verdict, Verdict::Disagree);
}

#[test]
fn frames_at_line_rate_lose_what_splitting_predicts() {
    let design = design("outputs = 2; units = 19; [traffic]; model = 'frames'; load = 0.5; frame_bytes = 16");
    let checked = check(&design, &rare(500_000)).unwrap();
    let [low, high] = interval(&checked);
    assert!(checked.verdict == Verdict::Agree && high < 1e-5, "{low} to {high}: {:?}", checked.points[0].mismatches);
}

#[test]
fn a_run_too_short_to_reach_the_loss_claims_no_more_than_a_plain_one() {
    let checked = check(&fifo(15), &rare(3000)).unwrap();
    assert!(checked.verdict == Verdict::Unresolved && interval(&checked)[1] > 1e-4);
    assert!(checked.warnings.iter().any(|warning| warning.contains("what the run alone can show")));
}

#[test]
fn what_cannot_be_copied_is_refused() {
    let mut on_verilator = rare(1000);
    on_verilator.engine = Engine::Verilator;
    let bursts = design("outputs = 1; units = 9; [traffic]; model = 'bursts'; burst_rate = 0.1; mean_burst_length = 3");
    let waits = design(
        "outputs = 1; units = 9; when_full = 'wait'; max_frame_bytes = 64; [traffic]; model = 'frames'; load = 0.5",
    );
    for (design, options) in [(fifo(9), on_verilator), (bursts, rare(1000)), (waits, rare(1000))] {
        assert!(matches!(check(&design, &options), Err(CheckError::CannotSplit { .. })));
    }
}
