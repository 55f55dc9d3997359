//! Multicast, limits for each input, marks and the charge by bytes, each by a case that can be counted by hand.

use sharebuf_hdl::DropCause;
use sharebuf_hdl::registers::{Bus, Global, PerAccount, PerInput, PerQueue, Register};
use sharebuf_sim::{Bench, Frame, Outcome, Ports, Sent};

use crate::harness::{ALL, bench, drain, run};
use crate::registers::{Host, SlaveError};

const FOUR: &str = "outputs = 4; units = 64; max_frame_bytes = 640; multicast = true";

fn to(outputs: Ports, bytes: usize) -> Frame {
    let mut frame = Frame::new(outputs.trailing_zeros() as usize, bytes);
    frame.copies = outputs;
    frame
}

fn count(outcomes: &[(Sent, Outcome)], is_counted: impl Fn(&Sent, Outcome) -> bool) -> usize {
    outcomes.iter().filter(|(sent, outcome)| is_counted(sent, *outcome)).count()
}

/// Per output of four.
fn delivered(outcomes: &[(Sent, Outcome)]) -> [usize; 4] {
    [0, 1, 2, 3]
        .map(|queue| count(outcomes, |sent, it| sent.frame.queue == queue && matches!(it, Outcome::Delivered { .. })))
}

fn occupancies(bench: &Bench) -> [usize; 4] {
    [0, 1, 2, 3].map(|queue| bench.occupancy(queue))
}

#[test]
fn every_set_of_outputs_gets_its_copies_and_an_empty_one_is_sent_to_no_queue() {
    let mut bench = bench(FOUR, "");
    let mut outcomes = Vec::new();
    for outputs in 1..16 {
        bench.send(outputs as usize % 4, to(outputs, 40 * outputs as usize));
        outcomes.extend(drain(&mut bench));
    }
    assert_eq!(delivered(&outcomes), [8; 4]);
    bench.send(0, Frame::new(4, 100));
    assert_eq!(drain(&mut bench)[0].1, Outcome::Dropped(DropCause::NoSuchQueue));
}

#[test]
fn a_burst_of_broadcasts_is_stored_once_and_fills_the_memory() {
    let mut bench = bench(FOUR, "");
    (0..20).for_each(|_| bench.send(0, to(0b1111, 256)));
    let mut outcomes = run(&mut bench, 1500, 0);
    assert_eq!(occupancies(&bench), [64; 4]);
    outcomes.extend(drain(&mut bench));
    assert_eq!(delivered(&outcomes), [16; 4]);
}

#[test]
fn a_stalled_output_refuses_its_own_copies_and_costs_the_others_none() {
    let mut bench = bench(&format!("{FOUR}; registers = true"), "alpha = 1");
    (0..60).for_each(|_| bench.send(2, to(0b1111, 192)));
    let outcomes = run(&mut bench, 3500, 0b1110);
    assert_eq!(delivered(&outcomes), [0, 60, 60, 60]);
    let stored = count(&outcomes, |sent, outcome| sent.frame.queue == 0 && outcome == Outcome::Stored);
    // With alpha = 1 a queue stops at half of the buffer, beside the one unit that its output has fetched.
    assert_eq!((stored, occupancies(&bench)), (11, [33, 0, 0, 0]));
    let mut host = Host::new(&mut bench, 0b1110);
    assert_eq!([0, 1].map(|queue| host.get(queue, PerQueue::Refused)), [49, 0]);
    assert_eq!([0, 1].map(|queue| host.get(queue, PerQueue::Admitted)), [11, 60]);
    let of_input = [PerInput::PartlyRefused, PerInput::Refused].map(|which| Register::Input(2, which).read(&mut host));
    assert_eq!(of_input, [Ok(49), Ok(0)]);
    host.set(0, PerQueue::Flush, 1).unwrap();
    run(&mut bench, 400, 0b1110);
    drain(&mut bench);
    assert_eq!(Register::Global(Global::Free).read(&mut Host::new(&mut bench, ALL)), Ok(64));
}

#[test]
fn multicast_takes_no_reserved_unit_and_leaves_each_queue_its_minimum() {
    let mut bench = bench(FOUR, "min = 10; max = 30");
    (0..30).for_each(|_| bench.send(0, to(0b0011, 128)));
    run(&mut bench, 1200, 0);
    // The pool has 24 units, of which a max of 30 lets a queue with a min of 10 have 20.
    assert_eq!(occupancies(&bench), [20, 20, 0, 0]);
    (0..30).for_each(|_| bench.send(0, to(0b0001, 128)));
    (0..30).for_each(|_| bench.send(0, to(0b1100, 128)));
    run(&mut bench, 2400, 0);
    // The first unit of each set of copies is free again, since both its outputs have fetched it.
    assert_eq!(occupancies(&bench), [30, 20, 6, 6]);
    drain(&mut bench);
}

/// The frames that each of three inputs stores, when they send 150 each in step to one output.
fn shares(policy: &str) -> [usize; 3] {
    let mut bench = bench("inputs = 3; outputs = 1; units = 16", policy);
    (0..450).for_each(|frame| bench.send(frame % 3, Frame::new(0, 64)));
    let outcomes = drain(&mut bench);
    [0, 1, 2].map(|input| count(&outcomes, |sent, outcome| sent.input == input && outcome == Outcome::Stored))
}

#[test]
fn limits_for_each_input_give_senders_in_step_equal_shares() {
    assert_eq!(shares(""), [150, 7, 6]);
    assert_eq!(shares("[policy.input]; max = 5"), [54; 3]);
    // These leave a unit that is anyone's, and the first input is always the one that gets it.
    assert_eq!(shares("[policy.input]; min = 5"), [61, 51, 51]);
    assert_eq!(shares("[policy.input]; alpha = 1"), [61, 49, 49]);
}

#[test]
fn an_inputs_limits_are_set_and_watched_through_its_registers() {
    let mut bench =
        bench("outputs = 2; classes = 2; units = 40; registers = true", "[policy.input]; max = [9, 9, 9, 6]");
    let of = |which| Register::Account(3, which);
    let fill = |bench: &mut Bench| {
        (0..12).for_each(|_| bench.send(1, Frame::new(1, 128)));
        run(bench, 500, 0);
        of(PerAccount::Occupancy).read(&mut Host::new(bench, 0)).unwrap()
    };
    // Its output has fetched the first unit, which no longer counts, and a frame takes two.
    assert_eq!(fill(&mut bench), 5);
    of(PerAccount::Max).write(&mut Host::new(&mut bench, 0), 13).unwrap();
    assert_eq!(fill(&mut bench), 13);
    drain(&mut bench);
    let mut host = Host::new(&mut bench, ALL);
    assert_eq!([PerAccount::Occupancy, PerAccount::Peak].map(|which| of(which).read(&mut host)), [Ok(0), Ok(13)]);
    // A design has only the registers of its own features.
    for absent in
        [of(PerAccount::Headroom), Register::Queue(0, PerQueue::Mark), Register::Input(0, PerInput::PartlyRefused)]
    {
        assert_eq!(host.read(absent.address()), Err(SlaveError));
    }
}

#[test]
fn a_copy_is_marked_where_it_takes_its_own_queue_above_the_mark() {
    let mut bench = bench(&format!("{FOUR}; registers = true; source_tag = true"), "mark = [6, 7, 8, inf]");
    let marks = |bench: &mut Bench| {
        (0..6).for_each(|_| bench.send(1, to(0b1111, 128)));
        run(bench, 300, 0);
        let outcomes = drain(bench);
        let of = |queue: usize| {
            outcomes.iter().filter(move |(sent, it)| sent.frame.queue == queue && *it != Outcome::Stored)
        };
        [0, 1, 2, 3].map(|queue| String::from_iter(of(queue).map(|(sent, _)| if sent.is_marked { 'x' } else { '.' })))
    };
    assert_eq!(marks(&mut bench), ["...xxx", "...xxx", "....xx", "......"]);
    Host::new(&mut bench, ALL).set(3, PerQueue::Mark, 2).unwrap();
    assert_eq!(marks(&mut bench)[3], ".xxxxx");
    assert_eq!([0, 2, 3].map(|queue| Host::new(&mut bench, ALL).get(queue, PerQueue::Marked)), [6, 4, 5]);
}

#[test]
fn the_deficit_scheduler_shares_bytes_equally_when_it_charges_them() {
    let bytes_sent = |charge: &str| {
        let keys = "inputs = 2; outputs = 1; classes = 2; units = 200; max_frame_bytes = 1024; scheduler = 'deficit'";
        let mut bench = bench(&format!("{keys}; charge = '{charge}'"), "max = 100");
        (0..900).for_each(|_| bench.send(0, Frame::new(0, 65)));
        (0..70).for_each(|_| bench.send(1, Frame::new(1, 1024)));
        run(&mut bench, 2000, 0);
        let outcomes = run(&mut bench, 15_000, ALL);
        let sent = |class: usize| {
            count(&outcomes, |sent, it| sent.frame.queue == class && matches!(it, Outcome::Delivered { .. }))
        };
        [65 * sent(0), 1024 * sent(1)]
    };
    let ([short, long], [fair_short, fair_long]) = (bytes_sent("units"), bytes_sent("bytes"));
    assert!((1.8..2.1).contains(&(long as f64 / short as f64)), "{short} and {long}");
    assert!(fair_short.abs_diff(fair_long) <= 1024 && fair_short > 20_000, "{fair_short} and {fair_long}");
}
