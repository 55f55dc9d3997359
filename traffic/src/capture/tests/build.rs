//! Captures built byte by byte.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

pub const ETHERNET: u32 = 1;
pub const RAW_IP: u32 = 101;
pub const MICROSECONDS: u32 = 0xa1b2_c3d4;
pub const NANOSECONDS: u32 = 0xa1b2_3c4d;
pub const IN_2026: u32 = 1_790_000_000;
pub const TCP: u8 = 6;
pub const UDP: u8 = 17;

/// Writes files in one byte order.
#[derive(Clone, Copy)]
pub struct Order(pub fn(u32) -> [u8; 4]);
pub const LITTLE: Order = Order(u32::to_le_bytes);
pub const BIG: Order = Order(u32::to_be_bytes);

impl Order {
    pub fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().copied().flat_map(self.0).collect()
    }

    /// The word that is written as these two 16-bit fields.
    pub fn halves(self, first: u32, second: u32) -> u32 {
        if self.0(1)[0] == 1 { first | second << 16 } else { first << 16 | second }
    }

    /// Packets are (ticks, wire length, data).
    pub fn pcap(self, magic: u32, link_type: u32, packets: &[(u32, u32, Vec<u8>)]) -> Vec<u8> {
        let mut file = self.words(&[magic, self.halves(2, 4), 0, 0, 65_535, link_type]);
        for (ticks, wire, data) in packets {
            file.extend(self.words(&[IN_2026, *ticks, data.len() as u32, *wire]));
            file.extend(data);
        }
        file
    }

    pub fn block(self, kind: u32, fields: &[u32], data: &[u8]) -> Vec<u8> {
        let mut body = [&self.words(fields), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u32 + 12;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    pub fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[0x1a2b_3c4d, self.halves(1, 0), u32::MAX, u32::MAX], &[])
    }

    pub fn interface(self, resolution: u8, offset_seconds: u32) -> Vec<u8> {
        let offset = if self.0(1)[0] == 1 { [offset_seconds, 0] } else { [0, offset_seconds] };
        let fields = [self.halves(ETHERNET, 0), 0, self.halves(14, 8), offset[0], offset[1], self.halves(9, 1)];
        self.block(1, &fields, &[resolution])
    }

    pub fn packet(self, interface: u32, ticks: u64, wire: u32) -> Vec<u8> {
        self.block(6, &[interface, (ticks >> 32) as u32, ticks as u32, 34, wire], &frame())
    }
}

pub fn ipv4(source: u8, destination: u8, dscp: u8) -> Vec<u8> {
    vec![0x45, dscp << 2, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 10, 0, 0, source, 10, 0, 0, destination]
}

pub fn ethernet(source: u8, destination: u8, types: &[u8], payload: &[u8]) -> Vec<u8> {
    [&[2, 0, 0, 0, 0, destination, 2, 0, 0, 0, 0, source], types, payload].concat()
}

pub fn frame() -> Vec<u8> {
    ethernet(1, 2, &[8, 0], &ipv4(1, 2, 0))
}

/// A pcap file whose frames have these timestamps, and lengths from 100 up.
pub fn stamped(microseconds: impl IntoIterator<Item = u32>) -> Vec<u8> {
    let packets: Vec<_> = microseconds.into_iter().zip(100..).map(|(ticks, wire)| (ticks, wire, frame())).collect();
    LITTLE.pcap(MICROSECONDS, ETHERNET, &packets)
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The header of an IPv4 packet with this protocol, length and number, and then `rest`.
pub fn carrying([source, destination]: [u8; 2], protocol: u8, length: u32, id: u8, rest: &[u8]) -> Vec<u8> {
    let mut header = ipv4(source, destination, 0);
    [header[2], header[3], header[5], header[9]] = [(length >> 8) as u8, length as u8, id, protocol];
    [&header, rest].concat()
}

/// The start of an Ethernet frame from one host to another.
pub fn between(source: u8, destination: u8) -> Vec<u8> {
    ethernet(source, destination, &[8, 0], &ipv4(source, destination, 0))
}

/// A little-endian pcap file whose packets are (microseconds, wire length, data).
pub fn pcap(link_type: u32, packets: impl IntoIterator<Item = (u32, u32, Vec<u8>)>) -> Vec<u8> {
    LITTLE.pcap(MICROSECONDS, link_type, &Vec::from_iter(packets))
}
