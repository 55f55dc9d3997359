use super::{Parking, Turns};
use crate::kit::Num;
use crate::shape::Shape;
use crate::testing::{cycle, design};

/// Ports of three speeds, so of three periods.
fn mixed() -> Shape {
    let ports = "[[port]]; count = 3; data_width = 8; [[port]]; data_width = 32; [[port]]; data_width = 16";
    design(&format!("units = 8; {ports}"), "").1
}

#[test]
fn each_port_gets_its_turns_at_its_period_and_phase() {
    let shape = mixed();
    let mut turns = Turns::new(&shape);
    (turns.reset.next, turns.clock.next.clk) = (true, true);
    cycle!(turns);
    turns.reset.next = false;
    for time in 0..100 {
        for (side, now) in [(&shape.calendar.inputs, &turns.writer), (&shape.calendar.outputs, &turns.reader)] {
            let due = side.iter().position(|turns| time % turns.period == turns.phase);
            assert_eq!(Some(now.val().0 as usize).filter(|&port| port < side.len()), due, "in cycle {time}");
        }
        cycle!(turns);
    }
}

#[test]
fn a_parked_entry_goes_into_its_table_a_round_before_its_ports_next_turn() {
    let (shape, stage) = (mixed(), 3);
    let mut parking = Parking::of_inputs(&shape, stage, &[16]).remove(0);
    let mut periods = Vec::new();
    parking.reset.next = true;
    cycle!(parking);
    parking.reset.next = false;
    for time in 0..100 {
        parking.entries[0].next = time.into();
        let next =
            shape.calendar.inputs.iter().find(|turns| (time + shape.banks - stage) % turns.period == turns.phase);
        if let Some(next) = next.filter(|_| time > 32) {
            let entry = if parking.swaps.val() { parking.due[0].val() } else { parking.entries[0].val() };
            assert_eq!(entry, Num::from(time + shape.banks - next.period));
            periods.push(next.period);
        }
        cycle!(parking);
    }
    assert!([4, 8, 16].iter().all(|period| periods.contains(period)), "{periods:?}");
}
