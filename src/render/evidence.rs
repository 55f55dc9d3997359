//! What a worst case, and a run on the core that confirms a size, come to in words.

use sharebuf_analysis::{WorstCase, queue_name};
use sharebuf_check::{Confirmation, Evidence, WorstPhases};
use sharebuf_spec::Design;

use super::findings::Findings;
use super::table::{estimate, time};

/// The lines that go with `findings` in every format for people.
pub fn lines(design: &Design, findings: &Findings) -> Vec<String> {
    match findings {
        Findings::Predicted(predicted) => match predicted.points.as_slice() {
            [only] => only.prediction.worst_case.iter().flat_map(explanation).collect(),
            _ => Vec::new(),
        },
        Findings::Checked(checked) => {
            let played = checked.points.iter().filter_map(|point| Some((&point.point, point.worst_phases.as_ref()?)));
            let at = |point| {
                if checked.points.len() > 1 {
                    format!("at {}, ", sharebuf_check::Setting::of(point))
                } else {
                    String::new()
                }
            };
            played.filter(|(_, it)| it.patterns > 0).map(|(point, it)| at(point) + &worst_phases(design, it)).collect()
        }
        Findings::Search(search) => {
            let best = search.answer.chosen.and_then(|at| search.answer.results[at].best.as_ref());
            let why =
                best.and_then(|best| explanation(best.prediction.worst_case.as_ref().filter(|it| it.guaranteed)?));
            let sums = search.answer.chosen.into_iter().flat_map(|at| search.answer.results[at].explanation.clone());
            sums.chain(why).chain(search.confirmation.iter().map(|it| confirmation(design, it))).collect()
        }
        Findings::Simulated(_) | Findings::Board(..) => Vec::new(),
    }
}

/// The name of a side of a comparison, and its share of damaged rounds with the interval for each trigger.
type Side<'a> = (&'a str, &'a [f64], &'a [[f64; 2]]);

/// A line for each flow that sends `together`, with its damaged rounds on each side.
pub fn damaged_rounds(sides: &[Side]) -> Vec<String> {
    let triggers = sides.iter().map(|(_, shares, _)| shares.len()).max().unwrap_or(0);
    let line = |trigger: usize| {
        let side = |(name, shares, intervals): &Side| {
            format!("{name}{}", estimate(shares.get(trigger).copied(), intervals.get(trigger).copied()))
        };
        let whose = if triggers > 1 { format!(" of trigger {trigger}") } else { String::new() };
        format!("damaged rounds{whose}: {}", Vec::from_iter(sides.iter().map(side)).join(", "))
    };
    (0..triggers).map(line).collect()
}

fn explanation(worst: &WorstCase) -> Option<String> {
    worst.explanation.as_ref().map(|sum| format!("Worst case: {sum}."))
}

fn worst_phases(design: &Design, played: &WorstPhases) -> String {
    let WorstPhases { bound, offered_frames, lost_frames, overall_peak_queue, max_delay, smaller, .. } = played;
    let mut line = format!("at the worst phases the core lost {lost_frames} of {offered_frames} frames");
    line.extend(bound.units.map(|units| format!(", and held {overall_peak_queue} units against a bound of {units}")));
    let slowest = (0..max_delay.len()).max_by(|&a, &b| max_delay[a].total_cmp(&max_delay[b]));
    if let Some((queue, most)) = slowest.and_then(|queue| Some((queue, bound.delay[queue]?))) {
        let [met, most] = [max_delay[queue], most].map(|cycles| time(cycles * 1e-6 / design.buffer.clock_mhz));
        line +=
            &format!("; the longest delay, in queue {}, was {met} against {most}", queue_name(&design.buffer, queue));
    }
    line.extend(smaller.map(|it| format!("; with {} units it lost {}", it.units, it.lost_frames)));
    line
}

fn confirmation(design: &Design, Confirmation { confirmed, grown_from, evidence, .. }: &Confirmation) -> String {
    let seen = match evidence {
        Evidence::None { cause } => return format!("Not confirmed on the core: {cause}."),
        Evidence::WorstPhases(played) => worst_phases(design, played),
        Evidence::Capture { offered_frames, lost_frames } => {
            format!("it lost {lost_frames} of the capture's {offered_frames} frames")
        }
        Evidence::Sample { offered_frames, lost_frames, blocking_below, settled } => {
            let bounds = design.target.iter().flat_map(|target| target.blocking.iter().chain([&target.damaged_rounds]));
            let least = bounds.copied().fold(f64::INFINITY, f64::min);
            let reach = blocking_below.map(|high| match high > 2.0 * least {
                true => {
                    let target = if least > 0.0 { format!("{least:e}") } else { "no loss at all".to_owned() };
                    format!(", which can show only that blocking is below {high:.1e}; {target} rests on the model")
                }
                false => format!(", which shows that each queue's blocking is below {high:.1e}"),
            });
            let short = if *settled { "" } else { ". The run was too short for the buffer to settle" };
            format!("it lost {lost_frames} of {offered_frames} frames{}{short}", reach.unwrap_or_default())
        }
    };
    let grown = grown_from.map(|units| format!(", after growing from {units} units")).unwrap_or_default();
    format!("{} on the core{grown}: {seen}.", if *confirmed { "Confirmed" } else { "Missed" })
}
