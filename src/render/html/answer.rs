//! The answer in a sentence.

use sharebuf_check::{PredictedPoint, Verdict};

use crate::render::evidence;
use crate::render::findings::{Findings, Goal, LineRate, Link, Search};
use crate::render::side::{Quantity, Sample, Side};
use crate::render::table;
use crate::render::view::{Point, View};

pub fn sentence(view: &View) -> String {
    let first = match view.findings {
        Findings::Predicted(predicted) => prediction(view, &predicted.points),
        Findings::Simulated(_) => format!("In simulation, {} lost {}.", view.design.name, losses(view)),
        Findings::Checked(checked) => verdict(view, checked.verdict, "In simulation"),
        // A page must not pass a simulation off as a board.
        Findings::Board(LineRate { link: Link::Virtual, .. }, checked) => {
            verdict(view, checked.verdict, "On a virtual board")
        }
        Findings::Board(_, checked) => verdict(view, checked.verdict, "On the board"),
        Findings::Search(search) => choice(view, search),
    };
    let as_sentence = |line: String| format!("{}{}.", line[..1].to_uppercase(), line[1..].trim_end_matches('.'));
    Vec::from_iter([first].into_iter().chain(evidence::lines(view.design, view.findings).into_iter().map(as_sentence)))
        .join(" ")
}

fn prediction(view: &View, points: &[PredictedPoint]) -> String {
    let name = &view.design.name;
    let bounded = Vec::from_iter(points.iter().map(|point| point.prediction.bounded));
    match bounded.as_slice() {
        [Some(false)] => format!("No buffer is large enough for {name}'s traffic."),
        [Some(true)] => {
            let rooms = Vec::from_iter(points[0].prediction.buffers.iter().map(u64::to_string));
            format!("{name} loses nothing if its classes have room for {} messages.", rooms.join(", "))
        }
        all if all.iter().any(Option::is_some) => {
            let count = all.iter().filter(|&&bounded| bounded == Some(true)).count();
            format!("A finite buffer loses none of {name}'s messages at {count} of {} points.", all.len())
        }
        _ if points
            .iter()
            .all(|point| point.prediction.blocking.is_empty() && point.prediction.worst_case.is_some()) =>
        {
            format!("{name}'s periodic traffic has a worst case.")
        }
        _ => format!("{name} is predicted to lose {}.", losses(view)),
    }
}

fn verdict(view: &View, verdict: Verdict, place: &str) -> String {
    let (name, count, all) = (&view.design.name, view.count(verdict), view.points.len());
    let share = match all {
        1 => String::new(),
        _ if count == all => format!(" at all {all} points"),
        _ => format!(" at {count} of {all} points"),
    };
    match verdict {
        Verdict::Agree if all == 1 => format!("{place}, {name} agrees with its prediction: it lost {}.", losses(view)),
        Verdict::Agree if count < all => {
            format!("{place}, {name} agrees with its prediction{share}; the rest lost too few frames to tell.")
        }
        Verdict::Agree => format!("{place}, {name} agrees with its prediction{share}."),
        Verdict::Disagree => format!("{place}, {name} disagrees with its prediction{share}."),
        Verdict::Unresolved => {
            format!("{place}, {name} lost too few frames, once settled, to tell whether it agrees with its prediction.")
        }
    }
}

fn choice(view: &View, Search { goal, answer, .. }: &Search) -> String {
    let name = &view.design.name;
    if let Some(reason) = &answer.reason {
        return format!("{name} does not meet its target: {reason}.");
    }
    let chosen = answer.chosen.map(|at| &answer.results[at]);
    let Some((scheme, best)) = chosen.and_then(|result| Some((result.scheme.name(), result.best.as_ref()?))) else {
        return format!("No scheme was found for {name}.");
    };
    let units = best.design.buffer.units;
    let size = format!("{units} units ({})", table::bytes(units * view.design.buffer.unit_bytes));
    if *goal == Goal::Size {
        let saving = best.saving.filter(|&saving| saving >= 0.005);
        let saving = saving.map(|saving| format!(", {:.0}% less than one FIFO per queue", 100.0 * saving));
        return format!("{name} meets its target with {size} under the scheme {scheme}{}.", saving.unwrap_or_default());
    }
    let blocking = Side::Predicted(&best.prediction).sample(Quantity::Blocking, None);
    let loss = blocking.map(|sample| format!(", which lose {}", loss(sample, "frame")));
    format!("With {size}, {name}'s best limits are those of the scheme {scheme}{}.", loss.unwrap_or_default())
}

/// The whole buffer's loss, or in a sweep the least and the most.
fn losses(view: &View) -> String {
    let sample = |point: &Point| {
        let frames = point.overall(Quantity::Blocking).map(|it| (it, "frame"));
        frames.or_else(|| Some((point.overall(Quantity::Overflow)?, "unit")))
    };
    let mut points: Vec<_> = view.points.iter().filter_map(|point| Some((sample(point)?, point))).collect();
    points.sort_by(|a, b| a.0.0.value.total_cmp(&b.0.0.value));
    let words = |&((sample, thing), point): &((Sample, &str), &Point)| loss(sample, thing) + &view.place(point);
    match points.as_slice() {
        [] => "an unknown share of its frames".to_owned(),
        [only] => words(only),
        [.., most] if most.0.0.high() == 0.0 => "nothing at any point".to_owned(),
        [least, .., most] => format!("{}, and {}", words(least), words(most)),
    }
}

fn loss(sample: Sample, thing: &str) -> String {
    let one_in = |share: f64| {
        let rounded = format!("{:.1e}", 1.0 / share);
        rounded.parse::<f64>().ok().filter(|&count| count < 1e9).map_or(rounded, |count| grouped(count as u64))
    };
    match sample.value {
        ..1e-300 if sample.high() >= 1e-300 => format!("fewer than 1 {thing} in {}", one_in(sample.high())),
        ..1e-300 => format!("no {thing}s"),
        share @ ..0.01 => format!("1 {thing} in {}", one_in(share)),
        share => format!("{:.1}% of the {thing}s", 100.0 * share),
    }
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_is_told_as_people_say_it() {
        let told = [0.0, 0.25, 8.1e-5, 1e-12].map(|share| loss(Sample::exact(share), "frame"));
        assert_eq!(told, ["no frames", "25.0% of the frames", "1 frame in 12,000", "1 frame in 1.0e12"]);
        assert_eq!(
            loss(Sample { value: 0.0, interval: Some([0.0, 1e-6]) }, "frame"),
            "fewer than 1 frame in 1,000,000"
        );
    }
}
