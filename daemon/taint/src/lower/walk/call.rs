//! Calls and `new`: their operands, and what the other rooms make of them.

use super::Walker;
use crate::lower::calls::{
    Assurance, Caller, Invocation, Key, Locality, Operand, Operands, Style, invoke_target,
};
use crate::lower::declarations::{Callee, KNOWN};
use crate::lower::flow::{Flows, Shape, SiteId};
use crate::summary::Rule;
use tainttyper_java::ir::{Call, Expr, ExprId, New, Pos};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;
use tainttyper_java::{Name, typed};

impl<'a> Walker<'a> {
    /// Gives the result, and the arguments as they were lowered.
    pub(super) fn call(&mut self, id: ExprId, call: &'a Call) -> (Shape, Operands) {
        let (pos, typed) = (Pos::Expr(id), self.code.typed);
        let keyed = self.locals.keyed_access(call);
        let resolved = resolution(&typed.meanings[id.index()]);
        let receiver = match call.target {
            Some(target) if keyed.is_some() => {
                self.locals.local_shape(target).map(|shape| (shape, Pos::Expr(target)))
            }
            Some(target) => self.receiver_value(target).map(|shape| (shape, Pos::Expr(target))),
            None => self.implicit_receiver(id, resolved).map(|shape| (shape, pos)),
        };
        let receiver = receiver.map(|(shape, pos)| Operand::new(shape, pos, Rule::Receiver));
        let is_super =
            call.target.is_some_and(|target| matches!(self.code.ir.bodies[target], Expr::Super(_)));
        let style = if is_super { Style::Direct } else { Style::Virtual };
        let mut args = self.operands(&call.args);
        self.guarding().adjust_arguments(id, receiver, &mut args);
        let mut invocation = Invocation::new(pos, style, receiver, args, self.code.type_of(id));
        invocation.written_type_args = typed.written_type_args.get(&id).map_or(&[], Vec::as_slice);
        self.response.doubt_text(&mut self.flows, id, &mut invocation.args);

        let static_class = call.target.and_then(|target| self.code.type_of(target).class_name());
        let owner = static_class.or_else(|| typed.unresolved_owners.get(&id).copied());
        let result = invoke_target(self, resolved, owner, call.name, &mut invocation);
        self.guarding().disturb_paths(id, call, &invocation);
        self.guarding().note_guards(id, call, &invocation);
        self.response.note_content_type(&self.locals, id, call);
        let result = self.guarding().as_filtered(call, result);
        let result = self.guarding().as_edited(id, call, result);
        let known = keyed.and_then(|access| {
            self.locals.finish_keyed_access(&mut self.flows, access, &invocation)
        });
        (known.unwrap_or(result), invocation.args)
    }

    fn implicit_receiver(
        &mut self,
        id: ExprId,
        resolved: Option<&typed::Invocation>,
    ) -> Option<Shape> {
        let class = match resolved {
            Some(resolved) => resolved.this?,
            // It is inherited from a missing class, unless a static import names it.
            None => match self.code.typed.unresolved_owners.get(&id) {
                Some(&owner) if !self.decls.is_subclass(self.flows.class(), owner) => return None,
                _ => self.flows.class(),
            },
        };
        Some(self.flows.this(class))
    }

    /// The value before a dot, unless that is a type or a package.
    pub(super) fn receiver_value(&mut self, target: ExprId) -> Option<Shape> {
        let is_value =
            !matches!(self.code.typed.meanings[target.index()], Meaning::Type | Meaning::Package)
                && !matches!(self.code.ir.bodies[target], Expr::Type(_));
        is_value.then(|| self.expr(target))
    }

    fn operands(&mut self, args: &[ExprId]) -> Operands {
        let operand = |&arg: &ExprId| {
            let function = self.code.is_function(arg).then_some(arg);
            let shape = if function.is_some() { Shape::null() } else { self.expr(arg) };
            Operand { shape, function, pos: Pos::Expr(arg), rule: Rule::Argument }
        };
        args.iter().map(operand).collect()
    }

    pub(super) fn new_object(&mut self, id: ExprId, new: &'a New) -> Shape {
        let (pos, ty) = (Pos::Expr(id), self.code.type_of(id));
        if let Some(outer) = new.outer {
            self.expr(outer);
        }
        let mut args = self.operands(&new.args);
        self.guarding().adjust_arguments(id, None, &mut args);
        self.flows.move_to(pos);
        let written = self.code.typed.written.get(&id).filter(|_| new.body.is_none());
        let object = self.flows.blank_object(ty, written, pos);
        let resolved = resolution(&self.code.typed.meanings[id.index()]);
        let receiver = Some(Operand::new(object, pos, Rule::Receiver));
        let mut invocation = Invocation::new(pos, Style::New, receiver, args, ty);
        let result = invoke_target(self, resolved, None, KNOWN.constructor, &mut invocation);
        if let Some(body) = new.body {
            self.local_class(body);
        }
        result
    }

    pub(super) fn constructor_call(
        &mut self,
        id: ExprId,
        outer: Option<ExprId>,
        args: &[ExprId],
    ) -> Shape {
        let pos = Pos::Expr(id);
        if let Some(outer) = outer {
            self.expr(outer);
        }
        let args = self.operands(args);
        let receiver = Some(Operand::new(self.flows.this(self.flows.class()), pos, Rule::Receiver));
        let resolved = resolution(&self.code.typed.meanings[id.index()]);
        let parent = self
            .decls
            .info(self.flows.class())
            .and_then(|class| class.supertypes.first()?.ty.class_name());
        let owner = resolved.map(|resolved| resolved.method.class).or(parent);
        invoke_target(
            self,
            resolved,
            owner,
            KNOWN.constructor,
            &mut Invocation::new(pos, Style::Direct, receiver, args, &Type::Void),
        )
    }
}

impl<'a> Caller<'a> for Walker<'a> {
    fn flows(&mut self) -> &mut Flows<'a> {
        &mut self.flows
    }

    fn function_into(
        &mut self,
        id: ExprId,
        target: Shape,
        site: SiteId,
        is_library_argument: bool,
    ) {
        let class = self.decls.form(self.code.type_of(id)).0;
        if is_library_argument
            || (class == target.class && !self.decls.options.no_untainted_defaults)
        {
            self.implement(id, target, is_library_argument);
        } else {
            let object = self.function_object(id);
            self.flows.flow(object, target, site);
        }
    }

    fn may_throw(&mut self) {
        self.locals.may_throw();
    }

    fn note_validator(&mut self, callee: &Callee, call: u32, invocation: &Invocation) {
        self.guarding().note_validator(callee, call, invocation);
    }

    fn attribute_name(&self, key: ExprId) -> Option<Name> {
        self.locals.attribute_name(key)
    }

    fn fixes_host(&mut self, address: ExprId) -> bool {
        self.guarding().fixes_host(address)
    }

    fn key(&self, key: ExprId) -> Option<Key> {
        if self.is_parameter(key) && self.code.local_of(key) == self.key_parameter {
            return Some(Key::Given);
        }
        let constant = self.locals.entry_name(key).map(Key::Constant);
        constant.or_else(|| self.locals.entry_prefix(key).map(Key::Prefixed))
    }

    fn is_parameter(&self, expr: ExprId) -> bool {
        self.code.local_of(expr).is_some_and(|local| self.locals.is_as_passed(local))
    }

    fn holds_location(&self, headers: ExprId) -> bool {
        self.frameworks.holds_location(headers)
    }

    fn locality(&self, address: ExprId) -> Locality {
        // The walk knows which of a local's values it has here.
        let all = self.frameworks.locality(address);
        self.locals.definition(address).map_or(all, |it| self.frameworks.locality(it).min(all))
    }

    fn is_restricted(&self, call: ExprId) -> Assurance {
        self.frameworks.is_restricted(call)
    }

    fn is_no_page(&self, call: ExprId) -> Assurance {
        self.frameworks.is_no_page(call)
    }

    fn is_download(&self) -> bool {
        self.response.is_download()
    }
}

fn resolution(meaning: &Meaning) -> Option<&typed::Invocation> {
    match meaning {
        Meaning::Call(invocation) => Some(invocation),
        _ => None,
    }
}
