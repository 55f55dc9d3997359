//! Reads the packets of a pcap or pcapng file, gzipped or not, one record at a time.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;
use pcap_parser::{Block, InterfaceDescriptionBlock, OptionCode, parse_block_be, parse_block_le, parse_pcap_header};

use super::error::CaptureError;
use super::timeline::{Picoseconds, SECOND};

/// The longest frame or record. Real ones stay below 1 MiB, so a longer one is damage.
const LONGEST: usize = 1 << 24;
const MOST_INTERFACES: usize = 1 << 16;
const READ_BYTES: usize = 1 << 16;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The types of pcapng block that matter here.
mod block {
    pub const SECTION: u32 = 0x0a0d_0d0a;
    pub const INTERFACE: u32 = 1;
    pub const OBSOLETE_PACKET: u32 = 2;
    pub const SIMPLE_PACKET: u32 = 3;
    pub const ENHANCED_PACKET: u32 = 6;
}

pub struct Packet<'a> {
    pub stamp: Option<Picoseconds>,
    pub wire_bytes: usize,
    pub link_type: u16,
    /// As much of the frame as was captured.
    pub data: &'a [u8],
}

/// A packet's fields, as they stand in the current record.
struct Fields {
    interface: usize,
    ticks: Option<u64>,
    wire_bytes: usize,
    data: Range<usize>,
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: u16,
    ticks_per_second: u64,
    offset_seconds: i64,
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
    bytes: Box<dyn BufRead + Send>,
    format: Format,
    big_endian: bool,
    /// Those of the current section. A pcap file has one.
    interfaces: Vec<Interface>,
    record: Vec<u8>,
    packets: u64,
    cut_off: bool,
}

impl CaptureFile {
    pub fn open(path: &Path) -> Result<Self, CaptureError> {
        let unreadable = |error: io::Error| CaptureError::Unreadable { file: path.into(), cause: error.to_string() };
        let mut file = Self {
            path: path.into(),
            bytes: unpacked(path).map_err(unreadable)?,
            format: Format::Pcapng,
            big_endian: false,
            interfaces: Vec::new(),
            record: Vec::new(),
            packets: 0,
            cut_off: false,
        };
        file.read_header().ok_or_else(|| CaptureError::UnknownFormat { file: path.into() })?;
        Ok(file)
    }

    /// A second reader at the same place. It reads up to there again, since gzip cannot seek.
    pub fn reopen(&self) -> Result<Self, CaptureError> {
        let mut file = Self::open(&self.path)?;
        while file.packets < self.packets {
            if file.next_packet()?.is_none() {
                let cause = "it has become shorter since it was opened".to_owned();
                return Err(CaptureError::Damaged { file: file.path, packets: file.packets, cause });
            }
        }
        Ok(Self { cut_off: self.cut_off, ..file })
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
        self.interfaces.push(Interface {
            // The upper half of the field describes the frame check sequence.
            link_type: header.network.0 as u16,
            ticks_per_second: if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 },
            offset_seconds: 0,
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
        Ok(Fields { interface: 0, ticks: Some(ticks), wire_bytes: wire as usize, data })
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
            block::SIMPLE_PACKET if end >= 12 => {
                Ok(Some(Fields { interface: 0, ticks: None, wire_bytes: self.word(8) as usize, data: 12..end }))
            }
            block::ENHANCED_PACKET | block::OBSOLETE_PACKET if end >= 28 && self.word(20) as usize <= end - 28 => {
                let [interface, high, low, captured, wire] = [8, 12, 16, 20, 24].map(|at| self.word(at));
                // The obsolete block keeps a count of drops in the field's second half.
                let first_half = if self.big_endian { interface >> 16 } else { interface & 0xffff };
                Ok(Some(Fields {
                    interface: if kind == block::OBSOLETE_PACKET { first_half } else { interface } as usize,
                    ticks: Some(u64::from(high) << 32 | u64::from(low)),
                    wire_bytes: wire as usize,
                    data: 28..28 + captured as usize,
                }))
            }
            block::SIMPLE_PACKET | block::ENHANCED_PACKET | block::OBSOLETE_PACKET => Err(malformed()),
            _ => Ok(None),
        }
    }

    /// Reads on until the record has `length` bytes.
    fn read_to(&mut self, length: usize) -> io::Result<()> {
        let start = self.record.len();
        self.record.resize(length, 0);
        self.bytes.read_exact(&mut self.record[start..])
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
        let from_bytes = if big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
        Ok(Self {
            link_type: block.linktype.0 as u16,
            ticks_per_second: ticks_per_second.ok_or_else(|| Stop::Damaged("a clock is impossibly fine".to_owned()))?,
            offset_seconds: offset.and_then(|option| option.value.first_chunk().copied()).map_or(0, from_bytes),
        })
    }

    fn time(self, ticks: u64) -> Picoseconds {
        i128::from(ticks) * SECOND / i128::from(self.ticks_per_second) + i128::from(self.offset_seconds) * SECOND
    }
}

fn check_length(bytes: usize) -> Result<usize, Stop> {
    if bytes > LONGEST {
        return Err(Stop::Damaged(format!("a record claims {bytes} bytes, and the limit is {LONGEST}")));
    }
    Ok(bytes)
}

/// The file's bytes, through gzip where it starts as that.
fn unpacked(path: &Path) -> io::Result<Box<dyn BufRead + Send>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is read more than once, so it cannot be a pipe, a device or a folder"));
    }
    let mut file = BufReader::with_capacity(READ_BYTES, File::open(path)?);
    if file.fill_buf()?.starts_with(&GZIP_MAGIC) {
        return Ok(Box::new(BufReader::with_capacity(READ_BYTES, MultiGzDecoder::new(file))));
    }
    Ok(Box::new(file))
}
