//! The report for a terminal, in the style of rustc.

use super::excerpt::Excerpt;
use super::{Results, brief, layout};
use crate::protocol::Outcome;
use crate::words::printable;
use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{
    Annotation, AnnotationKind, Group, Level, Message, Origin, Renderer, Snippet,
};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use tainttyper_engine::{Finding, Location, Note, Step};

pub fn render(results: &Results, color: bool) -> String {
    let (report, summary) = (results.report, results.summary);
    let bold = |hue: AnsiColor| if color { hue.on_default().bold() } else { Style::new() };
    let mut text = findings(&report.findings, color);
    let assumptions = report.inference.as_ref().map_or(&[][..], |it| &it.assumptions);
    text += &notes("assumption", bold(AnsiColor::BrightCyan), assumptions);
    text += &notes("warning", bold(AnsiColor::Yellow), &report.warnings);
    // Problems come last, where they are not scrolled away.
    text += &notes("problem", bold(AnsiColor::BrightRed), &report.problems);
    let is_clean = summary.outcome() == Outcome::Clean;
    let style = bold(if is_clean { AnsiColor::Green } else { AnsiColor::BrightRed });
    text += &format!("{style}{}{style:#}\n", summary.headline);
    summary.details.iter().fold(text, |text, line| text + line + "\n")
}

/// Laying out snippets takes as long as a whole check after an edit, which leaves nearly all findings as they
/// were. So those of the last report are kept, by fingerprint.
fn findings(findings: &[Finding], color: bool) -> String {
    static LAST: Mutex<BTreeMap<String, (Finding, bool, String)>> = Mutex::new(BTreeMap::new());
    let last = || LAST.lock().unwrap_or_else(PoisonError::into_inner);
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let (mut old, mut new, mut text) =
        (std::mem::take(&mut *last()), BTreeMap::new(), String::new());
    let bold = if color { Style::new().bold() } else { Style::new() };
    for group in layout::arrange(findings) {
        if let Some(heading) = &group.heading {
            text += &format!("{bold}== {} =={bold:#}\n\n", brief::clipped(heading));
        }
        let (folded, whole): (Vec<_>, Vec<_>) = group.members.iter().partition(|it| it.is_folded);
        for it in whole.iter().map(|member| member.finding) {
            let kept = old.remove(&it.fingerprint).filter(|kept| (&kept.0, kept.1) == (it, color));
            let entry =
                kept.unwrap_or_else(|| (it.clone(), color, renderer.render(&[finding(it)])));
            text.extend([&entry.2, "\n\n"]);
            new.insert(it.fingerprint.clone(), entry);
        }
        text.extend(folded.iter().map(|member| one_line(member.finding, bold)));
        text.extend(folded.first().map(|_| "\n"));
    }
    *last() = new;
    text
}

fn one_line(finding: &Finding, style: Style) -> String {
    let Location { path, line, column, .. } = &finding.location;
    format!(
        "{style}{}[{}]{style:#}: {}:{line}:{column}: {}\n",
        finding.severity.name(),
        finding.kind.name(),
        printable(path),
        brief::one_line(finding)
    )
}

fn finding(finding: &Finding) -> Group<'_> {
    let sink = &finding.location;
    let mut group = Group::with_title(
        Level::ERROR.primary_title(printable(&finding.message)).id(finding.kind.name()),
    );
    if !Excerpt::is_within_line(sink) {
        let place = Origin::path(printable(&sink.path))
            .line(sink.line as usize)
            .char_column(sink.column as usize);
        return group.element(place).elements(remarks(finding, true));
    }
    let marked_sink = snippet(sink, AnnotationKind::Primary, &finding.requirement);
    group =
        match finding.trace.first().filter(|origin| origin.location != *sink) {
            Some(origin)
                if (&origin.location.path, origin.location.line) == (&sink.path, sink.line) =>
            {
                let span = Excerpt::whole(&origin.location).marked;
                group.element(marked_sink.annotation(
                    AnnotationKind::Context.span(span).label(printable(&origin.message)),
                ))
            }
            Some(origin) => group.element(marked_sink).element(snippet(
                &origin.location,
                AnnotationKind::Context,
                &origin.message,
            )),
            None => group.element(marked_sink),
        };
    let is_shown = |step: &Step| {
        let mut shown = finding.trace.iter().take(1).map(|origin| &origin.location).chain([sink]);
        shown.any(|it| (&it.path, it.line) == (&step.location.path, step.location.line))
    };
    group.elements(remarks(finding, !finding.trace.iter().all(is_shown)))
}

fn remarks(finding: &Finding, lists_flow: bool) -> impl Iterator<Item = Message<'_>> {
    let flow = || Level::NOTE.with_name("flow").message(brief::flow(&finding.trace).join("\n"));
    let help = || Level::HELP.message(printable(&finding.remedy));
    let flow = (lists_flow && !finding.trace.is_empty()).then(flow);
    let severity = Level::NOTE.with_name("severity").message(finding.severity.name());
    let name = if finding.origins.len() == 1 { "origin" } else { "origins" };
    let origins = || Level::NOTE.with_name(name).message(brief::origins(finding).join("\n"));
    let origins = (!finding.origins.is_empty()).then(origins);
    [Some(severity), origins, flow, (!finding.remedy.is_empty()).then(help)].into_iter().flatten()
}

fn snippet<'a>(
    location: &'a Location,
    kind: AnnotationKind,
    label: &'a str,
) -> Snippet<'a, Annotation<'a>> {
    let Excerpt { line, marked } = Excerpt::whole(location);
    Snippet::source(line)
        .path(printable(&location.path))
        .line_start(location.line as usize)
        .annotation(kind.span(marked).label(printable(label)))
}

fn notes(level: &str, style: Style, notes: &[Note]) -> String {
    let line = |Note { path, line, message }: &Note| {
        format!("{style}{level}{style:#}: {}:{line}: {}\n", printable(path), printable(message))
    };
    notes.iter().map(line).chain(notes.first().map(|_| "\n".to_owned())).collect()
}
