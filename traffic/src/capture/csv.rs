//! A table with a row for each frame: the user's own, or Wireshark's export.

mod columns;
mod habits;
mod number;
mod rows;
mod time;

use std::path::{Path, PathBuf};

use sharebuf_spec::figures::count;
use sharebuf_spec::{Buffer, Port};

use self::columns::{Column, Header};
use self::habits::Habits;
use self::number::Flaw;
use self::rows::Rows;
use self::time::Clock;
use super::address::{Address, Party};
use super::error::{CaptureError, Fault};
use super::record::{LONGEST, Payload, Record, Remarks, Source};
use super::words::{clip, list, port_called};

/// How the names start that Wireshark gives to the protocols over TCP that move bulk data.
const OVER_TCP: [&str; 10] = ["TCP", "TLS", "SSL", "HTTP", "SSH", "SMB", "NFS", "iSCSI", "FTP", "WebSocket"];
/// What Wireshark says of a packet that answers one which the sniffer did not see.
const UNSEEN: &str = "TCP ACKed unseen segment";

pub struct Table {
    path: PathBuf,
    rows: Rows,
    header: Header,
    habits: Habits,
    clock: Clock,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    classes: usize,
    has_own_input: bool,
    /// Wireshark's number of the packet before, and how many it has skipped.
    last_number: Option<u64>,
    skipped: u64,
    holes: u64,
    warnings: Vec<String>,
}

impl Table {
    /// `own_input` is the input that has this file to itself.
    pub fn open(path: &Path, buffer: &Buffer, own_input: Option<usize>) -> Result<Self, CaptureError> {
        let header = Header::find(path, buffer.clock_mhz)?;
        let warnings = header.fit(buffer, own_input.is_some()).map_err(|fault| fault.at(path, header.line))?;
        let habits = Habits::of(path, &header)?;
        Ok(Self {
            path: path.into(),
            rows: header.rows(path)?,
            clock: Clock::new(header.unit, habits.has_differences),
            inputs: buffer.input_ports(),
            outputs: buffer.output_ports(),
            classes: buffer.classes,
            has_own_input: own_input.is_some(),
            last_number: None,
            skipped: 0,
            holes: 0,
            warnings,
            header,
            habits,
        })
    }

    fn record(&mut self) -> Result<Record, Fault> {
        self.header.check(&self.rows)?;
        self.follow_numbering()?;
        let (header, rows, mark) = (&self.header, &self.rows, self.habits.mark);
        let needed = |column| header.needed(rows, column);
        let whole = |column| {
            let cell = needed(column)?;
            number::whole(&cell, mark).map_err(|flaw| flaw.fault(&cell, header.name(column), "a whole number"))
        };
        let stamp = self.clock.read(&needed(Column::Time)?, mark, header.name(Column::Time))?;
        let bytes = whole(Column::Bytes)?;
        if !(1..=LONGEST).contains(&bytes) {
            return Err(Fault::new(format!("a frame has {bytes} bytes"), format!("give a length from 1 to {LONGEST}")));
        }
        let port = |column, ports, noun| header.has(column).then(|| port(&needed(column)?, ports, noun)).transpose();
        let party = |columns: [Column; 2]| {
            let address = columns.into_iter().filter_map(|column| header.cell(rows, column)).find(|it| !it.is_empty());
            address.map(|address| Party::from(outermost(&address)))
        };
        let mut record = Record {
            stamp: Some(stamp),
            place: self.last_number.unwrap_or(rows.line()),
            recorded_bytes: bytes,
            bytes,
            input: if self.has_own_input { None } else { port(Column::Input, &self.inputs, "input")? },
            output: port(Column::Output, &self.outputs, "output")?,
            class: header.has(Column::Class).then(|| whole(Column::Class)).transpose()?,
            sender: party([Column::Source, Column::LinkSource]),
            receiver: party([Column::Destination, Column::LinkDestination]).filter(|_| !header.has(Column::Output)),
            ..Record::default()
        };
        if let Some(class) = record.class.filter(|&class| class >= self.classes) {
            let fix = format!("classes count from 0, so set classes = {} in [buffer]", class.saturating_add(1));
            return Err(Fault::new(format!("the design has no class {class}"), fix));
        }
        if !header.has_addresses() {
            record.input = record.input.or(Some(0));
        }
        if !header.has(Column::Destination) && !header.has(Column::LinkDestination) {
            record.output = record.output.or(Some(0));
        }
        if header.is_sniffed {
            let protocol = header.cell(rows, Column::Protocol).unwrap_or_default();
            let is_tcp = OVER_TCP.iter().any(|name| protocol.starts_with(name));
            // The export has no headers, so they are taken to be those of Ethernet, IPv4 and TCP with timestamps.
            record.payload = Some(Payload { is_tcp, ip_start: 14, start: 66, announced_mtu: None });
            record.is_ethernet = true;
            self.holes += u64::from(header.cell(rows, Column::Info).is_some_and(|info| info.contains(UNSEEN)));
        } else {
            record.class = record.class.or(Some(0));
        }
        Ok(record)
    }

    fn follow_numbering(&mut self) -> Result<(), Fault> {
        let cell = self.header.cell(&self.rows, Column::Number).filter(|_| self.header.is_sniffed);
        let Some(cell) = cell else { return Ok(()) };
        let fault = |flaw: Flaw| flaw.fault(&cell, self.header.name(Column::Number), "the packet's number");
        let number = number::whole(&cell, self.habits.mark).map_err(fault)? as u64;
        let Some(last) = self.last_number.replace(number) else { return Ok(()) };
        if number <= last {
            let fix = "sort the packets by `No.`, and export them again";
            return Err(Fault::new(format!("packet {number} comes after packet {last}"), fix));
        }
        if number - last > 1 && self.habits.has_differences && !self.header.counts_displayed {
            return Err(Fault::new(
                format!("packet {} is left out, and the times are differences that may count from it", last + 1),
                "export them again with the time as seconds since the first packet",
            ));
        }
        self.skipped += number - last - 1;
        Ok(())
    }
}

/// `tshark` lists the addresses of all a packet's headers, as of an ICMP error and the packet that it quotes.
fn outermost(cell: &str) -> Address {
    let first = cell.split_once(',').map(|(first, _)| Address::parse(first));
    first.filter(|address| !matches!(address, Address::Name(_))).unwrap_or_else(|| Address::parse(cell))
}

fn port(cell: &str, ports: &[Port], noun: &str) -> Result<usize, Fault> {
    let numbered = || number::whole(cell, None).ok().filter(|&number| number < ports.len());
    port_called(ports, cell).or_else(numbered).ok_or_else(|| {
        let names = list(ports.iter().filter_map(|port| port.name.as_ref()));
        let or_names = if names.is_empty() { names } else { format!(", or one of {names}") };
        let fix = format!("give a number from 0 to {}{or_names}", ports.len() - 1);
        Fault::new(format!("the design has no {noun} `{}`", clip(cell)), fix)
    })
}

impl Source for Table {
    fn next_record(&mut self) -> Result<Option<Record>, CaptureError> {
        let record = self.header.advance(&mut self.rows).and_then(|found| found.then(|| self.record()).transpose());
        record.map_err(|fault| fault.at(&self.path, self.rows.line()))
    }

    fn remarks(&self) -> Remarks {
        let mut warnings = self.warnings.clone();
        if self.habits.has_differences && !self.header.names_differences {
            warnings.push("its times do not rise, so each is read as the time since the packet before".to_owned());
        }
        if self.skipped > 0 {
            let packets = count(self.skipped as usize, "packet");
            warnings.push(format!("its numbering skips {packets}, which a display filter has left out of the traffic"));
        }
        Remarks { is_cut_off: self.rows.was_cut_off(), holes: self.holes, warnings, ..Remarks::default() }
    }

    fn has_exact_times(&self) -> bool {
        !self.header.is_sniffed
    }
}
