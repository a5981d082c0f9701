//! One opened jar, class folder or JDK image, with the classes decoded from it so far.

use super::folder::Folder;
use super::image::{ImageIndex, Location};
use super::jar::{IndexStore, JarIndex};
use super::memo::Memo;
use super::{Problem, Severity, Stamp};
use crate::Name;
use crate::classfile::{self, ModuleInfo};
use crate::info::{ClassInfo, Classes};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use xxhash_rust::xxh3::xxh3_64;

/// How many enclosing classes may be in the middle of being decoded.
const MAX_NESTING: u32 = 64;

pub(super) struct Entry {
    pub path: PathBuf,
    pub stamp: Stamp,
    pub contents: Contents,
    classes: Memo<Name, Arc<Loaded>>,
    decoded_bytes: AtomicUsize,
    has_failed: AtomicBool,
}

pub(super) enum Contents {
    /// The file is opened for each read, since a daemon may know more jars than it can hold open.
    Jar(JarIndex),
    Folder(Folder),
    Image(Image),
}

pub(super) struct Image {
    file: File,
    index: ImageIndex,
    modules_by_package: Memo<String, Arc<[String]>>,
}

pub(super) struct Loaded {
    pub class: Result<Arc<ClassInfo>, Problem>,
    fingerprint: OnceLock<u64>,
}

impl Loaded {
    /// Of the declarations, so a class that was compiled again with other bodies keeps it.
    pub fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| match &self.class {
            Ok(class) => xxh3_64(&postcard::to_stdvec(class).expect("a class can be serialized")),
            Err(problem) => xxh3_64(format!("{problem:?}").as_bytes()),
        })
    }
}

impl Entry {
    pub fn open(path: &Path, release: u16, store: Option<&dyn IndexStore>) -> io::Result<Entry> {
        let stamp = Stamp::of(path)?;
        let contents = if path.is_file() {
            Contents::Jar(JarIndex::open(&File::open(path)?, stamp.size, release, store)?)
        } else {
            Contents::Folder(Folder::open(path)?)
        };
        Ok(Entry::new(path, stamp, contents))
    }

    pub fn open_image(path: &Path) -> io::Result<Entry> {
        let stamp = Stamp::of(path)?;
        let file = File::open(path)?;
        let index = ImageIndex::read(&file, stamp.size)?;
        let image = Image { file, index, modules_by_package: Memo::default() };
        Ok(Entry::new(path, stamp, Contents::Image(image)))
    }

    fn new(path: &Path, stamp: Stamp, contents: Contents) -> Entry {
        let (classes, decoded_bytes, has_failed) = Default::default();
        Entry { path: path.into(), stamp, contents, classes, decoded_bytes, has_failed }
    }

    /// A failed read may have been passing, so it is not kept for another class path.
    pub fn is_reusable(&self) -> bool {
        !self.has_failed()
            && match &self.contents {
                Contents::Folder(folder) => folder.is_unchanged(),
                _ => self.stamp.vouches_for_path(&self.path),
            }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    /// `class` is a name such as `java/util/List`.
    pub fn contains(&self, class: &str) -> bool {
        match &self.contents {
            Contents::Jar(index) => index.find(class).is_some(),
            Contents::Folder(folder) => folder.contains(class),
            Contents::Image(image) => image.find(class).is_some(),
        }
    }

    pub fn read(&self, class: &str) -> io::Result<Vec<u8>> {
        let absent = || io::Error::other(format!("it has no {class}.class"));
        match &self.contents {
            Contents::Jar(index) => {
                index.find(class).ok_or_else(absent)?.unpack(&File::open(&self.path)?)
            }
            Contents::Folder(folder) if folder.contains(class) => folder.read(class),
            Contents::Folder(_) => Err(absent()),
            Contents::Image(image) => {
                image.index.unpack(&image.file, image.find(class).ok_or_else(absent)?)
            }
        }
    }

    /// Decodes a class that this entry contains.
    pub fn load(&self, name: Name) -> Arc<Loaded> {
        Enclosing { entry: self, depth: 0 }.load(name)
    }

    /// Those with a class. A JDK's are not listed.
    pub fn packages(&self) -> Vec<String> {
        match &self.contents {
            Contents::Jar(index) => index.packages.clone(),
            Contents::Folder(folder) => folder.packages(),
            Contents::Image(_) => Vec::new(),
        }
    }

    pub fn module(&self, name: Name) -> Option<ModuleInfo> {
        let bytes = match &self.contents {
            Contents::Image(Image { file, index, .. }) => {
                index.unpack(file, index.find(&format!("/{name}/module-info.class"))?)
            }
            Contents::Jar(index) if index.automatic_module_name.as_deref() == Some(&name) => {
                let exports = index.packages.iter().map(|package| Name::from(package)).collect();
                return Some(ModuleInfo { name, passes_on: Vec::new(), exports });
            }
            _ => self.read("module-info"),
        };
        classfile::decode_module(&bytes.ok()?).ok().filter(|module| module.name == name)
    }

    /// An estimate: a decoded class takes about as much as its file.
    pub fn memory(&self) -> usize {
        self.decoded_bytes.load(Relaxed)
            + match &self.contents {
                Contents::Jar(index) => index.memory(),
                Contents::Folder(_) => 0,
                Contents::Image(image) => image.index.memory(),
            }
    }
}

impl Image {
    pub fn modules_of(&self, package: &str) -> Arc<[String]> {
        self.modules_by_package.get(package).unwrap_or_else(|| {
            let modules = self.index.modules_of(&self.file, &package.replace('/', "."));
            self.modules_by_package.insert(package.into(), modules.unwrap_or_default().into())
        })
    }

    fn find(&self, class: &str) -> Option<Location> {
        let modules = self.modules_of(class.rsplit_once('/')?.0);
        modules
            .iter()
            .find_map(|module| self.index.find(&["/", module, "/", class, ".class"].concat()))
    }
}

/// Gives a class the classes around it, which come from the same entry.
struct Enclosing<'a> {
    entry: &'a Entry,
    depth: u32,
}

impl Enclosing<'_> {
    fn load(&self, name: Name) -> Arc<Loaded> {
        let entry = self.entry;
        entry.classes.get(&name).unwrap_or_else(|| {
            let file = name.replace('.', "/");
            let class = self.decode(name, &file).map_err(|error| {
                entry.has_failed.store(true, Relaxed);
                let message = format!("cannot read {file}.class: {error}");
                Problem { path: entry.path.clone(), message, severity: Severity::Error }
            });
            entry.classes.insert(name, Arc::new(Loaded { class, fingerprint: OnceLock::new() }))
        })
    }

    fn decode(&self, name: Name, file: &str) -> io::Result<Arc<ClassInfo>> {
        let bytes = self.entry.read(file)?;
        let class = classfile::decode(&bytes, &Enclosing { depth: self.depth + 1, ..*self })?;
        if class.name != name {
            return Err(io::Error::other(format!("it holds the class {}", class.name)));
        }
        self.entry.decoded_bytes.fetch_add(bytes.len(), Relaxed);
        Ok(Arc::new(class))
    }
}

impl Classes for Enclosing<'_> {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        let is_there = self.depth < MAX_NESTING && self.entry.contains(&name.replace('.', "/"));
        is_there.then(|| self.load(name).class.clone().ok())?
    }
}
