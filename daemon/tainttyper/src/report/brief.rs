//! A finding in a few plain lines, for a build's log.

use super::excerpt::{Excerpt, clip};
use super::{counts_by_severity, list_severities};
use crate::words::{count, data_in, printable};
use tainttyper_engine::{Finding, Origin, Step};

/// The indented lines below the headline.
pub fn details(finding: &Finding) -> String {
    let Excerpt { line, marked } = Excerpt::short(&finding.location);
    let width = |text: &str| text.chars().count();
    let carets =
        " ".repeat(width(&line[..marked.start])) + &"^".repeat(width(&line[marked]).max(1));
    let mut details =
        vec![line.replace('\t', " "), format!("{carets} {}", clipped(&finding.requirement))];
    details.extend(origins(finding).iter().map(|line| format!("origin: {line}")));
    details.extend(flow(&finding.trace));
    if !finding.remedy.is_empty() {
        details.push(format!("help: {}", clipped(&finding.remedy)));
    }
    let indented = details.iter().map(|line| format!("    {}", line.trim_end()));
    indented.collect::<Vec<_>>().join("\n")
}

/// The headline, with the best origin.
pub fn one_line(finding: &Finding) -> String {
    let message = clipped(&finding.message);
    let Some((best, rest)) = finding.origins.split_first() else { return message };
    let from = clipped(&data_in(&best.source, &best.method));
    let new = if is_partly_accepted(finding) { "new: " } else { "" };
    match rest.len() {
        0 => format!("{message} ({from})"),
        more => format!("{message} ({new}{from}, and {})", count(more, "more origin")),
    }
}

/// A line for each of the best origins, and one for the rest.
pub fn origins(finding: &Finding) -> Vec<String> {
    const MOST_LISTED: usize = 5;
    let (listed, rest) = finding.origins.split_at(finding.origins.len().min(MOST_LISTED));
    let line = |origin: &Origin| {
        format!(
            "{}:{}: {} ({})",
            printable(&origin.location.path),
            origin.location.line,
            clipped(&data_in(&origin.source, &origin.method)),
            rating(finding, origin),
        )
    };
    listed.iter().map(line).chain(unlisted_origins(finding, rest)).collect()
}

pub fn unlisted_origins(finding: &Finding, rest: &[Origin]) -> Option<String> {
    let mut counts = list_severities(&counts_by_severity(rest.iter().map(|it| it.severity)));
    if is_partly_accepted(finding) {
        counts += &format!("; {} new", rest.iter().filter(|it| !it.is_accepted).count());
    }
    let more = count(rest.len(), "more origin");
    (!rest.is_empty()).then(|| format!("… {more} ({counts}), listed in the JSON report"))
}

/// As in "high" or "high, new".
pub fn rating(finding: &Finding, origin: &Origin) -> String {
    let severity = origin.severity.name();
    standing(finding, origin).map_or(severity.to_owned(), |it| format!("{severity}, {it}"))
}

/// Whether the origin is new, where the baseline accepts only some of the finding's.
pub fn standing(finding: &Finding, origin: &Origin) -> Option<&'static str> {
    is_partly_accepted(finding).then_some(if origin.is_accepted { "accepted" } else { "new" })
}

/// The accepted origins come last.
fn is_partly_accepted(finding: &Finding) -> bool {
    finding.origins.last().is_some_and(|origin| origin.is_accepted)
}

/// A numbered line for each step. A very long flow keeps its two ends.
pub fn flow(trace: &[Step]) -> Vec<String> {
    const KEPT_AT_EACH_END: usize = 12;
    let line = |(index, Step { location, message }): (usize, &Step)| {
        format!(
            "{}. {}:{}: {}",
            index + 1,
            printable(&location.path),
            location.line,
            clipped(message)
        )
    };
    let steps = || trace.iter().enumerate();
    let left_out = trace.len().saturating_sub(2 * KEPT_AT_EACH_END);
    if left_out <= 1 {
        return steps().map(line).collect();
    }
    let gap = format!("… {left_out} more steps, listed in the JSON and HTML reports");
    let (first, last) = (steps().take(KEPT_AT_EACH_END), steps().skip(KEPT_AT_EACH_END + left_out));
    first.map(line).chain([gap]).chain(last.map(line)).collect()
}

/// A message that is safe to print, and short enough for any event.
pub fn clipped(message: &str) -> String {
    printable(&clip(message, 2000)).into_owned()
}
