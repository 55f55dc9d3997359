//! The points of a sweep.

use sharebuf_spec::{Design, Sweep, Traffic};

use crate::{SAMPLES, with};

#[test]
fn no_sweep_is_one_point() {
    let design = with("");
    let points = design.points();
    assert_eq!((points.len(), points[0].load_scale, &points[0].design), (1, 1.0, &design));
}

#[test]
fn sizes_are_the_outer_loop_and_loads_the_inner() {
    let points = Design::parse(SAMPLES[0]).unwrap().points();
    let settings: Vec<_> = points.iter().map(|point| (point.design.buffer.units, point.load_scale)).collect();
    assert_eq!(settings, [(64, 0.5), (64, 1.0), (64, 1.5), (128, 0.5), (128, 1.0), (128, 1.5)]);
    assert!(points.iter().all(|point| point.design.sweep == Sweep::default()));
}

#[test]
fn a_range_gives_the_values_that_a_person_would_list() {
    let sweep =
        with("[sweep]\nload_scale = {from = 0.1, to = 0.4, steps = 4}\nunits = {from = 4, to = 6, steps = 9}").sweep;
    assert_eq!((sweep.load_scale, sweep.units), (vec![0.1, 0.2, 0.3, 0.4], vec![4, 5, 6]));
}

#[test]
fn a_scheme_is_filled_in_again_for_each_size_and_given_limits_stay() {
    let points = with("[policy]\nscheme = 'smqma'\nmin = 2\n[sweep]\nunits = [16, 1008]").points();
    let limits: Vec<_> = points.iter().map(|point| point.design.policy.limits[0]).map(|it| (it.min, it.max)).collect();
    assert_eq!(limits, [(2, Some(6)), (2, Some(502))]);
    assert_eq!(with("[policy]\nmax = 300\n[sweep]\nunits = 512").points()[0].design.policy.limits[0].max, Some(300));
}

#[test]
fn limits_changed_in_code_are_not_overwritten_by_the_files_scheme() {
    let mut design = with("[policy]\nscheme = 'smxq'\n[sweep]\nunits = [16, 32]");
    design.policy.limits[0].max = Some(7);
    assert!(design.points().iter().all(|point| point.design.policy.limits[0].max == Some(7)));
}

#[test]
fn load_scale_scales_every_model() {
    let scaled = |sample: &str| {
        let mut design = Design::parse(sample).unwrap();
        design.sweep.load_scale = vec![1.5];
        match design.points().remove(0).design.traffic.unwrap() {
            Traffic::Poisson(poisson) => poisson.arrival_rates[3],
            Traffic::Bursts(bursts) => bursts.burst_rate,
            Traffic::Periodic(periodic) => periodic.periods[1] as f64,
            Traffic::Messages(messages) => messages.arrival_rates[1],
            Traffic::Frames(frames) => frames.load[1],
            Traffic::Capture(capture) => capture.speed,
        }
    };
    assert_eq!(SAMPLES.map(scaled), [0.8 * 1.5, 0.1 * 1.5, 666.0, 0.75, 0.4 * 1.5, 3.0]);
}

#[test]
fn a_period_that_divides_evenly_is_not_rounded_down() {
    let point =
        with("[traffic]\nmodel = 'periodic'\nperiods = 33\ncosts = 1\n[sweep]\nload_scale = 1.1").points().remove(0);
    assert!(matches!(point.design.traffic, Some(Traffic::Periodic(periodic)) if periodic.periods == [30]));
}
