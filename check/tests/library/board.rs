//! Counts from elsewhere get the verdict that a simulation's would.

use sharebuf_check::{BoardRun, CheckError, Checked, Counts, Expected, Measured, Options, Verdict};
use sharebuf_spec::Design;

use crate::designs::{poisson, prediction};

/// Sixteen batches that scatter a little around what is predicted of `design`.
fn batches(design: &Design) -> Vec<Vec<Counts>> {
    let exact = prediction(design);
    let counts = |queue: usize, scatter: f64| Counts {
        offered: 2000,
        lost: (2000.0 * exact.blocking[queue] * scatter).round() as u64,
        mean_queue: exact.mean_queue[queue] * scatter,
    };
    let batch = |number: u8| (0..2).map(|queue| counts(queue, 0.97 + 0.004 * f64::from(number))).collect();
    (0..16).map(batch).collect()
}

fn measured(design: &Design, batches: &[Vec<Counts>]) -> Result<Measured, CheckError> {
    BoardRun::new(&design.points()[0], 64_000)?.measured(batches)
}

fn judge(design: &Design, measured: Vec<Measured>) -> Result<Checked<Measured>, CheckError> {
    Expected::new(design, &Options::default(), &|_| {})?.judge(measured)
}

#[test]
fn counts_of_the_design_agree_and_those_of_one_unit_more_do_not() {
    let design = poisson(3, "");
    let verdict = |counted| judge(&design, vec![measured(&design, &batches(counted)).unwrap()]).unwrap().verdict;
    assert_eq!([&design, &poisson(4, "")].map(verdict), [Verdict::Agree, Verdict::Disagree]);
}

#[test]
fn a_board_that_had_no_time_to_settle_is_unresolved() {
    let design = poisson(4096, "");
    let measured = BoardRun::new(&design.points()[0], 1000).unwrap().measured(&batches(&poisson(3, ""))).unwrap();
    let checked = judge(&design, vec![measured]).unwrap();
    assert_eq!((checked.verdict, checked.warnings.len()), (Verdict::Unresolved, 1));
}

#[test]
fn batches_that_are_not_counts_of_the_queues_are_refused() {
    let idle = Counts::default();
    let holding = |mean_queue| vec![vec![idle, Counts { mean_queue, ..idle }]];
    for batches in [vec![], vec![vec![idle]], vec![vec![idle; 2], vec![idle; 3]], holding(f64::NAN), holding(-1.0)] {
        assert!(matches!(measured(&poisson(3, ""), &batches), Err(CheckError::Batches { queues: 2, .. })));
    }
}

#[test]
fn measurements_of_other_points_are_refused() {
    let design = poisson(3, "[sweep]\nunits = [3, 4]");
    let [three, four] = [3, 4].map(|units| poisson(units, "")).map(|it| measured(&it, &batches(&it)).unwrap());
    assert_eq!(judge(&design, vec![three.clone(), four.clone()]).unwrap().verdict, Verdict::Agree);
    for measured in [vec![], vec![three.clone()], vec![four, three]] {
        assert!(matches!(judge(&design, measured), Err(CheckError::OtherPoints { points: 2, .. })));
    }
}
