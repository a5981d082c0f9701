//! The closing lines of a run: what was found, how much was checked, and what to do next.

use super::baseline::Effect;
use super::plan::Plan;
use super::threshold::LeftOut;
use crate::paths;
use crate::protocol::{Client, Outcome, Summary, Verb};
use crate::report::{counts_by_kind, counts_by_severity, list_severities};
use crate::words::{count, printable};
use tainttyper_engine::{Inference, Report, Severity};

/// The same input gives the same lines, whatever was cached.
pub fn summarize(
    plan: &Plan,
    report: &Report,
    baseline: Option<&Effect>,
    left_out: Option<&LeftOut>,
) -> Summary {
    let outcome = if !report.problems.is_empty() {
        Outcome::Incomplete
    } else if report.findings.is_empty() || plan.verb == Verb::Infer {
        Outcome::Clean
    } else {
        Outcome::Findings
    };
    let mut headline = match (&report.inference, baseline) {
        (Some(inference), _) => {
            let remaining = report.findings.len() + left_out.map_or(0, LeftOut::total);
            inference_headline(plan, inference, remaining)
        }
        (_, Some(baseline)) if baseline.recorded => {
            format!("Recorded {} in {}", count(baseline.known, "finding"), baseline.path)
        }
        _ => findings_headline(plan, report, baseline.is_some()),
    };
    if outcome == Outcome::Incomplete {
        let problems = count(report.problems.len(), "problem");
        headline = format!("With {problems}, the result is incomplete. {headline}");
    }
    let stats = &report.stats;
    let checked = count(stats.checked, "file");
    let mut details = vec![format!(
        "{checked} checked, {} skipped, {} not fully resolved",
        stats.skipped, stats.incomplete
    )];
    details.extend(missing_packages(&report.missing_packages));
    details
        .extend(baseline.into_iter().flat_map(|baseline| baseline_lines(plan, report, baseline)));
    details.extend(left_out.map(LeftOut::describe));
    let hints = [class_path_hint(plan), annotation_hint(plan, report)];
    details.extend(hints.iter().flatten().flat_map(|hint| hint.lines()).map(str::to_owned));
    Summary {
        outcome: outcome.into(),
        headline: printable(&headline).into_owned(),
        details: details.iter().map(|line| printable(line).into_owned()).collect(),
    }
}

/// `ahead` counts the files that the daemon analyzed when they were saved.
pub fn work_line(analyzed: u64, ahead: u64) -> String {
    let line = format!("{} analyzed anew", count(analyzed + ahead, "file"));
    if ahead == 0 { line } else { format!("{line} ({ahead} ahead of this run)") }
}

fn findings_headline(plan: &Plan, report: &Report, has_baseline: bool) -> String {
    let noun = if has_baseline { "new finding" } else { "finding" };
    if report.findings.is_empty() {
        return match plan.min_severity {
            Severity::Low => format!("No {noun}s"),
            Severity::Medium => format!("No {noun}s of medium or high severity"),
            Severity::High => format!("No {noun}s of high severity"),
        };
    }
    let kinds: Vec<_> = counts_by_kind(&report.findings)
        .iter()
        .map(|(kind, n)| format!("{n} {}", kind.name()))
        .collect();
    let severities = counts_by_severity(report.findings.iter().map(|finding| finding.severity));
    let findings = count(report.findings.len(), noun);
    format!("{findings} ({}): {}", kinds.join(", "), list_severities(&severities))
}

fn inference_headline(plan: &Plan, inference: &Inference, remaining: usize) -> String {
    let mut headline = format!(
        "{} {} to {}: {} before, {} after",
        if plan.is_diff() { "Would add" } else { "Added" },
        count(inference.annotations.len(), "annotation"),
        count(inference.files_changed, "file"),
        count(inference.errors_before, "error"),
        remaining,
    );
    if !inference.assumptions.is_empty() {
        headline += &format!(
            ", with {} about outside callers",
            count(inference.assumptions.len(), "assumption")
        );
    }
    headline
}

fn missing_packages(packages: &[String]) -> Option<String> {
    const MOST_SHOWN: usize = 12;
    let (shown, rest) = packages.split_at(packages.len().min(MOST_SHOWN));
    let more = if rest.is_empty() {
        String::new()
    } else {
        format!(" and {} more, listed in the JSON report", rest.len())
    };
    (!shown.is_empty()).then(|| format!("Missing from the class path: {}{more}", shown.join(", ")))
}

fn baseline_lines(plan: &Plan, report: &Report, baseline: &Effect) -> Vec<String> {
    let record = record_command(plan.client, plan.verb);
    let mut lines = Vec::new();
    if !baseline.recorded {
        lines.push(format!(
            "{} left out, as recorded in {}",
            count(baseline.known, "known finding"),
            baseline.path
        ));
    } else if !report.problems.is_empty() {
        lines.push(
            "The baseline may lack findings, since it was recorded from a run with problems. Files that could not be \
             checked keep their old entries. Mend the problems and record it again."
                .to_owned(),
        );
    }
    if baseline.stale > 0 {
        lines.push(format!(
            "{}; `{record}` records the baseline anew",
            count(baseline.stale, "stale baseline entry")
        ));
    }
    lines
}

fn class_path_hint(plan: &Plan) -> Option<String> {
    const BUILD_FILES: [&str; 5] =
        ["pom.xml", "build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];
    if plan.client != Client::CommandLine || !plan.request.inputs.class_path.is_empty() {
        return None;
    }
    let build_file = plan.roots().find_map(|root| paths::find_upwards(root, &BUILD_FILES))?;
    let remedy = if build_file.ends_with("pom.xml") {
        format!(
            "Use the plugin (`{}`), or run `mvn dependency:build-classpath -Dmdep.outputFile=cp.txt` and add `-cp @cp.txt`.",
            command(Client::Maven, plan.verb)
        )
    } else {
        format!(
            "Use the plugin (`{}`), or give the jars with `--class-path`.",
            command(Client::Gradle, plan.verb)
        )
    };
    Some(format!(
        "No class path was given, though {} may name libraries.\n\
         Without their types, sources and sinks can be missed.\n{remedy}",
        printable(&paths::shown(plan.base(), &build_file))
    ))
}

fn annotation_hint(plan: &Plan, report: &Report) -> Option<String> {
    let lacks_jar = |inference: &Inference| {
        inference.is_annotation_jar_missing && !inference.annotations.is_empty()
    };
    // The Gradle plugin adds the jar itself.
    if report.inference.as_ref().is_some_and(lacks_jar) && plan.client != Client::Gradle {
        return Some(format!(
            "To compile the annotations, add the dependency dev.tainttyper:tainttyper-annotations:{} \
             (`provided` in Maven, `compileOnly` in Gradle).",
            crate::VERSION
        ));
    }
    (plan.verb == Verb::Check && !report.has_qualifiers && report.stats.checked > 0).then(|| {
        format!(
            "These sources have no taint annotations, so every field, parameter and return counts as tainted.\n\
             `{}` writes the annotations; `{}` finds flaws without any.",
            command(plan.client, Verb::Infer),
            command(plan.client, Verb::Scan),
        )
    })
}

fn command(client: Client, verb: Verb) -> String {
    let name = verb.name();
    match client {
        Client::CommandLine => format!("tainttyper {name}"),
        Client::Maven => format!("mvn tainttyper:{name}"),
        Client::Gradle => format!("gradle taint{}{}", name[..1].to_uppercase(), &name[1..]),
    }
}

pub fn record_command(client: Client, verb: Verb) -> String {
    let option = match client {
        Client::CommandLine => "--write-baseline",
        Client::Gradle => "-Ptainttyper.writeBaseline",
        Client::Maven => "-Dtainttyper.writeBaseline",
    };
    format!("{} {option}", command(client, verb))
}
