//! Sinks that the code around them has disarmed.

use crate::lower::flow::Flows;
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use crate::slot::SlotInfo;
use crate::summary::NodeId;
use tainttyper_java::ir::Pos;

/// How sure it is that a sink can do no harm. Only `scan` heeds it, since it is no proof for every caller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assurance {
    None,
    /// Something was done, but not on every path, or not in a way that is understood.
    Partial,
    Full,
}

impl Assurance {
    pub fn sink(
        self,
        flows: &mut Flows,
        mut slot: SlotInfo,
        demand: Qualifier,
        pos: Pos,
    ) -> NodeId {
        if self == Assurance::Partial {
            slot.severity =
                Some(slot.severity.map_or(Severity::Medium, |it| it.min(Severity::Medium)));
        }
        let sink = flows.sink(slot, demand, pos);
        if self == Assurance::Full {
            flows.hide_from_scan(sink);
        }
        sink
    }
}

/// Where an address leads, the least exposed first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Locality {
    OwnResource,
    File,
    Anywhere,
}
