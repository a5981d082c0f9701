//! The daemon's log. Standard error goes to the same file, which so holds panics too.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

const MOST_BYTES: u64 = 1 << 20;

static LOG: OnceLock<(PathBuf, File)> = OnceLock::new();

pub fn open(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

/// Until this is called, and so in a private daemon, nothing is logged.
pub fn start(path: PathBuf) -> io::Result<()> {
    let file = open(&path)?;
    LOG.get_or_init(|| (path, file));
    Ok(())
}

pub fn write(message: &str) {
    let Some((_, file)) = LOG.get() else { return };
    trim();
    let (time, pid) = (humantime::format_rfc3339_millis(SystemTime::now()), std::process::id());
    let _ = { file }.write_all(
        format!("{time} [{pid}] {}\n", crate::report::brief::clipped(message)).as_bytes(),
    );
}

/// Moves a full log to `log.old`. It copies and empties the file, since standard error must stay attached.
pub fn trim() {
    if let Some((path, file)) = LOG.get()
        && file.metadata().is_ok_and(|metadata| metadata.len() > MOST_BYTES)
    {
        let _ = fs::copy(path, path.with_extension("old"));
        let _ = File::create(path);
    }
}
