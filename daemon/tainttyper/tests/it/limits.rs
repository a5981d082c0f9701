//! Generated and hostile code, under a cap on memory and processor time.

use crate::support::{Project, Run};

/// The cap on address space is well above the memory used, since stacks and the allocator reserve more.
fn capped(project: &Project, verb: &str) -> Run {
    let mut shell = project.program("sh");
    shell.args(["-c", r#"ulimit -v 4000000 && ulimit -t 100 && exec "$@""#, "sh"]);
    shell.arg(env!("CARGO_BIN_EXE_tainttyper")).args(verb.split(' '));
    Run::of(shell.args(["src", "--no-daemon", "--format", "json"]))
}

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn flows_through_generated_code_are_found() {
    let fields = repeated(5000, |i| format!("String f{i};\n"));
    let lambdas = repeated(100, |i| format!("java.util.Optional.of(t).map(x{i} -> "));
    let cases = [
        ("Concatenation", "", String::new(), format!("t{}", " + \"a\"".repeat(20_000))),
        (
            "Chain",
            "",
            String::new(),
            format!("new StringBuilder(t){}.toString()", ".append(1)".repeat(1000)),
        ),
        (
            "Fields",
            &*fields,
            repeated(4999, |i| format!("f{} = f{i};\n", i + 1)) + "f0 = t;",
            "f4999".into(),
        ),
        (
            "Ladder",
            "",
            repeated(2000, |i| format!("if (n == {i}) t += {i}; else\n")) + "n++;",
            "t".into(),
        ),
        ("Lambdas", "", String::new(), format!("{lambdas}t{}", ").get()".repeat(100))),
    ];
    let project = Project::new();
    for (name, members, statements, query) in &cases {
        let method = "void run(java.sql.Statement db, @dev.tainttyper.qual.Tainted String t, int n) throws Exception";
        project.write(
            &format!("src/{name}.java"),
            format!(
                "class {name} {{ {members} {method} {{ {statements} db.execute({query}); }} }}"
            ),
        );
    }
    for (verb, status) in [("check", 1), ("scan", 1), ("infer --diff", 0)] {
        assert_eq!(capped(&project, verb).exits(status).places().len(), cases.len(), "{verb}");
    }
}

/// Each class holds all the others, so there are millions of paths to the one tainted field.
#[test]
fn a_flow_is_found_among_more_paths_than_can_be_followed() {
    const CLASSES: usize = 40;
    let project = Project::new();
    let class = |own| {
        let fields = repeated(CLASSES, |i| format!("C{i} f{i};\n"));
        let holders = repeated(CLASSES, |i| {
            format!("C{i} c{i} = new C{i}(); c{i}.f{own} = this; c{i}.grow();\n")
        });
        format!(
            "class C{own} {{ String text; {fields} void grow() {{ {holders} }}\n void show() throws Exception {{ Main.db.execute(f0.f1.f2.f3.f4.f5.text); }} }}\n"
        )
    };
    let main = "class Main { static java.sql.Statement db; void run() {
        C5 first = new C5(); first.text = System.console().readLine(); first.grow(); } }";
    project.write("src/Main.java", repeated(CLASSES, class) + main);
    assert_eq!(capped(&project, "scan").exits(1).places().len(), CLASSES);
}

/// Each key is a path of its own, and the map takes them all through a long chain of calls.
#[test]
fn flows_are_found_among_more_keys_than_can_be_followed() {
    const COUNT: usize = 700;
    let puts = repeated(COUNT, |i| format!("map.put(\"k{i}\", text);\n"));
    let chain = repeated(COUNT, |i| {
        format!("Map<String, String> m{i}(Map<String, String> map) {{ return m{}(map); }}\n", i + 1)
    });
    let source = format!(
        "import java.util.*; class Main {{
        static class Form {{ String name; }}
        void run(java.sql.Statement db, java.net.Socket socket) throws Exception {{
            String text = new java.io.DataInputStream(socket.getInputStream()).readUTF();
            Map<String, String> map = new HashMap<>(); {puts}
            db.execute(m0(map).get(\"k0\")); }}
        void fill(java.sql.Statement db, java.net.Socket socket) throws Exception {{
            Form form = (Form) new java.io.ObjectInputStream(socket.getInputStream()).readObject();
            db.execute(form.name); }}
        {chain} Map<String, String> m{COUNT}(Map<String, String> map) {{ return map; }} }}"
    );
    let project = Project::new();
    project.write("src/Main.java", source);
    let report = capped(&project, "scan").exits(1).json();
    let findings = report["findings"].as_array().unwrap();
    let severities: Vec<_> = findings.iter().map(|it| it["severity"].as_str().unwrap()).collect();
    // The keyed text, the deserializer, and the field of the object that has widened.
    assert_eq!(severities, ["high", "high", "medium"]);
}

#[test]
fn code_past_the_limits_is_refused_and_the_rest_is_checked() {
    let project = Project::flawed();
    project.write(
        "src/Deep.java",
        format!("class Deep {{ int x = {}1{}; }}", "(".repeat(200_000), ")".repeat(200_000)),
    );
    project.write("src/Large.java", " ".repeat(33 << 20));
    project.write(
        "src/Rubble.java",
        format!("class Rubble {{ void f() {{ {} }} }}", "a < b ? , ; -> ".repeat(10_000)),
    );
    let report = capped(&project, "check").exits(2).json();
    let mut refused: Vec<_> = report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|problem| problem["path"].as_str().unwrap())
        .collect();
    refused.dedup();
    assert_eq!(refused, ["src/Deep.java", "src/Large.java", "src/Rubble.java"]);
    assert_eq!(report["findings"].as_array().unwrap().len(), 1);
}
