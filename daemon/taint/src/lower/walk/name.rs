//! Names, simple and qualified.

use super::Walker;
use crate::lower::declarations::plain_slot;
use crate::lower::flow::{Access, Place, Shape};
use crate::slot::{Part, Slot};
use tainttyper_java::info::FieldId;
use tainttyper_java::ir::{Expr, ExprId, Pos};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

impl Walker<'_> {
    /// The value of a name, simple or qualified.
    pub(super) fn variable(&mut self, id: ExprId) -> Shape {
        let (ty, pos) = (self.code.type_of(id), Pos::Expr(id));
        match *self.code.meaning(id) {
            Meaning::Local(local) => self.local_value(local, pos),
            Meaning::Type | Meaning::Package => Shape::null(),
            Meaning::Field { field, .. } => {
                let receiver = self.field_receiver(id);
                let shape = self.flows.field(field, receiver, pos);
                self.flows.settled(shape, ty)
            }
            Meaning::ArrayLength => {
                // Asking for its length does not let a local array escape.
                let local = match *self.code.syntax(id) {
                    Expr::Select { target, .. } => self.locals.local_shape(target),
                    _ => None,
                };
                let value = local
                    .or_else(|| self.field_receiver(id))
                    .and_then(|array| self.flows.read(array.place));
                self.flows.scalar(ty, value)
            }
            _ => self.unresolved_variable(id),
        }
    }

    fn field_receiver(&mut self, id: ExprId) -> Option<Shape> {
        let receiver = match (self.code.syntax(id), self.code.meaning(id)) {
            (Expr::Select { target, .. }, _) => self.receiver_value(*target),
            (_, Meaning::Field { this, .. }) => this.map(|class| self.flows.this(class)),
            _ => None,
        };
        self.flows.move_to(Pos::Expr(id));
        receiver
    }

    fn unresolved_variable(&mut self, id: ExprId) -> Shape {
        let (name, target) = match *self.code.syntax(id) {
            Expr::Select { target, name } => (name, Some(target)),
            Expr::Name(name) => (name, None),
            _ => return Shape::null(),
        };
        let owner = target.and_then(|target| self.code.type_of(target).class_name());
        let owner = owner.or_else(|| self.code.typed.unresolved_owners.get(&id).copied());
        let receiver = match target {
            Some(_) => self.field_receiver(id),
            // By convention this is a class or a constant, and anything else is an inherited field.
            None if name.starts_with(char::is_uppercase) => None,
            None => Some(self.flows.this(self.flows.class())),
        };
        let model = owner
            .and_then(|owner| self.decls.library.unresolved_field(self.decls.classes, owner, name));
        match (owner.zip(model), receiver) {
            (Some((owner, model)), _) => {
                let slot = plain_slot(owner, Slot::NO_MEMBER, Part::Field, name);
                self.flows.modelled_field(&Type::Unknown, &model, slot, Access::Get)
            }
            (None, Some(receiver)) => Shape::opaque(self.flows.library_state(receiver)),
            (None, None) => Shape::opaque(Place::CLEAN),
        }
    }

    /// For an assignment to a field: its value now, if that is wanted, and the target with its object.
    pub(super) fn assigned_field(
        &mut self,
        id: ExprId,
        wants_value: bool,
    ) -> (Option<Shape>, Shape, Option<(FieldId, Shape)>) {
        let Meaning::Field { field, .. } = *self.code.meaning(id) else {
            let shape = self.expr(id);
            return (Some(shape), shape, None);
        };
        let (receiver, pos) = (self.field_receiver(id), Pos::Expr(id));
        (
            wants_value.then(|| self.flows.field(field, receiver, pos)),
            self.flows.field_target(field, receiver, pos),
            receiver.map(|receiver| (field, receiver)),
        )
    }
}
