//! Ports of their own: short traces that can be worked out on paper, and queues with a known answer.

use sharebuf_spec::Calendar;
use sharebuf_traffic::{Arrival, Trace};

use super::super::lines::{LineRun, Timing};
use super::super::tally::Tally;
use super::*;

const CAPTURE: &str = "model = 'capture'; file = 'unused'";

/// Frames are (time, input, queue, bytes).
fn replay(design: &Design, frames: impl IntoIterator<Item = (f64, usize, usize, usize)>) -> Tally {
    let arrivals = frames.into_iter().map(|(time, input, queue, bytes)| Ok(Arrival { time, input, queue, bytes }));
    LineRun::new(design, &Timing::core(design), Vec::from_iter(Trace::read(arrivals).unwrap().inputs())).drain()
}

#[test]
fn padding_slows_only_a_port_that_is_not_carried() {
    // 33 bytes are 5 beats. They take two rows of 32 bytes, or one of 64, and a port has a turn in every 4 cycles.
    for (keys, row_bytes, cycles) in
        [("stoppable = true", 32, 8.0), ("stoppable = false; min_frame_bytes = 33", 64, 5.0)]
    {
        let design = design(&format!("units = 64; clock_mhz = 125; [[port]]; data_width = 64; {keys}"), "", CAPTURE);
        assert_eq!(Calendar::of(&design.buffer).inputs[0].row_bytes, row_bytes);
        let [few, many] = [100, 200].map(|count| replay(&design, vec![(0.0, 0, 0, 33); count]));
        assert_eq!((many.time - few.time, many.queues[0].lost), (100.0 * cycles, 0), "{keys}");
        // A source that is stopped falls behind its line.
        assert_eq!(many.queues[0].longest_delay - few.queues[0].longest_delay, 100.0 * (cycles - 5.0), "{keys}");
    }
}

#[test]
fn a_higher_class_waits_for_the_rows_that_have_been_fetched() {
    let ports = "[[port]]; data_width = 64; direction = 'in'; [[port]]; data_width = 8; line_rate = '100 Mbit/s'; direction = 'out'";
    let design = design(&format!("units = 64; classes = 2; clock_mhz = 125; {ports}"), "", CAPTURE);
    let ahead = Calendar::of(&design.buffer).outputs[0].rows_ahead as f64;
    // Each frame is a row, and takes 320 cycles to leave. The urgent one comes as the first is leaving.
    let tally = replay(&design, vec![(0.0, 0, 1, 32); 12].into_iter().chain([(100.0, 0, 0, 32)]));
    assert_eq!((tally.queues[0].delay / 320.0).ceil(), ahead + 1.0);
}

#[test]
fn a_slow_output_behind_a_fast_input_is_an_m_d_1_queue() {
    let ports = "[[port]]; data_width = 64; clock_mhz = 156.25; direction = 'in'; \
                 [[port]]; data_width = 8; clock_mhz = 12.5; frame_overhead_bytes = 250; direction = 'out'";
    // A frame takes 80 cycles to come and 10,500 to leave, of which 8,000 are data. So the output's load is 0.66.
    let traffic = "model = 'frames'; load = 0.005; frame_bytes = 800";
    let design = design(&format!("units = 4096; unit_bytes = 1024; clock_mhz = 125; {ports}"), "", traffic);
    let result = simulate(&design, 2_000_000);
    let (rate, service) = (0.005 / 80.0, 10_500.0);
    let load = rate * service;
    assert_near("throughput", result.throughput[0], rate, 0.01);
    assert_near("delay", result.delay[0], 80.0 + load * service / (2.0 * (1.0 - load)) + 8000.0, 0.03);
}
