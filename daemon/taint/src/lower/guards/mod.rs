//! What tests and other operations show about a text or a path: where a guard holds, its subject is clean.
//!
//! It is told of code that has been lowered, and reads its syntax. It lowers nothing, and knows no statements.

mod access_path;
mod address;
mod comparison;
mod path_guard;
mod predicate;
mod regex;
mod text_guard;
mod validator;

use crate::kind::Kinds;
use crate::lower::code::Code;
use crate::lower::declarations::{Declarations, KNOWN, Traits};
use crate::lower::flow::{Filter, Flows, Place, Value};
use crate::lower::locals::{Binding, BindingId, Locals};
use crate::summary::{Mode, NodeKind};
use access_path::Root;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, LocalId, UnaryOp};
use validator::TestedParams;

pub use regex::safe_if_matched_before_decoding;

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

/// Each is compared with every later expression.
const MAX_GUARDED_PATHS: usize = 8;

#[derive(Default)]
pub struct Guards {
    /// By the expression that makes the test.
    of_tests: FxHashMap<ExprId, SmallVec<[Guard; 2]>>,
    /// What a `Matcher` would show by matching.
    of_matchers: FxHashMap<ExprId, Guard>,
    /// What a lambda or method reference shows about its argument by returning `true`.
    of_predicates: FxHashMap<ExprId, SmallVec<[Guard; 2]>>,
    /// The concatenations that are past the host, if they are addresses.
    fixed_hosts: FxHashSet<ExprId>,
    /// Those that hold on the current path and are not about a local.
    on_paths: Vec<Guard>,
    tested: TestedParams,
}

/// The guards at work on the locals and flows of a method.
pub struct Guarding<'a, 'w> {
    code: Code<'a>,
    decls: &'a Declarations<'a>,
    flows: &'w mut Flows<'a>,
    locals: &'w mut Locals<'a>,
    guards: &'w mut Guards,
}

impl Guards {
    pub fn on<'a, 'w>(
        &'w mut self,
        flows: &'w mut Flows<'a>,
        locals: &'w mut Locals<'a>,
    ) -> Guarding<'a, 'w> {
        Guarding { code: locals.code(), decls: flows.decls(), flows, locals, guards: self }
    }

    pub fn fork(&self) -> Vec<Guard> {
        self.on_paths.clone()
    }

    pub fn switch_to(&mut self, on_paths: Vec<Guard>) -> Vec<Guard> {
        std::mem::replace(&mut self.on_paths, on_paths)
    }

    /// Anything but a local may have changed.
    pub fn forget_paths(&mut self) {
        self.on_paths.clear();
    }
}

impl Guarding<'_, '_> {
    /// The guards of a test that has been lowered, also where its result was kept in a local.
    pub fn guards_of(&self, test: ExprId) -> SmallVec<[Guard; 2]> {
        let mut found = SmallVec::new();
        // With the result that is of interest, and whether that is the opposite of the whole test's.
        let mut pending: SmallVec<[_; 4]> =
            smallvec![(self.locals.definition(test).unwrap_or(test), None, false)];
        while let Some((part, result, is_negated)) = pending.pop() {
            match *self.code.syntax(part) {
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

    pub fn apply(&mut self, guards: &[Guard], result: bool) {
        for guard in guards.iter().filter(|guard| guard.when == result) {
            match guard.subject {
                Subject::Local(local, assignment)
                    if self.locals.assignment_of(local) == Some(assignment) =>
                {
                    self.narrow_local(local, guard)
                }
                Subject::Path(..) if self.guards.on_paths.len() < MAX_GUARDED_PATHS => {
                    self.guards.on_paths.push(*guard)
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
        let Some(binding) = self.locals.binding(local).cloned() else { return };
        let value = self.flows.read(binding.shape.place);
        let shape = binding.shape.at(Place::Value(self.narrowed(value, guard)));
        self.locals.bind(local, Binding { shape, ..binding });
    }

    fn narrowed(&mut self, value: Value, &Guard { witness, kinds, mode, .. }: &Guard) -> Value {
        let mut narrowed = witness.and_then(|witness| {
            self.flows.through(
                value,
                NodeKind::Guarded { witness },
                self.flows.pos(),
                Filter { kinds, mode },
            )
        });
        for untested in [Filter::of(!kinds), Filter { kinds, mode: !mode }] {
            let untested = self.flows.filtered(value, untested);
            narrowed = self.flows.join(narrowed, untested);
        }
        narrowed
    }

    /// A guard for what an expression tests, in any letter case.
    fn guard(
        &mut self,
        mut tested: ExprId,
        witness: Value,
        kinds: Kinds,
        when: bool,
    ) -> Option<Guard> {
        loop {
            tested = match self.code.syntax(tested) {
                Expr::Assign { op: None, target, .. } => *target,
                Expr::Call(call)
                    if matches!(call.name.as_str(), "toLowerCase" | "toUpperCase")
                        && self.code.type_of(call.target?).class_name() == Some(KNOWN.string) =>
                {
                    call.target?
                }
                _ => break,
            };
        }
        // An object that can change may be tainted again after the test.
        let subject = if let Some(local) = self.code.local_of(tested) {
            let shape = self.locals.binding(local)?.shape;
            let can_be_cleaned =
                shape.is(Traits::IMMUTABLE | Traits::OPAQUE) && shape.place != Place::CLEAN;
            Subject::Local(local, self.locals.assignment_of(local).filter(|_| can_be_cleaned)?)
        } else {
            let traits = self.decls.form(self.code.type_of(tested)).1;
            let can_be_cleaned = traits.contains(Traits::IMMUTABLE)
                && !traits.intersects(Traits::HARMLESS | Traits::NULL);
            Subject::Path(tested, can_be_cleaned.then(|| self.root_of(tested))??)
        };
        Some(Guard { subject, witness, kinds, mode: Mode::all(), when })
    }

    fn add_guard(&mut self, test: ExprId, guard: Option<Guard>) {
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
}
