//! `debug calls`: the declaration that each method invocation resolves to.

use crate::context::Context;
use crate::coverage::{add_fault, survey};
use crate::source::Source;
use crate::unit::Unit;
use crate::workers::guarded;
use crate::world::Scene;
use crate::{Failure, Report, ResolvedCall};
use std::cmp::Reverse;
use tainttyper_java::resolve::resolve;

pub(crate) fn report(units: &[Unit], scene: &Scene, context: &Context) -> Result<Report, Failure> {
    let own = units.iter().filter(|unit| !unit.file.is_context);
    let mut files: Vec<_> =
        own.filter_map(|unit| Some((unit, unit.source.as_ref()?, Ok(Vec::new())))).collect();
    files.sort_by_key(|(unit, ..)| Reverse(unit.size()));
    context.workers.each(
        Some("resolving"),
        files.iter_mut().collect(),
        |(unit, source, calls)| {
            *calls = guarded(|| calls_in(&unit.file.shown, source, scene));
        },
    )?;
    files.sort_by_key(|(unit, ..)| &unit.file.shown);

    let mut report = survey(units);
    for (unit, _, calls) in files {
        report.stats.checked += u64::from(calls.is_ok());
        match calls {
            Ok(mut calls) => report.calls.append(&mut calls),
            Err(panic) => add_fault(&mut report, unit, 1, panic),
        }
    }
    report.stats.calls = report.calls.len() as u64;
    report.stats.unresolved_calls =
        report.calls.iter().filter(|call| call.params.is_none()).count() as u64;
    Ok(report)
}

fn calls_in(path: &str, source: &Source, scene: &Scene) -> Vec<ResolvedCall> {
    let calls = resolve(scene.program(), source.ir()).calls(source.ir()).into_iter();
    calls
        .map(|call| ResolvedCall {
            path: path.into(),
            line: source.lines().line(call.span.start),
            name: call.name.to_string(),
            params: call.params,
        })
        .collect()
}
