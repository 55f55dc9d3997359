//! What all outputs hold together.

use std::collections::BTreeSet;

use super::classes::{Stay, within};
use super::part::Part;
use super::{explain, joint, priced};

/// The work that the searches of outputs which share inputs may take.
const WORK: usize = 3_000_000;

/// The whole buffer.
pub(super) struct Total {
    pub units: f64,
    /// For some outputs, how long they have then been busy.
    pub times: Vec<(usize, f64)>,
    pub explanation: Option<String>,
}

/// Of all outputs. `stays` are those of all lanes.
pub(super) fn of(mut parts: Vec<Part>, stays: Option<&[Stay]>) -> Total {
    parts.retain(|part| part.units > 0.0);
    let (mut units, mut times) = (0.0, Vec::new());
    for cluster in clusters(&parts) {
        let apart = cluster.iter().map(|part| part.units).sum();
        // A line brings a broadcast to all its outputs at once.
        if cluster.len() == 1 || cluster.iter().flat_map(|part| &part.output.lanes).any(|lane| lane.is_multicast) {
            units += apart;
            continue;
        }
        let is_in = |stay: &&Stay| cluster.iter().any(|part| part.output.number == stay.output.number);
        let in_stays = stays.map_or(apart, |stays| within(&Vec::from_iter(stays.iter().filter(is_in).copied())));
        let known = joint::units(&cluster).min(apart).min(in_stays);
        let busy = cluster.iter().map(|part| part.busy()).collect::<Option<Vec<_>>>();
        let fullest = busy.and_then(|busy| priced::fullest(&busy, known, WORK * cluster.len() / parts.len()));
        units += fullest.as_ref().map_or(known, |it| it.units);
        times.extend(cluster.iter().map(|part| part.output.number).zip(fullest.into_iter().flat_map(|it| it.times)));
    }
    let fullest = parts.iter().rev().max_by(|a, b| a.units.total_cmp(&b.units));
    let mut explanation = fullest.map(|part| explain::sentence(part) + &explain::total(&parts, units));
    if let Some(stays) = stays.filter(|stays| stays.iter().any(|stay| stay.lane.is_multicast)) {
        // A broadcast is stored once, until its last copy has gone. That is within the longest of its copies' stays.
        let (shared, single): (Vec<Stay>, Vec<Stay>) = stays.iter().partition(|stay| stay.lane.is_multicast);
        let own = |part: &Part| {
            let stays = Vec::from_iter(single.iter().filter(|it| it.output.number == part.output.number).copied());
            within(&stays).min(part.units)
        };
        let once = [within(&shared), parts.iter().map(own).sum::<f64>().min(within(&single))];
        if once[0] + once[1] < units {
            (units, explanation) = (once[0] + once[1], Some(explain::stored_once(&shared, once)));
        }
    }
    Total { units, times, explanation }
}

/// `parts`, in groups that share no input.
fn clusters<'a>(parts: &'a [Part<'a>]) -> Vec<Vec<&'a Part<'a>>> {
    let mut clusters: Vec<(BTreeSet<usize>, Vec<&Part>)> = Vec::new();
    for part in parts {
        let mut own = (BTreeSet::from_iter(part.output.lanes.iter().map(|lane| lane.input)), vec![part]);
        for (inputs, parts) in Vec::from_iter(clusters.extract_if(.., |(inputs, _)| !inputs.is_disjoint(&own.0))) {
            own.0.extend(inputs);
            own.1.extend(parts);
        }
        clusters.push(own);
    }
    clusters.into_iter().map(|(_, parts)| parts).collect()
}
