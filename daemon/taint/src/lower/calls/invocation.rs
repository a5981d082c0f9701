//! The operands of a call.

use crate::lower::declarations::Callee;
use crate::lower::flow::{Flows, Shape};
use crate::summary::Rule;
use smallvec::SmallVec;
use tainttyper_java::info::DeclaredType;
use tainttyper_java::ir::{ExprId, Pos};
use tainttyper_java::types::Type;

/// A receiver or an argument.
#[derive(Clone, Copy)]
pub struct Operand {
    pub shape: Shape,
    /// A lambda or method reference, which is lowered once its target is known.
    pub function: Option<ExprId>,
    pub pos: Pos,
    pub rule: Rule,
}

pub type Operands = SmallVec<[Operand; 3]>;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Virtual,
    /// `super.m()`, `this(...)` or `super(...)`.
    Direct,
    /// The receiver is the new object.
    New,
}

pub struct Invocation<'t> {
    pub pos: Pos,
    pub style: Style,
    pub receiver: Option<Operand>,
    pub args: Operands,
    pub is_variable_arity: bool,
    pub type_args: &'t [Type],
    pub written_type_args: &'t [DeclaredType],
    pub result: &'t Type,
}

impl Operand {
    pub fn new(shape: Shape, pos: Pos, rule: Rule) -> Operand {
        Operand { shape, function: None, pos, rule }
    }

    /// The expression, if the operand is written as one.
    pub fn expr(&self) -> Option<ExprId> {
        match (self.pos, self.rule) {
            (Pos::Expr(expr), Rule::Argument | Rule::Receiver) => Some(expr),
            _ => None,
        }
    }
}

impl<'t> Invocation<'t> {
    pub fn new(
        pos: Pos,
        style: Style,
        receiver: Option<Operand>,
        args: Operands,
        result: &'t Type,
    ) -> Self {
        let (type_args, written_type_args) = (&[][..], &[][..]);
        Invocation {
            pos,
            style,
            receiver,
            args,
            is_variable_arity: false,
            type_args,
            written_type_args,
            result,
        }
    }

    pub(super) fn expr(&self) -> Option<ExprId> {
        if let Pos::Expr(expr) = self.pos { Some(expr) } else { None }
    }

    /// Numbers it as a call of this method.
    pub(super) fn open(&self, flows: &mut Flows, callee: &Callee) -> u32 {
        let receiver = self.receiver.map(|receiver| receiver.shape);
        flows.open_call(callee, receiver, self.style == Style::Virtual, self.pos)
    }

    /// The parameter that an argument is for, and whether it is one element of a variable-arity one.
    pub(super) fn param_of(&self, arg: usize, params: usize) -> Option<(usize, bool)> {
        let last = params.checked_sub(1)?;
        if self.is_variable_arity && arg >= last {
            Some((last, true))
        } else {
            (arg <= last).then_some((arg, false))
        }
    }
}
