//! `@SuperBuilder`: an abstract builder that the builders of subclasses extend, and its implementation.
//!
//! ```java
//! abstract static class CarBuilder<C extends Car, B extends CarBuilder<C, B>> extends Vehicle.VehicleBuilder<C, B>
//! private static final class CarBuilderImpl extends CarBuilder<Car, CarBuilderImpl>
//! ```

use super::super::code::{self, Method, applied, simple_name, type_variables};
use super::builder::{Builder, Input, field_inputs};
use super::{Class, Written, member_class};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit, named_type, unwritten};

const FILL: &str = "$fillValuesFrom";

pub(super) fn add(unit: &mut Unit, class: &Class) {
    let Some(mark) = class.marks.get("SuperBuilder") else { return };
    let name = format!("{}Builder", class.name);
    let parent = unit.class(class.id).superclass.clone();
    let id = member_class(unit, class, &name, |builder| declare(builder, class, parent.as_ref()));
    let [.., built_type, self_type] = &type_variables(&unit.class(id).type_params)[..] else {
        return;
    };
    let builder = Builder {
        id,
        written: Written::new(unit.class(id), class.imports),
        mark,
        access: Modifiers::PUBLIC,
        self_type: self_type.clone(),
        is_extensible: true,
    };
    let inputs = field_inputs(class);
    builder.add_inputs(unit, &inputs);
    let abstract_methods = [
        Method::new(
            Modifiers::PROTECTED | Modifiers::ABSTRACT,
            self_type.clone(),
            "self",
            class.pos,
        ),
        Method::new(
            Modifiers::PUBLIC | Modifiers::ABSTRACT,
            built_type.clone(),
            builder.build_name(),
            class.pos,
        ),
    ];
    for method in abstract_methods.into_iter().filter_map(|method| builder.written.lacks(method)) {
        method.add_without_body(unit, id);
    }
    if mark.is_set("toBuilder") {
        add_fill(unit, class, &builder, built_type, &inputs);
    }
    let any_builder =
        with_args(&name, class, [TypeRefKind::Wildcard, TypeRefKind::Wildcard].map(unwritten));
    add_constructor(unit, class, &any_builder, &inputs);
    if !class.is_abstract {
        let implementation = add_implementation(unit, class, &builder, &name);
        add_entry_points(unit, class, &builder, any_builder, implementation);
    }
}

/// `name<T, first, second>`, where `T` are the type variables of the class.
fn with_args(name: &str, class: &Class, args: [TypeRef; 2]) -> TypeRef {
    named_type(name, type_variables(&class.type_params).into_iter().chain(args).collect())
}

fn declare(builder: &mut ClassDecl, class: &Class, parent: Option<&TypeRef>) {
    // Unlike `C` and `B`, these hide no class that a field may have.
    let names = ["$C", "$B"];
    let variables = names.map(|name| applied(name, &[]));
    let bounds = [class.this_type(), with_args(&builder.simple_name, class, variables.clone())];
    let param = |(name, bound)| TypeParamDecl {
        name: Name::from(name),
        annotations: Vec::new(),
        bounds: vec![bound],
        pos: class.pos,
    };
    builder.modifiers = Modifiers::PUBLIC | Modifiers::STATIC | Modifiers::ABSTRACT;
    builder.type_params =
        class.type_params.iter().cloned().chain(names.into_iter().zip(bounds).map(param)).collect();
    if let Some(parent @ TypeRef { kind: TypeRefKind::Named { path, args, .. }, .. }) = parent {
        let path = path
            .iter()
            .copied()
            .chain([Name::from(&format!("{}Builder", simple_name(parent)))])
            .collect();
        let args = args.iter().cloned().chain(variables).collect();
        builder.superclass = Some(unwritten(TypeRefKind::Named { outer: None, path, args }));
    }
}

/// Copies an instance into the builder, for `toBuilder`.
fn add_fill(
    unit: &mut Unit,
    class: &Class,
    builder: &Builder,
    built_type: &TypeRef,
    inputs: &[Input],
) {
    let has_parent = unit.class(class.id).superclass.is_some();
    let fill = Method::new(Modifiers::PROTECTED, builder.self_type.clone(), FILL, class.pos);
    let Some(fill) = builder.written.lacks(fill.param("instance", built_type.clone())) else {
        return;
    };
    fill.add(unit, builder.id, |code| {
        let mut stmts = Vec::new();
        if has_parent {
            let instance = code.name("instance");
            let call = code.call_super(FILL, vec![instance]);
            stmts.push(code.evaluate(call));
        }
        // A type variable has no private fields.
        let instance = code.name("instance");
        stmts.push(code.declare(class.this_type(), "source", instance));
        stmts.extend(builder.copy(code, inputs, |code| code.name("source"), |code| code.this()));
        stmts.push(builder.return_self(code));
        stmts
    });
}

fn add_constructor(unit: &mut Unit, class: &Class, builder_type: &TypeRef, inputs: &[Input]) {
    let declaration = unit.class(class.id);
    let has_parent = declaration.superclass.is_some();
    let is_written = declaration.methods.iter().any(|method| {
        method.name == CONSTRUCTOR && matches!(&method.params[..], [only] if simple_name(&only.ty) == simple_name(builder_type))
    });
    if is_written {
        return;
    }
    Method::constructor(Modifiers::PROTECTED, class.pos).param("b", builder_type.clone()).add(
        unit,
        class.id,
        |code| {
            let mut stmts = Vec::new();
            if has_parent {
                let builder = code.name("b");
                stmts.push(code.call_constructor(true, vec![builder]));
            }
            for input in inputs {
                let builder = code.name("b");
                let value = code.select(builder, input.name);
                stmts.push(code.set_field(input.target.field.name, value));
            }
            stmts
        },
    );
}

fn add_implementation(
    unit: &mut Unit,
    class: &Class,
    builder: &Builder,
    builder_name: &str,
) -> TypeRef {
    let name = format!("{builder_name}Impl");
    let ty = applied(&name, &class.type_params);
    let id = member_class(unit, class, &name, |implementation| {
        implementation.modifiers = Modifiers::PRIVATE | Modifiers::STATIC | Modifiers::FINAL;
        implementation.type_params = class.type_params.clone();
        implementation.superclass =
            Some(with_args(builder_name, class, [class.this_type(), ty.clone()]));
    });
    let written = Written::new(unit.class(id), class.imports);
    if let Some(method) =
        written.lacks(Method::new(Modifiers::PROTECTED, ty.clone(), "self", class.pos))
    {
        method.add_returning(unit, id, |code| code.this());
    }
    if let Some(method) = written.lacks(Method::new(
        Modifiers::PUBLIC,
        class.this_type(),
        builder.build_name(),
        class.pos,
    )) {
        method.add_returning(unit, id, |code| {
            let this = code.this();
            code.construct(class.this_type(), vec![this])
        });
    }
    ty
}

/// `builder()` and `toBuilder()`.
fn add_entry_points(
    unit: &mut Unit,
    class: &Class,
    builder: &Builder,
    result: TypeRef,
    implementation: TypeRef,
) {
    let create = |code: &mut code::Code| code.construct(implementation.clone(), Vec::new());
    if let Some(method) =
        builder.factory(class, Modifiers::PUBLIC | Modifiers::STATIC, result.clone())
    {
        method.generic(&class.type_params).add_returning(unit, class.id, create);
    }
    if builder.mark.is_set("toBuilder")
        && let Some(method) =
            class.written.lacks(Method::new(Modifiers::PUBLIC, result, "toBuilder", class.pos))
    {
        method.add_returning(unit, class.id, |code| {
            let (empty, this) = (create(code), code.this());
            code.call(Some(empty), FILL, vec![this])
        });
    }
}
