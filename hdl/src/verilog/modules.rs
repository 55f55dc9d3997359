//! Merges the exporter's equal modules.

use std::collections::HashMap;

use super::plain;
use super::procedure::rearranged;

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
            kept.push(format!("\nmodule {module}({}endmodule\n", rearranged(body)));
            module
        });
        name_of_path.insert(path, module.clone());
    }
    kept.into_iter().rev().collect()
}
