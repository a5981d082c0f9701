//! The shapes of fields, as they are read and assigned to.

use super::Flows;
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape};
use super::slots::Access;
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::{Declaration, Traits, follows_initializer, has_qualifier};
use crate::model::ValueModel;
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
        match receiver {
            Some(receiver) if access == Access::Get => {
                self.with_taint_of_owner(shape, receiver, &declaration)
            }
            _ => shape,
        }
    }

    /// For `scan`, an object that came from a source is tainted in all its fields.
    fn with_taint_of_owner(
        &mut self,
        field: Shape,
        owner: Shape,
        declaration: &Declaration,
    ) -> Shape {
        if owner.is(Traits::HARMLESS) {
            return field;
        }
        let safe = declaration.safe_anywhere();
        let owner = self.read(owner.place);
        let unpacked = self.graph.unpacked(owner);
        self.map_places(field, &mut |this, part| {
            let kinds = if part.can_be_filled() { Kinds::all() } else { Kinds::NAMED };
            let taint = this.graph.filtered(unpacked, Filter::of(kinds - safe));
            this.either(part.place, Place::Value(taint))
        })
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
        let pos = self.pos;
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
