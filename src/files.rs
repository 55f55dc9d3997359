//! Writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::interrupt;

/// How far into a file its mark is looked for.
const MARK_WITHIN_BYTES: u64 = 512;

/// Replaces `path` with `contents` in one step, so that a failure leaves what was there. Its folder must exist.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    stream_whole(path, |out| out.write_all(contents.as_ref()))
}

/// As [`write_whole`], for contents that `write` gives piece by piece.
pub fn stream_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let written = Draft::of(path, write).and_then(|draft| draft.map_or(Ok(()), Draft::publish));
    written.map_err(|error| cannot_write(path, &error))
}

/// As [`write_whole`], for files that belong together: none is replaced until all are ready.
pub fn write_together<T: AsRef<[u8]>>(files: &[(PathBuf, T)]) -> Result<()> {
    let draft = |(path, contents): &(PathBuf, T)| {
        Draft::of(path, |out| out.write_all(contents.as_ref())).map_err(|error| cannot_write(path, &error))
    };
    let drafts = files.iter().map(draft).collect::<Result<Vec<_>>>()?;
    let _uninterrupted = interrupt::drafts();
    for (draft, (path, _)) in drafts.into_iter().zip(files) {
        draft.map_or(Ok(()), Draft::publish).map_err(|error| cannot_write(path, &error))?;
    }
    Ok(())
}

/// Makes the folder that `--out` names, if it is missing.
pub fn make_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| {
        let (path, cause) = (path.display(), error.kind());
        Failure::new(format!("cannot make the folder {path}: {cause}; give --out a folder that you can write to"))
    })
}

/// Whether `path` holds anything but a file that has `mark` near its start.
pub fn is_foreign(path: &Path, mark: &str) -> bool {
    let Ok(existing) = path.metadata() else { return path.is_symlink() };
    let mut start = Vec::new();
    let read = |file: File| file.take(MARK_WITHIN_BYTES).read_to_end(&mut start);
    let is_read = existing.is_file() && File::open(path).and_then(read).is_ok();
    !(is_read && (start.is_empty() || String::from_utf8_lossy(&start).contains(mark)))
}

/// Refuses, before any work, `outputs` that cannot be written, or that would replace one of `inputs` or each other.
pub fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    let mut taken: Vec<_> = inputs.iter().filter_map(|input| Some((input.canonicalize().ok()?, "reads"))).collect();
    for &path in outputs {
        let Some(target) = target(path).map_err(|error| cannot_write(path, &error))? else { continue };
        if let Some((_, uses)) = taken.iter().find(|(other, _)| *other == target) {
            let path = path.display();
            return Err(Failure::new(format!("cannot write {path}: this command also {uses} it; name another file")));
        }
        Draft::empty(target.clone()).map_err(|error| cannot_write(path, &error))?;
        taken.push((target, "writes something else to"));
    }
    Ok(())
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    // The error's own text would name the draft.
    let cause = error.kind();
    Failure::new(format!("cannot write {}: {cause}; name a file in a folder that you can write to", path.display()))
}

/// The file that writing to `path` replaces. `None` for a pipe, a device or an open stream, which is added to instead.
fn target(path: &Path) -> io::Result<Option<PathBuf>> {
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream));
    match path.metadata() {
        Ok(existing) if existing.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(existing) if is_stream || !existing.is_file() => Ok(None),
        Ok(existing) if existing.permissions().readonly() => Err(ErrorKind::PermissionDenied.into()),
        // A link stays a link, and the file behind it changes.
        Ok(_) => path.canonicalize().map(Some),
        Err(_) if path.to_string_lossy().ends_with(std::path::is_separator) => Err(ErrorKind::IsADirectory.into()),
        Err(_) => {
            let path = std::path::absolute(path)?;
            let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::NotFound)?;
            Ok(Some(folder.canonicalize()?.join(name)))
        }
    }
}

/// A file's next contents, beside it under another name. Dropping it removes it, and so does an interruption.
struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    fn empty(target: PathBuf) -> io::Result<Self> {
        let mut drafts = interrupt::drafts();
        let folder = target.parent().unwrap_or(&target);
        let file = tempfile::Builder::new().prefix(".sharebuf").make_in(folder, |draft| File::create_new(draft))?;
        drafts.push(file.path().to_owned());
        Ok(Self { file, target })
    }

    /// What `write` gives. `None` where `path` takes no draft, and has been written to.
    fn of(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Option<Self>> {
        let fill = |file: &File| {
            let mut out = io::BufWriter::new(file);
            write(&mut out).and_then(|()| out.flush())
        };
        let Some(target) = target(path)? else {
            return match fill(&File::options().append(true).open(path)?) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
                _ => Ok(None),
            };
        };
        let draft = Self::empty(target)?;
        if let Ok(existing) = fs::metadata(&draft.target) {
            draft.file.as_file().set_permissions(existing.permissions())?;
        }
        fill(draft.file.as_file())?;
        draft.file.as_file().sync_all()?;
        Ok(Some(draft))
    }

    fn publish(self) -> io::Result<()> {
        self.file.persist(&self.target)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_replaced_and_no_draft_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.toml");
        write_whole(&path, "a longer first text").unwrap();
        write_whole(&path, "second").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "second");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_failed_write_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        assert!(write_whole(folder.path(), "text").is_err());
        assert!(write_whole(&folder.path().join("absent/out.toml"), "text").is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn files_that_belong_together_stay_as_they_were_if_one_cannot_be_written() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("first");
        fs::write(&first, "old").unwrap();
        let files = [first.clone(), folder.path().join("absent/second")].map(|path| (path, "new".to_owned()));
        assert!(write_together(&files).is_err());
        assert_eq!(fs::read_to_string(&first).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_link_and_its_files_permissions_are_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();
        write_whole(&link, "new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}
