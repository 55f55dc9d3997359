//! The arguments that several commands share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use sharebuf_analysis::Method;
use sharebuf_check::Options;
use sharebuf_sim::{Engine, Part};
use sharebuf_spec::{Capture, Design, Traffic};

use crate::failure::{Failure, Result};

/// The design, and traffic to use in place of its own.
#[derive(Args)]
pub struct DesignArgs {
    /// The design file
    pub file: PathBuf,
    /// Use this pcap, pcapng, CSV or VCD file as the traffic; or give one for each input, in order
    #[arg(long, value_name = "TRACE")]
    capture: Vec<PathBuf>,
    /// In a VCD, the AXI4-Stream whose signals start with this, for each input in order; PREFIX@CLOCK names its clock
    #[arg(long, value_name = "PREFIX", value_parser = prefix)]
    stream: Vec<String>,
    /// Scale the capture's time to give its busiest output this load
    #[arg(long, requires = "capture", value_parser = within(Capture::LOADS))]
    load: Option<f64>,
}

impl DesignArgs {
    /// Reads the design. `--capture` replaces its traffic, but keeps the other keys of a `capture` model.
    pub fn load(&self) -> Result<Design> {
        let mut design = Design::load(&self.file)?;
        if let Some((file, more_files)) = self.capture.split_first() {
            if design.frames().is_some_and(|traffic| !traffic.stalls.is_empty()) {
                return Err(Failure::new(
                    "a capture is one run, which would meet the design's stalls at only one phase; describe the traffic as \
                     flows, or leave out [[traffic.stall]]",
                ));
            }
            let mut capture = match design.traffic {
                Some(Traffic::Capture(own)) => own,
                _ => Capture::new(PathBuf::new()),
            };
            (capture.file, capture.more_files) = (file.clone(), more_files.to_vec());
            capture.load = self.load.or(capture.load);
            design.traffic = Some(Traffic::Capture(capture));
        }
        match &mut design.traffic {
            _ if self.stream.is_empty() => {}
            Some(Traffic::Capture(capture)) => capture.streams.clone_from(&self.stream),
            _ => return Err(Failure::new("--stream names a stream of a VCD; give that file with --capture")),
        }
        Ok(design)
    }
}

/// For every command that draws random numbers and prints results.
#[derive(Args, Clone, Copy)]
pub struct RunArgs {
    /// Seed for random numbers; one seed gives the same output on any number of cores
    #[arg(long, default_value_t = Options::default().seed)]
    pub seed: u64,
    /// Print one JSON object in place of the tables
    #[arg(long)]
    pub json: bool,
}

pub const PRECISIONS: RangeInclusive<f64> = 1e-4..=0.5;

/// How expected results are worked out.
#[derive(Args)]
pub struct MethodArgs {
    #[arg(long, help = method_help())]
    method: Option<Method>,
    /// Stop a simulation once blocking is known to within this fraction of itself [default for a prediction: 0.02]
    #[arg(long, value_name = "FRACTION", value_parser = within(PRECISIONS))]
    precision: Option<f64>,
    /// A simulated prediction stops after about this many events for each point
    #[arg(long, value_name = "EVENTS", default_value_t = Options::default().budget as f64, value_parser = within(1e3..=1e15))]
    budget: f64,
}

impl MethodArgs {
    pub fn options(&self, seed: u64) -> Options {
        let mut options = Options::default();
        options.method = self.method;
        options.seed = seed;
        options.precision = self.precision;
        options.budget = self.budget as u64;
        options
    }
}

/// How the core is run.
#[derive(Args)]
pub struct HardwareArgs {
    /// Frames to offer at each point, warm-up included [default: under a minute of CPU time for a whole sweep]
    #[arg(long, value_name = "COUNT", value_parser = within(100.0..=1e12))]
    frames: Option<f64>,
    /// Copy the core as it nears a loss, to measure one too rare to wait for; --frames then counts the copies' too
    #[arg(long)]
    rare: bool,
    /// built-in, or verilator, which is faster once it has built the core; their counts are the same
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Do only part K of N, and print it as JSON for `sharebuf merge`
    #[arg(long, value_name = "K/N", conflicts_with_all = ["report", "plot", "csv"])]
    pub shard: Option<Part>,
}

impl HardwareArgs {
    pub fn add_to(&self, options: &mut Options) {
        (options.frames, options.engine) = (self.frames.map(|frames| frames as u64), self.engine);
        options.rare = self.rare;
    }
}

fn prefix(text: &str) -> std::result::Result<String, &'static str> {
    Some(text.trim().to_owned())
        .filter(|it| !it.is_empty())
        .ok_or("give the start of the signals' names, as in s00_axis")
}

fn method_help() -> String {
    let names: Vec<&str> = Method::ALL.iter().map(|method| method.name()).collect();
    format!("One of {} [default: the most accurate that is quick]", names.join(", "))
}

/// A parser of the numbers in `range`, such as 0.5 or 1e9.
pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> std::result::Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {:?} to {:?}", range.start(), range.end()))
    }
}
