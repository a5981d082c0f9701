//! Keeps apart what is put into a map under different constant keys.

use super::Caller;
use super::invocation::Invocation;
use super::library_call::LibraryMethod;
use crate::lower::declarations::{Traits, is_mutator};
use crate::lower::flow::Shape;
use crate::model::ValueMarks;
use crate::operation::{ANY, Operation};

/// For a call that names an entry: the same call, with the value that it stores marked with the key, or on a
/// receiver that shows only what may be under that key.
pub(super) fn with_entries_apart<'t>(
    caller: &mut dyn Caller,
    method: &LibraryMethod,
    invocation: &Invocation<'t>,
) -> Option<Invocation<'t>> {
    let mut params = method.model?.params.iter();
    let index = params.position(|param| param.marks.contains(ValueMarks::ENTRY_NAME))?;
    let name = invocation.args.get(index)?.expr().and_then(|key| caller.attribute_name(key));
    let flows = caller.flows();
    let key = flows.key_index(name);
    let mut keyed = Invocation { args: invocation.args.clone(), ..*invocation };
    if is_mutator(&method.name) {
        for value in keyed.args.iter_mut().skip(index + 1).filter(|arg| arg.function.is_none()) {
            // Only text is marked, since anything else may have keys of its own.
            let put = Operation::PutKey(if value.shape.is_plain_text() { key } else { ANY });
            value.shape = flows
                .map_places(value.shape, &mut |flows, part| flows.viewed(part.place, put, None));
        }
    } else {
        let receiver = keyed.receiver.as_mut().filter(|_| key != ANY)?;
        let (whole, mut values) = (receiver.shape, flows.args(receiver.shape));
        let mut apart = |part: Shape| {
            part.at(flows.viewed(part.place, Operation::GetKey(key), Some(Operation::PutKey(ANY))))
        };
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
