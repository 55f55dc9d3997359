//! What the ports promise, case by case. The bench checks the bytes, the order and the handshakes in each.

use sharebuf_hdl::DropCause::{Bad, Empty, NoSuchQueue, Oversize, Refused};
use sharebuf_hdl::{Core, Num, Word};
use sharebuf_sim::{Frame, Outcome};

use crate::harness::{ALL, bench, design, drain, reports, run};

#[test]
fn each_drop_has_its_own_cause_and_leaves_the_next_frame_intact() {
    let mut bench = bench("outputs = 3; units = 8; max_frame_bytes = 300", "max = 4");
    let mut bad = Frame::new(0, 200);
    bad.bad = true;
    let dropped = [
        (bad, Bad),
        (Frame::new(0, 0), Empty),
        (Frame::new(3, 100), NoSuchQueue),
        (Frame::new(0, 257), Refused),
        (Frame::new(0, 301), Oversize),
        (Frame::new(0, 300_000), Oversize),
    ];
    for (frame, cause) in dropped {
        bench.send(1, frame);
        bench.send(1, Frame::new(2, 256));
        assert_eq!(reports(&drain(&mut bench)), [Some(cause), None]);
    }
}

#[test]
fn the_longest_frame_passes_and_one_byte_more_does_not() {
    for longest in [1, 15, 16, 17, 64, 127, 128] {
        let mut bench = bench(&format!("outputs = 1; units = 8; max_frame_bytes = {longest}"), "");
        for (bytes, empty_last_beat) in [(longest, false), (longest, true), (longest + 1, false)] {
            let mut frame = Frame::new(0, bytes);
            frame.empty_last_beat = empty_last_beat;
            bench.send(0, frame);
        }
        assert_eq!(reports(&drain(&mut bench)), [None, None, Some(Oversize)], "{longest}");
    }
}

#[test]
fn an_empty_last_beat_takes_no_unit() {
    let mut bench = bench("outputs = 1; units = 1", "");
    let mut frame = Frame::new(0, 64);
    frame.empty_last_beat = true;
    bench.send(0, frame);
    assert_eq!(reports(&drain(&mut bench)), [None]);
}

#[test]
fn tkeep_matters_only_for_its_highest_lane_on_the_last_beat() {
    let mut core = Core::new(&design("outputs = 1; units = 4", "")).unwrap();
    core.outputs[0].tready.next = true;
    let mut beats = [(0b0000, false), (0b1010, false), (0b0100, true)].into_iter().zip(1..);
    let mut received = Vec::new();
    for _ in 0..40 {
        let (beat, input) = (beats.next(), &mut core.inputs[0]);
        input.tvalid.next = beat.is_some();
        if let Some(((keep, last), byte)) = beat {
            (input.tkeep.next, input.tlast.next, input.tdata.next) = (Num(keep), last, Word::from_bytes(&[byte; 4]));
        }
        core.cycle();
        let output = &core.outputs[0];
        if output.tvalid.val() {
            received.push((output.tdata.val().to_bytes()[0], output.tkeep.val().0, output.tlast.val()));
        }
    }
    assert_eq!(received, [(1, 0b1111, false), (2, 0b1111, false), (3, 0b0111, true)]);
}

#[test]
fn after_a_reset_at_any_moment_the_core_is_empty_and_keeps_the_very_next_beat() {
    for moment in 0..120 {
        let mut bench = bench("inputs = 4; outputs = 3; unit_bytes = 16; units = 9", "min = [1, 0, 0]; threshold = 9");
        (0..40).for_each(|frame| bench.send(frame % 4, Frame::new(frame % 3, 1 + frame * 29 % 60)));
        run(&mut bench, moment, 0b011);
        bench.reset();
        (0..9).for_each(|frame| bench.send(frame % 4, Frame::new(0, 16)));
        let outcomes = run(&mut bench, 40, 0);
        assert_eq!(outcomes[0].0.first_in, moment as u64 + 1);
        assert_eq!(reports(&outcomes), [None; 9], "reset in cycle {moment}");
        drain(&mut bench);
    }
}

/// Frames delivered by each output in 4000 cycles, when input `i` sends to output `i + 1` without pause.
fn delivered(buffer: &str, bytes: usize, ready: u32) -> Vec<usize> {
    let mut bench = bench(buffer, "alpha = 1");
    let ports = bench.core().outputs.len();
    (0..2000 * ports).for_each(|frame| bench.send(frame % ports, Frame::new((frame + 1) % ports, bytes)));
    run(&mut bench, 1000, ready);
    let mut frames = vec![0; ports];
    for (sent, outcome) in run(&mut bench, 4000, ready) {
        frames[sent.frame.queue] += usize::from(matches!(outcome, Outcome::Delivered { .. }));
    }
    frames
}

#[test]
fn all_ports_run_at_once_and_idle_only_for_padding() {
    assert_eq!(delivered("outputs = 4; units = 256", 64, ALL), [4000 / 16; 4]);
    assert_eq!(delivered("outputs = 4; units = 256", 65, ALL), [4000 / 20; 4]);
    assert_eq!(delivered("outputs = 4; units = 256", 16, ALL), [4000 / 4; 4]);
    assert_eq!(delivered("outputs = 7; units = 256", 32, ALL), [4000 / 8; 7]);
    assert_eq!(delivered("outputs = 32; units = 999; data_width = 8", 32, ALL), [4000 / 32; 32]);
}

#[test]
fn a_stalled_output_holds_up_no_other() {
    assert_eq!(delivered("outputs = 4; units = 256", 64, !1), [0, 250, 250, 250]);
}

#[test]
fn a_stall_between_frames_leaves_no_gap_inside_the_next() {
    for keys in ["", "; stoppable = false"] {
        for stall in 0..20 {
            let mut bench = bench(&format!("outputs = 4; data_width = 64; unit_bytes = 128; units = 32{keys}"), "");
            for (input, bytes) in [72, 160, 72].into_iter().enumerate() {
                bench.send(input, Frame::new(0, bytes));
                run(&mut bench, 30, 0);
            }
            while bench.due(0) == 3 {
                run(&mut bench, 1, ALL);
            }
            run(&mut bench, stall, 0);
            assert_eq!(drain(&mut bench).len(), 2);
        }
    }
}

#[test]
fn an_8_bit_port_has_no_tkeep_and_keeps_every_last_byte() {
    let mut bench = bench("units = 8; [[port]]; data_width = 8", "");
    assert_eq!([bench.core().inputs[0].tkeep.bits(), bench.core().outputs[0].tkeep.bits()], [0; 2]);
    [1, 2, 64, 65].into_iter().for_each(|bytes| bench.send(0, Frame::new(0, bytes)));
    assert_eq!(reports(&drain(&mut bench)), [None; 4]);
}

/// The bench puts noise on every beat but the one that the design reads, and checks each frame's output and `tuser`.
fn frames_of_every_length_pass(keys: &str) {
    for ports in ["outputs = 3", "[[port]]; count = 3; data_width = 16; clock_mhz = 77"] {
        let mut bench =
            bench(&format!("units = 99; max_frame_bytes = 70; classes = 2; meta_bits = 5; {keys}; {ports}"), "");
        (1..=70).for_each(|bytes| bench.send(bytes % 3, Frame::new(bytes % 5, bytes)));
        assert_eq!(reports(&drain(&mut bench)), [None; 70], "{ports}");
    }
}

#[test]
fn a_start_of_frame_flag_is_carried_with_meta_on_first() {
    frames_of_every_length_pass("meta_on = 'first'");
}

#[test]
fn a_late_look_up_is_obeyed_with_route_on_last() {
    frames_of_every_length_pass("route_on = 'last'");
}
