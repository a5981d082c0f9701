//! What a way through the code does to any taint at once.

use crate::kind::Kinds;
use crate::summary::NodeKind;

/// What becomes of some taint on a way through the code.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Transfer {
    kept: Kinds,
    /// What comes out if any text goes in, and if a filled object does.
    of_text: Kinds,
    of_filled: Kinds,
}

impl Transfer {
    pub const ALL: Transfer =
        Transfer { kept: Kinds::all(), of_text: Kinds::empty(), of_filled: Kinds::empty() };

    /// That of a node which adds kinds.
    pub fn of_node(kind: NodeKind) -> Option<Transfer> {
        match kind {
            NodeKind::Decoded => Some(Transfer { of_text: Kinds::NAMED, ..Transfer::ALL }),
            NodeKind::Filled => Some(Transfer { of_text: Kinds::FILLED, ..Transfer::ALL }),
            NodeKind::Unpacked => Some(Transfer { of_filled: Kinds::NAMED, ..Transfer::ALL }),
            _ => None,
        }
    }

    pub fn apply(self, kinds: Kinds) -> Kinds {
        (kinds & self.kept)
            | when(kinds.is_text(), self.of_text)
            | when(kinds.contains(Kinds::FILLED), self.of_filled)
    }

    pub fn then(self, next: Transfer) -> Transfer {
        Transfer {
            kept: self.kept & next.kept,
            of_text: next.apply(self.of_text) | when(self.kept.is_text(), next.of_text),
            of_filled: next.apply(self.of_filled)
                | when(self.kept.contains(Kinds::FILLED), next.of_filled),
        }
    }

    fn combined(self, other: Transfer, combine: impl Fn(Kinds, Kinds) -> Kinds) -> Transfer {
        Transfer {
            kept: combine(self.kept, other.kept),
            of_text: combine(self.of_text, other.of_text),
            of_filled: combine(self.of_filled, other.of_filled),
        }
    }

    pub fn only(self, kinds: Kinds) -> Transfer {
        self.combined(self, |own, _| own & kinds)
    }

    /// Adds to this, and gives what is new.
    pub fn grow(&mut self, more: Transfer) -> Option<Transfer> {
        let new = more.combined(*self, Kinds::difference);
        *self = self.combined(more, Kinds::union);
        (new != Transfer::default()).then_some(new)
    }
}

fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { Kinds::empty() }
}
