//! The report as one self-contained page. Users' text reaches it only through [`Text`], and never as script.

use super::advice::Advice;
use super::excerpt::Excerpt;
use super::layout::{self, Group};
use super::{Results, brief, counts_by_kind, counts_by_severity, highlight};
use crate::protocol::Outcome;
use crate::words::{count, data_in, printable};
use std::fmt::{self, Display, Formatter, Write};
use tainttyper_engine::{Finding, Location, Note, Origin, Step};

/// Up to this many findings start unfolded.
const MOST_UNFOLDED: usize = 25;
const MOST_LISTED_ORIGINS: usize = 50;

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
    // The buttons below count the kinds and severities.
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
    for (severity, count) in counts_by_severity(findings.iter().map(|it| it.severity)) {
        let name = severity.name();
        writeln!(
            f,
            r#"<button class="{name}" data-severity="{name}" aria-pressed="false"><b>{count}</b> {name}</button>"#
        )?;
    }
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
    let groups = layout::arrange(findings);
    let unfolded = groups.iter().flat_map(|group| &group.members).filter(|it| !it.is_folded);
    let starts_open = unfolded.count() <= MOST_UNFOLDED;
    groups.iter().try_for_each(|it| group(f, it, starts_open))?;
    writeln!(f, "</main>")
}

fn group(f: &mut Formatter, group: &Group, starts_open: bool) -> fmt::Result {
    if let Some(heading) = &group.heading {
        writeln!(f, r#"<div class="group"><h2>{}</h2>"#, Prose(heading))?;
    }
    for member in &group.members {
        let (kind, severity) = (member.finding.kind.name(), member.finding.severity.name());
        writeln!(
            f,
            r#"<details class="finding{}" data-kind="{kind}" data-severity="{severity}"{}>"#,
            if member.is_folded { " folded" } else { "" },
            if starts_open && !member.is_folded { " open" } else { "" }
        )?;
        finding(f, member.finding)?;
        writeln!(f, "</details>")?;
    }
    group.heading.iter().try_for_each(|_| writeln!(f, "</div>"))
}

fn finding(f: &mut Formatter, finding: &Finding) -> fmt::Result {
    let (kind, severity, sink) = (finding.kind.name(), finding.severity.name(), &finding.location);
    write!(
        f,
        r#"<summary><span class="tag {severity}">{severity}</span><span class="kind">{kind}</span>"#
    )?;
    write!(f, r#"<span class="headline">{}</span>"#, Prose(&finding.message))?;
    writeln!(
        f,
        r#"<span class="place">{}:{}:{}</span></summary>"#,
        Text(&sink.path),
        sink.line,
        sink.column
    )?;
    if let Some(best) = finding.origins.first() {
        writeln!(f, r#"<p class="origin">{}</p>"#, OriginLine(finding, best))?;
    }
    flow(f, finding, &finding.trace)?;
    write!(f, r#"<p class="remedy">{} "#, Prose(&finding.remedy))?;
    writeln!(f, r##"<a href="#about-{kind}">About CWE-{}</a></p>"##, finding.kind.cwe())?;
    other_origins(f, finding)
}

fn other_origins(f: &mut Formatter, finding: &Finding) -> fmt::Result {
    const MOST_UNFOLDED_ORIGINS: usize = 5;
    let others = finding.origins.get(1..).unwrap_or_default();
    if others.is_empty() {
        return Ok(());
    }
    writeln!(
        f,
        r#"<details class="origins"{}><summary>{}</summary>"#,
        if others.len() <= MOST_UNFOLDED_ORIGINS { " open" } else { "" },
        count(others.len(), "more origin")
    )?;
    let (listed, rest) = others.split_at(others.len().min(MOST_LISTED_ORIGINS));
    for origin in listed {
        let line = OriginLine(finding, origin);
        if origin.trace.is_empty() {
            writeln!(f, r#"<p class="origin">{line}</p>"#)?;
        } else {
            writeln!(f, r#"<details><summary class="origin">{line}</summary>"#)?;
            flow(f, finding, &origin.trace)?;
            writeln!(f, "</details>")?;
        }
    }
    if let Some(unlisted) = brief::unlisted_origins(finding, rest) {
        writeln!(f, r#"<p class="origin">{}</p>"#, Text(&unlisted))?;
    }
    writeln!(f, "</details>")
}

struct OriginLine<'a>(&'a Finding, &'a Origin);

impl Display for OriginLine<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let OriginLine(finding, origin) = self;
        write!(f, r#"<span class="tag {0}">{0}</span> "#, origin.severity.name())?;
        if let Some(standing) = brief::standing(finding, origin) {
            write!(f, r#"<span class="tag {standing}">{standing}</span> "#)?;
        }
        write!(f, "<span>{}</span> ", Prose(&data_in(&origin.source, &origin.method)))?;
        let Location { path, line, .. } = &origin.location;
        write!(f, r#"<span class="place">{}:{line}</span>"#, Text(path))
    }
}

fn flow(f: &mut Formatter, finding: &Finding, trace: &[Step]) -> fmt::Result {
    let steps = match trace.split_last() {
        Some((last, before)) if last.location == finding.location => before,
        _ => trace,
    };
    writeln!(f, "<ol>")?;
    for (index, it) in steps.iter().enumerate() {
        step(f, if index == 0 { "source" } else { "step" }, &it.location, &it.message)?;
    }
    step(f, "sink", &finding.location, &finding.requirement)?;
    writeln!(f, "</ol>")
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
