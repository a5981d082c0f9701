//! A small library in several versions, compiled by javac, as a jar or a class folder.

use crate::jdk;
use crate::project::Project;
use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub enum Version {
    /// `Api.send` takes anything.
    Lenient,
    /// The same declarations with another body.
    Recompiled,
    /// `Api.send` needs an untainted argument.
    Strict,
}

const SOURCES: [&str; 3] = [
    "public static void send(String text) {}",
    "public static void send(String text) { text.length(); }",
    "public static void send(@dev.tainttyper.qual.Untainted String text) {}",
];

/// The versions are compiled at once as the classes `lib.Ap0` and so on, and then renamed.
static CLASSES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let target = "@java.lang.annotation.Target(java.lang.annotation.ElementType.TYPE_USE)";
    write(
        "Untainted.java",
        &format!("package dev.tainttyper.qual; {target} public @interface Untainted {{}}"),
    );
    for (index, body) in SOURCES.iter().enumerate() {
        write(
            &format!("Ap{index}.java"),
            &format!("package lib; public class Ap{index} {{ {body} }}"),
        );
    }
    jdk::run(
        "javac",
        folder.path(),
        &["-g:none", "-d", ".", "Untainted.java", "Ap0.java", "Ap1.java", "Ap2.java"],
    );
    (0..SOURCES.len())
        .map(|index| renamed(&folder.path().join(format!("lib/Ap{index}.class"))))
        .collect()
});

fn renamed(class: &Path) -> Vec<u8> {
    let mut bytes = fs::read(class).unwrap();
    let at = bytes.windows(6).position(|name| name == b"lib/Ap").unwrap();
    bytes[at + 6] = b'i';
    bytes
}

impl Version {
    pub fn class(self) -> &'static [u8] {
        &CLASSES[self as usize]
    }
}

/// A jar with these bytes as `lib.Api`.
pub fn jar(class: &[u8]) -> Vec<u8> {
    zip("lib/Api.class", class)
}

pub fn zip(name: &str, contents: &[u8]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    writer.write_all(contents).unwrap();
    writer.finish().unwrap().into_inner()
}

impl Project {
    pub fn set_class_path(&mut self, entries: &[&str]) {
        self.request.inputs.class_path = entries.iter().map(|entry| self.path(entry)).collect();
    }
}
