use super::push_out::PushOut;
use super::rule::Rule;
use super::tally::Tally;
use crate::kit::Num;
use crate::testing::{cycle, design};

/// The units that each queue is granted, when one after the other asks for a unit in every cycle.
fn granted(policy: &str) -> [usize; 3] {
    let (design, shape) = design("outputs = 3; units = 24", policy);
    let mut rule = Rule::new(&shape, &design.policy.limits);
    rule.request.takes.next = true;
    [0, 1, 2].map(|queue| {
        let mut granted = 0;
        for turn in 0..40 {
            (rule.request.valid.next, rule.request.queue.next) = (turn < 30, queue.into());
            cycle!(rule);
            granted += usize::from(rule.request.granted.val());
        }
        assert_eq!(rule.occupancy(queue), granted);
        granted
    })
}

#[test]
fn requests_in_every_cycle_stop_exactly_at_each_limit() {
    assert_eq!(granted(""), [24, 0, 0]);
    assert_eq!(granted("max = 10"), [10, 10, 4]);
    assert_eq!(granted("min = [0, 3, 5]"), [16, 3, 5]);
    assert_eq!(granted("threshold = [6, 20, 15]"), [6, 14, 0]);
    assert_eq!(granted("alpha = 1"), [12, 6, 3]);
}

#[test]
fn a_tally_never_misses_a_grant_that_is_still_on_its_way_up_the_tree() {
    let (_, shape) = design("outputs = 7; units = 99", "");
    let mut tally = Tally::new(&shape);
    for grants in 1..50 {
        let count = &mut tally.counts[grants * 5 % 7];
        (count.next, tally.grew.next) = (count.next + 1, Num(1));
        cycle!(tally);
        assert_eq!(tally.sum.val(), grants);
    }
}

#[test]
fn the_first_longest_queue_is_condemned_while_the_buffer_is_overdrawn() {
    let (_, shape) = design("outputs = 5; units = 20", "push_out = true");
    let verdict = |total: usize| {
        let mut push_out = PushOut::new(&shape);
        push_out.total.next = total.into();
        for (queue, held) in [4, 6, 5, 6, 0].into_iter().enumerate() {
            (push_out.counts[queue].held.next, push_out.occupied[queue].next) = (Num(held), held > 0);
        }
        (0..5).for_each(|_| cycle!(push_out));
        [&push_out.condemned, &push_out.may_overdraw].map(|flags| Vec::from_iter((0..5).filter(|&q| flags[q].val())))
    };
    assert_eq!(verdict(21), [vec![1], vec![0, 4]]);
    assert_eq!(verdict(20), [vec![], vec![0, 4]]);
}
