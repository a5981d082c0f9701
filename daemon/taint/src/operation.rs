//! What a summary does with objects. Only `scan` tells these nodes from plain joins.
//!
//! To `scan`, taint sits at an access path within a value. An operation adds a step to that path, takes one
//! away, or lets only some paths through.

use crate::summary::SlotIndex;
use serde::{Deserialize, Serialize};

/// An index into [`FileSummary::names`](crate::summary::FileSummary::names): a class or a key.
pub type NameIndex = u16;
/// Any class, or a key that is not constant.
pub const ANY: NameIndex = NameIndex::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operation {
    /// Reads a field of the object that flows in, or of any shared object of the class `holder`. `value` is
    /// the class of the data that this position of the field holds, if it has fields to fill. With `is_own`, the object is `this`.
    Load {
        slot: SlotIndex,
        holder: NameIndex,
        value: NameIndex,
        is_own: bool,
        is_transient: bool,
    },
    /// The same, but only for what was put into the field's value after it was assigned.
    LoadChanges {
        slot: SlotIndex,
        holder: NameIndex,
    },
    /// Gives an object that has what flows in within one field.
    Store {
        slot: SlotIndex,
        holder: NameIndex,
        way: Storing,
    },
    /// The object that flows in, without what this field held.
    Overwrite(SlotIndex),
    /// The same for the fields that this call always assigns to.
    OverwriteBy {
        call: u32,
    },
    /// What a call stores in the fields of the object that it was given in this slot.
    Mutated {
        call: u32,
        slot: SlotIndex,
        class: NameIndex,
    },

    /// Only the objects that can be of this class, and no text.
    Cast(NameIndex),
    /// The same with text, which a library's class can hold, unless that is known to be in another object.
    Narrow(NameIndex),
    /// Only what can be a string.
    CastToText,
    /// An object of this class is deserialized from the text that flows in.
    Fill(NameIndex),
    /// An object whose `toString` gives the text that flows in.
    Print,
    /// The string that flows in, as an `Object`.
    Box,
    /// What flows in is put under this key of a map.
    PutKey(NameIndex),
    /// What flows in, except for what was put under another key.
    GetKey(NameIndex),
    /// The same for a key of which only this beginning is known.
    GetPrefixed(NameIndex),
    Keyed(Keying),

    /// The object outlives the call, so every reader of its class sees what was stored in it.
    Share,
    /// The same for its own fields only: library code has it, and may call it back.
    Expose,

    /// The flow through the call that has this slot rests on neither code nor a model.
    Guess(SlotIndex),
    /// The value has passed a test whose meaning is not known.
    UnknownTest,
}

/// A key that is an argument of a getter or a setter. "As given" is under this method's own key parameter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Keying {
    /// What flows in is passed to a setter with this key.
    Name(NameIndex),
    NameAsGiven,
    PutAsGiven,
    GetAsGiven,
    /// What flows in was returned by a getter for this key, or with [`ANY`] for the one given.
    Pick(NameIndex),
}

/// How something gets into a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Storing {
    /// `this.names = names`
    Assigned,
    /// `this.names.add(name)`, or `this.owner.name = name` as the field `owner` sees it.
    Changed,
}

impl Operation {
    pub(crate) fn slot_mut(&mut self) -> Option<&mut SlotIndex> {
        use Operation::*;
        match self {
            Load { slot, .. } | LoadChanges { slot, .. } | Store { slot, .. } => Some(slot),
            Overwrite(slot) | Mutated { slot, .. } | Guess(slot) => Some(slot),
            _ => None,
        }
    }

    pub(crate) fn names_mut(&mut self) -> [Option<&mut NameIndex>; 2] {
        use Operation::*;
        match self {
            Load { holder, value, .. } => [Some(holder), Some(value)],
            LoadChanges { holder: name, .. } | Store { holder: name, .. } => [Some(name), None],
            Mutated { class: name, .. } | Cast(name) | Narrow(name) | Fill(name) => {
                [Some(name), None]
            }
            PutKey(name) | GetKey(name) | GetPrefixed(name) => [Some(name), None],
            Keyed(Keying::Name(name) | Keying::Pick(name)) => [Some(name), None],
            _ => [None, None],
        }
    }

    /// Whether taint can come out although none flows in.
    pub(crate) fn gives(self) -> bool {
        use Operation::*;
        matches!(self, Load { .. } | LoadChanges { .. } | Mutated { .. })
    }

    /// Whether taint that flows in matters although none flows out.
    pub(crate) fn takes(self) -> bool {
        matches!(self, Operation::Store { .. } | Operation::Share | Operation::Expose)
    }
}
