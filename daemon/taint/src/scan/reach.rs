//! Which departures lead to which flaws. It goes back from many flaws at once, with a bit for each.

use super::flaws::Flaw;
use super::search::{Need, Stop};
use super::states::Hub;
use super::transfer::Passage;
use super::web::{Knot, Web};
use crate::kind::Kinds;

/// A set of the flaws of one batch.
pub type Flaws = u128;
pub const BATCH: usize = Flaws::BITS as usize;

/// The flaws that taint can reach from a knot, by what it needs for that.
#[derive(Clone, Copy, Default, PartialEq)]
struct Needs {
    kind: Flaws,
    text: Flaws,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Reached {
    any: Needs,
    sure: Needs,
}

/// The flaws that can be reached from a stop where taint sets out, by any way and by a sure one.
pub struct Departure {
    pub stop: Stop,
    pub any: Flaws,
    pub sure: Flaws,
}

pub fn departures(web: &Web, flaws: &[Flaw]) -> Vec<Departure> {
    let batch = Batch::new(flaws);
    let mut reached = vec![Reached::default(); web.len()];
    let mut is_changed = vec![false; web.len()];
    for (bit, flaw) in flaws.iter().enumerate() {
        for &end in &flaw.ends {
            reached[end as usize].any.kind |= 1 << bit;
            reached[end as usize].sure.kind |= 1 << bit;
            is_changed[end as usize] = true;
        }
    }
    let mut found = Vec::new();
    while is_changed.contains(&true) {
        for &knot in &web.backwards {
            if !std::mem::take(&mut is_changed[knot as usize]) {
                continue;
            }
            if web.is_departure[knot as usize] {
                found.push(knot);
                continue;
            }
            let after = reached[knot as usize];
            let is_entry = batch.has_helpers && web.hub(knot) == Some(Hub::Entry);
            for strand in web.incoming.get(knot) {
                let open = if is_entry { batch.called_by(web, knot, strand.other) } else { !0 };
                let known = &mut reached[strand.other as usize];
                let grown = Reached {
                    any: batch.add_before(known.any, strand.transfer.any, after.any, open),
                    sure: batch.add_before(known.sure, strand.transfer.sure, after.sure, open),
                };
                is_changed[strand.other as usize] |= std::mem::replace(known, grown) != grown;
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    let stops = |knot: Knot| {
        let Reached { any, sure } = reached[knot as usize];
        [(Need::Kind, any.kind, sure.kind), (Need::Text, any.text, sure.text)]
            .map(|(need, any, sure)| Departure { stop: Stop { knot, need }, any, sure })
    };
    found.into_iter().flat_map(stops).filter(|departure| departure.any != 0).collect()
}

pub fn members(mut flaws: Flaws) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (flaws != 0).then(|| flaws.trailing_zeros())?;
        flaws &= flaws - 1;
        Some(first as usize)
    })
}

struct Batch<'f> {
    flaws: &'f [Flaw],
    by_kind: Vec<(Kinds, Flaws)>,
    has_helpers: bool,
}

impl<'f> Batch<'f> {
    fn new(flaws: &'f [Flaw]) -> Batch<'f> {
        let mut by_kind = Vec::<(Kinds, Flaws)>::new();
        for (bit, flaw) in flaws.iter().enumerate() {
            match by_kind.iter_mut().find(|(kind, _)| *kind == flaw.followed) {
                Some((_, known)) => *known |= 1 << bit,
                None => by_kind.push((flaw.followed, 1 << bit)),
            }
        }
        Batch { flaws, by_kind, has_helpers: flaws.iter().any(|flaw| !flaw.callers.is_empty()) }
    }

    fn of_kinds(&self, kinds: Kinds) -> Flaws {
        let listed = self.by_kind.iter().filter(|(kind, _)| kinds.contains(*kind));
        listed.fold(0, |all, (_, flaws)| all | flaws)
    }

    /// [`super::search::carries`] for all the flaws at once.
    fn add_before(&self, known: Needs, passage: Passage, after: Needs, open: Flaws) -> Needs {
        let mut text = if (passage.kept | passage.of_text).is_text() { after.text } else { 0 };
        if !passage.of_text.is_empty() {
            text |= after.kind & self.of_kinds(passage.of_text);
        }
        let kind = after.kind & self.of_kinds(passage.kept);
        Needs { kind: known.kind | kind & open, text: known.text | text & open }
    }

    fn called_by(&self, web: &Web, entry: Knot, caller: Knot) -> Flaws {
        let context = web.state(entry).context;
        let counting = self.flaws.iter().enumerate().filter(|(_, it)| it.counts(context, caller));
        counting.fold(0, |all, (bit, _)| all | 1 << bit)
    }
}
