//! A table of the file, read key by key.

use std::ops::Range;

use toml::de::DeTable;

use super::keys::home_of;
use super::value::Value;
use crate::DesignError;
use crate::error::Result;
use crate::word::{clip, nearest};

pub struct Table<'a> {
    /// Empty for the file itself.
    name: &'a str,
    entries: &'a DeTable<'a>,
    span: Range<usize>,
    text: &'a str,
}

impl<'a> Table<'a> {
    pub fn root(entries: &'a DeTable<'a>, text: &'a str) -> Self {
        Self { name: "", entries, span: 0..0, text }
    }

    /// The table that `value` must be.
    pub fn of(value: Value<'a>) -> Result<Self> {
        let (entries, text) = value.entries()?;
        Ok(Self { name: value.key, entries, span: value.span(), text })
    }

    /// The keys, each with its place, in no set order.
    pub fn keys(&self) -> impl Iterator<Item = (&'a str, Range<usize>)> {
        self.entries.keys().map(|key| (key.get_ref().as_ref(), key.span()))
    }

    /// Refuses any key but these.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        let unknown = self.keys().filter(|(key, _)| !known.contains(key)).min_by_key(|(_, span)| span.start);
        let Some((key, span)) = unknown else { return Ok(()) };
        let here = match self.name {
            "" => "the top of the file".to_owned(),
            name @ ("flow" | "stall") => format!("a [[traffic.{name}]]"),
            "input" => "[policy.input]".to_owned(),
            name => format!("[{name}]"),
        };
        let fix = match (home_of(key).filter(|&home| home != here), nearest(key, known)) {
            (Some(home), _) => format!("move it to {home}"),
            (None, Some(word)) => format!("did you mean `{word}`?"),
            (None, None) => format!("the keys here are {}", known.join(", ")),
        };
        Err(DesignError::new(format!("unknown key `{}`", clip(key)), format!("{here} has no such key"), fix).at(span))
    }

    pub fn get(&self, key: &'a str) -> Option<Value<'a>> {
        self.entries.get(key).map(|value| Value::new(key, value, self.text))
    }

    pub fn table(&self, key: &'a str) -> Result<Option<Table<'a>>> {
        self.optional(key, Table::of)
    }

    pub fn optional<T>(&self, key: &'a str, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The value of a key that has no default. `example` is a value that the error suggests.
    pub fn required(&self, key: &'a str, example: &str) -> Result<Value<'a>> {
        self.get(key).ok_or_else(|| {
            let fix = format!("add it, as in {key} = {example}");
            DesignError::new(format!("`{key}` is missing"), "this table needs it", fix).at(self.span.clone())
        })
    }

    /// Refuses two keys that say the same thing.
    pub fn at_most_one(&self, first: &'a str, second: &'a str) -> Result<()> {
        match (self.get(first), self.get(second)) {
            (Some(_), Some(value)) => {
                let problem = format!("both `{first}` and `{second}` are given");
                Err(value.error(problem, format!("`{first}` sets this already"), "keep one of the two"))
            }
            _ => Ok(()),
        }
    }
}
