//! Fits the self-checking test bench to a design.

mod pace;

use sharebuf_spec::{Calendar, Datasheet, Design, Occupancy, ReadOn, WhenFull};

use self::pace::Pace;
use super::companions::{instance, notice};
use super::ports::{Interface, Port};
use crate::control::{Global, Register};
use crate::shape::Shape;

/// The bench's frames have up to this many of the memory's words, unless a line needs more to make one.
const MOST_WORDS: usize = 24;
/// On a slow port they last up to this many cycles, unless they would then not reach a third row.
const MOST_FRAME_CYCLES: f64 = 256.0;
/// A queue with more room than this is not filled, which would take minutes in Icarus.
const MOST_FILLED_UNITS: usize = 1024;
/// Nor is one that its ports need more cycles than this to fill and to empty.
const MOST_FILLING_CYCLES: f64 = 8192.0;
/// The longest that the bench waits for an idle line to make a frame.
const MOST_IDLE_CYCLES: usize = 5000;

pub fn verilog(design: &Design, ports: &[Port]) -> String {
    let parameter = |(name, value, meaning): (&str, String, &str)| {
        let remark = if meaning.is_empty() { String::new() } else { format!(" // {meaning}") };
        format!("    localparam {name} = {value};{remark}\n")
    };
    let net = |port: &Port| net(port, widest_bytes(design));
    let core: String = instance(design, "core", ports, net).lines().map(|line| format!("    {line}\n")).collect();
    include_str!("test_bench.v")
        .replace("\r\n", "\n")
        .replace("@PARAMETERS@\n", &parameters(design).into_iter().map(parameter).collect::<String>())
        .replace("@CORE@\n", &core)
        .replace("@NOTICE@", &notice("A self-checking test bench for", design))
        .replace("@NAME@", &design.name)
}

/// The units that `queue` is granted while all others are empty.
pub fn room(design: &Design, queue: usize) -> usize {
    let (limits, units) = (design.policy.limits[queue], design.buffer.queue_units());
    let pool = design.policy.pool(units);
    let alone = |held: usize| Occupancy { queue: held, total: held, shared: held.saturating_sub(limits.min) };
    (0..units).take_while(|&held| limits.grants(alone(held), units, pool)).count()
}

/// The units that `account` is granted by its limits, or by the pool, while all others are empty.
pub fn account_room(design: &Design, account: usize) -> usize {
    let (units, policy) = (design.buffer.queue_units(), &design.policy);
    let (limits, pool) = (policy.input.get(account).copied().unwrap_or_default(), policy.input_pool(units));
    let alone = |held: usize| Occupancy { queue: held, total: held, shared: held.saturating_sub(limits.min) };
    (0..units).take_while(|&held| limits.grants(alone(held), units, pool)).count()
}

fn widest_bytes(Design { buffer, .. }: &Design) -> usize {
    buffer.input_ports().iter().chain(&buffer.output_ports()).map(|port| port.beat_bytes()).fold(1, usize::max)
}

/// The bytes in the bench's longest frame.
fn longest(Design { buffer, .. }: &Design, calendar: &Calendar, paces: &[Pace]) -> usize {
    let byte_cycles = paces.iter().map(Pace::byte_cycles).fold(0.0, f64::max);
    let in_time = ((MOST_FRAME_CYCLES / byte_cycles) as usize).max(2 * calendar.longest_row_bytes() + 1);
    let longest = buffer.longest_frame_bytes().min(MOST_WORDS * calendar.word_bytes).min(in_time);
    buffer.line_buffer.map_or(longest, |line| line.fill_bytes.next_multiple_of(calendar.word_bytes))
}

/// A vector with 32 bits for each of `values`, the first lowest.
fn packed(values: impl DoubleEndedIterator<Item = usize>) -> String {
    let values = Vec::from_iter(values.rev().map(|value| format!("32'd{value}")));
    format!("{{{}}}", Vec::from_iter(values.chunks(8).map(|line| line.join(", "))).join(",\n        "))
}

fn parameters(design: &Design) -> Vec<(&'static str, String, &'static str)> {
    let (buffer, shape, sheet) = (&design.buffer, Shape::new(design), Datasheet::of(&design.buffer));
    let paces = Pace::of_ports(buffer, &shape.calendar);
    let (inputs, outputs) = paces.split_at(buffer.inputs);
    let longest = longest(design, &shape.calendar, &paces);
    let accounts = (0..buffer.accounts()).filter(|_| shape.limits_inputs).map(|account| account_room(design, account));
    let least_room = accounts.chain(buffer.input_units).min().unwrap_or(usize::MAX);
    let sure = |queue: usize| longest.min(room(design, queue).min(least_room) * buffer.unit_bytes);

    let (waits, is_line) = (buffer.when_full == WhenFull::Wait, buffer.line_buffer.is_some());
    let cycles = |input: usize| inputs[input].frame_cycles() + outputs[0].frame_cycles();
    let filler = (0..buffer.inputs).min_by(|&one, &other| cycles(one).total_cmp(&cycles(other))).unwrap_or(0);
    let is_quick = |units: usize| !shape.own_ports || units as f64 * cycles(filler) <= MOST_FILLING_CYCLES;
    let is_filled = |&units: &usize| units <= MOST_FILLED_UNITS && is_quick(units) && !waits && !is_line;
    // An account is charged until its units are fetched, and an output fetches ahead, so its room is not exact here.
    let is_queues_own = |&units: &usize| {
        let account = filler * buffer.classes;
        shape.headrooms[account].is_none() && (!shape.limits_inputs || units <= account_room(design, account))
    };
    let filled = Some(room(design, 0)).filter(is_filled).filter(is_queues_own);

    // A slow port's clock runs faster here than the datasheet has it.
    let slowest = paces.iter().map(Pace::clock_cycles).fold(1.0, f64::max);
    let forward = sheet.worst.forward.min(64 + 2 * shape.calendar.length() + (8.0 * slowest) as usize);
    let idle = buffer.line_buffer.map_or(0, |line| line.idle_cycles.min(MOST_IDLE_CYCLES));
    let address = |register| Register::Global(register).address() as usize;
    let numbers = [
        ("INPUTS", buffer.inputs, ""),
        ("OUTPUTS", buffer.outputs, ""),
        ("CLASSES", buffer.classes, ""),
        ("BYTES", widest_bytes(design), "in the widest beat"),
        ("LEAST_BYTES", inputs.iter().map(|pace| pace.beat_bytes).fold(usize::MAX, usize::min), "in an input's beat"),
        ("META_BITS", buffer.meta_bits, ""),
        ("TAG_BITS", shape.source_bits, ""),
        ("BAD_BITS", shape.bad_bits, "an output's tuser starts with a bad flag"),
        ("LISTED", shape.is_listed.into(), "[[port]]: 8 bits have no tkeep"),
        ("MULTICAST", shape.multicast.into(), "tdest is a mask"),
        ("OWN_PORTS", shape.own_ports.into(), ""),
        ("GAPLESS", (!shape.preemptive).into(), "an output leaves no gap inside a frame"),
        ("ROUTE_ON_LAST", (buffer.route_on == ReadOn::Last).into(), ""),
        ("META_ON_FIRST", (buffer.meta_on == ReadOn::First).into(), ""),
        ("WAITS", waits.into(), "wait mode"),
        ("LINES", is_line.into(), "the inputs are lines, with no frame boundaries"),
        ("PUSH_OUT", design.policy.push_out.into(), ""),
        ("INPUT_POOL", buffer.input_units.is_some().into(), ""),
        ("REGISTERS", buffer.registers.into(), ""),
        ("FREE_ADDRESS", address(Global::Free), "the register that counts free units"),
        ("UNITS", buffer.queue_units(), ""),
        ("ROOM", filled.unwrap_or(0), "the units that queue 0 gets of an empty buffer; 0 to leave that untested"),
        ("FILLER", filler, "the input that fills it"),
        ("QUIET", 128 + 4 * forward + sheet.credit_rounds + idle, "cycles after which nothing more comes"),
        ("LONGEST", longest, "bytes in a frame"),
    ];
    let lossless = |input: usize| {
        let classes =
            (0..buffer.classes.min(32)).filter(|class| shape.headrooms[input * buffer.classes + class].is_some());
        classes.map(|class| 1 << class).sum()
    };
    let each = |of: fn(&Pace) -> usize| packed(paces.iter().map(of));
    let vectors = [
        ("LOSSLESS", packed((0..buffer.inputs).map(lossless)), "per input, the last first: a bit for each class"),
        ("SURE", packed((0..buffer.queues()).map(sure)), "per queue, the last first: bytes that an empty buffer takes"),
        ("BEAT", each(|pace| pace.beat_bytes), "per port, from the last output to input 0: bytes in a beat"),
        ("HALF_PERIOD", each(|pace| pace.half_period), "of its own clock, in ps; 0 if it has none"),
        ("PACE", each(|pace| pace.beat_time), "thousandths of its cycles for a beat"),
        ("OVERHEAD", each(|pace| pace.overhead_bytes), "bytes' time between frames"),
        ("SHORTEST", each(|pace| pace.shortest_bytes), "a frame lasts as long as one of this many bytes, or longer"),
        ("STOPPABLE", each(|pace| pace.stoppable.into()), "its source obeys tready"),
    ];
    numbers.into_iter().map(|(name, value, meaning)| (name, value.to_string(), meaning)).chain(vectors).collect()
}

/// What the bench connects to `port`. It has a vector for each signal, with a slot for each input or output.
fn net(port: &Port, widest_bytes: usize) -> String {
    let (vector, number) = match port.interface {
        Interface::Input(number) | Interface::InputClock(number) | Interface::InputPause(number) => ("s", number),
        Interface::Status(number) => ("s_status", number),
        Interface::Output(number) | Interface::OutputClock(number) | Interface::OutputPause(number) => ("m", number),
        Interface::QueueStatus(number) => ("m_status", number),
        _ => return port.name(),
    };
    let slot = match port.wire {
        Some("tdata") => 8 * widest_bytes,
        Some("tkeep") => widest_bytes,
        Some("tuser" | "pause" | "paused") => 64,
        Some("tdest" | "refused") => 32,
        Some("tid" | "drop" | "id") => 8,
        _ => 1,
    };
    format!("{}[{} +: {}]", port.name_in(vector.to_owned()), number * slot, port.bits)
}
