//! Properties of `infer` on generated programs. `INFER_SEEDS` sets how many.

use super::*;
use crate::jdk;
use fastrand::Rng;
use std::sync::Arc;
use tainttyper_java::classpath::ClassPath;
use tainttyper_java::program::Program;
use tainttyper_java::{resolve::resolve, syntax};
use tainttyper_taint::check::{Assumed, check_assuming};
use tainttyper_taint::infer::{self, File};
use tainttyper_taint::library::Library;
use tainttyper_taint::options::{AnnotatedPackages, Enabled, Options};
use tainttyper_taint::qualifier::Qualifier;
use tainttyper_taint::slot::Part;
use tainttyper_taint::summarize;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("INFER_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// Writes a class's members, with one statement a line.
struct Generator {
    rng: Rng,
    fields: usize,
    methods: usize,
    /// Also what makes the cut inexact: several kinds, guards, maps, overrides and lambdas.
    is_rich: bool,
}

impl Generator {
    fn members(&mut self) -> String {
        let mut lines: Vec<String> =
            (0..self.fields).map(|n| format!("static String f{n} = \"\";")).collect();
        for n in 0..self.methods {
            lines.push(format!("static String m{n}(String p) {{"));
            lines.extend((0..self.rng.usize(1..5)).map(|_| self.statement()));
            lines.push(format!("return {}; }}", self.value(2)));
        }
        if self.is_rich {
            lines.extend([
                "static List<String> list = new ArrayList<>();".into(),
                "static Map<String, String> map = new HashMap<>();".into(),
                "static String head(List<String> items) { return items.get(0); }".into(),
                "static String pair(String p, String q) { return p + q; }".into(),
                "interface Step { String apply(String p); } static Step step;".into(),
                format!("static class Own implements Step {{ public String apply(String p) {{ return {}; }} }}", self.value(1)),
                format!("static String init(String p) {{ return {}; }}", self.value(1)),
                "static final String FINAL = init(\"\");".into(),
            ]);
        }
        format!("\n{}\n", lines.join("\n"))
    }

    fn statement(&mut self) -> String {
        let (value, field, method) =
            (self.value(2), self.rng.usize(..self.fields), self.rng.usize(..self.methods));
        match self.rng.usize(..if self.is_rich { 12 } else { 5 }) {
            0 | 1 => format!("sink({value});"),
            2 => format!("f{field} = {value};"),
            3 => format!("m{method}({value});"),
            4 => format!("if (p.isEmpty()) return {value};"),
            5 => format!("sql({value});"),
            6 => format!("html({value});"),
            7 => format!("list.add({value});"),
            8 => format!("map.put({}, {value});", self.value(0)),
            9 => format!("step = x -> x + {value};"),
            10 => "if (list.contains(p)) sql(p);".into(),
            _ => "map = new HashMap<>(map);".into(),
        }
    }

    fn value(&mut self, depth: u32) -> String {
        let choices = match (depth, self.is_rich) {
            (0, _) => 6,
            (_, false) => 9,
            (_, true) => 16,
        };
        match self.rng.usize(..choices) {
            0 => "source()".into(),
            1 => "\"a\"".into(),
            2 | 3 => "p".into(),
            4 | 5 => format!("f{}", self.rng.usize(..self.fields)),
            6 | 7 => format!("m{}({})", self.rng.usize(..self.methods), self.value(depth - 1)),
            8 => format!("{} + {}", self.value(depth - 1), self.value(depth - 1)),
            9 => format!("quote({})", self.value(depth - 1)),
            10 => format!("step.apply({})", self.value(depth - 1)),
            11 => format!("pair({}, {})", self.value(depth - 1), self.value(depth - 1)),
            12 => "head(list)".into(),
            13 => "map.get(p)".into(),
            14 => "FINAL".into(),
            _ => format!("java.net.URLDecoder.decode({})", self.value(depth - 1)),
        }
    }
}

#[test]
fn no_assignment_has_fewer_errors_or_as_few_with_fewer_annotations() {
    let class_path = Arc::new(ClassPath::open(&jdk::home(), &[]).0);
    let library = Library::new(true, &[]);
    let annotated = AnnotatedPackages::matching("").unwrap();
    let options = Options { annotated, no_library_default: false, no_untainted_defaults: false };
    let mut improved = 0;
    for seed in seeds(100) {
        let text = in_class(
            &Generator { rng: Rng::with_seed(seed), fields: 2, methods: 3, is_rich: false }
                .members(),
        );
        let ir = syntax::parse(&text, "A").ir;
        let program = Program::new(vec![ir.decls.clone()], class_path.clone())
            .with_known_classes(|class| Qualifier::of_class(&class).is_some());
        let resolved = resolve(&program, &ir);
        let summary = summarize(&ir, &resolved.bodies, &resolved, &library, &options);

        let slots = summary.open_slots.iter().map(|open| open.slot);
        let slots: Vec<_> =
            slots.filter(|slot| slot.class == "A" && slot.part != Part::Receiver).collect();
        assert_eq!(slots.len(), 8);
        let cost = |choice: u32| {
            let chosen = (0..).zip(&slots).filter(|(bit, _)| choice >> bit & 1 == 1);
            let assumed: Assumed =
                chosen.map(|(_, &slot)| (slot, Qualifier::Untainted(Kinds::all()))).collect();
            (check_assuming(&[&summary], Enabled::default(), &assumed).len(), assumed.len())
        };
        let best = (0..1 << slots.len()).map(cost).min().unwrap();
        let inferred = |no_poly_taint| {
            let settings = infer::Settings { no_poly_taint, ..infer::Settings::default() };
            let answer =
                infer::infer(&[File::new(&ir, &summary, false)], settings, &|| false).unwrap();
            (answer.remaining.len(), answer.annotations.len())
        };
        assert_eq!(inferred(true), best, "seed {seed}:\n{text}");
        assert!(inferred(false).0 <= best.0, "seed {seed}:\n{text}");
        improved += usize::from(best.0 > 0 && best.1 > 0);
    }
    assert!(improved > seeds(100).count() / 4, "most programs were trivial");
}

/// `scan` shares no solver with `infer`. It must find nothing once the code at the errors is taken out.
#[test]
fn every_flow_crosses_a_remaining_error() {
    let mut flows = 0;
    for seed in seeds(30) {
        let project = class_with(
            &Generator { rng: Rng::with_seed(seed), fields: 4, methods: 5, is_rich: true }
                .members(),
        );
        flows += project.try_verb(Verb::Scan).unwrap().findings.len() as u64;
        let errors = project.infer(InferOptions::default()).findings;
        let annotated = project.read(MAIN);
        let mut lines: Vec<String> = annotated.lines().map(String::from).collect();
        for (number, line) in (1..).zip(&mut lines).skip(1) {
            let here: Vec<_> =
                errors.iter().filter(|error| error.location.line == number).collect();
            *line = without_annotations(&without_errors(line, &here));
        }
        // `scan` gives a lambda's result to all its callers, whereas `@PolyTaint` tells them apart.
        project.write(MAIN, lines.join("\n").replace("x -> x + ", "x -> "));
        let report = project.try_verb(Verb::Scan).unwrap();
        assert_eq!(
            (lines_of_findings(&report), report.problems),
            (vec![], vec![]),
            "seed {seed}:\n{annotated}"
        );
    }
    assert!(flows > seeds(30).end, "most programs were trivial");
}

fn without_errors(line: &str, errors: &[&Finding]) -> String {
    if errors.iter().any(|error| error.rule.starts_with("override")) {
        return "static class Own implements Step { public String apply(String p) { return null; } }".into();
    }
    let (mut kept, mut copied) = (String::new(), 0);
    let mut spans: Vec<_> = errors
        .iter()
        .map(|it| (it.location.column as usize - 1, it.location.end_column as usize - 1))
        .collect();
    spans.sort_by_key(|&(start, end)| (start, std::cmp::Reverse(end)));
    for (start, end) in spans {
        if start >= copied {
            kept.extend([&line[copied..start], "null"]);
            copied = end;
        }
    }
    kept + &line[copied..]
}

fn without_annotations(line: &str) -> String {
    let mut parts = line.split('@');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |kept, part| {
        kept + part.split_once(if part.starts_with("Untainted(") { ')' } else { ' ' }).unwrap().1
    })
}
