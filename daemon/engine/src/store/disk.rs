//! The store's folder: a lock, and up to two sled databases, named `BUILD-NUMBER`.
//!
//! sled's files hardly shrink when keys are removed, so the store evicts a whole database at a time. New values
//! go to the young one; when that has reached half the limit, the old one is deleted and a new one begun.

use crate::workers::guarded;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const BUILD: &str = env!("ANALYZER_BUILD");
/// There while sled reads its files, so that files which crash it are read only once.
const OPENING: &str = "opening";
/// A count of flushes, kept both in a database and in a file of this name within its folder. sled drops the
/// damaged end of its log in silence, which leaves the database's count behind.
const FLUSHES: &str = "flushes";
/// Long enough for a daemon that is exiting to let go.
const LOCK_WAIT: Duration = Duration::from_secs(1);
const CACHE_BYTES: u64 = 32 << 20;

pub(super) enum Trouble {
    Locked,
    Damaged(String),
    Unwritable(String),
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Trouble {
        Trouble::Unwritable(error.to_string())
    }
}

impl From<sled::Error> for Trouble {
    fn from(error: sled::Error) -> Trouble {
        use io::ErrorKind::*;
        match error {
            // sled gives this error no kind of its own.
            sled::Error::Io(error) if error.to_string().contains("could not acquire lock") => {
                Trouble::Locked
            }
            sled::Error::Io(error)
                if matches!(
                    error.kind(),
                    StorageFull
                        | QuotaExceeded
                        | FileTooLarge
                        | PermissionDenied
                        | ReadOnlyFilesystem
                ) =>
            {
                error.into()
            }
            error => Trouble::Damaged(error.to_string()),
        }
    }
}

/// Runs calls of sled, which can panic on damaged files.
pub(super) fn with_sled<T>(work: impl FnOnce() -> Result<T, Trouble>) -> Result<T, Trouble> {
    guarded(work).unwrap_or_else(|_| Err(Trouble::Damaged("sled could not read it".into())))
}

pub(super) struct Disk {
    folder: PathBuf,
    /// The young one first.
    generations: Vec<Generation>,
    _lock: File,
}

struct Generation {
    number: u64,
    db: sled::Db,
    flushes: u64,
}

impl Disk {
    /// Takes the folder for this process.
    pub fn lock(folder: &Path) -> Result<Disk, Trouble> {
        fs::create_dir_all(folder)?;
        // The IR gives the source away, and a forged summary would hide findings.
        #[cfg(unix)]
        fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
        let file = File::create(folder.join("lock"))?;
        while_locked(|| match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Trouble::Locked),
            result => Ok(result.map_err(io::Error::from)?),
        })?;
        Ok(Disk { folder: folder.into(), generations: Vec::new(), _lock: file })
    }

    /// Opens this build's databases, anew if they are open, and deletes the others. Tells whether there were any.
    pub fn open(&mut self) -> Result<bool, Trouble> {
        self.generations.clear();
        let marker = self.folder.join(OPENING);
        if marker.exists() {
            return Err(Trouble::Damaged("the last attempt to open it did not finish".into()));
        }
        let (mut own, foreign): (Vec<_>, Vec<_>) =
            self.databases()?.into_iter().partition(|(build, _)| build == BUILD);
        for (build, number) in &foreign {
            fs::remove_dir_all(self.folder.join(format!("{build}-{number}")))?;
        }
        own.sort();
        File::create(&marker)?;
        let opened =
            own.iter().rev().map(|&(_, number)| while_locked(|| self.open_generation(number)));
        let opened = opened.collect::<Result<_, _>>();
        fs::remove_file(marker)?;
        self.generations = opened?;
        if self.generations.is_empty() {
            self.begin_generation(0)?;
        }
        Ok(!foreign.is_empty())
    }

    /// Deletes all databases.
    pub fn clear(&mut self) -> Result<(), Trouble> {
        // Closing a damaged database can panic or hang.
        let damaged = std::mem::take(&mut self.generations);
        if !damaged.is_empty() {
            std::thread::Builder::new().spawn(move || drop(damaged))?;
        }
        for (build, number) in self.databases()? {
            fs::remove_dir_all(self.folder.join(format!("{build}-{number}")))?;
        }
        _ = fs::remove_file(self.folder.join(OPENING));
        Ok(())
    }

    /// Starts afresh, under a name that no thread of a closing database still writes to.
    pub fn rebuild(&mut self) -> Result<(), Trouble> {
        let last = self
            .databases()?
            .into_iter()
            .map(|(_, number)| number)
            .chain(self.generations.iter().map(|it| it.number))
            .max();
        self.clear()?;
        self.begin_generation(last.map_or(0, |last| last.wrapping_add(1)))
    }

    pub fn handles(&self) -> Vec<sled::Db> {
        self.generations.iter().map(|generation| generation.db.clone()).collect()
    }

    pub fn insert(&self, key: &[u8], value: Vec<u8>) -> Result<(), Trouble> {
        with_sled(|| Ok(self.generations[0].db.insert(key, value).map(drop)?))
    }

    pub fn flush(&mut self) -> Result<(), Trouble> {
        self.generations[0].flushes += 1;
        let young = &self.generations[0];
        self.insert(FLUSHES.as_bytes(), young.flushes.to_le_bytes().into())?;
        with_sled(|| Ok(young.db.flush()?))?;
        Ok(fs::write(self.path(young.number).join(FLUSHES), young.flushes.to_le_bytes())?)
    }

    /// Begins a new generation if the young one has reached half of `limit`, and tells whether it did.
    pub fn make_room(&mut self, limit: u64) -> Result<bool, Trouble> {
        let young = self.generations[0].number;
        if size(&self.path(young)) < limit / 2 {
            return Ok(false);
        }
        for old in self.generations.split_off(1) {
            let path = self.path(old.number);
            drop(old);
            fs::remove_dir_all(path)?;
        }
        self.begin_generation(young.wrapping_add(1)).map(|()| true)
    }

    fn begin_generation(&mut self, number: u64) -> Result<(), Trouble> {
        self.generations.insert(0, self.open_generation(number)?);
        Ok(())
    }

    fn open_generation(&self, number: u64) -> Result<Generation, Trouble> {
        let count = |bytes: &[u8]| bytes.try_into().map_or(0, u64::from_le_bytes);
        let path = self.path(number);
        let expected = fs::read(path.join(FLUSHES)).map_or(0, |bytes| count(&bytes));
        with_sled(|| {
            let config = sled::Config::new().path(path).cache_capacity(CACHE_BYTES);
            let db = config.mode(sled::Mode::HighThroughput).flush_every_ms(None).open()?;
            let flushes = db.get(FLUSHES)?.map_or(0, |bytes| count(&bytes));
            if flushes < expected {
                return Err(Trouble::Damaged("some of what was written is gone".into()));
            }
            Ok(Generation { number, db, flushes })
        })
    }

    fn path(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{BUILD}-{number}"))
    }

    /// Builds and numbers. Anything else in the folder is left alone.
    fn databases(&self) -> io::Result<Vec<(String, u64)>> {
        let names =
            self.folder.read_dir()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let parse = |name: String| {
            let (build, number) = name.split_once('-')?;
            let is_build = build.len() == BUILD.len() && u64::from_str_radix(build, 16).is_ok();
            is_build.then_some((build.to_owned(), number.parse().ok()?))
        };
        Ok(names.filter_map(parse).collect())
    }
}

/// There is no waiting for a lock with a time limit, so this tries again and again.
fn while_locked<T>(attempt: impl Fn() -> Result<T, Trouble>) -> Result<T, Trouble> {
    let start = Instant::now();
    loop {
        match attempt() {
            Err(Trouble::Locked) if start.elapsed() < LOCK_WAIT => {
                std::thread::sleep(Duration::from_millis(5))
            }
            result => return result,
        }
    }
}

/// Of all files in and below a folder.
pub(super) fn size(folder: &Path) -> u64 {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let size_of = |entry: fs::DirEntry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => size(&entry.path()),
        metadata => metadata.map_or(0, |metadata| metadata.len()),
    };
    entries.map(size_of).sum()
}
