//! Findings as the protocol's events.

use super::{brief, layout};
use crate::protocol;
use crate::words::printable;
use prost::Message;
use tainttyper_engine::{Finding, Origin, Step};

/// Keeps an event far below gRPC's limit.
const MOST_BYTES_OF_ORIGINS: usize = 1 << 20;

/// In the order of the report. Each says where and how it belongs in a log.
pub fn findings(findings: &[Finding]) -> Vec<protocol::Finding> {
    let mut events: Vec<_> = findings.iter().map(finding).collect();
    let mut rank = 0;
    for group in layout::arrange(findings) {
        let heading = group.heading.as_deref().map(brief::clipped);
        events[group.members[0].index].heading = heading.unwrap_or_default();
        for member in group.members {
            rank += 1;
            events[member.index].rank = rank;
            if member.is_folded {
                events[member.index].folded = brief::one_line(member.finding);
            }
        }
    }
    events
}

fn finding(finding: &Finding) -> protocol::Finding {
    let origins = origins(&finding.origins);
    protocol::Finding {
        path: printable(&finding.location.path).into(),
        line: finding.location.line,
        column: finding.location.column,
        kind: finding.kind.name().to_owned(),
        message: brief::clipped(&finding.message),
        details: brief::details(finding),
        severity: finding.severity.name().to_owned(),
        more_origins: (finding.origins.len() - origins.len()) as u32,
        origins,
        ..Default::default()
    }
}

/// As many as fit, each with its trace if that takes at most half of the room that is left.
fn origins(origins: &[Origin]) -> Vec<protocol::Origin> {
    let mut room = MOST_BYTES_OF_ORIGINS;
    let fitting = origins.iter().map(origin).map_while(|mut origin| {
        if origin.encoded_len() > room / 2 {
            origin.trace.clear();
        }
        room = room.checked_sub(origin.encoded_len())?;
        Some(origin)
    });
    fitting.collect()
}

fn origin(origin: &Origin) -> protocol::Origin {
    let step = |Step { location, message }: &Step| protocol::Note {
        path: printable(&location.path).into(),
        line: location.line,
        message: brief::clipped(message),
    };
    protocol::Origin {
        path: printable(&origin.location.path).into(),
        line: origin.location.line,
        method: brief::clipped(&origin.method),
        source: origin.source.clone(),
        severity: origin.severity.name().to_owned(),
        fingerprint: origin.fingerprint.clone(),
        trace: origin.trace.iter().map(step).collect(),
        is_accepted: origin.is_accepted,
    }
}
