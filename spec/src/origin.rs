//! What a design remembers of the file that it came from.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::DesignError;
use crate::error::Source;
use crate::recipe::Recipe;

/// It says how a design was written, not what it is, so any two are equal.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pub source: Option<Source>,
    /// Where each table and each `table.key`'s value stands.
    pub spans: Arc<HashMap<String, Range<usize>>>,
    /// The `[policy]` table, before a size was applied to it.
    pub recipe: Arc<Recipe>,
}

impl Origin {
    /// Points `error` at the first of `keys` that the file has.
    pub fn locate(&self, keys: &[&str], error: DesignError) -> DesignError {
        error.at(keys.iter().find_map(|&key| self.spans.get(key).cloned())).within(self.source.as_ref())
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.as_ref().map(|source| source.name()).fmt(out)
    }
}
