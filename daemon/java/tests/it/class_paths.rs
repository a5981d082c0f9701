//! Jars, class folders and JDKs.

use crate::class_files::{bytes, survives_mutation};
use crate::jdk;
use std::collections::HashMap;
use std::fs;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use tainttyper_java::Name;
use tainttyper_java::classpath::{ClassPath, IndexStore, Opener, Severity, fuzz};
use tainttyper_java::info::Classes;
use tempfile::tempdir;
use zip::write::SimpleFileOptions;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

fn zip_with(options: SimpleFileOptions, entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in entries {
        writer.start_file(*name, options).unwrap();
        writer.write_all(contents).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(SimpleFileOptions::default(), entries)
}

fn write(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, contents).unwrap();
    path
}

fn open(entries: &[PathBuf]) -> ClassPath {
    let (classes, problems) = ClassPath::open(&jdk::home(), entries);
    assert_eq!(problems, []);
    classes
}

/// `lib.D` with its element `n` renamed, to tell copies apart.
fn variant(element: u8) -> Vec<u8> {
    let mut class = bytes("D");
    let at = class.windows(4).position(|entry| entry == b"\x01\0\x01n").unwrap();
    class[at + 3] = element;
    class
}

fn variant_in(classes: &ClassPath) -> Name {
    classes.class("lib.D".into()).unwrap().methods[0].name
}

#[test]
fn the_jdk() {
    let classes = open(&[]);
    let entry = classes.class("java.util.Map$Entry".into()).unwrap();
    assert_eq!((entry.type_params.len(), entry.package.as_str()), (2, "java.util"));
    assert!(classes.contains("java.sql.Statement".into()));
    assert!(!classes.contains("java.util.String".into()) && !classes.contains("String".into()));
    assert!(classes.has_package("java".into()) && classes.has_package("java.util".into()));
    assert!(!classes.has_package("java.util.Map".into()));
    let packages = classes.module_packages("java.sql".into());
    assert!(packages.contains(&"java.sql".into()) && packages.contains(&"org.w3c.dom".into()));
    assert!(!classes.module_packages("java.base".into()).contains(&"jdk.internal.misc".into()));
}

#[test]
fn compressed_jdk_images() {
    let full = open(&[]);
    for level in ["--compress=1", "--compress=2"] {
        let folder = tempdir().unwrap();
        let args = [level, "--add-modules=java.base", "--output=jre"];
        jdk::run("jlink", folder.path(), &args);
        let (linked, problems) = ClassPath::open(&folder.path().join("jre"), &[]);
        assert_eq!(problems, []);
        for name in ["java.lang.String", "java.util.Map$Entry", "java.util.stream.Collectors"] {
            assert_eq!(linked.class(name.into()).unwrap(), full.class(name.into()).unwrap());
        }
        let image = fs::read(folder.path().join("jre/lib/modules")).unwrap();
        survives_mutation(&image, 28, 60, fuzz::image);
        survives_mutation(&image, 400_000, 60, fuzz::image);
    }
}

#[test]
fn a_jdk_8_has_rt_jar_and_extensions_and_no_versioned_classes() {
    let folder = tempdir().unwrap();
    let object = b"\xCA\xFE\xBA\xBE\0\0\0\x34\0\x03\x01\0\x10java/lang/Object\x07\0\x01\0\x01\0\x02\0\0\0\0\0\0\0\0\0\0";
    write(folder.path(), "jre/lib/rt.jar", zip(&[("java/lang/Object.class", object)]));
    write(folder.path(), "jre/lib/jce.jar", zip(&[("lib/T.class", &bytes("T"))]));
    write(folder.path(), "jre/lib/ext/more.jar", versioned_jar("true"));
    let (classes, problems) = ClassPath::open(folder.path(), &[]);
    assert_eq!(problems, []);
    assert_eq!(classes.class("java.lang.Object".into()).unwrap().supertypes, []);
    assert!(classes.class("lib.T".into()).is_some());
    assert_eq!(variant_in(&classes), "a");
}

#[test]
fn a_folder_that_is_no_jdk_is_fatal() {
    let folder = tempdir().unwrap();
    assert_eq!(ClassPath::open(folder.path(), &[]).1[0].severity, Severity::Fatal);
    let image = write(folder.path(), "lib/modules", [7; 100]);
    let problem = ClassPath::open(folder.path(), &[]).1.remove(0);
    assert_eq!((problem.path, problem.severity), (image, Severity::Fatal));
}

fn versioned_jar(is_multi_release: &str) -> Vec<u8> {
    zip(&[
        (MANIFEST, format!("Multi-Release: {is_multi_release}\r\n").as_bytes()),
        ("META-INF/versions/11/lib/D.class", &variant(b'y')),
        ("META-INF/versions/9/lib/D.class", &variant(b'b')),
        ("META-INF/versions/999/lib/D.class", &variant(b'z')),
        ("lib/D.class", &variant(b'a')),
    ])
}

#[test]
fn a_multi_release_jar_gives_the_newest_class_that_the_jdk_can_run() {
    let folder = tempdir().unwrap();
    assert_eq!(variant_in(&open(&[write(folder.path(), "a.jar", versioned_jar("true"))])), "y");
    assert_eq!(variant_in(&open(&[write(folder.path(), "b.jar", versioned_jar("false"))])), "a");
}

#[test]
fn stored_zip64_prefixed_and_commented_jars() {
    let folder = tempdir().unwrap();
    let class = bytes("D");
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let names: Vec<_> = (0..70_000).map(|index| index.to_string()).collect();
    let mut many: Vec<_> = names.iter().map(|name| (name.as_str(), &[][..])).collect();
    many.push(("lib/D.class", &class));
    let one = &many[many.len() - 1..];
    let mut commented = zip(one);
    commented.splice(commented.len() - 2.., [0, 4].into_iter().chain(b"PK\x05\x06".repeat(256)));
    for jar in [zip_with(stored, &many), zip_with(stored.large_file(true), one), commented] {
        for prefix in ["", "#!/bin/sh\nexec java -jar \"$0\"\n"] {
            let path = write(folder.path(), "a.jar", [prefix.as_bytes(), &jar].concat());
            assert_eq!(variant_in(&open(&[path])), "n");
        }
    }
}

#[test]
fn the_first_entry_wins() {
    let folder = tempdir().unwrap();
    let jar = write(folder.path(), "a.jar", zip(&[("lib/D.class", &variant(b'j'))]));
    write(folder.path(), "classes/lib/D.class", variant(b'f'));
    let classes = folder.path().join("classes");
    assert_eq!(variant_in(&open(&[jar.clone(), classes.clone()])), "j");
    let both = open(&[classes.clone(), jar.clone()]);
    assert_eq!(variant_in(&both), "f");
    assert_eq!([both.packages_in(&classes), both.packages_in(&jar)], [["lib"], ["lib"]]);
}

#[test]
fn wildcards_and_manifests_bring_in_more_jars() {
    let folder = tempdir().unwrap();
    let manifest =
        b"Class-Path: absent.jar a.JAR ../mo\r\n re%20jars/b.jar\r\n\r\nClass-Path: x\r\n";
    write(folder.path(), "lib/a.JAR", zip(&[(MANIFEST, manifest)]));
    write(folder.path(), "lib/notes.txt", "");
    let back = (MANIFEST, &b"Class-Path: ../lib/a.JAR"[..]);
    write(folder.path(), "more jars/b.jar", zip(&[back, ("lib/D.class", &bytes("D"))]));
    assert_eq!(variant_in(&open(&[folder.path().join("lib/*")])), "n");
}

#[test]
fn bad_entries_are_named() {
    let folder = tempdir().unwrap();
    let whole = zip(&[("lib/D.class", &bytes("D"))]);
    let cases = [
        (folder.path().join("absent.jar"), Severity::Error, "does not exist"),
        (folder.path().join("classes"), Severity::Warning, "does not exist"),
        (folder.path().join("absent/*"), Severity::Error, "cannot list"),
        (write(folder.path(), "empty.jar", ""), Severity::Error, "empty"),
        (write(folder.path(), "cut.jar", &whole[..whole.len() - 9]), Severity::Error, "cut short"),
        (write(folder.path(), "parent.pom", "<project/>"), Severity::Warning, "neither"),
    ];
    for (path, severity, words) in cases {
        let (_, problems) = ClassPath::open(&jdk::home(), std::slice::from_ref(&path));
        assert_eq!((&problems[0].path, problems[0].severity), (&path, severity));
        assert!(problems[0].message.contains(words), "{problems:?}");
    }
}

#[test]
fn a_damaged_class_is_reported_and_hides_later_ones() {
    let folder = tempdir().unwrap();
    let good = write(folder.path(), "good.jar", zip(&[("lib/D.class", &bytes("D"))]));
    let mut scrambled = fs::read(&good).unwrap();
    scrambled[80] ^= 0x10;
    let cases = [
        (scrambled, "lib/D.class"),
        (zip(&[("lib/D.class", b"text")]), "not a class file"),
        (zip(&[("lib/D.class", &bytes("T"))]), "holds the class lib.T"),
        (zip(&[("lib/D.class", &vec![0; 65 << 20])]), "limit of 64 MiB"),
    ];
    for (jar, words) in cases {
        let path = write(folder.path(), "bad.jar", jar);
        let classes = open(&[path.clone(), good.clone()]);
        assert_eq!(classes.class("lib.D".into()), None);
        let problem = classes.damage("lib.D".into()).unwrap();
        assert!(classes.has_damage() && problem.path == path, "{problem:?}");
        assert!(problem.message.contains(words), "{problem:?}");
    }
}

#[test]
fn damaged_jars_never_panic() {
    let entries = [(MANIFEST, &b"Multi-Release: true\n"[..]), ("lib/T.class", &bytes("T"))];
    let jar = zip_with(SimpleFileOptions::default().large_file(true), &entries);
    survives_mutation(&jar, jar.len(), 10_000, fuzz::jar);
}

#[test]
fn an_opener_reuses_only_what_is_unchanged() {
    let (folder, opener) = (tempdir().unwrap(), Opener::default());
    let open = |entries: &[PathBuf]| opener.open(&jdk::home(), entries).0;
    assert!(open(&[]).is_same(&open(&[])));
    let entries = [folder.path().join("classes"), folder.path().join("a.jar")];
    let mut earlier = Vec::new();
    for (in_jar, element) in [(true, "a"), (true, "b"), (false, "c"), (false, "d")] {
        let class = variant(element.as_bytes()[0]);
        match in_jar {
            true => write(folder.path(), "a.jar", zip(&[("lib/D.class", &class)])),
            false => write(folder.path(), "classes/lib/D.class", class),
        };
        let classes = open(&entries);
        assert_eq!(variant_in(&classes), element);
        let fingerprint = |classes: &ClassPath| classes.fingerprint("lib.D".into());
        assert_eq!(fingerprint(&classes), fingerprint(&open(&entries)));
        assert!(earlier.iter().all(|old| fingerprint(old) != fingerprint(&classes)));
        earlier.push(classes);
    }
}

#[derive(Default)]
struct Saved(Mutex<(HashMap<u128, Vec<u8>>, u32)>);

impl IndexStore for Saved {
    fn load(&self, key: u128) -> Option<Vec<u8>> {
        self.0.lock().unwrap().0.get(&key).cloned()
    }

    fn save(&self, key: u128, index: Vec<u8>) {
        let (indexes, saves) = &mut *self.0.lock().unwrap();
        indexes.insert(key, index);
        *saves += 1;
    }
}

#[test]
fn a_stored_index_serves_any_jar_with_the_same_contents() {
    let (folder, store) = (tempdir().unwrap(), Arc::new(Saved::default()));
    let (first, second) = (versioned_jar("true"), versioned_jar("false"));
    for (name, jar, element, saves) in
        [("a.jar", &first, "y", 1), ("b.jar", &first, "y", 1), ("a.jar", &second, "a", 2)]
    {
        let entries = [write(folder.path(), name, jar)];
        let (classes, _) = Opener::with_store(store.clone()).open(&jdk::home(), &entries);
        assert_eq!((variant_in(&classes).as_str(), store.0.lock().unwrap().1), (element, saves));
    }
}
