//! Which cuts to try. For one kind and without `@PolyTaint` the first is the best there is. The others settle
//! what a single cut cannot: which methods are polymorphic, which side of a guard to trust, and several kinds.

use super::graph::{Flow, Graph, SiteId};
use super::inputs::{Plan, Problem};
use super::merge::merge;
use super::poly::Candidates;
use super::proposal::{Proposal, propose};
use super::region::Region;
use super::state::{Change, State};
use crate::evaluate::{Role, Vertex};
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::Part;
use rustc_hash::FxHashSet;
use tainttyper_java::info::MethodId;

/// Effort is counted in the vertices that cuts look at. Up to this much, everything is tried.
const FREE_EFFORT: usize = 30_000;
/// Beyond it, a search that has found something begins new attempts until it has spent so many first cuts.
const EFFORT_IN_CUTS: usize = 6;
/// The number of cuts in which doubtful candidates for `@PolyTaint` are tried the other way.
const TRIALS: std::ops::RangeInclusive<usize> = 2..=24;

const PLAIN: Qualifier = Qualifier::Untainted(Kinds::all());

/// Adds annotations to `start`, if that removes errors. `None` if it was cancelled.
pub fn improve(
    graph: &Graph,
    start: &State,
    floor: &State,
    region: &mut Region,
    is_cancelled: &dyn Fn() -> bool,
) -> Option<State> {
    let (problem, doomed) = problem(graph, start, floor);
    let demands = problem.errors.iter().map(|(_, demand)| demand.always & graph.enabled.taint());
    let kinds = demands
        .map(|kinds| if kinds.contains(Kinds::GENERAL) { Kinds::GENERAL } else { kinds })
        .collect();
    let mut search = Search {
        problem: &problem,
        start,
        best: start.clone(),
        doomed,
        kinds,
        effort: 0,
        region,
        is_cancelled,
    };
    search.run()?;
    let mut best = search.best;
    let widened = widened(graph, &best);
    merge(graph, &mut best, &widened, true);
    Some(best)
}

/// With the sites that are errors whatever is annotated.
fn problem<'a>(
    graph: &'a Graph,
    start: &State,
    floor: &'a State,
) -> (Problem<'a>, FxHashSet<SiteId>) {
    let erring = graph.flows.iter().filter(|flow| !start.reported(graph, flow).is_empty());
    let mut errors: Vec<_> = erring.map(|flow| (*flow, start.demand(graph, flow))).collect();
    let doomed = errors
        .iter()
        .filter(|(flow, demand)| floor.broken(flow, *demand).intersects(demand.shown(flow.hidden)));
    let doomed: FxHashSet<SiteId> = doomed.map(|(flow, _)| flow.site).collect();
    errors.retain(|(flow, _)| !doomed.contains(&flow.site));
    let candidates = Candidates::new(graph, start, errors.iter().map(|(flow, _)| flow.from));
    (Problem { graph, floor, errors, candidates }, doomed)
}

#[derive(Clone, Copy, Default)]
struct Attempt<'a> {
    poly: Poly<'a>,
    prefers_tested_value: bool,
    /// One cut for each kind, instead of one for all. Only this sees that a value is sanitized for some.
    is_by_kind: bool,
    /// The best answer's errors cost nothing, so the cut drops the annotations that they make pointless.
    keeps_errors: bool,
}

/// Which candidates may become `@PolyTaint`.
#[derive(Clone, Copy, Default)]
enum Poly<'a> {
    #[default]
    All,
    Never,
    /// Those that the best answer does not make `@Untainted`, but the other way for these sorted cells.
    AsBest(&'a [Vertex]),
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    start: &'a State,
    best: State,
    doomed: FxHashSet<SiteId>,
    /// The kinds that the errors are reported as.
    kinds: Kinds,
    effort: usize,
    region: &'a mut Region,
    is_cancelled: &'a dyn Fn() -> bool,
}

impl Search<'_> {
    fn run(&mut self) -> Option<()> {
        let has_poly = !self.problem.candidates.is_empty();
        let usual = Attempt { poly: Poly::AsBest(&[]), ..Attempt::default() };
        let by_kind = Attempt { is_by_kind: true, ..usual };
        let first = self.attempt(&Attempt::default())?;
        if has_poly {
            self.attempt(&Attempt { poly: Poly::Never, ..usual })?;
        }
        let has_gained = self.best.differences(self.start).next().is_some();
        let limit = FREE_EFFORT.max(if has_gained { EFFORT_IN_CUTS * first.size } else { 0 });
        if has_poly && self.effort + first.size < limit {
            self.try_poly_the_other_way(&first)?;
        }
        let further = [
            Attempt { poly: Poly::Never, ..by_kind },
            by_kind,
            Attempt { prefers_tested_value: true, ..usual },
            Attempt { poly: Poly::Never, keeps_errors: true, ..by_kind },
        ];
        for attempt in &further {
            if self.effort + first.size < limit {
                self.attempt(attempt)?;
            }
        }
        // These look only at what is annotated.
        for attempt in [by_kind, usual] {
            self.attempt(&Attempt { keeps_errors: true, ..attempt })?;
        }
        Some(())
    }

    /// Gives the last cut that it made.
    fn attempt(&mut self, attempt: &Attempt) -> Option<Proposal> {
        let graph = self.problem.graph;
        let mut lost = self.doomed.clone();
        if attempt.keeps_errors {
            lost.extend(self.erring(&self.best, Kinds::all()));
        }
        let steps =
            if attempt.is_by_kind { self.kinds.iter().collect() } else { vec![Kinds::all()] };
        let (mut state, mut last) = (self.start.clone(), Proposal::default());
        for (done, &kinds) in steps.iter().enumerate() {
            if (self.is_cancelled)() {
                return None;
            }
            if done > 0 {
                lost.extend(self.erring(&state, steps[done - 1]));
            }
            last = self.cut(attempt, &state, kinds, &lost);
            state.apply(graph, &last.changes);
            self.effort += last.size;
        }
        let needless = poly_without_parameters(graph, &state);
        state.apply(graph, &needless);
        merge(graph, &mut self.best, &state, false);
        Some(last)
    }

    /// The sites with an error of one of these kinds, among those that the search began with or has brought about.
    fn erring(&self, state: &State, kinds: Kinds) -> Vec<SiteId> {
        let graph = self.problem.graph;
        let brought_about = state.differences(self.start).flat_map(|cell| graph.flows_to(cell));
        let flows = self.problem.errors.iter().map(|(flow, _)| flow).chain(brought_about);
        flows
            .filter(|flow| state.reported(graph, flow).intersects(kinds))
            .map(|flow| flow.site)
            .collect()
    }

    fn cut(
        &mut self,
        attempt: &Attempt,
        base: &State,
        kinds: Kinds,
        lost: &FxHashSet<SiteId>,
    ) -> Proposal {
        let (problem, best) = (self.problem, &self.best);
        let allows_poly = |cell| match attempt.poly {
            Poly::All => true,
            Poly::Never => false,
            Poly::AsBest(flipped) => {
                matches!(best.qualifier(cell), Some(Qualifier::Untainted(_)))
                    == flipped.binary_search(&cell).is_ok()
            }
        };
        let is_lost = |site: SiteId| lost.contains(&site);
        let prefers_witness = |guard| prefers_witness(problem, best, attempt, guard);
        propose(
            self.problem,
            Plan {
                base,
                kinds,
                allows_poly: &allows_poly,
                prefers_witness: &prefers_witness,
                is_lost: &is_lost,
            },
            self.region,
        )
    }

    /// A plain result can gather the errors of many calls into one, and `@PolyTaint` can spare many calls theirs.
    fn try_poly_the_other_way(&mut self, first: &Proposal) -> Option<()> {
        let (graph, candidates) = (self.problem.graph, &self.problem.candidates);
        let is_plain =
            |cell: &Vertex| matches!(self.best.qualifier(*cell), Some(Qualifier::Untainted(_)));
        let method = |cell: Vertex| graph.cell(cell).info.slot.method();
        let mut contested = first.contested.clone();
        contested.retain(|cell| graph.is_open(*cell) && !is_plain(cell));
        contested.sort_unstable();
        contested.dedup();
        let mut trials: Vec<Vec<Vertex>> = contested.into_iter().map(|cell| vec![cell]).collect();

        let chosen = self.best.chosen(graph).map(|(cell, _)| cell);
        let mut plain: Vec<Vertex> = chosen
            .filter(|cell| {
                graph.is_open(*cell) && is_plain(cell) && candidates.get(*cell).is_some()
            })
            .collect();
        plain.sort_by_key(|&cell| method(cell));
        let has_result = |cells: &&[Vertex]| {
            cells.iter().any(|&cell| graph.cell(cell).info.slot.part == Part::Result)
        };
        trials.extend(
            plain.chunk_by(|a, b| method(*a) == method(*b)).filter(has_result).map(<[_]>::to_vec),
        );

        let rounds =
            (FREE_EFFORT / 2 / first.size).clamp(*TRIALS.start(), *TRIALS.end()).min(trials.len());
        for round in 0..rounds {
            let mut flipped: Vec<Vertex> =
                trials[round..].iter().step_by(rounds).flatten().copied().collect();
            flipped.sort_unstable();
            self.attempt(&Attempt { poly: Poly::AsBest(&flipped), ..Attempt::default() })?;
        }
        Some(())
    }
}

/// Takes the side of a guard that can be untainted at all, then the one that is in the best answer.
fn prefers_witness(problem: &Problem, best: &State, attempt: &Attempt, guard: Vertex) -> bool {
    let graph = problem.graph;
    let Role::Guarded { witness } = graph.role(guard) else { return false };
    let cleaner = |state: &State| {
        let tested: Kinds =
            graph.edges_to(guard).map(|edge| state.value(edge.from).any() & edge.kinds).collect();
        let (tested, witness) =
            (tested.bits().count_ones(), state.value(witness).any().bits().count_ones());
        (tested != witness).then_some(witness < tested)
    };
    let by_best = || if attempt.prefers_tested_value { Some(false) } else { cleaner(best) };
    cleaner(problem.floor)
        .or_else(by_best)
        .unwrap_or(matches!(attempt.poly, Poly::All | Poly::Never))
}

/// The methods that have a `@PolyTaint` slot among their results, or among the others.
fn poly_methods(graph: &Graph, state: &State, in_result: bool) -> FxHashSet<Option<MethodId>> {
    let slots = graph
        .each_cell()
        .filter(|&(cell, _)| state.poly(cell).is_some())
        .map(|(_, cell)| cell.info.slot);
    slots
        .filter(|slot| (slot.part == Part::Result) == in_result)
        .map(|slot| slot.method())
        .collect()
}

/// A `@PolyTaint` result that no parameter supplies is better said to be untainted.
fn poly_without_parameters(graph: &Graph, state: &State) -> Vec<Change> {
    let supplied = poly_methods(graph, state, false);
    let needless = state.chosen(graph).filter(|&(cell, qualifier)| {
        matches!(qualifier, Qualifier::Poly(_))
            && graph.may_annotate(cell)
            && !supplied.contains(&graph.cell(cell).info.slot.method())
    });
    needless.map(|(cell, _)| (cell, Some(PLAIN))).collect()
}

/// The same annotations, each a plain `@Untainted` where that holds. `@PolyTaint` stays where it joins a
/// parameter to a result.
fn widened(graph: &Graph, narrow: &State) -> State {
    let with_result = poly_methods(graph, narrow, true);
    let may_widen = |&(cell, qualifier): &(Vertex, Qualifier)| {
        let slot = graph.cell(cell).info.slot;
        let joins = || qualifier.safe_for().is_empty() || slot.part == Part::Result;
        let stays = matches!(qualifier, Qualifier::Poly(_))
            && with_result.contains(&slot.method())
            && joins();
        graph.may_annotate(cell) && qualifier != PLAIN && !stays
    };
    // A decoder makes every kind matter. Where that is an error anyway, a list of them all says nothing.
    let is_beyond_kinds = |flow: &Flow| {
        let safe = narrow.qualifier(flow.to).map(Qualifier::safe_for).unwrap_or_default();
        (safe | Kinds::GENERAL).contains(graph.enabled.taint())
            && !narrow.reported(graph, flow).is_empty()
    };
    let mut state = narrow.clone();
    let mut changes: Vec<Change> =
        narrow.chosen(graph).filter(may_widen).map(|(cell, _)| (cell, Some(PLAIN))).collect();
    while !changes.is_empty() {
        let affected = state.apply(graph, &changes);
        let flows = affected
            .into_iter()
            .flat_map(|vertex| graph.flows_from(vertex).chain(graph.flows_to(vertex)));
        let failing = flows.filter(|flow| {
            state.qualifier(flow.to) != narrow.qualifier(flow.to)
                && !is_beyond_kinds(flow)
                && !state.broken(flow, state.demand(graph, flow)).is_empty()
        });
        changes = failing.map(|flow| (flow.to, narrow.qualifier(flow.to))).collect();
    }
    let needless = poly_without_parameters(graph, &state);
    state.apply(graph, &needless);
    state
}
