//! `model = "capture"`: traffic that was recorded on a network or in a simulation.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// `model = "capture"`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capture {
    /// A pcap, pcapng, CSV or VCD file, compressed or not. With `more_files`, it holds the frames of input 0.
    ///
    /// It is empty where the design leaves the file to `--capture`.
    pub file: PathBuf,
    /// The frames of inputs 1, 2 and so on, where each input has a file.
    pub more_files: Vec<PathBuf>,
    /// The streams of a VCD that are the inputs, in order, by the start of their signals' names. Empty finds them.
    pub streams: Vec<String>,
    /// `[traffic.hosts]`: an address, and the name or number of its port.
    pub hosts: BTreeMap<String, String>,
    /// How the other hosts get their ports.
    pub ports: HostPorts,
    /// The longest IP packet on the wire. A longer one was offloaded, and is split. `None` finds it from the capture.
    pub mtu: Option<usize>,
    /// Time is scaled to give the busiest output this load. `None` keeps the capture's own timing.
    pub load: Option<f64>,
    /// Time then runs this many times faster. A sweep's `load_scale` sets it.
    pub speed: f64,
}

/// How the hosts of a capture get their ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HostPorts {
    /// Each takes the next port: senders in order of appearance, and then those that only receive.
    InOrder,
    /// By a hash of the address, so that two hosts may share a port while another is free.
    Hash,
}

impl Capture {
    /// The values that `load` may have.
    #[doc(hidden)]
    pub const LOADS: RangeInclusive<f64> = 1e-6..=1000.0;

    /// The values that `mtu` may have.
    pub(crate) const MTUS: RangeInclusive<usize> = 576..=1 << 24;

    /// The capture in `file`, at its own timing.
    pub fn new(file: PathBuf) -> Self {
        Self {
            file,
            more_files: Vec::new(),
            streams: Vec::new(),
            hosts: BTreeMap::new(),
            ports: HostPorts::InOrder,
            mtu: None,
            load: None,
            speed: 1.0,
        }
    }

    /// `file`, and then `more_files`.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.file].into_iter().chain(&self.more_files).map(PathBuf::as_path)
    }
}
