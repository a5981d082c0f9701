//! The flows of one method: its graph, the places that hold taint, and the shapes of values.
//!
//! It knows types and declarations, but no expression, statement or local. A position is only a label to it.

mod aliases;
mod assign;
mod bound;
mod call_site;
mod carried;
mod cast;
mod convert;
mod exception;
mod field;
mod graph;
mod heap;
mod object;
mod output;
mod primitives;
mod reassignment;
mod shape;
mod slots;
mod this;
mod versions;
mod view;

use crate::kind::Kinds;
use crate::lower::declarations::{Declarations, Traits, plain_slot};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::{Rule, Site, Summary};
use exception::Handlers;
use graph::Graph;
use heap::Heap;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::Type;

pub use carried::Carried;
pub use graph::{Filter, SiteId, Value};
pub use heap::{HeapMark, Place, Put};
pub use output::Output;
pub use shape::{Bindings, Shape, Variance};
pub use slots::Access;
pub use versions::Versions;

/// The summary of one method, with its lambdas, while it is made.
pub struct Flows<'a> {
    decls: &'a Declarations<'a>,
    output: &'a mut Output,
    method: MethodId,
    /// The class that the code is in, and the name of its member.
    member: (Name, Name),
    /// The code being lowered, for nodes that stand for nothing more precise.
    pos: Pos,
    suppressed: Kinds,

    graph: Graph,
    heap: Heap,
    shapes: Vec<Shape>,
    handlers: Handlers,
    this: Option<Shape>,
    /// The fields of `this` that are assigned on every path.
    assigned: Vec<Slot>,
    /// See [`Summary::is_handler`] and [`Summary::object_params`].
    entry: (bool, u32),
    /// See [`Summary::argument`].
    argument: Box<[Name]>,
}

impl<'a> Flows<'a> {
    pub fn new(
        decls: &'a Declarations<'a>,
        output: &'a mut Output,
        method: MethodId,
        member: (Name, Name),
        pos: Pos,
        suppressed: Kinds,
    ) -> Self {
        let (graph, shapes, handlers, this, assigned, entry, argument) = Default::default();
        Flows {
            decls,
            output,
            method,
            member,
            pos,
            suppressed,
            graph,
            heap: Heap::new(),
            shapes,
            handlers,
            this,
            assigned,
            entry,
            argument,
        }
    }

    pub fn decls(&self) -> &'a Declarations<'a> {
        self.decls
    }

    pub fn output(&mut self) -> &mut Output {
        self.output
    }

    pub fn method(&self) -> MethodId {
        self.method
    }

    /// The class that the code is in.
    pub fn class(&self) -> Name {
        self.member.0
    }

    /// A slot of the method itself.
    pub fn own_slot(&self, part: Part) -> SlotInfo {
        plain_slot(self.method.class, self.method.index, part, self.member.1)
    }

    pub fn pos(&self) -> Pos {
        self.pos
    }

    pub fn move_to(&mut self, pos: Pos) {
        self.pos = pos;
    }

    pub fn suppressed(&self) -> Kinds {
        self.suppressed
    }

    pub fn set_suppressed(&mut self, kinds: Kinds) {
        self.suppressed = kinds;
    }

    pub fn site(&mut self, pos: Pos, rule: Rule) -> SiteId {
        self.site_suppressing(Kinds::empty(), pos, rule)
    }

    pub fn site_suppressing(&mut self, kinds: Kinds, pos: Pos, rule: Rule) -> SiteId {
        self.graph.site(Site { pos, rule, suppressed: self.suppressed | kinds })
    }

    /// Notes that objects of this type are filled from data, and gives the classes of all that is.
    pub fn mark_filled(&mut self, ty: &Type) -> Vec<Name> {
        let filled = self.decls.filled_with(ty);
        self.output.add_filled(&filled);
        filled
    }

    /// Says how the method is entered, with parameters of these shapes.
    pub fn enter(&mut self, is_handler: bool, params: &[Shape]) {
        let objects = (0..u32::BITS).zip(params).filter(|(_, it)| it.is(Traits::ANNOTATED));
        self.entry = (is_handler, objects.map(|(index, _)| 1 << index).sum());
    }

    /// Adds the summary to the file's.
    pub fn finish(mut self, bridge: Option<Box<[Name]>>) {
        self.close_timeless_reads();
        let (output, (is_handler, object_params)) = (self.output, self.entry);
        if !self.assigned.is_empty() {
            output.add_setter(self.method, &self.assigned);
        }
        match self.graph.finish(self.method, self.member, |slot| output.share_slot(slot)) {
            Some(summary) => {
                let argument = self.argument;
                output.add_summary(Summary {
                    bridge,
                    argument,
                    is_handler,
                    object_params,
                    ..summary
                })
            }
            None if bridge.is_none() => output.add_implemented(self.method),
            None => {}
        }
    }
}
