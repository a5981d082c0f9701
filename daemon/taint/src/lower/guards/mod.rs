//! What tests and other operations show about a text or a path: where a guard holds, its subject is clean.
//!
//! It is told of code that has been lowered, and reads its syntax. It lowers nothing, and knows no statements.

mod access_path;
mod address;
mod characters;
mod comparison;
mod emptiness;
mod facts;
mod joining;
mod path_guard;
mod predicate;
mod regex;
mod replacement;
mod text_guard;
mod unknown_test;
mod validator;

use crate::kind::Kinds;
use crate::lower::code::Code;
use crate::lower::declarations::{Declarations, Traits};
use crate::lower::flow::{Flows, Place, Value};
use crate::lower::locals::{Binding, BindingId, Locals, TextFacts};
use crate::summary::{Mode, NodeId};
use access_path::Root;
use joining::Joining;
use path_guard::Containment;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, LocalId, UnaryOp};
use validator::Reports;

pub use regex::safe_if_matched_before_decoding;

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    /// With the assignment that gave it its value. The guard lapses with the next.
    Local(LocalId, BindingId),
    /// With the time of the test, since which the locals in it have to be unchanged.
    Path(ExprId, Root, BindingId),
}

/// For these kinds, the subject is no more tainted than the witness.
#[derive(Clone, Copy, PartialEq)]
pub struct Guard {
    pub subject: Subject,
    pub witness: Value,
    pub kinds: Kinds,
    pub mode: Mode,
    pub shows: TextFacts,
    /// What it shows takes no taint away by itself.
    pub is_latent: bool,
    /// The kinds for which the test may or may not be enough.
    pub doubted: Kinds,
    /// The result of the test for which it holds.
    pub when: bool,
}

impl Guard {
    /// One that shows nothing yet.
    fn on(subject: Subject, when: bool) -> Guard {
        let (witness, kinds, shows, is_latent, doubted) = Default::default();
        Guard { subject, witness, kinds, mode: Mode::all(), shows, is_latent, doubted, when }
    }

    fn for_scan(self) -> Guard {
        Guard { mode: Mode::SCAN, ..self }
    }

    fn only_doubts(&self) -> bool {
        self.kinds.is_empty() && self.shows == TextFacts::default()
    }

    /// What is left of it once its subject may have changed, but probably has not.
    fn shaken(self) -> Guard {
        let mut doubted = self.kinds | self.doubted;
        doubted |= facts::safe_for(self.shows) | facts::partly_safe_for(self.shows);
        Guard { doubted: doubted & Kinds::NAMED, ..Guard::on(self.subject, self.when) }
    }

    fn only_shows(&self) -> bool {
        self.kinds.is_empty() && self.doubted.is_empty() && !self.is_latent
    }

    /// What is left of it where another path, on which these guards hold, runs into its own.
    pub fn shared_with(self, others: &[Guard]) -> Option<Guard> {
        let is_alike = |other: &&Guard| other.subject == self.subject && other.only_shows();
        match others.iter().find(is_alike) {
            Some(other) if self.only_shows() => {
                Some(Guard { shows: self.shows.or(other.shows), ..self })
            }
            _ => others.contains(&self).then_some(self),
        }
    }
}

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
    /// What is known of the texts that calls and operators have made.
    texts: FxHashMap<ExprId, TextFacts>,
    /// What a call of the sources returns, unless it is a helper for replacing.
    of_replacers: FxHashMap<ExprId, NodeId>,
    /// Builders, each with the text that a loop has escaped into it, and the time of that.
    lengthened_copies: Vec<(LocalId, LocalId, BindingId)>,
    /// By the expression that joins a name to a folder.
    joinings: FxHashMap<ExprId, Joining>,
    joined_locals: Vec<(LocalId, BindingId, Joining)>,
    /// By their bits in [`TextFacts::containments`].
    containments: Vec<Containment>,
    reports: Reports,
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
        self.on_paths.retain(Guard::only_doubts);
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
                Subject::Path(tested, ..) => self.guard_path(tested, *guard),
                _ => continue,
            }
            self.narrow_joined_locals(guard.subject);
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
        let (mut shape, facts) = (binding.shape, binding.facts.and(guard.shows));
        if !guard.only_shows() || facts != binding.facts {
            let value = self.flows.read(shape.place);
            let left = self.guarded(value, binding.facts, guard);
            if left != value {
                shape = shape.at(Place::Value(left));
            }
            self.locals.bind(local, Binding { shape, facts, ..binding });
        }
    }

    /// What a guard leaves of the taint of a value with these facts.
    fn guarded(&mut self, value: Value, facts: TextFacts, guard: &Guard) -> Value {
        let mut left = self.narrowed(value, guard.witness, guard.kinds, guard.mode);
        if !guard.is_latent {
            left = self.limited(left, facts, facts.and(guard.shows));
        }
        self.doubted(left, guard.doubted)
    }

    fn narrowed(&mut self, value: Value, witness: Value, kinds: Kinds, mode: Mode) -> Value {
        if kinds.is_empty() {
            return value;
        }
        let witnessed = self.witnessed(value, witness, kinds, mode);
        let untested = self.cleaned(value, kinds, mode);
        self.flows.join(witnessed, untested)
    }

    /// A guard for what an expression tests, unless that is clean anyway.
    fn guard(&mut self, tested: ExprId, witness: Value, kinds: Kinds, when: bool) -> Option<Guard> {
        let subject = self.subject(tested).filter(|&subject| match subject {
            Subject::Local(local, _) => {
                self.locals.binding(local).is_some_and(|it| it.shape.place != Place::CLEAN)
            }
            Subject::Path(..) => true,
        })?;
        Some(Guard { witness, kinds, ..Guard::on(subject, when) })
    }

    fn showing(&mut self, tested: ExprId, shows: TextFacts, when: bool) -> Option<Guard> {
        (shows != TextFacts::default()).then_some(())?;
        Some(Guard { shows, ..Guard::on(self.subject(tested)?, when) })
    }

    fn add_showing(&mut self, test: ExprId, tested: ExprId, shows: TextFacts, when: bool) {
        let guard = self.showing(tested, shows, when);
        self.add_guard(test, guard);
    }

    /// What an expression tests, in any letter case.
    fn subject(&mut self, mut tested: ExprId) -> Option<Subject> {
        loop {
            tested = match self.code.syntax(tested) {
                Expr::Assign { op: None, target, .. } => *target,
                Expr::Call(call)
                    if matches!(call.name.as_str(), "toLowerCase" | "toUpperCase")
                        && self.code.is_string(call.target?) =>
                {
                    call.target?
                }
                _ => break,
            };
        }
        // An object that can change may be tainted again after the test.
        if let Some(local) = self.code.local_of(tested) {
            let binding = self.locals.binding(local)?;
            let can_be_cleaned = binding.shape.is(Traits::IMMUTABLE | Traits::OPAQUE);
            return Some(Subject::Local(local, binding.assignment.filter(|_| can_be_cleaned)?));
        }
        let traits = self.decls.form(self.code.type_of(tested)).1;
        let can_be_cleaned = traits.contains(Traits::IMMUTABLE)
            && !traits.intersects(Traits::HARMLESS | Traits::NULL);
        let root = can_be_cleaned.then(|| self.root_of(tested))??;
        Some(Subject::Path(tested, root, self.locals.now()))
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
