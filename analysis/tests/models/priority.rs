use std::collections::VecDeque;

use proptest::prelude::*;

use super::*;

fn periodic(periods: &[u64], costs: &[u64], delay: u64) -> Design {
    let buffer = format!("[buffer]\noutputs = 1\nclasses = {}\nscheduler = 'preemptive'", periods.len());
    parse(&format!(
        "{buffer}\n[traffic]\nmodel = 'periodic'\nperiods = {periods:?}\ncosts = {costs:?}\npreemption_delay = {delay}"
    ))
}

/// The most messages held, and the longest response, of the last class when all start together on a held output.
fn tick_by_tick(periods: &[u64], costs: &[u64], held_for: u64) -> (u64, u64) {
    let mut queues = vec![VecDeque::new(); periods.len()];
    let (mut buffers, mut response) = (0, 0);
    for tick in 0..5000 {
        for class in (0..periods.len()).filter(|&class| tick % periods[class] == 0) {
            queues[class].push_back((tick, costs[class]));
        }
        buffers = buffers.max(queues[periods.len() - 1].len() as u64);
        let Some(class) = queues.iter().position(|queue| !queue.is_empty()).filter(|_| tick >= held_for) else {
            continue;
        };
        queues[class][0].1 -= 1;
        if let (arrival, 0) = queues[class][0] {
            queues[class].pop_front();
            response = response.max(if class + 1 == periods.len() { tick + 1 - arrival } else { 0 });
        }
    }
    (buffers, response)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn sizes_are_those_of_a_schedule_run_tick_by_tick(classes in prop::collection::vec((2u64..14, 1u64..5), 1..4), delay in 0u64..4) {
        let (periods, costs): (Vec<_>, Vec<_>) = classes.into_iter().unzip();
        let design = periodic(&periods, &costs, delay);
        let (found, published) = (exact(&design), by(Method::Published, &design));
        let cycle: u64 = periods.iter().product();
        let work: u64 = periods.iter().zip(&costs).map(|(period, cost)| cycle / period * cost).sum();
        prop_assert_eq!(found.bounded, Some(work <= cycle));
        for class in 0..found.buffers.len() {
            let held_for = if class + 1 == periods.len() { 0 } else { delay };
            let expected = tick_by_tick(&periods[..=class], &costs[..=class], held_for);
            prop_assert_eq!((found.buffers[class], found.worst_response[class]), expected);
            prop_assert!(published.buffers[class] <= found.buffers[class]);
            let warning = format!("size of class {class} is too small");
            let is_flagged = published.warnings.iter().any(|text| text.contains(&warning));
            prop_assert_eq!(is_flagged, published.buffers[class] < found.buffers[class]);
            prop_assert!(delay > 0 || published.buffers[class] > 1 || found.buffers[class] == 1);
        }
    }
}

#[test]
fn the_published_sizes_can_be_too_small() {
    let cases: [(&[u64], &[u64], u64); 5] = [
        (&[5, 6, 7, 3], &[1, 1, 2, 1], 3),
        (&[15, 6], &[10, 2], 3),
        (&[17, 7], &[12, 2], 3),
        (&[7, 11, 13], &[2, 7, 1], 3),
        (&[9, 10, 6], &[3, 5, 1], 4),
    ];
    for (periods, costs, needed) in cases {
        let design = periodic(periods, costs, 0);
        assert_eq!(
            (by(Method::Published, &design).buffers.pop(), exact(&design).buffers.pop()),
            (Some(2), Some(needed))
        );
    }
}

#[test]
fn a_busy_period_of_countless_messages_is_followed_exactly() {
    let found = exact(&periodic(&[1_000_000_000_000_000, 2], &[500_000_000_000_000, 1], 0));
    assert_eq!((found.buffers[1], found.busy_period[1]), (250_000_000_000_001, 1_000_000_000_000_000));
}

#[test]
fn overload_too_slight_for_a_double_is_unbounded() {
    let period = 1_000_000_000_000_000_000;
    assert_eq!(exact(&periodic(&[2, period], &[1, period / 2 + 1], 0)).bounded, Some(false));
}
