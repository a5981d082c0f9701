//! The same value under another type: supertypes, casts, and the meeting of two paths.

use super::Flows;
use super::graph::Filter;
use super::heap::Place;
use super::shape::{Bindings, Shape, Shapes, Variance};
use super::slots::Access;
use crate::lower::declarations::{Declaration, KNOWN, Traits};
use crate::model::ClassMarks;
use crate::operation::{ANY, Operation};
use crate::slot::Declared;
use tainttyper_java::Name;
use tainttyper_java::info::ClassInfo;
use tainttyper_java::ir::Modifiers;
use tainttyper_java::types::{Type, TypeVariable};

impl Flows<'_> {
    /// What a class's type variables stand for in a value of that class.
    fn class_bindings(&mut self, shape: Shape, class: &ClassInfo) -> Bindings {
        let variable = |index| TypeVariable { class: class.name, method: None, index };
        let is_raw = usize::from(shape.arity) != class.type_params.len();
        let argument = |index: u16| {
            if is_raw { Shape::opaque(shape.place) } else { self.arg(shape, index.into()) }
        };
        let mut bindings: Bindings =
            (0..class.type_params.len() as u16).map(|i| (variable(i), argument(i))).collect();

        // An inner object does not record its outer one. Within the outer class, that is usually `this`.
        if let Some(outer) = class.outer.filter(|_| !class.modifiers.contains(Modifiers::STATIC))
            && self.is_within(outer)
            && let Some(info) = self.decls.info(outer)
            && (!info.type_params.is_empty() || info.outer.is_some())
        {
            let this = self.this(outer);
            bindings.extend(self.class_bindings(this, &info));
        }
        bindings
    }

    /// The bindings for a member of `owner` that is reached through this receiver.
    pub fn member_bindings(&mut self, receiver: Shape, owner: &ClassInfo) -> Bindings {
        if owner.type_params.is_empty() && owner.outer.is_none() {
            return Bindings::new();
        }
        let view = self.as_class(receiver, owner.name);
        self.class_bindings(view, owner)
    }

    /// The value as an instance of one of its supertypes, or else as a raw instance of the class.
    pub fn as_class(&mut self, shape: Shape, class: Name) -> Shape {
        if shape.class == class {
            return shape;
        }
        self.as_supertype(shape, class).unwrap_or_else(|| {
            let place = self.collapsed(shape);
            Shape::leaf(class, self.decls.class_traits(class), place)
        })
    }

    fn as_supertype(&mut self, mut shape: Shape, class: Name) -> Option<Shape> {
        if !self.decls.is_subclass(shape.class, class) {
            return None;
        }
        // Bounded, since a broken hierarchy may be cyclic.
        for _ in 0..self.decls.facts(shape.class).ancestors.len() {
            if shape.class == class {
                return Some(shape);
            }
            let info = self.decls.info(shape.class)?;
            let leads_there = |ty: &Type| {
                ty.class_name().is_some_and(|parent| self.decls.is_subclass(parent, class))
            };
            let index = info.supertypes.iter().map(|parent| &parent.ty).position(leads_there)?;
            shape = self.direct_supertype(shape, &info, index);
        }
        None
    }

    fn direct_supertype(&mut self, shape: Shape, info: &ClassInfo, index: usize) -> Shape {
        let parent = &info.supertypes[index];
        let (class, traits, args) = self.decls.form(&parent.ty);
        if args.is_empty() {
            let place = self.collapsed(shape);
            return Shape::leaf(class, traits, place);
        }
        let bindings = self.class_bindings(shape, info);
        let is_annotated = shape.is(Traits::ANNOTATED);
        let mut declaration = Declaration::supertype(info, index);
        if self.decls.is_anonymous(info.name) {
            declaration.unwritten = Declared::Solved;
        }
        let pos = self.pos;
        // A library's collection keeps its elements in each object, and calls the methods that are overridden.
        let is_collection = is_annotated
            && traits.contains(Traits::CONTAINER)
            && !traits.contains(Traits::ANNOTATED);
        let is_own_storage = is_collection
            && index == 0
            && !shape.is(Traits::FIXED)
            && declaration.unwritten != Declared::Solved;
        if is_collection && !self.is_this(shape) {
            self.expose(shape, pos);
        }
        self.build(&parent.ty, &bindings, &mut |this, position, part| {
            let is_written = declaration.written(position.path).is_some();
            if position.path.is_empty() || !(position.is_bound || is_annotated || is_written) {
                part.at(shape.place)
            } else if position.is_bound {
                part
            } else if is_own_storage {
                this.field_position(shape, &declaration, Access::Shared, position, part)
            } else {
                this.slot_position(&declaration, Access::Shared, pos, position, part)
            }
        })
    }

    /// One place for all of a value's positions.
    pub fn collapsed(&mut self, shape: Shape) -> Place {
        let mut place = Place::CLEAN;
        for part in self.parts(shape) {
            if part.arity > 0 && part.is(Traits::CONTAINER) {
                continue;
            }
            let is_element_number = part.is(Traits::HARMLESS) && part != shape;
            let own = if is_element_number { Place::Value(self.text(part)) } else { part.place };
            place = self.either(place, own);
        }
        place
    }

    /// The value with the class and the number of arguments of `like`, whose places do not matter.
    pub(super) fn aligned(&mut self, shape: Shape, like: Shape) -> Shape {
        if shape.has_class_of(like) && shape.arity == like.arity {
            return shape;
        }
        let view = self.as_supertype(shape, like.class);
        if let Some(view) = view.filter(|view| view.arity == like.arity) {
            let kept = self.parts(view);
            let mut place = view.place;
            for lost in self
                .args(shape)
                .into_iter()
                .filter(|arg| kept.iter().all(|part| part.place != arg.place))
            {
                let lost = Place::Value(self.text(lost));
                place = self.either(place, lost);
            }
            return view.at(place);
        }

        let whole = self.collapsed(view.unwrap_or(shape));
        let whole = self.writable(whole);
        let mut args: Shapes = (0..like.arity).map(|_| Shape::opaque(whole)).collect();
        if view.is_none() && shape.arity > 0 {
            self.match_downcast(shape, like, &mut args);
        }
        self.with_args(like.at(if shape.arity > 0 { shape.place } else { whole }), &args)
    }

    /// `(List<T>) collection`: finds which of the subclass's arguments are those of the value.
    fn match_downcast(&mut self, shape: Shape, like: Shape, args: &mut Shapes) {
        let markers: Shapes = args.iter().map(|_| Shape::opaque(self.heap.cell(None))).collect();
        let probe = self.with_args(like.at(Place::CLEAN), &markers);
        let Some(view) = self.as_supertype(probe, shape.class) else { return };
        for (seen, actual) in self.args(view).into_iter().zip(self.args(shape)) {
            if let Some(index) = markers.iter().position(|marker| marker.place == seen.place) {
                args[index] = actual;
            }
        }
    }

    /// The value with exactly the structure of `like`, at every depth.
    pub(super) fn reshaped(&mut self, shape: Shape, like: Shape) -> Shape {
        if like.arity == 0 {
            let loses_harmlessness =
                shape.is(Traits::HARMLESS) && !like.is(Traits::HARMLESS | Traits::CHARS);
            let place = if loses_harmlessness {
                Place::Value(self.text(shape))
            } else {
                self.collapsed(shape)
            };
            let place = if shape.is(Traits::OPAQUE) {
                self.picked_out(place, like)
            } else if like.is(Traits::ANNOTATED) && !self.decls.is_subclass(shape.class, like.class)
            {
                let class = self.class_index(like);
                self.viewed(place, Operation::Narrow(class), None)
            } else {
                place
            };
            let inherited = self.inherited_state(shape).filter(|_| !like.is(Traits::ANNOTATED));
            return like.at(self.either(place, inherited.unwrap_or(Place::CLEAN)));
        }
        let aligned = self.aligned(shape, like);
        let pairs = self.args(aligned).into_iter().zip(self.args(like));
        let args: Shapes = pairs.map(|(arg, like)| self.reshaped(arg, like)).collect();
        self.with_args(like.at(aligned.place), &args)
    }

    /// An `Object` turns out to be of this class. Taint that came from other things in some map of objects
    /// is then none of its own.
    fn picked_out(&mut self, place: Place, like: Shape) -> Place {
        if like.class.is_empty() {
            return place;
        }
        let facts = self.decls.facts(like.class);
        let is_injected =
            like.is(Traits::FIXED) && facts.model.marks.contains(ClassMarks::INJECTED);
        if !is_injected && !like.is(Traits::ANNOTATED) {
            let may_be_string = self.decls.is_subclass(KNOWN.string, like.class);
            let is_same = may_be_string || self.closed_class(like).is_none();
            return if is_same { place } else { self.viewed(place, Operation::Narrow(ANY), None) };
        }
        let value = self.read(place);
        let checked = self.graph.filtered(value, Filter::CHECK);
        if is_injected {
            return Place::Value(checked);
        }
        let class = self.class_index(like);
        let scanned = self.operated(value, Operation::Cast(class), Filter::SCAN);
        let value = self.graph.join(checked, scanned);
        let picked = self.heap.cell(value);
        self.heap.add_original(picked, place);
        picked
    }

    /// The structure of a type, with no places.
    pub(super) fn outline(&mut self, ty: &Type) -> Shape {
        self.build(ty, &[], &mut |_, _, shape| shape)
    }

    /// The value of an expression of this type. What cannot change is read now, and what is known beyond
    /// the type is kept.
    pub fn settled(&mut self, mut shape: Shape, ty: &Type) -> Shape {
        let (class, traits, args) = self.decls.form(ty);
        let is_same = shape.class == class && shape.traits == traits;
        let is_richer = !is_same
            && (traits.intersects(Traits::OPAQUE | Traits::NULL)
                || (!shape.class.is_empty() && self.decls.is_subclass(shape.class, class)));
        if !(is_richer || (is_same && (shape.arity > 0 || args.is_empty()))) {
            let outline = self.outline(ty);
            shape = self.reshaped(shape, outline);
        }
        shape.variance = Variance::Invariant;
        if shape.is(Traits::FIXED) {
            let is_loose = shape.is_plain_text() && !matches!(shape.place, Place::Value(_));
            let value = self.read(shape.place);
            let filter = if is_loose { Filter::TEXT } else { Filter::ALL };
            shape.at(Place::Value(self.graph.filtered(value, filter)))
        } else if shape.is(Traits::OPAQUE) {
            shape
        } else {
            shape.at(self.writable(shape.place))
        }
    }

    /// The value of an expression or a local of this type that is either of two.
    pub fn merged(&mut self, left: Shape, right: Shape, ty: &Type) -> Shape {
        if left == right || right.is(Traits::NULL) {
            return left;
        }
        if left.is(Traits::NULL) {
            return right;
        }
        if self.have_one_structure(left, right) {
            return self.zipped(left, right);
        }
        let outline = self.outline(ty);
        let (left, right) = (self.reshaped(left, outline), self.reshaped(right, outline));
        self.zipped(left, right)
    }

    fn have_one_structure(&self, left: Shape, right: Shape) -> bool {
        (left.class, left.traits, left.arity) == (right.class, right.traits, right.arity)
            && (0..left.arity.into())
                .all(|i| self.have_one_structure(self.arg(left, i), self.arg(right, i)))
    }

    pub(super) fn zipped(&mut self, left: Shape, right: Shape) -> Shape {
        let merged = left.at(self.either(left.place, right.place));
        if left.arity == 0 {
            return merged;
        }
        let pairs = self.args(left).into_iter().zip(self.args(right));
        let args: Shapes = pairs.map(|(left, right)| self.zipped(left, right)).collect();
        self.with_args(merged, &args)
    }

    /// What a `for` loop over the value, or an index into it, gives.
    pub fn element(&mut self, shape: Shape) -> Shape {
        let container =
            if shape.is(Traits::ARRAY) { shape } else { self.as_class(shape, KNOWN.iterable) };
        if container.arity == 0 { Shape::opaque(container.place) } else { self.arg(container, 0) }
    }
}
