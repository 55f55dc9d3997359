//! An output's worst case as a sum that an engineer can redo.

use sharebuf_spec::Buffer;
use sharebuf_spec::figures::{count, time};

use super::classes::{Output, Stay, within};
use super::layers::by_input;
use super::part::{Part, Reason};
use super::scan::Peak;

/// More kinds of lane, or of input, than this are only counted.
const MOST_TERMS: usize = 4;

/// Why an output holds so much.
pub(super) fn sentence(part: &Part) -> String {
    let Reason::Lanes(peak, apart) = &part.reason else { return of_lines(part) };
    let less = (*apart < peak.units).then(|| format!(", and its classes can hold only {apart} between them"));
    of_lanes(part.output, peak) + &less.unwrap_or_default()
}

/// Where the `shared` lanes' broadcasts take so many units, and all other frames so many.
pub(super) fn stored_once(shared: &[Stay], [broadcasts, others]: [f64; 2]) -> String {
    let Some(slowest) = shared.iter().max_by(|a, b| a.time().total_cmp(&b.time())) else { return String::new() };
    let (buffer, others_too) = (slowest.output.buffer, format!(", and all other frames can need {others}"));
    format!(
        "a broadcast is stored once, for at most {}, until its copy has left output {}; in that time broadcasts bring {} of \
         {} B ({}){}; that leaves {}",
        in_time(slowest.time(), buffer),
        name(slowest.output),
        in_units(broadcasts),
        buffer.unit_bytes,
        by_inputs(shared).1,
        if others > 0.0 { &others_too } else { "" },
        in_units(broadcasts + others)
    )
}

/// To follow that, how all `parts` come to these `units`.
pub(super) fn total(parts: &[Part], units: f64) -> String {
    let alike = parts.chunk_by(|a, b| a.units == b.units).map(|alike| match alike.len() {
        1 => alike[0].units.to_string(),
        outputs => format!("{outputs} × {}", alike[0].units),
    });
    let sum = parts.iter().map(|part| part.units).sum::<f64>();
    match Vec::from_iter(alike).join(" + ") {
        _ if parts.len() < 2 => String::new(),
        terms if units < sum => {
            format!("; the outputs need {terms} = {sum}, but share inputs, which leaves at most {units} at once")
        }
        terms => format!("; all outputs can be at their worst together, with {terms} = {sum}"),
    }
}

fn name(output: &Output) -> String {
    output.buffer.output_ports()[output.number].label(output.number)
}

/// Where what counts is how much each line can carry.
fn of_lines(part: &Part) -> String {
    let (output, buffer) = (part.output, part.output.buffer);
    let stays = |wait: f64| Vec::from_iter(output.lanes.iter().map(|&lane| Stay { lane, output, wait }));
    let wait = part.waits.iter().copied().fold(0.0, f64::max);
    let (claimed, terms) = by_inputs(&stays(wait));
    if matches!(part.reason, Reason::Stay) || claimed <= part.units {
        return format!(
            "no frame stays at output {} for more than {}, in which it is brought {} of {} B ({terms}); that leaves {}",
            name(output),
            in_time(stays(wait).iter().map(Stay::time).fold(0.0, f64::max), buffer),
            in_units(claimed),
            buffer.unit_bytes,
            in_units(part.units)
        );
    }
    let (claimed, terms) = by_inputs(&stays(part.time));
    let peak =
        Peak { units: part.units, time: part.time, sending: output.service.sends(part.time), claimed: vec![claimed] };
    sum(output, &peak, &terms)
}

/// The units that come within `stays`, and what each input has of them.
fn by_inputs(stays: &[Stay]) -> (f64, String) {
    let term = |(input, stays): (usize, Vec<Stay>)| {
        let (units, lane) = (within(&stays), stays[0].lane);
        let name = stays[0].output.buffer.input_ports()[input].label(input);
        let flows = if lane.crowd.sources() > 1 {
            format!(", whose {} flows share its line", lane.crowd.sources())
        } else {
            String::new()
        };
        (units, format!("{units} from input {name}{flows}"))
    };
    let (units, mut terms): (Vec<f64>, Vec<_>) =
        by_input(stays.iter().map(|it| (it.lane, *it))).into_iter().map(term).unzip();
    if terms.len() > MOST_TERMS + 1 {
        let rest = format!("and {} from {} more", units[MOST_TERMS..].iter().sum::<f64>(), terms.len() - MOST_TERMS);
        terms.splice(MOST_TERMS.., [rest]);
    }
    (units.iter().sum(), terms.join("; "))
}

fn of_lanes(output: &Output, peak: &Peak) -> String {
    let name = name(output);
    if peak.claimed.is_empty() {
        return format!(
            "output {name} is never sure to fall idle, so it may hold a burst of every flow at once, with all that comes \
             in a stall and the frames that are arriving: {} units",
            peak.units
        );
    }
    sum(output, peak, &terms(output, peak))
}

/// What `output` has been brought at its `peak`, in these `terms`, less what it has freed.
fn sum(output: &Output, peak: &Peak, terms: &str) -> String {
    let (buffer, name) = (output.buffer, name(output));
    let lead = output.lanes.iter().map(|lane| output.service.head_start(lane)).fold(0.0, f64::max);
    let (claimed, stalled) = (peak.claimed.iter().sum::<f64>().max(peak.units), peak.time - peak.sending);
    let mut spent = vec![format!("{} go by before a frame is whole and through the core", in_time(lead, buffer))];
    spent.extend((stalled > 0.5).then(|| format!("it is stalled for {}", in_time(stalled, buffer))));
    spent.extend((peak.sending > 0.5).then(|| format!("it sends for {}", in_time(peak.sending, buffer))));
    let freed = claimed - peak.units;
    format!(
        "in the worst {}, output {name} is brought {} of {} B ({terms}) and frees {freed}, since {}; that leaves {}",
        in_time(lead + peak.time, buffer),
        in_units(claimed),
        buffer.unit_bytes,
        spent.join(", and "),
        in_units(peak.units)
    )
}

fn in_units(units: f64) -> String {
    count(units as usize, "unit")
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
