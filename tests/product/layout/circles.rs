//! Finds the circles among a crate's imports.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::modules::{Import, Name};

/// From each module to those that it needs, with an import that shows it.
type Needs<'a> = BTreeMap<&'a [String], BTreeMap<&'a [String], &'a Import>>;

/// Each circle, as a line for each of its imports.
///
/// Seen from outside, a module stands for all that is inside it, so two folders may not need each other either.
pub fn circles(imports: &[Import]) -> Vec<String> {
    let mut levels: BTreeMap<&[String], Needs> = BTreeMap::new();
    for import in imports {
        let shared = import.from.iter().zip(&import.to).take_while(|(from, to)| from == to).count();
        let [from, to] = [&import.from, &import.to].map(|name: &Name| &name[..name.len().min(shared + 1)]);
        levels.entry(&from[..shared]).or_default().entry(from).or_default().entry(to).or_insert(import);
    }
    let mut found = BTreeSet::new();
    for needs in levels.values() {
        for circle in needs.keys().filter_map(|start| shortest_circle(needs, start)) {
            let mut lines: Vec<_> = circle.iter().map(|import| format!("  {import}")).collect();
            // Each of its modules finds the same circle, from another start.
            let first = (0..lines.len()).min_by_key(|&index| &lines[index]).unwrap();
            lines.rotate_left(first);
            found.insert(lines.join("\n"));
        }
    }
    found.into_iter().collect()
}

fn shortest_circle<'a>(needs: &Needs<'a>, start: &'a [String]) -> Option<Vec<&'a Import>> {
    let (mut seen, mut open) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
    while let Some((module, way)) = open.pop_front() {
        for (&next, &import) in needs.get(module).into_iter().flatten() {
            let way = [&way[..], &[import]].concat();
            if next == start {
                return Some(way);
            }
            if seen.insert(next) {
                open.push_back((next, way));
            }
        }
    }
    None
}
