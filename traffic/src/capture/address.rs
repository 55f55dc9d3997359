//! Gives a frame its input and queue, from its addresses and priority.

use etherparse::{EtherType, LaxLinkExtSlice, LaxNetSlice, LaxSlicedPacket};
use sharebuf_spec::Buffer;

/// The link types whose headers are understood, by their numbers in capture files.
mod link {
    pub const NULL: u16 = 0;
    pub const ETHERNET: u16 = 1;
    pub const PPP: u16 = 9;
    pub const RAW_OLD: u16 = 12;
    pub const RAW_OPENBSD: u16 = 14;
    pub const PPP_HDLC: u16 = 50;
    pub const RAW: u16 = 101;
    pub const CISCO_HDLC: u16 = 104;
    pub const WIFI: u16 = 105;
    pub const LOOP: u16 = 108;
    pub const LINUX_COOKED: u16 = 113;
    pub const RADIOTAP: u16 = 127;
    pub const IPV4: u16 = 228;
    pub const IPV6: u16 = 229;
    pub const LINUX_COOKED_2: u16 = 276;
}

const MPLS: EtherType = EtherType(0x8847);
const PPPOE_SESSION: EtherType = EtherType(0x8864);
/// VLAN tags and the top three bits of DSCP both have this many levels.
const PRIORITIES: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Addresses {
    /// A hash of the sender's address.
    source: u64,
    /// The same hash of the receiver's, so that a host has one port.
    destination: u64,
    /// From 0 to 7, the most urgent.
    priority: u8,
}

impl Addresses {
    fn new(source: &[u8], destination: &[u8], priority: u8) -> Self {
        Self { source: hash(source), destination: hash(destination), priority }
    }

    /// The frame's input and queue.
    pub fn route(self, buffer: &Buffer) -> (usize, usize) {
        let port = |hash: u64, ports: usize| (hash % ports as u64) as usize;
        let class = (PRIORITIES - 1 - usize::from(self.priority)) * buffer.classes.min(PRIORITIES) / PRIORITIES;
        (port(self.source, buffer.inputs), port(self.destination, buffer.outputs) * buffer.classes + class)
    }
}

/// A frame's IP addresses, or else those of its link layer.
pub fn read(link_type: u16, data: &[u8]) -> Option<Addresses> {
    let ether_type = |at: usize| Some(EtherType(u16::from_be_bytes(*data.get(at..)?.first_chunk()?)));
    // Linux's headers hold the sender's address, and of the receiver only its kind: this host, broadcast, another.
    let cooked = |length: u8, at: usize| data.get(at..at + usize::from(length).min(8));
    let (source, destination, ether_type, payload) = match link_type {
        link::ETHERNET => (data.get(6..12)?, &data[..6], ether_type(12)?, &data[14..]),
        link::LINUX_COOKED => (cooked(*data.get(5)?, 6)?, &data[1..2], ether_type(14)?, &data[16..]),
        link::LINUX_COOKED_2 => (cooked(*data.get(11)?, 12)?, &data[10..11], ether_type(0)?, data.get(20..)?),
        link::RAW | link::RAW_OLD | link::RAW_OPENBSD | link::IPV4 | link::IPV6 => return bare_ip(data),
        link::NULL | link::LOOP | link::CISCO_HDLC | link::PPP_HDLC => return bare_ip(data.get(4..)?),
        link::PPP => return bare_ip(data.strip_prefix(&[0xff, 0x03]).unwrap_or(data).get(2..)?),
        link::WIFI => return wifi(data),
        link::RADIOTAP => return wifi(data.get(u16::from_le_bytes(*data.get(2..)?.first_chunk()?).into()..)?),
        _ => return None,
    };
    let packet = LaxSlicedPacket::from_ether_type(ether_type, payload);
    let mut addresses =
        ip(&packet).or_else(|| wrapped_ip(&packet)).unwrap_or_else(|| Addresses::new(source, destination, 0));
    // Priority 0 is what a tag has when nobody chose one.
    if let Some(LaxLinkExtSlice::Vlan(tag)) = packet.link_exts.first()
        && tag.priority_code_point().value() > 0
    {
        addresses.priority = tag.priority_code_point().value();
    }
    Some(addresses)
}

fn ip(packet: &LaxSlicedPacket) -> Option<Addresses> {
    match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(packet) => {
            let header = packet.header();
            Some(Addresses::new(&header.source(), &header.destination(), header.dcp().value() >> 3))
        }
        LaxNetSlice::Ipv6(packet) => {
            let header = packet.header();
            Some(Addresses::new(&header.source(), &header.destination(), header.traffic_class() >> 5))
        }
        LaxNetSlice::Arp(_) => None,
    }
}

fn bare_ip(data: &[u8]) -> Option<Addresses> {
    ip(&LaxSlicedPacket::from_ip(data).ok()?)
}

/// IP under MPLS labels or PPPoE. On such links nearly all frames have the same two link addresses.
fn wrapped_ip(packet: &LaxSlicedPacket) -> Option<Addresses> {
    let inner = packet.ether_payload()?;
    let header_bytes = match inner.ether_type {
        MPLS => 4 * (1 + inner.payload.chunks_exact(4).position(|label| label[2] & 1 == 1)?),
        PPPOE_SESSION => 8,
        _ => return None,
    };
    bare_ip(inner.payload.get(header_bytes..)?)
}

/// The transmitter and receiver of an 802.11 frame, whose body is usually encrypted. Short ones name no transmitter.
fn wifi(data: &[u8]) -> Option<Addresses> {
    Some(Addresses::new(data.get(10..16).unwrap_or_default(), data.get(4..10)?, 0))
}

/// FNV-1a, then SplitMix64's finaliser, so that the low bits depend on the whole address.
///
/// Saved results depend on it, so it never changes.
fn hash(address: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = address.iter().fold(0xcbf2_9ce4_8422_2325, step);
    let hash = (hash ^ (hash >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ (hash >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ (hash >> 31)
}
