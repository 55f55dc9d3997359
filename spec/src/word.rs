//! The words that stand for settings in a design file.

use std::fmt;
use std::str::FromStr;

use crate::{Charge, DesignError, Direction, HostPorts, ReadOn, Rejection, Release, Scheduler, Scheme, WhenFull};

/// A setting that is chosen by name.
pub(crate) trait Word: Copy + PartialEq + 'static {
    fn words() -> Vec<(&'static str, Self)>;

    fn word(self) -> &'static str {
        let (word, _) = Self::words().into_iter().find(|&(_, it)| it == self).expect("every setting has a word");
        word
    }
}

impl Word for WhenFull {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("drop", Self::Drop), ("wait", Self::Wait)]
    }
}

impl Word for Release {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("unit", Self::Unit), ("frame", Self::Frame)]
    }
}

impl Word for Scheduler {
    fn words() -> Vec<(&'static str, Self)> {
        vec![
            ("priority", Self::Priority),
            ("preemptive", Self::Preemptive),
            ("round-robin", Self::RoundRobin),
            ("deficit", Self::Deficit),
            ("arrival-order", Self::ArrivalOrder),
        ]
    }
}

impl Word for Charge {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("units", Self::Units), ("bytes", Self::Bytes)]
    }
}

impl Word for ReadOn {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("first", Self::First), ("last", Self::Last)]
    }
}

impl Word for Direction {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("both", Self::Both), ("in", Self::In), ("out", Self::Out)]
    }
}

impl Word for HostPorts {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("in-order", Self::InOrder), ("hash", Self::Hash)]
    }
}

impl Word for Rejection {
    fn words() -> Vec<(&'static str, Self)> {
        vec![("partial", Self::Partial), ("whole", Self::Whole)]
    }
}

impl Word for Scheme {
    fn words() -> Vec<(&'static str, Self)> {
        Self::ALL.map(|scheme| (scheme.name(), scheme)).to_vec()
    }
}

impl FromStr for Scheme {
    type Err = DesignError;

    /// Reads a scheme's name, in either case.
    fn from_str(text: &str) -> Result<Self, DesignError> {
        choose("scheme", text, &Self::words())
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// The choice that `text` names, whatever its case and however its parts are joined.
pub(crate) fn choose<T: Copy>(key: &str, text: &str, choices: &[(&str, T)]) -> Result<T, DesignError> {
    if let Some(&(_, choice)) = choices.iter().find(|(word, _)| squeeze(word) == squeeze(text)) {
        return Ok(choice);
    }
    let words: Vec<&str> = choices.iter().map(|&(word, _)| word).collect();
    let fix = match nearest(text, &words) {
        Some(word) => format!("did you mean \"{word}\"?"),
        None => "use one of those".to_owned(),
    };
    Err(DesignError::new(
        format!("unknown {key} \"{}\"", clip(text)),
        format!("the choices are {}", words.join(", ")),
        fix,
    ))
}

/// The word that `text` is most likely a slip for.
pub(crate) fn nearest<'a>(text: &str, words: &[&'a str]) -> Option<&'a str> {
    let text = squeeze(&clip(text));
    let likeness = |word: &str| strsim::jaro_winkler(&text, &squeeze(word));
    words.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|word| likeness(word) > 0.75)
}

/// As much of a user's text as a message can quote.
pub(crate) fn clip(text: &str) -> String {
    text.chars().take(40).flat_map(char::escape_debug).collect()
}

fn squeeze(text: &str) -> String {
    text.chars().filter(|&c| !c.is_whitespace() && c != '-' && c != '_').map(|c| c.to_ascii_lowercase()).collect()
}
