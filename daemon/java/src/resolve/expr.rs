//! The types of expressions (JLS 15).

use super::argument::{Arg, ExplicitLambda, Lambda};
use super::subtype::widens;
use super::ty::{NAMES, Ty, TyList};
use super::{Resolver, Returns, flow};
use crate::constant::Constant;
use crate::ir::{BinaryOp, Expr, ExprId, LambdaBody, LocalId, NewArray, TypeRefKind, UnaryOp};
use crate::program::{Scope, with_stack};
use crate::typed::Meaning;
use crate::types::Primitive::{self, Boolean, Byte, Char, Int, Short};

/// Constants matter here only to the type of a conditional, and such operands are short.
const MAX_CONSTANT_DEPTH: u32 = 32;

impl<'a> Resolver<'a> {
    /// Resolves an expression that has no target type.
    pub fn value(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Ty<'a> {
        let arg = self.argument(expr, scope);
        self.complete(arg, Ty::Void)
    }

    /// Resolves an expression whose value goes into a variable of the type `target`.
    pub fn assigned_value(&mut self, expr: ExprId, target: Ty<'a>, scope: &'a Scope<'a>) {
        match &self.ir.bodies[expr] {
            Expr::NewArray(array) if array.ty.is_none() => {
                with_stack(|| self.new_array(array, target, scope));
                self.typed(expr, target);
            }
            _ => {
                let arg = self.argument(expr, scope);
                self.complete(arg, target);
            }
        }
    }

    /// Resolves as much of an expression as does not depend on its target.
    pub fn argument(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Arg<'a> {
        let arg = with_stack(|| match &self.ir.bodies[expr] {
            Expr::Call(call) => self.call(expr, call, scope),
            Expr::New(new) => self.new_object(expr, new, scope),
            Expr::Lambda { params, body } => self.lambda(expr, params, *body, scope),
            &Expr::MethodRef { target, name } => self.reference(expr, target, name, scope),
            &Expr::Conditional { condition, then, otherwise } => {
                self.conditional(expr, condition, [then, otherwise], scope)
            }
            Expr::Switch(switch) => {
                let outer = std::mem::take(&mut self.yields);
                self.switch(switch, scope);
                Arg::Branches(expr, self.types.list(std::mem::replace(&mut self.yields, outer)))
            }
            _ => Arg::Typed(self.types.capture(self.standalone(expr, scope))),
        });
        if let Arg::Typed(ty) = arg {
            self.typed(expr, ty);
        }
        arg
    }

    fn standalone(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Ty<'a> {
        let types = self.types;
        match &self.ir.bodies[expr] {
            Expr::Literal(value) => {
                value.primitive().map_or_else(|| types.named(NAMES.string), Ty::Primitive)
            }
            Expr::Null => Ty::Null,
            Expr::Name(_) | Expr::Select { .. } => self.variable(expr, scope),
            Expr::This(class) => self.this(expr, false, class.as_deref(), scope),
            Expr::Super(class) => self.this(expr, true, class.as_deref(), scope),
            Expr::ClassLiteral(ty) => {
                let ty = match types.import(&self.declared_type(ty, &[], scope).ty) {
                    Ty::Void => types.named(NAMES.void),
                    ty => types.boxed(types.erasure(ty)),
                };
                Ty::Class(types.class_type(types.symbol(NAMES.class), types.list([ty]), None))
            }
            Expr::ConstructorCall { is_super, outer, args } => {
                outer.map(|outer| self.value(outer, scope));
                self.constructor_call(expr, *is_super, args, scope);
                Ty::Void
            }
            Expr::NewArray(array) => {
                let ty =
                    array.ty.as_ref().map_or(Ty::Unknown, |ty| self.written_type(expr, ty, scope));
                self.new_array(array, ty, scope);
                ty
            }
            &Expr::Index { array, index } => self.element(array, index, scope),
            Expr::Unary { op: UnaryOp::Not, .. }
            | Expr::Binary { op: BinaryOp::And | BinaryOp::Or, .. }
            | Expr::InstanceOf { .. } => {
                self.condition(expr, scope);
                Ty::Primitive(Boolean)
            }
            &Expr::Unary { op, operand } => match (op, self.value(operand, scope)) {
                (UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement, ty) => {
                    Ty::Primitive(types.unboxed(ty).unwrap_or(Int).promoted())
                }
                (_, ty) => ty,
            },
            &Expr::Binary { op, left, right } => {
                let operands = [left, right].map(|operand| self.value(operand, scope));
                self.binary(op, operands)
            }
            &Expr::Assign { op, target, value } => self.assignment(op, target, value, scope),
            Expr::Cast { ty, operand } => {
                let ty = self.written_type(expr, ty, scope);
                let arg = self.argument(*operand, scope);
                self.complete(
                    arg,
                    if matches!(arg, Arg::Lambda(_) | Arg::Reference(_)) { ty } else { Ty::Void },
                );
                if self.takes_type_from_cast(*operand) {
                    self.typed(*operand, ty);
                }
                ty
            }
            _ => Ty::Unknown,
        }
    }

    fn element(&mut self, array: ExprId, index: ExprId, scope: &'a Scope<'a>) -> Ty<'a> {
        let array = self.value(array, scope);
        self.value(index, scope);
        self.component(array).unwrap_or(Ty::Unknown)
    }

    pub fn component(&self, array: Ty<'a>) -> Option<Ty<'a>> {
        match self.types.without_variables(array) {
            Ty::Array(component) => Some(component.resolved()),
            Ty::Intersection(parts) => self.component(parts[0]),
            _ => None,
        }
    }

    fn new_array(&mut self, array: &NewArray, ty: Ty<'a>, scope: &'a Scope<'a>) {
        for &length in &array.lengths {
            self.value(length, scope);
        }
        let component = self.component(ty).unwrap_or(Ty::Unknown);
        for &element in &array.elements {
            self.assigned_value(element, component, scope);
        }
    }

    fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: ExprId,
        value: ExprId,
        scope: &'a Scope<'a>,
    ) -> Ty<'a> {
        let ty = match self.ir.bodies[target] {
            Expr::Index { array, index } => self.element(array, index, scope),
            _ => self.variable(target, scope),
        };
        match op {
            Some(_) => self.assigned_value(value, Ty::Void, scope),
            None => self.assigned_value(value, ty, scope),
        }
        self.typed(target, ty)
    }

    fn binary(&self, op: BinaryOp, operands: [Ty<'a>; 2]) -> Ty<'a> {
        use BinaryOp::*;
        if matches!(op, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual) {
            return Ty::Primitive(Boolean);
        }
        let [left, right] = operands.map(|operand| self.types.unboxed(operand));
        let is_text = |ty: Ty<'a>, unboxed: Option<Primitive>| {
            unboxed.is_none() && !matches!(ty, Ty::Unknown)
        };
        Ty::Primitive(match (op, left, right) {
            (Add, ..) if is_text(operands[0], left) || is_text(operands[1], right) => {
                return self.types.named(NAMES.string);
            }
            (Add, None, _) | (Add, _, None) | (BitAnd | BitOr | BitXor, None, None) => {
                return Ty::Unknown;
            }
            (_, Some(Boolean), _) | (_, _, Some(Boolean)) => Boolean,
            (ShiftLeft | ShiftRight | ShiftRightUnsigned, ..) => left.unwrap_or(Int).promoted(),
            _ => left.unwrap_or(Int).promoted_with(right.unwrap_or(Int)),
        })
    }

    fn conditional(
        &mut self,
        expr: ExprId,
        condition: ExprId,
        branches: [ExprId; 2],
        scope: &'a Scope<'a>,
    ) -> Arg<'a> {
        let types = self.types;
        let bindings = self.condition(condition, scope);
        let args = [(branches[0], &bindings.when_true), (branches[1], &bindings.when_false)]
            .map(|(branch, bound)| self.argument(branch, self.with_locals(bound, scope)));
        let is_scalar = |ty: Ty<'a>| matches!(ty, Ty::Null) || types.unboxed(ty).is_some();
        match args {
            [Arg::Typed(a), Arg::Typed(b)] if is_scalar(a) && is_scalar(b) => {
                let narrowed =
                    self.narrowed(a, b, branches[1]).or_else(|| self.narrowed(b, a, branches[0]));
                Arg::Typed(narrowed.unwrap_or_else(|| self.common_type(&[a, b])))
            }
            _ => Arg::Branches(expr, types.list(args)),
        }
    }

    /// The type of `small`, if the other operand is an `int` constant that fits it, as in `c ? 'a' : 0`.
    fn narrowed(&self, small: Ty<'a>, other: Ty<'a>, other_expr: ExprId) -> Option<Ty<'a>> {
        let small =
            self.types.unboxed(small).filter(|small| matches!(small, Byte | Short | Char))?;
        let value = self
            .constant(other_expr, MAX_CONSTANT_DEPTH)
            .filter(|_| matches!(other, Ty::Primitive(Int)))?;
        let round_trip = Constant::cast(Int, &Constant::cast(small, &value)?)?;
        (round_trip == value).then_some(Ty::Primitive(small))
    }

    fn constant(&self, expr: ExprId, depth: u32) -> Option<Constant> {
        let operand = |operand| self.constant(operand, depth.checked_sub(1)?);
        match (&self.ir.bodies[expr], &self.bodies.meanings[expr.index()]) {
            (Expr::Literal(value), _) => Some(value.clone()),
            (_, Meaning::Field { field, .. }) => self.types.field_info(*field)?.constant.clone(),
            (&Expr::Unary { op, operand: value }, _) => Constant::unary(op, &operand(value)?),
            (&Expr::Binary { op, left, right }, _) => {
                Constant::binary(op, &operand(left)?, &operand(right)?)
            }
            (Expr::Cast { ty, operand: value }, _) => match ty.kind {
                TypeRefKind::Primitive(primitive) => Constant::cast(primitive, &operand(*value)?),
                _ => None,
            },
            _ => None,
        }
    }

    /// The type of a conditional or `switch` without a target (JLS 15.25, 15.28.1).
    pub fn common_type(&self, branches: &[Ty<'a>]) -> Ty<'a> {
        let types = self.types;
        let Some(&first) = branches.first() else { return Ty::Unknown };
        if branches.iter().all(|branch| branch.equals(first)) {
            return first;
        }
        let wider = |a: Primitive, b: Primitive| match () {
            _ if widens(a, b) => Some(b),
            _ if widens(b, a) => Some(a),
            _ => (a != Boolean && b != Boolean).then_some(Int),
        };
        let mut unboxed = branches.iter().map(|&branch| types.unboxed(branch));
        match unboxed
            .next()
            .flatten()
            .and_then(|first| unboxed.try_fold(first, |a, b| wider(a, b?)))
        {
            Some(primitive) => Ty::Primitive(primitive),
            None => types.capture(
                types.lub(&branches.iter().map(|&ty| types.boxed(ty)).collect::<TyList>()),
            ),
        }
    }

    fn lambda(
        &mut self,
        expr: ExprId,
        params: &'a [LocalId],
        body: LambdaBody,
        scope: &'a Scope<'a>,
    ) -> Arg<'a> {
        let (types, bodies) = (self.types, &self.ir.bodies);
        let is_explicit =
            params.iter().all(|&param| bodies[param].ty.kind != TypeRefKind::Inferred);
        let explicit = is_explicit.then(|| {
            let results = self.lambda_body(params, &[], body, scope);
            ExplicitLambda {
                params: types.list(params.iter().map(|param| self.local_types[param.index()])),
                results,
            }
        });
        let (fits_void, fits_value) = flow::lambda_shape(bodies, body);
        Arg::Lambda(types.bump.alloc(Lambda {
            expr,
            scope,
            params,
            body,
            fits_void,
            fits_value,
            explicit,
        }))
    }

    /// Resolves a lambda's body up to its results, which it returns.
    pub fn lambda_body(
        &mut self,
        params: &[LocalId],
        param_types: &[Ty<'a>],
        body: LambdaBody,
        mut scope: &'a Scope<'a>,
    ) -> &'a [Arg<'a>] {
        for (index, &param) in params.iter().enumerate() {
            let inferred = param_types.get(index).map_or(Ty::Unknown, |&ty| self.types.settled(ty));
            self.declare(param, inferred, scope);
            scope = self.with_locals(&[param], scope);
        }
        match body {
            LambdaBody::Expr(result) => self.types.list([self.argument(result, scope)]),
            LambdaBody::Block(block) => {
                match self.body(block, Returns::Collected(Vec::new()), scope) {
                    Returns::Collected(results) => self.types.list(results),
                    Returns::To(_) => &[],
                }
            }
        }
    }
}
