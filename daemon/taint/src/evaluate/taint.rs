//! The taint of a value, which also serves as a demand: the taint that is not accepted.

use crate::kind::Kinds;

/// What a value is unfit for: in any case, and if the method's `@PolyTaint` arguments are.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Taint {
    pub always: Kinds,
    pub poly: Kinds,
}

impl Taint {
    pub fn always(kinds: Kinds) -> Taint {
        Taint { always: kinds, poly: Kinds::empty() }
    }

    pub fn any(self) -> Kinds {
        self.always | self.poly
    }

    pub fn only(self, kinds: Kinds) -> Taint {
        Taint { always: self.always & kinds, poly: self.poly & kinds }
    }

    pub fn with(self, other: Taint) -> Taint {
        Taint { always: self.always | other.always, poly: self.poly | other.poly }
    }

    /// The kinds for which this value breaks a demand.
    pub fn breaks(self, demand: Taint) -> Kinds {
        (self.always & demand.always) | (self.poly & demand.poly)
    }

    /// The kinds for which breaking this demand is an error. That of a plain `@Untainted` counts as `general`.
    pub fn shown(self, suppressed: Kinds) -> Kinds {
        if (self.always & suppressed).contains(Kinds::GENERAL) {
            Kinds::empty()
        } else {
            !suppressed
        }
    }
}
