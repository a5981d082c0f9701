//! Tells that a file is unchanged without reading it.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// Longer than the tick of a file system that keeps whole seconds; FAT's is 2 seconds.
const COARSE_TICK: Duration = Duration::from_millis(2100);
/// Longer than the tick of any other: they take their times from a clock that moves every 1 to 16 ms.
const FINE_TICK: Duration = Duration::from_millis(50);

/// A file's size, times and identity, taken before its contents are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    modified: i64,
    changed: i64,
    inode: u64,
    is_racy: bool,
}

impl Stamp {
    /// `now` is a moment no later than when `metadata` was taken.
    fn new(metadata: &Metadata, now: SystemTime) -> Stamp {
        let modified = metadata.modified().map_or(nanoseconds(now), nanoseconds);
        let (changed, inode) = change_time_and_inode(metadata).unwrap_or((modified, 0));
        Stamp::from_parts(metadata.len(), modified, changed, inode, now)
    }

    fn from_parts(size: u64, modified: i64, changed: i64, inode: u64, now: SystemTime) -> Stamp {
        let is_recent = |time: i64| {
            let tick = if time % 1_000_000_000 == 0 { COARSE_TICK } else { FINE_TICK };
            u128::from(time.abs_diff(nanoseconds(now))) < tick.as_nanos()
        };
        let is_racy = is_recent(modified) || is_recent(changed) || changed > nanoseconds(now);
        Stamp { size, modified, changed, inode, is_racy }
    }

    pub fn of(path: &Path) -> std::io::Result<Stamp> {
        let now = SystemTime::now();
        Ok(Stamp::new(&path.metadata()?, now))
    }

    /// The file was written so recently that another write could leave its times as they are.
    pub fn is_racy(&self) -> bool {
        self.is_racy
    }

    /// Whether contents read after this stamp was taken are certain to be those of the file at `later`.
    pub fn vouches_for(&self, later: &Stamp) -> bool {
        !self.is_racy && self == later
    }

    pub(super) fn vouches_for_path(&self, path: &Path) -> bool {
        Stamp::of(path).is_ok_and(|later| self.vouches_for(&later))
    }
}

/// Stamps many files. Most of a `stat` is the walk down the path, so it keeps the last file's folder open.
pub struct Stamper {
    now: SystemTime,
    #[cfg(unix)]
    folder: Option<(std::path::PathBuf, std::os::fd::OwnedFd)>,
}

impl Stamper {
    /// `now` is a moment no later than any stamp that it takes.
    pub fn new(now: SystemTime) -> Stamper {
        Stamper {
            now,
            #[cfg(unix)]
            folder: None,
        }
    }

    pub fn stamp(&mut self, file: &Path) -> Option<Stamp> {
        #[cfg(unix)]
        if let Some(stamp) = self.stamp_within_folder(file) {
            return Some(stamp);
        }
        Some(Stamp::new(&file.metadata().ok()?, self.now))
    }

    #[cfg(unix)]
    #[allow(clippy::unnecessary_cast, reason = "the types of these fields differ between systems")]
    fn stamp_within_folder(&mut self, file: &Path) -> Option<Stamp> {
        use rustix::fs::{AtFlags, Mode, OFlags, open, statat};
        let (parent, name) = (file.parent()?, file.file_name()?);
        if self.folder.as_ref().is_none_or(|(path, _)| path.as_os_str() != parent.as_os_str()) {
            let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
            self.folder = Some((parent.into(), open(parent, flags, Mode::empty()).ok()?));
        }
        let stat = statat(&self.folder.as_ref()?.1, name, AtFlags::empty()).ok()?;
        let modified = joined(stat.st_mtime as i64, stat.st_mtime_nsec as i64);
        let changed = joined(stat.st_ctime as i64, stat.st_ctime_nsec as i64);
        Some(Stamp::from_parts(
            stat.st_size as u64,
            modified,
            changed,
            stat.st_ino as u64,
            self.now,
        ))
    }
}

#[cfg(unix)]
fn joined(seconds: i64, nanoseconds: i64) -> i64 {
    seconds.wrapping_mul(1_000_000_000).wrapping_add(nanoseconds)
}

fn nanoseconds(time: SystemTime) -> i64 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i64,
        Err(before) => (before.duration().as_nanos() as i64).wrapping_neg(),
    }
}

/// Unlike the time of modification, no program can set these back.
#[cfg(unix)]
fn change_time_and_inode(metadata: &Metadata) -> Option<(i64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((joined(metadata.ctime(), metadata.ctime_nsec()), metadata.ino()))
}

#[cfg(not(unix))]
fn change_time_and_inode(_: &Metadata) -> Option<(i64, u64)> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamper_gives_each_file_its_own_stamp_whatever_folder_came_before() {
        let (root, now) = (tempfile::tempdir().unwrap(), SystemTime::now());
        let files =
            ["a/X", "a/Y", "a/b/X", "gone/X", "a/gone", "a/X"].map(|it| root.path().join(it));
        std::fs::create_dir_all(root.path().join("a/b")).unwrap();
        files[..3].iter().for_each(|file| std::fs::write(file, "text").unwrap());
        let mut stamper = Stamper::new(now);
        for file in &files {
            let expected = file.metadata().ok().map(|metadata| Stamp::new(&metadata, now));
            assert_eq!(stamper.stamp(file), expected, "{file:?}");
        }
    }

    #[test]
    fn a_stamp_taken_within_the_tick_of_a_write_vouches_for_nothing() {
        let metadata = tempfile::tempfile().unwrap().metadata().unwrap();
        let after = |delay| Stamp::new(&metadata, metadata.modified().unwrap() + delay);
        let (early, late) = (after(Duration::from_millis(10)), after(COARSE_TICK * 2));
        assert!(!early.vouches_for(&early) && !early.vouches_for(&late));
        assert!(late.vouches_for(&late));
    }
}
