//! Subtyping and conversions (JLS 4.10, 5). Where a type has inference variables, asking adds bounds to them.
//!
//! What depends on something unknown is taken to hold, and [`Types::guessed`] is set.

use super::convert::Bindings;
use super::inference::Side;
use super::ty::{ClassTy, NAMES, Symbol, Ty, Types};
use crate::program::with_stack;
use crate::types::{Primitive, object_name};

/// Which conversions a value may undergo.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Strict,
    /// Boxing too.
    Loose,
    /// The narrowing of constants too.
    Assignment,
}

/// Real code needs a few hundred steps for one question.
const FUEL: u32 = 50_000;

pub(super) fn widens(from: Primitive, to: Primitive) -> bool {
    use Primitive::*;
    from == to
        || match (from, to) {
            (Boolean, _) | (_, Boolean | Char) => false,
            _ => (from as u8) < (to as u8),
        }
}

impl<'a> Types<'a> {
    pub fn refuel(&self) {
        self.fuel.set(FUEL);
    }

    fn is_out_of_fuel(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) == 0
    }

    /// `ty` as an instance of one of its classes or interfaces.
    pub fn as_super(&self, ty: Ty<'a>, target: &'a Symbol<'a>) -> Option<&'a ClassTy<'a>> {
        match self.without_variables(ty) {
            Ty::Class(class) if matches!(ty.resolved(), Ty::Var(_)) => {
                self.class_as_super(self.capture_class(class), target)
            }
            Ty::Class(class) => self.class_as_super(class, target),
            Ty::Intersection(parts) => {
                parts.iter().find_map(|&part| self.as_super(self.capture(part), target))
            }
            Ty::Array(_) => (target.name == object_name()
                || NAMES.array_interfaces.contains(&target.name))
            .then(|| self.plain(target)),
            _ => None,
        }
    }

    fn class_as_super(
        &self,
        mut class: &'a ClassTy<'a>,
        target: &'a Symbol<'a>,
    ) -> Option<&'a ClassTy<'a>> {
        if class.symbol == target {
            return Some(class);
        }
        if !self.is_subclass(class.symbol, target) {
            return None;
        }
        if self.info(target).is_some() && self.this_type(target).is_plain() {
            return Some(self.plain(target));
        }
        // The bound ends the climb in a cyclic hierarchy.
        for _ in self.ancestors(class.symbol).symbols {
            if self.is_raw(class) {
                break;
            }
            let leads_there = |name| self.is_subclass(self.symbol(name), target);
            let parents = &self.info(class.symbol)?.supertypes;
            let parent =
                parents.iter().find(|parent| parent.ty.class_name().is_some_and(leads_there))?;
            let Ty::Class(parent) = self.instantiate(&parent.ty, Bindings::of(class)) else {
                break;
            };
            if parent.symbol == target {
                return Some(parent);
            }
            class = parent;
        }
        Some(self.plain(target))
    }

    /// Whether a value of type `from` can be used as a `to`.
    pub fn is_compatible(&self, from: Ty<'a>, to: Ty<'a>, context: Context) -> bool {
        self.refuel();
        let (from, to) = (from.resolved(), to.resolved());
        let converts = match (from, to) {
            (Ty::Primitive(from), Ty::Primitive(to)) => widens(from, to),
            (Ty::Unknown, Ty::Primitive(_)) => self.guess(to),
            (Ty::Primitive(_), _) | (_, Ty::Primitive(_)) if context == Context::Strict => false,
            (Ty::Primitive(_), _) => self.is_subtype(self.boxed(from), to),
            (Ty::Infer(_), Ty::Primitive(_)) => self.is_subtype(from, self.boxed(to)),
            (_, Ty::Primitive(to)) => self.unboxed(from).is_some_and(|from| widens(from, to)),
            _ => return self.is_subtype_unchecked(from, to),
        };
        converts || context == Context::Assignment && self.may_narrow(from, to)
    }

    /// Whether it would do if the value is a small enough constant.
    fn may_narrow(&self, from: Ty<'a>, to: Ty<'a>) -> bool {
        use Primitive::{Byte, Char, Int, Short};
        matches!(from, Ty::Primitive(Int | Char | Short))
            && matches!(self.unboxed(to), Some(Byte | Short | Char))
            && self.guess(to)
    }

    /// Also lets a raw type pass for a parameterized one (JLS 5.1.9).
    pub fn is_subtype_unchecked(&self, sub: Ty<'a>, sup: Ty<'a>) -> bool {
        if self.attempt(|| self.is_subtype(sub, sup)) {
            return true;
        }
        match (sub.resolved(), sup.resolved()) {
            (Ty::Array(sub), Ty::Array(sup)) => {
                !sub.is_primitive() && self.is_subtype_unchecked(*sub, *sup)
            }
            (sub, Ty::Class(sup)) if !sup.is_plain() => {
                let is_raw = self.as_super(sub, sup.symbol).is_some_and(ClassTy::is_plain);
                if is_raw && !sup.args.iter().all(|arg| matches!(arg, Ty::Wildcard)) {
                    self.unchecked.set(true);
                }
                is_raw
            }
            _ => false,
        }
    }

    pub fn is_subtype(&self, sub: Ty<'a>, sup: Ty<'a>) -> bool {
        self.subtype(sub, sup, true)
    }

    /// Subtyping between types as declared, whose wildcards are not captured.
    pub fn is_declared_subtype(&self, sub: Ty<'a>, sup: Ty<'a>) -> bool {
        self.subtype(sub, sup, false)
    }

    /// Subtyping that is certain and infers nothing.
    pub fn is_surely_subtype(&self, sub: Ty<'a>, sup: Ty<'a>) -> bool {
        if !self.is_proper(sub) || !self.is_proper(sup) {
            return sup.is_object() || sub.equals(sup);
        }
        let (guessed, fuel) = (self.guessed.replace(false), self.fuel.replace(FUEL / 50));
        let holds = self.is_declared_subtype(sub, sup);
        self.fuel.set(fuel);
        !self.guessed.replace(guessed) && holds
    }

    fn subtype(&self, sub: Ty<'a>, sup: Ty<'a>, captures: bool) -> bool {
        let (sub, sup) = (sub.resolved(), sup.resolved());
        let below = |sub, sup| with_stack(|| self.subtype(sub, sup, captures));
        match (sub, sup) {
            (Ty::Void, _) | (_, Ty::Void) => false,
            (Ty::Primitive(sub), Ty::Primitive(sup)) => widens(sub, sup),
            (Ty::Unknown, _) if !sup.is_object() => self.guess(sup),
            (_, Ty::Unknown) => self.guess(sub),
            (Ty::Primitive(_), _) | (_, Ty::Primitive(_)) => false,
            (Ty::Null, _) => true,
            _ if sup.is_object() || sub.equals(sup) => true,
            _ if self.is_out_of_fuel() => self.guess(Ty::Unknown),
            (Ty::Infer(low), Ty::Infer(high)) => {
                self.add_bound(low, Side::Upper, sup) && self.add_bound(high, Side::Lower, sub)
            }
            (Ty::Extends(bound), _) => below(*bound, sup),
            (Ty::Wildcard | Ty::Super(_), _) => below(self.object(), sup),
            (_, Ty::Super(bound)) => below(sub, *bound),
            (_, Ty::Wildcard | Ty::Extends(_)) => false,
            (_, Ty::Infer(variable)) => self.add_bound(variable, Side::Lower, sub),
            (_, Ty::Intersection(parts)) => parts.iter().all(|&part| below(sub, part)),
            (Ty::Infer(variable), _) => self.add_bound(variable, Side::Upper, sup),
            (_, Ty::Var(variable))
                if variable.lower().is_some_and(|lower| self.attempt(|| below(sub, lower))) =>
            {
                true
            }

            (Ty::Var(variable), _) => with_stack(|| self.subtype(self.upper(variable), sup, false)),
            (Ty::Intersection(parts), _) => {
                parts.iter().any(|&part| self.attempt(|| below(part, sup)))
            }
            (Ty::Array(sub), Ty::Array(sup)) if sub.is_primitive() || sup.is_primitive() => {
                sub.equals(*sup)
            }
            (Ty::Array(sub), Ty::Array(sup)) => self.subtype(*sub, *sup, false),
            (Ty::Array(_), Ty::Class(sup)) => self.as_super(sub, sup.symbol).is_some(),
            (Ty::Class(sub), Ty::Class(sup)) => {
                with_stack(|| self.class_subtype(sub, sup, captures))
            }
            _ => false,
        }
    }

    fn class_subtype(&self, sub: &'a ClassTy<'a>, sup: &'a ClassTy<'a>, captures: bool) -> bool {
        if !self.is_subclass(sub.symbol, sup.symbol) {
            let may_extend =
                self.ancestors(sub.symbol).missing.is_some() && !self.is_final(sup.symbol);
            return may_extend && self.guess(Ty::Class(sup));
        }
        if sup.is_plain() {
            return true;
        }
        let sub = if captures { self.capture_class(sub) } else { sub };
        self.class_as_super(sub, sup.symbol).is_some_and(|sub| self.arguments_fit(sub, sup))
    }

    fn arguments_fit(&self, sub: &ClassTy<'a>, sup: &ClassTy<'a>) -> bool {
        !sub.is_plain()
            && sub.args.iter().zip(sup.args).all(|(&inner, &outer)| self.contains(outer, inner))
            && sub.outer.zip(sup.outer).is_none_or(|(sub, sup)| self.arguments_fit(sub, sup))
    }

    /// Containment of type arguments (JLS 4.5.1).
    fn contains(&self, outer: Ty<'a>, inner: Ty<'a>) -> bool {
        match (outer, inner) {
            (Ty::Wildcard, _) => true,
            (Ty::Extends(bound), _) => self.is_declared_subtype(self.wildcard_upper(inner), *bound),
            (Ty::Super(_), Ty::Wildcard | Ty::Extends(_)) => false,
            (Ty::Super(bound), _) => self.is_declared_subtype(*bound, inner),
            _ => self.is_same(outer, inner),
        }
    }

    pub fn is_same(&self, a: Ty<'a>, b: Ty<'a>) -> bool {
        let (a, b) = (a.resolved(), b.resolved());
        let all = |a: &[Ty<'a>], b: &[Ty<'a>]| {
            a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| with_stack(|| self.is_same(a, b)))
        };
        match (a, b) {
            (Ty::Unknown, other) | (other, Ty::Unknown) => self.guess(other),
            _ if a.equals(b) => true,
            _ if self.is_out_of_fuel() => self.guess(Ty::Unknown),
            (Ty::Infer(variable), value) | (value, Ty::Infer(variable)) => {
                !value.is_wildcard() && !value.is_primitive() && self.assign(variable, value)
            }
            (Ty::Class(a), Ty::Class(b)) if a.symbol == b.symbol => {
                all(a.args, b.args)
                    && a.outer
                        .zip(b.outer)
                        .is_none_or(|(a, b)| self.is_same(Ty::Class(a), Ty::Class(b)))
            }
            // One missing class may go by a simple name here and by its full name there.
            (Ty::Class(a), Ty::Class(b)) => {
                self.info(a.symbol).is_none()
                    && self.info(b.symbol).is_none()
                    && self.guess(Ty::Unknown)
            }
            (Ty::Array(a), Ty::Array(b))
            | (Ty::Extends(a), Ty::Extends(b))
            | (Ty::Super(a), Ty::Super(b)) => self.is_same(*a, *b),
            (Ty::Extends(bound), Ty::Wildcard) | (Ty::Wildcard, Ty::Extends(bound)) => {
                self.is_same(*bound, self.object())
            }
            (Ty::Intersection(a), Ty::Intersection(b)) => {
                a.len() == b.len()
                    && a.iter().all(|&a| b.iter().any(|&b| self.attempt(|| self.is_same(a, b))))
            }
            _ => false,
        }
    }
}
