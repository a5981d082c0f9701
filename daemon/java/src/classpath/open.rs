//! Turns a JDK and a list of paths into opened entries, as javac does, and reuses those that are unchanged.

use super::entry::{Contents, Entry};
use super::{ClassPath, IndexStore, Problem, Severity};
use crate::classfile;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

/// Opens class paths. They share a jar, folder or JDK, and its decoded classes, for as long as it is unchanged
/// and one of them is alive.
#[derive(Default)]
pub struct Opener {
    /// By path and Java release.
    opened: Mutex<FxHashMap<(PathBuf, u16), Weak<Entry>>>,
    store: Option<Arc<dyn IndexStore>>,
}

impl Opener {
    pub fn with_store(store: Arc<dyn IndexStore>) -> Opener {
        Opener { opened: Mutex::default(), store: Some(store) }
    }

    pub fn open(&self, jdk: &Path, paths: &[PathBuf]) -> (ClassPath, Vec<Problem>) {
        self.opened.lock().expect("no panic while locked").retain(|_, e| e.strong_count() > 0);
        let mut search = Search { opener: self, release: 8, found: Found::default() };
        if let Err(problem) = search.add_jdk(jdk) {
            search.found.problems.push(problem);
        }
        let jdk_entries = search.found.entries.len();
        let paths: Vec<_> = paths.iter().flat_map(|path| search.expand(path)).collect();
        search.add_all(&paths);
        (ClassPath::new(search.found.entries, jdk_entries), search.found.problems)
    }

    fn reusable(&self, path: &Path, release: u16) -> Option<Arc<Entry>> {
        let key = (path.to_path_buf(), release);
        let entry = self.opened.lock().expect("no panic while locked").get(&key)?.upgrade()?;
        entry.is_reusable().then_some(entry)
    }

    fn remember(&self, entry: Entry, release: u16) -> Arc<Entry> {
        let entry = Arc::new(entry);
        let mut opened = self.opened.lock().expect("no panic while locked");
        opened.insert((entry.path.clone(), release), Arc::downgrade(&entry));
        entry
    }

    fn entry(&self, path: &Path, release: u16) -> io::Result<Arc<Entry>> {
        match self.reusable(path, release) {
            Some(entry) => Ok(entry),
            None => Ok(self.remember(Entry::open(path, release, self.store.as_deref())?, release)),
        }
    }

    fn image(&self, path: &Path) -> io::Result<Arc<Entry>> {
        match self.reusable(path, 0) {
            Some(entry) => Ok(entry),
            None => Ok(self.remember(Entry::open_image(path)?, 0)),
        }
    }
}

struct Search<'a> {
    opener: &'a Opener,
    /// The JDK's, which chooses among the classes of a multi-release jar.
    release: u16,
    found: Found,
}

#[derive(Default)]
struct Found {
    entries: Vec<Arc<Entry>>,
    problems: Vec<Problem>,
    paths: FxHashSet<PathBuf>,
}

impl Search<'_> {
    fn add_jdk(&mut self, jdk: &Path) -> Result<(), Problem> {
        let fatal = |path: &Path, message| Problem::new(path, Severity::Fatal, message);
        let homes = ["", "jre", "Contents/Home", "Contents/Home/jre"];
        let files = homes.iter().flat_map(|home| {
            ["modules", "rt.jar"].map(|name| jdk.join(home).join("lib").join(name))
        });
        let Some(path) = { files }.find(|path| path.is_file()) else {
            return Err(fatal(jdk, "not a JDK: it has neither lib/modules nor rt.jar".into()));
        };
        let is_image = path.ends_with("modules");
        let opened = if is_image { self.opener.image(&path) } else { self.opener.entry(&path, 8) };
        let opened = opened
            .and_then(|entry| Ok((classfile::release(&entry.read("java/lang/Object")?)?, entry)));
        let (release, entry) =
            opened.map_err(|error| fatal(&path, format!("cannot read the JDK: {error}")))?;
        self.release = release;
        self.found.paths.insert(path.clone());
        self.found.entries.push(entry);
        if !is_image {
            for folder in [path.with_file_name(""), path.with_file_name("ext")] {
                self.add_all(&jars_in(&folder).unwrap_or_default());
            }
        }
        Ok(())
    }

    /// `dir/*` stands for the jars in `dir`.
    fn expand(&mut self, path: &Path) -> Vec<PathBuf> {
        if !path.ends_with("*") {
            return vec![path.into()];
        }
        let (severity, message) = match jars_in(&path.with_file_name(".")) {
            Ok(jars) if !jars.is_empty() => return jars,
            Ok(_) => (Severity::Warning, "this class path entry matches no jar".into()),
            Err(error) => (Severity::Error, format!("cannot list this class path entry: {error}")),
        };
        self.found.problems.push(Problem::new(path, severity, message));
        Vec::new()
    }

    fn add_all(&mut self, paths: &[PathBuf]) {
        let (opener, release) = (self.opener, self.release);
        // Waking other threads costs more than finding that nothing changed.
        let mut opened: Vec<_> =
            paths.iter().map(|p| opener.reusable(p, release).map(Ok)).collect();
        if opened.iter().any(Option::is_none) {
            opened.par_iter_mut().zip(paths).for_each(|(entry, path)| {
                entry.get_or_insert_with(|| opener.entry(path, release));
            });
        }
        for (path, entry) in paths.iter().zip(opened.into_iter().flatten()) {
            let mut pending = self.add(path, entry);
            // Manifests commonly name jars that are not there, and javac passes over them.
            while let Some(named) = pending.pop() {
                if !self.found.paths.contains(&named) && named.exists() {
                    pending.extend(self.add(&named, opener.entry(&named, release)));
                }
            }
        }
    }

    /// Gives the paths that the entry's manifest names, last first.
    fn add(&mut self, path: &Path, entry: io::Result<Arc<Entry>>) -> Vec<PathBuf> {
        let mut named = Vec::new();
        if self.found.paths.insert(path.into()) {
            match entry {
                Ok(entry) => {
                    if let Contents::Jar(index) = &entry.contents {
                        named.extend(index.class_path.iter().rev().map(|url| resolve(path, url)));
                    }
                    self.found.entries.push(entry);
                }
                Err(error) => self.found.problems.push(failure(path, &error)),
            }
        }
        named
    }
}

fn failure(path: &Path, error: &io::Error) -> Problem {
    let is_archive = has_extension(path, "jar") || has_extension(path, "zip");
    let (severity, message) = match error.kind() {
        io::ErrorKind::NotFound if is_archive => {
            (Severity::Error, "this jar of the class path does not exist".into())
        }
        // Builds pass the output folder of a module that has no classes.
        io::ErrorKind::NotFound => {
            (Severity::Warning, "this class path entry does not exist".into())
        }
        // They also pass POMs and native libraries.
        io::ErrorKind::InvalidData if !is_archive && !starts_like_zip(path) => {
            (Severity::Warning, "this class path entry is neither a jar nor a folder".into())
        }
        _ => (Severity::Error, format!("cannot read this class path entry: {error}")),
    };
    Problem::new(path, severity, message)
}

fn starts_like_zip(path: &Path) -> bool {
    use super::bytes::ReadAt;
    std::fs::File::open(path).and_then(|file| file.read(0, 2)).is_ok_and(|start| start == b"PK")
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn jars_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = folder.read_dir()?.map(|entry| Ok(entry?.path().components().collect()));
    let mut jars: Vec<PathBuf> = paths.collect::<io::Result<_>>()?;
    jars.retain(|path| has_extension(path, "jar"));
    jars.sort();
    Ok(jars)
}

/// The file that a URL in the manifest of `jar` stands for.
fn resolve(jar: &Path, url: &str) -> PathBuf {
    let url = url.strip_prefix("file:").unwrap_or(url);
    let decoded: Vec<u8> = percent_encoding::percent_decode_str(url).collect();
    let joined = jar.with_file_name(&*String::from_utf8_lossy(&decoded));
    // As in any URL, `..` is resolved in the text. That also ends a cycle of jars that name each other.
    let mut path = PathBuf::new();
    for component in joined.components() {
        if component == Component::ParentDir && path.file_name().is_some() {
            path.pop();
        } else {
            path.push(component);
        }
    }
    path
}
