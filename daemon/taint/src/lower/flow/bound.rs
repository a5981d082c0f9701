//! The bounds of type variables: what they demand of each use, and what they tell the generic code.

use super::Flows;
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape};
use super::slots::Access;
use crate::lower::declarations::{Declaration, bound_declaration};
use crate::qualifier::Qualifier;
use crate::summary::Rule;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::TypeVariable;

impl Flows<'_> {
    /// The class and arguments that generic code knows a value of a type variable to have.
    pub(super) fn as_its_bound(&mut self, variable: TypeVariable, shape: Shape, pos: Pos) -> Shape {
        let found = self.decls.follow_bounds(variable);
        let Some(bound) =
            found.as_ref().and_then(|(_, class, variable)| bound_declaration(class, *variable))
        else {
            return shape;
        };
        let known = if self.decls.has_own_arguments(bound.ty) {
            self.bound_arguments(&bound, pos)
        } else {
            let (class, traits, _) = self.decls.form(bound.ty);
            Shape::leaf(class, traits, Place::CLEAN)
        };
        let mut known = known.at(shape.place);
        known.variance = shape.variance;
        known
    }

    fn bound_arguments(&mut self, bound: &Declaration, pos: Pos) -> Shape {
        self.build(bound.ty, &[], &mut |this, position, shape| match position.path {
            [] => shape,
            _ => this.slot_position(bound, Access::Shared, pos, position, shape),
        })
    }

    /// The bindings as parameters see them: what is written to a variable has to fit its bound.
    pub fn with_bounds(&mut self, bindings: &Bindings, pos: Pos) -> Bindings {
        bindings
            .iter()
            .map(|&(variable, shape)| (variable, self.bounded(variable, shape, pos)))
            .collect()
    }

    fn bounded(&mut self, variable: TypeVariable, shape: Shape, pos: Pos) -> Shape {
        let Some((safe, class, last)) = self.decls.follow_bounds(variable) else { return shape };
        let Some(bound) = bound_declaration(&class, last) else { return shape };
        if self.decls.has_own_arguments(bound.ty) {
            let (arguments, site) =
                (self.bound_arguments(&bound, pos), self.site(pos, Rule::Argument));
            self.flow(shape, arguments, site);
        }
        if safe.is_empty() {
            return shape;
        }
        let sink = self.sink(bound.top, Qualifier::Untainted(safe), pos);
        let sink = self.heap.port(None, sink, Filter::ALL);
        shape.at(self.either(shape.place, sink))
    }
}
