//! The flows of one method: its graph, the places that hold taint, and the shapes of values.
//!
//! It knows types and declarations, but no expression, statement or local. A position is only a label to it.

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

use crate::kind::Kinds;
use crate::lower::declarations::{Declarations, plain_slot};
use crate::slot::{Part, SlotInfo};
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
        let (graph, heap, shapes, handlers, this) = Default::default();
        Flows {
            decls,
            output,
            method,
            member,
            pos,
            suppressed,
            graph,
            heap,
            shapes,
            handlers,
            this,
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

    /// Adds the summary to the file's.
    pub fn finish(mut self, bridge: Option<Box<[Name]>>) {
        self.close_timeless_reads();
        let output = self.output;
        match self.graph.finish(self.method, self.member, |slot| output.share_slot(slot)) {
            Some(summary) => output.add_summary(Summary { bridge, ..summary }),
            None if bridge.is_none() => output.add_implemented(self.method),
            None => {}
        }
    }
}
