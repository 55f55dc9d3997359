//! Rearranges a module's one `always @(*)` for event-driven simulators. The logic stays as it is.

use std::collections::{BTreeMap, HashSet};

const OPEN: &str = "    always @(*) begin\n";
const CLOSE: &str = "    end\n";
const LOCALS: &str = "    // Local signals";
const UNUSED_SLOT: &str =
    "    // An unused slot is tied to 0, so this never holds.\n    // verilator lint_off UNSIGNED\n";

/// How often each signal is assigned in a procedure.
type Assignments<'a> = BTreeMap<&'a str, usize>;

/// `module` with its procedure rearranged, in two ways.
///
/// A signal that is assigned once, without a condition, from signals that the procedure does not assign, becomes a
/// wire. That takes in the clocks, whose every edge would otherwise run every procedure.
///
/// A signal that another module sees, and that is assigned more than once, is worked out in a draft. Otherwise its
/// passing values wake that module, whose own wake this one, and time never advances.
pub(super) fn rearranged(module: &str) -> String {
    let Some((declarations, Some(procedure))) =
        module.split_once(OPEN).map(|(before, after)| (before, after.strip_suffix(CLOSE)))
    else {
        return module.to_owned();
    };
    let mut assignments = Assignments::new();
    for (target, _) in procedure.lines().filter_map(|line| line.trim_start().split_once(" = ")) {
        *assignments.entry(target).or_default() += 1;
    }
    let (mut wires, mut continuous, mut kept) = (HashSet::new(), String::new(), String::new());
    let mut zeros = Vec::new();
    for line in procedure.lines() {
        if let Some((target, value)) = as_wire(line, &assignments) {
            assignments.remove(target);
            wires.insert(target);
            continuous += &format!("    assign {target} = {value}\n");
            zeros.extend((value == "32'h0;").then(|| format!("if ({target} > ")));
        } else if zeros.iter().any(|never| line.contains(never)) {
            kept += &format!("{UNUSED_SLOT}{line}\n    // verilator lint_on UNSIGNED\n");
        } else {
            kept += &format!("{line}\n");
        }
    }

    let (mut text, mut drafts, mut published, mut is_local) = (String::new(), HashSet::new(), String::new(), false);
    for line in declarations.lines() {
        is_local |= line == LOCALS;
        match line.split_once(" reg ").and_then(|(_, rest)| rest.trim_end_matches(';').rsplit_once(' ')) {
            Some((_, name)) if wires.contains(name) => text += &line.replacen(" reg ", " wire ", 1),
            Some((range, name)) if !is_local && assignments.get(name) > Some(&1) => {
                drafts.insert(name);
                text += &format!("{line}\n    reg {range} {name}__draft;");
                published += &format!("        {name} = {name}__draft;\n");
            }
            _ => text += line,
        }
        text += "\n";
    }
    text += "    // verilator lint_off WIDTH\n";
    text += &continuous;
    if !kept.is_empty() {
        text += OPEN;
        for piece in kept.split_inclusive(ends_name) {
            let name = piece.trim_end_matches(ends_name);
            text.extend([name, if drafts.contains(name) { "__draft" } else { "" }, &piece[name.len()..]]);
        }
        text.extend([&published, CLOSE]);
    }
    text + "    // verilator lint_on WIDTH\n"
}

/// The two sides of `line`, if it can be a continuous assignment.
fn as_wire<'a>(line: &'a str, assignments: &Assignments) -> Option<(&'a str, &'a str)> {
    // A statement under a condition is indented further, so that its target is not found.
    line.strip_prefix("        ")?.split_once(" = ").filter(|(target, value)| {
        assignments.get(target) == Some(&1) && value.split(ends_name).all(|name| !assignments.contains_key(name))
    })
}

fn ends_name(letter: char) -> bool {
    !letter.is_alphanumeric() && letter != '_'
}
