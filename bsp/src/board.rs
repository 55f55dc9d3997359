//! Boards: which there are, and how a self-test gets onto one.

mod build;
mod description;
mod fit;
mod kits;
mod open_flow;
mod xilinx;

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use self::build::Build;
use self::description::Description;
use crate::estimate::Family;
use crate::tools::{Tool, ToolError};
use crate::{BoardError, SelfTest, front_panel};

/// Among a build's files, the board that it is for.
const DESCRIPTION_FILE: &str = "board.toml";
const MOST_DESCRIPTION_BYTES: u64 = 1 << 16;

/// A kit: its FPGA, its clock and its pins.
#[derive(Clone, Debug)]
pub struct Board {
    description: Description,
    text: String,
}

impl Board {
    /// The boards that sharebuf knows.
    pub fn all() -> Vec<Self> {
        kits::all().map(|(description, text)| Self { description, text }).collect()
    }

    /// The board with this name, or the one that the file at this path describes.
    ///
    /// # Errors
    /// If there is neither, or the description is wrong.
    pub fn find(name: &Path) -> Result<Self, BoardError> {
        let (all, text) = (Self::all(), name.to_string_lossy().to_lowercase());
        if let Some(board) = all.iter().find(|board| board.name() == text) {
            return Ok(board.clone());
        }
        if name.is_file() {
            return Self::read(name);
        }
        let names = |prefix: &str| Vec::from_iter(all.iter().map(Self::name).filter(|name| name.starts_with(prefix)));
        Err(BoardError::Description(match names(&format!("{text}-"))[..] {
            ref sizes @ [_, _, ..] => format!("the {text} comes with several chips; name yours: {}", sizes.join(", ")),
            _ => format!(
                "there is no board or file `{}`; give one of {}, or a description",
                name.display(),
                names("").join(", ")
            ),
        }))
    }

    /// The board that the build in `folder` is for.
    ///
    /// # Errors
    /// If `folder` holds no build.
    pub fn of_build(folder: &Path) -> Result<Self, BoardError> {
        let path = folder.join(DESCRIPTION_FILE);
        if !path.is_file() {
            let fix = "give the folder that `sharebuf board build` wrote";
            return Err(BoardError::Description(format!("there is no {}; {fix}", path.display())));
        }
        Self::read(&path)
    }

    fn read(path: &Path) -> Result<Self, BoardError> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MOST_DESCRIPTION_BYTES + 1).read_to_end(&mut bytes));
        let board = match read {
            Ok(length) if length as u64 > MOST_DESCRIPTION_BYTES => Err("it is larger than 64 KiB".to_owned()),
            Ok(_) => Self::parse(sharebuf_spec::decode_text(&bytes)),
            Err(error) => Err(error.to_string()),
        };
        board.map_err(|cause| {
            let example = "`sharebuf board list icebreaker` prints one to start from";
            BoardError::Description(format!("cannot use the board in {}: {}\n{example}", path.display(), cause.trim()))
        })
    }

    fn parse(text: String) -> Result<Self, String> {
        Ok(Self { description: Description::parse(&text)?, text })
    }

    /// Its name on the command line.
    pub fn name(&self) -> &str {
        &self.description.name
    }

    /// Its FPGA, as the tools name it.
    pub fn device(&self) -> &str {
        &self.description.device
    }

    /// Its FPGA's family.
    pub fn family(&self) -> Family {
        self.description.family
    }

    /// The clock that the self-test runs at.
    pub fn clock_mhz(&self) -> f64 {
        self.description.clock_mhz()
    }

    /// Its serial port's rate, or `None` if it is reached over FrontPanel.
    pub fn baud(&self) -> Option<u32> {
        self.description.serial.as_ref().map(|serial| serial.baud)
    }

    /// The tools that make its bitstream.
    pub fn tools(&self) -> &'static str {
        match self.family() {
            Family::Ice40 => "Yosys, nextpnr-ice40",
            Family::Ecp5 => "Yosys, nextpnr-ecp5",
            Family::Xc7 => "Vivado",
            Family::Xc6s => "ISE",
        }
    }

    /// How to get the program that this board needs beside sharebuf, if it needs one.
    pub fn how_to_get(&self) -> Option<&'static str> {
        self.description.serial.is_none().then_some(front_panel::HOW_TO_INSTALL)
    }

    /// Its description, as a file that [`Self::find`] reads.
    pub fn description(&self) -> &str {
        &self.text
    }

    /// The name of the bitstream among a build's files.
    pub fn bitstream(&self) -> String {
        self.description.bitstream()
    }

    /// Builds `test`: to a bitstream that meets timing with the open tools, or else to the vendor tool's sources.
    ///
    /// `doing` is told of each stage as it begins.
    ///
    /// # Errors
    /// If the design is too large or too slow for the board, or a tool is missing or fails.
    pub fn build(&self, test: &SelfTest, doing: &dyn Fn(&'static str)) -> Result<Build, BoardError> {
        fit::check_memory(&self.description, test)?;
        let (files, usage) = Default::default();
        let mut build = Build { files, clock_mhz: self.clock_mhz(), fmax_mhz: None, usage, vendor_command: None };
        match &self.description.serial {
            Some(serial) if self.family() == Family::Xc7 => xilinx::vivado(&self.description, serial, test, &mut build),
            Some(serial) => open_flow::build(&self.description, serial, test, &mut build, doing)?,
            None => xilinx::ise(&self.description, test, &mut build)?,
        }
        build.files.push((DESCRIPTION_FILE.into(), self.text.clone().into()));
        Ok(build)
    }

    /// Loads the bitstream in `folder` onto the board: with `persist` into its flash memory, where an iCE40's always goes.
    ///
    /// `more` goes to openFPGALoader, or for the XEM6010 is a serial number.
    ///
    /// # Errors
    /// If there is no bitstream, or the loader is missing or fails.
    pub fn flash(&self, folder: &Path, persist: bool, more: &[OsString]) -> Result<(), BoardError> {
        let (name, refuse) = (self.name(), |message: String| Err(BoardError::Description(message)));
        let bitstream = std::path::absolute(folder.join(self.bitstream()))?;
        if !bitstream.is_file() {
            let maker = xilinx::command(self.family()).unwrap_or("sharebuf board build");
            return refuse(format!("there is no {} in {}; `{maker}` makes it", self.bitstream(), folder.display()));
        }
        if self.description.serial.is_none() {
            if persist {
                return refuse(format!("the {name} is loaded by its host each time; leave --persist out"));
            }
            return front_panel::run(&[&["configure".into(), bitstream.into()], more].concat()).map(drop);
        }
        let Some(loader) = &self.description.loader else {
            return refuse(format!(
                "the {name}'s description has no `loader`; `openFPGALoader --list-boards` names them"
            ));
        };
        let mut arguments: Vec<OsString> = vec!["--board".into(), loader.into()];
        arguments.extend((persist || self.family() == Family::Ice40).then(|| "--write-flash".into()));
        arguments.extend(more.iter().cloned().chain([bitstream.into()]));
        match Tool::LOADER.run(Path::new("."), &arguments) {
            Err(failed @ ToolError::Failed { .. }) => Err(BoardError::Link(format!(
                "{failed}\ncheck that the {name} is plugged in, and that you may use it: openFPGALoader's udev rules allow that"
            ))),
            result => Ok(result.map(drop)?),
        }
    }
}
