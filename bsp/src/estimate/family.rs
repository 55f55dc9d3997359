//! The FPGA families, and the largest device of each.

use std::str::FromStr;

use super::result::{Area, EstimateError};
use crate::tools::Tool;

/// A family of FPGAs that Yosys can synthesise for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Lattice iCE40.
    Ice40,
    /// Lattice ECP5.
    Ecp5,
    /// AMD 7-series.
    Xc7,
    /// AMD Spartan-6.
    Xc6s,
}

pub(super) struct Device {
    pub name: &'static str,
    pub available: Area,
    pub block_ram_kbit: usize,
    /// The Yosys command.
    pub synthesis: &'static str,
    pub router: Option<Router>,
}

pub(super) struct Router {
    pub tool: Tool,
    pub name: &'static str,
    /// The arguments that choose the device.
    pub device: &'static [&'static str],
    /// Its name for a LUT site.
    pub logic_cell: &'static str,
}

const ICE40: Device = Device {
    name: "iCE40HX8K",
    available: Area { luts: 7680, flip_flops: 7680, block_rams: 32 },
    block_ram_kbit: 4,
    synthesis: "synth_ice40",
    router: Some(Router {
        tool: Tool::NEXTPNR_ICE40,
        name: "nextpnr-ice40",
        device: &["--hx8k", "--package", "ct256"],
        logic_cell: "ICESTORM_LC",
    }),
};

const ECP5: Device = Device {
    name: "LFE5U-85F-6",
    available: Area { luts: 83_640, flip_flops: 83_640, block_rams: 208 },
    block_ram_kbit: 18,
    synthesis: "synth_ecp5",
    router: Some(Router {
        tool: Tool::NEXTPNR_ECP5,
        name: "nextpnr-ecp5",
        device: &["--85k", "--speed", "6", "--package", "CABGA381"],
        logic_cell: "TRELLIS_COMB",
    }),
};

const XC7: Device = Device {
    name: "XC7VX1140T",
    available: Area { luts: 712_000, flip_flops: 1_424_000, block_rams: 1880 },
    block_ram_kbit: 36,
    synthesis: "synth_xilinx -family xc7 -flatten",
    router: None,
};

const XC6S: Device = Device {
    name: "XC6SLX150",
    available: Area { luts: 92_152, flip_flops: 184_304, block_rams: 268 },
    block_ram_kbit: 18,
    synthesis: "synth_xilinx -family xc6s -flatten",
    router: None,
};

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[Self::Ice40, Self::Ecp5, Self::Xc7, Self::Xc6s];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ice40 => "ice40",
            Self::Ecp5 => "ecp5",
            Self::Xc7 => "xc7",
            Self::Xc6s => "xc6s",
        }
    }

    /// Whether an estimate can give a clock rate.
    pub fn has_router(self) -> bool {
        self.device().router.is_some()
    }

    pub(super) fn device(self) -> &'static Device {
        match self {
            Self::Ice40 => &ICE40,
            Self::Ecp5 => &ECP5,
            Self::Xc7 => &XC7,
            Self::Xc6s => &XC6S,
        }
    }
}

impl FromStr for Family {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names = || Self::ALL.iter().map(|family| family.name()).collect::<Vec<_>>().join(", ");
        let family = Self::ALL.iter().find(|family| family.name().eq_ignore_ascii_case(text));
        family.copied().ok_or_else(|| format!("give one of {}", names()))
    }
}

impl Device {
    pub fn must_hold(&self, area: Area) -> Result<(), EstimateError> {
        self.must_have("block RAMs", area.block_rams, self.available.block_rams)?;
        self.must_have("LUTs", area.luts, self.available.luts)?;
        self.must_have("flip-flops", area.flip_flops, self.available.flip_flops)
    }

    pub fn must_have(&self, resource: &'static str, needed: usize, available: usize) -> Result<(), EstimateError> {
        if needed > available {
            return Err(EstimateError::TooLarge { device: self.name, resource, needed, available });
        }
        Ok(())
    }
}
