//! How a sampled run ended.

/// The warning for inputs that are overloaded. A saved result has only this to say it, so its words are part of the format.
pub(crate) const FALLS_BEHIND: &str =
    "the inputs cannot take frames as fast as they are offered, and fall ever further behind";

/// How a sampled run ended. Every other result is `Settled`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The buffer had forgotten its empty start.
    #[default]
    Settled,
    /// The budget ran out while occupancy was still drifting.
    Unsettled,
    /// The buffers held too many frames to go on.
    Crowded,
}

impl Ending {
    /// What the reader is told.
    pub fn warning(self) -> Option<&'static str> {
        match self {
            Self::Settled => None,
            Self::Unsettled => Some("occupancy had not settled, so the intervals may miss; raise the budget"),
            Self::Crowded => Some(
                "the run stopped early, as the buffer held too many frames to simulate, so its figures may be too low; \
                 use fewer and larger units",
            ),
        }
    }

    /// The ending of a saved result, which has only its warnings to say it. These words are part of the file format.
    pub fn of_saved(warnings: &[String]) -> Self {
        let marks = [("had not settled", Self::Unsettled), ("too many frames to simulate", Self::Crowded)];
        let is_marked = |words| warnings.iter().any(|warning| warning.contains(words));
        marks.into_iter().find(|&(words, _)| is_marked(words)).map_or(Self::Settled, |(_, ending)| ending)
    }
}
