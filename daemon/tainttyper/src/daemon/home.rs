//! The state folder and its files.

use super::address::Address;
use super::system;
use anyhow::{Context, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(Clone)]
pub struct Home(PathBuf);

impl Home {
    pub fn find() -> Result<Home> {
        let variable =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let cache = || match std::env::consts::OS {
            "windows" => variable("LOCALAPPDATA"),
            "macos" => Some(std::env::home_dir()?.join("Library/Caches")),
            _ => variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache"))),
        };
        let folder = variable("TAINTTYPER_HOME").or_else(|| Some(cache()?.join("tainttyper")));
        Ok(Home(std::path::absolute(
            folder.context("found no folder for the daemon; set TAINTTYPER_HOME")?,
        )?))
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    fn private(&self) -> PathBuf {
        self.0.join("daemon")
    }

    fn address_file(&self) -> PathBuf {
        self.private().join("address")
    }

    fn life_lock(&self) -> PathBuf {
        self.private().join("life.lock")
    }

    pub fn log(&self) -> PathBuf {
        self.private().join("log")
    }

    /// It holds what was read from the user's sources, so it is as private as the secrets.
    pub fn store(&self) -> PathBuf {
        self.private().join("store")
    }

    pub fn is_prepared(&self) -> bool {
        self.private().exists()
    }

    /// Makes the folder that only its owner may enter.
    pub fn prepare(&self) -> Result<()> {
        let folder = self.private();
        if !system::is_private(&folder) {
            system::make_private(&folder)
                .with_context(|| format!("cannot use the folder `{}`", folder.display()))?;
            // Others could have read these secrets, or planted them.
            let _ = fs::remove_file(self.address_file());
        }
        Ok(())
    }

    pub fn address(&self) -> Option<Address> {
        let file = system::is_private(&self.private()).then(|| File::open(self.address_file()))?;
        Address::read(BufReader::new(file.ok()?))
    }

    pub fn publish(&self, address: &Address) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(self.private())?;
        file.write_all(address.to_string().as_bytes())?;
        file.persist(self.address_file())?;
        Ok(())
    }

    /// Removes the address, unless another daemon has replaced it.
    pub fn withdraw(&self, address: &Address) {
        if self.address().is_some_and(|published| published == *address) {
            let _ = fs::remove_file(self.address_file());
        }
    }

    /// Held by a client while it starts or stops a daemon, so that many at once end with one.
    pub fn lock_starting(&self) -> Result<File> {
        const LONGER_THAN_ANY_START: Duration = Duration::from_secs(90);
        let path = self.private().join("start.lock");
        lock(&path, LONGER_THAN_ANY_START)?
            .with_context(|| format!("another process keeps `{}` locked", path.display()))
    }

    /// Held by a daemon for its whole life. The system frees it however the daemon ends.
    pub fn lock_life(&self, patience: Duration) -> Result<Option<File>> {
        lock(&self.life_lock(), patience)
    }

    /// Gives up on a daemon that neither answers nor exits. If it wakes, it finds its address gone and exits.
    pub fn disown(&self) {
        let _ = fs::remove_file(self.address_file());
        let _ = fs::remove_file(self.life_lock());
    }
}

/// `None` if the file is still locked after `patience`. The system offers no wait with a deadline.
fn lock(path: &Path, patience: Duration) -> Result<Option<File>> {
    let cannot_lock = || format!("cannot lock `{}`", path.display());
    let file = File::options()
        .create(true)
        .write(true)
        .truncate(false)
        .open(path)
        .with_context(cannot_lock)?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) if start.elapsed() >= patience => return Ok(None),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(4)),
            Err(TryLockError::Error(error)) => return Err(error).with_context(cannot_lock),
        }
    }
}
