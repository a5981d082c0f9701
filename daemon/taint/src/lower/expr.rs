//! Expressions.

use super::env::Binding;
use super::file::{KNOWN, Traits};
use super::graph::{Filter, SiteId, Value};
use super::heap::{Place, Put};
use super::library_effects::reads_objects;
use super::shape::Shape;
use super::slots::{Declaration, has_qualifier, plain_slot};
use super::stmt::TargetKind;
use super::walk::assigned_by;
use super::{Lowerer, deep};
use crate::kind::SourceGroups;
use crate::qualifier::Qualifier;
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::Rule;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, NewArray, Pos, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

impl<'a> Lowerer<'a, '_> {
    pub fn type_of(&self, expr: ExprId) -> &'a Type {
        &self.file.typed.types[expr.index()]
    }

    pub fn meaning(&self, expr: ExprId) -> &'a Meaning {
        &self.file.typed.meanings[expr.index()]
    }

    pub fn syntax(&self, expr: ExprId) -> &'a Expr {
        &self.file.ir.bodies[expr]
    }

    pub fn expr(&mut self, id: ExprId) -> Shape {
        let shape = deep(|| self.any_expr(id));
        self.as_guarded(id, shape)
    }

    /// Assigns an expression to a target. Gives its own shape, unless it has none apart from the target.
    pub fn expr_into(&mut self, id: ExprId, target: Shape, site: SiteId) -> Option<Shape> {
        match self.syntax(id) {
            Expr::Lambda { .. } | Expr::MethodRef { .. } => {
                self.function_into(id, target, site, false)
            }
            Expr::NewArray(new) if new.ty.is_none() && target.is(Traits::ARRAY) => {
                _ = deep(|| self.fill_array(new, target))
            }
            _ => {
                let shape = self.expr(id);
                self.flow(shape, target, site);
                return Some(shape);
            }
        }
        None
    }

    fn any_expr(&mut self, id: ExprId) -> Shape {
        let (ty, pos) = (self.type_of(id), Pos::Expr(id));
        self.pos = pos;
        let expr = self.syntax(id);
        match expr {
            Expr::Literal(_) => self.scalar(ty, None),
            Expr::Null | Expr::Type(_) => Shape::null(),
            Expr::ClassLiteral(_) => self.untainted_by_default(ty, self.construct("class literal")),
            Expr::Name(_) | Expr::Select { .. } => self.variable(id),
            Expr::This(_) | Expr::Super(_) => match *self.meaning(id) {
                Meaning::This(class) => self.this(class),
                _ => self.this(self.member.0),
            },
            Expr::Call(call) => self.call(id, call),
            Expr::ConstructorCall { outer, args, .. } => self.constructor_call(id, *outer, args),
            Expr::New(new) => self.new_object(id, new),
            Expr::NewArray(new) => self.new_array(id, new).0,
            Expr::Index { array, index } => self.array_element(id, *array, *index),
            Expr::Unary { op: UnaryOp::Not, .. }
            | Expr::Binary { op: BinaryOp::And | BinaryOp::Or, .. } => {
                let value = self.condition_value(id);
                self.scalar(ty, value)
            }
            Expr::Unary { op, operand } => {
                let shape = self.expr(*operand);
                if let Some(local) = assigned_by(expr).and_then(|target| self.local_of(target)) {
                    let step = if matches!(op, UnaryOp::PreIncrement | UnaryOp::PostIncrement) {
                        1
                    } else {
                        -1
                    };
                    let constant = self.constant(*operand).and_then(|old| {
                        Constant::binary(BinaryOp::Add, &old, &Constant::Int(step))
                    });
                    self.bind(local, Binding::of(shape));
                    self.set_constant(local, constant);
                }
                let value = self.read(shape.place);
                self.scalar(ty, value)
            }
            Expr::Binary { op, left, right } => {
                let operands = [(self.expr(*left), *left), (self.expr(*right), *right)];
                self.note_comparison(id, *op, operands);
                self.operation(id, *op, operands, ty)
            }
            Expr::Assign { op, target, value } => self.assignment(id, *op, *target, *value),
            Expr::Conditional { condition, then, otherwise } => {
                self.conditional(*condition, *then, *otherwise, ty)
            }
            Expr::Cast { operand, .. } => self.cast(id, *operand),
            Expr::InstanceOf { operand, pattern } => {
                let shape = self.expr(*operand);
                self.match_pattern(*pattern, shape, Pos::Expr(*operand));
                let value = self.read(shape.place);
                let value = self.graph.filtered(value, Filter::HARMLESS);
                self.scalar(ty, value)
            }
            Expr::Lambda { .. } | Expr::MethodRef { .. } => self.function_object(id),
            Expr::Switch(switch) => {
                let yielded = self.switch(switch, TargetKind::SwitchExpression(ty));
                self.settled(yielded.unwrap_or_else(Shape::null), ty)
            }
        }
    }

    /// A value of a type that has no parts and does not change.
    pub fn scalar(&mut self, ty: &Type, value: Value) -> Shape {
        let (class, traits, _) = self.file.form(ty);
        Shape::leaf(class, traits, Place::Value(value))
    }

    /// Names a language construct as the origin of taint.
    pub fn construct(&self, name: &str) -> SlotInfo {
        let name = if self.file.options.no_untainted_defaults { name.into() } else { KNOWN.empty };
        plain_slot(self.member.0, Slot::NO_MEMBER, Part::Local, name)
    }

    /// One of the defaults of the paper's section 4.2.
    pub fn untainted_by_default(&mut self, ty: &Type, origin: SlotInfo) -> Shape {
        let value = self.file.options.no_untainted_defaults.then(|| self.unknown(origin, self.pos));
        self.fresh(ty, value.flatten())
    }

    fn operation(
        &mut self,
        id: ExprId,
        op: BinaryOp,
        operands: [(Shape, ExprId); 2],
        ty: &Type,
    ) -> Shape {
        let (class, traits, _) = self.file.form(ty);
        let is_text = op == BinaryOp::Add && !traits.intersects(Traits::NUMBER | Traits::CHARS);
        let [left, mut right] = operands.map(|(shape, expr)| match is_text {
            true => self.stringified(shape, Pos::Expr(expr)),
            false => self.read(shape.place),
        });
        if is_text {
            let filter = self.after_prefix(id, operands[0].1, operands[1].1);
            right = self.graph.filtered(right, filter);
        }
        let mut value = self.graph.join(left, right);
        if traits.contains(Traits::HARMLESS) && !traits.contains(Traits::NUMBER) {
            value = self.graph.filtered(value, Filter::HARMLESS);
        }
        Shape::leaf(class, traits, Place::Value(value))
    }

    fn conditional(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
        ty: &Type,
    ) -> Shape {
        let branch = |this: &mut Self, expr| {
            if this.env.is_reachable { this.expr(expr) } else { Shape::null() }
        };
        let when_false = self.test(condition);
        let then = branch(self, then);
        let after_then = self.switch_to(when_false);
        let otherwise = branch(self, otherwise);
        self.join_path(after_then);
        let merged = self.merged(then, otherwise, ty);
        self.settled(merged, ty)
    }

    fn assignment(
        &mut self,
        id: ExprId,
        op: Option<BinaryOp>,
        target: ExprId,
        value: ExprId,
    ) -> Shape {
        let (ty, pos) = (self.type_of(target), Pos::Expr(value));
        if let Some(local) = self.local_of(target) {
            let Some(op) = op else { return self.assign_local_from(local, value) };
            let old = self.constant(target).filter(|old| old.primitive().is_some());
            let constant = old.and_then(|old| Constant::binary(op, &old, &self.constant(value)?));
            let operands = [(self.expr(target), target), (self.expr(value), value)];
            let result = self.operation(id, op, operands, ty);
            let result = self.assign_local(local, result, pos, Rule::CompoundAssignment);
            self.set_constant(local, constant);
            return result;
        }

        let (keyed, old, place) = match *self.syntax(target) {
            Expr::Index { array, index } => {
                let (keyed, element) = self.indexed(array, index);
                (keyed, op.map(|_| element), element)
            }
            _ => {
                let (old, place) = self.assigned_field(target, op.is_some());
                (None, old, place)
            }
        };
        let assigned = match op.zip(old) {
            Some((op, old)) => {
                let operands = [(self.settled(old, ty), target), (self.expr(value), value)];
                let (result, site) = (
                    self.operation(id, op, operands, ty),
                    self.site(pos, Rule::CompoundAssignment),
                );
                self.flow(result, place, site);
                result
            }
            None => {
                let site = self.site(pos, Rule::Assignment);
                self.expr_into(value, place, site).unwrap_or(place)
            }
        };
        self.env.guarded_paths.clear();
        if let Some(keyed) = keyed {
            self.store_entry(keyed, assigned);
        }
        assigned
    }

    fn array_element(&mut self, id: ExprId, array: ExprId, index: ExprId) -> Shape {
        let (keyed, element) = self.indexed(array, index);
        let known = keyed.and_then(|keyed| self.load_entry(&keyed));
        self.settled(known.unwrap_or(element), self.type_of(id))
    }

    /// The new array, and the elements that are written in it.
    pub fn new_array(&mut self, id: ExprId, new: &'a NewArray) -> (Shape, Vec<Shape>) {
        new.lengths.iter().for_each(|&length| _ = self.expr(length));
        let ty = self.type_of(id);
        let array = match self
            .file
            .typed
            .written
            .get(&id)
            .filter(|written| has_qualifier(&written.annotations))
        {
            Some(written) => {
                self.fresh_as_written(&self.anonymous_declaration(ty, written), Pos::Expr(id))
            }
            None => self.untainted_by_default(ty, self.construct("array initializer")),
        };
        (array, self.fill_array(new, array))
    }

    fn fill_array(&mut self, new: &'a NewArray, array: Shape) -> Vec<Shape> {
        let component = self.element(array);
        let fill = |&element: &ExprId| {
            let site = self.site(Pos::Expr(element), Rule::ArrayInitializer);
            self.expr_into(element, component, site).unwrap_or(component)
        };
        new.elements.iter().map(fill).collect()
    }

    fn cast(&mut self, id: ExprId, operand: ExprId) -> Shape {
        let (ty, pos) = (self.type_of(id), Pos::Expr(id));
        let shape = self.expr(operand);
        self.may_throw();
        if matches!(self.syntax(operand), Expr::Call(call) if reads_objects(&call.name))
            && shape.is(Traits::OPAQUE)
        {
            self.file.mark_filled(ty);
        }
        let mut shape = self.settled(shape, ty);
        if let Some(written) =
            self.file.typed.written.get(&id).filter(|written| has_qualifier(&written.annotations))
        {
            shape = self.as_cast_says(shape, &self.anonymous_declaration(ty, written), pos);
        } else if self.file.options.no_untainted_defaults {
            let unknown = Place::Value(self.unknown(self.construct("cast"), pos));
            shape = shape.at(self.either(shape.place, unknown));
        }
        self.pass_off(shape, ty, pos);
        shape
    }

    /// A cast can add taint. It removes taint only where the finding that it would cause is suppressed.
    fn as_cast_says(&mut self, shape: Shape, written: &Declaration, pos: Pos) -> Shape {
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
        if !self.file.mentions(ty, &|_| true) || self.suppressed.is_all() {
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
                let (class, _, arg_types) = self.file.form(ty);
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
