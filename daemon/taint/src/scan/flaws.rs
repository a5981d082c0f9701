//! Where taint meets a demand, and which place in the code is to blame.

use super::compact::{is_back_flow, passes, scanned_edges};
use super::states::{Context, ContextId, Hub};
use super::web::{Knot, Site, Web};
use crate::finding::At;
use crate::kind::{Kind, Kinds};
use crate::operation::{Operation, Storing};
use crate::slot::{Part, SlotInfo};
use crate::summary::{self, Edge, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use tainttyper_java::Name;

/// Elements are added all over a program. Past so many places it would be a guess which is to blame.
const MAX_ELEMENT_CHANGES: usize = 8;

/// An object that comes back changed by more ways than this is blamed where it is handed over.
const MAX_WAYS_BACK: usize = 5000;

/// One place and kind.
pub struct Flaw {
    pub at: At,
    pub kind: Kind,
    /// The one of its bits that the taint has.
    pub followed: Kinds,
    pub rule: summary::Rule,
    pub target: SlotInfo,
    pub member: (Name, Name),
    /// The states whose taint goes in there.
    pub ends: Vec<Knot>,
    /// For a write in a helper: the calls that hand it the object with the demand, by the helper's context.
    pub callers: FxHashMap<ContextId, FxHashSet<Knot>>,
}

/// Taint that takes an edge which has a site.
#[derive(Clone, Copy)]
struct Hit<'a> {
    from: Knot,
    site: Site<'a>,
    edge: &'a Edge,
}

impl Hit<'_> {
    fn place(self) -> summary::Site {
        self.site.summary.sites[self.edge.site as usize]
    }
}

pub fn flaws(web: &Web) -> Vec<Flaw> {
    let mut flaws = BTreeMap::<(At, Kinds), Flaw>::new();
    for &from in &web.at_demands {
        let site = web.site(from).expect("a demand is met at a node");
        let is_late = matches!(web.context(from), Context::Call { is_late: true, .. });
        for edge in scanned_edges(site.summary, site.id) {
            let node = site.summary.kind(edge.to);
            let Some(slot) = node.any_slot().filter(|_| edge.site != Edge::NO_SITE) else {
                continue;
            };
            if is_late && !edge.is_back {
                continue;
            }
            let (hit, target) = (Hit { from, site, edge }, *site.file.slot(slot));
            let demanded = !passes(site.file, node);
            // A plain `@Untainted` is one finding, whatever the kinds.
            let demanded =
                if demanded.contains(Kinds::GENERAL) { Kinds::GENERAL } else { demanded };
            let violated = (web.kinds(from) & edge.kinds & demanded) - hit.place().suppressed;
            for followed in violated.each_bit() {
                let Some(kind) = followed.each().next() else { continue };
                let mut blame = Blame::new(web, hit, followed);
                if target.slot.position > 0 && blame.places() > MAX_ELEMENT_CHANGES {
                    blame = Blame::of(hit);
                }
                for cause in
                    blame.causes.iter().filter(|it| !it.place().suppressed.contains(kind.into()))
                {
                    let at = At { file: cause.site.file_index, pos: cause.place().pos };
                    let flaw = flaws.entry((at, followed)).or_insert_with(|| Flaw {
                        at,
                        kind,
                        followed,
                        rule: cause.place().rule,
                        target,
                        member: cause.site.summary.member,
                        ends: Vec::new(),
                        callers: FxHashMap::default(),
                    });
                    if target.harm(kind) > flaw.target.harm(kind) {
                        flaw.target = target;
                    }
                    flaw.ends.push(cause.from);
                    for &(context, caller) in &blame.callers {
                        flaw.callers.entry(context).or_default().insert(caller);
                    }
                }
            }
        }
    }
    let mut flaws: Vec<_> = flaws.into_values().collect();
    // Those of one kind have the most ways in common.
    flaws.sort_by_key(|flaw| flaw.kind);
    flaws
}

/// Where the taint is put in. When a response's writer is handed to a helper that prints to it, the demand is
/// met where it is handed over, but the flaw is where the helper prints.
struct Blame<'a> {
    causes: Vec<Hit<'a>>,
    callers: Vec<(ContextId, Knot)>,
}

impl<'a> Blame<'a> {
    fn of(hit: Hit<'a>) -> Blame<'a> {
        Blame { causes: vec![hit], callers: Vec::new() }
    }

    fn new(web: &Web<'_, 'a>, violation: Hit<'a>, kind: Kinds) -> Blame<'a> {
        if !violation.edge.is_back {
            return Blame::of(violation);
        }
        let mut blame = Blame { causes: Vec::new(), callers: Vec::new() };
        let (mut pending, mut seen) = (vec![violation.from], FxHashSet::default());
        let (mut is_direct, mut ways) = (false, 0);
        while let Some(knot) = pending.pop() {
            if !seen.insert(knot) {
                continue;
            }
            if !carries_change(web, knot) {
                is_direct = true;
                continue;
            }
            let strands = web.incoming.get(knot).iter();
            ways += strands.len();
            if ways > MAX_WAYS_BACK {
                return Blame::of(violation);
            }
            for strand in strands.filter(|strand| strand.transfer.kinds().contains(kind)) {
                if let Some(exit) = strand.through {
                    blame.callers.push((web.state(exit).context, strand.other));
                    pending.push(exit);
                } else if let Some(cause) = write_between(web, strand.other, knot) {
                    blame.causes.push(cause);
                } else {
                    pending.push(strand.other);
                }
            }
        }
        if is_direct || blame.causes.is_empty() {
            blame.causes.push(violation);
        }
        blame
    }

    fn places(&self) -> usize {
        let places = self.causes.iter().map(|it| (it.site.file_index, it.place().pos));
        places.collect::<FxHashSet<_>>().len()
    }
}

/// Whether a state may be a change on its way back to an object, rather than a value that the code was given.
fn carries_change(web: &Web, knot: Knot) -> bool {
    let Some(site) = web.site(knot) else { return true };
    let kind = site.node().kind;
    let Some(slot) = kind.any_slot().filter(|_| kind.may_give()) else { return true };
    is_back_flow(kind, site.file.slot(slot).slot)
        || !web.paths.is_text(web.state(knot).path)
        || matches!(web.context(knot), Context::Call { is_late: true, .. })
}

/// The write by which code puts text into an object that it got from elsewhere, if that is this move.
fn write_between<'a>(web: &Web<'_, 'a>, from: Knot, to: Knot) -> Option<Hit<'a>> {
    if web.hub(to) == Some(Hub::Entry) || !web.paths.is_text(web.state(from).path) {
        return None;
    }
    let (site, target) = (web.site(from)?, web.site(to)?);
    let is_change = match target.node().kind {
        NodeKind::Change(_) => true,
        NodeKind::Object(Operation::Store { way, .. }) => way != Storing::Assigned,
        NodeKind::Argument { slot, is_late, .. } => {
            is_late || target.file.slot(slot).slot.part == Part::Result
        }
        _ => false,
    };
    let is_write = |edge: &&Edge| is_change && edge.site != Edge::NO_SITE && !edge.is_back;
    Some(Hit { from, site, edge: site.edge_to(target).find(is_write)? })
}

impl Flaw {
    /// Whether the two make one finding.
    pub fn is_at(&self, other: &Flaw) -> bool {
        (self.at, self.kind) == (other.at, other.kind)
    }

    /// Whether what this argument brings into a context can be to blame.
    pub fn counts(&self, context: ContextId, argument: Knot) -> bool {
        self.callers.get(&context).is_none_or(|callers| callers.contains(&argument))
    }

    /// Copying a file to a response's byte stream is a download, not a page.
    pub fn ignores(&self, group: crate::kind::SourceGroups) -> bool {
        group == crate::kind::SourceGroups::FILE
            && Kinds::from(self.kind) == Kinds::XSS
            && self.target.is_response_bytes
    }
}
