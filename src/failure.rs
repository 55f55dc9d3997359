//! How a command ends, and the exit status that says so.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use miette::{GraphicalReportHandler, GraphicalTheme};
use sharebuf_check::CheckError;
use sharebuf_sim::RunError;
use sharebuf_spec::DesignError;

pub type Result<T> = std::result::Result<T, Failure>;

/// The answer of a command that ran to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Exit status 0.
    Success,
    /// Exit status 1: the check disagrees, or the target cannot be met.
    Unmet,
}

impl From<Outcome> for ExitCode {
    fn from(outcome: Outcome) -> Self {
        Self::from(u8::from(outcome != Outcome::Success))
    }
}

/// Bad input or a missing tool: exit status 2. `?` makes one of any error.
#[derive(Debug)]
pub struct Failure(Box<dyn Error + Send + Sync>);

impl Failure {
    pub const STATUS: u8 = 2;

    /// A failure whose message names the cause and the fix.
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string().into())
    }

    /// What to print after `error:`.
    pub fn message(&self) -> String {
        self.in_design().and_then(render).unwrap_or_else(|| self.0.to_string()).trim().to_owned()
    }

    /// An error in the design file must be seen as one, to be shown with its line.
    fn in_design(&self) -> Option<&DesignError> {
        match (self.0.downcast_ref(), self.0.downcast_ref()) {
            (Some(CheckError::Design(error)), _) | (_, Some(RunError::Design(error))) => Some(error),
            _ => self.0.downcast_ref(),
        }
    }
}

impl<E: Error + Send + Sync + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(Box::new(error))
    }
}

/// The error with the line that it points at.
fn render(error: &DesignError) -> Option<String> {
    let in_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut theme = if in_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    // The caller starts the line with `error:`.
    theme.characters.error = String::new();
    theme.styles.error = GraphicalTheme::none().styles.error;
    let mut text = String::new();
    GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, error).ok()?;
    Some(text)
}
