//! What a slot gives to those who read it, and demands of what it is handed.

use super::{Taint, Way};
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::qualifier::Qualifier;

/// All that the rules ask of a slot.
#[derive(Clone, Copy)]
pub struct Standing {
    /// Whether written, assumed or chosen.
    pub qualifier: Option<Qualifier>,
    pub is_solved: bool,
    pub is_of_method: bool,
    pub is_field: bool,
}

impl Standing {
    /// Whether its taint is that of what defines it.
    pub fn adapts(self) -> bool {
        self.is_solved && self.qualifier.is_none()
    }

    pub fn poly(self) -> Option<Kinds> {
        self.qualifier?.poly()
    }

    /// `solved` gives the kinds of a slot that [adapts](Self::adapts).
    pub fn value(self, enabled: Enabled, solved: impl FnOnce() -> Kinds) -> Taint {
        let all = enabled.taint();
        match self.qualifier {
            Some(Qualifier::Poly(safe)) if self.is_of_method => {
                Taint { always: Kinds::empty(), poly: all - safe }
            }
            Some(qualifier) => Taint::always(all - qualifier.safe_for()),
            None if self.is_solved => Taint::always(solved()),
            None => Taint::always(all),
        }
    }

    /// The kinds that it does not accept.
    pub fn demand(self, way: Way, solved: impl FnOnce() -> Kinds) -> Taint {
        let of_both = |kinds| Taint { always: kinds, poly: kinds };
        match self.qualifier {
            Some(Qualifier::Poly(safe)) if way != Way::Pass && !self.is_field => {
                Taint { always: Kinds::all(), poly: safe }
            }
            Some(qualifier) => of_both(qualifier.safe_for()),
            None if self.is_solved && way != Way::Define => of_both(!solved()),
            None => Taint::default(),
        }
    }
}
