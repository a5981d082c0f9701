//! The results, as times and as the ratios that hold on any machine.

use super::measure::{Outcome, median};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Javac,
    TaintingChecker,
    FindSecurityBugs,
    Parsing,
    ColdCheck,
    OneCore,
    ColdScan,
    ColdInfer,
    FirstThroughDaemon,
    Restarted,
    WarmCheck,
    WarmScanOfNoFlow,
    WarmScan,
    WarmScanOfNewFlow,
    Maven,
    MavenWithCheck,
    Gradle,
    GradleWithCheck,
}

impl Measure {
    fn title(self) -> &'static str {
        match self {
            Measure::Javac => "javac",
            Measure::TaintingChecker => "Checker Framework, Tainting Checker",
            Measure::FindSecurityBugs => "SpotBugs with Find Security Bugs",
            Measure::Parsing => "Parsing alone",
            Measure::ColdCheck => "Cold `check`",
            Measure::OneCore => "Cold `check`, one core",
            Measure::ColdScan => "Cold `scan`",
            Measure::ColdInfer => "Cold `infer --diff`",
            Measure::FirstThroughDaemon => "First `check` through a new daemon",
            Measure::Restarted => "`check` after a restart",
            Measure::WarmCheck => "`check` after a body edit",
            Measure::WarmScanOfNoFlow => "`scan` after an edit that changes no flow",
            Measure::WarmScan => "`scan` after a body edit",
            Measure::WarmScanOfNewFlow => "`scan` after an edit that adds a tainted flow",
            Measure::Maven => "`mvn compile`, nothing changed",
            Measure::MavenWithCheck => "`mvn compile tainttyper:check`",
            Measure::Gradle => "`gradle classes`, nothing changed",
            Measure::GradleWithCheck => "`gradle classes taintCheck`",
        }
    }
}

/// A title, a dividend and a divisor.
const RATIOS: [(&str, Measure, Measure); 14] = [
    ("javac / cold `check`", Measure::Javac, Measure::ColdCheck),
    ("Tainting Checker / cold `check`", Measure::TaintingChecker, Measure::ColdCheck),
    ("Find Security Bugs / cold `scan`", Measure::FindSecurityBugs, Measure::ColdScan),
    ("Cold `scan` / cold `check`", Measure::ColdScan, Measure::ColdCheck),
    ("Cold `infer --diff` / cold `check`", Measure::ColdInfer, Measure::ColdCheck),
    ("Cold `check` / after a body edit", Measure::ColdCheck, Measure::WarmCheck),
    ("Cold `scan` / after changing no flow", Measure::ColdScan, Measure::WarmScanOfNoFlow),
    ("Cold `scan` / after a body edit", Measure::ColdScan, Measure::WarmScan),
    ("Cold `scan` / after adding a tainted flow", Measure::ColdScan, Measure::WarmScanOfNewFlow),
    ("Cold `check` / after a restart", Measure::ColdCheck, Measure::Restarted),
    ("First through the daemon / cold `check`", Measure::FirstThroughDaemon, Measure::ColdCheck),
    ("One core / all cores", Measure::OneCore, Measure::ColdCheck),
    ("Maven with the plugin / without", Measure::MavenWithCheck, Measure::Maven),
    ("Gradle with the plugin / without", Measure::GradleWithCheck, Measure::Gradle),
];

pub struct Column {
    subject: &'static str,
    pub calls: u64,
    outcomes: BTreeMap<Measure, Vec<Outcome>>,
}

impl Column {
    pub fn new(subject: &'static str) -> Column {
        Column { subject, calls: 0, outcomes: BTreeMap::new() }
    }

    pub fn record(&mut self, measure: Measure, outcome: Outcome) {
        eprintln!("{}: {}: {}", self.subject, measure.title(), outcome.describe());
        self.outcomes.entry(measure).or_default().push(outcome);
    }

    /// Whether a run crashed or passed the time limit, so that more would tell nothing.
    pub fn has_failed(&self, measure: Measure) -> bool {
        self.median(measure).is_some_and(|outcome| outcome.seconds().is_none())
    }

    fn median(&self, measure: Measure) -> Option<Outcome> {
        median(self.outcomes.get(&measure)?)
    }

    fn seconds(&self, measure: Measure) -> Option<f64> {
        self.median(measure)?.seconds()
    }
}

pub fn print(columns: &[Column]) {
    let row = |title: &str, cell: &dyn Fn(&Column) -> Option<String>| {
        let cells: Vec<_> = columns.iter().map(cell).collect();
        if cells.iter().any(Option::is_some) {
            let cells: Vec<_> = cells.into_iter().map(Option::unwrap_or_default).collect();
            println!("| {title} | {} |", cells.join(" | "));
        }
    };
    let head = |title| {
        row(title, &|column| Some(column.subject.into()));
        println!("|---{}|", "|--:".repeat(columns.len()));
    };

    head("Time, peak memory");
    let mut measures: Vec<Measure> =
        columns.iter().flat_map(|column| column.outcomes.keys().copied()).collect();
    measures.sort();
    measures.dedup();
    for measure in measures {
        row(measure.title(), &|column| Some(column.median(measure)?.describe()));
    }

    println!();
    head("Ratio");
    for (title, dividend, divisor) in RATIOS {
        row(title, &|column| {
            let ratio = column.seconds(dividend)? / column.seconds(divisor)?;
            Some(format!("{ratio:.*}", if ratio < 10.0 { 2 } else { 0 }))
        });
    }
    for measure in [Measure::ColdCheck, Measure::ColdScan, Measure::ColdInfer] {
        let title = format!("{}, µs a method call", measure.title());
        row(&title, &|column| {
            Some(format!("{:.1}", column.seconds(measure)? * 1e6 / column.calls as f64))
        });
    }
}
