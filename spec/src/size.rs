//! A mix of frame lengths.

/// The simple Internet mix of Ethernet frames: bytes and weights.
const IMIX: [(usize, f64); 3] = [(64, 7.0), (570, 4.0), (1518, 1.0)];

/// One length in a mix of frame lengths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    /// In units or in bytes, as the model says.
    pub length: usize,
    /// The share of frames with this length. A mix's shares sum to 1.
    pub share: f64,
}

impl Size {
    pub(crate) fn imix() -> Vec<Self> {
        IMIX.map(|(length, weight)| Self { length, share: weight / IMIX.iter().map(|it| it.1).sum::<f64>() }).into()
    }
}
