//! What is known of the locals at one point of a method.

use super::Lowerer;
use super::graph::Value;
use super::guard::Guard;
use super::keyed::Entries;
use super::shape::Shape;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{ExprId, LocalId};

/// An index into [`Locals::bindings`].
pub type BindingId = u32;

#[derive(Clone, Default)]
pub struct Env {
    pub is_reachable: bool,
    /// By [`Locals::indexes`]. `None` is unassigned.
    pub locals: Vec<Option<BindingId>>,
    /// What this path has written to cells.
    pub cells: Vec<Value>,
    pub guarded_paths: Vec<Guard>,
}

/// The state of a local after one assignment.
#[derive(Clone)]
pub struct Binding {
    pub shape: Shape,
    pub constant: Option<Constant>,
    /// The expression that it was assigned, for guards that need to know how it was made.
    pub definition: Option<Definition>,
    pub entries: Option<Rc<Entries>>,
    /// The binding that the assignment made. Guards refine a local without assigning it.
    pub assignment: Option<BindingId>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Definition {
    pub local: LocalId,
    pub expr: ExprId,
    /// How many bindings there were then, to tell whether a local in it was assigned since.
    pub time: BindingId,
}

#[derive(Default)]
pub struct Locals {
    pub bindings: Vec<Binding>,
    indexes: FxHashMap<LocalId, usize>,
    /// The locals in scope, by index.
    in_scope: Vec<LocalId>,
    /// The assignments within a `try`.
    pub log: Vec<(usize, BindingId)>,
    pub open_tries: u32,
}

impl Binding {
    pub fn of(shape: Shape) -> Binding {
        Binding { shape, constant: None, definition: None, entries: None, assignment: None }
    }
}

impl Env {
    pub fn cell(&self, version: u32) -> Value {
        self.cells.get(version as usize).copied().flatten()
    }

    pub fn set_cell(&mut self, version: u32, value: Value) {
        set(&mut self.cells, version as usize, value);
    }

    pub fn local(&self, index: usize) -> Option<BindingId> {
        self.locals.get(index).copied().flatten()
    }
}

pub fn set(values: &mut Vec<Option<u32>>, index: usize, value: Option<u32>) {
    if values.len() <= index {
        values.resize(index + 1, None);
    }
    values[index] = value;
}

impl Locals {
    pub fn index(&self, local: LocalId) -> Option<usize> {
        self.indexes.get(&local).copied().filter(|&index| self.in_scope.get(index) == Some(&local))
    }

    /// Whether this method declares the local, in scope or not.
    pub fn declares(&self, local: LocalId) -> bool {
        self.indexes.contains_key(&local)
    }

    pub fn count(&self) -> usize {
        self.in_scope.len()
    }
}

impl Lowerer<'_, '_> {
    pub fn declare(&mut self, local: LocalId) {
        let index = self.locals.count();
        self.locals.indexes.insert(local, index);
        self.locals.in_scope.push(local);
        set(&mut self.env.locals, index, None);
    }

    /// Runs `lower`, and then forgets the locals that it declared.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.locals.count();
        let result = lower(self);
        self.locals.in_scope.truncate(count);
        self.env.locals.truncate(count);
        result
    }

    /// Changes exactly when the local may have been assigned, and grows with time.
    pub fn assignment_of(&self, local: LocalId) -> Option<BindingId> {
        self.binding(local)?.assignment
    }

    pub fn binding(&self, local: LocalId) -> Option<&Binding> {
        Some(&self.locals.bindings[self.env.local(self.locals.index(local)?)? as usize])
    }

    pub fn bind(&mut self, local: LocalId, binding: Binding) {
        let Some(index) = self.locals.index(local) else { return };
        let id = self.add_binding(binding);
        set(&mut self.env.locals, index, Some(id));
        if self.locals.open_tries > 0 {
            self.locals.log.push((index, id));
        }
    }

    fn add_binding(&mut self, binding: Binding) -> BindingId {
        let id = self.locals.bindings.len() as BindingId;
        self.locals
            .bindings
            .push(Binding { assignment: binding.assignment.or(Some(id)), ..binding });
        id
    }

    /// A copy of the current state, for another path to start from.
    pub fn fork(&mut self) -> Env {
        self.heap.end_stretch();
        self.env.clone()
    }

    /// Ends the current path, and gives its state.
    pub fn leave(&mut self) -> Env {
        self.switch_to(Env::default())
    }

    pub fn switch_to(&mut self, env: Env) -> Env {
        self.heap.end_stretch();
        std::mem::replace(&mut self.env, env)
    }

    /// Lets another path run into the current one.
    pub fn join_path(&mut self, other: Env) {
        let current = self.leave();
        self.env = self.joined(current, other);
    }

    pub fn joined(&mut self, mut left: Env, mut right: Env) -> Env {
        left.locals.truncate(self.locals.count());
        right.locals.truncate(self.locals.count());
        if !left.is_reachable || !right.is_reachable {
            return if left.is_reachable { left } else { right };
        }
        left.guarded_paths.retain(|guard| right.guarded_paths.contains(guard));
        for (index, &other) in right.locals.iter().enumerate() {
            if let Some(other) = other {
                self.join_local(&mut left, index, other);
            }
        }
        for (version, &other) in (0..).zip(&right.cells) {
            let joined = self.graph.join(left.cell(version), other);
            left.set_cell(version, joined);
        }
        left
    }

    pub fn join_local(&mut self, env: &mut Env, index: usize, other: BindingId) {
        let joined = match env.local(index) {
            Some(own) if own == other => return,
            None => other,
            Some(own) => {
                let [own, other] = [own, other].map(|id| self.locals.bindings[id as usize].clone());
                let ty = &self.file.typed.locals[self.locals.in_scope[index].index()].ty;
                let binding = Binding {
                    assignment: own.assignment.filter(|_| own.assignment == other.assignment),
                    shape: self.merged(own.shape, other.shape, ty),
                    constant: own
                        .constant
                        .filter(|constant| Some(constant) == other.constant.as_ref()),
                    definition: own
                        .definition
                        .filter(|&definition| Some(definition) == other.definition),
                    entries: own
                        .entries
                        .zip(other.entries)
                        .and_then(|(own, other)| self.merged_entries(&own, &other)),
                };
                self.add_binding(binding)
            }
        };
        set(&mut env.locals, index, Some(joined));
    }
}
