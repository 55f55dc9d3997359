//! What `sharebuf board` needs for an XEM6010: its top module, and the way to it through FrontPanel.
//!
//! `sharebuf` runs this program. It knows nothing of designs, so one install serves them all.

mod host;
mod top;

use std::error::Error;
use std::io::{self, BufRead, Write};
use std::process::ExitCode;

use crate::host::Board;

const USAGE: &str = "this program is run by `sharebuf board`, as: verilog | ucf | script | configure FILE [SERIAL] | \
                     serve [SERIAL]";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Option<Vec<String>> = std::env::args_os().skip(1).map(|text| text.into_string().ok()).collect();
    let arguments = arguments.ok_or_else(|| "FrontPanel takes only names that are UTF-8".into());
    match arguments.and_then(|arguments| run(&Vec::from_iter(arguments.iter().map(String::as_str)))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // There is nowhere left to report that this failed.
            let _ = writeln!(io::stderr(), "{error}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &[&str]) -> Result<()> {
    let print = |text: &str| Ok(io::stdout().write_all(text.as_bytes())?);
    match arguments {
        ["verilog"] => print(&top::verilog()),
        ["ucf"] => print(&top::ucf()),
        ["script"] => print(include_str!("ise.tcl")),
        ["configure", file, serial @ ..] if serial.len() < 2 => Board::open(serial.first().copied())?.configure(file),
        ["serve", serial @ ..] if serial.len() < 2 => serve(Board::open(serial.first().copied())?),
        _ => Err(USAGE.into()),
    }
}

/// Answers each line, `ADDRESS` to read or `ADDRESS VALUE` to write, with `STATUS VALUE`.
fn serve(mut board: Board) -> Result<()> {
    for line in io::stdin().lock().lines() {
        let line = line?;
        let (status, value) = match line.split_once(' ') {
            Some((address, value)) => board.access(address.parse()?, Some(value.parse()?))?,
            None => board.access(line.parse()?, None)?,
        };
        writeln!(io::stdout(), "{status} {value}")?;
    }
    Ok(())
}
