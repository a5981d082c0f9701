//! What each kind of node is to `check` and `infer`.

use super::{CellId, Vertex};
use crate::options::Enabled;
use crate::slot::SlotInfo;
use crate::summary::NodeKind;

/// How a vertex comes by its taint.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// From a qualifier.
    Cell(CellId),
    Tainted,
    Join,
    /// It has an edge with no kinds from its witness.
    Guarded {
        witness: Vertex,
    },
    Decoded,
    /// What one call gives to a cell, and takes from one. Each argument has an edge to each outcome of its
    /// call, which counts if both cells are `@PolyTaint`.
    Argument(CellId),
    Outcome(CellId),
}

impl Role {
    /// The cells are the file's slots, and the vertices are the summary's nodes.
    pub fn of(kind: NodeKind, enabled: Enabled) -> Role {
        use NodeKind::*;
        match kind {
            Source { groups, .. } if enabled.is_source(groups) => Role::Tainted,
            Unknown(_) => Role::Tainted,
            Read(slot) | Changed(slot) => Role::Cell(slot),
            Argument { slot, .. } => Role::Argument(slot),
            Outcome { slot, .. } => Role::Outcome(slot),
            Guarded { witness } => Role::Guarded { witness },
            Decoded => Role::Decoded,
            Join | Step(_) | Source { .. } | Write(_) | Change(_) | Sink(_) => Role::Join,
            // These mean more to `scan`.
            Object(_) | Throw(_) | Catch => Role::Join,
        }
    }
}

/// How a value is handed to a slot.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Way {
    #[default]
    Assign,
    Pass,
    Sink,
    /// Into a solved slot, which adapts to it unless annotated.
    Define,
}

impl Way {
    /// For a node that [takes](NodeKind::takes) a value into this slot.
    pub fn of(kind: NodeKind, info: &SlotInfo) -> Way {
        match kind {
            _ if kind.defines(info) => Way::Define,
            NodeKind::Argument { .. } => Way::Pass,
            NodeKind::Sink(_) => Way::Sink,
            _ => Way::Assign,
        }
    }
}
