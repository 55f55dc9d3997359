//! The datasheet's table of pins.

use sharebuf_spec::{Buffer, Design, ReadOn, WhenFull};

use crate::export::markdown::{NONE, Table};
use crate::export::ports::{Interface::*, Port};
use crate::shape::Shape;

/// A row for each pin, where those that differ only in their number are one.
pub fn table(design: &Design, ports: &[Port]) -> String {
    let buffer = &design.buffer;
    let name = |port: &Port| port.name_in(port.interface.name_with("NN"));
    let mut kinds: Vec<(&Port, Vec<usize>)> = Vec::new();
    let mut next = 0;
    for port in ports {
        // A wire that earlier streams lack goes after its neighbour.
        let place = kinds.iter().position(|(first, _)| name(first) == name(port)).unwrap_or_else(|| {
            kinds.insert(next, (port, Vec::new()));
            next
        });
        kinds[place].1.push(port.bits);
        next = place + 1;
    }
    let has_clocks = ports.iter().filter(|port| port.is_clock()).count() > 1;
    let mut table = Table::default();
    for (port, mut widths) in kinds {
        widths.sort_unstable();
        widths.dedup();
        table.row([
            ("Port", format!("`{}`", name(port))),
            ("Direction", if port.is_input { "in" } else { "out" }.to_owned()),
            ("Bits", Vec::from_iter(widths.iter().map(usize::to_string)).join(" or ")),
            ("Meaning", meaning(design, port, has_clocks)),
        ]);
    }
    let (input, output) = (buffer.inputs - 1, buffer.outputs - 1);
    let has_bytes = buffer.ports.iter().any(|group| group.port.beat_bytes() == 1);
    format!(
        "NN is 00 to {input:02} on the inputs, `s`, and 00 to {output:02} on the outputs, `m`.{}\n\n{}",
        if has_bytes { " A port of 8 bits has no `tkeep`." } else { "" },
        table.markdown()
    )
}

fn meaning(design: &Design, port: &Port, has_clocks: bool) -> String {
    let buffer = &design.buffer;
    let (is_line, is_own) = (buffer.line_buffer.is_some(), buffer.has_own_ports());
    let routed = match buffer.route_on {
        _ if is_line => "with every word",
        ReadOn::Last => "read on the last beat",
        _ => "read on the first beat and the same on the others",
    };
    match (port.interface, port.wire.unwrap_or_default()) {
        (Clock, _) if has_clocks => "The core's clock, and that of every pin that is given no other here",
        (Clock, _) => "The one clock",
        (Reset, _) => "Synchronous, active high. One cycle of it empties the core",
        (InputClock(_), "clk") => "Where the input has its own clock: that of `sNN_axis` and `sNN_status`",
        (OutputClock(_), "clk") => "Where the output has its own clock: that of `mNN_axis`",
        (InputClock(_), "rst") => "Synchronous to it, active high. The frame under way is dropped",
        (OutputClock(_), "rst") => "Synchronous to it, active high. While it lasts, the output's frames are discarded",
        (Input(_) | Output(_), "tdata") => "The earliest byte is in the lowest lane",
        (Input(_), "tkeep") => "All set before the last beat. There it is packed from the lowest lane, and ends the frame",
        (Input(_) | Output(_), "tvalid") => "A beat is offered, and stays as it is until it is taken",
        (Input(_) | Output(_), "tlast") => "The frame's last beat",
        (Input(_), "tdest") if buffer.multicast => return format!("A bit for each output that gets a copy, {routed}"),
        (Input(_), "tdest") => return format!("The output, {routed}"),
        (Input(_), "tid") => return format!("The class, {routed}"),
        (Input(_), "tuser") => return user_in(buffer),
        (Input(_), "tready") => ready(buffer),
        (Status(_), "valid") if is_own => {
            "High for one cycle for each frame, in order: soon after its last beat, or with causes 6 and 7 perhaps before"
        }
        (Status(_), "valid") => "High for one cycle for each frame, in order, soon after its last beat",
        (Status(_), "drop") => {
            let own = if is_own { ", 6 overrun, 7 cut off by a reset or a time-out" } else { "" };
            return format!("Then: 0 stored, 1 refused, 2 empty, 3 bad, 4 oversize, 5 sent to no queue{own}");
        }
        (Status(_), "refused") => "Then, with a `drop` of 0 or 1: a bit for each output that refused its copy",
        (InputPause(_), _) => "A bit for each class: ask the sender to stop. It is on the clock of the same port's output, if there is one",
        (OutputPause(_), "pause") => "A bit for each class, from any clock: start no frame of that class",
        (OutputPause(_), _) => "A bit for each class, on the output's clock: that class is held, between frames",
        (Output(_), "tkeep") => "Packed from the lowest lane, and never 0",
        (Output(_), "tready") => "The beat is taken",
        (Output(_), "tid") => "The class",
        (Output(_), "tuser") => return user_out(design),
        (QueueStatus(_), "valid") => "High for one cycle as each frame leaves its queue",
        (QueueStatus(_), "evicted") => "Then: it was flushed or pushed out, and will not be sent",
        (QueueStatus(_), "id") => "Then: its class",
        (Control, _) => "AXI4-Lite",
        _ => NONE,
    }
    .to_owned()
}

fn ready(buffer: &Buffer) -> &'static str {
    let waits = buffer.when_full == WhenFull::Wait;
    match (buffer.has_own_ports(), waits) {
        _ if buffer.line_buffer.is_some() => "Low while the line's buffer is full",
        _ if buffer.input_ports().iter().all(|port| !port.stoppable) => "Always high",
        (true, true) => "Low while a frame waits, or the input's rows wait for their turns",
        (true, false) => "On a stoppable input, low while its rows wait for their turns",
        (false, true) => "Low while a frame waits, or its last row is padded",
        (false, false) => "Low only while a frame's last row is padded",
    }
}

fn user_in(buffer: &Buffer) -> String {
    let own = match (buffer.meta_bits, buffer.meta_on) {
        (0, _) => String::new(),
        (top, ReadOn::First) => format!(". Read on the first beat: bits {top}:1 are your own"),
        (top, _) => format!("; bits {top}:1 are your own"),
    };
    format!("Read on the last beat: bit 0 drops the frame as bad{own}")
}

fn user_out(design: &Design) -> String {
    let Shape { bad_bits: tag_at, source_bits, meta_bits, mark_bits, .. } = Shape::new(design);
    let (own_at, mark_at) = (tag_at + source_bits, tag_at + source_bits + meta_bits);
    let fields = [(tag_at, own_at, "the frame's input"), (own_at, mark_at, "your own")];
    let fields = fields.iter().filter(|(low, end, _)| low < end);
    let fields = Vec::from_iter(fields.map(|(low, end, what)| format!("bits {}:{low} are {what}", end - 1)));
    let sentences = [
        (tag_at > 0).then(|| "On the last beat: bit 0 marks a frame that `rst` cut short as bad".to_owned()),
        (!fields.is_empty()).then(|| format!("On every beat: {}", fields.join("; "))),
        (mark_bits > 0)
            .then(|| format!("Bit {mark_at}, on every beat, says that the frame took its queue above `mark`")),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(". ")
}
