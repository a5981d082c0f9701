//! Calls and `new`: their operands and their type variables.

use super::Lowerer;
use super::callee::{Callee, method_variables};
use super::class::variables;
use super::file::{KNOWN, Traits};
use super::graph::Value;
use super::heap::{Place, Put};
use super::shape::{Bindings, Shape, Variance};
use super::slots::{Declaration, has_qualifier, plain_slot};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::Rule;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::info::DeclaredType;
use tainttyper_java::ir::{Call, ClassKind, Expr, ExprId, Modifiers, New, Pos};
use tainttyper_java::typed::{self, Meaning};
use tainttyper_java::types::Type;

/// A receiver or an argument.
#[derive(Clone, Copy)]
pub struct Operand {
    pub shape: Shape,
    /// A lambda or method reference, which is lowered once its target is known.
    pub function: Option<ExprId>,
    pub pos: Pos,
    pub rule: Rule,
}

pub type Operands = SmallVec<[Operand; 3]>;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Virtual,
    /// `super.m()`, `this(...)` or `super(...)`.
    Direct,
    /// The receiver is the new object.
    New,
}

pub struct Invocation<'t> {
    pub pos: Pos,
    pub style: Style,
    pub receiver: Option<Operand>,
    pub args: Operands,
    pub is_variable_arity: bool,
    pub type_args: &'t [Type],
    pub written_type_args: &'t [DeclaredType],
    pub result: &'t Type,
}

impl Operand {
    pub fn new(shape: Shape, pos: Pos, rule: Rule) -> Operand {
        Operand { shape, function: None, pos, rule }
    }

    /// The expression, if the operand is written as one.
    pub fn expr(&self) -> Option<ExprId> {
        match (self.pos, self.rule) {
            (Pos::Expr(expr), Rule::Argument | Rule::Receiver) => Some(expr),
            _ => None,
        }
    }
}

impl<'t> Invocation<'t> {
    pub fn new(
        pos: Pos,
        style: Style,
        receiver: Option<Operand>,
        args: Operands,
        result: &'t Type,
    ) -> Self {
        let (type_args, written_type_args) = (&[][..], &[][..]);
        Invocation {
            pos,
            style,
            receiver,
            args,
            is_variable_arity: false,
            type_args,
            written_type_args,
            result,
        }
    }

    /// The parameter that an argument is for, and whether it is one element of a variable-arity one.
    pub fn param_of(&self, arg: usize, params: usize) -> Option<(usize, bool)> {
        let last = params.checked_sub(1)?;
        if self.is_variable_arity && arg >= last {
            Some((last, true))
        } else {
            (arg <= last).then_some((arg, false))
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    pub fn call(&mut self, id: ExprId, call: &'a Call) -> Shape {
        let (pos, typed) = (Pos::Expr(id), self.file.typed);
        let keyed = self.keyed_access(call);
        let resolved = resolution(&typed.meanings[id.index()]);
        let receiver = match call.target {
            Some(target) if keyed.is_some() => {
                self.local_shape(target).map(|shape| (shape, Pos::Expr(target)))
            }
            Some(target) => self.receiver_value(target).map(|shape| (shape, Pos::Expr(target))),
            None => self.implicit_receiver(id, resolved).map(|shape| (shape, pos)),
        };
        let receiver = receiver.map(|(shape, pos)| Operand::new(shape, pos, Rule::Receiver));
        let is_super =
            call.target.is_some_and(|target| matches!(self.file.ir.bodies[target], Expr::Super(_)));
        let style = if is_super { Style::Direct } else { Style::Virtual };
        let mut invocation =
            Invocation::new(pos, style, receiver, self.operands(&call.args), self.type_of(id));
        invocation.written_type_args = typed.written_type_args.get(&id).map_or(&[], Vec::as_slice);

        let static_class = call.target.and_then(|target| self.type_of(target).class_name());
        let owner = static_class.or_else(|| typed.unresolved_owners.get(&id).copied());
        let result = self.invoke_target(resolved, owner, call.name, &mut invocation);
        self.disturb_paths(id, call, &invocation);
        self.note_guards(id, call, &invocation);
        self.note_content_type(call);
        let result = self.as_filtered(call, result);
        let result = self.with_characters_removed(call, result);
        self.last_arguments.clone_from(&invocation.args);
        keyed.and_then(|access| self.finish_keyed_access(access, &invocation)).unwrap_or(result)
    }

    fn implicit_receiver(
        &mut self,
        id: ExprId,
        resolved: Option<&typed::Invocation>,
    ) -> Option<Shape> {
        let class = match resolved {
            Some(resolved) => resolved.this?,
            // It is inherited from a missing class, unless a static import names it.
            None => match self.file.typed.unresolved_owners.get(&id) {
                Some(&owner) if !self.file.is_subclass(self.member.0, owner) => return None,
                _ => self.member.0,
            },
        };
        Some(self.this(class))
    }

    /// The value before a dot, unless that is a type or a package.
    pub fn receiver_value(&mut self, target: ExprId) -> Option<Shape> {
        let is_value =
            !matches!(self.file.typed.meanings[target.index()], Meaning::Type | Meaning::Package)
                && !matches!(self.file.ir.bodies[target], Expr::Type(_));
        is_value.then(|| self.expr(target))
    }

    pub fn operands(&mut self, args: &[ExprId]) -> Operands {
        let operand = |&arg: &ExprId| {
            let function = self.is_function(arg).then_some(arg);
            let shape = if function.is_some() { Shape::null() } else { self.expr(arg) };
            Operand { shape, function, pos: Pos::Expr(arg), rule: Rule::Argument }
        };
        args.iter().map(operand).collect()
    }

    /// Calls what resolution found, or else what is known only by name.
    pub fn invoke_target<'t>(
        &mut self,
        resolved: Option<&'t typed::Invocation>,
        owner: Option<Name>,
        name: Name,
        invocation: &mut Invocation<'t>,
    ) -> Shape {
        self.pos = invocation.pos;
        let owner = owner
            .or(invocation.receiver.map(|receiver| receiver.shape.class))
            .filter(|owner| !owner.is_empty());
        let Some((resolved, callee)) =
            resolved.and_then(|call| Some((call, self.file.callee(owner, call.method)?)))
        else {
            return self.unresolved_call(owner, name, invocation);
        };
        invocation.is_variable_arity = resolved.is_variable_arity;
        invocation.type_args = &resolved.type_args;
        if callee.method().modifiers.contains(Modifiers::STATIC) {
            invocation.receiver = None;
        }
        self.invoke(&callee, invocation)
    }

    pub fn invoke(&mut self, callee: &Callee, invocation: &Invocation) -> Shape {
        if callee.class.kind == ClassKind::Annotation && invocation.receiver.is_some() {
            return self.untainted_by_default(
                invocation.result,
                Declaration::result(callee.id, callee.method()).top,
            );
        }
        if callee.has_slots {
            self.annotated_call(callee, invocation)
        } else {
            self.library_call(callee, invocation)
        }
    }

    pub fn new_object(&mut self, id: ExprId, new: &'a New) -> Shape {
        let (pos, ty) = (Pos::Expr(id), self.type_of(id));
        if let Some(outer) = new.outer {
            self.expr(outer);
        }
        let args = self.operands(&new.args);
        self.pos = pos;
        let written = self.file.typed.written.get(&id).filter(|_| new.body.is_none());
        let object = self.blank_object(ty, written, pos);
        let resolved = resolution(&self.file.typed.meanings[id.index()]);
        let receiver = Some(Operand::new(object, pos, Rule::Receiver));
        let mut invocation = Invocation::new(pos, Style::New, receiver, args, ty);
        let result = self.invoke_target(resolved, None, KNOWN.constructor, &mut invocation);
        if let Some(body) = new.body {
            self.local_class(body);
        }
        result
    }

    /// An object before its constructor has run.
    pub fn blank_object(&mut self, ty: &Type, written: Option<&DeclaredType>, pos: Pos) -> Shape {
        let object = match written.filter(|written| has_qualifier(&written.annotations)) {
            Some(written) => self.fresh_as_written(&self.anonymous_declaration(ty, written), pos),
            None => self.fresh_element(ty, None),
        };
        if let Some(class) = self.file.info(object.class).filter(|_| object.is(Traits::ANNOTATED)) {
            self.expose_type_variables(&class, pos);
            let site = self.site(pos, Rule::Cast);
            for (variable, arg) in variables(&class).zip(self.args(object)) {
                let cast = self.casts_to(variable, pos);
                let cast = self.read(cast);
                self.write_everywhere(arg, Put::new(cast, site));
            }
        }
        object
    }

    /// A type that is written within an expression.
    pub fn anonymous_declaration<'t>(
        &self,
        ty: &'t Type,
        written: &'t DeclaredType,
    ) -> Declaration<'t> {
        let slot = plain_slot(self.member.0, Slot::NO_MEMBER, Part::Local, KNOWN.empty);
        Declaration::new(ty, &written.annotations, slot)
    }

    pub fn constructor_call(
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
        let receiver = Some(Operand::new(self.this(self.member.0), pos, Rule::Receiver));
        let resolved = resolution(&self.file.typed.meanings[id.index()]);
        let parent = self
            .file
            .info(self.member.0)
            .and_then(|class| class.supertypes.first()?.ty.class_name());
        let owner = resolved.map(|resolved| resolved.method.class).or(parent);
        self.invoke_target(
            resolved,
            owner,
            KNOWN.constructor,
            &mut Invocation::new(pos, Style::Direct, receiver, args, &Type::Void),
        )
    }

    /// Gives an operand to a parameter of this shape.
    pub fn pass(&mut self, operand: &Operand, target: Shape) {
        let site = self.site(operand.pos, operand.rule);
        match operand.function {
            Some(function) => self.function_into(function, target, site, false),
            None => self.flow(operand.shape, target, site),
        }
    }

    /// New objects for the method's own type variables. Those that nothing supplies start with `unfed`.
    pub fn bind_method_variables(
        &mut self,
        callee: &Callee,
        invocation: &Invocation,
        unfed: Value,
        bindings: &mut Bindings,
    ) {
        for variable in method_variables(callee.id, callee.method()) {
            let is_unfed = callee.unfed.contains(&variable);
            if is_unfed && callee.has_slots && !callee.has_body() {
                continue;
            }
            let index = usize::from(variable.index);
            let ty = invocation.type_args.get(index).unwrap_or(&Type::Unknown);
            let shape = match invocation.written_type_args.get(index) {
                Some(written) => {
                    self.fresh_as_written(&self.anonymous_declaration(ty, written), invocation.pos)
                }
                None => self.fresh_element(ty, None),
            };
            let mut initial = unfed.filter(|_| is_unfed);
            if callee.has_slots {
                let cast = self.casts_to(variable, invocation.pos);
                initial = self.read(cast);
            }
            let site = self.site(invocation.pos, Rule::Argument);
            self.write_everywhere(shape, Put::new(initial, site));
            bindings.push((variable, shape));
        }
        // `C extends Collection<T>` ties the elements of one variable to another.
        for (variable, param) in
            method_variables(callee.id, callee.method()).zip(&callee.method().type_params)
        {
            let bound = &param.bounds[0].ty;
            let binding =
                bindings.iter().find(|(bound, _)| *bound == variable).map(|(_, shape)| *shape);
            if let Some(binding) = binding
                && self.file.mentions(bound, &|other| other != variable)
            {
                let target = self.build(bound, bindings, &mut |_, _, shape| shape);
                let site = self.site(invocation.pos, Rule::Argument);
                self.flow(binding, target, site);
            }
        }
    }

    pub fn call_result(
        &mut self,
        mut shape: Shape,
        slot: SlotInfo,
        invocation: &Invocation,
    ) -> Shape {
        // A `List<? super @Untainted String>` may hold anything.
        if shape.variance == Variance::Super {
            let unknown = Place::Value(self.unknown(slot, invocation.pos));
            shape = shape.at(self.either(shape.place, unknown));
        }
        self.settled(shape, invocation.result)
    }
}

fn resolution(meaning: &Meaning) -> Option<&typed::Invocation> {
    match meaning {
        Meaning::Call(invocation) => Some(invocation),
        _ => None,
    }
}
