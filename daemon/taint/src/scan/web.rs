//! The states from which taint can reach a demand, with the moves between them.
//!
//! They are numbered by their content, so every choice that goes by these numbers is the same in whatever
//! order the states were found. The order of two states depends on nothing but those two.

use super::content::Content;
use super::path::Paths;
use super::program::Program;
use super::spread::{Seed, Spread};
use super::states::{Context, Hub, Move, RISING, Spot, State, StateId, States};
use super::transfer::Transfer;
use crate::kind::Kinds;
use crate::lists::Lists;
use crate::summary::{Edge, FileSummary, Node, NodeId, Summary};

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
    /// The knots of [`Context::Rising`] come first.
    pub rising: usize,
    /// The kinds that are followed.
    pub possible: Kinds,
    pub incoming: Lists<Strand>,
    pub outgoing: Lists<Strand>,
    /// The knots, each before those that lead to it as far as cycles allow.
    pub backwards: Vec<Knot>,
    /// By knot: whether it is a node to which taint has only been returned. A bridge only stands for dispatch.
    pub is_departure: Vec<bool>,
    /// By knot: whether a trace is likely to show it.
    is_step: Vec<bool>,
    pub seeds: Vec<(Knot, Seed)>,
    pub at_demands: Vec<Knot>,
}

const OUTSIDE: Knot = Knot::MAX;

impl<'p, 'a> Web<'p, 'a> {
    pub fn new(program: &'p Program<'a>, spread: Spread) -> Web<'p, 'a> {
        let Spread { mut states, paths, seeds, at_demands, possible, .. } = spread;
        let moves = std::mem::take(&mut states.moves);
        let mut knots = leading_to(&at_demands, &moves, states.values.len());
        let mut content = Content::new(program, &states, &paths);
        let mut order = |state: State| (state.context != RISING, content.order(state));
        knots.sort_by_cached_key(|&id| order(states.get(id)));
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
        let outgoing =
            || strands.iter().map(|&(to, strand)| (strand.other, Strand { other: to, ..strand }));
        let mut seeds: Vec<_> =
            seeds.iter().filter_map(|&(id, seed)| Some((knot(id)?, seed))).collect();
        seeds.sort_by_key(|(knot, seed)| (*knot, seed.group.bits()));
        let mut at_demands: Vec<_> = at_demands.into_iter().filter_map(knot).collect();
        at_demands.sort_unstable();
        let mut web = Web {
            program,
            rising: knots.partition_point(|&id| states.get(id).context == RISING),
            possible,
            incoming: Lists::new(knots.len(), || strands.iter().copied()),
            outgoing: Lists::new(knots.len(), outgoing),
            backwards: Vec::new(),
            is_departure: Vec::new(),
            is_step: Vec::new(),
            seeds,
            at_demands,
            states,
            paths,
            knots,
        };
        let describe = |knot| {
            let site = web.site(knot);
            let is_departure =
                web.is_rising(knot) && site.is_some_and(|it| it.summary.bridge.is_none());
            (site.is_some_and(super::trace::is_shown), is_departure)
        };
        (web.is_step, web.is_departure) = (0..web.len() as Knot).map(describe).unzip();
        web.backwards = web.reverse_postorder();
        web
    }

    fn reverse_postorder(&self) -> Vec<Knot> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.len()]);
        let mut stack: Vec<_> = self.at_demands.iter().map(|&knot| (knot, 0)).collect();
        while let Some((knot, next)) = stack.pop() {
            if next == 0 && std::mem::replace(&mut is_seen[knot as usize], true) {
                continue;
            }
            let strands = self.incoming.get(knot);
            // Both ends of a move past a call, since a flaw can be blamed on a write within it.
            let before = strands
                .get(next / 2)
                .map(|it| if next % 2 == 0 { Some(it.other) } else { it.through });
            match before {
                Some(before) => {
                    stack.push((knot, next + 1));
                    stack.extend(before.filter(|&it| !is_seen[it as usize]).map(|it| (it, 0)));
                }
                None => order.push(knot),
            }
        }
        order.reverse();
        order
    }

    pub fn len(&self) -> usize {
        self.knots.len()
    }

    /// About how many steps a trace gains by the move that starts at this knot.
    pub fn steps(&self, from: Knot, strand: &Strand) -> u32 {
        u32::from(self.is_step[from as usize]) + u32::from(strand.through.is_some())
    }

    pub fn is_rising(&self, knot: Knot) -> bool {
        (knot as usize) < self.rising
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
