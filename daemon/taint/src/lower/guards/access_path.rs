//! Guards on what is not a local: a field, a getter's result, or an element at a constant index.
//!
//! Such a guard holds for the same expression later on, until something may have changed its value.

use super::{Guarding, Subject};
use crate::lower::calls::Invocation;
use crate::lower::declarations::{Traits, first_word, is_mutator};
use crate::lower::flow::{Place, Shape};
use crate::lower::locals::BindingId;
use tainttyper_java::ir::{Call, Expr, ExprId, LocalId};
use tainttyper_java::typed::Meaning;

/// Where an access path starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Root {
    /// `this`, or a class.
    Own,
    Local(LocalId, Option<BindingId>),
}

const MAX_STEPS: usize = 6;

impl Guarding<'_, '_> {
    /// The start of an expression that gives the same value each time.
    pub(super) fn root_of(&mut self, mut path: ExprId) -> Option<Root> {
        for _ in 0..MAX_STEPS {
            let before = match (self.code.syntax(path), self.code.meaning(path)) {
                (_, &Meaning::Local(local)) => {
                    return Some(Root::Local(local, self.locals.assignment_of(local)));
                }
                (_, Meaning::This(_) | Meaning::Type) | (Expr::Name(_), Meaning::Field { .. }) => {
                    None
                }
                (Expr::Select { target, .. }, Meaning::Field { .. }) => Some(*target),
                (Expr::Index { array, index }, _) => {
                    self.locals.constant(*index).and(Some(Some(*array)))?
                }
                (Expr::Call(call), _) => self.is_getter(path, call).then_some(call.target)?,
                _ => return None,
            };
            let Some(before) = before else { return Some(Root::Own) };
            path = before;
        }
        None
    }

    fn is_getter(&mut self, id: ExprId, call: &Call) -> bool {
        let Meaning::Call(resolved) = self.code.meaning(id) else { return false };
        let is_named_so = first_word(&call.name) == "get"
            && !call.name.contains("Next")
            && !call.name.contains("And");
        let is_accessor = |this: &mut Self| {
            this.decls.info(resolved.method.class).is_some_and(|class| {
                class.is_source && class.fields.iter().any(|field| field.name == call.name)
            })
        };
        // `buffer.get()` and `supplier.get()` give something else each time.
        (call.name != "get" || !call.args.is_empty())
            && (is_named_so || (call.args.is_empty() && is_accessor(self)))
            && call.args.iter().all(|&arg| self.locals.constant(arg).is_some())
    }

    fn is_same_path(&mut self, left: Option<ExprId>, right: Option<ExprId>) -> bool {
        let [left, right] = [left, right].map(|expr| {
            expr.filter(|&expr| {
                !matches!(self.code.meaning(expr), Meaning::This(_) | Meaning::Type)
            })
        });
        let (Some(left), Some(right)) = (left, right) else { return left == right };
        let target =
            |expr: &Expr| if let Expr::Select { target, .. } = *expr { Some(target) } else { None };
        match (
            (self.code.syntax(left), self.code.meaning(left)),
            (self.code.syntax(right), self.code.meaning(right)),
        ) {
            ((_, Meaning::Local(left)), (_, Meaning::Local(right))) => left == right,
            (
                (left, Meaning::Field { field, .. }),
                (right, Meaning::Field { field: other, .. }),
            ) => field == other && self.is_same_path(target(left), target(right)),
            (
                (Expr::Index { array, index }, _),
                (Expr::Index { array: other_array, index: other }, _),
            ) => {
                self.is_same_constant(*index, *other)
                    && self.is_same_path(Some(*array), Some(*other_array))
            }
            (
                (Expr::Call(left), Meaning::Call(called)),
                (Expr::Call(right), Meaning::Call(other)),
            ) => {
                called.method == other.method
                    && left.args.len() == right.args.len()
                    && left
                        .args
                        .iter()
                        .zip(&right.args)
                        .all(|(&left, &right)| self.is_same_constant(left, right))
                    && self.is_same_path(left.target, right.target)
            }
            _ => false,
        }
    }

    fn is_same_constant(&mut self, left: ExprId, right: ExprId) -> bool {
        self.locals.constant(left).is_some_and(|left| Some(left) == self.locals.constant(right))
    }

    /// The value of an expression, as far as the guards on it leave it tainted.
    pub fn as_guarded(&mut self, id: ExprId, mut shape: Shape) -> Shape {
        for index in 0..self.guards.on_paths.len() {
            let guard = self.guards.on_paths[index];
            if let Subject::Path(tested, root) = guard.subject
                && shape.is(Traits::IMMUTABLE)
                && self.is_same_path(Some(tested), Some(id))
                && self.root_of(id) == Some(root)
            {
                let value = self.flows.read(shape.place);
                shape = shape.at(Place::Value(self.narrowed(value, &guard)));
            }
        }
        shape
    }

    /// Ends the guards on the objects that a call was given.
    pub fn disturb_paths(&mut self, id: ExprId, call: &Call, invocation: &Invocation) {
        if self.guards.on_paths.is_empty() || self.is_getter(id, call) {
            return;
        }
        for operand in invocation
            .receiver
            .iter()
            .chain(&invocation.args)
            .filter(|operand| !operand.shape.is(Traits::FIXED))
        {
            // `allowed.contains(value)` leaves `allowed`, and so `this`, alone.
            let is_query = operand.shape.is(Traits::CONTAINER) && !is_mutator(&call.name);
            let root = match operand.expr().filter(|&expr| expr != id) {
                _ if is_query => continue,
                Some(expr) => self.root_of(expr),
                None => Some(Root::Own),
            };
            self.guards.on_paths.retain(
                |guard| !matches!(guard.subject, Subject::Path(_, own) if Some(own) == root),
            );
        }
    }
}
