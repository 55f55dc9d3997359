//! Names from a user's file, made fit for a message.

use sharebuf_spec::Port;

const LONGEST_NAME: usize = 80;
const LONGEST_LIST: usize = 8;

/// As much of `text` as a message can quote, with no control character.
pub fn clip(text: &str) -> String {
    text.chars().take(LONGEST_NAME).map(|it| if it.is_control() { '\u{fffd}' } else { it }).collect()
}

/// The first few of `names`, and how many more there are.
pub fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let first = Vec::from_iter(names.by_ref().take(LONGEST_LIST).map(|name| clip(name.as_ref()))).join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

/// The port that has this name, or else this number.
pub fn port_called(ports: &[Port], text: &str) -> Option<usize> {
    let named = |is_same: fn(&str, &str) -> bool| {
        ports.iter().position(|port| port.name.as_deref().is_some_and(|name| is_same(name, text)))
    };
    let numbered = text.parse().ok().filter(|&number| number < ports.len());
    numbered.or_else(|| named(str::eq)).or_else(|| named(str::eq_ignore_ascii_case))
}
