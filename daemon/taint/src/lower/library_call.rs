//! Calls of library code: what they are given, and which of it goes into type variables and sinks.

use super::Lowerer;
use super::call::{Invocation, Operand, Style};
use super::callee::Callee;
use super::file::{KNOWN, Traits};
use super::graph::{Filter, Value};
use super::heap::{Place, Put};
use super::library_effects::reads_objects;
use super::shape::{Bindings, Shape};
use super::slots::plain_slot;
use crate::model::{MethodModel, ValueMarks, ValueModel};
use crate::qualifier::Qualifier;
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
        plain_slot(
            self.class,
            self.callee.map_or(Slot::NO_MEMBER, |callee| callee.id.index),
            part,
            self.name,
        )
    }

    pub fn result_model(&self) -> &'m ValueModel {
        self.model.map_or(&UNMODELLED, |model| &model.result)
    }

    pub fn is_constructor(&self) -> bool {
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
    pub fn is_receiver(&self) -> bool {
        self.slot.slot.part == Part::Receiver
    }

    pub fn is(&self, marks: ValueMarks) -> bool {
        self.model.marks.intersects(marks)
    }
}

impl Lowerer<'_, '_> {
    pub fn library_call(&mut self, callee: &Callee, invocation: &Invocation) -> Shape {
        let (class, name, model) = (callee.id.class, callee.method().name, callee.model.as_deref());
        self.polymorphic_call(
            &LibraryMethod { callee: Some(callee), class, name, model },
            invocation,
        )
    }

    pub fn unresolved_call(
        &mut self,
        owner: Option<Name>,
        name: Name,
        invocation: &Invocation,
    ) -> Shape {
        let (library, classes) = (self.file.library, self.file.classes);
        let class_of = |arg: &Operand| Some(arg.shape.class).filter(|class| !class.is_empty());
        let args: SmallVec<[_; 4]> = invocation.args.iter().map(class_of).collect();
        let found = owner.and_then(|owner| library.unresolved_method(classes, owner, name, &args));
        let result = found.as_ref().and_then(|found| found.result).map(Type::Class);
        let result = result.as_ref().filter(|_| *invocation.result == Type::Unknown);
        let (class, model) =
            (owner.unwrap_or(KNOWN.empty), found.as_ref().map(|found| &found.model));
        self.polymorphic_call(
            &LibraryMethod { callee: None, class, name, model },
            &Invocation {
                result: result.unwrap_or(invocation.result),
                args: invocation.args.clone(),
                ..*invocation
            },
        )
    }

    fn polymorphic_call(&mut self, method: &LibraryMethod, invocation: &Invocation) -> Shape {
        let result_traits = self.file.form(invocation.result).1;
        let inputs = self.inputs(method, invocation, result_traits.contains(Traits::NUMBER));
        let is_selective = inputs.iter().any(|input| input.model.is_poly());
        let counted = || inputs.iter().filter(|input| !is_selective || input.model.is_poly());
        // An open node, since lambdas both read it and add to it.
        let poly = self.graph.open_join();
        let filter = if result_traits.contains(Traits::FIXED) { Filter::TEXT } else { Filter::ALL };
        counted().for_each(|input| self.graph.edge(input.value, poly, filter));

        let mut bindings = Bindings::new();
        if let Some(callee) = method.callee {
            bindings = self.receiver_bindings(callee, invocation, poly);
            let source = method.result_model().source;
            let data = counted().filter(|input| {
                !input.operand.shape.is(Traits::HARMLESS) && !callee.unfed.is_empty()
            });
            let unfed = data.fold(None, |all, input| self.graph.join(all, input.value));
            self.bind_method_variables(
                callee,
                invocation,
                unfed.filter(|_| source.is_empty()),
                &mut bindings,
            );
            self.note_deserialization(callee, invocation, &inputs);
        }
        for input in &inputs {
            self.supply(input, &bindings, poly);
        }
        // Making an exception does not throw another.
        let is_exception =
            method.is_constructor() && self.file.is_subclass(method.class, KNOWN.throwable);
        self.call_may_throw(|_| Some(poly).filter(|_| !is_exception));
        for thrown in method.callee.iter().flat_map(|callee| &callee.method().throws) {
            // `orElseThrow(() -> new NotFound(name))`
            if let Some(&(_, exception)) =
                bindings.iter().find(|(variable, _)| *thrown == Type::Variable(*variable))
            {
                self.raise(exception, invocation.pos);
            }
        }
        self.apply_effects(method, invocation, &inputs);

        let from_sources = self.overrides_in_sources(method, invocation);
        let loaded = self.use_keyed_store(&inputs, invocation);
        let scanned = self.graph.join(from_sources, loaded);
        if *invocation.result == Type::Void {
            return Shape::null();
        }
        let mut passed = Some(poly);
        if method.model.is_some_and(|model| model.decodes) {
            passed = self.graph.through(passed, NodeKind::Decoded, invocation.pos, Filter::ALL);
        }
        if result_traits.contains(Traits::HARMLESS) && !result_traits.contains(Traits::NUMBER) {
            passed = self.graph.filtered(passed, Filter::HARMLESS);
        }
        let mut result = self.library_result(method, invocation, &bindings, passed);
        if makes_objects(method) {
            result = self.map_places(result, &mut |this, part| {
                let value = if part.can_be_filled() { this.read(part.place) } else { None };
                let filled = this.graph.filled(value);
                this.either(part.place, Place::Value(filled))
            });
        }
        if scanned.is_some() {
            result = self.map_places(result, &mut |this, part| {
                this.either(part.place, Place::Value(scanned))
            });
        }
        let result = self.with_aliases(method, invocation, &inputs, result);
        let result = self.call_result(result, method.slot(Part::Result), invocation);
        if method.callee.is_none_or(|callee| !callee.unfed.is_empty() || self.is_token(callee)) {
            self.pass_off(result, invocation.result, invocation.pos);
        }
        result
    }

    fn inputs<'m>(
        &mut self,
        method: &LibraryMethod<'m>,
        invocation: &Invocation,
        gives_number: bool,
    ) -> Inputs<'m> {
        let mut inputs = Inputs::new();
        if let Some(mut operand) = invocation.receiver.filter(|_| !method.is_constructor()) {
            let is_generic =
                method.callee.is_some_and(|callee| !callee.class.type_params.is_empty());
            if is_generic && operand.shape.is(Traits::ANNOTATED) {
                operand.shape = self.as_class(operand.shape, method.class);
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
            let model =
                method.model.and_then(|model| model.params.get(index)).unwrap_or(&UNMODELLED);
            inputs.push(Input { operand, slot, ty, model, is_element, value: None });
        }
        for input in inputs.iter_mut().filter(|input| !input.is(ValueMarks::IGNORED)) {
            let prints_elements = input.is_receiver()
                && method.name == "toString"
                && input.operand.shape.is(Traits::CONTAINER)
                && !input.operand.shape.is(Traits::ANNOTATED);
            input.value = if prints_elements {
                self.stringified(input.operand.shape, input.operand.pos)
            } else {
                self.input_value(input, gives_number)
            };
        }
        inputs
    }

    fn input_value(&mut self, input: &Input, gives_number: bool) -> Value {
        let mut shape = input.operand.shape;
        if let Type::Parameterized(ty) = input.ty
            && shape.is(Traits::ANNOTATED)
        {
            shape = self.as_class(shape, ty.class);
        }
        if gives_number || input.is(ValueMarks::CHARS) {
            self.contents(shape)
        } else if input.ty.class_name() == Some(KNOWN.object) {
            self.stringified(shape, input.operand.pos)
        } else {
            self.text(shape)
        }
    }

    fn is_token(&mut self, callee: &Callee) -> bool {
        self.file.class_traits(callee.id.class).contains(Traits::TYPE_TOKEN)
    }

    fn receiver_bindings(
        &mut self,
        callee: &Callee,
        invocation: &Invocation,
        poly: NodeId,
    ) -> Bindings {
        let Some(receiver) = invocation.receiver else { return Bindings::new() };
        let mut bindings = self.member_bindings(receiver.shape, &callee.class);
        if bindings.is_empty() {
            return bindings;
        }
        let is_unchanged = invocation.style != Style::New
            && (receiver.shape.is(Traits::IMMUTABLE)
                || callee.model.as_ref().is_some_and(|model| model.is_pure));
        let is_token = self.is_token(callee);
        let is_copied =
            |shape: &Shape| receiver.shape.is(Traits::IMMUTABLE) && shape.is(Traits::FIXED);
        for (variable, shape) in &mut bindings {
            let mut params = callee.method().params.iter();
            if is_token {
                // `type.cast(value)`: the variable names a type and holds nothing.
                *shape = Shape::opaque(self.heap.cell(Some(poly)));
            } else if is_unchanged
                && (is_copied(shape) || params.any(|param| self.supplies(&param.ty.ty, *variable)))
            {
                // `orElse(value)` may return the value, but does not store it, and `toList()` is a new list.
                let held = self.read(shape.place);
                *shape = shape.at(self.heap.cell(held));
            }
        }
        bindings
    }

    /// Whether a parameter of this type can bring in a value of the variable, rather than only be given one.
    fn supplies(&mut self, ty: &Type, variable: TypeVariable) -> bool {
        match ty {
            Type::Super(_) => false,
            Type::Parameterized(ty) => ty.args.iter().any(|arg| self.supplies(arg, variable)),
            _ => self.file.mentions(ty, &|other| other == variable),
        }
    }

    /// Gives an input to the method's type variables and sinks.
    fn supply(&mut self, input: &Input, bindings: &Bindings, poly: NodeId) {
        let operand = &input.operand;
        if let Some(function) = operand.function {
            return self.supply_function(function, input, bindings, poly);
        }
        if !bindings.is_empty() && self.file.mentions(input.ty, &|_| true) {
            let target = self.build(input.ty, bindings, &mut |_, _, shape| shape);
            let site = self.site(operand.pos, operand.rule);
            if input.is(ValueMarks::ALIASED | ValueMarks::CHANGED) {
                self.flow(operand.shape, target, site);
            } else {
                self.flow_copying(operand.shape, target, site);
            }
        }
        for (path, qualifier) in &input.model.qualifiers {
            if qualifier.safe_for().is_empty() {
                continue;
            }
            let path =
                if input.is_element { path.strip_prefix(&[0]).unwrap_or(path) } else { path };
            let value = match path {
                [] => self.input_value(input, false),
                _ => {
                    let part = self.part_at(operand.shape, input.ty, path);
                    if input.is(ValueMarks::CHARS) { self.contents(part) } else { self.text(part) }
                }
            };
            let sink =
                self.sink(input.slot, Qualifier::Untainted(qualifier.safe_for()), operand.pos);
            let site = self.site(operand.pos, operand.rule);
            self.write_node(sink, Put::new(value, site));
        }
    }

    fn part_at(&mut self, shape: Shape, ty: &Type, path: &[u8]) -> Shape {
        let Some((&step, rest)) = path.split_first() else { return shape };
        let (class, _, args) = self.file.form(ty);
        let view = if class.is_empty() { shape } else { self.as_class(shape, class) };
        if step >= view.arity {
            return view;
        }
        self.part_at(
            self.arg(view, step.into()),
            args.get(usize::from(step)).unwrap_or(&Type::Unknown),
            rest,
        )
    }

    /// Where no type variable says otherwise, a lambda is given what the call is, and adds to its result.
    fn supply_function(
        &mut self,
        function: ExprId,
        input: &Input,
        bindings: &Bindings,
        poly: NodeId,
    ) {
        let pos = input.operand.pos;
        let shared = self.heap.port(Some(poly), poly, Filter::ALL);
        let target = self.build(input.ty, bindings, &mut |this, position, shape| {
            let mut place = if position.is_bound { shape.place } else { shared };
            if let Some(qualifier @ Qualifier::Untainted(_)) =
                input.model.qualifier_over(position.path)
            {
                let sink = this.sink(input.slot, qualifier, pos);
                let sink = this.heap.port(None, sink, Filter::ALL);
                place = this.either(place, sink);
            }
            shape.at(place)
        });
        let site = self.site(pos, input.operand.rule);
        self.function_into(function, target, site, !matches!(input.ty, Type::Variable(_)));
    }

    /// What `scan` gets from code in the sources that the call may run.
    fn overrides_in_sources(&mut self, method: &LibraryMethod, invocation: &Invocation) -> Value {
        let callee = method.callee?;
        if self.file.is_annotated(method.class) {
            // A stub replaces what the method returns, but not the sinks in its body.
            let returned = self.scan_call(callee, invocation);
            return returned.filter(|_| !self.file.library.describes(method.class));
        }
        let receiver = invocation.receiver?.shape;
        // Every list would be taken for every list class of the sources.
        let is_telling = callee.method().modifiers.contains(Modifiers::ABSTRACT)
            && !receiver.is(Traits::CONTAINER | Traits::OPAQUE | Traits::IMMUTABLE)
            && !matches!(method.name.as_str(), "equals" | "hashCode" | "toString");
        let may_be_overridden = invocation.style == Style::Virtual && callee.can_be_overridden();
        if may_be_overridden && (is_telling || receiver.is(Traits::ANNOTATED)) {
            let returned = self.scan_call(callee, invocation);
            let safe = method
                .result_model()
                .qualifier_over(&[])
                .map(Qualifier::safe_for)
                .unwrap_or_default();
            return self.graph.filtered(returned, Filter::of(!safe));
        }
        None
    }
}
