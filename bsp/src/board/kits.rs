//! The boards that sharebuf knows. Their descriptions are in `bsp/kits`.

use rust_hdl_bsp_alchitry_cu::pins;
use rust_hdl_core::prelude::{Atom, Constraint};

use super::description::Description;

/// Each board, with the text that describes it.
pub(super) fn all() -> impl Iterator<Item = (Description, String)> {
    texts().into_iter().map(|text| (Description::parse(&text).expect("a test reads each of them"), text))
}

fn texts() -> Vec<String> {
    let ulx3s = |size| include_str!("../../kits/ulx3s.toml").replace("{size}", size);
    let arty = |(name, size, part)| {
        include_str!("../../kits/arty-a7.toml").replace("{name}", name).replace("{size}", size).replace("{part}", part)
    };
    let mut all = vec![alchitry_cu(), include_str!("../../kits/icebreaker.toml").to_owned()];
    all.extend(["12", "25", "45", "85"].map(ulx3s));
    all.extend([("arty-a7", "35", "xc7a35ticsg324-1L"), ("arty-a7-100t", "100", "xc7a100tcsg324-1")].map(arty));
    all.push(include_str!("../../kits/xem6010.toml").to_owned());
    all
}

fn alchitry_cu() -> String {
    let mhz = pins::CLOCK_SPEED_100MHZ / 1_000_000;
    let text = include_str!("../../kits/alchitry-cu.toml").replace("{mhz}", &mhz.to_string());
    let text = sites(&pins::clock()).fold(text, |text, (_, site)| text.replace("{clock}", &site));
    sites(&pins::leds()).fold(text, |text, (bit, site)| text.replace(&format!("{{led {bit}}}"), &site))
}

/// Each bit of `signal` that has a place, with that place.
fn sites(signal: &dyn Atom) -> impl Iterator<Item = (usize, String)> + use<> {
    signal.constraints().into_iter().filter_map(|pin| match pin.constraint {
        Constraint::Location(site) => Some((pin.index, site)),
        _ => None,
    })
}
