//! Local variables, and their capture by local classes.

use super::Lowerer;
use super::class::suppressed_by;
use super::env::{Binding, BindingId, Definition};
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape};
use super::slots::{Access, Declaration, has_qualifier, plain_slot};
use crate::slot::{Declared, Part, Slot};
use crate::summary::{NodeKind, Rule};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{ClassRef, ExprId, LocalId, Pos};
use tainttyper_java::typed::Meaning;

impl<'a> Lowerer<'a, '_> {
    pub fn local_of(&self, expr: ExprId) -> Option<LocalId> {
        match *self.meaning(expr) {
            Meaning::Local(local) => Some(local),
            _ => None,
        }
    }

    /// The shape of a local of this method, without counting that as a use.
    pub fn local_shape(&self, expr: ExprId) -> Option<Shape> {
        Some(self.binding(self.local_of(expr)?)?.shape)
    }

    pub fn local_value(&mut self, local: LocalId, pos: Pos) -> Shape {
        self.forget_entries(local);
        if let Some(binding) = self.binding(local) {
            return binding.shape;
        }
        let ty = &self.file.typed.locals[local.index()].ty;
        if self.locals.declares(local) {
            // Only a branch that constants rule out assigned it.
            return self.fresh(ty, None);
        }
        self.captured.push(local);
        let shape = self.declared(&self.capture(local), Access::Get, &Bindings::new(), pos);
        self.settled(shape, ty)
    }

    pub fn local_declaration(&mut self, local: LocalId, value: Option<ExprId>) {
        self.declare(local);
        if let Some(value) = value {
            let annotations = self.file.typed.local_annotations.get(&local);
            let suppressed =
                annotations.map(|annotations| suppressed_by(annotations)).unwrap_or_default();
            self.suppressing(suppressed, |this| this.assign_local_from(local, value));
        }
    }

    pub fn assign_local_from(&mut self, local: LocalId, value: ExprId) -> Shape {
        let (constant, pos) = (self.constant(value), Pos::Expr(value));
        let constant = constant.and_then(|constant| {
            self.converted(constant, &self.file.typed.locals[local.index()].ty)
        });
        let (shape, entries) = match self.written_shape(local) {
            Some(written) => {
                let site = self.site(pos, Rule::Assignment);
                self.expr_into(value, written, site);
                (written, None)
            }
            None => self.expr_with_entries(value),
        };
        let shape = self.held_by(local, shape, pos);
        let definition =
            Some(Definition { local, expr: value, time: self.locals.bindings.len() as BindingId });
        self.bind(local, Binding { shape, constant, definition, entries, assignment: None });
        shape
    }

    pub fn assign_local(
        &mut self,
        local: LocalId,
        mut shape: Shape,
        pos: Pos,
        rule: Rule,
    ) -> Shape {
        if let Some(written) = self.written_shape(local) {
            let site = self.site(pos, rule);
            self.flow(shape, written, site);
            shape = written;
        }
        let shape = self.held_by(local, shape, pos);
        self.bind(local, Binding::of(shape));
        shape
    }

    /// Keeps a local constant across `x++` or `x += 2`.
    pub fn set_constant(&mut self, local: LocalId, constant: Option<Constant>) {
        let ty = &self.file.typed.locals[local.index()].ty;
        if let Some((constant, binding)) =
            constant.and_then(|value| self.converted(value, ty)).zip(self.binding(local))
        {
            self.bind(local, Binding { constant: Some(constant), ..binding.clone() });
        }
    }

    fn declaration(&self, local: LocalId, part: Part) -> Declaration<'a> {
        let (declared, name) =
            (&self.file.typed.locals[local.index()], self.file.ir.bodies[local].name);
        Declaration::new(
            &declared.ty,
            &declared.annotations,
            plain_slot(self.member.0, Slot::NO_MEMBER, part, name),
        )
    }

    /// A new object for a local that has qualifiers written in its type.
    fn written_shape(&mut self, local: LocalId) -> Option<Shape> {
        let declaration = self.declaration(local, Part::Local);
        has_qualifier(declaration.annotations)
            .then(|| self.fresh_as_written(&declaration, self.file.ir.bodies[local].pos))
    }

    fn held_by(&mut self, local: LocalId, shape: Shape, pos: Pos) -> Shape {
        let declaration = self.declaration(local, Part::Local);
        let shape = self.settled(shape, declaration.ty);
        self.note_reassignment(local, shape, pos);
        let Place::Value(value @ Some(_)) = shape.place else { return shape };
        let step = NodeKind::Step(self.graph.slot(declaration.top));
        shape.at(Place::Value(self.graph.through(value, step, pos, Filter::ALL)))
    }

    /// The slots through which local classes see a local. They are numbered within the file.
    fn capture(&self, local: LocalId) -> Declaration<'a> {
        let mut declaration = self.declaration(local, Part::Captured);
        declaration.top.slot.class = self.file.ir.decls.classes[0].name;
        declaration.top.slot.member = local.0 as u16;
        Declaration { annotations: &[], unwritten: Declared::Solved, ..declaration }
    }

    pub fn local_class(&mut self, class: ClassRef) {
        let pos = self.file.ir.class(class).pos;
        for local in self.file.lower_class(class, self.suppressed) {
            if self.locals.declares(local) {
                let shape = self.local_value(local, pos);
                let target =
                    self.declared(&self.capture(local), Access::Set, &Bindings::new(), pos);
                let site = self.site(pos, Rule::Assignment);
                self.flow(shape, target, site);
            } else {
                self.captured.push(local);
            }
        }
    }
}
