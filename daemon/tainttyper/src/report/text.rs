//! The report for a terminal, in the style of rustc.

use super::excerpt::Excerpt;
use super::{Results, brief};
use crate::protocol::Outcome;
use crate::words::printable;
use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{
    Annotation, AnnotationKind, Group, Level, Message, Origin, Renderer, Snippet,
};
use tainttyper_engine::{Finding, Location, Note};

pub fn render(results: &Results, color: bool) -> String {
    let report = results.report;
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let assumptions = report.inference.iter().flat_map(|inference| &inference.assumptions);
    // Problems come last, where they are not scrolled away.
    let groups = (report.findings.iter().map(finding))
        .chain(assumptions.map(|it| note(Level::NOTE.with_name("assumption"), it)))
        .chain(report.warnings.iter().map(|it| note(Level::WARNING, it)))
        .chain(report.problems.iter().map(|it| note(Level::ERROR.with_name("problem"), it)));
    let mut text = String::new();
    for group in groups {
        text += &renderer.render(&[group]);
        text += "\n\n";
    }
    let style = match results.summary.outcome() {
        _ if !color => Style::new(),
        Outcome::Clean => AnsiColor::Green.on_default().bold(),
        _ => AnsiColor::BrightRed.on_default().bold(),
    };
    text += &format!("{style}{}{style:#}\n", results.summary.headline);
    results.summary.details.iter().fold(text, |text, line| text + line + "\n")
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
        return group.element(place).elements(remarks(finding, 0));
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
    group.elements(remarks(finding, 2))
}

/// The flow, if it has more steps than the snippets have shown, and the remedy.
fn remarks(finding: &Finding, shown_steps: usize) -> impl Iterator<Item = Message<'_>> {
    let flow = || Level::NOTE.with_name("flow").message(brief::flow(&finding.trace).join("\n"));
    let help = || Level::HELP.message(printable(&finding.remedy));
    let flow = (finding.trace.len() > shown_steps).then(flow);
    flow.into_iter().chain((!finding.remedy.is_empty()).then(help))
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

fn note<'a>(level: Level<'a>, note: &'a Note) -> Group<'a> {
    let origin = Origin::path(printable(&note.path)).line(note.line as usize);
    level.primary_title(printable(&note.message)).element(origin)
}
