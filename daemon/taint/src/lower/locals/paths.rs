//! The locals where paths part and meet, and where a `try` is cut short.

use super::entries::merged_entries;
use super::{Binding, BindingId, Locals};
use crate::lower::flow::{Flows, Versions};

/// The assignments within a `try`.
#[derive(Default)]
pub struct AssignmentLog {
    entries: Vec<(usize, BindingId)>,
    open_tries: u32,
    /// How many there were when something could last be thrown.
    before_throw: usize,
}

/// How many assignments and locals there were at the start of a `try`.
#[derive(Clone, Copy)]
pub struct LocalsMark {
    assignments: usize,
    locals: usize,
}

/// How far a `try` can have come.
#[derive(Clone, Copy)]
pub enum Until {
    LastThrow,
    End,
}

impl AssignmentLog {
    pub(super) fn add(&mut self, index: usize, binding: BindingId) {
        if self.open_tries > 0 {
            self.entries.push((index, binding));
        }
    }
}

impl Locals<'_> {
    pub fn fork(&self) -> Versions {
        self.path.clone()
    }

    pub fn switch_to(&mut self, path: Versions) -> Versions {
        std::mem::replace(&mut self.path, path)
    }

    pub fn join_versions(&mut self, flows: &mut Flows, path: &mut Versions, other: &Versions) {
        for (index, other) in other.iter().enumerate() {
            if let Some(other) = other {
                self.join_local(flows, path, index, other);
            }
        }
    }

    fn join_local(
        &mut self,
        flows: &mut Flows,
        path: &mut Versions,
        index: usize,
        other: BindingId,
    ) {
        let joined = match path.get(index) {
            Some(own) if own == other => return,
            None => other,
            Some(own) => {
                let [own, other] = [own, other].map(|id| self.bindings[id as usize].clone());
                let ty = self.code.local_type(self.in_scope[index]);
                let binding = Binding {
                    assignment: own.assignment.filter(|_| own.assignment == other.assignment),
                    shape: flows.merged(own.shape, other.shape, ty),
                    facts: own.facts.or(other.facts),
                    constant: own
                        .constant
                        .filter(|constant| Some(constant) == other.constant.as_ref()),
                    definition: own
                        .definition
                        .filter(|&definition| Some(definition) == other.definition),
                    entries: own
                        .entries
                        .zip(other.entries)
                        .and_then(|(own, other)| merged_entries(flows, &own, &other)),
                };
                self.add_binding(binding)
            }
        };
        path.set(index, Some(joined));
    }

    pub fn open_try(&mut self) -> LocalsMark {
        self.log.open_tries += 1;
        LocalsMark { assignments: self.log.entries.len(), locals: self.count() }
    }

    pub fn close_try(&mut self) {
        self.log.open_tries -= 1;
    }

    /// Notes that the code can stop here.
    pub fn may_throw(&mut self) {
        self.log.before_throw = self.log.entries.len();
    }

    /// Lets a path from the start of a `try` have any of the values that were assigned since.
    pub fn join_assignments(
        &mut self,
        flows: &mut Flows,
        path: &mut Versions,
        since: LocalsMark,
        until: Until,
    ) {
        let end = match until {
            Until::LastThrow => self.log.before_throw,
            Until::End => self.log.entries.len(),
        };
        for entry in since.assignments..end {
            let (index, binding) = self.log.entries[entry];
            if index < since.locals {
                self.join_local(flows, path, index, binding);
            }
        }
    }
}
