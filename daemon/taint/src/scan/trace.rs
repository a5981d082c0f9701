//! A way through the web as steps that a reader can follow.

use super::path::Step as PathStep;
use super::search::{Need, Stop, carries};
use super::states::Hub;
use super::web::{Knot, Site, Web};
use crate::finding::{At, Step, step_message};
use crate::kind::Kinds;
use crate::operation::{Operation, Storing};
use crate::slot::Part;
use crate::summary::NodeKind;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// Stops in the order of the flow, each with the exit of the call that lies between it and the next.
pub type Way = Vec<(Stop, Option<Knot>)>;

/// How deeply a trace looks into the calls that taint passes.
const MAX_NESTING: usize = 6;

pub fn steps(web: &Web, kind: Kinds, way: &Way) -> Vec<Step> {
    let mut steps = Vec::new();
    add_steps(web, kind, way, 0, &mut steps);
    steps.dedup_by(|later, earlier| later.at == earlier.at);
    steps
}

/// Within a call that the taint only passes, just what happens to fields is shown, and guesses.
fn add_steps(web: &Web, kind: Kinds, way: &Way, nesting: usize, steps: &mut Vec<Step>) {
    let mut before = None;
    for (index, &(stop, through)) in way.iter().enumerate() {
        if let Some(site) = web.site(stop.knot) {
            let is_first = nesting == 0 && index == 0;
            if is_first
                || (is_shown(site)
                    && !is_within(web, stop.knot, site)
                    && (nesting == 0 || is_operation(site)))
            {
                steps.extend(step(web, stop.knot, site, before, is_first));
            }
            before = Some(site);
        }
        if let Some((exit, &(next, _))) = through.zip(way.get(index + 1))
            && nesting < MAX_NESTING
        {
            let end = Stop { knot: exit, need: next.need };
            add_steps(web, kind, &way_within(web, kind, stop.need, end), nesting + 1, steps);
        }
    }
}

/// Whether it only says that an object has changed because one in a field of it has.
fn is_within(web: &Web, knot: Knot, site: Site) -> bool {
    let is_change =
        |kind| matches!(kind, NodeKind::Object(Operation::Store { way: Storing::Changed, .. }));
    is_change(site.node().kind)
        && web
            .paths
            .steps(web.state(knot).path)
            .filter(|it| matches!(it, PathStep::Field(_)))
            .count()
            > 1
}

fn is_operation(site: Site) -> bool {
    matches!(site.node().kind, NodeKind::Object(_))
}

/// From the entry of a call to one of its exits, without a guess if that can be done.
fn way_within(web: &Web, kind: Kinds, need: Need, exit: Stop) -> Way {
    let search = |must_be_sure: bool| {
        let mut next = FxHashMap::<Stop, Option<(Stop, Option<Knot>)>>::default();
        next.insert(exit, None);
        let mut queue = VecDeque::from([exit]);
        while let Some(stop) = queue.pop_front() {
            if web.hub(stop.knot) == Some(Hub::Entry) {
                if stop.need != need {
                    continue;
                }
                let stops = std::iter::successors(Some(stop), |stop| Some(next[stop]?.0));
                return Some(stops.map(|stop| (stop, next[&stop].and_then(|it| it.1))).collect());
            }
            for strand in web.incoming.get(stop.knot) {
                for need in super::search::NEEDS {
                    let earlier = Stop { knot: strand.other, need };
                    let is_open = carries(strand.transfer, kind, need, stop.need)
                        .is_some_and(|is_sure| is_sure || !must_be_sure);
                    if is_open && !next.contains_key(&earlier) {
                        next.insert(earlier, Some((stop, strand.through)));
                        queue.push_back(earlier);
                    }
                }
            }
        }
        None
    };
    search(true).or_else(|| search(false)).unwrap_or_default()
}

pub fn is_shown(site: Site) -> bool {
    let part = |slot| site.file.slot(slot).slot.part;
    match site.node().kind {
        NodeKind::Source { .. } => true,
        // A bridge only stands for dispatch.
        _ if site.summary.bridge.is_some() => false,
        NodeKind::Join | NodeKind::Decoded => false,
        NodeKind::Read(slot) | NodeKind::Change(slot) if part(slot) == Part::Receiver => false,
        NodeKind::Outcome { slot, .. } | NodeKind::Write(slot) => !part(slot).is_witness(),
        NodeKind::Guarded { .. } => false,
        NodeKind::Object(operation) => matches!(
            operation,
            Operation::Store { .. }
                | Operation::Load { .. }
                | Operation::LoadChanges { .. }
                | Operation::Mutated { .. }
                | Operation::Expose
                | Operation::Guess(_)
                | Operation::UnknownTest
        ),
        _ => true,
    }
}

fn step(web: &Web, knot: Knot, site: Site, before: Option<Site>, is_first: bool) -> Option<Step> {
    let node = site.node();
    let slot = node.kind.any_slot().map(|slot| site.file.slot(slot));
    let mut message = match (node.kind, slot) {
        (NodeKind::Source { .. }, _) => step_message(site.file, node)?,
        (_, Some(slot)) if is_first => format!("{} is declared `@Tainted`", slot.describe()),
        (NodeKind::Read(_), Some(slot)) if slot.slot.method().is_some() => {
            format!("received as {}", slot.describe())
        }
        (NodeKind::Object(operation), _) => match (operation, slot) {
            (Operation::Store { .. }, Some(slot)) => format!("stored in {}", slot.describe()),
            (Operation::Mutated { .. }, Some(slot)) => format!("put into {}", slot.describe()),
            (Operation::Guess(_), Some(slot)) => {
                format!("assumed to pass through `{}`", slot.member())
            }
            (Operation::UnknownTest, _) => "passes a test that may not be enough".to_owned(),
            (Operation::Expose, _) => "handed to a library, which may call it back".to_owned(),
            (_, slot) => format!("read from {}", slot?.describe()),
        },
        _ => step_message(site.file, node)?,
    };
    if web.paths.split(web.state(knot).path).0 == (PathStep::Shared { is_guess: true }) {
        message += ", too deeply to tell its objects apart";
    }
    // A result's node stands at the method's name, but the step is the `return` that was taken.
    let edge = before.filter(|_| node.kind.may_take()).and_then(|from| from.edge_to(site).next());
    let place = edge.and_then(|edge| site.summary.sites.get(edge.site as usize));
    Some(Step {
        at: At { file: site.file_index, pos: place.map_or(node.pos, |it| it.pos) },
        message,
    })
}
