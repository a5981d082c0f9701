//! The result of a library call: the polymorphic default, as type variables and stubs amend it.

use super::Lowerer;
use super::call::Invocation;
use super::file::Traits;
use super::graph::{Filter, Value};
use super::heap::{Place, Put};
use super::library_call::LibraryMethod;
use super::shape::{Bindings, Position, Shape};
use crate::kind::SourceGroups;
use crate::qualifier::Qualifier;
use crate::slot::Part;
use crate::summary::Rule;
use tainttyper_java::ir::Expr;
use tainttyper_java::types::Type;

impl Lowerer<'_, '_> {
    pub fn library_result(
        &mut self,
        method: &LibraryMethod,
        invocation: &Invocation,
        bindings: &Bindings,
        passed: Value,
    ) -> Shape {
        if let Some(object) = invocation.receiver.filter(|_| method.is_constructor()) {
            return self.library_object(method, invocation, object.shape, passed);
        }
        if let Some(array) = self.copied_to_array(method, invocation) {
            return array;
        }
        let declared = method.callee.map(|callee| &callee.method().result.ty);
        let generic = declared.filter(|declared| self.file.mentions(declared, &|_| true));
        let ty = generic.unwrap_or(invocation.result);
        // What goes into a `Function<String, String>` or a `Collector` of a library comes out of it.
        let is_function = generic.is_none()
            && !ty.args().is_empty()
            && method.result_model().qualifiers.is_empty()
            && !self.file.form(ty).1.intersects(Traits::CONTAINER | Traits::FIXED);
        let mut shared = None;
        self.build(
            ty,
            if generic.is_some() { bindings } else { &[] },
            &mut |this, position, shape| {
                if position.is_bound {
                    return this.modelled_binding(method, invocation, position, shape, passed);
                }
                let holds_nothing =
                    generic.is_some() && position.path.is_empty() && shape.is(Traits::CONTAINER);
                let value = this.modelled(
                    method,
                    invocation,
                    position.path,
                    passed.filter(|_| !holds_nothing),
                );
                let is_written_here = method
                    .result_model()
                    .qualifiers
                    .iter()
                    .any(|(path, _)| **path == *position.path);
                // Bytes that the code has declared to be no page cannot hold a script.
                let is_download =
                    this.is_download == Some(true) && method.name == "getOutputStream";
                let binds_writes = is_written_here
                    && !is_download
                    && (shape.is(Traits::BUFFER)
                        || (!position.path.is_empty() && !matches!(ty, Type::Array(_))));
                match method.result_model().qualifier_over(position.path) {
                    Some(qualifier @ Qualifier::Untainted(_)) if binds_writes => {
                        let sink = this.sink(method.slot(Part::Result), qualifier, invocation.pos);
                        shape.at(this.heap.cell_for(
                            value,
                            Some(sink),
                            Filter::of(!qualifier.safe_for()),
                        ))
                    }
                    _ if is_function => {
                        shape.at(*shared.get_or_insert_with(|| this.heap.cell(value)))
                    }
                    _ => this.placed(position, shape, value),
                }
            },
        )
    }

    fn library_object(
        &mut self,
        method: &LibraryMethod,
        invocation: &Invocation,
        object: Shape,
        passed: Value,
    ) -> Shape {
        let value = self.modelled(method, invocation, &[], passed);
        let put = Put::new(value, self.site(invocation.pos, Rule::Argument));
        let state = self.library_fields(object);
        self.write(state, put);
        if method.callee.is_none() || !method.result_model().source.is_empty() {
            self.write_everywhere(object, put);
        }
        object
    }

    /// The taint at one position of the result, given what the polymorphic default would put there.
    fn modelled(
        &mut self,
        method: &LibraryMethod,
        invocation: &Invocation,
        path: &[u8],
        passed: Value,
    ) -> Value {
        let (model, slot, pos) = (method.result_model(), method.slot(Part::Result), invocation.pos);
        let written = model.qualifier_over(path);
        let is_default = method.model.is_none_or(|model| model.is_polymorphic)
            && !self.file.options.no_library_default;
        let value = match written {
            Some(Qualifier::Tainted) => self.source(slot, SourceGroups::empty(), pos),
            _ if !model.source.is_empty() && self.reads_own_resource(invocation) => passed,
            _ if !model.source.is_empty() => {
                let source = self.source(slot, model.source, pos);
                self.graph.join(source, passed.filter(|_| model.is_poly()))
            }
            None if !is_default && !method.is_constructor() => {
                let unknown = self.unknown(slot, pos);
                self.graph.join(passed, unknown)
            }
            _ => passed,
        };
        self.graph
            .filtered(value, Filter::of(!written.map(Qualifier::safe_for).unwrap_or_default()))
    }

    /// `getResource(name).openStream()` reads a part of the program, and no input.
    fn reads_own_resource(&self, invocation: &Invocation) -> bool {
        let receiver =
            invocation.receiver.filter(|receiver| receiver.shape.class == "java.net.URL");
        let Some(url) = receiver.and_then(|receiver| receiver.expr()) else { return false };
        matches!(self.syntax(self.definition(url).unwrap_or(url)), Expr::Call(call) if call.name.ends_with("Resource"))
    }

    /// A type variable in the result follows its binding, with what a stub adds or removes.
    fn modelled_binding(
        &mut self,
        method: &LibraryMethod,
        invocation: &Invocation,
        position: &Position,
        binding: Shape,
        passed: Value,
    ) -> Shape {
        let model = method.result_model();
        let written = model.qualifier_over(position.path);
        if written.is_none() && model.source.is_empty() {
            return binding;
        }
        let added =
            self.modelled(method, invocation, position.path, passed.filter(|_| model.is_poly()));
        let safe = written.map(Qualifier::safe_for).unwrap_or_default();
        self.map_places(binding, &mut |this, part| {
            if safe.is_empty() {
                return this.either(part.place, Place::Value(added));
            }
            let held = this.read(part.place);
            let held = this.graph.filtered(held, Filter::of(!safe));
            let value = this.graph.join(held, added);
            this.heap.cell(value)
        })
    }

    /// `toArray` gives the collection's elements, whatever array it is handed (the paper's section 4.2).
    fn copied_to_array(
        &mut self,
        method: &LibraryMethod,
        invocation: &Invocation,
    ) -> Option<Shape> {
        let collection =
            invocation.receiver.filter(|receiver| receiver.shape.is(Traits::CONTAINER))?.shape;
        if method.name != "toArray" || method.callee.is_none() {
            return None;
        }
        let collection = self.as_class(collection, method.class);
        let keeps_numbers = matches!(invocation.result, Type::Array(component) if self.file.form(component).1.contains(Traits::NUMBER));
        let mut elements =
            if keeps_numbers { self.contents(collection) } else { self.text(collection) };
        if let [array] = &invocation.args[..] {
            let put = Put::new(elements, self.site(array.pos, array.rule));
            self.write_everywhere(array.shape, put);
        }
        if self.file.options.no_untainted_defaults {
            let unknown = self.unknown(method.slot(Part::Result), invocation.pos);
            elements = self.graph.join(elements, unknown);
        }
        let array = self.fresh(invocation.result, elements);
        Some(array.at(self.heap.cell(None)))
    }
}
