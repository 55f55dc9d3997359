//! Counts the cells in Yosys's netlist.

use std::collections::HashMap;

use serde::Deserialize;

use super::result::{Area, EstimateError};

/// The file that synthesis writes, and routing reads.
pub(super) const NETLIST: &str = "netlist.json";

#[derive(Deserialize)]
struct Netlist {
    creator: String,
    modules: HashMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    cells: HashMap<String, Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
}

/// Yosys's name and version, and the area of `module`.
pub fn read(json: &[u8], module: &str) -> Result<(String, Area), EstimateError> {
    let unreadable = |cause| EstimateError::Unreadable { tool: "yosys", cause };
    let netlist: Netlist = serde_json::from_slice(json).map_err(|error| unreadable(error.to_string()))?;
    let module = netlist.modules.get(module).ok_or_else(|| unreadable(format!("it has no module {module}")))?;
    let area = area(module.cells.values().map(|cell| cell.kind.as_str()));
    let area = area.map_err(|kind| unreadable(format!("the size of a {kind} cell is not known")))?;
    Ok((netlist.creator.split(" (").next().unwrap_or_default().to_owned(), area))
}

/// A cell that is not listed here is the error, since leaving it out would flatter the core.
fn area<'a>(cells: impl Iterator<Item = &'a str>) -> Result<Area, &'a str> {
    let (mut luts, mut flip_flops, mut half_blocks) = (0, 0, 0_usize);
    for cell in cells {
        match cell {
            "SB_LUT4" | "LUT1" | "LUT2" | "LUT3" | "LUT4" | "LUT5" | "LUT6" | "INV" => luts += 1,
            "SRL16E" | "SRLC32E" | "RAM32X1S" | "RAM64X1S" => luts += 1,
            "CCU2C" | "RAM32X1D" | "RAM64X1D" | "RAM128X1S" => luts += 2,
            "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => luts += 4,
            // Four hold the bits, and the write port takes the place of two more.
            "TRELLIS_DPR16X4" => luts += 6,
            "TRELLIS_FF" => flip_flops += 1,
            _ if cell.starts_with("SB_DFF") || cell.starts_with("FD") => flip_flops += 1,
            "RAMB18E1" | "RAMB8BWER" => half_blocks += 1,
            "SB_RAM40_4K" | "DP16KD" | "PDPW16KD" | "RAMB36E1" | "RAMB16BWER" => half_blocks += 2,
            // These sit beside the LUTs, or are no logic at all.
            "SB_CARRY" | "PFUMX" | "L6MUX21" | "CARRY4" | "MUXF7" | "MUXF8" | "BUFG" | "$scopeinfo" => {}
            _ => return Err(cell),
        }
    }
    Ok(Area { luts, flip_flops, block_rams: half_blocks.div_ceil(2) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_counts_for_all_the_sites_that_it_takes() {
        let cells = ["LUT4", "CCU2C", "TRELLIS_DPR16X4", "PFUMX", "FDRE", "SB_DFFESR", "RAMB36E1", "RAMB18E1"];
        assert_eq!(area(cells.into_iter()), Ok(Area { luts: 9, flip_flops: 2, block_rams: 2 }));
    }

    #[test]
    fn an_unknown_cell_is_not_taken_for_free() {
        assert_eq!(area(["LUT4", "DSP48E1"].into_iter()), Err("DSP48E1"));
    }
}
