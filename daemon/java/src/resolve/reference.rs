//! Method references (JLS 15.13).

use super::Resolver;
use super::argument::{Arg, Reference, ReferenceForm};
use super::members::Function;
use super::names::Qualifier;
use super::overload::{Candidate, Choice, Phase, Role, Signature};
use super::subtype::Context;
use super::ty::{NAMES, Ty, Types};
use crate::Name;
use crate::ir::{ExprId, Modifiers};
use crate::program::Scope;
use crate::types::Primitive;
use smallvec::SmallVec;

/// What a method reference means for one function type.
pub(super) struct Referent<'a> {
    /// `None` for the constructor of an array.
    pub target: Option<(Choice<'a>, Signature<'a>)>,
    pub is_unbound: bool,
    pub result: Ty<'a>,
}

impl<'a> Resolver<'a> {
    pub fn reference(
        &mut self,
        expr: ExprId,
        target: ExprId,
        name: Name,
        scope: &'a Scope<'a>,
    ) -> Arg<'a> {
        let types = self.types;
        let (qualifier, form) = match self.receiver(target, scope) {
            Qualifier::Type(ty @ Ty::Array(_)) if name == NAMES.constructor => {
                (ty, ReferenceForm::ArrayConstructor)
            }
            Qualifier::Type(ty) if name == NAMES.constructor => (ty, ReferenceForm::Constructor),
            Qualifier::Type(ty) => (ty, ReferenceForm::OfType),
            Qualifier::Value(ty) => (ty, ReferenceForm::Bound),
            Qualifier::Package(_) => (Ty::Unknown, ReferenceForm::Bound),
        };
        let written = &self.ir.bodies.reference_type_args;
        let written =
            written.binary_search_by_key(&expr, |entry| entry.0).map_or(&[][..], |i| &written[i].1);
        let type_args = self.type_arguments(expr, written, scope);
        let is_raw = matches!(qualifier, Ty::Class(class) if types.is_raw(class));
        let mut candidates = match (form, qualifier) {
            (ReferenceForm::Constructor, Ty::Class(class)) => types.constructors(
                class,
                class.args.is_empty() && !types.this_type(class.symbol).args.is_empty(),
            ),
            _ => types.candidates(qualifier, name),
        };
        self.keep_accessible(&mut candidates, self.is_super(target), scope);
        let is_exact = match candidates[..] {
            _ if form == ReferenceForm::ArrayConstructor => true,
            [only] => {
                !only.method.is(Modifiers::VARARGS)
                    && (only.method.info.type_params.is_empty() || !type_args.is_empty())
                    && (form == ReferenceForm::Bound || !is_raw)
            }
            _ => false,
        };
        let candidates = types.list(candidates);
        Arg::Reference(types.bump.alloc(Reference {
            expr,
            qualifier,
            form,
            candidates,
            is_exact,
            name,
            type_args,
        }))
    }
}

impl<'a> Types<'a> {
    pub fn reference_suits(&self, reference: &Reference<'a>, target: Ty<'a>) -> bool {
        let Some(function) = self.function(target) else { return false };
        let count = function.params.len();
        if reference.is_exact {
            let referent = self.referent(reference, function.params);
            return referent.is_some_and(|referent| self.referent_suits(&referent, function));
        }
        let takes_arguments = |candidate: &Candidate| match (reference.form, candidate.method) {
            (ReferenceForm::OfType, method) if !method.is(Modifiers::STATIC) => {
                count > 0 && method.takes(count - 1)
            }
            (_, method) => method.takes(count),
        };
        reference.candidates.iter().any(takes_arguments)
            || (reference.candidates.is_empty()
                || self.missing_ancestor(reference.qualifier).is_some())
                && self.guess(function.result)
    }

    pub fn referent_suits(&self, referent: &Referent<'a>, function: Function<'a>) -> bool {
        matches!(function.result, Ty::Void)
            || self.result_suits(referent.result, function.result, Context::Loose)
    }

    /// Finds the method for these parameter types, and adds the constraints that it puts on them.
    pub fn referent(&self, reference: &Reference<'a>, params: &[Ty<'a>]) -> Option<Referent<'a>> {
        if reference.form == ReferenceForm::ArrayConstructor {
            let takes_length = matches!(params, [length] if self.is_compatible(*length, Ty::Primitive(Primitive::Int), Context::Loose));
            return takes_length.then_some(Referent {
                target: None,
                is_unbound: false,
                result: reference.qualifier,
            });
        }
        let args: SmallVec<[Arg; 4]> = params.iter().map(|&param| Arg::Typed(param)).collect();
        let is_static = |choice: &Choice| choice.candidate.method.is(Modifiers::STATIC);
        let mut whole = self.choose(reference.candidates, reference.type_args, &args);
        let mut unbound = None;
        if reference.form == ReferenceForm::OfType {
            whole = whole.filter(is_static);
            unbound =
                self.unbound_choice(reference, params, &args).filter(|choice| !is_static(choice));
        }
        // Both are found only where a parameter is unknown, or one phase is better.
        let unbound =
            unbound.filter(|second| whole.is_none_or(|first| second.phase <= first.phase));
        let (choice, is_unbound) = (unbound.or(whole)?, unbound.is_some());
        if is_unbound && params[0].is_open() {
            self.is_compatible(params[0], reference.qualifier, Context::Strict);
        }
        let signature =
            self.apply(choice, reference.type_args, &args[usize::from(is_unbound)..])?;
        let receiver = match reference.qualifier {
            _ if is_unbound && !params[0].is_open() && reference.name == "getClass" => params[0],
            qualifier => qualifier,
        };
        let mut result =
            self.result_for_receiver(choice.candidate.method, receiver).unwrap_or(signature.result);
        if signature.is_unchecked {
            self.solve(&[result]);
            result = self.erasure(result);
        }
        Some(Referent { target: Some((choice, signature)), is_unbound, result })
    }

    /// Without a target type, a reference still means the only method of its name.
    pub fn sole_referent(&self, reference: &Reference<'a>) -> Option<Referent<'a>> {
        let &[candidate] = reference.candidates else { return None };
        if self.missing_ancestor(reference.qualifier).is_some()
            && candidate.method.owner != candidate.site.symbol
        {
            return None;
        }
        let signature = self.signature(candidate, reference.type_args);
        self.guess(signature.result);
        Some(Referent {
            target: Some((Choice { candidate, phase: Phase::Loose }, signature)),
            is_unbound: reference.form == ReferenceForm::OfType
                && !candidate.method.is(Modifiers::STATIC),
            result: signature.result,
        })
    }

    /// The search that takes the first parameter as the receiver.
    fn unbound_choice(
        &self,
        reference: &Reference<'a>,
        params: &[Ty<'a>],
        args: &[Arg<'a>],
    ) -> Option<Choice<'a>> {
        let (&receiver, qualifier) = (params.first()?, reference.qualifier);
        if !self.probe(|| self.is_compatible(receiver, qualifier, Context::Strict)) {
            return None;
        }
        // A raw qualifier takes its type arguments from the receiver.
        let site = match qualifier {
            Ty::Class(class) if self.is_raw(class) => {
                self.as_super(self.capture(receiver), class.symbol)
            }
            _ => None,
        };
        let candidates: SmallVec<[Candidate; 4]> = (reference.candidates.iter())
            .map(|&candidate| Candidate {
                site: site.unwrap_or(candidate.site),
                role: Role::Method,
                ..candidate
            })
            .collect();
        self.choose(&candidates, reference.type_args, &args[1..])
    }
}
