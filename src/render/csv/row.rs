//! A row of a sheet, which takes of each figure what is its queue's.

use std::collections::HashMap;

use crate::failure::Result;
use crate::render::side::of_class;
use crate::render::table::in_full;

/// The cells of a queue, or for `None` of the whole buffer.
pub struct Row {
    pub queue: Option<usize>,
    /// What goes in front of each heading from now on.
    pub prefix: &'static str,
    cells: Vec<(String, String)>,
}

/// What can be put in a row.
pub trait Cell: Copy {
    /// Adds a cell for each of its parts, or none if it is absent.
    fn add_to(self, row: &mut Row, name: &str);
}

impl Row {
    pub fn new(queue: Option<usize>) -> Self {
        Self { queue, prefix: "", cells: Vec::new() }
    }

    /// Adds `value`, whoever's row this is.
    pub fn put(&mut self, name: &str, value: impl Cell) {
        value.add_to(self, name);
    }

    /// Adds a figure of the whole buffer.
    pub fn overall(&mut self, name: &str, value: impl Cell) {
        self.put(name, self.queue.is_none().then_some(value));
    }

    /// Adds the queue's entry in a list.
    pub fn by_queue(&mut self, name: &str, queues: &[impl Cell]) {
        self.put(name, self.queue.and_then(|queue| queues.get(queue).copied()));
    }

    /// Adds the entry of the queue's class.
    pub fn by_class(&mut self, name: &str, classes: &[impl Cell]) {
        self.put(name, of_class(classes, self.queue));
    }

    /// Adds a figure that both the queues and the whole buffer have.
    pub fn both(&mut self, name: &str, queues: &[impl Cell], overall: impl Cell) {
        self.by_queue(name, queues);
        self.overall(name, overall);
    }

    fn push(&mut self, name: &str, text: String) {
        self.cells.push((format!("{}{name}", self.prefix), text));
    }
}

/// `rows` as CSV. A heading starts a column where it is first met, and a row that lacks it is blank there.
pub fn sheet(rows: &[Row]) -> Result<Vec<u8>> {
    let (mut headings, mut columns) = (Vec::new(), HashMap::new());
    for (heading, _) in rows.iter().flat_map(|row| &row.cells) {
        columns.entry(heading).or_insert_with(|| {
            headings.push(heading);
            headings.len() - 1
        });
    }
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record(&headings)?;
    for row in rows {
        let mut record = vec![""; headings.len()];
        row.cells.iter().for_each(|(heading, text)| record[columns[heading]] = text);
        out.write_record(record)?;
    }
    Ok(out.into_inner().map_err(|error| error.into_error())?)
}

impl Cell for u64 {
    fn add_to(self, row: &mut Row, name: &str) {
        row.push(name, self.to_string());
    }
}

impl Cell for usize {
    fn add_to(self, row: &mut Row, name: &str) {
        row.push(name, self.to_string());
    }
}

impl Cell for bool {
    fn add_to(self, row: &mut Row, name: &str) {
        row.push(name, self.to_string());
    }
}

impl Cell for f64 {
    fn add_to(self, row: &mut Row, name: &str) {
        if let Some(text) = in_full(self) {
            row.push(name, text);
        }
    }
}

impl Cell for &str {
    fn add_to(self, row: &mut Row, name: &str) {
        // A spreadsheet would run such text as a formula.
        let guard = if self.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        row.push(name, format!("{guard}{self}"));
    }
}

/// An interval.
impl Cell for [f64; 2] {
    fn add_to(self, row: &mut Row, name: &str) {
        row.put(&format!("{name}_low"), self[0]);
        row.put(&format!("{name}_high"), self[1]);
    }
}

impl<T: Cell> Cell for Option<T> {
    fn add_to(self, row: &mut Row, name: &str) {
        if let Some(value) = self {
            row.put(name, value);
        }
    }
}
