//! Runs a verb over the summaries, and says what could and could not be checked.

use crate::calls;
use crate::paths::note;
use crate::source::Source;
use crate::unit::Unit;
use crate::verdicts::Verdicts;
use crate::workspace::Context;
use crate::world::Scene;
use crate::{Failure, Kind, Note, Report, Verb};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use tainttyper_java::Name;
use tainttyper_taint::options::Enabled;
use tainttyper_taint::summary::FileSummary;

/// The files that have a summary, numbered as the verbs number them.
pub(crate) struct Analyzed<'a> {
    pub files: Vec<(&'a Unit, &'a Source)>,
    /// Parallel to `files`.
    pub summaries: Vec<&'a FileSummary>,
    pub scene: &'a Scene<'a>,
    /// Also those without a summary.
    units: &'a [Unit],
}

impl<'a> Analyzed<'a> {
    pub fn new(units: &'a [Unit], scene: &'a Scene<'a>) -> Analyzed<'a> {
        let analyzed = units.iter().filter_map(|unit| {
            let (source, analysis) = unit.verified()?;
            Some(((unit, &**source), &analysis.results.summary))
        });
        let (files, summaries) = analyzed.unzip();
        Analyzed { files, summaries, scene, units }
    }

    pub fn report(
        &self,
        context: &Context,
        verdicts: &mut Verdicts,
        faults: &[Note],
    ) -> Result<Report, Failure> {
        let settings = &context.request.settings;
        let enabled = Enabled { kinds: settings.kinds, sources: settings.sources };
        let mut report = survey(self.units);
        self.add_coverage(&mut report, context);
        let findings = match context.request.verb {
            Verb::Check => verdicts.check(self, enabled, &context.workers),
            Verb::Scan => verdicts.scan(self, enabled, &context.workers),
            Verb::Infer(options) => return self.infer(report, faults, options, enabled, context),
            Verb::Calls => return calls::report(self.units, self.scene, context),
        };
        context.workers.check_cancelled()?;
        report.findings = self.findings(findings, &context.workers)?;
        Ok(report)
    }

    /// How completely the files were understood.
    fn add_coverage(&self, report: &mut Report, context: &Context) {
        let (mut missing, mut damaged) =
            (FxHashSet::<Name>::default(), FxHashSet::<Name>::default());
        for unit in self.units {
            let Some((source, analysis)) = unit.verified() else { continue };
            let results = &analysis.results;
            report.has_qualifiers |= results.summary.has_qualifiers;
            damaged.extend(&results.damaged_classes);
            for (pos, kind) in &results.summary.unknown_kinds {
                let line = source.lines().line(source.ir().positions.span(*pos).start);
                let kinds = Kind::all().map(Kind::name).collect::<Vec<_>>().join(", ");
                add_fault(
                    report,
                    unit,
                    line,
                    format!("there is no kind `{kind}`; the kinds are {kinds}"),
                );
            }
            if !unit.file.is_context {
                report.stats.checked += u64::from(source.outline.errors.is_empty());
                report.stats.incomplete += u64::from(!results.missing_classes.is_empty());
                report.stats.calls += u64::from(results.calls);
                report.stats.unresolved_calls += u64::from(results.unresolved_calls);
                missing.extend(&results.missing_classes);
            }
        }
        let packages: BTreeSet<_> = missing.into_iter().map(package_of).collect();
        report.missing_packages = packages.into_iter().map(String::from).collect();
        for class in damaged {
            report.problems.push(match self.scene.world.class_path.damage(class) {
                Some(problem) => note(&problem.path, &context.request.base, problem.message),
                None => note(
                    &context.request.base,
                    &context.request.base,
                    format!("cannot read {class}"),
                ),
            });
        }
        report.warnings.extend_from_slice(self.scene.stub_warnings());
    }
}

/// A report of what reading and parsing found.
pub(crate) fn survey(units: &[Unit]) -> Report {
    let mut report = Report::default();
    report.stats.files = units.len() as u64;
    let mut declared =
        FxHashMap::<Name, &Unit>::with_capacity_and_hasher(units.len(), Default::default());
    for unit in units {
        report.stats.skipped += u64::from(unit.is_skipped());
        if let Some((line, message)) = &unit.failure {
            add_fault(&mut report, unit, *line, message.clone());
        }
        let Some(source) = &unit.source else { continue };
        for (offset, message) in &source.outline.errors {
            add_fault(&mut report, unit, source.lines().line(*offset), message.clone());
        }
        for &(class, offset) in &source.outline.classes {
            let first = *declared.entry(class).or_insert(unit);
            if !std::ptr::eq(first, unit) && !unit.file.is_context {
                report.warnings.push(Note {
                    path: unit.file.shown.clone(),
                    line: source.lines().line(offset),
                    message: format!(
                        "`{class}` is also declared in {}, which other files see",
                        first.file.shown
                    ),
                });
            }
        }
    }
    report
}

/// A fault in a file that was not to be checked anyway is only a warning.
pub(crate) fn add_fault(report: &mut Report, unit: &Unit, line: u32, message: String) {
    let notes = if unit.is_skipped() { &mut report.warnings } else { &mut report.problems };
    notes.push(Note { path: unit.file.shown.clone(), line, message });
}

/// The class itself where its package is not known.
fn package_of(class: Name) -> &'static str {
    let class = class.as_str();
    let mut dots = class.match_indices('.').map(|(dot, _)| dot);
    let first_class = dots.find(|dot| class[dot + 1..].starts_with(char::is_uppercase));
    first_class.or_else(|| class.rfind('.')).map_or(class, |dot| &class[..dot])
}
