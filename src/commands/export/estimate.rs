//! `sharebuf export --estimate`: the core's area and clock rate.

use clap::{Args, value_parser};
use sharebuf_bsp::estimate::{Estimate, EstimateError, Family, estimate};
use sharebuf_spec::Design;

use crate::failure::{Failure, Result};
use crate::output;

#[derive(Args)]
pub struct EstimateArgs {
    /// Give the area on ice40, ecp5, xc7 or xc6s (needs Yosys), and on the first two the clock rate (needs nextpnr)
    #[arg(long, value_name = "FAMILY")]
    estimate: Option<Family>,
    /// Place and route this many times, and give the median clock rate; 0 gives the area alone [default: 1]
    #[arg(long, value_name = "N", requires = "estimate", value_parser = value_parser!(u8).range(..=99))]
    seeds: Option<u8>,
}

impl EstimateArgs {
    /// The estimate, if one was asked for.
    pub fn run(&self, design: &Design) -> Result<Option<Estimate>> {
        let Some(family) = self.estimate else { return Ok(None) };
        if !family.has_router() && self.seeds.is_some_and(|seeds| seeds > 0) {
            output::warn(format!("{} has no open router, so --seeds does nothing", family.name()));
        }
        let progress = output::progress("running the FPGA tools", 1);
        let estimate = estimate(design, family, self.seeds.unwrap_or(1).into()).map_err(|error| match error {
            // As itself, it is shown with its line.
            EstimateError::Design(error) => Failure::from(error),
            error => error.into(),
        })?;
        drop(progress);
        if let Some(routed) = estimate.routed.as_ref().filter(|routed| routed.fmax_mhz < design.buffer.clock_mhz) {
            let (reached, wanted) = (routed.fmax_mhz, design.buffer.clock_mhz);
            output::warn(format!("the core reaches {reached} MHz, and the design's clock_mhz is {wanted}"));
        }
        Ok(Some(estimate))
    }
}
