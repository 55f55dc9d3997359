//! The packets of a pcap or pcapng file, as the wire had them.

mod file;
mod ip;
mod link;
mod tunnel;

use std::collections::HashMap;
use std::path::Path;

use self::file::{CaptureFile, Packet};
use self::ip::Ip;
use self::link::Link;
use self::tunnel::{Inside, Numbering};
use super::address::{Address, Party};
use super::error::CaptureError;
use super::record::{LONGEST, Record, Remarks, Source};

const MOST_MIRRORS: usize = 1024;
/// A mirror whose numbering skips more than this has started again.
const LONGEST_SKIP: u32 = 1 << 16;

pub struct Packets {
    file: CaptureFile,
    /// The number that each mirror will give its next packet.
    due: HashMap<u64, u32>,
    skipped: u64,
}

impl Packets {
    /// `None` for a file of another format.
    pub fn open(path: &Path) -> Result<Option<Self>, CaptureError> {
        Ok(CaptureFile::open(path)?.map(|file| Self { file, due: HashMap::new(), skipped: 0 }))
    }

    fn follow(&mut self, Numbering { mirror, number }: Numbering) {
        if self.due.len() == MOST_MIRRORS && !self.due.contains_key(&mirror) {
            return;
        }
        let due = self.due.entry(mirror).or_insert(number);
        match number.wrapping_sub(*due) {
            skipped @ 0..LONGEST_SKIP => self.skipped += u64::from(skipped),
            // One that was skipped has come late.
            _ if self.skipped > 0 && (2..64).contains(&due.wrapping_sub(number)) => return self.skipped -= 1,
            _ => {}
        }
        *due = number.wrapping_add(1);
    }
}

impl Source for Packets {
    fn next_record(&mut self) -> Result<Option<Record>, CaptureError> {
        let Some(packet) = self.file.next_packet()? else { return Ok(None) };
        let (record, numbering) = dissect(&packet);
        numbering.into_iter().for_each(|numbering| self.follow(numbering));
        Ok(Some(record))
    }

    fn remarks(&self) -> Remarks {
        // A packet that the sniffer lost is also missing from a mirror's numbering.
        let missed_packets = self.file.drops().max(self.skipped);
        Remarks { is_cut_off: self.file.was_cut_off(), missed_packets, ..Remarks::default() }
    }
}

fn dissect(packet: &Packet) -> (Record, Option<Numbering>) {
    let checksum_bytes = Some(packet.checksum_bytes).filter(|&bytes| bytes < packet.wire_bytes).unwrap_or(0);
    let mut record = Record {
        stamp: packet.stamp,
        place: packet.number,
        interface: packet.interface,
        recorded_bytes: packet.wire_bytes,
        bytes: packet.wire_bytes - checksum_bytes,
        checksum_bytes,
        ..Record::default()
    };
    let Some(link) = Link::read(packet.link_type, packet.data) else { return (record, None) };
    let ip = link.ip_start.and_then(|start| Ip::read(packet.data, start));
    let inside = ip.as_ref().and_then(|ip| tunnel::inside(packet.data, ip));
    if let Some(Inside::Mirror { start, numbering }) = inside
        && start < record.bytes
        && let Some(frame) = packet.data.get(start..)
        && let Some(link) = Link::ethernet(frame, 0)
    {
        (record.is_mirrored, record.bytes, record.checksum_bytes) = (true, record.bytes - start, 0);
        let ip = link.ip_start.and_then(|start| Ip::read(frame, start));
        // A mirror may keep only the start of each frame.
        record.bytes = record.bytes.max(ip.as_ref().map_or(0, |ip| ip.end.min(LONGEST)));
        let inside = ip.as_ref().and_then(|ip| tunnel::inside(frame, ip));
        describe(&mut record, frame, link, ip, inside);
        return (record, numbering);
    }
    describe(&mut record, packet.data, link, ip, inside);
    (record, None)
}

/// Fills in what the headers of `frame` say.
fn describe(record: &mut Record, frame: &[u8], link: Link, ip: Option<Ip>, inside: Option<Inside>) {
    record.is_shortened = ip.as_ref().is_some_and(|ip| ip.end > record.bytes + record.checksum_bytes);
    if record.bytes > 0 {
        record.bytes = link.on_wire(record.bytes).max(1);
    }
    (record.is_ethernet, record.is_flooded) = (link.is_ethernet, link.is_flooded);
    record.priority = link.priority;
    let Some(ip) = ip else {
        [record.sender, record.receiver] = link.ends.map(|end| end.map(|it| Address::of_link(it).into()));
        return;
    };
    // Priority 0 is what a tag has when nobody chose one.
    if record.priority == 0 {
        record.priority = ip.priority;
    }
    let party = |end: usize| Party { address: Address::Ip(ip.ends[end]), mac: link.mac(end) };
    (record.sender, record.receiver) = (Some(party(0)), Some(party(1)));
    record.identity = Some(ip.identity(frame, link.device));
    let inner = match inside {
        Some(Inside::Tunnel { ip_start }) => Ip::read(frame, ip_start),
        _ => None,
    };
    record.tunnelled = inner.as_ref().map(|inner| Box::new(inner.ends.map(|end| Address::Ip(end).into())));
    record.payload = inner.unwrap_or(ip).payload(frame).map(|mut payload| {
        (payload.ip_start, payload.start) = (link.on_wire(payload.ip_start), link.on_wire(payload.start));
        payload
    });
}
