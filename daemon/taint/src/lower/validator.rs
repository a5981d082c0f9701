//! Validators in the sources, such as `boolean isSafe(String name)`, which `scan` takes for guards.
//!
//! The method reports what is left of each parameter's taint where it returns `true` and where it returns
//! `false`. Its caller uses that as the witness of a guard. `check` stays modular and sees none of it.

use super::Lowerer;
use super::call::Invocation;
use super::callee::Callee;
use super::env::BindingId;
use super::file::{File, Traits};
use super::graph::{Filter, Value};
use super::guard::Guard;
use super::heap::Put;
use super::library_effects::first_word;
use super::shape::Shape;
use super::slots::plain_slot;
use crate::kind::Kinds;
use crate::slot::Part;
use crate::summary::{Mode, NodeKind, Rule};
use smallvec::SmallVec;
use tainttyper_java::info::MethodInfo;
use tainttyper_java::ir::{ExprId, LocalId, Pos};
use tainttyper_java::types::{Primitive, Type};

/// A parameter of the validator that is being lowered.
#[derive(Clone, Copy)]
pub struct Tested {
    index: u8,
    local: LocalId,
    assignment: Option<BindingId>,
    on_entry: Value,
}

fn is_predicate(method: &MethodInfo) -> bool {
    method.result.ty == Type::Primitive(Primitive::Boolean)
}

impl File<'_> {
    /// The parameters that a method may validate. One that returns nothing has to be named for it, or every
    /// call would need a guard.
    fn tested_params(&mut self, method: &MethodInfo) -> SmallVec<[u8; 2]> {
        let is_assertion = method.result.ty == Type::Void
            && matches!(
                first_word(&method.name),
                "assert" | "check" | "ensure" | "require" | "validate" | "verify"
            );
        if !is_assertion && !is_predicate(method) {
            return SmallVec::new();
        }
        let is_text = |traits: Traits| {
            traits.contains(Traits::IMMUTABLE)
                && !traits.intersects(Traits::HARMLESS | Traits::ANNOTATED)
        };
        let params = (0..u8::MAX).zip(&method.params).filter(|(_, param)| {
            let (_, traits, args) = self.form(&param.ty.ty);
            is_text(traits) && args.is_empty()
        });
        params.map(|(index, _)| index).collect()
    }
}

impl Lowerer<'_, '_> {
    pub fn open_validator(&mut self, method: &MethodInfo, params: &[LocalId]) {
        for index in self.file.tested_params(method) {
            let local = params[usize::from(index)];
            let on_entry = self
                .binding(local)
                .map(|binding| binding.shape.place)
                .and_then(|place| self.read(place));
            self.tested.push(Tested {
                index,
                local,
                assignment: self.assignment_of(local),
                on_entry,
            });
        }
    }

    /// Lowers what a validator returns, and gives its shape.
    pub fn return_verdict(&mut self, verdict: ExprId) -> Shape {
        let mut taint = None;
        let when_false = self.branch(verdict, &mut taint);
        self.report_tested(true);
        self.switch_to(when_false);
        self.report_tested(false);
        self.scalar(&Type::Primitive(Primitive::Boolean), taint)
    }

    /// The current path returns this verdict; `true` for a method that returns nothing.
    pub fn report_tested(&mut self, verdict: bool) {
        if !self.env.is_reachable {
            return;
        }
        for tested in self.tested.clone() {
            let unassigned = self
                .binding(tested.local)
                .filter(|binding| binding.assignment == tested.assignment);
            let value = match unassigned.map(|binding| binding.shape.place) {
                Some(place) => self.read(place),
                None => tested.on_entry,
            };
            self.report(tested.index, verdict, value);
        }
    }

    fn report(&mut self, index: u8, verdict: bool, value: Value) {
        let slot = plain_slot(
            self.method.class,
            self.method.index,
            Part::Tested(index, verdict),
            self.member.1,
        );
        let node = NodeKind::Write(self.graph.slot(slot));
        let (node, site) = (self.graph.node(node, self.pos), self.site(self.pos, Rule::Return));
        self.write_node(node, Put { filter: Filter::SCAN, ..Put::new(value, site) });
    }

    /// An override is not known to test anything.
    pub fn report_untested(&mut self, overridden: &Callee, invocation: &Invocation) {
        for index in self
            .file
            .tested_params(overridden.method())
            .into_iter()
            .filter(|_| overridden.has_body())
        {
            let value = self.read(invocation.args[usize::from(index)].shape.place);
            [true, false].into_iter().for_each(|verdict| self.report(index, verdict, value));
        }
    }

    /// Guards the arguments of a call that has just been made.
    pub fn note_validator(&mut self, callee: &Callee, call: u32, invocation: &Invocation) {
        let (method, Pos::Expr(id)) = (callee.method(), invocation.pos) else { return };
        if !callee.has_body() {
            return;
        }
        for index in self.file.tested_params(method) {
            let Some(tested) =
                invocation.args.get(usize::from(index)).and_then(|operand| operand.expr())
            else {
                continue;
            };
            for verdict in [true, false] {
                let Some(guard) = self.guard(tested, None, Kinds::all(), verdict) else { continue };
                let slot = plain_slot(
                    callee.id.class,
                    callee.id.index,
                    Part::Tested(index, verdict),
                    method.name,
                );
                let left = NodeKind::Outcome { call, slot: self.graph.slot(slot) };
                let guard = Guard {
                    witness: Some(self.graph.node(left, invocation.pos)),
                    mode: Mode::SCAN,
                    ..guard
                };
                if is_predicate(method) {
                    self.add_guard(id, Some(guard));
                } else {
                    self.apply(&[guard], true);
                }
            }
        }
    }
}
