//! `@Builder` on a class, constructor or method, and the parts that `@SuperBuilder` shares.
//!
//! The initializer of a `@Builder.Default` field stays where it is: it reaches the field either way.

use super::super::code::{self, Code, Method, param_for, simple_name};
use super::accessors::Naming;
use super::marks::Mark;
use super::singular::Singular;
use super::{Class, Property, Written, capitalized, constructors, member_class, object, prefixed};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit};
use rustc_hash::FxHashSet;

/// What `build()` calls.
struct Target {
    /// `None` for a constructor.
    method: Option<Name>,
    is_static: bool,
    type_params: Vec<TypeParamDecl>,
    result: TypeRef,
    /// Those of a method, which may qualify its result.
    annotations: Vec<AnnotationRef>,
    throws: Vec<TypeRef>,
    inputs: Vec<Input>,
}

/// A value that the builder collects in a field of its own.
pub(super) struct Input {
    /// The field or parameter that it ends up in.
    pub target: Property,
    pub name: Name,
    singular: Option<Singular>,
}

/// A builder class that is being filled in.
pub(super) struct Builder<'a> {
    pub id: ClassRef,
    pub written: Written,
    pub mark: &'a Mark,
    pub access: Modifiers,
    /// What the setters return: `this`, or `self()` in a `@SuperBuilder`.
    pub self_type: TypeRef,
    pub is_extensible: bool,
}

pub(super) fn add_all(unit: &mut Unit, class: &Class) {
    if let Some(mark) = class.marks.get("Builder") {
        if constructors::lacks_constructor(unit, class) {
            constructors::add(
                unit,
                class,
                Modifiers::empty(),
                None,
                constructors::all_params(class),
            );
        }
        add(unit, class, mark, &Target::constructor(class, field_inputs(class)));
    }
    for index in 0..unit.class(class.id).methods.len() {
        let method = &unit.class(class.id).methods[index];
        if let Some(mark) = class.imports.marks(&method.annotations).get("Builder") {
            let target = Target::of(class, method);
            add(unit, class, mark, &target);
        }
    }
}

pub(super) fn field_inputs(class: &Class) -> Vec<Input> {
    let input = |property: &Property| {
        let name = Naming::new(class, property)
            .map_or(property.field.name, |naming| Name::from(&naming.base));
        Input::new(property.clone(), name)
    };
    class.settable_fields().map(input).collect()
}

impl Target {
    fn constructor(class: &Class, inputs: Vec<Input>) -> Target {
        let (type_params, result) = (class.type_params.clone(), class.this_type());
        Target {
            method: None,
            is_static: true,
            type_params,
            result,
            annotations: Vec::new(),
            throws: Vec::new(),
            inputs,
        }
    }

    fn of(class: &Class, method: &MethodDecl) -> Target {
        let input = |param: &ParamDecl| {
            let mut field =
                code::field(Modifiers::empty(), param.ty.clone(), param.name, param.pos);
            field.annotations = param.annotations.clone();
            Input::new(Property::new(field, class.imports), param.name)
        };
        let mut target = Target::constructor(class, method.params.iter().map(input).collect());
        target.throws = method.throws.clone();
        if method.name != CONSTRUCTOR {
            target.method = Some(method.name);
            target.is_static = method.modifiers.contains(Modifiers::STATIC);
            target.type_params = method.type_params.clone();
            target.result = method.result.clone();
            target.annotations = method.annotations.clone();
            target.annotations.retain(|annotation| !class.imports.is_lombok(annotation));
        }
        target
    }

    fn builder_name(&self) -> String {
        let mut result = &self.result;
        while let TypeRefKind::Array(element) = &result.kind {
            result = element;
        }
        let name = match result.kind {
            TypeRefKind::Void => "Void".to_owned(),
            TypeRefKind::Primitive(primitive) => capitalized(primitive.keyword()),
            _ => simple_name(result).to_owned(),
        };
        name + "Builder"
    }

    fn call(&self, code: &mut Code, class: &Class) -> ExprId {
        let args = self.inputs.iter().map(|input| code.field(input.name)).collect();
        let Some(method) = self.method else { return code.construct(class.this_type(), args) };
        let owner = if self.is_static {
            code.name(class.name)
        } else {
            code.expr(Expr::This(Some(Box::new(code::applied(&class.name, &[])))))
        };
        code.call(Some(owner), method, args)
    }
}

fn add(unit: &mut Unit, class: &Class, mark: &Mark, target: &Target) {
    let Some(access) = mark.access("access") else { return };
    let name = match mark.string("builderClassName") {
        Some(pattern) => pattern.replace('*', simple_name(&target.result)),
        None => target.builder_name(),
    };
    let place = if target.is_static { access | Modifiers::STATIC } else { access };
    let id = member_class(unit, class, &name, |builder| {
        builder.modifiers = place;
        builder.type_params = target.type_params.clone();
    });
    let builder = Builder {
        id,
        written: Written::new(unit.class(id), class.imports),
        mark,
        access: if access == Modifiers::PROTECTED { Modifiers::PUBLIC } else { access },
        self_type: code::applied(&name, &unit.class(id).type_params),
        is_extensible: false,
    };
    if !code::has_constructor(unit.class(id)) {
        Method::constructor(Modifiers::empty(), class.pos).add(unit, id, |_| Vec::new());
    }
    builder.add_inputs(unit, &target.inputs);
    add_build(unit, class, &builder, target);

    let builder_type = code::applied(&name, &target.type_params);
    if let Some(method) = builder.factory(class, place, builder_type.clone()) {
        method
            .generic(&target.type_params)
            .add_returning(unit, class.id, |code| code.construct(builder_type, Vec::new()));
    }
    if mark.is_set("toBuilder") {
        add_to_builder(unit, class, &builder, target, access);
    }
}

fn add_build(unit: &mut Unit, class: &Class, builder: &Builder, target: &Target) {
    let mut build =
        Method::new(builder.access, target.result.clone(), builder.build_name(), class.pos);
    build.0.annotations = target.annotations.clone();
    build.0.throws = target.throws.clone();
    let Some(build) = builder.written.lacks(build) else { return };
    build.add(unit, builder.id, |code| {
        let call = target.call(code, class);
        vec![if target.result.kind == TypeRefKind::Void {
            code.evaluate(call)
        } else {
            code.give(call)
        }]
    });
}

fn add_to_builder(
    unit: &mut Unit,
    class: &Class,
    builder: &Builder,
    target: &Target,
    access: Modifiers,
) {
    // A static method's type variables are the class's, in the places where its result names them.
    let class_variable = |param: &TypeParamDecl| {
        let TypeRefKind::Named { args, .. } = &target.result.kind else { return None };
        class.type_params.get(args.iter().position(|arg| simple_name(arg) == param.name)?).cloned()
    };
    let variables: Option<Vec<_>> = target.type_params.iter().map(class_variable).collect();
    let ty = code::applied(&unit.class(builder.id).simple_name, &variables.unwrap_or_default());
    let Some(method) = class.written.lacks(Method::new(access, ty.clone(), "toBuilder", class.pos))
    else {
        return;
    };
    method.add(unit, class.id, |code| {
        let empty = code.construct(ty.clone(), Vec::new());
        let mut stmts = vec![code.declare(ty, "builder", empty)];
        stmts.extend(builder.copy(
            code,
            &target.inputs,
            |code| code.this(),
            |code| code.name("builder"),
        ));
        let result = code.name("builder");
        stmts.push(code.give(result));
        stmts
    });
}

impl Input {
    fn new(target: Property, name: Name) -> Input {
        let singular = target
            .marks
            .get("Singular")
            .and_then(|mark| Singular::new(mark, name, &target.field.ty));
        Input { target, name, singular }
    }
}

impl Builder<'_> {
    pub fn build_name(&self) -> &str {
        self.mark.string("buildMethodName").unwrap_or("build")
    }

    /// The `builder()` method, unless it is written or turned off.
    pub fn factory(&self, class: &Class, modifiers: Modifiers, result: TypeRef) -> Option<Method> {
        let name = self.mark.strings("builderMethodName").next().unwrap_or("builder");
        class
            .written
            .lacks(Method::new(modifiers, result, name, class.pos))
            .filter(|_| !name.is_empty())
    }

    pub fn setter_name(&self, name: &str) -> String {
        prefixed(self.mark.string("setterPrefix").unwrap_or_default(), name)
    }

    /// Adds a field and setters for each input, and `toString`.
    pub fn add_inputs(&self, unit: &mut Unit, inputs: &[Input]) {
        let written: FxHashSet<Name> =
            unit.class(self.id).fields.iter().map(|field| field.name).collect();
        for input in inputs {
            let FieldDecl { annotations, ty, pos, .. } = input.target.field.clone();
            let mut field =
                FieldDecl { annotations, ..code::field(Modifiers::PRIVATE, ty, input.name, pos) };
            match &input.singular {
                Some(singular) => {
                    field.ty = singular.collection.clone();
                    singular.add_setters(unit, self, &field);
                }
                None => self.add_setter(
                    unit,
                    &self.setter_name(&input.name),
                    vec![param_for(&field)],
                    pos,
                    |code| {
                        let value = code.name(input.name);
                        code.set_field(input.name, value)
                    },
                ),
            }
            if !written.contains(&input.name) {
                unit.add_field(self.id, field, None);
            }
        }
        self.add_to_string(unit, inputs);
    }

    pub fn add_setter(
        &self,
        unit: &mut Unit,
        name: &str,
        params: Vec<ParamDecl>,
        pos: Pos,
        action: impl FnOnce(&mut Code) -> StmtId,
    ) {
        let setter = Method::new(self.access, self.self_type.clone(), name, pos).params(params);
        let Some(setter) = self.written.lacks(setter) else { return };
        setter.add(unit, self.id, |code| vec![action(code), self.return_self(code)]);
    }

    pub fn return_self(&self, code: &mut Code) -> StmtId {
        let this =
            if self.is_extensible { code.call(None, "self", Vec::new()) } else { code.this() };
        code.give(this)
    }

    fn add_to_string(&self, unit: &mut Unit, inputs: &[Input]) {
        let ClassDecl { simple_name, pos, .. } = *unit.class(self.id);
        let has_parent = self.is_extensible && unit.class(self.id).superclass.is_some();
        let Some(method) = self.written.lacks(code::to_string(pos)) else { return };
        method.add_returning(unit, self.id, |code| {
            let mut parts = Vec::from_iter(
                has_parent.then(|| ("super".into(), code.call_super("toString", Vec::new()))),
            );
            for input in inputs {
                let value = code.field(input.name);
                parts.push((input.name, object::printable(code, value, &input.target.field.ty)));
            }
            code.describe(&format!("{simple_name}("), parts, ")")
        });
    }

    /// `builder.name(source.name);` for each input.
    pub fn copy(
        &self,
        code: &mut Code,
        inputs: &[Input],
        source: fn(&mut Code) -> ExprId,
        builder: fn(&mut Code) -> ExprId,
    ) -> Vec<StmtId> {
        let copy = |input: &Input| {
            let via = input.target.marks.get("Builder.ObtainVia");
            let (builder, source) = (builder(code), source(code));
            let value = match (
                via.and_then(|via| via.string("method")),
                via.and_then(|via| via.string("field")),
            ) {
                (Some(method), _) if via.is_some_and(|via| via.is_set("isStatic")) => {
                    code.call(None, method, vec![source])
                }
                (Some(method), _) => code.call(Some(source), method, Vec::new()),
                (None, field) => code.select(source, field.unwrap_or(&input.target.field.name)),
            };
            let call = code.call(Some(builder), self.setter_name(&input.name), vec![value]);
            code.evaluate(call)
        };
        inputs.iter().map(copy).collect()
    }
}
