//! Decodes what javac makes of `Compiled.java`.

use crate::jdk;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use tainttyper_java::classfile;
use tainttyper_java::classpath::{ClassPath, fuzz};
use tainttyper_java::constant::Constant;
use tainttyper_java::info::{ClassInfo, Classes, FieldInfo, MethodInfo, TypeAnnotation};
use tainttyper_java::ir::{ClassKind, Modifiers};
use tainttyper_java::types::{Type, TypeVariable};

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("class-files");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("Compiled.java"), include_str!("Compiled.java")).unwrap();
    jdk::run("javac", &folder, &["-parameters", "-d", ".", "Compiled.java"]);
    folder
});

/// The class file of `lib.NAME`.
pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(FOLDER.join(format!("lib/{name}.class"))).unwrap()
}

fn class(name: &str) -> Arc<ClassInfo> {
    let (classes, problems) = ClassPath::open(&jdk::home(), std::slice::from_ref(&FOLDER));
    assert_eq!(problems, []);
    classes.class(format!("lib.{name}").into()).unwrap()
}

fn field<'a>(class: &'a ClassInfo, name: &str) -> &'a FieldInfo {
    class.fields.iter().find(|field| field.name == name).unwrap()
}

fn method<'a>(class: &'a ClassInfo, name: &str) -> &'a MethodInfo {
    class.methods.iter().find(|method| method.name == name).unwrap()
}

fn variable(class: &str, method: Option<u16>, index: u16) -> Type {
    Type::Variable(TypeVariable { class: format!("lib.{class}").into(), method, index })
}

/// Each annotation as its value and its path.
fn written(annotations: &[TypeAnnotation]) -> Vec<String> {
    let describe = |written: &TypeAnnotation| {
        format!("{}{:?}", written.annotation.strings("value").collect::<String>(), written.path)
    };
    let mut descriptions: Vec<_> = annotations.iter().map(describe).collect();
    descriptions.sort();
    descriptions
}

/// Each parameter as its name, with `@` before it if its declaration is annotated.
fn params(method: &MethodInfo) -> Vec<String> {
    let params = method.params.iter();
    params.map(|param| "@".repeat(param.annotations.len()) + &param.name).collect()
}

#[test]
fn header() {
    let class = class("Compiled");
    assert_eq!(class.modifiers, Modifiers::PUBLIC | Modifiers::ABSTRACT);
    assert_eq!(class.type_params[0].bounds[0].ty, variable("Compiled", None, 1));
    assert_eq!(written(&class.type_params[1].bounds[0].annotations), ["bound[]"]);
    assert_eq!(class.supertypes[0].ty.args(), [variable("Compiled", None, 0)]);
    assert_eq!(written(&class.supertypes[0].annotations), ["super[]"]);
    assert_eq!(written(&class.supertypes[1].annotations), ["argument[0]"]);
    let values = [("n".into(), Constant::Int(3)), ("e".into(), Constant::String("FIELD".into()))];
    assert_eq!(class.annotations[0].values, values);
    let members: Vec<_> = class.members.iter().map(|(simple, _)| simple.as_str()).collect();
    assert_eq!(members, ["Inner", "Mode", "Pair"]);
}

#[test]
fn constants() {
    let class = class("Compiled");
    let value = |name| field(&class, name).constant.clone();
    assert_eq!(value("FLAG"), Some(Constant::Boolean(true)));
    assert_eq!(value("LETTER"), Some(Constant::Char(b'x'.into())));
    assert_eq!(value("TEXT"), Some(Constant::String("a\0😀".into())));
    assert_eq!(value("wide"), Some(Constant::Long(1 << 40)));
    assert_eq!(value("made"), None);
}

#[test]
fn type_paths() {
    let class = class("Compiled");
    let on = |name| written(&field(&class, name).ty.annotations);
    assert_eq!(on("array"), ["array[]", "element[0]"]);
    assert_eq!(on("nested"), ["deep[1, 0]", "upper[1]", "wildcard[1]"]);
    assert_eq!(on("inner"), ["inner[]", "own[0]"]);
    assert_eq!(on("entry"), ["static[]"]);
    let Type::Parameterized(inner) = &field(&class, "inner").ty.ty else { panic!() };
    assert_eq!(inner.class, "lib.Compiled$Inner");
    assert_eq!(inner.outer.as_ref().unwrap().args().len(), 2);
}

#[test]
fn methods_are_as_written() {
    let class = class("Compiled");
    let names: Vec<_> = class.methods.iter().map(|method| method.name.as_str()).collect();
    assert_eq!(names, ["<init>", "compareTo", "call", "local", "local"]);
    let call = method(&class, "call");
    assert_eq!(call.modifiers, Modifiers::ABSTRACT | Modifiers::VARARGS);
    assert_eq!(params(call), ["@first", "rest"]);
    assert_eq!(call.throws, [variable("Compiled", Some(2), 0)]);
    assert_eq!(written(&call.receiver), ["receiver[]"]);
    assert_eq!(written(&call.result.annotations), ["result[]"]);
    assert_eq!(written(&call.params[1].ty.annotations), ["rest[0]"]);
    assert_eq!(class.methods[4].throws, [Type::Class("java.io.IOException".into())]);
}

#[test]
fn constructors_lose_the_added_parameters() {
    let inner = class("Compiled$Inner");
    assert_eq!(params(&inner.methods[0]), ["@plain"]);
    assert_eq!(written(&inner.methods[0].params[0].ty.annotations), ["param[]"]);
    assert_eq!(params(&inner.methods[1]), ["generic", "@own"]);
    assert_eq!(params(method(&class("Compiled$Mode"), "<init>")), ["@label"]);
    assert_eq!(params(method(&class("Compiled$Pair"), "<init>")), ["first", "second"]);
    assert_eq!(params(method(&class("Compiled$1Local"), "<init>")), ["written"]);
}

#[test]
fn type_variables_of_enclosing_classes_and_methods() {
    let deeper = class("Compiled$Inner$Deeper");
    assert_eq!(deeper.fields.len(), 1);
    assert_eq!(deeper.fields[0].ty.ty, variable("Compiled", None, 1));
    assert_eq!(field(&class("Compiled$1Local"), "value").ty.ty, variable("Compiled", Some(4), 0));
}

#[test]
fn kinds_of_class() {
    let (mode, pair) = (class("Compiled$Mode"), class("Compiled$Pair"));
    assert_eq!((mode.kind, mode.outer), (ClassKind::Enum, Some("lib.Compiled".into())));
    assert!(field(&mode, "ON").modifiers.contains(Modifiers::ENUM_CONSTANT));
    assert_eq!(
        (pair.kind, pair.modifiers),
        (ClassKind::Record, Modifiers::STATIC | Modifiers::FINAL)
    );
    assert!(field(&pair, "first").modifiers.contains(Modifiers::COMPONENT));
    assert_eq!(class("T").kind, ClassKind::Annotation);
}

#[test]
fn members_that_share_a_huge_descriptor_are_refused() {
    let mut file = b"\xCA\xFE\xBA\xBE\0\0\0\x34\0\x04\x01\0\x01A\x07\0\x01\x01\xFF\xFF(".to_vec();
    file.extend([b'I'; 0xFFFC]);
    file.extend(b")V\0\0\0\x02\0\0\0\0\0\0\xFF\xFF");
    file.extend(b"\0\0\0\x01\0\x03\0\0".repeat(0xFFFF));
    file.extend([0, 0]);
    let error = classfile::decode(&file, &ClassPath::default()).unwrap_err();
    assert!(error.0.contains("limit"), "{error}");
}

/// Runs `read` on damaged copies of `original`, within its first `reach` bytes. Some must get through and some
/// not, or the damage tests nothing.
pub fn survives_mutation(original: &[u8], reach: usize, rounds: u32, read: fn(&[u8]) -> usize) {
    let whole = read(original);
    let mut random = fastrand::Rng::with_seed(1);
    let mut bytes = original.to_vec();
    let mut unharmed = 0;
    for _ in 0..rounds {
        let places: Vec<_> = (0..random.usize(1..5)).map(|_| random.usize(..reach)).collect();
        for &place in &places {
            bytes[place] = [0, 1, 0x7F, 0xFF, b'<', b';', random.u8(..)][random.usize(..7)];
        }
        let length = if random.u8(..8) == 0 { random.usize(..bytes.len()) } else { bytes.len() };
        unharmed += u32::from(read(&bytes[..length]) == whole);
        places.into_iter().for_each(|place| bytes[place] = original[place]);
    }
    assert!(whole > 0 && 0 < unharmed && unharmed < rounds, "{unharmed} of {rounds}");
}

#[test]
fn damaged_class_files_never_panic() {
    for name in ["Compiled", "Compiled$Inner", "Compiled$1Local", "Compiled$Mode"] {
        let bytes = bytes(name);
        survives_mutation(&bytes, bytes.len(), 10_000, fuzz::class_file);
    }
}
