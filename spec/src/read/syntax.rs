//! Explains text that is not TOML by the slip that most likely made it.

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::{DesignError, bounds};

/// Refuses a file of so many keys that parsing it could use up the memory.
pub fn check_keys(text: &str) -> Result<(), DesignError> {
    let (mut keys, mut dots) = (0, 0);
    for token in Source::new(text).lex() {
        match token.kind() {
            // The first dot may be a decimal point.
            TokenKind::Dot => (keys, dots) = (keys + usize::from(dots > 0), dots + 1),
            TokenKind::Equals => (keys, dots) = (keys + 1, 0),
            TokenKind::Comma | TokenKind::Newline => dots = 0,
            _ => {}
        }
        if keys > bounds::KEYS {
            let cause = format!("a design file has at most {} keys", bounds::KEYS);
            let fix = "give a design file; a key that is per queue takes a list";
            return Err(
                DesignError::new("the file has too many keys", cause, fix).at(token.span().start()..token.span().end())
            );
        }
    }
    Ok(())
}

pub fn explain(error: &toml::de::Error, text: &str) -> DesignError {
    let span = error.span().filter(|span| text.get(span.clone()).is_some());
    let line = span.as_ref().map_or("", |span| {
        let start = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        text[start..].lines().next().unwrap_or("")
    });
    let code = line.split('#').next().unwrap_or("");
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let message = error.message();
    let (cause, fix) = if message.contains("recurs") {
        ("lists or tables are nested too deeply", "no key needs more than a list of lists")
    } else if message.contains("duplicate") {
        ("this is given twice", "keep one of the two")
    } else if line.trim_start().starts_with("```") {
        ("this line is a Markdown fence", "remove the lines that start with ```")
    } else if code.contains(['“', '”', '„', '‘', '’']) {
        ("this line has typographic quotes", "use straight ones: \"")
    } else if code.contains(|c: char| (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{200b}' | '\u{feff}')) {
        ("this line has a no-break or invisible space", "type it again with plain spaces")
    } else if value.starts_with('"') && value.contains('\\') {
        ("a backslash between double quotes starts an escape", "write a path with / or between single quotes")
    } else if !value.starts_with(['[', '"', '\'']) && has_comma_in_number(value) {
        ("this number has a decimal comma or a thousands separator", COMMA_FIX)
    } else if value.ends_with('%') {
        ("a share is not written in per cent", PER_CENT_FIX)
    } else if value.starts_with(|c: char| c.is_ascii_digit())
        && value.chars().all(|c| c.is_ascii_digit() || matches!(c, ' ' | '\'' | '.'))
        && (value.contains([' ', '\'']) || value.matches('.').count() > 1)
    {
        ("this number has a thousands separator, or is several numbers", COMMA_FIX)
    } else if value.contains('^') || value.contains(['*', '×']) {
        ("a value cannot be a calculation", "write the number itself: 1e-6 for 10^-6, 1024 for 2^10")
    } else if value.contains(['−', '–']) {
        ("this line has a typographic minus", "use a plain one: 1e-6")
    } else if value.starts_with('.') || value.ends_with('.') {
        ("a decimal point needs a digit on each side", "write 0.5, not .5")
    } else if value.contains('/')
        && value.starts_with(|c: char| c.is_ascii_digit())
        && !value.contains(char::is_alphabetic)
    {
        ("a number cannot be a fraction", "write 0.125 for 1/8")
    } else if ["true", "false", "inf"].iter().any(|&word| value != word && value.eq_ignore_ascii_case(word)) {
        ("this word has capitals", "write true, false and inf in lower case")
    } else if value.starts_with(char::is_alphanumeric) && value.contains(char::is_alphabetic) {
        (message, "put text, and a number with a unit, in quotes: \"smxq\", \"32 KiB\"")
    } else {
        (message, "each line is `key = value` or `[table]`, and a comment starts with #")
    };
    DesignError::new("the file is not valid TOML", cause, fix).at(span)
}

pub const PER_CENT_FIX: &str = "write 0.8 for 80%";
pub const COMMA_FIX: &str = "write a decimal point (0.8) and no thousands separator (1024); a list goes in brackets";

/// Whether `text` is like 9.000, which is nine thousand wherever the decimal mark is a comma.
pub fn may_group_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once('.').is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3 && digits(whole) && digits(rest)
    })
}

/// Whether a comma stands directly between two digits.
pub fn has_comma_in_number(text: &str) -> bool {
    text.as_bytes().windows(3).any(|it| it[0].is_ascii_digit() && it[1] == b',' && it[2].is_ascii_digit())
}
