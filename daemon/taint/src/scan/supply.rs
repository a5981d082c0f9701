//! How taint gets from the sources to the methods that it is returned to.

use super::search::{Cost, NEEDS, Need, Search, Stop};
use super::trace::Way;
use super::web::{Knot, Site, Web};
use crate::kind::{Kinds, SourceGroups};
use crate::severity::Severity;
use crate::slot::SlotInfo;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// The best way of one kind from the sources of one group to each state that it rises to.
pub struct Supply {
    pub group: SourceGroups,
    search: Search,
}

/// What all the flaws of a web share, each part worked out when it is first needed.
pub struct Supplies {
    by_kind: BTreeMap<Kinds, OnceLock<Vec<Supply>>>,
    distances: [OnceLock<Vec<u32>>; 2],
}

/// The distance of a knot that no taint gets to.
pub const UNREACHED: u32 = u32::MAX;

impl Supplies {
    pub fn new() -> Supplies {
        let by_kind = Kinds::NAMED.each_bit().map(|kind| (kind, OnceLock::new())).collect();
        Supplies { by_kind, distances: Default::default() }
    }

    pub fn of(&self, web: &Web, kind: Kinds) -> &[Supply] {
        self.by_kind[&kind].get_or_init(|| {
            let mut groups: Vec<_> = web.seeds.iter().map(|(_, seed)| seed.group).collect();
            groups.sort_by_key(SourceGroups::bits);
            groups.dedup();
            groups.into_iter().map(|group| Supply::new(web, kind, group)).collect()
        })
    }

    /// By knot: the steps from the nearest source, for any kind. It leads a search straight back to the sources.
    pub fn distances(&self, web: &Web, must_be_sure: bool) -> &[u32] {
        self.distances[usize::from(must_be_sure)].get_or_init(|| {
            let mut distances = vec![UNREACHED; web.len()];
            let counted =
                web.seeds.iter().filter(|(_, it)| !must_be_sure || it.severity == Severity::High);
            let mut levels: Vec<Vec<Knot>> = vec![counted.map(|(knot, _)| *knot).collect()];
            let mut level = 0;
            while level < levels.len() {
                let Some(knot) = levels[level].pop() else {
                    level += 1;
                    continue;
                };
                if distances[knot as usize] != UNREACHED {
                    continue;
                }
                distances[knot as usize] = level as u32;
                for strand in web.outgoing.get(knot) {
                    if !must_be_sure || strand.transfer.is_sure() {
                        let next = level + web.steps(knot, strand) as usize;
                        levels.resize_with(levels.len().max(next + 1), Vec::new);
                        levels[next].push(strand.other);
                    }
                }
            }
            distances
        })
    }
}

impl Supply {
    fn new(web: &Web, kind: Kinds, group: SourceGroups) -> Supply {
        let mut search = Search::new(web.rising);
        for &(knot, seed) in web.seeds.iter().filter(|(_, seed)| seed.group == group) {
            let cost = Cost { doubt: Severity::High as u8 - seed.severity as u8, steps: 0 };
            let has = |need: &Need| match need {
                Need::Kind => seed.link.kinds.contains(kind),
                Need::Text => seed.link.kinds.is_text(),
            };
            NEEDS.into_iter().filter(has).for_each(|need| search.start(Stop { knot, need }, cost));
        }
        while let Some(from) = search.next() {
            for strand in web.outgoing.get(from.0.knot).iter().filter(|it| web.is_rising(it.other))
            {
                search.go_on(web, kind, from, strand);
            }
        }
        Supply { group, search }
    }

    pub fn cost(&self, stop: Stop) -> Option<Cost> {
        self.search.cost(stop)
    }

    pub fn way_to(&self, stop: Stop) -> Way {
        let mut way: Way = self.search.way(stop).collect();
        way.reverse();
        // Each has the call before it, and is to have that after it.
        for index in 0..way.len() {
            way[index].1 = way.get(index + 1).and_then(|next| next.1);
        }
        way
    }

    /// Where the taint at a departure comes into that method, and its source.
    pub fn entry_and_source<'a>(
        &self,
        web: &Web<'_, 'a>,
        stop: Stop,
    ) -> (Site<'a>, Option<SlotInfo>) {
        let departure = web.site(stop.knot).expect("taint sets out from a node");
        let back = || self.search.way(stop).map(|(stop, _)| stop.knot);
        let own =
            |knot| web.site(knot).filter(|site| std::ptr::eq(site.summary, departure.summary));
        let source = back().last().and_then(|knot| web.site(knot));
        let slot = source.and_then(|site| Some(*site.file.slot(site.node().kind.any_slot()?)));
        (back().map_while(own).last().unwrap_or(departure), slot)
    }
}
