//! The result of a library call: the polymorphic default, as type variables and stubs amend it.

use super::invocation::Invocation;
use super::library_call::LibraryMethod;
use super::{Assurance, Caller, Locality};
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::{KNOWN, Position, Traits};
use crate::lower::flow::{Bindings, Filter, Flows, Place, Put, Shape, Value};
use crate::model::Role;
use crate::qualifier::Qualifier;
use crate::slot::{Part, SlotInfo};
use crate::summary::Rule;
use tainttyper_java::types::Type;

/// A library call, with what the code around it shows.
struct ResultOf<'c> {
    method: &'c LibraryMethod<'c>,
    invocation: &'c Invocation<'c>,
    /// `getResource(name).openStream()` reads a part of the program, and no input.
    locality: Locality,
}

pub(super) fn library_result(
    caller: &mut dyn Caller,
    method: &LibraryMethod,
    invocation: &Invocation,
    bindings: &Bindings,
    passed: Value,
) -> Shape {
    let call = &ResultOf { method, invocation, locality: locality(caller, method, invocation) };
    // Bytes that the code has declared to be no page cannot hold a script.
    let is_response_bytes = method.role(invocation) == Some(Role::ResponseBytes);
    let is_download = is_response_bytes && caller.is_download();
    let decls = caller.flows().decls();
    let is_writer =
        || invocation.result.class_name().is_some_and(|it| decls.is_subclass(it, KNOWN.writer));
    let is_body = method.result_model().qualifier_over(&[])
        == Some(Qualifier::Untainted(Kinds::XSS))
        && (is_response_bytes || is_writer());
    let body = invocation.expr().filter(|_| is_body);
    let is_no_page = body.map_or(Assurance::None, |body| caller.is_no_page(body));
    let flows = caller.flows();
    if let Some(object) = invocation.receiver.filter(|_| method.is_constructor()) {
        return library_object(flows, call, object.shape, passed);
    }
    if let Some(array) = copied_to_array(flows, method, invocation) {
        return array;
    }
    let declared = method.callee.map(|callee| &callee.method().result.ty);
    let generic = declared.filter(|declared| flows.decls().mentions(declared, &|_| true));
    let ty = generic.unwrap_or(invocation.result);
    // What goes into a `Function<String, String>` or a `Collector` of a library comes out of it.
    let is_function = generic.is_none()
        && !ty.args().is_empty()
        && method.result_model().qualifiers.is_empty()
        && !flows.decls().form(ty).1.intersects(Traits::CONTAINER | Traits::FIXED);
    let mut shared = None;
    flows.build(
        ty,
        if generic.is_some() { bindings } else { &[] },
        &mut |flows, position, shape| {
            if position.is_bound {
                return modelled_binding(flows, call, position, shape, passed);
            }
            let holds_nothing =
                generic.is_some() && position.path.is_empty() && shape.is(Traits::CONTAINER);
            let value = modelled(flows, call, position.path, passed.filter(|_| !holds_nothing));
            let is_written_here =
                method.result_model().qualifiers.iter().any(|(path, _)| **path == *position.path);

            let binds_writes = is_written_here
                && !is_download
                && (shape.is(Traits::BUFFER)
                    || (!position.path.is_empty() && !matches!(ty, Type::Array(_))));
            match method.result_model().qualifier_over(position.path) {
                Some(qualifier @ Qualifier::Untainted(_)) if binds_writes => {
                    let slot = SlotInfo { is_response_bytes, ..method.slot(Part::Result) };
                    let sink = is_no_page.sink(flows, slot, qualifier, invocation.pos);
                    shape.at(flows.cell_for(value, Some(sink), Filter::of(!qualifier.safe_for())))
                }
                _ if is_function => shape.at(*shared.get_or_insert_with(|| flows.cell(value))),
                _ => flows.placed(position, shape, value),
            }
        },
    )
}

/// Where a source reads from, as far as the addresses that it is given tell.
fn locality(caller: &mut dyn Caller, method: &LibraryMethod, invocation: &Invocation) -> Locality {
    if method.result_model().source.is_empty() {
        return Locality::Anywhere;
    }
    let decls = caller.flows().decls();
    let operands = invocation.receiver.iter().chain(&invocation.args);
    let addresses = operands.filter(|operand| decls.is_address(operand.shape.class));
    let localities =
        addresses.map(|it| it.expr().map_or(Locality::Anywhere, |it| caller.locality(it)));
    localities.max().unwrap_or(Locality::Anywhere)
}

fn library_object(flows: &mut Flows, call: &ResultOf, object: Shape, passed: Value) -> Shape {
    let ResultOf { method, invocation, .. } = call;
    let value = modelled(flows, call, &[], passed);
    let put = Put::new(value, flows.site(invocation.pos, Rule::Argument));
    let state = flows.library_fields(object);
    flows.write(state, put);
    if method.callee.is_none() || !method.result_model().source.is_empty() {
        flows.write_everywhere(object, put);
    }
    object
}

/// The taint at one position of the result, given what the polymorphic default would put there.
fn modelled(flows: &mut Flows, call: &ResultOf, path: &[u8], passed: Value) -> Value {
    let ResultOf { method, invocation, .. } = call;
    let (model, slot, pos) = (method.result_model(), method.slot(Part::Result), invocation.pos);
    let written = model.qualifier_over(path);
    let is_default = method.model.is_none_or(|model| model.is_polymorphic)
        && !flows.decls().options.no_library_default;
    // What is read from a place is not the name of that place.
    let carried = passed.filter(|_| model.is_poly());
    let value = match written {
        Some(Qualifier::Tainted) => flows.source(slot, SourceGroups::empty(), pos),
        _ if call.locality == Locality::OwnResource => carried,
        _ if call.locality == Locality::File => {
            let source = flows.source(SlotInfo { severity: None, ..slot }, SourceGroups::FILE, pos);
            flows.join(source, carried)
        }
        _ if !model.source.is_empty() => {
            let source = flows.source(slot, model.source, pos);
            flows.join(source, carried)
        }
        None if !is_default && !method.is_constructor() => {
            let unknown = flows.unknown(slot, pos);
            flows.join(passed, unknown)
        }
        _ => passed,
    };
    flows.filtered(value, Filter::of(!written.map(Qualifier::safe_for).unwrap_or_default()))
}

/// A type variable in the result follows its binding, with what a stub adds or removes.
fn modelled_binding(
    flows: &mut Flows,
    call: &ResultOf,
    position: &Position,
    binding: Shape,
    passed: Value,
) -> Shape {
    let model = call.method.result_model();
    let written = model.qualifier_over(position.path);
    if written.is_none() && model.source.is_empty() {
        return binding;
    }
    let added = modelled(flows, call, position.path, passed.filter(|_| model.is_poly()));
    let safe = written.map(Qualifier::safe_for).unwrap_or_default();
    flows.map_places(binding, &mut |flows, part| {
        if safe.is_empty() {
            return flows.either(part.place, Place::Value(added));
        }
        let held = flows.read(part.place);
        let held = flows.filtered(held, Filter::of(!safe));
        let value = flows.join(held, added);
        flows.cell(value)
    })
}

/// `toArray` gives the collection's elements, whatever array it is handed (the paper's section 4.2).
fn copied_to_array(
    flows: &mut Flows,
    method: &LibraryMethod,
    invocation: &Invocation,
) -> Option<Shape> {
    let collection =
        invocation.receiver.filter(|receiver| receiver.shape.is(Traits::CONTAINER))?.shape;
    if method.name != "toArray" || method.callee.is_none() {
        return None;
    }
    let collection = flows.as_class(collection, method.class);
    let keeps_numbers = matches!(invocation.result, Type::Array(component) if flows.decls().form(component).1.contains(Traits::NUMBER));
    let mut elements =
        if keeps_numbers { flows.contents(collection) } else { flows.text(collection) };
    if let [array] = &invocation.args[..] {
        let put = Put::new(elements, flows.site(array.pos, array.rule));
        flows.write_everywhere(array.shape, put);
    }
    if flows.decls().options.no_untainted_defaults {
        let unknown = flows.unknown(method.slot(Part::Result), invocation.pos);
        elements = flows.join(elements, unknown);
    }
    let array = flows.fresh(invocation.result, elements);
    Some(array.at(flows.cell(None)))
}
