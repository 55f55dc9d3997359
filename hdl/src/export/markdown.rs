//! Tables in Markdown.

/// Stands where a figure does not apply.
pub const NONE: &str = "-";

/// A table, as columns that each start with their heading.
#[derive(Default)]
pub struct Table(Vec<Vec<String>>);

impl Table {
    /// Adds a row of (heading, cell). Every row has the same headings.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = (&'a str, String)>) {
        for (index, (heading, cell)) in cells.into_iter().enumerate() {
            match self.0.get_mut(index) {
                Some(column) => column.push(cell),
                None => self.0.push(vec![heading.to_owned(), cell]),
            }
        }
    }

    /// With no line end after the last line. A column with nothing but [`NONE`] is left out.
    pub fn markdown(mut self) -> String {
        self.0.retain(|column| column[1..].iter().any(|cell| cell != NONE));
        let line = |row: usize| self.0.iter().map(|column| format!("| {} ", column[row])).collect::<String>() + "|";
        let mut lines: Vec<String> = (0..self.0[0].len()).map(line).collect();
        lines.insert(1, "|---".repeat(self.0.len()) + "|");
        lines.join("\n")
    }
}
