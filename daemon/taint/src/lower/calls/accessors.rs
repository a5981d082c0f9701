//! Getters and setters of the sources that take a key, such as `getProperty(String key)`.

use super::invocation::{Invocation, Operand};
use super::{Caller, Key};
use crate::lower::declarations::{Callee, Declarations, KNOWN, Traits, is_mutator, looks_up};
use crate::lower::flow::Shape;
use crate::operation::{ANY, Keying, Operation};
use tainttyper_java::info::MethodInfo;
use tainttyper_java::types::Type;

/// The first `String`. After a type variable, an override might take another parameter for it.
pub fn key_parameter(method: &MethodInfo) -> Option<usize> {
    let types = method.params.iter().map(|param| &param.ty.ty);
    types
        .take_while(|ty| !matches!(ty, Type::Variable(_)))
        .position(|ty| ty.class_name() == Some(KNOWN.string))
}

fn key_of(caller: &dyn Caller, method: &MethodInfo, invocation: &Invocation) -> Option<Key> {
    caller.key(invocation.args.get(key_parameter(method)?)?.expr()?)
}

/// What has a type variable also flows past the callee, where a key would be taken for another call's.
fn holds_text(decls: &Declarations, ty: &Type) -> bool {
    !decls.mentions(ty, &|_| true)
        && ty.class_name().is_some_and(|class| class == KNOWN.string || class == KNOWN.object)
}

/// The same call of a setter, with the value marked with its key.
pub(super) fn with_value_named<'t>(
    caller: &mut dyn Caller,
    method: &MethodInfo,
    invocation: &Invocation<'t>,
) -> Option<Invocation<'t>> {
    let index = key_parameter(method)? + 1;
    let (param, value) = (method.params.get(index)?, invocation.args.get(index)?);
    if !is_mutator(&method.name) || !holds_text(caller.flows().decls(), &param.ty.ty) {
        return None;
    }
    let keying = match key_of(caller, method, invocation)? {
        // A sentence is a message. To follow the callee once for each would only cost time.
        Key::Constant(key) if value.shape.is_plain_text() && !key.contains(' ') => {
            Keying::Name(caller.flows().key_index(Some(key)))
        }
        Key::Given if is_given(caller, value) => Keying::NameAsGiven,
        _ => return None,
    };
    let mut named = Invocation { args: invocation.args.clone(), ..*invocation };
    named.args[index].shape = through(caller, value.shape, keying);
    Some(named)
}

/// Whether it is a parameter that may have come with a key.
pub(super) fn is_given(caller: &dyn Caller, value: &Operand) -> bool {
    (value.shape.is_plain_text() || value.shape.is(Traits::OPAQUE))
        && value.expr().is_some_and(|value| caller.is_parameter(value))
}

/// What this call of a getter does to its result.
pub(super) fn picking(
    caller: &mut dyn Caller,
    callee: &Callee,
    invocation: &Invocation,
) -> Option<Keying> {
    let (decls, method) = (caller.flows().decls(), callee.method());
    // The keys of a request's wrapper are the sender's choice, so it is no guess that one is there.
    if callee.model.as_ref().is_some_and(|model| !model.result.source.is_empty()) {
        return None;
    }
    let is_cast = matches!(method.result.ty, Type::Variable(variable) if variable.method.is_some()
        && !method.params.iter().any(|param| decls.mentions(&param.ty.ty, &|it| it == variable)));
    let result = if is_cast { invocation.result } else { &method.result.ty };
    if !looks_up(&method.name) || !holds_text(decls, result) {
        return None;
    }
    match key_of(caller, method, invocation)? {
        Key::Constant(key) => Some(Keying::Pick(caller.flows().key_index(Some(key)))),
        Key::Given => Some(Keying::Pick(ANY)),
        Key::Prefixed(_) => None,
    }
}

pub(super) fn through(caller: &mut dyn Caller, shape: Shape, keying: Keying) -> Shape {
    shape.at(caller.flows().viewed(shape.place, Operation::Keyed(keying), None))
}
