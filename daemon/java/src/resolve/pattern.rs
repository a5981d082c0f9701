//! Patterns, and the scopes of their bindings (JLS 6.3.1, 14.30).

use super::Resolver;
use super::convert::Bindings;
use super::ty::{ClassTy, Ty};
use crate::ir::{BinaryOp, Expr, ExprId, LocalId, Modifiers, Pattern, PatternId, UnaryOp};
use crate::program::{Scope, with_stack};
use crate::types::Primitive;

/// The pattern variables that a condition introduces.
#[derive(Default)]
pub(super) struct Introduced {
    pub when_true: Vec<LocalId>,
    pub when_false: Vec<LocalId>,
}

impl<'a> Resolver<'a> {
    pub fn condition(&mut self, expr: ExprId, scope: &'a Scope<'a>) -> Introduced {
        let mut introduced = Introduced::default();
        match self.ir.bodies[expr] {
            Expr::Unary { op: UnaryOp::Not, operand } => {
                let inner = with_stack(|| self.condition(operand, scope));
                introduced =
                    Introduced { when_true: inner.when_false, when_false: inner.when_true };
            }
            Expr::Binary { op: op @ (BinaryOp::And | BinaryOp::Or), left, right } => {
                let side =
                    |of: Introduced| if op == BinaryOp::And { of.when_true } else { of.when_false };
                let mut bound = side(with_stack(|| self.condition(left, scope)));
                let scope = self.with_locals(&bound, scope);
                bound.extend(side(with_stack(|| self.condition(right, scope))));
                *if op == BinaryOp::And {
                    &mut introduced.when_true
                } else {
                    &mut introduced.when_false
                } = bound;
            }
            Expr::InstanceOf { operand, pattern } => {
                let tested = self.value(operand, scope);
                self.pattern(pattern, tested, scope, &mut introduced.when_true);
            }
            _ => {
                let arg = self.argument(expr, scope);
                self.complete(arg, Ty::Primitive(Primitive::Boolean));
                return introduced;
            }
        }
        self.typed(expr, Ty::Primitive(Primitive::Boolean));
        introduced
    }

    pub fn pattern(
        &mut self,
        pattern: PatternId,
        tested: Ty<'a>,
        scope: &'a Scope<'a>,
        bound: &mut Vec<LocalId>,
    ) {
        let types = self.types;
        let ty = match &self.ir.bodies[pattern] {
            Pattern::Type(ty) => self.declared_type(ty, &[], scope).ty,
            &Pattern::Binding(local) => {
                bound.push(local);
                self.declare(local, self.projected(tested), scope);
                self.bodies.locals[local.index()].ty.clone()
            }
            Pattern::Record { ty, components } => {
                let ty = match types.import(&self.declared_type(ty, &[], scope).ty) {
                    Ty::Class(record) if types.is_raw(record) => {
                        Ty::Class(self.infer_record(record, tested))
                    }
                    ty => ty,
                };
                let mut component_types = self.component_types(ty).into_iter();
                for &component in components {
                    let tested = component_types.next().unwrap_or(Ty::Unknown);
                    with_stack(|| self.pattern(component, tested, scope, bound));
                }
                types.export(ty)
            }
        };
        self.bodies.patterns.insert(pattern, ty);
    }

    fn component_types(&self, record: Ty<'a>) -> Vec<Ty<'a>> {
        let types = self.types;
        let Ty::Class(record) = types.capture(record) else { return Vec::new() };
        (types.info(record.symbol).into_iter().flat_map(|info| &info.fields))
            .filter(|field| field.modifiers.contains(Modifiers::COMPONENT))
            .map(|field| types.instantiate(&field.ty.ty, Bindings::of(record)))
            .collect()
    }

    /// The type arguments of a record pattern follow from the type of what it tests (JLS 18.5.5).
    fn infer_record(&self, record: &'a ClassTy<'a>, tested: Ty<'a>) -> &'a ClassTy<'a> {
        let types = self.types;
        let variables = types.inference_variables(types.this_type(record.symbol).args.len());
        let open = Ty::Class(types.class_type(record.symbol, variables, None));
        types.refuel();
        for known in types.classes_of(tested) {
            let view = types.as_super(open, known.symbol).map_or(&[][..], |view| view.args);
            for (&wanted, &given) in view.iter().zip(known.args) {
                types.attempt(|| types.is_same(wanted, given));
            }
        }
        let args = variables.iter().map(|variable| match variable.resolved() {
            Ty::Infer(_) => Ty::Wildcard,
            value => value,
        });
        types.class_type(record.symbol, types.list(args), None)
    }
}
