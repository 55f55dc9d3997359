//! The statistical multiplexer: byte streams in, frames out.

use std::collections::VecDeque;
use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sharebuf_hdl::{Core, Num, Word};
use sharebuf_spec::Design;

use crate::harness::design;

/// Drives the lines of a core with one output and source tags, and rebuilds their streams from that output.
pub struct Lines {
    pub core: Core,
    rng: Xoshiro256PlusPlus,
    classes: u64,
    /// Per line, the bytes accepted and not yet seen again, each with its destination.
    in_transit: Vec<VecDeque<(Num, u8)>>,
    taken: Vec<bool>,
    /// Each frame that has come out: its length, and the cycle of its end.
    frames: Vec<(usize, usize)>,
    frame_bytes: usize,
    cycle: usize,
    held_cycles: usize,
}

impl Lines {
    pub fn new(design: &Design) -> Self {
        Self {
            core: Core::new(design).unwrap(),
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            classes: design.buffer.classes as u64,
            in_transit: vec![VecDeque::new(); design.buffer.inputs],
            taken: vec![true; design.buffer.inputs],
            frames: Vec::new(),
            frame_bytes: 0,
            cycle: 0,
            held_cycles: 0,
        }
    }

    /// One cycle, with these chances that a line offers a byte, that it changes destination, and that the output is ready.
    pub fn step(&mut self, offering: f64, turning: f64, ready: f64) {
        for ((line, taken), in_transit) in self.core.inputs.iter_mut().zip(&mut self.taken).zip(&mut self.in_transit) {
            if *taken {
                (line.tvalid.next, line.tdata.next) =
                    (self.rng.random_bool(offering), Word::from_bytes(&[self.rng.random()]));
                if self.rng.random_bool(turning) {
                    line.tid.next = Num(self.rng.random_range(0..self.classes));
                }
            }
            *taken = !line.tvalid.val() || line.tready.val();
            self.held_cycles += usize::from(!*taken);
            if line.tvalid.val() && line.tready.val() {
                in_transit.push_back((line.tid.val(), line.tdata.val().to_bytes()[0]));
            }
        }
        let output = &mut self.core.outputs[0];
        output.tready.next = self.rng.random_bool(ready);
        if output.tvalid.val() && output.tready.val() {
            let seen = (output.tid.val(), output.tdata.val().to_bytes()[0]);
            assert_eq!(self.in_transit[output.tuser.val().0 as usize].pop_front(), Some(seen), "cycle {}", self.cycle);
            self.frame_bytes += 1;
            if output.tlast.val() {
                self.frames.push((std::mem::take(&mut self.frame_bytes), self.cycle));
            }
        }
        self.core.cycle();
        self.cycle += 1;
    }
}

#[test]
fn every_lines_stream_is_rebuilt_from_the_output_of_the_example() {
    let design = Design::load(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/multiplexer.toml")).unwrap();
    let mut lines = Lines::new(&design);
    for (offering, turning, ready) in
        [(0.05, 0.01, 1.0), (0.9, 0.02, 0.6), (0.001, 0.0, 1.0), (0.3, 0.5, 0.9), (0.0, 0.0, 1.0)]
    {
        (0..15_000).for_each(|_| lines.step(offering, turning, ready));
    }
    assert!(lines.in_transit.iter().all(VecDeque::is_empty));
    assert!(lines.held_cycles > 0 && lines.frames.len() > 1000, "the lines never had to wait");
}

#[test]
fn a_frame_ends_at_the_fill_threshold_or_after_the_idle_time() {
    let shape = "outputs = 1; data_width = 8; units = 9; source_tag = true";
    let mut lines = Lines::new(&design(
        &format!("{shape}; line_buffer_bytes = 20; line_fill_bytes = 12; line_idle_cycles = 300"),
        "",
    ));
    (0..29).for_each(|_| lines.step(1.0, 0.0, 1.0));
    (0..400).for_each(|_| lines.step(0.0, 0.0, 1.0));
    // The last byte enters in cycle 28. After the idle time come 3 cycles to scan, 4 for the other bytes on each port,
    // and the core's latency of 13 to 22.
    let [(12, _), (12, 0..80), (5, 352..=361)] = lines.frames[..] else { panic!("{:?}", lines.frames) };
}
