//! How a command ends, and the exit status that says so.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use miette::{GraphicalReportHandler, GraphicalTheme};
use sharebuf_sim::RunError;
use sharebuf_spec::DesignError;

use crate::output;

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
    /// A failure whose message names the cause and the fix.
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string().into())
    }

    /// The same failure, said to have happened at `place`. An error in the design file has its place already.
    pub fn at(self, place: impl Display) -> Self {
        if self.0.is::<DesignError>() { self } else { Self::new(format!("at {place}: {}", self.0)) }
    }

    /// Prints the failure, and gives the exit status.
    pub fn report(self) -> ExitCode {
        let message = self.0.downcast_ref().and_then(render).unwrap_or_else(|| self.0.to_string());
        output::note(format!("error: {}", message.trim()));
        ExitCode::from(2)
    }
}

impl<E: Error + Send + Sync + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        let error: Box<dyn Error + Send + Sync> = Box::new(error);
        // An error in the design file must be seen as one, to be shown with its line.
        match error.downcast_ref() {
            Some(RunError::Design(inner)) => Self(Box::new(inner.clone())),
            _ => Self(error),
        }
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
