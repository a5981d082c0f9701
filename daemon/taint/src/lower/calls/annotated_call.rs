//! Calls of annotated code. They stay symbolic: each operand flows to a slot of the callee.

use super::accessors::{picking, through, with_value_named};
use super::invocation::{Invocation, Operand, Operands, Style};
use super::variables::bind_method_variables;
use super::{Caller, call_result};
use crate::kind::SourceGroups;
use crate::lower::declarations::{Callee, Declaration, KNOWN, Traits, plain_slot, saves};
use crate::lower::flow::{Access, Bindings, Filter, Flows, Place, Put, Shape, Value};
use crate::operation::Operation;
use crate::qualifier::Qualifier;
use crate::slot::Part;
use crate::summary::Rule;
use tainttyper_java::ir::{Modifiers, Pos};
use tainttyper_java::types::Type;

pub(super) fn annotated_call(
    caller: &mut dyn Caller,
    callee: &Callee,
    invocation: &Invocation,
) -> Shape {
    let (method, pos) = (callee.method(), invocation.pos);
    let named = with_value_named(caller, method, invocation);
    let invocation = named.as_ref().unwrap_or(invocation);
    let flows = caller.flows();
    let decls = flows.decls();
    let call = invocation.open(flows, callee);
    if !callee.has_body() {
        give_inputs(flows, callee, call, invocation);
    }
    let mut bindings = Bindings::new();
    if let Some(receiver) = &invocation.receiver {
        bindings = flows.member_bindings(receiver.shape, &callee.class);
        flows.pass_receiver(
            callee,
            call,
            (receiver.shape, receiver.pos, receiver.rule),
            &bindings,
            Filter::ALL,
        );
    }
    let class_variables = bindings.len();
    bind_method_variables(flows, callee, invocation, None, &mut bindings);

    let bounded = flows.with_bounds(&bindings, pos);
    let mut gathered = None;
    for (arg, operand) in invocation.args.iter().enumerate() {
        let Some((index, is_element)) = invocation.param_of(arg, method.params.len()) else {
            continue;
        };
        let declaration = Declaration::param(callee.id, method, index);
        let param = gathered.unwrap_or_else(|| {
            caller.flows().declared(&declaration, Access::Pass(call), &bounded, operand.pos)
        });
        gathered = is_element.then_some(param);
        let target = if is_element { caller.flows().element(param) } else { param };
        pass(caller, operand, target);
    }
    if let Some(receiver) = invocation.receiver
        && invocation.args.iter().any(|arg| !arg.shape.is(Traits::FIXED))
    {
        let top = Declaration::receiver(callee.id, method, &callee.this_type).top;
        caller.flows().pass_later_receiver(call, top, receiver.shape, receiver.pos);
    }
    let result = Declaration::result(callee.id, method);
    caller.may_throw();
    caller.flows().call_may_throw(|flows| {
        let thrown = plain_slot(callee.id.class, callee.id.index, Part::Thrown, method.name);
        flows.unknown(thrown, pos)
    });

    caller.note_validator(callee, call, invocation);
    let flows = caller.flows();
    if invocation.style == Style::New {
        return constructed(flows, &result, invocation);
    }
    if method.result.ty == Type::Void {
        return Shape::null();
    }
    for (variable, shape) in &mut bindings[..class_variables] {
        if decls.mentions(result.ty, &|other| other == *variable) {
            let cast = flows.casts_to(*variable, pos);
            let cast = Place::Value(flows.read(cast));
            *shape = flows.map_places(*shape, &mut |flows, part| flows.either(part.place, cast));
        }
    }
    let shape = flows.declared(&result, Access::Take(call), &bindings, pos);
    let shape = picking(caller, callee, invocation).map_or(shape, |it| through(caller, shape, it));
    call_result(caller.flows(), shape, result.top, invocation)
}

/// What `scan` goes by if the sources turn out to have no code for the method: its text may be in the result,
/// and its objects may be kept.
fn give_inputs(flows: &mut Flows, callee: &Callee, call: u32, invocation: &Invocation) {
    let method = callee.method();
    // An entity that a generated repository finds by a tainted key is not tainted by that.
    let gives_text =
        method.result.ty != Type::Void && !flows.decls().holds_annotated_class(invocation.result);
    let inputs = plain_slot(callee.id.class, callee.id.index, Part::Inputs, method.name);
    for operand in &invocation.args {
        let text = if gives_text { flows.text(operand.shape) } else { None };
        let text = flows.filtered(text, Filter::TEXT);
        let objects = if saves(&method.name) { flows.objects_within(operand.shape) } else { None };
        let put = Put::new(flows.join(text, objects), flows.site(operand.pos, operand.rule));
        flows.give(call, inputs, Put { filter: Filter::SCAN, ..put }, operand.pos);
    }
}

/// Gives an operand to a parameter of this shape.
fn pass(caller: &mut dyn Caller, operand: &Operand, target: Shape) {
    let site = caller.flows().site(operand.pos, operand.rule);
    match operand.function {
        Some(function) => caller.function_into(function, target, site, false),
        None => caller.flows().flow(operand.shape, target, site),
    }
}

/// An object of an annotated class is as tainted as its constructor's arguments, unless that says otherwise.
fn constructed(flows: &mut Flows, result: &Declaration, invocation: &Invocation) -> Shape {
    let Some(object) = invocation.receiver.map(|receiver| receiver.shape) else {
        return Shape::null();
    };
    let written = result.written(&[]);
    let filter =
        Filter { kinds: !written.map(Qualifier::safe_for).unwrap_or_default(), ..Filter::CHECK };
    for operand in &invocation.args {
        let (value, site) = (flows.text(operand.shape), flows.site(operand.pos, operand.rule));
        flows.write(object.place, Put { filter, ..Put::new(value, site) });
    }
    if written == Some(Qualifier::Tainted) {
        let source = flows.source(result.top, SourceGroups::empty(), invocation.pos);
        let site = flows.site(invocation.pos, Rule::Return);
        flows.write(object.place, Put::new(source, site));
    }
    flows.settled(object, invocation.result)
}

/// Lets `scan` into the code that the sources have for a call which `check` takes for a library's.
/// Gives what that code returns.
pub(super) fn scan_call(
    caller: &mut dyn Caller,
    callee: &Callee,
    invocation: &Invocation,
) -> Value {
    let named = with_value_named(caller, callee.method(), invocation);
    let invocation = named.as_ref().unwrap_or(invocation);
    let picking = picking(caller, callee, invocation);
    let flows = caller.flows();
    let (method, call) = (callee.method(), invocation.open(flows, callee));
    if let Some(receiver) = invocation.receiver {
        flows.scan_receiver(callee, call, (receiver.shape, receiver.pos, receiver.rule));
    }
    for (arg, operand) in
        invocation.args.iter().enumerate().filter(|(_, operand)| operand.function.is_none())
    {
        let Some((index, is_element)) = invocation.param_of(arg, method.params.len()) else {
            continue;
        };
        let param =
            flows.scanned_ports(call, &Declaration::param(callee.id, method, index), operand.pos);
        let target = if is_element { flows.element(param) } else { param };
        let site = flows.site(operand.pos, operand.rule);
        flows.flow(operand.shape, target, site);
    }
    let result = flows.scan_result(callee, call, invocation.pos);
    picking.map_or(result, |it| flows.operated(result, Operation::Keyed(it), Filter::ALL))
}

/// The taint of a value that is converted to a string, which may run a `toString` of the sources.
pub fn stringified(caller: &mut dyn Caller, shape: Shape, pos: Pos) -> Value {
    let mut text = caller.flows().text(shape);
    for part in caller.flows().parts(shape) {
        let Some(callee) = caller.flows().text_method(part, "toString") else { continue };
        let receiver = Some(Operand::new(part, pos, Rule::Receiver));
        let string = Type::Class(KNOWN.string);
        let invocation = Invocation::new(pos, Style::Virtual, receiver, Operands::new(), &string);
        // No qualifier can be written on a generated one, so `check` goes by the object's own.
        let returned =
            if callee.has_slots && !callee.method().modifiers.contains(Modifiers::GENERATED) {
                let returned = annotated_call(caller, &callee, &invocation);
                caller.flows().read(returned.place)
            } else {
                scan_call(caller, &callee, &invocation)
            };
        text = caller.flows().join(text, returned);
    }
    if shape.is_plain_text() { text } else { caller.flows().filtered(text, Filter::TEXT) }
}
