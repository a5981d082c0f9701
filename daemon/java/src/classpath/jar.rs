//! The index of a jar: its classes for one Java release, its packages, and what its manifest says.

use super::bytes::ReadAt;
use super::zip::{Directory, Item};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::io;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

/// Keeps the indexes of jars from one process to the next. A key is a hash of a jar's table of contents, which
/// holds the checksum of every entry.
pub trait IndexStore: Send + Sync {
    fn load(&self, key: u128) -> Option<Vec<u8>>;
    fn save(&self, key: u128, index: Vec<u8>);
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct JarIndex {
    /// By the hash of a name such as `java/util/List`, so that no name is copied.
    classes: FxHashMap<u64, Item>,
    /// Those with a class, dotted and sorted.
    pub packages: Vec<String>,
    /// The relative URLs of `Class-Path`.
    pub class_path: Vec<String>,
    pub automatic_module_name: Option<String>,
}

impl JarIndex {
    pub fn open(
        file: &dyn ReadAt,
        size: u64,
        release: u16,
        store: Option<&dyn IndexStore>,
    ) -> io::Result<JarIndex> {
        let directory = Directory::read(file, size)?;
        let Some(store) = store else { return JarIndex::build(file, &directory, release) };
        let key = xxh3_128_with_seed(&directory.bytes, directory.prefix << 16 | u64::from(release));
        if let Some(index) = store.load(key).and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
            return Ok(index);
        }
        let index = JarIndex::build(file, &directory, release)?;
        store.save(key, postcard::to_stdvec(&index).map_err(io::Error::other)?);
        Ok(index)
    }

    fn build(file: &dyn ReadAt, directory: &Directory, release: u16) -> io::Result<JarIndex> {
        let mut classes = Vec::new();
        let mut versioned = Vec::new();
        let mut manifest = None;
        directory.for_each(|name, item| match name.strip_suffix(b".class") {
            Some(class) if !class.starts_with(b"META-INF/") => classes.push((class, item)),
            Some(class) => versioned.extend(split_version(class).map(|found| (found, item))),
            None if name.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF") => manifest = Some(item),
            None => {}
        })?;
        let manifest = manifest.map(|item| item.unpack(file)).transpose();
        let manifest = manifest.map_err(|error| io::Error::other(format!("its manifest: {error}")));
        let manifest = Manifest::new(&manifest?.unwrap_or_default());
        if manifest.get("Multi-Release").is_some_and(|value| value.eq_ignore_ascii_case("true")) {
            versioned.retain(|&((version, _), _)| release >= 9 && version <= release);
            versioned.sort_by_key(|&((version, _), _)| version);
            classes.extend(versioned.into_iter().map(|((_, class), item)| (class, item)));
        }
        let class_path = manifest.get("Class-Path").unwrap_or_default();
        Ok(JarIndex {
            classes: classes.iter().map(|&(class, item)| (xxh3_64(class), item)).collect(),
            packages: packages(classes.iter().map(|&(class, _)| class)),
            class_path: class_path.split_ascii_whitespace().map(String::from).collect(),
            automatic_module_name: manifest.get("Automatic-Module-Name").map(String::from),
        })
    }

    /// `class` is a name such as `java/util/List`.
    pub fn find(&self, class: &str) -> Option<&Item> {
        self.classes.get(&xxh3_64(class.as_bytes()))
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.classes.values()
    }

    pub fn memory(&self) -> usize {
        self.classes.capacity() * size_of::<(u64, Item)>() + self.packages.len() * 64
    }
}

/// `META-INF/versions/11/a/B` as 11 and `a/B`.
fn split_version(name: &[u8]) -> Option<(u16, &[u8])> {
    let rest = name.strip_prefix(b"META-INF/versions/")?;
    let slash = rest.iter().position(|&byte| byte == b'/')?;
    Some((str::from_utf8(&rest[..slash]).ok()?.parse().ok()?, &rest[slash + 1..]))
}

fn packages<'a>(classes: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
    let folder = |class: &'a [u8]| &class[..class.iter().rposition(|&b| b == b'/').unwrap_or(0)];
    let folders: FxHashSet<_> = classes.filter(|name| name != b"module-info").map(folder).collect();
    let dotted = |folder| String::from_utf8_lossy(folder).replace('/', ".");
    let mut packages: Vec<_> = folders.into_iter().map(dotted).collect();
    packages.sort_unstable();
    packages
}

/// The main section of a manifest, with continued lines joined.
struct Manifest(String);

impl Manifest {
    fn new(bytes: &[u8]) -> Manifest {
        let mut joined = Vec::new();
        let lines = bytes.split(|&byte| byte == b'\n');
        let lines = lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        let lines = lines.flat_map(|line| line.split(|&byte| byte == b'\r'));
        for line in lines.take_while(|line| !line.is_empty()) {
            // Lines are wrapped by bytes, even in the middle of a character.
            joined.extend(line.strip_prefix(b" ").is_none().then_some(b'\n'));
            joined.extend_from_slice(line.strip_prefix(b" ").unwrap_or(line));
        }
        Manifest(String::from_utf8_lossy(&joined).into_owned())
    }

    fn get(&self, attribute: &str) -> Option<&str> {
        let mut pairs = self.0.lines().filter_map(|line| line.split_once(':'));
        pairs.find(|(name, _)| name.eq_ignore_ascii_case(attribute)).map(|(_, value)| value.trim())
    }
}
