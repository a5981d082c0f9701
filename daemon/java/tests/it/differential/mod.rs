//! Compares the resolver with javac on a folder of sources. The `differential` example runs it on any folder.

mod facts;

use facts::Facts;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use tainttyper_java::classpath::ClassPath;
use tainttyper_java::ir::{Expr, FileIr, Span};
use tainttyper_java::program::Program;
use tainttyper_java::resolve::resolve;
use tainttyper_java::source::{LineIndex, decode};
use tainttyper_java::syntax::parse;

pub struct Source {
    /// Relative to the folder.
    pub path: String,
    pub text: String,
    pub ir: FileIr,
}

#[derive(Default)]
pub struct Comparison {
    /// By kind of fact: on how many we agree, and how many javac has.
    pub counts: BTreeMap<String, (u32, u32)>,
    pub disagreements: Vec<String>,
}

pub fn read_sources(folder: &Path) -> Vec<Source> {
    let (mut pending, mut paths) = (vec![folder.to_owned()], Vec::<PathBuf>::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "java") {
            paths.push(path);
        }
    }
    paths.sort();
    let read = |path: &PathBuf| {
        let text = decode(&std::fs::read(path).unwrap(), None).unwrap().text;
        let parsed = parse(&text, path.file_stem().unwrap().to_str().unwrap());
        if let Some(error) = parsed.errors.first() {
            let line = LineIndex::new(&text).line(error.span.start);
            eprintln!("{}:{line}: does not parse: {}", path.display(), error.message);
        }
        Source {
            path: path.strip_prefix(folder).unwrap().display().to_string(),
            text,
            ir: parsed.ir,
        }
    };
    paths.par_iter().map(read).collect()
}

pub fn program(sources: &[Source], jdk: &Path, class_path: &[PathBuf]) -> Program {
    let (class_path, problems) = ClassPath::open(jdk, class_path);
    assert!(problems.is_empty(), "{problems:?}");
    Program::new(
        sources.iter().map(|source| source.ir.decls.clone()).collect(),
        Arc::new(class_path),
    )
}

/// Has javac write its answers to `output`.
pub fn ask_javac(jdk: &Path, folder: &Path, options: &[String], output: &Path) {
    let tool =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/differential/JavacFacts.java");
    let mut java = Command::new(jdk.join("bin/java"));
    java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xss16m"])
        .args([&tool, folder, output]);
    let result = java.args(options).output().unwrap();
    assert!(result.status.success(), "javac failed:\n{}", String::from_utf8_lossy(&result.stderr));
}

pub fn compare(program: &Program, sources: &[Source], answers: &str) -> Comparison {
    let mut by_path = HashMap::<&str, Vec<&str>>::new();
    for line in answers.lines() {
        let (path, fact) = line.split_once('\t').unwrap();
        by_path.entry(path).or_default().push(fact);
    }
    let mut comparison = Comparison::default();
    for source in sources {
        compare_file(
            program,
            source,
            &by_path.remove(&*source.path).unwrap_or_default(),
            &mut comparison,
        );
    }
    assert!(by_path.is_empty(), "javac's answers are for other files");
    comparison
}

fn compare_file(program: &Program, source: &Source, answers: &[&str], comparison: &mut Comparison) {
    let resolved = resolve(program, &source.ir);
    let facts = Facts { ir: &source.ir, resolved: &resolved };

    let exprs: HashMap<Span, usize> = source.ir.positions.exprs.iter().copied().zip(0..).collect();
    // Our span of `super(...)` includes the semicolon.
    let is_call = |expr: &Expr| matches!(expr, Expr::ConstructorCall { .. });
    let constructor_calls: HashMap<u32, usize> = (source.ir.bodies.exprs.iter().zip(0..))
        .filter_map(|(expr, index)| {
            is_call(expr).then_some((source.ir.positions.exprs[index].start, index))
        })
        .collect();
    let lines = LineIndex::new(&source.text);
    for answer in answers {
        let [start, end, kind, expected] = answer.split('\t').collect::<Vec<_>>()[..] else {
            panic!("not a fact: {answer}")
        };
        let span = Span { start: start.parse().unwrap(), end: end.parse().unwrap() };
        let expr = exprs.get(&span).or_else(|| constructor_calls.get(&span.start));
        let actual =
            expr.and_then(|&expr| facts.get(expr, kind)).unwrap_or_else(|| "nothing".into());
        let count = comparison.counts.entry(kind.into()).or_default();
        *count = (count.0 + u32::from(actual == expected), count.1 + 1);
        if actual != expected {
            let code = source.text[span.start as usize..span.end as usize].split_whitespace();
            let code: String = code.collect::<Vec<_>>().join(" ").chars().take(100).collect();
            let (path, line) = (&source.path, lines.line(span.end));
            comparison
                .disagreements
                .push(format!("{path}:{line}: {kind} of `{code}`: javac {expected}, we {actual}"));
        }
    }
}
