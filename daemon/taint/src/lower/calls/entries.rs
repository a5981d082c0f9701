//! Keeps apart what is put into a map under different constant keys.

use super::accessors::is_given;
use super::invocation::{Invocation, Operand};
use super::library_call::LibraryMethod;
use super::{Caller, Key};
use crate::lower::declarations::{KNOWN, Traits, is_mutator};
use crate::lower::flow::{Flows, Shape};
use crate::model::ValueMarks;
use crate::operation::{ANY, Keying, Operation};

/// For a call that names an entry: the same call, with the value that it stores marked with the key, or on a
/// receiver that shows only what may be under that key.
pub(super) fn with_entries_apart<'t>(
    caller: &mut dyn Caller,
    method: &LibraryMethod,
    invocation: &Invocation<'t>,
) -> Option<Invocation<'t>> {
    let mut params = method.model.iter().flat_map(|model| &model.params);
    let Some(index) = params.position(|param| param.marks.contains(ValueMarks::ENTRY_NAME)) else {
        return without_former_keys(caller.flows(), invocation);
    };
    let key = invocation.args.get(index)?.expr().and_then(|key| caller.key(key));
    let mut keyed = Invocation { args: invocation.args.clone(), ..*invocation };
    if is_mutator(&method.name) && invocation.args.len() > index + 1 {
        for value in keyed.args.iter_mut().skip(index + 1).filter(|arg| arg.function.is_none()) {
            let put = putting(caller, key, value);
            value.shape = caller
                .flows()
                .map_places(value.shape, &mut |flows, part| flows.viewed(part.place, put, None));
        }
    } else {
        let (receiver, flows) = (keyed.receiver.as_mut()?, caller.flows());
        let get = getting(flows, key);
        let (whole, mut values) = (receiver.shape, flows.args(receiver.shape));
        let mut apart =
            |part: Shape| part.at(flows.viewed(part.place, get, Some(Operation::PutKey(ANY))));
        receiver.shape = match values.last_mut() {
            None if !whole.is(Traits::ANNOTATED) => apart(whole),
            Some(value) if value.is_plain_text() || value.is(Traits::OPAQUE) => {
                *value = apart(*value);
                flows.with_args(whole, &values)
            }
            _ => return None,
        };
    }
    Some(keyed)
}

/// Only text is marked, since anything else may have keys of its own.
pub(super) fn putting(caller: &mut dyn Caller, key: Option<Key>, value: &Operand) -> Operation {
    match key {
        Some(Key::Constant(name)) if value.shape.is_plain_text() => {
            Operation::PutKey(caller.flows().key_index(Some(name)))
        }
        Some(Key::Given) if is_given(caller, value) => Operation::Keyed(Keying::PutAsGiven),
        _ => Operation::PutKey(ANY),
    }
}

pub(super) fn getting(flows: &mut Flows, key: Option<Key>) -> Operation {
    match key {
        Some(Key::Constant(name)) => Operation::GetKey(flows.key_index(Some(name))),
        Some(Key::Prefixed(prefix)) => Operation::GetPrefixed(flows.key_index(Some(prefix))),
        Some(Key::Given) => Operation::Keyed(Keying::GetAsGiven),
        None => Operation::GetKey(ANY),
    }
}

/// A text that a loop took from a map still has its key. What is parsed or built from it has other keys.
fn without_former_keys<'t>(
    flows: &mut Flows,
    invocation: &Invocation<'t>,
) -> Option<Invocation<'t>> {
    let decls = flows.decls();
    let is_map = |class| class != KNOWN.empty && decls.is_subclass(class, KNOWN.map);
    let is_text = |shape: Shape| shape.class == KNOWN.string;
    let (result, traits, _) = decls.form(invocation.result);
    let may_have_keys = invocation.args.iter().any(|arg| is_text(arg.shape))
        && (!traits.intersects(Traits::FIXED | Traits::BUFFER)
            || is_map(result)
            || invocation.receiver.is_some_and(|receiver| is_map(receiver.shape.class)));
    let mut plain =
        may_have_keys.then(|| Invocation { args: invocation.args.clone(), ..*invocation })?;
    for arg in plain.args.iter_mut().filter(|arg| is_text(arg.shape)) {
        arg.shape = arg.shape.at(flows.viewed(arg.shape.place, Operation::PutKey(ANY), None));
    }
    Some(plain)
}
