//! The web with far fewer knots: those from which taint reaches just the same flaws are one bundle.

use super::flaws::Flaw;
use super::states::Hub;
use super::transfer::Transfer;
use super::web::{Knot, Strand, Web};
use crate::lists::Lists;
use rustc_hash::FxHashSet;

/// A bundle has a higher number than those that it leads to, as far as cycles allow.
pub type Bundle = u32;

/// A move into a bundle.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub from: Bundle,
    pub transfer: Transfer,
    /// The entry and the argument, for a call that counts for some flaws only.
    pub call: Option<(Knot, Knot)>,
}

pub struct Bundles {
    /// By knot.
    pub of: Vec<Bundle>,
    pub count: usize,
    pub incoming: Lists<Tie>,
    pub departures: Vec<Knot>,
}

const UNSEEN: u32 = u32::MAX;

impl Bundles {
    pub fn new(web: &Web, flaws: &[Flaw]) -> Bundles {
        let helpers: FxHashSet<_> = flaws.iter().flat_map(|flaw| flaw.callers.keys()).collect();
        let is_helper =
            |knot| web.hub(knot) == Some(Hub::Entry) && helpers.contains(&web.state(knot).context);
        let mut ways = Ways {
            web,
            is_helper: (0..web.len() as Knot).map(is_helper).collect(),
            is_end: vec![false; web.len()],
        };
        flaws.iter().flat_map(|flaw| &flaw.ends).for_each(|&end| ways.is_end[end as usize] = true);

        let (of, count) = ways.bundle();
        let mut ties = Vec::new();
        for from in 0..web.len() as Knot {
            for strand in ways
                .from(from)
                .filter(|it| of[it.other as usize] != of[from as usize] || !ways.is_open(it))
            {
                let call = ways.is_helper[strand.other as usize].then_some((strand.other, from));
                let tie = Tie { from: of[from as usize], transfer: strand.transfer, call };
                ties.push((of[strand.other as usize], tie));
            }
        }
        ties.sort_unstable();
        ties.dedup();
        let departures =
            (0..web.len() as Knot).filter(|&it| web.is_departure[it as usize]).collect();
        Bundles { of, count, incoming: Lists::new(count, || ties.iter().copied()), departures }
    }
}

struct Ways<'w> {
    web: &'w Web<'w, 'w>,
    is_helper: Vec<bool>,
    is_end: Vec<bool>,
}

impl Ways<'_> {
    /// The search for origins ends at a departure.
    fn from(&self, knot: Knot) -> impl Iterator<Item = &Strand> {
        self.web.outgoing.get(knot).iter().filter(|it| self.leads_on(it))
    }

    fn leads_on(&self, strand: &Strand) -> bool {
        !self.web.is_departure[strand.other as usize]
    }

    /// Whether the move lets all through, for every flaw.
    fn is_open(&self, strand: &Strand) -> bool {
        strand.transfer.is_neutral(self.web.possible) && !self.is_helper[strand.other as usize]
    }

    /// Tarjan's algorithm on the open moves. A component that leads only to one bundle, and openly, joins that.
    fn bundle(&self) -> (Vec<Bundle>, usize) {
        let (mut of, mut count) = (vec![UNSEEN; self.web.len()], 0);
        // By knot: its place among the unbundled ones, and the lowest such place that it leads to.
        let (mut places, mut lowest) = (of.clone(), of.clone());
        let (mut unbundled, mut way) = (Vec::new(), Vec::new());
        for &root in &self.web.backwards {
            way.extend((places[root as usize] == UNSEEN).then_some((root, 0)));
            while let Some((knot, next)) = way.pop() {
                let own = knot as usize;
                if next == 0 {
                    (places[own], lowest[own]) = (unbundled.len() as u32, unbundled.len() as u32);
                    unbundled.push(knot);
                }
                if let Some(strand) = self.web.outgoing.get(knot).get(next) {
                    let other = strand.other as usize;
                    let is_followed =
                        self.leads_on(strand) && self.is_open(strand) && of[other] == UNSEEN;
                    if is_followed && places[other] == UNSEEN {
                        way.extend([(knot, next + 1), (strand.other, 0)]);
                        continue;
                    }
                    lowest[own] = lowest[own].min(if is_followed { lowest[other] } else { UNSEEN });
                    way.push((knot, next + 1));
                } else if lowest[own] == places[own] {
                    let component = unbundled.split_off(places[own] as usize);
                    let bundle = self.only_bundle_after(&component, &of).unwrap_or_else(|| {
                        count += 1;
                        count - 1
                    });
                    component.into_iter().for_each(|member| of[member as usize] = bundle);
                } else if let Some(&(parent, _)) = way.last() {
                    lowest[parent as usize] = lowest[parent as usize].min(lowest[own]);
                }
            }
        }
        (of, count as usize)
    }

    fn only_bundle_after(&self, component: &[Knot], of: &[Bundle]) -> Option<Bundle> {
        let mut only = None;
        for &knot in component {
            if self.is_end[knot as usize] {
                return None;
            }
            for strand in self.from(knot) {
                let after = of[strand.other as usize];
                if !self.is_open(strand) || (after != UNSEEN && *only.get_or_insert(after) != after)
                {
                    return None;
                }
            }
        }
        only
    }
}
