//! What `export` has done.

use serde::Serialize;
use sharebuf_bsp::estimate::{Estimate, Family};
use sharebuf_hdl::export::{stall_note, stalling_inputs};
use sharebuf_spec::{Design, PortRate};

use super::describe;

/// An export, as its JSON has it.
#[derive(Serialize)]
pub struct Exported<'a> {
    #[serde(skip)]
    design: &'a Design,
    name: &'a str,
    units: usize,
    files: Vec<String>,
    port_rate: PortRate,
    /// The inputs that have a `line_rate`, and whose `tready` can fall.
    stalling_inputs: Vec<String>,
    /// With a `pause_delay`, the units of each input.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    headroom: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimate: Option<Estimate>,
}

impl<'a> Exported<'a> {
    pub fn new(design: &'a Design, files: Vec<String>, estimate: Option<Estimate>) -> Self {
        let (units, port_rate) = (design.buffer.units, PortRate::of(&design.buffer));
        let rooms = design.buffer.headrooms().into_iter().filter(|_| design.buffer.pauses());
        Self {
            design,
            name: &design.name,
            units,
            files,
            port_rate,
            stalling_inputs: stalling_inputs(&design.buffer),
            headroom: rooms.map(|room| room.map_or(0, |room| room.units)).collect(),
            estimate,
        }
    }

    /// With no line end after it.
    pub fn text(&self) -> String {
        let mut lines = vec![describe::design(self.design), self.port_rate.to_string()];
        lines.extend(stall_note(&self.design.buffer));
        lines.extend(self.design.buffer.headroom_sums());
        lines.extend(self.estimate.as_ref().map(estimate));
        lines.extend(self.files.iter().map(|path| format!("wrote {path}")));
        lines.join("\n")
    }
}

fn estimate(estimate: &Estimate) -> String {
    let Estimate { area, available, device, synthesiser, block_ram_kbit, .. } = estimate;
    let router = estimate.routed.as_ref().map(|routed| format!(" and {}", routed.router)).unwrap_or_default();
    let mut lines = vec![
        format!("on the {device}, by {synthesiser}{router}:"),
        format!("  LUTs         {:>7} of {}", area.luts, available.luts),
        format!("  flip-flops   {:>7} of {}", area.flip_flops, available.flip_flops),
        format!("  block RAMs   {:>7} of {}, each {block_ram_kbit} kbit", area.block_rams, available.block_rams),
    ];
    if let Some(routed) = &estimate.routed {
        let seeds = match routed.fmax_by_seed.as_slice() {
            [_] => "from one seed".to_owned(),
            rates => format!("the median of {rates:.1?}"),
        };
        lines.push(format!("  logic cells  {:>7} as placed, with the test harness", routed.logic_cells));
        lines.push(format!("  clock rate   {:>7.1} MHz, {seeds}", routed.fmax_mhz));
    } else if estimate.family.parse().is_ok_and(|family: Family| !family.has_router()) {
        lines.push("  no clock rate: this family has no open router".to_owned());
    }
    lines.join("\n")
}
