//! The files in stubs/ against the jars that stubs/libraries.txt names.

use super::{open, signature};
use crate::library::binding::Binder;
use crate::library::verify::Census;
use crate::library::{Library, StubFile, builtin, package_of};
use crate::model::ValueModel;
use crate::qualifier::Qualifier;
use crate::stub::entry::{CONSTRUCTOR, ClassStub, MethodEntry, TypePattern};
use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};
use tainttyper_java::Name;
use tainttyper_java::classpath::ClassPath;
use tainttyper_java::hierarchy::{ancestors, erase, is_subclass};
use tainttyper_java::info::{Classes, MethodId};
use tainttyper_java::ir::Modifiers;
use tainttyper_java::types::Type;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Read as a user's would be, so that faults have their lines.
static STUBS: LazyLock<Library> = LazyLock::new(|| {
    let paths = fs::read_dir(root().join("stubs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().unwrap() == "astub");
    let paths: BTreeSet<_> = paths.filter(|path| !path.ends_with("conventions.astub")).collect();
    let read = |path: &PathBuf| StubFile {
        path: path.file_name().unwrap().display().to_string(),
        text: fs::read_to_string(path).unwrap(),
    };
    Library::new(false, &Vec::from_iter(paths.iter().map(read)))
});

pub static GENERATIONS: LazyLock<Vec<ClassPath>> = LazyLock::new(|| {
    let list = fs::read_to_string(root().join("stubs/libraries.txt")).unwrap();
    let names = list.lines().filter_map(|line| line.strip_prefix('[')?.strip_suffix(']'));
    let jars: Vec<_> = names.map(jars).collect();
    jars.iter().map(|own| open(&[&own[..], &jars[0]].concat())).collect()
});

fn jars(generation: &str) -> Vec<PathBuf> {
    let output =
        Command::new(root().join("scripts/stub-class-path")).arg(generation).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    env::split_paths(str::from_utf8(&output.stdout).unwrap()).collect()
}

fn all_stubs() -> impl Iterator<Item = &'static ClassStub> {
    STUBS.files.iter().flat_map(|file| &file.stubs).map(|stub| &**stub)
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(BTreeSet::from_iter(faults));
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

#[test]
fn every_entry_matches_a_real_member() {
    let has_jdk_25 = GENERATIONS[0].contains("java.lang.IO".into());
    let files = STUBS.files.iter().filter(|file| has_jdk_25 || file.path != "jdk-25.astub");
    let warnings = files.flat_map(|file| {
        let mut census = Census::default();
        for stub in &file.stubs {
            GENERATIONS.iter().for_each(|classes| census.count(classes, stub, &|_| true));
        }
        file.warnings(census)
    });
    assert_none(warnings.map(|it| format!("{}:{}: {}", it.path, it.line, it.message)));
}

#[test]
fn every_twin_is_a_real_package() {
    let packages = all_stubs().map(|stub| package_of(stub.name));
    let absent = packages.filter(|&package| !GENERATIONS.iter().any(|it| it.has_package(package)));
    assert_none(absent.map(|package| format!("no jar has {package}")));
}

#[test]
fn every_supertype_is_a_real_one() {
    assert_none(all_stubs().flat_map(|stub| {
        let is_real = move |ty: &&TypePattern| {
            let mut present = GENERATIONS.iter().filter(|classes| classes.contains(stub.name));
            present.any(|classes| stub.candidates(ty).any(|it| is_subclass(classes, stub.name, it)))
        };
        let wrong = stub.supertypes.iter().filter(move |ty| !is_real(ty));
        let exists = GENERATIONS.iter().any(|classes| classes.contains(stub.name));
        wrong
            .filter(move |_| exists)
            .map(|ty| format!("{} does not extend {}", stub.name, ty.written))
    }));
}

/// Without the jar, the written result is all there is to follow a chain of calls by.
#[test]
fn every_written_result_is_the_real_one() {
    let mut faults = Vec::new();
    for stub in all_stubs()
        .filter(|stub| !super::JDK.contains(stub.name) && !stub.name.starts_with("java."))
    {
        let Some(classes) = GENERATIONS.iter().find(|classes| classes.contains(stub.name)) else {
            continue;
        };
        for owner in
            ancestors(classes, stub.name).into_iter().filter_map(|class| classes.class(class))
        {
            let binder = Binder { classes, stub, owner: &owner };
            for entry in stub.methods.iter().filter(|entry| entry.signature.result.is_class()) {
                let written = STUBS.class_named(classes, stub, &entry.signature.result);
                for method in owner.methods.iter().filter(|method| binder.binds(entry, method)) {
                    let real = erase(classes, &method.result.ty).class_name().unwrap_or_default();
                    let are_related =
                        |it| is_subclass(classes, real, it) || is_subclass(classes, it, real);
                    if !written.is_some_and(are_related) {
                        faults.push(format!(
                            "{}.{} gives {real}, not {written:?}",
                            stub.name, entry.name
                        ));
                    }
                }
            }
        }
    }
    assert_none(faults);
}

/// An overload that is no sink says so with an entry of its own, unless it takes only primitives.
#[test]
fn no_overload_of_a_sink_is_left_out() {
    let described: BTreeSet<_> = all_stubs().map(|stub| stub.name).collect();
    let in_generation = |classes| described.iter().flat_map(move |&class| left_out(classes, class));
    assert_none(GENERATIONS.iter().flat_map(in_generation));
}

fn left_out(classes: &ClassPath, class: Name) -> Vec<String> {
    let is_sink = |value: &ValueModel| {
        value.qualifiers.iter().any(|(_, qualifier)| {
            matches!(qualifier, Qualifier::Untainted(_)) || !qualifier.safe_for().is_empty()
        })
    };
    let lineage = ancestors(classes, class);
    let mut found = Vec::new();
    for owner in lineage.iter().filter_map(|&owner| classes.class(owner)) {
        for (method, index) in owner.methods.iter().zip(0..) {
            let is_constructor = method.name == CONSTRUCTOR;
            if !method.modifiers.contains(Modifiers::PUBLIC)
                || is_constructor && owner.name != class
            {
                continue;
            }
            let takes_objects =
                method.params.iter().any(|it| !matches!(it.ty.ty, Type::Primitive(_)));
            let matters = |entry: &MethodEntry| {
                let mut params = entry.signature.model.params.iter().chain(&entry.signature.rest);
                is_sink(&entry.signature.model.receiver) || takes_objects && params.any(is_sink)
            };
            let described = if is_constructor { &lineage[..1] } else { &lineage };
            let mut namesakes = described.iter().flat_map(|&it| STUBS.entries(it, method.name));
            let id = MethodId { class: owner.name, index };
            if namesakes.any(|(.., entry)| matters(entry))
                && STUBS.method(classes, Some(class), id).is_none()
            {
                found.push(format!("{class} has no entry for {}", signature(classes, method)));
            }
        }
    }
    found
}

#[test]
fn the_embedded_index_says_what_the_files_do() {
    let hasher = RandomState::new();
    for (&class, written) in &STUBS.user_stubs {
        assert_eq!(hasher.hash_one(builtin::stubs(class)), hasher.hash_one(written), "{class}");
    }
    let members = STUBS.user_members.iter().filter(|&&name| name != CONSTRUCTOR);
    assert_none(members.filter(|&&name| !builtin::has_member(name)).map(Name::to_string));
}
