//! The commands and files that the manual shows. The command's own unit tests read them too.

use std::fs;
use std::path::Path;

/// What a code block asks of its reader.
pub enum Step {
    /// From a block that opens with `toml NAME` or `csv NAME`.
    Save { name: String, text: String },
    /// A line of an `sh` block, or a line of any block that starts with `$ `, with what is shown below it.
    Type { line: String, shown: Vec<String>, is_slow: bool },
}

/// The name and the steps of the README and of each page in `docs`.
pub fn pages() -> Vec<(String, Vec<Step>)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> =
        files.filter(|name| name.ends_with(".md")).map(|name| format!("docs/{name}")).collect();
    names.sort();
    names.insert(0, "README.md".to_owned());
    names.into_iter().map(|name| (name.clone(), steps(&fs::read_to_string(root.join(name)).unwrap()))).collect()
}

fn steps(page: &str) -> Vec<Step> {
    let mut steps = Vec::new();
    for block in page.replace('\r', "").split("```").skip(1).step_by(2) {
        let (opening, text) = block.split_once('\n').unwrap_or_default();
        let opening: Vec<&str> = opening.split_whitespace().collect();
        if let ["toml" | "csv", name] = opening[..] {
            steps.push(Step::Save { name: name.to_owned(), text: text.to_owned() });
        }
        let is_script = matches!(opening.first(), Some(&("sh" | "bash"))) && !text.starts_with("$ ");
        let before = steps.len();
        for line in text.replace("\\\n", "").lines().map(str::trim).filter(|line| !line.is_empty()) {
            if let Some(line) = line.strip_prefix("$ ").or(is_script.then_some(line)) {
                steps.push(Step::Type { line: line.to_owned(), shown: Vec::new(), is_slow: opening.contains(&"slow") });
            } else if let Some(Step::Type { shown, .. }) = steps[before..].last_mut() {
                shown.push(line.to_owned());
            }
        }
    }
    steps
}

/// What follows the command's name, if `line` starts with it or with Cargo's way to run it.
pub fn after_sharebuf(line: &str) -> Option<&str> {
    ["sharebuf ", "cargo run --release -- ", "cargo run -- "].into_iter().find_map(|start| line.strip_prefix(start))
}

/// The arguments that `line` gives the command, up to a redirection or the like.
pub fn arguments(line: &str) -> Option<Vec<String>> {
    let words = shlex::split(after_sharebuf(line)?).unwrap_or_else(|| panic!("a shell cannot read `{line}`"));
    Some(
        words
            .into_iter()
            .take_while(|word| !word.starts_with(['>', '|', '&', ';']) && !word.starts_with("2>"))
            .collect(),
    )
}
