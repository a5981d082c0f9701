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
use std::collections::BTreeMap;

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
struct Input {
    from: Point,
    kinds: Kinds,
    /// Where it can be cut, at the price of an error.
    site: Option<SiteId>,
}

/// The kinds that each point would have to be free of. Its number is its vertex in the network.
#[derive(Default)]
struct Wanted {
    numbers: FxHashMap<Point, u32>,
    points: Vec<(Point, Kinds)>,
}

impl Wanted {
    fn each(&self) -> impl Iterator<Item = (u32, Point, Kinds)> {
        (SINK + 1..).zip(&self.points).map(|(number, &(point, kinds))| (number, point, kinds))
    }
}

pub fn propose(problem: &Problem, plan: Plan) -> Proposal {
    let cutter = Cutter { graph: problem.graph, problem, plan };
    let roots = cutter.roots();
    let wanted = cutter.wanted(&roots, |_| true);
    let (mut network, links) = cutter.network(&roots, &wanted);
    let is_clean = network.cut();
    let is_clean =
        |point| wanted.numbers.get(&point).is_some_and(|&number| is_clean[number as usize]);
    // What lies behind a remaining error no longer asks for anything.
    let needed = cutter.wanted(&roots, is_clean);
    let contested =
        links.into_iter().filter(|&(arc, _)| network.flow(arc) > 0).map(|(_, cell)| cell);
    Proposal {
        changes: cutter.changes(&needed),
        contested: contested.collect(),
        size: wanted.points.len(),
    }
}

struct Cutter<'a> {
    graph: &'a Graph,
    problem: &'a Problem<'a>,
    plan: Plan<'a>,
}

impl Cutter<'_> {
    fn roots(&self) -> Vec<Input> {
        let mut roots = Vec::new();
        for (flow, demand) in
            self.problem.errors.iter().filter(|(flow, _)| !(self.plan.is_lost)(flow.site))
        {
            let kinds = flow.kinds & shown(flow, *demand) & self.plan.kinds;
            for (excuses_poly, demanded) in
                [(false, demand.poly), (true, demand.always - demand.poly)]
            {
                let from = self.point(flow.from, excuses_poly);
                roots.push(Input { from, kinds: kinds & demanded, site: Some(flow.site) });
            }
        }
        roots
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

    fn wanted(&self, roots: &[Input], admits: impl Fn(Point) -> bool) -> Wanted {
        let mut wanted = Wanted::default();
        let mut pending: Vec<(Point, Kinds)> =
            roots.iter().rev().map(|root| (root.from, root.kinds)).collect();
        while let Some((point, kinds)) = pending.pop() {
            let kinds = kinds & Self::taint(self.plan.base, point);
            if kinds.is_empty() || !admits(point) {
                continue;
            }
            let number = *wanted.numbers.entry(point).or_insert_with(|| {
                wanted.points.push((point, Kinds::empty()));
                wanted.points.len() as u32
            });
            let known = &mut wanted.points[number as usize - 1].1;
            let new = self.widened(point, kinds) - *known;
            *known |= new;
            if !new.is_empty() && !known.intersects(self.fixed_taint(point)) {
                self.inputs(point, &mut |input| pending.push((input.from, new & input.kinds)));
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
            match (is_checked, may_change) {
                (false, _) => {}
                (true, true) => {
                    visit(input(flow.from, flow.kinds, flow.hidden.is_empty().then_some(flow.site)))
                }
                (true, false) => visit(input(flow.from, flow.kinds - flow.hidden, Some(flow.site))),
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
    fn network(&self, roots: &[Input], wanted: &Wanted) -> (Network, Vec<(usize, Vertex)>) {
        let mut network = Network::new(wanted.points.len() + 1);
        let (mut at_sites, mut links) = (Vec::new(), Vec::new());
        let number = |input: Input, kinds: Kinds| {
            let matters = (input.kinds & kinds).intersects(Self::taint(self.plan.base, input.from));
            matters.then(|| wanted.numbers[&input.from])
        };
        at_sites.extend(
            roots.iter().filter_map(|&root| Some((root.site?, SINK, number(root, root.kinds)?))),
        );
        for (to, point, kinds) in wanted.each() {
            if kinds.intersects(self.fixed_taint(point)) {
                network.make_source(to);
                continue;
            }
            self.inputs(point, &mut |input| match (number(input, kinds), input.site) {
                (Some(from), Some(site)) => at_sites.push((site, to, from)),
                (Some(from), None) => {
                    let arc = network.add_arc(from, to, UNLIMITED);
                    match (self.graph.role(input.from.vertex), self.graph.role(point.vertex)) {
                        (Role::Argument(given), Role::Outcome(taken)) => {
                            links.extend([(arc, given), (arc, taken)])
                        }
                        (_, Role::Outcome(taken)) if input.from.excuses_poly => {
                            links.push((arc, taken))
                        }
                        _ => {}
                    }
                }
                (None, _) => {}
            });
        }
        at_sites.sort_unstable();
        at_sites.dedup();
        at_sites.chunk_by(|a, b| a.0 == b.0).for_each(|flows| add_site(&mut network, flows));
        (network, links)
    }

    fn changes(&self, needed: &Wanted) -> Vec<Change> {
        let mut chosen = BTreeMap::<Vertex, Qualifier>::new();
        for (_, point, kinds) in needed.each() {
            let cell = point.vertex;
            if self.graph.role(cell) != Role::Cell || !self.graph.cell(cell).is_open {
                continue;
            }
            if self.follows_definers(cell) && !self.overrules_definer(cell, kinds, needed) {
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
    fn overrules_definer(&self, cell: Vertex, kinds: Kinds, needed: &Wanted) -> bool {
        self.graph.flows_to(cell).filter(|flow| flow.way == Way::Define).any(|flow| {
            let from = self.point(flow.from, false);
            Self::taint(self.plan.base, from).intersects(kinds & flow.kinds)
                && !needed.numbers.contains_key(&from)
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
