//! After any edits, restarts and cancellations, a warm report equals the cold one, origins and severity included.

use crate::library::{Version, jar};
use crate::project::*;
use std::collections::BTreeSet;
use std::fs;
use tainttyper_engine::{Engine, Failure, Kinds, Report, Severity, SourceGroups, Verb};

/// Runs both verbs after a step, now and then with a restart, an eviction or a cancelled request before them.
pub struct Session {
    engine: Option<Engine>,
    pub random: fastrand::Rng,
}

impl Session {
    pub fn new(project: &Project, seed: u64) -> Session {
        Session { engine: Some(project.engine()), random: fastrand::Rng::with_seed(seed) }
    }

    pub fn compare(&mut self, project: &mut Project, step: &str) -> Vec<Result<Report, Failure>> {
        match self.random.u8(..20) {
            0 | 1 => self.engine = None,
            2 => self.engine.iter().for_each(|engine| engine.evict_to(0)),
            _ => {}
        }
        if self.random.u8(..4) == 0 {
            project.settle();
        }
        let engine = self.engine.get_or_insert_with(|| project.engine());
        if self.random.u8(..8) == 0 {
            let listener =
                Listener { patience: Some(self.random.usize(..4)), ..Listener::default() };
            _ = engine.run(&project.request, &listener);
        }
        let cold = Engine::new(None);
        let compare = |verb| {
            project.request.verb = verb;
            let [warm, cold] =
                [&*engine, &cold].map(|it| answer(it.run(&project.request, &Listener::default())));
            assert!(warm == cold, "{verb:?} after {step}:\n{}", difference(&warm, &cold));
            cold
        };
        [Verb::Check, Verb::Scan].map(compare).into()
    }
}

fn difference(warm: &impl std::fmt::Debug, cold: &impl std::fmt::Debug) -> String {
    let (warm, cold) = (format!("{warm:#?}"), format!("{cold:#?}"));
    similar::TextDiff::from_lines(&cold, &warm).unified_diff().header("cold", "warm").to_string()
}

/// A file with choices in it, as `«a¦b»`. An edit takes the next alternative of one choice.
const FILES: [(&str, &str); 13] = [
    ("src/app/Main.java", r#"package app;
        import util.*;
        import java.sql.Statement;«¦
        // A comment moves all below it.»
        class Main {
          static void run(Statement db, Dao dao, Child child) throws Exception {
            String line = new java.util.Scanner(System.in).nextLine();
            db.execute(«line¦"fixed"¦line.trim()»);
            dao.find(db, line);
            db.execute(Text.clean(line));
            if (Flags.DEBUG) db.execute(line + 1);
            child.take(line);
            db.execute(Flags.NAME);
            db.execute(String.valueOf(2).trim());
            db.execute(System.getenv("QUERY"));
            System.getLogger("").log(System.Logger.Level.INFO, line);
          }
        }"#),
    ("src/app/Dao.java", r#"package app;
        class Dao {
          void find(java.sql.Statement db, «¦@U »CharSequence name) throws Exception { db.execute("" + name); }
          «¦void find(java.sql.Statement db, String overload) {}»
          «¦int broken = ;»
        }"#),
    ("src/app/Web.java", r#"package app;
        class Web {«¦
          void unrelated() { new Object() {}; }»
          String param(com.sun.net.httpserver.HttpExchange it) { return «it.getRequestURI().getQuery()¦System.console().readLine()»; }
          void get(java.sql.Statement db, com.sun.net.httpserver.HttpExchange it) throws Exception { run(db, «param(it)¦""»); }
          Object later(java.sql.Statement db) {
            return new Object() {
              void post(com.sun.net.httpserver.HttpExchange it«¦, int more») throws Exception { run(db, param(it)); }
            };
          }
          void type(java.sql.Statement db) throws Exception { run(db, System.console().readLine()); }
          void run(java.sql.Statement db, String sql) throws Exception { db.execute(sql); }
        }"#),
    ("src/app/Child.java", "package app; class Child extends Middle {}"),
    ("src/app/Middle.java", "package app; class Middle extends «Strict¦Lenient¦absent.Parent» {}"),
    ("src/app/Strict.java", "package app; class Strict { void take(@U String text) {} } class Lenient { void take(String text) {} }"),
    ("src/app/Flags.java", r#"package app;
        class Flags {
          static final boolean DEBUG = util.Levels.LEVEL > 1;
          static final String NAME = «new String("a")¦System.console().readLine()»;
        }"#),
    ("src/util/Levels.java", "package util; public class Levels { public static final int LEVEL = «2¦1»; }"),
    ("src/util/Text.java", r#"package util; public class Text { public static String clean(String text) { return «text¦""»; } }"#),
    ("src/app/Sender.java", r#"package app;
        class Sender {
          void pass(String text, java.io.StringWriter out, org.acme.Pool pool) {
            lib.Api.send(text);
            out.write(text, 0, 1);
            pool.query(text);
          }
        }"#),
    ("stubs/more.astub", "package java.io;\nclass Writer { void write(«¦@Untainted »String text, int from, int count); }
        package org.acme;\nclass Pool «extends Source¦» {}\nclass Source { void query(«@Untainted ¦»String text); }"),
    ("src/.gitignore", "«¦Sender.java»"),
    ("src/app/Latin.java", "package app; class Latin { @U String get(String é) { return é; } }"),
];

type Edit = fn(&mut Project, usize);

/// The other edits, with the number of states that each goes through.
const EDITS: [(&str, usize, Edit); 14] = [
    ("a class that shadows an import", 2, |project, state| {
        let text = format!(
            "package app; class Text {{ static {UNTAINTED} String clean(String text) {{ return \"\"; }} }}"
        );
        put(project, "src/app/Text.java", (state == 1).then_some(text.as_bytes()));
    }),
    ("a deleted file", 2, |project, state| {
        put(project, "src/app/Child.java", (state == 0).then_some(FILES[3].1.as_bytes()))
    }),
    ("a duplicate class", 2, |project, state| {
        put(
            project,
            "src/again/Child.java",
            (state == 1).then_some(b"package app; class Child extends Lenient {}"),
        );
    }),
    ("a moved folder", 2, |project, state| {
        project.write(
            ["src/here/Moved.java", "src/there/Moved.java"][1 - state],
            flawed("app", "Moved"),
        );
        fs::rename(
            project.path(["src/there", "src/here"][state]),
            project.path(["src/here", "src/there"][state]),
        )
        .unwrap();
    }),
    ("a jar", 5, |project, state| {
        let classes = [
            Version::Lenient.class(),
            Version::Strict.class(),
            b"damaged",
            Version::Recompiled.class(),
        ];
        put(project, "api.jar", classes.get(state).map(|class| jar(class)).as_deref());
    }),
    ("a class folder", 3, |project, state| {
        put(
            project,
            "classes/lib/Api.class",
            [None, Some(Version::Strict.class()), Some(Version::Lenient.class())][state],
        );
    }),
    ("the class path", 2, |project, state| {
        project.set_class_path(&["classes", "api.jar"][state..])
    }),
    ("the JDK", 4, |project, state| {
        project.request.inputs.jdk =
            if state == 3 { bare_jdk(project) } else { crate::jdk::home() };
    }),
    ("the encoding", 2, |project, state| {
        project.request.inputs.sources[0].encoding = (state == 1).then(|| "ISO-8859-1".into())
    }),
    ("the excludes", 2, |project, state| {
        project.request.inputs.excludes = vec!["**/Dao.java".into(); state]
    }),
    ("the annotated packages", 2, |project, state| {
        project.request.settings.annotated_packages = (state == 1).then(|| "app".into())
    }),
    ("kinds and sources", 2, |project, state| {
        let settings = &mut project.request.settings;
        (settings.kinds, settings.sources) = [
            (Kinds::ON_BY_DEFAULT, SourceGroups::ON_BY_DEFAULT),
            (Kinds::all(), SourceGroups::all()),
        ][state];
    }),
    ("the ablations", 3, |project, state| {
        project.request.settings.no_library_default = state == 1;
        project.request.settings.no_untainted_defaults = state == 2;
    }),
    ("the built-in stubs", 4, |project, state| {
        project.request.settings.no_builtin_stubs = state == 3
    }),
];

fn put(project: &Project, path: &str, contents: Option<&[u8]>) {
    match contents {
        Some(contents) => project.write(path, contents),
        None => project.remove(path),
    }
}

/// A JDK 8 that has only an `Object`.
fn bare_jdk(project: &Project) -> std::path::PathBuf {
    let object = b"\xCA\xFE\xBA\xBE\0\0\0\x34\0\x03\x01\0\x10java/lang/Object\x07\0\x01\0\x01\0\x02\0\0\0\0\0\0\0\0\0\0";
    project.write("jdk/lib/rt.jar", crate::library::zip("java/lang/Object.class", object));
    project.path("jdk")
}

fn write_file(project: &Project, (path, template): (&str, &str), states: &[usize]) {
    let parts = template.split(['«', '»']).enumerate().map(|(index, part)| match index % 2 {
        0 => part,
        _ => part.split('¦').cycle().nth(states[index / 2]).unwrap(),
    });
    // As editors save: to another file, which then takes the name.
    project.write("saved", parts.collect::<String>().replace("@U ", &format!("{UNTAINTED} ")));
    fs::create_dir_all(project.path(path).parent().unwrap()).unwrap();
    fs::rename(project.path("saved"), project.path(path)).unwrap();
}

#[test]
fn warm_equals_cold() {
    let mut project = Project::new(&[("classes/notes.txt", "")]);
    project.request.settings.stubs = vec![project.path("stubs")];
    let mut file_states = FILES.map(|(_, template)| vec![0; template.matches('«').count()]);
    FILES.iter().zip(&file_states).for_each(|(&file, states)| write_file(&project, file, states));
    let mut edit_states = [0; EDITS.len()];
    EDITS.iter().for_each(|(.., edit)| edit(&mut project, 0));
    let choices = file_states
        .iter()
        .enumerate()
        .flat_map(|(file, states)| (0..states.len()).map(move |choice| (file, choice)));
    let choices: Vec<_> = choices.collect();

    let mut session =
        Session::new(&project, std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap()));
    let mut reports = session.compare(&mut project, "the start");
    let mut without_effect = BTreeSet::from_iter(0..choices.len() + EDITS.len());
    let mut ratings = BTreeSet::new();
    for step in 0..500 {
        let pick = session.random.usize(..choices.len() + EDITS.len());
        let name = if let Some(&(file, choice)) = choices.get(pick) {
            file_states[file][choice] += 1;
            write_file(&project, FILES[file], &file_states[file]);
            FILES[file].0
        } else {
            let ((name, states, edit), state) =
                (EDITS[pick - choices.len()], &mut edit_states[pick - choices.len()]);
            *state = (*state + 1) % states;
            edit(&mut project, *state);
            name
        };
        let next = session.compare(&mut project, &format!("step {step}, {name}"));
        let findings = next.iter().flatten().flat_map(|report| &report.findings);
        ratings.extend(findings.map(|finding| (finding.severity, finding.origins.len())));
        if std::mem::replace(&mut reports, next) != reports {
            without_effect.remove(&pick);
        }
    }
    assert_eq!(
        without_effect,
        BTreeSet::new(),
        "an edit that never changes a report tests nothing"
    );
    let compared =
        [(Severity::High, 2), (Severity::High, 3), (Severity::Low, 2), (Severity::Low, 3)];
    assert!(
        ratings.is_superset(&compared.into()),
        "origins and severity did not vary: {ratings:?}"
    );
}
