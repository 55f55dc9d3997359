//! The inputs that have a line, and may yet lower `tready`. A MAC that is wired to one loses beats.

use sharebuf_spec::{Buffer, WhenFull};

/// Their names or numbers.
pub fn stalling_inputs(buffer: &Buffer) -> Vec<String> {
    let inputs = buffer.input_ports().into_iter().enumerate();
    inputs.filter(|(_, port)| port.stoppable && port.line_rate.is_some()).map(|(at, port)| port.label(at)).collect()
}

/// What the user is told of them, if there are any. It starts in lower case, and has no full stop.
pub fn stall_note(buffer: &Buffer) -> Option<String> {
    let inputs = match &stalling_inputs(buffer)[..] {
        [] => return None,
        all if all.len() == buffer.inputs => "every input".to_owned(),
        [one] => format!("input {one}"),
        some => format!("inputs {}", some.join(", ")),
    };
    let also = match (buffer.when_full, buffer.line_buffer) {
        (WhenFull::Drop, None) => "",
        (WhenFull::Wait, None) => ", with when_full = \"drop\"",
        (WhenFull::Drop, Some(_)) => ", without line buffers",
        (WhenFull::Wait, Some(_)) => ", with when_full = \"drop\" and without line buffers",
    };
    Some(format!(
        "tready can fall on {inputs}; for a source that cannot wait, such as a MAC, use stoppable = false{also}"
    ))
}
