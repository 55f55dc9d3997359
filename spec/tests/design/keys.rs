//! What each key means, and its default.

use sharebuf_spec::{Datasheet, Design, Limits, OnOff, Release, Scheduler, Size, Traffic, WhenFull};

use crate::{SAMPLES, with};

fn traffic(sample: usize) -> Traffic {
    Design::parse(SAMPLES[sample]).unwrap().traffic.unwrap()
}

#[test]
fn absent_keys_take_their_defaults() {
    let Design { name, buffer, policy, traffic, target, .. } = with("");
    assert_eq!(name, "sharebuf");
    assert_eq!((buffer.inputs, buffer.classes, buffer.data_width, buffer.unit_bytes), (4, 1, 32, 64));
    assert_eq!(
        (buffer.when_full, buffer.release, buffer.scheduler),
        (WhenFull::Drop, Release::Unit, Scheduler::Priority)
    );
    assert_eq!((buffer.clock_mhz, buffer.line_rate, buffer.longest_frame_bytes()), (125.0, None, 128 * 64));
    assert_eq!((policy.limits, policy.push_out), (vec![Limits::default(); 4], false));
    assert_eq!((traffic, target), (None, None));
}

#[test]
fn the_default_unit_is_the_fewest_rows_that_hold_64_bytes() {
    for (ports, width) in [(1, 8), (3, 32), (5, 16), (12, 8), (32, 512)] {
        let design = Design::parse(&format!("[buffer]\noutputs = {ports}\ndata_width = {width}")).unwrap();
        let (unit, row) = (design.buffer.unit_bytes, Datasheet::row_words(ports, ports) * width / 8);
        assert!(unit % row == 0 && unit >= 64 && unit - row < 64, "unit {unit}, row {row}");
    }
}

#[test]
fn given_keys_arrive_in_the_design() {
    let Design { buffer, policy, target, .. } = Design::parse(SAMPLES[0]).unwrap();
    assert_eq!((buffer.units, buffer.queue_units(), buffer.queues()), (256, 232, 4));
    assert_eq!((buffer.line_bytes_per_cycle(), buffer.weights), (2.0, vec![3, 1]));
    assert_eq!(policy.limits[1], Limits { min: 2, max: None, threshold: Some(200), alpha: Some(1.0) });
    assert_eq!(policy.limits[2], Limits { min: 2, max: Some(256), threshold: Some(200), alpha: None });
    assert_eq!(target.unwrap().delay, [f64::INFINITY, 10.0, f64::INFINITY, 20.0]);
}

#[test]
fn a_poisson_load_is_a_share_of_the_queues_output() {
    let Traffic::Poisson(poisson) = traffic(0) else { panic!("another model") };
    assert_eq!(poisson.arrival_rates, [0.1, 0.2, 0.0, 0.8]);
    assert_eq!(poisson.frame_units[1], Size { length: 9, share: 4.0 / 12.0 });
    assert_eq!(poisson.on_off[..2], [None, Some(OnOff { mean_on: 5.0, mean_off: 15.0 })]);
}

#[test]
fn huge_periods_stay_exact() {
    let Traffic::Periodic(periodic) = traffic(2) else { panic!("another model") };
    assert_eq!(periodic.periods, [999_999_999_999_999_999, 1000]);
}

#[test]
fn routing_weights_become_shares_for_each_input() {
    let (Traffic::Messages(messages), Traffic::Frames(frames)) = (traffic(3), traffic(4)) else {
        panic!("another model")
    };
    assert_eq!(messages.routing, [[0.25, 0.75], [1.0, 0.0]]);
    assert_eq!(frames.routing, [[0.375, 0.375, 0.125, 0.125]; 2]);
}

#[test]
fn a_scheme_fills_in_what_is_not_given() {
    let first = |policy: &str| with(&format!("[policy]\n{policy}")).policy.limits[0];
    let limits = |min, max| Limits { min, max, ..Limits::default() };
    assert_eq!(first("scheme = 'cs'"), limits(0, None));
    assert_eq!(first("scheme = 'cp'"), limits(32, Some(32)));
    assert_eq!(first("scheme = 'cp'\nmax = 20"), limits(20, Some(20)));
    assert_eq!(first("scheme = 'cp'\nmin = [5, 6, 7, 8]"), limits(5, Some(5)));
    assert_eq!(first("scheme = 'smxq'"), limits(0, Some(64)));
    assert_eq!(first("scheme = 'sma'"), limits(16, None));
    assert_eq!(first("scheme = 'smqma'"), limits(16, Some(48)));
    assert_eq!(first("scheme = 'smqma'\nmax = 10"), limits(10, Some(10)));
    assert_eq!(first("scheme = 'dynamic'").alpha, Some(1.0));
    assert!(with("[policy]\nscheme = 'push-out'").policy.push_out);
}

#[test]
fn partial_sharing_favours_the_top_class_or_the_last_queue() {
    let thresholds = |more: &str| -> Vec<_> {
        with(&format!("{more}[policy]\nscheme = 'pbs'")).policy.limits.iter().map(|limits| limits.threshold).collect()
    };
    assert_eq!(thresholds(""), [Some(96), Some(96), Some(96), None]);
    assert_eq!(thresholds("classes = 2\n")[..4], [None, Some(96), None, Some(96)]);
}

#[test]
fn no_limit_is_left_above_the_buffers_size() {
    let limits = with("[policy]\nmax = 300\nthreshold = 400").policy.limits[0];
    assert_eq!((limits.max, limits.threshold), (Some(128), Some(128)));
}

#[test]
fn a_size_may_be_left_out_until_it_is_required() {
    crate::assert_refused(Design::parse("\n[buffer]\noutputs = 2").unwrap().require_size(), 2, "has no size");
    Design::parse("[buffer]\noutputs = 2\n[sweep]\nunits = [4, 8]").unwrap().require_size().unwrap();
}
