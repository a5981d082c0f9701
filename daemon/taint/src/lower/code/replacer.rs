//! Recognises a helper `(text, from, to)` that replaces every `from` in the text.

use super::Code;
use crate::model::Role;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, LocalId, MethodBody, Stmt, StmtId, UnaryOp};

/// What the statements read so far have set up. Any statement that is not expected ends the attempt.
struct Replacer<'a> {
    code: Code<'a>,
    text: LocalId,
    from: LocalId,
    to: LocalId,
    builder: Option<LocalId>,
    /// The locals that hold the place up to which the text has been dealt with.
    cursors: Vec<LocalId>,
    /// The locals that hold the length of `from`.
    widths: Vec<LocalId>,
    /// The local that holds the place of the next `from`.
    found: Option<LocalId>,
    has_looped: bool,
}

impl Code<'_> {
    pub fn is_replacer(&self, body: &MethodBody) -> bool {
        let &[text, from, to] = &*body.params else { return false };
        let (builder, cursors, widths, found, has_looped) = Default::default();
        let mut replacer =
            Replacer { code: *self, text, from, to, builder, cursors, widths, found, has_looped };
        self.statements(&body.block).iter().all(|&stmt| replacer.accepts(stmt))
    }
}

impl Replacer<'_> {
    fn accepts(&mut self, stmt: StmtId) -> bool {
        let code = self.code;
        match code.ir.bodies[stmt] {
            Stmt::Local { value: None, .. } => true,
            Stmt::Local { local, value: Some(value) } => self.declares(local, value),
            Stmt::If { condition, ref then, otherwise: None } => {
                let &[exit] = code.statements(then) else { return false };
                self.leaves_nothing_to_do(condition)
                    && match code.ir.bodies[exit] {
                        Stmt::Return(Some(value)) => {
                            self.is(value, self.text) || self.is_done(value)
                        }
                        Stmt::Throw(_) => true,
                        _ => false,
                    }
            }
            Stmt::While { condition, ref body } if !self.has_looped => {
                self.has_looped = self.is_replacing_loop(condition, code.statements(body));
                self.has_looped
            }
            Stmt::Expr(call) => self.has_looped && self.appends(call, false),
            Stmt::Return(Some(value)) => self.is_done(value),
            _ => false,
        }
    }

    fn declares(&mut self, local: LocalId, value: ExprId) -> bool {
        match self.code.syntax(value) {
            _ if self.has_looped => return false,
            Expr::Literal(Constant::Int(0)) => self.cursors.push(local),
            Expr::New(new) if !new.args.iter().any(|&arg| self.code.is_string(arg)) => {
                self.builder = Some(local)
            }
            _ if self.is_width(value) => self.widths.push(local),
            _ if self.is_search(value, true) => self.found = Some(local),
            _ => return false,
        }
        true
    }

    fn is_done(&self, value: ExprId) -> bool {
        let is_listed = |args: &[ExprId], locals: &[LocalId]| {
            args.iter().map(|&arg| self.code.local_of(arg)).eq(locals.iter().copied().map(Some))
        };
        match self.code.syntax(value) {
            Expr::Null | Expr::Literal(_) => true,
            &Expr::Conditional { condition, then, otherwise } => {
                let is_kept = self.is(then, self.text) && self.leaves_nothing_to_do(condition);
                crate::lower::deep(|| (is_kept || self.is_done(then)) && self.is_done(otherwise))
            }
            Expr::Call(call) if self.code.role(value) == Some(Role::Replaces) => {
                is_listed(&call.args, &[self.text, self.from, self.to])
            }
            Expr::Call(call) => call.target.is_some_and(|target| match call.name.as_str() {
                "replace" => {
                    self.is(target, self.text) && is_listed(&call.args, &[self.from, self.to])
                }
                "toString" => self.has_looped && self.appends(target, false),
                _ => false,
            }),
            _ => false,
        }
    }

    /// Whether a test holds only where there is no text, or no single character to find in it.
    fn leaves_nothing_to_do(&self, test: ExprId) -> bool {
        let code = self.code;
        let is_searched = |expr| self.is(expr, self.text) || self.is(expr, self.from);
        match *code.syntax(test) {
            Expr::Binary { op: BinaryOp::Or, left, right } => crate::lower::deep(|| {
                self.leaves_nothing_to_do(left) && self.leaves_nothing_to_do(right)
            }),
            Expr::Binary { op: BinaryOp::Equal, left, right }
                if *code.syntax(right) == Expr::Null =>
            {
                code.local_of(left).is_some()
            }
            Expr::Binary { op: BinaryOp::Equal, left, right } if self.is_zero(right) => {
                code.receiver_of(left, "length", 0).is_some_and(is_searched)
            }
            _ if code.receiver_of(test, "isEmpty", 0).is_some_and(is_searched) => true,
            _ => self.tested_place(test).is_some_and(|(place, is_found)| {
                let is_first = self.found.is_some_and(|found| self.is(place, found));
                !is_found && !self.has_looped && (is_first || self.is_search(place, true))
            }),
        }
    }

    /// The place in `place >= 0` and the like, and whether the test holds where something was found.
    fn tested_place(&self, test: ExprId) -> Option<(ExprId, bool)> {
        let &Expr::Binary { op, left, right } = self.code.syntax(test) else { return None };
        let is_minus_one = matches!(*self.code.syntax(right), Expr::Literal(Constant::Int(-1)))
            || matches!(*self.code.syntax(right), Expr::Unary { op: UnaryOp::Negate, operand }
                if *self.code.syntax(operand) == Expr::Literal(Constant::Int(1)));
        match op {
            BinaryOp::NotEqual | BinaryOp::Greater if is_minus_one => Some((left, true)),
            BinaryOp::GreaterOrEqual if self.is_zero(right) => Some((left, true)),
            BinaryOp::Equal if is_minus_one => Some((left, false)),
            BinaryOp::Less if self.is_zero(right) => Some((left, false)),
            _ => None,
        }
    }

    /// Each round appends the piece before the next `from`, moves every cursor past that, and searches on.
    fn is_replacing_loop(&mut self, condition: ExprId, mut body: &[StmtId]) -> bool {
        let code = self.code;
        let expr = |stmt: &StmtId| match code.ir.bodies[*stmt] {
            Stmt::Expr(expr) => Some(expr),
            _ => None,
        };
        let assignment = |expr: ExprId| match *code.syntax(expr) {
            Expr::Assign { op: None, target, value } => Some((code.local_of(target)?, value)),
            _ => None,
        };
        let Some((place, true)) = self.tested_place(condition) else { return false };
        let search = assignment(place).or_else(|| {
            let (last, rest) = body.split_last()?;
            body = rest;
            assignment(expr(last)?)
                .filter(|&(found, _)| self.found == Some(found) && self.is(place, found))
        });
        let Some((found, _)) = search.filter(|&(_, value)| self.is_search(value, false)) else {
            return false;
        };
        self.found = Some(found);
        self.cursors.retain(|&cursor| cursor != found);
        let appends =
            body.iter().take_while(|it| expr(it).is_some_and(|it| self.appends(it, true)));
        let moved = body[appends.count()..].iter().map(|stmt| {
            let (cursor, value) = assignment(expr(stmt)?)?;
            let &Expr::Binary { op: BinaryOp::Add, left, right } = code.syntax(value) else {
                return None;
            };
            (self.is(left, found) && self.is_width(right)).then_some(cursor)
        });
        moved.collect::<Option<Vec<_>>>().is_some_and(|moved| {
            moved.iter().all(|it| self.cursors.contains(it))
                && self.cursors.iter().all(|it| moved.contains(it))
        })
    }

    /// Whether this is the builder, with only `to` and pieces of the text that are free of `from` appended.
    fn appends(&self, mut chain: ExprId, is_in_loop: bool) -> bool {
        let code = self.code;
        let is_piece = |text: ExprId, bounds: &[ExprId]| {
            let ends_in_time = match bounds.get(1) {
                Some(&end) if is_in_loop => self.found.is_some_and(|found| self.is(end, found)),
                Some(&end) => {
                    code.receiver_of(end, "length", 0).is_some_and(|it| self.is(it, self.text))
                }
                None => !is_in_loop,
            };
            self.is(text, self.text)
                && bounds.first().is_some_and(|&start| self.is_cursor(start))
                && ends_in_time
        };
        while let Expr::Call(call) = code.syntax(chain) {
            let is_fit = match (&*call.args, call.args.first().map(|&arg| code.syntax(arg))) {
                ([_], Some(Expr::Call(cut))) if cut.name == "substring" => {
                    cut.target.is_some_and(|text| is_piece(text, &cut.args))
                }
                (&[only], _) => self.is(only, self.to),
                (&[text, start, end], _) => is_piece(text, &[start, end]),
                _ => false,
            };
            match call.target {
                Some(target) if is_fit && call.name == "append" => chain = target,
                _ => return false,
            }
        }
        self.builder.is_some_and(|builder| self.is(chain, builder))
    }

    fn is_search(&self, expr: ExprId, is_first: bool) -> bool {
        let Expr::Call(call) = self.code.syntax(expr) else { return false };
        call.name == "indexOf"
            && call.target.is_some_and(|target| self.is(target, self.text))
            && match *call.args {
                [from] => is_first && self.is(from, self.from),
                [from, start] => {
                    self.is(from, self.from)
                        && (self.is_cursor(start) || (is_first && self.is_zero(start)))
                }
                _ => false,
            }
    }

    fn is_width(&self, expr: ExprId) -> bool {
        self.widths.iter().any(|&width| self.is(expr, width))
            || self.code.receiver_of(expr, "length", 0).is_some_and(|it| self.is(it, self.from))
    }

    fn is_cursor(&self, expr: ExprId) -> bool {
        self.cursors.iter().any(|&cursor| self.is(expr, cursor))
    }

    fn is_zero(&self, expr: ExprId) -> bool {
        *self.code.syntax(expr) == Expr::Literal(Constant::Int(0))
    }

    fn is(&self, expr: ExprId, local: LocalId) -> bool {
        self.code.local_of(expr) == Some(local)
    }
}
