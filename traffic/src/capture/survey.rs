//! A first pass through a capture, for what no single record tells: its hosts, its interfaces and its MTU.

use std::collections::BTreeSet;

use sharebuf_spec::{Buffer, Capture, HostPorts, Port};

use super::address::Address;
use super::error::CaptureError;
use super::hosts::{Census, Entry};
use super::offload::{Evidence, Mtu};
use super::ports::{Listing, Mapping};
use super::record::Record;
use super::source;

/// All that a replay needs and never changes.
pub struct Survey {
    pub capture: Capture,
    pub buffer: Buffer,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub mapping: Mapping,
    pub mtu: Mtu,
    /// Whether frames go by the hosts inside a tunnel. They do if it has only two ends, which would tell nothing.
    pub opens_tunnel: bool,
}

#[derive(Default)]
struct Pass {
    census: Census,
    interfaces: BTreeSet<usize>,
    evidence: Evidence,
    /// Up to three.
    tunnel_ends: Vec<Address>,
    is_end_listed: bool,
}

impl Survey {
    pub fn of(capture: &Capture, buffer: &Buffer) -> Result<Self, CaptureError> {
        let mut pass = Pass::through(capture, buffer, false)?;
        let opens_tunnel = pass.tunnel_ends.len() == 2 && !pass.is_end_listed && capture.ports != HostPorts::Hash;
        if opens_tunnel {
            pass = Pass::through(capture, buffer, true)?;
        }
        Ok(Self {
            capture: capture.clone(),
            buffer: buffer.clone(),
            inputs: buffer.input_ports(),
            outputs: buffer.output_ports(),
            mapping: Mapping::new(capture, buffer, pass.census, &pass.interfaces),
            mtu: pass.evidence.mtu(capture.mtu, buffer.max_frame_bytes),
            opens_tunnel,
        })
    }
}

impl Pass {
    fn through(capture: &Capture, buffer: &Buffer, opens_tunnel: bool) -> Result<Self, CaptureError> {
        let (mut pass, listing) = (Self::default(), Listing::new(capture, buffer));
        for file in 0..capture.files().count() {
            let mut source = source::open(capture, file, buffer)?;
            while let Some(mut record) = source.next_record()? {
                if opens_tunnel {
                    open_tunnel(&mut record);
                }
                if record.bytes > 0 {
                    pass.add(&record, own_input(capture, file), &listing);
                }
            }
        }
        Ok(pass)
    }

    fn add(&mut self, record: &Record, own_input: Option<usize>, listing: &Listing) {
        self.census.add(record, Entry { input: own_input.or(record.input), interface: record.interface });
        self.interfaces.insert(record.interface);
        self.evidence.add(record);
        for end in [&record.sender, &record.receiver].into_iter().flatten().filter(|_| record.tunnelled.is_some()) {
            if self.tunnel_ends.len() < 3 && !self.tunnel_ends.contains(&end.address) {
                self.tunnel_ends.push(end.address.clone());
                self.is_end_listed |= listing.find(&end.address, end.mac).is_some();
            }
        }
    }
}

/// The input that has a file to itself.
pub fn own_input(capture: &Capture, file: usize) -> Option<usize> {
    (!capture.more_files.is_empty()).then_some(file)
}

/// Makes the hosts inside a tunnel the record's own.
pub fn open_tunnel(record: &mut Record) {
    if let Some(inner) = &record.tunnelled {
        [record.sender, record.receiver] = (**inner).clone().map(Some);
    }
}
