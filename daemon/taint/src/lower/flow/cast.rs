//! Casts: the qualifiers written in them, and what they pass off as a type variable.

use super::Flows;
use super::graph::Filter;
use super::heap::{Place, Put};
use super::shape::Shape;
use crate::kind::SourceGroups;
use crate::lower::declarations::{Declaration, Traits};
use crate::qualifier::Qualifier;
use crate::summary::Rule;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::Type;

impl Flows<'_> {
    /// A cast can add taint. It removes taint only where the finding that it would cause is suppressed.
    pub fn as_cast_says(&mut self, shape: Shape, written: &Declaration, pos: Pos) -> Shape {
        let mut changes = Vec::new();
        let outline = self.build(written.ty, &[], &mut |_, position, part| {
            changes.push((position.index, written.written(position.path)));
            part
        });
        changes.sort_by_key(|(index, _)| *index);
        let mut changes = changes.into_iter().map(|(_, qualifier)| qualifier);
        let shape = self.reshaped(shape, outline);
        self.map_places(shape, &mut |this, part| match changes.next().flatten() {
            Some(Qualifier::Tainted) => {
                let source = Place::Value(this.source(written.top, SourceGroups::empty(), pos));
                this.either(part.place, source)
            }
            Some(Qualifier::Untainted(safe)) if safe.intersects(this.suppressed) => {
                let value = this.read(part.place);
                let value = this.graph.filtered(value, Filter::of(!(safe & this.suppressed)));
                if part == shape && part.is(Traits::FIXED) {
                    Place::Value(value)
                } else {
                    this.heap.cell(value)
                }
            }
            _ => part.place,
        })
    }

    /// A value has been given a type with type variables, unchecked. Whoever binds those variables to
    /// something untainted has to hear of its taint.
    pub fn pass_off(&mut self, shape: Shape, ty: &Type, pos: Pos) {
        if !self.decls.mentions(ty, &|_| true) || self.suppressed.is_all() {
            return;
        }
        match ty {
            Type::Variable(_) if shape.is(Traits::PARAMETRIC) => {}
            Type::Variable(variable) => {
                let (value, site) = (self.text(shape), self.site(pos, Rule::Cast));
                let casts = self.casts_to(*variable, pos);
                self.write(casts, Put::new(value, site));
            }
            Type::Extends(bound) => self.pass_off(shape, bound, pos),
            _ => {
                let (class, _, arg_types) = self.decls.form(ty);
                let view = if class.is_empty() { shape } else { self.as_class(shape, class) };
                for (index, arg_type) in arg_types.iter().enumerate() {
                    let arg = if index < view.arity.into() {
                        self.arg(view, index)
                    } else {
                        Shape::opaque(view.place)
                    };
                    self.pass_off(arg, arg_type, pos);
                }
            }
        }
    }
}
