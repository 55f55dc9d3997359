//! Design files, from outside the crate.

mod as_saved;
mod captures;
mod flows;
mod hardware;
mod keys;
mod managed;
mod mistakes;
mod ports;
mod schema;
mod sweeps;
mod writing;

use sharebuf_spec::{Design, DesignError};

/// Three lines, to which a test adds its own.
const BASE: &str = "[buffer]\noutputs = 4\nunits = 128\n";

fn with(more: &str) -> Design {
    Design::parse(&format!("{BASE}{more}")).unwrap()
}

/// Asserts that `result` is an error on `line` that says `words`.
#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, DesignError>, line: usize, words: &str) {
    let error = result.expect_err(words);
    assert!(format!("{error:#}").contains(words), "wanted `{words}` in: {error:#}");
    assert_eq!(error.line(), Some(line), "{error:#}");
}

/// A design for each traffic model. Together they use every key.
const SAMPLES: [&str; 6] = [
    r#"name = "every_key"
[buffer]
outputs = 2
inputs = 3
classes = 2
data_width = 64
unit_bytes = 128
size = "32 KiB"
max_frame_bytes = 1522
release = "frame"
input_units = 24
scheduler = "deficit"
weights = [3, 1]
clock_mhz = 156.25
line_rate = "2.5 Gbit/s"
frame_overhead_bytes = 20
source_tag = true
meta_bits = 5
registers = true
[policy]
min = 2
max = [100, inf, 256, 30]
threshold = 200
alpha = [0.5, 1, inf, 3]
[traffic]
model = "poisson"
load = [0.1, 0.2, 0, 0.4]
service_rates = [1, 2]
frame_units = [1, 9, 24]
frame_weights = [7, 4, 1]
mean_on = 5
mean_off = [0, 15, 0, 1e-7]
[sweep]
load_scale = { from = 0.5, to = 1.5, steps = 3 }
units = [64, 128]
[target]
blocking = 1e-6
delay = [inf, 10, inf, 20]
"#,
    "[buffer]\noutputs = 1\nunits = 30\n[policy]\npush_out = true\n\
     [traffic]\nmodel = 'bursts'\nburst_rate = 0.1\nmean_burst_length = 8\nrejection = 'whole'\n",
    "[buffer]\noutputs = 1\nclasses = 2\nscheduler = 'preemptive'\n\
     [traffic]\nmodel = 'periodic'\nperiods = [999999999999999999, 1000]\ncosts = [5000000, 300]\npreemption_delay = 2\n",
    "[buffer]\noutputs = 2\nunits = 60\n[policy]\nscheme = 'smqma'\n[traffic]\nmodel = 'messages'\narrival_rates = 0.5\n\
     input_rates = [2, 4]\noutput_rates = 1\nmean_length = 2\nrouting = [[1, 3], [1, 0]]\n",
    "[buffer]\noutputs = 2\nclasses = 2\nunits = 512\nwhen_full = 'wait'\nmax_frame_bytes = 1518\n\
     [traffic]\nmodel = 'frames'\nload = 0.4\nframe_bytes = 'imix'\nrouting = [3, 1]\nmean_burst_length = 4\n",
    "[buffer]\noutputs = 4\n[traffic]\nmodel = 'capture'\nfile = 'it\"s.pcap'\nload = 0.7\nspeed = 2\n[target]\nblocking = 0\n",
];
