//! The readers of class files, jars and JDK images, over bytes in memory, for fuzzers and mutation tests.
//!
//! Each gives the number of classes that it could decode.

use super::ClassPath;
use super::image::ImageIndex;
use super::jar::JarIndex;
use crate::classfile;

/// Entries can overlap, so a small archive can list any number of large ones.
const MAX_ENTRIES: usize = 64;

pub fn class_file(bytes: &[u8]) -> usize {
    let is_module = classfile::decode_module(bytes).is_ok();
    usize::from(classfile::decode(bytes, &ClassPath::default()).is_ok() || is_module)
}

pub fn jar(bytes: &[u8]) -> usize {
    let Ok(index) = JarIndex::open(&bytes, bytes.len() as u64, 21, None) else { return 0 };
    let files = index.items().take(MAX_ENTRIES).filter_map(|item| item.unpack(&bytes).ok());
    files.map(|file| class_file(&file)).sum()
}

pub fn image(bytes: &[u8]) -> usize {
    let Ok(index) = ImageIndex::read(&bytes, bytes.len() as u64) else { return 0 };
    let modules = index.modules_of(&bytes, "java.lang").unwrap_or_default();
    let object = modules.iter().find_map(|m| index.find(&format!("/{m}/java/lang/Object.class")));
    let locations = object.into_iter().chain(index.locations()).take(MAX_ENTRIES);
    let files = locations.filter_map(|location| index.unpack(&bytes, location).ok());
    files.map(|file| class_file(&file)).sum()
}
