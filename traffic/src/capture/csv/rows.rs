//! The rows and cells of a text file, in any common encoding and with any ends of lines.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::Path;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::capture::error::{CaptureError, Fault};
use crate::capture::unpack::{self, Bytes};

const LONGEST_ROW: usize = 1 << 20;
/// The mark with which DOS ends a file.
const END_MARK: char = '\u{1a}';

/// The file's text. UTF-16 becomes UTF-8, and any other bytes stay as they are.
pub fn text(path: &Path) -> Result<Bytes, CaptureError> {
    // A table starts with an ASCII character, so UTF-16 shows even without its mark.
    let unmarked = match unpack::start(path, 2)?[..] {
        [1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
    Ok(Box::new(BufReader::with_capacity(1 << 16, decoder.build(unpack::open(path)?))))
}

pub struct Rows {
    text: Bytes,
    delimiter: u8,
    reader: Reader,
    /// The cells of the current row, end to end, and where each ends. Both have room to spare.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    cells: usize,
    lines: Lines,
    first_line: u64,
    is_cut_off: bool,
}

/// Counts lines that end in CR, LF or both.
#[derive(Default)]
struct Lines {
    ended: u64,
    last: u8,
}

impl Lines {
    fn pass(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.ended += u64::from(byte == b'\r' || (byte == b'\n' && self.last != b'\r'));
            self.last = byte;
        }
    }
}

impl Rows {
    /// With a space as the `delimiter`, several count as one.
    pub fn new(text: Bytes, delimiter: u8) -> Self {
        Self {
            text,
            delimiter,
            reader: ReaderBuilder::new().delimiter(delimiter).build(),
            bytes: vec![0; 256],
            ends: vec![0; 16],
            cells: 0,
            lines: Lines::default(),
            first_line: 0,
            is_cut_off: false,
        }
    }

    /// Passes over the lines before this one, whatever quotes they hold.
    pub fn skip_to(&mut self, line: u64) -> io::Result<()> {
        while self.lines.ended + 1 < line
            && let Some(&byte) = self.text.fill_buf()?.first()
        {
            self.lines.pass(&[byte]);
            self.text.consume(1);
        }
        Ok(())
    }

    /// Goes to the next row, if there is one.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        match self.read() {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                self.is_cut_off = true;
                Ok(false)
            }
            Err(error) if error.kind() == ErrorKind::FileTooLarge => {
                Err(Fault::new("this row does not end", "close the quote that it opens"))
            }
            Err(error) => Err(Fault::new(format!("the file is damaged here: {error}"), "copy it again")),
            Ok(found) => Ok(found),
        }
    }

    fn read(&mut self) -> io::Result<bool> {
        self.skip_empty_lines()?;
        self.first_line = self.lines.ended + 1;
        let (mut length, mut cells) = (0, 0);
        loop {
            let input = self.text.fill_buf()?;
            let (result, read, bytes, ends) =
                self.reader.read_record(input, &mut self.bytes[length..], &mut self.ends[cells..]);
            self.lines.pass(&input[..read]);
            self.text.consume(read);
            (length, cells) = (length + bytes, cells + ends);
            match result {
                _ if length + cells > LONGEST_ROW => return Err(ErrorKind::FileTooLarge.into()),
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.bytes.resize(2 * length, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * cells, 0),
                ReadRecordResult::Record => break,
                ReadRecordResult::End => return Ok(false),
            }
        }
        self.cells = cells;
        if self.delimiter == b' ' {
            self.drop_empty_cells();
        }
        Ok(true)
    }

    /// The parser would skip them too, but the row's own line must be known.
    fn skip_empty_lines(&mut self) -> io::Result<()> {
        while let [byte @ (b'\r' | b'\n'), ..] = *self.text.fill_buf()? {
            self.lines.pass(&[byte]);
            self.text.consume(1);
        }
        Ok(())
    }

    fn drop_empty_cells(&mut self) {
        let mut kept: usize = 0;
        for cell in 0..self.cells {
            if self.ends[cell] > kept.checked_sub(1).map_or(0, |last| self.ends[last]) {
                self.ends[kept] = self.ends[cell];
                kept += 1;
            }
        }
        self.cells = kept;
    }

    /// The line on which the current row starts, from 1.
    pub fn line(&self) -> u64 {
        self.first_line
    }

    pub fn was_cut_off(&self) -> bool {
        self.is_cut_off
    }

    /// Whether a later line of the current row has enough delimiters to be a row of so many `cells` itself.
    pub fn has_swallowed_a_row(&self, cells: usize) -> bool {
        let row = &self.bytes[..self.cells.checked_sub(1).map_or(0, |last| self.ends[last])];
        let is_row = |line: &[u8]| line.iter().filter(|&&byte| byte == self.delimiter).count() + 1 >= cells;
        self.lines.ended >= self.first_line && row.split(|byte| b"\r\n".contains(byte)).skip(1).any(is_row)
    }

    pub fn is_empty_from(&self, index: usize) -> bool {
        (index..self.cells).all(|index| self.cell(index).is_empty())
    }

    pub fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.cells).map(|index| self.cell(index))
    }

    /// A cell without the space and quotes around it. One beyond the row's end is empty.
    pub fn cell(&self, index: usize) -> Cow<'_, str> {
        if index >= self.cells {
            return Cow::Borrowed("");
        }
        let bytes = &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]];
        match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(bare(text)),
            Err(_) => Cow::Owned(bare(&WINDOWS_1252.decode_without_bom_handling(bytes).0).to_owned()),
        }
    }
}

fn bare(cell: &str) -> &str {
    cell.trim_matches(|it: char| it.is_whitespace() || matches!(it, '"' | '\'' | '\u{feff}' | '\u{200b}' | END_MARK))
}
