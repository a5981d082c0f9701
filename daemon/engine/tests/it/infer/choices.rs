//! Each example is the members of a class after inference. `infer` has to add the text in `«»`, and to leave
//! errors on just the lines marked `// error`.

use super::*;
use crate::project::assert_notes;

#[track_caller]
fn infers(example: &str) -> Report {
    infers_with(InferOptions::default(), example)
}

#[track_caller]
fn infers_with(options: InferOptions, example: &str) -> Report {
    let before: String = example.split(['«', '»']).step_by(2).collect();
    let project = class_with(&before);
    let report = project.infer(options);
    let (after, expected) = (project.read(MAIN), in_class(&example.replace(['«', '»'], "")));
    assert!(after == expected, "it inferred\n{}", &after[HEADER.len()..]);
    let marked = (1..).zip(example.lines()).filter(|(_, line)| line.ends_with("// error"));
    assert_eq!(lines_of_findings(&report), marked.map(|(line, _)| line).collect::<Vec<_>>());
    report
}

#[test]
fn the_papers_first_figure() {
    infers(
        r#"
        Map<String, «@Untainted »String> paths = new HashMap<>();
        «@PolyTaint »String parentPath(«@PolyTaint »String path) {
          return path.substring(0, path.lastIndexOf("/"));
        }
        void exec(String name) {
          String path = paths.get(name);
          String parent = parentPath(path);
          sink(Paths.get(parent).toAbsolutePath().toFile().toString());
        }"#,
    );
}

#[test]
fn a_fix_that_adds_errors_or_removes_none_is_not_made() {
    infers(
        "
        void m1() { m2(source()); m2(source()); m3(source()); }
        void m2(String t) { sink(t); } // error
        void m3(String t) { sink(t); } // error
    ",
    );
}

#[test]
fn type_arguments_through_call_chains_generic_methods_and_supertypes() {
    infers(
        r#"
        void chain(Map<Integer, «@Untainted »String> t) { sink(t.values().iterator().next()); }
        void deep(List<Map<«@Untainted »String, List<String>>> t) { sink(t.get(0).keySet().iterator().next()); }
        void bounded(List<? extends «@Untainted »String> t) { sink(t.get(0)); }
        static <T> T first(List<T> items) { return items.get(0); }
        void generic(List<«@Untainted »String> good, List<String> bad) { sink(first(good)); first(bad); }
        static class Box<T> { T held; T get() { return held; } }
        static class Names extends Box<«@Untainted »String> {}
        void inherited(Names names) { sink(names.get()); }"#,
    );
}

#[test]
fn arrays_varargs_records_and_receivers() {
    infers(
        r#"
        «@Untainted »String[][] table = {{"a"}};
        void all(String label, «@Untainted »String... words) { sink(words[0] + table[0][0]); }
        record Job(«@Untainted »String tool, String note) {}
        void run() { sink(new Job("tar", source()).tool()); }
        void show(«@Untainted A this») { sink("" + this); }"#,
    );
}

#[test]
fn poly_taint_has_no_depth_limit_and_passes_recursion() {
    let step = |n| {
        format!(
            "«@PolyTaint »String f{n}(«@PolyTaint »String s) {{ String t = s; return f{}(t); }}\n",
            n + 1
        )
    };
    let chain: String = (0..12).map(step).collect();
    infers(&format!(
        r#"
{chain}
        «@PolyTaint »String f12(«@PolyTaint »String s) {{ return s.length() < 9 ? s : f0(s.trim()); }}
        void use() {{ sink(f0("a")); f0(source()); }}"#
    ));
}

#[test]
fn poly_taint_spans_overrides_and_lambdas() {
    infers(
        r#"
        interface Step { «@PolyTaint »String apply(«@PolyTaint »String text, String unused); }
        static class Trim implements Step {
          public «@PolyTaint »String apply(«@PolyTaint »String text, String unused) { return text.trim(); }
        }
        static class Fixed implements Step {
          public «@Untainted »String apply(String text, String unused) { return "x"; }
        }
        Step upper = (text, unused) -> text.toUpperCase();
        void use(Step step) { sink(step.apply("a", source())); step.apply(source(), ""); }"#,
    );
}

#[test]
fn poly_taint_on_contents() {
    infers(
        r#"
        «@PolyTaint »String[] words(«@PolyTaint »String line) { return line.split(" "); }
        «@PolyTaint »String joined(List<«@PolyTaint »String> words) { return String.join(" ", words); }
        void use() {
          sink(words("a b")[0] + joined(List.of("a")));
          words(source());
          joined(List.of(source()));
        }"#,
    );
}

#[test]
fn a_lambda_does_not_borrow_the_poly_taint_of_its_method() {
    let project = class_with(
        r#"
        interface Step { String apply(String text); }
        Step kept;
        String keep(String late) { kept = text -> text + late; return late; }
        void use() { sink(keep("a")); keep(source()); sink(kept.apply("b")); }"#,
    );
    assert_eq!(project.infer(InferOptions::default()).findings.len(), 1);
}

#[test]
fn a_plain_result_wins_where_it_leaves_fewer_errors() {
    infers(
        "
        «@Untainted »String tidy(String s) {
          return s.trim(); // error
        }
        void a() { sink(tidy(source())); }
        void b() { sink(tidy(source())); }
        «@PolyTaint »String other(«@PolyTaint »String s) { return s; }
        void c() { sink(other(\"a\")); other(source()); }",
    );
}

#[test]
fn written_qualifiers_bind() {
    infers(
        r#"
        @Tainted String last = "";
        «@Untainted »String suffix = ".txt";
        @PolyTaint String name(@PolyTaint String a, «@PolyTaint »String b) { return a + b + suffix; }
        void use() { name(source(), source()); }
        void replay() { sink(last); } // error
        void partly(@Untainted("xss") String s) { sql(s); } // error
    "#,
    );
}

#[test]
fn kinds_are_written_only_where_plain_does_not_hold() {
    infers(
        r#"
        void plain(«@Untainted »String s) { sql(s); }
        void quoted(«@Untainted("sql") »String s) { sql(s); }
        void both(«@Untainted({"sql", "xss"}) »String s) { sql(s); html(s); }
        «@Untainted("sql") »String escape(String s) { return quote(s); }
        void use() {
          plain("a");
          quoted(quote(source()));
          both(source()); // error
          sql(escape(source()));
        }"#,
    );
}

#[test]
fn each_kind_has_its_own_cut() {
    infers(
        r#"
        void both(«@Untainted("sql") »String s) {
          sql(s);
          html(s); // error
        }
        void use() { both(quote(source())); both(quote(source())); both(quote(source())); }"#,
    );
}

#[test]
fn a_guard_needs_only_one_side() {
    infers(
        r#"
        Set<«@Untainted »String> allowed = new HashSet<>();
        void run(String tool) { if (allowed.contains(tool)) sink(tool); }
        void use() { run(source()); }
        void given(«@Untainted »String tool, String other) { if (other.equals(tool)) sink(tool); }
        void more() { given("a", source()); }"#,
    );
}

#[test]
fn a_static_final_is_annotated_only_to_gather_errors() {
    infers(
        r#"
        static «@Untainted »String base() { return "a"; }
        static final String GOOD = base();
        static final «@Untainted »String BAD = source(); // error
        void use() { sink(GOOD); sink(BAD); sink(BAD); }"#,
    );
}

#[test]
fn an_annotation_has_to_hold_for_what_the_body_assigns_to_a_parameter() {
    infers(
        r#"
        «@Untainted »String fallback = "a";
        void kept(«@Untainted »String s) { sink(s); s = fallback; }
        void spoiled(String s, List<String> words) {
          sink(s + words.get(0)); // error
          words = new ArrayList<>();
          words.add(source());
        }"#,
    );
}

#[test]
fn a_method_with_no_code_may_return_its_arguments() {
    infers(
        r#"
        interface Store { «@PolyTaint »String find(«@PolyTaint »String key); }
        void safe(Store store) { sink(store.find("a")); }
        void flawed(Store store) { sink(store.find(source())); } // error
    "#,
    );
}

#[test]
fn a_handlers_request_stays_tainted_though_it_is_no_source() {
    let project = class_with(
        r#"
        @org.springframework.web.bind.annotation.GetMapping
        void show(jakarta.servlet.http.HttpServletRequest request) { sink((String) request.getAttribute("name")); }"#,
    );
    assert_eq!(lines_of_findings(&project.infer(InferOptions::default())), [3]);
}

#[test]
fn on_a_tie_poly_taint_leaves_the_error_at_the_flawed_call() {
    infers(
        r#"
        «@PolyTaint »String id(«@PolyTaint »String s) { return s; }
        void safe() { html(id("a")); }
        void flawed() { html(id(source())); } // error
    "#,
    );
}

#[test]
fn a_suppression_is_no_way_out() {
    infers(
        r#"
        void run(String s) { sink(s); } // error
        @SuppressWarnings("tainting") void use() { run(source()); }"#,
    );
}

#[test]
fn what_a_framework_or_deserializer_supplies_stays_tainted() {
    infers(
        r#"
        public static void main(String[] args) { sink(args[0]); } // error
        static class Form implements Serializable {
          String name;
          static «@Untainted »String shared = "a";
          void setName(String name) { sink(name); } // error
        }
        Form load() throws Exception { return (Form) new ObjectInputStream(System.in).readObject(); } // error
        void use(Form form) { sink(form.name); } // error
        void other() { sink(Form.shared); }"#,
    );
}

#[test]
fn a_remaining_error_names_the_sinks_behind_it() {
    let report = infers(
        r#"
        void run(java.sql.Statement db, «@Untainted »String s) throws Exception { db.execute(s); inner(s); }
        void inner(«@Untainted »String s) { sink(s); sink(s); }
        void use() throws Exception { run(null, source()); } // error
    "#,
    );
    let (_, behind) = report.findings[0].message.split_once("; from there it reaches ").unwrap();
    assert!(behind.contains("`Statement.execute`") && behind.contains("`Io.sink`"), "{behind}");
    assert_eq!(report.findings[0].trace.last().unwrap().location.line, 3);
}

#[test]
fn what_nothing_supplies_is_an_assumption() {
    let report = infers(
        r#"
        «@Untainted »String injected;
        «@Untainted »String assigned;
        interface Store { «@Untainted »String load(); }
        void uncalled(«@Untainted »String s, Store store) { sink(s + injected + assigned + store.load()); }
        void called(«@Untainted »String s) { sink(s); }
        void use() { assigned = "a"; called("b"); }"#,
    );
    assert_notes(
        &inference(&report).assumptions,
        &[
            "src/A.java:2: field `A.injected` is taken to be untainted, and nothing in the sources assigns it",
            "src/A.java:4: the result of `A.Store.load`",
            "src/A.java:5: parameter `s` of `A.uncalled`",
        ],
    );
    assert_eq!(inference(&report).annotations.len(), 5);
}

#[test]
fn the_public_api_can_be_kept_tainted() {
    let report = infers_with(
        InferOptions { keep_public_api_tainted: true, ..InferOptions::default() },
        r#"
        public String setting = "a";
        public void run(String s) { sink(s); } // error
        void read() { sink(setting); } // error
        private void inner(«@Untainted »String s) { sink(s); }
        public «@PolyTaint »String tidy(«@PolyTaint »String s) { return s.trim(); }
        public «@Untainted »String name() { return "a"; }
        void use() { inner(tidy(name())); }"#,
    );
    assert_notes(&inference(&report).assumptions, &[]);
}

#[test]
fn the_ablations() {
    infers_with(
        InferOptions { no_type_arguments: true, ..InferOptions::default() },
        "
        void list(List<String> words) { sink(words.get(0)); } // error
        void array(«@Untainted »String[] words) { sink(words[0]); }",
    );
    infers_with(
        InferOptions { no_poly_taint: true, ..InferOptions::default() },
        r#"
        «@Untainted »String tidy(«@Untainted »String s) { return s.trim(); }
        void use() { sink(tidy("a")); }"#,
    );
}
