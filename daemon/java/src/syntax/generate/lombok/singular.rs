//! `@Singular`: a builder that collects a collection or map piece by piece.

use super::super::code::{Code, simple_name};
use super::builder::Builder;
use super::marks::Mark;
use super::{capitalized, prefixed};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::{Unit, named_type, unwritten};

pub(super) struct Singular {
    /// The type of the builder's field: the target's, without wildcards.
    pub collection: TypeRef,
    /// The type of an element, or of a key and a value, or of a row, a column and a value.
    parts: Vec<TypeRef>,
    /// What the method that adds many at once takes.
    bulk: &'static str,
    name: Option<String>,
}

impl Singular {
    pub fn new(mark: &Mark, plural: Name, ty: &TypeRef) -> Option<Singular> {
        let (count, bulk) = match simple_name(ty) {
            "ImmutableTable" => (3, "com.google.common.collect.Table"),
            name if name.ends_with("Map") => (2, "java.util.Map"),
            name if name.starts_with("Immutable") => (1, "java.lang.Iterable"),
            _ => (1, "java.util.Collection"),
        };
        let mut collection = ty.clone();
        let TypeRefKind::Named { path, args, .. } = &mut collection.kind else { return None };
        if simple_name(ty) == "Iterable" {
            *path = ["java", "util", "Collection"].into_iter().map(Name::from).collect();
        }
        let parts: Vec<TypeRef> = (0..count).map(|index| upper_bound(args.get(index))).collect();
        if !args.is_empty() {
            args.clone_from(&parts);
        }
        let name = mark.string("value").map(str::to_owned).or_else(|| singular_of(&plural));
        Some(Singular { collection, parts, bulk, name })
    }

    pub fn add_setters(&self, unit: &mut Unit, builder: &Builder, field: &FieldDecl) {
        let param = |name: &str, ty| ParamDecl {
            name: name.into(),
            annotations: Vec::new(),
            ty,
            pos: field.pos,
        };
        let is_map = self.parts.len() > 1;
        if let Some(name) = &self.name {
            let suffixes = [&[""][..], &["Key", "Value"], &["RowKey", "ColumnKey", "Value"]]
                [self.parts.len() - 1];
            let names: Vec<Name> =
                suffixes.iter().map(|suffix| Name::from(&format!("{name}{suffix}"))).collect();
            let params =
                names.iter().zip(&self.parts).map(|(name, ty)| param(name, ty.clone())).collect();
            builder.add_setter(unit, &builder.setter_name(name), params, field.pos, |code| {
                call_on_field(code, field, if is_map { "put" } else { "add" }, &names)
            });
        }

        let bounds =
            self.parts.iter().map(|part| unwritten(TypeRefKind::Extends(Box::new(part.clone()))));
        let params = vec![param(&field.name, named_type(self.bulk, bounds.collect()))];
        builder.add_setter(unit, &builder.setter_name(&field.name), params, field.pos, |code| {
            if is_map {
                return call_on_field(code, field, "putAll", &[field.name]);
            }
            let local = code.local("$element", unwritten(TypeRefKind::Inferred));
            let iterable = code.name(field.name);
            let body = call_on_field(code, field, "add", &["$element".into()]);
            code.unit.stmt(Stmt::ForEach { local, iterable, body })
        });

        builder.add_setter(unit, &prefixed("clear", &field.name), Vec::new(), field.pos, |code| {
            call_on_field(code, field, "clear", &[])
        });
    }
}

/// `this.field.method(args);`
fn call_on_field(code: &mut Code, field: &FieldDecl, method: &str, args: &[Name]) -> StmtId {
    let target = code.field(field.name);
    let args = args.iter().map(|&arg| code.name(arg)).collect();
    let call = code.call(Some(target), method, args);
    code.evaluate(call)
}

fn upper_bound(argument: Option<&TypeRef>) -> TypeRef {
    match argument.map(|argument| (argument, &argument.kind)) {
        Some((_, TypeRefKind::Extends(bound))) => (**bound).clone(),
        Some((_, TypeRefKind::Wildcard | TypeRefKind::Super(_))) | None => {
            named_type("java.lang.Object", Vec::new())
        }
        Some((argument, _)) => argument.clone(),
    }
}

/// Plurals that count only as a whole word of a camel-case name, unlike the `men` of `specimen`.
const WORDS: [(&str, &str); 7] = [
    ("crises", "crisis"),
    ("leaves", "leaf"),
    ("lice", "louse"),
    ("men", "man"),
    ("mice", "mouse"),
    ("testes", "testis"),
    ("women", "woman"),
];

/// The longest ending that fits decides.
const ENDINGS: &str = "s: ies:y oes:o xes:x ches:ch shes:sh sses:ss lves:lf rves:rf \
    aliases:alias analyses:analysis axes:axe buses:bus children:child diagnoses:diagnosis indices:index \
    matrices:matrix minutiae:minutia movies:movie octopodes:octopus prognoses:prognosis quizzes:quiz \
    shoes:shoe statuses:status synopses:synopsis theses:thesis vertices:vertex zombies:zombie";

/// Where Lombok knows no singular, the code does not compile, so any answer will do.
fn singular_of(plural: &str) -> Option<String> {
    let stem = |ending: &str| {
        let (stem, rest) = plural.split_at_checked(plural.len().checked_sub(ending.len())?)?;
        rest.eq_ignore_ascii_case(ending).then_some((stem, rest.starts_with(char::is_uppercase)))
    };
    let words = WORDS.into_iter().filter(|(word, _)| {
        stem(word).is_some_and(|(stem, is_capital)| stem.is_empty() || is_capital)
    });
    let endings = ENDINGS.split(' ').filter_map(|rule| rule.split_once(':'));
    let fitting =
        words.chain(endings).filter_map(|(ending, singular)| Some((stem(ending)?, singular)));
    let ((stem, is_capital), singular) = fitting.min_by_key(|((stem, _), _)| stem.len())?;
    Some(stem.to_owned() + &if is_capital { capitalized(singular) } else { singular.to_owned() })
}
