//! Writes files whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};

/// Replaces `path` with `contents` in one step, so that a failure leaves what was there. Its folder must exist.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    stream_whole(path, |out| out.write_all(contents.as_ref()))
}

/// As [`write_whole`], for contents that `write` gives piece by piece.
pub fn stream_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, write).map_err(|error| cannot_write(path, &error))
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
        draft_beside(&target).map_err(|error| cannot_write(path, &error))?;
        taken.push((target, "writes something else to"));
    }
    Ok(())
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    // The error's own text would name the temporary file.
    let cause = error.kind();
    Failure::new(format!("cannot write {}: {cause}; name a file in a folder that you can write to", path.display()))
}

/// The file that writing to `path` replaces. `None` for a pipe or a device, which is written to instead.
fn target(path: &Path) -> io::Result<Option<PathBuf>> {
    match path.metadata() {
        Ok(existing) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(existing) if !existing.is_file() => Ok(None),
        Ok(existing) if existing.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        // A link stays a link, and the file behind it changes.
        Ok(_) => path.canonicalize().map(Some),
        Err(_) if path.to_string_lossy().ends_with(std::path::is_separator) => Err(io::ErrorKind::IsADirectory.into()),
        Err(_) => {
            let path = std::path::absolute(path)?;
            let (folder, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::NotFound)?;
            Ok(Some(folder.canonicalize()?.join(name)))
        }
    }
}

fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let create = |draft: &Path| fs::File::create_new(draft);
    tempfile::Builder::new().prefix(".sharebuf").make_in(target.parent().unwrap_or(target), create)
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &fs::File| {
        let mut out = io::BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    let Some(path) = target(path)? else { return fill(&fs::File::create(path)?) };
    let draft = draft_beside(&path)?;
    if let Ok(existing) = path.metadata() {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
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
