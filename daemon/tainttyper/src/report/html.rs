//! The report as one self-contained page. Users' text reaches it only through [`Text`], and never as script.

use super::advice::Advice;
use super::excerpt::Excerpt;
use super::{Results, counts_by_kind, highlight};
use crate::protocol::Outcome;
use crate::words::printable;
use std::fmt::{self, Display, Formatter, Write};
use tainttyper_engine::{Finding, Location, Note};

/// Up to this many findings start unfolded.
const MOST_UNFOLDED: usize = 25;

pub fn render(results: &Results) -> String {
    Page(results).to_string()
}

struct Page<'a>(&'a Results<'a>);

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let report = self.0.report;
        write!(
            f,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>TaintTyper: {}</title>
<style>
{}</style>
</head>
<body>
"#,
            Text(&self.0.summary.headline),
            include_str!("page.css"),
        )?;
        header(f, self.0)?;
        notes(f, "problems", "Could not be checked", &report.problems)?;
        findings(f, &report.findings)?;
        if let Some(inference) = &report.inference {
            notes(f, "assumptions", "Assumptions about outside callers", &inference.assumptions)?;
            notes(f, "annotations", "Annotations", &inference.annotations)?;
        }
        notes(f, "warnings", "Warnings", &report.warnings)?;
        advice(f, &report.findings)?;
        writeln!(f, "<script>\n{}</script>\n</body>\n</html>", include_str!("page.js"))
    }
}

fn header(f: &mut Formatter, results: &Results) -> fmt::Result {
    let class = if results.summary.outcome() == Outcome::Clean { "clean" } else { "failed" };
    writeln!(
        f,
        r#"<header><p class="tool">TaintTyper {} · {}</p>"#,
        crate::VERSION,
        results.plan.verb.name()
    )?;
    // The buttons below count the kinds.
    let headline = &results.summary.headline;
    let without_kinds = headline.rsplit_once(" (").filter(|_| !results.report.findings.is_empty());
    let headline = without_kinds.map_or(headline.as_str(), |(start, _)| start);
    writeln!(f, r#"<h1 class="{class}">{}</h1>"#, Text(headline))?;
    results.summary.details.iter().try_for_each(|line| writeln!(f, "<p>{}</p>", Prose(line)))?;
    writeln!(f, "</header>")
}

fn findings(f: &mut Formatter, findings: &[Finding]) -> fmt::Result {
    if findings.is_empty() {
        return Ok(());
    }
    writeln!(f, r#"<nav aria-label="Filter"><div class="kinds">"#)?;
    for (kind, count) in counts_by_kind(findings) {
        let (name, title) = (kind.name(), Advice::of(kind).title);
        writeln!(
            f,
            r#"<button data-kind="{name}" aria-pressed="false"><b>{count}</b> {title}</button>"#
        )?;
    }
    writeln!(
        f,
        r#"</div><div class="search">
<input id="filter" type="search" placeholder="Filter by file, message or code" aria-label="Filter by file, message or code">
<output id="shown"></output><button id="fold">Fold or unfold all</button></div></nav>
<main>"#
    )?;
    findings.iter().try_for_each(|it| finding(f, it, findings.len() <= MOST_UNFOLDED))?;
    writeln!(f, "</main>")
}

fn finding(f: &mut Formatter, finding: &Finding, is_open: bool) -> fmt::Result {
    let (kind, sink) = (finding.kind.name(), &finding.location);
    writeln!(
        f,
        r#"<details class="finding" data-kind="{kind}"{}>"#,
        if is_open { " open" } else { "" }
    )?;
    write!(
        f,
        r#"<summary><span class="kind">{kind}</span><span class="headline">{}</span>"#,
        Prose(&finding.message)
    )?;
    writeln!(
        f,
        r#"<span class="place">{}:{}:{}</span></summary><ol>"#,
        Text(&sink.path),
        sink.line,
        sink.column
    )?;
    let steps = match finding.trace.split_last() {
        Some((last, before)) if last.location == *sink => before,
        _ => &finding.trace,
    };
    for (index, it) in steps.iter().enumerate() {
        step(f, if index == 0 { "source" } else { "step" }, &it.location, &it.message)?;
    }
    step(f, "sink", sink, &finding.requirement)?;
    write!(f, r#"</ol><p class="remedy">{} "#, Prose(&finding.remedy))?;
    writeln!(f, r##"<a href="#about-{kind}">About CWE-{}</a></p></details>"##, finding.kind.cwe())
}

fn step(f: &mut Formatter, class: &str, location: &Location, message: &str) -> fmt::Result {
    write!(f, r#"<li class="{class}"><p><span>{}</span> "#, Prose(message))?;
    write!(f, r#"<span class="place">{}:{}</span></p><pre>"#, Text(&location.path), location.line)?;
    let Excerpt { line, marked } = Excerpt::short(location);
    let runs = highlight::runs(&line);
    for (part, then) in [
        (0..marked.start, "<mark>"),
        (marked.clone(), "</mark>"),
        (marked.end..line.len(), "</pre></li>\n"),
    ] {
        for (run, class) in &runs {
            let text =
                line.get(run.start.max(part.start)..run.end.min(part.end)).unwrap_or_default();
            match class {
                Some(class) if !text.is_empty() => {
                    write!(f, r#"<span class="{class}">{}</span>"#, Text(text))?
                }
                _ => Text(text).fmt(f)?,
            }
        }
        f.write_str(then)?;
    }
    Ok(())
}

fn notes(f: &mut Formatter, id: &str, title: &str, notes: &[Note]) -> fmt::Result {
    if notes.is_empty() {
        return Ok(());
    }
    writeln!(f, r#"<section id="{id}"><h2>{title} ({})</h2><ul>"#, notes.len())?;
    for note in notes {
        writeln!(
            f,
            r#"<li><span class="place">{}:{}</span> {}</li>"#,
            Text(&note.path),
            note.line,
            Prose(&note.message)
        )?;
    }
    writeln!(f, "</ul></section>")
}

fn advice(f: &mut Formatter, findings: &[Finding]) -> fmt::Result {
    for (kind, _) in counts_by_kind(findings) {
        let advice = Advice::of(kind);
        write!(f, r#"<section id="about-{}" class="advice"><h2>{} "#, kind.name(), advice.title)?;
        writeln!(f, r#"<a href="{}">CWE-{}</a></h2>"#, advice.cwe_url(), kind.cwe())?;
        writeln!(f, "<p>{} {}</p></section>", Prose(advice.risk), Prose(advice.remedy))?;
    }
    Ok(())
}

/// Text that stays text, in an element or in a quoted attribute.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        printable(self.0).chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(c),
        })
    }
}

/// A message, with what it has between backticks set as code.
struct Prose<'a>(&'a str);

impl Display for Prose<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if self.0.matches('`').count() % 2 == 1 {
            return Text(self.0).fmt(f);
        }
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => Text(part).fmt(f),
            _ => write!(f, "<code>{}</code>", Text(part)),
        })
    }
}
