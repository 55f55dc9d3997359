//! The datasheet, which the frame-level model relies on, against the core.

use std::collections::BTreeSet;

use sharebuf_hdl::Clocks;
use sharebuf_sim::{Bench, Frame, Outcome};
use sharebuf_spec::{Calendar, Datasheet};

use crate::harness::{ALL, design, drain, held, run};
use crate::mixes::mix;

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

/// Inputs and outputs of their own, on the core's clock, on a slower one and on a faster.
const OWN_PORTS: [&str; 4] = [
    "stoppable = false; outputs = 2",
    "[[port]]; data_width = 8; clock_mhz = 37.7",
    "[[port]]; count = 2; data_width = 32; clock_mhz = 233; line_rate = '2 Gbit/s'",
    "classes = 2; [[port]]; count = 8; data_width = 8; clock_mhz = 80; [[port]]; data_width = 64; clock_mhz = 100",
];

#[test]
fn a_lone_frame_on_ports_of_their_own_stays_within_the_datasheets_latencies() {
    let named = OWN_PORTS.map(|keys| (keys.to_owned(), design(&format!("clock_mhz = 100; units = 8; {keys}"), "")));
    let mixes = (0..16).map(mix).filter(|(_, design)| {
        design.buffer.input_units.is_none() && design.policy.limits.iter().all(|it| *it == Default::default())
    });
    for (keys, design) in named.into_iter().chain(mixes) {
        let (buffer, mut bench) = (&design.buffer, Bench::new(&design).unwrap());
        let (Datasheet { best, worst, credit_rounds, .. }, calendar) = (Datasheet::of(buffer), Calendar::of(buffer));
        let [mut claims, mut forwards, mut releases] = [(); 3].map(|()| BTreeSet::new());
        for trial in 0..90 {
            bench.detune(Clocks::new(false, ALL, 0), 0.0, (trial as f64 * 0.618).fract());
            bench.detune(Clocks::new(false, 0, ALL), 0.0, (trial as f64 * 0.414).fract());
            run(&mut bench, 20 + trial * 7 % calendar.length(), ALL);
            let input = trial / 3 % buffer.inputs;
            let row_bytes = calendar.inputs[input].row_bytes;
            let bytes = [1, row_bytes, row_bytes + 1][trial % 3].min(buffer.longest_frame_bytes());
            let is_one_row = bytes <= row_bytes;
            bench.send(input, Frame::new(trial / 6 % buffer.queues(), bytes));
            let (mut claimed, mut delivered) = (None, None);
            while delivered.is_none() {
                let mut outcomes = run(&mut bench, 1, ALL).into_iter();
                claimed = claimed.or((held(&bench) > 0).then_some(bench.cycle() - 1));
                delivered = outcomes.find(|(_, outcome)| *outcome != Outcome::Stored);
            }
            let Some((sent, Outcome::Delivered { first_out })) = delivered else { continue };
            let left = bench.cycle() - 1;
            while held(&bench) > 0 {
                run(&mut bench, 1, ALL);
            }
            claims.extend(claimed.filter(|_| is_one_row).map(|cycle| cycle - sent.last_in));
            let (forward, extra_turn) = (first_out - sent.last_in, calendar.inputs[input].period - 1);
            assert!(forward as usize <= worst.forward + credit_rounds + extra_turn, "{forward}; {keys}");
            forwards.extend(is_one_row.then_some(forward));
            releases.insert(bench.cycle() - left);
            drain(&mut bench);
        }
        let ranges = [
            ("claim", claims, worst.claim..=best.claim),
            ("forward", forwards, best.forward..=worst.forward + credit_rounds),
            ("release", releases, best.release..=worst.release),
        ];
        for (name, seen, promised) in ranges {
            let (least, most) = ends(&seen);
            assert!(
                promised.contains(&least) && promised.contains(&most),
                "{name}: {least} to {most}, not {promised:?}; {keys}"
            );
        }
    }
}
