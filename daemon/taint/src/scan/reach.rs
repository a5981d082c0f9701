//! Which departures lead to which flaws. It goes back from many flaws at once, with a bit for each.

use super::bundles::Bundles;
use super::flaws::Flaw;
use super::search::{Need, Stop};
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

pub fn departures(web: &Web, bundles: &Bundles, flaws: &[Flaw]) -> Vec<Departure> {
    let batch = Batch::new(flaws);
    let mut reached = vec![Reached::default(); bundles.count];
    let mut is_changed = vec![false; bundles.count];
    for (bit, flaw) in flaws.iter().enumerate() {
        for end in flaw.ends.iter().map(|&end| bundles.of[end as usize] as usize) {
            reached[end].any.kind |= 1 << bit;
            reached[end].sure.kind |= 1 << bit;
            is_changed[end] = true;
        }
    }
    while is_changed.contains(&true) {
        for bundle in 0..bundles.count {
            if !std::mem::take(&mut is_changed[bundle]) {
                continue;
            }
            let after = reached[bundle];
            for tie in bundles.incoming.get(bundle as u32) {
                let open =
                    tie.call.map_or(!0, |(entry, caller)| batch.called_by(web, entry, caller));
                let known = &mut reached[tie.from as usize];
                let grown = Reached {
                    any: batch.add_before(known.any, tie.transfer.any, after.any, open),
                    sure: batch.add_before(known.sure, tie.transfer.sure, after.sure, open),
                };
                is_changed[tie.from as usize] |= std::mem::replace(known, grown) != grown;
            }
        }
    }
    let stops = |&knot: &Knot| {
        let Reached { any, sure } = reached[bundles.of[knot as usize] as usize];
        [(Need::Kind, any.kind, sure.kind), (Need::Text, any.text, sure.text)]
            .map(|(need, any, sure)| Departure { stop: Stop { knot, need }, any, sure })
    };
    bundles.departures.iter().flat_map(stops).filter(|departure| departure.any != 0).collect()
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
    /// Those that are blamed on a write in a helper.
    in_helpers: Flaws,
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
        let in_helpers = flaws.iter().enumerate().filter(|(_, flaw)| !flaw.callers.is_empty());
        Batch { flaws, by_kind, in_helpers: in_helpers.map(|(bit, _)| 1 << bit).sum() }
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
        let others =
            members(self.in_helpers).filter(|&bit| !self.flaws[bit].counts(context, caller));
        !others.map(|bit| 1 << bit).sum::<Flaws>()
    }
}
