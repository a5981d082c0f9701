//! Default constructors, and the implicit members of enums and records (JLS 8.8.9, 8.9.3, 8.10.3).

use super::assign_fields;
use super::code::{self, ACCESS, Method, param_for};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit, named_type, unwritten};
use rustc_hash::FxHashSet;

pub(super) fn add_members(unit: &mut Unit, id: ClassRef) {
    let class = unit.class(id);
    match class.kind {
        ClassKind::Class if !class.simple_name.is_empty() => {
            add_default_constructor(unit, id, class.modifiers & ACCESS);
        }
        ClassKind::Enum => add_enum_members(unit, id),
        ClassKind::Record => add_record_members(unit, id),
        _ => {}
    }
}

fn add_default_constructor(unit: &mut Unit, id: ClassRef, access: Modifiers) {
    let class = unit.class(id);
    if !code::has_constructor(class) {
        Method::constructor(access, class.pos).add(unit, id, |_| Vec::new());
    }
}

fn add_enum_members(unit: &mut Unit, id: ClassRef) {
    add_default_constructor(unit, id, Modifiers::PRIVATE);
    let class = unit.class(id);
    let (ty, pos) = (named_type(&class.simple_name, Vec::new()), class.pos);
    let modifiers = Modifiers::PUBLIC | Modifiers::STATIC;
    let array = unwritten(TypeRefKind::Array(Box::new(ty.clone())));
    Method::new(modifiers, array, "values", pos).add_without_body(unit, id);
    Method::new(modifiers, ty, "valueOf", pos)
        .param("name", code::string_type())
        .add_without_body(unit, id);
}

fn add_record_members(unit: &mut Unit, id: ClassRef) {
    let record = unit.class(id);
    let (name, pos) = (record.simple_name, record.pos);
    let fields: Vec<FieldDecl> = components(record).cloned().collect();
    let without_params = record.methods.iter().filter(|method| method.params.is_empty());
    let written: FxHashSet<Name> = without_params.map(|method| method.name).collect();
    let has_equals = record.methods.iter().any(|method| {
        method.name == "equals" && matches!(&method.params[..], [param] if is_object(&param.ty))
    });
    if !has_canonical_constructor(record) {
        let (params, varargs) = canonical_params(record);
        let constructor = Method::constructor(record.modifiers & ACCESS | varargs, pos);
        constructor.params(params.clone()).add(unit, id, |code| assign_fields(code.unit, &params));
    }
    for field in fields.iter().filter(|field| !written.contains(&field.name)) {
        Method::reading(Modifiers::PUBLIC, field.name, field)
            .add_returning(unit, id, |code| code.field(field.name));
    }
    if !written.contains(&Name::from("toString")) {
        code::to_string(pos).add_returning(unit, id, |code| {
            let parts = fields.iter().map(|field| (field.name, code.field(field.name))).collect();
            code.describe(&format!("{name}["), parts, "]")
        });
    }
    if !written.contains(&Name::from("hashCode")) {
        code::hash_code(pos).add_without_body(unit, id);
    }
    if !has_equals {
        code::equals(pos).add_without_body(unit, id);
    }
}

fn components(record: &ClassDecl) -> impl Iterator<Item = &FieldDecl> {
    record.fields.iter().take_while(|field| field.modifiers.contains(Modifiers::COMPONENT))
}

/// The parameters of a record's canonical constructor, and whether it has variable arity.
pub(in crate::syntax) fn canonical_params(record: &ClassDecl) -> (Vec<ParamDecl>, Modifiers) {
    let varargs = components(record).map(|field| field.modifiers & Modifiers::VARARGS).collect();
    (components(record).map(param_for).collect(), varargs)
}

/// A canonical constructor has to repeat the names of the components as well as their types.
pub(in crate::syntax) fn has_canonical_constructor(record: &ClassDecl) -> bool {
    let count = components(record).count();
    record.methods.iter().filter(|method| method.name == CONSTRUCTOR).any(|constructor| {
        constructor.params.len() == count
            && components(record)
                .zip(&constructor.params)
                .all(|(field, param)| field.name == param.name && look_alike(&field.ty, &param.ty))
    })
}

fn is_object(ty: &TypeRef) -> bool {
    look_alike(ty, &named_type("Object", Vec::new()))
}

/// Whether two types have the same erasure, as far as their names tell.
fn look_alike(left: &TypeRef, right: &TypeRef) -> bool {
    match (&left.kind, &right.kind) {
        (TypeRefKind::Array(left), TypeRefKind::Array(right)) => look_alike(left, right),
        (TypeRefKind::Named { path: left, .. }, TypeRefKind::Named { path: right, .. }) => {
            left.ends_with(right) || right.ends_with(left)
        }
        (left, right) => left == right,
    }
}
