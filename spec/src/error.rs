//! What is wrong with a design, where, and how to fix it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};

pub(crate) type Result<T> = std::result::Result<T, DesignError>;

/// A design file's name and text.
pub(crate) type Source = Arc<NamedSource<String>>;

/// Quoting more of a file than this would bury the message.
const LONGEST_QUOTE: usize = 400;

/// A design that cannot be read, or cannot be built.
///
/// As a [`Diagnostic`] it points at the line. `{}` prints the problem alone, and `{:#}` adds the place, the cause and
/// the fix, on one line.
#[derive(Clone)]
pub struct DesignError(Box<Details>);

#[derive(Clone)]
struct Details {
    problem: String,
    cause: String,
    fix: String,
    span: Option<Range<usize>>,
    source: Option<Source>,
}

impl DesignError {
    pub(crate) fn new(problem: impl Into<String>, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        let (problem, cause, fix) = (problem.into(), cause.into(), fix.into());
        Self(Box::new(Details { problem, cause, fix, span: None, source: None }))
    }

    pub(crate) fn at(mut self, span: impl Into<Option<Range<usize>>>) -> Self {
        self.0.span = span.into();
        self
    }

    pub(crate) fn within(mut self, source: Option<&Source>) -> Self {
        self.0.source = source.cloned();
        self
    }

    /// The line at fault, counted from 1, where there is one.
    pub fn line(&self) -> Option<usize> {
        let (source, span) = (self.0.source.as_ref()?, self.0.span.as_ref()?);
        Some(source.inner().bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1)
    }

    /// The part of the first line at fault, unless that line or a neighbour, which is shown too, is too long to quote.
    fn quotable_span(&self) -> Option<Range<usize>> {
        let (text, span) = (self.0.source.as_ref()?.inner(), self.0.span.clone()?);
        let mut around = text.split('\n').skip(self.line()?.saturating_sub(2)).take(3);
        let first_line = text.get(span.clone())?.split('\n').next()?;
        around.all(|line| line.len() <= LONGEST_QUOTE).then(|| span.start..span.start + first_line.len())
    }

    fn write_in_place(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.source, self.line()) {
            (Some(source), Some(line)) => write!(out, "{}:{line}: ", source.name())?,
            (Some(source), None) => write!(out, "{}: ", source.name())?,
            (None, _) => {}
        }
        write!(out, "{}: {}", self.0.problem, self.0.cause)
    }
}

impl fmt::Display for DesignError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if out.alternate() {
            self.write_in_place(out)?;
            write!(out, "; {}", self.0.fix)
        } else if self.quotable_span().is_some() {
            out.write_str(&self.0.problem)
        } else {
            self.write_in_place(out)
        }
    }
}

impl fmt::Debug for DesignError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self:#}")
    }
}

impl std::error::Error for DesignError {}

impl Diagnostic for DesignError {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(&self.0.fix))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.0.source.as_deref().map(|source| source as &dyn SourceCode)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::at(self.quotable_span()?, &self.0.cause);
        Some(Box::new(std::iter::once(label)))
    }
}
