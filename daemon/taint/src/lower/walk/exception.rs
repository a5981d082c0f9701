//! `throw` and `try`.

use super::Walker;
use super::path::{Env, with_changes};
use super::stmt::TargetKind;
use crate::lower::flow::HeapMark;
use crate::lower::locals::{LocalsMark, Until};
use crate::summary::{NodeId, Rule};
use tainttyper_java::ir::{ExprId, LocalId, Pos, Try};

/// The state at the start of a `try`.
struct Start {
    env: Env,
    heap: HeapMark,
    locals: LocalsMark,
}

impl<'a> Walker<'a> {
    pub(super) fn throw(&mut self, value: ExprId) {
        let shape = self.expr(value);
        self.flows.raise(shape, Pos::Expr(value));
        self.locals.may_throw();
        self.leave();
    }

    pub(super) fn try_stmt(&mut self, stmt: &'a Try) {
        let start =
            Start { env: self.fork(), heap: self.flows.mark(), locals: self.locals.open_try() };
        if stmt.finally.is_some() {
            self.open_target(TargetKind::Finally, &[]);
        }
        self.try_and_catch(stmt, &start);
        self.locals.close_try();
        let Some(finally) = stmt.finally else { return };
        let delayed = self.targets.pop().map(|target| target.delayed).unwrap_or_default();

        // The block is lowered once, for all the ways into it. Each way then takes on what the block changed.
        let completed = self.leave();
        self.resume_after(&start, Until::End);
        let before = self.fork();
        self.stmt(finally);
        let after = self.leave();
        for (jump, env) in delayed {
            self.deliver(jump, with_changes(env, &before, &after));
        }
        self.continue_with(with_changes(completed, &before, &after));
    }

    fn try_and_catch(&mut self, stmt: &'a Try, start: &Start) {
        let outside = self.flows.mark_handlers();
        let mut catches: Vec<NodeId> =
            stmt.catches.iter().rev().map(|&(local, _)| self.open_catch(local)).collect();
        catches.reverse();

        self.scoped(|this| {
            this.stmts(&stmt.resources);
            this.stmt(stmt.body);
        });
        if !stmt.resources.is_empty() {
            self.locals.may_throw();
        }
        self.flows.close_catches(outside);
        if catches.is_empty() {
            return;
        }

        let thrown = self.flows.thrown_by_calls_since(outside);
        let mut completed = self.leave();
        self.resume_after(start, Until::LastThrow);
        let interrupted = self.leave();
        for (&(local, block), catch) in stmt.catches.iter().zip(catches) {
            self.switch_to(interrupted.clone());
            self.scoped(|this| {
                let taint = this.flows.join(Some(catch), Some(thrown));
                let shape = this.flows.fresh(this.code.local_type(local), taint);
                this.locals.declare(local);
                this.assign_local(local, shape, this.code.ir.bodies[local].pos, Rule::Parameter);
                this.stmt(block);
            });
            let handled = self.leave();
            completed = self.joined(completed, handled);
        }
        self.switch_to(completed);
    }

    fn open_catch(&mut self, local: LocalId) -> NodeId {
        let caught = self.code.typed.caught.get(&local).into_iter().flatten().copied();
        self.flows.open_catch(caught, self.code.ir.bodies[local].pos)
    }

    /// Continues from wherever the `try` could have stopped.
    fn resume_after(&mut self, start: &Start, until: Until) {
        let mut env = Env { guarded_paths: Vec::new(), ..start.env.clone() };
        self.locals.join_assignments(&mut self.flows, &mut env.locals, start.locals, until);
        self.switch_to(env);
        self.flows.see_writes_since(start.heap);
    }
}
