//! The report as one HTML page, with no script and nothing to fetch.

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figure::{Figure, NARROW, WIDE};
use super::results::Results;
use super::{Kind, answer, summary};
use crate::describe;
use crate::failure::Result;
use crate::table::Table;

const VERSION: &str = concat!("sharebuf ", env!("CARGO_PKG_VERSION"));

/// More lines than this in a list are only counted.
const MOST_LINES: usize = 12;

/// The page, for saving as `path`.
pub fn html(results: &Results, figures: &[Figure], seed: u64, path: &Path) -> Result<String> {
    let figures = figures.iter().map(figure).collect::<Result<Vec<_>>>()?;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content=(VERSION);
                link rel="icon" href="data:,";
                title { (results.design.name) ": sharebuf " (command_name(results.kind)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main {
                h1 class=(tone(results)) { (answer::sentence(results)) }
                p.subject { @for line in subject(results) { (line) br; } }
                (lines("What disagrees", &summary::mismatches(results)))
                @for figure in figures { (figure) }
                h2 { "Figures" }
                (table(&summary::table(results)))
                (lines("Warnings", &results.warnings()))
                h2 { "To repeat this" }
                p { "It was made by " (VERSION) " with seed " (seed) ", by this command from the design below." }
                pre #command { (command_line()) }
                pre #design { (results.design.to_toml_for(path)) }
            } }
        }
    };
    Ok(page.into_string() + "\n")
}

fn command_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Predict => "predict",
        Kind::Simulate => "simulate",
        Kind::Check => "check",
        Kind::BoardCheck => "board check",
        Kind::Size => "size",
        Kind::Tune => "tune",
    }
}

fn tone(results: &Results) -> &'static str {
    match results.json["verdict"].as_str() {
        Some("agree") => "good",
        Some("disagree") => "bad",
        Some(_) => "unsure",
        None if results.json["reason"].is_string() => "bad",
        None => "plain",
    }
}

/// What was worked on, and how.
fn subject(results: &Results) -> Vec<String> {
    let mut design = results.design.clone();
    if results.compares_schemes() {
        design.sweep.units.clear();
    }
    if results.kind == Kind::Size {
        design.buffer.units = 0;
    }
    let mut lines: Vec<String> = describe::design(&design).lines().map(str::to_owned).collect();
    let capture = &results.json["capture"];
    if capture.is_object() {
        lines.push(format!("capture: {} frames, {} bytes", capture["frames"], capture["bytes"]));
    }
    let mut methods: Vec<_> = results.points.iter().filter_map(|point| point.predicted.0["method"].as_str()).collect();
    methods.sort_unstable();
    methods.dedup();
    if !methods.is_empty() {
        let is_exact = results.points.iter().all(|point| point.predicted.0["exact"] != false);
        lines.push(format!("predicted by: {}{}", methods.join(", "), if is_exact { " (exact)" } else { "" }));
    }
    lines
}

/// A plot is drawn twice, since one that merely shrank would be unreadable on a phone.
fn figure(figure: &Figure) -> Result<Markup> {
    Ok(html! {
        h2 { (figure.title) }
        figure {
            div.wide role="img" aria-label=(figure.title) { (PreEscaped(figure.svg(WIDE)?)) }
            div.narrow role="img" aria-label=(figure.title) { (PreEscaped(figure.svg(NARROW)?)) }
            @if !figure.caption.is_empty() { figcaption { (figure.caption) } }
        }
    })
}

fn table(table: &Table) -> Markup {
    let columns = table.columns();
    let rows = columns.first().map_or(0, Vec::len);
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for column in &columns { th scope="col" { (column[0]) } } } }
            tbody { @for row in 1..rows { tr { @for column in &columns { td { (column[row]) } } } } }
        } }
    }
}

fn lines(heading: &str, lines: &[impl AsRef<str>]) -> Markup {
    html! {
        @if !lines.is_empty() {
            h2 { (heading) }
            ul {
                @for line in lines.iter().take(MOST_LINES) { li { (line.as_ref()) } }
                @if lines.len() > MOST_LINES { li { "and " (lines.len() - MOST_LINES) " more, which --json lists" } }
            }
        }
    }
}

/// This run's command, as a shell takes it.
fn command_line() -> String {
    let quoted = |word: std::ffi::OsString| {
        let word = word.to_string_lossy();
        shlex::try_quote(&word).map_or_else(|_| word.to_string(), String::from)
    };
    ["sharebuf".to_owned()].into_iter().chain(std::env::args_os().skip(1).map(quoted)).collect::<Vec<_>>().join(" ")
}
