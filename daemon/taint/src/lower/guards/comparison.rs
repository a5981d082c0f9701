//! The tests that are guards: equality, membership, and what stubs declare.

use super::{Guard, Guarding};
use crate::kind::Kinds;
use crate::lower::calls::{Invocation, Operand};
use crate::lower::declarations::{KNOWN, Traits};
use crate::lower::flow::{Place, Shape};
use crate::model::Role;
use smallvec::SmallVec;
use tainttyper_java::ir::{BinaryOp, Call, ExprId};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::{Primitive, Type};

impl<'a> Guarding<'a, '_> {
    pub fn note_comparison(&mut self, test: ExprId, op: BinaryOp, sides: [(Shape, ExprId); 2]) {
        self.note_character_comparison(test, op, sides.map(|(_, expr)| expr));
        self.note_length_test(test, op, sides.map(|(_, expr)| expr));
        // Comparing two variable numbers is too common, and too seldom a guard, to be worth the nodes.
        let is_telling = |(shape, _): &(Shape, ExprId)| {
            shape.place == Place::CLEAN || shape.class == KNOWN.string
        };
        if matches!(op, BinaryOp::Equal | BinaryOp::NotEqual) && sides.iter().any(is_telling) {
            self.add_equality(test, sides, op == BinaryOp::Equal);
        }
    }

    fn add_equality(&mut self, test: ExprId, sides: [(Shape, ExprId); 2], when: bool) {
        for (tested, other) in [(sides[0].1, sides[1].0), (sides[1].1, sides[0].0)] {
            // Whoever picks among `<`, `b` and `>` can spell with them.
            if other.is(Traits::CHARS) {
                continue;
            }
            if let Some(guard) = self.guard(tested, None, Kinds::all(), when) {
                let witness = self.flows.contents(other);
                self.add_guard(test, Some(Guard { witness, ..guard }));
            }
        }
    }

    /// Notes what a library call, which has just been lowered, shows about its operands.
    pub fn note_guards(&mut self, id: ExprId, call: &'a Call, invocation: &Invocation) {
        self.note_named_test(id, call);
        if matches!(invocation.result, Type::Primitive(Primitive::Boolean) | Type::Unknown) {
            self.note_text_test(id, call, self.code.role(id));
            self.note_emptiness_test(id, call);
        }
        let owner = call.target.and_then(|target| self.code.type_of(target).class_name());
        let callee = match self.code.meaning(id) {
            Meaning::Call(resolved) => self.decls.callee(owner, resolved.method),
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
        } else if let Some(Role::Asserts(param)) = callee.role
            && let Some(&test) = call.args.get(param)
        {
            self.apply(&self.guards_of(test), true);
            self.doubt_tested(test, true);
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
                if call.name != "equalsIgnoreCase" {
                    self.note_same_file(id, first_expr, second);
                    self.note_same_file(id, second_expr, first);
                }
            }
            name @ ("contains" | "containsKey" | "containsValue") => {
                let Some(members) = self.members(first.shape, name) else { return };
                let Some(guard) = self.guard(second_expr, None, Kinds::all(), true) else { return };
                let witness = self.flows.contents(members);
                self.add_guard(id, Some(Guard { witness, ..guard }));
            }
            name @ ("anyMatch" | "noneMatch") => {
                self.note_search(id, first.shape, second_expr, name == "anyMatch")
            }
            "startsWith" => self.note_prefix(id, first, second),
            _ => {}
        }
    }

    /// What a value has to be one of, for a container's method of this name to find it.
    pub(super) fn members(&mut self, container: Shape, name: &str) -> Option<Shape> {
        match name {
            _ if !container.is(Traits::CONTAINER) => None,
            "contains" => Some(self.flows.element(container)),
            "containsKey" | "containsValue" => {
                let map = self.flows.as_class(container, KNOWN.map);
                Some(if map.arity == 2 {
                    self.flows.arg(map, usize::from(name == "containsValue"))
                } else {
                    map
                })
            }
            _ => None,
        }
    }
}
