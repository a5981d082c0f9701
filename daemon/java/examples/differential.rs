//! Prints where the resolver and javac disagree on a folder of sources, then how often they agree.
//!
//! `differential JDK FOLDER CLASS_PATH ANSWERS [JAVAC_OPTION...]`
//!
//! javac's answers are read from the file `ANSWERS`, and javac is run only if that does not exist.
//! With `-` for `ANSWERS`, the sources are only resolved, and timed.

#[path = "../tests/it/differential/mod.rs"]
mod differential;

use rayon::prelude::*;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;
use tainttyper_java::resolve::resolve;

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [jdk, folder, class_path, answers, options @ ..] = &args[..] else {
        eprintln!("usage: differential JDK FOLDER CLASS_PATH ANSWERS [JAVAC_OPTION...]");
        return ExitCode::from(2);
    };
    let (jdk, folder, answers) = (Path::new(jdk), Path::new(folder), Path::new(answers));
    let entries: Vec<_> = std::env::split_paths(class_path).filter(|entry| entry != "").collect();

    let start = Instant::now();
    let sources = differential::read_sources(folder);
    let parsing = start.elapsed();
    let program = differential::program(&sources, jdk, &entries);
    if answers == "-" {
        let start = Instant::now();
        let (calls, unresolved) = (sources.par_iter())
            .map(|source| resolve(&program, &source.ir).bodies)
            .map(|bodies| (bodies.calls, bodies.unresolved_calls))
            .reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        println!("{} files, {calls} calls, {unresolved} unresolved", sources.len());
        println!("parsed in {parsing:.0?}, resolved in {:.0?}", start.elapsed());
        return ExitCode::SUCCESS;
    }

    if !answers.exists() {
        let options = [&["--class-path".into(), class_path.clone()], options].concat();
        differential::ask_javac(jdk, folder, &options, answers);
    }
    let comparison =
        differential::compare(&program, &sources, &std::fs::read_to_string(answers).unwrap());
    comparison.disagreements.iter().for_each(|line| println!("{line}"));
    for (kind, (agreed, all)) in comparison.counts {
        println!("{kind}: {agreed} of {all} ({:.3}%)", 100.0 * f64::from(agreed) / f64::from(all));
    }
    ExitCode::SUCCESS
}
