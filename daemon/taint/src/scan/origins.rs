//! The origins of each flaw: the methods from which taint sets out, after it has only been returned.

use super::flaws::Flaw;
use super::search::{Cost, NEEDS, Need, Search, Stop};
use super::states::{Context, Hub};
use super::trace::{self, Way};
use super::web::{Knot, Site, Web};
use crate::finding::{At, Origin};
use crate::kind::{Kind, Kinds, SourceGroups};
use crate::severity::Severity;
use crate::slot::SlotInfo;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// So many of a finding's origins have a trace.
pub const TRACED: usize = 5;

/// The best way from the sources of each group to each state that they are returned to.
pub struct Supply {
    groups: Vec<(SourceGroups, Search)>,
}

impl Supply {
    pub fn new(web: &Web, kind: Kind) -> Supply {
        let mut groups: Vec<_> = web.seeds.iter().map(|(_, seed)| seed.group).collect();
        groups.sort_by_key(SourceGroups::bits);
        groups.dedup();
        let search = |group| {
            let mut search = Search::new(web);
            for &(knot, seed) in web.seeds.iter().filter(|(_, seed)| seed.group == group) {
                let cost = Cost { doubt: Severity::High as u8 - seed.severity as u8, steps: 1 };
                let has = |need: &Need| match need {
                    Need::Kind => seed.link.kinds.contains(kind.into()),
                    Need::Text => seed.link.kinds.is_text(),
                };
                NEEDS
                    .into_iter()
                    .filter(has)
                    .for_each(|need| search.start(Stop { knot, need }, cost));
            }
            while let Some(from) = search.next() {
                for strand in web.rising.get(from.0.knot) {
                    search.go_on(web, kind.into(), from, strand);
                }
            }
            (group, search)
        };
        Supply { groups: groups.into_iter().map(search).collect() }
    }
}

/// An origin, with what ranks it.
pub struct Ranked {
    pub origin: Origin,
    pub source: Option<SlotInfo>,
    pub steps: u32,
}

impl Ranked {
    pub fn rank(&self) -> impl Ord + use<> {
        let Origin { severity, at, source, .. } = self.origin;
        (Reverse(severity), self.steps, at, source.bits())
    }
}

struct Candidate<'s, 'a> {
    departure: Stop,
    site: Site<'a>,
    group: SourceGroups,
    supply: &'s Search,
    cost: Cost,
}

/// The best first. `search` is only memory to work in.
pub fn origins(web: &Web, flaw: &Flaw, supply: &Supply, search: &mut Search) -> Vec<Ranked> {
    let kind = Kinds::from(flaw.kind);
    search.clear();
    for &knot in &flaw.ends {
        search.start(Stop { knot, need: Need::Kind }, Cost::default());
    }
    let mut best = FxHashMap::<_, Candidate>::default();
    while let Some((stop, cost)) = search.next() {
        let Some(site) = departure(web, stop.knot) else {
            let callers = match web.hub(stop.knot) {
                Some(Hub::Entry) => flaw.callers.get(&web.state(stop.knot).context),
                _ => None,
            };
            for strand in web.incoming.get(stop.knot) {
                if callers.is_none_or(|callers| callers.contains(&strand.other)) {
                    search.go_back(web, kind, (stop, cost), strand);
                }
            }
            continue;
        };
        for (group, supply) in supply.groups.iter().filter(|(group, _)| !flaw.ignores(*group)) {
            let Some(before) = supply.cost(stop) else { continue };
            let cost =
                Cost { doubt: cost.doubt.max(before.doubt), steps: cost.steps + before.steps };
            let key = (site.file_index, site.summary.method, group.bits());
            if best.get(&key).is_none_or(|known| cost < known.cost) {
                best.insert(key, Candidate { departure: stop, site, group: *group, supply, cost });
            }
        }
    }

    let harm = flaw.target.harm(flaw.kind);
    let mut ranked: Vec<_> = best.values().map(|it| (it.ranked(web, harm), it)).collect();
    ranked.sort_by_key(|(ranked, it)| (ranked.rank(), it.departure));
    for (ranked, candidate) in ranked.iter_mut().take(TRACED) {
        let mut way: Way = candidate.rise();
        way.pop();
        way.extend(search.way(candidate.departure));
        ranked.origin.trace = trace::steps(web, kind, &way);
    }
    ranked.into_iter().map(|(ranked, _)| ranked).collect()
}

/// The node, if taint has only been returned up to here. A bridge only stands for dispatch.
fn departure<'a>(web: &Web<'_, 'a>, knot: Knot) -> Option<Site<'a>> {
    (web.context(knot) == Context::Rising).then_some(())?;
    web.site(knot).filter(|site| site.summary.bridge.is_none())
}

impl Candidate<'_, '_> {
    /// From the source to the departure.
    fn rise(&self) -> Way {
        let mut back: Way = self.supply.way(self.departure).collect();
        back.reverse();
        // Each has the call before it, and is to have that after it.
        for index in 0..back.len() {
            back[index].1 = back.get(index + 1).and_then(|next| next.1);
        }
        back
    }

    fn ranked(&self, web: &Web, harm: Severity) -> Ranked {
        let back = || self.supply.way(self.departure).map(|(stop, _)| web.site(stop.knot));
        let is_own = |site: &Site| std::ptr::eq(site.summary, self.site.summary);
        let entry = back().map_while(|site| site.filter(is_own)).last().unwrap_or(self.site);
        let source = back()
            .last()
            .flatten()
            .and_then(|site| Some(*site.file.slot(site.node().kind.any_slot()?)));
        let origin = Origin {
            at: At { file: entry.file_index, pos: entry.node().pos },
            method: entry.summary.method,
            member: entry.summary.member,
            source: self.group,
            severity: Severity::ALL[usize::from(self.cost.doubt)].min(harm),
            trace: Vec::new(),
        };
        Ranked { origin, source, steps: self.cost.steps }
    }
}
