//! Lines of Verilog: indented, commented and kept short.

/// The longest line, unless one word is longer.
const COLUMNS: usize = 132;
/// Comments on lines of their own are narrower, to be read as prose.
const PROSE_COLUMNS: usize = 120;
const INDENT: &str = "    ";
/// Where a line of code is best broken: before the first of these that will do, or after a comma.
const BREAKS: [&str; 9] = [" || ", " && ", " | ", " ^ ", " & ", " + ", " - ", ", ", " "];

/// A text that grows by lines.
#[derive(Default)]
pub struct Lines {
    pub text: String,
    pub depth: usize,
}

impl Lines {
    pub fn at_depth(depth: usize) -> Self {
        Self { text: String::new(), depth }
    }

    /// Adds a line as it is.
    pub fn verbatim(&mut self, line: &str) {
        self.text.extend([&INDENT.repeat(self.depth), line, "\n"]);
    }

    /// One empty line, between two things that are there.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    pub fn fits(&self, line: &str) -> bool {
        INDENT.len() * self.depth + line.len() <= COLUMNS
    }

    /// Adds code, over several lines if it is long.
    pub fn code(&mut self, mut code: &str) {
        let (depth, mut nesting) = (self.depth, 0);
        while let Some((at, open)) = (!self.fits(code)).then(|| self.best_break(code, nesting)).flatten() {
            self.verbatim(&code[..at]);
            (code, nesting, self.depth) = (&code[at + 1..], open, depth + 1);
        }
        self.verbatim(code);
        self.depth = depth;
    }

    /// The last of the spaces that are least deep in brackets and best by [`BREAKS`], with the brackets open there.
    fn best_break(&self, code: &str, mut nesting: i32) -> Option<(usize, i32)> {
        let room = COLUMNS.saturating_sub(INDENT.len() * self.depth);
        let spaces = code.bytes().take(room).enumerate().filter_map(|(at, letter)| {
            nesting += i32::from(b"({[".contains(&letter)) - i32::from(b")}]".contains(&letter));
            let is_here = |mark: &&str| code[at..].starts_with(mark) || (*mark == ", " && code[..at].ends_with(','));
            let rank = BREAKS.iter().position(is_here).filter(|_| letter == b' ' && at > room / 4)?;
            Some((rank + 1 == BREAKS.len(), nesting, rank, std::cmp::Reverse(at)))
        });
        spaces.min().map(|(_, nesting, _, at)| (at.0, nesting))
    }

    /// Adds a doc comment on lines of its own. Its paragraphs are filled, and its tables kept.
    pub fn comment(&mut self, doc: &str) {
        let room = PROSE_COLUMNS.saturating_sub(INDENT.len() * self.depth);
        for (index, paragraph) in plain(doc).split("\n\n").filter(|text| !text.trim().is_empty()).enumerate() {
            if index > 0 {
                self.verbatim("//");
            }
            if paragraph.starts_with('|') {
                paragraph.lines().for_each(|row| self.verbatim(&format!("// {row}")));
                continue;
            }
            let mut line = "//".to_owned();
            for word in paragraph.split_whitespace() {
                if line.len() + 1 + word.len() > room {
                    self.verbatim(&std::mem::replace(&mut line, "//".to_owned()));
                }
                line.extend([" ", word]);
            }
            self.verbatim(&line);
        }
    }

    /// Adds a declaration with its doc comment: beside it, from `column` on, if there is room, or else above it.
    pub fn declaration(&mut self, code: &str, doc: &str, column: usize) {
        let remark = plain(doc).split_whitespace().collect::<Vec<_>>().join(" ");
        let line = format!("{code:column$} // {remark}");
        if !remark.is_empty() && self.fits(&line) {
            self.verbatim(&line);
        } else {
            self.comment(doc);
            self.code(code);
        }
    }
}

/// A doc comment without rustdoc's links, and in ASCII, which is all that some tools read.
fn plain(doc: &str) -> String {
    let text: String = doc.lines().flat_map(|line| [line.trim(), "\n"]).collect();
    let text = text.replace("[`crate::", "`").replace("[`", "`").replace("`]", "`");
    let ascii = |letter: char| match letter {
        '−' => '-',
        '×' => 'x',
        _ if letter.is_ascii() => letter,
        _ => '?',
    };
    text.chars().map(ascii).collect()
}

/// `[7:0]`, or nothing for one bit.
pub fn range(bits: usize) -> String {
    if bits > 1 { format!("[{}:0]", bits - 1) } else { String::new() }
}
