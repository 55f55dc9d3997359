use super::scanner::Scanner;
use super::{Inputs, Outputs};
use crate::kit::{Num, Word};
use crate::pins::DropCause;
use crate::testing::{cycle, design};

/// First, last, the offset of the last byte, and the fault.
type Seen = (bool, bool, u64, Option<DropCause>);

/// The rows that input 1 makes of a frame, and the cycles for which it is not ready.
fn rows_of(bytes: usize, dest: u64, user: u64) -> (Vec<Seen>, usize) {
    let (_, shape) = design("inputs = 2; outputs = 3; units = 8; max_frame_bytes = 40", "");
    let mut inputs = Inputs::new(&shape, None);
    let (mut left, mut rows, mut stalls) = (Some(bytes), Vec::new(), 0);
    cycle!(inputs);
    for turn in 0..40 {
        let stream = &mut inputs.streams[1];
        (stream.tvalid.next, stream.tdest.next, stream.tuser.next) = (left.is_some(), Num(dest), Num(user));
        (stream.tlast.next, stream.tkeep.next) = (left <= Some(4), Num((1 << left.unwrap_or(0).min(4)) - 1));
        stalls += usize::from(!stream.tready.val());
        if stream.tready.val() {
            left = left.filter(|&left| left > 4).map(|left| left - 4);
        }
        inputs.turn.next = Num(turn);
        cycle!(inputs);
        let row = &inputs.row;
        if row.valid.val() {
            assert_eq!((row.input.val(), row.queue.val()), (Num(1), Num(dest)));
            rows.push((row.first.val(), row.last.val(), row.last_byte.val().0, DropCause::from_code(row.fault.val())));
        }
    }
    (rows, stalls)
}

#[test]
fn a_frame_becomes_whole_rows_and_the_input_waits_while_the_last_is_padded() {
    assert_eq!(rows_of(21, 2, 0), (vec![(true, false, 15, None), (false, true, 20, None)], 2));
    assert_eq!(rows_of(16, 0, 0), (vec![(true, true, 15, None)], 0));
}

#[test]
fn a_frames_last_row_has_its_gravest_fault() {
    let fault = |bytes, dest, user| rows_of(bytes, dest, user).0.last().unwrap().3;
    assert_eq!(fault(40, 0, 0), None);
    assert_eq!(fault(0, 0, 0), Some(DropCause::Empty));
    assert_eq!(fault(0, 0, 1), Some(DropCause::Bad));
    assert_eq!(fault(41, 0, 1), Some(DropCause::Oversize));
    assert_eq!(fault(41, 3, 1), Some(DropCause::NoSuchQueue));
}

/// The rows that a stalled output asks for, if the first `short` are frames of one word and the rest are one long frame.
fn rows_asked_for(short: usize) -> usize {
    let (_, shape) = design("outputs = 1; units = 8", "");
    let mut outputs = Outputs::new(&shape);
    let mut asked = 0;
    for turn in 0..100 {
        outputs.turn.next = Num(turn);
        cycle!(outputs);
        let demand = &outputs.demands[0];
        if demand.start.val() || demand.resume.val() {
            let booking = &mut outputs.booking;
            (booking.valid.next, booking.last.next) = (true, asked < short);
            booking.last_column.next = Num(if asked < short { 0 } else { 3 });
            asked += 1;
        }
        outputs.booking.valid.next &= turn % 4 != 3;
    }
    asked
}

#[test]
fn a_stalled_output_starts_frames_in_four_rows_and_goes_on_with_the_last_while_it_has_room() {
    assert_eq!([0, 3, 9].map(rows_asked_for), [4, 6, 4]);
}

#[test]
fn a_new_destination_ends_a_lines_frame() {
    let (design, shape) =
        design("outputs = 2; units = 8; data_width = 8; line_buffer_bytes = 8; line_idle_cycles = 4", "");
    let mut scanner = Scanner::new(&shape, &design.buffer.line_buffer.unwrap());
    let (mut words, mut frames) = ([(1, 0), (2, 0), (3, 1)].into_iter(), vec![Vec::new()]);
    scanner.frames.tready.next = true;
    for _ in 0..30 {
        let word = words.next();
        let (byte, dest) = word.unwrap_or_default();
        (scanner.line.tvalid.next, scanner.line.tdest.next) = (word.is_some(), Num(dest));
        scanner.line.tdata.next = Word::from_bytes(&[byte]);
        cycle!(scanner);
        let beat = &scanner.frames;
        if beat.tvalid.val() {
            frames.last_mut().unwrap().extend(beat.tkeep.val().any().then(|| beat.tdata.val().to_bytes()[0]));
            frames.extend(beat.tlast.val().then(Vec::new));
        }
    }
    assert_eq!(frames, [vec![1, 2], vec![3], vec![]]);
}
