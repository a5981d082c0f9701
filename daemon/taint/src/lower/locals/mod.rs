//! What is known of the locals on the current path: their shapes, constant values, origins and entries.
//!
//! It reads syntax but never lowers it, and knows no guards and no statements.

mod constant;
mod entries;
mod paths;

use crate::lower::code::Code;
use crate::lower::flow::{Shape, Versions};
use paths::AssignmentLog;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{ExprId, LocalId};

pub use entries::{Entries, KeyedAccess, MAX_ENTRIES};
pub use paths::{LocalsMark, Until};

/// An index into [`Locals::bindings`].
pub type BindingId = u32;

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

impl Binding {
    pub fn of(shape: Shape) -> Binding {
        Binding { shape, constant: None, definition: None, entries: None, assignment: None }
    }
}

pub struct Locals<'a> {
    code: Code<'a>,
    bindings: Vec<Binding>,
    indexes: FxHashMap<LocalId, usize>,
    /// The locals in scope, by index.
    in_scope: Vec<LocalId>,
    /// The binding of each on the current path, by index. `None` is unassigned.
    path: Versions,
    log: AssignmentLog,
}

impl<'a> Locals<'a> {
    pub fn new(code: Code<'a>) -> Self {
        let (bindings, indexes, in_scope, path, log) = Default::default();
        Locals { code, bindings, indexes, in_scope, path, log }
    }

    pub fn code(&self) -> Code<'a> {
        self.code
    }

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

    pub fn declare(&mut self, local: LocalId) {
        let index = self.count();
        self.indexes.insert(local, index);
        self.in_scope.push(local);
        self.path.set(index, None);
    }

    /// Forgets the locals that were declared since there were so many.
    pub fn end_scope(&mut self, count: usize) {
        self.in_scope.truncate(count);
        self.path.truncate(count);
    }

    /// Changes exactly when the local may have been assigned, and grows with time.
    pub fn assignment_of(&self, local: LocalId) -> Option<BindingId> {
        self.binding(local)?.assignment
    }

    pub fn binding(&self, local: LocalId) -> Option<&Binding> {
        Some(&self.bindings[self.path.get(self.index(local)?)? as usize])
    }

    pub fn bind(&mut self, local: LocalId, binding: Binding) {
        let Some(index) = self.index(local) else { return };
        let id = self.add_binding(binding);
        self.path.set(index, Some(id));
        self.log.add(index, id);
    }

    fn add_binding(&mut self, binding: Binding) -> BindingId {
        let id = self.bindings.len() as BindingId;
        self.bindings.push(Binding { assignment: binding.assignment.or(Some(id)), ..binding });
        id
    }

    /// The shape of a local of this method, without counting that as a use.
    pub fn local_shape(&self, expr: ExprId) -> Option<Shape> {
        Some(self.binding(self.code.local_of(expr)?)?.shape)
    }

    /// Dates an assignment that is about to be bound.
    pub fn define(&self, local: LocalId, expr: ExprId) -> Definition {
        Definition { local, expr, time: self.bindings.len() as BindingId }
    }

    /// What was assigned to the local that an expression names.
    pub fn definition(&self, expr: ExprId) -> Option<ExprId> {
        Some(self.binding(self.code.local_of(expr)?)?.definition?.expr)
    }
}
