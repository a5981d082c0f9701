//! Names in expressions: variables, fields, types and packages (JLS 6.5), and `this` and `super`.

use super::Resolver;
use super::convert::Bindings;
use super::ty::{ClassTy, Symbol, Ty};
use crate::Name;
use crate::info::FieldId;
use crate::ir::{Expr, ExprId, Modifiers, TypeRef};
use crate::program::{Frame, Lookup, Scope, looks_like_class, with_stack};
use crate::typed::Meaning;
use crate::types::{Primitive, Type, object_name};

/// What stands before a dot.
#[derive(Clone, Copy)]
pub(super) enum Qualifier<'a> {
    Value(Ty<'a>),
    Type(Ty<'a>),
    /// Any dotted name that has not led to something else yet.
    Package(Name),
}

/// `Encoder` is taken for a class, and `LOG` for a field.
fn is_camel_case(name: Name) -> bool {
    looks_like_class(name) && name.contains(char::is_lowercase)
}

impl<'a> Resolver<'a> {
    pub fn current_class(&self, scope: &Scope<'a>) -> &'a Symbol<'a> {
        let class = self.types.lookup.enclosing_classes(scope).next();
        self.types.symbol(class.map_or_else(object_name, |class| class.name))
    }

    pub fn superclass(&self, class: &'a ClassTy<'a>) -> Ty<'a> {
        let parent = self.types.info(class.symbol).and_then(|info| info.supertypes.first());
        parent.map_or(Ty::Unknown, |parent| self.types.instantiate(&parent.ty, Bindings::of(class)))
    }

    /// `this` or `super`, with or without a class before it.
    pub fn this(
        &mut self,
        expr: ExprId,
        is_super: bool,
        class: Option<&TypeRef>,
        scope: &'a Scope<'a>,
    ) -> Ty<'a> {
        let (types, current) = (self.types, self.current_class(scope));
        let named = class.and_then(|class| self.declared_type(class, &[], scope).ty.class_name());
        let named = named.map_or(current, |name| types.symbol(name));
        let is_enclosing =
            types.lookup.enclosing_classes(scope).any(|class| class.name == named.name);
        // `Interface.super`
        if is_super && named != current && (!is_enclosing || types.is_interface(named)) {
            self.bodies.meanings[expr.index()] = Meaning::This(current.name);
            let this = Ty::Class(types.this_type(current));
            return Ty::Class(types.as_super(this, named).unwrap_or_else(|| types.plain(named)));
        }
        self.bodies.meanings[expr.index()] = Meaning::This(named.name);
        if is_super {
            self.superclass(types.this_type(named))
        } else {
            Ty::Class(types.this_type(named))
        }
    }

    /// The type of a variable that a name or a selection stands for, before capture.
    pub fn variable(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Ty<'a> {
        match self.ir.bodies[expr] {
            Expr::Name(name) => self.simple_variable(expr, name, scope).unwrap_or_else(|| {
                self.note_presumed_owner(expr, name, scope);
                Ty::Unknown
            }),
            Expr::Select { target, name } => match self.receiver(target, scope) {
                Qualifier::Value(ty) | Qualifier::Type(ty) => {
                    self.field(expr, ty, name).unwrap_or(Ty::Unknown)
                }
                Qualifier::Package(_) => Ty::Unknown,
            },
            _ => self.value(expr, scope),
        }
    }

    fn simple_variable(&mut self, expr: ExprId, name: Name, scope: &Scope<'a>) -> Option<Ty<'a>> {
        let types = self.types;
        for frame in types.lookup.frames(scope) {
            match frame {
                Frame::Variable(variable, local) if variable == name => {
                    self.bodies.meanings[expr.index()] = Meaning::Local(local);
                    return Some(self.local_types[local.index()]);
                }
                Frame::Class(class) => {
                    if let Some(field) = types.lookup.field(class.name, name) {
                        let site = types.this_type(types.symbol(class.name));
                        return Some(self.use_field(expr, field, Some(site), Some(class.name)));
                    }
                }
                _ => {}
            }
        }
        Some(self.use_field(expr, types.lookup.imported_field(name)?, None, None))
    }

    pub fn field(&mut self, expr: ExprId, receiver: Ty<'a>, name: Name) -> Option<Ty<'a>> {
        let types = self.types;
        if matches!(types.without_variables(receiver), Ty::Array(_)) && name == "length" {
            self.bodies.meanings[expr.index()] = Meaning::ArrayLength;
            return Some(Ty::Primitive(Primitive::Int));
        }
        let in_class =
            |site: &'a ClassTy<'a>| Some((site, types.lookup.field(site.symbol.name, name)?));
        let Some((site, field)) = types.classes_of(receiver).into_iter().find_map(in_class) else {
            types.missing_ancestor(receiver);
            return None;
        };
        Some(self.use_field(expr, field, Some(site), None))
    }

    fn use_field(
        &mut self,
        expr: ExprId,
        field: FieldId,
        site: Option<&'a ClassTy<'a>>,
        this: Option<Name>,
    ) -> Ty<'a> {
        let is_static = self
            .types
            .field_info(field)
            .is_some_and(|info| info.modifiers.contains(Modifiers::STATIC));
        self.bodies.meanings[expr.index()] =
            Meaning::Field { field, this: this.filter(|_| !is_static) };
        self.types.field_type(site, field)
    }

    fn is_incomplete(&self, class: Name) -> bool {
        self.types.ancestors(self.types.symbol(class)).missing.is_some()
    }

    /// The class in which a member of this name may hide.
    fn presumed_owner(&self, name: Name, scope: &Scope<'a>) -> Option<Name> {
        let lookup = &self.types.lookup;
        (lookup.static_importers(name))
            .chain(lookup.enclosing_classes(scope).map(|class| class.name))
            .chain(lookup.static_on_demand().iter().copied())
            .find(|&class| self.is_incomplete(class))
    }

    pub fn note_presumed_owner(&mut self, expr: ExprId, name: Name, scope: &Scope<'a>) {
        if let Some(owner) = self.presumed_owner(name, scope) {
            self.bodies.unresolved_owners.insert(expr, owner);
        }
    }

    /// What a member is selected from, which cannot be a package.
    pub fn receiver(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Qualifier<'a> {
        match self.qualifier(expr, scope) {
            Qualifier::Package(_) => match self.missing_qualifier(expr, scope) {
                Qualifier::Package(_) => self.unknown_variables(expr, scope),
                found => found,
            },
            found => found,
        }
    }

    fn qualifier(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Qualifier<'a> {
        let found = match &self.ir.bodies[expr] {
            &Expr::Name(name) => self.simple_qualifier(expr, name, scope),
            &Expr::Select { target, name } => {
                let target = with_stack(|| self.qualifier(target, scope));
                self.select_qualifier(expr, target, name)
            }
            Expr::Type(ty) => Qualifier::Type(self.written_type(expr, ty, scope)),
            _ => return Qualifier::Value(self.value(expr, scope)),
        };
        self.record_qualifier(expr, found)
    }

    fn record_qualifier(&mut self, expr: ExprId, found: Qualifier<'a>) -> Qualifier<'a> {
        let (meaning, ty) = match found {
            Qualifier::Value(ty) => {
                return Qualifier::Value(self.typed(expr, self.types.capture(ty)));
            }
            Qualifier::Type(ty) => (Meaning::Type, ty),
            Qualifier::Package(_) => (Meaning::Package, Ty::Unknown),
        };
        self.bodies.meanings[expr.index()] = meaning;
        self.typed(expr, ty);
        found
    }

    fn simple_qualifier(&mut self, expr: ExprId, name: Name, scope: &Scope<'a>) -> Qualifier<'a> {
        let lookup = &self.types.lookup;
        if let Some(ty) = self.simple_variable(expr, name, scope) {
            return Qualifier::Value(ty);
        }
        if !is_camel_case(name) && lookup.static_importers(name).any(|class| !lookup.exists(class))
        {
            self.note_presumed_owner(expr, name, scope);
            return Qualifier::Value(Ty::Unknown);
        }
        match lookup.simple_type(name, scope) {
            Some(found) => {
                Qualifier::Type(self.types.import(&lookup.type_of_name(found, Vec::new())))
            }
            None => Qualifier::Package(name),
        }
    }

    fn select_qualifier(
        &mut self,
        expr: ExprId,
        target: Qualifier<'a>,
        name: Name,
    ) -> Qualifier<'a> {
        let (types, lookup) = (self.types, &self.types.lookup);
        match target {
            Qualifier::Package(package) => match Lookup::qualify(package, name) {
                class if lookup.exists(class) => Qualifier::Type(types.named(class)),
                package => Qualifier::Package(package),
            },
            Qualifier::Value(ty) => {
                Qualifier::Value(self.field(expr, ty, name).unwrap_or(Ty::Unknown))
            }
            Qualifier::Type(ty) => match (self.field(expr, ty, name), ty) {
                (Some(field), _) => Qualifier::Value(field),
                (None, Ty::Class(class))
                    if is_camel_case(name)
                        || lookup.member_type(class.symbol.name, name).is_some() =>
                {
                    Qualifier::Type(types.named(lookup.nested(class.symbol.name, &[name])))
                }
                _ => Qualifier::Value(Ty::Unknown),
            },
        }
    }

    /// Reads a dotted name that led nowhere as that of a missing class, if a part of it looks like one.
    fn missing_qualifier(&mut self, expr: ExprId, scope: &Scope<'a>) -> Qualifier<'a> {
        let (before, name) = match self.ir.bodies[expr] {
            Expr::Name(name)
                if !is_camel_case(name) && self.presumed_owner(name, scope).is_some() =>
            {
                return Qualifier::Package(name);
            }
            Expr::Name(name) => (Qualifier::Package(Name::default()), name),
            Expr::Select { target, name } => {
                (with_stack(|| self.missing_qualifier(target, scope)), name)
            }
            _ => return Qualifier::Value(Ty::Unknown),
        };
        let found = match before {
            Qualifier::Package(package) if looks_like_class(name) => {
                let class = Lookup::qualify(package, name);
                self.note_missing(&Type::Class(class));
                Qualifier::Type(self.types.named(class))
            }
            Qualifier::Package(package) => Qualifier::Package(Lookup::qualify(package, name)),
            _ => {
                self.bodies.meanings[expr.index()] = Meaning::None;
                self.select_qualifier(expr, before, name)
            }
        };
        self.record_qualifier(expr, found)
    }

    /// Reads a dotted name that led nowhere as an unknown variable and its fields.
    fn unknown_variables(&mut self, mut expr: ExprId, scope: &Scope<'a>) -> Qualifier<'a> {
        loop {
            self.bodies.meanings[expr.index()] = Meaning::None;
            match self.ir.bodies[expr] {
                Expr::Select { target, .. } => expr = target,
                Expr::Name(name) => break self.note_presumed_owner(expr, name, scope),
                _ => break,
            }
        }
        Qualifier::Value(Ty::Unknown)
    }
}
