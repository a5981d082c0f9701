//! Loops that visit each character of a text.

use super::{Code, Piece, assigned_by};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, CaseLabel, Expr, ExprId, For, LocalId, Stmt, StmtId, UnaryOp};

#[derive(Clone, Copy)]
pub struct CharacterLoop {
    /// The local that holds the text.
    pub text: ExprId,
    pub character: LocalId,
    pub body: StmtId,
}

impl Code<'_> {
    /// `for (char c : text.toCharArray())`, or a count from 0 to the text's length whose body begins with
    /// `char c = text.charAt(i)`.
    pub fn character_loop(&self, stmt: StmtId) -> Option<CharacterLoop> {
        let (text, character, body, index) = match &self.ir.bodies[stmt] {
            &Stmt::ForEach { local, iterable, body } => {
                (self.receiver_of(iterable, "toCharArray", 0)?, local, body, None)
            }
            Stmt::For(parts) => {
                let (index, text) = self.counted_text(parts)?;
                let &Stmt::Local { local, value: Some(value) } =
                    &self.ir.bodies[*self.statements(&parts.body).first()?]
                else {
                    return None;
                };
                let read = self.receiver_of(value, "charAt", 1)?;
                let is_next = self.local_of(read) == self.local_of(text)
                    && self.local_of(self.arguments(value)[0]) == Some(index);
                is_next.then_some((text, local, parts.body, Some(index)))?
            }
            _ => return None,
        };
        let fixed = [Some(self.local_of(text)?), Some(character), index];
        let mut assigned = self
            .exprs_within(Piece::Stmt(body))
            .filter_map(|expr| self.local_of(assigned_by(self.syntax(expr))?));
        let is_text = self.is_string(text);
        (is_text && !assigned.any(|local| fixed.contains(&Some(local)))).then_some(CharacterLoop {
            text,
            character,
            body,
        })
    }

    /// The index and the text of `for (int i = 0; i < text.length(); i++)`.
    fn counted_text(&self, parts: &For) -> Option<(LocalId, ExprId)> {
        let &Expr::Binary { op: BinaryOp::Less, left, right } = self.syntax(parts.condition?)
        else {
            return None;
        };
        let initial = |wanted: LocalId| {
            parts.init.iter().find_map(|&stmt| match self.ir.bodies[stmt] {
                Stmt::Local { local, value } if local == wanted => value,
                _ => None,
            })
        };
        let index = self.local_of(left)?;
        let steps_by_one = matches!(*parts.update, [update] if matches!(
            *self.syntax(update),
            Expr::Unary { op: UnaryOp::PostIncrement | UnaryOp::PreIncrement, operand }
                if self.local_of(operand) == Some(index)
        ));
        let starts_at_zero = *self.syntax(initial(index)?) == Expr::Literal(Constant::Int(0));
        let limit = self.local_of(right).and_then(initial).unwrap_or(right);
        let text = self.receiver_of(limit, "length", 0)?;
        (steps_by_one && starts_at_zero).then_some((index, text))
    }

    /// Whether some round can end the method or an outer loop's round.
    pub fn can_refuse(&self, each: CharacterLoop) -> bool {
        self.stmts_within(each.body)
            .any(|stmt| matches!(stmt, Stmt::Return(_) | Stmt::Throw(_) | Stmt::Continue(Some(_))))
    }

    /// The builder to which each round appends the character itself or something longer. If that ends up no
    /// longer than the text, nothing was replaced.
    pub fn lengthened_copy(&self, each: CharacterLoop) -> Option<LocalId> {
        let statements = self.statements(&each.body);
        let (&last, before) = statements.split_last()?;
        let only_declare =
            before.iter().all(|&it| matches!(self.ir.bodies[it], Stmt::Local { .. }));
        let mut builder = None;
        (only_declare && self.always_appends(&[last], each.character, &mut builder))
            .then_some(builder)?
    }

    fn always_appends(
        &self,
        statements: &[StmtId],
        character: LocalId,
        builder: &mut Option<LocalId>,
    ) -> bool {
        let [only] = statements else { return false };
        crate::lower::deep(|| match &self.ir.bodies[*only] {
            Stmt::Block(block) => self.always_appends(block, character, builder),
            &Stmt::If { then, otherwise: Some(otherwise), .. } => {
                [then, otherwise].iter().all(|&it| self.always_appends(&[it], character, builder))
            }
            Stmt::Switch(switch) => {
                switch.cases.iter().any(|case| case.labels.contains(&CaseLabel::Default))
                    && switch.cases.last().is_some_and(|case| !case.body.is_empty())
                    && switch.cases.iter().all(|case| match *case.body {
                        [] => !case.is_rule,
                        [append, end] if self.ir.bodies[end] == Stmt::Break(None) => {
                            self.always_appends(&[append], character, builder)
                        }
                        _ => self.always_appends(&case.body, character, builder),
                    })
            }
            &Stmt::Expr(call) => {
                let target = self.receiver_of(call, "append", 1).and_then(|it| self.local_of(it));
                target.is_some_and(|target| *builder.get_or_insert(target) == target)
                    && match self.syntax(self.arguments(call)[0]) {
                        Expr::Literal(Constant::String(text)) => text.chars().count() > 1,
                        _ => self.local_of(self.arguments(call)[0]) == Some(character),
                    }
            }
            _ => false,
        })
    }
}
