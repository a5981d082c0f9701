//! The origins of each flaw: the methods from which taint sets out, after it has only been returned.

use super::bundles::Bundles;
use super::flaws::Flaw;
use super::reach::{self, members};
use super::search::{Cost, Search, Stop};
use super::states::Hub;
use super::supply::{Supplies, Supply};
use super::trace::{self, Way};
use super::web::{Site, Web};
use crate::finding::{At, Origin};
use crate::severity::Severity;
use crate::slot::SlotInfo;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use tainttyper_java::info::MethodId;

/// So many of a finding's origins have a trace.
pub const TRACED: usize = 5;

/// An origin, with what ranks it.
pub struct Ranked {
    pub origin: Origin,
    pub source: Option<SlotInfo>,
    /// About the length of its trace, if it has one.
    steps: u32,
}

impl Ranked {
    pub fn rank(&self) -> impl Ord + use<> {
        let Origin { severity, at, source, .. } = self.origin;
        (Reverse(severity), self.steps, at, source.bits())
    }
}

/// A file, a method of it, and a group of sources.
type Key = (u32, MethodId, u8);

/// The way in which an origin hands the data on.
#[derive(Clone, Copy)]
struct Start<'s> {
    departure: Stop,
    supply: &'s Supply,
    cost: Cost,
}

pub type Origins = Vec<Ranked>;

/// For each of a batch of flaws, the best first.
pub fn origins(web: &Web, bundles: &Bundles, flaws: &[Flaw], supplies: &Supplies) -> Vec<Origins> {
    let mut starts = vec![FxHashMap::<Key, Start>::default(); flaws.len()];
    for found in reach::departures(web, bundles, flaws) {
        let site = web.site(found.stop.knot).expect("taint sets out from a node");
        for index in members(found.any) {
            let doubt = u8::from(found.sure >> index & 1 == 0);
            for start in
                starts_at(web, &flaws[index], supplies, found.stop, Cost { doubt, steps: 0 })
            {
                let known = starts[index].entry(key(site, start)).or_insert(start);
                *known = if start.cost < known.cost { start } else { *known };
            }
        }
    }
    // A kind with several bits has a flaw for each, and mostly the same origins for all.
    for later in (1..flaws.len()).rev() {
        let is_same = |&earlier: &usize| flaws[earlier].is_at(&flaws[later]);
        let (before, own) = starts.split_at_mut(later);
        for earlier in (0..later).rev().take_while(is_same).map(|index| &before[index]) {
            own[0].retain(|key, start| {
                earlier.get(key).is_none_or(|it| start.cost.doubt < it.cost.doubt)
            });
        }
    }
    let mut search = Search::new(web.len());
    let ranked = |(flaw, starts)| Tracer { web, flaw, supplies, search: &mut search }.rank(starts);
    flaws.iter().zip(starts).map(ranked).collect()
}

fn starts_at<'s>(
    web: &Web,
    flaw: &Flaw,
    supplies: &'s Supplies,
    departure: Stop,
    onwards: Cost,
) -> impl Iterator<Item = Start<'s>> {
    let counted =
        supplies.of(web, flaw.followed).iter().filter(|supply| !flaw.ignores(supply.group));
    counted.filter_map(move |supply| {
        Some(Start { departure, supply, cost: supply.cost(departure)?.then(onwards) })
    })
}

fn key(site: Site, start: Start) -> Key {
    (site.file_index, site.summary.method, start.supply.group.bits())
}

struct Tracer<'t, 'w> {
    web: &'t Web<'t, 'w>,
    flaw: &'t Flaw,
    supplies: &'t Supplies,
    search: &'t mut Search,
}

impl<'t> Tracer<'t, '_> {
    fn rank(&mut self, mut untraced: FxHashMap<Key, Start<'t>>) -> Origins {
        let mut ranked = Vec::new();
        // A high origin needs a sure way. For the others any will do.
        for must_be_sure in [true, false] {
            let is_meant = |start: &Start| !must_be_sure || start.cost.doubt == 0;
            let count = untraced.values().filter(|start| is_meant(start)).count();
            let is_wanted = |key: &Key| untraced.get(key).is_some_and(is_meant);
            for (key, start) in
                self.nearest(count.min(TRACED - ranked.len()), must_be_sure, is_wanted)
            {
                let doubt = untraced.remove(&key).expect("it is wanted").cost.doubt;
                let mut traced = self.ranked(start, doubt, start.cost.steps);
                let mut way: Way = start.supply.way_to(start.departure);
                way.pop();
                way.extend(self.search.way(start.departure));
                traced.origin.trace = trace::steps(self.web, self.flaw.followed, &way);
                ranked.push(traced);
            }
        }
        let mut others: Vec<_> = untraced.into_values().collect();
        others.sort_by_key(|start| (start.departure, start.supply.group.bits()));
        ranked
            .extend(others.into_iter().map(|start| self.ranked(start, start.cost.doubt, u32::MAX)));
        ranked
    }

    /// So many of the wanted origins with the shortest ways, which are left in the search.
    fn nearest(
        &mut self,
        count: usize,
        must_be_sure: bool,
        is_wanted: impl Fn(&Key) -> bool,
    ) -> Vec<(Key, Start<'t>)> {
        let Tracer { web, flaw, supplies, .. } = *self;
        let (kind, mut best) = (flaw.followed, Vec::<(Key, Start)>::new());
        if count == 0 {
            return best;
        }
        let guide = supplies.distances(web, must_be_sure);
        self.search.start_back(&flaw.ends, guide);
        while let Some((stop, cost)) = self.search.next() {
            let least = cost.steps + guide[stop.knot as usize];
            if best.len() == count && best[count - 1].1.cost.steps <= least {
                break;
            }
            if !web.is_departure[stop.knot as usize] {
                let entered =
                    (web.hub(stop.knot) == Some(Hub::Entry)).then(|| web.state(stop.knot).context);
                for strand in web.incoming.get(stop.knot) {
                    if entered.is_none_or(|context| flaw.counts(context, strand.other)) {
                        self.search.go_back(web, kind, (stop, cost), strand, must_be_sure, guide);
                    }
                }
                continue;
            }
            let site = web.site(stop.knot).expect("taint sets out from a node");
            for start in starts_at(web, flaw, supplies, stop, cost) {
                let key = key(site, start);
                let is_known =
                    |(known, it): &(Key, Start)| *known == key && it.cost.steps <= start.cost.steps;
                if is_wanted(&key)
                    && !(must_be_sure && start.cost.doubt > 0)
                    && !best.iter().any(is_known)
                {
                    best.retain(|(known, _)| *known != key);
                    let place = best.partition_point(|(_, it)| it.cost.steps <= start.cost.steps);
                    best.insert(place, (key, start));
                    best.truncate(count);
                }
            }
        }
        best
    }

    fn ranked(&self, start: Start, doubt: u8, steps: u32) -> Ranked {
        let (entry, source) = start.supply.entry_and_source(self.web, start.departure);
        let origin = Origin {
            at: At { file: entry.file_index, pos: entry.node().pos },
            method: entry.summary.method,
            member: entry.summary.member,
            source: start.supply.group,
            severity: Severity::ALL[usize::from(doubt)].min(self.flaw.target.harm(self.flaw.kind)),
            trace: Vec::new(),
        };
        Ranked { origin, source, steps }
    }
}
