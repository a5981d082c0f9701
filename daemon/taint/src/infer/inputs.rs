//! What the taint of each point is the union of, under the choices of one cut.

use super::graph::{Flow, Graph, LEAD, SiteId};
use super::poly::{Candidates, Suppliers, is_linked};
use super::region::{Found, Input, Member, Point};
use super::state::State;
use crate::evaluate::{Role, Taint, Vertex, Way};
use crate::kind::Kinds;

/// What the cuts of one search share.
pub struct Problem<'a> {
    pub graph: &'a Graph,
    pub floor: &'a State,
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
    pub allows_poly: &'a (dyn Fn(Vertex) -> bool + Sync),
    /// For a guard, whether to make its witness untainted rather than the value tested.
    pub prefers_witness: &'a (dyn Fn(Vertex) -> bool + Sync),
    /// The sites that are errors anyway.
    pub is_lost: &'a (dyn Fn(SiteId) -> bool + Sync),
}

pub struct Cutter<'a> {
    pub graph: &'a Graph,
    pub problem: &'a Problem<'a>,
    pub plan: Plan<'a>,
}

impl Cutter<'_> {
    /// The inputs of the sink.
    pub fn errors(&self, visit: &mut impl FnMut(Found)) {
        for (flow, demand) in
            self.problem.errors.iter().filter(|(flow, _)| !(self.plan.is_lost)(flow.site))
        {
            let kinds = flow.kinds & demand.shown(flow.hidden) & self.plan.kinds;
            for (excuses_poly, demanded) in
                [(false, demand.poly), (true, demand.always - demand.poly)]
            {
                let from = self.point(flow.from, excuses_poly);
                self.describe(
                    Input { from, kinds: kinds & demanded, site: Some(flow.site) },
                    visit,
                );
            }
        }
    }

    /// Those that bring any taint.
    pub fn inputs_of(&self, member: &Member, visit: &mut impl FnMut(Found)) {
        self.inputs(member.point, member.role, &mut |input| self.describe(input, visit));
    }

    fn describe(&self, Input { from: point, kinds, site }: Input, visit: &mut impl FnMut(Found)) {
        let kinds = kinds & Self::taint(self.plan.base, point);
        if !kinds.is_empty() {
            let (role, fixed_taint) = (self.graph.role(point.vertex), self.fixed_taint(point));
            visit(Found { input: Input { from: point, kinds, site }, role, fixed_taint });
        }
    }

    /// `coming` are the members whose inputs will be asked for next.
    pub fn load_ahead(&self, coming: &[Member]) {
        if let Some(Role::Outcome(taken)) = coming.get(LEAD).map(|member| member.role) {
            self.problem.candidates.prefetch(taken);
        }
        self.graph.load_inputs_ahead(
            |steps| Some(coming.get(steps)?.point.vertex),
            |from| {
                self.plan.base.prefetch(from);
                self.problem.floor.prefetch(from);
            },
        );
    }

    fn suppliers(&self, cell: Vertex) -> Option<&Suppliers> {
        let is_allowed = || self.plan.base.poly(cell).is_some() || (self.plan.allows_poly)(cell);
        self.problem.candidates.get(cell).filter(|_| is_allowed())
    }

    pub fn point(&self, vertex: Vertex, excuses_poly: bool) -> Point {
        let is_plain_cell = || self.graph.is_cell(vertex) && self.suppliers(vertex).is_none();
        Point { vertex, excuses_poly: excuses_poly && !is_plain_cell() }
    }

    pub fn taint(state: &State, point: Point) -> Kinds {
        let value = state.value(point.vertex);
        if point.excuses_poly { value.always } else { value.any() }
    }

    /// The kinds that no annotation can take from a point.
    fn fixed_taint(&self, point: Point) -> Kinds {
        let (graph, vertex) = (self.graph, point.vertex);
        let is_kept_tainted =
            graph.is_cell(vertex) && graph.is_open(vertex) && !graph.may_annotate(vertex);
        if is_kept_tainted && !point.excuses_poly && !self.follows_definers(point.vertex) {
            return Kinds::all();
        }
        Self::taint(self.problem.floor, point)
    }

    pub fn follows_definers(&self, cell: Vertex) -> bool {
        self.plan.base.standing(self.graph, cell).adapts()
    }

    fn inputs(&self, point: Point, role: Role, visit: &mut impl FnMut(Input)) {
        let input =
            |from, kinds| Input { from: self.point(from, point.excuses_poly), kinds, site: None };
        match role {
            Role::Cell(_) => self.cell_inputs(point, visit),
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
        let may_change = point.excuses_poly || self.graph.may_annotate(point.vertex);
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
}
