//! A folder of class files.
//!
//! It is listed one package at a time, on demand: `-cp .` may well be a home folder. Asking the listings, and
//! not the file system, also keeps `a.b` apart from `a.B` where file names ignore case.

use super::Stamp;
use super::bytes::{MAX_ENTRY_SIZE, check_entry_size};
use super::memo::Memo;
use rustc_hash::FxHashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// Ends the walk through a loop of symbolic links where the system does not.
const MAX_PACKAGES: usize = 100_000;

pub(super) struct Folder {
    root: PathBuf,
    /// By a path such as `java/util`. An error is kept as its message.
    listings: Memo<String, Result<Arc<Listing>, String>>,
    /// All that was read. `None` stands for a failure.
    seen: Mutex<Vec<(PathBuf, Option<Stamp>)>>,
}

#[derive(Default)]
struct Listing {
    classes: FxHashSet<String>,
    folders: FxHashSet<String>,
}

impl Folder {
    pub fn open(root: &Path) -> io::Result<Folder> {
        let folder =
            Folder { root: root.into(), listings: Memo::default(), seen: Mutex::default() };
        folder.listing("").transpose().map_err(io::Error::other)?;
        Ok(folder)
    }

    /// Whether every answer given so far still holds.
    pub fn is_unchanged(&self) -> bool {
        let seen = self.seen.lock().expect("no panic while locked");
        seen.iter().all(|(path, stamp)| stamp.is_some_and(|stamp| stamp.vouches_for_path(path)))
    }

    pub fn has_package(&self, package: &str) -> bool {
        self.listing(package).is_some()
    }

    /// A folder that cannot be listed may hold anything, so that reading from it reports the failure.
    pub fn contains(&self, class: &str) -> bool {
        let (package, name) = class.rsplit_once('/').unwrap_or(("", class));
        let listing = self.listing(package);
        listing.is_some_and(|found| found.map_or(true, |found| found.classes.contains(name)))
    }

    pub fn read(&self, class: &str) -> io::Result<Vec<u8>> {
        let path = self.root.join(format!("{class}.class"));
        check_entry_size(self.observe(&path)?.size)?;
        if !path.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        File::open(&path)?.take(MAX_ENTRY_SIZE).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Those with a class, dotted.
    pub fn packages(&self) -> Vec<String> {
        let mut packages = Vec::new();
        let mut visited = FxHashSet::default();
        let mut pending = vec![String::new()];
        while let Some(package) = pending.pop().filter(|_| visited.len() < MAX_PACKAGES) {
            let Some(Ok(listing)) = self.listing(&package) else { continue };
            if listing.classes.iter().any(|class| class != "module-info") {
                packages.push(package.replace('/', "."));
            }
            if visited.insert(self.root.join(&package).canonicalize().unwrap_or_default()) {
                let separator = if package.is_empty() { "" } else { "/" };
                pending.extend(
                    listing.folders.iter().map(|name| [&package, separator, name].concat()),
                );
            }
        }
        packages
    }

    fn listing(&self, package: &str) -> Option<Result<Arc<Listing>, String>> {
        if let Some(known) = self.listings.get(package) {
            return Some(known);
        }
        let list = |path: &str| {
            let read = || self.list(path).map(Arc::new).map_err(|error| error.to_string());
            self.listings.get(path).unwrap_or_else(|| self.listings.insert(path.into(), read()))
        };
        let mut listing = list("");
        let mut end = 0;
        for name in package.split('/').filter(|_| !package.is_empty()) {
            match &listing {
                Ok(parent) if parent.folders.contains(name) => end += name.len() + 1,
                Ok(_) => return None,
                Err(_) => break,
            }
            listing = list(&package[..end - 1]);
        }
        Some(listing)
    }

    fn list(&self, package: &str) -> io::Result<Listing> {
        let path = self.root.join(package);
        self.observe(&path)?;
        let mut listing = Listing::default();
        for entry in path.read_dir()? {
            let entry = entry?;
            let Ok(name) = entry.file_name().into_string() else { continue };
            if let Some(class) = name.strip_suffix(".class") {
                listing.classes.insert(class.into());
            } else if !name.contains('.') {
                let kind = entry.file_type()?;
                if kind.is_dir() || kind.is_symlink() && entry.path().is_dir() {
                    listing.folders.insert(name);
                }
            }
        }
        Ok(listing)
    }

    fn observe(&self, path: &Path) -> io::Result<Stamp> {
        let stamp = Stamp::of(path);
        let mut seen = self.seen.lock().expect("no panic while locked");
        seen.push((path.into(), stamp.as_ref().ok().copied()));
        stamp
    }
}
