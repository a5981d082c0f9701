//! The report for code hosts: SARIF 2.1.0, with a rule for each kind.

use super::advice::Advice;
use super::pretty::to_json;
use super::{Results, brief};
use crate::paths;
use crate::words::data_in;
use serde_json::{Value, json};
use std::path::Path;
use tainttyper_engine::{Finding, Kind, Location, Note, Origin, Severity, Step};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/os/schemas/sarif-schema-2.1.0.json";

pub fn render(results: &Results) -> String {
    let (plan, report) = (results.plan, results.report);
    let repository = plan.roots().next().and_then(paths::repository_root);
    let places = Places {
        base: plan.base(),
        root: repository.or(paths::repository_root(plan.base())).unwrap_or(plan.base()),
    };
    let problems = report.problems.iter().map(|note| places.notification("error", note));
    let warnings = report.warnings.iter().map(|note| places.notification("warning", note));
    let left_out =
        results.left_out.map(|it| json!({"level": "note", "message": message(&it.describe())}));
    to_json(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "TaintTyper",
                "semanticVersion": crate::VERSION,
                "rules": Kind::all().map(rule).collect::<Value>(),
            }},
            "invocations": [{
                "executionSuccessful": report.problems.is_empty(),
                "toolExecutionNotifications": problems.chain(warnings).chain(left_out).collect::<Value>(),
            }],
            "columnKind": "unicodeCodePoints",
            "results": report.findings.iter().map(|finding| places.result(finding)).collect::<Value>(),
        }],
    }))
}

fn rule(kind: Kind) -> Value {
    let advice = Advice::of(kind);
    json!({
        "id": kind.name(),
        "name": advice.title.split([' ', '-']).map(|word| word[..1].to_uppercase() + &word[1..]).collect::<String>(),
        "shortDescription": message(advice.title),
        "fullDescription": message(advice.risk),
        "help": {"text": escape_braces(&advice.to_text()), "markdown": escape_braces(&advice.to_markdown())},
        "helpUri": advice.cwe_url(),
        "defaultConfiguration": {"level": "error"},
        "properties": {
            "tags": ["security", format!("external/cwe/cwe-{:03}", kind.cwe())],
            "security-severity": format!("{:.1}", advice.score),
        },
    })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::High => "error",
        Severity::Medium => "warning",
        Severity::Low => "note",
    }
}

/// The score of the finding's kind, moved into the range that CVSS gives its severity.
fn score(finding: &Finding) -> String {
    let (least, most) = match finding.severity {
        Severity::High => (7.0, 10.0),
        Severity::Medium => (4.0, 6.9),
        Severity::Low => (0.1, 3.9),
    };
    format!("{:.1}", Advice::of(finding.kind).score.clamp(least, most))
}

/// Code hosts want paths from the repository's root, wherever the command ran.
struct Places<'a> {
    base: &'a Path,
    root: &'a Path,
}

impl Places<'_> {
    fn result(&self, finding: &Finding) -> Value {
        let mut result = json!({
            "ruleId": finding.kind.name(),
            "ruleIndex": Kind::all().position(|kind| kind == finding.kind),
            "level": level(finding.severity),
            "message": message(&finding.message),
            "locations": [{"physicalLocation": self.physical(&finding.location)}],
            "partialFingerprints": {"tainttyper/v1": finding.fingerprint},
            "properties": {
                "rule": finding.rule,
                "remedy": finding.remedy,
                "severity": finding.severity,
                "security-severity": score(finding),
            },
        });
        // The finding's own trace is that of its best origin, if it has origins.
        let best = (finding.origins.first(), &finding.trace);
        let rest = finding.origins.iter().skip(1).map(|origin| (Some(origin), &origin.trace));
        // The schema forbids a flow without steps.
        let traced = [best].into_iter().chain(rest).filter(|(_, trace)| !trace.is_empty());
        let flows: Vec<_> =
            traced.map(|(origin, trace)| self.code_flow(finding, origin, trace)).collect();
        if !flows.is_empty() {
            result["codeFlows"] = flows.into();
        }
        result
    }

    fn code_flow(&self, finding: &Finding, origin: Option<&Origin>, trace: &[Step]) -> Value {
        let steps = trace.iter().map(|step| {
            json!({"location": {"physicalLocation": self.physical(&step.location), "message": message(&step.message)}})
        });
        let mut flow = json!({"threadFlows": [{"locations": steps.collect::<Value>()}]});
        if let Some(origin) = origin {
            let from = data_in(&origin.source, &origin.method);
            flow["message"] = message(&format!("{from} ({})", brief::rating(finding, origin)));
            flow["properties"] = json!({
                "source": origin.source,
                "severity": origin.severity,
                "fingerprint": origin.fingerprint,
            });
        }
        flow
    }

    fn notification(&self, level: &str, note: &Note) -> Value {
        let place = json!({"artifactLocation": self.artifact(&note.path), "region": {"startLine": note.line.max(1)}});
        json!({"level": level, "message": message(&note.message), "locations": [{"physicalLocation": place}]})
    }

    fn physical(&self, location: &Location) -> Value {
        json!({
            "artifactLocation": self.artifact(&location.path),
            "region": {
                "startLine": location.line,
                "startColumn": location.column,
                "endLine": location.end_line,
                "endColumn": location.end_column,
            },
        })
    }

    fn artifact(&self, path: &str) -> Value {
        let path = paths::relative(self.root, &paths::resolve(self.base, path));
        json!({"uri": percent_encode(&path), "uriBaseId": "%SRCROOT%"})
    }
}

/// In a SARIF message, `{0}` is a placeholder and `[text](1)` a link. Quoted code must become neither.
fn message(text: &str) -> Value {
    let text = escape_braces(text);
    json!({"text": if text.contains("](") { text.replace('[', "\\[").replace(']', "\\]") } else { text }})
}

fn escape_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

fn percent_encode(path: &str) -> String {
    path.bytes().fold(String::new(), |mut uri, byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
        uri
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn quoted_code_is_neither_placeholder_nor_link() {
        assert_eq!(super::message("`a[0]` in {0}")["text"], "`a[0]` in {{0}}");
        assert_eq!(super::message("\"[here](1)\"")["text"], "\"\\[here\\](1)\"");
    }
}
