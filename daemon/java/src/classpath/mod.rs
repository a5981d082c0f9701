//! Compiled classes: those of the JDK, then those of jars and class folders, in order.
//!
//! [`ClassPath::open`] reads only tables of contents; a class is decoded when it is first asked for.

mod bytes;
mod entry;
mod folder;
pub mod fuzz;
mod image;
mod jar;
mod memo;
mod open;
mod stamp;
mod zip;

pub use jar::IndexStore;
pub use open::Opener;
pub use stamp::{Stamp, Stamper};

use crate::Name;
use crate::info::{ClassInfo, Classes};
use entry::{Contents, Entry, Loaded};
use memo::Memo;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use xxhash_rust::xxh3::Xxh3Default;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The jar, folder or JDK.
    pub path: PathBuf,
    pub message: String,
    pub severity: Severity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// No class can have been lost.
    Warning,
    /// Classes may be missing, so no result is clean.
    Error,
    /// There is no JDK.
    Fatal,
}

impl Problem {
    fn new(path: &Path, severity: Severity, message: String) -> Problem {
        Problem { path: path.into(), message, severity }
    }
}

/// The default has no classes at all.
#[derive(Default)]
pub struct ClassPath {
    entries: Vec<Arc<Entry>>,
    /// How many of the entries, from the first, are the JDK's.
    jdk_entries: usize,
    jdk_identity: u64,
    search: OnceLock<SearchOrder>,
    /// The index of the first entry that has each class asked for.
    places: Memo<Name, Option<usize>>,
}

/// Which entries to ask for the classes of a package.
#[derive(Default)]
struct SearchOrder {
    /// Also has the parents of those packages, with no jars.
    jars_by_package: FxHashMap<Box<str>, SmallVec<[usize; 2]>>,
    /// The entries that do not list their packages in advance.
    others: Vec<usize>,
}

impl ClassPath {
    /// `entries` are jars, class folders and `dir/*`. Use an [`Opener`] to open more than one class path.
    pub fn open(jdk: &Path, entries: &[PathBuf]) -> (ClassPath, Vec<Problem>) {
        Opener::default().open(jdk, entries)
    }

    fn new(entries: Vec<Arc<Entry>>, jdk_entries: usize) -> ClassPath {
        let jdk_identity = identity(&entries[..jdk_entries]);
        ClassPath { entries, jdk_entries, jdk_identity, ..ClassPath::default() }
    }

    /// Also true of a class that turns out to be damaged.
    pub fn contains(&self, class: Name) -> bool {
        self.place(class).is_some()
    }

    /// Whether there are classes in this package or below it.
    pub fn has_package(&self, package: Name) -> bool {
        let search = self.search();
        search.jars_by_package.contains_key(package.as_str()) || {
            let path = package.replace('.', "/");
            search.others.iter().any(|&index| match &self.entries[index].contents {
                Contents::Folder(folder) => folder.has_package(&path),
                Contents::Image(image) => !image.modules_of(&path).is_empty(),
                Contents::Jar(_) => false,
            })
        }
    }

    /// Changes when the class's declarations do, and is the same in every process.
    pub fn fingerprint(&self, class: Name) -> Option<u64> {
        let place = self.place(class)?;
        // A JDK changes rarely and as a whole, so its classes need not be decoded for this.
        Some(match place < self.jdk_entries && !self.entries[place].has_failed() {
            true => self.jdk_identity,
            false => self.entries[place].load(class).fingerprint(),
        })
    }

    /// The packages that `import module` brings in, sorted.
    pub fn module_packages(&self, module: Name) -> Vec<Name> {
        let mut packages = Vec::new();
        let mut seen = FxHashSet::from_iter([module]);
        let mut pending = vec![module];
        while let Some(name) = pending.pop() {
            if let Some(module) = self.entries.iter().find_map(|entry| entry.module(name)) {
                packages.extend(module.exports);
                pending.extend(module.passes_on.into_iter().filter(|&name| seen.insert(name)));
            }
        }
        packages.sort_unstable();
        packages.dedup();
        packages
    }

    /// The packages with a class in the jar or folder at `path`, which is one of the entries.
    pub fn packages_in(&self, path: &Path) -> Vec<Name> {
        let entries = self.entries.iter().filter(|entry| entry.path == path);
        entries.flat_map(|entry| entry.packages()).map(|package| Name::from(&package)).collect()
    }

    /// Why a class that is there cannot be had.
    pub fn damage(&self, class: Name) -> Option<Problem> {
        self.load(class)?.class.as_ref().err().cloned()
    }

    /// Whether any class asked for so far may have [`ClassPath::damage`].
    pub fn has_damage(&self) -> bool {
        self.entries.iter().any(|entry| entry.has_failed())
    }

    /// Whether the two are certain to give the same answers. They come from one [`Opener`].
    pub fn is_same(&self, other: &ClassPath) -> bool {
        self.entries.iter().map(Arc::as_ptr).eq(other.entries.iter().map(Arc::as_ptr))
    }

    /// Equal, in any process, only for class paths with the same classes. `None` where that cannot be told
    /// without looking at the classes: for a folder, or a jar that was written a moment ago.
    pub fn identity(&self) -> Option<u64> {
        let is_known = |entry: &Arc<Entry>| {
            !matches!(entry.contents, Contents::Folder(_))
                && !entry.stamp.is_racy()
                && !entry.has_failed()
        };
        self.entries.iter().all(is_known).then(|| identity(&self.entries))
    }

    /// An estimate in bytes, with each entry split among the class paths that share it.
    pub fn memory(&self) -> usize {
        self.entries.iter().map(|entry| entry.memory() / Arc::strong_count(entry)).sum()
    }

    fn load(&self, class: Name) -> Option<Arc<Loaded>> {
        Some(self.entries[self.place(class)?].load(class))
    }

    fn place(&self, class: Name) -> Option<usize> {
        self.places.get(&class).unwrap_or_else(|| {
            let search = self.search();
            let package = class.rsplit_once('.').map_or("", |(package, _)| package);
            let jars = search.jars_by_package.get(package).map_or(&[][..], |jars| jars);
            let path = class.replace('.', "/");
            let first = |indexes: &[usize]| {
                indexes.iter().copied().find(|&index| self.entries[index].contains(&path))
            };
            self.places.insert(class, first(jars).into_iter().chain(first(&search.others)).min())
        })
    }

    fn search(&self) -> &SearchOrder {
        self.search.get_or_init(|| {
            let mut search = SearchOrder::default();
            for (index, entry) in self.entries.iter().enumerate() {
                match &entry.contents {
                    Contents::Jar(jar) => jar.packages.iter().for_each(|p| search.add(p, index)),
                    _ => search.others.push(index),
                }
            }
            search
        })
    }
}

impl SearchOrder {
    fn add(&mut self, mut package: &str, jar: usize) {
        self.jars_by_package.entry(package.into()).or_default().push(jar);
        // Each parent is copied, so an absurd name would cost the square of its length.
        while let Some((parent, _)) = package.rsplit_once('.').filter(|_| package.len() < 1024)
            && !self.jars_by_package.contains_key(parent)
        {
            self.jars_by_package.insert(parent.into(), SmallVec::new());
            package = parent;
        }
    }
}

impl Classes for ClassPath {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.load(name)?.class.as_ref().ok().cloned()
    }
}

fn identity(entries: &[Arc<Entry>]) -> u64 {
    let mut hasher = Xxh3Default::new();
    for entry in entries {
        (&entry.path, entry.stamp).hash(&mut hasher);
    }
    hasher.finish()
}
