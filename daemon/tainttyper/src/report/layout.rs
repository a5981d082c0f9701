//! The order in which people read findings: the most serious first, with the sinks of one origin together.

use crate::words::{count, data_in};
use std::cmp::Reverse;
use std::collections::HashMap;
use tainttyper_engine::{Finding, Severity};

/// So many findings of a group are shown in full. The flows to further sinks of one origin start alike.
const MOST_UNFOLDED: usize = 3;

/// Findings of one severity: those of one origin, or all the low ones.
pub struct Group<'a> {
    /// A single finding has none.
    pub heading: Option<String>,
    pub members: Vec<Member<'a>>,
}

pub struct Member<'a> {
    pub finding: &'a Finding,
    /// Its place in the report, which is sorted by path.
    pub index: usize,
    /// It takes one line.
    pub is_folded: bool,
}

pub fn arrange(findings: &[Finding]) -> Vec<Group<'_>> {
    let mut gathered = by_origin(findings);
    gathered.sort_by_key(|members| Reverse(members[0].finding.severity));
    let first_low = gathered.partition_point(|members| members[0].finding.severity > Severity::Low);
    // A few low findings can bury nothing if there is nothing else.
    let folds_low = first_low > 0 || findings.len() > MOST_UNFOLDED;
    let low = if folds_low { gathered.split_off(first_low) } else { Vec::new() };
    let low = (!low.is_empty()).then(|| low_group(low.into_iter().flatten().collect()));
    gathered.into_iter().map(origin_group).chain(low).collect()
}

/// A finding goes with its best origin.
fn by_origin(findings: &[Finding]) -> Vec<Vec<Member<'_>>> {
    let (mut gathered, mut places) = (Vec::<Vec<Member>>::new(), HashMap::new());
    for (index, finding) in findings.iter().enumerate() {
        let place = finding.origins.first().map_or(gathered.len(), |origin| {
            let key = (finding.severity, &origin.location.path, &origin.fingerprint);
            *places.entry(key).or_insert(gathered.len())
        });
        if place == gathered.len() {
            gathered.push(Vec::new());
        }
        gathered[place].push(Member { finding, index, is_folded: false });
    }
    gathered
}

fn origin_group(mut members: Vec<Member>) -> Group {
    members.iter_mut().skip(MOST_UNFOLDED).for_each(|member| member.is_folded = true);
    let origin = members[0].finding.origins.first().filter(|_| members.len() > 1);
    let heading = origin.map(|origin| {
        let sinks = count(members.len(), "sink");
        format!("{sinks} reached by {}", data_in(&origin.source, &origin.method))
    });
    Group { heading, members }
}

fn low_group(mut members: Vec<Member>) -> Group {
    members.iter_mut().for_each(|member| member.is_folded = true);
    Group { heading: Some(format!("{} of low severity", count(members.len(), "finding"))), members }
}
