//! The search's only window on the file system. It remembers each answer, so that asking whether all still
//! hold costs one `stat` a folder.

use crate::hash::hash64;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use tainttyper_java::classpath::Stamp;

/// Enough for any ignore file, and for what stands before a package declaration.
const MAX_READ: u64 = 1 << 20;

/// The files, other than sources, that bear on the search.
pub(super) const BUILD_FILES: [&str; 7] = [
    "pom.xml",
    "build.gradle",
    "build.gradle.kts",
    "settings.gradle",
    "settings.gradle.kts",
    "build.xml",
    "build.sbt",
];
pub(super) const IGNORE_FILE: &str = ".gitignore";

#[derive(Default)]
pub(super) struct Survey {
    witnesses: Vec<Witness>,
}

struct Witness {
    path: PathBuf,
    question: Question,
    stamp: Option<Stamp>,
    answer: u64,
}

#[derive(Clone, Copy)]
enum Question {
    List,
    Read,
    Locate,
}

#[derive(Hash, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub name: OsString,
    pub kind: Kind,
}

#[derive(Clone, Copy, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Folder,
    Link,
    Source,
    /// A build file or an ignore file.
    Marker,
}

/// Where a path leads.
#[derive(Hash)]
pub(super) struct Place {
    pub real: PathBuf,
    pub is_folder: bool,
}

impl Survey {
    /// Sorted, and without the files that do not matter.
    pub fn list(&mut self, folder: &Path) -> Result<Vec<Entry>, String> {
        self.ask(folder, Question::List, list)
    }

    pub fn read(&mut self, file: &Path) -> Option<String> {
        self.ask(file, Question::Read, read)
    }

    pub fn locate(&mut self, path: &Path) -> Option<Place> {
        self.ask(path, Question::Locate, locate)
    }

    fn ask<T: std::hash::Hash>(
        &mut self,
        path: &Path,
        question: Question,
        ask: fn(&Path) -> T,
    ) -> T {
        let stamp = question.stamp(path);
        let answer = ask(path);
        self.witnesses.push(Witness {
            path: path.into(),
            question,
            stamp,
            answer: hash64(&answer),
        });
        answer
    }

    pub fn is_unchanged(&mut self) -> bool {
        self.witnesses.iter_mut().all(Witness::still_holds)
    }
}

impl Question {
    /// Where a path leads also depends on the folders above it, so no stamp vouches for that.
    fn stamp(self, path: &Path) -> Option<Stamp> {
        if matches!(self, Question::Locate) { None } else { Stamp::of(path).ok() }
    }
}

impl Witness {
    fn still_holds(&mut self) -> bool {
        let stamp = self.question.stamp(&self.path);
        if self.stamp.zip(stamp).is_some_and(|(earlier, later)| earlier.vouches_for(&later)) {
            return true;
        }
        // An editor that saves by renaming changes the folder's stamp, but not its listing.
        let answer = match self.question {
            Question::List => hash64(list(&self.path)),
            Question::Read => hash64(read(&self.path)),
            Question::Locate => hash64(locate(&self.path)),
        };
        if answer == self.answer {
            self.stamp = stamp;
        }
        answer == self.answer
    }
}

fn list(folder: &Path) -> Result<Vec<Entry>, String> {
    let read = || -> io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for entry in folder.read_dir()? {
            let entry = entry?;
            let (name, file_type) = (entry.file_name(), entry.file_type()?);
            let kind = match name.as_encoded_bytes() {
                _ if name == IGNORE_FILE || BUILD_FILES.iter().any(|&file| name == file) => {
                    Kind::Marker
                }
                // No class or package starts with a dot, but editors' lock files and tools' folders do.
                [b'.', ..] => continue,
                _ if file_type.is_dir() => Kind::Folder,
                _ if file_type.is_symlink() => Kind::Link,
                bytes if bytes.ends_with(b".java") => Kind::Source,
                _ => continue,
            };
            entries.push(Entry { name, kind });
        }
        entries.sort_unstable();
        Ok(entries)
    };
    read().map_err(|error| error.to_string())
}

fn read(file: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    file.is_file().then(|| File::open(file))?.ok()?.take(MAX_READ).read_to_end(&mut bytes).ok()?;
    Some(tainttyper_java::source::decode(&bytes, None).ok()?.text)
}

fn locate(path: &Path) -> Option<Place> {
    Some(Place { real: path.canonicalize().ok()?, is_folder: path.is_dir() })
}
