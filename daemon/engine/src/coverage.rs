//! The part of a report that says what could and could not be checked.

use crate::analyzed::Analyzed;
use crate::paths::note;
use crate::unit::Unit;
use crate::{Kind, Note, Report};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::Path;
use tainttyper_java::Name;

/// The [`survey`], with how completely the files were understood.
pub(crate) fn report(analyzed: &Analyzed, base: &Path) -> Report {
    let mut report = survey(analyzed.units);
    let (mut missing, mut damaged) = (FxHashSet::<Name>::default(), FxHashSet::<Name>::default());
    for unit in analyzed.units {
        let Some((source, analysis)) = unit.verified() else { continue };
        let results = &analysis.results;
        report.has_qualifiers |= results.summary.has_qualifiers;
        damaged.extend(&results.damaged_classes);
        for (pos, kind) in &results.summary.unknown_kinds {
            let line = source.lines().line(source.ir().positions.span(*pos).start);
            let kinds = Kind::all().map(Kind::name).collect::<Vec<_>>().join(", ");
            add_fault(
                &mut report,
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
        report.problems.push(match analyzed.scene.world.class_path.damage(class) {
            Some(problem) => note(&problem.path, base, problem.message),
            None => note(base, base, format!("cannot read {class}")),
        });
    }
    report.warnings.extend_from_slice(analyzed.scene.stub_warnings());
    report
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
