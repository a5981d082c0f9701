//! Orders states by their content. Every number in them depends on the order of work or of edits, so names are
//! hashed instead.

use super::path::{Path, Paths, Step};
use super::port::{Exit, Way};
use super::program::{NodeRef, Program};
use super::states::{Callee, Context, ContextId, Hub, Spot, State, States};
use crate::slot::Slot;
use crate::summary::NodeId;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

pub struct Content<'c, 'a> {
    program: &'c Program<'a>,
    states: &'c States,
    paths: &'c Paths,
    /// The hash so far, for the many states that differ only in their place.
    known: FxHashMap<(ContextId, Path), FxHasher>,
}

impl<'c, 'a> Content<'c, 'a> {
    pub fn new(program: &'c Program<'a>, states: &'c States, paths: &'c Paths) -> Self {
        Content { program, states, paths, known: FxHashMap::default() }
    }

    pub fn order(&mut self, state: State) -> (u32, NodeId, u64) {
        let known = self.known.get(&(state.context, state.path)).cloned();
        let mut hasher = known.unwrap_or_else(|| {
            let mut hasher = FxHasher::default();
            self.context(state.context, &mut hasher);
            self.path(state.path, &mut hasher);
            self.known.insert((state.context, state.path), hasher.clone());
            hasher
        });
        match self.states.spot(state.place) {
            Spot::Node(NodeRef { file, node }) => (file, node, hasher.finish()),
            Spot::Hub(hub) => {
                self.hub(hub, &mut hasher);
                (u32::MAX, 0, hasher.finish())
            }
        }
    }

    fn context(&self, context: ContextId, hasher: &mut FxHasher) {
        let context = self.states.contexts.get(context);
        std::mem::discriminant(&context).hash(hasher);
        match context {
            Context::Rising | Context::Shared => {}
            Context::SharedIn(class) => name(class, hasher),
            Context::Call { callee, port, path, is_late } => {
                self.callee(callee, hasher);
                (port, is_late).hash(hasher);
                self.path(path, hasher);
            }
        }
    }

    fn callee(&self, callee: Callee, hasher: &mut FxHasher) {
        std::mem::discriminant(&callee).hash(hasher);
        let (called, class) = match callee {
            Callee::Graph(graph) => {
                let summary = self.program.summary(graph);
                graph.file.hash(hasher);
                (summary.method, Some(summary.member.0))
            }
            Callee::Group(group) => {
                let group = &self.program.linked.numbers.groups[group as usize];
                group.argument.into_iter().for_each(|class| name(class, hasher));
                (group.method, group.dispatch)
            }
        };
        method(called, hasher);
        class.into_iter().for_each(|class| name(class, hasher));
    }

    fn hub(&self, hub: Hub, hasher: &mut FxHasher) {
        std::mem::discriminant(&hub).hash(hasher);
        match hub {
            Hub::Entry | Hub::SharedField => {}
            Hub::Exit(exit) => self.exit(exit, hasher),
            Hub::Returned(group, port) => {
                self.callee(Callee::Group(group), hasher);
                port.hash(hasher);
            }
            Hub::Thrown(thrower, thrown) => {
                self.callee(thrower, hasher);
                self.exit(Exit::throw(thrown), hasher);
            }
            Hub::Stored { slot: (member, port), is_change } => {
                method(member, hasher);
                (port, is_change).hash(hasher);
            }
        }
    }

    fn exit(&self, exit: Exit, hasher: &mut FxHasher) {
        match exit.way() {
            Way::Port(port) => port.hash(hasher),
            Way::Throw(it) => name(self.program.linked.numbers.lineages[it as usize][0], hasher),
        }
    }

    fn path(&self, path: Path, hasher: &mut FxHasher) {
        for step in self.paths.steps(path) {
            std::mem::discriminant(&step).hash(hasher);
            match step {
                Step::Field(field) => {
                    let Slot { class, member, part, position } = field.slot;
                    [class, field.class].into_iter().for_each(|class| name(class, hasher));
                    (member, part, position, field.way).hash(hasher);
                }
                Step::Tagged(tag, key) => {
                    tag.hash(hasher);
                    name(key, hasher)
                }
                Step::Key(text) | Step::Filled(Some(text)) => name(text, hasher),
                Step::Shared { is_guess } => is_guess.hash(hasher),
                Step::Text | Step::Printed | Step::Boxed | Step::Message | Step::Filled(None) => {}
            }
        }
        hasher.write_u8(u8::MAX);
    }
}

fn method(method: MethodId, hasher: &mut FxHasher) {
    name(method.class, hasher);
    method.index.hash(hasher);
}

fn name(name: Name, hasher: &mut FxHasher) {
    name.as_str().hash(hasher);
}
