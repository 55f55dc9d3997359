//! What every format gives: a packet, a row, or a frame of a stream.

use super::address::Party;
use super::error::CaptureError;

/// A timestamp. Whole numbers keep nanoseconds exact, decades after the epoch.
pub type Femtoseconds = i128;
pub const SECOND: Femtoseconds = 1_000_000_000_000_000;
pub const DAY: Femtoseconds = 86_400 * SECOND;

/// The longest frame or record. Real ones stay below 1 MiB, so a longer one is damage.
pub const LONGEST: usize = 1 << 24;

#[derive(Clone, Default)]
pub struct Record {
    pub stamp: Option<Femtoseconds>,
    /// A packet's number from 1, or a line.
    pub place: u64,
    /// Its length as the file gives it.
    pub recorded_bytes: usize,
    /// Its length on the wire, before padding and without a checksum.
    pub bytes: usize,
    /// Of a checksum that the file includes.
    pub checksum_bytes: usize,
    pub is_ethernet: bool,
    pub payload: Option<Payload>,

    /// Its ports and class, where the file names them.
    pub input: Option<usize>,
    pub output: Option<usize>,
    pub class: Option<usize>,
    /// As in a VLAN tag.
    pub priority: u8,
    /// Its pcapng interface.
    pub interface: usize,
    pub sender: Option<Party>,
    pub receiver: Option<Party>,
    /// Whether its link sends it to several receivers.
    pub is_flooded: bool,
    /// The sender and receiver inside it, if it is a tunnel's.
    pub tunnelled: Option<Box<[Party; 2]>>,

    pub identity: Option<Identity>,
    /// Whether it was taken out of a mirror's wrapping.
    pub is_mirrored: bool,
    /// Whether its IP header claims more bytes than the file does.
    pub is_shortened: bool,
    /// From its first beat to its last, in a stream.
    pub duration: Femtoseconds,
}

/// The data of a TCP or UDP packet, which a network card may split or join.
#[derive(Clone, Copy)]
pub struct Payload {
    pub is_tcp: bool,
    /// Where the innermost IP header starts in the frame, and where the data does.
    pub ip_start: usize,
    pub start: usize,
    /// The MTU that follows from the largest segment, which TCP names as it opens a connection.
    pub announced_mtu: Option<usize>,
}

/// What tells a second sight of a packet from another packet.
#[derive(Clone, Copy)]
pub struct Identity {
    /// A hash of the headers, less what a router changes.
    pub fingerprint: u64,
    /// Whether those hold a number that counts packets. Without one, two packets may well be alike.
    pub is_numbered: bool,
    /// The Linux interface on which it was seen.
    pub device: Option<u32>,
}

/// What a reader has found beside its records.
#[derive(Clone, Default)]
pub struct Remarks {
    pub is_cut_off: bool,
    /// Packets that the sniffer says it lost, or that a mirror's numbering skips.
    pub missed_packets: u64,
    /// Places where frames are missing, in unknown number.
    pub holes: u64,
    /// In streams: clock edges with a transfer, and with a beat that was held up.
    pub beats: u64,
    pub stalls: u64,
    /// How the file was understood, where that needs saying.
    pub warnings: Vec<String>,
}

/// A file of any format, read from its start.
pub trait Source: Send {
    /// `None` at the end of the file, also where that is in the middle of a record.
    fn next_record(&mut self) -> Result<Option<Record>, CaptureError>;

    fn remarks(&self) -> Remarks;

    /// Whether its times are stated or simulated, and not measured by a sniffer's clock.
    fn has_exact_times(&self) -> bool {
        false
    }

    /// The names of the streams that are its inputs.
    fn streams(&self) -> Vec<String> {
        Vec::new()
    }
}
