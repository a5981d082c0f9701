//! Method summaries: bodies reduced to flows between slots. `check`, `scan` and `infer` read nothing else.
//!
//! A summary is a graph. Taint starts at the nodes that give a value, passes along edges, and ends at the
//! nodes that take one. Locals are already solved, flow-sensitively; aliasing and invariance are spelled
//! out as edges that run back from a slot into what was assigned to it.

use crate::kind::{Kinds, SourceGroups};
use crate::operation::{NameIndex, Operation};
use crate::slot::{Declared, Part, Slot, SlotInfo};
use serde::{Deserialize, Serialize};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FileSummary {
    pub summaries: Vec<Summary>,
    /// The slots that nodes refer to.
    pub slots: Vec<SlotInfo>,
    /// The slots that this file declares and that `infer` may annotate.
    pub open_slots: Vec<OpenSlot>,
    /// Classes that a framework or a deserializer fills.
    pub filled_classes: Vec<Name>,
    /// Methods that have code here but perhaps no summary: a lambda implements them, or nothing flows.
    pub implemented: Vec<MethodId>,
    /// The types of thrown and caught objects, each as a class followed by its ancestors.
    pub exceptions: Vec<Box<[Name]>>,
    /// The classes that the file declares, likewise.
    pub lineages: Vec<Box<[Name]>>,
    /// How many receivers, parameters and results of each class the file declares.
    pub uses: Vec<(Name, u32)>,
    /// The annotated classes that the file makes objects of.
    pub constructed: Vec<Name>,
    /// Methods named like setters, each with a field of its receiver that it always assigns to.
    pub setters: Vec<(MethodId, Slot)>,
    /// The classes and keys that operations refer to.
    pub names: Vec<Name>,
    /// Qualifiers that name a kind which does not exist.
    pub unknown_kinds: Vec<(Pos, String)>,
    pub has_qualifiers: bool,
}

/// An index into [`FileSummary::slots`].
pub type SlotIndex = u32;
/// An index into [`Summary::nodes`].
pub type NodeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OpenSlot {
    pub slot: Slot,
    /// The type that takes the annotation. Slots with one home, such as a record's field and its accessor,
    /// have one qualifier. For a receiver that is not written, it is the method's name.
    pub home: Pos,
    /// Code outside the sources can supply it.
    pub is_public: bool,
    /// It lies within a type argument, not at the top level or an array's component.
    pub is_type_argument: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The method whose parameters and result this graph connects. A class's initializers have the index
    /// [`Slot::NO_MEMBER`].
    pub method: MethodId,
    /// For an override, a graph for the overridden method that just calls the override. Checking it
    /// checks the override, and a virtual call in `scan` enters it. This is the overriding class with
    /// its ancestors, or empty if calls are not to enter it.
    pub bridge: Option<Box<[Name]>>,
    /// For a bridge: the class of [`Call::argument`] in the overriding class with its ancestors, or empty for any.
    pub argument: Box<[Name]>,
    /// The class and the name of the member that the code is in.
    pub member: (Name, Name),
    pub nodes: Box<[Node]>,
    /// Sorted by `from`.
    pub edges: Box<[Edge]>,
    pub sites: Box<[Site]>,
    pub calls: Box<[Call]>,
    pub handlers: Box<[Handler]>,
    /// A framework calls it, whoever else does.
    pub is_handler: bool,
    /// A bit for each of the first parameters that is of an annotated class.
    pub object_params: u32,
    /// Some node demands something under the written qualifiers, so `check` may find an error here.
    pub has_demands: bool,
    /// Some node [defines](NodeKind::defines) a solved slot.
    pub has_definitions: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub kind: NodeKind,
    pub pos: Pos,
    pub first_edge: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum NodeKind {
    /// The union of what flows in.
    Join,
    /// The same, but worth a step in a trace.
    Step(SlotIndex),
    /// What flows in, as far as the witness has it too: a test has shown the two to be equal.
    Guarded { witness: NodeId },
    /// All that flows in is unfit again for every kind, as after URL decoding.
    Decoded,
    /// A join, except to `scan`.
    Object(Operation),

    /// A known source. With no groups it is a written `@Tainted`.
    Source { slot: SlotIndex, groups: SourceGroups },
    /// `@Tainted` to `check` for want of a place to say otherwise, but no source to `scan`.
    Unknown(SlotIndex),
    /// The value of a slot.
    Read(SlotIndex),
    /// What others put into an object after it was assigned to the slot. To `check` it is a `Read`.
    Changed(SlotIndex),
    /// What a call gives back: its result, or what it puts into an argument.
    Outcome { call: u32, slot: SlotIndex },

    /// Assigns to a slot.
    Write(SlotIndex),
    /// Puts something into an object that was read from the slot. To `check` it is a `Write`.
    Change(SlotIndex),
    /// What a call is given: an argument, or what the caller puts into its result. If `is_late`, it was
    /// put into the argument after the call, and matters only if the callee kept that.
    Argument { call: u32, slot: SlotIndex, is_late: bool },
    /// A library's sink, or a local with a written qualifier. The slot's qualifier is its demand.
    Sink(SlotIndex),
    /// An object of this type of [`FileSummary::exceptions`] leaves the method. Only `scan` follows it.
    Throw(u32),
    /// Receives what the calls in its `try` throw.
    Catch,
}

impl NodeKind {
    pub fn slot(self) -> Option<SlotIndex> {
        let mut kind = self;
        kind.slot_mut().copied()
    }

    /// The same, or the slot of an operation.
    pub fn any_slot(mut self) -> Option<SlotIndex> {
        self.any_slot_mut().copied()
    }

    pub(crate) fn any_slot_mut(&mut self) -> Option<&mut SlotIndex> {
        match self {
            NodeKind::Object(operation) => operation.slot_mut(),
            _ => self.slot_mut(),
        }
    }

    fn slot_mut(&mut self) -> Option<&mut SlotIndex> {
        use NodeKind::*;
        match self {
            Step(slot) | Unknown(slot) | Read(slot) | Changed(slot) | Write(slot)
            | Change(slot) => Some(slot),
            Sink(slot) | Source { slot, .. } | Outcome { slot, .. } | Argument { slot, .. } => {
                Some(slot)
            }
            Join | Guarded { .. } | Decoded | Object(_) | Throw(_) | Catch => None,
        }
    }

    /// Whether the node's slot adapts to what flows in. A static final field adapts only to its initializer.
    pub fn defines(self, info: &SlotInfo) -> bool {
        info.declared == Declared::Solved
            && match self {
                NodeKind::Write(_) => true,
                NodeKind::Change(_) => info.slot.part != Part::Field,
                _ => false,
            }
    }

    /// Whether taint can start here. No edge leads to such a node, except a local `throw` to a `Catch`.
    pub fn gives(self) -> bool {
        use NodeKind::*;
        matches!(self, Source { .. } | Unknown(_) | Read(_) | Changed(_) | Outcome { .. } | Catch)
    }

    /// The same for any verb.
    pub(crate) fn may_give(self) -> bool {
        self.gives() || matches!(self, NodeKind::Object(operation) if operation.gives())
    }

    pub(crate) fn may_take(self) -> bool {
        self.takes() || matches!(self, NodeKind::Object(operation) if operation.takes())
    }

    /// Whether taint ends here. No edge leaves such a node, and each edge into it has a site.
    pub fn takes(self) -> bool {
        use NodeKind::*;
        matches!(self, Write(_) | Change(_) | Argument { .. } | Sink(_) | Throw(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    /// An index into [`Summary::sites`], or [`Edge::NO_SITE`].
    pub site: u32,
    /// The kinds that pass.
    pub kinds: Kinds,
    pub mode: Mode,
    /// It runs against the assignment, from a slot into what was assigned to it.
    pub is_back: bool,
}

impl Edge {
    pub const NO_SITE: u32 = u32::MAX;
}

bitflags::bitflags! {
    /// The readers that an edge is for. `infer` sees what `check` sees.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Mode: u8 {
        const CHECK = 1;
        const SCAN = 1 << 1;
    }
}

/// A place in the code where an error can be reported. All edges whose sites have the same
/// position and rule give one error between them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Site {
    pub pos: Pos,
    pub rule: Rule,
    pub suppressed: Kinds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Rule {
    Argument,
    Receiver,
    Assignment,
    CompoundAssignment,
    ArrayInitializer,
    EnhancedFor,
    Return,
    Throw,
    Cast,
    Parameter,
    LambdaParam,
    MethodRefParam,
    MethodRefReturn,
    OverrideParam,
    OverrideReceiver,
    OverrideReturn,
}

impl Rule {
    /// The Checker Framework's name for it.
    pub fn name(self) -> &'static str {
        match self {
            Rule::Argument => "argument",
            Rule::Receiver => "method.invocation",
            Rule::Assignment => "assignment",
            Rule::CompoundAssignment => "compound.assignment",
            Rule::ArrayInitializer => "array.initializer",
            Rule::EnhancedFor => "enhancedfor",
            Rule::Return => "return",
            Rule::Throw => "throw",
            Rule::Cast => "cast",
            Rule::Parameter => "parameter",
            Rule::LambdaParam => "lambda.param",
            Rule::MethodRefParam => "methodref.param",
            Rule::MethodRefReturn => "methodref.return",
            Rule::OverrideParam => "override.param",
            Rule::OverrideReceiver => "override.receiver",
            Rule::OverrideReturn => "override.return",
        }
    }
}

/// A call of a method that has slots. The `@PolyTaint` slots of one call share a qualifier.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub method: MethodId,
    /// The static class of the receiver, if the call can reach an override.
    pub dispatch: Option<Name>,
    /// Then also the class of its last type argument, if that is known: a `Supplier<URI>` is no `Supplier<String>`.
    pub argument: Option<Name>,
    /// The static class of the receiver, and whether that is `this`.
    pub receiver: Option<Name>,
    pub is_on_this: bool,
    /// The first of [`Summary::handlers`] to try for what it throws.
    pub handler: Option<u32>,
    pub pos: Pos,
}

/// One class that a `catch` lists.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handler {
    /// An index into [`FileSummary::exceptions`].
    pub exception: u32,
    /// The [`NodeKind::Catch`], unless the code does nothing with the object.
    pub node: Option<NodeId>,
    pub next: Option<u32>,
}

impl Summary {
    pub fn edges_from(&self, node: NodeId) -> &[Edge] {
        let start = self.nodes[node as usize].first_edge as usize;
        let end = self
            .nodes
            .get(node as usize + 1)
            .map_or(self.edges.len(), |next| next.first_edge as usize);
        &self.edges[start..end]
    }

    pub fn kind(&self, node: NodeId) -> NodeKind {
        self.nodes[node as usize].kind
    }

    /// The nodes with their ids.
    pub fn each_node(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        (0..).zip(&self.nodes)
    }
}

impl FileSummary {
    pub fn slot(&self, index: SlotIndex) -> &SlotInfo {
        &self.slots[index as usize]
    }

    /// `None` stands for any.
    pub fn name(&self, index: NameIndex) -> Option<Name> {
        self.names.get(usize::from(index)).copied()
    }

    /// The method of each summary, in order, and then those that are only [`Self::implemented`].
    pub(crate) fn methods_with_code(&self) -> impl Iterator<Item = MethodId> {
        self.summaries.iter().map(|summary| summary.method).chain(self.implemented.iter().copied())
    }

    /// Roughly the bytes that it holds.
    pub fn heap_size(&self) -> usize {
        let graph = |summary: &Summary| {
            size_of::<Summary>()
                + size_of_val(&*summary.nodes)
                + size_of_val(&*summary.edges)
                + size_of_val(&*summary.sites)
                + size_of_val(&*summary.calls)
        };
        self.summaries.iter().map(graph).sum::<usize>()
            + size_of_val(&*self.slots)
            + size_of_val(&*self.open_slots)
    }
}
