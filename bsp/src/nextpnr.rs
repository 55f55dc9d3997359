//! What nextpnr says of a design, in its report and in its log.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// The file that `--report` writes, once a design is routed.
#[derive(Deserialize)]
pub(crate) struct Report {
    pub fmax: HashMap<String, Clock>,
    pub utilization: HashMap<String, Sites>,
}

#[derive(Deserialize)]
pub(crate) struct Clock {
    pub achieved: f64,
    pub constraint: f64,
}

#[derive(Deserialize)]
pub(crate) struct Sites {
    pub used: usize,
}

/// How much of one kind of cell a design takes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Usage {
    /// The kind.
    pub resource: String,
    /// How many the design needs.
    pub used: usize,
    /// How many the chip has.
    pub available: usize,
}

/// The lines such as `Info:  ICESTORM_LC:  3000/ 5280  56%`. The log has them even if the design does not fit.
pub(crate) fn usage(log: &str) -> Vec<Usage> {
    let of_line = |line: &str| {
        let (resource, figures) = line.strip_prefix("Info:")?.split_once(':')?;
        let (used, rest) = figures.strip_suffix('%')?.split_once('/')?;
        let (used, available) = (used.trim().parse().ok()?, rest.split_whitespace().next()?.parse().ok()?);
        Some(Usage { resource: resource.trim().to_owned(), used, available })
    };
    log.lines().filter_map(of_line).collect()
}
