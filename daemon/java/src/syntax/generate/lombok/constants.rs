//! The `log` field, and `@FieldNameConstants`.

use super::super::code::{self, Code};
use super::{Class, Property, member_class};
use crate::Name;
use crate::constant::Constant;
use crate::ir::*;
use crate::syntax::unit::{Unit, named_type};
use rustc_hash::FxHashSet;

const LOGGERS: [(&str, &str); 8] = [
    ("CommonsLog", "org.apache.commons.logging.Log"),
    ("Flogger", "com.google.common.flogger.FluentLogger"),
    ("JBossLog", "org.jboss.logging.Logger"),
    ("Log", "java.util.logging.Logger"),
    ("Log4j", "org.apache.log4j.Logger"),
    ("Log4j2", "org.apache.logging.log4j.Logger"),
    ("Slf4j", "org.slf4j.Logger"),
    ("XSlf4j", "org.slf4j.ext.XLogger"),
];

const CONSTANT: Modifiers = Modifiers::STATIC.union(Modifiers::FINAL);

pub(super) fn add_log(unit: &mut Unit, class: &Class) {
    let name = Name::from("log");
    if let Some((annotation, logger)) =
        LOGGERS.iter().find(|(annotation, _)| class.marks.has(annotation))
        && class.fields.iter().all(|property| property.field.name != name)
    {
        let mark = class.marks.get(annotation).filter(|mark| mark.gives("access"));
        let Some(access) = mark.map_or(Some(Modifiers::PRIVATE), |mark| mark.access("access"))
        else {
            return;
        };
        let field = code::field(access | CONSTANT, named_type(logger, Vec::new()), name, class.pos);
        unit.add_field(class.id, field, None);
    }
}

pub(super) fn add_field_names(unit: &mut Unit, class: &Class) {
    let Some(mark) = class.marks.get("FieldNameConstants") else { return };
    let Some(access) = mark.access("level") else { return };
    let (holder_name, is_enum) =
        (mark.string("innerTypeName").unwrap_or("Fields"), mark.is_set("asEnum"));
    let holder = member_class(unit, class, holder_name, |holder| {
        holder.modifiers = access | CONSTANT;
        holder.kind = if is_enum { ClassKind::Enum } else { ClassKind::Class };
    });
    let written: FxHashSet<Name> =
        unit.class(holder).fields.iter().map(|field| field.name).collect();
    let is_named = |property: &&Property| {
        let by_default = property.is_instance_field() && !mark.is_set("onlyExplicitlyIncluded");
        property.marks.has("FieldNameConstants.Include")
            || by_default && !property.marks.has("FieldNameConstants.Exclude")
    };
    for property in
        class.fields.iter().filter(is_named).filter(|p| !written.contains(&p.field.name))
    {
        let FieldDecl { name, pos, .. } = property.field;
        let mut field = code::field(Modifiers::PUBLIC | CONSTANT, code::string_type(), name, pos);
        field.has_initializer = true;
        let value = if is_enum {
            field.ty = named_type(holder_name, Vec::new());
            field.modifiers |= Modifiers::ENUM_CONSTANT;
            Code::at(unit, pos).construct(field.ty.clone(), Vec::new())
        } else {
            field.constant = Some(ConstExpr::Literal(Constant::String(name.as_str().into())));
            Code::at(unit, pos).string(&name)
        };
        unit.add_field(holder, field, Some(value));
    }
}
