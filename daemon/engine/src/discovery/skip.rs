//! What a walk leaves out: build output, and what Git ignores.

use super::survey::{BUILD_FILES, Entry, IGNORE_FILE, Kind, Survey};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Names that builds give their output, and that ignore files list without a thought for packages.
const OUTPUT_NAMES: [&str; 6] = ["target", "build", "out", "bin", "dist", "classes"];
const SIGNS_OF_OUTPUT: [&str; 5] =
    ["classes", "generated", "generated-sources", "generated-test-sources", "maven-status"];
/// How many folders to open in search of a source file that tells whether a folder is a package.
const MAX_PROBES: usize = 32;

/// The ignore files that apply in a folder, innermost first.
#[derive(Clone, Default)]
pub(super) struct Ignores(Option<Rc<(Gitignore, Ignores)>>);

impl Ignores {
    /// Those above a root, up to the top of its repository. If they ignore the root itself they are void,
    /// since the user has asked for it.
    pub fn above(root: &Path, survey: &mut Survey) -> Ignores {
        let mut ancestors = root.ancestors();
        let Some(top) = ancestors.position(|folder| survey.locate(&folder.join(".git")).is_some())
        else {
            return Ignores::default();
        };
        let folders: Vec<_> = root.ancestors().take(top + 1).collect();
        let mut ignores = Ignores::default();
        for pair in folders.windows(2).rev() {
            ignores = ignores.with_file_in(pair[1], survey);
            if ignores.matches(pair[0], true) {
                return Ignores::default();
            }
        }
        if ignores.matches(&root.join("Any.java"), false) { Ignores::default() } else { ignores }
    }

    pub fn with_file_in(self, folder: &Path, survey: &mut Survey) -> Ignores {
        let Some(text) = survey.read(&folder.join(IGNORE_FILE)) else { return self };
        let mut builder = GitignoreBuilder::new(folder);
        for line in text.lines() {
            // Git passes over a bad pattern too.
            _ = builder.add_line(None, line);
        }
        match builder.build() {
            Ok(rules) => Ignores(Some(Rc::new((rules, self)))),
            Err(_) => self,
        }
    }

    pub fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let files = std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref());
        let mut verdicts = files.map(|(rules, _)| rules.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}

pub(super) enum Verdict {
    Enter,
    Skip,
    /// A compiler would read it, so the user should hear.
    SkipPackage,
}

/// `siblings` is the listing that the folder is in.
pub(super) fn judge(
    folder: &Path,
    siblings: &[Entry],
    ignores: &Ignores,
    survey: &mut Survey,
) -> Verdict {
    let name = folder.file_name().unwrap_or_default();
    let has_output_name = OUTPUT_NAMES.iter().any(|&output| name == output);
    let is_unwanted = name == "node_modules"
        || ignores.matches(folder, true)
        || (name == "target" || name == "build") && is_build_output(folder, siblings, survey);
    match is_unwanted {
        false => Verdict::Enter,
        true if !is_package(folder, survey) => Verdict::Skip,
        true if has_output_name => Verdict::Enter,
        true => Verdict::SkipPackage,
    }
}

fn is_build_output(folder: &Path, siblings: &[Entry], survey: &mut Survey) -> bool {
    let has = |entries: &[Entry], names: &[&str]| {
        entries.iter().any(|entry| names.iter().any(|&name| entry.name == name))
    };
    let inside = survey.list(folder).unwrap_or_default();
    let is_module = has(&inside, &BUILD_FILES) || has(&inside, &["src"]);
    !is_module && (has(siblings, &BUILD_FILES) || has(&inside, &SIGNS_OF_OUTPUT))
}

/// Whether the first source file in or below the folder has the folder's name in its package.
fn is_package(folder: &Path, survey: &mut Survey) -> bool {
    let identifier = |name: &OsStr| {
        let is_part = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '$';
        name.to_str().filter(|name| name.chars().all(is_part)).map(str::to_owned)
    };
    let Some(name) = folder.file_name().and_then(identifier) else { return false };
    let mut pending: Vec<(PathBuf, String)> = vec![(folder.into(), format!(".{name}"))];
    for _ in 0..MAX_PROBES {
        let Some((folder, ending)) = pending.pop() else { break };
        let entries = survey.list(&folder).unwrap_or_default();
        let is_class =
            |entry: &&Entry| entry.kind == Kind::Source && entry.name != "module-info.java";
        if let Some(file) = entries.iter().find(is_class) {
            let text = survey.read(&folder.join(&file.name)).unwrap_or_default();
            let parsed = tainttyper_java::syntax::parse(&text, "");
            let package = parsed.ir.decls.package;
            // A half-written file must not hide its package.
            let is_unclear = package.is_empty()
                && (parsed.ir.decls.classes.is_empty() || !parsed.errors.is_empty());
            return is_unclear || format!(".{package}").ends_with(&ending);
        }
        for entry in entries.iter().rev().filter(|entry| entry.kind == Kind::Folder) {
            if let Some(name) = identifier(&entry.name) {
                pending.push((folder.join(&name), format!("{ending}.{name}")));
            }
        }
    }
    false
}
