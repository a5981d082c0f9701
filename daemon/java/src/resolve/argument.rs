//! Expressions whose type depends on their target (JLS 15.2), and whether a target suits them.
//!
//! Each is resolved once, as far as that is possible without a target. Asking whether a target suits it never
//! walks its syntax again, which keeps nested generic calls and lambdas from taking exponential time.

use super::inference::{InferenceVar, Side};
use super::members::Function;
use super::overload::{Candidate, Choice, Signature};
use super::subtype::Context;
use super::ty::{ClassTy, Ty, Types};
use crate::Name;
use crate::ir::{ExprId, LambdaBody, LocalId};
use crate::program::{Scope, with_stack};
use std::cell::Cell;

#[derive(Clone, Copy)]
pub(super) enum Arg<'a> {
    /// A standalone expression.
    Typed(Ty<'a>),
    Call(&'a Call<'a>),
    Lambda(&'a Lambda<'a>),
    Reference(&'a Reference<'a>),
    /// The results of a conditional or a `switch`.
    Branches(ExprId, &'a [Arg<'a>]),
}

/// A call or `new` whose method is chosen, and whose type arguments may still be open.
pub(super) struct Call<'a> {
    pub expr: ExprId,
    pub scope: &'a Scope<'a>,
    pub choice: Choice<'a>,
    pub signature: Signature<'a>,
    pub args: &'a [Arg<'a>],
    /// Its result has been related to its target.
    pub has_target: Cell<bool>,
}

pub(super) struct Lambda<'a> {
    pub expr: ExprId,
    pub scope: &'a Scope<'a>,
    pub params: &'a [LocalId],
    pub body: LambdaBody,
    pub fits_void: bool,
    pub fits_value: bool,
    /// Where the parameters' types are written, the body is resolved at once.
    pub explicit: Option<ExplicitLambda<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct ExplicitLambda<'a> {
    pub params: &'a [Ty<'a>],
    pub results: &'a [Arg<'a>],
}

pub(super) struct Reference<'a> {
    pub expr: ExprId,
    /// What stands before `::`.
    pub qualifier: Ty<'a>,
    pub form: ReferenceForm,
    pub candidates: &'a [Candidate<'a>],
    /// It means one method whatever the target is (JLS 15.13.1).
    pub is_exact: bool,
    pub name: Name,
    pub type_args: &'a [Ty<'a>],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReferenceForm {
    /// `value::method`
    Bound,
    /// `Type::method`
    OfType,
    Constructor,
    ArrayConstructor,
}

impl<'a> Types<'a> {
    /// Whether the argument is potentially compatible with the target and, where it is pertinent to
    /// applicability, compatible (JLS 15.12.2).
    pub fn suits(&self, arg: Arg<'a>, target: Ty<'a>, context: Context) -> bool {
        match arg {
            // javac passes a capture as its upper bound, which shows in what it infers.
            Arg::Typed(ty @ Ty::Var(capture))
                if capture.is_capture() && context != Context::Assignment =>
            {
                self.attempt(|| self.suits(Arg::Typed(self.upper(capture)), target, context))
                    || self.is_compatible(ty, target, context)
            }
            Arg::Typed(ty) => self.is_compatible(ty, target, context),
            Arg::Call(call) => {
                self.raise(&call.has_target);
                self.result_suits(call.signature.result, target, context)
            }
            Arg::Branches(_, branches) => {
                with_stack(|| branches.iter().all(|&branch| self.suits(branch, target, context)))
            }
            Arg::Lambda(_) | Arg::Reference(_) if self.functional_interface(target).is_none() => {
                match target.resolved() {
                    Ty::Infer(_) => self.guess(Ty::Unknown),
                    Ty::Class(class) if self.info(class.symbol).is_none() => self.guess(target),
                    Ty::Class(class) if self.is_interface(class.symbol) => {
                        self.missing_ancestor(target).is_some() && self.guess(target)
                    }
                    // A type parameter of the method, which another argument has already fixed.
                    Ty::Class(_) | Ty::Var(_) | Ty::Intersection(_) => {
                        matches!(target, Ty::Infer(_))
                    }
                    other => matches!(other, Ty::Unknown) && self.guess(target),
                }
            }
            Arg::Lambda(lambda) => with_stack(|| self.lambda_suits(lambda, target)),
            Arg::Reference(reference) => self.reference_suits(reference, target),
        }
    }

    /// Relates the result of a generic method to its target (JLS 18.5.2.1).
    pub fn result_suits(&self, result: Ty<'a>, target: Ty<'a>, context: Context) -> bool {
        if let Ty::Infer(variable) = result.resolved() {
            if target.is_primitive() && context == Context::Strict {
                return false;
            }
            if self.must_solve_first(variable, target.resolved()) {
                self.solve(&[result]);
            }
        }
        self.is_compatible(self.capture(result), target, context)
    }

    /// Whether reaching the target takes a conversion that a bound could not express.
    fn must_solve_first(&self, variable: &InferenceVar<'a>, target: Ty<'a>) -> bool {
        if target.is_primitive() {
            let mut bounds = variable.bounds(Side::Lower).chain(variable.bounds(Side::Upper));
            return bounds.any(|bound| self.unboxed(bound).is_some());
        }
        let lower = self.proper_bounds(variable, Side::Lower);
        let has_wildcards = |ty: &Ty| matches!(ty, Ty::Class(class) if class.has_wildcards());
        if !has_wildcards(&target) {
            let differ = |(i, &a): (usize, &Ty<'a>)| {
                lower[..i].iter().any(|&b| self.parameterizations_differ(a, b))
            };
            if lower.iter().any(has_wildcards) || lower.iter().enumerate().any(differ) {
                return true;
            }
        }
        let Ty::Class(target) = target else { return false };
        !target.is_plain()
            && lower
                .iter()
                .any(|&bound| self.as_super(bound, target.symbol).is_some_and(ClassTy::is_plain))
    }

    fn parameterizations_differ(&self, a: Ty<'a>, b: Ty<'a>) -> bool {
        let Ty::Class(class) = a else { return false };
        self.ancestors(class.symbol).symbols.iter().any(|symbol| {
            let views = self.as_super(b, symbol).filter(|view| !view.is_plain());
            (views.and_then(|y| Some((self.as_super(a, symbol)?, y))))
                .is_some_and(|(x, y)| !x.is_plain() && !Ty::Class(x).equals(Ty::Class(y)))
        })
    }

    fn lambda_suits(&self, lambda: &Lambda<'a>, target: Ty<'a>) -> bool {
        let Some((_, method)) = self.functional_interface(target) else { return false };
        let is_void = method.info.result.ty == crate::types::Type::Void;
        if method.info.params.len() != lambda.params.len()
            || !if is_void { lambda.fits_void } else { lambda.fits_value }
        {
            return false;
        }
        let Some(explicit) = lambda.explicit else { return true };
        let Some(function) = self.lambda_function(lambda, target) else { return false };
        self.explicit_parameters_suit(explicit, function, target)
            && (is_void
                || (explicit.results.iter())
                    .all(|&result| self.suits(result, function.result, Context::Assignment)))
    }

    pub fn explicit_parameters_suit(
        &self,
        lambda: ExplicitLambda<'a>,
        function: Function<'a>,
        target: Ty<'a>,
    ) -> bool {
        self.refuel();
        lambda
            .params
            .iter()
            .zip(function.params)
            .all(|(&written, &wanted)| self.is_same(written, wanted))
            && (!matches!(target.resolved(), Ty::Class(class) if class.has_wildcards())
                || self.is_subtype(Ty::Class(function.interface), target))
    }

    /// The function that a lambda implements. Written parameter types replace wildcards (JLS 18.5.3).
    pub fn lambda_function(&self, lambda: &Lambda<'a>, target: Ty<'a>) -> Option<Function<'a>> {
        let (interface, method) = self.functional_interface(target)?;
        let written = lambda.explicit.map_or(&[][..], |explicit| explicit.params);
        if written.is_empty() || !interface.has_wildcards() {
            return self.function(target);
        }
        let variables = self.inference_variables(interface.args.len());
        let open = self.class_type(interface.symbol, variables, interface.outer);
        self.refuel();
        for (&wanted, &written) in self.function_of(open, method).params.iter().zip(written) {
            self.is_same(wanted, written);
        }
        let args = variables.iter().zip(interface.args).map(|(variable, &arg)| {
            match variable.resolved() {
                Ty::Infer(_) => arg,
                value => {
                    if arg.is_wildcard() {
                        value
                    } else {
                        arg
                    }
                }
            }
        });
        let interface = self.class_type(interface.symbol, self.list(args), interface.outer);
        Some(self.function_of(self.without_wildcards(interface), method))
    }
}
