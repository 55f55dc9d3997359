//! What cannot be checked is refused with an error that can be told by its type.

use sharebuf_analysis::{AnalysisError, Method};
use sharebuf_check::{CheckError, Options, check};
use sharebuf_sim::RunError;
use sharebuf_spec::{Capture, Design, Traffic};

use crate::designs::{PREEMPTIVE, frames, periodic, poisson, prediction, saved};

#[track_caller]
fn refusal(design: &Design, options: &Options) -> CheckError {
    check(design, options).unwrap_err()
}

#[test]
fn a_design_that_cannot_be_run_is_refused() {
    let no_traffic = Design::parse("[buffer]\noutputs = 2\nunits = 8").unwrap();
    assert!(matches!(refusal(&no_traffic, &frames(100)), CheckError::Run(RunError::NoTraffic)));
    let too_large = poisson(100_000, "[sweep]\nload_scale = [1, 2]");
    assert!(matches!(refusal(&too_large, &frames(100)), CheckError::Design(_)));
}

#[test]
fn the_first_point_to_fail_is_named() {
    let mut options = frames(100);
    options.method = Some(Method::BusyPeriod);
    let CheckError::At { point, cause, .. } = refusal(&poisson(3, "[sweep]\nunits = [5, 6, 7]"), &options) else {
        panic!("no point is named");
    };
    assert_eq!(point.units, 5);
    assert!(matches!(*cause, CheckError::Analysis(AnalysisError::Unsuitable { .. })));
}

#[test]
fn a_capture_must_be_there_and_runs_whole() {
    let (mut design, folder) = (poisson(8, ""), tempfile::tempdir().unwrap());
    design.traffic = Some(Traffic::Capture(Capture::new(folder.path().join("absent.pcap"))));
    assert!(matches!(refusal(&design, &frames(100)), CheckError::CaptureRunsWhole));
    assert!(matches!(refusal(&design, &Options::default()), CheckError::Capture(_)));
}

#[test]
fn periodic_traffic_with_no_worst_case_is_refused_by_its_cause() {
    let mut options = frames(100);
    assert!(matches!(refusal(&periodic(PREEMPTIVE, [14, 2]), &options), CheckError::Overloaded));
    assert!(matches!(refusal(&periodic("scheduler = 'priority'", [10, 2]), &options), CheckError::NotPreemptive));
    options.method = Some(Method::Events);
    assert!(matches!(refusal(&periodic(PREEMPTIVE, [10, 2]), &options), CheckError::OnlyWorstCase));
}

#[test]
fn saved_curves_of_other_points_are_refused_by_name() {
    let (curve, mut options) = (saved(3, &prediction(&poisson(3, ""))), frames(100));
    options.expect = Some(curve.path().into());
    let error = refusal(&poisson(3, "[sweep]\nload_scale = [2]"), &options);
    assert!(matches!(error, CheckError::Curves { file, .. } if file == curve.path()));
}
