//! Names and fields.

use super::Lowerer;
use super::file::{File, Traits};
use super::graph::Filter;
use super::heap::Place;
use super::library_effects::first_word;
use super::shape::{Bindings, Shape};
use super::slots::{Access, Declaration, has_qualifier, plain_slot};
use crate::kind::{Kinds, SourceGroups};
use crate::model::ValueModel;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use std::sync::Arc;
use tainttyper_java::hierarchy;
use tainttyper_java::info::{ClassInfo, FieldId, FieldInfo};
use tainttyper_java::ir::{ClassKind, Expr, ExprId, Initializer, Modifiers, Pos};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

/// Whether a field is as untainted as its initializer (the paper's section 4.2).
pub fn follows_initializer(field: &FieldInfo) -> bool {
    field.modifiers.contains(Modifiers::STATIC | Modifiers::FINAL) && field.has_initializer
}

impl File<'_> {
    /// Whether a field of this file is initialized with a collection that nobody can add to.
    fn is_unmodifiable(&mut self, id: FieldId) -> bool {
        let (ir, typed) = (self.ir, self.typed);
        let makes_unmodifiable = |value: ExprId| {
            let (Expr::Call(call), Meaning::Call(resolved)) =
                (&ir.bodies[value], &typed.meanings[value.index()])
            else {
                return false;
            };
            match resolved.method.class.as_str() {
                "java.util.List" | "java.util.Set" | "java.util.Map" => {
                    matches!(first_word(&call.name), "of" | "copy")
                }
                "java.util.Collections" => {
                    matches!(first_word(&call.name), "unmodifiable" | "empty" | "singleton")
                }
                class => class.starts_with("com.google.common.collect.Immutable"),
            }
        };
        let fields = ir.classes().flat_map(|(class, decl)| {
            ir.code(class).initializers.iter().filter_map(|initializer| match *initializer {
                Initializer::Field { field, value } if makes_unmodifiable(value) => {
                    Some(FieldId { class: decl.name, index: field as u16 })
                }
                _ => None,
            })
        });
        self.unmodifiable.get_or_insert_with(|| fields.collect()).contains(&id)
    }

    /// Calling a function stores nothing in it, so a static final one adapts to what it is called with.
    pub fn is_static_function(&mut self, field: &FieldInfo) -> bool {
        let (class, traits, _) = self.form(&field.ty.ty);
        follows_initializer(field)
            && !class.is_empty()
            && !traits.intersects(Traits::CONTAINER | Traits::BUFFER)
            && self.info(class).is_some_and(|info| info.kind == ClassKind::Interface)
            && (class == "java.util.stream.Collector"
                || hierarchy::functional_method(self.classes, class).is_some())
    }
}

impl<'a> Lowerer<'a, '_> {
    /// The value of a name, simple or qualified.
    pub fn variable(&mut self, id: ExprId) -> Shape {
        let (ty, pos) = (self.type_of(id), Pos::Expr(id));
        match *self.meaning(id) {
            Meaning::Local(local) => self.local_value(local, pos),
            Meaning::Type | Meaning::Package => Shape::null(),
            Meaning::Field { field, .. } => {
                let receiver = self.field_receiver(id);
                let shape = self.field(field, receiver, pos);
                self.settled(shape, ty)
            }
            Meaning::ArrayLength => {
                // Asking for its length does not let a local array escape.
                let local = match *self.syntax(id) {
                    Expr::Select { target, .. } => self.local_shape(target),
                    _ => None,
                };
                let value = local
                    .or_else(|| self.field_receiver(id))
                    .and_then(|array| self.read(array.place));
                self.scalar(ty, value)
            }
            _ => self.unresolved_variable(id),
        }
    }

    fn field_receiver(&mut self, id: ExprId) -> Option<Shape> {
        let receiver = match (self.syntax(id), self.meaning(id)) {
            (Expr::Select { target, .. }, _) => self.receiver_value(*target),
            (_, Meaning::Field { this, .. }) => this.map(|class| self.this(class)),
            _ => None,
        };
        self.pos = Pos::Expr(id);
        receiver
    }

    fn unresolved_variable(&mut self, id: ExprId) -> Shape {
        let (name, target) = match *self.syntax(id) {
            Expr::Select { target, name } => (name, Some(target)),
            Expr::Name(name) => (name, None),
            _ => return Shape::null(),
        };
        let owner = target.and_then(|target| self.type_of(target).class_name());
        let owner = owner.or_else(|| self.file.typed.unresolved_owners.get(&id).copied());
        let receiver = match target {
            Some(_) => self.field_receiver(id),
            // By convention this is a class or a constant, and anything else is an inherited field.
            None if name.starts_with(char::is_uppercase) => None,
            None => Some(self.this(self.member.0)),
        };
        let model = owner
            .and_then(|owner| self.file.library.unresolved_field(self.file.classes, owner, name));
        match (owner.zip(model), receiver) {
            (Some((owner, model)), _) => {
                let slot = plain_slot(owner, Slot::NO_MEMBER, Part::Field, name);
                self.modelled_field(&Type::Unknown, &model, slot, Access::Get)
            }
            (None, Some(receiver)) => Shape::opaque(self.library_state(receiver)),
            (None, None) => Shape::opaque(Place::CLEAN),
        }
    }

    /// For an assignment to a field: its value now, if that is wanted, and the target.
    pub fn assigned_field(&mut self, id: ExprId, wants_value: bool) -> (Option<Shape>, Shape) {
        let Meaning::Field { field, .. } = *self.meaning(id) else {
            let shape = self.expr(id);
            return (Some(shape), shape);
        };
        let (receiver, pos) = (self.field_receiver(id), Pos::Expr(id));
        (
            wants_value.then(|| self.field(field, receiver, pos)),
            self.field_target(field, receiver, pos),
        )
    }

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
        let Some(class) = self.file.info(id.class) else { return Shape::opaque(Place::CLEAN) };
        let field = &class.fields[usize::from(id.index)];
        let receiver = receiver.filter(|_| !field.modifiers.contains(Modifiers::STATIC));
        let mut declaration = Declaration::field(&class, id.index);
        if let Some(model) = self.file.library.field(self.file.classes, id) {
            return self.modelled_field(declaration.ty, &model, declaration.top, access);
        }
        if field.modifiers.contains(Modifiers::ENUM_CONSTANT) {
            return self.untainted_by_default(declaration.ty, declaration.top);
        }
        let bindings =
            receiver.map(|receiver| self.member_bindings(receiver, &class)).unwrap_or_default();
        let is_written = has_qualifier(declaration.annotations);
        if !is_written && !self.file.is_annotated(id.class) {
            return self.library_field(&declaration, receiver, &bindings);
        }
        if !self.file.options.no_untainted_defaults {
            if field.constant.is_some() && !is_written {
                return self.scalar(declaration.ty, None);
            }
            if follows_initializer(field) {
                declaration.unwritten = Declared::Solved;
                if self.file.is_static_function(field) {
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
            && self.file.is_unmodifiable(id)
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

    fn modelled_field(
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

    /// The declaration of a field that an expression names.
    pub fn named_field(&mut self, expr: ExprId) -> Option<(FieldId, Arc<ClassInfo>)> {
        let Meaning::Field { field, .. } = *self.meaning(expr) else { return None };
        Some((field, self.file.info(field.class)?))
    }
}
