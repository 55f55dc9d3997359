//! The report as one HTML page, with no script and nothing to fetch.

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use sharebuf_check::Verdict;

use super::{answer, summary};
use crate::failure::Result;
use crate::render::findings::{Findings, Goal, Search};
use crate::render::plot;
use crate::render::plot::figure::{Figure, NARROW, WIDE};
use crate::render::table::Table;
use crate::render::view::View;
use crate::render::{capture, describe, inputs};

const VERSION: &str = concat!("sharebuf ", env!("CARGO_PKG_VERSION"));

/// More lines than this in a list are only counted.
const MOST_LINES: usize = 12;

/// What it takes to repeat a result.
pub struct Origin {
    pub seed: u64,
    /// The command, as a shell takes it.
    pub command_line: String,
}

/// The page, for saving as `path`.
pub fn page(view: &View, origin: &Origin, path: &Path) -> Result<String> {
    let figures = plot::figures(view).iter().map(figure).collect::<Result<Vec<_>>>()?;
    let doubts = view.findings.capture().map_or(&[][..], |capture| &capture.doubts);
    let warnings = Vec::from_iter(view.warnings().into_iter().filter(|warning| !doubts.contains(warning)));
    let ports = Vec::from_iter(view.findings.capture().into_iter().flat_map(capture::ports));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content=(VERSION);
                link rel="icon" href="data:,";
                title { (view.design.name) ": sharebuf " (command_name(view.findings)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main {
                h1 class=(tone(view.findings)) { (answer::sentence(view)) }
                @for doubt in doubts { p { strong { "Doubt: " } (doubt) } }
                p.subject { @for line in subject(view) { (line) br; } }
                (lines("What disagrees", &summary::mismatches(view)))
                @for figure in figures { (figure) }
                h2 { "Figures" }
                (table(&summary::table(view)))
                @if let Some(inputs) = inputs::table(view) { h2 { "Each input" } (table(&inputs)) }
                (lines("The capture's ports", &ports))
                (lines("Warnings", &warnings))
                h2 { "To repeat this" }
                p { "It was made by " (VERSION) " with seed " (origin.seed) ", by this command from the design below." }
                pre #command { (origin.command_line) }
                pre #design { (view.design.to_toml_for(path)) }
            } }
        }
    };
    Ok(page.into_string() + "\n")
}

fn command_name(findings: &Findings) -> &'static str {
    match findings {
        Findings::Predicted(_) => "predict",
        Findings::Simulated(_) => "simulate",
        Findings::Checked(_) => "check",
        Findings::Board(..) => "board check",
        Findings::Search(Search { goal: Goal::Size, .. }) => "size",
        Findings::Search(Search { goal: Goal::Tune, .. }) => "tune",
    }
}

fn tone(findings: &Findings) -> &'static str {
    match findings.verdict() {
        _ if findings.is_unmet() => "bad",
        _ if findings.capture().is_some_and(|capture| !capture.doubts.is_empty()) => "unsure",
        Some(Verdict::Agree) => "good",
        Some(_) => "unsure",
        None => "plain",
    }
}

/// What was worked on, and how.
fn subject(view: &View) -> Vec<String> {
    let searched = view.findings.search().map(|search| search.subject(view.design));
    let design = describe::design(searched.as_ref().unwrap_or(view.design));
    let mut lines: Vec<String> = design.lines().map(str::to_owned).collect();
    lines.extend(view.findings.capture().map(|it| format!("capture: {} frames, {} bytes", it.frames, it.bytes)));
    let predictions = || view.points.iter().filter_map(|point| point.prediction);
    let mut methods: Vec<_> = predictions().map(|prediction| prediction.method.name()).collect();
    methods.sort_unstable();
    methods.dedup();
    if !methods.is_empty() {
        let is_exact = predictions().all(|prediction| prediction.exact);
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
