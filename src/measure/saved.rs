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
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    Ok(match bytes.as_slice() {
        // Windows PowerShell's `>` writes UTF-16.
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    })
}
