//! Conditions, which part the path in two.

use super::Walker;
use super::path::Env;
use crate::lower::deep;
use crate::lower::flow::{Shape, Value};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, Pos, StmtId, UnaryOp};
use tainttyper_java::types::{Primitive, Type};

impl Walker<'_> {
    /// Lowers a condition. The current path becomes that on which it holds; the other is returned.
    pub(super) fn test(&mut self, condition: ExprId) -> Env {
        self.branch(condition, &mut None)
    }

    pub(super) fn if_stmt(&mut self, condition: ExprId, then: StmtId, otherwise: Option<StmtId>) {
        let passes = match self.code.refuses(then) {
            true => Some(false),
            false => otherwise.is_some_and(|it| self.code.refuses(it)).then_some(true),
        };
        let doubt = |this: &mut Self, passing| {
            if this.is_reachable && passes == Some(passing) {
                this.flows.move_to(Pos::Expr(condition));
                this.guarding().doubt_tested(condition, passing);
            }
        };
        // A branch that has only noted an error goes on too, with the value that it has refused.
        let when_false = self.test(condition);
        doubt(self, true);
        self.stmt(then);
        doubt(self, false);
        let after_then = self.switch_to(when_false);
        doubt(self, false);
        self.stmts(otherwise.as_slice());
        doubt(self, true);
        self.join_path(after_then);
    }

    /// The taint of a `!`, `&&` or `||`.
    pub(super) fn condition_value(&mut self, condition: ExprId) -> Value {
        let mut taint = None;
        let when_false = self.branch(condition, &mut taint);
        self.join_path(when_false);
        taint
    }

    fn branch(&mut self, condition: ExprId, taint: &mut Value) -> Env {
        if !self.is_reachable {
            return Env::default();
        }
        deep(|| match *self.code.syntax(condition) {
            Expr::Unary { op: UnaryOp::Not, operand } => {
                let when_false = self.branch(operand, taint);
                self.switch_to(when_false)
            }
            Expr::Binary { op: BinaryOp::And, left, right } => {
                let (left_fails, right_fails) =
                    (self.branch(left, taint), self.branch(right, taint));
                self.joined(left_fails, right_fails)
            }
            Expr::Binary { op: BinaryOp::Or, left, right } => {
                let left_fails = self.branch(left, taint);
                let left_holds = self.switch_to(left_fails);
                let both_fail = self.branch(right, taint);
                self.join_path(left_holds);
                both_fail
            }
            Expr::Binary { op: op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right }
                if let Expr::Literal(Constant::Boolean(expected)) = *self.code.syntax(right) =>
            {
                let when_false = self.branch(left, taint);
                if expected == (op == BinaryOp::Equal) {
                    when_false
                } else {
                    self.switch_to(when_false)
                }
            }
            _ => self.simple_branch(condition, taint),
        })
    }

    fn simple_branch(&mut self, condition: ExprId, taint: &mut Value) -> Env {
        match self.locals.constant(condition) {
            Some(Constant::Boolean(true)) => return Env::default(),
            Some(Constant::Boolean(false)) => return self.leave(),
            _ => {}
        }
        let shape = self.expr(condition);
        let value = self.flows.read(shape.place);
        *taint = self.flows.join(*taint, value);
        let guards = self.guarding().guards_of(condition);
        let when_true = self.fork();
        self.guarding().apply(&guards, false);
        let when_false = self.switch_to(when_true);
        self.guarding().apply(&guards, true);
        when_false
    }

    /// Lowers what a validator returns, and gives its shape.
    pub(super) fn return_verdict(&mut self, verdict: ExprId) -> Shape {
        let mut taint = None;
        let when_false = self.branch(verdict, &mut taint);
        self.report_tested(true);
        self.switch_to(when_false);
        self.report_tested(false);
        self.flows.scalar(&Type::Primitive(Primitive::Boolean), taint)
    }

    /// The current path returns this verdict; `true` for a method that returns nothing.
    pub(super) fn report_tested(&mut self, verdict: bool) {
        if self.is_reachable {
            self.guarding().report_tested(verdict);
        }
    }
}
