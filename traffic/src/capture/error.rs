//! Why a capture cannot be read.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a capture cannot be read. Each message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// The file cannot be opened.
    #[error("cannot read the capture {}: {cause}; give the path of a pcap, pcapng, CSV or VCD file", file.display())]
    #[non_exhaustive]
    Unreadable {
        /// The capture.
        file: PathBuf,
        /// What stood in the way.
        cause: String,
    },
    /// The file is in another format.
    #[error(
        "{} does not start as a pcap, pcapng or VCD file, or as a CSV whose header has `time` and `bytes`, plain or \
         packed with gzip, zstd or xz; unpack it, add the header, or convert it with `editcap -F pcapng`",
        file.display()
    )]
    #[non_exhaustive]
    UnknownFormat {
        /// The capture.
        file: PathBuf,
    },
    /// The file starts as a capture, and then breaks the format.
    #[error(
        "the capture {} is damaged after {packets} packets: {cause}; copy it again, or keep the good part with `editcap`",
        file.display()
    )]
    #[non_exhaustive]
    Damaged {
        /// The capture.
        file: PathBuf,
        /// The good packets before the damage.
        packets: u64,
        /// What is wrong.
        cause: String,
    },
    /// The capture is too long to be held in memory.
    #[error("the capture has more than {most_frames} frames; cut out its busiest part with `editcap`")]
    #[non_exhaustive]
    TooLong {
        /// The most that can be held.
        most_frames: usize,
    },
    /// A line of a CSV or VCD file is wrong, or could mean two things.
    #[error("{}, line {line}: {cause}; {fix}", file.display())]
    #[non_exhaustive]
    BadLine {
        /// The capture.
        file: PathBuf,
        /// From 1.
        line: u64,
        /// What is wrong.
        cause: String,
        /// What to do about it.
        fix: String,
    },
    /// The file is sound, and does not fit the design.
    #[error("cannot use {}: {cause}; {fix}", file.display())]
    #[non_exhaustive]
    Unusable {
        /// The capture.
        file: PathBuf,
        /// What does not fit.
        cause: String,
        /// What to do about it.
        fix: String,
    },
    /// The design leaves the file to the command line, which names none.
    #[error("the capture has no file; add `file` to [traffic], or give one with --capture")]
    NoFile,
}

/// What is wrong, before it is known in which file.
#[derive(Debug)]
pub struct Fault {
    cause: String,
    fix: String,
}

impl Fault {
    pub fn new(cause: impl Display, fix: impl Display) -> Self {
        Self { cause: cause.to_string(), fix: fix.to_string() }
    }

    pub fn of(self, file: &Path) -> CaptureError {
        CaptureError::Unusable { file: file.into(), cause: self.cause, fix: self.fix }
    }

    pub fn at(self, file: &Path, line: u64) -> CaptureError {
        CaptureError::BadLine { file: file.into(), line, cause: self.cause, fix: self.fix }
    }
}
