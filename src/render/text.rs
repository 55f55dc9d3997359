//! What a command prints, for people to read.

mod check;
mod layout;
mod periodic;
mod predict;
mod simulate;
mod sizing;

use sharebuf_bsp::Totals;
use sharebuf_spec::PortRate;
use sharebuf_spec::{Design, Traffic};

use super::findings::{Findings, LineRate, Link};
use super::view::{Point, View};
use super::{capture, describe, evidence, inputs};

/// The lines that say what was worked on and how, and then the tables.
pub fn tables(view: &View) -> String {
    let (design, capture) = (view.design, view.findings.capture().map(capture::lines));
    let of_run = || [Some(describe::design(design)), capture.clone(), Some(simulation(view))];
    let evidence = || evidence::lines(design, view.findings).join("\n");
    let by_input = || inputs::table(view).map(|table| table.to_string()).unwrap_or_default();
    let (heading, body): (Vec<Option<String>>, _) = match view.findings {
        Findings::Predicted(predicted) => (
            vec![Some(describe::design(design)), Some(PortRate::of(&design.buffer).to_string()), capture],
            layout::paragraphs([predict::tables(design, &predicted.points), by_input(), evidence()]),
        ),
        Findings::Simulated(simulated) => {
            (of_run().into(), layout::paragraphs([simulate::table(view, &simulated.points), by_input()]))
        }
        Findings::Checked(checked) => {
            let (methods, table) = match periodic::comparison(view, &checked.points) {
                Some((sizes, table)) => {
                    (format!("{}, and the core's preemption delay\n{sizes}", check::methods(view)), table)
                }
                None => (check::methods(view), check::table(view)),
            };
            let body = [table, by_input(), check::beside(view, checked), check::conclusion(checked)];
            (of_run().into_iter().chain([Some(methods)]).collect(), layout::paragraphs(body))
        }
        Findings::Board(run, checked) => {
            let frames: u64 = checked.points.iter().map(|point| point.measured.overall_offered_frames).sum();
            let cycles: u64 = checked.points.iter().map(|point| point.measured.cycles).sum();
            let stepped = format!("stepped: {frames} frames counted in {cycles} cycles, every word checked");
            (
                [line_rate(design, run), stepped, check::methods(view)].map(Some).into(),
                format!("{}\n\n{}", check::table(view), check::conclusion(checked)),
            )
        }
        Findings::Search(search) => (
            vec![Some(describe::design(&search.subject(design))), capture],
            layout::paragraphs([sizing::report(&search.answer), evidence()]),
        ),
    };
    format!("{}\n\n{body}", Vec::from_iter(heading.into_iter().flatten()).join("\n"))
}

/// The design, its board, and what that did at line rate.
pub fn line_rate(design: &Design, run: &LineRate) -> String {
    let board = match &run.link {
        Link::Virtual => "a virtual board".to_owned(),
        Link::Serial { port, .. } => format!("the board on {port}"),
        Link::FrontPanel { .. } => "the XEM6010".to_owned(),
    };
    let Totals { cycles, delivered_frames, delivered_words, lost_frames, .. } = run.totals;
    format!(
        "{}\nhardware: {board}\nline rate: {cycles} cycles, {delivered_frames} frames delivered and {lost_frames} lost, \
         all {delivered_words} words right",
        describe::design(design)
    )
}

/// How the core was driven, and how much was simulated.
fn simulation(view: &View) -> String {
    let how = match view.design.traffic {
        Some(Traffic::Poisson(_)) => "stepped",
        Some(Traffic::Bursts(_)) => "stepped by slots",
        Some(Traffic::Periodic(_)) => "worst-case and sporadic patterns",
        Some(Traffic::Messages(_)) => "at line timing",
        _ => "free-running",
    };
    let tallies = || view.points.iter().filter_map(Point::simulated).map(|point| &point.tally);
    let frames: u64 = tallies().map(|tally| tally.overall.offered_frames).sum();
    let cycles: u64 = tallies().map(|tally| tally.simulated_cycles).sum();
    let with_copies = tallies().filter_map(|tally| Some(tally.split.as_ref()?.simulated_frames)).reduce(|a, b| a + b);
    let split = with_copies.map_or(String::new(), |frames| format!("; split into copies for {frames} frames"));
    format!("hardware: {how}, {frames} frames counted, {cycles} cycles simulated{split}, every byte checked")
}
