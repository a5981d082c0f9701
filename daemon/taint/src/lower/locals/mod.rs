//! What is known of the locals on the current path: their shapes, constant values, origins and entries.
//!
//! It reads syntax but never lowers it, and knows no guards and no statements.

mod constant;
mod entries;
mod paths;
mod text;

use crate::lower::code::{Code, Piece, used_locals};
use crate::lower::flow::{Shape, Versions};
use paths::AssignmentLog;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{ExprId, LocalId};

pub use entries::{Entries, KeyedAccess, MAX_ENTRIES};
pub use paths::{LocalsMark, Until};
pub use text::{Characters, PathMarks, TextFacts};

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
    pub facts: TextFacts,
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
        let (constant, definition, entries, facts, assignment) = Default::default();
        Binding { shape, constant, definition, entries, facts, assignment }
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
    /// The bindings below this are those that the parameters came with.
    parameters: BindingId,
}

impl<'a> Locals<'a> {
    pub fn new(code: Code<'a>) -> Self {
        let (bindings, indexes, in_scope, path, log) = Default::default();
        Locals { code, bindings, indexes, in_scope, path, log, parameters: 0 }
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

    /// A time that is later than every assignment so far.
    pub fn now(&self) -> BindingId {
        self.bindings.len() as BindingId
    }

    pub fn is_unchanged(&self, local: LocalId, since: BindingId) -> bool {
        self.assignment_of(local) < Some(since)
    }

    /// All that has been bound so far are the method's parameters.
    pub fn end_parameters(&mut self) {
        self.parameters = self.now();
    }

    pub fn is_as_passed(&self, local: LocalId) -> bool {
        let index = self.index(local).map(|index| index as BindingId);
        index.is_some_and(|index| {
            index < self.parameters && self.assignment_of(local) == Some(index)
        })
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

    pub fn set_facts(&mut self, local: LocalId, facts: TextFacts) {
        if let Some(binding) = self.binding(local).filter(|binding| binding.facts != facts) {
            self.bind(local, Binding { facts, ..binding.clone() });
        }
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
        Definition { local, expr, time: self.now() }
    }

    /// What was assigned to the local that an expression names.
    pub fn definition(&self, expr: ExprId) -> Option<ExprId> {
        Some(self.binding(self.code.local_of(expr)?)?.definition?.expr)
    }

    /// The same if no local in that has been assigned since, or else the expression itself.
    pub fn fresh_definition(&self, expr: ExprId) -> ExprId {
        let made = self.code.local_of(expr).and_then(|local| self.binding(local)?.definition);
        let is_fresh = |made: &Definition| {
            let used =
                used_locals(&self.code.ir.bodies, self.code.typed, vec![Piece::Expr(made.expr)]);
            used.iter().all(|&(local, _)| self.is_unchanged(local, made.time))
        };
        made.filter(is_fresh).map_or(expr, |made| made.expr)
    }
}
