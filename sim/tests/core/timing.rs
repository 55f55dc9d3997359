//! The datasheet, which the frame-level model relies on, against the core.

use std::collections::BTreeSet;

use sharebuf_sim::{Bench, Frame, Outcome};
use sharebuf_spec::Datasheet;

use crate::harness::{ALL, design, drain, run};

const SHAPES: [&str; 3] = ["outputs = 4", "inputs = 8; outputs = 8", "inputs = 16; outputs = 2"];

fn ends(seen: &BTreeSet<u64>) -> (usize, usize) {
    (*seen.first().unwrap() as usize, *seen.last().unwrap() as usize)
}

#[test]
fn a_lone_frame_spans_the_datasheets_claim_and_forward_latencies() {
    let classes = ["priority", "preemptive", "round-robin", "deficit", "arrival-order"]
        .map(|name| format!("outputs = 4; classes = 2; max_frame_bytes = 64; scheduler = '{name}'"));
    let waiting = "outputs = 4; max_frame_bytes = 64; when_full = 'wait'";
    for shape in SHAPES.into_iter().chain(classes.iter().map(String::as_str)).chain([waiting]) {
        let design = design(&format!("{shape}; units = 8"), "");
        let (datasheet, mut bench) = (Datasheet::of(&design.buffer), Bench::new(&design).unwrap());
        let (row, mut claims, mut forwards) = (datasheet.row_words, BTreeSet::new(), BTreeSet::new());
        for (input, phase, words) in (0..row * row * 2).map(|n| (n % row, n / row % row, [1, row][n / row / row])) {
            let idle = row + phase - bench.cycle() as usize % row;
            run(&mut bench, idle, ALL);
            let row_end = bench.cycle() + row as u64 - 1;
            bench.send(input, Frame::new(0, 4 * words));
            while bench.core().occupancy(0) == 0 {
                run(&mut bench, 1, ALL);
            }
            claims.insert(bench.cycle() - 1 - row_end);
            let Some(&(sent, Outcome::Delivered { first_out })) = drain(&mut bench).last() else { panic!("lost") };
            forwards.insert(first_out - sent.last_in - datasheet.credit_rounds as u64);
        }
        assert_eq!(ends(&claims), (datasheet.worst.claim, datasheet.best.claim), "{shape}");
        assert_eq!(ends(&forwards), (datasheet.best.forward, datasheet.worst.forward), "{shape}");
    }
}

/// The fewest cycles from a departure to a decision that can reuse its unit.
fn release_latency(shape: &str, policy: &str) -> (usize, Datasheet) {
    let design = design(&format!("{shape}; units = 2"), policy);
    let datasheet = Datasheet::of(&design.buffer);
    let reused = |departure: usize| {
        let mut bench = Bench::new(&design).unwrap();
        bench.send(0, Frame::new(1, 1));
        bench.send(0, Frame::new(0, 1));
        run(&mut bench, 128, 0);
        let mut answer = None;
        for cycle in 0..200 {
            if cycle == 32 {
                bench.send(0, Frame::new(0, 1));
            }
            for &(sent, outcome) in bench.step(ALL, u32::from(cycle == departure)).unwrap() {
                // The report comes two cycles after the decision.
                answer = answer.or((sent.first_in > 128).then_some((cycle - 2, outcome == Outcome::Stored)));
            }
        }
        answer.and_then(|(decision, stored)| stored.then(|| decision - departure))
    };
    ((20..90).filter_map(reused).min().unwrap(), datasheet)
}

#[test]
fn a_reserved_unit_returns_at_the_best_latency_and_a_shared_one_at_the_worst() {
    for shape in SHAPES {
        let (shared, datasheet) = release_latency(shape, "");
        let queues = design(shape, "").buffer.outputs;
        let (reserved, _) = release_latency(shape, &format!("min = [1{}]", ", 0".repeat(queues - 1)));
        assert_eq!((reserved, shared), (datasheet.best.release, datasheet.worst.release), "{shape}");
    }
}

#[test]
fn a_stalled_output_shows_its_next_frame_within_the_datasheets_fetch_latency() {
    for shape in SHAPES {
        let design = design(&format!("{shape}; classes = 2; units = 8"), "");
        let (datasheet, mut bench) = (Datasheet::of(&design.buffer), Bench::new(&design).unwrap());
        let (row, mut fetches) = (datasheet.row_words, BTreeSet::new());
        for phase in 0..row {
            let stall_until_phase = |bench: &mut Bench| {
                bench.send(0, Frame::new(0, 1));
                let cycles = 8 * row + phase - bench.cycle() as usize % row;
                run(bench, cycles, 0);
            };
            stall_until_phase(&mut bench);
            stall_until_phase(&mut bench);
            let opened = bench.cycle();
            let Some(&(_, Outcome::Delivered { first_out })) = drain(&mut bench).last() else { panic!("lost") };
            fetches.insert(first_out - opened);
        }
        assert_eq!(ends(&fetches), (datasheet.best.fetch, datasheet.worst.fetch), "{shape}");
    }
}

#[test]
fn a_class_in_debt_waits_no_longer_than_the_datasheets_rounds() {
    let design = design("outputs = 1; classes = 2; scheduler = 'deficit'; units = 40; max_frame_bytes = 1280", "");
    let (datasheet, mut bench) = (Datasheet::of(&design.buffer), Bench::new(&design).unwrap());
    let mut forward = || {
        bench.send(0, Frame::new(0, 1280));
        let Some(&(sent, Outcome::Delivered { first_out })) = drain(&mut bench).last() else { panic!("lost") };
        (first_out - sent.last_in) as usize
    };
    assert!(forward() <= datasheet.worst.forward + 1);
    assert!((datasheet.best.forward..=datasheet.worst.forward).contains(&(forward() - datasheet.credit_rounds)));
}

#[test]
fn a_held_frame_takes_room_within_the_datasheets_retry_latency() {
    for shape in SHAPES {
        let design = design(&format!("{shape}; units = 1; max_frame_bytes = 64; when_full = 'wait'"), "");
        let (datasheet, mut retries) = (Datasheet::of(&design.buffer), BTreeSet::new());
        for phase in 0..datasheet.row_words {
            let mut bench = Bench::new(&design).unwrap();
            bench.send(0, Frame::new(0, 1));
            bench.send(0, Frame::new(1, 1));
            run(&mut bench, 128 + phase, 0);
            let departure = bench.cycle();
            while !run(&mut bench, 1, ALL).iter().any(|&(_, outcome)| outcome == Outcome::Stored) {}
            // The report comes two cycles after the decision.
            retries.insert(bench.cycle() - 3 - departure - datasheet.worst.release as u64);
        }
        assert_eq!(ends(&retries), (datasheet.worst.retry, datasheet.best.retry - 1), "{shape}");
    }
}
