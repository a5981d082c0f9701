//! Replaces source files: all of them, or none.

use super::rewrite::{CHANGED_MEANWHILE, Rewrite};
use crate::discovery::Found;
use crate::unit::read_file;
use crate::{Failure, Observer};
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

pub fn stopped(file: &Found, cause: &str) -> Failure {
    Failure::Refused(format!("cannot annotate {}: {cause}; no file was changed", file.shown))
}

/// Each new version is first written beside its file, so that the last step is only renames.
pub fn replace_all(rewrites: &[Rewrite], observer: &dyn Observer) -> Result<(), Failure> {
    let mut staged = Vec::new();
    for (done, rewrite) in rewrites.iter().enumerate() {
        let stop = |error: io::Error| stopped(rewrite.file, &error.to_string());
        staged.push(Staged::new(&rewrite.file.path, &rewrite.new_bytes).map_err(stop)?);
        observer.progress("writing", done + 1, rewrites.len());
    }
    for rewrite in rewrites {
        if read_file(&rewrite.file.path).as_ref() != Ok(&rewrite.old_bytes) {
            return Err(stopped(rewrite.file, CHANGED_MEANWHILE));
        }
    }
    if observer.is_cancelled() {
        return Err(Failure::Cancelled);
    }
    for (done, staged) in staged.into_iter().enumerate() {
        staged.commit().map_err(|error| undo(&rewrites[..done], rewrites[done].file, &error))?;
    }
    Ok(())
}

fn undo(written: &[Rewrite], failed: &Found, error: &io::Error) -> Failure {
    let restore = |rewrite: &Rewrite| Staged::new(&rewrite.file.path, &rewrite.old_bytes)?.commit();
    let kept: Vec<&str> =
        written.iter().filter(|it| restore(it).is_err()).map(|it| it.file.shown.as_str()).collect();
    if kept.is_empty() {
        return stopped(failed, &error.to_string());
    }
    Failure::Refused(format!(
        "cannot annotate {}: {error}; these files keep their new annotations: {}",
        failed.shown,
        kept.join(", ")
    ))
}

/// A file's next contents. Dropping it removes them.
struct Staged {
    temporary: TempPath,
    /// With links followed, so that they stay links.
    path: PathBuf,
}

impl Staged {
    fn new(path: &Path, bytes: &[u8]) -> io::Result<Staged> {
        let path = path.canonicalize()?;
        let metadata = path.metadata()?;
        // A rename would succeed in either case, and root may write to anything.
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        OpenOptions::new().write(true).open(&path)?;

        let folder = path.parent().unwrap_or(&path);
        let mut file = tempfile::Builder::new().prefix(".tainttyper-").tempfile_in(folder)?;
        file.write_all(bytes)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root can give a file away, but a member can keep its group.
            _ = fchown(file.as_file(), Some(metadata.uid()), Some(metadata.gid()))
                .or_else(|_| fchown(file.as_file(), None, Some(metadata.gid())));
        }
        file.as_file().set_permissions(metadata.permissions())?;
        file.as_file().sync_data()?;
        Ok(Staged { temporary: file.into_temp_path(), path })
    }

    fn commit(self) -> io::Result<()> {
        Ok(self.temporary.persist(self.path)?)
    }
}
