//! The folder of a `board build`, in which only an earlier build's files are ever replaced.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use sharebuf_bsp::Board;

use crate::failure::{Failure, Result};
use crate::files;

const DESCRIPTION: &str = "board.toml";
/// A bitstream can carry no mark of its own, so the description's first line is this, and then the files' names.
const MARK: &str = "# `sharebuf board build` wrote, and may replace:";
const MOST_MARK_BYTES: u64 = 4096;

pub struct Folder<'a> {
    path: &'a Path,
    /// The files that earlier builds wrote.
    ours: BTreeSet<String>,
}

impl<'a> Folder<'a> {
    /// Refuses, before the time for a build is spent, what is already known to be in the way.
    pub fn open(path: &'a Path, board: &Board) -> Result<Self> {
        files::make_folder(path)?;
        let first_line = File::open(path.join(DESCRIPTION))
            .ok()
            .and_then(|file| BufReader::new(file.take(MOST_MARK_BYTES)).lines().next()?.ok());
        let names = first_line.as_deref().and_then(|line| line.strip_prefix(MARK)).unwrap_or_default();
        let ours = names.split_whitespace().filter(|name| path.join(name).exists()).map(str::to_owned).collect();
        let folder = Self { path, ours };
        // The vendor's bitstream of an earlier build is in the way too: `board flash` would take it for this one's.
        for name in [DESCRIPTION, &board.bitstream()] {
            folder.must_be_free(name)?;
            files::check_outputs(&[&path.join(name)], &[])?;
        }
        Ok(folder)
    }

    /// Writes all of a build's files or none, and gives their paths.
    pub fn write(mut self, built: &[(String, Vec<u8>)]) -> Result<Vec<String>> {
        built.iter().try_for_each(|(name, _)| self.must_be_free(name))?;
        self.ours.extend(built.iter().map(|(name, _)| name.clone()));
        let mark = format!("{MARK} {}\n", Vec::from_iter(self.ours).join(" "));
        let files = Vec::from_iter(built.iter().map(|(name, contents)| {
            let mark = if name == DESCRIPTION { mark.as_bytes() } else { &[] };
            (self.path.join(name), [mark, contents].concat())
        }));
        files::write_together(&files)?;
        Ok(files.iter().map(|(path, _)| path.display().to_string()).collect())
    }

    fn must_be_free(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if path.symlink_metadata().is_err() || self.ours.contains(name) {
            return Ok(());
        }
        let path = path.display();
        Err(Failure::new(format!("{path} is in the way, and sharebuf did not write it; move it, or use another --out")))
    }
}
