//! Tests that show which characters a text or a `char` cannot have. They add up along a path.

use super::{Guard, Guarding, regex};
use crate::kind::Kinds;
use crate::lower::code::CharacterLoop;
use crate::lower::declarations::Traits;
use crate::lower::flow::Value;
use crate::lower::locals::{Characters, PathMarks, TextFacts};
use crate::model::Role;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, Case, CaseLabel, Expr, ExprId, LocalId, Switch};
use tainttyper_java::types::{Primitive, Type};

impl Guarding<'_, '_> {
    /// `c == '<'`, `c >= 'a'`, `text.indexOf('<') < 0` or `ALLOWED.indexOf(c) >= 0`, either way round.
    pub(super) fn note_character_comparison(
        &mut self,
        test: ExprId,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
    ) {
        let Some(mirrored) = mirrored(op) else { return };
        let (tested, op, limit) = match self.number(right) {
            Some(limit) => (left, op, limit),
            None => match self.number(left) {
                Some(limit) => (right, mirrored, limit),
                None => return self.note_length_comparison(test, op, [left, right]),
            },
        };
        let (number, is_char) = limit;
        let searches = self.searches(tested);
        if !searches.is_empty() {
            let when_found = match (op, number) {
                (BinaryOp::NotEqual | BinaryOp::Greater, -1) | (BinaryOp::GreaterOrEqual, 0) => {
                    true
                }
                (BinaryOp::Equal | BinaryOp::LessOrEqual, -1) | (BinaryOp::Less, 0) => false,
                _ => return,
            };
            for (text, part) in searches {
                self.note_find(test, text, part, when_found);
            }
            return;
        }
        if !is_char && !self.is_character(tested) {
            return;
        }
        let (below, up_to) =
            (Characters::below(number), Characters::below(number.saturating_add(1)));
        let passing = match op {
            BinaryOp::Less => below,
            BinaryOp::LessOrEqual => up_to,
            BinaryOp::Greater => !up_to,
            BinaryOp::GreaterOrEqual => !below,
            BinaryOp::Equal => up_to - below,
            _ => !(up_to - below),
        };
        self.add_showing(test, tested, TextFacts::without(!passing), true);
        self.add_showing(test, tested, TextFacts::without(passing), false);
    }

    /// The text and the part of each search that has found nothing if this position is -1.
    fn searches(&self, position: ExprId) -> Vec<(ExprId, ExprId)> {
        let made = self.locals.fresh_definition(position);
        if self.greater_of(made).is_some() {
            let mut searches = self.last_searches(made);
            // A constant would be taken for a table, which needs each search to succeed.
            searches.retain(|&(text, _)| {
                self.code.is_string(text)
                    && self.code.local_of(text).is_some()
                    && self.locals.constant(text).is_none()
            });
            return searches;
        }
        // Nothing has watched over a field or a getter since an earlier search.
        let is_watched = |text| {
            made == position
                || self.code.local_of(text).is_some()
                || self.locals.constant(text).is_some()
        };
        let text = ["indexOf", "lastIndexOf"]
            .into_iter()
            .find_map(|name| self.code.receiver_of(made, name, 1));
        let text = text.filter(|&text| self.code.is_string(text) && is_watched(text));
        text.map(|text| (text, self.code.arguments(made)[0])).into_iter().collect()
    }

    /// With whether it is written as a character.
    fn number(&self, expr: ExprId) -> Option<(i64, bool)> {
        match self.locals.constant(expr)? {
            Constant::Char(unit) => Some((unit.into(), true)),
            Constant::Int(number) => Some((number.into(), false)),
            _ => None,
        }
    }

    /// A `char`, a `byte`, or an `int` that was read as one.
    fn is_character(&self, expr: ExprId) -> bool {
        let has_chars = |expr| self.decls.form(self.code.type_of(expr)).1.contains(Traits::CHARS);
        has_chars(expr)
            || self.locals.definition(expr).is_some_and(|made| match self.code.syntax(made) {
                Expr::Call(call) if matches!(call.name.as_str(), "read" | "codePointAt") => {
                    call.args.len() == usize::from(call.name != "read")
                }
                &Expr::Binary { op: BinaryOp::BitAnd, left: operand, .. }
                | &Expr::Cast { operand, .. } => has_chars(operand),
                _ => has_chars(made),
            })
    }

    /// `text.contains(part)`, and its like in a library.
    pub(super) fn note_text_test(&mut self, id: ExprId, call: &Call, role: Option<Role>) {
        let text = call.target.filter(|&text| self.code.is_string(text));
        match (call.name.as_str(), text, &*call.args) {
            (_, _, &[text, ref parts @ ..]) if role == Some(Role::Finds) => {
                parts.iter().for_each(|&part| self.note_find(id, text, part, true))
            }
            ("contains", Some(text), &[part]) => self.note_find(id, text, part, true),
            ("endsWith", Some(text), &[end]) if self.is_separator(end) => {
                let shown = TextFacts::marked(PathMarks::ENDS_WITH_SEPARATOR);
                self.add_showing(id, text, shown, true)
            }
            ("isAbsolute", None, []) if self.code.is_call_of(id, "java.") => {
                if let Some(path) = call.target {
                    self.add_showing(id, path, TextFacts::marked(PathMarks::RELATIVE), false);
                }
            }
            ("find", None, []) => {
                let matched = call.target.and_then(|matcher| self.matched_by(matcher));
                if let Some((pattern, text)) = matched {
                    let shown = TextFacts::without(regex::removed_by(&pattern, true));
                    self.add_showing(id, text, shown, false);
                }
            }
            _ => {}
        }
    }

    fn note_find(&mut self, test: ExprId, text: ExprId, part: ExprId, when_found: bool) {
        if let Some(table) = self.locals.constant_string(text) {
            if let Some(character) = self.single_character(part) {
                let listed = Characters::of(&table);
                self.add_showing(test, character, TextFacts::without(!listed), when_found);
                self.add_showing(test, character, TextFacts::without(listed), !when_found);
            }
        } else if let Some(part) = self.locals.constant_string(part) {
            let mut shown = TextFacts::without(regex::removed_by(&part, false));
            // A canonical path has no `..` left, wherever that led.
            let is_telling = matches!(&*part, "." | "..") && !self.named_file(text).is_normalized;
            shown.marks.set(PathMarks::NO_PARENT, is_telling);
            self.add_showing(test, text, shown, !when_found);
        }
    }

    /// The `c` of `c`, `(char) c`, `"" + c` or `String.valueOf(c)`.
    fn single_character(&self, expr: ExprId) -> Option<ExprId> {
        let inner = match self.code.syntax(expr) {
            &Expr::Cast { operand, .. } => operand,
            &Expr::Binary { op: BinaryOp::Add, left, right } => {
                let is_empty = |it| self.locals.constant_string(it).is_some_and(|it| it.is_empty());
                if is_empty(left) { right } else { is_empty(right).then_some(left)? }
            }
            Expr::Call(call) if matches!(call.name.as_str(), "valueOf" | "toString") => {
                *call.args.first().filter(|_| self.code.is_call_of(expr, "java.lang."))?
            }
            _ => expr,
        };
        let is_code = inner == expr && *self.code.type_of(expr) == Type::Primitive(Primitive::Int);
        (is_code || self.is_character(inner)).then_some(inner)
    }

    /// In a switch over a character, a case has only its own, and the `default` none of the cases'. Equality
    /// alone cleans no character, since whoever picks among `<`, `b` and `>` can spell with them.
    ///
    /// Gives whether it is such a switch.
    pub fn narrow_character(&mut self, switch: &Switch, case: &Case) -> bool {
        let value = |label: &CaseLabel| match *label {
            CaseLabel::Value(value) => self.number(value),
            _ => None,
        };
        let labels = || switch.cases.iter().flat_map(|case| &case.labels).filter_map(value);
        if !self.is_character(switch.selector) && !labels().any(|(_, is_char)| is_char) {
            return false;
        }
        let only =
            |(number, _): (i64, bool)| Characters::below(number + 1) - Characters::below(number);
        let absent = if *case.labels == [CaseLabel::Default] {
            labels().map(only).collect()
        } else {
            let own: Option<Characters> =
                case.labels.iter().map(|it| value(it).map(only)).collect();
            own.map_or(Characters::NONE, |own| !own)
        };
        let guard = self.showing(switch.selector, TextFacts::without(absent), true);
        self.apply(guard.as_slice(), true);
        true
    }

    /// What is left of the character's taint at the end of a round.
    pub fn left_of_character(&mut self, each: CharacterLoop) -> Option<Value> {
        let place = self.locals.binding(each.character)?.shape.place;
        Some(self.flows.read(place))
    }

    /// The loop has run to its end, so the text has only characters that were let through.
    pub fn narrow_to_characters(&mut self, each: CharacterLoop, left: Value) {
        self.narrow(each.text, left, Kinds::all());
    }

    pub fn note_lengthened_copy(&mut self, each: CharacterLoop, builder: LocalId) {
        if let Some(text) = self.code.local_of(each.text) {
            self.guards.lengthened_copies.push((builder, text, self.locals.now()));
        }
    }

    /// Where `escaped.length() > text.length()` fails, the text is what was built from it.
    fn note_length_comparison(&mut self, test: ExprId, op: BinaryOp, sides: [ExprId; 2]) {
        let [Some(left), Some(right)] = sides.map(|side| self.code.receiver_of(side, "length", 0))
        else {
            return;
        };
        for (copy, text, op) in [(left, right, Some(op)), (right, left, mirrored(op))] {
            let is_copy = self.guards.lengthened_copies.iter().any(|&(builder, copied, time)| {
                [(copy, builder), (text, copied)].iter().all(|&(expr, local)| {
                    self.code.local_of(expr) == Some(local) && self.locals.is_unchanged(local, time)
                })
            });
            let when = match op {
                Some(BinaryOp::Equal | BinaryOp::LessOrEqual) if is_copy => true,
                Some(BinaryOp::NotEqual | BinaryOp::Greater) if is_copy => false,
                _ => continue,
            };
            let Some(copy) = self.locals.local_shape(copy) else { continue };
            let witness = self.flows.contents(copy);
            let guard = self.guard(text, witness, Kinds::all(), when);
            // Nothing has watched whether the builder was cut since.
            self.add_guard(test, guard.map(Guard::for_scan));
        }
    }
}

fn mirrored(op: BinaryOp) -> Option<BinaryOp> {
    Some(match op {
        BinaryOp::Less => BinaryOp::Greater,
        BinaryOp::LessOrEqual => BinaryOp::GreaterOrEqual,
        BinaryOp::Greater => BinaryOp::Less,
        BinaryOp::GreaterOrEqual => BinaryOp::LessOrEqual,
        BinaryOp::Equal | BinaryOp::NotEqual => op,
        _ => return None,
    })
}
