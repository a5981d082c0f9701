//! A random program in which taint reaches nearly everything by many ways of equal length, so that any change in
//! the order of the analysis shows in a trace or in an annotation.

use crate::support::{Project, Run};
use fastrand::Rng;
use serde_json::Value;

const CLASSES: usize = 40;
const METHODS: usize = 4;
const EXCEPTIONS: usize = 20;

const NODES: &str = "
    class Node {
        String text; Node next; Object any; java.util.Map<String, String> map;
        void setText(String text) { this.text = text; }
        String getText() { return text; }
        Node wrapped() { Node outer = new Branch(); outer.next = this; return outer; }
    }
    class Leaf extends Node { public String toString() { return text; } }
    class Branch extends Node { String getText() { return next.getText(); } }";

struct Tangle {
    random: Rng,
    /// By class, then by method.
    bodies: Vec<Vec<String>>,
}

impl Tangle {
    fn write(project: &Project, seed: u64) -> Tangle {
        let mut tangle = Tangle { random: Rng::with_seed(seed), bodies: Vec::new() };
        for class in 0..CLASSES {
            let bodies = (0..METHODS).map(|_| tangle.body()).collect();
            tangle.bodies.push(bodies);
            tangle.write_class(project, class);
        }
        let exception = |index: usize| {
            let parent =
                index.checked_sub(1).map_or("RuntimeException".into(), |it| format!("E{}", it / 3));
            format!(
                "class E{index} extends {parent} {{ E{index}(String text) {{ super(text); }} }}\n"
            )
        };
        let exceptions: String = (0..EXCEPTIONS).map(exception).collect();
        project.write("src/Step.java", exceptions + "interface Step { String take(String a); }");
        project.write("src/Node.java", NODES);
        tangle
    }

    fn edit(&mut self, project: &Project) {
        let (class, method) = (self.random.usize(..CLASSES), self.random.usize(..METHODS));
        self.bodies[class][method] = self.body();
        self.write_class(project, class);
    }

    fn write_class(&self, project: &Project, class: usize) {
        let method =
            |(index, body)| format!("static String m{index}(String a, String b) {{\n{body}}}\n");
        let methods: String = self.bodies[class].iter().enumerate().map(method).collect();
        let text = format!(
            "class C{class} implements Step {{
             static String field; static Node node; static Step step; static java.sql.Statement db;
             static final String NAME = m0(\"\", \"\").trim();
             public String take(String a) {{ return m1(a, \"\"); }}
             {methods} }}"
        );
        project.write(&format!("src/C{class}.java"), text);
    }

    fn body(&mut self) -> String {
        let statements: String = (0..4).map(|_| self.statement(2) + "\n").collect();
        let node = self.node();
        format!("Node n = {node};\n{statements}return {};\n", self.value(1))
    }

    fn statement(&mut self, depth: u8) -> String {
        let (class, exception) = (self.random.usize(..CLASSES), self.random.usize(..EXCEPTIONS));
        let value = self.value(2);
        match self.random.u8(..22) {
            0 => format!("C{class}.field = {value};"),
            1 => format!("new java.io.File({value});"),
            2 => format!("try {{ db.execute({value}); }} catch (Exception e{depth}) {{}}"),
            3..=5 => format!("if (a == null) throw new E{exception}({value});"),
            6 | 7 if depth > 0 => {
                let inner = self.statement(depth - 1);
                format!(
                    "try {{ {inner} }} catch (E{exception} e{depth}) {{ b = e{depth}.getMessage(); }}"
                )
            }
            8 => format!("if (!a.equals({value})) return \"\";"),
            9 => format!("step = x -> C{class}.m2(x, \"\");"),
            10 => format!("{}.setText({value});", self.node()),
            11 => format!("n.text = {value};"),
            12 => format!("n.map.put(\"k{}\", {value});", class % 2),
            13 => format!("n.{} = {};", ["next", "any"][class % 2], self.node()),
            14 => format!("C{class}.node = n;"),
            15 => "n = n.wrapped();".into(),
            _ => format!("{} = {value};", ["a", "b"][self.random.usize(..2)]),
        }
    }

    fn node(&mut self) -> String {
        let class = self.random.usize(..CLASSES);
        match self.random.u8(..6) {
            0 => format!("C{class}.node"),
            1 => format!("C{class}.node.next"),
            2 => format!("((Leaf) C{class}.node.any)"),
            3 => "new Leaf()".into(),
            _ => "new Node()".into(),
        }
    }

    fn value(&mut self, depth: u8) -> String {
        let (class, method) = (self.random.usize(..CLASSES), self.random.usize(..METHODS));
        match self.random.u8(..if depth == 0 { 40 } else { 80 }) {
            0 => "System.console().readLine()".into(),
            1..=3 => format!("C{class}.field"),
            4 | 5 => format!("C{class}.NAME"),
            6..=9 => "\"text\"".into(),
            10 | 11 => "n.getText()".into(),
            12 => "n.next.text".into(),
            13 => "n.map.get(\"k0\")".into(),
            14 => "(\"\" + n)".into(),
            15 => "((com.sun.net.httpserver.HttpExchange) null).getRequestMethod()".into(),
            16..=27 => "a".into(),
            28..=39 => "b".into(),
            40..=43 => format!("step.take({})", self.value(depth - 1)),
            44..=51 => format!("{} + {}", self.value(depth - 1), self.value(depth - 1)),
            _ => {
                format!("C{class}.m{method}({}, {})", self.value(depth - 1), self.value(depth - 1))
            }
        }
    }
}

fn without_stats(run: &Run) -> Value {
    let mut report = run.json();
    assert_eq!(report["problems"], Value::Array(Vec::new()));
    assert_ne!(report["findings"], Value::Array(Vec::new()));
    report["stats"].take();
    report
}

#[test]
fn reports_are_the_same_for_any_number_of_threads() {
    let project = Project::new();
    Tangle::write(&project, 1);
    for verb in ["check", "scan", "infer --diff"] {
        let [one, others @ ..] = ["1", "2", "7"].map(|threads| {
            let mut command = project.command(&format!("{verb} src --no-daemon --format json"));
            Run::of(command.env("RAYON_NUM_THREADS", threads))
        });
        without_stats(&one);
        assert!(others.iter().all(|other| other.stdout == one.stdout), "{verb}");
    }
}

#[test]
fn reports_after_edits_are_those_of_a_cold_run() {
    let project = Project::new();
    let mut tangle = Tangle::write(&project, 2);
    for step in 0..24 {
        for command in ["check src --format json", "scan src --format json"] {
            let (warm, cold) = (project.run(command), project.run_alone(command));
            assert!(without_stats(&warm) == without_stats(&cold), "{command} at step {step}");
        }
        tangle.edit(&project);
    }
}
