//! The calls that can enter each graph, worked out on demand.
//!
//! A method such as `toString` has thousands of overrides and of calls. The calls are grouped by the class
//! that they dispatch on, so that taint which leaves many overrides reaches each group only once.

use super::program::{GraphId, Program};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

pub type GroupId = u32;

#[derive(Clone, Copy)]
pub struct Caller {
    pub graph: GraphId,
    pub call: u32,
    pub is_in_try: bool,
}

pub struct Callers<'p, 'a> {
    program: &'p Program<'a>,
    groups: Vec<(Option<Name>, Rc<[Caller]>)>,
    of_methods: FxHashMap<MethodId, Range<GroupId>>,
    of_graphs: Vec<Option<Rc<[GroupId]>>>,
}

impl<'p, 'a> Callers<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        Callers {
            program,
            groups: Vec::new(),
            of_methods: FxHashMap::default(),
            of_graphs: vec![None; program.graphs.len()],
        }
    }

    pub fn of_method(&mut self, method: MethodId) -> Range<GroupId> {
        let (program, groups) = (self.program, &mut self.groups);
        let group = || {
            let described = program.callers(method).map(|(graph, call)| {
                let target = &program.graph(graph).summary.calls[call as usize];
                (target.dispatch, Caller { graph, call, is_in_try: target.handler.is_some() })
            });
            let mut calls: Vec<_> = described.collect();
            calls.sort_by_key(|(dispatch, _)| *dispatch);
            let first = groups.len() as GroupId;
            let runs = calls.chunk_by(|left, right| left.0 == right.0);
            groups.extend(
                runs.map(|run| (run[0].0, run.iter().map(|(_, caller)| *caller).collect())),
            );
            first..groups.len() as GroupId
        };
        self.of_methods.entry(method).or_insert_with(group).clone()
    }

    pub fn of_graph(&mut self, id: GraphId) -> Rc<[GroupId]> {
        if let Some(known) = &self.of_graphs[id as usize] {
            return known.clone();
        }
        let graph = self.program.graph(id);
        let groups = self.of_method(graph.summary.method);
        let entering =
            groups.filter(|&group| graph.is_entered_by(self.groups[group as usize].0)).collect();
        self.of_graphs[id as usize].insert(entering).clone()
    }

    pub fn in_group(&self, group: GroupId) -> Rc<[Caller]> {
        self.groups[group as usize].1.clone()
    }
}
