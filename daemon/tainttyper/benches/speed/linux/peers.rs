//! javac, the Checker Framework's Tainting Checker, and SpotBugs with Find Security Bugs.

use super::measure::{Outcome, run};
use super::subject::{Subject, script};
use super::tables::{Column, Measure};
use anyhow::{Context, Result};
use std::fs;
use std::process::Command;

/// The version that the paper builds on.
const CHECKER_FRAMEWORK: &str = "org.checkerframework:checker:3.42.0";
const SPOTBUGS: &str = "com.github.spotbugs:spotbugs:4.9.3";
const FIND_SECURITY_BUGS: &str = "com.h3xstream.findsecbugs:findsecbugs-plugin:1.14.0";

pub fn compile(subject: &Subject, column: &mut Column) -> Result<()> {
    if !column.has_failed(Measure::Javac) {
        let outcome = run(javac(subject, "classes")?.arg("-proc:none"), |status| status == 0)?;
        column.record(Measure::Javac, outcome);
    }
    Ok(())
}

pub fn analyze(subject: &Subject, column: &mut Column) -> Result<()> {
    if !column.has_failed(Measure::TaintingChecker) {
        column.record(Measure::TaintingChecker, tainting_checker(subject)?);
    }
    if !column.has_failed(Measure::FindSecurityBugs) {
        column.record(Measure::FindSecurityBugs, find_security_bugs(subject)?);
    }
    Ok(())
}

fn javac(subject: &Subject, output: &str) -> Result<Command> {
    let mut command = subject.command("javac")?;
    command.args([
        "-encoding",
        "UTF-8",
        "-nowarn",
        "-d",
        output,
        "-cp",
        &subject.class_path,
        "@files.txt",
    ]);
    Ok(command)
}

fn tainting_checker(subject: &Subject) -> Result<Outcome> {
    let checker = script("maven-class-path", &[CHECKER_FRAMEWORK])?;
    let packages = ["api", "code", "comp", "file", "main", "model", "processing", "tree", "util"];
    let mut command = javac(subject, "checked")?;
    command.args(
        packages.map(|name| {
            format!("-J--add-opens=jdk.compiler/com.sun.tools.javac.{name}=ALL-UNNAMED")
        }),
    );
    command.args(["-cp", &format!("{}:{checker}", subject.class_path), "-processorpath", &checker]);
    // Its findings become warnings, so that only a crash fails the compilation.
    command.args([
        "-processor",
        "org.checkerframework.checker.tainting.TaintingChecker",
        "-Awarns",
    ]);
    run(&mut command, |status| status == 0)
}

/// It reads the classes that javac wrote; that time is not counted.
fn find_security_bugs(subject: &Subject) -> Result<Outcome> {
    let spotbugs = script("maven-class-path", &[SPOTBUGS])?;
    let plugin = script("maven-class-path", &[FIND_SECURITY_BUGS])?;
    let plugin = plugin.split(':').next().context("no plugin jar")?;
    let filter = r#"<FindBugsFilter><Match><Bug category="SECURITY"/></Match></FindBugsFilter>"#;
    fs::write(subject.path("filter.xml"), filter)?;
    let mut command = subject.command("java")?;
    command.args([
        "-cp",
        &spotbugs,
        "edu.umd.cs.findbugs.FindBugs2",
        "-pluginList",
        plugin,
        "-include",
        "filter.xml",
    ]);
    run(command.args(["-auxclasspath", &subject.class_path, "classes"]), |status| status == 0)
}
