//! The bounds of type variables: what they demand of each use, and what they tell the generic code.

use super::Lowerer;
use super::file::{File, KNOWN, Traits};
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape};
use super::slots::{Access, Declaration, plain_slot};
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Part, Slot};
use crate::summary::Rule;
use std::sync::Arc;
use tainttyper_java::hierarchy;
use tainttyper_java::info::ClassInfo;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::{Type, TypeVariable};

/// `A extends B, B extends A` does not compile, but may be seen.
const MAX_CHAIN: usize = 8;

/// The first bound of a variable that this class or one of its methods declares.
pub fn bound_declaration(class: &ClassInfo, variable: TypeVariable) -> Option<Declaration<'_>> {
    let param = hierarchy::type_param(class, variable)?;
    let (member, part) =
        (variable.method.unwrap_or(Slot::NO_MEMBER), Part::Bound(variable.index as u8));
    Some(Declaration::new(
        &param.bounds[0].ty,
        &param.bounds[0].annotations,
        plain_slot(class.name, member, part, param.name),
    ))
}

impl File<'_> {
    /// The kinds that a variable's bounds are declared safe for, and the variable at the end of `V extends T`.
    fn follow_bounds(
        &mut self,
        mut variable: TypeVariable,
    ) -> Option<(Kinds, Arc<ClassInfo>, TypeVariable)> {
        let mut safe = Kinds::empty();
        for _ in 0..MAX_CHAIN {
            let class = self.facts(variable.class).info.as_ref()?;
            let bounds = &hierarchy::type_param(class, variable)?.bounds;
            safe.extend(
                bounds
                    .iter()
                    .filter_map(|bound| Qualifier::at(&bound.annotations, &[]))
                    .map(Qualifier::safe_for),
            );
            match bounds[0].ty {
                Type::Variable(next) => variable = next,
                Type::Class(class) if class == KNOWN.object && safe.is_empty() => return None,
                _ => return Some((safe, class.clone(), variable)),
            }
        }
        None
    }

    pub fn safe_by_bound(&mut self, variable: TypeVariable) -> Kinds {
        self.follow_bounds(variable).map_or(Kinds::empty(), |(safe, ..)| safe)
    }

    pub fn is_bounded_by_buffer(&mut self, variable: TypeVariable) -> bool {
        let Some((_, class, variable)) = self.follow_bounds(variable) else { return false };
        bound_declaration(&class, variable)
            .is_some_and(|bound| self.form(bound.ty).1.contains(Traits::BUFFER))
    }

    /// Whether a bound is like `List<String>`, whose argument has a slot, and not like `Comparable<T>`.
    pub fn has_own_arguments(&mut self, bound: &Type) -> bool {
        !self.form(bound).2.is_empty() && !self.mentions(bound, &|_| true)
    }
}

impl Lowerer<'_, '_> {
    /// The class and arguments that generic code knows a value of a type variable to have.
    pub fn as_its_bound(&mut self, variable: TypeVariable, shape: Shape, pos: Pos) -> Shape {
        let found = self.file.follow_bounds(variable);
        let Some(bound) =
            found.as_ref().and_then(|(_, class, variable)| bound_declaration(class, *variable))
        else {
            return shape;
        };
        let known = if self.file.has_own_arguments(bound.ty) {
            self.bound_arguments(&bound, pos)
        } else {
            let (class, traits, _) = self.file.form(bound.ty);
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
        let Some((safe, class, last)) = self.file.follow_bounds(variable) else { return shape };
        let Some(bound) = bound_declaration(&class, last) else { return shape };
        if self.file.has_own_arguments(bound.ty) {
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
