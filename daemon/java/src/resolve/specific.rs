//! Which of several applicable methods is the most specific (JLS 15.12.2.5, 18.5.4).

use super::argument::Arg;
use super::overload::{Candidate, Phase, Role, Signature};
use super::ty::{Ty, Types};
use crate::ir::Modifiers;
use crate::program::with_stack;
use crate::types::Type;

impl<'a> Types<'a> {
    /// Where Java would call it ambiguous, the first that no other beats.
    pub fn most_specific(
        &self,
        candidates: &[Candidate<'a>],
        args: &[Arg<'a>],
        phase: Phase,
    ) -> Option<Candidate<'a>> {
        let as_specific = |a, b| self.probe(|| self.is_as_specific(a, b, args, phase));
        candidates.iter().copied().reduce(|best, other| {
            let is_better = as_specific(other, best)
                && (!as_specific(best, other) || self.wins_tie(other, best));
            if is_better { other } else { best }
        })
    }

    /// The parts of an intersection can each have the method.
    fn wins_tie(&self, a: Candidate<'a>, b: Candidate<'a>) -> bool {
        let result = |candidate| self.erasure(self.signature(candidate, &[]).result);
        a.method.owner != b.method.owner
            && (self.is_subclass(a.method.owner, b.method.owner)
                || b.method.is(Modifiers::ABSTRACT)
                    && !self.is_surely_subtype(result(b), result(a)))
    }

    fn is_as_specific(
        &self,
        a: Candidate<'a>,
        b: Candidate<'a>,
        args: &[Arg<'a>],
        phase: Phase,
    ) -> bool {
        let bindings = self.with_own_variables(a.method, self.site_bindings(a));
        let params =
            a.method.info.params.iter().map(|param| self.instantiate(&param.ty.ty, bindings));
        let second = self.signature(b, &[]);
        let first = Signature { params: self.list(params), ..second };
        let count = args.len().max(first.params.len()).max(second.params.len());
        self.guessed.set(false);
        (0..count).all(|index| {
            let (mine, theirs) = (first.formal(index, phase), second.formal(index, phase));
            match args.get(index) {
                Some(&arg) => self.is_more_specific(mine, theirs, arg),
                None => self.is_declared_subtype(mine, theirs),
            }
        })
    }

    fn is_more_specific(&self, mine: Ty<'a>, theirs: Ty<'a>, arg: Arg<'a>) -> bool {
        if self.are_unrelated_functional_interfaces(mine, theirs) && has_known_parameters(arg) {
            return self.is_better_function(mine, theirs, arg);
        }
        self.is_declared_subtype(mine, theirs)
    }

    fn are_unrelated_functional_interfaces(&self, a: Ty<'a>, b: Ty<'a>) -> bool {
        self.functional_interface(a).zip(self.functional_interface(b)).is_some_and(
            |((a, _), (b, _))| {
                !self.is_subclass(a.symbol, b.symbol) && !self.is_subclass(b.symbol, a.symbol)
            },
        )
    }

    fn is_better_function(&self, mine: Ty<'a>, theirs: Ty<'a>, arg: Arg<'a>) -> bool {
        if let Arg::Branches(_, branches) = arg {
            return with_stack(|| {
                branches.iter().all(|&branch| self.is_more_specific(mine, theirs, branch))
            });
        }
        let functions =
            (self.function(mine), self.function(self.capture(mine)), self.function(theirs));
        let (Some(plain), Some(captured), Some(other)) = functions else { return false };
        if !plain.params.iter().zip(other.params).all(|(&a, &b)| self.is_same(a, b)) {
            return false;
        }
        let (mine, theirs) = (captured.result, other.result);
        if matches!(mine, Ty::Void) || matches!(theirs, Ty::Void) {
            return matches!(theirs, Ty::Void);
        }
        let differ_in_boxing = mine.is_primitive() != theirs.is_primitive();
        match arg {
            Arg::Reference(reference) if differ_in_boxing => {
                let returns_primitive = reference.candidates.first().is_some_and(|target| {
                    target.role == Role::Method
                        && matches!(target.method.info.result.ty, Type::Primitive(_))
                });
                returns_primitive == mine.is_primitive()
            }
            Arg::Lambda(lambda) => match lambda.explicit.map_or(&[][..], |lambda| lambda.results) {
                [] => self.is_declared_subtype(mine, theirs),
                results => results.iter().all(|&result| match result {
                    _ if !differ_in_boxing => {
                        with_stack(|| self.is_more_specific(mine, theirs, result))
                    }
                    Arg::Typed(ty) => ty.is_primitive() == mine.is_primitive(),
                    _ => !mine.is_primitive(),
                }),
            },
            _ => self.is_declared_subtype(mine, theirs),
        }
    }
}

fn has_known_parameters(arg: Arg) -> bool {
    match arg {
        Arg::Lambda(lambda) => lambda.explicit.is_some(),
        Arg::Reference(reference) => reference.is_exact,
        Arg::Branches(..) => true,
        Arg::Typed(_) | Arg::Call(_) => false,
    }
}
