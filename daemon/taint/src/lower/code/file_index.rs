//! An index of a whole file: what each variable is assigned, what is called on it, and what runs before what.

use super::Code;
use super::used_locals::{Piece, push_expr_parts, push_stmt_parts};
use crate::slot::Slot;
use rustc_hash::{FxHashMap, FxHashSet};
use tainttyper_java::info::{FieldId, MethodId};
use tainttyper_java::ir::{Expr, ExprId, Initializer, LocalId, Stmt, StmtId};
use tainttyper_java::typed::Meaning;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(LocalId),
    Field(FieldId),
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub method: MethodId,
    /// The last statement that has run before it on every path, as an index into [`FileIndex::statements`].
    pub after: Option<usize>,
    is_in_lambda: bool,
}

#[derive(Default)]
pub struct FileIndex {
    pub(super) spots: FxHashMap<ExprId, Spot>,
    /// Each expression statement, with the one that has run before it.
    pub(super) statements: Vec<(ExprId, Option<usize>)>,
    /// The statements that run whenever their method returns.
    pub(super) unconditional: FxHashSet<ExprId>,
    /// The statements in a branch that ends by leaving the method.
    pub(super) leaving: FxHashSet<ExprId>,
    /// Those of each method that has a body.
    pub(super) calls_in: FxHashMap<MethodId, Vec<ExprId>>,
    pub(super) callers: FxHashMap<MethodId, Vec<ExprId>>,
    pub(super) returned: FxHashMap<MethodId, Vec<ExprId>>,
    pub(super) params: FxHashMap<LocalId, (MethodId, usize)>,
    /// Only for fields, parameters and plain locals. Loops and patterns bind the others.
    pub(super) assigned: FxHashMap<Variable, Vec<ExprId>>,
    pub(super) holders: FxHashMap<ExprId, Variable>,
    pub(super) mentions: FxHashMap<Variable, usize>,
    pub(super) calls_on: FxHashMap<Variable, Vec<ExprId>>,
    pub(super) passed_to: FxHashMap<Variable, Vec<ExprId>>,
    pub(super) chained: FxHashMap<ExprId, ExprId>,
    pub(super) declared: FxHashSet<LocalId>,
}

impl Code<'_> {
    pub fn variable(&self, expr: ExprId) -> Option<Variable> {
        match *self.meaning(expr) {
            Meaning::Local(local) => Some(Variable::Local(local)),
            Meaning::Field { field, .. } => Some(Variable::Field(field)),
            _ => None,
        }
    }
}

impl FileIndex {
    pub fn new(code: Code) -> Self {
        let mut index = FileIndex::default();
        for (id, decl) in code.ir.classes() {
            let (class, members) = (decl.name, code.ir.code(id));
            let initializers = MethodId { class, index: Slot::NO_MEMBER };
            for initializer in &members.initializers {
                match *initializer {
                    Initializer::Block { block, .. } => {
                        index.read(code, initializers, Piece::Stmt(block))
                    }
                    Initializer::Field { field, value } => {
                        index
                            .assign(Variable::Field(FieldId { class, index: field as u16 }), value);
                        index.read(code, initializers, Piece::Expr(value));
                    }
                }
            }
            for (number, body) in (0..).zip(&members.methods) {
                let (method, Some(body)) = (MethodId { class, index: number }, body) else {
                    continue;
                };
                index
                    .params
                    .extend(body.params.iter().zip(0..).map(|(&it, at)| (it, (method, at))));
                index.read(code, method, Piece::Stmt(body.block));
            }
        }
        index.calls_in.values_mut().for_each(|calls| calls.sort_unstable_by_key(|it| it.index()));
        index.calls_on.values_mut().for_each(|calls| calls.sort_unstable_by_key(|it| it.index()));
        index
    }

    fn read(&mut self, code: Code, method: MethodId, body: Piece) {
        let bodies = &code.ir.bodies;
        self.calls_in.entry(method).or_default();
        let mut pending = vec![(body, Spot { method, after: None, is_in_lambda: false })];
        let (mut parts, mut has_return) = (Vec::new(), false);
        while let Some((piece, mut spot)) = pending.pop() {
            match piece {
                Piece::Expr(id) => {
                    self.read_expr(code, id, spot);
                    spot.is_in_lambda |= matches!(bodies[id], Expr::Lambda { .. });
                    push_expr_parts(&bodies[id], &mut parts);
                }
                Piece::Stmt(id) => {
                    match bodies[id] {
                        Stmt::Block(ref block) => {
                            let is_body = matches!(body, Piece::Stmt(body) if body == id);
                            self.read_block(code, block, is_body, spot, &mut pending);
                            continue;
                        }
                        Stmt::Local { local, value } => {
                            self.declared.insert(local);
                            value
                                .into_iter()
                                .for_each(|it| self.assign(Variable::Local(local), it));
                        }
                        Stmt::Return(value) if !spot.is_in_lambda => {
                            has_return = true;
                            self.returned.entry(method).or_default().extend(value);
                        }
                        _ => {}
                    }
                    push_stmt_parts(&bodies[id], &mut parts);
                }
            }
            pending.extend(parts.drain(..).map(|part| (part, spot)));
        }
        let Piece::Stmt(body) = body else { return };
        let Stmt::Block(block) = &bodies[body] else { return };
        for &stmt in block {
            match bodies[stmt] {
                Stmt::Expr(expr) => self.unconditional.extend([expr]),
                Stmt::Local { .. } => {}
                _ if has_return => break,
                _ => {}
            }
        }
    }

    fn read_block(
        &mut self,
        code: Code,
        block: &[StmtId],
        is_body: bool,
        mut spot: Spot,
        pending: &mut Vec<(Piece, Spot)>,
    ) {
        let bodies = &code.ir.bodies;
        let ends = |last: &StmtId| matches!(bodies[*last], Stmt::Return(_) | Stmt::Throw(_));
        let leaves = !is_body && block.last().is_some_and(ends);
        for &stmt in block {
            pending.push((Piece::Stmt(stmt), spot));
            if let Stmt::Expr(expr) = bodies[stmt] {
                self.statements.push((expr, spot.after));
                spot.after = Some(self.statements.len() - 1);
                self.leaving.extend(leaves.then_some(expr));
            }
        }
    }

    fn read_expr(&mut self, code: Code, id: ExprId, spot: Spot) {
        self.spots.insert(id, spot);
        if let Some(variable) = code.variable(id) {
            *self.mentions.entry(variable).or_default() += 1;
        }
        match (code.syntax(id), code.meaning(id)) {
            (Expr::Assign { op, target, value }, _) => {
                if let Some(variable) = code.variable(*target) {
                    self.assign(variable, if op.is_none() { *value } else { id });
                }
            }
            (_, Meaning::Call(call)) => self.callers.entry(call.method).or_default().push(id),
            (_, Meaning::MethodRef(reference)) => {
                if let Some(target) = &reference.target {
                    self.callers.entry(target.method).or_default().push(id);
                }
            }
            _ => {}
        }
        if matches!(code.syntax(id), Expr::Call(_)) {
            self.calls_in.entry(spot.method).or_default().push(id);
        }
        if let Some(receiver) = code.receiver(id) {
            self.chained.insert(receiver, id);
            if let Some(variable) = code.variable(receiver) {
                self.calls_on.entry(variable).or_default().push(id);
            }
        }
        for &arg in code.arguments(id) {
            if let Some(variable) = code.variable(arg) {
                self.passed_to.entry(variable).or_default().push(id);
            }
        }
    }

    fn assign(&mut self, variable: Variable, value: ExprId) {
        self.assigned.entry(variable).or_default().push(value);
        self.holders.insert(value, variable);
    }
}
