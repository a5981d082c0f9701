//! Conditions, and the guards among them: where a test holds, the local that it tested is clean.

use super::access_path::Root;
use super::call::{Invocation, Operand};
use super::env::{Binding, BindingId, Env};
use super::file::{KNOWN, Traits};
use super::graph::{Filter, Value};
use super::heap::Place;
use super::shape::Shape;
use super::{Lowerer, deep, regex};
use crate::kind::Kinds;
use crate::summary::{Mode, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, Expr, ExprId, LambdaBody, LocalId, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::{Primitive, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    /// With the assignment that gave it its value. The guard lapses with the next.
    Local(LocalId, BindingId),
    Path(ExprId, Root),
}

/// For these kinds, the subject is no more tainted than the witness.
#[derive(Clone, Copy, PartialEq)]
pub struct Guard {
    pub subject: Subject,
    pub witness: Value,
    pub kinds: Kinds,
    pub mode: Mode,
    /// The result of the test for which it holds.
    pub when: bool,
}

/// Library methods that throw unless their first argument holds.
const ASSERTIONS: [&str; 6] =
    ["checkArgument", "checkState", "verify", "isTrue", "state", "validState"];

/// Each is compared with every later expression.
const MAX_GUARDED_PATHS: usize = 8;

/// By the expression that makes the test.
#[derive(Default)]
pub struct Guards {
    of_tests: FxHashMap<ExprId, SmallVec<[Guard; 2]>>,
    /// What a `Matcher` would show by matching.
    pub of_matchers: FxHashMap<ExprId, Guard>,
    /// What a lambda or method reference shows about its argument by returning `true`.
    of_predicates: FxHashMap<ExprId, SmallVec<[Guard; 2]>>,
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
            Expr::Binary { op: op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right }
                if let Expr::Literal(Constant::Boolean(expected)) = *self.syntax(right) =>
            {
                let when_false = self.branch(left, taint);
                if expected == (op == BinaryOp::Equal) {
                    when_false
                } else {
                    self.switch_to(when_false)
                }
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

    /// The guards of a test that has been lowered, also where its result was kept in a local.
    fn guards_of(&self, test: ExprId) -> SmallVec<[Guard; 2]> {
        let mut found = SmallVec::new();
        // With the result that is of interest, and whether that is the opposite of the whole test's.
        let mut pending: SmallVec<[_; 4]> =
            smallvec![(self.definition(test).unwrap_or(test), None, false)];
        while let Some((part, result, is_negated)) = pending.pop() {
            match *self.syntax(part) {
                Expr::Unary { op: UnaryOp::Not, operand } => {
                    pending.push((operand, result.map(|it: bool| !it), !is_negated))
                }
                Expr::Binary { op: op @ (BinaryOp::And | BinaryOp::Or), left, right } => {
                    let decided = op == BinaryOp::And;
                    if result != Some(!decided) {
                        pending.extend(
                            [left, right].map(|operand| (operand, Some(decided), is_negated)),
                        );
                    }
                }
                _ => {
                    let guards = self.guards.of_tests.get(&part).into_iter().flatten();
                    // Nothing has watched over a path since it was tested.
                    let holding = guards.filter(|guard| {
                        result != Some(!guard.when)
                            && (part == test || matches!(guard.subject, Subject::Local(..)))
                    });
                    found.extend(
                        holding.map(|guard| Guard { when: guard.when != is_negated, ..*guard }),
                    );
                }
            }
        }
        found
    }

    /// What was assigned to the local that an expression names.
    pub fn definition(&self, expr: ExprId) -> Option<ExprId> {
        Some(self.binding(self.local_of(expr)?)?.definition?.expr)
    }

    pub fn apply(&mut self, guards: &[Guard], result: bool) {
        for guard in guards.iter().filter(|guard| guard.when == result) {
            match guard.subject {
                Subject::Local(local, assignment)
                    if self.assignment_of(local) == Some(assignment) =>
                {
                    self.narrow_local(local, guard)
                }
                Subject::Path(..) if self.env.guarded_paths.len() < MAX_GUARDED_PATHS => {
                    self.env.guarded_paths.push(*guard)
                }
                _ => {}
            }
        }
    }

    /// From here on, the value that an expression tested is no more tainted than the witness.
    pub fn narrow(&mut self, tested: ExprId, witness: Value, kinds: Kinds) {
        if let Some(guard) = self.guard(tested, witness, kinds, true) {
            self.apply(&[guard], true);
        }
    }

    fn narrow_local(&mut self, local: LocalId, guard: &Guard) {
        let Some(binding) = self.binding(local).cloned() else { return };
        let value = self.read(binding.shape.place);
        let shape = binding.shape.at(Place::Value(self.narrowed(value, guard)));
        self.bind(local, Binding { shape, ..binding });
    }

    pub fn narrowed(&mut self, value: Value, &Guard { witness, kinds, mode, .. }: &Guard) -> Value {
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
        narrowed
    }

    /// A guard for what an expression tests, in any letter case.
    pub fn guard(
        &mut self,
        mut tested: ExprId,
        witness: Value,
        kinds: Kinds,
        when: bool,
    ) -> Option<Guard> {
        loop {
            tested = match self.syntax(tested) {
                Expr::Assign { op: None, target, .. } => *target,
                Expr::Call(call)
                    if matches!(call.name.as_str(), "toLowerCase" | "toUpperCase")
                        && self.type_of(call.target?).class_name() == Some(KNOWN.string) =>
                {
                    call.target?
                }
                _ => break,
            };
        }
        // An object that can change may be tainted again after the test.
        let subject = if let Some(local) = self.local_of(tested) {
            let shape = self.binding(local)?.shape;
            let can_be_cleaned =
                shape.is(Traits::IMMUTABLE | Traits::OPAQUE) && shape.place != Place::CLEAN;
            Subject::Local(local, self.assignment_of(local).filter(|_| can_be_cleaned)?)
        } else {
            let traits = self.file.form(self.type_of(tested)).1;
            let can_be_cleaned = traits.contains(Traits::IMMUTABLE)
                && !traits.intersects(Traits::HARMLESS | Traits::NULL);
            Subject::Path(tested, can_be_cleaned.then(|| self.root_of(tested))??)
        };
        Some(Guard { subject, witness, kinds, mode: Mode::all(), when })
    }

    /// Notes what a lambda such as `name -> allowed.contains(name)` shows about its parameter.
    pub fn note_predicate(&mut self, lambda: ExprId, params: &[LocalId], test: ExprId) {
        let &[param] = params else { return };
        if *self.type_of(test) == Type::Primitive(Primitive::Boolean) {
            let mut guards = self.guards_of(test);
            guards.retain(|guard| {
                guard.when && matches!(guard.subject, Subject::Local(local, _) if local == param)
            });
            self.guards.of_predicates.insert(lambda, guards);
        }
    }

    /// The same for `allowed::contains`.
    pub fn note_referenced_predicate(&mut self, reference: ExprId, name: Name, receiver: Shape) {
        let is_equality = name == "equals" && receiver.class == KNOWN.string;
        if let Some(members) =
            if is_equality { Some(receiver) } else { self.members(receiver, &name) }
        {
            let (subject, witness) = (Subject::Path(reference, Root::Own), self.contents(members));
            let guard =
                Guard { subject, witness, kinds: Kinds::all(), mode: Mode::all(), when: true };
            self.guards.of_predicates.insert(reference, smallvec![guard]);
        }
    }

    /// A stream or an `Optional` with only what has passed the predicate of this call, if it is a `filter`.
    pub fn as_filtered(&mut self, call: &Call, result: Shape) -> Shape {
        let (&[predicate], 1) = (&*call.args, result.arity) else { return result };
        let element = self.arg(result, 0);
        let is_filter =
            call.name == "filter" && result.is(Traits::IMMUTABLE) && !result.is(Traits::ANNOTATED);
        let Some(guards) = self
            .guards
            .of_predicates
            .remove(&predicate)
            .filter(|_| is_filter && element.is(Traits::IMMUTABLE))
        else {
            return result;
        };
        let all = self.read(element.place);
        let passed = guards.iter().fold(all, |value, guard| self.narrowed(value, guard));
        let element = element.at(self.heap.cell(passed));
        self.with_args(result, &[element])
    }

    /// What a value has to be one of, for a container's method of this name to find it.
    fn members(&mut self, container: Shape, name: &str) -> Option<Shape> {
        match name {
            _ if !container.is(Traits::CONTAINER) => None,
            "contains" => Some(self.element(container)),
            "containsKey" | "containsValue" => {
                let map = self.as_class(container, KNOWN.map);
                Some(if map.arity == 2 {
                    self.arg(map, usize::from(name == "containsValue"))
                } else {
                    map
                })
            }
            _ => None,
        }
    }

    pub fn add_guard(&mut self, test: ExprId, guard: Option<Guard>) {
        if let Some(guard) = guard {
            self.guards.of_tests.entry(test).or_default().push(guard);
        }
    }

    fn add_guard_on(
        &mut self,
        test: ExprId,
        tested: ExprId,
        witness: Value,
        kinds: Kinds,
        when: bool,
    ) {
        let guard = self.guard(tested, witness, kinds, when);
        self.add_guard(test, guard);
    }

    fn add_equality(&mut self, test: ExprId, sides: [(Shape, ExprId); 2], when: bool) {
        for (tested, (other, other_expr)) in [(sides[0].1, sides[1]), (sides[1].1, sides[0])] {
            let kinds = match other.is(Traits::CHARS) {
                true => self
                    .constant_string(other_expr)
                    .map(|text| regex::safe_with(regex::Characters::of(&text)))
                    .unwrap_or_default(),
                false => Kinds::all(),
            };
            if let Some(guard) = self.guard(tested, None, kinds, when) {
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
                    true => self.add_guard_on(id, tested, None, model.validated, true),
                    false => self.narrow(tested, None, model.validated),
                }
            }
        }
        if callee.id.class.starts_with("java.util.regex.") || call.name == "matches" {
            self.note_match(id, call, callee.id.class.as_str());
        } else if let Some(&test) =
            call.args.first().filter(|_| ASSERTIONS.contains(&call.name.as_str()))
        {
            self.apply(&self.guards_of(test), true);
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
                return only
                    .expr()
                    .map_or((), |tested| self.add_guard_on(id, tested, None, Kinds::all(), true));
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
            name @ ("contains" | "containsKey" | "containsValue") => {
                let Some(members) = self.members(first.shape, name) else { return };
                let Some(guard) = self.guard(second_expr, None, Kinds::all(), true) else { return };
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
                    self.add_guard_on(id, tested, witness, Kinds::PATH, true);
                }
            }
            _ => {}
        }
    }

    /// `allowed.stream().anyMatch(each -> each.equals(value))`, or with `value::equals`.
    fn note_search(&mut self, id: ExprId, stream: Shape, predicate: ExprId, when: bool) {
        match *self.syntax(predicate) {
            Expr::Lambda { body: LambdaBody::Expr(test), .. } => {
                for guard in self
                    .guards_of(test)
                    .into_iter()
                    .filter(|guard| guard.when && matches!(guard.subject, Subject::Local(..)))
                {
                    self.add_guard(id, Some(Guard { when, ..guard }));
                }
            }
            Expr::MethodRef { target, name }
                if matches!(name.as_str(), "equals" | "equalsIgnoreCase") =>
            {
                let witness = self.contents(stream);
                self.add_guard_on(id, target, witness, Kinds::all(), when);
            }
            _ => {}
        }
    }
}
