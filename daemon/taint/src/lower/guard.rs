//! Conditions, and the guards among them: where a test holds, the local that it tested is clean.

use super::call::{Invocation, Operand};
use super::env::{Binding, BindingId, Env};
use super::file::{KNOWN, Traits};
use super::graph::{Filter, Value};
use super::heap::Place;
use super::shape::Shape;
use super::{Lowerer, deep};
use crate::kind::Kinds;
use crate::summary::{Mode, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, Expr, ExprId, LambdaBody, LocalId, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::{Primitive, Type};

/// For these kinds, the local is no more tainted than the witness.
#[derive(Clone, Copy)]
pub struct Guard {
    pub local: LocalId,
    /// The guard lapses when the local is assigned again.
    pub assignment: BindingId,
    pub witness: Value,
    pub kinds: Kinds,
    pub mode: Mode,
    /// The result of the test for which it holds.
    pub when: bool,
}

/// By the expression that makes the test.
#[derive(Default)]
pub struct Guards {
    of_tests: FxHashMap<ExprId, SmallVec<[Guard; 2]>>,
    /// What a `Matcher` would show by matching.
    pub of_matchers: FxHashMap<ExprId, Guard>,
    /// The concatenations that are past the host, if they are addresses.
    pub fixed_hosts: FxHashSet<ExprId>,
}

impl<'a> Lowerer<'a, '_> {
    /// Lowers a condition. The current path becomes that on which it holds; the other is returned.
    pub fn test(&mut self, condition: ExprId) -> Env {
        self.branch(condition, &mut None)
    }

    /// The taint of a `!`, `&&` or `||`.
    pub fn condition_value(&mut self, condition: ExprId) -> Value {
        let mut taint = None;
        let when_false = self.branch(condition, &mut taint);
        self.join_path(when_false);
        taint
    }

    pub fn branch(&mut self, condition: ExprId, taint: &mut Value) -> Env {
        if !self.env.is_reachable {
            return Env::default();
        }
        deep(|| match *self.syntax(condition) {
            Expr::Unary { op: UnaryOp::Not, operand } => {
                let when_false = self.branch(operand, taint);
                self.switch_to(when_false)
            }
            Expr::Binary { op: BinaryOp::And, left, right } => {
                let (left_fails, right_fails) =
                    (self.branch(left, taint), self.branch(right, taint));
                self.narrow_to_range(BinaryOp::And, left, right);
                self.joined(left_fails, right_fails)
            }
            Expr::Binary { op: BinaryOp::Or, left, right } => {
                let left_fails = self.branch(left, taint);
                let left_holds = self.switch_to(left_fails);
                let both_fail = self.branch(right, taint);
                let right_holds = self.switch_to(both_fail);
                self.narrow_to_range(BinaryOp::Or, left, right);
                let both_fail = self.switch_to(right_holds);
                self.join_path(left_holds);
                both_fail
            }
            _ => self.simple_branch(condition, taint),
        })
    }

    fn simple_branch(&mut self, condition: ExprId, taint: &mut Value) -> Env {
        match self.constant(condition) {
            Some(Constant::Boolean(true)) => return Env::default(),
            Some(Constant::Boolean(false)) => return self.leave(),
            _ => {}
        }
        let shape = self.expr(condition);
        let value = self.read(shape.place);
        *taint = self.graph.join(*taint, value);
        let guards = self.guards_of(condition);
        let when_true = self.fork();
        self.apply(&guards, false);
        let when_false = self.switch_to(when_true);
        self.apply(&guards, true);
        when_false
    }

    /// The guards of a test, also where its result was kept in a local.
    fn guards_of(&self, test: ExprId) -> SmallVec<[Guard; 2]> {
        let (mut test, mut is_negated) = (self.definition(test).unwrap_or(test), false);
        while let Expr::Unary { op: UnaryOp::Not, operand } = *self.syntax(test) {
            (test, is_negated) = (operand, !is_negated);
        }
        let guards = self.guards.of_tests.get(&test).into_iter().flatten();
        guards.map(|guard| Guard { when: guard.when != is_negated, ..*guard }).collect()
    }

    /// What was assigned to the local that an expression names.
    pub fn definition(&self, expr: ExprId) -> Option<ExprId> {
        Some(self.binding(self.local_of(expr)?)?.definition?.expr)
    }

    pub fn apply(&mut self, guards: &[Guard], result: bool) {
        for guard in guards.iter().filter(|guard| guard.when == result) {
            if self.assignment_of(guard.local) == Some(guard.assignment) {
                self.narrow_local(guard);
            }
        }
    }

    /// From here on, the value that an expression tested is no more tainted than the witness.
    pub fn narrow(&mut self, tested: ExprId, witness: Value, kinds: Kinds) {
        if let Some(guard) = self.guard(tested, witness, kinds, true) {
            self.apply(&[guard], true);
        }
    }

    fn narrow_local(&mut self, &Guard { local, witness, kinds, mode, .. }: &Guard) {
        let Some(binding) = self.binding(local).cloned() else { return };
        let value = self.read(binding.shape.place);
        let mut narrowed = witness.and_then(|witness| {
            self.graph.through(
                value,
                NodeKind::Guarded { witness },
                self.pos,
                Filter { kinds, mode },
            )
        });
        for untested in [Filter::of(!kinds), Filter { kinds, mode: !mode }] {
            let untested = self.graph.filtered(value, untested);
            narrowed = self.graph.join(narrowed, untested);
        }
        self.bind(local, Binding { shape: binding.shape.at(Place::Value(narrowed)), ..binding });
    }

    /// A guard for the local that an expression tests, in any letter case.
    pub fn guard(
        &self,
        mut tested: ExprId,
        witness: Value,
        kinds: Kinds,
        when: bool,
    ) -> Option<Guard> {
        while let Expr::Call(call) = self.syntax(tested)
            && matches!(call.name.as_str(), "toLowerCase" | "toUpperCase")
            && self.type_of(call.target?).class_name() == Some(KNOWN.string)
        {
            tested = call.target?;
        }
        let local = self.local_of(tested)?;
        // An object that can change may be tainted again after the test.
        let shape = self.binding(local)?.shape;
        let can_be_cleaned =
            shape.is(Traits::IMMUTABLE | Traits::OPAQUE) && shape.place != Place::CLEAN;
        can_be_cleaned.then_some(Guard {
            local,
            assignment: self.assignment_of(local)?,
            witness,
            kinds,
            mode: Mode::all(),
            when,
        })
    }

    pub fn add_guard(&mut self, test: ExprId, guard: Option<Guard>) {
        if let Some(guard) = guard {
            self.guards.of_tests.entry(test).or_default().push(guard);
        }
    }

    fn add_equality(&mut self, test: ExprId, sides: [(Shape, ExprId); 2], when: bool) {
        for (tested, other) in [(sides[0].1, sides[1].0), (sides[1].1, sides[0].0)] {
            if let Some(guard) = self.guard(tested, None, Kinds::all(), when) {
                let witness = self.contents(other);
                self.add_guard(test, Some(Guard { witness, ..guard }));
            }
        }
    }

    pub fn note_comparison(&mut self, test: ExprId, op: BinaryOp, sides: [(Shape, ExprId); 2]) {
        // Comparing two variable numbers is too common, and too seldom a guard, to be worth the nodes.
        let is_telling = |(shape, _): &(Shape, ExprId)| {
            shape.place == Place::CLEAN || shape.class == KNOWN.string
        };
        if matches!(op, BinaryOp::Equal | BinaryOp::NotEqual) && sides.iter().any(is_telling) {
            self.add_equality(test, sides, op == BinaryOp::Equal);
        }
    }

    /// Notes what a library call, which has just been lowered, shows about its operands.
    pub fn note_guards(&mut self, id: ExprId, call: &'a Call, invocation: &Invocation) {
        let owner = call.target.and_then(|target| self.type_of(target).class_name());
        let callee = match self.meaning(id) {
            Meaning::Call(resolved) => self.file.callee(owner, resolved.method),
            _ => None,
        };
        let Some(callee) = callee.filter(|callee| !callee.has_slots) else { return };
        let receiver = invocation.receiver.filter(|_| call.target.is_some());
        let is_test = *invocation.result == Type::Primitive(Primitive::Boolean);
        if let Some(model) = &callee.model {
            let params = model.params.iter().zip(&invocation.args);
            for (model, operand) in
                params.chain(receiver.as_ref().map(|receiver| (&model.receiver, receiver)))
            {
                let Some(tested) = operand.expr().filter(|_| !model.validated.is_empty()) else {
                    continue;
                };
                match is_test {
                    true => self.add_guard(id, self.guard(tested, None, model.validated, true)),
                    false => self.narrow(tested, None, model.validated),
                }
            }
        }
        if callee.id.class.starts_with("java.util.regex.") || call.name == "matches" {
            self.note_match(id, call, callee.id.class.as_str());
        } else if is_test {
            let operands: SmallVec<[Operand; 3]> =
                receiver.iter().chain(&invocation.args).copied().collect();
            self.note_test(id, call, &operands, receiver.is_some());
        }
    }

    fn note_test(&mut self, id: ExprId, call: &'a Call, operands: &[Operand], has_receiver: bool) {
        let (first, second) = match *operands {
            [only]
                if only.shape.class == KNOWN.string && has_receiver && call.name == "isEmpty" =>
            {
                return self.add_guard(
                    id,
                    only.expr().and_then(|tested| self.guard(tested, None, Kinds::all(), true)),
                );
            }
            [first, second] => (first, second),
            _ => return,
        };
        let (Some(first_expr), Some(second_expr)) = (first.expr(), second.expr()) else { return };
        match call.name.as_str() {
            "equals" | "equal" | "equalsIgnoreCase" | "contentEquals" => {
                self.add_equality(
                    id,
                    [(first.shape, first_expr), (second.shape, second_expr)],
                    true,
                );
            }
            "contains" | "containsKey" | "containsValue" if first.shape.is(Traits::CONTAINER) => {
                let Some(guard) = self.guard(second_expr, None, Kinds::all(), true) else { return };
                let members = match call.name.as_str() {
                    "contains" => self.element(first.shape),
                    name => {
                        let map = self.as_class(first.shape, KNOWN.map);
                        if map.arity == 2 {
                            self.arg(map, usize::from(name == "containsValue"))
                        } else {
                            map
                        }
                    }
                };
                let witness = self.contents(members);
                self.add_guard(id, Some(Guard { witness, ..guard }));
            }
            name @ ("anyMatch" | "noneMatch") => {
                self.note_search(id, first.shape, second_expr, name == "anyMatch")
            }
            "startsWith"
                if first.shape.class == KNOWN.path || self.ends_with_separator(second_expr) =>
            {
                let witness = self.contents(second.shape);
                for tested in self.normalized_locals(first_expr) {
                    self.add_guard(id, self.guard(tested, witness, Kinds::PATH, true));
                }
            }
            _ => {}
        }
    }

    /// `allowed.stream().anyMatch(each -> each.equals(value))`, or with `value::equals`.
    fn note_search(&mut self, id: ExprId, stream: Shape, predicate: ExprId, when: bool) {
        match *self.syntax(predicate) {
            Expr::Lambda { body: LambdaBody::Expr(test), .. } => {
                for guard in self.guards_of(test).into_iter().filter(|guard| guard.when) {
                    self.add_guard(id, Some(Guard { when, ..guard }));
                }
            }
            Expr::MethodRef { target, name }
                if matches!(name.as_str(), "equals" | "equalsIgnoreCase") =>
            {
                let witness = self.contents(stream);
                self.add_guard(id, self.guard(target, witness, Kinds::all(), when));
            }
            _ => {}
        }
    }
}
