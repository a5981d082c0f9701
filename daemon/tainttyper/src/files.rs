//! Reads the small text files that users keep, and writes files whole or not at all.

use anyhow::{Context, Result, anyhow};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// The text with `\n` line ends, whatever encoding and line ends it was saved with.
pub fn read_text(path: &Path) -> Result<String> {
    let cannot_read = || format!("cannot read `{}`", path.display());
    let bytes = fs::read(path).with_context(cannot_read)?;
    let source = tainttyper_java::source::decode(&bytes, None);
    let text = source.map_err(|error| anyhow!("{error}")).with_context(cannot_read)?.text;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Writes the file, making its folder if need be. A reader sees the old bytes or the new, never a part.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).with_context(|| format!("cannot write `{}`", path.display()))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = path.symlink_metadata().ok();
    // A link, a pipe or a device such as /dev/stdout must stay what it is.
    let is_special = existing.as_ref().is_some_and(|metadata| !metadata.is_file());
    let Some(folder) = path.parent().filter(|_| !is_special) else { return fs::write(path, bytes) };
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(path)?;
    Ok(())
}
