//! Random edits of real sources, with each warm report compared to the cold one. docs/contributing.md says how to run it.

use crate::project::*;
use crate::random_edits::Session;
use fastrand::Rng;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};
use tainttyper_engine::Kinds;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{Expr, ExprId, FileIr, Pos};
use tainttyper_java::{source, syntax};

/// With more files edited than this, one is restored, so that the project stays like itself.
const MAX_EDITED: usize = 25;
const KINDS_OF_EDIT: [&str; 12] = [
    "layout",
    "literal",
    "annotation",
    "annotation",
    "overload",
    "supertype",
    "syntax error",
    "deletion",
    "shadow",
    "jar",
    "stub",
    "setting",
];

#[test]
#[ignore = "needs EDIT_SOURCES, and takes minutes"]
fn warm_equals_cold_on_real_sources() {
    let sources = PathBuf::from(
        env::var_os("EDIT_SOURCES").expect("EDIT_SOURCES names a folder of Java source"),
    );
    let jars: Vec<_> = env::var_os("EDIT_CLASS_PATH").iter().flat_map(env::split_paths).collect();
    let number = |name, default| env::var(name).map_or(default, |number| number.parse().unwrap());
    let mut project = Project::new(&[("more.astub", "")]);
    project.request.inputs.class_path = jars.clone();
    project.request.settings.stubs = vec![project.path("more.astub")];
    let mut originals = Vec::new();
    for file in
        files_in(&sources).iter().filter(|file| file.extension().is_some_and(|it| it == "java"))
    {
        let path = format!("src/{}", file.strip_prefix(&sources).unwrap().display());
        let text = source::decode(&fs::read(file).unwrap(), None).unwrap().text;
        project.write(&path, &text);
        originals.push((path, text));
    }

    let mut session = Session::new(&project, number("SEED", 1));
    let mut reports = session.compare(&mut project, "the start");
    let mut edited: Vec<(String, Option<&str>)> = Vec::new();
    let mut effects = BTreeMap::<_, (u32, u32)>::new();
    for step in 0..number("EDIT_COUNT", 100) {
        let random = &mut session.random;
        if edited.len() > MAX_EDITED {
            match edited.swap_remove(random.usize(..MAX_EDITED)) {
                (path, Some(text)) => project.write(&path, text),
                (path, None) => project.remove(&path),
            }
        }
        let (kind, path) = loop {
            let (kind, (path, original)) =
                (random.choice(KINDS_OF_EDIT).unwrap(), random.choice(&originals).unwrap());
            let text = fs::read_to_string(project.path(path)).unwrap_or_else(|_| original.clone());
            let ir = syntax::parse(&text, "").ir;
            if let Some(changed) = edit(kind, &mut project, &File { path, text, ir }, &jars, random)
            {
                let original = originals.iter().find(|it| it.0 == changed).map(|it| it.1.as_str());
                edited.extend(changed.ends_with(".java").then_some((changed, original)));
                break (kind, path);
            }
        };
        let next = session.compare(&mut project, &format!("step {step}, {kind} in {path}"));
        let (edits, with_effect) = effects.entry(kind).or_default();
        *edits += 1;
        *with_effect += u32::from(std::mem::replace(&mut reports, next) != reports);
    }
    println!("edits of each kind, and those after which a report differed: {effects:?}");
    assert!(effects.values().any(|&(_, with_effect)| with_effect > 0));
}

struct File<'a> {
    path: &'a str,
    text: String,
    ir: FileIr,
}

/// Gives the path of the source file that it changed, if any, or `None` if the edit does not apply.
fn edit(
    kind: &str,
    project: &mut Project,
    file: &File,
    jars: &[PathBuf],
    random: &mut Rng,
) -> Option<String> {
    let (settings, package) = (&mut project.request.settings, file.ir.decls.package);
    match kind {
        "deletion" => project.remove(file.path),
        "shadow" => {
            let name = random.choice([
                "Integer",
                "Exception",
                "Math",
                "StringBuilder",
                "Class",
                "List",
            ])?;
            let path = format!("{}/{name}.java", file.path.rsplit_once('/')?.0);
            project.write(&path, format!("package {package}; class {name} {{}}"));
            return Some(path);
        }
        "jar" => {
            project.request.inputs.class_path =
                jars.iter().filter(|_| random.u8(..8) > 0).cloned().collect()
        }
        "stub" => {
            let stubs = [
                "package java.lang; class Object { @Untainted String toString(); }",
                "package java.lang; class StringBuilder { StringBuilder append(@Untainted String text); }",
                "package java.util; interface Map<K, V> { boolean containsKey(@Untainted Object key); }",
                "",
            ];
            project.write("more.astub", random.choice(stubs)?);
        }
        "setting" => {
            settings.kinds = if random.bool() { Kinds::all() } else { Kinds::ON_BY_DEFAULT };
            settings.no_library_default = random.u8(..5) == 0;
            settings.annotated_packages = (random.u8(..5) == 0).then(|| package.to_string());
        }
        _ => {
            let (range, text) = splice(kind, file, random)?;
            project.write(
                file.path,
                [&file.text[..range.start], &text, &file.text[range.end..]].concat(),
            );
        }
    }
    Some(if matches!(kind, "jar" | "stub" | "setting") { String::new() } else { file.path.into() })
}

/// A part of the text, and what to put in its place.
fn splice(
    kind: &str,
    File { text, ir, .. }: &File,
    random: &mut Rng,
) -> Option<(std::ops::Range<usize>, String)> {
    let range = |pos| ir.positions.span(pos).start as usize..ir.positions.span(pos).end as usize;
    let before = |offset, new: String| Some((offset..offset, new));
    let class = random.choice(&ir.decls.classes)?;
    let body = range(class.pos).end + text[range(class.pos).end..].find('{')? + 1;
    match kind {
        "layout" => before(body, "\n  // A comment.\n".into()),
        "syntax error" => before(body, " int broken = ; ".into()),
        // In a body, or the value of a constant.
        "literal" => {
            let literals = (0..).zip(&ir.bodies.exprs).filter_map(|(index, expr)| {
                let new = match expr {
                    Expr::Literal(Constant::String(_)) => {
                        random.choice(["\"other\"", "System.console().readLine()"])?.into()
                    }
                    Expr::Literal(Constant::Boolean(value)) => (!value).to_string(),
                    Expr::Literal(Constant::Int(_)) => random.u8(..3).to_string(),
                    _ => return None,
                };
                Some((range(Pos::Expr(ExprId(index))), new))
            });
            let literals: Vec<_> = literals.collect();
            random.choice(literals)
        }
        "annotation" => {
            let method = random.choice(&class.methods)?;
            let params = method.params.iter().map(|param| &param.ty);
            let types: Vec<_> = params
                .chain([&method.result])
                .chain(class.fields.first().map(|field| &field.ty))
                .collect();
            before(range(random.choice(types)?.pos?).start, format!("{UNTAINTED} "))
        }
        "overload" => {
            let method = random.choice(&class.methods).filter(|method| method.name != "<init>")?;
            let params: Vec<_> = (0..method.params.len())
                .map(|index| format!("{UNTAINTED} String p{index}"))
                .collect();
            before(
                body,
                format!(
                    " public static String {}({}) {{ return null; }} ",
                    method.name,
                    params.join(", ")
                ),
            )
        }
        _ => {
            let parent =
                random.choice(["Thread", "java.util.ArrayList<String>", "absent.Parent"])?;
            match &class.superclass {
                Some(written) => Some((range(written.pos?), parent.into())),
                None => before(range(class.pos).end, format!(" extends {parent}"))
                    .filter(|_| class.type_params.is_empty()),
            }
        }
    }
}
