//! Where taint passed from one graph to others in the last scan.

use super::port::{SlotKey, key};
use crate::slot::Slot;
use rustc_hash::FxHashSet;
use tainttyper_java::info::MethodId;

/// It lists what taint tried, whether or not anything was there to take it.
#[derive(Default)]
pub struct Footprint {
    /// The ports that it entered, and the slots that it was stored in.
    pub put_into: FxHashSet<SlotKey>,
    /// The ports by which it left for any caller.
    pub left_by: FxHashSet<SlotKey>,
    /// The methods that it left in an exception, for any caller.
    pub throwing: FxHashSet<MethodId>,
    /// It went into all fields of some class, which are not listed.
    pub fills_classes: bool,
}

impl Footprint {
    pub fn add(&mut self, other: Footprint) {
        self.put_into.extend(other.put_into);
        self.left_by.extend(other.left_by);
        self.throwing.extend(other.throwing);
        self.fills_classes |= other.fills_classes;
    }

    pub fn is_put_into(&self, slot: Slot) -> bool {
        self.fills_classes || self.put_into.contains(&key(slot))
    }

    pub fn leaves_by(&self, slot: Slot) -> bool {
        self.left_by.contains(&key(slot))
    }

    /// The methods whose callers matter, even those that do nothing with what comes back.
    pub fn left_methods(&self) -> FxHashSet<MethodId> {
        self.left_by
            .iter()
            .map(|(method, _)| *method)
            .chain(self.throwing.iter().copied())
            .collect()
    }
}
