//! Runs the verb that a request names.

use crate::analyzed::Analyzed;
use crate::context::Context;
use crate::verdicts::Verdicts;
use crate::{Failure, Note, Report, Verb, calls, coverage};
use tainttyper_taint::options::Enabled;

pub(crate) fn run(
    analyzed: &Analyzed,
    context: &Context,
    verdicts: &mut Verdicts,
    faults: &[Note],
) -> Result<Report, Failure> {
    let settings = &context.request.settings;
    let enabled = Enabled { kinds: settings.kinds, sources: settings.sources };
    let mut report = coverage::report(analyzed, &context.request.base);
    let findings = match context.request.verb {
        Verb::Check => verdicts.check(analyzed, enabled, &context.workers),
        Verb::Scan => verdicts.scan(analyzed, enabled, &context.workers),
        Verb::Infer(options) => return analyzed.infer(report, faults, options, enabled, context),
        Verb::Calls => return calls::report(analyzed.units, analyzed.scene, context),
    };
    context.workers.check_cancelled()?;
    report.findings = analyzed.findings(findings, &context.workers)?;
    Ok(report)
}
