//! Reads the packets of a pcap or pcapng file, one record at a time.

use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use pcap_parser::{Block, InterfaceDescriptionBlock, OptionCode, parse_block_be, parse_block_le, parse_pcap_header};

use crate::capture::error::CaptureError;
use crate::capture::record::{Femtoseconds, LONGEST, SECOND};
use crate::capture::unpack::{self, Bytes};

const MOST_INTERFACES: usize = 1 << 16;

/// The types of pcapng block that matter here.
mod block {
    pub const SECTION: u32 = 0x0a0d_0d0a;
    pub const INTERFACE: u32 = 1;
    pub const OBSOLETE_PACKET: u32 = 2;
    pub const SIMPLE_PACKET: u32 = 3;
    pub const STATISTICS: u32 = 5;
    pub const ENHANCED_PACKET: u32 = 6;
}

/// The codes of the options that matter here. Each kind of block has its own.
mod option {
    pub const INTERFACE_CHECKSUM_LENGTH: u16 = 13;
    pub const PACKET_FLAGS: u16 = 2;
    pub const PACKET_DROPS: u16 = 4;
    pub const DROPS_BY_INTERFACE: u16 = 5;
    pub const DROPS_BY_SYSTEM: u16 = 7;
}

pub struct Packet<'a> {
    /// From 1.
    pub number: u64,
    pub interface: usize,
    pub stamp: Option<Femtoseconds>,
    pub wire_bytes: usize,
    /// How many of those are a checksum.
    pub checksum_bytes: usize,
    pub link_type: u16,
    /// As much of the frame as was captured.
    pub data: &'a [u8],
}

/// A packet's fields, as they stand in the current record.
struct Fields {
    interface: usize,
    ticks: Option<u64>,
    wire_bytes: usize,
    checksum_bytes: Option<usize>,
    data: Range<usize>,
}

#[derive(Clone, Copy, Default)]
struct Interface {
    link_type: u16,
    ticks_per_second: u64,
    offset_seconds: i64,
    checksum_bytes: usize,
    /// The packets that it lost, as its packets and as its statistics tell. Both may tell of the same ones.
    drops_between_packets: u64,
    drops_in_statistics: u64,
}

#[derive(Clone, Copy)]
enum Format {
    Pcap { header_bytes: usize },
    Pcapng,
}

/// Why there is no next packet.
enum Stop {
    End,
    CutOff,
    Damaged(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        if error.kind() == ErrorKind::UnexpectedEof { Self::CutOff } else { Self::Damaged(error.to_string()) }
    }
}

pub struct CaptureFile {
    path: PathBuf,
    bytes: Bytes,
    format: Format,
    big_endian: bool,
    /// Those of the current section. A pcap file has one.
    interfaces: Vec<Interface>,
    record: Vec<u8>,
    packets: u64,
    drops_in_earlier_sections: u64,
    cut_off: bool,
}

impl CaptureFile {
    /// `None` for a file of another format.
    pub fn open(path: &Path) -> Result<Option<Self>, CaptureError> {
        let mut file = Self {
            path: path.into(),
            bytes: unpack::open(path)?,
            format: Format::Pcapng,
            big_endian: false,
            interfaces: Vec::new(),
            record: Vec::new(),
            packets: 0,
            drops_in_earlier_sections: 0,
            cut_off: false,
        };
        Ok(file.read_header().map(|()| file))
    }

    /// The packets that the sniffer says it has lost so far.
    pub fn drops(&self) -> u64 {
        let drops = self.interfaces.iter().map(|it| it.drops_between_packets.max(it.drops_in_statistics));
        drops.fold(self.drops_in_earlier_sections, u64::saturating_add)
    }

    pub fn was_cut_off(&self) -> bool {
        self.cut_off
    }

    /// The next packet; `None` at the end of the file, also where that is in the middle of a record.
    pub fn next_packet(&mut self) -> Result<Option<Packet<'_>>, CaptureError> {
        let (fields, interface) = match self.next_fields() {
            Ok(found) => found,
            Err(Stop::End) => return Ok(None),
            Err(Stop::CutOff) => {
                self.cut_off = true;
                return Ok(None);
            }
            Err(Stop::Damaged(cause)) => {
                return Err(CaptureError::Damaged { file: self.path.clone(), packets: self.packets, cause });
            }
        };
        self.packets += 1;
        let data = &self.record[fields.data];
        Ok(Some(Packet {
            number: self.packets,
            interface: fields.interface,
            checksum_bytes: fields.checksum_bytes.unwrap_or(interface.checksum_bytes),
            stamp: fields.ticks.map(|ticks| interface.time(ticks)),
            // Some writers leave the wire length at 0.
            wire_bytes: if fields.wire_bytes == 0 { data.len() } else { fields.wire_bytes },
            link_type: interface.link_type,
            data,
        }))
    }

    fn read_header(&mut self) -> Option<()> {
        self.read_to(4).ok()?;
        if self.word(0) == block::SECTION {
            return self.read_block().ok().map(drop);
        }
        self.read_to(24).ok()?;
        let (_, header) = parse_pcap_header(&self.record).ok()?;
        self.format = Format::Pcap { header_bytes: if header.is_modified_format() { 24 } else { 16 } };
        self.big_endian = header.is_bigendian();
        // The top four bits of the link type count the checksum in pairs of bytes, if bit 26 says so.
        let link = header.network.0 as u32;
        self.interfaces.push(Interface {
            link_type: link as u16,
            checksum_bytes: if link & 1 << 26 == 0 { 0 } else { 2 * (link >> 28) as usize },
            ticks_per_second: if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 },
            ..Interface::default()
        });
        Some(())
    }

    fn next_fields(&mut self) -> Result<(Fields, Interface), Stop> {
        loop {
            self.record.clear();
            if self.bytes.fill_buf()?.is_empty() {
                return Err(Stop::End);
            }
            let fields = match self.format {
                Format::Pcap { header_bytes } => Some(self.read_record(header_bytes)?),
                Format::Pcapng => self.read_block()?,
            };
            let Some(fields) = fields else { continue };
            check_length(fields.wire_bytes)?;
            let undescribed = || Stop::Damaged(format!("interface {} is not described", fields.interface));
            let interface = *self.interfaces.get(fields.interface).ok_or_else(undescribed)?;
            return Ok((fields, interface));
        }
    }

    fn read_record(&mut self, header_bytes: usize) -> Result<Fields, Stop> {
        self.read_to(header_bytes)?;
        let [seconds, fraction, captured, wire] = [0, 4, 8, 12].map(|at| self.word(at));
        let data = header_bytes..header_bytes + check_length(captured as usize)?;
        self.read_to(data.end)?;
        let ticks = u64::from(seconds) * self.interfaces[0].ticks_per_second + u64::from(fraction);
        Ok(Fields { interface: 0, ticks: Some(ticks), wire_bytes: wire as usize, checksum_bytes: None, data })
    }

    /// Reads a pcapng block, and gives its fields if it is a packet.
    ///
    /// Blocks are framed here, so that one whose contents do not matter cannot stop the replay, and damage is not
    /// mistaken for the end of the file.
    fn read_block(&mut self) -> Result<Option<Fields>, Stop> {
        let malformed = || Stop::Damaged("a block's lengths do not add up".to_owned());
        self.read_to(12)?;
        let kind = self.word(0);
        if kind == block::SECTION {
            self.big_endian = self.record[8..12] == [0x1a, 0x2b, 0x3c, 0x4d];
            self.drops_in_earlier_sections = self.drops();
            self.interfaces.clear();
        }
        let length = check_length(self.word(4) as usize)?;
        if length < 12 {
            return Err(malformed());
        }
        self.read_to(length)?;
        let end = length - 4;
        if self.word(end) as usize != length {
            return Err(malformed());
        }
        match kind {
            block::INTERFACE if self.interfaces.len() == MOST_INTERFACES => {
                Err(Stop::Damaged(format!("a section has more than {MOST_INTERFACES} interfaces")))
            }
            block::INTERFACE => {
                let parse = if self.big_endian { parse_block_be } else { parse_block_le };
                let Ok((_, Block::InterfaceDescription(block))) = parse(&self.record) else { return Err(malformed()) };
                self.interfaces.push(Interface::of(&block, self.big_endian)?);
                Ok(None)
            }
            block::SIMPLE_PACKET if end >= 12 => Ok(Some(Fields {
                interface: 0,
                ticks: None,
                wire_bytes: self.word(8) as usize,
                checksum_bytes: None,
                data: 12..end,
            })),
            block::ENHANCED_PACKET | block::OBSOLETE_PACKET if end >= 28 && self.word(20) as usize <= end - 28 => {
                Ok(Some(self.packet_fields(kind == block::OBSOLETE_PACKET)))
            }
            block::STATISTICS if end >= 20 => {
                let drops = [option::DROPS_BY_INTERFACE, option::DROPS_BY_SYSTEM].map(|code| self.counter(20, code));
                let index = self.word(8) as usize;
                if let Some(interface) = self.interfaces.get_mut(index) {
                    interface.drops_in_statistics =
                        interface.drops_in_statistics.max(drops[0].saturating_add(drops[1]));
                }
                Ok(None)
            }
            block::SIMPLE_PACKET | block::ENHANCED_PACKET | block::OBSOLETE_PACKET => Err(malformed()),
            _ => Ok(None),
        }
    }

    fn packet_fields(&mut self, is_obsolete: bool) -> Fields {
        let [interface, high, low, captured, wire] = [8, 12, 16, 20, 24].map(|at| self.word(at));
        let data = 28..28 + captured as usize;
        let options = data.end.next_multiple_of(4);
        // The obsolete block keeps a count of drops in the field's second half, with all ones for an unknown one.
        let (interface, drops) = match is_obsolete {
            true => (self.half(8).into(), Some(self.half(10)).filter(|&it| it < u16::MAX).unwrap_or(0).into()),
            false => (interface as usize, self.counter(options, option::PACKET_DROPS)),
        };
        if let Some(interface) = self.interfaces.get_mut(interface) {
            interface.drops_between_packets = interface.drops_between_packets.saturating_add(drops);
        }
        let flags = self.option(options, option::PACKET_FLAGS, 4).map_or(0, |at| self.word(at));
        Fields {
            interface,
            ticks: Some(u64::from(high) << 32 | u64::from(low)),
            wire_bytes: wire as usize,
            checksum_bytes: Some((flags >> 5 & 0xf) as usize).filter(|&bytes| bytes > 0),
            data,
        }
    }

    /// Where the value of an option of this `length` is, among those from `at` to the end of the block.
    fn option(&self, mut at: usize, code: u16, length: usize) -> Option<usize> {
        while at + 4 + length <= self.record.len() - 4 {
            let own_length = usize::from(self.half(at + 2));
            if (self.half(at), own_length) == (code, length) {
                return Some(at + 4);
            }
            at += 4 + own_length.next_multiple_of(4);
        }
        None
    }

    /// An option of 64 bits, or 0 where it is absent or, with all ones, unknown.
    fn counter(&self, options: usize, code: u16) -> u64 {
        let from_bytes = if self.big_endian { u64::from_be_bytes } else { u64::from_le_bytes };
        let value = self.option(options, code, 8).and_then(|at| self.record[at..].first_chunk().copied());
        value.map(from_bytes).filter(|&count| count < u64::MAX).unwrap_or(0)
    }

    /// Reads on until the record has `length` bytes.
    fn read_to(&mut self, length: usize) -> io::Result<()> {
        let start = self.record.len();
        self.record.resize(length, 0);
        self.bytes.read_exact(&mut self.record[start..])
    }

    fn half(&self, at: usize) -> u16 {
        let bytes = [self.record[at], self.record[at + 1]];
        if self.big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    fn word(&self, at: usize) -> u32 {
        let bytes = [0, 1, 2, 3].map(|index| self.record[at + index]);
        if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }
}

impl Interface {
    fn of(block: &InterfaceDescriptionBlock, big_endian: bool) -> Result<Self, Stop> {
        // pcap-parser's own accessors refuse binary resolutions, and read every offset as little-endian.
        let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
        let ticks_per_second = base.checked_pow(u32::from(block.if_tsresol & 0x7f));
        let offset = block.options.iter().find(|option| option.code == OptionCode::IfTsoffset);
        let checksum = block.options.iter().find(|it| it.code == OptionCode(option::INTERFACE_CHECKSUM_LENGTH));
        let checksum = checksum.and_then(|option| option.value.first().copied()).map_or(0, usize::from);
        let from_bytes = if big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
        Ok(Self {
            link_type: block.linktype.0 as u16,
            ticks_per_second: ticks_per_second.ok_or_else(|| Stop::Damaged("a clock is impossibly fine".to_owned()))?,
            offset_seconds: offset.and_then(|option| option.value.first_chunk().copied()).map_or(0, from_bytes),
            // Writers give it in bytes or in bits.
            checksum_bytes: if checksum < 8 { checksum } else { checksum / 8 },
            ..Self::default()
        })
    }

    fn time(self, ticks: u64) -> Femtoseconds {
        i128::from(ticks) * SECOND / i128::from(self.ticks_per_second) + i128::from(self.offset_seconds) * SECOND
    }
}

fn check_length(bytes: usize) -> Result<usize, Stop> {
    if bytes > LONGEST {
        return Err(Stop::Damaged(format!("a record claims {bytes} bytes, and the limit is {LONGEST}")));
    }
    Ok(bytes)
}
