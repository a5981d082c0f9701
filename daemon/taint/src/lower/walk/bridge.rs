//! Overrides. Each becomes a bridge: a body for the overridden method that just calls the override.

use super::{File, Walker};
use crate::kind::Kinds;
use crate::lower::calls::{Invocation, Operand, Style, invoke};
use crate::lower::declarations::{Callee, Declaration, Traits};
use crate::lower::flow::{Access, Bindings, Filter, Place, Put, Shape};
use crate::qualifier::Qualifier;
use crate::summary::{Mode, Rule};
use smallvec::SmallVec;
use tainttyper_java::hierarchy;
use tainttyper_java::info::{ClassInfo, MethodId};
use tainttyper_java::ir::{ClassDecl, MethodDecl, Modifiers, Pos};
use tainttyper_java::types::Type;

struct Override<'c> {
    /// The class in which the two meet. It may inherit the overriding method.
    class: &'c ClassInfo,
    method: MethodId,
    overridden: MethodId,
    /// Absent if the class inherits the method.
    decl: Option<&'c MethodDecl>,
    pos: Pos,
    /// No other override lies between the two. `check` needs only these, since subtyping is transitive.
    is_direct: bool,
    suppressed: Kinds,
}

impl File<'_> {
    pub(super) fn bridge_overrides(
        &mut self,
        class: &ClassInfo,
        decl: &ClassDecl,
        method: MethodId,
        suppressed: Kinds,
    ) {
        let method_decl = &decl.methods[usize::from(method.index)];
        let all = self.decls.overridden(class, method);
        for &overridden in all.iter() {
            let is_between = |other: &MethodId| {
                other.class != overridden.class
                    && self.decls.is_annotated(other.class)
                    && self.decls.is_subclass(other.class, overridden.class)
            };
            let is_direct = !all.iter().any(is_between);
            let (decl, pos) = (Some(method_decl), method_decl.pos);
            self.bridge(&Override { class, method, overridden, decl, pos, is_direct, suppressed });
        }
    }

    pub(super) fn bridge_inherited(
        &mut self,
        class: &ClassInfo,
        decl: &ClassDecl,
        suppressed: Kinds,
    ) {
        if decl.superclass.is_none() || decl.interfaces.is_empty() {
            return;
        }
        for (method, overridden) in
            hierarchy::inherited_implementations(self.decls.classes, class.name)
        {
            if self.decls.is_annotated(method.class) || self.decls.is_annotated(overridden.class) {
                let pos = decl.pos;
                self.bridge(&Override {
                    class,
                    method,
                    overridden,
                    decl: None,
                    pos,
                    is_direct: true,
                    suppressed,
                });
            }
        }
    }

    fn bridge(&mut self, bridge: &Override) {
        let (Some(sub), Some(sup)) =
            (self.decls.callee(None, bridge.method), self.decls.callee(None, bridge.overridden))
        else {
            return;
        };
        // A library's callback reaches an anonymous class through its type arguments, which is more precise.
        let is_callback = self.decls.is_anonymous(bridge.class.name)
            && !sup.has_slots
            && !sup.class.type_params.is_empty();
        let lineage = if is_callback {
            Box::default()
        } else {
            self.decls.facts(bridge.class.name).ancestors.as_slice().into()
        };
        let member = (bridge.class.name, sub.method().name);
        let mut walker = self.walker(bridge.overridden, member, bridge.pos, bridge.suppressed);
        walker.bridge_body(bridge, &sub, &sup);
        if !bridge.is_direct {
            walker.flows.restrict(Filter::SCAN);
        }
        walker.finish(Some(lineage));
    }
}

impl Walker<'_> {
    fn bridge_body(&mut self, bridge: &Override, sub: &Callee, sup: &Callee) {
        let (method, pos) = (sup.method(), bridge.pos);
        let receiver = Declaration::receiver(sup.id, method, &sup.this_type);
        let receiver = self.flows.declared(&receiver, Access::Get, &Bindings::new(), pos);
        let this = self.flows.assume_this(receiver, bridge.class);
        let bindings = self.flows.member_bindings(this, &sup.class);
        if let Some(&(_, last)) = bindings.iter().take(sup.class.type_params.len()).next_back() {
            self.flows.set_argument(last);
        }

        let mut args = SmallVec::new();
        for index in 0..method.params.len() {
            let pos =
                bridge.decl.and_then(|decl| decl.params.get(index)).map_or(pos, |param| param.pos);
            let mut shape = self.flows.declared(
                &Declaration::param(sup.id, method, index),
                Access::Get,
                &bindings,
                pos,
            );
            shape = self.as_stub_demands(shape, sup, index, Mode::CHECK);
            args.push(Operand::new(shape, pos, Rule::OverrideParam));
        }

        let receiver = Some(Operand::new(this, pos, Rule::OverrideReceiver));
        let result_type = &sub.method().result.ty;
        let invocation = Invocation::new(pos, Style::Direct, receiver, args, result_type);
        self.guarding().report_untested(sup, &invocation);
        let returned = invoke(self, sub, &invocation);
        if method.result.ty == Type::Void {
            return;
        }
        let declaration = Declaration::result(sup.id, method);
        let mut result = self.flows.declared(&declaration, Access::Set, &bindings, pos);
        let modelled = sup.model.as_ref().and_then(|model| model.result.qualifier_over(&[]));
        if let Some(qualifier) = modelled.filter(|_| result.is(Traits::BUFFER)) {
            // Callers write only what the stub lets them.
            let written = self.flows.read(result.place);
            let written = self.flows.filtered(written, Filter::of(!qualifier.safe_for()));
            let guarded = self.flows.cell(written);
            self.flows.link_forward(guarded, result.place);
            result = result.at(guarded);
        }
        let site = self.flows.site(pos, Rule::OverrideReturn);
        self.flows.flow(returned, result, site);
        if let Some(qualifier @ Qualifier::Untainted(_)) = modelled.filter(|_| self.promises(sup)) {
            let (value, sink) =
                (self.flows.text(returned), self.flows.sink(declaration.top, qualifier, pos));
            self.flows.write_node(sink, Put { filter: Filter::CHECK, ..Put::new(value, site) });
        }
    }

    /// A parameter without what a stub has already demanded of the callers, for these readers.
    pub(super) fn as_stub_demands(
        &mut self,
        param: Shape,
        method: &Callee,
        index: usize,
        mode: Mode,
    ) -> Shape {
        let modelled =
            method.model.as_ref().and_then(|model| model.params.get(index)?.qualifier_over(&[]));
        let Some(Qualifier::Untainted(safe)) = modelled else { return param };
        self.flows.map_places(param, &mut |flows, part| {
            let value = flows.read(part.place);
            let others = flows.filtered(value, Filter { mode: !mode, ..Filter::ALL });
            let left = flows.filtered(value, Filter { kinds: !safe, mode });
            let value = flows.join(left, others);
            if part == param && part.is(Traits::FIXED) {
                return Place::Value(value);
            }
            let own = flows.cell(value);
            flows.link_backward(own, part.place);
            own
        })
    }

    /// Whether a stub's `@Untainted` result binds overrides. Where the stub leaves the library default in
    /// force, it only describes the library's own implementations.
    fn promises(&self, overridden: &Callee) -> bool {
        overridden.model.as_ref().is_some_and(|model| !model.is_polymorphic)
            && !overridden.method().modifiers.contains(Modifiers::STATIC)
    }
}
