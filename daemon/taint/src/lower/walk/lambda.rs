//! Lambdas and method references. Their code is part of the enclosing method's graph, and reads and writes
//! the positions of its target directly.

use super::Walker;
use crate::kind::Kinds;
use crate::lower::calls::{Invocation, Operand, Operands, Style, invoke_target};
use crate::lower::code::used_locals;
use crate::lower::declarations::{Callee, Declaration, KNOWN, Traits, plain_slot};
use crate::lower::flow::{Access, Bindings, Filter, Place, Shape};
use crate::lower::frameworks::filled_param;
use crate::slot::{Part, Slot};
use crate::summary::Rule;
use tainttyper_java::Name;
use tainttyper_java::ir::{Expr, ExprId, LambdaBody, LocalId, Pos};
use tainttyper_java::typed::{Meaning, MethodReference};
use tainttyper_java::types::Type;

/// The functional method as its implementation sees it.
struct Signature {
    /// `None` if the method is not known. Then every parameter is `unknown`.
    params: Option<Vec<Shape>>,
    unknown: Shape,
    result: Option<Shape>,
}

impl Walker<'_> {
    /// A function that has no target yet.
    pub(super) fn function_object(&mut self, id: ExprId) -> Shape {
        let object = self.flows.fresh_element(self.code.type_of(id), None);
        self.implement(id, object, false);
        if self.decls.options.no_untainted_defaults {
            let unknown =
                Place::Value(self.flows.unknown(self.flows.construct("lambda"), Pos::Expr(id)));
            return object.at(self.flows.either(object.place, unknown));
        }
        object
    }

    pub(super) fn implement(&mut self, id: ExprId, target: Shape, is_library_argument: bool) {
        let (bodies, typed) = (&self.code.ir.bodies, self.code.typed);
        let receiver = match *self.code.syntax(id) {
            Expr::MethodRef { target, .. } => {
                self.receiver_value(target).map(|shape| (shape, target))
            }
            Expr::Lambda { body, .. } if self.locals.has_entries() => {
                used_locals(bodies, typed, vec![body.into()])
                    .into_iter()
                    .for_each(|(local, _)| self.locals.forget_entries(local));
                None
            }
            _ => None,
        };

        // The code may run at any later time, and any number of times.
        let outside = (self.fork(), std::mem::take(&mut self.targets), self.result);
        let serves = self.response.enter_lambda();
        let tested = self.guards.enter_lambda();
        let mark = self.flows.enter_lambda();
        let signature = self.signature(id, target, is_library_argument);
        self.result = signature.result;
        match self.code.syntax(id) {
            Expr::Lambda { params, body } => {
                self.scoped(|this| this.lambda_body(id, params, *body, &signature))
            }
            Expr::MethodRef { target, name } => {
                self.referenced_call(id, *target, *name, receiver, &signature)
            }
            _ => {}
        }
        self.flows.leave_lambda(mark);
        self.guards.leave_lambda(tested);
        self.response.leave_lambda(serves);
        self.switch_to(outside.0);
        (self.targets, self.result) = (outside.1, outside.2);
    }

    fn signature(&mut self, id: ExprId, target: Shape, is_library_argument: bool) -> Signature {
        let implemented = match self.code.meaning(id) {
            Meaning::Lambda(method) => Some(*method),
            Meaning::MethodRef(reference) => reference.implements,
            _ => None,
        };
        let pos = Pos::Expr(id);
        let state = if is_library_argument {
            target.place
        } else {
            self.stored_function_state(target, pos)
        };
        let unknown = Shape::opaque(state);
        let Some(callee) = implemented.and_then(|method| self.decls.callee(None, method)) else {
            return Signature { params: None, unknown, result: Some(unknown) };
        };
        if callee.has_slots {
            self.flows.output().add_implemented(callee.id);
        }
        let (method, bindings) =
            (callee.method(), self.flows.member_bindings(target, &callee.class));
        let param = |index| {
            let declaration = Declaration::param(callee.id, method, index);
            let shape =
                self.signature_part(&callee, &declaration, Access::Get, &bindings, state, pos);
            match callee
                .model
                .as_ref()
                .and_then(|model| model.params.get(index))
                .filter(|param| !param.source.is_empty())
            {
                Some(model) => {
                    let mut declaration = declaration;
                    declaration.top.severity = model.severity;
                    filled_param(
                        &mut self.flows,
                        &declaration,
                        shape,
                        model.source,
                        Kinds::empty(),
                        pos,
                    )
                }
                None => shape,
            }
        };
        let params = Some((0..method.params.len()).map(param).collect());
        let result = Declaration::result(callee.id, method);
        let result = (*result.ty != Type::Void)
            .then(|| self.signature_part(&callee, &result, Access::Set, &bindings, state, pos));
        Signature { params, unknown, result }
    }

    /// What passes through a function where its library interface has no type variable for it. `scan` keeps
    /// that in the function object. To `check`, a lambda is untainted and such a parameter is tainted.
    fn stored_function_state(&mut self, target: Shape, pos: Pos) -> Place {
        let given = self.flows.read_timeless(target.place);
        let given = self.flows.filtered(given, Filter::SCAN);
        let origin =
            plain_slot(self.flows.class(), Slot::NO_MEMBER, Part::Local, KNOWN.lambda_parameter);
        let unknown = self.flows.unknown(origin, pos);
        let given = self.flows.join(given, unknown);
        let state = self.flows.cell_for(given, None, Filter::SCAN);
        self.flows.link_backward(state, target.place);
        state
    }

    fn signature_part(
        &mut self,
        callee: &Callee,
        declaration: &Declaration,
        access: Access,
        bindings: &Bindings,
        state: Place,
        pos: Pos,
    ) -> Shape {
        // The function's parameters are values. Changing one does not change what the others hold.
        let state =
            if access == Access::Get { Place::Value(self.flows.read(state)) } else { state };
        self.flows.build(declaration.ty, bindings, &mut |flows, position, shape| {
            let is_written = declaration.written(position.path).is_some();
            if is_written || (callee.has_slots && !position.is_bound) {
                let slot = flows.slot_position(declaration, access, pos, position, shape);
                if position.is_bound && access == Access::Set {
                    shape.at(flows.either(shape.place, slot.place))
                } else {
                    slot
                }
            } else if position.is_bound {
                shape
            } else if position.path.is_empty() {
                shape.at(state)
            } else {
                shape.at(flows.writable(state))
            }
        })
    }

    fn lambda_body(
        &mut self,
        id: ExprId,
        params: &[LocalId],
        body: LambdaBody,
        signature: &Signature,
    ) {
        for (index, &local) in params.iter().enumerate() {
            let given = signature
                .params
                .as_ref()
                .and_then(|params| params.get(index))
                .unwrap_or(&signature.unknown);
            self.locals.declare(local);
            self.assign_local(local, *given, self.code.ir.bodies[local].pos, Rule::LambdaParam);
        }
        match body {
            LambdaBody::Expr(value) => {
                self.return_value(value);
                self.guarding().note_predicate(id, params, value);
            }
            LambdaBody::Block(block) => self.stmt(block),
        }
    }

    fn referenced_call(
        &mut self,
        id: ExprId,
        target: ExprId,
        name: Name,
        receiver: Option<(Shape, ExprId)>,
        signature: &Signature,
    ) {
        let pos = Pos::Expr(id);
        let reference: Option<&MethodReference> = match self.code.meaning(id) {
            Meaning::MethodRef(reference) => Some(reference),
            _ => None,
        };
        if let Some((shape, _)) = receiver {
            self.guarding().note_referenced_predicate(id, name, shape);
        }
        let resolved = reference.and_then(|reference| reference.target.as_ref());
        let result_type = reference.map_or(&Type::Unknown, |reference| &reference.result);
        let given = signature.params.clone().unwrap_or_else(|| vec![signature.unknown]);
        let mut args: Operands =
            given.into_iter().map(|shape| Operand::new(shape, pos, Rule::MethodRefParam)).collect();
        let mut receiver =
            receiver.map(|(shape, expr)| Operand::new(shape, Pos::Expr(expr), Rule::Receiver));
        let mut style = if matches!(self.code.syntax(target), Expr::Super(_)) {
            Style::Direct
        } else {
            Style::Virtual
        };

        let result = if name == "<init>" && matches!(self.code.type_of(target), Type::Array(_)) {
            self.flows.fresh(self.code.type_of(target), None)
        } else {
            if name == "<init>" {
                let object = self.flows.blank_object(result_type, None, pos);
                (receiver, style) =
                    (Some(Operand::new(object, pos, Rule::MethodRefParam)), Style::New);
            } else if reference.is_some_and(|reference| reference.is_unbound) && !args.is_empty() {
                let mut first = args.remove(0);
                if first.shape.is(Traits::OPAQUE) || first.shape.is(Traits::FIXED) {
                    first.shape = self.flows.settled(first.shape, self.code.type_of(target));
                }
                receiver = Some(first);
            }
            let owner = self.code.type_of(target).class_name();
            invoke_target(
                self,
                resolved,
                owner,
                name,
                &mut Invocation::new(pos, style, receiver, args, result_type),
            )
        };
        if let Some(target) = signature.result {
            let site = self.flows.site(pos, Rule::MethodRefReturn);
            self.flows.flow(result, target, site);
        }
    }
}
