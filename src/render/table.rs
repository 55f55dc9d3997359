//! Tables of figures, for people to read.

use std::fmt;

pub use sharebuf_spec::figures::{bytes, number, time, time_unit};

/// Stands where a figure does not apply.
pub const NONE: &str = "-";

/// Columns as wide as their contents, set flush right. A column with nothing but [`NONE`] is left out.
#[derive(Default)]
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// Adds a row of (heading, cell). A heading not seen before starts a column.
    pub fn row<H: Into<String>>(&mut self, cells: impl IntoIterator<Item = (H, String)>) {
        let mut row = Vec::new();
        for (heading, cell) in cells {
            let heading = heading.into();
            let column = self.headings.iter().position(|other| *other == heading).unwrap_or_else(|| {
                self.headings.push(heading);
                self.headings.len() - 1
            });
            row.resize(self.headings.len(), NONE.to_owned());
            row[column] = cell;
        }
        self.rows.push(row);
    }

    /// The columns that have something to show, each as its heading and then its cells.
    pub fn columns(&self) -> Vec<Vec<&str>> {
        let columns = (0..self.headings.len()).map(|index| self.column(index));
        columns.filter(|column| column[1..].iter().any(|&cell| cell != NONE)).collect()
    }

    fn column(&self, index: usize) -> Vec<&str> {
        let cells = self.rows.iter().map(|row| row.get(index).map_or(NONE, String::as_str));
        std::iter::once(self.headings[index].as_str()).chain(cells).collect()
    }
}

impl fmt::Display for Table {
    /// Writes the lines, with no line end after the last.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![Vec::new(); self.rows.len() + 1];
        for column in self.columns() {
            let width = column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            lines.iter_mut().zip(column).for_each(|(line, cell)| line.push(format!("{cell:>width$}")));
        }
        out.write_str(&lines.iter().map(|line| line.join("  ")).collect::<Vec<_>>().join("\n"))
    }
}

/// Up to five significant digits, with no trailing zeros.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-3..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Every digit, as JSON writes it. `None` unless it is finite.
pub fn in_full(value: f64) -> Option<String> {
    serde_json::Number::from_f64(value).map(|number| number.to_string())
}

/// A count or a word that may not apply.
pub fn plain(value: Option<impl ToString>) -> String {
    value.map_or(NONE.to_owned(), |value| value.to_string())
}

/// A figure that may not apply.
pub fn optional(value: Option<f64>) -> String {
    value.map_or(NONE.to_owned(), number)
}

/// A sampled figure with how far its interval reaches, or its upper bound where little or nothing was seen.
pub fn estimate(value: Option<f64>, interval: Option<[f64; 2]>) -> String {
    match (value, interval) {
        (Some(value), Some([_, f64::MAX])) => format!("{} or more", number(value)),
        (Some(0.0), Some([_, high])) if high > 0.0 => format!("< {high:.1e}"),
        (Some(value), Some([_, high])) if high > 2.0 * value => format!("{value:.1e} (< {high:.1e})"),
        (Some(value), Some([low, high])) if low < high => {
            let percent = 100.0 * (high - value).max(value - low) / value;
            format!("{} ±{percent:.*}%", number(value), usize::from(percent < 9.95))
        }
        _ => optional(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_shows_its_wider_side_or_its_bound() {
        assert_eq!(estimate(Some(0.5), Some([0.495, 0.51])), "0.5000 ±2.0%");
        assert_eq!(estimate(Some(0.0), Some([0.0, 3e-7])), "< 3.0e-7");
        assert_eq!(estimate(Some(1e-7), Some([0.0, 3e-7])), "1.0e-7 (< 3.0e-7)");
        assert_eq!(estimate(Some(0.5), None), "0.5000");
    }

    #[test]
    fn columns_line_up_and_empty_ones_are_left_out() {
        let mut table = Table::default();
        table.row([("queue", "0".to_owned()), ("unused", NONE.to_owned()), ("n", "1234".to_owned())]);
        table.row([("queue", "all".to_owned()), ("late", "±1".to_owned())]);
        assert_eq!(table.to_string(), "queue     n  late\n    0  1234     -\n  all     -    ±1");
    }
}
