//! Calls that take characters out of a text, in one chain or over several statements.

use super::{Guarding, regex};
use crate::lower::calls::{Invocation, Operand};
use crate::lower::declarations::{Callee, KNOWN, Traits, plain_slot};
use crate::lower::flow::{Filter, Place, Shape};
use crate::lower::locals::{Characters, PathMarks, TextFacts};
use crate::model::Role;
use crate::slot::Part;
use crate::summary::NodeKind;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, Expr, ExprId, MethodBody, Pos};

/// One replacement of all that is found.
struct Replacement {
    removed: Characters,
    removes_parents: bool,
    inserted: Box<str>,
}

impl Replacement {
    fn new(sought: &str, is_regex: bool, inserted: Box<str>) -> Option<Replacement> {
        let removes_parents = sought == if is_regex { r"\.\." } else { ".." };
        let removed = regex::removed_by(sought, is_regex);
        let keeps_groups = is_regex && inserted.contains('$');
        (!keeps_groups).then_some(Replacement { removed, removes_parents, inserted })
    }
}

impl<'a> Guarding<'a, '_> {
    /// The result of a call, without what the call has taken out of a text.
    pub fn as_edited(&mut self, id: ExprId, call: &'a Call, result: Shape) -> Shape {
        let Place::Value(value) = result.place else { return result };
        let unreplaced = self.guards.of_replacers.remove(&id);
        let Some((text, replacements)) = self.replacements(id, call, unreplaced.is_some()) else {
            let (before, after) = self.kept_facts(id, call).unwrap_or_default();
            self.set_facts(id, after);
            return result.at(Place::Value(self.limited(value, before, after)));
        };
        let mut before = self.facts(text);
        let can_form_parent =
            replacements.iter().any(|it| it.inserted.is_empty() || it.inserted.contains('.'));
        let value = if can_form_parent { self.with_parents_again(value, before) } else { value };
        before.marks.set(
            PathMarks::NO_PARENT,
            !can_form_parent && before.marks.contains(PathMarks::NO_PARENT),
        );
        let mut facts = TextFacts::without(before.absent);
        facts.unreplaced = self.flows.join(before.unreplaced, unreplaced);
        for Replacement { removed, removes_parents, inserted } in replacements {
            facts.absent = (facts.absent | removed) - Characters::of(&inserted);
            facts.marks.set(PathMarks::NO_PARENT, removes_parents && !inserted.contains('.'));
            // One separator that becomes the other is not gone.
            if inserted.contains(['/', '\\']) {
                before.absent |= removed & Characters::of("/\\");
            }
        }
        self.set_facts(id, facts);
        result.at(Place::Value(self.limited(value, before, facts)))
    }

    fn replacements(
        &mut self,
        id: ExprId,
        call: &Call,
        is_helper: bool,
    ) -> Option<(ExprId, Vec<Replacement>)> {
        let on_string = call.target.filter(|&target| self.code.is_string(target));
        let (text, rest, is_regex) = match (call.name.as_str(), on_string, &*call.args) {
            (name @ ("replace" | "replaceAll"), Some(text), rest) => {
                (text, rest, name != "replace")
            }
            ("replaceAll", None, &[inserted]) => {
                let (pattern, text) = self.matched_by(call.target?)?;
                let inserted = self.locals.constant_string(inserted)?;
                return Some((text, vec![Replacement::new(&pattern, true, inserted)?]));
            }
            (_, _, [text, rest @ ..]) if !rest.is_empty() && self.code.is_string(*text) => {
                match self.code.role(id) {
                    Some(Role::ReplacesPattern) => (*text, rest, true),
                    role if is_helper || role == Some(Role::Replaces) => (*text, rest, false),
                    _ => return None,
                }
            }
            _ => return None,
        };
        let (sought, inserted) = match *rest {
            [sought] => (self.constant_strings(sought)?, vec!["".into()]),
            [sought, inserted] => {
                (self.constant_strings(sought)?, self.constant_strings(inserted)?)
            }
            _ => return None,
        };
        let pairs = (sought.len() == inserted.len()).then(|| sought.iter().zip(inserted))?;
        let replacements =
            pairs.map(|(sought, inserted)| Replacement::new(sought, is_regex, inserted));
        Some((text, replacements.collect::<Option<_>>()?))
    }

    /// One constant, or those of an array that is written out.
    fn constant_strings(&self, expr: ExprId) -> Option<Vec<Box<str>>> {
        match self.code.syntax(self.code.final_value(expr).unwrap_or(expr)) {
            Expr::NewArray(new) => {
                new.elements.iter().map(|&it| self.locals.constant_string(it)).collect()
            }
            _ => Some(vec![self.locals.constant_string(expr)?]),
        }
    }

    /// What held of the text that a call was given, and what holds of its result.
    fn kept_facts(&mut self, id: ExprId, call: &Call) -> Option<(TextFacts, TextFacts)> {
        let Some(text) = call.target.filter(|&target| self.code.is_string(target)) else {
            if let Some((path, _)) = self.converted_file(id).filter(|_| call.args.is_empty()) {
                let keeps_form =
                    matches!(call.name.as_str(), "toString" | "getPath" | "toPath" | "toFile");
                let facts = TextFacts::marked(
                    self.facts(path).marks & (PathMarks::NO_PARENT | PathMarks::RELATIVE),
                );
                return keeps_form.then_some((facts, facts));
            }
            // The `..` may have been resolved against a folder in the text, so no taint goes yet.
            let is_normalized = matches!(*call.args, [path, ..] if self.code.is_string(path))
                && self.code.role(id) == Some(Role::RemovesParents);
            let facts = TextFacts::marked(PathMarks::NO_PARENT);
            return is_normalized.then_some((facts, facts));
        };
        let before = self.facts(text);
        let part =
            TextFacts { marks: before.marks & PathMarks::NO_PARENT, containments: 0, ..before };
        let after = match (call.name.as_str(), &*call.args) {
            ("toString" | "intern", _) => before,
            ("concat", &[end]) if self.is_separator(end) => {
                let facts = TextFacts::marked(PathMarks::ENDS_WITH_SEPARATOR);
                return Some((facts, facts));
            }
            ("substring", &[start]) => part.and(TextFacts::without(self.cut_off(text, start))),
            ("trim" | "strip" | "toLowerCase" | "toUpperCase" | "substring", _) => part,
            _ => return None,
        };
        Some((before, after))
    }

    /// The characters that `text.substring(text.lastIndexOf(c) + 1)` cannot have.
    fn cut_off(&self, text: ExprId, start: ExprId) -> Characters {
        let &Expr::Binary { op: BinaryOp::Add, left, right } = self.code.syntax(start) else {
            return Characters::NONE;
        };
        let is_cut = |&(searched, _): &(ExprId, ExprId)| {
            self.locals.constant(right) == Some(Constant::Int(1))
                && self
                    .code
                    .local_of(text)
                    .is_some_and(|it| self.code.local_of(searched) == Some(it))
        };
        let searches = self.last_searches(left).into_iter().filter(is_cut);
        let sought = searches.filter_map(|(_, part)| self.locals.constant_string(part));
        sought.map(|sought| regex::removed_by(&sought, false)).collect()
    }

    /// The text and the part of each `lastIndexOf` whose result is no greater than this position.
    pub(super) fn last_searches(&self, position: ExprId) -> Vec<(ExprId, ExprId)> {
        let position = self.locals.fresh_definition(position);
        let candidates = self.greater_of(position).map_or(vec![position], Vec::from);
        let search = |candidate| {
            let search = self.locals.fresh_definition(candidate);
            Some((self.code.receiver_of(search, "lastIndexOf", 1)?, self.code.arguments(search)[0]))
        };
        candidates.into_iter().filter_map(search).collect()
    }

    /// The operands of `Math.max(a, b)` or `a > b ? a : b`.
    pub(super) fn greater_of(&self, expr: ExprId) -> Option<[ExprId; 2]> {
        match *self.code.syntax(expr) {
            Expr::Call(ref call)
                if call.name == "max" && self.code.is_call_of(expr, "java.lang.") =>
            {
                (*call.args).try_into().ok()
            }
            Expr::Conditional { condition, then, otherwise } => {
                let Expr::Binary { op, left, right } = *self.code.syntax(condition) else {
                    return None;
                };
                let compared = match op {
                    BinaryOp::Greater | BinaryOp::GreaterOrEqual => [left, right],
                    BinaryOp::Less | BinaryOp::LessOrEqual => [right, left],
                    _ => return None,
                };
                let [compared, chosen] =
                    [compared, [then, otherwise]].map(|pair| pair.map(|it| self.code.local_of(it)));
                (compared == chosen && !chosen.contains(&None)).then_some([then, otherwise])
            }
            _ => None,
        }
    }

    /// A character that is written as a number, as by `String.format("%02X", c)`, cannot inject.
    pub(super) fn write_as_numbers(&mut self, id: ExprId, args: &mut [Operand]) {
        if !args.iter().any(|arg| arg.shape.is(Traits::CHARS)) {
            return;
        }
        let Expr::Call(call) = self.code.syntax(id) else { return };
        let is_numeric = match call.name.as_str() {
            "toHexString" | "toOctalString" | "toString" => {
                self.code.is_call_of(id, "java.lang.Integer")
            }
            "format" | "printf" if self.code.is_call_of(id, "java.") => {
                let format = call.args.iter().find(|&&arg| self.code.is_string(arg));
                let format = format.and_then(|&format| self.locals.constant_string(format));
                format.is_some_and(|format| formats_only_numbers(&format))
            }
            _ => false,
        };
        for arg in args.iter_mut().filter(|arg| is_numeric && arg.shape.is(Traits::CHARS)) {
            let value = self.flows.read(arg.shape.place);
            arg.shape = arg.shape.at(Place::Value(self.flows.filtered(value, Filter::HARMLESS)));
        }
    }

    /// A method that looks like a replace helper but is none reports all that it returns as unreplaced.
    pub(super) fn open_replacer(&mut self, callee: &Callee, body: &MethodBody) {
        self.guards.reports.unreplaced = may_replace(callee) && !self.code.is_replacer(body);
    }

    pub fn report_returned(&mut self, returned: Shape) {
        if self.guards.reports.unreplaced {
            let value = self.flows.read(returned.place);
            self.report(Part::Unreplaced, value);
        }
    }

    pub(super) fn note_replacer(&mut self, callee: &Callee, call: u32, invocation: &Invocation) {
        if let Pos::Expr(id) = invocation.pos
            && may_replace(callee)
        {
            let slot = plain_slot(
                callee.id.class,
                callee.id.index,
                Part::Unreplaced,
                callee.method().name,
            );
            let outcome = NodeKind::Outcome { call, slot: self.flows.slot(slot) };
            self.guards.of_replacers.insert(id, self.flows.node(outcome, invocation.pos));
        }
    }
}

fn may_replace(callee: &Callee) -> bool {
    let method = callee.method();
    let types = method.params.iter().map(|param| &param.ty).chain([&method.result]);
    method.params.len() == 3
        && callee.has_body()
        && !callee.can_be_overridden()
        && types.into_iter().all(|it| it.ty.class_name() == Some(KNOWN.string))
}

fn formats_only_numbers(format: &str) -> bool {
    format.replace("%%", "").split('%').skip(1).all(|rest| {
        rest.trim_start_matches(|c: char| c.is_ascii_digit() || "$#".contains(c))
            .starts_with(['x', 'X', 'd', 'o', 'n'])
    })
}
