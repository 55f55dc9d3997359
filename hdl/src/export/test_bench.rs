//! Fits the self-checking test bench to a design.

use sharebuf_spec::{Datasheet, Design, Occupancy, WhenFull};

use super::companions::{instance, notice};
use super::ports::{Interface, Port};
use crate::control::{Global, Register};
use crate::shape::Shape;

/// The bench's frames have up to this many beats, unless a line needs more to make one.
const MOST_BEATS: usize = 24;
/// A queue with more room than this is not filled, which would take minutes in Icarus.
const MOST_FILLED_UNITS: usize = 1024;
/// The longest that the bench waits for an idle line to make a frame.
const MOST_IDLE_CYCLES: usize = 5000;

pub fn verilog(design: &Design, ports: &[Port]) -> String {
    let parameter = |(name, value, meaning): (&str, String, &str)| {
        let remark = if meaning.is_empty() { String::new() } else { format!(" // {meaning}") };
        format!("    localparam {name} = {value};{remark}\n")
    };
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

fn parameters(design: &Design) -> Vec<(&'static str, String, &'static str)> {
    let (buffer, sheet) = (&design.buffer, Datasheet::of(&design.buffer));
    let longest = buffer.longest_frame_bytes().min(MOST_BEATS * buffer.word_bytes());
    let longest = buffer.line_buffer.map_or(longest, |line| line.fill_bytes.next_multiple_of(buffer.word_bytes()));
    let sure = |queue: usize| {
        let units = room(design, queue).min(buffer.input_units.unwrap_or(usize::MAX));
        format!("32'd{}", longest.min(units * buffer.unit_bytes))
    };
    let sure: Vec<String> = (0..buffer.queues()).rev().map(sure).collect();
    let sure: Vec<String> = sure.chunks(8).map(|line| line.join(", ")).collect();
    let (waits, is_line) = (buffer.when_full == WhenFull::Wait, buffer.line_buffer.is_some());
    let filled = Some(room(design, 0)).filter(|&units| units <= MOST_FILLED_UNITS && !waits && !is_line);
    let idle = buffer.line_buffer.map_or(0, |line| line.idle_cycles.min(MOST_IDLE_CYCLES));
    let address = |register| Register::Global(register).address() as usize;
    let numbers = [
        ("INPUTS", buffer.inputs, ""),
        ("OUTPUTS", buffer.outputs, ""),
        ("CLASSES", buffer.classes, ""),
        ("BYTES", buffer.word_bytes(), "in a beat"),
        ("META_BITS", buffer.meta_bits, ""),
        ("TAG_BITS", Shape::new(design).label_bits - buffer.meta_bits, ""),
        ("WAITS", waits.into(), "wait mode"),
        ("LINES", is_line.into(), "the inputs are lines, with no frame boundaries"),
        ("PUSH_OUT", design.policy.push_out.into(), ""),
        ("INPUT_POOL", buffer.input_units.is_some().into(), ""),
        ("REGISTERS", buffer.registers.into(), ""),
        ("FREE_ADDRESS", address(Global::Free), "the register that counts free units"),
        ("UNITS", buffer.queue_units(), ""),
        ("ROOM", filled.unwrap_or(0), "the units that queue 0 gets of an empty buffer; 0 to leave that untested"),
        ("QUIET", 128 + 4 * sheet.worst.forward + sheet.credit_rounds + idle, "cycles after which nothing more comes"),
        ("LONGEST", longest, "bytes in a frame"),
    ];
    let sure = format!("{{{}}}", sure.join(",\n        "));
    let sure = ("SURE", sure, "per queue, the last first: bytes that an empty buffer takes");
    numbers.into_iter().map(|(name, value, meaning)| (name, value.to_string(), meaning)).chain([sure]).collect()
}

/// What the bench connects to `port`. It has a vector for each signal, with a slot for each input or output.
fn net(port: &Port) -> String {
    let (vector, number) = match port.interface {
        Interface::Input(number) => ("s", number),
        Interface::Status(number) => ("s_status", number),
        Interface::Output(number) => ("m", number),
        Interface::QueueStatus(number) => ("m_status", number),
        _ => return port.name(),
    };
    let slot = match port.wire {
        Some("tdata" | "tkeep") => port.bits,
        Some("tuser") => 64,
        Some("tdest" | "tid" | "drop" | "id") => 8,
        _ => 1,
    };
    format!("{}[{} +: {}]", port.name_in(vector.to_owned()), number * slot, port.bits)
}
