//! Finds a file's format from its contents, and opens it.

use std::path::Path;

use sharebuf_spec::figures::count;
use sharebuf_spec::{Buffer, Capture};

use super::csv::Table;
use super::error::{CaptureError, Fault};
use super::pcap::Packets;
use super::record::Source;
use super::unpack;
use super::vcd::Waveform;

/// Opens the file with this `index` among those of `capture`.
pub fn open(capture: &Capture, index: usize, buffer: &Buffer) -> Result<Box<dyn Source>, CaptureError> {
    let files: Vec<&Path> = capture.files().collect();
    let path = files[index];
    if path.as_os_str().is_empty() {
        return Err(CaptureError::NoFile);
    }
    if index >= buffer.inputs {
        let cause = format!("it is file {}, and the design has {}", index + 1, count(buffer.inputs, "input"));
        return Err(Fault::new(cause, "give one file for each input, or join some with `mergecap`").of(path));
    }
    let own_input = (files.len() > 1).then_some(index);
    if let Some(packets) = Packets::open(path)? {
        return Ok(Box::new(packets));
    }
    if !Waveform::starts(&unpack::start(path, 256)?) {
        return Ok(Box::new(Table::open(path, buffer, own_input)?));
    }
    let has_one_each = files.len() > 1 && capture.streams.len() == files.len();
    let streams = if has_one_each { &capture.streams[index..=index] } else { &capture.streams };
    Ok(Box::new(Waveform::open(path, buffer, streams, own_input)?))
}
