//! A finding in a few plain lines, for a build's log.

use super::excerpt::{Excerpt, clip};
use crate::protocol;
use crate::words::printable;
use tainttyper_engine::{Finding, Step};

pub fn finding(finding: &Finding) -> protocol::Finding {
    let Excerpt { line, marked } = Excerpt::short(&finding.location);
    let width = |text: &str| text.chars().count();
    let carets =
        " ".repeat(width(&line[..marked.start])) + &"^".repeat(width(&line[marked]).max(1));
    let mut details =
        vec![line.replace('\t', " "), format!("{carets} {}", clipped(&finding.requirement))];
    details.extend(flow(&finding.trace));
    if !finding.remedy.is_empty() {
        details.push(format!("help: {}", clipped(&finding.remedy)));
    }
    protocol::Finding {
        path: printable(&finding.location.path).into(),
        line: finding.location.line,
        column: finding.location.column,
        kind: finding.kind.name().to_owned(),
        message: clipped(&finding.message),
        details: details
            .iter()
            .map(|line| format!("    {}", line.trim_end()))
            .collect::<Vec<_>>()
            .join("\n"),
    }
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
