//! What a way through the code does to any taint at once.

use crate::kind::Kinds;

/// What becomes of the kinds of some taint.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passage {
    pub kept: Kinds,
    /// What comes out if any text goes in, as after decoding.
    pub of_text: Kinds,
}

impl Passage {
    const ALL: Passage = Passage { kept: Kinds::NAMED, of_text: Kinds::empty() };

    fn apply(self, kinds: Kinds) -> Kinds {
        (kinds & self.kept) | when(kinds.is_text(), self.of_text)
    }

    fn then(self, next: Passage) -> Passage {
        Passage {
            kept: self.kept & next.kept,
            of_text: next.apply(self.of_text) | when(self.kept.is_text(), next.of_text),
        }
    }

    fn or(self, other: Passage) -> Passage {
        Passage { kept: self.kept | other.kept, of_text: self.of_text | other.of_text }
    }

    fn only(self, kinds: Kinds) -> Passage {
        Passage { kept: self.kept & kinds, of_text: self.of_text & kinds }
    }
}

/// The passage by any way, and by those ways on which no step is a guess.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transfer {
    pub any: Passage,
    pub sure: Passage,
}

impl Transfer {
    pub const ALL: Transfer = Transfer { any: Passage::ALL, sure: Passage::ALL };

    pub fn then(self, next: Transfer) -> Transfer {
        Transfer { any: self.any.then(next.any), sure: self.sure.then(next.sure) }
    }

    pub fn or(self, other: Transfer) -> Transfer {
        Transfer { any: self.any.or(other.any), sure: self.sure.or(other.sure) }
    }

    pub fn only(self, kinds: Kinds) -> Transfer {
        Transfer { any: self.any.only(kinds), sure: self.sure.only(kinds) }
    }

    /// Afterwards any text is unfit for all these kinds again.
    pub fn decoded(self, kinds: Kinds) -> Transfer {
        let passage = Passage { of_text: kinds, ..Passage::ALL };
        self.then(Transfer { any: passage, sure: passage })
    }

    pub fn guessed(self) -> Transfer {
        Transfer { sure: Passage::default(), ..self }
    }

    /// Whether it surely leaves taint of these kinds as it is.
    pub fn is_neutral(self, kinds: Kinds) -> bool {
        self.sure.kept.contains(kinds) && self.any.of_text.is_empty()
    }

    pub fn is_sure(self) -> bool {
        self.sure != Passage::default()
    }

    /// All that can come out.
    pub fn kinds(self) -> Kinds {
        self.any.kept | self.any.of_text
    }
}

fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { Kinds::empty() }
}
