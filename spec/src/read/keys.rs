//! The keys of each table.

pub const FILE: &[&str] = &["name", "buffer", "port", "policy", "traffic", "sweep", "target"];
pub const BUFFER: &[&str] = &[
    "outputs",
    "inputs",
    "classes",
    "data_width",
    "unit_bytes",
    "units",
    "size",
    "max_frame_bytes",
    "when_full",
    "release",
    "input_units",
    "scheduler",
    "weights",
    "clock_mhz",
    "line_rate",
    "frame_overhead_bytes",
    "source_tag",
    "meta_bits",
    "registers",
    "line_buffer_bytes",
    "line_fill_bytes",
    "line_idle_cycles",
    "route_on",
    "meta_on",
    "min_frame_bytes",
    "stoppable",
    "idle_timeout",
    "pause_delay",
    "lossless_classes",
    "multicast",
    "charge",
];
pub const PORT: &[&str] = &[
    "name",
    "count",
    "direction",
    "clock_mhz",
    "data_width",
    "line_rate",
    "frame_overhead_bytes",
    "min_frame_bytes",
    "stoppable",
    "idle_timeout",
    "pause_delay",
];
pub const POLICY: &[&str] = &["min", "max", "threshold", "alpha", "push_out", "scheme", "mark", "input"];
pub const INPUT_POLICY: &[&str] = &["min", "max", "alpha"];
pub const SWEEP: &[&str] = &["load_scale", "units"];
pub const TARGET: &[&str] = &["blocking", "delay", "tail_delay", "tail_percentile", "damaged_rounds"];
pub const FLOW: &[&str] = &[
    "from",
    "to",
    "class",
    "frame_bytes",
    "frame_weights",
    "every",
    "jitter",
    "burst_frames",
    "load",
    "rate",
    "mean_every",
    "mean_burst_length",
    "together",
];
pub const STALL: &[&str] = &["output", "length", "every", "mean_every"];

/// A traffic model's name, and its keys beside `model`.
pub type Model = (&'static str, &'static [&'static str]);

pub const POISSON: Model =
    ("poisson", &["load", "arrival_rates", "service_rates", "frame_units", "frame_weights", "mean_on", "mean_off"]);
pub const BURSTS: Model = ("bursts", &["burst_rate", "mean_burst_length", "rejection"]);
pub const PERIODIC: Model = ("periodic", &["periods", "costs", "preemption_delay"]);
pub const MESSAGES: Model = ("messages", &["arrival_rates", "input_rates", "output_rates", "mean_length", "routing"]);
pub const FRAMES: Model =
    ("frames", &["load", "frame_bytes", "frame_weights", "routing", "mean_burst_length", "flow", "stall"]);
pub const CAPTURE: Model = ("capture", &["file", "stream", "hosts", "ports", "mtu", "load", "speed"]);
pub const MODELS: [Model; 6] = [POISSON, BURSTS, PERIODIC, MESSAGES, FRAMES, CAPTURE];

/// The models that have this key.
pub fn models_with(key: &str) -> impl Iterator<Item = &'static str> {
    MODELS.into_iter().filter(move |(_, keys)| keys.contains(&key)).map(|(model, _)| model)
}

/// The table in which `key` is at home, for a key that is found in another.
pub fn home_of(key: &str) -> Option<&'static str> {
    let tables = [("[buffer]", BUFFER), ("[policy]", POLICY), ("[sweep]", SWEEP), ("[target]", TARGET)];
    let home = tables.into_iter().find(|(_, keys)| keys.contains(&key)).map(|(table, _)| table);
    home.or((key == "model" || models_with(key).next().is_some()).then_some("[traffic]"))
        .or(["count", "direction"].contains(&key).then_some("a [[port]]"))
        .or(["every", "jitter", "burst_frames", "together"].contains(&key).then_some("a [[traffic.flow]]"))
        .or((key == "name").then_some("the top of the file, above every table"))
}
