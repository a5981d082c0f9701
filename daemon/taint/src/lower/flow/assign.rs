//! Pseudo-assignment: the flows that make one shape a subtype of another.

use super::Flows;
use super::graph::{Filter, SiteId};
use super::heap::{Place, Put};
use super::shape::{Shape, Variance};
use crate::lower::declarations::{KNOWN, Traits};
use crate::operation::{ANY, Operation};
use crate::summary::Mode;

/// Whether, and for whom, a change made through the target reaches the value that was assigned.
#[derive(Clone, Copy, PartialEq)]
enum Sharing {
    None,
    /// `check` lets it pass, as the paper does.
    InScan,
    /// `check` follows it into local objects, but makes no error of it.
    Loose,
    Invariant,
}

#[derive(Clone, Copy)]
struct Assignment {
    site: SiteId,
    /// The target keeps the object, rather than a copy of its elements.
    is_kept: bool,
}

impl Flows<'_> {
    /// Assigns a value to a target that may keep it.
    pub fn flow(&mut self, value: Shape, target: Shape, site: SiteId) {
        self.assign_part(value, target, own_sharing(target), Assignment { site, is_kept: true });
    }

    /// Like [`Self::flow`], for a library call, which copies the elements of what it only reads.
    pub fn flow_copying(&mut self, value: Shape, target: Shape, site: SiteId) {
        self.assign_part(value, target, own_sharing(target), Assignment { site, is_kept: false });
    }

    fn assign_part(
        &mut self,
        value: Shape,
        target: Shape,
        sharing: Sharing,
        assignment: Assignment,
    ) {
        if value.is(Traits::NULL) || value == target {
            return;
        }
        let is_made_raw =
            target.arity == 0 && value.arity > 0 && !value.is(Traits::ARRAY | Traits::IMMUTABLE);
        let sharing = if is_made_raw && sharing == Sharing::Loose && target.is(Traits::CONTAINER) {
            Sharing::Invariant
        } else {
            sharing
        };
        let value = if target.arity == 0 { value } else { self.aligned(value, target) };
        if value.place != target.place {
            let mut forward = match target.arity {
                0 => self.flattened(value, target.traits),
                _ => self.read(value.place),
            };
            if target.is(Traits::OPAQUE) {
                // All that can still be done with it as an `Object` is to print it.
                let printed = self.printed_by_own_code(value);
                forward = self.graph.join(forward, printed);
                if value.class == KNOWN.string {
                    forward = self.operated(forward, Operation::Box, Filter::ALL);
                }
                // Its keys are not those of a map that it is put into.
                if !value.is(Traits::FIXED | Traits::ANNOTATED | Traits::OPAQUE) {
                    forward = self.operated(forward, Operation::PutKey(ANY), Filter::ALL);
                }
            }
            if sharing != Sharing::None && value.variance != Variance::Extends {
                self.share(value, target, sharing, assignment.site);
            }
            self.write(target.place, Put::new(forward, assignment.site));
            if sharing != Sharing::None {
                self.link_forward(value.place, target.place);
            }
            if value.may_be_object() && !target.is_plain_text() {
                self.alias(value, target.place, assignment.site);
            }
            if target.arity == 0
                && (sharing != Sharing::None || (!assignment.is_kept && target.is(Traits::OPAQUE)))
            {
                // A library's container of objects keeps the very list or builder that it is given.
                let changeable =
                    self.parts(value).into_iter().skip(usize::from(sharing != Sharing::None));
                changeable.for_each(|part| self.link_forward(part.place, target.place));
            }
        }
        for index in 0..target.arity.into() {
            self.assign_argument(
                self.arg(value, index),
                self.arg(target, index),
                target,
                assignment,
            );
        }
    }

    fn assign_argument(
        &mut self,
        value: Shape,
        target: Shape,
        container: Shape,
        assignment: Assignment,
    ) {
        let sharing = match target.variance {
            Variance::Super => return self.assign_contravariant(value, target, assignment),
            Variance::Invariant if container.is(Traits::ARRAY) => match assignment.is_kept {
                true => Sharing::Loose,
                false => own_sharing(target),
            },
            Variance::Invariant if !container.is(Traits::IMMUTABLE) => Sharing::Invariant,
            _ => own_sharing(target),
        };
        self.assign_part(value, target, sharing, assignment);
        if sharing == Sharing::None && assignment.is_kept && !container.is(Traits::IMMUTABLE) {
            self.link_forward(value.place, target.place);
        }
    }

    /// `Consumer<? super T>`: whatever the target is given, now or later, goes into the value.
    fn assign_contravariant(&mut self, value: Shape, target: Shape, assignment: Assignment) {
        let given =
            self.map_places(target, &mut |this, part| Place::Value(this.read_timeless(part.place)));
        let given = self.reshaped(given, value);
        for (given, part) in self.parts(given).into_iter().zip(self.parts(value)) {
            let put = Put::new(self.read(given.place), assignment.site);
            self.write(part.place, Put { is_back: true, ..put });
        }
    }

    fn share(&mut self, value: Shape, target: Shape, sharing: Sharing, site: SiteId) {
        let mut put = Put { is_back: true, ..Put::new(self.read(target.place), site) };
        let is_whole = sharing == own_sharing(target);
        match sharing {
            Sharing::InScan => put.filter = Filter::SCAN,
            Sharing::Loose => put.to_slots = Mode::SCAN,
            Sharing::Invariant | Sharing::None => {}
        }
        if target.arity == 0 && value.arity > 0 {
            self.write_everywhere(value, put);
        } else {
            // What is stored in its own fields comes back by `alias`, and an element may be another object.
            let state = self.library_state(value);
            if state != value.place {
                let objects = self.objects(put.value.filter(|_| !is_whole));
                self.write(value.place, Put { value: objects, filter: Filter::SCAN, ..put });
            }
            if state != value.place || (is_whole && value.is(Traits::ANNOTATED)) {
                put.filter = put.filter.and(Filter::TEXT);
            }
            self.write(state, put);
        }
        self.link_backward(target.place, value.place);
    }
}

/// How a variable of this type shares the object itself with whoever assigned it.
fn own_sharing(target: Shape) -> Sharing {
    if target.is(Traits::FIXED | Traits::OPAQUE) {
        Sharing::None
    } else if target.is(Traits::BUFFER) {
        Sharing::Invariant
    } else if target.is(Traits::ANNOTATED) {
        Sharing::None
    } else if target.is(Traits::CONTAINER) {
        if target.arity == 0 { Sharing::Loose } else { Sharing::None }
    } else {
        Sharing::InScan
    }
}

/// Whether anything can flow back out of a variable of this type, at its top level.
pub(super) fn is_shared(target: Shape) -> bool {
    own_sharing(target) != Sharing::None
}
