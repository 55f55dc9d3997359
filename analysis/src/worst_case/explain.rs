//! An output's worst case as a sum that an engineer can redo.

use sharebuf_spec::Buffer;
use sharebuf_spec::figures::time;

use super::classes::Output;
use super::joint::Part;
use super::scan::Peak;

/// More kinds of lane than this are only counted.
const MOST_TERMS: usize = 4;

/// Why `output`, which has this `number`, holds so much at its `peak`. Its classes' own bounds add up to `apart`.
pub(super) fn sentence(number: usize, output: &Output, peak: &Peak, apart: f64) -> String {
    let less = (apart < peak.units).then(|| format!(", and its classes can hold only {apart} between them"));
    sum(number, output, peak) + &less.unwrap_or_default()
}

/// To follow that, how all `parts` come to these `units`.
pub(super) fn total(parts: &[Part], units: f64) -> String {
    let (terms, sum) =
        (parts.iter().map(|part| part.units.to_string()), parts.iter().map(|part| part.units).sum::<f64>());
    match Vec::from_iter(terms).join(" + ") {
        _ if parts.len() < 2 => String::new(),
        terms if units < sum => {
            format!("; the outputs need {terms} = {sum}, but share inputs, which leaves at most {units} at once")
        }
        terms => format!("; all outputs can be at their worst together, with {terms} = {sum}"),
    }
}

fn sum(number: usize, output: &Output, peak: &Peak) -> String {
    let (buffer, service) = (output.buffer, output.service);
    let name = buffer.output_ports()[number].label(number);
    if peak.claimed.is_empty() {
        return format!(
            "output {name} is never sure to fall idle, so it may hold a burst of every flow at once, with all that comes \
             in a stall and the frames that are arriving: {} units",
            peak.units
        );
    }
    let lead =
        output.lanes.iter().map(|lane| lane.lead[1]).fold(0.0, f64::max) + service.credit_rounds + service.release;
    let (claimed, stalled) = (peak.claimed.iter().sum::<f64>(), peak.time - peak.sending);
    let mut spent = vec![format!("{} go by before a frame is whole and through the core", in_time(lead, buffer))];
    spent.extend((stalled > 0.5).then(|| format!("it is stalled for {}", in_time(stalled, buffer))));
    spent.extend((peak.sending > 0.5).then(|| format!("it sends for {}", in_time(peak.sending, buffer))));
    let freed = claimed - peak.units;
    format!(
        "in the worst {}, output {name} is brought {} of {} B ({}) and frees {freed}, since {}; that leaves {}",
        in_time(lead + peak.time, buffer),
        in_units(claimed),
        buffer.unit_bytes,
        terms(output, peak),
        spent.join(", and "),
        in_units(peak.units)
    )
}

fn in_units(units: f64) -> String {
    format!("{units} unit{}", if units == 1.0 { "" } else { "s" })
}

fn in_time(cycles: f64, buffer: &Buffer) -> String {
    time(cycles * 1e-6 / buffer.clock_mhz)
}

/// What the lanes bring, with those that are alike as one product.
fn terms(output: &Output, peak: &Peak) -> String {
    let mut terms: Vec<(String, usize)> = Vec::new();
    for (lane, claimed) in output.lanes.iter().zip(&peak.claimed) {
        let burst = if lane.burst > 1.0 { format!("{} × ", lane.burst) } else { String::new() };
        let late = (lane.jitter > 0.5).then(|| format!(", up to {} late", in_time(lane.jitter, output.buffer)));
        let every = in_time(lane.every, output.buffer);
        let term = format!("{claimed}, at {burst}{} every {every}{}", lane.units, late.unwrap_or_default());
        match terms.iter_mut().find(|(known, _)| *known == term) {
            Some((_, count)) => *count += 1,
            None => terms.push((term, 1)),
        }
    }
    let more = terms.split_off(terms.len().min(MOST_TERMS)).iter().map(|(_, count)| count).sum::<usize>();
    let told = terms.into_iter().map(|(term, count)| if count > 1 { format!("{count} × {term}") } else { term });
    Vec::from_iter(told.chain((more > 0).then(|| format!("and {more} more flows")))).join("; ")
}
