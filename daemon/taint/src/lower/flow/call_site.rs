//! The nodes through which taint enters and leaves a called method of the sources.
//!
//! They are here since an assignment can itself stand for a call: what becomes an `Object` may be printed.

use super::Flows;
use super::graph::{Filter, SiteId, Value};
use super::heap::Put;
use super::shape::{Bindings, Shape, Variance};
use crate::lower::declarations::{Callee, Declaration, KNOWN, Position, Traits, first_word};
use crate::operation::Operation;
use crate::slot::{Declared, SlotInfo};
use crate::summary;
use crate::summary::{NodeKind, Rule};
use smallvec::SmallVec;
use std::rc::Rc;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{ClassKind, Modifiers, Pos};
use tainttyper_java::types::Type;

impl Flows<'_> {
    /// Numbers a call.
    pub fn open_call(
        &mut self,
        callee: &Callee,
        receiver: Option<Shape>,
        is_virtual: bool,
        pos: Pos,
    ) -> u32 {
        let dispatch = receiver
            .filter(|_| is_virtual && callee.can_be_overridden())
            .map(|receiver| self.dispatch_class(callee, receiver));
        let own = receiver.filter(|it| dispatch.is_some() && it.class == callee.id.class);
        let argument = own.and_then(|it| self.known_class(*self.args(it).last()?));
        let handler = self.handlers.innermost;
        let is_on_this = receiver.is_some_and(|receiver| self.is_this(receiver));
        let receiver = receiver.filter(|it| it.is(Traits::ANNOTATED)).map(|it| it.class);
        let method = callee.id;
        self.graph.calls.push(summary::Call {
            method,
            dispatch,
            argument,
            receiver,
            is_on_this,
            handler,
            pos,
        });
        self.graph.calls.len() as u32 - 1
    }

    fn known_class(&self, argument: Shape) -> Option<Name> {
        let is_open = argument.is(Traits::PARAMETRIC) || argument.variance == Variance::Super;
        self.closed_class(argument).filter(|_| !is_open)
    }

    /// Says what the overriding class gives for the last type parameter of the overridden one.
    pub fn set_argument(&mut self, argument: Shape) {
        let lineage =
            self.known_class(argument).map(|class| self.decls.facts(class).ancestors.clone());
        // A missing ancestor may have any others.
        let is_whole =
            |lineage: &Vec<Name>| lineage.iter().all(|&it| self.decls.info(it).is_some());
        self.argument = lineage.filter(is_whole).unwrap_or_default().into();
    }

    /// The class at or below which the override that runs is declared.
    fn dispatch_class(&mut self, callee: &Callee, receiver: Shape) -> Name {
        if receiver.class == callee.id.class
            || !self.decls.is_subclass(receiver.class, callee.id.class)
        {
            return callee.id.class;
        }
        let (facts, called) = (self.decls.facts(receiver.class).clone(), callee.method());
        let mut dispatch = receiver.class;
        // The topmost class with a namesake, since a nearer one may be an overload and not the override.
        for &class in facts.ancestors.iter().filter(|&&class| class != callee.id.class) {
            let Some(info) = self.decls.info(class).filter(|info| info.is_source) else { continue };
            let mut concrete = info
                .methods
                .iter()
                .filter(|method| !method.modifiers.contains(Modifiers::ABSTRACT));
            if concrete.any(|method| {
                method.name == called.name && method.params.len() == called.params.len()
            }) {
                if info.kind == ClassKind::Interface {
                    return callee.id.class;
                }
                dispatch = class;
            }
        }
        dispatch
    }

    pub fn pass_receiver(
        &mut self,
        callee: &Callee,
        call: u32,
        (receiver, pos, rule): (Shape, Pos, Rule),
        bindings: &Bindings,
        filter: Filter,
    ) {
        let declaration = Declaration::receiver(callee.id, callee.method(), &callee.this_type);
        let site = self.site(pos, rule);
        let top =
            declaration.slot(&Position { path: &[], index: 0, variable: None, is_bound: false });
        if callee.method().name != "<init>" {
            let mut value = self.read(receiver.place);
            if receiver.is(Traits::HARMLESS) {
                value = self.graph.filtered(value, Filter::HARMLESS);
            }
            self.give(call, top, Put { filter, ..Put::new(value, site) }, pos);
        }
        if first_word(&callee.method().name) == "set" && callee.has_slots {
            self.overwrite_by(call, receiver);
        }
        self.take_mutations(call, top, receiver, site, pos);
        for (index, &(_, arg)) in
            (0..u8::MAX).zip(bindings.iter().take(callee.class.type_params.len()))
        {
            let position = Position {
                path: &[index],
                index: u16::from(index) + 1,
                variable: None,
                is_bound: true,
            };
            let (info, value) = (declaration.slot(&position), self.text(arg));
            self.give(call, info, Put { filter, ..Put::new(value, site) }, pos);
            let slot = self.graph.slot(SlotInfo { declared: Declared::Default, ..info });
            let stored = Some(self.graph.node(NodeKind::Outcome { call, slot }, pos));
            self.write_everywhere(
                arg,
                Put { filter: Filter::SCAN, is_back: true, ..Put::new(stored, site) },
            );
        }
    }

    fn take_mutations(&mut self, call: u32, info: SlotInfo, object: Shape, site: SiteId, pos: Pos) {
        if !object.is(Traits::HARMLESS) {
            let slot = self.graph.slot(SlotInfo { declared: Declared::Default, ..info });
            let mutated = self.mutated(call, slot, object, pos);
            self.write(object.place, Put::mutation(mutated, site));
        }
    }

    pub fn give(&mut self, call: u32, info: SlotInfo, put: Put, pos: Pos) {
        if put.value.is_some() {
            let slot = self.graph.slot(info);
            let node = self.graph.node(NodeKind::Argument { call, slot, is_late: false }, pos);
            self.write_node(node, put);
        }
    }

    /// A parameter or the result of a call that only `scan` follows.
    pub fn scanned_ports(&mut self, call: u32, declaration: &Declaration, pos: Pos) -> Shape {
        self.build(declaration.ty, &[], &mut |this, position, shape| {
            let (declared, value_class) = (Declared::Default, this.closed_class(shape));
            let slot =
                this.graph.slot(SlotInfo { declared, value_class, ..declaration.slot(position) });
            let read = Some(this.graph.node(NodeKind::Outcome { call, slot }, pos));
            let write = this.graph.node(NodeKind::Argument { call, slot, is_late: false }, pos);
            let read = this.graph.filtered(read, Filter::SCAN);
            shape.at(this.heap.port(read, write, Filter::SCAN))
        })
    }

    pub fn scan_receiver(&mut self, callee: &Callee, call: u32, receiver: (Shape, Pos, Rule)) {
        if receiver.0.is(Traits::ANNOTATED) {
            let bindings = self.member_bindings(receiver.0, &callee.class);
            self.pass_receiver(callee, call, receiver, &bindings, Filter::SCAN);
        } else if let (object, pos, rule) = receiver
            && !object.is(Traits::FIXED)
        {
            // It may be an object of a subclass in the sources.
            let top = Declaration::receiver(callee.id, callee.method(), &callee.this_type).top;
            let (value, site) = (self.read(object.place), self.site(pos, rule));
            let objects = self.objects(value);
            self.give(call, top, Put { filter: Filter::SCAN, ..Put::new(objects, site) }, pos);
            self.take_mutations(call, top, object, site, pos);
        }
    }

    pub fn scan_result(&mut self, callee: &Callee, call: u32, pos: Pos) -> Value {
        let result = Declaration::result(callee.id, callee.method());
        let result = (*result.ty != Type::Void).then(|| self.scanned_ports(call, &result, pos));
        self.contents(result?)
    }

    /// What `scan` gets from a `toString` that the value's class has from the sources.
    pub(super) fn printed_by_own_code(&mut self, shape: Shape) -> Value {
        self.text_method(shape, "toString").filter(|callee| callee.has_slots)?;
        let text = self.scanned_text(shape, "toString", self.pos);
        self.operated(text, Operation::Print, Filter::SCAN)
    }

    /// What `scan` gets from calling a method without parameters on an object of an annotated class.
    pub(super) fn scanned_text(&mut self, shape: Shape, name: &str, pos: Pos) -> Value {
        let callee = self.text_method(shape, name)?;
        let call = self.open_call(&callee, Some(shape), true, pos);
        self.scan_receiver(&callee, call, (shape, pos, Rule::Receiver));
        self.scan_result(&callee, call, pos)
    }

    /// The nearest declaration in the annotated classes, or else that of `Object`.
    pub fn text_method(&mut self, shape: Shape, name: &str) -> Option<Rc<Callee>> {
        if !shape.is(Traits::ANNOTATED) || shape.is(Traits::HARMLESS) {
            return None;
        }
        let facts = self.decls.facts(shape.class).clone();
        let annotated: SmallVec<[Name; 4]> = facts
            .ancestors
            .iter()
            .copied()
            .filter(|&class| self.decls.is_annotated(class))
            .collect();
        annotated.into_iter().chain([KNOWN.object]).find_map(|class| {
            let info = self.decls.info(class)?;
            let index = info
                .methods
                .iter()
                .position(|method| method.name == name && method.params.is_empty())?;
            self.decls.callee(None, MethodId { class, index: index as u16 })
        })
    }
}
