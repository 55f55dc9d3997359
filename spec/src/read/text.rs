//! From a file's bytes to its text, however an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;
use crate::{DesignError, bounds};

pub struct Decoded {
    pub text: String,
    /// Whether the bytes were in no Unicode encoding.
    pub code_page: bool,
}

pub fn load(path: &Path) -> Result<Decoded> {
    let label = path.display().to_string();
    let unreadable = |cause: String, fix| DesignError::new(format!("cannot read {label}"), cause, fix);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(bounds::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(error.to_string(), "give the path of a design file"))?;
    check_length(bytes.len(), &label)?;
    let decoded = decode(&bytes);
    if decoded.text.contains('\0') {
        let fix = "give a design file, saved as UTF-8; a packet capture goes after --capture";
        return Err(unreadable("it is not text in UTF-8, UTF-16 or a code page".to_owned(), fix));
    }
    Ok(decoded)
}

pub fn check_length(bytes: usize, label: &str) -> Result<()> {
    if bytes <= bounds::FILE_BYTES {
        return Ok(());
    }
    let cause = format!("a design file has at most {} MiB", bounds::FILE_BYTES >> 20);
    Err(DesignError::new(
        format!("{label} is too large"),
        cause,
        "give a design file; a packet capture goes after --capture",
    ))
}

/// The text that [`Design::load`](crate::Design::load) takes these bytes for.
pub fn decode_text(bytes: &[u8]) -> String {
    tidy(&decode(bytes).text)
}

fn decode(bytes: &[u8]) -> Decoded {
    // A design file starts with an ASCII character, so UTF-16 shows even without its mark.
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    Decoded { text: encoding.decode_with_bom_removal(bytes).0.into_owned(), code_page: encoding == WINDOWS_1252 }
}

/// Drops byte-order marks and the end-of-file mark of DOS, and makes every line end alike.
pub fn tidy(text: &str) -> String {
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}
