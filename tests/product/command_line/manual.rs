//! The manual's commands do what it shows, and its links lead somewhere. `docs/contributing.md` gives the rules.

mod pages;

use std::fs;
use std::path::Path;
use std::process::Command;

use self::pages::{Step, after_sharebuf, arguments, pages};
use crate::harness::{Folder, Ran, example_program};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn copy(from: &Path, folder: &Folder, name: &str) {
    match fs::read_dir(from) {
        Ok(entries) => entries.map(Result::unwrap).for_each(|entry| {
            copy(&entry.path(), folder, &format!("{name}/{}", entry.file_name().display()));
        }),
        Err(_) => folder.write(name, fs::read(from).unwrap()),
    }
}

/// Whether the command with these arguments can run here.
fn can_run(arguments: &[String], folder: &Folder) -> bool {
    let has = |word: &str| arguments.iter().any(|argument| argument.split('=').next() == Some(word));
    let needs_fpga =
        has("--estimate") || has("board") && ["build", "flash", "--port", "--front-panel"].into_iter().any(has);
    let design = arguments.iter().find(|argument| argument.ends_with(".toml")).filter(|_| !has("init"));
    let is_stand_in = design.is_some_and(|file| !file.starts_with("examples/") && !folder.path(file).exists());
    !needs_fpga && !is_stand_in
}

/// A shell that does `line`, if that is a line to run.
fn shell(line: &str, folder: &Folder) -> Option<Command> {
    let (program, rest) = if let Some(rest) = after_sharebuf(line) {
        can_run(&arguments(line)?, folder).then(|| (env!("CARGO_BIN_EXE_sharebuf").into(), rest))?
    } else if let Some(rest) = line.strip_prefix("cargo run --example ") {
        let (name, rest) = rest.split_once(" -- ").unwrap_or((rest, ""));
        (example_program(name), rest)
    } else {
        ("iverilog".into(), line.strip_prefix("iverilog ")?)
    };
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("\"$0\" {rest}")])
        .arg(program)
        .current_dir(folder.path(""))
        .env("HOME", folder.path(""));
    Some(shell)
}

/// Follows a page in a folder of its own. It gives the count of commands run, or the first that went wrong.
fn follow(steps: &[Step]) -> Result<usize, String> {
    let (folder, mut count) = (Folder::with(""), 0);
    copy(&Path::new(ROOT).join("examples"), &folder, "examples");
    let spaced = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    for step in steps {
        let (line, shown, is_slow) = match step {
            Step::Save { name, text } => {
                folder.write(name, text);
                continue;
            }
            Step::Type { line, shown, is_slow } => (line, shown, *is_slow),
        };
        let is_ours =
            |word: &&str| ["examples/", "scripts/", "bench/", "formal/"].iter().any(|it| word.starts_with(it));
        let mut paths = line.split(' ').filter(is_ours).filter(|path| !path.contains(['*', '{', '$']));
        if let Some(path) = paths.find(|path| !Path::new(ROOT).join(path).exists()) {
            return Err(format!("`{line}` names {path}, which does not exist"));
        }
        let Some(mut shell) = shell(line, &folder).filter(|_| !is_slow) else { continue };
        let ran = Ran::of(&mut shell);
        let printed = format!("{}{}", ran.stderr, ran.stdout);
        let is_printed = |wanted: &String| {
            let mut lines = printed.lines().map(spaced);
            match wanted.strip_suffix('…') {
                Some(start) => lines.any(|line| line.starts_with(&spaced(start))),
                None => lines.any(|line| line == spaced(wanted)),
            }
        };
        if ran.status != Some(0) || !shown.iter().all(is_printed) {
            return Err(format!("`{line}` ended with {:?}, and printed:\n{printed}", ran.status));
        }
        count += 1;
    }
    Ok(count)
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_commands_that_the_manual_shows_work_and_print_what_it_shows() {
    let mut faults = Vec::new();
    for (page, steps) in pages() {
        match follow(&steps) {
            Ok(count) if page == "docs/tutorial.md" => assert_eq!(count, steps.len() - 1, "all but its file is run"),
            Ok(_) => {}
            Err(fault) => faults.push(format!("{page}: {fault}")),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_page_that_shows_other_output_than_the_commands_is_noticed() {
    let page =
        |shown: &str| [Step::Type { line: "sharebuf --version".into(), shown: vec![shown.into()], is_slow: false }];
    assert_eq!(follow(&page(concat!("sharebuf ", env!("CARGO_PKG_VERSION")))), Ok(1));
    assert!(follow(&page("sharebuf 0.0.0")).is_err());
}

#[test]
fn every_link_leads_to_a_file_and_a_heading_that_exist() {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut broken = Vec::new();
    for (page, _) in pages() {
        let path = Path::new(ROOT).join(&page);
        let text = fs::read_to_string(&path).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there = target.exists() && (heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading));
            if !is_there && !link.contains("://") {
                broken.push(format!("{page}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
