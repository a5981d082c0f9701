//! Tests that evidently validate a value, but that cannot be judged or are not enough. To `scan`, a flow that
//! passes one is a guess.

use super::{Guard, Guarding};
use crate::kind::Kinds;
use crate::lower::declarations::{
    KNOWN, Traits, approves, asks_for_presence, asserts, first_word, judges, looks_up,
};
use crate::lower::locals::BindingId;
use tainttyper_java::ir::{BinaryOp, Call, Expr, ExprId, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::{Primitive, Type};

impl Guarding<'_, '_> {
    /// The code has refused to go on unless a test went its way. That test has been lowered.
    pub fn doubt_tested(&mut self, test: ExprId, passing: bool) {
        let mut pending = vec![(test, BindingId::MAX, passing)];
        while let Some((part, time, passing)) = pending.pop() {
            match *self.code.syntax(part) {
                Expr::Unary { op: UnaryOp::Not, operand } => {
                    pending.push((operand, time, !passing))
                }
                Expr::Binary { op: BinaryOp::And | BinaryOp::Or, left, right } => {
                    pending.extend([(left, time, passing), (right, time, passing)])
                }
                Expr::Binary { op, left, right } => {
                    let is_null = |expr| *self.code.syntax(expr) == Expr::Null;
                    if is_null(left) || is_null(right) {
                        let found = if is_null(left) { right } else { left };
                        if passing == (op == BinaryOp::NotEqual) {
                            self.doubt_key(found, time);
                        }
                    } else if self.locals.constant(right).is_some() {
                        pending.push((left, time, passing));
                    }
                }
                Expr::Call(ref call) if !self.is_understood(part) => {
                    self.doubt_call(part, call, passing, time)
                }
                _ => pending
                    .extend(self.defined(part, time).map(|(made, time)| (made, time, passing))),
            }
        }
    }

    /// Whether what passes the test is as good as what it was compared with, however good that is.
    fn is_understood(&self, test: ExprId) -> bool {
        let mut guards = self.guards.of_tests.get(&test).into_iter().flatten();
        guards.any(|guard| guard.kinds == Kinds::PATH && guard.witness.is_some())
    }

    fn defined(&self, expr: ExprId, time: BindingId) -> Option<(ExprId, BindingId)> {
        let local = self.code.local_of(expr).filter(|&it| self.locals.is_unchanged(it, time))?;
        self.locals.binding(local)?.definition.map(|made| (made.expr, made.time))
    }

    fn doubt_call(&mut self, id: ExprId, call: &Call, passing: bool, time: BindingId) {
        let name = call.name.as_str();
        let on_text = call.target.filter(|&target| {
            self.code.is_string(target)
                || self.code.type_of(target).class_name() == Some(KNOWN.path)
        });
        if let Some(text) = on_text {
            // To ask for a slash is to ask for the usual form of a path.
            let asks_for_slash = passing && matches!(*call.args, [only] if self.is_separator(only));
            if !asks_for_slash
                && matches!(
                    name,
                    "matches" | "startsWith" | "endsWith" | "contains" | "indexOf" | "lastIndexOf"
                )
            {
                self.doubt(text, self.concerned_kinds(call), time);
            }
        } else if matches!(name, "matches" | "find" | "lookingAt") && call.args.is_empty() {
            let matcher = call.target.map(|it| self.defined(it, time).unwrap_or((it, time)));
            if let Some((matcher, time)) = matcher
                && self.code.receiver_of(matcher, "matcher", 1).is_some()
            {
                self.doubt(self.code.arguments(matcher)[0], Kinds::NAMED, time);
            }
        } else if (judges(name)
            || (self.has_body(id) && call.args.iter().any(|&it| self.named_file(it).is_normalized)))
            && !asks_for_presence(name)
            && !self.code.is_call_of(id, "java.nio.file.")
            && matches!(self.code.type_of(id), Type::Primitive(Primitive::Boolean) | Type::Unknown)
        {
            let kinds = self.concerned_kinds(call);
            call.args.iter().for_each(|&arg| self.doubt(arg, kinds, time));
        }
    }

    /// A search for dots or slashes says nothing about a query or a page.
    fn concerned_kinds(&self, call: &Call) -> Kinds {
        let is_about_paths = call.args.last().is_some_and(|&sought| {
            let text = self.locals.constant_string(sought);
            self.is_separator(sought)
                || text.is_some_and(|text| text.chars().all(|c| "./\\:".contains(c)))
        });
        if is_about_paths { Kinds::PATH | Kinds::SSRF | Kinds::REDIRECT } else { Kinds::NAMED }
    }

    /// Something had to be found under a key. That a file or a text is there shows nothing.
    fn doubt_key(&mut self, found: ExprId, time: BindingId) {
        let (found, time) = self.defined(found, time).unwrap_or((found, time));
        let Expr::Call(call) = self.code.syntax(found) else { return };
        let traits = |expr| self.decls.form(self.code.type_of(expr)).1;
        let is_in_map =
            call.target.is_some_and(|target| traits(target).contains(Traits::CONTAINER));
        if looks_up(&call.name) && (is_in_map || traits(found).contains(Traits::ANNOTATED)) {
            call.args.iter().for_each(|&key| self.doubt(key, Kinds::NAMED, time));
        }
    }

    /// A call whose name says that it validates needs no refusal to show it.
    pub(super) fn note_named_test(&mut self, id: ExprId, call: &Call) {
        if call.args.is_empty() || asks_for_presence(&call.name) {
            return;
        }
        if let Some(when) = approves(&call.name).filter(|_| judges(&call.name)) {
            call.args.iter().for_each(|&arg| self.add_doubts(id, arg, Kinds::NAMED, when));
        } else if let [text] = *call.args
            && first_word(&call.name) == "is"
            && self.code.is_string(text)
            && self.has_body(id)
        {
            // `isLocale(text)`: what is used only if it has some form has been chosen by that form.
            self.add_doubts(id, text, Kinds::NAMED, true);
        } else if asserts(&call.name) && first_word(&call.name) != "ensure" && !self.has_body(id) {
            let is_test = *self.code.type_of(call.args[0]) == Type::Primitive(Primitive::Boolean);
            if !is_test && *self.code.type_of(id) != Type::Primitive(Primitive::Boolean) {
                self.doubt(call.args[0], Kinds::NAMED, BindingId::MAX);
            }
        }
    }

    fn has_body(&self, call: ExprId) -> bool {
        let Meaning::Call(resolved) = self.code.meaning(call) else { return false };
        self.decls.callee(None, resolved.method).is_some_and(|callee| callee.has_body())
    }

    fn doubt(&mut self, tested: ExprId, kinds: Kinds, time: BindingId) {
        let doubts = self.doubts(tested, kinds, time, true);
        self.apply(&doubts, true);
    }

    pub(super) fn add_doubts(&mut self, test: ExprId, tested: ExprId, kinds: Kinds, when: bool) {
        for doubt in self.doubts(tested, kinds, BindingId::MAX, when) {
            self.add_guard(test, Some(doubt));
        }
    }

    /// For the tested value in each of its forms, and for the name in it if it is a path.
    fn doubts(&mut self, tested: ExprId, kinds: Kinds, time: BindingId, when: bool) -> Vec<Guard> {
        let (mut doubts, mut kinds) = (Vec::new(), kinds);
        let mut pending = vec![(tested, time)];
        while let Some((expr, time)) = pending.pop() {
            let is_current =
                self.code.local_of(expr).is_none_or(|it| self.locals.is_unchanged(it, time));
            if is_current && !self.decls.form(self.code.type_of(expr)).1.contains(Traits::HARMLESS)
            {
                let guard = self.guard(expr, None, Kinds::empty(), when);
                doubts.extend(guard.map(|guard| Guard { doubted: kinds, ..guard }));
            }
            let trimmed =
                ["trim", "strip", "toLowerCase", "toUpperCase"].into_iter().find_map(|name| {
                    self.code.receiver_of(expr, name, 0).or(self.code.receiver_of(expr, name, 1))
                });
            let relative =
                self.code.receiver_of(expr, "relativize", 1).map(|_| self.code.arguments(expr)[0]);
            if let Some(inner) =
                trimmed.or(relative).or(self.converted_file(expr).map(|(inner, _)| inner))
            {
                pending.push((inner, time));
            } else if let Some(joining) = self.guards.joinings.get(&expr) {
                kinds &= Kinds::PATH;
                pending.push((joining.name, joining.time));
            } else {
                pending.extend(self.defined(expr, time));
            }
        }
        doubts
    }
}
