//! `@ToString` and `@EqualsAndHashCode`.

use super::super::code::{self, Code, Method};
use super::accessors::Naming;
use super::marks::Mark;
use super::{Class, Property};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::Unit;
use rustc_hash::FxHashSet;

pub(super) fn add(unit: &mut Unit, class: &Class) {
    if class.marks.get_or_implied("EqualsAndHashCode", &["Data", "Value"]).is_some() {
        add_equality(unit, class);
    }
    if let Some(mark) = class.marks.get_or_implied("ToString", &["Data", "Value"])
        && let Some(method) = class.written.lacks(code::to_string(class.pos))
    {
        add_to_string(unit, class, &mark, method);
    }
}

fn add_equality(unit: &mut Unit, class: &Class) {
    let methods = [code::equals(class.pos), code::hash_code(class.pos)]
        .map(|method| class.written.lacks(method));
    let [Some(equals), Some(hash_code)] = methods else { return };
    let mut can_equal = Method(equals.0.clone());
    can_equal.0.name = "canEqual".into();
    can_equal.0.modifiers = Modifiers::PROTECTED | Modifiers::GENERATED;
    let declaration = unit.class(class.id);
    let stands_alone =
        declaration.modifiers.contains(Modifiers::FINAL) && declaration.superclass.is_none();
    let can_equal = class.written.lacks(can_equal).filter(|_| !stands_alone);
    for method in [equals, hash_code].into_iter().chain(can_equal) {
        method.add_without_body(unit, class.id);
    }
}

fn add_to_string(unit: &mut Unit, class: &Class, mark: &Mark, method: Method) {
    let [listed, excluded] =
        ["of", "exclude"].map(|key| mark.strings(key).collect::<FxHashSet<_>>());
    let by_default = !mark.is_set("onlyExplicitlyIncluded") && listed.is_empty();
    let is_shown = |property: &&Property| {
        let name = property.field.name.as_str();
        let is_excluded = property.marks.has("ToString.Exclude") || excluded.contains(name);
        property.marks.has("ToString.Include")
            || listed.contains(name)
            || by_default && property.is_instance_field() && !is_excluded
    };
    let included_methods: Vec<(Name, TypeRef)> = (unit.class(class.id).methods.iter())
        .filter(|method| class.imports.marks(&method.annotations).has("ToString.Include"))
        .map(|method| (method.name, method.result.clone()))
        .collect();
    // An included method stands in for the field of its name.
    let replaced: FxHashSet<Name> = included_methods.iter().map(|(name, _)| *name).collect();
    method.add_returning(unit, class.id, |code| {
        let mut parts = Vec::new();
        if mark.is_set("callSuper") {
            parts.push(("super".into(), code.call_super("toString", Vec::new())));
        }
        for property in
            class.fields.iter().filter(is_shown).filter(|p| !replaced.contains(&p.field.name))
        {
            let naming = Naming::new(class, property).filter(|_| !mark.is_set("doNotUseGetters"));
            let value = match naming.and_then(|naming| naming.written("get", "is", 0)) {
                Some(getter) => code.call(None, getter, Vec::new()),
                None => code.field(property.field.name),
            };
            parts.push((property.field.name, printable(code, value, &property.field.ty)));
        }
        for (name, ty) in &included_methods {
            let value = code.call(None, *name, Vec::new());
            parts.push((*name, printable(code, value, ty)));
        }
        code.describe(&format!("{}(", class.name), parts, ")")
    });
}

/// An array is shown by its elements.
pub(super) fn printable(code: &mut Code, value: ExprId, ty: &TypeRef) -> ExprId {
    let TypeRefKind::Array(element) = &ty.kind else { return value };
    let method =
        if matches!(element.kind, TypeRefKind::Primitive(_)) { "toString" } else { "deepToString" };
    let java = code.name("java");
    let util = code.select(java, "util");
    let arrays = code.select(util, "Arrays");
    code.call(Some(arrays), method, vec![value])
}
