use super::Queues;
use crate::kit::Num;
use crate::testing::{cycle, design};

/// Stores one-row frames of these classes at units 0, 1, 2…, and gives the units in the order in which they leave.
fn order(scheduler: &str, classes: &[u64]) -> Vec<u64> {
    let (design, shape) = design(&format!("outputs = 1; classes = 3; units = 16; scheduler = {scheduler}"), "");
    let mut queues = Queues::new(&shape, &design.buffer);
    queues.arrival.first.next = true;
    for unit in 0..classes.len() + 4 {
        let class = classes.get(unit);
        (queues.arrival.commit.next, queues.arrival.queue.next) = (class.is_some(), Num(*class.unwrap_or(&0)));
        queues.new_unit.next = unit.wrapping_sub(1).into();
        cycle!(queues);
    }
    let mut units = Vec::new();
    queues.demands[0].may_choose.next = true;
    for turn in 0..200 {
        queues.demands[0].start.next = turn % 4 == 3;
        cycle!(queues);
        units.extend(queues.departure.valid.val().then_some(queues.departure.unit.val().0));
    }
    units
}

const CLASSES: [u64; 7] = [2, 1, 1, 0, 2, 0, 0];

#[test]
fn priority_empties_the_lowest_class_first_and_keeps_each_in_order() {
    assert_eq!(order("'priority'", &CLASSES), [3, 5, 6, 1, 2, 0, 4]);
}

#[test]
fn round_robin_takes_a_frame_of_each_class_in_turn() {
    assert_eq!(order("'round-robin'", &CLASSES), [3, 1, 0, 5, 2, 4, 6]);
}

#[test]
fn arrival_order_ignores_the_classes() {
    assert_eq!(order("'arrival-order'", &CLASSES), [0, 1, 2, 3, 4, 5, 6]);
}

#[test]
fn deficit_sends_each_class_its_weight_in_a_round() {
    let classes = [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1];
    let units = order("'deficit'; weights = [1, 3, 1]", &classes);
    assert_eq!((units.len(), units[..8].iter().filter(|&&unit| unit >= 6).count()), (12, 6));
}
