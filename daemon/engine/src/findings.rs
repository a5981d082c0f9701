//! Turns the verbs' findings into those of a report: with lines, quotations and fingerprints.

use crate::analyzed::Analyzed;
use crate::hash::mix;
use crate::workers::Workers;
use crate::{Failure, Finding, Location, Step};
use rustc_hash::FxHashMap;
use std::borrow::Borrow;
use tainttyper_java::ir::Span;
use tainttyper_taint::finding::{self, At};
use xxhash_rust::xxh3::xxh3_64;

/// Generated code can have a line of megabytes, with thousands of findings in it.
const MAX_LINE_BYTES: usize = 4096;
const MAX_QUOTED_CHARACTERS: usize = 60;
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
            described.extend(part.iter().map(|finding| self.describe(finding.borrow())));
        })?;
        let mut described: Vec<_> =
            parts.into_iter().flat_map(|(_, described)| described).collect();
        described.sort_by(|(a, _), (b, _)| order(a).cmp(&order(b)));
        let mut occurrences = FxHashMap::<u64, u64>::default();
        let number = |(finding, flaw)| {
            let occurrence = occurrences.entry(flaw).and_modify(|count| *count += 1).or_default();
            Finding { fingerprint: format!("{:016x}", mix(flaw, *occurrence)), ..finding }
        };
        Ok(described.into_iter().map(number).collect())
    }

    /// With a hash of the flaw, which identical flaws in one member share.
    fn describe(&self, finding: &finding::Finding) -> (Finding, u64) {
        let span = self.span(finding.at);
        let text = &self.files[finding.at.file as usize].1.text;
        let code = text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let step = |step: &finding::Step| Step {
            location: self.location(step.at),
            message: step.message.clone(),
        };
        let described = Finding {
            location: self.location(finding.at),
            rule: finding.rule.name().into(),
            kind: finding.kind,
            message: finding.message(&quote(code)),
            requirement: finding.requirement(),
            remedy: finding.remedy(),
            fingerprint: String::new(),
            trace: finding.trace.iter().map(step).collect(),
        };
        (described, flaw(finding, code))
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

fn order(finding: &Finding) -> impl Ord {
    let Location { path, line, column, end_line, end_column, .. } = &finding.location;
    (path, line, column, &finding.rule, finding.kind, end_line, end_column, &finding.message)
}

/// Baselines hold these hashes, so what goes into them is part of that format.
fn flaw(finding: &finding::Finding, code: &str) -> u64 {
    let (class, member) = finding.member;
    let mut text = String::new();
    // Anonymous classes are numbered in the order of the file, which moving code changes.
    for part in class.split('$') {
        text.extend([part.trim_start_matches(|letter: char| letter.is_ascii_digit()), "$"]);
    }
    for part in [&member, finding.rule.name(), finding.kind.name(), &finding.target.member_name] {
        text.extend([part, "\0"]);
    }
    text.extend(
        without_comments(code).filter(|letter| !letter.is_whitespace()).take(MAX_LINE_BYTES),
    );
    xxh3_64(text.as_bytes())
}

/// The code on one line, shortened.
fn quote(code: &str) -> String {
    let mut quoted = String::new();
    let (mut length, mut follows_space) = (0, false);
    for letter in without_comments(code) {
        if letter.is_whitespace() {
            follows_space = true;
            continue;
        }
        if length >= MAX_QUOTED_CHARACTERS {
            quoted.push('…');
            break;
        }
        // A call chain that was broken over lines reads better closed up.
        if std::mem::take(&mut follows_space) && letter != '.' && !quoted.ends_with('(') {
            quoted.push(' ');
            length += 1;
        }
        quoted.push(letter);
        length += 1;
    }
    quoted
}

/// The characters of some code, with a space for each comment.
fn without_comments(mut rest: &str) -> impl Iterator<Item = char> {
    let mut closer: Option<&str> = None;
    let mut verbatim = 0;
    std::iter::from_fn(move || {
        if verbatim == 0 {
            match closer {
                Some(_) if rest.starts_with('\\') => verbatim = 2,
                Some(quote) if rest.starts_with(quote) => (closer, verbatim) = (None, quote.len()),
                Some(_) => {}
                None if rest.starts_with("//") => {
                    rest = &rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..];
                    return Some(' ');
                }
                None if rest.starts_with("/*") => {
                    rest = rest[2..].split_once("*/").map_or("", |(_, after)| after);
                    return Some(' ');
                }
                None => {
                    closer =
                        ["\"\"\"", "\"", "'"].into_iter().find(|quote| rest.starts_with(quote));
                    verbatim = closer.map_or(0, str::len);
                }
            }
        }
        verbatim = verbatim.saturating_sub(1);
        let letter = rest.chars().next()?;
        rest = &rest[letter.len_utf8()..];
        Some(letter)
    })
}

#[cfg(test)]
mod tests {
    use super::quote;

    #[test]
    fn a_quotation_is_one_short_line() {
        assert_eq!(quote("a // why\r\n  .b(\n c, /* \" */ d)"), "a.b(c, d)");
        assert_eq!(quote(r#""http://a\"/*" + '"' // x"#), r#""http://a\"/*" + '"'"#);
        assert_eq!(quote(&"é".repeat(61)), "é".repeat(60) + "…");
    }
}
