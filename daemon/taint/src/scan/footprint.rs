//! Where taint passed from one graph to others in the last scan.

use super::linked::{GroupId, MethodNumber, Numbers};
use super::port::{Port, SlotKey, key};
use super::questions::Gate;
use crate::kind::Kinds;
use crate::slot::Slot;
use rustc_hash::{FxHashMap, FxHashSet};
use tainttyper_java::info::MethodId;

/// These are the scan's own tables, of which only the keys still matter.
pub struct Footprint {
    pub gates: FxHashMap<(GroupId, Port), Gate>,
    pub stored: FxHashMap<SlotKey, [Kinds; 2]>,
    pub returned: FxHashSet<(MethodNumber, Port)>,
    /// By lambdas.
    pub answered: FxHashSet<Slot>,
    /// By method.
    pub throwing: Vec<bool>,
}

impl Footprint {
    pub fn is_put_into(&self, numbers: &Numbers, slot: Slot) -> bool {
        let Some(method) = slot.method() else { return self.stored.contains_key(&key(slot)) };
        let mut gates = numbers.groups_calling(method).iter().map(|&group| (group, Port::of(slot)));
        gates.any(|gate| self.gates.contains_key(&gate))
    }

    pub fn leaves_by(&self, numbers: &Numbers, slot: Slot) -> bool {
        let number = slot.method().and_then(|method| numbers.methods.get(&method));
        number.is_some_and(|&number| self.returned.contains(&(number, Port::of(slot))))
            || self.answered.contains(&slot)
    }

    pub fn throws(&self, numbers: &Numbers, method: MethodId) -> bool {
        let number = numbers.methods.get(&method);
        number.and_then(|&number| self.throwing.get(number as usize)) == Some(&true)
    }
}
