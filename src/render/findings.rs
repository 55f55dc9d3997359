//! What a command found.

use sharebuf_analysis::sizing::Answer;
use sharebuf_bsp::Totals;
use sharebuf_check::{Checked, Confirmation, Measured, Predicted, Simulated, Verdict};
use sharebuf_spec::Design;
use sharebuf_traffic::CaptureSummary;

/// The result of a command that has reports. That of a merge is the result of the command that made its parts.
pub enum Findings {
    Predicted(Predicted),
    Simulated(Simulated),
    Checked(Checked),
    Board(LineRate, Checked<BoardPoint>),
    Search(Search),
}

/// The result of `size` or `tune`.
pub struct Search {
    pub goal: Goal,
    pub capture: Option<CaptureSummary>,
    pub answer: Answer,
    /// With `--write`, how the chosen design did on the core.
    pub confirmation: Option<Confirmation>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Size,
    Tune,
}

/// A board's run at line rate, with which its check starts.
pub struct LineRate {
    pub link: Link,
    pub totals: Totals,
}

/// How a board is reached.
pub enum Link {
    Virtual,
    Serial { port: String, baud: u32 },
    FrontPanel { serial: Option<String> },
}

/// What a board counted at one point.
pub struct BoardPoint {
    pub measured: Measured,
    pub cycles: u64,
    pub offered_frames: Vec<u64>,
    pub overall_offered_frames: u64,
    pub lost_frames: Vec<u64>,
    pub overall_lost_frames: u64,
    pub overall_delivered_frames: u64,
}

impl Findings {
    pub fn capture(&self) -> Option<&CaptureSummary> {
        match self {
            Self::Predicted(Predicted { capture, .. })
            | Self::Simulated(Simulated { capture, .. })
            | Self::Checked(Checked { capture, .. })
            | Self::Board(_, Checked { capture, .. })
            | Self::Search(Search { capture, .. }) => capture.as_ref(),
        }
    }

    /// A check's verdict.
    pub fn verdict(&self) -> Option<Verdict> {
        match self {
            Self::Checked(Checked { verdict, .. }) | Self::Board(_, Checked { verdict, .. }) => Some(*verdict),
            _ => None,
        }
    }

    /// What a check would have the reader change.
    pub fn advice(&self) -> &[String] {
        match self {
            Self::Checked(Checked { advice, .. }) | Self::Board(_, Checked { advice, .. }) => advice,
            _ => &[],
        }
    }

    pub fn search(&self) -> Option<&Search> {
        if let Self::Search(search) = self { Some(search) } else { None }
    }

    /// Whether the check disagrees, or the target cannot be met.
    pub fn is_unmet(&self) -> bool {
        self.verdict() == Some(Verdict::Disagree) || self.search().is_some_and(|search| search.answer.reason.is_some())
    }
}

impl Search {
    /// `design` for a heading, without the sizes that the search ignores and that would only mislead.
    pub fn subject(&self, design: &Design) -> Design {
        let mut design = design.clone();
        design.sweep.units.clear();
        if self.goal == Goal::Size {
            design.buffer.units = 0;
        }
        design
    }
}

impl AsRef<Measured> for BoardPoint {
    fn as_ref(&self) -> &Measured {
        &self.measured
    }
}
