//! Reads output that a shell has saved to a file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The file's text, or why it cannot be read.
pub fn text(path: &Path, most_mebibytes: u64) -> Result<String, String> {
    let (mut bytes, most) = (Vec::new(), most_mebibytes << 20);
    let read = File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.kind().to_string())? as u64 > most {
        return Err(format!("it is larger than {most_mebibytes} MiB"));
    }
    // Windows PowerShell's `>` writes UTF-16.
    Ok(sharebuf_spec::decode_text(&bytes))
}
