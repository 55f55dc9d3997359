//! The corners of admission and allocation.

use sharebuf_hdl::DropCause::{Bad, Refused};
use sharebuf_sim::{Bench, Frame, Outcome};

use crate::harness::{ALL, bench, design, drain, reports, run};
use crate::random::fill_exactly_as_the_rule_says;

#[test]
fn every_unit_of_the_largest_buffer_is_usable_twice_over() {
    let design = design("outputs = 4; data_width = 8; unit_bytes = 4; units = 65536; max_frame_bytes = 64", "");
    let mut bench = Bench::new(&design).unwrap();
    fill_exactly_as_the_rule_says(&design, &mut bench, 1);
    fill_exactly_as_the_rule_says(&design, &mut bench, 2);
}

#[test]
fn every_alpha_is_applied_exactly() {
    for shift in -7..=7 {
        let design =
            design("outputs = 4; units = 700", &format!("alpha = {:?}; min = [0, 3, 0, 9]", 2_f64.powi(shift)));
        fill_exactly_as_the_rule_says(&design, &mut Bench::new(&design).unwrap(), 3);
    }
}

#[test]
fn one_frame_can_fill_the_whole_buffer() {
    let mut bench = bench("outputs = 2; units = 16", "");
    bench.send(1, Frame::new(0, 16 * 64));
    assert_eq!(reports(&drain(&mut bench)), [None]);
}

#[test]
fn a_dropped_frames_units_can_be_taken_at_once_at_one_per_cycle() {
    let mut bench = bench("outputs = 4; units = 40", "");
    let mut whole_buffer = Frame::new(0, 40 * 64 - 1);
    whole_buffer.bad = true;
    bench.send(2, whole_buffer);
    while bench.step(ALL, 0).unwrap().is_empty() {}
    (0..44).for_each(|frame| bench.send(frame % 4, Frame::new(1, 16)));
    assert_eq!(reports(&run(&mut bench, 70, 0)), [&[None; 40][..], &[Some(Refused); 4]].concat());
    assert_eq!(drain(&mut bench).len(), 40);
}

#[test]
fn a_queue_within_its_minimum_is_never_refused_whatever_the_others_do() {
    let mut bench = bench("outputs = 4; units = 23", "min = [3, 0, 1, 0]");
    let (mut protected, mut causes) = (0, Vec::new());
    for cycle in 0..30_000_usize {
        for input in (1..4).filter(|&input| cycle % 7 == input) {
            let mut frame = Frame::new(input, 1 + cycle * 37 % 700);
            frame.bad = cycle % 3 == 0;
            if bench.waiting(input) == 0 {
                bench.send(input, frame);
            }
        }
        if cycle % 131 == 0 {
            bench.send(0, Frame::new(0, 3 * 64));
        }
        for &(sent, outcome) in bench.step(ALL, if cycle % 5 == 0 { ALL } else { 1 }).unwrap() {
            match outcome {
                Outcome::Dropped(cause) if sent.input == 0 => panic!("{cause:?} in cycle {cycle}"),
                Outcome::Dropped(cause) => causes.push(cause),
                _ => protected += usize::from(sent.input == 0),
            }
        }
    }
    assert!(protected > 400 && causes.contains(&Refused) && causes.contains(&Bad));
}

/// The units that a three-unit frame holds once `words` of it have left.
fn held_after(release: &str, words: usize) -> usize {
    let mut bench = bench(&format!("outputs = 1; units = 8; release = \"{release}\""), "");
    bench.send(0, Frame::new(0, 3 * 64));
    run(&mut bench, 100, 0);
    run(&mut bench, words, ALL);
    run(&mut bench, 40, 0);
    bench.core().occupancy(0)
}

#[test]
fn a_unit_counts_until_the_port_has_accepted_its_last_word() {
    assert_eq!([0, 15, 16, 31, 32, 47, 48].map(|words| held_after("unit", words)), [3, 3, 2, 2, 1, 1, 0]);
}

#[test]
fn with_release_by_frame_every_unit_counts_until_the_last_word() {
    assert_eq!([0, 16, 47, 48].map(|words| held_after("frame", words)), [3, 3, 3, 0]);
}
