//! Finishes an expression once its target is known (JLS 18.5.2.2).
//!
//! The calls nested in it are inferred together. A lambda or method reference that needs its parameter types
//! waits until those can be solved with the least loss.

use super::Resolver;
use super::argument::{Arg, Call, Lambda, Reference};
use super::inference::{InferenceVar, Variables, free_variables};
use super::members::Function;
use super::subtype::Context;
use super::ty::{Ty, TyList};
use crate::program::with_stack;
use crate::typed::{Meaning, MethodReference};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ptr;

#[derive(Default)]
struct Inference<'a> {
    calls: SmallVec<[&'a Call<'a>; 2]>,
    /// Types whose variables must all have values in the end.
    open: TyList<'a>,
    waiting: Vec<Waiting<'a>>,
}

struct Waiting<'a> {
    arg: Arg<'a>,
    target: Ty<'a>,
    /// What must be solved first.
    inputs: &'a [Ty<'a>],
    /// What it will tell more about.
    output: Ty<'a>,
}

impl<'a> Resolver<'a> {
    /// Returns the type of the expression. `Void` stands for no target.
    pub fn complete(&mut self, arg: Arg<'a>, target: Ty<'a>) -> Ty<'a> {
        let expr = match arg {
            Arg::Typed(ty) => return ty,
            Arg::Branches(expr, branches) if matches!(target, Ty::Void | Ty::Unknown) => {
                let types: TyList =
                    with_stack(|| branches.iter().map(|&arg| self.complete(arg, target)).collect());
                let ty = self.common_type(&types);
                return self.typed(expr, ty);
            }
            Arg::Branches(expr, _)
            | Arg::Call(&Call { expr, .. })
            | Arg::Lambda(&Lambda { expr, .. })
            | Arg::Reference(&Reference { expr, .. }) => expr,
        };
        let mut inference = Inference::default();
        self.constrain(arg, target, &mut inference);
        while !inference.waiting.is_empty() {
            let next = inference.waiting.remove(next_to_wake(&inference.waiting));
            self.types.solve(next.inputs);
            self.constrain(next.arg, next.target, &mut inference);
        }
        self.types.solve(&inference.open);
        for call in inference.calls {
            self.finish_call(call);
        }
        self.expr_types[expr.index()]
    }

    fn constrain(&mut self, arg: Arg<'a>, target: Ty<'a>, inference: &mut Inference<'a>) {
        let types = self.types;
        let relate = || {
            if !matches!(target, Ty::Void) {
                types.attempt(|| types.suits(arg, target, Context::Assignment));
            }
        };
        with_stack(|| match arg {
            Arg::Typed(_) if target.is_open() => relate(),
            Arg::Typed(_) => {}
            Arg::Call(call) => {
                if !call.has_target.get()
                    && call.signature.result.is_open()
                    && !call.signature.is_unchecked
                {
                    relate();
                }
                inference.open.extend_from_slice(call.signature.type_args);
                inference.open.push(call.signature.result);
                for (index, &arg) in call.args.iter().enumerate() {
                    if !matches!(arg, Arg::Typed(_)) {
                        self.constrain(
                            arg,
                            call.signature.formal(index, call.choice.phase),
                            inference,
                        );
                    }
                }
                inference.calls.push(call);
            }
            Arg::Branches(expr, branches) => {
                branches.iter().for_each(|&branch| self.constrain(branch, target, inference));
                self.typed(expr, if matches!(target, Ty::Void) { Ty::Unknown } else { target });
            }
            Arg::Lambda(lambda) => {
                let function = types.lambda_function(lambda, target);
                if !wait(arg, target, function, lambda.explicit.is_none(), self, inference) {
                    self.constrain_lambda(lambda, target, function, inference);
                }
            }
            Arg::Reference(reference) => {
                let function = types.function(target);
                let is_ready = reference.is_exact
                    && function.is_some_and(|f| {
                        types.probe(|| types.referent(reference, f.params)).is_some()
                    });
                if !wait(arg, target, function, !is_ready, self, inference) {
                    self.constrain_reference(reference, target, function, inference);
                }
            }
        });
    }

    /// Records the type of a lambda or method reference.
    fn record_target(
        &mut self,
        expr: crate::ir::ExprId,
        target: Ty<'a>,
        function: Option<Function<'a>>,
    ) {
        let ty = match (target.resolved(), function) {
            (Ty::Class(_), Some(function)) => Ty::Class(function.interface),
            (Ty::Void, _) => Ty::Unknown,
            (target, _) => target,
        };
        if function.is_none() {
            self.types.guess(target);
        }
        self.typed(expr, ty);
    }

    fn constrain_lambda(
        &mut self,
        lambda: &'a Lambda<'a>,
        target: Ty<'a>,
        function: Option<Function<'a>>,
        inference: &mut Inference<'a>,
    ) {
        let types = self.types;
        let function = function.filter(|function| function.params.len() == lambda.params.len());
        self.record_target(lambda.expr, target, function);
        if let Some(function) = function {
            self.bodies.meanings[lambda.expr.index()] = Meaning::Lambda(function.method.id());
        }
        let results = match (lambda.explicit, function) {
            (Some(explicit), Some(function)) => {
                types.attempt(|| types.explicit_parameters_suit(explicit, function, target));
                explicit.results
            }
            (Some(explicit), None) => explicit.results,
            (None, _) => {
                let params = function.map_or(&[][..], |function| function.params);
                self.lambda_body(lambda.params, params, lambda.body, lambda.scope)
            }
        };
        let wanted = function.map_or(Ty::Unknown, |function| function.result);
        for &result in results {
            // A call with no bearing on the enclosing ones is finished on its own, as `javac` does.
            if wanted.is_open() {
                self.constrain(result, wanted, inference);
            } else {
                self.complete(result, wanted);
            }
        }
    }

    fn constrain_reference(
        &mut self,
        reference: &'a Reference<'a>,
        target: Ty<'a>,
        function: Option<Function<'a>>,
        inference: &mut Inference<'a>,
    ) {
        let types = self.types;
        self.record_target(reference.expr, target, function);
        let referent = match function {
            Some(function) => {
                let params: TyList =
                    function.params.iter().map(|&param| types.settled(param)).collect();
                types.referent(reference, &params)
            }
            None => types.sole_referent(reference),
        };
        let mut meaning = MethodReference {
            implements: function.map(|function| function.method.id()),
            target: None,
            is_unbound: false,
            result: Default::default(),
        };
        if let Some(function) = function {
            types.attempt(|| match &referent {
                Some(referent) => types.referent_suits(referent, function),
                None => types.guess(function.result),
            });
        }
        if let Some(referent) = referent {
            meaning.is_unbound = referent.is_unbound;
            meaning.target = referent.target.map(|(choice, signature)| {
                inference.open.extend_from_slice(signature.type_args);
                self.invocation(reference.expr, choice, signature, None)
            });
            inference.open.push(referent.result);
            self.reference_results.push((reference.expr, referent.result));
        }
        self.bodies.meanings[reference.expr.index()] = Meaning::MethodRef(Box::new(meaning));
    }
}

/// Puts a lambda or method reference aside if its target, or the parameter types that it needs, are open.
fn wait<'a>(
    arg: Arg<'a>,
    target: Ty<'a>,
    function: Option<Function<'a>>,
    needs_params: bool,
    resolver: &Resolver<'a>,
    inference: &mut Inference<'a>,
) -> bool {
    let types = resolver.types;
    let (inputs, output) = match function {
        Some(function) if needs_params => (function.params, function.result),
        None if matches!(target.resolved(), Ty::Infer(_)) => (types.list([target]), Ty::Void),
        _ => return false,
    };
    let must_wait = !inputs.iter().all(|&input| types.is_proper(input));
    if must_wait {
        inference.waiting.push(Waiting { arg, target, inputs, output });
    }
    must_wait
}

/// The first whose inputs no other's output can influence.
fn next_to_wake(waiting: &[Waiting]) -> usize {
    if waiting.len() == 1 {
        return 0;
    }
    let inputs = |index: usize| free_variables(waiting[index].inputs.iter().copied());
    if let Some(ready) = (0..waiting.len()).find(|&index| inputs(index).is_empty()) {
        return ready;
    }
    let mut producers = FxHashMap::<_, SmallVec<[usize; 2]>>::default();
    for (index, one) in waiting.iter().enumerate() {
        for variable in free_variables([one.output]) {
            producers.entry(ptr::from_ref(variable)).or_default().push(index);
        }
    }
    let is_independent = |&index: &usize| {
        !reaches(inputs(index), |variable| {
            producers
                .get(&ptr::from_ref(variable))
                .is_some_and(|all| all.iter().any(|&other| other != index))
        })
    };
    (0..waiting.len()).find(is_independent).unwrap_or(0)
}

/// Whether one of the variables, or one that they depend on, is sought.
fn reaches<'a>(
    mut pending: Variables<'a>,
    is_sought: impl Fn(&'a InferenceVar<'a>) -> bool,
) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(variable) = pending.pop() {
        if is_sought(variable) {
            return true;
        }
        if seen.insert(ptr::from_ref(variable)) {
            pending.extend(variable.dependencies());
        }
    }
    false
}
