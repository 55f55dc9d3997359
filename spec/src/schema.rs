//! The design file as a JSON Schema, for editors.

use serde_json::{Map, Value, json};

use crate::bounds::{self, LARGEST_REAL, SMALLEST_REAL};
use crate::word::Word;
use crate::{
    Buffer, Capture, Charge, Direction, HostPorts, ReadOn, Rejection, Release, Scheduler, Scheme, Target, WhenFull,
};

/// A JSON Schema (draft 7) of the design file, as JSON text, for an editor to complete keys and check values with.
///
/// It has each key's meaning, type and range, and words in their usual spelling. Rules that span keys, such as the
/// length of a list, are checked only by [`Design::load`](crate::Design::load).
pub fn json_schema() -> String {
    let name = json!({"type": "string", "pattern": "^[A-Za-z_][A-Za-z0-9_]*$", "maxLength": bounds::NAME_LENGTH});
    let keys = [
        ("name", "The Verilog module and its files. Default: the file's name.", name),
        ("buffer", "The shape of the hardware.", buffer()),
        ("port", "Ports with a width, a line or a clock of their own.", list(port(), 2 * bounds::PORTS)),
        ("policy", "Limits per queue, in units. Without any, all queues share the whole buffer.", policy()),
        ("traffic", "What the buffer is offered.", traffic()),
        ("sweep", "The settings that make a curve. With both keys, every load is run at each size.", sweep()),
        ("target", "What `size` and `tune` aim for.", target()),
    ];
    let head = json!({"$schema": "http://json-schema.org/draft-07/schema#", "title": "sharebuf design file"});
    format!("{:#}\n", with(head, table(&["buffer"], keys)))
}

fn buffer() -> Value {
    let size = any_of([whole(1, bounds::UNITS * bounds::UNIT_BYTES), text(["32 KiB"])]);
    let (ports, units, bytes) = (whole(1, bounds::PORTS), whole(1, bounds::UNITS), whole(1, bounds::UNIT_BYTES));
    let keys = [
        ("outputs", "Output ports. The core takes up to 32. Needed unless there is a [[port]].", ports.clone()),
        ("inputs", "Input ports. The core takes up to 32. Default: `outputs`.", ports),
        ("classes", "Queues on each output. Class 0 has the highest priority.", or(1, whole(1, bounds::CLASSES))),
        (
            "unit_bytes",
            "The piece in which memory is handed out. Default: the fewest rows that hold 64.",
            bytes.clone(),
        ),
        ("units", "The buffer's size, in units. The core takes up to 65,536.", units.clone()),
        ("size", "The buffer's size in B, KiB, MiB or GiB, in place of `units`.", size),
        ("max_frame_bytes", "Longer frames are dropped. Default: the whole buffer.", whole(1, bounds::FRAME_BYTES)),
        ("when_full", "Whether a refused frame is lost or its input is held.", word(WhenFull::Drop)),
        ("release", "Whether units stop counting one by one, or when the frame has left.", word(Release::Unit)),
        ("input_units", "Units set aside for frames that are still arriving. Default: none.", units),
        ("scheduler", "How an output picks a class.", word(Scheduler::Priority)),
        (
            "weights",
            "Per class: the units that `deficit` grants in a round.",
            or(1, per(whole(1, bounds::FRAME_UNITS))),
        ),
        ("clock_mhz", "The core's clock. It converts seconds to cycles.", or(125, clock())),
        ("source_tag", "Outputs report each frame's input.", flag()),
        ("meta_bits", "Your own bits, carried with each frame. The core takes 56.", or(0, whole(0, bounds::META_BITS))),
        ("registers", "An AXI4-Lite port, for limits set at run time, counters and watermarks.", flag()),
        ("line_buffer_bytes", "Each input is a line with no frames, and has a buffer of this size.", bytes.clone()),
        ("line_fill_bytes", "This much of a line makes a frame. Default: half of `line_buffer_bytes`.", bytes),
        ("line_idle_cycles", "A line idle for this long ends its frame.", or(1000, whole(1, bounds::IDLE_CYCLES))),
        ("route_on", "The beat on which `tdest` and `tid` are read.", word(ReadOn::First)),
        ("meta_on", "The beat on which your own bits are read.", word(ReadOn::Last)),
        ("multicast", "`tdest` is a mask, with a bit for each output. A frame is stored once.", flag()),
        ("lossless_classes", "The classes that pause their senders. Default: all.", per(whole(0, bounds::CLASSES - 1))),
        ("charge", "What the `deficit` scheduler counts.", word(Charge::Units)),
    ];
    let defaults =
        [Some(json!(32)), None, Some(json!(0)), Some(json!(Buffer::MIN_FRAME_BYTES)), Some(json!(true)), None, None];
    let with_default = |((key, meaning, schema), default): (Key, Option<Value>)| {
        (key, meaning, default.into_iter().fold(schema, |schema, default| or(default, schema)))
    };
    table(&[], keys.into_iter().chain(port_keys().into_iter().zip(defaults).map(with_default)))
}

fn port() -> Value {
    let name = json!({"type": "string", "pattern": "^[A-Za-z][A-Za-z0-9_-]*$", "maxLength": bounds::PORT_NAME_LENGTH});
    let keys = [
        ("name", "What tables and errors call it. With a count, a number follows.", name),
        ("count", "How many such ports there are.", or(1, whole(1, bounds::PORTS))),
        ("direction", "An input and an output, or one alone.", word(Direction::Both)),
        ("clock_mhz", "A clock and a reset of its own. Default: the core's.", clock()),
    ];
    table(&[], keys.into_iter().chain(port_keys()))
}

/// The keys of a port, whose defaults stand in `[buffer]`.
fn port_keys() -> [Key; 7] {
    let data_width = with(whole(8, bounds::DATA_WIDTH), json!({"multipleOf": 8}));
    let line_rate = any_of([real(1.0, LARGEST_REAL), text(["1 Gbit/s", "100 Mbps"])]);
    let time = any_of([whole(1, bounds::IDLE_CYCLES), text(["1 ms", "50 us"])]);
    [
        ("data_width", "Bits that a port moves in a cycle. The core takes powers of two up to 512.", data_width),
        ("line_rate", "A port's line, in bit/s. Default: a beat every cycle.", line_rate),
        ("frame_overhead_bytes", "Line time between frames; Ethernet has 20.", whole(0, bounds::UNIT_BYTES)),
        ("min_frame_bytes", "The shortest frame that must be taken at line rate.", whole(1, bounds::FRAME_BYTES)),
        ("stoppable", "Whether the source obeys `tready`. A MAC's receive side does not.", json!({"type": "boolean"})),
        ("idle_timeout", "A frame that is silent for this time, or this many core cycles, is dropped.", time.clone()),
        ("pause_delay", "From the pause pin to the start of the last frame that may still come.", time),
    ]
}

fn clock() -> Value {
    real(*bounds::CLOCK_MHZ.start(), *bounds::CLOCK_MHZ.end())
}

fn policy() -> Value {
    let limit = per(or_infinite(whole(0, bounds::UNITS)));
    let alpha = per(or_infinite(positive()));
    let input = [
        ("min", "The units that other inputs leave for it.", or(0, per(whole(0, bounds::UNITS)))),
        ("max", "The most units that it holds.", limit.clone()),
        ("alpha", "It may hold this multiple of the free shared units.", alpha.clone()),
    ];
    let keys = [
        ("scheme", "A named setting, which fills in the limits that are left out.", words::<Scheme>()),
        ("min", "Per queue: the units reserved for it.", or(0, per(whole(0, bounds::UNITS)))),
        ("max", "Per queue: the most units that it holds.", limit.clone()),
        (
            "threshold",
            "Per queue: it gets shared units only while the whole buffer holds fewer than this.",
            limit.clone(),
        ),
        ("alpha", "Per queue: it may hold this multiple of the free shared units. The core takes 2^-7 to 2^7.", alpha),
        ("push_out", "An arrival at a full buffer evicts from the longest queue. It takes no other limit.", flag()),
        ("mark", "Per queue: a frame that takes it above this many units is marked in `tuser`, for ECN.", limit),
        (
            "input",
            "Limits for each class of each input: one value, one per input, or one per input and class.",
            table(&[], input),
        ),
    ];
    table(&[], keys)
}

fn traffic() -> Value {
    let weights = per(real(0.0, LARGEST_REAL));
    let frame_weights = ("frame_weights", "How often each length comes. Default: equally.", weights.clone());
    let routing = any_of([weights.clone(), list(weights, bounds::PORTS)]);
    let burst_length = real(1.0, bounds::MEAN_LENGTH);
    let poisson = [
        ("load", "Per queue: frames, as a share of its output's service rate.", per(amount(LARGEST_REAL))),
        ("arrival_rates", "Per queue: frames per unit of time, in place of `load`.", per(amount(LARGEST_REAL))),
        ("service_rates", "Per output: frames per unit of time.", or(1, per(positive()))),
        ("frame_units", "Frame lengths, in units.", or(1, lengths(bounds::FRAME_UNITS))),
        frame_weights.clone(),
        ("mean_on", "Per queue: the mean length of an on period.", per(amount(LARGEST_REAL))),
        ("mean_off", "Per queue: the mean length of an off period; 0 is always on.", per(amount(LARGEST_REAL))),
    ];
    let bursts = [
        ("burst_rate", "Mean bursts in a slot.", real(SMALLEST_REAL, bounds::BURSTS_PER_SLOT)),
        ("mean_burst_length", "In units; lengths are geometric.", burst_length.clone()),
        ("rejection", "`partial` keeps what fits of a burst; `whole` drops it all.", word(Rejection::Partial)),
    ];
    let periodic = [
        ("periods", "Per class: the least ticks between two messages.", per(whole(1, bounds::TICKS))),
        ("costs", "Per class: the ticks that one takes to send.", per(whole(1, bounds::TICKS))),
        ("preemption_delay", "Ticks for which a lower class may keep the output.", or(0, whole(0, bounds::TICKS))),
    ];
    let messages = [
        ("arrival_rates", "Per input: messages per unit of time.", per(amount(LARGEST_REAL))),
        ("input_rates", "Per input: the line's speed, in units per unit of time.", per(positive())),
        ("output_rates", "Per output: the line's speed, in units per unit of time.", per(positive())),
        ("mean_length", "In units; lengths are exponential.", real(0.001, bounds::MEAN_LENGTH)),
        ("routing", "A weight per output, or a list of those per input. Default: even.", routing.clone()),
    ];
    let frames = [
        ("load", "Per input: the share of the time that its line is busy, overhead included.", per(amount(1.0))),
        ("frame_bytes", "Frame lengths. `imix` is 64, 570 and 1,518 bytes, 7 : 4 : 1.", or("imix", frame_bytes())),
        frame_weights,
        ("routing", "A weight per output or per queue, or a list of those per input. Default: even.", routing),
        ("mean_burst_length", "Mean frames sent back to back to one queue.", or(1, burst_length)),
        ("flow", "Who sends what to whom. With flows, `load` may be left out.", list(flow(), bounds::FLOWS)),
        ("stall", "Outputs that stop now and then.", list(stall(), bounds::STALLS)),
    ];
    let models = [
        model("poisson", "Poisson or on/off arrivals, and exponential service.", &[], poisson),
        model("bursts", "Bursts of geometric length, in slots.", &["burst_rate", "mean_burst_length"], bursts),
        model("periodic", "A source for each class, with a least spacing.", &["periods", "costs"], periodic),
        model(
            "messages",
            "Messages of exponential length that take time to arrive.",
            &["arrival_rates", "input_rates", "output_rates", "mean_length"],
            messages,
        ),
        with(
            model("frames", "Frames in bytes, at line rate.", &[], frames),
            any_of([json!({"required": ["load"]}), json!({"required": ["flow"]})]),
        ),
        model("capture", "A packet capture, a table of frames, or a simulation's waveform.", &[], capture()),
    ];
    json!({"type": "object", "required": ["model"], "oneOf": models})
}

fn lengths(longest: usize) -> Value {
    any_of([whole(1, longest), list(whole(1, longest), bounds::MIX_LENGTHS)])
}

fn frame_bytes() -> Value {
    any_of([lengths(bounds::FRAME_BYTES), json!({"type": "string", "enum": ["imix"]})])
}

fn flow() -> Value {
    let keys = [
        ("from", "The inputs, by name or number. Each of them sends such a flow.", ports()),
        ("to", "The outputs, over which it is spread evenly. `all` is a broadcast to every other port.", ports()),
        ("class", "The class of its frames.", or(0, whole(0, bounds::CLASSES - 1))),
        ("frame_bytes", "Frame lengths. Default: as in [traffic].", frame_bytes()),
        ("frame_weights", "How often each length comes. Default: equally.", per(real(0.0, LARGEST_REAL))),
        ("every", "Periodic, at any phase: the period.", time(1.0)),
        ("jitter", "Periodic: a burst may be this late.", or(0, time(0.0))),
        ("burst_frames", "Periodic: frames sent back to back in each period.", or(1, whole(1, bounds::BURST_FRAMES))),
        ("load", "Random: its share of each input's line, overhead included.", real(SMALLEST_REAL, 1.0)),
        ("rate", "Random: bit/s of frames, from each input.", any_of([real(1.0, LARGEST_REAL), text(["400 Mbit/s"])])),
        ("mean_every", "Random: the mean time from one burst to the next.", time(1.0)),
        ("mean_burst_length", "Random: mean frames sent back to back.", or(1, real(1.0, bounds::MEAN_LENGTH))),
        ("together", "All of `from` send at the same moments, as on one trigger.", flag()),
    ];
    table(&[], keys)
}

fn stall() -> Value {
    let keys = [
        ("output", "The outputs, by name or number. Each stalls at its own times.", ports()),
        ("length", "For how long it takes nothing.", time(1.0)),
        ("every", "Periodic, at any phase: from the start of one stall to that of the next.", time(1.0)),
        ("mean_every", "Random: the same, on average.", time(1.0)),
    ];
    table(&["length"], keys)
}

fn ports() -> Value {
    per(any_of([whole(0, bounds::PORTS - 1), text(["uplink"])]))
}

/// Cycles, or a time with its unit.
fn time(least: f64) -> Value {
    any_of([real(least, *bounds::PERIOD_CYCLES.end()), text(["50 us", "1 ms"])])
}

fn capture() -> [Key; 7] {
    let per_input = |example| any_of([text([example]), list(text([example]), bounds::PORTS)]);
    let hosts = json!({"type": "object", "examples": [{"10.0.0.1": 0, "02:00:00:00:00:07": "uplink"}]});
    let (load, mtu) = (Capture::LOADS, Capture::MTUS);
    [
        ("file", "A pcap, pcapng, CSV or VCD file, or one per input, relative to the design.", per_input("a.pcap")),
        ("stream", "A VCD's streams, one per input, by the start of their signals' names.", per_input("s00_axis")),
        ("hosts", "For an address, the name or number of its port.", hosts),
        ("ports", "How the other hosts get their ports.", word(HostPorts::InOrder)),
        ("mtu", "Longer IP packets were offloaded, and are split. Default: found.", whole(*mtu.start(), *mtu.end())),
        (
            "load",
            "Stretches time to give the busiest output this load. Default: the capture's own timing.",
            real(*load.start(), *load.end()),
        ),
        ("speed", "Then runs it this many times faster.", or(1, real(1e-9, 1e9))),
    ]
}

fn sweep() -> Value {
    let series = |value: Value| {
        let range = [
            ("from", "The first value.", value.clone()),
            ("to", "The last value.", value.clone()),
            ("steps", "How many evenly spaced values, both ends included.", whole(1, bounds::SWEEP_POINTS)),
        ];
        any_of([value.clone(), list(value, bounds::SWEEP_POINTS), table(&["from", "to", "steps"], range)])
    };
    let keys = [
        ("load_scale", "Factors on every arrival rate: a list, or { from, to, steps }.", series(real(1e-6, 1e6))),
        ("units", "Buffer sizes: a list, or { from, to, steps }.", series(whole(1, bounds::UNITS))),
    ];
    table(&[], keys)
}

fn target() -> Value {
    let (share, percentiles) = (or_infinite(real(0.0, 1.0)), bounds::PERCENTILES);
    let delay = per(any_of([or_infinite(positive()), text(["20 us"])]));
    let keys = [
        ("blocking", "Per queue: the largest share of frames that may be lost.", per(share.clone())),
        ("delay", "Per queue: the largest mean delay, in the traffic's unit of time.", delay.clone()),
        ("tail_delay", "Per queue: the time within which `tail_percentile` of its frames must leave.", delay),
        ("tail_percentile", "In per cent.", or(Target::TAIL, real(*percentiles.start(), *percentiles.end()))),
        ("damaged_rounds", "The largest share of a `together` flow's rounds that may lose a frame.", share),
    ];
    table(&[], keys)
}

/// A key's name, description and schema.
type Key = (&'static str, &'static str, Value);

fn table(required: &[&str], keys: impl IntoIterator<Item = Key>) -> Value {
    let describe = |(key, meaning, schema): Key| (key.to_owned(), with(json!({"description": meaning}), schema));
    let properties: Map<_, _> = keys.into_iter().map(describe).collect();
    json!({"type": "object", "required": required, "additionalProperties": false, "properties": properties})
}

fn model(name: &str, meaning: &'static str, required: &[&str], keys: impl IntoIterator<Item = Key>) -> Value {
    let model = ("model", meaning, json!({"type": "string", "enum": [name]}));
    table(&[&["model"], required].concat(), [model].into_iter().chain(keys))
}

/// The keywords of both schemas.
fn with(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

/// A key with a default.
fn or(default: impl Into<Value>, schema: Value) -> Value {
    with(schema, json!({"default": default.into()}))
}

fn any_of<const N: usize>(schemas: [Value; N]) -> Value {
    json!({"anyOf": &schemas[..]})
}

fn list(item: Value, most: usize) -> Value {
    json!({"type": "array", "minItems": 1, "maxItems": most, "items": item})
}

/// One value for all queues, ports or lengths, or a list.
fn per(item: Value) -> Value {
    any_of([item.clone(), json!({"type": "array", "minItems": 1, "items": item})])
}

/// JSON has no `inf`. Some editors check it as null, and others as a number above every other.
fn or_infinite(schema: Value) -> Value {
    any_of([schema, json!({"type": "number", "exclusiveMinimum": f64::MAX}), json!({"type": "null"})])
}

fn whole(least: usize, most: usize) -> Value {
    json!({"type": "integer", "minimum": least, "maximum": most})
}

fn real(least: f64, most: f64) -> Value {
    json!({"type": "number", "minimum": least, "maximum": most})
}

fn positive() -> Value {
    real(SMALLEST_REAL, LARGEST_REAL)
}

/// A rate or time that may be 0.
fn amount(most: f64) -> Value {
    real(0.0, most)
}

fn flag() -> Value {
    json!({"type": "boolean", "default": false})
}

fn text<const N: usize>(examples: [&str; N]) -> Value {
    json!({"type": "string", "examples": &examples[..]})
}

fn words<T: Word>() -> Value {
    json!({"type": "string", "enum": T::words().into_iter().map(|(word, _)| word).collect::<Vec<_>>()})
}

fn word<T: Word>(default: T) -> Value {
    or(default.word(), words::<T>())
}
