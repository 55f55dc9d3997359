//! One design's datasheet, in Markdown.

use sharebuf_spec::figures::bytes;
use sharebuf_spec::{Datasheet, Design, Latency, PortRate, Release, WhenFull};

use super::companions::notice;
use super::markdown::{NONE, Table};
use super::memories::memories;
use super::ports::{Interface::*, Port};
use super::test_bench::room;
use crate::core::Core;

pub fn markdown(design: &Design, core: &Core, ports: &[Port]) -> String {
    let sections = [
        format!("<!-- {} -->\n# {}", notice("The datasheet of", design), design.name),
        overview(design),
        format!("## Ports\n\n{}", self::ports(design, ports)),
        format!("## Limits\n\n{}", limits(design)),
        format!("## Latency and rate\n\n{}", timing(design)),
        format!("## Memory\n\n{}", memory(design, core)),
        format!("## Files\n\n{}", files(design)),
    ];
    sections.join("\n\n") + "\n"
}

fn overview(Design { buffer, .. }: &Design) -> String {
    let mut table = Table::default();
    let mut row = |name: &str, value: String| table.row([("Property", name.to_owned()), ("Value", value)]);
    row("Inputs", buffer.inputs.to_string());
    row("Outputs", buffer.outputs.to_string());
    row("Data width", format!("{} bits", buffer.data_width));
    if buffer.classes > 1 {
        row("Classes on each output", format!("{}, scheduled by {}", buffer.classes, words(buffer.scheduler)));
    }
    row(
        "Size",
        format!("{} units of {} B ({})", buffer.units, buffer.unit_bytes, bytes(buffer.units * buffer.unit_bytes)),
    );
    if let Some(units) = buffer.input_units {
        row("Of those, for frames still arriving", format!("{units} units"));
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
    format!(
        "A shared packet buffer with AXI4-Stream ports and one clock. A frame goes to one output, once it has fully \
         arrived.\n\n{}",
        table.markdown()
    )
}

/// `RoundRobin` as "round robin".
fn words(variant: impl std::fmt::Debug) -> String {
    let spaced =
        |letter: char| if letter.is_uppercase() { format!(" {}", letter.to_lowercase()) } else { letter.into() };
    format!("{variant:?}").chars().map(spaced).collect::<String>().trim().to_owned()
}

fn ports(design: &Design, ports: &[Port]) -> String {
    let mut table = Table::default();
    for port in ports.iter().filter(|port| port.interface.number().unwrap_or(0) == 0) {
        let name = port.name_in(port.interface.name_with("NN"));
        table.row([
            ("Port", format!("`{name}`")),
            ("Direction", if port.is_input { "in" } else { "out" }.to_owned()),
            ("Bits", port.bits.to_string()),
            ("Meaning", meaning(design, port)),
        ]);
    }
    let (input, output) = (design.buffer.inputs - 1, design.buffer.outputs - 1);
    format!(
        "NN is 00 to {input:02} on the inputs, `s`, and 00 to {output:02} on the outputs, `m`.\n\n{}",
        table.markdown()
    )
}

fn meaning(Design { buffer, .. }: &Design, port: &Port) -> String {
    let own = |from: usize| match buffer.meta_bits {
        0 => None,
        count => Some(format!("bits {}:{from} are your own", from + count - 1)),
    };
    let parts = |parts: [Option<String>; 2]| parts.into_iter().flatten().collect::<Vec<_>>().join("; ");
    let is_line = buffer.line_buffer.is_some();
    match (port.interface, port.wire.unwrap_or_default()) {
        (Clock, _) => "The one clock",
        (Reset, _) => "Synchronous, active high. One cycle of it empties the core",
        (Input(_) | Output(_), "tdata") => "The earliest byte is in the lowest lane",
        (Input(_), "tkeep") => "Read on the last beat: the frame ends at the highest lane that is set",
        (Input(_), "tvalid") => "A beat is offered",
        (Input(_) | Output(_), "tlast") => "The frame's last beat",
        (Input(_), "tdest") if is_line => "The output, with every word",
        (Input(_), "tid") if is_line => "The class, with every word",
        (Input(_), "tdest") => "The output, read on the first beat",
        (Input(_), "tid") => "The class, read on the first beat",
        (Input(_), "tuser") => {
            return parts([Some("Read on the last beat: bit 0 drops the frame as bad".into()), own(1)]);
        }
        (Input(_), "tready") if is_line => "Low while the line's buffer is full",
        (Input(_), "tready") if buffer.when_full == WhenFull::Wait => {
            "Low while a frame waits, or its last row is padded"
        }
        (Input(_), "tready") => "Low only while a frame's last row is padded",
        (Status(_), "valid") => "High for one cycle for each frame, in order, soon after its last beat",
        (Status(_), "drop") => "Then: 0 stored, 1 refused, 2 empty, 3 bad, 4 oversize, 5 sent to no queue",
        (Output(_), "tkeep") => "Packed from the lowest lane, and never 0",
        (Output(_), "tvalid") => "A beat is offered, and stays as it is until it is taken",
        (Output(_), "tready") => "The beat is taken",
        (Output(_), "tid") => "The class",
        (Output(_), "tuser") => {
            let tag = port.bits - buffer.meta_bits;
            let input = (tag > 0).then(|| format!("bits {}:0 are the frame's input", tag - 1));
            return format!("On every beat: {}", parts([input, own(tag)]));
        }
        (QueueStatus(_), "valid") => "High for one cycle as each frame leaves its queue",
        (QueueStatus(_), "evicted") => "Then: it was flushed or pushed out, and will not be sent",
        (QueueStatus(_), "id") => "Then: its class",
        (Control, _) => "AXI4-Lite",
        _ => NONE,
    }
    .to_owned()
}

fn limits(design: &Design) -> String {
    let mut table = Table::default();
    let text = |value: Option<String>| value.unwrap_or(NONE.to_owned());
    let mut first = 0;
    for alike in design.policy.limits.chunk_by(|a, b| a == b) {
        let (limits, last) = (alike[0], first + alike.len() - 1);
        table.row([
            ("Queue", if last > first { format!("{first} to {last}") } else { first.to_string() }),
            ("`min`", limits.min.to_string()),
            ("`max`", text(limits.max.map(|max| max.to_string()))),
            ("`threshold`", text(limits.threshold.map(|threshold| threshold.to_string()))),
            ("`alpha`", text(limits.alpha.map(|alpha| alpha.to_string()))),
            ("The most held while the others are empty", room(design, first).to_string()),
        ]);
        first = last + 1;
    }
    let notes = [
        (design.buffer.classes > 1, format!(" Queue number = output × {} + class.", design.buffer.classes)),
        (design.policy.push_out, " An arrival at a full buffer evicts from the longest queue.".to_owned()),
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
    format!(
        "Times are at {} MHz.{}\n\n{}\n\nAll ports run at once, at a word a cycle. A frame takes its port for whole rows of \
         {} words, which gives this {}.",
        buffer.clock_mhz,
        if buffer.line_buffer.is_some() { " They start when a line's words have become a frame." } else { "" },
        table.markdown(),
        sheet.row_words,
        PortRate::of(buffer),
    )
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

fn files(Design { name, buffer, .. }: &Design) -> String {
    let mut files = vec![
        (".v", "The core, with its design file in its first comment".to_owned()),
        (".veo", "An instance to copy".to_owned()),
        ("_tb.v", format!("A test bench: `iverilog -o bench {name}_tb.v {name}.v && vvp bench` prints PASS")),
        (".core", format!("For FuseSoC: `fusesoc --cores-root . run --target sim {name}`")),
    ];
    if buffer.registers {
        files.extend([(".h", "The registers, for C".to_owned()), (".rdl", "The registers, in SystemRDL".to_owned())]);
    }
    let mut table = Table::default();
    files.into_iter().for_each(|(ending, holds)| table.row([("File", format!("`{name}{ending}`")), ("Holds", holds)]));
    table.markdown()
}
