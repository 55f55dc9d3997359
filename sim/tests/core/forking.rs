//! A run is a state: it can be forked between any two cycles, and a copy can be given a future of its own.

use std::io::Write;

use sharebuf_sim::{Engine, Replication, RunError, Simulation, Tally};
use sharebuf_spec::Design;
use tempfile::NamedTempFile;

use crate::harness::design;

const BUFFER: &str = "outputs = 2; units = 8; unit_bytes = 16; max_frame_bytes = 64";
const POISSON: &str = "[traffic]; model = 'poisson'; load = 0.9; frame_units = [1, 3]";
const FRAMES: &str = "[traffic]; model = 'frames'; load = 0.3; frame_bytes = [9, 60]; mean_burst_length = 2";
const FLOWS: &str = "[[traffic.flow]]; from = [0, 1]; to = 0; load = 0.1; together = true; \
                     [[traffic.flow]]; from = 0; to = 1; every = 90; jitter = 20; \
                     [[traffic.stall]]; output = [0, 1]; length = 12; mean_every = 60";
const BURSTS: &str = "[traffic]; model = 'bursts'; burst_rate = 0.5; mean_burst_length = 3";
const PERIODIC: &str = "[traffic]; model = 'periodic'; periods = [5, 9]; costs = [2, 3]";
const MESSAGES: &str =
    "[traffic]; model = 'messages'; arrival_rates = 1; input_rates = 4; output_rates = 3; mean_length = 2";

/// Random traffic for every driver, and for each setting that gives one more to remember.
fn random_designs() -> Vec<Design> {
    let cases = [
        ("", POISSON.to_owned()),
        ("classes = 2; scheduler = 'deficit'", format!("{POISSON}; mean_on = 2; mean_off = 3")),
        ("", format!("push_out = true; {POISSON}")),
        ("", FRAMES.to_owned()),
        ("line_rate = '300 Mbit/s'; clock_mhz = 100", format!("push_out = true; {FRAMES}")),
        ("inputs = 3; input_units = 4", FRAMES.replace("0.3", "0.03")),
        ("", format!("{FRAMES}; {FLOWS}")),
        ("", BURSTS.to_owned()),
        ("classes = 2; release = 'frame'", format!("{BURSTS}; rejection = 'whole'")),
        ("classes = 2; scheduler = 'preemptive'; release = 'unit'", PERIODIC.to_owned()),
        ("release = 'unit'", MESSAGES.to_owned()),
    ];
    cases.iter().map(|(keys, rest)| design(&format!("{BUFFER}; {keys}"), rest)).collect()
}

/// A design whose traffic is a capture of raw IPv4 frames, and the file.
fn captured() -> (Design, NamedTempFile) {
    let mut bytes = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 101].map(u32::to_le_bytes).concat();
    for frame in 0..60 {
        bytes.extend([0, frame / 6, 20, 30 + frame % 30].map(u32::to_le_bytes).concat());
        bytes.extend([0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 10, 0, 0, frame as u8 % 5, 10, 0, 0, frame as u8 % 7]);
    }
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(&bytes).unwrap();
    (design(BUFFER, &format!("[traffic]; model = 'capture'; file = {:?}", file.path())), file)
}

/// Replication 1, since the first of `periodic` traffic is not random.
fn start(design: &Design, frames: u64) -> Replication {
    Simulation::new(design, 16 * frames).unwrap().start(1, 1).unwrap()
}

fn unforked(design: &Design, frames: u64) -> Tally {
    Simulation::new(design, 16 * frames).unwrap().run_some(1, &[1], &|_| {}).unwrap().remove(0)
}

fn finish(run: Replication) -> Tally {
    run.finish(&|_| {}).unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Side {
    Input,
    Output,
}

/// Steps past cycle `after`, to where a port on `side` has just moved a beat that is not its frame's last.
fn step_into_a_frame(run: &mut Replication, side: Side, after: u64) {
    loop {
        let core = run.bench().core();
        let ready: Vec<bool> = core.inputs.iter().map(|port| port.tready.val()).collect();
        let inner: Vec<bool> = core.outputs.iter().map(|port| port.tvalid.val() && !port.tlast.val()).collect();
        assert!(run.step().unwrap(), "the run ended before any {side:?} was in mid-frame");
        let core = run.bench().core();
        let is_in_a_frame = match side {
            Side::Input => {
                core.inputs.iter().zip(ready).any(|(port, ready)| ready && port.tvalid.next && !port.tlast.next)
            }
            Side::Output => core.outputs.iter().zip(inner).any(|(port, inner)| inner && port.tready.next),
        };
        if is_in_a_frame && run.bench().cycle() > after {
            return;
        }
    }
}

#[test]
fn both_copies_of_a_run_forked_in_mid_frame_give_what_the_unforked_run_gives() {
    let (capture, _file) = captured();
    for design in random_designs().iter().chain([&capture]) {
        let whole = unforked(design, 300);
        assert!(whole.overall.delivered_frames > 20 && whole.overall.lost_frames() > 0, "{design:?}");
        for side in [Side::Input, Side::Output] {
            let mut original = start(design, 300);
            step_into_a_frame(&mut original, side, whole.simulated_cycles / 2);
            let copy = original.fork().unwrap();
            assert_eq!(finish(original), whole, "{side:?} of {design:?}");
            assert_eq!(finish(copy), whole, "{side:?} of {design:?}");
        }
    }
}

#[test]
fn a_run_that_is_handed_to_a_new_copy_in_every_cycle_gives_the_same() {
    let (capture, _file) = captured();
    for design in random_designs().iter().chain([&capture]) {
        let mut run = start(design, 60);
        while run.step().unwrap() {
            run = run.fork().unwrap();
        }
        assert_eq!(finish(run), unforked(design, 60), "{design:?}");
    }
}

#[test]
fn a_reseeded_copy_has_a_future_that_its_seed_decides() {
    for design in &random_designs() {
        let whole = unforked(design, 300);
        let mut original = start(design, 300);
        step_into_a_frame(&mut original, Side::Input, whole.simulated_cycles / 2);
        let [first, again, second] = [1, 1, 2].map(|seed| {
            let mut copy = original.fork().unwrap();
            copy.reseed(seed);
            finish(copy)
        });
        assert_eq!(first, again, "{design:?}");
        assert!(first.queues != whole.queues && first.queues != second.queues, "{design:?}");
        assert_eq!(finish(original), whole, "{design:?}");
    }
}

#[test]
fn copies_do_not_share_the_frame_that_an_idle_input_had_read_ahead() {
    let design = design(BUFFER, "[traffic]; model = 'frames'; load = [0.6, 0.01]; frame_bytes = 60");
    let mut original = start(&design, 2000);
    step_into_a_frame(&mut original, Side::Input, 0);
    assert_eq!(original.bench().waiting(1), 0);
    let [first, second] = [1, 2].map(|seed| {
        let mut copy = original.fork().unwrap();
        copy.reseed(seed);
        while copy.bench().waiting(1) == 0 {
            assert!(copy.step().unwrap());
        }
        copy.cycle()
    });
    assert_ne!(first, second);
}

/// A reseeding draws again what had been drawn ahead. Done wrongly in every cycle, that would hasten or put off arrivals.
#[test]
fn reseeding_in_every_cycle_leaves_the_traffic_as_it_was() {
    let figures = |tally: &Tally| {
        let overall = &tally.overall;
        [overall.offered_frames as f64 / tally.time, overall.lost_frames() as f64 / tally.time, tally.mean_units(0)]
    };
    for design in &random_designs() {
        let simulation = Simulation::new(design, 16 * 150).unwrap();
        let difference = |number| {
            let mut run = simulation.start(1, number).unwrap();
            let plain = figures(&finish(run.fork().unwrap()));
            while run.step().unwrap() {
                run.reseed(2);
            }
            let reseeded = figures(&finish(run));
            [0, 1, 2].map(|figure| reseeded[figure] - plain[figure])
        };
        let differences: Vec<_> = (1..=25).map(difference).collect();
        for figure in 0..3 {
            let mean = differences.iter().map(|all| all[figure]).sum::<f64>() / 25.0;
            let variance = differences.iter().map(|all| (all[figure] - mean).powi(2)).sum::<f64>() / 24.0;
            // Student's t passes this once in 7,000 times.
            assert!(mean.abs() <= 4.5 * (variance / 25.0).sqrt(), "figure {figure} moves by {mean} in {design:?}");
        }
    }
}

#[test]
fn a_capture_that_has_gone_cannot_be_forked_and_the_run_says_why() {
    let (design, file) = captured();
    let (run, path) = (start(&design, 1), file.path().to_owned());
    drop(file);
    let error = run.fork().err().unwrap().to_string();
    assert!(error.contains(path.to_str().unwrap()), "{error}");
}

#[test]
#[ignore = "needs Verilator"]
fn a_run_under_verilator_refuses_to_fork_and_goes_on() {
    let design = &random_designs()[0];
    let mut run = Simulation::new(design, 16 * 60).unwrap().on(Engine::Verilator).start(1, 1).unwrap();
    step_into_a_frame(&mut run, Side::Input, 100);
    assert!(matches!(run.fork(), Err(RunError::CannotFork)));
    assert_eq!(finish(run), unforked(design, 60));
}
