//! What a library call does besides giving a result: it changes objects, and makes aliases of them.

use super::Caller;
use super::entries::{getting, putting};
use super::invocation::{Invocation, Style};
use super::library_call::{Input, LibraryMethod};
use crate::lower::declarations::{
    Callee, Declarations, KNOWN, Traits, first_word, is_mutator, is_query, plain_slot,
    reads_objects,
};
use crate::lower::flow::{Filter, Flows, Place, Put, Shape};
use crate::model::ValueMarks;
use crate::operation::{ANY, Operation};
use crate::qualifier::Qualifier;
use crate::slot::{Part, Slot};
use crate::summary::Mode;
use tainttyper_java::hierarchy;
use tainttyper_java::types::{Primitive, Type};

/// How sure it is that a method keeps its arguments in its receiver.
#[derive(Clone, Copy, PartialEq)]
enum Keeps {
    No,
    /// It returns nothing, or its own type, so what else would it do with them?
    Perhaps,
    Yes,
}

pub(super) fn apply_effects(
    flows: &mut Flows,
    method: &LibraryMethod,
    invocation: &Invocation,
    inputs: &[Input],
) {
    let keeps = keeps_arguments(flows.decls(), method, invocation);
    if let Some(receiver) = invocation.receiver.filter(|_| keeps != Keeps::No) {
        let state = if method.is_constructor() {
            flows.library_fields(receiver.shape)
        } else {
            flows.library_state(receiver.shape)
        };
        let to_slots = if keeps == Keeps::Yes { Mode::all() } else { Mode::SCAN };
        for input in
            inputs.iter().filter(|input| !input.is_receiver() && !input.is(ValueMarks::CHANGED))
        {
            // An argument of the class's type variable has gone into the type argument.
            if !flows.decls().mentions(input.ty, &|variable| variable.method.is_none()) {
                let site = flows.site(input.operand.pos, input.operand.rule);
                // The keys of a map that is put in under a name are not those of the receiver.
                let is_named = invocation.args.len() > 1 && !input.operand.shape.is(Traits::FIXED);
                let value = match is_named {
                    true => flows.operated(input.value, Operation::PutKey(ANY), Filter::ALL),
                    false => input.value,
                };
                flows.write(state, Put { to_slots, ..Put::new(value, site) });
            }
        }
    }
    for (index, input) in inputs.iter().enumerate() {
        if is_changed(flows.decls(), method, input) {
            change_argument(flows, method, index, inputs);
        }
    }
}

fn keeps_arguments(decls: &Declarations, method: &LibraryMethod, invocation: &Invocation) -> Keeps {
    let Some(receiver) = invocation.receiver.map(|receiver| receiver.shape) else {
        return Keeps::No;
    };
    if invocation.args.is_empty()
        || invocation.style == Style::New
        || receiver.is(Traits::FIXED)
        || (receiver.is(Traits::CONTAINER) && receiver.arity > 0)
        || method.model.is_some_and(|model| model.is_pure)
    {
        return Keeps::No;
    }
    let word = first_word(&method.name);
    let is_mutator = is_mutator(&method.name);
    let Some(callee) = method.callee else {
        return if is_mutator || method.is_constructor() { Keeps::Perhaps } else { Keeps::No };
    };
    let is_silent = callee.method().result.ty == Type::Void || is_fluent(decls, callee, receiver);
    // `formatter.format(x)` and `text.replaceAll(a, b)` give their result instead.
    let gives_text = callee.method().result.ty.class_name() == Some(KNOWN.string);
    if decls.class_traits(method.class).intersects(Traits::FIXED) || method.class == KNOWN.object {
        Keeps::No
    } else if method.is_constructor() || (is_mutator && receiver.is(Traits::HARMLESS)) {
        // Adding to a static final counter is not worth an error.
        Keeps::Perhaps
    } else if is_mutator
        && !(gives_text && matches!(word, "format" | "replace" | "print" | "write"))
    {
        Keeps::Yes
    } else if is_silent && !is_query(word) {
        Keeps::Perhaps
    } else {
        Keeps::No
    }
}

/// Whether the method returns the type of its receiver.
fn is_fluent(decls: &Declarations, callee: &Callee, receiver: Shape) -> bool {
    match &callee.method().result.ty {
        // `B extends Builder<B>`
        Type::Variable(variable)
            if variable.class == callee.id.class && variable.method.is_none() =>
        {
            let bound = &callee.class.type_params[usize::from(variable.index)].bounds[0].ty;
            bound.class_name() == Some(callee.id.class)
        }
        ty => ty
            .class_name()
            .is_some_and(|class| class != KNOWN.object && decls.is_subclass(receiver.class, class)),
    }
}

fn is_changed(decls: &Declarations, method: &LibraryMethod, input: &Input) -> bool {
    if input.is(ValueMarks::CHANGED) {
        return true;
    }
    input.operand.shape.is(Traits::BUFFER)
        && !input.is_receiver()
        && !method.is_constructor()
        && !input.is(ValueMarks::ALIASED)
        && is_buffer_param(decls, method, input)
        // `builder.append(buffer)` only reads it.
        && (method.class.is_empty() || !decls.class_traits(method.class).contains(Traits::BUFFER))
}

fn is_buffer_param(decls: &Declarations, method: &LibraryMethod, input: &Input) -> bool {
    match method.callee {
        Some(_) => {
            decls.form(&hierarchy::erase(decls.classes, input.ty)).1.contains(Traits::BUFFER)
        }
        // A builder is more often read than written by an unknown method.
        None => !decls.is_subclass(input.operand.shape.class, KNOWN.char_sequence),
    }
}

fn change_argument(flows: &mut Flows, method: &LibraryMethod, changed: usize, inputs: &[Input]) {
    let target = &inputs[changed];
    let safe =
        method.result_model().qualifier_over(&[]).map(Qualifier::safe_for).unwrap_or_default();
    let mut shape = target.operand.shape;
    let object = shape.place;
    // A stream or a handler of the sources is only called, through the type that the library knows.
    let is_bean =
        shape.is(Traits::ANNOTATED) && flows.decls().form(target.ty).1.contains(Traits::OPAQUE);
    if shape.is(Traits::ANNOTATED) {
        shape = shape.at(flows.library_state(shape));
    }
    if !target.model.source.is_empty() {
        let source = flows.source(target.slot, target.model.source, target.operand.pos);
        let site = flows.site(target.operand.pos, target.operand.rule);
        return flows.write_everywhere(shape, Put::new(source, site));
    }
    let holds_characters =
        shape.is(Traits::ARRAY) && flows.parts(shape).iter().any(|part| part.is(Traits::CHARS));
    for (_, input) in inputs.iter().enumerate().filter(|(index, _)| *index != changed) {
        let site = flows.site(input.operand.pos, input.operand.rule);
        // `copyProperties(form, entity)`
        let value = if is_bean { flows.filled(input.value, shape) } else { input.value };
        let holds_objects = flows.parts(shape).iter().any(|part| part.can_be_filled());
        let filter = Filter::of(!safe).and(if holds_objects { Filter::ALL } else { Filter::TEXT });
        // `read(buffer, offset, length)` puts neither number into the buffer.
        let is_position = holds_characters && *input.ty == Type::Primitive(Primitive::Int);
        let filter = if is_position { filter.and(Filter::CHECK) } else { filter };
        flows.write_everywhere(shape, Put { filter, ..Put::new(value, site) });
        if is_bean && shape.place != object {
            let filled = flows.objects(value);
            flows.write(object, Put { filter: Filter::SCAN, ..Put::new(filled, site) });
        }
    }
}

/// Makes a write to the result reach what it is, views or wraps.
pub(super) fn with_aliases(
    flows: &mut Flows,
    method: &LibraryMethod,
    invocation: &Invocation,
    inputs: &[Input],
    mut result: Shape,
) -> Shape {
    if result.is(Traits::FIXED) {
        return result;
    }
    for input in inputs {
        let shape = input.operand.shape;
        let is_returned = input.is_receiver()
            && method.callee.is_some_and(|callee| is_fluent(flows.decls(), callee, shape))
            && (keeps_arguments(flows.decls(), method, invocation) != Keeps::No
                || (shape.is(Traits::BUFFER) && !is_query(&method.name)));
        if is_returned
            && flows.has_cell(shape.place)
            && !shape.is(Traits::ANNOTATED)
            && is_plain(method)
        {
            return shape;
        }
        let is_wrapped = !input.is_receiver()
            && method.is_constructor()
            && shape.is(Traits::BUFFER)
            && is_buffer_param(flows.decls(), method, input);
        if is_returned || is_wrapped || input.is(ValueMarks::ALIASED) {
            let is_flattened = shape.arity > 0 && result.arity == 0;
            let original =
                if is_flattened { flows.collapsed(shape) } else { flows.library_state(shape) };
            let own = flows.writable(result.place);
            result = result.at(flows.either(own, original));
        }
    }
    result
}

/// Sessions and the like keep values by name, out of sight. Gives the place that a call loads from.
pub(super) fn use_keyed_store(
    caller: &mut dyn Caller,
    inputs: &[Input],
    invocation: &Invocation,
) -> Option<Place> {
    let key = inputs.iter().find(|input| input.is(ValueMarks::KEY))?;
    let name = key.operand.expr().and_then(|key| caller.attribute_name(key));
    let key = key.operand.expr().and_then(|key| caller.key(key));
    let flows = caller.flows();
    // What is stored under a name that is not constant reaches only the loads that are like that too.
    // Otherwise one generic helper would taint every attribute of an application.
    let mut slot = |name, member| {
        let slot = plain_slot(name, member, Part::Attribute, KNOWN.empty);
        flows.shared_slot(slot, Filter::SCAN, invocation.pos)
    };
    let (named, any) = (name.map(|name| slot(name, Slot::NO_MEMBER)), slot(KNOWN.empty, 0));
    let get = getting(flows, key);
    let unnamed = flows.viewed(any, get, Some(Operation::PutKey(ANY)));

    let is_stored =
        |input: &&Input| !input.is_receiver() && !input.is(ValueMarks::KEY | ValueMarks::IGNORED);
    let mut stored = inputs.iter().filter(is_stored).peekable();
    if stored.peek().is_none() {
        return Some(named.unwrap_or(unnamed));
    }
    for input in stored {
        let put = putting(caller, key, &input.operand);
        let flows = caller.flows();
        let (value, site) =
            (flows.text(input.operand.shape), flows.site(input.operand.pos, input.operand.rule));
        let value = match input.operand.shape.class == KNOWN.string {
            true => flows.operated(value, Operation::Box, Filter::SCAN),
            false => value,
        };
        flows.write(named.unwrap_or(Place::CLEAN), Put::new(value, site));
        let keyed = flows.operated(value, put, Filter::SCAN);
        flows.write(any, Put::new(keyed, site));
        if input.operand.shape.may_be_object() {
            flows.assign_later_changes(input.operand.shape, named.unwrap_or(unnamed), site);
        }
    }
    None
}

/// `mapper.readValue(json, Order.class)` fills the fields of an `Order` behind the checker's back.
pub(super) fn note_deserialization(
    flows: &mut Flows,
    callee: &Callee,
    invocation: &Invocation,
    inputs: &[Input],
) {
    let is_data = |input: &Input| {
        input.value.is_some()
            && !input.is_receiver()
            && !input.operand.shape.is(Traits::HARMLESS | Traits::TYPE_TOKEN)
    };
    let has_source = callee.model.as_ref().is_some_and(|model| !model.result.source.is_empty());
    if !callee.unfed.is_empty()
        && (has_source || inputs.iter().any(is_data) || reads_objects(&callee.method().name))
    {
        flows.mark_filled(invocation.result);
    }
}

/// Whether a stub leaves the result alone.
fn is_plain(method: &LibraryMethod) -> bool {
    method.model.is_none_or(|model| {
        model.is_polymorphic && model.result.qualifiers.is_empty() && model.result.source.is_empty()
    })
}
