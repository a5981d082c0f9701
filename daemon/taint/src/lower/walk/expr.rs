//! Expressions.

use super::Walker;
use super::stmt::TargetKind;
use crate::lower::calls::Caller;
use crate::lower::calls::stringified;
use crate::lower::code::assigned_by;
use crate::lower::declarations::{Traits, has_qualifier, reads_objects};
use crate::lower::deep;
use crate::lower::flow::{Filter, Place, Shape, SiteId};
use crate::lower::locals::{Binding, Entries, KeyedAccess, MAX_ENTRIES, TextFacts};
use crate::summary::Rule;
use std::rc::Rc;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, NewArray, Pos, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

impl<'a> Walker<'a> {
    pub(super) fn expr(&mut self, id: ExprId) -> Shape {
        let shape = deep(|| self.any_expr(id));
        self.guarding().as_guarded(id, shape)
    }

    /// Assigns an expression to a target. Gives its own shape, unless it has none apart from the target.
    pub(super) fn expr_into(&mut self, id: ExprId, target: Shape, site: SiteId) -> Option<Shape> {
        match self.code.syntax(id) {
            Expr::Lambda { .. } | Expr::MethodRef { .. } => {
                self.function_into(id, target, site, false)
            }
            Expr::NewArray(new) if new.ty.is_none() && target.is(Traits::ARRAY) => {
                _ = deep(|| self.fill_array(new, target))
            }
            _ => {
                let shape = self.expr(id);
                self.flows.flow(shape, target, site);
                return Some(shape);
            }
        }
        None
    }

    /// Lowers the value for a local.
    pub(super) fn expr_with_entries(&mut self, id: ExprId) -> (Shape, Option<Rc<Entries>>) {
        let (shape, entries) = match self.code.syntax(id) {
            Expr::NewArray(new) if new.lengths.len() < 2 && new.elements.len() <= MAX_ENTRIES => {
                let (array, elements) = self.new_array(id, new);
                (array, Some(Entries::of_array(elements)))
            }
            Expr::New(new) => (self.expr(id), self.locals.empty_entries(id, new)),
            Expr::Call(call) => {
                self.flows.move_to(Pos::Expr(id));
                let (shape, args) = deep(|| self.call(id, call));
                (self.guarding().as_guarded(id, shape), self.locals.listed_entries(id, call, &args))
            }
            _ => (self.expr(id), None),
        };
        let is_followed =
            !self.decls.options.no_untainted_defaults && !self.code.typed.written.contains_key(&id);
        (shape, entries.filter(|_| is_followed).map(Rc::new))
    }

    fn any_expr(&mut self, id: ExprId) -> Shape {
        let (ty, pos) = (self.code.type_of(id), Pos::Expr(id));
        self.flows.move_to(pos);
        let expr = self.code.syntax(id);
        match expr {
            Expr::Literal(_) => self.flows.scalar(ty, None),
            Expr::Null | Expr::Type(_) => Shape::null(),
            Expr::ClassLiteral(_) => {
                self.flows.untainted_by_default(ty, self.flows.construct("class literal"))
            }
            Expr::Name(_) | Expr::Select { .. } => self.variable(id),
            Expr::This(_) | Expr::Super(_) => match *self.code.meaning(id) {
                Meaning::This(class) => self.flows.this(class),
                _ => self.flows.this(self.flows.class()),
            },
            Expr::Call(call) => self.call(id, call).0,
            Expr::ConstructorCall { outer, args, .. } => self.constructor_call(id, *outer, args),
            Expr::New(new) => self.new_object(id, new),
            Expr::NewArray(new) => self.new_array(id, new).0,
            Expr::Index { array, index } => self.array_element(id, *array, *index),
            Expr::Unary { op: UnaryOp::Not, .. }
            | Expr::Binary { op: BinaryOp::And | BinaryOp::Or, .. } => {
                let value = self.condition_value(id);
                self.flows.scalar(ty, value)
            }
            Expr::Unary { op, operand } => {
                let shape = self.expr(*operand);
                if let Some(local) = assigned_by(expr).and_then(|target| self.code.local_of(target))
                {
                    let step = if matches!(op, UnaryOp::PreIncrement | UnaryOp::PostIncrement) {
                        1
                    } else {
                        -1
                    };
                    let constant = self.locals.constant(*operand).and_then(|old| {
                        Constant::binary(BinaryOp::Add, &old, &Constant::Int(step))
                    });
                    self.locals.bind(local, Binding::of(shape));
                    self.locals.set_constant(local, constant);
                }
                let value = self.flows.read(shape.place);
                self.flows.scalar(ty, value)
            }
            Expr::Binary { op, left, right } => {
                let operands = [(self.expr(*left), *left), (self.expr(*right), *right)];
                self.guarding().note_comparison(id, *op, operands);
                self.operation(id, *op, operands, ty)
            }
            Expr::Assign { op, target, value } => self.assignment(id, *op, *target, *value),
            Expr::Conditional { condition, then, otherwise } => {
                self.conditional(id, *condition, *then, *otherwise, ty)
            }
            Expr::Cast { operand, .. } => self.cast(id, *operand),
            Expr::InstanceOf { operand, pattern } => {
                let shape = self.expr(*operand);
                self.match_pattern(*pattern, shape, Pos::Expr(*operand));
                let value = self.flows.read(shape.place);
                let value = self.flows.filtered(value, Filter::HARMLESS);
                self.flows.scalar(ty, value)
            }
            Expr::Lambda { .. } | Expr::MethodRef { .. } => self.function_object(id),
            Expr::Switch(switch) => {
                let yielded = self.switch(switch, TargetKind::SwitchExpression(ty));
                self.flows.settled(yielded.unwrap_or_else(Shape::null), ty)
            }
        }
    }

    fn operation(
        &mut self,
        id: ExprId,
        op: BinaryOp,
        operands: [(Shape, ExprId); 2],
        ty: &Type,
    ) -> Shape {
        let (class, traits, _) = self.decls.form(ty);
        let is_text = op == BinaryOp::Add && !traits.intersects(Traits::NUMBER | Traits::CHARS);
        let [left, mut right] = operands.map(|(shape, expr)| match is_text {
            true => stringified(self, shape, Pos::Expr(expr)),
            false => self.flows.read(shape.place),
        });
        if is_text {
            let filter = self.guarding().after_prefix(id, operands[0].1, operands[1].1);
            right = self.flows.filtered(right, filter);
            right = self.guarding().concatenated(id, operands.map(|it| it.1), [left, right]);
        }
        let mut value = self.flows.join(left, right);
        if traits.contains(Traits::HARMLESS) && !traits.contains(Traits::NUMBER) {
            value = self.flows.filtered(value, Filter::HARMLESS);
        }
        Shape::leaf(class, traits, Place::Value(value))
    }

    fn conditional(
        &mut self,
        id: ExprId,
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
        ty: &Type,
    ) -> Shape {
        let mut facts: Option<TextFacts> = None;
        let mut branch = |this: &mut Self, expr, other, holds| {
            if !this.is_reachable {
                return Shape::null();
            }
            if this.code.is_nothing(other)
                && this.code.is_string(id)
                && this.code.local_of(expr).is_some()
            {
                this.guarding().doubt_tested(condition, holds);
            }
            let (shape, own) = (this.expr(expr), this.guarding().facts(expr));
            facts = Some(facts.map_or(own, |other| other.or(own)));
            shape
        };
        let when_false = self.test(condition);
        let first = branch(self, then, otherwise, true);
        let after_then = self.switch_to(when_false);
        let second = branch(self, otherwise, then, false);
        self.join_path(after_then);
        self.guarding().set_facts(id, facts.unwrap_or_default());
        let merged = self.flows.merged(first, second, ty);
        self.flows.settled(merged, ty)
    }

    fn assignment(
        &mut self,
        id: ExprId,
        op: Option<BinaryOp>,
        target: ExprId,
        value: ExprId,
    ) -> Shape {
        let (ty, pos) = (self.code.type_of(target), Pos::Expr(value));
        if let Some(local) = self.code.local_of(target) {
            let Some(op) = op else { return self.assign_local_from(local, value) };
            let old = self.locals.constant(target).filter(|old| old.primitive().is_some());
            let constant =
                old.and_then(|old| Constant::binary(op, &old, &self.locals.constant(value)?));
            let operands = [(self.expr(target), target), (self.expr(value), value)];
            let result = self.operation(id, op, operands, ty);
            let result = self.assign_local(local, result, pos, Rule::CompoundAssignment);
            self.locals.set_constant(local, constant);
            let facts = self.guarding().facts(id);
            self.locals.set_facts(local, facts);
            return result;
        }

        let (keyed, old, place, owner) = match *self.code.syntax(target) {
            Expr::Index { array, index } => {
                let (keyed, element) = self.indexed(array, index);
                (keyed, op.map(|_| element), element, None)
            }
            _ => {
                let (old, place, owner) = self.assigned_field(target, op.is_some());
                (None, old, place, owner)
            }
        };
        let assigned = match op.zip(old) {
            Some((op, old)) => {
                let operands = [(self.flows.settled(old, ty), target), (self.expr(value), value)];
                let (result, site) = (
                    self.operation(id, op, operands, ty),
                    self.flows.site(pos, Rule::CompoundAssignment),
                );
                self.flows.flow(result, place, site);
                result
            }
            None => {
                let site = self.flows.site(pos, Rule::Assignment);
                match owner.filter(|_| !self.needs_target(value)) {
                    Some((field, owner)) => {
                        let shape = self.expr(value);
                        self.flows.overwrite_field(field, owner);
                        self.flows.flow(shape, place, site);
                        shape
                    }
                    None => self.expr_into(value, place, site).unwrap_or(place),
                }
            }
        };
        self.guarding().note_store(target, assigned);
        if let Some(keyed) = keyed {
            self.locals.store_entry(&mut self.flows, keyed, assigned);
        }
        assigned
    }

    fn needs_target(&self, id: ExprId) -> bool {
        self.code.is_function(id)
            || matches!(self.code.syntax(id), Expr::NewArray(new) if new.ty.is_none())
    }

    fn array_element(&mut self, id: ExprId, array: ExprId, index: ExprId) -> Shape {
        let (keyed, element) = self.indexed(array, index);
        let known = keyed.and_then(|keyed| self.locals.load_entry(&keyed));
        self.flows.settled(known.unwrap_or(element), self.code.type_of(id))
    }

    /// Lowers `array[index]` as far as the element's place.
    fn indexed(&mut self, array: ExprId, index: ExprId) -> (Option<KeyedAccess>, Shape) {
        let access = self.locals.indexed_access(array, index);
        let shape = match access.as_ref().and_then(|_| self.locals.local_shape(array)) {
            Some(shape) => shape,
            None => self.expr(array),
        };
        self.expr(index);
        self.locals.may_throw();
        (access, self.flows.element(shape))
    }

    /// The new array, and the elements that are written in it.
    fn new_array(&mut self, id: ExprId, new: &'a NewArray) -> (Shape, Vec<Shape>) {
        new.lengths.iter().for_each(|&length| _ = self.expr(length));
        let ty = self.code.type_of(id);
        let array = match self
            .code
            .typed
            .written
            .get(&id)
            .filter(|written| has_qualifier(&written.annotations))
        {
            Some(written) => self
                .flows
                .fresh_as_written(&self.flows.anonymous_declaration(ty, written), Pos::Expr(id)),
            None => self.flows.untainted_by_default(ty, self.flows.construct("array initializer")),
        };
        (array, self.fill_array(new, array))
    }

    fn fill_array(&mut self, new: &'a NewArray, array: Shape) -> Vec<Shape> {
        let component = self.flows.element(array);
        let fill = |&element: &ExprId| {
            let site = self.flows.site(Pos::Expr(element), Rule::ArrayInitializer);
            self.expr_into(element, component, site).unwrap_or(component)
        };
        new.elements.iter().map(fill).collect()
    }

    fn cast(&mut self, id: ExprId, operand: ExprId) -> Shape {
        let (ty, pos) = (self.code.type_of(id), Pos::Expr(id));
        let shape = self.expr(operand);
        self.locals.may_throw();
        if matches!(self.code.syntax(operand), Expr::Call(call) if reads_objects(&call.name))
            && shape.is(Traits::OPAQUE)
        {
            self.flows.mark_filled(ty);
        }
        let shape = self.flows.tested_as(shape, ty.class_name());
        let mut shape = self.flows.settled(shape, ty);
        if let Some(written) =
            self.code.typed.written.get(&id).filter(|written| has_qualifier(&written.annotations))
        {
            shape =
                self.flows.as_cast_says(shape, &self.flows.anonymous_declaration(ty, written), pos);
        } else if self.decls.options.no_untainted_defaults {
            let unknown = Place::Value(self.flows.unknown(self.flows.construct("cast"), pos));
            shape = shape.at(self.flows.either(shape.place, unknown));
        }
        self.flows.pass_off(shape, ty, pos);
        shape
    }
}
