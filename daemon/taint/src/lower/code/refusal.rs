//! Tells a branch that refuses what was tested from one that goes on to work with it.

use super::{Code, Piece};
use crate::lower::declarations::{speaks_of_failure, writes_notes};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{Expr, ExprId, Stmt, StmtId};
use tainttyper_java::types::Type;

impl Code<'_> {
    /// It throws, leaves with no more than a complaint, or notes an error for later code to act on.
    pub fn refuses(&self, branch: StmtId) -> bool {
        let statements = self.statements(&branch);
        let Some((&last, before)) = statements.split_last() else { return false };
        let complains = |statements: &[StmtId]| {
            statements.iter().any(|&stmt| match self.ir.bodies[stmt] {
                Stmt::Expr(expr) => self.is_complaint(expr),
                _ => false,
            })
        };
        let only_reports =
            || complains(before) || before.iter().all(|&stmt| self.only_writes_note(stmt));
        match self.ir.bodies[last] {
            Stmt::Throw(_) => true,
            Stmt::Return(None) | Stmt::Continue(_) => only_reports(),
            Stmt::Return(Some(value)) => {
                self.is_complaint(value)
                    || complains(before)
                    || (self.is_nothing(value) && only_reports())
            }
            _ => complains(statements),
        }
    }

    /// Whether it has an `if` of its own that throws, as a method that validates has.
    pub fn throws_on_test(&self, block: StmtId) -> bool {
        self.statements(&block).iter().any(|&stmt| match &self.ir.bodies[stmt] {
            Stmt::If { then, .. } => self
                .statements(then)
                .last()
                .is_some_and(|&it| matches!(self.ir.bodies[it], Stmt::Throw(_))),
            _ => false,
        })
    }

    /// `errors.add(...)`, `response.sendError(...)`, `failed = true`, `Result.fail(...)`
    fn is_complaint(&self, expr: ExprId) -> bool {
        self.exprs_within(Piece::Expr(expr)).any(|part| match self.syntax(part) {
            Expr::Name(name) | Expr::Select { name, .. } => speaks_of_failure(name),
            // A logger's `error` stops nothing, but a class's makes a result.
            Expr::Call(call) if writes_notes(&call.name) => {
                call.name == "error"
                    && *self.type_of(part) != Type::Void
                    && !self.is_on_logger(part)
            }
            Expr::Call(call) => speaks_of_failure(&call.name),
            _ => false,
        })
    }

    fn is_on_logger(&self, call: ExprId) -> bool {
        let Expr::Call(call) = self.syntax(call) else { return false };
        call.target.is_some_and(|target| {
            matches!(self.syntax(target), Expr::Name(name) if name.to_lowercase().contains("log"))
        })
    }

    fn only_writes_note(&self, stmt: StmtId) -> bool {
        self.stmts_within(stmt).all(|stmt| match *stmt {
            Stmt::Expr(expr) => {
                matches!(self.syntax(expr), Expr::Call(call) if writes_notes(&call.name))
            }
            Stmt::If { .. } | Stmt::Block(_) | Stmt::Local { .. } => true,
            _ => false,
        })
    }

    /// `null`, `false`, `""`, `Optional.empty()`, or the name of a page for errors.
    pub fn is_nothing(&self, value: ExprId) -> bool {
        match self.syntax(value) {
            Expr::Null | Expr::Literal(Constant::Boolean(false)) => true,
            Expr::Literal(Constant::String(text)) => {
                text.is_empty()
                    || text.split(|c: char| !c.is_ascii_alphabetic()).any(speaks_of_failure)
            }
            Expr::Call(call) => call.args.is_empty() && call.name.starts_with("empty"),
            _ => false,
        }
    }
}
