//! Where a design file is.

use std::path::Path;

/// What reading needs to know about the file, beside its text.
pub struct Place<'a> {
    /// The name in messages.
    pub label: String,
    pub default_name: String,
    /// Paths are relative to this.
    pub folder: &'a Path,
    /// Whether the file was in no Unicode encoding, so that letters outside ASCII are a guess.
    pub code_page: bool,
}
