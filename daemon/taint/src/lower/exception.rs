//! `throw` and `try`.

use super::Lowerer;
use super::env::{Env, set};
use super::file::{KNOWN, Traits};
use super::graph::{Filter, Value};
use super::heap::{HeapMark, Put};
use super::shape::Shape;
use super::stmt::TargetKind;
use crate::summary::{Handler, NodeId, NodeKind, Rule};
use tainttyper_java::ir::{ExprId, LocalId, Pos, Try};

#[derive(Default)]
pub struct Exceptions {
    /// The innermost of [`crate::summary::Summary::handlers`].
    pub handler: Option<u32>,
    /// What `check` takes the calls within a `try` to throw.
    thrown_by_calls: Vec<NodeId>,
    /// The length of the log of assignments when something could last be thrown.
    assignments_before_throw: usize,
}

/// The state at the start of a `try`.
struct Start {
    env: Env,
    heap: HeapMark,
    assignments: usize,
    locals: usize,
}

impl<'a> Lowerer<'a, '_> {
    /// Notes that the code can stop here.
    pub fn may_throw(&mut self) {
        self.exceptions.assignments_before_throw = self.locals.log.len();
    }

    /// Notes that a call can throw an object with this taint.
    pub fn call_may_throw(&mut self, taint: impl FnOnce(&mut Self) -> Value) {
        self.may_throw();
        if self.exceptions.handler.is_some() {
            let taint = taint(self);
            self.exceptions.thrown_by_calls.extend(taint);
        }
    }

    pub fn throw(&mut self, value: ExprId) {
        let shape = self.expr(value);
        self.raise(shape, Pos::Expr(value));
        self.leave();
    }

    /// Sends an object to the handlers that may catch it.
    pub fn raise(&mut self, shape: Shape, pos: Pos) {
        let (state, message) =
            (self.flattened(shape, Traits::empty()), self.scanned_text(shape, "getMessage", pos));
        let taint = self.graph.join(state, message);
        self.may_throw();
        let class = if shape.class.is_empty() { KNOWN.object } else { shape.class };
        let mut next = self.exceptions.handler;
        while let Some(index) = next {
            let handler = self.graph.handlers[index as usize];
            let caught = self.file.result.exceptions[handler.exception as usize][0];
            let is_certain = self.file.is_subclass(class, caught);
            if let Some(node) =
                handler.node.filter(|_| is_certain || self.file.is_subclass(caught, class))
            {
                self.graph.edge(taint, node, Filter::ALL);
            }
            if is_certain {
                return;
            }
            next = handler.next;
        }
        if taint.is_some() {
            let exception = self.file.exception(class);
            let throw = self.graph.node(NodeKind::Throw(exception), pos);
            let site = self.site(pos, Rule::Throw);
            self.write_node(throw, Put { filter: Filter::SCAN, ..Put::new(taint, site) });
        }
    }

    pub fn try_stmt(&mut self, stmt: &'a Try) {
        let (assignments, locals) = (self.locals.log.len(), self.locals.count());
        let start = Start { env: self.fork(), heap: self.heap.mark(), assignments, locals };
        self.locals.open_tries += 1;
        if stmt.finally.is_some() {
            self.open_target(TargetKind::Finally, &[]);
        }
        self.try_and_catch(stmt, &start);
        self.locals.open_tries -= 1;
        let Some(finally) = stmt.finally else { return };
        let delayed = self.targets.pop().map(|target| target.delayed).unwrap_or_default();

        // The block is lowered once, for all the ways into it. Each way then takes on what the block changed.
        let completed = self.leave();
        self.resume_after(&start, self.locals.log.len());
        let before = self.fork();
        self.stmt(finally);
        let after = self.leave();
        for (jump, env) in delayed {
            self.deliver(jump, with_changes(env, &before, &after));
        }
        self.env = with_changes(completed, &before, &after);
    }

    fn try_and_catch(&mut self, stmt: &'a Try, start: &Start) {
        let outer_handler = self.exceptions.handler;
        let mut catches: Vec<NodeId> =
            stmt.catches.iter().rev().map(|&(local, _)| self.open_catch(local)).collect();
        catches.reverse();
        let first_call = self.exceptions.thrown_by_calls.len();
        self.scoped(|this| {
            this.stmts(&stmt.resources);
            this.stmt(stmt.body);
        });
        if !stmt.resources.is_empty() {
            self.may_throw();
        }
        self.exceptions.handler = outer_handler;
        if catches.is_empty() {
            return;
        }

        let thrown = self.graph.open_join();
        for &taint in &self.exceptions.thrown_by_calls[first_call..] {
            self.graph.edge(Some(taint), thrown, Filter::CHECK);
        }
        let mut completed = self.leave();
        self.resume_after(start, self.exceptions.assignments_before_throw.max(start.assignments));
        let interrupted = self.leave();
        for (&(local, block), catch) in stmt.catches.iter().zip(catches) {
            self.switch_to(interrupted.clone());
            self.scoped(|this| {
                let taint = this.graph.join(Some(catch), Some(thrown));
                let shape = this.fresh(&this.file.typed.locals[local.index()].ty, taint);
                this.declare(local);
                this.assign_local(local, shape, this.file.ir.bodies[local].pos, Rule::Parameter);
                this.stmt(block);
            });
            let handled = self.leave();
            completed = self.joined(completed, handled);
        }
        self.switch_to(completed);
    }

    fn open_catch(&mut self, local: LocalId) -> NodeId {
        let node = self.graph.node(NodeKind::Catch, self.file.ir.bodies[local].pos);
        for &class in self.file.typed.caught.get(&local).into_iter().flatten() {
            let handler = Handler {
                exception: self.file.exception(class),
                node: Some(node),
                next: self.exceptions.handler,
            };
            self.exceptions.handler = Some(self.graph.handlers.len() as u32);
            self.graph.handlers.push(handler);
        }
        node
    }

    /// Continues from wherever the `try` could have stopped, up to so many logged assignments.
    fn resume_after(&mut self, start: &Start, assignments: usize) {
        let mut env = Env { guarded_paths: Vec::new(), ..start.env.clone() };
        for entry in start.assignments..assignments {
            let (index, binding) = self.locals.log[entry];
            if index < start.locals {
                self.join_local(&mut env, index, binding);
            }
        }
        self.switch_to(env);
        self.see_writes_since(start.heap);
    }
}

/// `env` with the changes that led from `before` to `after`.
fn with_changes(mut env: Env, before: &Env, after: &Env) -> Env {
    if !env.is_reachable || !after.is_reachable {
        return Env::default();
    }
    env.guarded_paths.clear();
    for (own, before, after) in [
        (&mut env.locals, &before.locals, &after.locals),
        (&mut env.cells, &before.cells, &after.cells),
    ] {
        for (index, &value) in after.iter().enumerate() {
            if before.get(index).copied().flatten() != value {
                set(own, index, value);
            }
        }
    }
    env
}
