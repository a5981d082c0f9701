//! Choosing among the methods of one name (JLS 15.12.2).

use super::argument::Arg;
use super::convert::Bindings;
use super::members::Method;
use super::subtype::Context;
use super::ty::{ClassTy, NAMES, Ty, Types};
use crate::ir::Modifiers;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub method: Method<'a>,
    /// The class in which it was looked up, or that is being created.
    pub site: &'a ClassTy<'a>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Method,
    Constructor,
    /// A constructor whose class's type arguments are inferred.
    Diamond,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Strict,
    Loose,
    VariableArity,
}

#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub candidate: Candidate<'a>,
    pub phase: Phase,
}

/// A candidate's types for one call.
#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    pub params: &'a [Ty<'a>],
    pub result: Ty<'a>,
    /// The method's own: written, or inference variables.
    pub type_args: &'a [Ty<'a>],
    pub is_unchecked: bool,
}

impl<'a> Signature<'a> {
    /// The type that the argument at `index` must have.
    pub fn formal(&self, index: usize, phase: Phase) -> Ty<'a> {
        match self.params.last() {
            Some(Ty::Array(element))
                if phase == Phase::VariableArity && index + 1 >= self.params.len() =>
            {
                **element
            }
            _ => self.params.get(index).copied().unwrap_or(Ty::Unknown),
        }
    }
}

impl Phase {
    const ALL: [Phase; 3] = [Phase::Strict, Phase::Loose, Phase::VariableArity];

    pub fn context(self) -> Context {
        if self == Phase::Strict { Context::Strict } else { Context::Loose }
    }

    fn admits(self, method: Method, count: usize) -> bool {
        match self {
            Phase::VariableArity => method.is(Modifiers::VARARGS) && method.takes(count),
            _ => method.info.params.len() == count,
        }
    }
}

impl<'a> Types<'a> {
    /// What the class's type variables stand for in a candidate.
    pub fn site_bindings(&self, candidate: Candidate<'a>) -> Bindings<'a> {
        match candidate.role {
            Role::Method if candidate.method.is(Modifiers::STATIC) => Bindings::default(),
            Role::Diamond => Bindings::default(),
            _ => self.member_bindings(candidate.site, candidate.method.owner),
        }
    }

    /// Makes new inference variables for the type arguments that are not written.
    pub fn signature(&self, candidate: Candidate<'a>, written: &'a [Ty<'a>]) -> Signature<'a> {
        let Candidate { method, mut site, role } = candidate;
        let mut bindings = self.site_bindings(candidate);
        self.refuel();
        if role == Role::Diamond {
            let variables = self.inference_variables(self.this_type(site.symbol).args.len());
            site = self.class_type(site.symbol, variables, site.outer);
            bindings = Bindings::of(site);
            self.add_declared_bounds(variables, |index| self.class_bounds(site, index));
        }
        let count = if bindings.is_erased { 0 } else { method.info.type_params.len() };
        let type_args =
            if written.len() == count { written } else { self.inference_variables(count) };
        bindings.method = Some((method.id(), type_args));
        if written.len() != count {
            self.add_declared_bounds(type_args, |index| {
                self.method_bounds(method, index, bindings)
            });
        }
        let params =
            method.info.params.iter().map(|param| self.instantiate(&param.ty.ty, bindings));
        let result = match role {
            Role::Method => self.instantiate(&method.info.result.ty, bindings),
            _ => Ty::Class(site),
        };
        Signature { params: self.list(params), result, type_args, is_unchecked: false }
    }

    fn add_declared_bounds(
        &self,
        variables: &[Ty<'a>],
        bounds: impl Fn(usize) -> super::ty::TyList<'a>,
    ) {
        for (index, &variable) in variables.iter().enumerate() {
            for bound in bounds(index) {
                self.is_subtype(variable, bound);
            }
        }
    }

    /// The signature with the arguments' constraints added, if they all hold.
    pub fn apply(
        &self,
        choice: Choice<'a>,
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
    ) -> Option<Signature<'a>> {
        let Choice { candidate, phase } = choice;
        let mut signature = self.signature(candidate, written);
        let outer_unchecked = self.unchecked.replace(false);
        let suits =
            |(index, &arg)| self.suits(arg, signature.formal(index, phase), phase.context());
        let is_applicable = self.attempt(|| args.iter().enumerate().all(suits));
        signature.is_unchecked = self.unchecked.replace(outer_unchecked);
        is_applicable.then_some(signature)
    }

    /// The most specific applicable candidate. It leaves no constraints behind.
    pub fn choose(
        &self,
        candidates: &[Candidate<'a>],
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
    ) -> Option<Choice<'a>> {
        Phase::ALL.into_iter().find_map(|phase| {
            // By whether their applicability is a guess.
            let mut applicable: [SmallVec<[Candidate; 4]>; 2] = Default::default();
            for &candidate in candidates.iter().filter(|c| phase.admits(c.method, args.len())) {
                let count = candidate.method.info.type_params.len();
                if !written.is_empty() && count != 0 && count != written.len() {
                    continue;
                }
                let is_guess = self.probe(|| {
                    self.guessed.set(false);
                    self.apply(Choice { candidate, phase }, written, args)
                        .map(|_| self.guessed.get())
                });
                if let Some(is_guess) = is_guess {
                    applicable[usize::from(is_guess)].push(candidate);
                }
            }
            let [sure, mut guessed] = applicable;
            if sure.is_empty() {
                self.keep_likeliest(&mut guessed, args, phase);
            }
            let best =
                self.most_specific(if sure.is_empty() { &guessed } else { &sure }, args, phase);
            Some(Choice { candidate: best?, phase })
        })
    }

    /// An argument of unknown type is taken for a string, or else for an object, rather than for an array or a number.
    fn keep_likeliest(
        &self,
        candidates: &mut SmallVec<[Candidate<'a>; 4]>,
        args: &[Arg<'a>],
        phase: Phase,
    ) {
        if candidates.len() < 2 {
            return;
        }
        let likelihood = |candidate: Candidate<'a>| -> u32 {
            let signature = self.signature(candidate, &[]);
            let unknown =
                args.iter().enumerate().filter(|(_, arg)| matches!(arg, Arg::Typed(Ty::Unknown)));
            (unknown.map(|(index, _)| signature.formal(index, phase)))
                .map(|formal| match formal {
                    Ty::Primitive(_) => 0,
                    Ty::Array(_) => 1,
                    _ if formal.is_class(NAMES.string) => 4,
                    // It came from a missing class, so it may well be of one.
                    Ty::Class(class) if self.info(class.symbol).is_none() => 3,
                    _ => 2,
                })
                .sum()
        };
        let best = candidates.iter().map(|&candidate| likelihood(candidate)).max();
        candidates.retain(|candidate| Some(likelihood(*candidate)) == best);
    }

    /// Chooses and applies. If there are no other methods of this name anywhere, `is_exhaustive`, one is
    /// chosen even if the arguments do not fit: the fault then lies in an argument, or in our inference.
    pub fn select(
        &self,
        candidates: &[Candidate<'a>],
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
        is_exhaustive: bool,
    ) -> Option<(Choice<'a>, Signature<'a>)> {
        let applied = |choice| Some((choice, self.apply(choice, written, args)?));
        let forced = |choice: Option<Choice<'a>>| {
            choice
                .filter(|_| is_exhaustive)
                .map(|choice| (choice, self.force(choice, written, args)))
        };
        let mut takers = candidates.iter().filter(|candidate| candidate.method.takes(args.len()));
        let (&candidate, None) = (takers.next()?, takers.next()) else {
            return self.choose(candidates, written, args).and_then(applied).or_else(|| {
                let erased: SmallVec<[Arg; 4]> =
                    args.iter().map(|&arg| self.erased_argument(arg)).collect();
                forced(self.choose(candidates, written, &erased))
            });
        };
        let mut choices = (Phase::ALL.into_iter())
            .filter(|phase| phase.admits(candidate.method, args.len()))
            .map(|phase| Choice { candidate, phase });
        choices.clone().find_map(applied).or_else(|| forced(choices.next_back()))
    }

    fn erased_argument(&self, arg: Arg<'a>) -> Arg<'a> {
        match arg {
            Arg::Typed(ty) => Arg::Typed(self.erasure(ty)),
            Arg::Call(call) if !matches!(call.signature.result.resolved(), Ty::Infer(_)) => {
                Arg::Typed(self.erasure(call.signature.result))
            }
            Arg::Call(_) | Arg::Branches(..) => Arg::Typed(Ty::Unknown),
            Arg::Lambda(_) | Arg::Reference(_) => arg,
        }
    }

    /// The signature with the constraints of those arguments that fit.
    fn force(&self, choice: Choice<'a>, written: &'a [Ty<'a>], args: &[Arg<'a>]) -> Signature<'a> {
        let signature = self.signature(choice.candidate, written);
        for (index, &arg) in args.iter().enumerate() {
            let formal = signature.formal(index, choice.phase);
            if !self.attempt(|| self.suits(arg, formal, Context::Loose)) {
                self.guess(formal);
            }
        }
        signature
    }
}
