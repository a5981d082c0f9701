//! Finds the locals that a piece of code uses, which loops and lambdas need to know beforehand.

use tainttyper_java::ir::{
    Bodies, CaseLabel, Expr, ExprId, LambdaBody, LocalId, Stmt, StmtId, Switch, UnaryOp,
};
use tainttyper_java::typed::{Meaning, TypedBodies};

#[derive(Clone, Copy)]
pub enum Piece {
    Expr(ExprId),
    Stmt(StmtId),
}

impl From<LambdaBody> for Piece {
    fn from(body: LambdaBody) -> Piece {
        match body {
            LambdaBody::Expr(expr) => Piece::Expr(expr),
            LambdaBody::Block(block) => Piece::Stmt(block),
        }
    }
}

/// Each local that the code mentions, sorted, with whether it assigns to it. Local classes are left out.
pub fn used_locals(
    bodies: &Bodies,
    typed: &TypedBodies,
    mut pending: Vec<Piece>,
) -> Vec<(LocalId, bool)> {
    let local_of = |expr: ExprId| match typed.meanings[expr.index()] {
        Meaning::Local(local) => Some(local),
        _ => None,
    };
    let mut used = Vec::new();
    while let Some(code) = pending.pop() {
        match code {
            Piece::Stmt(stmt) => push_stmt_parts(&bodies[stmt], &mut pending),
            Piece::Expr(id) => {
                let expr = &bodies[id];
                used.extend(local_of(id).map(|local| (local, false)));
                used.extend(assigned_by(expr).and_then(local_of).map(|local| (local, true)));
                push_expr_parts(expr, &mut pending);
            }
        }
    }
    used.sort_unstable_by_key(|&(local, is_assigned)| (local, !is_assigned));
    used.dedup_by_key(|(local, _)| *local);
    used
}

/// A piece of code and all within it, apart from local classes.
pub(super) fn pieces(bodies: &Bodies, whole: Piece) -> impl Iterator<Item = Piece> {
    let mut pending = vec![whole];
    std::iter::from_fn(move || {
        let piece = pending.pop()?;
        match piece {
            Piece::Stmt(stmt) => push_stmt_parts(&bodies[stmt], &mut pending),
            Piece::Expr(expr) => push_expr_parts(&bodies[expr], &mut pending),
        }
        Some(piece)
    })
}

/// The variable that an expression itself assigns to.
pub fn assigned_by(expr: &Expr) -> Option<ExprId> {
    use UnaryOp::{PostDecrement, PostIncrement, PreDecrement, PreIncrement};
    match *expr {
        Expr::Assign { target, .. } => Some(target),
        Expr::Unary {
            op: PreIncrement | PreDecrement | PostIncrement | PostDecrement,
            operand,
        } => Some(operand),
        _ => None,
    }
}

fn exprs<'a>(ids: impl IntoIterator<Item = &'a ExprId>) -> impl Iterator<Item = Piece> {
    ids.into_iter().map(|&id| Piece::Expr(id))
}

fn stmts<'a>(ids: impl IntoIterator<Item = &'a StmtId>) -> impl Iterator<Item = Piece> {
    ids.into_iter().map(|&id| Piece::Stmt(id))
}

pub(super) fn push_expr_parts(expr: &Expr, parts: &mut Vec<Piece>) {
    match expr {
        Expr::Literal(_) | Expr::Null | Expr::Name(_) | Expr::This(_) | Expr::Super(_) => {}
        Expr::Type(_) | Expr::ClassLiteral(_) => {}
        Expr::Select { target: only, .. }
        | Expr::MethodRef { target: only, .. }
        | Expr::Unary { operand: only, .. }
        | Expr::Cast { operand: only, .. }
        | Expr::InstanceOf { operand: only, .. } => parts.push(Piece::Expr(*only)),
        Expr::Index { array: left, index: right }
        | Expr::Binary { left, right, .. }
        | Expr::Assign { target: left, value: right, .. } => parts.extend(exprs([left, right])),
        Expr::Conditional { condition, then, otherwise } => {
            parts.extend(exprs([condition, then, otherwise]))
        }
        Expr::Call(call) => parts.extend(exprs(call.target.iter().chain(&call.args))),
        Expr::ConstructorCall { outer, args, .. } => parts.extend(exprs(outer.iter().chain(args))),
        Expr::New(new) => parts.extend(exprs(new.outer.iter().chain(&new.args))),
        Expr::NewArray(new) => parts.extend(exprs(new.lengths.iter().chain(&new.elements))),
        Expr::Lambda { body, .. } => parts.push((*body).into()),
        Expr::Switch(switch) => push_switch_parts(switch, parts),
    }
}

pub(super) fn push_stmt_parts(stmt: &Stmt, parts: &mut Vec<Piece>) {
    match stmt {
        Stmt::Class(_) | Stmt::Break(_) | Stmt::Continue(_) => {}
        Stmt::Block(block) => parts.extend(stmts(block)),
        Stmt::Local { value, .. } | Stmt::Return(value) => parts.extend(exprs(value)),
        Stmt::Expr(expr) | Stmt::Yield(expr) | Stmt::Throw(expr) => parts.push(Piece::Expr(*expr)),
        Stmt::If { condition, then, otherwise } => {
            parts.extend(exprs([condition]).chain(stmts([then])).chain(stmts(otherwise)));
        }
        Stmt::While { condition: expr, body }
        | Stmt::DoWhile { body, condition: expr }
        | Stmt::ForEach { iterable: expr, body, .. }
        | Stmt::Synchronized { lock: expr, body } => {
            parts.extend([Piece::Expr(*expr), Piece::Stmt(*body)])
        }
        Stmt::For(stmt) => {
            parts.extend(exprs(stmt.condition.iter().chain(&stmt.update)));
            parts.extend(stmts(stmt.init.iter().chain([&stmt.body])));
        }
        Stmt::Switch(switch) => push_switch_parts(switch, parts),
        Stmt::Labeled { body, .. } => parts.push(Piece::Stmt(*body)),
        Stmt::Try(stmt) => {
            let catches = stmt.catches.iter().map(|(_, block)| block);
            parts.extend(stmts(
                stmt.resources.iter().chain([&stmt.body]).chain(catches).chain(&stmt.finally),
            ));
        }
        Stmt::Assert { condition, message } => {
            parts.extend(exprs(message.iter().chain([condition])))
        }
    }
}

fn push_switch_parts(switch: &Switch, parts: &mut Vec<Piece>) {
    parts.push(Piece::Expr(switch.selector));
    for case in &switch.cases {
        let values = case.labels.iter().filter_map(|label| match label {
            CaseLabel::Value(value) => Some(value),
            _ => None,
        });
        parts.extend(exprs(values.chain(&case.guard)).chain(stmts(&case.body)));
    }
}
