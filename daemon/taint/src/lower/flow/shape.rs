//! Shapes: a value as a tree of places, one for each position of its type.

use super::Flows;
use super::graph::{Filter, Value};
use super::heap::{Place, Put};
use crate::lower::declarations::{KNOWN, Position, Traits};
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::info::TypePath;
use tainttyper_java::types::{Type, TypeVariable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// Empty for an array, a primitive or an unknown type.
    pub class: Name,
    pub traits: Traits,
    pub variance: Variance,
    pub place: Place,
    /// The type arguments, or an array's component, as a range of [`Flows::shapes`]. A raw type has
    /// none, and its contents share its own place.
    first_arg: u32,
    pub arity: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variance {
    Invariant,
    Extends,
    Super,
}

pub type Shapes = SmallVec<[Shape; 2]>;

/// The shapes that type variables stand for.
pub type Bindings = SmallVec<[(TypeVariable, Shape); 4]>;

/// Below this depth a type is taken as raw.
const MAX_DEPTH: usize = 6;

impl Shape {
    pub fn leaf(class: Name, traits: Traits, place: Place) -> Shape {
        Shape { class, traits, variance: Variance::Invariant, place, first_arg: 0, arity: 0 }
    }

    pub fn opaque(place: Place) -> Shape {
        Shape::leaf(KNOWN.empty, Traits::OPAQUE, place)
    }

    pub fn null() -> Shape {
        Shape::leaf(KNOWN.empty, Traits::NULL | Traits::FIXED | Traits::IMMUTABLE, Place::CLEAN)
    }

    pub fn at(self, place: Place) -> Shape {
        Shape { place, ..self }
    }

    pub fn is(self, traits: Traits) -> bool {
        self.traits.intersects(traits)
    }

    /// Whether it may be, or hold, an object with fields of its own in the sources.
    pub fn can_be_filled(self) -> bool {
        self.is(Traits::ANNOTATED | Traits::OPAQUE)
            || (self.is(Traits::CONTAINER) && self.arity == 0 && !self.is(Traits::FIXED))
    }

    /// Whether it is a string, a number or the like, which holds no object.
    pub fn is_plain_text(self) -> bool {
        self.is(Traits::FIXED) && self.arity == 0 && !self.is(Traits::ANNOTATED | Traits::CONTAINER)
    }

    pub(super) fn has_class_of(self, other: Shape) -> bool {
        self.class == other.class && self.is(Traits::ARRAY) == other.is(Traits::ARRAY)
    }
}

impl Flows<'_> {
    pub fn arg(&self, shape: Shape, index: usize) -> Shape {
        self.shapes[shape.first_arg as usize + index]
    }

    pub fn args(&self, shape: Shape) -> Shapes {
        let first = shape.first_arg as usize;
        Shapes::from_slice(&self.shapes[first..first + usize::from(shape.arity)])
    }

    pub fn with_args(&mut self, shape: Shape, args: &[Shape]) -> Shape {
        let args = &args[..args.len().min(u8::MAX.into())];
        let first_arg = self.shapes.len() as u32;
        self.shapes.extend_from_slice(args);
        Shape { first_arg, arity: args.len() as u8, ..shape }
    }

    /// The shape of a type. `finish` is called for each position, after those within it.
    pub fn build(
        &mut self,
        ty: &Type,
        bindings: &[(TypeVariable, Shape)],
        finish: &mut dyn FnMut(&mut Self, &Position, Shape) -> Shape,
    ) -> Shape {
        self.build_at(ty, bindings, &mut TypePath::new(), &mut 0, finish)
    }

    fn build_at(
        &mut self,
        ty: &Type,
        bindings: &[(TypeVariable, Shape)],
        path: &mut TypePath,
        next_index: &mut u16,
        finish: &mut dyn FnMut(&mut Self, &Position, Shape) -> Shape,
    ) -> Shape {
        let index = std::mem::replace(next_index, next_index.saturating_add(1));
        let (ty, variance) = match ty {
            Type::Extends(bound) => (&**bound, Some(Variance::Extends)),
            Type::Super(bound) => (&**bound, Some(Variance::Super)),
            Type::Wildcard => (ty, Some(Variance::Extends)),
            _ => (ty, None),
        };
        let variable = if let Type::Variable(variable) = ty { Some(*variable) } else { None };
        let bound =
            bindings.iter().find(|(bound, _)| Some(*bound) == variable).map(|(_, shape)| *shape);
        let mut shape = bound.unwrap_or_else(|| {
            let (class, traits, arg_types) = self.decls.form(ty);
            let shape = Shape::leaf(class, traits, Place::CLEAN);
            if arg_types.is_empty() || path.len() >= MAX_DEPTH {
                return shape;
            }
            let mut args = Shapes::new();
            for (step, arg) in (0..u8::MAX).zip(arg_types) {
                path.push(step);
                args.push(self.build_at(arg, bindings, path, next_index, finish));
                path.pop();
            }
            self.with_args(shape, &args)
        });
        shape.variance = variance.unwrap_or(shape.variance);
        finish(self, &Position { path, index, variable, is_bound: bound.is_some() }, shape)
    }

    /// A value of a type that has no parts and does not change.
    pub fn scalar(&mut self, ty: &Type, value: Value) -> Shape {
        let (class, traits, _) = self.decls.form(ty);
        Shape::leaf(class, traits, Place::Value(value))
    }

    /// A new object of a type, with this taint in every position.
    pub fn fresh(&mut self, ty: &Type, value: Value) -> Shape {
        self.build(ty, &[], &mut |this, position, shape| this.placed(position, shape, value))
    }

    /// Like [`Self::fresh`], for something that stands in a container and so can be replaced.
    pub fn fresh_element(&mut self, ty: &Type, value: Value) -> Shape {
        self.build(ty, &[], &mut |this, _, shape| shape.at(this.heap.cell(value)))
    }

    /// Gives one position a place of its own.
    pub fn placed(&mut self, position: &Position, shape: Shape, value: Value) -> Shape {
        let is_constant = position.path.is_empty() && shape.is(Traits::FIXED);
        shape.at(if is_constant { Place::Value(value) } else { self.heap.cell(value) })
    }

    /// The same shape with each place replaced.
    pub fn map_places(
        &mut self,
        shape: Shape,
        change: &mut dyn FnMut(&mut Self, Shape) -> Place,
    ) -> Shape {
        let mut mapped = shape.at(change(self, shape));
        if shape.arity > 0 {
            let args: Shapes =
                self.args(shape).into_iter().map(|arg| self.map_places(arg, change)).collect();
            mapped = self.with_args(mapped, &args);
        }
        mapped
    }

    /// The shape and all the shapes within it.
    pub fn parts(&self, shape: Shape) -> SmallVec<[Shape; 4]> {
        let mut parts = SmallVec::<[Shape; 4]>::from_slice(&[shape]);
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            parts.extend((0..part.arity).map(|index| self.arg(part, index.into())));
            next += 1;
        }
        parts
    }

    /// All the taint that a value holds. A container holds only its elements.
    pub fn contents(&mut self, shape: Shape) -> Value {
        self.gather(shape, false, false)
    }

    /// The taint of a value once it is written as text, when numbers become harmless.
    pub fn text(&mut self, shape: Shape) -> Value {
        self.gather(shape, true, false)
    }

    /// The taint of a value that is assigned to a type without arguments.
    pub(super) fn flattened(&mut self, shape: Shape, target: Traits) -> Value {
        if shape.arity == 0
            && target.intersects(Traits::ANNOTATED | Traits::HARMLESS | Traits::CHARS)
        {
            return self.read(shape.place);
        }
        self.gather(shape, !target.contains(Traits::HARMLESS), true)
    }

    fn gather(&mut self, shape: Shape, as_text: bool, with_container: bool) -> Value {
        let is_only_elements = shape.is(Traits::CONTAINER) && shape.arity > 0 && !with_container;
        let mut value = if is_only_elements { None } else { self.read(shape.place) };
        if shape.is(Traits::ANNOTATED)
            && let Some(inherited) = self.inherited_state(shape)
        {
            let inherited = self.read(inherited);
            value = self.graph.join(value, inherited);
        }
        if as_text && shape.is(Traits::HARMLESS) {
            value = self.graph.filtered(value, Filter::HARMLESS);
        }
        for index in 0..shape.arity {
            let inner = self.gather(self.arg(shape, index.into()), as_text, false);
            value = self.graph.join(value, inner);
        }
        value
    }

    /// Writes to every position, since it is not known which is meant.
    pub fn write_everywhere(&mut self, shape: Shape, put: Put) {
        for part in self.parts(shape) {
            if part.arity == 0 || !part.is(Traits::CONTAINER) {
                self.write(part.place, put);
            }
        }
    }
}
