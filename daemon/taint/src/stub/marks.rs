//! What the annotations in a stub mean: qualifiers, the marks of [`crate::model`], or nothing.

use super::scope::Scope;
use super::syntax::{Annotation, Fault, simple_name};
use crate::kind::{Kind, Kinds, SourceGroups};
use crate::model::{ClassMarks, Role, Setting, ValueMarks};
use crate::qualifier::Qualifier;
use crate::severity::Severity;

#[derive(Clone, Copy, Debug)]
pub enum Mark {
    Qualifier(Qualifier),
    Class(ClassMarks),
    EntryPoint(SourceGroups),
    Value(ValueMarks),
    Source(SourceGroups),
    Validated(Kinds),
    Severity(Severity),
    Setting(Setting),
    Outlives,
    Pure,
    Polymorphic,
    Decodes,
    /// Its parameter is not filled in yet.
    ParamRole(Role),
    MethodRole(Role),
    Twin,
}

const TAINTED: Mark = Mark::Qualifier(Qualifier::Tainted);
const UNTAINTED: Mark = Mark::Qualifier(Qualifier::Untainted(Kinds::all()));
const POLY: Mark = Mark::Qualifier(Qualifier::Poly(Kinds::empty()));

/// By simple name, each with what it means without arguments.
const MARKS: [(&str, Mark); 30] = [
    ("Tainted", TAINTED),
    ("RTainted", TAINTED),
    ("Untainted", UNTAINTED),
    ("RUntainted", UNTAINTED),
    ("PolyTaint", POLY),
    ("PolyTainted", POLY),
    ("RPolyTainted", POLY),
    ("Immutable", Mark::Class(ClassMarks::IMMUTABLE)),
    ("Service", Mark::Class(ClassMarks::SERVICE)),
    ("Buffer", Mark::Class(ClassMarks::BUFFER)),
    ("Container", Mark::Class(ClassMarks::CONTAINER)),
    ("TypeToken", Mark::Class(ClassMarks::TYPE_TOKEN)),
    ("Harmless", Mark::Class(ClassMarks::HARMLESS)),
    ("Injected", Mark::Class(ClassMarks::INJECTED)),
    ("WritesBody", Mark::Class(ClassMarks::WRITES_BODY)),
    ("NamesView", Mark::Class(ClassMarks::NAMES_VIEW)),
    ("MediaTypes", Mark::Class(ClassMarks::MEDIA_TYPES)),
    ("QueryText", Mark::Class(ClassMarks::QUERY_TEXT)),
    ("EntryPoint", Mark::EntryPoint(SourceGroups::REMOTE)),
    ("Changed", Mark::Value(ValueMarks::CHANGED)),
    ("Aliased", Mark::Value(ValueMarks::ALIASED)),
    ("Chars", Mark::Value(ValueMarks::CHARS)),
    ("Ignored", Mark::Value(ValueMarks::IGNORED)),
    ("Key", Mark::Value(ValueMarks::KEY)),
    ("Source", Mark::Source(SourceGroups::REMOTE)),
    ("Validated", Mark::Validated(Kinds::all())),
    ("Pure", Mark::Pure),
    ("Polymorphic", Mark::Polymorphic),
    ("Decodes", Mark::Decodes),
    ("Twin", Mark::Twin),
];

/// Other tools have annotations within a letter of these, such as `@Inject` and `@SetHeader`, so only an import
/// shows that such a name is a slip.
const ROLES: [(&str, Mark); 19] = [
    ("EntryName", Mark::Value(ValueMarks::ENTRY_NAME)),
    ("SetsContentType", Mark::ParamRole(Role::SetsContentType(0, None))),
    ("SetsHeader", Mark::ParamRole(Role::SetsHeader(0))),
    ("Asserted", Mark::ParamRole(Role::Asserts(0))),
    ("ResponseBytes", Mark::MethodRole(Role::ResponseBytes)),
    ("OwnResource", Mark::MethodRole(Role::OwnResource)),
    ("GivesUnmodifiable", Mark::MethodRole(Role::GivesUnmodifiable)),
    ("Replaces", Mark::MethodRole(Role::Replaces)),
    ("ReplacesPattern", Mark::MethodRole(Role::ReplacesPattern)),
    ("Finds", Mark::MethodRole(Role::Finds)),
    ("RemovesParents", Mark::MethodRole(Role::RemovesParents)),
    ("Injects", Mark::Class(ClassMarks::INJECTS)),
    ("WrapsBody", Mark::Class(ClassMarks::WRAPS_BODY)),
    ("FunctionLike", Mark::Class(ClassMarks::FUNCTION_LIKE)),
    ("RouteTemplate", Mark::Class(ClassMarks::ROUTE)),
    ("Uploads", Mark::Class(ClassMarks::UPLOADS)),
    ("Outlives", Mark::Outlives),
    ("Restricts", Mark::Setting(Setting::Restricts(None))),
    ("Permits", Mark::Setting(Setting::Permits)),
];

/// Gives `None` for another tool's annotation.
pub fn read(annotation: &Annotation, scope: &Scope) -> Result<Option<Mark>, Fault> {
    let name = scope.expand(&annotation.name.text);
    let mark = match named(&name) {
        _ if simple_name(&name) == "Severity" => severity(&name, &annotation.values),
        Ok(Some(mark)) if !annotation.values.is_empty() => with_values(mark, annotation).map(Some),
        plain => plain,
    };
    mark.map_err(|message| Fault { place: annotation.name.place, message })
}

pub fn misplaced(annotation: &Annotation, position: &str) -> Fault {
    let message = format!("`@{}` has no meaning on {position}", annotation.name.text);
    Fault { place: annotation.name.place, message }
}

fn named(name: &str) -> Result<Option<Mark>, String> {
    let simple = simple_name(name);
    let known =
        MARKS.iter().chain(&ROLES).find(|(known, _)| *known == simple).map(|&(_, mark)| mark);
    let is_imported = simple != name;
    let is_ours = name.starts_with("dev.tainttyper.");
    let mut intended = MARKS.iter().chain(ROLES.iter().filter(|_| is_ours));
    match known {
        Some(_) if is_ours || !is_imported || Qualifier::of_class(name).is_some() => Ok(known),
        Some(Mark::Qualifier(_)) => {
            Err(format!("`{name}` is not a qualifier; use `dev.tainttyper.qual`"))
        }
        _ if is_purity(name) => Ok(Some(Mark::Pure)),
        _ if is_imported && !is_ours && !name.contains("tainting.qual.") => Ok(None),
        // Without an import, only its look tells a slip from another tool's annotation.
        _ => match intended.find(|(known, _)| is_misspelling(simple, known)) {
            Some((known, _)) => Err(format!("unknown mark `@{simple}`; did you mean `@{known}`?")),
            None if is_ours || !is_imported && speaks_of_taint(simple) => Err(format!(
                "unknown mark `@{simple}`; a sink or a sanitizer is written `@Untainted(\"kind\")`"
            )),
            None => Ok(None),
        },
    }
}

/// Other tools have a `@Severity` too, so without an import only its value shows that it is ours.
fn severity(name: &str, values: &[String]) -> Result<Option<Mark>, String> {
    let level = if let [only] = values { Severity::named(only) } else { None };
    match name.starts_with("dev.tainttyper.") {
        true if level.is_none() => Err(r#"`@Severity` takes "low", "medium" or "high""#.into()),
        false if name != simple_name(name) => Ok(None),
        _ => Ok(level.map(Mark::Severity)),
    }
}

fn is_purity(name: &str) -> bool {
    let simple = name.strip_prefix("org.checkerframework.dataflow.qual.").unwrap_or(name);
    matches!(simple, "Pure" | "SideEffectFree")
}

fn speaks_of_taint(name: &str) -> bool {
    let name = name.to_lowercase();
    ["taint", "sink", "saniti"].iter().any(|word| name.contains(word))
}

/// Whether the two differ only in case, by one letter, or by two that changed places.
fn is_misspelling(written: &str, known: &str) -> bool {
    let (a, b) = (written.as_bytes(), known.as_bytes());
    let start = a.iter().zip(b).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end =
        a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    match (&a[..a.len() - end], &b[..b.len() - end]) {
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}

fn with_values(mark: Mark, annotation: &Annotation) -> Result<Mark, String> {
    let values = &annotation.values;
    Ok(match mark {
        Mark::Qualifier(Qualifier::Untainted(_)) => {
            Mark::Qualifier(Qualifier::Untainted(kinds(values)?))
        }
        Mark::Validated(_) => Mark::Validated(kinds(values)?),
        Mark::Source(_) => Mark::Source(groups(values)?),
        Mark::EntryPoint(_) => Mark::EntryPoint(groups(values)?),
        Mark::Setting(Setting::Restricts(_)) => match &values[..] {
            [class] => Mark::Setting(Setting::Restricts(Some(class.into()))),
            _ => return Err("`@Restricts` takes the name of one class".into()),
        },
        // The Checker Framework's qualifiers may carry a comment.
        Mark::Twin | Mark::Qualifier(_) => mark,
        _ => return Err(format!("`@{}` takes no arguments", annotation.name.text)),
    })
}

fn kinds(names: &[String]) -> Result<Kinds, String> {
    let kind = |name: &String| {
        Kind::named(name).map(Kinds::from).ok_or_else(|| {
            let known: Vec<_> = Kind::all().map(Kind::name).collect();
            format!("unknown kind {name:?}; the kinds are {}", known.join(", "))
        })
    };
    let kinds: Kinds = names.iter().map(kind).collect::<Result<_, _>>()?;
    Ok(if kinds.contains(Kinds::GENERAL) { Kinds::all() } else { kinds })
}

fn groups(names: &[String]) -> Result<SourceGroups, String> {
    let unknown = |name| {
        format!("unknown source group {name:?}; the groups are {}", SourceGroups::NAMES.join(", "))
    };
    names.iter().map(|name| SourceGroups::named(name).ok_or_else(|| unknown(name))).collect()
}
