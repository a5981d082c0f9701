//! Expressions that have the form of a constant expression (JLS 15.29), which declarations carry.

use super::exprs::{binary_op, unary_op};
use super::types::primitive;
use super::{path, with_stack};
use crate::constant::Constant;
use crate::ir::{ConstExpr, UnaryOp};
use crate::syntax::limits::MAX_TYPE_DEPTH;
use crate::syntax::literal;
use crate::syntax::tree::{Field, Kind, Node};

/// An expression that is nested deeper than a type may be is left to be evaluated as any other code.
pub(super) fn const_expr(node: Node) -> Option<ConstExpr> {
    lower(node, MAX_TYPE_DEPTH)
}

fn lower(node: Node, levels: usize) -> Option<ConstExpr> {
    let inner = |node: Option<Node>| with_stack(|| lower(node?, levels.checked_sub(1)?));
    let field = |field| inner(node.field(field));
    Some(match node.kind() {
        Kind::Literal => ConstExpr::Literal(literal::value(node.text())?),
        Kind::Boolean => ConstExpr::Literal(Constant::Boolean(node.text() == "true")),
        Kind::Identifier | Kind::FieldAccess if is_name(node) => ConstExpr::Name(path(node)),
        Kind::Parenthesized => inner(node.first())?,
        Kind::Unary => match unary_op(node)? {
            (
                op @ (UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement | UnaryOp::Not),
                operand,
            ) => ConstExpr::Unary(op, Box::new(inner(Some(operand))?)),
            _ => return None,
        },
        Kind::Binary => {
            let (mut first, mut rest) = (node, Vec::new());
            while first.kind() == Kind::Binary {
                let op = binary_op(first.field(Field::Operator)?.text())?;
                rest.push((op, inner(first.field(Field::Right))?));
                first = first.field(Field::Left)?;
            }
            rest.reverse();
            ConstExpr::Binary(Box::new(inner(Some(first))?), rest)
        }
        Kind::Conditional => ConstExpr::Conditional(Box::new([
            field(Field::Condition)?,
            field(Field::Consequence)?,
            field(Field::Alternative)?,
        ])),
        Kind::Cast => match node.field(Field::Type)?.text() {
            "String" | "java.lang.String" => field(Field::Value)?,
            keyword => ConstExpr::Cast(primitive(keyword)?, Box::new(field(Field::Value)?)),
        },
        _ => return None,
    })
}

/// `a` or `a.b.c`.
pub(super) fn is_name(node: Node) -> bool {
    node.descendants()
        .all(|part| matches!(part.kind(), Kind::Identifier | Kind::FieldAccess | Kind::ScopedType))
}
