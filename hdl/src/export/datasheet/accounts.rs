//! What the datasheet says of the inputs' limits, and of their headroom.

use sharebuf_spec::{Buffer, Design};

use crate::export::markdown::{NONE, Table};
use crate::export::test_bench::account_room;

/// `[policy.input]`, if the design has it.
pub fn limits(design: &Design) -> Option<String> {
    let (mut table, mut first, classes) = (Table::default(), 0, design.buffer.classes);
    let text = |value: Option<String>| value.unwrap_or(NONE.to_owned());
    for alike in design.policy.input.chunk_by(|a, b| a == b) {
        let (limits, last) = (alike[0], first + alike.len() - 1);
        table.row([
            (
                if classes > 1 { "Account" } else { "Input" },
                if last > first { format!("{first} to {last}") } else { first.to_string() },
            ),
            ("`min`", limits.min.to_string()),
            ("`max`", text(limits.max.map(|max| max.to_string()))),
            ("`alpha`", text(limits.alpha.map(|alpha| alpha.to_string()))),
            ("The most held while the others are empty", account_room(design, first).to_string()),
        ]);
        first = last + 1;
    }
    let numbering = if classes > 1 { format!(" Account number = input × {classes} + class.") } else { String::new() };
    (first > 0)
        .then(|| format!("A unit needs its input's grant as well as its queue's.{numbering}\n\n{}", table.markdown()))
}

/// Each lossless input's sum, if there is any.
pub fn headroom(buffer: &Buffer) -> Option<String> {
    let sums = buffer.headroom_sums();
    let classes = Vec::from_iter(buffer.lossless_classes.iter().map(usize::to_string)).join(", ");
    let lossless = if buffer.classes > 1 { format!(" The lossless classes are: {classes}.") } else { String::new() };
    (!sums.is_empty()).then(|| {
        format!(
            "A lossless frame is never dropped if its sender starts none later than `pause_delay` after the pin rises.{lossless}\n\n- {}",
            sums.join("\n- ")
        )
    })
}
