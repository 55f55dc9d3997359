//! What only many rows together show: the decimal mark, and whether the times are differences.

use std::path::Path;

use super::columns::{Column, Header};
use super::number::{self, Mark};
use super::time::{self, Clock};
use crate::capture::error::{CaptureError, Fault};
use crate::capture::record::{DAY, Femtoseconds};

/// The rows that are looked at.
const SAMPLE: usize = 4096;

pub struct Habits {
    /// `None` where the file proves neither mark, or both.
    pub mark: Option<Mark>,
    pub has_differences: bool,
}

impl Habits {
    pub fn of(path: &Path, header: &Header) -> Result<Self, CaptureError> {
        let (mut rows, mut times, mut marks) = (header.rows(path)?, Vec::new(), Vec::new());
        // A bad row is reported when it is read for its frame.
        while times.len() < SAMPLE && header.advance(&mut rows).unwrap_or(false) {
            let [time, bytes] = [Column::Time, Column::Bytes].map(|it| header.cell(&rows, it).unwrap_or_default());
            marks.extend(number::proven_mark(time::split_unit(&time).0, false));
            marks.extend(number::proven_mark(&bytes, true));
            times.push(time.into_owned());
        }
        marks.dedup();
        let mark = match marks[..] {
            [mark] => Some(mark),
            // Where commas part the cells, a point is the decimal mark.
            [] if header.is_comma_separated() && !times.iter().any(|time| time.contains(',')) => Some('.'),
            _ => None,
        };
        // Wireshark calls the column `Time` whatever it shows.
        let may_be_either = header.is_sniffed
            && header.name(Column::Time).to_lowercase().ends_with("time")
            && !times.iter().any(|time| time.contains(':'));
        if header.names_differences || !may_be_either {
            return Ok(Self { mark, has_differences: header.names_differences });
        }
        let mut clock = Clock::new(header.unit, false);
        let times: Vec<_> = times.iter().map_while(|time| clock.read(time, mark, "").ok()).collect();
        let has_differences = are_differences(&times).ok_or_else(|| {
            let cause = "the times may count from the start, or each from the packet before";
            let fix = "rename the column `timestamp` for the first, or `delta` for the second";
            Fault::new(cause, fix).at(path, header.line)
        })?;
        Ok(Self { mark, has_differences })
    }
}

/// Times from the start rise, but for a few. Differences fall about as often as they rise, or stay the same.
fn are_differences(times: &[Femtoseconds]) -> Option<bool> {
    let steps =
        |is_it: fn(&Femtoseconds, &Femtoseconds) -> bool| times.windows(2).filter(|it| is_it(&it[0], &it[1])).count();
    let (rises, falls) = (steps(i128::lt), steps(i128::gt));
    let third = times.len().div_ceil(3);
    let (start, end) = (&times[..third], &times[times.len() - third..]);
    let has_trend = times.len() >= 9 && start.iter().max() < end.iter().min();
    if times.len() < 3 || times.iter().all(|&time| time == 0) || times[0] > 365 * DAY {
        Some(false)
    } else if falls == 0 && times[1] == times[times.len() - 1] {
        (times.len() >= 8).then_some(true)
    } else if 10 * falls <= rises {
        Some(false)
    } else {
        (!has_trend && falls >= 3 && 3 * falls >= rises).then_some(true)
    }
}
