//! Calls of annotated code. They stay symbolic: each operand flows to a slot of the callee.

use super::Lowerer;
use super::call::{Invocation, Operand, Operands, Style};
use super::callee::Callee;
use super::file::{KNOWN, Traits};
use super::graph::{Filter, Value};
use super::heap::{Place, Put};
use super::shape::{Bindings, Position, Shape};
use super::slots::{Access, Declaration, plain_slot};
use crate::kind::SourceGroups;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, SlotInfo};
use crate::summary::{self, NodeKind, Rule};
use smallvec::SmallVec;
use std::rc::Rc;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{ClassKind, Modifiers, Pos};
use tainttyper_java::types::Type;

impl Lowerer<'_, '_> {
    pub fn annotated_call(&mut self, callee: &Callee, invocation: &Invocation) -> Shape {
        let (method, pos) = (callee.method(), invocation.pos);
        let call = self.open_call(callee, invocation);
        // An entity that a generated repository finds by a tainted key is not tainted by that.
        if !callee.has_body()
            && method.result.ty != Type::Void
            && !self.file.holds_annotated_class(invocation.result)
        {
            for operand in &invocation.args {
                let put = Put::new(self.text(operand.shape), self.site(operand.pos, operand.rule));
                let inputs =
                    plain_slot(callee.id.class, callee.id.index, Part::Inputs, method.name);
                self.give(call, inputs, Put { filter: Filter::SCAN, ..put }, operand.pos);
            }
        }
        let mut bindings = Bindings::new();
        if let Some(receiver) = &invocation.receiver {
            bindings = self.member_bindings(receiver.shape, &callee.class);
            self.pass_receiver(callee, call, receiver, &bindings, Filter::ALL);
        }
        let class_variables = bindings.len();
        self.bind_method_variables(callee, invocation, None, &mut bindings);

        let bounded = self.with_bounds(&bindings, pos);
        let mut gathered = None;
        for (arg, operand) in invocation.args.iter().enumerate() {
            let Some((index, is_element)) = invocation.param_of(arg, method.params.len()) else {
                continue;
            };
            let declaration = Declaration::param(callee.id, method, index);
            let param = gathered.unwrap_or_else(|| {
                self.declared(&declaration, Access::Pass(call), &bounded, operand.pos)
            });
            gathered = is_element.then_some(param);
            let target = if is_element { self.element(param) } else { param };
            self.pass(operand, target);
        }
        let result = Declaration::result(callee.id, method);
        self.call_may_throw(|this| {
            let thrown = plain_slot(callee.id.class, callee.id.index, Part::Thrown, method.name);
            this.unknown(thrown, pos)
        });

        self.note_validator(callee, call, invocation);
        if invocation.style == Style::New {
            return self.constructed(&result, invocation);
        }
        if method.result.ty == Type::Void {
            return Shape::null();
        }
        for (variable, shape) in &mut bindings[..class_variables] {
            if self.file.mentions(result.ty, &|other| other == *variable) {
                let cast = self.casts_to(*variable, pos);
                let cast = Place::Value(self.read(cast));
                *shape = self.map_places(*shape, &mut |this, part| this.either(part.place, cast));
            }
        }
        let shape = self.declared(&result, Access::Take(call), &bindings, pos);
        self.call_result(shape, result.top, invocation)
    }

    /// An object of an annotated class is as tainted as its constructor's arguments, unless that says otherwise.
    fn constructed(&mut self, result: &Declaration, invocation: &Invocation) -> Shape {
        let Some(object) = invocation.receiver.map(|receiver| receiver.shape) else {
            return Shape::null();
        };
        let written = result.written(&[]);
        let filter = Filter {
            kinds: !written.map(Qualifier::safe_for).unwrap_or_default(),
            ..Filter::CHECK
        };
        for operand in &invocation.args {
            let (value, site) = (self.text(operand.shape), self.site(operand.pos, operand.rule));
            self.write(object.place, Put { filter, ..Put::new(value, site) });
        }
        if written == Some(Qualifier::Tainted) {
            let source = self.source(result.top, SourceGroups::empty(), invocation.pos);
            let site = self.site(invocation.pos, Rule::Return);
            self.write(object.place, Put::new(source, site));
        }
        self.settled(object, invocation.result)
    }

    fn open_call(&mut self, callee: &Callee, invocation: &Invocation) -> u32 {
        let is_virtual = invocation.style == Style::Virtual && callee.can_be_overridden();
        let dispatch = invocation
            .receiver
            .filter(|_| is_virtual)
            .map(|receiver| self.dispatch_class(callee, receiver.shape));
        let (handler, pos) = (self.exceptions.handler, invocation.pos);
        self.graph.calls.push(summary::Call { method: callee.id, dispatch, handler, pos });
        self.graph.calls.len() as u32 - 1
    }

    /// The class at or below which the override that runs is declared.
    fn dispatch_class(&mut self, callee: &Callee, receiver: Shape) -> Name {
        if receiver.class == callee.id.class
            || !self.file.is_subclass(receiver.class, callee.id.class)
        {
            return callee.id.class;
        }
        let (facts, called) = (self.file.facts(receiver.class).clone(), callee.method());
        let mut dispatch = receiver.class;
        // The topmost class with a namesake, since a nearer one may be an overload and not the override.
        for &class in facts.ancestors.iter().filter(|&&class| class != callee.id.class) {
            let Some(info) = self.file.info(class).filter(|info| info.is_source) else { continue };
            let mut concrete = info
                .methods
                .iter()
                .filter(|method| !method.modifiers.contains(Modifiers::ABSTRACT));
            if concrete.any(|method| {
                method.name == called.name && method.params.len() == called.params.len()
            }) {
                if info.kind == ClassKind::Interface {
                    return callee.id.class;
                }
                dispatch = class;
            }
        }
        dispatch
    }

    fn pass_receiver(
        &mut self,
        callee: &Callee,
        call: u32,
        receiver: &Operand,
        bindings: &Bindings,
        filter: Filter,
    ) {
        let declaration = Declaration::receiver(callee.id, callee.method(), &callee.this_type);
        let site = self.site(receiver.pos, receiver.rule);
        let top =
            declaration.slot(&Position { path: &[], index: 0, variable: None, is_bound: false });
        if callee.method().name != "<init>" {
            let mut value = self.read(receiver.shape.place);
            if receiver.shape.is(Traits::HARMLESS) {
                value = self.graph.filtered(value, Filter::HARMLESS);
            }
            self.give(call, top, Put { filter, ..Put::new(value, site) }, receiver.pos);
        }
        for (index, &(_, arg)) in
            (0..u8::MAX).zip(bindings.iter().take(callee.class.type_params.len()))
        {
            let position = Position {
                path: &[index],
                index: u16::from(index) + 1,
                variable: None,
                is_bound: true,
            };
            let (info, value) = (declaration.slot(&position), self.text(arg));
            self.give(call, info, Put { filter, ..Put::new(value, site) }, receiver.pos);
            let slot = self.graph.slot(SlotInfo { declared: Declared::Default, ..info });
            let stored = Some(self.graph.node(NodeKind::Outcome { call, slot }, receiver.pos));
            self.write_everywhere(
                arg,
                Put { filter: Filter::SCAN, is_back: true, ..Put::new(stored, site) },
            );
        }
    }

    fn give(&mut self, call: u32, info: SlotInfo, put: Put, pos: Pos) {
        if put.value.is_some() {
            let slot = self.graph.slot(info);
            let node = self.graph.node(NodeKind::Argument { call, slot, is_late: false }, pos);
            self.write_node(node, put);
        }
    }

    /// Lets `scan` into the code that the sources have for a call which `check` takes for a library's.
    /// Gives what that code returns.
    pub fn scan_call(&mut self, callee: &Callee, invocation: &Invocation) -> Value {
        let (method, call) = (callee.method(), self.open_call(callee, invocation));
        let ports = |this: &mut Self, declaration: &Declaration, pos| {
            this.build(declaration.ty, &[], &mut |this, position, shape| {
                let slot = this
                    .graph
                    .slot(SlotInfo { declared: Declared::Default, ..declaration.slot(position) });
                let read = Some(this.graph.node(NodeKind::Outcome { call, slot }, pos));
                let write = this.graph.node(NodeKind::Argument { call, slot, is_late: false }, pos);
                let read = this.graph.filtered(read, Filter::SCAN);
                shape.at(this.heap.port(read, write, Filter::SCAN))
            })
        };
        if let Some(receiver) =
            invocation.receiver.filter(|receiver| receiver.shape.is(Traits::ANNOTATED))
        {
            let bindings = self.member_bindings(receiver.shape, &callee.class);
            self.pass_receiver(callee, call, &receiver, &bindings, Filter::SCAN);
        }
        for (arg, operand) in
            invocation.args.iter().enumerate().filter(|(_, operand)| operand.function.is_none())
        {
            let Some((index, is_element)) = invocation.param_of(arg, method.params.len()) else {
                continue;
            };
            let param = ports(self, &Declaration::param(callee.id, method, index), operand.pos);
            let target = if is_element { self.element(param) } else { param };
            let site = self.site(operand.pos, operand.rule);
            self.flow(operand.shape, target, site);
        }
        let result = (method.result.ty != Type::Void)
            .then(|| ports(self, &Declaration::result(callee.id, method), invocation.pos));
        self.contents(result?)
    }

    /// The taint of a value that is converted to a string, which may run a `toString` of the sources.
    pub fn stringified(&mut self, shape: Shape, pos: Pos) -> Value {
        let mut text = self.text(shape);
        for part in self.parts(shape) {
            let Some(callee) = self.text_method(part, "toString") else { continue };
            let receiver = Some(Operand::new(part, pos, Rule::Receiver));
            let string = Type::Class(KNOWN.string);
            let invocation =
                Invocation::new(pos, Style::Virtual, receiver, Operands::new(), &string);
            // No qualifier can be written on a generated one, so `check` goes by the object's own.
            let returned =
                if callee.has_slots && !callee.method().modifiers.contains(Modifiers::GENERATED) {
                    let returned = self.annotated_call(&callee, &invocation);
                    self.read(returned.place)
                } else {
                    self.scan_call(&callee, &invocation)
                };
            text = self.graph.join(text, returned);
        }
        if shape.can_be_filled() { self.graph.filtered(text, Filter::TEXT) } else { text }
    }

    /// What `scan` gets from a `toString` that the value's class has from the sources.
    pub fn printed_by_own_code(&mut self, shape: Shape) -> Value {
        self.text_method(shape, "toString").filter(|callee| callee.has_slots)?;
        self.scanned_text(shape, "toString", self.pos)
    }

    /// What `scan` gets from calling a method without parameters on an object of an annotated class.
    pub fn scanned_text(&mut self, shape: Shape, name: &str, pos: Pos) -> Value {
        let callee = self.text_method(shape, name)?;
        let receiver = Some(Operand::new(shape, pos, Rule::Receiver));
        self.scan_call(
            &callee,
            &Invocation::new(pos, Style::Virtual, receiver, Operands::new(), &Type::Void),
        )
    }

    /// The nearest declaration in the annotated classes, or else that of `Object`.
    fn text_method(&mut self, shape: Shape, name: &str) -> Option<Rc<Callee>> {
        if !shape.is(Traits::ANNOTATED) || shape.is(Traits::HARMLESS) {
            return None;
        }
        let facts = self.file.facts(shape.class).clone();
        let annotated: SmallVec<[Name; 4]> = facts
            .ancestors
            .iter()
            .copied()
            .filter(|&class| self.file.is_annotated(class))
            .collect();
        annotated.into_iter().chain([KNOWN.object]).find_map(|class| {
            let info = self.file.info(class)?;
            let index = info
                .methods
                .iter()
                .position(|method| method.name == name && method.params.is_empty())?;
            self.file.callee(None, MethodId { class, index: index as u16 })
        })
    }
}
