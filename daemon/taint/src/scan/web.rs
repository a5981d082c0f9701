//! The states from which taint can reach a demand, with the moves between them.
//!
//! They are numbered by their content, so every choice that goes by these numbers is the same in whatever
//! order the states were found. The order of two states depends on nothing but those two.

use super::path::{Path, Paths, Step};
use super::port::{Exit, Way};
use super::program::{NodeRef, Program};
use super::spread::{Seed, Spread};
use super::states::{Callee, Context, ContextId, Hub, Move, Spot, State, StateId, States};
use super::transfer::Transfer;
use crate::kind::Kinds;
use crate::lists::Lists;
use crate::slot::Slot;
use crate::summary::{Edge, FileSummary, Node, NodeId, Summary};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

/// A state's number in the web.
pub type Knot = u32;

/// A move, as one of its ends sees it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Strand {
    pub other: Knot,
    pub through: Option<Knot>,
    pub transfer: Transfer,
}

/// A node as its summary has it.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub file_index: u32,
    pub file: &'a FileSummary,
    pub summary: &'a Summary,
    pub id: NodeId,
}

impl<'a> Site<'a> {
    pub fn node(self) -> &'a Node {
        &self.summary.nodes[self.id as usize]
    }

    pub fn edge_to(self, next: Site) -> impl Iterator<Item = &'a Edge> + use<'a> {
        let (to, is_near) = (next.id, std::ptr::eq(self.summary, next.summary));
        super::compact::scanned_edges(self.summary, self.id)
            .filter(move |edge| is_near && edge.to == to)
    }
}

pub struct Web<'p, 'a> {
    pub program: &'p Program<'a>,
    states: States,
    pub paths: Paths,
    knots: Vec<StateId>,
    pub incoming: Lists<Strand>,
    /// Only the moves within [`Context::Rising`].
    pub rising: Lists<Strand>,
    /// By knot: whether a trace is likely to show it.
    pub is_step: Vec<bool>,
    pub seeds: Vec<(Knot, Seed)>,
    pub at_demands: Vec<Knot>,
}

const OUTSIDE: Knot = Knot::MAX;

impl<'p, 'a> Web<'p, 'a> {
    pub fn new(program: &'p Program<'a>, spread: Spread) -> Web<'p, 'a> {
        let Spread { mut states, paths, seeds, at_demands, .. } = spread;
        let moves = std::mem::take(&mut states.moves);
        let mut knots = leading_to(&at_demands, &moves, states.values.len());
        let content = Content { program, states: &states, paths: &paths };
        knots.sort_by_cached_key(|&id| content.order(states.get(id)));
        let mut numbers = vec![OUTSIDE; states.values.len()];
        (0..).zip(&knots).for_each(|(knot, &id)| numbers[id as usize] = knot);
        let knot = |id: StateId| Some(numbers[id as usize]).filter(|&knot| knot != OUTSIDE);

        let strand = |step: &Move| {
            let to = knot(step.to)?;
            let (other, through) = (numbers[step.from as usize], step.through.and_then(knot));
            Some((to, Strand { other, through, transfer: step.transfer }))
        };
        let mut strands: Vec<_> = moves.iter().filter_map(strand).collect();
        drop(moves);
        strands.sort_unstable();
        strands.dedup_by(|(to, later), (earlier_to, earlier)| {
            let is_same =
                (*to, later.other, later.through) == (*earlier_to, earlier.other, earlier.through);
            if is_same {
                earlier.transfer = earlier.transfer.or(later.transfer);
            }
            is_same
        });
        let is_rising =
            |knot: Knot| states.get(knots[knot as usize]).context == super::states::RISING;
        let rising = || {
            let within = strands.iter().filter(|(to, _)| is_rising(*to));
            within.map(|&(to, strand)| (strand.other, Strand { other: to, ..strand }))
        };
        let mut seeds: Vec<_> =
            seeds.iter().filter_map(|&(id, seed)| Some((knot(id)?, seed))).collect();
        seeds.sort_by_key(|(knot, seed)| (*knot, seed.group.bits()));
        let mut at_demands: Vec<_> = at_demands.into_iter().filter_map(knot).collect();
        at_demands.sort_unstable();
        let mut web = Web {
            program,
            incoming: Lists::new(knots.len(), || strands.iter().copied()),
            rising: Lists::new(knots.len(), rising),
            is_step: Vec::new(),
            seeds,
            at_demands,
            states,
            paths,
            knots,
        };
        let is_step = |knot| web.site(knot).is_some_and(super::trace::is_shown);
        web.is_step = (0..web.len() as Knot).map(is_step).collect();
        web
    }

    pub fn len(&self) -> usize {
        self.knots.len()
    }

    pub fn state(&self, knot: Knot) -> State {
        self.states.get(self.knots[knot as usize])
    }

    pub fn context(&self, knot: Knot) -> Context {
        self.states.contexts.get(self.state(knot).context)
    }

    /// All that it can have, for the worst argument.
    pub fn kinds(&self, knot: Knot) -> Kinds {
        self.states.values[self.knots[knot as usize] as usize].kinds()
    }

    pub fn hub(&self, knot: Knot) -> Option<Hub> {
        match self.states.spot(self.state(knot).place) {
            Spot::Hub(hub) => Some(hub),
            Spot::Node(_) => None,
        }
    }

    pub fn site(&self, knot: Knot) -> Option<Site<'a>> {
        let Spot::Node(at) = self.states.spot(self.state(knot).place) else { return None };
        let (summary, id) = self.program.origin(at);
        Some(Site { file_index: at.file, file: self.program.file(at.file).summary, summary, id })
    }
}

/// The states that lead to these, also within the calls that they pass.
fn leading_to(ends: &[StateId], moves: &[Move], count: usize) -> Vec<StateId> {
    let before = Lists::new(count, || {
        let froms = moves.iter().map(|step| (step.to, step.from));
        froms.chain(moves.iter().filter_map(|step| Some((step.to, step.through?))))
    });
    let (mut is_found, mut found) = (vec![false; count], Vec::new());
    let mut pending = ends.to_vec();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_found[id as usize], true) {
            found.push(id);
            pending.extend(before.get(id));
        }
    }
    found
}

/// Hashes states by names, since every number in them depends on the order of work or of edits.
struct Content<'c, 'a> {
    program: &'c Program<'a>,
    states: &'c States,
    paths: &'c Paths,
}

impl Content<'_, '_> {
    fn order(&self, state: State) -> (u32, NodeId, u64) {
        let mut hasher = FxHasher::default();
        self.context(state.context, &mut hasher);
        self.path(state.path, &mut hasher);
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
                Step::Key(text) | Step::Filled(Some(text)) => name(text, hasher),
                Step::Shared { is_guess } => is_guess.hash(hasher),
                Step::Text | Step::Printed | Step::Filled(None) => {}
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
