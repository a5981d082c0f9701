//! `infer`: what it chooses, how it writes, and what holds for any program.

mod choices;
mod files;
mod random;

use crate::project::{Listener, Project};
use std::fs;
use tainttyper_engine::*;

/// On one line, so that line 1 of an example is line 1 of its file.
const HEADER: &str = "import dev.tainttyper.qual.*; import java.io.*; import java.nio.file.*; import java.util.*; \
    class Io { static @Tainted String source() { return \"\"; } static void sink(@Untainted String s) {} \
    static void sql(@Untainted(\"sql\") String s) {} static void html(@Untainted(\"xss\") String s) {} \
    @SuppressWarnings(\"tainting\") static @PolyTaint @Untainted(\"sql\") String quote(@PolyTaint String s) { return s; } } ";

const MAIN: &str = "src/A.java";

/// A project whose one class has these members.
fn class_with(members: &str) -> Project {
    Project::new(&[(MAIN, &in_class(members))])
}

fn in_class(members: &str) -> String {
    format!("{HEADER}public class A extends Io {{{members}}}\n")
}

impl Project {
    fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    fn try_verb(&self, verb: Verb) -> Result<Report, Failure> {
        Engine::once().run(&Request { verb, ..self.request.clone() }, &Listener::default())
    }

    /// Also asserts that `check` then reports just what was predicted, and that a second run adds nothing.
    #[track_caller]
    fn infer(&self, options: InferOptions) -> Report {
        let report = self.try_verb(Verb::Infer(options)).unwrap();
        assert_eq!(report.problems, []);
        let errors = |report: &Report| -> Vec<_> {
            report
                .findings
                .iter()
                .map(|it| (it.location.clone(), it.rule.clone(), it.kind))
                .collect()
        };
        assert_eq!(errors(&report), errors(&self.cold()), "in\n{}", self.read(MAIN));
        let again = self.try_verb(Verb::Infer(options)).unwrap();
        assert_eq!(inference(&again).annotations, [], "in\n{}", self.read(MAIN));
        assert!(report.findings.len() as u64 <= inference(&report).errors_before);
        report
    }
}

fn inference(report: &Report) -> &Inference {
    report.inference.as_ref().unwrap()
}

fn lines_of_findings(report: &Report) -> Vec<u32> {
    report.findings.iter().map(|finding| finding.location.line).collect()
}
