//! Local variables, and their capture by local classes.

use super::Walker;
use crate::lower::declarations::{Declaration, has_qualifier, plain_slot, suppressed_by};
use crate::lower::flow::{Access, Bindings, Filter, Place, Shape};
use crate::lower::locals::Binding;
use crate::slot::{Declared, Part, Slot};
use crate::summary::{NodeKind, Rule};
use tainttyper_java::ir::{ClassRef, ExprId, LocalId, Pos, TypeRefKind};

impl<'a> Walker<'a> {
    pub(super) fn local_value(&mut self, local: LocalId, pos: Pos) -> Shape {
        self.locals.forget_entries(local);
        if let Some(binding) = self.locals.binding(local) {
            return binding.shape;
        }
        let ty = self.code.local_type(local);
        if self.locals.declares(local) {
            // Only a branch that constants rule out assigned it.
            return self.flows.fresh(ty, None);
        }
        self.captured.push(local);
        let shape = self.flows.declared(&self.capture(local), Access::Get, &Bindings::new(), pos);
        self.flows.settled(shape, ty)
    }

    pub(super) fn local_declaration(&mut self, local: LocalId, value: Option<ExprId>) {
        self.locals.declare(local);
        if let Some(value) = value {
            let annotations = self.code.typed.local_annotations.get(&local);
            let suppressed =
                annotations.map(|annotations| suppressed_by(annotations)).unwrap_or_default();
            self.suppressing(suppressed, |this| this.assign_local_from(local, value));
        }
    }

    pub(super) fn assign_local_from(&mut self, local: LocalId, value: ExprId) -> Shape {
        let (constant, pos) = (self.locals.constant(value), Pos::Expr(value));
        let constant = constant
            .and_then(|constant| self.locals.converted(constant, self.code.local_type(local)));
        let (shape, entries) = match self.written_shape(local) {
            Some(written) => {
                let site = self.flows.site(pos, Rule::Assignment);
                self.expr_into(value, written, site);
                (written, None)
            }
            None => self.expr_with_entries(value),
        };
        let shape = self.held_by(local, shape, pos);
        let definition = Some(self.locals.define(local, value));
        let facts = self.guarding().facts(value);
        self.locals
            .bind(local, Binding { shape, constant, definition, entries, facts, assignment: None });
        self.guarding().note_assignment(local, value);
        shape
    }

    pub(super) fn assign_local(
        &mut self,
        local: LocalId,
        mut shape: Shape,
        pos: Pos,
        rule: Rule,
    ) -> Shape {
        if let Some(written) = self.written_shape(local) {
            let site = self.flows.site(pos, rule);
            self.flows.flow(shape, written, site);
            shape = written;
        }
        let shape = self.held_by(local, shape, pos);
        self.locals.bind(local, Binding::of(shape));
        shape
    }

    fn declaration(&self, local: LocalId, part: Part) -> Declaration<'a> {
        let (declared, name) =
            (&self.code.typed.locals[local.index()], self.code.ir.bodies[local].name);
        Declaration::new(
            &declared.ty,
            &declared.annotations,
            plain_slot(self.flows.class(), Slot::NO_MEMBER, part, name),
        )
    }

    /// A new object for a local that has qualifiers written in its type.
    fn written_shape(&mut self, local: LocalId) -> Option<Shape> {
        let declaration = self.declaration(local, Part::Local);
        has_qualifier(declaration.annotations)
            .then(|| self.flows.fresh_as_written(&declaration, self.code.ir.bodies[local].pos))
    }

    fn held_by(&mut self, local: LocalId, shape: Shape, pos: Pos) -> Shape {
        let declaration = self.declaration(local, Part::Local);
        let shape = self.flows.settled(shape, declaration.ty);
        let written = &self.code.ir.bodies[local];
        if written.ty.kind == TypeRefKind::Inferred {
            self.flows.note_reassignment(written.name, shape, pos);
        }
        let Place::Value(value @ Some(_)) = shape.place else { return shape };
        let step = NodeKind::Step(self.flows.slot(declaration.top));
        shape.at(Place::Value(self.flows.through(value, step, pos, Filter::ALL)))
    }

    /// The slots through which local classes see a local. They are numbered within the file.
    fn capture(&self, local: LocalId) -> Declaration<'a> {
        let mut declaration = self.declaration(local, Part::Captured);
        declaration.top.slot.class = self.code.ir.decls.classes[0].name;
        declaration.top.slot.member = local.0 as u16;
        Declaration { annotations: &[], unwritten: Declared::Solved, ..declaration }
    }

    pub(super) fn local_class(&mut self, class: ClassRef) {
        let pos = self.code.ir.class(class).pos;
        let suppressed = self.flows.suppressed();
        for local in self.file().lower_class(class, suppressed) {
            if self.locals.declares(local) {
                let shape = self.local_value(local, pos);
                let target =
                    self.flows.declared(&self.capture(local), Access::Set, &Bindings::new(), pos);
                let site = self.flows.site(pos, Rule::Assignment);
                self.flows.flow(shape, target, site);
            } else {
                self.captured.push(local);
            }
        }
    }
}
