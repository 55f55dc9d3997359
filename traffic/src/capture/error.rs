//! Why a capture cannot be read.

use std::path::PathBuf;

/// Why a capture cannot be read. Each message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// The file cannot be opened.
    #[error("cannot read the capture {}: {cause}; give the path of a pcap or pcapng file", file.display())]
    #[non_exhaustive]
    Unreadable {
        /// The capture.
        file: PathBuf,
        /// What stood in the way.
        cause: String,
    },
    /// The file is in another format.
    #[error(
        "{} does not start as a pcap or pcapng file, plain or gzipped; unpack it, or convert it with `editcap -F pcapng`",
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
}
