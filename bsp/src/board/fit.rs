//! Whether a design fits a board, and what would.

use sharebuf_hdl::export::memories;

use super::description::Description;
use super::kits;
use crate::estimate::Family;
use crate::nextpnr::Usage;
use crate::selftest::SerialTop;
use crate::{BoardError, SelfTest};

const LOGIC: &str = "logic cells";
const RAMS: &str = "block RAMs";

/// Placing often fails above this share of a chip's logic cells.
const FULL: f64 = 0.9;

/// A device's cells of four inputs, or about what its cells of six are worth in those, and its block RAMs.
fn capacity(board: &Description) -> Option<[usize; 2]> {
    Some(match board.device.as_str() {
        "hx1k" | "lp1k" => [1280, 16],
        "up5k" => [5280, 30],
        "hx8k" | "lp8k" => [7680, 32],
        // nextpnr finds the 25F's cells in a 12F, but Lattice promises only these.
        "12k" => [12_144, 32],
        "25k" => [24_288, 56],
        "45k" => [43_848, 108],
        "85k" => [83_640, 208],
        "xc7a35ticsg324-1L" => [33_280, 100],
        "xc7a100tcsg324-1" => [101_440, 270],
        "xc6slx45" => [43_661, 116],
        _ => return None,
    })
}

/// The widths and depths that a family's block RAM can have, the largest first.
fn block_shapes(family: Family) -> &'static [(usize, usize)] {
    match family {
        Family::Ice40 => &[(16, 256), (8, 512), (4, 1024), (2, 2048)],
        _ => &[(36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16_384)],
    }
}

/// The fewest block RAMs that `test` could take, and about the most.
fn block_rams(test: &SelfTest, family: Family) -> [usize; 2] {
    let shapes = block_shapes(family);
    let block_bits = shapes[0].0 * shapes[0].1;
    // A memory that is far too large is not worth building even in Rust.
    let frame_blocks = (test.buffer().units * test.buffer().unit_bytes * 8).div_ceil(block_bits);
    if frame_blocks > 1000 {
        return [frame_blocks; 2];
    }
    // Synthesis makes small RAMs of flip-flops, or of LUTs where the family can.
    let is_small = |width: usize, depth: usize| if family == Family::Ice40 { width * depth <= 64 } else { depth <= 32 };
    memories(&SerialTop::new(test, 0, 2)).into_iter().fold([0, 0], |[least, most], ram| {
        let (width, depth) = (ram.bits, ram.words);
        let blocks = shapes.iter().map(|shape| width.div_ceil(shape.0) * depth.div_ceil(shape.1)).min().unwrap_or(0);
        [least + width * depth / block_bits, most + if is_small(width, depth) { 0 } else { blocks }]
    })
}

/// Refuses a memory that plainly cannot fit, over which synthesis could take hours.
pub(super) fn check_memory(board: &Description, test: &SelfTest) -> Result<(), BoardError> {
    let (Some([_, available]), [least, most]) = (capacity(board), block_rams(test, board.family)) else {
        return Ok(());
    };
    if least <= available {
        return Ok(());
    }
    Err(too_large(board, test, &[Usage { resource: RAMS.into(), used: most, available }], "about "))
}

/// Keeps the figures of `usage` that a user can do something about, under plain names, and refuses any that is too high.
pub(super) fn check_usage(
    board: &Description,
    test: &SelfTest,
    usage: &mut Vec<Usage>,
    is_routed: bool,
) -> Result<(), BoardError> {
    for usage in usage.iter_mut() {
        let (resource, index) = match usage.resource.as_str() {
            "ICESTORM_LC" | "TRELLIS_COMB" => (LOGIC, 0),
            "ICESTORM_RAM" | "DP16KD" => (RAMS, 1),
            _ => continue,
        };
        usage.resource = resource.into();
        usage.available = capacity(board).map_or(usage.available, |capacity| capacity[index].min(usage.available));
    }
    usage.retain(|usage| [LOGIC, RAMS].contains(&usage.resource.as_str()) || usage.used > usage.available);
    let is_crowded = |usage: &Usage| usage.resource == LOGIC && usage.used as f64 > FULL * usage.available as f64;
    let short = usage.iter().filter(|usage| usage.used > usage.available || (!is_routed && is_crowded(usage)));
    match Vec::from_iter(short.cloned()) {
        short if short.is_empty() => Ok(()),
        short => Err(too_large(board, test, &short, "")),
    }
}

fn too_large(board: &Description, test: &SelfTest, short: &[Usage], about: &str) -> BoardError {
    let lack = |Usage { resource, used, available }: &Usage| {
        let crowded = if used <= available { ", too few to place them" } else { "" };
        format!("{about}{used} {resource}, and the chip has {available}{crowded}")
    };
    let lacks = Vec::from_iter(short.iter().map(lack)).join("; and ");
    let mut lines = vec![format!("the design does not fit the {}: with its self-test it needs {lacks}", board.name)];
    let mut logic = 0;
    for usage in short {
        if usage.resource == RAMS {
            lines.push(less_memory(board, test, usage));
        } else if usage.resource == LOGIC {
            lines.push(less_logic(test, usage));
            logic = usage.used;
        }
    }
    let has_room = |other: &&Description| {
        let holds = |[cells, rams]: [usize; 2]| {
            logic as f64 <= FULL * cells as f64 && block_rams(test, other.family)[1] <= rams
        };
        other.name != board.name && capacity(other).is_some_and(holds)
    };
    let (all, what) = (Vec::from_iter(kits::all().map(|kit| kit.0)), if logic > 0 { "it" } else { "its memory" });
    if let names @ [_, ..] = &Vec::from_iter(all.iter().filter(has_room).map(|other| other.name.as_str()))[..] {
        lines.push(format!("these boards should hold {what} as it is: {}", names.join(", ")));
    }
    BoardError::DoesNotFit(lines.join("\n"))
}

/// The most units whose RAMs fit, at the design's width or else at a narrower one.
fn less_memory(board: &Description, test: &SelfTest, usage: &Usage) -> String {
    let (buffer, family) = (test.buffer(), board.family);
    // Where synthesis has taken more than was expected, it will do so again.
    let room = usage.available.saturating_sub(usage.used.saturating_sub(block_rams(test, family)[1]));
    let least = buffer.max_frame_bytes.unwrap_or(1).div_ceil(buffer.unit_bytes) + buffer.input_units.unwrap_or(0);
    for width in (3..=buffer.data_width.ilog2()).rev().map(|power| 1 << power) {
        let fits = |&units: &usize| {
            let smaller = test.with(|buffer| (buffer.units, buffer.data_width) = (units, width));
            smaller.is_some_and(|smaller| block_rams(&smaller, family)[1] <= room)
        };
        let sizes = Vec::from_iter(least..=buffer.units);
        if sizes.first().is_some_and(fits) {
            let narrower =
                if width < buffer.data_width { format!(" with data_width = {width}") } else { String::new() };
            return format!("the memory would fit at units = {}{narrower}", sizes[sizes.partition_point(fits) - 1]);
        }
    }
    "no number of units would fit; use fewer ports".into()
}

/// Logic grows about in step with the ports.
fn less_logic(test: &SelfTest, usage: &Usage) -> String {
    /// The self-test's link, generator and counters, and the core's pipelines, which any design has.
    const FIXED: f64 = 1600.0;
    let buffer = test.buffer();
    let share = (FULL * usage.available as f64 - FIXED) / (usage.used as f64 - FIXED).max(1.0);
    let [inputs, outputs] = [buffer.inputs, buffer.outputs].map(|ports| (ports as f64 * share) as usize);
    let narrower = if buffer.data_width > 8 { "; a smaller data_width saves much of each port" } else { "" };
    match (inputs, outputs) {
        (0, 0) => format!("even one port of this kind is too large{narrower}"),
        _ => format!("about inputs = {} and outputs = {} would fit{narrower}", inputs.max(1), outputs.max(1)),
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;

    fn refusal(board: &str, cell: &str, [used, available]: [usize; 2], is_routed: bool) -> Option<String> {
        let design = Design::parse("[buffer]\noutputs = 8\nunits = 16\ndata_width = 16").unwrap();
        let (board, test) =
            (kits::all().map(|kit| kit.0).find(|kit| kit.name == board).unwrap(), SelfTest::new(&design).unwrap());
        let mut usage = vec![Usage { resource: cell.into(), used, available }];
        check_usage(&board, &test, &mut usage, is_routed).err().map(|error| error.to_string())
    }

    #[test]
    fn too_much_logic_is_told_which_ports_and_boards_would_fit() {
        let text = refusal("icebreaker", "ICESTORM_LC", [12_000, 5280], false).unwrap();
        assert!(text.contains("12000 logic cells, and the chip has 5280"), "{text}");
        assert!(text.contains("inputs = 2 and outputs = 2") && text.contains("as it is: ulx3s-25f, "), "{text}");
    }

    #[test]
    fn a_crowded_chip_is_blamed_only_if_placing_failed() {
        assert!(refusal("icebreaker", "ICESTORM_LC", [5200, 5280], false).unwrap().contains("too few to place"));
        assert_eq!(refusal("icebreaker", "ICESTORM_LC", [5200, 5280], true), None);
        assert_eq!(refusal("icebreaker", "ICESTORM_LC", [3000, 5280], false), None);
    }

    #[test]
    fn the_smallest_ecp5_is_held_to_its_own_size() {
        assert!(refusal("ulx3s-12f", "TRELLIS_COMB", [13_000, 24_288], true).unwrap().contains("has 12144"));
    }
}
