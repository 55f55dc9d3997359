//! The answer in a sentence.

use serde_json::Value;

use super::Kind;
use super::results::{Point, Results, Sample, list};
use crate::table;

pub fn sentence(results: &Results) -> String {
    let name = &results.design.name;
    match results.kind {
        Kind::Predict => match results.points.as_slice() {
            [only] if only.json["bounded"] == false => format!("No buffer is large enough for {name}'s traffic."),
            [only] if only.json["bounded"] == true => {
                let rooms: Vec<String> = list(&only.json["buffers"]).iter().map(Value::to_string).collect();
                format!("{name} loses nothing if its classes have room for {} messages.", rooms.join(", "))
            }
            points if points.iter().any(|point| point.json["bounded"].is_boolean()) => {
                let bounded = points.iter().filter(|point| point.json["bounded"] == true).count();
                format!("A finite buffer loses none of {name}'s messages at {bounded} of {} points.", points.len())
            }
            _ => format!("{name} is predicted to lose {}.", losses(results)),
        },
        Kind::Simulate => format!("In simulation, {name} lost {}.", losses(results)),
        Kind::Check => verdict(results, "In simulation"),
        // The JSON is the same for both, and a page must not pass a simulation off as a board.
        Kind::BoardCheck if std::env::args_os().any(|word| word == "--virtual") => {
            verdict(results, "On a virtual board")
        }
        Kind::BoardCheck => verdict(results, "On the board"),
        Kind::Size | Kind::Tune => choice(results),
    }
}

fn verdict(results: &Results, place: &str) -> String {
    let (name, verdict) = (&results.design.name, &results.json["verdict"]);
    let count = results.points.iter().filter(|point| point.json["verdict"] == *verdict).count();
    let share = match results.points.len() {
        1 => String::new(),
        all if all == count => format!(" at all {all} points"),
        all => format!(" at {count} of {all} points"),
    };
    match verdict.as_str() {
        Some("agree") if share.contains(" of ") => {
            format!("{place}, {name} agrees with its prediction{share}; the rest lost too few frames to tell.")
        }
        Some("agree") if share.is_empty() => {
            format!("{place}, {name} agrees with its prediction: it lost {}.", losses(results))
        }
        Some("agree") => format!("{place}, {name} agrees with its prediction{share}."),
        Some("disagree") => format!("{place}, {name} disagrees with its prediction{share}."),
        _ => {
            format!("{place}, {name} lost too few frames, once settled, to tell whether it agrees with its prediction.")
        }
    }
}

fn choice(results: &Results) -> String {
    let name = &results.design.name;
    if let Some(reason) = results.json["reason"].as_str() {
        return format!("{name} does not meet its target: {reason}.");
    }
    let Some(chosen) = results.points.iter().find(|point| point.json["scheme"] == results.json["chosen"]) else {
        return format!("No scheme was found for {name}.");
    };
    let (scheme, units) = (chosen.text("scheme"), chosen.units());
    let size = format!("{units} units ({})", table::bytes(units as usize * results.design.buffer.unit_bytes));
    if results.kind == Kind::Size {
        let saving = chosen.json["saving"].as_f64().filter(|&saving| saving >= 0.005);
        let saving = saving.map(|saving| format!(", {:.0}% less than one FIFO per queue", 100.0 * saving));
        return format!("{name} meets its target with {size} under the scheme {scheme}{}.", saving.unwrap_or_default());
    }
    let loss =
        chosen.predicted.sample("blocking", None).map(|sample| format!(", which lose {}", loss(sample, "frame")));
    format!("With {size}, {name}'s best limits are those of the scheme {scheme}{}.", loss.unwrap_or_default())
}

/// The whole buffer's loss, or in a sweep the least and the most.
fn losses(results: &Results) -> String {
    let sample = |point: &Point| {
        let side = point.seen();
        side.sample("blocking", None).map(|it| (it, "frame")).or_else(|| Some((side.sample("overflow", None)?, "unit")))
    };
    let mut points: Vec<_> = results.points.iter().filter_map(|point| Some((sample(point)?, point))).collect();
    points.sort_by(|a, b| a.0.0.value.total_cmp(&b.0.0.value));
    let words = |&((sample, thing), point): &((Sample, &str), &Point)| loss(sample, thing) + &results.place(point);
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
