//! A table's times: numbers in any unit, and each of the forms that Wireshark displays.

use super::number::{self, Flaw, Mark};
use crate::capture::error::Fault;
use crate::capture::record::{DAY, Femtoseconds, SECOND};
use crate::capture::words::clip;

/// Each unit's names, and its femtoseconds as a power of ten.
const UNITS: [(&[&str], i32); 6] = [
    (&["s", "sec", "secs", "seconds"], 15),
    (&["ms", "msec", "milliseconds"], 12),
    (&["us", "µs", "μs", "usec", "microseconds"], 9),
    (&["ns", "nsec", "nanoseconds"], 6),
    (&["ps", "picoseconds"], 3),
    (&["fs"], 0),
];
/// Over 30,000 years. Sums of such times cannot overflow.
const LATEST: Femtoseconds = 1_000_000_000_000 * SECOND;
const WANTED: &str = "a number, or a time such as 2026-03-01 14:05:09.000123 or 14:05:09.000123";

/// The unit of a column of times.
#[derive(Clone, Copy, PartialEq)]
pub struct Unit {
    size: Size,
    /// Whether the header names it. Otherwise it is a second, unless a cell names another.
    pub is_named: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Size {
    PowerOfTen(i32),
    Cycle { millihertz: i128 },
}

impl Unit {
    pub fn called(name: &str, clock_mhz: f64) -> Option<Self> {
        let size = match name {
            "" => Size::PowerOfTen(15),
            "cycle" | "cycles" => Size::Cycle { millihertz: ((clock_mhz * 1e9).round() as i128).max(1) },
            _ => Size::PowerOfTen(power_of(name)?),
        };
        Some(Self { size, is_named: !name.is_empty() })
    }
}

fn power_of(unit: &str) -> Option<i32> {
    UNITS.iter().find(|(names, _)| names.contains(&unit)).map(|&(_, power)| power)
}

/// A cell's number, and the unit after it.
pub fn split_unit(cell: &str) -> (&str, &str) {
    let number = cell.trim_end_matches(char::is_alphabetic);
    (number.trim_end(), &cell[number.len()..])
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Number,
    TimeOfDay,
    Date,
}

/// Turns a column's cells, from the top, into timestamps.
pub struct Clock {
    unit: Unit,
    has_differences: bool,
    last: Option<(Form, Femtoseconds)>,
}

impl Clock {
    pub fn new(unit: Unit, has_differences: bool) -> Self {
        Self { unit, has_differences, last: None }
    }

    pub fn read(&mut self, cell: &str, mark: Option<Mark>, column: &str) -> Result<Femtoseconds, Fault> {
        let (form, time) = match cell {
            "*REF*" if self.last.is_none() => return Ok(self.last.insert((Form::Number, 0)).1),
            "*REF*" => {
                let fix = "in Wireshark, unset all time references and export the packets again";
                return Err(Fault::new("the time starts again from a reference", fix));
            }
            _ => self.parse(cell, mark).map_err(|flaw| flaw.fault(cell, column, WANTED))?,
        };
        let time = match self.last {
            Some((last_form, _)) if last_form != form => {
                let cause = format!("`{}` is not written as the times above it are", clip(cell));
                return Err(Fault::new(cause, "give them all one form"));
            }
            Some((_, last)) if self.has_differences => last + time,
            // The day is the one that brings it nearest to the time before.
            Some((Form::TimeOfDay, last)) => time + (last - time + DAY / 2).div_euclid(DAY) * DAY,
            _ => time,
        };
        self.last = Some((form, time));
        Ok(time)
    }

    fn parse(&self, cell: &str, mark: Option<Mark>) -> Result<(Form, Femtoseconds), Flaw> {
        let (form, time) = if cell.contains(':') {
            clock_time(cell).filter(|_| !self.has_differences).ok_or(Flaw::Invalid)?
        } else if let Some(time) = hours_and_minutes(cell) {
            (Form::Number, time)
        } else {
            (Form::Number, self.number(cell, mark)?)
        };
        (-LATEST..LATEST).contains(&time).then_some((form, time)).ok_or(Flaw::Invalid)
    }

    fn number(&self, cell: &str, mark: Option<Mark>) -> Result<Femtoseconds, Flaw> {
        let (number, unit) = split_unit(cell);
        let size = match power_of(unit).map(Size::PowerOfTen) {
            None if unit.is_empty() => self.unit.size,
            Some(own) if !self.unit.is_named || own == self.unit.size => own,
            _ => return Err(Flaw::Invalid),
        };
        let number = number::decimal(number, mark)?;
        let time = match size {
            Size::PowerOfTen(power) => number.scaled(power).map(|(time, _)| time),
            Size::Cycle { millihertz } => number.scaled(18).map(|(time, _)| time / millihertz),
        };
        time.ok_or(Flaw::Invalid)
    }
}

/// Seconds below a minute, whose mark can only be a decimal one.
fn seconds(text: &str) -> Option<Femtoseconds> {
    let (time, _) = number::with_mark(text, if text.contains(',') { ',' } else { '.' })?.scaled(15)?;
    (0..61 * SECOND).contains(&time).then_some(time)
}

/// A whole number from `least` to `most`.
fn field(text: &str, least: i128, most: i128) -> Option<i128> {
    text.parse().ok().filter(|number| (least..=most).contains(number) && !text.starts_with(['+', '-']))
}

/// As in `1h 2m 3.5s` and `2m 3.5s`.
fn hours_and_minutes(cell: &str) -> Option<Femtoseconds> {
    let (before, rest) = cell.strip_suffix('s')?.split_once("m ")?;
    let (hours, minutes) = before.split_once("h ").unwrap_or(("0", before));
    Some(60 * (60 * field(hours, 0, 1 << 20)? + field(minutes.trim(), 0, 59)?) * SECOND + seconds(rest.trim())?)
}

/// As in `14:05:09.5`, with a date before it or not, and with a zone after it or not.
fn clock_time(cell: &str) -> Option<(Form, Femtoseconds)> {
    let cell = cell.trim_end_matches("UTC").trim_end_matches(['Z', ' ']);
    let (date, time) = cell.split_once([' ', 'T']).map_or((None, cell), |(date, time)| (Some(date), time.trim()));
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let [hours, minutes, rest] = Vec::from_iter(time.trim_end().split(':'))[..] else { return None };
    let minutes = 60 * field(hours, 0, 23)? + field(minutes, 0, 59)? - zone_minutes(zone)?;
    let time = 60 * minutes * SECOND + seconds(rest)?;
    match date {
        Some(date) => Some((Form::Date, days(date)? * DAY + time)),
        None => Some((Form::TimeOfDay, time)),
    }
}

/// Of `+01:00` or `-0330`.
fn zone_minutes(zone: &str) -> Option<i128> {
    let Some(digits) = zone.get(1..).map(|digits| digits.replace(':', "")) else { return Some(0) };
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = 60 * field(hours, 0, 23)? + if minutes.is_empty() { 0 } else { field(minutes, 0, 59)? };
    Some(if zone.starts_with('-') { -minutes } else { minutes })
}

/// The days since 1970 of `2026-03-01`, or of `2026/060`. Only with the year first is the order of the rest certain.
fn days(date: &str) -> Option<i128> {
    let mut parts = date.split(['-', '/', '.']);
    let year = field(parts.next()?, 1000, 9999)?;
    let leap_days = |year: i128| year / 4 - year / 100 + year / 400;
    let february = 28 + leap_days(year) - leap_days(year - 1);
    let months = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let day_of_year = match Vec::from_iter(parts)[..] {
        [day] if day.len() == 3 => field(day, 1, 337 + february)?,
        [month, day] => {
            let before = field(month, 1, 12)? as usize - 1;
            months[..before].iter().sum::<i128>() + field(day, 1, months[before])?
        }
        _ => return None,
    };
    Some(365 * (year - 1970) + leap_days(year - 1) - leap_days(1969) + day_of_year - 1)
}
