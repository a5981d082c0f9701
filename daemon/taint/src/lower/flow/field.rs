//! The shapes of fields, as they are read and assigned to.

use super::Flows;
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape};
use super::slots::Access;
use crate::kind::SourceGroups;
use crate::lower::declarations::{
    Declaration, Traits, first_word, follows_initializer, has_qualifier,
};
use crate::model::ValueModel;
use crate::operation::Operation;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, SlotInfo};
use tainttyper_java::info::FieldId;
use tainttyper_java::ir::{Modifiers, Pos};
use tainttyper_java::types::Type;

impl Flows<'_> {
    pub fn field(&mut self, id: FieldId, receiver: Option<Shape>, pos: Pos) -> Shape {
        self.field_shape(id, receiver, Access::Get, pos)
    }

    pub fn field_target(&mut self, id: FieldId, receiver: Option<Shape>, pos: Pos) -> Shape {
        self.field_shape(id, receiver, Access::Set, pos)
    }

    fn field_shape(
        &mut self,
        id: FieldId,
        receiver: Option<Shape>,
        access: Access,
        pos: Pos,
    ) -> Shape {
        self.pos = pos;
        let Some(class) = self.decls.info(id.class) else { return Shape::opaque(Place::CLEAN) };
        let field = &class.fields[usize::from(id.index)];
        let receiver = receiver.filter(|_| !field.modifiers.contains(Modifiers::STATIC));
        let mut declaration = Declaration::field(&class, id.index);
        if let Some(model) = self.decls.library.field(self.decls.classes, id) {
            return self.modelled_field(declaration.ty, &model, declaration.top, access);
        }
        if field.modifiers.contains(Modifiers::ENUM_CONSTANT) {
            return self.untainted_by_default(declaration.ty, declaration.top);
        }
        let bindings =
            receiver.map(|receiver| self.member_bindings(receiver, &class)).unwrap_or_default();
        let is_written = has_qualifier(declaration.annotations);
        if !is_written && !self.decls.is_annotated(id.class) {
            return self.library_field(&declaration, receiver, &bindings);
        }
        if !self.decls.options.no_untainted_defaults {
            if field.constant.is_some() && !is_written {
                return self.scalar(declaration.ty, None);
            }
            if follows_initializer(field) {
                declaration.unwritten = Declared::Solved;
                if self.decls.is_static_function(field) {
                    declaration.top.slot.part = Part::Function;
                }
            }
        }
        // Nearly every object has a number from outside in it, and few such numbers matter.
        let is_number =
            self.decls.form(declaration.ty).1.contains(Traits::HARMLESS | Traits::FIXED);
        if let Some(owner) = receiver.filter(|&owner| self.is_followed(owner) && !is_number) {
            return self.build(declaration.ty, &bindings, &mut |this, position, shape| {
                if position.is_bound {
                    this.bound_position(&declaration, access, pos, position, shape)
                } else {
                    this.field_position(owner, &declaration, access, position, shape)
                }
            });
        }
        let mut shape = self.declared(&declaration, access, &bindings, pos);
        if access == Access::Get
            && declaration.unwritten == Declared::Solved
            && shape.is(Traits::CONTAINER)
            && shape.arity > 0
            && !shape.is(Traits::ARRAY)
            && self.decls.is_unmodifiable(id)
        {
            shape = self.map_places(shape, &mut |this, part| {
                if part.is(Traits::FIXED) {
                    Place::Value(this.read(part.place))
                } else {
                    part.place
                }
            });
        }
        match receiver.filter(|owner| access == Access::Get && !owner.is(Traits::HARMLESS)) {
            Some(owner) => self.with_taint_of_owner(shape, owner, &declaration),
            None => shape,
        }
    }

    /// Whether `scan` can tell this object from the others of its class. It does not see all that is done to an
    /// enclosing instance, or to an object that is taken never to change.
    fn is_followed(&self, owner: Shape) -> bool {
        !owner.is(Traits::FIXED) && !self.is_enclosing(owner)
    }

    /// An object that is not followed can still have come from a source.
    fn with_taint_of_owner(
        &mut self,
        field: Shape,
        owner: Shape,
        declaration: &Declaration,
    ) -> Shape {
        self.map_places(field, &mut |this, part| {
            let view = this.field_view(owner, declaration.top, part, false, this.pos);
            let loaded = Place::Value(this.read(view));
            this.either(part.place, loaded)
        })
    }

    /// The field is about to be assigned to, so the object no longer holds what it had there.
    pub fn overwrite_field(&mut self, id: FieldId, owner: Shape) {
        let Some(class) = self.decls.info(id.class) else { return };
        let info = Declaration::field(&class, id.index).top;
        if self.is_this(owner) {
            let is_setter = self.heap.is_straight() && first_word(&self.member.1) == "set";
            self.assigned.extend(is_setter.then_some(info.slot));
        }
        let slot = self.graph.slot(info);
        self.overwrite(owner.place, Operation::Overwrite(slot));
    }

    /// The same for whatever a call assigns to.
    pub fn overwrite_by(&mut self, call: u32, owner: Shape) {
        self.overwrite(owner.place, Operation::OverwriteBy { call });
    }

    /// A library's field is part of its object, and a static one is untainted.
    fn library_field(
        &mut self,
        declaration: &Declaration,
        receiver: Option<Shape>,
        bindings: &Bindings,
    ) -> Shape {
        let Some(receiver) = receiver else { return self.fresh(declaration.ty, None) };
        let state = self.library_fields(receiver);
        self.build(declaration.ty, bindings, &mut |_, position, shape| {
            if position.is_bound { shape } else { shape.at(state) }
        })
    }

    pub fn modelled_field(
        &mut self,
        ty: &Type,
        model: &ValueModel,
        slot: SlotInfo,
        access: Access,
    ) -> Shape {
        let (pos, slot) = (self.pos, SlotInfo { severity: model.severity, ..slot });
        self.build(ty, &[], &mut |this, position, shape| {
            let written = model.qualifier_over(position.path);
            let value = match written {
                _ if !model.source.is_empty() => this.source(slot, model.source, pos),
                Some(Qualifier::Tainted) => this.source(slot, SourceGroups::empty(), pos),
                _ => this.unknown(slot, pos),
            };
            match written {
                Some(qualifier @ Qualifier::Untainted(safe)) => {
                    let (value, sink) = (
                        this.graph.filtered(value, Filter::of(!safe)),
                        this.sink(slot, qualifier, pos),
                    );
                    shape.at(this.heap.port(value, sink, Filter::ALL))
                }
                _ if access == Access::Set => shape,
                _ => this.placed(position, shape, value),
            }
        })
    }
}
