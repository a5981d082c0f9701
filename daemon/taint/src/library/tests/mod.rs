//! Tests stubs against the real classes of the JDK, and the built-in ones against their libraries' jars.

mod built_in;
mod format;
mod hostile;
mod lookup;
mod roles;

use super::{Library, StubFile};
use crate::kind::Kinds;
use crate::model::{MethodModel, ValueModel};
use crate::qualifier::Qualifier;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use tainttyper_java::Name;
use tainttyper_java::classpath::ClassPath;
use tainttyper_java::hierarchy::{ancestors, erase};
use tainttyper_java::info::{Classes, MethodId, MethodInfo};
use tainttyper_java::types::Type;

static JDK: LazyLock<ClassPath> = LazyLock::new(|| open(&[]));

fn open(jars: &[PathBuf]) -> ClassPath {
    let home = std::env::var_os("JAVA_HOME").map(PathBuf::from).unwrap_or_else(|| {
        let path = std::env::var_os("PATH").unwrap();
        let javac =
            std::env::split_paths(&path).map(|bin| bin.join("javac")).find(|it| it.is_file());
        javac.expect("javac is on PATH").canonicalize().unwrap().ancestors().nth(2).unwrap().into()
    });
    ClassPath::open(&home, jars).0
}

fn file(text: &str) -> StubFile {
    StubFile { path: "own.astub".into(), text: text.into() }
}

/// A library of one file, which must have no warning.
#[track_caller]
fn library(text: &str) -> Library {
    let library = Library::new(false, &[file(text)]);
    assert_eq!(warnings(&library), [""; 0]);
    library
}

fn warnings(library: &Library) -> Vec<String> {
    let warnings = library.warnings(&*JDK, &|package| JDK.has_package(package));
    warnings.iter().map(|warning| format!("{}: {}", warning.line, warning.message)).collect()
}

/// As in `exec(String[],File)`.
fn signature(classes: &dyn Classes, method: &MethodInfo) -> String {
    fn simple(ty: &Type) -> String {
        match ty {
            Type::Array(component) => simple(component) + "[]",
            Type::Primitive(primitive) => primitive.keyword().into(),
            _ => crate::stub::simple_name(&ty.class_name().unwrap()).into(),
        }
    }
    let params: Vec<_> =
        method.params.iter().map(|it| simple(&erase(classes, &it.ty.ty))).collect();
    format!("{}({})", method.name, params.join(","))
}

/// The model for a call such as `java.io.File#delete()`, on a receiver of that class.
#[track_caller]
fn model(library: &Library, call: &str) -> Option<Arc<MethodModel>> {
    let (receiver, wanted) = call.split_once('#').unwrap();
    let receiver = Name::from(receiver);
    let declared = ancestors(&*JDK, receiver).into_iter().find_map(|class| {
        let index =
            JDK.class(class)?.methods.iter().position(|it| signature(&*JDK, it) == wanted)?;
        Some(MethodId { class, index: index as u16 })
    });
    library.method(&*JDK, Some(receiver), declared.expect(call))
}

/// The qualifiers of a call's model, as in `(sql, -) [0]tainted`, or `none`.
#[track_caller]
fn shown(library: &Library, call: &str) -> String {
    model(library, call).map_or("none".into(), |model| show_method(&model))
}

fn show_method(model: &MethodModel) -> String {
    let receiver =
        Some(show(&model.receiver)).filter(|it| it != "-").map(|it| format!("this {it}"));
    let params: Vec<_> = receiver.into_iter().chain(model.params.iter().map(show)).collect();
    format!("({}) {}", params.join(", "), show(&model.result))
}

fn show(value: &ValueModel) -> String {
    let qualifiers = value.qualifiers.iter().map(|(path, qualifier)| {
        let path = if path.is_empty() { String::new() } else { format!("{path:?}") };
        path + &match *qualifier {
            Qualifier::Tainted => "tainted".into(),
            Qualifier::Poly(_) => "poly".into(),
            Qualifier::Untainted(kinds) if kinds == Kinds::all() => "untainted".into(),
            Qualifier::Untainted(kinds) => {
                Vec::from_iter(kinds.each().map(|it| it.name())).join("+")
            }
        }
    });
    Some(Vec::from_iter(qualifiers).join(" ")).filter(|it| !it.is_empty()).unwrap_or("-".into())
}
