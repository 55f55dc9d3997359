//! One design's datasheet, in Markdown.

mod accounts;
mod own_ports;
mod pins;

use sharebuf_spec::figures::bytes;
use sharebuf_spec::{Calendar, Charge, Datasheet, Design, Latency, PortRate, Release, WhenFull};

use super::companions::notice;
use super::markdown::{NONE, Table};
use super::memories::memories;
use super::ports::Port;
use super::stalls::stall_note;
use super::test_bench::room;
use crate::core::Core;

pub fn markdown(design: &Design, core: &Core, ports: &[Port]) -> String {
    let (buffer, clocks) = (&design.buffer, ports.iter().filter(|port| port.is_clock()).count());
    let stalls = stall_note(buffer).map(|note| format!("**Mind the source:** {note}."));
    let sections = [
        Some(format!("<!-- {} -->\n# {}", notice("The datasheet of", design), design.name)),
        Some(overview(design, clocks)),
        stalls,
        Some("## Ports".to_owned()),
        buffer.has_own_ports().then(|| own_ports::ports(buffer)),
        Some(pins::table(design, ports)),
        Some(format!("## Limits\n\n{}", limits(design))),
        accounts::limits(design).map(|text| format!("## Limits of the inputs\n\n{text}")),
        accounts::headroom(buffer).map(|text| format!("## Pause\n\n{text}")),
        Some(format!("## Latency and rate\n\n{}", timing(design))),
        buffer.has_own_ports().then(|| format!("## Calendar\n\n{}", own_ports::calendar(buffer))),
        Some(format!("## Memory\n\n{}", memory(design, core))),
        Some(format!("## Files\n\n{}", files(design, clocks))),
    ];
    Vec::from_iter(sections.into_iter().flatten()).join("\n\n") + "\n"
}

fn overview(Design { buffer, .. }: &Design, clocks: usize) -> String {
    let mut table = Table::default();
    let mut row = |name: &str, value: String| table.row([("Property", name.to_owned()), ("Value", value)]);
    row("Inputs", buffer.inputs.to_string());
    row("Outputs", buffer.outputs.to_string());
    if !buffer.has_own_ports() {
        row("Data width", format!("{} bits", buffer.data_width));
    }
    if buffer.classes > 1 {
        row("Classes on each output", format!("{}, scheduled by {}", buffer.classes, words(buffer.scheduler)));
        if buffer.charge == Charge::Bytes {
            row("A frame costs its class", "its bytes".to_owned());
        }
    }
    row(
        "Size",
        format!("{} units of {} B ({})", buffer.units, buffer.unit_bytes, bytes(buffer.units * buffer.unit_bytes)),
    );
    if let Some(units) = buffer.input_units {
        row("Of those, for frames still arriving", format!("{units} units"));
    }
    if buffer.pauses() {
        row("Of those, for headroom and reserves", format!("{} units", buffer.pause_units()));
    }
    row("Longest frame", format!("{} B", buffer.longest_frame_bytes()));
    let when_full = if buffer.when_full == WhenFull::Wait { "waits at its input" } else { "is dropped whole" };
    row("A frame that finds no room", when_full.to_owned());
    if let Some(line) = buffer.line_buffer {
        let (fill, idle) = (line.fill_bytes, line.idle_cycles);
        row(
            "Line buffers",
            format!("{} B each; {fill} B, {idle} idle cycles or a new destination make a frame", line.bytes),
        );
    }
    let clocks = if clocks > 1 { format!("{clocks} clocks") } else { "one clock".to_owned() };
    format!(
        "A shared packet buffer with AXI4-Stream ports and {clocks}. A frame goes to {}, once it has fully \
         arrived.\n\n{}",
        if buffer.multicast { "any set of outputs from one copy in the memory" } else { "one output" },
        table.markdown()
    )
}

/// `RoundRobin` as "round robin".
fn words(variant: impl std::fmt::Debug) -> String {
    let spaced =
        |letter: char| if letter.is_uppercase() { format!(" {}", letter.to_lowercase()) } else { letter.into() };
    format!("{variant:?}").chars().map(spaced).collect::<String>().trim().to_owned()
}

fn limits(design: &Design) -> String {
    let mut table = Table::default();
    let text = |value: Option<String>| value.unwrap_or(NONE.to_owned());
    let mut first = 0;
    let mark = |queue: usize| design.policy.mark.get(queue).map(|mark| ("`mark`", text(mark.map(|it| it.to_string()))));
    let queues = Vec::from_iter(design.policy.limits.iter().enumerate().map(|(queue, &limits)| (limits, mark(queue))));
    for alike in queues.chunk_by(|a, b| a == b) {
        let (limits, last) = (alike[0].0, first + alike.len() - 1);
        let cells = [
            ("Queue", if last > first { format!("{first} to {last}") } else { first.to_string() }),
            ("`min`", limits.min.to_string()),
            ("`max`", text(limits.max.map(|max| max.to_string()))),
            ("`threshold`", text(limits.threshold.map(|threshold| threshold.to_string()))),
            ("`alpha`", text(limits.alpha.map(|alpha| alpha.to_string()))),
            ("The most held while the others are empty", room(design, first).to_string()),
        ];
        table.row(cells.into_iter().chain(mark(first)));
        first = last + 1;
    }
    let notes = [
        (design.buffer.classes > 1, format!(" Queue number = output × {} + class.", design.buffer.classes)),
        (design.policy.push_out, " An arrival at a full buffer evicts from the longest queue.".to_owned()),
        (
            design.buffer.multicast,
            " Multicast units come from the shared pool, and count against each queue's `max` and `alpha`. \
              The RAMs `counts` and `mirror` must power up as 0, as the Verilog has them."
                .to_owned(),
        ),
        (design.buffer.pauses(), " They do not apply to lossless frames.".to_owned()),
        (design.buffer.registers, " The registers hold these after a reset.".to_owned()),
    ];
    let notes: String = notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect();
    format!("Limits count units.{notes}\n\n{}", table.markdown())
}

fn timing(Design { buffer, .. }: &Design) -> String {
    let sheet = Datasheet::of(buffer);
    let mut table = Table::default();
    let mut row = |what: &str, cycles: fn(&Latency) -> usize, extra: usize| {
        let (least, most) = (cycles(&sheet.best), cycles(&sheet.worst) + extra);
        let [from, to] = [least, most].map(|cycles| 1e3 * cycles as f64 / buffer.clock_mhz);
        let (cycles, time) = (format!("{least} to {most}"), format!("{from:.0} to {to:.0} ns"));
        table.row([("Latency", what.to_owned()), ("Cycles", cycles), ("Time", time)]);
    };
    row("A frame's last word in, to its first word out of an idle output", |it| it.forward, sheet.credit_rounds);
    let released = match buffer.release {
        Release::Unit => "A unit's last word out, to the unit no longer counting",
        Release::Frame => "A frame's last word out, to its units no longer counting",
    };
    row(released, |it| it.release, 0);
    let start = match buffer.line_buffer {
        Some(_) => " They start when a line's words have become a frame.",
        None if buffer.has_own_ports() => " Cycles are the core's, and each range spans all ports.",
        None => "",
    };
    let rate = PortRate::of(buffer);
    let pace = if buffer.has_own_ports() {
        format!("All ports run at once. Beside its line, the slowest has this {rate}.")
    } else {
        let words = Calendar::of(buffer).banks;
        format!(
            "All ports run at once, at a word a cycle. A frame takes its port for whole rows of {words} words, which \
             gives this {rate}."
        )
    };
    let shortfall = rate.shortfall(buffer).map(|warning| format!("\n\n**Too slow:** {warning}.")).unwrap_or_default();
    format!("Times are at {} MHz.{start}\n\n{}\n\n{pace}{shortfall}", buffer.clock_mhz, table.markdown())
}

fn memory(design: &Design, core: &Core) -> String {
    let mut kinds: Vec<((String, usize, usize), usize)> = Vec::new();
    for memory in memories(core) {
        // The side that a memory is on goes without saying.
        let kind = (memory.path[1..].join("."), memory.words, memory.bits);
        match kinds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, count)) => *count += 1,
            None => kinds.push((kind, 1)),
        }
    }
    kinds.sort_by_key(|((_, words, bits), count)| std::cmp::Reverse(words * bits * count));
    let (mut table, mut total) = (Table::default(), 0);
    for ((path, words, bits), count) in kinds {
        total += count * words * bits;
        let figures = [("Count", count), ("Words", words), ("Width", bits), ("Bits in all", count * words * bits)];
        table.row([("Memory", format!("`{path}`"))].into_iter().chain(figures.map(|(name, n)| (name, n.to_string()))));
    }
    let spare = design.spare_units();
    let spare = if spare > 0 { format!(", with {spare} spare units for push-out") } else { String::new() };
    format!(
        "The Verilog declares {total} bits of memory. `memory.banks` holds the frames{spare}. Synthesis chooses what \
         becomes block RAM; `sharebuf export --estimate` shows the result.\n\n{}",
        table.markdown()
    )
}

fn files(Design { name, buffer, .. }: &Design, clocks: usize) -> String {
    let mut files = vec![
        (".v", "The core, with its design file in its first comment".to_owned()),
        (".veo", "An instance to copy".to_owned()),
        ("_tb.v", format!("A test bench: `iverilog -o bench {name}_tb.v {name}.v && vvp bench` prints PASS")),
        (".core", format!("For FuseSoC: `fusesoc --cores-root . run --target sim {name}`")),
    ];
    if buffer.registers {
        files.extend([(".h", "The registers, for C".to_owned()), (".rdl", "The registers, in SystemRDL".to_owned())]);
    }
    if clocks > 1 {
        files
            .push((".xdc", format!("The clock crossings' constraints, for Vivado: `read_xdc -ref {name} {name}.xdc`")));
        files.push((".sdc", "The same as plain SDC".to_owned()));
    }
    let mut table = Table::default();
    files.into_iter().for_each(|(ending, holds)| table.row([("File", format!("`{name}{ending}`")), ("Holds", holds)]));
    table.markdown()
}
