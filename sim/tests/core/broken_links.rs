//! Resets, stopped clocks, time-outs and overruns, case by case.

use sharebuf_hdl::DropCause::{CutOff, Overrun, Refused};
use sharebuf_hdl::registers::{PerInput, Register};
use sharebuf_sim::{Bench, Frame, Outcome, Sent};

use crate::harness::{ALL, bench, drain, held, reports, run};
use crate::registers::Host;

/// Two ports, each on its own clock, and 32 units of 64 bytes. `keys` are more for `[buffer]`.
fn two_links(keys: &str) -> Bench {
    let ports = "[[port]]; data_width = 32; clock_mhz = 73; [[port]]; data_width = 16; clock_mhz = 131";
    bench(&format!("clock_mhz = 100; units = 32; max_frame_bytes = 1500; {keys}; {ports}"), "")
}

fn delivered(outcomes: &[(Sent, Outcome)]) -> Vec<usize> {
    let frames = outcomes.iter().filter(|(_, outcome)| matches!(outcome, Outcome::Delivered { .. }));
    frames.map(|(sent, _)| sent.frame.bytes).collect()
}

/// Runs `cycles` in which input 0 is silent.
fn silence(bench: &mut Bench, cycles: usize) -> Vec<(Sent, Outcome)> {
    (0..cycles).flat_map(|_| bench.step(!1, ALL).unwrap().to_vec()).collect()
}

/// Input 0 stops inside a frame that holds 22 units, which makes the other input drop a long one.
fn stuck_inside_a_frame(keys: &str) -> Bench {
    let mut bench = two_links(keys);
    bench.send(0, Frame::new(0, 1500));
    while held(&bench) < 22 {
        run(&mut bench, 1, ALL);
    }
    bench.send(1, Frame::new(1, 700));
    assert_eq!(reports(&silence(&mut bench, 330)), [Some(Refused)]);
    assert_eq!(held(&bench), 22);
    bench
}

#[test]
fn a_frame_that_falls_silent_is_freed_by_idle_timeout_even_if_its_clock_has_stopped() {
    for stopped in [0, 1] {
        let mut bench = stuck_inside_a_frame("idle_timeout = 400");
        bench.links().stopped_inputs = stopped;
        assert_eq!((silence(&mut bench, 120), held(&bench)), (Vec::new(), 0));
        bench.send(0, Frame::new(0, 100));
        let outcomes = drain(&mut bench);
        assert_eq!((reports(&outcomes), delivered(&outcomes)), (vec![Some(CutOff), None], vec![100]));
    }
}

#[test]
fn a_clock_that_stops_at_any_beat_times_out_only_the_frame_that_it_is_inside() {
    for moment in 1..14 {
        let mut bench = two_links("idle_timeout = 60");
        bench.send(0, Frame::new(0, 28));
        run(&mut bench, moment, ALL);
        let is_inside = bench.waiting(0) > 0;
        bench.links().stopped_inputs = 1;
        run(&mut bench, 400, ALL);
        bench.send(0, Frame::new(0, 100));
        assert_eq!(reports(&drain(&mut bench)), [is_inside.then_some(CutOff), None], "after {moment} cycles");
    }
}

#[test]
fn a_steady_source_on_a_multiple_of_the_cores_clock_never_times_out() {
    let ports = "[[port]]; data_width = 8; clock_mhz = 200; idle_timeout = 40; [[port]]; data_width = 512; line_rate = '1 Gbit/s'; direction = 'out'";
    let mut bench = bench(&format!("clock_mhz = 100; units = 8; unit_bytes = 256; {ports}"), "");
    bench.send(0, Frame::new(0, 1000));
    assert_eq!(reports(&drain(&mut bench)), [None]);
}

#[test]
fn a_frame_whose_end_never_comes_is_freed_by_its_ports_reset() {
    let mut bench = stuck_inside_a_frame("stoppable = false");
    bench.links().input_resets = 1;
    assert_eq!((reports(&silence(&mut bench, 80)), held(&bench)), (vec![Some(CutOff)], 0));
    bench.send(0, Frame::new(0, 100));
    assert_eq!(delivered(&drain(&mut bench)), [100]);
}

#[test]
fn no_part_is_stored_of_a_frame_that_begins_before_the_core_leaves_reset() {
    for keys in ["outputs = 4", "outputs = 4; stoppable = false", "[[port]]; line_rate = '1 Gbit/s'"] {
        let mut bench = bench(&format!("units = 8; {keys}"), "");
        (bench.links().reset, bench.links().heedless) = (true, ALL);
        run(&mut bench, 5, ALL);
        bench.send(0, Frame::new(0, 32));
        bench.send(0, Frame::new(0, 20));
        run(&mut bench, 3, ALL);
        let outcomes = drain(&mut bench);
        assert_eq!((reports(&outcomes), delivered(&outcomes)), (vec![Some(CutOff), None], vec![20]), "{keys}");
    }
}

#[test]
fn a_source_that_shares_a_long_reset_loses_no_frame_after_it() {
    let mut bench = bench("outputs = 2; units = 8", "");
    bench.send(0, Frame::new(0, 99));
    run(&mut bench, 5, ALL);
    (0..3).for_each(|_| bench.reset());
    bench.send(0, Frame::new(0, 20));
    assert_eq!(delivered(&drain(&mut bench)), [20]);
}

#[test]
fn a_dead_outputs_reset_frees_its_queue_and_the_frame_that_it_had_begun() {
    let mut bench = two_links("registers = true");
    [1500, 300, 100].into_iter().for_each(|bytes| bench.send(0, Frame::new(1, bytes)));
    run(&mut bench, 800, 0);
    run(&mut bench, 9, ALL);
    assert_eq!(held(&bench), 31);
    bench.links().output_resets = 2;
    run(&mut bench, 500, 0);
    assert_eq!(held(&bench), 0);
    bench.send(0, Frame::new(1, 77));
    assert_eq!(delivered(&drain(&mut bench)), [77]);
}

#[test]
fn stopped_clocks_harm_no_other_port_and_hold_up_no_reset() {
    let mut bench = two_links("stoppable = false");
    (0..2).for_each(|_| bench.send(0, Frame::new(0, 300)));
    run(&mut bench, 170, ALL);
    (bench.links().stopped_inputs, bench.links().stopped_outputs) = (1, 1);
    for _ in 0..2 {
        (0..5).for_each(|_| bench.send(1, Frame::new(1, 200)));
        assert_eq!(delivered(&run(&mut bench, 700, ALL)), [200; 5]);
        bench.reset();
        assert_eq!(held(&bench), 0);
        run(&mut bench, 400, ALL);
    }
    drain(&mut bench);
    bench.send(0, Frame::new(0, 77));
    assert_eq!(delivered(&drain(&mut bench)), [77]);
}

#[test]
fn the_cores_reset_cuts_off_the_frame_that_is_arriving_and_marks_the_one_that_is_leaving() {
    for moment in 190..215 {
        let mut bench = two_links("stoppable = false");
        (0..2).for_each(|_| bench.send(0, Frame::new(1, 400)));
        run(&mut bench, moment, ALL);
        bench.reset();
        let (mut codes, mut ends) = (Vec::new(), Vec::new());
        while bench.under_way() > 0 {
            let ([inputs, outputs], core) = (bench.clocked(), bench.core());
            let (status, port) = (&core.status[0], &core.outputs[1]);
            codes.extend((inputs & 1 == 1 && status.valid.val()).then_some(status.drop.val().0));
            ends.extend((outputs & 2 == 2 && port.tvalid.val() && port.tlast.val()).then_some(port.tuser.val().0));
            bench.edge(ALL, ALL).unwrap();
        }
        assert_eq!((codes, ends), (vec![7], vec![1]), "reset in cycle {moment}");
    }
}

#[test]
fn runts_that_outrun_an_input_are_dropped_whole_and_its_registers_count_overruns_and_cut_offs() {
    let mut bench = two_links("stoppable = false; registers = true; idle_timeout = 60");
    (0..300).for_each(|frame| bench.send(0, Frame::new(frame % 2, [1, 2, 3, 40][frame % 4])));
    let overruns = reports(&drain(&mut bench)).into_iter().filter(|&report| report == Some(Overrun)).count();
    assert!((20..280).contains(&overruns), "{overruns}");
    for is_reset in [false, true, true] {
        bench.send(0, Frame::new(0, 200));
        run(&mut bench, 30, ALL);
        bench.links().input_resets = is_reset.into();
        let outcomes = [silence(&mut bench, 300), drain(&mut bench)].concat();
        assert_eq!(reports(&outcomes), [Some(CutOff)]);
    }
    let mut host = Host::new(&mut bench, ALL);
    let mut counts =
        |input| [PerInput::Overrun, PerInput::CutOff].map(|it| Register::Input(input, it).read(&mut host).unwrap());
    assert_eq!([counts(0), counts(1)], [[overruns as u64, 3], [0, 0]]);
}
