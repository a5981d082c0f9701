//! The three constructor annotations, the constructors of `@Data` and `@Value`, and `@StandardException`.

use super::super::assign_fields;
use super::super::code::{self, Code, Method, param_for, simple_name};
use super::{Class, Property};
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit, named_type};

pub(super) fn add_requested(unit: &mut Unit, class: &Class) {
    let mut add_for = |annotation, fields: &dyn Fn() -> Vec<ParamDecl>| {
        if let Some(mark) = class.marks.get(annotation)
            && let Some(access) = mark.access("access")
        {
            add(unit, class, access, mark.string("staticName"), fields());
        }
    };
    add_for("NoArgsConstructor", &Vec::new);
    add_for("RequiredArgsConstructor", &|| required_params(class));
    add_for("AllArgsConstructor", &|| all_params(class));
    if let Some(access) =
        class.marks.get("StandardException").and_then(|mark| mark.access("access"))
    {
        add_exception_constructors(unit, class, access);
    }
}

pub(super) fn add_implied(unit: &mut Unit, class: &Class) {
    let (mark, params) = match (class.marks.get("Value"), class.marks.get("Data")) {
        (Some(mark), _) => (mark, all_params(class)),
        (_, Some(mark)) => (mark, required_params(class)),
        _ => return,
    };
    let static_name = mark.string("staticConstructor");
    let others = ["NoArgsConstructor", "RequiredArgsConstructor", "AllArgsConstructor", "Builder"];
    if lacks_constructor(unit, class) {
        add(unit, class, Modifiers::PUBLIC, static_name, params);
    } else if let Some(name) =
        static_name.filter(|_| !others.iter().any(|other| class.marks.has(other)))
    {
        add_factory(unit, class, Modifiers::PUBLIC, name, params);
    }
}

/// Whether `@Data`, `@Value` or `@Builder` has to supply one.
pub(super) fn lacks_constructor(unit: &Unit, class: &Class) -> bool {
    let mut constructors =
        unit.class(class.id).methods.iter().filter(|method| method.name == CONSTRUCTOR);
    class.kind != ClassKind::Record
        && constructors
            .all(|constructor| class.imports.marks(&constructor.annotations).has("Tolerate"))
}

pub(super) fn all_params(class: &Class) -> Vec<ParamDecl> {
    class.settable_fields().map(|property| param_for(&property.field)).collect()
}

fn required_params(class: &Class) -> Vec<ParamDecl> {
    let is_required = |property: &&Property| {
        !property.field.has_initializer && (property.is_final() || is_non_null(property, class))
    };
    class.instance_fields().filter(is_required).map(|property| param_for(&property.field)).collect()
}

fn is_non_null(property: &Property, class: &Class) -> bool {
    property.marks.has("NonNull")
        || property
            .field
            .annotations
            .iter()
            .any(|annotation| class.imports.means_non_null(annotation))
}

/// With a `static_name`, the constructor is private and a static method of that name calls it.
pub(super) fn add(
    unit: &mut Unit,
    class: &Class,
    access: Modifiers,
    static_name: Option<&str>,
    params: Vec<ParamDecl>,
) {
    let is_private = static_name.is_some() || class.kind == ClassKind::Enum;
    let constructor =
        Method::constructor(if is_private { Modifiers::PRIVATE } else { access }, class.pos);
    constructor
        .params(params.clone())
        .add(unit, class.id, |code| assign_fields(code.unit, &params));
    if let Some(name) = static_name {
        add_factory(unit, class, access, name, params);
    }
}

fn add_factory(
    unit: &mut Unit,
    class: &Class,
    access: Modifiers,
    name: &str,
    params: Vec<ParamDecl>,
) {
    if class.written.find(name, params.len()).is_some() {
        return;
    }
    let factory = Method::new(access | Modifiers::STATIC, class.this_type(), name, class.pos);
    factory.generic(&class.type_params).params(params.clone()).add_returning(
        unit,
        class.id,
        |code| {
            let args = params.iter().map(|param| code.name(param.name)).collect();
            code.construct(class.this_type(), args)
        },
    );
}

fn add_exception_constructors(unit: &mut Unit, class: &Class, access: Modifiers) {
    let message = ("message", code::string_type());
    let cause = ("cause", named_type("java.lang.Throwable", Vec::new()));
    let mut add = |params: &[&(&str, TypeRef)], body: fn(&mut Code) -> Vec<StmtId>| {
        let types = || params.iter().map(|(_, ty)| simple_name(ty));
        let is_written = unit.class(class.id).methods.iter().any(|method| {
            method.name == CONSTRUCTOR
                && method.params.iter().map(|param| simple_name(&param.ty)).eq(types())
        });
        if !is_written {
            let constructor = Method::constructor(access, class.pos);
            params
                .iter()
                .fold(constructor, |method, (name, ty)| method.param(name, ty.clone()))
                .add(unit, class.id, body);
        }
    };
    add(&[], |code| {
        let args = vec![code.expr(Expr::Null), code.expr(Expr::Null)];
        vec![code.call_constructor(false, args)]
    });
    add(&[&message], |code| {
        let args = vec![code.name("message"), code.expr(Expr::Null)];
        vec![code.call_constructor(false, args)]
    });
    add(&[&cause], |code| {
        let cause = code.name("cause");
        let args = vec![code.call(Some(cause), "getMessage", Vec::new()), code.name("cause")];
        vec![code.call_constructor(false, args)]
    });
    add(&[&message, &cause], |code| {
        let (message, cause) = (code.name("message"), code.name("cause"));
        let set_cause = code.call_super("initCause", vec![cause]);
        vec![code.call_constructor(true, vec![message]), code.evaluate(set_cause)]
    });
}
