//! Ports of their own: short traces that can be worked out on paper, and queues with a known answer.

use sharebuf_spec::{Calendar, Datasheet};
use sharebuf_traffic::{Arrival, Trace};

use super::super::lines::LineRun;
use super::super::own::End;
use super::super::tally::Tally;
use super::super::timing::Timing;
use super::*;

const CAPTURE: &str = "model = 'capture'; file = 'unused'";

/// Frames are (time, input, queue, bytes).
fn replay(design: &Design, end: End, frames: impl IntoIterator<Item = (f64, usize, usize, usize)>) -> Tally {
    let arrivals = frames.into_iter().map(|(time, input, queue, bytes)| Ok(Arrival { time, input, queue, bytes }));
    LineRun::new(design, Timing::at(end, &design.buffer, false), Trace::read(arrivals).unwrap().inputs()).drain()
}

#[test]
fn a_lone_frame_takes_each_ports_own_time_and_latency() {
    let ports = "[[port]]; data_width = 8; line_rate = '100 Mbit/s'; [[port]]; data_width = 64";
    let design = design(&format!("units = 8; clock_mhz = 125; {ports}"), "", CAPTURE);
    let (datasheet, calendar) = (Datasheet::of(&design.buffer), Calendar::of(&design.buffer));
    // From the first beat of 64 bytes to the last.
    let spans = [630, 7];
    for (input, output) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let delay = |end| replay(&design, end, [(0.0, input, output, 64)]).queues[output].delay as usize;
        let (moving, turns) = (spans[input] + spans[output], [calendar.inputs[input], calendar.outputs[output]]);
        let least = moving + datasheet.best.forward;
        assert_eq!(delay(End::Worst), least + turns[0].period + turns[1].period - 1, "{input} to {output}");
        assert_eq!(delay(End::Best), least, "{input} to {output}");
    }
}

#[test]
fn a_crossing_adds_what_the_datasheet_says() {
    let delay = |clock: &str| {
        let design = design(&format!("units = 8; clock_mhz = 125; [[port]]; data_width = 32; {clock}"), "", CAPTURE);
        let (datasheet, tally) = (Datasheet::of(&design.buffer), replay(&design, End::Worst, [(0.0, 0, 0, 4)]));
        tally.queues[0].delay - datasheet.worst.forward as f64
    };
    // Beyond the datasheet, a beat may wait for an edge at the input, and at an output on its own clock.
    assert_eq!([delay(""), delay("clock_mhz = 125")], [1.0, 2.0]);
}

#[test]
fn padding_slows_only_a_port_that_is_not_carried() {
    // 33 bytes are 5 beats. They take two rows of 32 bytes, or one of 64, and a port has a turn in every 4 cycles.
    for (keys, row_bytes, cycles) in
        [("stoppable = true", 32, 8.0), ("stoppable = false; min_frame_bytes = 33", 64, 5.0)]
    {
        let design = design(&format!("units = 64; clock_mhz = 125; [[port]]; data_width = 64; {keys}"), "", CAPTURE);
        assert_eq!(Calendar::of(&design.buffer).inputs[0].row_bytes, row_bytes);
        for end in [End::Best, End::Worst] {
            let [few, many] = [100, 200].map(|count| replay(&design, end, vec![(0.0, 0, 0, 33); count]));
            assert_eq!((many.time - few.time, many.queues[0].lost), (100.0 * cycles, 0), "{keys}");
            // A source that is stopped falls behind its line.
            assert_eq!(many.queues[0].longest_delay - few.queues[0].longest_delay, 100.0 * (cycles - 5.0), "{keys}");
        }
    }
}

#[test]
fn a_higher_class_waits_for_the_rows_that_have_been_fetched() {
    let ports = "[[port]]; data_width = 64; direction = 'in'; [[port]]; data_width = 8; line_rate = '100 Mbit/s'; direction = 'out'";
    let design = design(&format!("units = 64; classes = 2; clock_mhz = 125; {ports}"), "", CAPTURE);
    let ahead = Calendar::of(&design.buffer).outputs[0].rows_ahead as f64;
    for end in [End::Best, End::Worst] {
        // Each frame is a row, and takes 320 cycles to leave. The urgent one comes as the first is leaving.
        let tally = replay(&design, end, vec![(0.0, 0, 1, 32); 12].into_iter().chain([(100.0, 0, 0, 32)]));
        assert_eq!((tally.queues[0].delay / 320.0).ceil(), ahead + 1.0);
    }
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
