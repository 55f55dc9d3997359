//! What results call a queue.

use sharebuf_spec::Buffer;

/// The name of `queue`'s output, followed by its class if there are several: `uplink`, or `uplink:1`. Where the output
/// has no name, the queue's number.
pub fn queue_name(buffer: &Buffer, queue: usize) -> String {
    let (output, class) = (queue / buffer.classes, queue % buffer.classes);
    match buffer.output_ports().into_iter().nth(output).and_then(|port| port.name) {
        Some(name) if buffer.classes > 1 => format!("{name}:{class}"),
        Some(name) => name,
        None => queue.to_string(),
    }
}
