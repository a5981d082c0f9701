//! All files as one program: which graphs a call enters, who calls each graph, and who reads each slot.

use super::compact::{self, Compact, Link};
use super::hierarchy::Hierarchy;
use super::linked::{GroupId, Linked, MethodNumber};
use super::port::{ExceptionId, SlotKey};
use crate::lists::Lists;
use crate::slot::Slot;
use crate::summary::{Call, FileSummary, NodeId, Summary};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;
use tainttyper_java::Name;

/// A graph's number within the program.
pub type GraphId = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeRef {
    pub file: u32,
    pub node: NodeId,
}

pub struct File<'a> {
    pub summary: &'a FileSummary,
    pub compact: &'a Compact,
    pub methods: &'a [MethodNumber],
    pub exceptions: &'a [ExceptionId],
    pub first_graph: GraphId,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct GraphRef {
    pub file: u32,
    pub graph: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Caller {
    pub file: u32,
    pub call: u32,
    pub graph: GraphId,
}

#[derive(Clone, Copy, Default)]
pub struct Reader {
    pub file: u32,
    pub link: Link,
    pub is_of_changes: bool,
    pub is_load: bool,
}

pub struct Program<'a> {
    pub linked: &'a Linked,
    pub files: Vec<File<'a>>,
    pub hierarchy: Hierarchy<'a>,
    /// By group: the method's body, and the bridges to the overrides that the group can reach.
    pub targets: Lists<GraphRef>,
    /// By graph: the groups that can enter it.
    entering: Lists<GroupId>,
    /// By group.
    pub callers: Lists<Caller>,
    readers: Lists<Reader>,
    /// By the class that has the field. Few scans need it.
    loaded_slots: OnceLock<FxHashMap<Name, Vec<SlotKey>>>,
    /// By method.
    has_code: Vec<bool>,
}

impl<'a> Program<'a> {
    pub fn new(linked: &'a Linked, summaries: &[&'a FileSummary]) -> Program<'a> {
        let mut graph_count = 0;
        let mut has_code = vec![false; linked.numbers.methods.len()];
        let mut files = Vec::with_capacity(summaries.len());
        for (file, &summary) in linked.files.iter().zip(summaries) {
            files.push(File {
                summary,
                compact: &file.compact,
                methods: &file.methods,
                exceptions: &file.exceptions,
                first_graph: graph_count as GraphId,
            });
            graph_count += file.compact.graphs.len();
            file.methods.iter().for_each(|&method| has_code[method as usize] = true);
        }
        let (((targets, entering), hierarchy), (callers, readers)) = rayon::join(
            || {
                let hierarchy = Hierarchy::new(summaries);
                (dispatch(linked, &files, &hierarchy, graph_count), hierarchy)
            },
            || (callers(linked, &files), readers(linked)),
        );
        Program {
            linked,
            files,
            hierarchy,
            targets,
            entering,
            callers,
            readers,
            loaded_slots: OnceLock::new(),
            has_code,
        }
    }

    pub fn file(&self, index: u32) -> &File<'a> {
        &self.files[index as usize]
    }

    pub fn summary(&self, graph: GraphRef) -> &'a Summary {
        &self.file(graph.file).summary.summaries[graph.graph as usize]
    }

    pub fn call(&self, caller: &Caller) -> &'a Call {
        let file = self.file(caller.file);
        let graph = (caller.graph - file.first_graph) as usize;
        let index = caller.call - file.compact.graphs[graph].first_call;
        &file.summary.summaries[graph].calls[index as usize]
    }

    /// The groups of calls that can enter a graph.
    pub fn entering(&self, graph: GraphRef) -> &[GroupId] {
        self.entering.get(self.file(graph.file).first_graph + graph.graph)
    }

    /// Whether code outside the sources calls a graph, with objects that outlive the call.
    pub fn is_root(&self, graph: GraphRef) -> bool {
        let summary = self.summary(graph);
        if summary.bridge.is_some() {
            return !self.hierarchy.declares(summary.method.class);
        }
        let own = self.file(graph.file).first_graph + graph.graph;
        let callers = |graph| self.entering.get(graph).iter().flat_map(|&it| self.callers.get(it));
        let is_called_by = |caller: &Caller| {
            let file = self.file(caller.file);
            match file.summary.summaries[(caller.graph - file.first_graph) as usize].bridge {
                Some(_) => callers(caller.graph).any(|outer| outer.graph != own),
                None => caller.graph != own,
            }
        };
        summary.is_handler || !callers(own).any(is_called_by)
    }

    /// The summary that a node is from, and its number there.
    pub fn origin(&self, node: NodeRef) -> (&'a Summary, NodeId) {
        let file = self.file(node.file);
        let (graph, node) = file.compact.origin(node.node);
        (&file.summary.summaries[graph], node)
    }

    /// Whether the method of these calls has no override, and assigns to the field on every path.
    pub fn always_assigns(&self, group: GroupId, field: Slot) -> bool {
        let [only] = *self.targets.get(group) else { return false };
        let summary = self.summary(only);
        summary.bridge.is_none()
            && self.file(only.file).summary.setters.contains(&(summary.method, field))
    }

    pub fn has_code_for(&self, group: GroupId) -> bool {
        self.has_code[self.linked.numbers.groups[group as usize].number as usize]
    }

    pub fn readers(&self, slot: SlotKey) -> &[Reader] {
        self.linked.numbers.slots.get(&slot).map_or(&[], |&number| self.readers.get(number))
    }

    /// Where a field is read that an object of this class can have.
    pub fn loads_in(&self, class: Name) -> impl Iterator<Item = &Reader> {
        let loads = |slot: &SlotKey| self.readers(*slot).iter().filter(|reader| reader.is_load);
        let by_class = self.loaded_slots.get_or_init(|| {
            let mut by_class = FxHashMap::<_, Vec<_>>::default();
            for slot in self.linked.numbers.slots.keys().filter(|slot| loads(slot).next().is_some())
            {
                by_class.entry(slot.0.class).or_default().push(*slot);
            }
            by_class
        });
        let related = by_class.iter().filter(move |&(&owner, _)| {
            self.hierarchy.is_subclass(class, owner) || self.hierarchy.is_subclass(owner, class)
        });
        related.flat_map(|(_, slots)| slots).flat_map(loads)
    }

    /// Visits the `catch` nodes that what a call throws may reach. Gives whether it may get past them all.
    pub fn catch(
        &self,
        file: u32,
        call: u32,
        thrown: ExceptionId,
        mut visit: impl FnMut(NodeId),
    ) -> bool {
        let (file, lineages) = (self.file(file), &self.linked.numbers.lineages);
        let mut next = file.compact.calls[call as usize].handler;
        while let Some(index) = next {
            let handler = file.compact.handlers[index as usize];
            let thrown = &lineages[thrown as usize];
            let caught = &lineages[file.exceptions[handler.exception as usize] as usize];
            let is_certain = thrown.contains(&caught[0]);
            if let Some(node) = handler.node.filter(|_| is_certain || caught.contains(&thrown[0])) {
                visit(node);
            }
            if is_certain {
                return false;
            }
            next = handler.next;
        }
        true
    }
}

/// The graphs that each group enters, and the other way round.
fn dispatch(
    linked: &Linked,
    files: &[File],
    hierarchy: &Hierarchy,
    graph_count: usize,
) -> (Lists<GraphRef>, Lists<GroupId>) {
    let numbers = &linked.numbers;
    let mut entries: Vec<(GroupId, GraphRef, GraphId)> = Vec::new();
    for (index, file) in (0..).zip(files) {
        for ((graph, summary), &method) in (0..).zip(&file.summary.summaries).zip(file.methods) {
            let all = &numbers.groups_of[method as usize];
            let entry = |group| (group, GraphRef { file: index, graph }, file.first_graph + graph);
            match &summary.bridge {
                None => entries.extend(all.iter().copied().map(entry)),
                Some(_) if all.is_empty() => {}
                Some(lineage) => {
                    let fits = |group: &GroupId| {
                        numbers.groups[*group as usize]
                            .argument
                            .zip(summary.argument.first())
                            .is_none_or(|(asked, &own)| {
                                summary.argument.contains(&asked)
                                    || hierarchy.is_subclass(asked, own)
                            })
                    };
                    let groups = lineage
                        .iter()
                        .flat_map(|&it| numbers.dispatching(summary.method, Some(it)));
                    entries.extend(groups.copied().filter(fits).map(entry));
                }
            }
        }
    }
    (
        Lists::new(numbers.groups.len(), || entries.iter().map(|entry| (entry.0, entry.1))),
        Lists::new(graph_count, || entries.iter().map(|entry| (entry.2, entry.0))),
    )
}

fn callers(linked: &Linked, files: &[File]) -> Lists<Caller> {
    Lists::new(linked.numbers.groups.len(), || {
        files.iter().enumerate().flat_map(|(index, file)| {
            let calls = file.compact.calls.iter().enumerate();
            calls.map(move |(number, call)| {
                let graph = file.first_graph + call.graph;
                (call.group, Caller { file: index as u32, call: number as u32, graph })
            })
        })
    })
}

fn readers(linked: &Linked) -> Lists<Reader> {
    Lists::new(linked.numbers.slots.len(), || {
        linked.files.iter().enumerate().flat_map(|(index, file)| {
            file.compact.readers.iter().zip(&file.slots).map(move |(reader, &slot)| {
                let compact::Reader { link, is_of_changes, is_load, .. } = *reader;
                (slot, Reader { file: index as u32, link, is_of_changes, is_load })
            })
        })
    })
}
