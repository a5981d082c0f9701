//! The members that Lombok generates.
//!
//! Signatures are Lombok's. Bodies move the same values between the same members, and leave out null checks,
//! caching and defensive copies.

mod accessors;
mod builder;
mod constants;
mod constructors;
mod marks;
mod modifiers;
mod object;
mod singular;
mod super_builder;

use super::code::{self, Method};
use crate::Name;
use crate::ir::*;
use crate::syntax::SyntaxError;
use crate::syntax::unit::{Unit, empty_class, unwritten};
use marks::{Imports, Marks};
use rustc_hash::FxHashMap;

pub(super) fn add_members(unit: &mut Unit) -> Result<(), SyntaxError> {
    let imports = Imports::of(&unit.decls);
    for local in &mut unit.bodies.locals {
        if let TypeRefKind::Named { path, .. } = &local.ty.kind
            && imports.resolve(path).is_some_and(|name| name == "val" || name == "var")
        {
            local.ty = unwritten(TypeRefKind::Inferred);
        }
    }
    let mut size = 0usize;
    for id in unit.class_ids() {
        if !uses_lombok(unit.class(id), &imports) {
            continue;
        }
        size = size.saturating_add(estimated_size(unit.class(id), &imports));
        if size > MAX_SIZE {
            let span = unit.positions.span(unit.class(id).pos);
            return Err(SyntaxError::new(
                span,
                "Lombok would generate too much code for this file",
            ));
        }
        modifiers::apply(unit.class_mut(id), &imports);
        modifiers::make_utility_class(unit, id, &imports);
        let class = Class::new(unit, id, &imports);
        constants::add_log(unit, &class);
        constants::add_field_names(unit, &class);
        constructors::add_requested(unit, &class);
        super_builder::add(unit, &class);
        builder::add_all(unit, &class);
        constructors::add_implied(unit, &class);
        accessors::add(unit, &class);
        object::add(unit, &class);
    }
    Ok(())
}

const MAX_SIZE: usize = 1_000_000;

/// Each generated member repeats the type parameters, each `with` method the fields, and each builder may
/// share its class with the others.
fn estimated_size(class: &ClassDecl, imports: &Imports) -> usize {
    let builders =
        || class.methods.iter().filter(|method| imports.marks(&method.annotations).has("Builder"));
    let members =
        class.fields.len() + builders().map(|method| method.params.len() + 1).sum::<usize>();
    let type_params = class.type_params.len()
        + builders().map(|method| method.type_params.len() + 1).sum::<usize>();
    let is_wither = |annotation: &AnnotationRef| {
        imports.resolve(&annotation.path).is_some_and(|name| name.starts_with("With"))
    };
    let mut annotations =
        class.annotations.iter().chain(class.fields.iter().flat_map(|field| &field.annotations));
    let has_withers = class.fields.len() <= accessors::MAX_PARAMS && annotations.any(is_wither);
    let withers = if has_withers { class.fields.len() } else { 0 };
    members.saturating_mul(1 + type_params + withers)
}

fn uses_lombok(class: &ClassDecl, imports: &Imports) -> bool {
    let on_fields = class.fields.iter().flat_map(|field| &field.annotations);
    let on_methods = class.methods.iter().flat_map(|method| &method.annotations);
    class
        .annotations
        .iter()
        .chain(on_fields)
        .chain(on_methods)
        .any(|annotation| imports.is_lombok(annotation))
}

/// A class as it was written.
struct Class<'a> {
    id: ClassRef,
    name: Name,
    kind: ClassKind,
    pos: Pos,
    is_abstract: bool,
    type_params: Vec<TypeParamDecl>,
    marks: Marks,
    /// `@Accessors` of this class and of those around it, nearest first.
    naming: Vec<marks::Mark>,
    fields: Vec<Property>,
    written: Written,
    imports: &'a Imports,
}

/// A field, or the parameter of a method that has a builder.
#[derive(Clone)]
struct Property {
    /// Without Lombok's annotations, so that the others can be copied to generated members.
    field: FieldDecl,
    marks: Marks,
}

impl<'a> Class<'a> {
    fn new(unit: &Unit, id: ClassRef, imports: &'a Imports) -> Class<'a> {
        let class = unit.class(id);
        let enclosing = std::iter::successors(Some(class), |class| Some(unit.class(class.outer?)));
        let naming = enclosing
            .filter_map(|class| imports.marks(&class.annotations).get("Accessors").cloned());
        Class {
            id,
            name: class.simple_name,
            kind: class.kind,
            pos: class.pos,
            is_abstract: class.modifiers.contains(Modifiers::ABSTRACT),
            type_params: class.type_params.clone(),
            marks: imports.marks(&class.annotations),
            naming: naming.collect(),
            fields: class
                .fields
                .iter()
                .map(|field| Property::new(field.clone(), imports))
                .collect(),
            written: Written::new(class, imports),
            imports,
        }
    }

    fn this_type(&self) -> TypeRef {
        code::applied(&self.name, &self.type_params)
    }

    /// The fields that an annotation on the class applies to.
    fn instance_fields(&self) -> impl Iterator<Item = &Property> {
        self.fields.iter().filter(|property| property.is_instance_field())
    }

    /// The parameters of the all-arguments constructor.
    fn settable_fields(&self) -> impl Iterator<Item = &Property> {
        self.instance_fields()
            .filter(|property| !(property.is_final() && property.is_initialized()))
    }
}

impl Property {
    fn new(mut field: FieldDecl, imports: &Imports) -> Property {
        let marks = imports.marks(&field.annotations);
        field.annotations.retain(|annotation| !imports.is_lombok(annotation));
        Property { field, marks }
    }

    fn is_instance_field(&self) -> bool {
        !self.field.modifiers.contains(Modifiers::STATIC) && !self.field.name.starts_with('$')
    }

    fn is_final(&self) -> bool {
        self.field.modifiers.contains(Modifiers::FINAL)
    }

    fn is_initialized(&self) -> bool {
        self.field.has_initializer && !self.marks.has("Builder.Default")
    }
}

/// Lombok generates no method where one of that name, in any case, takes as many arguments.
struct Written(FxHashMap<(String, usize), Name>);

impl Written {
    fn new(class: &ClassDecl, imports: &Imports) -> Written {
        let mut methods = FxHashMap::default();
        for method in
            class.methods.iter().filter(|m| !imports.marks(&m.annotations).has("Tolerate"))
        {
            let count = method.params.len();
            let is_varargs = method.modifiers.contains(Modifiers::VARARGS);
            let counts =
                if is_varargs { count.saturating_sub(1)..=count.max(1) } else { count..=count };
            methods.extend(counts.map(|count| ((method.name.to_lowercase(), count), method.name)));
        }
        Written(methods)
    }

    fn find(&self, name: &str, params: usize) -> Option<Name> {
        self.0.get(&(name.to_lowercase(), params)).copied()
    }

    /// The method, unless it is written already.
    fn lacks(&self, method: Method) -> Option<Method> {
        self.find(&method.0.name, method.0.params.len()).is_none().then_some(method)
    }
}

/// The member class of this name, which is generated unless the source has begun it.
fn member_class(
    unit: &mut Unit,
    outer: &Class,
    name: &str,
    complete: impl FnOnce(&mut ClassDecl),
) -> ClassRef {
    let owner = unit.class(outer.id);
    if let Some(&written) =
        owner.members.iter().find(|&&member| unit.class(member).simple_name == name)
    {
        return written;
    }
    let binary_name = Name::from(&format!("{}${name}", owner.name));
    let mut class = empty_class(binary_name, name.into(), ClassKind::Class, outer.pos);
    class.outer = Some(outer.id);
    complete(&mut class);
    class.modifiers |= Modifiers::GENERATED;
    let id = unit.add_class(class, matches!(outer.id, ClassRef::Local(_)));
    unit.class_mut(outer.id).members.push(id);
    id
}

/// `prefixName`, or just `name` if there is no prefix.
fn prefixed(prefix: &str, name: &str) -> String {
    if prefix.is_empty() { name.to_owned() } else { prefix.to_owned() + &capitalized(name) }
}

fn capitalized(name: &str) -> String {
    let mut rest = name.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).collect()
}
