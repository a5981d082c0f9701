//! Validators in the sources, such as `boolean isSafe(String name)`, which `scan` takes for guards.
//!
//! The method reports what is left of each parameter's taint where it returns `true` and where it returns
//! `false`. Its caller uses that as the witness of a guard. `check` stays modular and sees none of it.

use super::{Guard, Guarding, Guards};
use crate::kind::Kinds;
use crate::lower::calls::Invocation;
use crate::lower::declarations::{Callee, Declarations, Traits, asserts, plain_slot};
use crate::lower::flow::{Filter, Put, Value};
use crate::lower::locals::BindingId;
use crate::slot::Part;
use crate::summary::{Mode, NodeKind, Rule};
use smallvec::SmallVec;
use tainttyper_java::info::MethodInfo;
use tainttyper_java::ir::{LocalId, Pos};
use tainttyper_java::types::{Primitive, Type};

/// Those of the validator that is being lowered; none in other code.
#[derive(Clone, Default)]
pub struct TestedParams(SmallVec<[Tested; 2]>);

#[derive(Clone, Copy)]
struct Tested {
    index: u8,
    local: LocalId,
    assignment: Option<BindingId>,
    on_entry: Value,
}

fn is_predicate(method: &MethodInfo) -> bool {
    method.result.ty == Type::Primitive(Primitive::Boolean)
}

/// The parameters that a method may validate. One that returns nothing has to be named for it, or every
/// call would need a guard.
fn tested_params(decls: &Declarations, method: &MethodInfo) -> SmallVec<[u8; 2]> {
    let is_assertion = method.result.ty == Type::Void && asserts(&method.name);
    if !is_assertion && !is_predicate(method) {
        return SmallVec::new();
    }
    let is_text = |traits: Traits| {
        traits.contains(Traits::IMMUTABLE)
            && !traits.intersects(Traits::HARMLESS | Traits::ANNOTATED)
    };
    let params = (0..u8::MAX).zip(&method.params).filter(|(_, param)| {
        let (_, traits, args) = decls.form(&param.ty.ty);
        is_text(traits) && args.is_empty()
    });
    params.map(|(index, _)| index).collect()
}

impl Guards {
    pub fn is_in_validator(&self) -> bool {
        !self.tested.0.is_empty()
    }

    /// A lambda runs at another time, and what it returns is no verdict of the method.
    pub fn enter_lambda(&mut self) -> TestedParams {
        self.forget_paths();
        std::mem::take(&mut self.tested)
    }

    pub fn leave_lambda(&mut self, outside: TestedParams) {
        self.tested = outside;
    }
}

impl Guarding<'_, '_> {
    pub fn open_validator(&mut self, method: &MethodInfo, params: &[LocalId]) {
        for index in tested_params(self.decls, method) {
            let local = params[usize::from(index)];
            let on_entry = self
                .locals
                .binding(local)
                .map(|binding| binding.shape.place)
                .and_then(|place| self.flows.read(place));
            self.guards.tested.0.push(Tested {
                index,
                local,
                assignment: self.locals.assignment_of(local),
                on_entry,
            });
        }
    }

    /// The current path returns this verdict; `true` for a method that returns nothing.
    pub fn report_tested(&mut self, verdict: bool) {
        for tested in self.guards.tested.0.clone() {
            let unassigned = self
                .locals
                .binding(tested.local)
                .filter(|binding| binding.assignment == tested.assignment);
            let value = match unassigned.map(|binding| binding.shape.place) {
                Some(place) => self.flows.read(place),
                None => tested.on_entry,
            };
            self.report(tested.index, verdict, value);
        }
    }

    fn report(&mut self, index: u8, verdict: bool, value: Value) {
        let slot = self.flows.own_slot(Part::Tested(index, verdict));
        let node = NodeKind::Write(self.flows.slot(slot));
        let (node, site) = (
            self.flows.node(node, self.flows.pos()),
            self.flows.site(self.flows.pos(), Rule::Return),
        );
        self.flows.write_node(node, Put { filter: Filter::SCAN, ..Put::new(value, site) });
    }

    /// An override is not known to test anything.
    pub fn report_untested(&mut self, overridden: &Callee, invocation: &Invocation) {
        for index in tested_params(self.decls, overridden.method())
            .into_iter()
            .filter(|_| overridden.has_body())
        {
            let value = self.flows.read(invocation.args[usize::from(index)].shape.place);
            [true, false].into_iter().for_each(|verdict| self.report(index, verdict, value));
        }
    }

    /// Guards the arguments of a call that has just been made.
    pub fn note_validator(&mut self, callee: &Callee, call: u32, invocation: &Invocation) {
        let (method, Pos::Expr(id)) = (callee.method(), invocation.pos) else { return };
        if !callee.has_body() {
            return;
        }
        for index in tested_params(self.decls, method) {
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
                let left = NodeKind::Outcome { call, slot: self.flows.slot(slot) };
                let guard = Guard {
                    witness: Some(self.flows.node(left, invocation.pos)),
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
