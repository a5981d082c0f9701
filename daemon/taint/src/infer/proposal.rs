//! Turns the graph into a flow network, and its minimum cut into annotations.
//!
//! A vertex on the sink's side of the cut is untainted for the kinds that are wanted of it. An error site
//! has capacity 1, and all else is unlimited.

use super::graph::SiteId;
use super::inputs::{Cutter, Plan, Problem};
use super::network::{Network, SINK, UNLIMITED};
use super::region::{Member, Point, Region};
use super::state::Change;
use super::wanted::wanted;
use crate::evaluate::{Role, Vertex, Way};
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Proposal {
    pub changes: Vec<Change>,
    /// The candidates for `@PolyTaint` that lie on the way from a source to an error.
    pub contested: Vec<Vertex>,
    /// How many vertices were looked at.
    pub size: usize,
}

pub fn propose(problem: &Problem, plan: Plan, region: &mut Region) -> Proposal {
    let cutter = Cutter { graph: problem.graph, problem, plan };
    region.clear();
    cutter.errors(&mut |found| region.add_input(found));
    region.close_inputs(SINK, 0);
    let asked = wanted(&cutter, region, |_| true);
    let mut network = network(region, &asked);
    let is_clean = network.cut();
    // What lies behind a remaining error no longer asks for anything.
    let needed = wanted(&cutter, region, |number| is_clean[number as usize]);
    Proposal {
        changes: cutter.changes(region, &needed),
        contested: contested(region, &network),
        size: region.members.len(),
    }
}

fn network(region: &Region, wanted: &[Kinds]) -> Network {
    let inputs = || {
        let open =
            region.each(wanted).filter(|(_, member, kinds)| !kinds.intersects(member.fixed_taint));
        open.flat_map(|(to, _, kinds)| region.inputs_of(to, kinds).map(move |input| (to, input)))
    };
    let (mut network, at_sites) = rayon::join(
        || {
            let mut network = Network::new(region.members.len(), region.inputs.len());
            for (to, member, kinds) in region.each(wanted) {
                if kinds.intersects(member.fixed_taint) {
                    network.make_source(to);
                }
            }
            let unlimited = inputs().filter(|(_, input)| input.site.is_none());
            unlimited.for_each(|(to, input)| network.add_arc(input.from, to, UNLIMITED));
            network
        },
        || {
            let mut at_sites = Vec::new();
            inputs().for_each(|(to, input)| {
                at_sites.extend(input.site.map(|site| (site, to, input.from)))
            });
            at_sites.sort_unstable();
            at_sites.dedup();
            at_sites
        },
    );
    at_sites.chunk_by(|a, b| a.0 == b.0).for_each(|flows| add_site(&mut network, flows));
    network
}

/// The cells of the arcs in use that stand for a candidate's being `@PolyTaint`.
fn contested(region: &Region, network: &Network) -> Vec<Vertex> {
    let mut cells = Vec::new();
    for (from, to) in network.arcs_in_use() {
        let member = |number: u32| region.members.get(number as usize);
        if let (Some(from), Some(&Member { role: Role::Outcome(taken), .. })) =
            (member(from), member(to))
        {
            match from.role {
                Role::Argument(given) => cells.extend([given, taken]),
                _ => cells.extend(from.point.excuses_poly.then_some(taken)),
            }
        }
    }
    cells
}

impl Cutter<'_> {
    fn changes(&self, region: &Region, needed: &[Kinds]) -> Vec<Change> {
        let is_needed = |point: &Point| {
            region.number(*point).is_some_and(|number| !needed[number as usize].is_empty())
        };
        let mut chosen = BTreeMap::<Vertex, Qualifier>::new();
        for (_, &Member { point, role, .. }, kinds) in region.each(needed).skip(1) {
            let cell = point.vertex;
            if !matches!(role, Role::Cell(_)) || !self.graph.is_open(cell) {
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
        values.into_iter().for_each(|from| network.add_arc(from, before, UNLIMITED));
        if after != SINK {
            targets.into_iter().for_each(|to| network.add_arc(after, to, UNLIMITED));
        }
    }
}
