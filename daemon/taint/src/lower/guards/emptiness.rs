//! Tests that find nothing in a text, after which a sanitizer commonly returns it as it is.

use super::{Guard, Guarding};
use crate::kind::Kinds;
use crate::lower::declarations::finds_nothing;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, ExprId};

impl Guarding<'_, '_> {
    /// `text.isBlank()`, `text.trim().isEmpty()`, or a helper such as `isBlank(text)`, which goes by its name.
    pub(super) fn note_emptiness_test(&mut self, id: ExprId, call: &Call) {
        let Some(when) = finds_nothing(&call.name) else { return };
        match (call.target, &*call.args) {
            (_, &[text]) => self.add_blank(id, text, when),
            // Plain `isEmpty()` is a guard for `check` too.
            (Some(text), []) if call.name != "isEmpty" || self.untrimmed(text) != text => {
                self.add_blank(id, text, when)
            }
            _ => {}
        }
    }

    /// `text.length() == 0`, and its like.
    pub(super) fn note_length_test(&mut self, test: ExprId, op: BinaryOp, sides: [ExprId; 2]) {
        let Some(text) = self.code.receiver_of(sides[0], "length", 0) else { return };
        let Some(Constant::Int(limit)) = self.locals.constant(sides[1]) else { return };
        match (op, limit) {
            (BinaryOp::Equal | BinaryOp::LessOrEqual, 0) | (BinaryOp::Less, 1) => {
                self.add_blank(test, text, true)
            }
            (BinaryOp::NotEqual | BinaryOp::Greater, 0) | (BinaryOp::GreaterOrEqual, 1) => {
                self.add_blank(test, text, false)
            }
            _ => {}
        }
    }

    fn untrimmed(&self, text: ExprId) -> ExprId {
        let mut trimmers = ["trim", "strip"].into_iter();
        trimmers.find_map(|name| self.code.receiver_of(text, name, 0)).unwrap_or(text)
    }

    fn add_blank(&mut self, test: ExprId, text: ExprId, when: bool) {
        let text = self.untrimmed(text);
        if self.code.is_string(text) && self.code.local_of(text).is_some() {
            // White space can still break a line.
            let guard = self.guard(text, None, Kinds::all() - Kinds::HEADER - Kinds::LOG, when);
            self.add_guard(test, guard.map(Guard::for_scan));
        }
    }
}
