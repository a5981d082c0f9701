//! `@Value`, `@FieldDefaults` and `@UtilityClass` change the modifiers of what is written.

use super::super::code::{ACCESS, Method, has_constructor};
use super::marks::Imports;
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit};

pub(super) fn apply(class: &mut ClassDecl, imports: &Imports) {
    let marks = imports.marks(&class.annotations);
    let (access, make_final) = match marks.get("FieldDefaults") {
        Some(mark) => {
            (mark.access("level").filter(|_| mark.gives("level")), mark.is_set("makeFinal"))
        }
        None if marks.has("Value") => (Some(Modifiers::PRIVATE), true),
        None => (None, false),
    };
    if marks.has("Value") && !marks.has("NonFinal") {
        class.modifiers |= Modifiers::FINAL;
    }
    for field in &mut class.fields {
        let marks = imports.marks(&field.annotations);
        if marks.has("Builder.Default") {
            field.constant = None;
        }
        if field.modifiers.contains(Modifiers::STATIC) || field.name.starts_with('$') {
            continue;
        }
        if !field.modifiers.intersects(ACCESS) && !marks.has("PackagePrivate") {
            field.modifiers |= access.unwrap_or_default();
        }
        if make_final && !marks.has("NonFinal") {
            field.modifiers |= Modifiers::FINAL;
        }
    }
}

pub(super) fn make_utility_class(unit: &mut Unit, id: ClassRef, imports: &Imports) {
    let class = unit.class_mut(id);
    if class.kind != ClassKind::Class || !imports.marks(&class.annotations).has("UtilityClass") {
        return;
    }
    class.modifiers |= Modifiers::FINAL;
    class.modifiers.set(Modifiers::STATIC, class.outer.is_some());
    let methods = class.methods.iter_mut().filter(|method| method.name != CONSTRUCTOR);
    let fields = class.fields.iter_mut().map(|field| &mut field.modifiers);
    for modifiers in methods.map(|method| &mut method.modifiers).chain(fields) {
        *modifiers |= Modifiers::STATIC;
    }
    for member in class.members.clone() {
        unit.class_mut(member).modifiers |= Modifiers::STATIC;
    }
    if !has_constructor(unit.class(id)) {
        Method::constructor(Modifiers::PRIVATE, unit.class(id).pos).add(unit, id, |_| Vec::new());
    }
}
