//! Statements: control flow, apart from exceptions and switches.

use super::Walker;
use super::path::Env;
use crate::lower::code::{CharacterLoop, Piece, used_locals};
use crate::lower::deep;
use crate::lower::flow::{Carried, Shape};
use crate::lower::locals::Binding;
use crate::summary::Rule;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::ir::{ExprId, LocalId, Pos, Stmt, StmtId};
use tainttyper_java::types::Type;

/// A statement that `break`, `continue` or `yield` can leave.
pub struct Target<'a> {
    pub kind: TargetKind<'a>,
    labels: SmallVec<[Name; 1]>,
    /// The number of locals in scope where its jumps land.
    locals: usize,
    pub breaks: Env,
    continues: Env,
    pub yielded: Option<Shape>,
    /// The jumps that have to pass this `finally` first.
    pub delayed: Vec<(Jump, Env)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TargetKind<'a> {
    Loop,
    Switch,
    SwitchExpression(&'a Type),
    Labeled,
    Finally,
}

#[derive(Clone, Copy)]
pub struct Jump {
    target: usize,
    is_continue: bool,
}

/// The parts of any loop.
#[derive(Default)]
struct Loop<'s> {
    test_before: Option<ExprId>,
    /// The variable of an enhanced `for`, and the expression that it runs over.
    each: Option<(LocalId, ExprId)>,
    test_after: Option<ExprId>,
    update: &'s [ExprId],
    characters: Option<CharacterLoop>,
}

impl<'a> Walker<'a> {
    pub(super) fn stmt(&mut self, id: StmtId) {
        if self.is_reachable {
            deep(|| self.labeled_stmt(id, &[]));
        }
    }

    pub(super) fn stmts(&mut self, ids: &[StmtId]) {
        ids.iter().for_each(|&id| self.stmt(id));
    }

    fn labeled_stmt(&mut self, id: StmtId, labels: &[Name]) {
        match &self.code.ir.bodies[id] {
            Stmt::Block(block) => self.scoped(|this| this.stmts(block)),
            Stmt::Local { local, value } => self.local_declaration(*local, *value),
            Stmt::Class(class) => self.local_class(*class),
            Stmt::Expr(expr) => _ = self.expr(*expr),
            Stmt::If { condition, then, otherwise } => self.if_stmt(*condition, *then, *otherwise),
            Stmt::While { condition, body } => {
                self.repeat(
                    Loop { test_before: Some(*condition), ..Loop::default() },
                    *body,
                    labels,
                );
            }
            Stmt::DoWhile { body, condition } => {
                self.repeat(
                    Loop { test_after: Some(*condition), ..Loop::default() },
                    *body,
                    labels,
                );
            }
            Stmt::For(stmt) => {
                self.stmts(&stmt.init);
                let parts = Loop {
                    test_before: stmt.condition,
                    update: &stmt.update,
                    characters: self.code.character_loop(id),
                    ..Loop::default()
                };
                self.repeat(parts, stmt.body, labels);
            }
            Stmt::ForEach { local, iterable, body } => self.scoped(|this| {
                this.repeat(
                    Loop {
                        each: Some((*local, *iterable)),
                        characters: this.code.character_loop(id),
                        ..Loop::default()
                    },
                    *body,
                    labels,
                );
            }),
            Stmt::Switch(switch) => _ = self.switch(switch, TargetKind::Switch),
            Stmt::Labeled { label, body } => {
                self.open_target(TargetKind::Labeled, &[*label]);
                deep(|| self.labeled_stmt(*body, &[labels, &[*label]].concat()));
                self.close_target();
            }
            Stmt::Break(label) => self.jump(false, |target| match label {
                Some(label) => target.kind == TargetKind::Labeled && target.labels.contains(label),
                None => matches!(target.kind, TargetKind::Loop | TargetKind::Switch),
            }),
            Stmt::Continue(label) => self.jump(true, |target| {
                target.kind == TargetKind::Loop
                    && label.is_none_or(|label| target.labels.contains(&label))
            }),
            Stmt::Yield(value) => self.yield_value(*value),
            Stmt::Return(value) => {
                match value {
                    Some(value) => self.return_value(*value),
                    None => self.report_tested(true),
                }
                self.leave();
            }
            Stmt::Throw(value) => self.throw(*value),
            Stmt::Try(stmt) => self.try_stmt(stmt),
            Stmt::Synchronized { lock, body } => {
                self.expr(*lock);
                self.stmt(*body);
            }
            // Assertions may be off, so they guard nothing.
            Stmt::Assert { condition, message } => {
                let unchecked = self.fork();
                let when_false = self.test(*condition);
                let passed = self.switch_to(when_false);
                if let Some(message) = message.filter(|_| self.is_reachable) {
                    self.expr(message);
                }
                let joined = self.joined(unchecked, passed);
                self.continue_with(joined);
            }
        }
    }

    pub(super) fn return_value(&mut self, value: ExprId) {
        let site = self.flows.site(Pos::Expr(value), Rule::Return);
        let Some(result) = self.result else {
            self.expr(value);
            return;
        };
        if self.guards.gives_verdict() {
            let verdict = self.return_verdict(value);
            return self.flows.flow(verdict, result, site);
        }
        let returned = self.expr_into(value, result, site);
        self.report_tested(true);
        if let Some(shape) = returned {
            self.guarding().report_returned(shape);
            self.response.serve_handler_result(&mut self.flows, &self.locals, value, shape, site);
        }
    }

    pub(super) fn open_target(&mut self, kind: TargetKind<'a>, labels: &[Name]) {
        let (breaks, continues, yielded, delayed) = Default::default();
        let locals = self.locals.count();
        self.targets.push(Target {
            kind,
            labels: labels.into(),
            locals,
            breaks,
            continues,
            yielded,
            delayed,
        });
    }

    /// Lets the innermost target's `break`s run into the current path.
    pub(super) fn close_target(&mut self) -> Option<Shape> {
        let target = self.targets.pop()?;
        self.join_path(target.breaks);
        target.yielded
    }

    pub(super) fn jump(&mut self, is_continue: bool, is_meant: impl Fn(&Target) -> bool) {
        let env = self.leave();
        if let Some(target) = self.targets.iter().rposition(is_meant) {
            self.deliver(Jump { target, is_continue }, env);
        }
    }

    pub(super) fn deliver(&mut self, jump: Jump, mut env: Env) {
        let crossed = self.targets[jump.target..]
            .iter_mut()
            .rfind(|target| target.kind == TargetKind::Finally);
        if let Some(finally) = crossed {
            env.locals.truncate(finally.locals);
            return finally.delayed.push((jump, env));
        }
        let target = &mut self.targets[jump.target];
        env.locals.truncate(target.locals);
        let earlier = std::mem::take(if jump.is_continue {
            &mut target.continues
        } else {
            &mut target.breaks
        });
        let joined = self.joined(earlier, env);
        let target = &mut self.targets[jump.target];
        *if jump.is_continue { &mut target.continues } else { &mut target.breaks } = joined;
    }

    fn yield_value(&mut self, value: ExprId) {
        let shape = self.expr(value);
        let is_meant = |target: &Target| matches!(target.kind, TargetKind::SwitchExpression(_));
        if let Some(index) = self.targets.iter().rposition(is_meant)
            && let TargetKind::SwitchExpression(ty) = self.targets[index].kind
        {
            let earlier = self.targets[index].yielded.unwrap_or(shape);
            self.targets[index].yielded = Some(self.flows.merged(earlier, shape, ty));
        }
        self.jump(false, is_meant);
    }

    /// Lowers a loop in one pass. Each local that it assigns gets an open shape at the head, which the end
    /// of the round then flows into.
    fn repeat(&mut self, parts: Loop, body: StmtId, labels: &[Name]) {
        let each = parts.each.map(|(local, iterable)| (local, iterable, self.expr(iterable)));
        let exprs = parts.test_before.iter().chain(&parts.test_after).chain(parts.update);
        let code = exprs.map(|&expr| Piece::Expr(expr)).chain([Piece::Stmt(body)]).collect();
        let mut carried = Vec::new();
        for (local, is_assigned) in used_locals(&self.code.ir.bodies, self.code.typed, code) {
            if is_assigned {
                carried.extend(self.carry(local));
            } else {
                self.locals.forget_entries(local);
            }
        }

        self.guards.forget_paths();
        let mark = self.flows.enter_loop();
        let mut exit = parts.test_before.map(|test| self.test(test)).unwrap_or_default();
        if let Some((local, iterable, shape)) = each {
            exit = self.fork();
            let element = self.flows.element(shape);
            self.locals.declare(local);
            self.assign_local(local, element, Pos::Expr(iterable), Rule::EnhancedFor);
        }
        // A character that the body declares has to outlive it, to show what each round has let through.
        let tested = parts.characters.filter(|&each| self.code.can_refuse(each));
        let (scope, statements) = (self.locals.count(), self.code.statements(&body));
        let hoisted = usize::from(tested.is_some() && each.is_none());
        self.stmts(&statements[..hoisted]);
        self.open_target(TargetKind::Loop, labels);
        self.scoped(|this| this.stmts(&statements[hoisted..]));
        let continues = self.targets.last_mut().map(|target| std::mem::take(&mut target.continues));
        self.join_path(continues.unwrap_or_default());
        let left = tested.and_then(|each| self.guarding().left_of_character(each));
        self.locals.end_scope(scope);
        if self.is_reachable {
            parts.update.iter().for_each(|&update| _ = self.expr(update));
            exit = parts.test_after.map_or(exit, |test| self.test(test));
        }
        for (local, open) in carried {
            if let Some(after) = self.locals.binding(local).map(|binding| binding.shape) {
                self.flows.close_carried(open, after, self.code.local_type(local), mark);
            }
        }
        self.flows.leave_loop(mark);
        self.switch_to(exit);
        if let Some(each) = parts.characters {
            if let Some(left) = left {
                self.guarding().narrow_to_characters(each, left);
            }
            if let Some(builder) = self.code.lengthened_copy(each) {
                self.guarding().note_lengthened_copy(each, builder);
            }
        }
        self.close_target();
        self.flows.close_loop(mark);
    }

    /// Gives a local a shape that later rounds can add to.
    fn carry(&mut self, local: LocalId) -> Option<(LocalId, Carried)> {
        let before = self.locals.binding(local)?.shape;
        let (shape, carried) = self.flows.open_carried(before, self.code.local_type(local));
        self.locals.bind(local, Binding::of(shape));
        Some((local, carried))
    }
}
