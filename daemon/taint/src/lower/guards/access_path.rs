//! Guards on what is not a local: a field, a getter's result, or an element at an index that is constant or a local.
//!
//! Such a guard holds for the same expression later on, until something may have changed its value.

use super::{Guard, Guarding, Subject};
use crate::lower::calls::Invocation;
use crate::lower::declarations::{Traits, first_word, is_mutator};
use crate::lower::flow::{Place, Shape};
use crate::lower::locals::{BindingId, TextFacts};
use smallvec::SmallVec;
use tainttyper_java::info::FieldId;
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
/// Each is compared with every later expression.
const MAX_GUARDED_PATHS: usize = 16;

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
                    self.is_steady(*index).then_some(Some(*array))?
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
        if call.name == "charAt" && call.target.is_some_and(|text| self.code.is_string(text)) {
            return call.args.iter().all(|&index| self.is_steady(index));
        }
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

    fn is_steady(&self, index: ExprId) -> bool {
        self.code.local_of(index).is_some() || self.locals.constant(index).is_some()
    }

    /// Whether the left expression, as it was at that time, is the right one now.
    pub(super) fn is_same_path(
        &mut self,
        left: Option<ExprId>,
        right: Option<ExprId>,
        time: BindingId,
    ) -> bool {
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
            ((_, Meaning::Local(left)), (_, Meaning::Local(right))) => {
                left == right && self.locals.is_unchanged(*left, time)
            }
            (
                (left, Meaning::Field { field, .. }),
                (right, Meaning::Field { field: other, .. }),
            ) => field == other && self.is_same_path(target(left), target(right), time),
            (
                (Expr::Index { array, index }, _),
                (Expr::Index { array: other_array, index: other }, _),
            ) => {
                self.is_same_index(*index, *other, time)
                    && self.is_same_path(Some(*array), Some(*other_array), time)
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
                        .all(|(&left, &right)| self.is_same_index(left, right, time))
                    && self.is_same_path(left.target, right.target, time)
            }
            _ => false,
        }
    }

    fn is_same_index(&mut self, left: ExprId, right: ExprId, time: BindingId) -> bool {
        let local = self.code.local_of(left);
        local.is_none_or(|local| self.locals.is_unchanged(local, time))
            && ((local.is_some() && local == self.code.local_of(right))
                || self
                    .locals
                    .constant(left)
                    .is_some_and(|left| Some(left) == self.locals.constant(right)))
    }

    fn is_about(&mut self, guard: Guard, id: ExprId) -> bool {
        matches!(guard.subject, Subject::Path(tested, root, time)
            if self.is_same_path(Some(tested), Some(id), time) && self.root_of(id) == Some(root))
    }

    pub(super) fn guards_on_path(&mut self, id: ExprId) -> SmallVec<[Guard; 1]> {
        let mut found = SmallVec::new();
        for index in 0..self.guards.on_paths.len() {
            let guard = self.guards.on_paths[index];
            found.extend(self.is_about(guard, id).then_some(guard));
        }
        found
    }

    /// The value of an expression, as far as the guards on it leave it tainted.
    pub fn as_guarded(&mut self, id: ExprId, mut shape: Shape) -> Shape {
        let mut facts = TextFacts::default();
        for guard in self.guards_on_path(id) {
            if shape.is(Traits::IMMUTABLE) {
                let value = self.flows.read(shape.place);
                shape = shape.at(Place::Value(self.guarded(value, facts, &guard)));
                facts = facts.and(guard.shows);
            }
        }
        shape
    }

    /// Lets a guard hold from here on. What tests show of one text's characters is kept in one guard.
    pub(super) fn guard_path(&mut self, tested: ExprId, guard: Guard) {
        let known = (0..self.guards.on_paths.len()).find(|&index| {
            let known = self.guards.on_paths[index];
            guard.only_shows() && known.only_shows() && self.is_about(known, tested)
        });
        let on_paths = &mut self.guards.on_paths;
        // Half the room is kept for the guards that clean.
        let room = if guard.kinds.is_empty() { MAX_GUARDED_PATHS / 2 } else { MAX_GUARDED_PATHS };
        match known {
            Some(index) => on_paths[index].shows = on_paths[index].shows.and(guard.shows),
            None if on_paths.len() < room => on_paths.push(guard),
            None => {}
        }
    }

    /// Ends the guards on what an assignment to a field or an element may have changed.
    pub fn note_store(&mut self, target: ExprId, stored: Shape) {
        let field = match *self.code.meaning(target) {
            Meaning::Field { field, .. } => Some(field),
            _ => None,
        };
        // An object that is stored can be changed through its new name.
        let is_known = stored.is(Traits::IMMUTABLE)
            && (field.is_some() || matches!(self.code.syntax(target), Expr::Index { .. }));
        let mut on_paths = std::mem::take(&mut self.guards.on_paths);
        on_paths.retain(|guard| {
            is_known
                && matches!(guard.subject, Subject::Path(path, ..) if !self.may_read(path, field))
        });
        self.guards.on_paths = on_paths;
    }

    /// Whether a path may read this field, or with none, an element of an array.
    fn may_read(&self, mut path: ExprId, stored: Option<FieldId>) -> bool {
        loop {
            path = match (self.code.syntax(path), self.code.meaning(path)) {
                (_, &Meaning::Field { field, .. }) if Some(field) == stored => return true,
                (&Expr::Select { target, .. }, Meaning::Field { .. }) => target,
                (&Expr::Index { array, .. }, _) if stored.is_some() => array,
                (Expr::Index { .. }, _) => return true,
                (Expr::Call(call), _) => match call.target.filter(|&it| self.code.is_string(it)) {
                    Some(text) => text,
                    None => return true,
                },
                _ => return false,
            };
        }
    }

    /// Ends the guards on the objects that a call was given.
    pub fn disturb_paths(&mut self, id: ExprId, call: &Call, invocation: &Invocation) {
        if self.guards.on_paths.is_empty()
            || self.is_getter(id, call)
            || (first_word(&call.name) == "is" && call.args.is_empty())
        {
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
            self.guards.on_paths.retain_mut(|guard| {
                if !matches!(guard.subject, Subject::Path(_, own, _) if Some(own) == root) {
                    return true;
                }
                *guard = guard.shaken();
                !is_mutator(&call.name) && !guard.doubted.is_empty()
            });
        }
    }
}
