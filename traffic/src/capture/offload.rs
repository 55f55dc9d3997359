//! Packets that a network card split after the sniffer saw them, or joined before.

use super::record::Record;

const STANDARD_MTU: usize = 1500;
const JUMBO_MTUS: [usize; 2] = [9000, 9001];
/// No common Ethernet carries a longer IP packet.
const LARGEST_MTU: usize = 9216;

/// The longest IP packets that crossed the wire whole.
#[derive(Clone, Copy)]
pub struct Mtu {
    pub bytes: usize,
    /// Cameras and converters send UDP in jumbo frames, and hosts seldom offload it, so it has a limit of its own.
    udp_bytes: usize,
}

/// What a capture shows of its MTU.
#[derive(Default)]
pub struct Evidence {
    least_announced: Option<usize>,
    /// Packets above the standard MTU, and those of them that fill each usual jumbo frame exactly.
    long: u64,
    full: [u64; 2],
    /// The longest TCP packet, and its frame.
    longest: (usize, usize),
}

/// The frames of one record: `full` of one length, and a last one.
#[derive(Clone, Copy)]
pub struct Segments {
    pub full: usize,
    pub full_bytes: usize,
    pub last_bytes: usize,
}

impl Evidence {
    pub fn add(&mut self, record: &Record) {
        let Some(payload) = record.payload.filter(|payload| payload.is_tcp) else { return };
        let announced = payload.announced_mtu.filter(|&mtu| mtu <= LARGEST_MTU);
        self.least_announced = self.least_announced.into_iter().chain(announced).min();
        let ip_bytes = record.bytes.saturating_sub(payload.ip_start);
        self.longest = self.longest.max((ip_bytes, record.bytes));
        self.long += u64::from(ip_bytes > STANDARD_MTU);
        if let Some(index) = JUMBO_MTUS.iter().position(|&mtu| mtu == ip_bytes) {
            self.full[index] += 1;
        }
    }

    /// The MTU for a design that may state it, or may state that it takes long frames.
    pub fn mtu(&self, stated: Option<usize>, max_frame_bytes: Option<usize>) -> Mtu {
        if let Some(bytes) = stated {
            return Mtu { bytes, udp_bytes: bytes };
        }
        let (ip_bytes, frame_bytes) = self.longest;
        let expected = (ip_bytes <= LARGEST_MTU && Some(frame_bytes) <= max_frame_bytes).then_some(ip_bytes);
        let filled = JUMBO_MTUS.into_iter().zip(self.full).find(|&(_, full)| 10 * full > self.long).map(|it| it.0);
        let bytes = filled.or(self.least_announced).or(expected).unwrap_or(0).max(STANDARD_MTU);
        Mtu { bytes, udp_bytes: LARGEST_MTU }
    }
}

impl Mtu {
    pub fn split(self, record: &Record) -> Segments {
        let whole = Segments { full: 0, full_bytes: 0, last_bytes: record.bytes };
        let Some(payload) = record.payload else { return whole };
        // Four bytes over is a checksum that the file does not declare.
        let longest = payload.ip_start + if payload.is_tcp { self.bytes } else { self.udp_bytes };
        let full_bytes = payload.ip_start + self.bytes;
        if record.bytes <= longest + 4 || payload.start >= full_bytes {
            return whole;
        }
        let (data, each) = (record.bytes - payload.start, full_bytes - payload.start);
        let full = (data - 1) / each;
        Segments { full, full_bytes, last_bytes: record.bytes - full * each }
    }
}
