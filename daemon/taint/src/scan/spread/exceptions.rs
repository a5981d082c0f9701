//! From a `throw` to the callers that may catch it.

use super::{Spreader, Taint};
use crate::scan::linked::GroupId;
use crate::scan::path::{Path, Step};
use crate::scan::port::{ExceptionId, Exit};
use crate::scan::program::GraphRef;
use crate::scan::states::{Callee, Context, Hub, SHARED};

impl Spreader<'_, '_> {
    pub(super) fn throw(&mut self, graph: GraphRef, thrown: ExceptionId, mut taint: Taint) {
        // Nearly every method can throw a message with a number in it, which could inject nowhere.
        if !self.value(taint).kinds().is_text() {
            return;
        }
        let hub = match self.states.contexts.get(taint.context) {
            Context::Call { .. } => Hub::Exit(Exit::throw(thrown)),
            // Each method has a state for each class of exception, which is more than all the rest.
            context if context != Context::Rising && self.objects.is_flat() => return,
            context => {
                if context != Context::Rising {
                    (taint.context, taint.path) = (SHARED, self.message());
                }
                self.footprint.throwing.insert(self.program.summary(graph).method);
                Hub::Thrown(Callee::Graph(graph), thrown)
            }
        };
        self.send_to_hub(hub, taint);
    }

    /// Past a call that has many targets, it is a guess that this one threw. Every exception in a program that
    /// names something shared would else reach each of its outermost `catch` clauses.
    pub(super) fn thrown_past(&mut self, group: GroupId, taint: Taint) -> Option<Taint> {
        if !self.has_many_targets(group) {
            return Some(taint);
        }
        let (path, transfer) = (self.message(), taint.transfer.guessed());
        (taint.context != SHARED && !self.objects.is_flat()).then_some(Taint {
            path,
            transfer,
            ..taint
        })
    }

    fn message(&mut self) -> Path {
        self.objects.paths.join(Step::Message, Path::TEXT)
    }

    pub(super) fn fly(&mut self, thrower: Callee, thrown: ExceptionId, taint: Taint) {
        let program = self.program;
        let groups = match &thrower {
            Callee::Graph(graph) => program.entering(*graph),
            Callee::Group(group) => std::slice::from_ref(group),
        };
        for &group in groups {
            if matches!(thrower, Callee::Graph(_)) && program.targets.get(group).len() > 1 {
                if let Some(taint) = self.thrown_past(group, taint) {
                    self.send_to_hub(Hub::Thrown(Callee::Group(group), thrown), taint);
                }
                continue;
            }
            for caller in program.callers.get(group) {
                self.leave_call(caller.file, caller.call, Exit::throw(thrown), taint);
            }
        }
    }
}
