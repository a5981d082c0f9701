//! Between the types of declarations and results, and those of the resolver. Importing also substitutes.

use super::ty::{ClassTy, Origin, Ty, TyList, TypeVar, Types};
use crate::hierarchy::type_param;
use crate::info::{DeclaredType, MethodId};
use crate::program::with_stack;
use crate::types::{Type, TypeVariable};
use std::cell::Cell;
use std::sync::Arc;

/// What the type variables in a member's declaration stand for.
#[derive(Clone, Copy, Default)]
pub(super) struct Bindings<'a> {
    pub owner: Option<&'a ClassTy<'a>>,
    pub method: Option<(MethodId, &'a [Ty<'a>])>,
    /// The member is that of a raw type.
    pub is_erased: bool,
}

impl<'a> Bindings<'a> {
    pub fn of(owner: &'a ClassTy<'a>) -> Bindings<'a> {
        Bindings { owner: Some(owner), ..Bindings::default() }
    }

    fn get(self, variable: TypeVariable) -> Option<Ty<'a>> {
        let args = match variable.method {
            Some(index) => {
                self.method.filter(|(id, _)| *id == MethodId { class: variable.class, index })?.1
            }
            None => {
                std::iter::successors(self.owner, |class| class.outer)
                    .find(|class| class.symbol.name == variable.class)?
                    .args
            }
        };
        Some(args.get(usize::from(variable.index)).copied().unwrap_or(Ty::Unknown))
    }
}

impl<'a> Types<'a> {
    pub fn import(&self, ty: &Type) -> Ty<'a> {
        self.instantiate(ty, Bindings::default())
    }

    pub fn instantiate(&self, ty: &Type, bindings: Bindings<'a>) -> Ty<'a> {
        let part = |ty: &Type| self.instantiate(ty, bindings);
        match ty {
            Type::Unknown => Ty::Unknown,
            Type::Void => Ty::Void,
            Type::Null => Ty::Null,
            Type::Primitive(primitive) => Ty::Primitive(*primitive),
            Type::Class(name) => self.named(*name),
            Type::Parameterized(ty) if bindings.is_erased => self.named(ty.class),
            Type::Parameterized(ty) => with_stack(|| {
                let outer = ty.outer.as_ref().and_then(|outer| match part(outer) {
                    Ty::Class(outer) => Some(outer),
                    _ => None,
                });
                let args = self.list(ty.args.iter().map(part));
                Ty::Class(self.class_type(self.symbol(ty.class), args, outer))
            }),
            Type::Array(component) => self.array(part(component)),
            Type::Variable(variable) if bindings.is_erased => {
                self.erasure(self.variable(*variable))
            }
            Type::Variable(variable) => {
                bindings.get(*variable).unwrap_or_else(|| self.variable(*variable))
            }
            Type::Wildcard => Ty::Wildcard,
            Type::Extends(bound) => self.wildcard(part(bound)),
            Type::Super(bound) => self.super_wildcard(part(bound)),
            Type::Intersection(parts) => self.intersection(self.list(parts.iter().map(part))),
        }
    }

    fn variable(&self, variable: TypeVariable) -> Ty<'a> {
        Ty::Var(self.variables.borrow_mut().entry(variable).or_insert_with(|| {
            self.bump.alloc(TypeVar { origin: Origin::Declared(variable), upper: Cell::new(None) })
        }))
    }

    /// A type variable that stands for some type that the wildcard contains.
    pub fn fresh_variable(&self, wildcard: Ty<'a>) -> &'a TypeVar<'a> {
        let origin = Origin::Capture { wildcard, within: Cell::new(None) };
        self.bump.alloc(TypeVar { origin, upper: Cell::new(None) })
    }

    /// The bounds of a type parameter, without `Object`.
    pub fn bounds(&self, variable: TypeVariable, bindings: Bindings<'a>) -> TyList<'a> {
        (self.written_bounds(variable).iter())
            .map(|bound| self.instantiate(&bound.ty, bindings))
            .filter(|bound| !bound.is_object())
            .collect()
    }

    /// The bounds of a class's type parameter, with that class's arguments.
    pub fn class_bounds(&self, class: &'a ClassTy<'a>, index: usize) -> TyList<'a> {
        let variable = TypeVariable { class: class.symbol.name, method: None, index: index as u16 };
        self.bounds(variable, Bindings::of(class))
    }

    /// None where variables bound each other in a circle, so that following bounds always ends.
    fn written_bounds(&self, variable: TypeVariable) -> &'a [DeclaredType] {
        let of = |variable: TypeVariable| {
            let param =
                self.info(self.symbol(variable.class)).and_then(|c| type_param(c, variable));
            param.map_or(&[][..], |param| &param.bounds)
        };
        let mut bounds = of(variable);
        for _ in 0..u8::MAX {
            match bounds {
                [DeclaredType { ty: Type::Variable(next), .. }] => bounds = of(*next),
                _ if bounds.iter().all(|bound| bound.ty.class_name().is_some()) => {
                    return of(variable);
                }
                _ => break,
            }
        }
        &[]
    }

    pub fn upper(&self, variable: &'a TypeVar<'a>) -> Ty<'a> {
        if let Some(upper) = variable.upper.get() {
            return upper.resolved();
        }
        let upper = match &variable.origin {
            Origin::Declared(declared) => {
                self.intersection(&self.bounds(*declared, Bindings::default()))
            }
            Origin::Capture { wildcard, within } => {
                // Comparing the bounds may ask for this one again.
                let own = self.wildcard_upper(*wildcard);
                variable.upper.set(Some(own));
                let mut bounds =
                    within.get().map(|(c, i)| self.class_bounds(c, i)).unwrap_or_default();
                bounds.insert(0, own);
                let upper = self.glb(&bounds);
                // What inference variables stand for now may yet be taken back.
                if bounds.iter().any(|bound| bound.is_open()) {
                    variable.upper.set(None);
                    return upper;
                }
                upper
            }
        };
        variable.upper.set(Some(upper));
        upper.resolved()
    }

    /// The nearest upper bound that is not a type variable.
    pub fn without_variables(&self, ty: Ty<'a>) -> Ty<'a> {
        let mut ty = ty.resolved();
        for _ in 0..u8::MAX {
            let Ty::Var(variable) = ty else { return ty };
            ty = self.upper(variable);
        }
        Ty::Unknown
    }

    pub fn erasure(&self, ty: Ty<'a>) -> Ty<'a> {
        match self.without_variables(self.wildcard_upper(ty)) {
            Ty::Class(class) => Ty::Class(self.plain(class.symbol)),
            Ty::Array(component) => self.array(self.erasure(*component)),
            Ty::Intersection(parts) => self.erasure(parts[0]),
            Ty::Infer(_) => self.object(),
            ty => ty,
        }
    }

    /// Capture conversion (JLS 5.1.10).
    pub fn capture(&self, ty: Ty<'a>) -> Ty<'a> {
        match ty.resolved() {
            Ty::Class(class) => Ty::Class(self.capture_class(class)),
            ty if ty.is_wildcard() => self.capture(self.wildcard_upper(ty)),
            ty => ty,
        }
    }

    pub fn capture_class(&self, class: &'a ClassTy<'a>) -> &'a ClassTy<'a> {
        if !class.has_wildcards() {
            return class;
        }
        let fresh = |&arg: &Ty<'a>| match arg {
            Ty::Super(bound) if bound.is_object() => *bound,
            _ if arg.is_wildcard() => Ty::Var(self.fresh_variable(arg)),
            _ => arg,
        };
        let args = self.list(class.args.iter().map(fresh));
        let outer = class.outer.map(|outer| self.capture_class(outer));
        let captured = self.class_type(class.symbol, args, outer);
        for (index, (before, after)) in class.args.iter().zip(args).enumerate() {
            if before.is_wildcard()
                && let Ty::Var(TypeVar { origin: Origin::Capture { within, .. }, .. }) = after
            {
                within.set(Some((captured, index)));
            }
        }
        captured
    }

    /// The type with the values of inference variables in their place.
    pub fn settled(&self, ty: Ty<'a>) -> Ty<'a> {
        let all = |types: &'a [Ty<'a>]| self.list(types.iter().map(|&ty| self.settled(ty)));
        match ty.resolved() {
            ty if !ty.is_open() => ty,
            Ty::Class(class) => with_stack(|| {
                let outer = class
                    .outer
                    .map(|outer| self.class_type(outer.symbol, all(outer.args), outer.outer));
                Ty::Class(self.class_type(class.symbol, all(class.args), outer))
            }),
            Ty::Array(component) => self.array(self.settled(*component)),
            Ty::Extends(bound) => self.wildcard(self.settled(*bound)),
            Ty::Super(bound) => self.super_wildcard(self.settled(*bound)),
            Ty::Intersection(parts) => self.intersection(all(parts)),
            ty => ty,
        }
    }

    /// A capture becomes its upper bound or, as a type argument, the wildcard that it came from.
    pub fn export(&self, ty: Ty<'a>) -> Type {
        let part = |ty: &Ty<'a>| Arc::new(self.export(*ty));
        match ty.resolved() {
            Ty::Unknown | Ty::Infer(_) => Type::Unknown,
            Ty::Void => Type::Void,
            Ty::Null => Type::Null,
            Ty::Primitive(primitive) => Type::Primitive(primitive),
            Ty::Class(class) if class.is_plain() => Type::Class(class.symbol.name),
            Ty::Class(class) => self.export_class(class),
            Ty::Array(component) => Type::Array(part(component)),
            Ty::Var(TypeVar { origin: Origin::Declared(variable), .. }) => {
                Type::Variable(*variable)
            }
            Ty::Var(capture) => {
                // A bound such as `Comparable<T[]>` leads back here.
                let upper = self.upper(capture);
                capture.upper.set(Some(self.object()));
                let exported = with_stack(|| self.export(upper));
                capture.upper.set(Some(upper));
                exported
            }
            Ty::Wildcard => Type::Wildcard,
            Ty::Extends(bound) => Type::Extends(part(bound)),
            Ty::Super(bound) => match bound.resolved() {
                Ty::Var(capture) if capture.is_capture() => capture
                    .lower()
                    .map_or(Type::Wildcard, |lower| self.export(self.super_wildcard(lower))),
                _ => Type::Super(part(bound)),
            },
            Ty::Intersection(parts) => {
                Type::Intersection(Arc::new(parts.iter().map(|&part| self.export(part)).collect()))
            }
        }
    }

    fn export_class(&self, class: &'a ClassTy<'a>) -> Type {
        let key = std::ptr::from_ref(class);
        if let Some(known) = self.exported.borrow().get(&key) {
            return known.clone();
        }
        let argument = |arg: &Ty<'a>| match arg.resolved() {
            Ty::Var(TypeVar { origin: Origin::Capture { wildcard, .. }, .. }) => {
                self.export(*wildcard)
            }
            arg => self.export(arg),
        };
        let args = with_stack(|| class.args.iter().map(argument).collect());
        let ty =
            Type::class(class.symbol.name, args, class.outer.map(|outer| self.export_class(outer)));
        self.exported.borrow_mut().insert(key, ty.clone());
        ty
    }
}
