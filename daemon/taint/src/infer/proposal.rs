//! Turns the graph into a flow network, and its minimum cut into annotations.
//!
//! A vertex on the sink's side of the cut is untainted for the kinds that are wanted of it. An error site
//! has capacity 1, and all else is unlimited.

use super::graph::{Flow, Graph, Role, SiteId, Vertex, Way};
use super::network::{Network, SINK, UNLIMITED};
use super::poly::{Candidates, Suppliers, is_linked};
use super::state::{Change, State, shown};
use crate::check::Taint;
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::Declared;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// What the cuts of one search share.
pub struct Problem<'a> {
    pub graph: &'a Graph,
    pub floor: State,
    /// The flows that are errors before the search, with their demands.
    pub errors: Vec<(Flow, Taint)>,
    pub candidates: Candidates,
}

/// The choices that a cut cannot make for itself.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    /// The annotations to add to.
    pub base: &'a State,
    /// The kinds to solve for, as if they were one.
    pub kinds: Kinds,
    pub allows_poly: &'a dyn Fn(Vertex) -> bool,
    /// For a guard, whether to make its witness untainted rather than the value tested.
    pub prefers_witness: &'a dyn Fn(Vertex) -> bool,
    /// The sites that are errors anyway.
    pub is_lost: &'a dyn Fn(SiteId) -> bool,
}

#[derive(Default)]
pub struct Proposal {
    pub changes: Vec<Change>,
    /// The candidates for `@PolyTaint` that lie on the way from a source to an error.
    pub contested: Vec<Vertex>,
    /// How many vertices were looked at.
    pub size: usize,
}

/// The taint of a vertex, or only that part which does not come from `@PolyTaint` parameters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    vertex: Vertex,
    excuses_poly: bool,
}

/// One of the things that a point's taint is the union of.
#[derive(Clone, Copy)]
struct Input<P = Point> {
    from: P,
    kinds: Kinds,
    /// Where it can be cut, at the price of an error.
    site: Option<SiteId>,
}

/// The points that a cut has come upon. A point's number is its vertex in the network, and the first stands for
/// the sink, whose inputs are the errors to remove.
struct Region {
    numbers: FxHashMap<Point, u32>,
    members: Vec<Member>,
    inputs: Vec<Input<u32>>,
}

struct Member {
    point: Point,
    fixed_taint: Kinds,
    /// A range of [`Region::inputs`], once they are known.
    inputs: Option<Range<usize>>,
}

impl Region {
    /// Those that can bring one of these kinds.
    fn inputs_of(&self, number: u32, kinds: Kinds) -> impl Iterator<Item = &Input<u32>> {
        let inputs = &self.inputs[self.members[number as usize].inputs.clone().unwrap_or_default()];
        inputs.iter().filter(move |input| input.kinds.intersects(kinds))
    }

    /// The points that something is wanted of.
    fn each<'a>(&'a self, wanted: &'a [Kinds]) -> impl Iterator<Item = (u32, &'a Member, Kinds)> {
        let members = (0..)
            .zip(&self.members)
            .zip(wanted)
            .map(|((number, member), &kinds)| (number, member, kinds));
        members.filter(|(.., kinds)| !kinds.is_empty())
    }
}

pub fn propose(problem: &Problem, plan: Plan) -> Proposal {
    let cutter = Cutter { graph: problem.graph, problem, plan };
    let mut region = cutter.errors_to_remove();
    let wanted = cutter.wanted(&mut region, |_| true);
    let (mut network, links) = cutter.network(&region, &wanted);
    let is_clean = network.cut();
    // What lies behind a remaining error no longer asks for anything.
    let needed = cutter.wanted(&mut region, |number| is_clean[number as usize]);
    let contested =
        links.into_iter().filter(|&(arc, _)| network.flow(arc) > 0).map(|(_, cell)| cell);
    Proposal {
        changes: cutter.changes(&region, &needed),
        contested: contested.collect(),
        size: region.members.len(),
    }
}

struct Cutter<'a> {
    graph: &'a Graph,
    problem: &'a Problem<'a>,
    plan: Plan<'a>,
}

impl Cutter<'_> {
    fn errors_to_remove(&self) -> Region {
        let point = Point { vertex: Vertex::MAX, excuses_poly: false };
        let sink = Member { point, fixed_taint: Kinds::empty(), inputs: None };
        let mut region =
            Region { numbers: FxHashMap::default(), members: vec![sink], inputs: Vec::new() };
        for (flow, demand) in
            self.problem.errors.iter().filter(|(flow, _)| !(self.plan.is_lost)(flow.site))
        {
            let kinds = flow.kinds & shown(flow, *demand) & self.plan.kinds;
            for (excuses_poly, demanded) in
                [(false, demand.poly), (true, demand.always - demand.poly)]
            {
                let from = self.point(flow.from, excuses_poly);
                self.add_input(
                    &mut region,
                    Input { from, kinds: kinds & demanded, site: Some(flow.site) },
                );
            }
        }
        region.members[SINK as usize].inputs = Some(0..region.inputs.len());
        region
    }

    fn add_input(&self, region: &mut Region, Input { from: point, kinds, site }: Input) {
        let taint = Self::taint(self.plan.base, point);
        if !kinds.intersects(taint) {
            return;
        }
        let from = *region.numbers.entry(point).or_insert_with(|| {
            region.members.push(Member {
                point,
                fixed_taint: self.fixed_taint(point),
                inputs: None,
            });
            region.members.len() as u32 - 1
        });
        region.inputs.push(Input { from, kinds: kinds & taint, site });
    }

    fn suppliers(&self, cell: Vertex) -> Option<&Suppliers> {
        let is_allowed = || self.plan.base.poly(cell).is_some() || (self.plan.allows_poly)(cell);
        self.problem.candidates.get(cell).filter(|_| is_allowed())
    }

    fn point(&self, vertex: Vertex, excuses_poly: bool) -> Point {
        let is_plain_cell =
            || self.graph.role(vertex) == Role::Cell && self.suppliers(vertex).is_none();
        Point { vertex, excuses_poly: excuses_poly && !is_plain_cell() }
    }

    fn taint(state: &State, point: Point) -> Kinds {
        let value = state.value(point.vertex);
        if point.excuses_poly { value.always } else { value.any() }
    }

    /// The kinds that no annotation can take from a point.
    fn fixed_taint(&self, point: Point) -> Kinds {
        let cell = self.graph.cells.get(point.vertex as usize);
        let is_kept_tainted = cell.is_some_and(|cell| cell.is_open && !cell.may_be_untainted);
        if is_kept_tainted && !point.excuses_poly && !self.follows_definers(point.vertex) {
            return Kinds::all();
        }
        Self::taint(&self.problem.floor, point)
    }

    fn follows_definers(&self, cell: Vertex) -> bool {
        self.graph.cell(cell).info.declared == Declared::Solved
            && self.plan.base.qualifier(cell).is_none()
    }

    /// The kinds that a point has to be asked for if these are.
    fn widened(&self, point: Point, kinds: Kinds) -> Kinds {
        match self.graph.role(point.vertex) {
            Role::Cell if point.excuses_poly || kinds.contains(Kinds::GENERAL) => Kinds::all(),
            Role::Decoded if kinds != Kinds::GENERAL => kinds | !Kinds::GENERAL,
            _ => kinds,
        }
    }

    /// For each point, the kinds that it would have to be free of.
    fn wanted(&self, region: &mut Region, admits: impl Fn(u32) -> bool) -> Vec<Kinds> {
        let (mut wanted, mut is_queued) = (vec![Kinds::all()], vec![true]);
        let mut queue = VecDeque::from([SINK]);
        while let Some(number) = queue.pop_front() {
            let (member, kinds) = (&region.members[number as usize], wanted[number as usize]);
            is_queued[number as usize] = false;
            if kinds.intersects(member.fixed_taint) {
                continue;
            }
            if member.inputs.is_none() {
                let start = region.inputs.len();
                self.inputs(member.point, &mut |input| self.add_input(region, input));
                region.members[number as usize].inputs = Some(start..region.inputs.len());
            }
            wanted.resize(region.members.len(), Kinds::empty());
            is_queued.resize(region.members.len(), false);
            for input in region.inputs_of(number, kinds).filter(|input| admits(input.from)) {
                let (from, asked) = (input.from as usize, kinds & input.kinds);
                if !wanted[from].contains(asked) {
                    wanted[from] |= self.widened(region.members[from].point, asked);
                    queue.extend(
                        (!std::mem::replace(&mut is_queued[from], true)).then_some(input.from),
                    );
                }
            }
        }
        wanted
    }

    fn inputs(&self, point: Point, visit: &mut impl FnMut(Input)) {
        let input =
            |from, kinds| Input { from: self.point(from, point.excuses_poly), kinds, site: None };
        match self.graph.role(point.vertex) {
            Role::Cell => self.cell_inputs(point, visit),
            Role::Outcome(cell) => self.outcome_inputs(point, cell, visit),
            Role::Guarded { witness } if (self.plan.prefers_witness)(point.vertex) => {
                visit(Input { from: self.point(witness, false), kinds: Kinds::all(), site: None });
            }
            _ => self
                .graph
                .edges_to(point.vertex)
                .for_each(|edge| visit(input(edge.from, edge.kinds))),
        }
    }

    fn cell_inputs(&self, point: Point, visit: &mut impl FnMut(Input)) {
        let input =
            |from, kinds, site| Input { from: self.point(from, point.excuses_poly), kinds, site };
        let may_change = point.excuses_poly || self.may_annotate(point.vertex);
        if !may_change {
            self.graph
                .edges_to(point.vertex)
                .for_each(|edge| visit(input(edge.from, edge.kinds, None)));
        }
        for flow in self.graph.flows_to(point.vertex) {
            let is_checked = match flow.way {
                Way::Define => may_change,
                Way::Pass if point.excuses_poly => false,
                _ => !(self.plan.is_lost)(flow.site) || !flow.hidden.is_empty(),
            };
            if is_checked {
                visit(input(flow.from, flow.kinds, flow.hidden.is_empty().then_some(flow.site)));
            }
        }
    }

    fn may_annotate(&self, cell: Vertex) -> bool {
        let cell = self.graph.cell(cell);
        cell.is_open && cell.may_be_untainted
    }

    /// A `@PolyTaint` outcome is untainted if the call's arguments are, and the callee adds nothing.
    fn outcome_inputs(&self, point: Point, taken: Vertex, visit: &mut impl FnMut(Input)) {
        let (base, suppliers) = (self.plan.base, self.suppliers(taken));
        let found = suppliers.map_or(Kinds::empty(), |suppliers| suppliers.kinds);
        let passes = base.poly(taken).map_or(found, |safe| !safe);
        visit(Input { from: self.point(taken, false), kinds: !passes, site: None });
        let Some(suppliers) = suppliers else { return };
        visit(Input { from: self.point(taken, true), kinds: passes, site: None });
        for edge in self.graph.edges_to(point.vertex) {
            if let Role::Argument(given) = self.graph.role(edge.from)
                && (base.poly(given).is_some() || self.suppliers(given).is_some())
                && is_linked(base, given, taken, suppliers)
            {
                visit(Input {
                    from: self.point(edge.from, point.excuses_poly),
                    kinds: passes,
                    site: None,
                });
            }
        }
    }

    /// Also gives the arcs that stand for a candidate's being `@PolyTaint`.
    fn network(&self, region: &Region, wanted: &[Kinds]) -> (Network, Vec<(usize, Vertex)>) {
        let mut network = Network::new(region.members.len());
        let (mut at_sites, mut links) = (Vec::new(), Vec::new());
        for (to, member, kinds) in region.each(wanted) {
            if kinds.intersects(member.fixed_taint) {
                network.make_source(to);
                continue;
            }
            for input in region.inputs_of(to, kinds) {
                if let Some(site) = input.site {
                    at_sites.push((site, to, input.from));
                    continue;
                }
                let arc = network.add_arc(input.from, to, UNLIMITED);
                if let Role::Outcome(taken) = self.graph.role(member.point.vertex) {
                    let from = region.members[input.from as usize].point;
                    match self.graph.role(from.vertex) {
                        Role::Argument(given) => links.extend([(arc, given), (arc, taken)]),
                        _ => links.extend(from.excuses_poly.then_some((arc, taken))),
                    }
                }
            }
        }
        at_sites.sort_unstable();
        at_sites.dedup();
        at_sites.chunk_by(|a, b| a.0 == b.0).for_each(|flows| add_site(&mut network, flows));
        (network, links)
    }

    fn changes(&self, region: &Region, needed: &[Kinds]) -> Vec<Change> {
        let is_needed = |point: &Point| {
            region.numbers.get(point).is_some_and(|&number| !needed[number as usize].is_empty())
        };
        let mut chosen = BTreeMap::<Vertex, Qualifier>::new();
        for (_, &Member { point, .. }, kinds) in region.each(needed).skip(1) {
            let cell = point.vertex;
            if self.graph.role(cell) != Role::Cell || !self.graph.cell(cell).is_open {
                continue;
            }
            if self.follows_definers(cell) && !self.overrules_definer(cell, kinds, is_needed) {
                continue;
            }
            let new = if point.excuses_poly {
                Qualifier::Poly(Kinds::empty())
            } else {
                Qualifier::Untainted(kinds)
            };
            let known = chosen.get(&cell).copied().or(self.plan.base.qualifier(cell));
            chosen.insert(cell, known.map_or(new, |known| known.and(new)));
        }
        let plain = |qualifier: Qualifier| match qualifier.safe_for().contains(Kinds::GENERAL) {
            true => Qualifier::Untainted(Kinds::all()),
            false => qualifier,
        };
        chosen.into_iter().map(|(cell, qualifier)| (cell, Some(plain(qualifier)))).collect()
    }

    /// A solved cell needs an annotation only where the cut passes its initializer.
    fn overrules_definer(
        &self,
        cell: Vertex,
        kinds: Kinds,
        is_needed: impl Fn(&Point) -> bool,
    ) -> bool {
        self.graph.flows_to(cell).filter(|flow| flow.way == Way::Define).any(|flow| {
            let from = self.point(flow.from, false);
            Self::taint(self.plan.base, from).intersects(kinds & flow.kinds) && !is_needed(&from)
        })
    }
}

/// Adds the flows of one site, given as sorted `(site, to, from)`. Targets that take the same values share one
/// unit of capacity. Others, such as the two type arguments of a map, have one each, which overcounts.
fn add_site(network: &mut Network, flows: &[(SiteId, u32, u32)]) {
    if let [(_, to, from)] = *flows {
        network.add_arc(from, to, 1);
        return;
    }
    let mut targets = BTreeMap::<Vec<u32>, Vec<u32>>::new();
    for flows in flows.chunk_by(|a, b| a.1 == b.1) {
        targets.entry(flows.iter().map(|flow| flow.2).collect()).or_default().push(flows[0].1);
    }
    for (values, targets) in targets {
        let before = network.add_vertex();
        let after = if targets[0] == SINK { SINK } else { network.add_vertex() };
        network.add_arc(before, after, 1);
        values.into_iter().for_each(|from| _ = network.add_arc(from, before, UNLIMITED));
        if after != SINK {
            targets.into_iter().for_each(|to| _ = network.add_arc(after, to, UNLIMITED));
        }
    }
}
