//! What is known of the text that an expression gives, and the taint that this takes from it.

use super::{Guarding, regex};
use crate::kind::Kinds;
use crate::lower::declarations::KNOWN;
use crate::lower::flow::{Filter, Value};
use crate::lower::locals::{Characters, PathMarks, TextFacts};
use crate::operation::Operation;
use crate::summary::{Mode, NodeKind};
use tainttyper_java::ir::{Expr, ExprId};

impl Guarding<'_, '_> {
    /// Of an expression that has just been lowered.
    pub fn facts(&mut self, expr: ExprId) -> TextFacts {
        if let Some(facts) = self.constant_facts(expr) {
            return facts;
        }
        match self.code.local_of(expr) {
            Some(local) => self.locals.binding(local).map(|it| it.facts).unwrap_or_default(),
            None => {
                let made = self.guards.texts.get(&expr).copied().unwrap_or_default();
                self.guards_on_path(expr).iter().fold(made, |facts, guard| facts.and(guard.shows))
            }
        }
    }

    fn constant_facts(&self, expr: ExprId) -> Option<TextFacts> {
        if !matches!(self.code.syntax(expr), Expr::Literal(_) | Expr::Name(_) | Expr::Select { .. })
        {
            return None;
        }
        let Some(text) = self.locals.constant_string(expr) else {
            let last = match self.code.final_value(expr).map(|value| self.code.syntax(value)) {
                Some(&Expr::Binary { right, .. }) => right,
                _ => expr,
            };
            let mut marks = PathMarks::ENDS_WITH_SEPARATOR;
            marks.set(PathMarks::HAS_FOLDER, last != expr);
            return self.is_separator(last).then(|| TextFacts::marked(marks));
        };
        let mut facts = TextFacts::without(!Characters::of(&text));
        let ends_with_separator = text.ends_with(['/', '\\']);
        facts.marks.set(PathMarks::ENDS_WITH_SEPARATOR, ends_with_separator);
        facts.marks.set(PathMarks::HAS_FOLDER, ends_with_separator && !is_root(&text));
        Some(facts)
    }

    pub fn set_facts(&mut self, expr: ExprId, facts: TextFacts) {
        if facts != TextFacts::default() {
            self.guards.texts.insert(expr, facts);
        }
    }

    pub(super) fn is_separator(&self, expr: ExprId) -> bool {
        self.locals.constant_string(expr).is_some_and(|text| matches!(&*text, "/" | "\\"))
            || self.code.named_field(expr).is_some_and(|(field, class)| {
                class.name == KNOWN.file
                    && class.fields[usize::from(field.index)].name.starts_with("separator")
            })
    }

    /// What is left of a value's taint once more is known of it.
    pub(super) fn limited(&mut self, value: Value, before: TextFacts, after: TextFacts) -> Value {
        let ([was_safe, mut safe], [was_partly, partly]) =
            ([before, after].map(safe_for), [before, after].map(partly_safe_for));
        if value.is_none() || (was_safe.contains(safe) && was_partly.contains(partly)) {
            return value;
        }
        if !safe.contains(Kinds::PATH) {
            safe -= was_safe & Kinds::PATH;
        }
        let doubted = partly - was_partly - safe;
        let mut left = match after.unreplaced {
            None => self.cleaned(value, safe, Mode::all()),
            Some(_) => self.cleaned(value, safe, Mode::SCAN),
        };
        left = self.doubted(left, doubted);
        let unreplaced = self.witnessed(value, after.unreplaced, safe | doubted, Mode::SCAN);
        self.flows.join(left, unreplaced)
    }

    /// The taint of a text that had no `..`, after an edit that can bring two dots together.
    pub(super) fn with_parents_again(&mut self, value: Value, facts: TextFacts) -> Value {
        if !facts.marks.contains(PathMarks::NO_PARENT) || facts.absent.contains(Characters::of("."))
        {
            return value;
        }
        let by_separators = Filter { kinds: Kinds::ROOTED, mode: Mode::SCAN };
        let formed = self.flows.through(value, NodeKind::Decoded, self.flows.pos(), by_separators);
        let formed = self
            .flows
            .filtered(formed, Filter::of(Kinds::CLIMBING - regex::safe_without(facts.absent)));
        let formed = self.doubted(formed, Kinds::CLIMBING);
        self.flows.join(value, formed)
    }

    /// No qualifier can say that a path is safe in part, so only `scan` learns of that.
    pub(super) fn cleaned(&mut self, value: Value, kinds: Kinds, mode: Mode) -> Value {
        let for_check = if mode.contains(Mode::CHECK) { kinds.whole() } else { Kinds::empty() };
        let left = self.flows.filtered(value, Filter::of(!kinds));
        let checked =
            self.flows.filtered(value, Filter { kinds: kinds - for_check, mode: Mode::CHECK });
        self.flows.join(left, checked)
    }

    /// The value's taint of these kinds, as far as the witness has it too.
    pub(super) fn witnessed(
        &mut self,
        value: Value,
        witness: Value,
        kinds: Kinds,
        mode: Mode,
    ) -> Value {
        let guarded = NodeKind::Guarded { witness: witness? };
        self.flows.through(value, guarded, self.flows.pos(), Filter { kinds, mode })
    }

    /// The value, after a test that may or may not be enough for these kinds.
    pub(super) fn doubted(&mut self, value: Value, kinds: Kinds) -> Value {
        if kinds.is_empty() {
            return value;
        }
        let (test, pos) = (NodeKind::Object(Operation::UnknownTest), self.flows.pos());
        let tested = self.flows.through(value, test, pos, Filter { kinds, mode: Mode::SCAN });
        let others = self.cleaned(value, kinds, Mode::SCAN);
        self.flows.join(tested, others)
    }
}

/// Whether a constant start of a path leaves the choice of any folder.
pub(super) fn is_root(text: &str) -> bool {
    let rest = text.split_once(':').map_or(text, |(_, rest)| rest);
    rest.chars().all(|c| matches!(c, '/' | '\\'))
}

pub(super) fn safe_for(facts: TextFacts) -> Kinds {
    let stays_below = facts.marks.contains(PathMarks::NO_PARENT);
    regex::safe_without(facts.absent) | if stays_below { Kinds::CLIMBING } else { Kinds::empty() }
}

/// The kinds that the code has evidently dealt with, though perhaps not fully.
pub(super) fn partly_safe_for(facts: TextFacts) -> Kinds {
    let mut kinds = Kinds::empty();
    kinds.set(Kinds::XSS, facts.absent.contains(Characters::of("<>")));
    // That is enough for a filter, though not for a distinguished name.
    kinds.set(Kinds::LDAP, facts.absent.contains(Characters::of("*()\\")));
    kinds.set(
        Kinds::PATH,
        facts.absent.contains(Characters::of("/")) || facts.marks.contains(PathMarks::NO_PARENT),
    );
    kinds
}
