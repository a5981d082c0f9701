//! Calls of library code: what they are given, and which of it goes into type variables and sinks.

use super::annotated_call::{scan_call, stringified};
use super::entries::with_entries_apart;
use super::escapes::expose_callbacks;
use super::invocation::{Invocation, Operand, Style};
use super::library_effects::{apply_effects, note_deserialization, use_keyed_store, with_aliases};
use super::library_result::library_result;
use super::variables::bind_method_variables;
use super::{Assurance, Caller, call_result};
use crate::kind::Kinds;
use crate::lower::declarations::{
    Callee, Declarations, KNOWN, Traits, plain_slot, reads_objects, role_of,
};
use crate::lower::flow::{Bindings, Filter, Flows, Place, Put, Shape, Value};
use crate::model::{MethodModel, Role, ValueMarks, ValueModel};
use crate::operation::Operation;
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::{NodeId, NodeKind};
use smallvec::SmallVec;
use std::sync::LazyLock;
use tainttyper_java::Name;
use tainttyper_java::ir::{ExprId, Modifiers};
use tainttyper_java::types::{Type, TypeVariable};

static UNMODELLED: LazyLock<ValueModel> = LazyLock::new(ValueModel::default);

/// A library method, as far as it is known.
pub struct LibraryMethod<'m> {
    pub callee: Option<&'m Callee>,
    pub class: Name,
    pub name: Name,
    pub model: Option<&'m MethodModel>,
}

/// The receiver or an argument of a library call.
pub struct Input<'m> {
    pub operand: Operand,
    pub slot: SlotInfo,
    /// The parameter's type; that of one element where the arguments are gathered.
    pub ty: &'m Type,
    pub model: &'m ValueModel,
    pub is_element: bool,
    /// What the call can pass on from it.
    pub value: Value,
}

pub type Inputs<'m> = SmallVec<[Input<'m>; 4]>;

impl<'m> LibraryMethod<'m> {
    pub fn slot(&self, part: Part) -> SlotInfo {
        let member = self.callee.map_or(Slot::NO_MEMBER, |callee| callee.id.index);
        let severity = self.model.and_then(|model| model.value(part)?.severity);
        SlotInfo { severity, ..plain_slot(self.class, member, part, self.name) }
    }

    pub(super) fn role(&self, invocation: &Invocation) -> Option<Role> {
        match self.callee {
            Some(callee) => callee.role,
            None => role_of(self.model, "", &self.name, invocation.args.len()),
        }
    }

    pub(super) fn result_model(&self) -> &'m ValueModel {
        self.model.map_or(&UNMODELLED, |model| &model.result)
    }

    /// Whether nothing but the library default says what it does. A library that has built-in stubs was read
    /// for the methods that depart from that.
    fn is_guessed(&self, decls: &Declarations) -> bool {
        self.model.is_none()
            && !decls.library.describes(self.class)
            && !(self.callee.is_some() && decls.library.knows_package_of(self.class))
    }

    pub(super) fn is_constructor(&self) -> bool {
        self.name == "<init>"
    }
}

/// Whether the method may build objects of the caller's classes from data, as a deserializer does.
fn makes_objects(method: &LibraryMethod) -> bool {
    let model = method.result_model();
    !model.source.is_empty()
        || model.qualifier_over(&[]) == Some(Qualifier::Tainted)
        || reads_objects(&method.name)
        || method.callee.is_some_and(|callee| !callee.unfed.is_empty())
}

impl Input<'_> {
    pub(super) fn is_receiver(&self) -> bool {
        self.slot.slot.part == Part::Receiver
    }

    pub fn is(&self, marks: ValueMarks) -> bool {
        self.model.marks.intersects(marks)
    }
}

pub(super) fn library_call(
    caller: &mut dyn Caller,
    callee: &Callee,
    invocation: &Invocation,
) -> Shape {
    let (class, name, model) = (callee.id.class, callee.method().name, callee.model.as_deref());
    polymorphic_call(
        caller,
        &LibraryMethod { callee: Some(callee), class, name, model },
        invocation,
    )
}

pub(super) fn unresolved_call(
    caller: &mut dyn Caller,
    owner: Option<Name>,
    name: Name,
    invocation: &Invocation,
) -> Shape {
    let Declarations { library, classes, .. } = *caller.flows().decls();
    let class_of = |arg: &Operand| Some(arg.shape.class).filter(|class| !class.is_empty());
    let args: SmallVec<[_; 4]> = invocation.args.iter().map(class_of).collect();
    let found = owner.and_then(|owner| library.unresolved_method(classes, owner, name, &args));
    let result = found.as_ref().and_then(|found| found.result).map(Type::Class);
    let result = result.as_ref().filter(|_| *invocation.result == Type::Unknown);
    let (class, model) = (owner.unwrap_or(KNOWN.empty), found.as_ref().map(|found| &found.model));
    polymorphic_call(
        caller,
        &LibraryMethod { callee: None, class, name, model },
        &Invocation {
            result: result.unwrap_or(invocation.result),
            args: invocation.args.clone(),
            ..*invocation
        },
    )
}

fn polymorphic_call(
    caller: &mut dyn Caller,
    method: &LibraryMethod,
    invocation: &Invocation,
) -> Shape {
    let decls = caller.flows().decls();
    let keyed = with_entries_apart(caller, method, invocation);
    let invocation = keyed.as_ref().unwrap_or(invocation);
    let result_traits = decls.form(invocation.result).1;
    let mut inputs = inputs(caller, method, invocation, result_traits.contains(Traits::NUMBER));
    if let Some(Role::SetsHeader(name)) = method.role(invocation) {
        let first_argument = inputs.len() - invocation.args.len();
        rank_redirect(caller, inputs.get_mut(first_argument + name..).unwrap_or_default());
    }
    let flows = caller.flows();
    let is_selective = inputs.iter().any(|input| input.model.is_poly());
    let counted = || inputs.iter().filter(|input| !is_selective || input.model.is_poly());
    // An open node, since lambdas both read it and add to it.
    let poly = flows.open_join();
    let passes_objects = !result_traits.contains(Traits::FIXED)
        && (method.is_constructor()
            || !invocation.result.args().is_empty()
            || result_traits.intersects(Traits::ANNOTATED | Traits::OPAQUE | Traits::CONTAINER));
    let filter = if passes_objects { Filter::ALL } else { Filter::TEXT };
    counted().for_each(|input| flows.edge(input.value, poly, filter));

    let mut bindings = Bindings::new();
    if let Some(callee) = method.callee {
        bindings = receiver_bindings(flows, callee, invocation, poly);
        let source = method.result_model().source;
        let data = counted()
            .filter(|input| !input.operand.shape.is(Traits::HARMLESS) && !callee.unfed.is_empty());
        let unfed = data.fold(None, |all, input| flows.join(all, input.value));
        bind_method_variables(
            flows,
            callee,
            invocation,
            unfed.filter(|_| source.is_empty()),
            &mut bindings,
        );
        note_deserialization(flows, callee, invocation, &inputs);
    }
    for input in &inputs {
        supply(caller, invocation, input, &bindings, poly);
    }
    caller.may_throw();
    let flows = caller.flows();
    // Making an exception does not throw another.
    let is_exception = method.is_constructor() && decls.is_subclass(method.class, KNOWN.throwable);
    flows.call_may_throw(|_| Some(poly).filter(|_| !is_exception));
    for thrown in method.callee.iter().flat_map(|callee| &callee.method().throws) {
        // `orElseThrow(() -> new NotFound(name))`
        if let Some(&(_, exception)) =
            bindings.iter().find(|(variable, _)| *thrown == Type::Variable(*variable))
        {
            flows.raise(exception, invocation.pos);
        }
    }
    apply_effects(flows, method, invocation, &inputs);

    let from_sources = overrides_in_sources(caller, method, invocation);
    let loaded = use_keyed_store(caller, &inputs, invocation);
    let flows = caller.flows();
    let scanned = flows.either(Place::Value(from_sources), loaded.unwrap_or(Place::CLEAN));
    expose_callbacks(flows, method, &inputs);
    if *invocation.result == Type::Void {
        return Shape::null();
    }
    let mut passed = Some(poly);
    if method.is_guessed(decls) {
        let guess = Operation::Guess(flows.slot(method.slot(Part::Result)));
        passed = flows.through(passed, NodeKind::Object(guess), invocation.pos, Filter::ALL);
    }
    if method.model.is_some_and(|model| model.decodes) {
        passed = flows.through(passed, NodeKind::Decoded, invocation.pos, Filter::ALL);
    }
    if result_traits.contains(Traits::HARMLESS) && !result_traits.contains(Traits::NUMBER) {
        passed = flows.filtered(passed, Filter::HARMLESS);
    }
    let mut result = library_result(caller, method, invocation, &bindings, passed);
    let flows = caller.flows();
    if makes_objects(method) {
        // Which properties a mapper copies from another object is not known.
        let is_object = |it: &Input| !it.is_receiver() && it.operand.shape.is(Traits::ANNOTATED);
        let is_guess = method.is_guessed(decls) || inputs.iter().any(is_object);
        result = flows.map_places(result, &mut |flows, part| {
            let value = if part.can_be_filled() { flows.read(part.place) } else { None };
            let mut filled = flows.filled(value, part);
            if is_guess {
                let guess = Operation::Guess(flows.slot(method.slot(Part::Result)));
                filled = flows.operated(filled, guess, Filter::SCAN);
            }
            flows.either(part.place, Place::Value(filled))
        });
    }
    if scanned != Place::CLEAN {
        result = flows.map_places(result, &mut |flows, part| flows.either(part.place, scanned));
    }
    let result = with_aliases(flows, method, invocation, &inputs, result);
    let result = call_result(flows, result, method.slot(Part::Result), invocation);
    if method.callee.is_none_or(|callee| !callee.unfed.is_empty() || is_token(decls, callee)) {
        flows.pass_off(result, invocation.result, invocation.pos);
    }
    result
}

fn inputs<'m>(
    caller: &mut dyn Caller,
    method: &LibraryMethod<'m>,
    invocation: &Invocation,
    gives_number: bool,
) -> Inputs<'m> {
    let mut inputs = Inputs::new();
    if let Some(mut operand) = invocation.receiver.filter(|_| !method.is_constructor()) {
        let is_generic = method.callee.is_some_and(|callee| !callee.class.type_params.is_empty());
        if is_generic && operand.shape.is(Traits::ANNOTATED) {
            operand.shape = caller.flows().as_class(operand.shape, method.class);
        }
        let (slot, model) = (
            method.slot(Part::Receiver),
            method.model.map_or(&*UNMODELLED, |model| &model.receiver),
        );
        inputs.push(Input {
            operand,
            slot,
            ty: &Type::Unknown,
            model,
            is_element: false,
            value: None,
        });
    }
    let params = method.callee.map(|callee| &callee.method().params[..]);
    for (arg, &operand) in invocation.args.iter().enumerate() {
        let found = params.and_then(|params| invocation.param_of(arg, params.len()));
        let (index, is_element) = found.unwrap_or((arg, false));
        let param = params.and_then(|params| params.get(index));
        let ty = match param.map(|param| &param.ty.ty) {
            Some(Type::Array(component)) if is_element => component,
            ty => ty.unwrap_or(&Type::Unknown),
        };
        let param_name = param.map_or(KNOWN.empty, |param| param.name);
        let slot = SlotInfo { param_name, ..method.slot(Part::Param(index as u8)) };
        let model = method.model.and_then(|model| model.params.get(index)).unwrap_or(&UNMODELLED);
        inputs.push(Input { operand, slot, ty, model, is_element, value: None });
    }
    for input in inputs.iter_mut().filter(|input| !input.is(ValueMarks::IGNORED)) {
        let prints_elements = input.is_receiver()
            && method.name == "toString"
            && input.operand.shape.is(Traits::CONTAINER)
            && !input.operand.shape.is(Traits::ANNOTATED);
        input.value = if prints_elements {
            stringified(caller, input.operand.shape, input.operand.pos)
        } else {
            input_value(caller, input, gives_number)
        };
        // A stream or a listener may be an object of the sources, but the call does not hand that on.
        if let Some(class) = input.ty.class_name()
            && input.ty.args().is_empty()
            && !input.operand.shape.is_plain_text()
            && !caller
                .flows()
                .decls()
                .class_traits(class)
                .intersects(Traits::OPAQUE | Traits::CONTAINER)
        {
            input.value = caller.flows().filtered(input.value, Filter::TEXT);
        }
        // Besides printing an `Object`, the call may keep it.
        let flows = caller.flows();
        if input.operand.shape.is(Traits::OPAQUE) && input.ty.class_name() != Some(KNOWN.object) {
            // What comes out need not be of the class that went in.
            let (text, objects) =
                (flows.filtered(input.value, Filter::TEXT), flows.objects(input.value));
            input.value = flows.join(text, objects);
        } else if input.ty.class_name() == Some(KNOWN.object)
            && !flows.decls().class_traits(method.class).intersects(Traits::BUFFER | Traits::FIXED)
        {
            let objects = flows.objects_within(input.operand.shape);
            input.value = flows.join(input.value, objects);
        }
        if input.model.is_guess() {
            let guess = Operation::Guess(flows.slot(input.slot));
            input.value = flows.operated(input.value, guess, Filter::ALL);
        }
    }
    inputs
}

/// A `Location` header is a redirect, and does more than echo to the sender.
fn rank_redirect(caller: &mut dyn Caller, header: &mut [Input]) {
    let [name, value, ..] = header else { return };
    let name = name.operand.expr().and_then(|name| caller.attribute_name(name));
    if name.is_some_and(|name| name.eq_ignore_ascii_case("Location"))
        && !value.operand.expr().is_some_and(|address| caller.fixes_host(address))
    {
        value.slot.severity.get_or_insert(Severity::High);
    }
}

fn input_value(caller: &mut dyn Caller, input: &Input, gives_number: bool) -> Value {
    let mut shape = input.operand.shape;
    if let Type::Parameterized(ty) = input.ty
        && shape.is(Traits::ANNOTATED)
    {
        shape = caller.flows().as_class(shape, ty.class);
    }
    if gives_number || input.is(ValueMarks::CHARS) {
        caller.flows().contents(shape)
    } else if input.ty.class_name() == Some(KNOWN.object) {
        stringified(caller, shape, input.operand.pos)
    } else {
        caller.flows().text(shape)
    }
}

fn is_token(decls: &Declarations, callee: &Callee) -> bool {
    decls.class_traits(callee.id.class).contains(Traits::TYPE_TOKEN)
}

fn receiver_bindings(
    flows: &mut Flows,
    callee: &Callee,
    invocation: &Invocation,
    poly: NodeId,
) -> Bindings {
    let Some(receiver) = invocation.receiver else { return Bindings::new() };
    let mut bindings = flows.member_bindings(receiver.shape, &callee.class);
    if bindings.is_empty() {
        return bindings;
    }
    let is_unchanged = invocation.style != Style::New
        && (receiver.shape.is(Traits::IMMUTABLE)
            || callee.model.as_ref().is_some_and(|model| model.is_pure));
    let is_token = is_token(flows.decls(), callee);
    let is_copied = |shape: &Shape| receiver.shape.is(Traits::IMMUTABLE) && shape.is(Traits::FIXED);
    for (variable, shape) in &mut bindings {
        let mut params = callee.method().params.iter();
        if is_token {
            // `type.cast(value)`: the variable names a type and holds nothing.
            *shape = Shape::opaque(flows.cell(Some(poly)));
        } else if is_unchanged
            && (is_copied(shape)
                || params.any(|param| supplies(flows.decls(), &param.ty.ty, *variable)))
        {
            // `orElse(value)` may return the value, but does not store it, and `toList()` is a new list.
            let held = flows.read(shape.place);
            *shape = shape.at(flows.cell(held));
        }
    }
    bindings
}

/// Whether a parameter of this type can bring in a value of the variable, rather than only be given one.
fn supplies(decls: &Declarations, ty: &Type, variable: TypeVariable) -> bool {
    match ty {
        Type::Super(_) => false,
        Type::Parameterized(ty) => ty.args.iter().any(|arg| supplies(decls, arg, variable)),
        _ => decls.mentions(ty, &|other| other == variable),
    }
}

/// Gives an input to the method's type variables and sinks.
fn supply(
    caller: &mut dyn Caller,
    invocation: &Invocation,
    input: &Input,
    bindings: &Bindings,
    poly: NodeId,
) {
    let operand = &input.operand;
    if let Some(function) = operand.function {
        return supply_function(caller, function, input, bindings, poly);
    }
    let flows = caller.flows();
    if !bindings.is_empty() && flows.decls().mentions(input.ty, &|_| true) {
        let target = flows.build(input.ty, bindings, &mut |_, _, shape| shape);
        let site = flows.site(operand.pos, operand.rule);
        if input.is(ValueMarks::ALIASED | ValueMarks::CHANGED) {
            flows.flow(operand.shape, target, site);
        } else {
            flows.flow_copying(operand.shape, target, site);
        }
    }
    for (path, qualifier) in &input.model.qualifiers {
        if qualifier.safe_for().is_empty() {
            continue;
        }
        let path = if input.is_element { path.strip_prefix(&[0]).unwrap_or(path) } else { path };
        let value = match path {
            [] => input_value(caller, input, false),
            _ => {
                let flows = caller.flows();
                let part = part_at(flows, operand.shape, input.ty, path);
                if input.is(ValueMarks::CHARS) { flows.contents(part) } else { flows.text(part) }
            }
        };
        let (mut slot, demanded) = (input.slot, qualifier.safe_for());
        let is_headers = demanded == Kinds::HEADER && !operand.shape.is(Traits::FIXED);
        if is_headers && operand.expr().is_some_and(|headers| caller.holds_location(headers)) {
            slot.severity.get_or_insert(Severity::High);
        }
        let chooses_classes = (Kinds::DESERIALIZATION | Kinds::CODE).contains(demanded);
        let call = invocation.expr().filter(|_| chooses_classes && value.is_some());
        let assurance = call.map_or(Assurance::None, |call| caller.is_restricted(call));
        let flows = caller.flows();
        let sink = assurance.sink(flows, slot, Qualifier::Untainted(demanded), operand.pos);
        let site = flows.site(operand.pos, operand.rule);
        flows.write_node(sink, Put::new(value, site));
    }
}

fn part_at(flows: &mut Flows, shape: Shape, ty: &Type, path: &[u8]) -> Shape {
    let Some((&step, rest)) = path.split_first() else { return shape };
    let (class, _, args) = flows.decls().form(ty);
    let view = if class.is_empty() { shape } else { flows.as_class(shape, class) };
    if step >= view.arity {
        return view;
    }
    part_at(
        flows,
        flows.arg(view, step.into()),
        args.get(usize::from(step)).unwrap_or(&Type::Unknown),
        rest,
    )
}

/// Where no type variable says otherwise, a lambda is given what the call is, and adds to its result.
fn supply_function(
    caller: &mut dyn Caller,
    function: ExprId,
    input: &Input,
    bindings: &Bindings,
    poly: NodeId,
) {
    let (flows, pos) = (caller.flows(), input.operand.pos);
    let shared = flows.port(Some(poly), poly, Filter::ALL);
    let target = flows.build(input.ty, bindings, &mut |flows, position, shape| {
        let mut place = if position.is_bound { shape.place } else { shared };
        if let Some(qualifier @ Qualifier::Untainted(_)) = input.model.qualifier_over(position.path)
        {
            let sink = flows.sink(input.slot, qualifier, pos);
            let sink = flows.port(None, sink, Filter::ALL);
            place = flows.either(place, sink);
        }
        shape.at(place)
    });
    let site = flows.site(pos, input.operand.rule);
    caller.function_into(function, target, site, !matches!(input.ty, Type::Variable(_)));
}

/// What `scan` gets from code in the sources that the call may run.
fn overrides_in_sources(
    caller: &mut dyn Caller,
    method: &LibraryMethod,
    invocation: &Invocation,
) -> Value {
    let callee = method.callee?;
    let decls = caller.flows().decls();
    if decls.is_annotated(method.class) {
        // A stub replaces what the method returns, but not the sinks in its body.
        let returned = scan_call(caller, callee, invocation);
        return returned.filter(|_| !decls.library.describes(method.class));
    }
    let receiver = invocation.receiver?.shape;
    // Every list would be taken for every list class of the sources.
    let is_telling = callee.method().modifiers.contains(Modifiers::ABSTRACT)
        && !receiver.is(Traits::CONTAINER | Traits::OPAQUE | Traits::IMMUTABLE)
        && !matches!(method.name.as_str(), "equals" | "hashCode" | "toString");
    let may_be_overridden = invocation.style == Style::Virtual && callee.can_be_overridden();
    if may_be_overridden && (is_telling || receiver.is(Traits::ANNOTATED)) {
        let mut invocation = Invocation { args: invocation.args.clone(), ..*invocation };
        // Of all the writers and streams that there are, few are of a class of the sources.
        if receiver.is(Traits::BUFFER) && !receiver.is(Traits::ANNOTATED) {
            let flows = caller.flows();
            let guess = Operation::Guess(flows.slot(method.slot(Part::Receiver)));
            for arg in invocation.args.iter_mut().filter(|arg| arg.function.is_none()) {
                arg.shape = flows.map_places(arg.shape, &mut |flows, part| {
                    flows.viewed(part.place, guess, None)
                });
            }
        }
        let returned = scan_call(caller, callee, &invocation);
        let safe =
            method.result_model().qualifier_over(&[]).map(Qualifier::safe_for).unwrap_or_default();
        return caller.flows().filtered(returned, Filter::of(!safe));
    }
    None
}
