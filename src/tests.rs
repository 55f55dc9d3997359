//! The help and the manual, held to the argument parser.

#[allow(dead_code)]
#[path = "../tests/product/command_line/manual/pages.rs"]
mod pages;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use self::pages::{Step, arguments, pages};
use crate::commands::Cli;

/// Why the parser refuses `line`, if it is one of ours.
fn refusal(line: &str) -> Option<String> {
    let error = Cli::try_parse_from(["sharebuf".to_owned()].into_iter().chain(arguments(line)?)).err()?;
    (![ErrorKind::DisplayHelp, ErrorKind::DisplayVersion].contains(&error.kind())).then(|| format!("`{line}`: {error}"))
}

/// Each command that does something, with the words that call it.
fn commands(words: &str, parent: &clap::Command) -> Vec<(String, clap::Command)> {
    let of_child = |child: &clap::Command| {
        let words = format!("{words} {}", child.get_name());
        if child.has_subcommands() { commands(&words, child) } else { vec![(words, child.clone())] }
    };
    parent.get_subcommands().filter(|child| !child.is_hide_set()).flat_map(of_child).collect()
}

#[test]
fn every_commands_help_has_an_example_that_is_accepted() {
    Cli::command().debug_assert();
    for (words, command) in commands("sharebuf", &Cli::command()) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples: Vec<&str> = help.lines().filter_map(|line| Some(&line[line.find(&words)?..])).collect();
        assert!(!examples.is_empty(), "`{words} --help` has no example");
        examples.into_iter().for_each(|example| assert_eq!(refusal(example), None));
    }
}

#[test]
fn every_command_line_in_the_manual_is_accepted() {
    assert!(refusal("sharebuf check a.toml --fames 100 > out").is_some());
    for (page, steps) in pages() {
        for step in steps {
            if let Step::Type { line, .. } = step {
                assert_eq!(refusal(&line), None, "in {page}");
            }
        }
    }
}

#[test]
fn the_page_of_commands_has_every_command_and_flag() {
    let page = include_str!("../docs/commands.md");
    for (words, command) in commands("sharebuf", &Cli::command()) {
        let flags = command.get_arguments().filter(|flag| !flag.is_hide_set()).filter_map(|flag| flag.get_long());
        for wanted in flags.map(|flag| format!("--{flag}")).chain([words]) {
            assert!(page.contains(&wanted), "docs/commands.md lacks `{wanted}`");
        }
    }
}
