//! Targets that cannot be met, or cannot be shown to be.

use sharebuf_spec::Scheme;

use super::*;
use crate::sizing::{Progress, size, size_watched, tune};
use crate::{AnalysisError, Method};

/// The reason that `size` gives, and the best that it offers.
fn refused(design: &Design, request: &Request) -> (String, Candidate) {
    let answer = size(design, request).unwrap();
    assert!(answer.results.iter().all(|result| !result.feasible && !result.optimal && result.reason.is_some()));
    (answer.reason.clone().unwrap(), best(&answer.results[answer.chosen.unwrap()]).clone())
}

#[test]
fn an_overload_is_named_and_the_other_queues_keep_their_target() {
    let (reason, best) = refused(&poisson("outputs = 2", "load = [0.5, 1.25]", "blocking = 1e-6"), &only(Scheme::Smxq));
    assert!(reason.contains("output 1") && reason.contains("20.0%"), "{reason}");
    let blocking = &best.prediction.blocking;
    assert!(blocking[0] <= 1e-6 && (0.2..=0.21).contains(&blocking[1]), "{blocking:?}");
}

#[test]
fn an_overload_that_the_target_allows_for_is_no_obstacle() {
    let base = poisson("outputs = 2", "load = [0.5, 1.25]", "blocking = [1e-6, 0.201]");
    assert!(size(&base, &only(Scheme::Smxq)).unwrap().results[0].feasible);
    // Without limits the overloaded queue fills any buffer, and the other loses as much.
    let (reason, _) = refused(&base, &only(Scheme::Cs));
    assert!(reason.contains("queue 0's blocking is 0.2"), "{reason}");
}

#[test]
fn a_delay_below_the_service_time_is_named() {
    let (reason, best) =
        refused(&poisson("outputs = 2", "load = 0.6", "blocking = 1e-3; delay = 0.9"), &only(Scheme::Cs));
    assert!(reason.contains("take 1 to send"), "{reason}");
    assert_eq!(best.design.buffer.units, 16);
}

#[test]
fn a_delay_that_conflicts_with_blocking_gets_the_delay_that_can_be_had() {
    let (reason, best) =
        refused(&poisson("outputs = 2", "load = 0.6", "blocking = 1e-3; delay = 2"), &only(Scheme::Cp));
    // M/M/1/12 at load 0.6.
    assert!(reason.contains("delay is 2.4738"), "{reason}");
    assert_eq!(best.design.buffer.units, 24);
}

#[test]
fn random_traffic_cannot_be_lossless() {
    let (reason, best) = refused(&poisson("outputs = 1", "load = 0.01", "blocking = 0"), &only(Scheme::Cs));
    assert!(reason.contains("overflows any buffer"), "{reason}");
    assert_eq!(best.design.buffer.units, 6);
}

#[test]
fn frames_longer_than_the_limit_are_named() {
    let traffic = "load = 0.5; frame_units = [1, 3]; frame_weights = [9, 1]";
    let (reason, best) =
        refused(&poisson("outputs = 1; max_frame_bytes = 128", traffic, "blocking = 0.01"), &only(Scheme::Cs));
    assert!(reason.contains("10.0% of the frames are longer"), "{reason}");
    assert!(best.prediction.blocking[0] <= 0.01);
}

#[test]
fn a_target_too_small_for_plain_simulation_is_said_to_be() {
    let base = design("outputs = 2", "model = 'frames'; load = 0.5; frame_bytes = 64", "blocking = 1e-9");
    let (reason, best) = refused(&base, &Request { effort: 0.02, method: Some(Method::Events), ..only(Scheme::Smxq) });
    assert!(reason.contains("too small for simulation to show") && reason.contains("splitting"), "{reason}");
    assert!(best.prediction.blocking_interval.iter().all(|&[_, high]| 1e-9 < high && high < 1e-2));
}

#[test]
fn an_idle_queue_takes_no_more_than_a_unit() {
    let answer = size(&poisson("outputs = 2", "load = [0.6, 0]", "blocking = 1e-3"), &only(Scheme::Cp)).unwrap();
    assert_eq!(units(&answer.results[0]), 12 + 1);
}

#[test]
fn what_cannot_be_searched_is_an_error() {
    let (no_target, no_size) =
        (poisson("outputs = 2", "load = 0.5", ""), poisson("outputs = 2", "load = 0.5", "blocking = 0.1"));
    assert!(size(&no_target, &Request::default()).unwrap_err().to_string().contains("[target]"));
    assert_eq!(tune(&no_size, &Request::default()).unwrap_err(), AnalysisError::NoSize);
    let unsuitable = size(&no_size, &Request { method: Some(Method::Weighted), ..Request::default() });
    assert!(matches!(unsuitable, Err(AnalysisError::Unsuitable { .. })));
    assert!(size(&no_size, &Request { effort: f64::NAN, ..Request::default() }).is_err());
}

#[test]
fn a_buffer_with_fewer_units_than_queues_has_no_partition() {
    let answer = tune(&poisson("outputs = 3; units = 2", "load = 0.5", ""), &Request::default()).unwrap();
    assert!(of(&answer, Scheme::Cp).best.is_none());
    assert!(of(&answer, Scheme::Smqma).optimal);
}

/// Two unequal queues, whose chain gives the truth.
#[test]
fn splitting_finds_nearly_the_size_that_an_exact_model_does() {
    let base = poisson("outputs = 2", "load = [0.3, 0.6]", "blocking = [1e-12, 1e-5]");
    for scheme in [Scheme::Dynamic, Scheme::PushOut, Scheme::Pbs] {
        let exact = size(&base, &only(scheme)).unwrap();
        let split = size(&base, &Request { method: Some(Method::Splitting), effort: 0.1, ..only(scheme) }).unwrap();
        let (least, found) = (units(&exact.results[0]), units(&split.results[0]));
        let truth = crate::predict(&best(&split.results[0]).design, &Default::default()).unwrap();
        assert!(
            truth.exact && truth.blocking[0] <= 1e-12 && truth.blocking[1] <= 1e-5,
            "{scheme}: {:?}",
            truth.blocking
        );
        assert!(
            split.results[0].feasible && (least..=least + least / 6).contains(&found),
            "{scheme}: {found}, not {least}"
        );
    }
}

#[test]
fn a_search_tells_of_its_progress_to_the_last_step() {
    let (base, news) = (poisson("outputs = 2", "load = 0.6", "blocking = 1e-3"), std::sync::Mutex::new(Vec::new()));
    size_watched(&base, &only(Scheme::Smxq), &|it| news.lock().unwrap().push(it)).unwrap();
    let news = news.into_inner().unwrap();
    let steps = news.iter().map(|it| if let Progress::Advanced(steps) = it { *steps } else { 0 }).sum();
    assert!(news[0] == Progress::Started(steps) && news.contains(&Progress::Found(Scheme::Smxq, 16)), "{news:?}");
}
