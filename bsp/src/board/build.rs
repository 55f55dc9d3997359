//! The files and figures of a built self-test.

use serde::Serialize;

use crate::nextpnr::Usage;
use crate::selftest::TOP;

/// What building a self-test gave.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Build {
    /// Each file's name and contents. They belong in one folder.
    #[serde(skip)]
    pub files: Vec<(String, Vec<u8>)>,
    /// The clock that the self-test runs at.
    pub clock_mhz: f64,
    /// The fastest that it could be, if the design has been routed.
    pub fmax_mhz: Option<f64>,
    /// What the routed design takes of the chip.
    pub usage: Vec<Usage>,
    /// If the vendor's tool is to make the bitstream: the command to run in that folder.
    pub vendor_command: Option<&'static str>,
}

impl Build {
    /// Adds a file named after the top module.
    pub(super) fn add(&mut self, extension: &str, contents: impl Into<Vec<u8>>) {
        self.files.push((format!("{TOP}.{extension}"), contents.into()));
    }
}
