//! `sharebuf board check`: a board against its prediction.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use sharebuf_bsp::DEFAULT_BAUD;

use super::self_test::{self, Run};
use crate::commands::args::{MethodArgs, RunArgs, within};
use crate::commands::show::ReportArgs;
use crate::failure::{Outcome, Result};
use crate::output;
use crate::render::findings::Link;
use crate::render::{json, text};

/// Run the self-test on a board, and say whether it agrees with the prediction
#[derive(Args)]
#[command(after_help = "Example: sharebuf board check examples/boards/small.toml --port /dev/ttyUSB1")]
#[command(group = ArgGroup::new("link").required(true))]
pub struct Check {
    /// The design file. Its limits and traffic may differ from those that the bitstream was built with
    file: PathBuf,
    /// The board's serial port
    #[arg(long, value_name = "TTY", group = "link")]
    port: Option<String>,
    /// The port's rate, if the board's description gives another
    #[arg(long, default_value_t = DEFAULT_BAUD, value_parser = clap::value_parser!(u32).range(9600..))]
    baud: u32,
    /// Reach an XEM6010 over FrontPanel: the first, or with --front-panel=SERIAL the one with that serial number
    #[arg(long, value_name = "SERIAL", group = "link", require_equals = true, conflicts_with = "baud")]
    front_panel: Option<Option<String>>,
    /// Simulate the whole board, and reach it as a real one
    #[arg(long = "virtual", group = "link", conflicts_with = "baud")]
    is_virtual: bool,
    /// Frames to count at each point [default: 2e8 cycles' worth for a whole sweep, and fewer with --virtual]
    #[arg(long, value_name = "COUNT", value_parser = within(100.0..=1e12))]
    frames: Option<f64>,
    /// Cycles to run at line rate before the curve is measured [default: 4e6, and fewer with --virtual]
    #[arg(long, value_name = "CYCLES", value_parser = within(100.0..=1e15))]
    line_rate: Option<f64>,
    /// Only run at line rate, which needs no [traffic]
    #[arg(long, conflicts_with_all = ["frames", "expect", "method", "precision", "budget", "report", "plot", "csv"])]
    line_rate_only: bool,
    /// Compare with this saved output of `predict --json`, in place of a new prediction
    #[arg(long, value_name = "CURVES.json", conflicts_with_all = ["method", "precision", "budget"])]
    expect: Option<PathBuf>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let (design, test) = self_test::load(&self.file)?;
        self.report.check(&design, &Vec::from_iter(self.expect.as_deref().into_iter().chain([&*self.file])))?;
        let link = match self.port {
            _ if self.is_virtual => Link::Virtual,
            Some(port) => Link::Serial { port, baud: self.baud },
            None => Link::FrontPanel { serial: self.front_panel.flatten() },
        };
        let mut options = self.method.options(self.run.seed);
        (options.frames, options.expect) = (self.frames.map(|frames| frames as u64), self.expect);
        let run = Run { design: &design, test: &test, link, line_rate_cycles: self.line_rate, options };
        if !self.line_rate_only {
            return self.report.show(&design, &run.check()?, self.run);
        }
        let ran = run.line_rate()?;
        if self.run.json {
            output::json(&json::line_rate(&design, &ran))?;
        } else {
            output::print(text::line_rate(&design, &ran))?;
        }
        Ok(Outcome::Success)
    }
}
