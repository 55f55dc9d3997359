//! A file of constraints, as a Tcl interpreter reads it.

use crate::harness::Folder;

/// Stands in for a timing tool: each command prints itself and its arguments, with a tab between them.
const TOOL: &str = r#"
proc get_cells {args} { return [lindex $args end] }
foreach command {set_max_delay set_bus_skew set_false_path} {
    proc $command {args} "puts \[join \[linsert \$args 0 $command\] \\t\]; flush stdout"
}
"#;

#[derive(Debug, Default)]
pub struct Constraint {
    /// With its flags.
    pub command: String,
    pub ns: f64,
    /// Patterns, with spaces between them.
    from: String,
    to: String,
}

impl Constraint {
    pub fn covers(&self, from: &str, to: &str) -> bool {
        let names = |patterns: &str, name| patterns.split(' ').any(|pattern| pattern.strip_suffix('*') == Some(name));
        names(&self.from, from) && names(&self.to, to)
    }
}

/// Has the interpreter in Yosys run the file `name`.
pub fn read(folder: &Folder, name: &str) -> Vec<Constraint> {
    folder.write("read.tcl", format!("{TOOL}source {name}\n"));
    let constraint = |line: &str| {
        let (mut words, mut constraint) = (line.split('\t'), Constraint::default());
        while let Some(word) = words.next() {
            match (word, word.parse()) {
                ("-from", _) => constraint.from = words.next().unwrap().to_owned(),
                ("-to", _) => constraint.to = words.next().unwrap().to_owned(),
                ("-quiet", _) => {}
                (_, Ok(ns)) => constraint.ns = ns,
                _ => constraint.command = format!("{} {word}", constraint.command).trim().to_owned(),
            }
        }
        constraint
    };
    folder.tool("yosys -q -c read.tcl").text().lines().map(constraint).collect()
}
