//! `infer`: turns the solver's answer into edited files or a patch, and into the report.

mod patch;
mod rewrite;
mod write;

use crate::analyzed::Analyzed;
use crate::context::Context;
use crate::workers::guarded;
use crate::{Failure, InferOptions, Inference, Note, Report};
use rewrite::Rewrite;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use tainttyper_java::info::Classes;
use tainttyper_taint::check::check;
use tainttyper_taint::finding::{Finding, Step};
use tainttyper_taint::infer::{self, Annotation, File, Remaining, Settings};
use tainttyper_taint::options::Enabled;
use tainttyper_taint::slot::Part;

impl Analyzed<'_> {
    /// Completes a report that so far says what could be checked. `faults` are the request's other problems.
    pub fn infer(
        &self,
        mut report: Report,
        faults: &[Note],
        options: InferOptions,
        enabled: Enabled,
        context: &Context,
    ) -> Result<Report, Failure> {
        if let Some(problem) = report.problems.iter().chain(faults).min() {
            let message = "nothing was inferred, since code that cannot be checked may pass tainted values anywhere";
            report.problems.push(Note { message: message.into(), ..problem.clone() });
            report.findings = self.findings(
                context.workers.run(|| check(&self.summaries, enabled)),
                &context.workers,
            )?;
            let inference =
                Inference { errors_before: report.findings.len() as u64, ..Inference::default() };
            return Ok(Report { inference: Some(inference), ..report });
        }
        let answer = self.solve(options, enabled, context)?;
        let rewrites = self.rewrites(&answer.annotations, context)?;
        let by_path: FxHashMap<&str, &Rewrite> =
            rewrites.iter().map(|it| (it.file.shown.as_str(), it)).collect();

        let findings = answer.remaining.into_iter().map(with_sinks).collect();
        report.findings = self.findings(findings, &context.workers)?;
        for finding in &mut report.findings {
            let steps = finding.trace.iter_mut().map(|step| &mut step.location);
            for location in steps.chain([&mut finding.location]) {
                if let Some(rewrite) = by_path.get(location.path.as_str()) {
                    rewrite.relocate(location);
                }
            }
        }

        let rewrite_of = |annotation: &Annotation| {
            by_path[self.files[annotation.file as usize].0.file.shown.as_str()]
        };
        let notes = |message: fn(&Annotation) -> Option<String>| {
            let note =
                |annotation| Some(rewrite_of(annotation).note(annotation, message(annotation)?));
            let mut notes: Vec<_> = answer.annotations.iter().filter_map(note).collect();
            notes.sort();
            notes
        };
        let has_annotations = || self.scene.program().class(rewrite::UNTAINTED.into()).is_some();
        let mut inference = Inference {
            errors_before: answer.errors_before as u64,
            annotations: notes(|it| {
                Some(format!(
                    "`{}` on {}",
                    rewrite::spelling(it.target, it.qualifier),
                    it.slot.describe()
                ))
            }),
            assumptions: notes(assumption),
            files_changed: rewrites.len() as u64,
            patch: Vec::new(),
            is_annotation_jar_missing: !rewrites.is_empty() && !has_annotations(),
        };
        if options.diff {
            rewrites.iter().for_each(|it| {
                patch::add(&mut inference.patch, &it.file.shown, &it.old_bytes, &it.new_bytes)
            });
        } else {
            write::replace_all(&rewrites, context.workers.observer)?;
        }
        report.has_qualifiers |= !rewrites.is_empty();
        Ok(Report { inference: Some(inference), ..report })
    }

    fn solve(
        &self,
        options: InferOptions,
        enabled: Enabled,
        context: &Context,
    ) -> Result<infer::Inference, Failure> {
        let mut files: Vec<_> = self.files.iter().map(|_| None).collect();
        let tasks = files.iter_mut().zip(self.files.iter().zip(&self.summaries)).collect();
        context.workers.each(None, tasks, |(file, ((unit, source), summary))| {
            *file = Some(File::new(source.ir(), summary, unit.file.is_context));
        })?;
        let files: Vec<File> = files.into_iter().flatten().collect();
        let InferOptions { keep_public_api_tainted, no_type_arguments, no_poly_taint, .. } =
            options;
        let settings =
            Settings { enabled, keep_public_api_tainted, no_type_arguments, no_poly_taint };
        let observer = context.workers.observer;
        guarded(|| {
            context.workers.run(|| infer::infer(&files, settings, &|| observer.is_cancelled()))
        })
        .map_err(Failure::Refused)?
        .ok_or(Failure::Cancelled)
    }

    /// The new contents of each file that changes, in the order of the paths.
    fn rewrites(
        &self,
        annotations: &[Annotation],
        context: &Context,
    ) -> Result<Vec<Rewrite<'_>>, Failure> {
        let mut annotations: Vec<&Annotation> = annotations.iter().collect();
        annotations.sort_by_key(|it| (&self.files[it.file as usize].0.file.shown, it.target));
        let mut tasks: Vec<_> =
            annotations.chunk_by(|a, b| a.file == b.file).map(|wanted| (wanted, None)).collect();
        let (files, program) = (&self.files, self.scene.program());
        let mut largest_first: Vec<_> = tasks.iter_mut().collect();
        largest_first
            .sort_by_key(|(wanted, _)| Reverse(files[wanted[0].file as usize].1.text.len()));
        context.workers.each(Some("annotating"), largest_first, |(wanted, outcome)| {
            let (unit, source) = files[wanted[0].file as usize];
            let rewrite = guarded(|| Rewrite::new(&unit.file, source, wanted, program)).flatten();
            *outcome = Some(rewrite.map_err(|cause| write::stopped(&unit.file, &cause)));
        })?;
        tasks.into_iter().filter_map(|(_, outcome)| outcome).collect()
    }
}

fn with_sinks(Remaining { mut finding, sinks }: Remaining) -> Finding {
    let steps = sinks.iter().map(|sink| Step {
        at: sink.at,
        message: format!("from there it reaches {}", sink.slot.describe()),
    });
    finding.trace.extend(steps);
    finding.sinks_behind = sinks.iter().map(|sink| sink.slot).collect();
    finding
}

fn assumption(annotation: &Annotation) -> Option<String> {
    let reason = match annotation.slot.slot.part {
        Part::Field => "assigns it",
        Part::Result => "implements that method",
        _ => "calls that method",
    };
    let slot = annotation.slot.describe();
    annotation
        .is_assumption
        .then(|| format!("{slot} is taken to be untainted, and nothing in the sources {reason}"))
}
