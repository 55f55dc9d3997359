//! Packets that carry other packets.

use super::ip::{Ip, UDP};
use super::link::{IP_TYPES, Link, half, word};
use crate::capture::address::Address;

const IP_IN_IP: [u8; 2] = [4, 41];
const GRE: u8 = 47;

/// What GRE and Geneve carry.
const ERSPAN: u16 = 0x88be;
const ERSPAN_3: u16 = 0x22eb;
const BRIDGED_ETHERNET: u16 = 0x6558;

/// UDP ports.
const VXLAN: u16 = 4789;
const LINUX_VXLAN: u16 = 8472;
const GENEVE: u16 = 6081;
const TZSP: u16 = 37008;

#[derive(Clone, Copy)]
pub enum Inside {
    /// A copy of an Ethernet frame, wrapped only to reach the sniffer.
    Mirror { start: usize, numbering: Option<Numbering> },
    /// A packet that crossed the wire in its wrapping.
    Tunnel { ip_start: usize },
}

/// A mirror's count of its packets.
#[derive(Clone, Copy)]
pub struct Numbering {
    /// A hash of the mirror's address and session.
    pub mirror: u64,
    pub number: u32,
}

pub fn inside(frame: &[u8], ip: &Ip) -> Option<Inside> {
    let at = ip.body;
    match ip.protocol? {
        GRE => gre(frame, ip),
        UDP => match half(frame, at + 2)? {
            VXLAN | LINUX_VXLAN if frame.get(at + 8)? & 8 != 0 => tunnel(frame, BRIDGED_ETHERNET, at + 16),
            GENEVE => tunnel(frame, half(frame, at + 10)?, at + 16 + 4 * usize::from(frame.get(at + 8)? & 0x3f)),
            TZSP => tzsp(frame, at + 8),
            _ => None,
        },
        protocol => IP_IN_IP.contains(&protocol).then_some(Inside::Tunnel { ip_start: at }),
    }
}

fn tunnel(frame: &[u8], carried: u16, start: usize) -> Option<Inside> {
    let ip_start = match carried {
        BRIDGED_ETHERNET => Link::ethernet(frame, start)?.ip_start,
        _ => IP_TYPES.contains(&carried).then_some(start),
    };
    Some(Inside::Tunnel { ip_start: ip_start? })
}

fn gre(frame: &[u8], ip: &Ip) -> Option<Inside> {
    // A checksum, a key and a sequence number may follow, in this order.
    let fields = frame.get(ip.body)? & 0xb0;
    let start = ip.body + 4 + 4 * fields.count_ones() as usize;
    let number = word(frame, start - 4).filter(|_| fields & 0x10 != 0);
    let mirror = |header_bytes: usize| {
        let session = half(frame, start + 2)? & 0x3ff;
        let mirror = Address::Ip(ip.ends[0]).digest() ^ u64::from(session);
        Some(Inside::Mirror {
            start: start + header_bytes,
            numbering: number.map(|number| Numbering { mirror, number }),
        })
    };
    match half(frame, ip.body + 2)? {
        // Type I has no header of its own, and is told from type II by having no sequence number.
        ERSPAN => mirror(if number.is_some() { 8 } else { 0 }),
        ERSPAN_3 => {
            let flags = half(frame, start + 10)?;
            let is_ethernet = flags >> 10 & 0x1f == 0;
            mirror(if flags & 1 == 0 { 12 } else { 20 }).filter(|_| is_ethernet)
        }
        carried => tunnel(frame, carried, start),
    }
}

fn tzsp(frame: &[u8], start: usize) -> Option<Inside> {
    // Version 1, a packet that was received or is to be sent, on Ethernet. Tags follow, up to an end mark.
    let [1, 0 | 1, 0, 1] = frame.get(start..start + 4)? else { return None };
    let mut at = start + 4;
    loop {
        at += match frame.get(at)? {
            0 => 1,
            1 => return Some(Inside::Mirror { start: at + 1, numbering: None }),
            _ => 2 + usize::from(*frame.get(at + 1)?),
        };
    }
}
