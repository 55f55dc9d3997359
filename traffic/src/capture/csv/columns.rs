//! Finds a table's header among the lines at its top, and what each column holds.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::Path;

use sharebuf_spec::Buffer;

use super::rows::{self, Rows};
use super::time::Unit;
use crate::capture::error::{CaptureError, Fault};
use crate::capture::words::{clip, list};

/// The header is among this many lines and bytes.
const TOP_LINES: usize = 100;
const TOP_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Time,
    Bytes,
    Input,
    Output,
    Class,
    Source,
    Destination,
    LinkSource,
    LinkDestination,
    Number,
    Protocol,
    Info,
}

/// The names of the columns other than time, as [`squeeze`] gives them. The last ones of each are `tshark`'s.
const NAMES: [(Column, &[&str]); 11] = [
    (Column::Bytes, &["bytes", "length", "len", "size", "framebytes", "lengthbytes", "sizebytes", "framelen"]),
    (Column::Input, &["input", "in", "inputport", "inport"]),
    (Column::Output, &["output", "out", "outputport", "outport"]),
    (Column::Class, &["class"]),
    (Column::Source, &["source", "src", "from", "ipsrc", "defsrc"]),
    (Column::Destination, &["destination", "dest", "dst", "to", "ipdst", "defdst"]),
    (Column::LinkSource, &["ethsrc"]),
    (Column::LinkDestination, &["ethdst"]),
    (Column::Number, &["no", "framenumber"]),
    (Column::Protocol, &["protocol"]),
    (Column::Info, &["info"]),
];
/// A unit may follow these.
const TIMES: [&str; 6] = ["timestamp", "time", "frametimeepoch", "frametimerelative", "clstime", "utctime"];
const DIFFERENCES: [&str; 5] = ["frametimedeltadisplayed", "frametimedelta", "deltatime", "timedelta", "delta"];

pub struct Header {
    pub line: u64,
    delimiter: u8,
    names: Vec<String>,
    /// The index of each [`Column`].
    places: [Option<usize>; NAMES.len() + 1],
    pub unit: Unit,
    /// Whether the time's name says that it counts from the row before, and that this is so with a display filter too.
    pub names_differences: bool,
    pub counts_displayed: bool,
    /// Whether it is a sniffer's export, and so of Ethernet frames.
    pub is_sniffed: bool,
}

impl Header {
    pub fn find(path: &Path, clock_mhz: f64) -> Result<Self, CaptureError> {
        let mut top = Vec::new();
        // A fault in reading is met again with the rows, and reported then.
        let _ = rows::text(path)?.take(TOP_BYTES).read_to_end(&mut top);
        let lines = top.split_inclusive(|byte| b"\r\n".contains(byte)).scan(0, |last, line| {
            let is_rest_of_crlf = std::mem::replace(last, line[line.len() - 1]) == b'\r' && line == b"\n";
            Some((!is_rest_of_crlf).then_some(line))
        });
        let lines: Vec<&[u8]> = lines.flatten().take(TOP_LINES).collect();
        let known = |names: &[String]| names.iter().filter(|name| column(name, clock_mhz).is_some()).count();
        let best = |delimiters: &[u8]| {
            let all = lines.iter().zip(1..).flat_map(|(line, number)| {
                delimiters.iter().map(move |&delimiter| (number, delimiter, cells(line, delimiter)))
            });
            all.filter(|(.., names)| known(names) > 1).min_by_key(|(.., names)| std::cmp::Reverse(known(names)))
        };
        let found = best(b",;\t|").or_else(|| best(b" "));
        let (line, delimiter, names) = found.ok_or_else(|| CaptureError::UnknownFormat { file: path.into() })?;
        Self::new(line, delimiter, names, clock_mhz).map_err(|fault| fault.at(path, line))
    }

    fn new(line: u64, delimiter: u8, names: Vec<String>, clock_mhz: f64) -> Result<Self, Fault> {
        let (mut places, mut unit) = ([None::<usize>; NAMES.len() + 1], None);
        for (index, name) in names.iter().enumerate() {
            let Some((column, own_unit)) = column(name, clock_mhz) else { continue };
            if let Some(other) = places[column as usize].replace(index) {
                let cause = format!("`{}` and `{}` give the same thing", clip(&names[other]), clip(name));
                return Err(Fault::new(cause, "remove or rename one of the two columns"));
            }
            unit = unit.or(own_unit);
        }
        let place = |column: Column| places[column as usize];
        let (Some(time), Some(unit)) = (place(Column::Time), unit) else {
            let fix = "call it `time` for seconds, or `time_ms`, `time_us`, `time_ns`, `time_ps` or `cycle`";
            return Err(Fault::new(format!("none of the columns {} is the time", list(&names)), fix));
        };
        let Some(bytes) = place(Column::Bytes) else {
            return Err(Fault::new(format!("none of the columns {} is the length", list(&names)), "call it `bytes`"));
        };
        let time = squeeze(&names[time]);
        let has_ports = place(Column::Input).or(place(Column::Output)).is_some();
        let has_hosts = place(Column::Source).or(place(Column::LinkSource)).is_some();
        let is_wiresharks = ["length", "framelen"].contains(&&*squeeze(&names[bytes])) && !unit.is_named;
        Ok(Self {
            names_differences: time.contains("delta"),
            counts_displayed: time.contains("displayed"),
            is_sniffed: is_wiresharks && !has_ports && (has_hosts || place(Column::Number).is_some()),
            line,
            delimiter,
            names,
            places,
            unit,
        })
    }

    /// Refuses a header that may hide a port under another name. Gives the warnings about the rest.
    pub fn fit(&self, buffer: &Buffer, has_own_input: bool) -> Result<Vec<String>, Fault> {
        let is_unknown = |(index, name): &(usize, &String)| !name.is_empty() && !self.places.contains(&Some(*index));
        let unknown = list(self.names.iter().enumerate().filter(is_unknown).map(|(_, name)| name));
        let lacks = |columns: [Column; 3]| !columns.into_iter().any(|column| self.has(column));
        let sides = [
            (
                "input",
                buffer.inputs > 1 && !has_own_input && lacks([Column::Input, Column::Source, Column::LinkSource]),
            ),
            ("output", buffer.outputs > 1 && lacks([Column::Output, Column::Destination, Column::LinkDestination])),
        ];
        let mut warnings = Vec::new();
        for (noun, _) in sides.into_iter().filter(|&(_, is_lacking)| is_lacking) {
            if !unknown.is_empty() {
                let cause = format!("no column gives the {noun}, and these are unknown: {unknown}");
                return Err(Fault::new(cause, format!("call one `{noun}`, or add a column of that name")));
            }
            warnings.push(format!("no column gives the {noun}, so every frame takes {noun} 0"));
        }
        if !unknown.is_empty() && !self.is_sniffed {
            warnings.push(format!("these columns are unknown, and play no part: {unknown}"));
        }
        Ok(warnings)
    }

    /// The rows below it.
    pub fn rows(&self, path: &Path) -> Result<Rows, CaptureError> {
        let mut rows = Rows::new(rows::text(path)?, self.delimiter);
        let damaged =
            |error: std::io::Error| CaptureError::Damaged { file: path.into(), packets: 0, cause: error.to_string() };
        rows.skip_to(self.line + 1).map_err(damaged)?;
        Ok(rows)
    }

    /// Goes to the next row that is not blank, a comment, or the header again, as in files that were joined.
    pub fn advance(&self, rows: &mut Rows) -> Result<bool, Fault> {
        while rows.advance()? {
            if rows.has_swallowed_a_row(self.width()) {
                return Err(Fault::new("a quote here takes in the rows below", "close it, or remove it"));
            }
            // A spreadsheet's errors, such as #DIV/0!, also start with the mark of a comment.
            let first = rows.cell(0);
            let is_lone = (first.is_empty() || first.starts_with(['#', '`'])) && rows.is_empty_from(1);
            let is_comment = is_lone || first == "#" || first.starts_with("# ");
            if !is_comment && !rows.cells().eq(self.names.iter().map(String::as_str)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn width(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// Refuses a row whose cells may not be under their headings, or that is no frame.
    pub fn check(&self, rows: &Rows) -> Result<(), Fault> {
        let width = self.width();
        // `tshark` puts no quotes around a last column of free text.
        if self.places[Column::Info as usize] != Some(width - 1) && !rows.is_empty_from(width) {
            let fix = "put quotes around a number with a comma, or write it with a decimal point";
            return Err(Fault::new(format!("this row has more cells than the header's {width}"), fix));
        }
        if ["total", "sum"].iter().any(|word| rows.cell(0).eq_ignore_ascii_case(word)) {
            return Err(Fault::new("this row is a total", "remove it"));
        }
        // Wireshark fills these for every packet.
        let mut always_filled =
            [Column::Number, Column::Protocol].into_iter().filter(|&it| self.is_sniffed && self.has(it));
        always_filled.try_for_each(|column| self.needed(rows, column).map(drop))
    }

    pub fn has(&self, column: Column) -> bool {
        self.places[column as usize].is_some()
    }

    /// Whether a column says who sent each frame.
    pub fn has_addresses(&self) -> bool {
        self.has(Column::Source) || self.has(Column::LinkSource)
    }

    pub fn is_comma_separated(&self) -> bool {
        self.delimiter == b','
    }

    /// As the file has it.
    pub fn name(&self, column: Column) -> &str {
        self.places[column as usize].map_or("", |index| &self.names[index])
    }

    pub fn cell<'a>(&self, rows: &'a Rows, column: Column) -> Option<Cow<'a, str>> {
        self.places[column as usize].map(|index| rows.cell(index))
    }

    pub fn needed<'a>(&self, rows: &'a Rows, column: Column) -> Result<Cow<'a, str>, Fault> {
        let cell = self.cell(rows, column).filter(|cell| !cell.is_empty());
        cell.ok_or_else(|| {
            Fault::new(format!("`{}` is empty", clip(self.name(column))), "fill it in, or remove the row")
        })
    }
}

/// The cells of one line, which may be made a comment.
fn cells(line: &[u8], delimiter: u8) -> Vec<String> {
    let mut rows = Rows::new(Box::new(Cursor::new(line.strip_prefix(b"#").unwrap_or(line).to_vec())), delimiter);
    let has_cells = line.contains(&delimiter) && rows.advance().is_ok_and(|found| found);
    rows.cells().filter(|_| has_cells).map(Cow::into_owned).collect()
}

/// What a column of this name holds and, for the time, its unit.
fn column(name: &str, clock_mhz: f64) -> Option<(Column, Option<Unit>)> {
    let name = squeeze(name);
    if let Some(&(column, _)) = NAMES.iter().find(|(_, names)| names.contains(&name.as_str())) {
        return Some((column, None));
    }
    let units = TIMES.iter().chain(&DIFFERENCES).filter_map(|start| name.strip_prefix(start));
    let mut units = units.chain(name.starts_with("cycle").then_some(name.as_str()));
    units.find_map(|unit| Unit::called(unit, clock_mhz)).map(|unit| (Column::Time, Some(unit)))
}

/// A name's letters and digits, in lower case.
fn squeeze(name: &str) -> String {
    let name = name.strip_prefix("_ws.col.").unwrap_or(name).replace(['µ', 'μ'], "u");
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
