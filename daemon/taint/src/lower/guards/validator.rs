//! Validators in the sources, such as `boolean isSafe(String name)`, which `scan` takes for guards.
//!
//! The method reports what is left of each parameter's taint where it returns `true` and where it returns
//! `false`. Its caller uses that as the witness of a guard. `check` stays modular and sees none of it.

use super::path_guard::Containment;
use super::{Guard, Guarding, Guards};
use crate::kind::Kinds;
use crate::lower::calls::Invocation;
use crate::lower::declarations::{
    Callee, KNOWN, Traits, asserts, has_qualifier, objects, plain_slot,
};
use crate::lower::flow::{Filter, Put, Shape, Value};
use crate::lower::locals::BindingId;
use crate::slot::Part;
use crate::summary::{Mode, NodeKind, Rule};
use smallvec::SmallVec;
use tainttyper_java::info::MethodInfo;
use tainttyper_java::ir::{ExprId, LocalId, MethodBody, Modifiers, Pos};
use tainttyper_java::types::{Primitive, Type};

/// What the method that is being lowered tells its callers' guards.
#[derive(Clone, Default)]
pub struct Reports {
    tested: SmallVec<[Tested; 2]>,
    gives_verdict: bool,
    pub(super) unreplaced: bool,
}

#[derive(Clone, Copy)]
struct Tested {
    index: u8,
    local: LocalId,
    assignment: Option<BindingId>,
    on_entry: Value,
    is_name: bool,
}

fn is_predicate(method: &MethodInfo) -> bool {
    method.result.ty == Type::Primitive(Primitive::Boolean)
}

fn is_file(ty: &Type) -> bool {
    ty.class_name().is_some_and(|class| class == KNOWN.path || class == KNOWN.file)
}

fn is_string(ty: &Type) -> bool {
    ty.class_name() == Some(KNOWN.string)
}

impl Guards {
    pub fn gives_verdict(&self) -> bool {
        self.reports.gives_verdict
    }

    /// A lambda runs at another time, and what it returns is no verdict of the method.
    pub fn enter_lambda(&mut self) -> Reports {
        self.forget_paths();
        std::mem::take(&mut self.reports)
    }

    pub fn leave_lambda(&mut self, outside: Reports) {
        self.reports = outside;
    }
}

impl Guarding<'_, '_> {
    /// Whether a method may validate its arguments. If all counted, every call would need a guard.
    fn may_validate(&self, callee: &Callee) -> bool {
        let method = callee.method();
        if !callee.has_body() || method.name == KNOWN.constructor {
            return false;
        }
        let types = || method.params.iter().map(|param| &param.ty.ty);
        let is_helper = || {
            let is_small = method.modifiers.contains(Modifiers::STATIC) && method.params.len() <= 2;
            is_small
                || types().any(is_file)
                || (!callee.can_be_overridden()
                    && self
                        .code
                        .body_of(callee.id)
                        .is_some_and(|it| self.code.throws_on_test(it.block)))
        };
        is_predicate(method)
            || asserts(&method.name)
            || objects(&method.name)
            || ((method.result.ty == Type::Void || is_file(&method.result.ty)) && is_helper())
    }

    fn tested_params(&self, callee: &Callee) -> SmallVec<[u8; 2]> {
        let is_text = |traits: Traits| {
            traits.contains(Traits::IMMUTABLE)
                && !traits.intersects(Traits::HARMLESS | Traits::ANNOTATED)
        };
        let tests_one_value = is_predicate(callee.method()) && callee.method().params.len() == 1;
        let params = (0..u8::MAX).zip(&callee.method().params).filter(|(_, param)| {
            let (_, traits, args) = self.decls.form(&param.ty.ty);
            let is_character = param.ty.ty == Type::Primitive(Primitive::Int) && tests_one_value;
            ((is_text(traits) && args.is_empty()) || is_character)
                && !has_qualifier(&param.ty.annotations)
        });
        let params: SmallVec<_> = params.map(|(index, _)| index).collect();
        if !params.is_empty() && self.may_validate(callee) { params } else { SmallVec::new() }
    }

    pub fn open_method(&mut self, body: &MethodBody) {
        let Some(callee) = self.decls.callee(None, self.flows.method()) else { return };
        self.open_replacer(&callee, body);
        for index in self.tested_params(&callee) {
            let local = body.params[usize::from(index)];
            let on_entry = self
                .locals
                .binding(local)
                .map(|binding| binding.shape.place)
                .and_then(|place| self.flows.read(place));
            let is_name = is_string(&callee.method().params[usize::from(index)].ty.ty);
            let assignment = self.locals.assignment_of(local);
            self.guards.reports.tested.push(Tested { index, local, assignment, on_entry, is_name });
            self.guards.reports.gives_verdict = is_predicate(callee.method());
        }
    }

    /// The current path returns this verdict; `true` for a method that gives none.
    pub fn report_tested(&mut self, verdict: bool) {
        let all = self.guards.reports.tested.clone();
        for tested in &all {
            let unassigned = self
                .locals
                .binding(tested.local)
                .filter(|binding| binding.assignment == tested.assignment);
            let (mut value, facts) = match unassigned.map(|it| (it.shape.place, it.facts)) {
                Some((place, facts)) => (self.flows.read(place), facts),
                None => (tested.on_entry, Default::default()),
            };
            self.report(Part::Tested(tested.index, verdict), value);
            if !tested.is_name {
                continue;
            }
            // Callers take the folder for another argument, or for the program's own if there is none.
            for Containment { folder, witness, kinds, .. } in self.containments(facts) {
                if folder.is_none_or(|folder| self.is_own_folder(folder)) == (all.len() == 1) {
                    value = self.narrowed(value, witness, kinds, Mode::SCAN);
                }
            }
            self.report(Part::Contained(tested.index, verdict), value);
        }
    }

    pub(super) fn report(&mut self, part: Part, value: Value) {
        let slot = self.flows.own_slot(part);
        let node = NodeKind::Write(self.flows.slot(slot));
        let (node, site) = (
            self.flows.node(node, self.flows.pos()),
            self.flows.site(self.flows.pos(), Rule::Return),
        );
        self.flows.write_node(node, Put { filter: Filter::SCAN, ..Put::new(value, site) });
    }

    /// An override is not known to test anything.
    pub fn report_untested(&mut self, overridden: &Callee, invocation: &Invocation) {
        for index in self.tested_params(overridden) {
            let value = self.flows.read(invocation.args[usize::from(index)].shape.place);
            for verdict in [true, false] {
                self.report(Part::Tested(index, verdict), value);
                self.report(Part::Contained(index, verdict), value);
            }
        }
    }

    /// Guards the arguments of a call that has just been made.
    pub fn note_validator(&mut self, callee: &Callee, call: u32, invocation: &Invocation) {
        self.note_replacer(callee, call, invocation);
        let (method, Pos::Expr(id)) = (callee.method(), invocation.pos) else { return };
        let argument = |index: u8| invocation.args.get(usize::from(index))?.expr();
        let params = self.tested_params(callee);
        let verdicts: &[bool] = if is_predicate(method) { &[true, false] } else { &[true] };
        let mut guards = SmallVec::<[Guard; 2]>::new();
        for (&index, &verdict) in
            params.iter().flat_map(|it| verdicts.iter().map(move |when| (it, when)))
        {
            let Some(tested) = argument(index) else { continue };
            let mut outcome = |part| {
                let slot = plain_slot(callee.id.class, callee.id.index, part, method.name);
                let left = NodeKind::Outcome { call, slot: self.flows.slot(slot) };
                Some(self.flows.node(left, invocation.pos))
            };
            let [left, witness] =
                [Part::Tested, Part::Contained].map(|part| outcome(part(index, verdict)));
            let left =
                self.with_resolved_parents(tested, invocation.args[usize::from(index)].shape, left);
            if is_string(&method.params[usize::from(index)].ty.ty) {
                let others = params.iter().filter(|&&other| other != index);
                let folders = others.filter_map(|&other| argument(other)).map(Some);
                for folder in folders.chain((params.len() == 1).then_some(None)) {
                    let time = self.locals.now();
                    let containment = Containment { folder, time, witness, kinds: Kinds::PATH };
                    guards.extend(self.containing(tested, containment, verdict));
                }
            }
            guards.extend(self.guard(tested, left, Kinds::all(), verdict).map(Guard::for_scan));
            guards.extend(self.guards_on_same_file(tested, left, verdict));
        }
        if is_predicate(method) {
            guards.into_iter().for_each(|guard| self.add_guard(id, Some(guard)));
        } else {
            self.apply(&guards, true);
        }
    }

    /// A helper finds no `..` in a canonical path, wherever that has led.
    fn with_resolved_parents(&mut self, tested: ExprId, shape: Shape, left: Value) -> Value {
        let file = self.named_file(tested);
        let is_below_folder =
            self.guards.joinings.get(&file.origin.0).is_some_and(|it| it.ignores_root);
        if !(file.is_normalized && is_below_folder && self.code.is_string(tested)) {
            return left;
        }
        let value = self.flows.read(shape.place);
        let climbing = self.flows.filtered(value, Filter::of(Kinds::CLIMBING));
        let climbing = self.doubted(climbing, Kinds::CLIMBING);
        self.flows.join(left, climbing)
    }

    /// A helper that was given `file.toPath()` has tested `file`.
    fn guards_on_same_file(&mut self, tested: ExprId, left: Value, when: bool) -> Vec<Guard> {
        let file = self.named_file(tested);
        // What it finds of a normalized path, such as no `..`, need not hold for the path as it was.
        let is_alike = |&&(holder, is_normalized): &&(ExprId, bool)| {
            holder != tested && is_normalized == file.is_normalized
        };
        let holders = file.holders.iter().filter(is_alike);
        holders
            .filter_map(|&(it, _)| self.guard(it, left, Kinds::PATH, when).map(Guard::for_scan))
            .collect()
    }
}
