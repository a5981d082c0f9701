//! What the user is told of an answer: which annotations nothing checks, and which sinks an error stands for.

use super::graph::{Flow, Graph};
use super::state::State;
use super::variables::{File, Variables};
use super::{Annotation, Remaining};
use crate::evaluate::{Vertex, Way};
use crate::finding::{At, Finding};
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::NodeKind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{ClassDecl, Expr, Modifiers};

/// One more than a message names, so that it can tell whether there are others.
const MAX_SINKS: usize = Finding::MOST_NAMED_SINKS + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sink {
    pub at: At,
    pub slot: SlotInfo,
}

pub(super) fn annotations(
    files: &[File],
    variables: &Variables,
    graph: &Graph,
    state: &State,
) -> Vec<Annotation> {
    let supplies = Supplies::new(files, variables);
    let annotation = |(cell, qualifier): (Vertex, Qualifier)| {
        let (cell, variable) = (graph.cell(cell), variables.of(graph.cell(cell)));
        let file = variables.all[cell.variable.unwrap_or_default() as usize].0;
        let source = &files[file as usize];
        let class = |slot: &Slot| {
            source.ir.classes().map(|(_, class)| class).find(|class| class.name == slot.class)
        };
        let is_supplied = |slot: &Slot| {
            class(slot)
                .is_some_and(|class| supplies.has(*slot, class, source, variable.slots.len() > 1))
        };
        let is_assumption =
            !qualifier.safe_for().is_empty() && !variable.slots.iter().any(is_supplied);
        // A generated member is better named by its field.
        let field = variable.slots.iter().find(|slot| slot.part == Part::Field).and_then(|slot| {
            let member_name = class(slot)?.fields[usize::from(slot.member)].name;
            Some(SlotInfo { slot: *slot, member_name, ..cell.info })
        });
        Annotation {
            file,
            target: variable.target,
            qualifier,
            slot: field.unwrap_or(cell.info),
            is_assumption,
        }
    };
    state.chosen(graph).map(annotation).collect()
}

/// The members that some code in the sources gives a value to.
struct Supplies<'a> {
    called: FxHashSet<MethodId>,
    implemented: &'a FxHashSet<MethodId>,
    assigned: FxHashSet<(Name, u16)>,
}

impl<'a> Supplies<'a> {
    fn new(files: &[File], variables: &'a Variables) -> Supplies<'a> {
        let (called, assigned) = Default::default();
        let mut supplies = Supplies { called, assigned, implemented: &variables.implemented };
        for file in files {
            for summary in &file.summary.summaries {
                let calls = summary.calls.iter().map(|call| call.method);
                supplies.called.extend(calls.filter(|&method| method != summary.method));
                let written = summary.nodes.iter().filter_map(|node| match node.kind {
                    NodeKind::Write(slot) => Some(file.summary.slot(slot).slot),
                    _ => None,
                });
                // A generated setter supplies its field only if it is called.
                let is_generated = |slot: &Slot| is_generated(file, summary.method, slot.class);
                let fields = written.filter(|slot| slot.part == Part::Field && !is_generated(slot));
                supplies.assigned.extend(fields.map(|slot| (slot.class, slot.member)));
            }
        }
        supplies
    }

    fn has(&self, slot: Slot, class: &ClassDecl, file: &File, is_shared: bool) -> bool {
        let method = MethodId { class: slot.class, index: slot.member };
        match slot.part {
            Part::Param(_) | Part::Receiver => self.called.contains(&method),
            Part::Result => !is_shared && self.implemented.contains(&method),
            Part::Field => {
                let field = &class.fields[usize::from(slot.member)];
                field.has_initializer
                    || self.assigned.contains(&(slot.class, slot.member))
                    || (!is_shared && assigns(file, field.name))
            }
            _ => true,
        }
    }
}

fn is_generated(file: &File, method: MethodId, owner: Name) -> bool {
    let class = file
        .ir
        .decls
        .classes
        .iter()
        .find(|class| class.name == method.class && class.name == owner);
    let method = class.and_then(|class| class.methods.get(usize::from(method.index)));
    method.is_some_and(|method| method.modifiers.contains(Modifiers::GENERATED))
}

/// Assigning a constant leaves no trace in a summary.
fn assigns(file: &File, field: Name) -> bool {
    let bodies = &file.ir.bodies;
    bodies.exprs.iter().any(|expr| match expr {
        Expr::Assign { target, .. } => {
            matches!(bodies[*target], Expr::Name(name) | Expr::Select { name, .. } if name == field)
        }
        _ => false,
    })
}

pub(super) fn remaining(findings: Vec<Finding>, graph: &Graph, state: &State) -> Vec<Remaining> {
    let mut erring = FxHashMap::<_, Vec<&Flow>>::default();
    for flow in graph
        .flows
        .iter()
        .filter(|flow| flow.way != Way::Sink && !state.reported(graph, flow).is_empty())
    {
        erring.entry(graph.sites[flow.site as usize]).or_default().push(flow);
    }
    let mut behind = FxHashMap::default();
    let with_sinks = |finding: Finding| {
        let mut sinks = Vec::new();
        for flow in erring.get(&(finding.at, finding.rule)).into_iter().flatten() {
            let (cell, kinds) = (flow.to, state.reported(graph, flow));
            let found = behind
                .entry((cell, kinds))
                .or_insert_with(|| sinks_behind(graph, state, cell, kinds));
            found.iter().for_each(|sink| add_sink(&mut sinks, *sink));
        }
        Remaining { finding, sinks }
    };
    findings.into_iter().map(with_sinks).collect()
}

fn add_sink(sinks: &mut Vec<Sink>, sink: Sink) {
    // Overloads would read the same.
    let name = |Sink { slot, .. }: &Sink| (slot.slot.class, slot.member_name, slot.slot.part);
    if sinks.len() < MAX_SINKS && sinks.iter().all(|known| name(known) != name(&sink)) {
        sinks.push(sink);
    }
}

/// The library sinks that a cell leads to, the nearest first, and then the other slots that were untainted
/// before: such a slot is the user's own sink, unless it only hands the value on.
fn sinks_behind(graph: &Graph, state: &State, start: Vertex, kinds: Kinds) -> Vec<Sink> {
    let (mut sinks, mut declared) = (Vec::new(), Vec::new());
    let mut seen = FxHashMap::<Vertex, Kinds>::default();
    let mut queue = VecDeque::from([(start, kinds)]);
    while let Some((vertex, kinds)) = queue.pop_front().filter(|_| sinks.len() < MAX_SINKS) {
        let known = seen.entry(vertex).or_default();
        if known.contains(kinds) {
            continue;
        }
        *known |= kinds;
        for edge in graph.edges_from(vertex) {
            // What breaks a `@PolyTaint` result comes out of each call.
            let carried =
                if graph.is_cell(vertex) { edge.kinds } else { state.carried(graph, edge) };
            queue.push_back((edge.to, kinds & carried));
        }
        for flow in graph.flows_from(vertex) {
            let kinds = kinds & flow.kinds & state.demand(graph, flow).always;
            let (cell, at) = (graph.cell(flow.to), graph.sites[flow.site as usize].0);
            let sink = Sink { at, slot: cell.info };
            match (flow.way, cell.info.declared) {
                _ if kinds.is_empty() => continue,
                (Way::Sink, _) => add_sink(&mut sinks, sink),
                (_, Declared::Written(Qualifier::Untainted(_)) | Declared::Solved)
                    if flow.to != start =>
                {
                    declared.push((flow.to, sink));
                }
                _ => {}
            }
            queue.push_back((flow.to, kinds));
        }
    }
    let has_library_sink = !sinks.is_empty();
    for (cell, sink) in declared {
        let is_end = graph.edges_from(cell).all(|edge| edge.kinds.is_empty())
            && graph.flows_from(cell).next().is_none();
        if is_end || !has_library_sink {
            add_sink(&mut sinks, sink);
        }
    }
    sinks
}
