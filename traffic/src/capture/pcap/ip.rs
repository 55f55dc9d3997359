//! An IP header, and the TCP or UDP header behind it. Either may be cut short, since sniffers keep only a frame's start.

use std::net::IpAddr;

use super::link::{half, word};
use crate::capture::address::hash;
use crate::capture::record::{Identity, Payload};

const TCP: u8 = 6;
pub const UDP: u8 = 17;
/// IPv6's hop-by-hop options, routing header and destination options.
const EXTENSIONS: [u8; 3] = [0, 43, 60];
/// With timestamps, as the systems that offload send it.
const USUAL_TCP_HEADER_BYTES: usize = 32;

pub struct Ip {
    /// The sender and the receiver.
    pub ends: [IpAddr; 2],
    /// The top three bits of DSCP.
    pub priority: u8,
    /// What it carries. `None` for an IPv4 fragment.
    pub protocol: Option<u8>,
    /// Places in the frame: of this header, of what it carries, and of the end that it claims.
    start: usize,
    pub body: usize,
    pub end: usize,
}

impl Ip {
    pub fn read(frame: &[u8], start: usize) -> Option<Self> {
        let header = frame.get(start..)?;
        match header.first()? {
            first @ 0x45..=0x4f => {
                let address = |at: usize| header.get(at..)?.first_chunk::<4>().copied().map(IpAddr::from);
                Some(Self {
                    ends: [address(12)?, address(16)?],
                    priority: header[1] >> 5,
                    protocol: (half(header, 6)? & 0x3fff == 0).then_some(header[9]),
                    start,
                    body: start + 4 * usize::from(first & 0xf),
                    end: start + usize::from(half(header, 2)?),
                })
            }
            first @ 0x60..=0x6f => {
                let address = |at: usize| header.get(at..)?.first_chunk::<16>().copied().map(IpAddr::from);
                let ends = [address(8)?, address(24)?];
                let (mut protocol, mut body) = (header[6], start + 40);
                while let Some(&[next, length]) = frame.get(body..body + 2).filter(|_| EXTENSIONS.contains(&protocol)) {
                    (protocol, body) = (next, body + 8 * (usize::from(length) + 1));
                }
                let end = start + 40 + usize::from(half(header, 4)?);
                Some(Self { ends, priority: first >> 1 & 7, protocol: Some(protocol), start, body, end })
            }
            _ => None,
        }
    }

    pub fn payload(&self, frame: &[u8]) -> Option<Payload> {
        let payload = |is_tcp, header_bytes, announced_mtu| {
            Some(Payload { is_tcp, ip_start: self.start, start: self.body + header_bytes, announced_mtu })
        };
        match self.protocol? {
            UDP => payload(false, 8, None),
            TCP => {
                let stated = frame.get(self.body + 12).map(|byte| 4 * usize::from(byte >> 4));
                let header_bytes = stated.filter(|&bytes| bytes >= 20).unwrap_or(USUAL_TCP_HEADER_BYTES);
                let largest = frame.get(self.body..self.body + header_bytes).and_then(largest_segment);
                payload(true, header_bytes, largest.map(|bytes| self.body - self.start + 20 + bytes))
            }
            _ => None,
        }
    }

    pub fn identity(&self, frame: &[u8], device: Option<u32>) -> Identity {
        let mut bytes = [0; 64];
        let kept = &frame[self.start..frame.len().min(self.start + bytes.len())];
        bytes[..kept.len()].copy_from_slice(kept);
        // A router changes the hop count, and with it IPv4's checksum.
        let has_id = if self.ends[0].is_ipv4() {
            [bytes[8], bytes[10], bytes[11]] = [0; 3];
            half(&bytes, 4) != Some(0)
        } else {
            bytes[7] = 0;
            false
        };
        let has_sequence = self.protocol == Some(TCP) && word(frame, self.body + 4).is_some_and(|number| number != 0);
        // Only one of two sights may have been padded.
        let length = (self.end - self.start).clamp(20, bytes.len()).min(kept.len());
        Identity { fingerprint: hash(&bytes[..length]), is_numbered: has_id || has_sequence, device }
    }
}

/// The MSS option of a TCP header with SYN. Every common system puts it first.
fn largest_segment(header: &[u8]) -> Option<usize> {
    (header[13] & 2 != 0 && half(header, 20)? == 0x0204).then(|| half(header, 22))?.map(usize::from)
}
