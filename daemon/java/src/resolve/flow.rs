//! The little that resolution needs to know of control flow (JLS 14.22). It never looks into expressions.

use crate::Name;
use crate::constant::Constant;
use crate::ir::{Bodies, CaseLabel, Expr, ExprId, LambdaBody, Stmt, StmtId, Switch, UnaryOp};
use crate::program::with_stack;

/// Whether a lambda could implement a `void` method, and whether one with a result (JLS 15.12.2.1).
pub(super) fn lambda_shape(bodies: &Bodies, body: LambdaBody) -> (bool, bool) {
    match body {
        LambdaBody::Expr(expr) => (is_statement_expression(&bodies[expr]), true),
        LambdaBody::Block(block) => {
            if contains(bodies, block, &|stmt| {
                matches!(stmt, Stmt::Return(Some(_))).then_some(true)
            }) {
                return (false, true);
            }
            let returns =
                contains(bodies, block, &|stmt| matches!(stmt, Stmt::Return(_)).then_some(true));
            (true, !returns && !completes_normally(bodies, block))
        }
    }
}

fn is_statement_expression(expr: &Expr) -> bool {
    use UnaryOp::*;
    matches!(
        expr,
        Expr::Call(_)
            | Expr::New(_)
            | Expr::Assign { .. }
            | Expr::Unary { op: PreIncrement | PreDecrement | PostIncrement | PostDecrement, .. }
    )
}

/// Assumes that every statement is reachable, as Java demands.
pub(super) fn completes_normally(bodies: &Bodies, stmt: StmtId) -> bool {
    let completes = |stmt| with_stack(|| completes_normally(bodies, stmt));
    let ends = |condition: Option<ExprId>, body| {
        condition.is_some_and(|test| bodies[test] != Expr::Literal(Constant::Boolean(true)))
            || breaks(bodies, body)
    };
    match &bodies[stmt] {
        Stmt::Break(_) | Stmt::Continue(_) | Stmt::Yield(_) | Stmt::Return(_) | Stmt::Throw(_) => {
            false
        }
        Stmt::Block(list) => list.last().is_none_or(|&last| completes(last)),
        &Stmt::If { then, otherwise, .. } => {
            otherwise.is_none_or(|other| completes(then) || completes(other))
        }
        &Stmt::While { condition, body } => ends(Some(condition), body),
        Stmt::For(head) => ends(head.condition, head.body),
        &Stmt::DoWhile { body, condition } => {
            let continues = || {
                contains(bodies, body, &|stmt| matches!(stmt, Stmt::Continue(_)).then_some(true))
            };
            ends((completes(body) || continues()).then_some(condition), body)
        }
        &Stmt::Labeled { label, body } => completes(body) || breaks_to(bodies, body, label),
        &Stmt::Synchronized { body, .. } => completes(body),
        Stmt::Try(parts) => {
            (completes(parts.body) || parts.catches.iter().any(|&(_, block)| completes(block)))
                && parts.finally.is_none_or(completes)
        }
        Stmt::Switch(switch) => switch_completes(bodies, switch),
        _ => true,
    }
}

fn switch_completes(bodies: &Bodies, switch: &Switch) -> bool {
    let mut labels = switch.cases.iter().flat_map(|case| &case.labels);
    let is_exhaustive = labels.any(|label| match label {
        CaseLabel::Value(value) => bodies[*value] == Expr::Null,
        CaseLabel::Default | CaseLabel::Pattern(_) => true,
    });
    !is_exhaustive
        || switch.cases.iter().enumerate().any(|(index, case)| {
            let leaves = case.is_rule || index + 1 == switch.cases.len();
            leaves
                && case
                    .body
                    .last()
                    .is_none_or(|&last| with_stack(|| completes_normally(bodies, last)))
                || case.body.iter().any(|&stmt| breaks(bodies, stmt))
        })
}

/// Whether a plain `break` leaves the loop or `switch` that has this statement in it.
pub(super) fn breaks(bodies: &Bodies, stmt: StmtId) -> bool {
    contains(bodies, stmt, &|stmt| match stmt {
        Stmt::Break(None) => Some(true),
        Stmt::While { .. }
        | Stmt::DoWhile { .. }
        | Stmt::For(_)
        | Stmt::ForEach { .. }
        | Stmt::Switch(_) => Some(false),
        _ => None,
    })
}

fn breaks_to(bodies: &Bodies, stmt: StmtId, label: Name) -> bool {
    contains(bodies, stmt, &|stmt| (*stmt == Stmt::Break(Some(label))).then_some(true))
}

/// Searches a statement and those in it. `verdict` gives `None` to go on into a statement.
fn contains(bodies: &Bodies, stmt: StmtId, verdict: &dyn Fn(&Stmt) -> Option<bool>) -> bool {
    let inside = |stmt: StmtId| with_stack(|| contains(bodies, stmt, verdict));
    verdict(&bodies[stmt]).unwrap_or_else(|| match &bodies[stmt] {
        Stmt::Block(list) => list.iter().copied().any(inside),
        &Stmt::If { then, otherwise, .. } => inside(then) || otherwise.is_some_and(inside),
        &Stmt::While { body, .. }
        | &Stmt::DoWhile { body, .. }
        | &Stmt::ForEach { body, .. }
        | &Stmt::Labeled { body, .. }
        | &Stmt::Synchronized { body, .. } => inside(body),
        Stmt::For(head) => inside(head.body),
        Stmt::Switch(switch) => {
            switch.cases.iter().flat_map(|case| &case.body).copied().any(inside)
        }
        Stmt::Try(parts) => {
            inside(parts.body)
                || parts.catches.iter().map(|catch| catch.1).chain(parts.finally).any(inside)
        }
        _ => false,
    })
}
