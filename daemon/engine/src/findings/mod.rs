//! Turns the verbs' findings into those of a report: with lines, quotations and fingerprints.

mod code;
mod fingerprint;

use crate::analyzed::Analyzed;
use crate::workers::Workers;
use crate::{Failure, Finding, Location, Origin, SourceGroups, Step};
use fingerprint::Fingerprinter;
use std::borrow::Borrow;
use tainttyper_java::ir::Span;
use tainttyper_taint::finding::{self, At};
use tainttyper_taint::slot::{Slot, simple_name};

/// Generated code can have a line of megabytes, with thousands of findings in it.
const MAX_LINE_BYTES: usize = 4096;
const FINDINGS_PER_TASK: usize = 32;

impl Analyzed<'_> {
    /// Sorted, and without those in files that are only context.
    pub fn findings(
        &self,
        mut found: Vec<impl Borrow<finding::Finding> + Sync>,
        workers: &Workers,
    ) -> Result<Vec<Finding>, Failure> {
        found.retain(|finding| !self.files[finding.borrow().at.file as usize].0.file.is_context);
        let mut parts: Vec<_> =
            found.chunks(FINDINGS_PER_TASK).map(|part| (part, Vec::new())).collect();
        workers.each(None, parts.iter_mut().collect(), |(part, described)| {
            let mut fingerprinter = Fingerprinter::new(self);
            described.extend(part.iter().map(|it| self.describe(it.borrow(), &mut fingerprinter)));
        })?;
        let mut described: Vec<_> =
            parts.into_iter().flat_map(|(_, described)| described).collect();
        described.sort_by(|(a, _), (b, _)| order(a).cmp(&order(b)));
        let mut twins = fingerprint::Twins::default();
        let number = |(finding, flaw)| Finding { fingerprint: twins.tell_apart(flaw), ..finding };
        Ok(described.into_iter().map(number).collect())
    }

    /// With a hash of the flaw, which identical flaws in one member share.
    fn describe(
        &self,
        finding: &finding::Finding,
        fingerprinter: &mut Fingerprinter,
    ) -> (Finding, u64) {
        let span = self.span(finding.at);
        let text = &self.files[finding.at.file as usize].1.text;
        let code = text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let described = Finding {
            location: self.location(finding.at),
            rule: finding.rule.name().into(),
            kind: finding.kind,
            message: finding.message(&code::quote(code)),
            requirement: finding.requirement(),
            remedy: finding.remedy(),
            fingerprint: String::new(),
            shape: fingerprinter.shape(finding, span, code),
            trace: self.trace(&finding.trace),
            severity: finding.severity,
            origins: self.origins(&finding.origins, fingerprinter),
        };
        (described, fingerprint::flaw(finding, code))
    }

    fn origins(&self, found: &[finding::Origin], fingerprinter: &mut Fingerprinter) -> Vec<Origin> {
        let origin = |origin: &finding::Origin| Origin {
            location: self.location(origin.at),
            method: method_name(origin),
            source: source_name(origin.source).into(),
            severity: origin.severity,
            fingerprint: String::new(),
            trace: self.trace(&origin.trace),
            is_accepted: false,
        };
        let mut origins: Vec<_> = found.iter().map(origin).collect();
        // Twins are numbered as they stand in the code, since their rank changes with edits far away.
        let mut by_place: Vec<_> = origins.iter_mut().zip(found).collect();
        by_place.sort_by(|(a, _), (b, _)| a.location.cmp(&b.location));
        let mut twins = fingerprint::Twins::default();
        for (origin, found) in by_place {
            origin.fingerprint = twins.tell_apart(fingerprinter.origin(found, &origin.source));
        }
        origins
    }

    fn trace(&self, steps: &[finding::Step]) -> Vec<Step> {
        let step = |step: &finding::Step| Step {
            location: self.location(step.at),
            message: step.message.clone(),
        };
        steps.iter().map(step).collect()
    }

    fn span(&self, at: At) -> Span {
        self.files[at.file as usize].1.ir().positions.span(at.pos)
    }

    pub fn location(&self, at: At) -> Location {
        let ((unit, source), span) = (self.files[at.file as usize], self.span(at));
        let lines = source.lines();
        let (start, end) = (lines.line_column(span.start), lines.line_column(span.end));
        let line_text = lines.line_text(&source.text, start.line).unwrap_or_default();
        Location {
            path: unit.file.shown.clone(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            line_text: cut_line(line_text),
        }
    }
}

pub(crate) fn cut_line(line: &str) -> String {
    line[..line.floor_char_boundary(MAX_LINE_BYTES)].into()
}

fn method_name(origin: &finding::Origin) -> String {
    let class = simple_name(origin.member.0);
    match origin.member.1.as_str() {
        "<init>" => format!("new {class}"),
        _ if origin.method.index == Slot::NO_MEMBER => class,
        name => format!("{class}.{name}"),
    }
}

fn source_name(group: SourceGroups) -> &'static str {
    SourceGroups::NAMES.get(group.bits().trailing_zeros() as usize).unwrap_or(&Origin::ANNOTATION)
}

fn order(finding: &Finding) -> impl Ord {
    let Location { path, line, column, end_line, end_column, .. } = &finding.location;
    (path, line, column, &finding.rule, finding.kind, end_line, end_column, &finding.message)
}
