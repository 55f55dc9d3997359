//! Makes the exporter's text shorter to read and quicker to simulate. The logic stays as it is.

use std::collections::{HashMap, HashSet};

use super::plain;

/// The exporter writes a module for every instance, named by its path. This keeps one of each kind.
pub(super) fn distinct_modules(name: &str, exported: &str) -> String {
    let mut modules: Vec<(&str, &str)> =
        exported.split("\nendmodule").filter_map(|text| text.split_once("module ")?.1.split_once('(')).collect();
    // Children come first, so that parents that differ only in their children's paths become equal.
    modules.sort_by_key(|(path, _)| std::cmp::Reverse(path.matches('$').count()));
    let mut name_of_path: HashMap<&str, String> = HashMap::new();
    let mut name_of_body: HashMap<String, String> = HashMap::new();
    let mut kept = Vec::new();
    for (path, body) in modules {
        let lines = body.lines().map(str::trim_end).filter(|line| !line.is_empty()).map(|line| {
            // A user's name may hold a `$`, so it goes in after those of the exporter have gone.
            match line.trim_start().split_once(' ').and_then(|(kind, rest)| Some((name_of_path.get(kind)?, rest))) {
                Some((kind, instance)) => format!("    {kind} {}\n", plain(instance)),
                None => plain(line) + "\n",
            }
        });
        let module = name_of_body.entry(lines.collect()).or_insert_with_key(|body| {
            let module = format!("{name}__{}", plain(path.strip_prefix("core$").unwrap_or(path)));
            kept.push(format!("\nmodule {module}({}endmodule\n", with_continuous_assignments(body)));
            module
        });
        name_of_path.insert(path, module.clone());
    }
    kept.into_iter().rev().collect()
}

/// Moves what needs no procedure out of a module's `always @(*)`: a signal that is assigned once, without a
/// condition, from signals that the procedure does not assign.
///
/// That makes clocks plain wires. Otherwise an event-driven simulator runs every procedure again for each edge.
fn with_continuous_assignments(module: &str) -> String {
    const OPEN: &str = "    always @(*) begin\n";
    const CLOSE: &str = "    end\n";
    let Some((declarations, Some(procedure))) =
        module.split_once(OPEN).map(|(before, after)| (before, after.strip_suffix(CLOSE)))
    else {
        return module.to_owned();
    };
    let mut assignments: HashMap<&str, usize> = HashMap::new();
    for (target, _) in procedure.lines().filter_map(|line| line.trim_start().split_once(" = ")) {
        *assignments.entry(target).or_default() += 1;
    }
    let (mut wires, mut moved, mut kept) = (HashSet::new(), String::new(), String::new());
    for line in procedure.lines() {
        // A statement under a condition is indented further, so that its target is not found.
        let movable =
            line.strip_prefix("        ").and_then(|line| line.split_once(" = ")).filter(|(target, value)| {
                let mut names = value.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                assignments.get(target) == Some(&1) && names.all(|name| !assignments.contains_key(name))
            });
        if let Some((target, value)) = movable {
            assignments.remove(target);
            wires.insert(target);
            moved += &format!("    assign {target} = {value}\n");
        } else {
            kept += &format!("{line}\n");
        }
    }
    let declare = |line: &str| match line.trim_end_matches(';').rsplit_once(' ') {
        Some((_, name)) if wires.contains(name) => line.replacen(" reg ", " wire ", 1) + "\n",
        _ => format!("{line}\n"),
    };
    let procedure = if kept.is_empty() { kept } else { format!("{OPEN}{kept}{CLOSE}") };
    declarations.lines().map(declare).chain([moved, procedure]).collect()
}
