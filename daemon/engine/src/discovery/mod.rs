//! Finds the source files of a request, and tells cheaply whether it would find the same again.

mod skip;
mod survey;
mod walk;

use crate::paths::relative;
use crate::{Failure, Note, Request, SourceRoot};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use std::path::{Path, PathBuf};
use survey::Survey;
use walk::Walk;

/// A source file, and what the request says about it.
#[derive(Clone)]
pub(crate) struct Found {
    pub path: PathBuf,
    /// The path in reports.
    pub shown: String,
    pub encoding: Option<String>,
    /// Not to be reported on or edited.
    pub is_context: bool,
}

/// The outcome of a search, apart from the files.
pub(crate) struct Discovery {
    pub problems: Vec<Note>,
    pub warnings: Vec<Note>,
    question: Question,
    survey: Survey,
}

/// The parts of a request that a search depends on.
type Question = (PathBuf, Vec<SourceRoot>, Vec<String>, bool);

fn question(Request { base, inputs, .. }: &Request) -> Question {
    (base.clone(), inputs.sources.clone(), inputs.excludes.clone(), inputs.is_from_build)
}

impl Discovery {
    /// The files come in the order in which their classes take precedence.
    pub fn run(request: &Request) -> Result<(Discovery, Vec<Found>), Failure> {
        let excludes = Excludes::new(&request.inputs.excludes)?;
        let roots = &request.inputs.sources;
        roots.iter().try_for_each(|root| check_root(root, &request.base))?;
        let walk = Walk::run(request);
        let found = |(root, path): (usize, PathBuf)| {
            let (root, shown) = (&roots[root], relative(&path, &request.base));
            let is_context = root.is_context || excludes.matches(&path, &shown);
            Found { path, shown, encoding: root.encoding.clone(), is_context }
        };
        let mut paths = walk.files;
        paths.sort_unstable_by(|a, b| (a.0, a.1.as_os_str()).cmp(&(b.0, b.1.as_os_str())));
        let mut files: Vec<_> = paths.into_iter().map(found).collect();
        files.sort_by_key(|file| file.is_context);
        if files.first().is_none_or(|file| file.is_context) {
            return Err(nothing_to_check(request, files.len(), &walk.problems));
        }
        let Walk { problems, warnings, survey, .. } = walk;
        Ok((Discovery { problems, warnings, question: question(request), survey }, files))
    }

    pub fn still_holds(&mut self, request: &Request) -> bool {
        self.question == question(request) && self.survey.is_unchanged()
    }
}

/// Every folder in which a change can alter the request's set of source files, or one of them.
pub fn source_folders(request: &Request) -> Vec<PathBuf> {
    let mut folders = Walk::run(request).folders;
    folders.sort();
    folders.dedup();
    folders
}

fn check_root(root: &SourceRoot, base: &Path) -> Result<(), Failure> {
    let refuse = |cause| Failure::Refused(format!("{}: {cause}", relative(&root.path, base)));
    let metadata = root.path.metadata().map_err(|error| refuse(format!("{error}")))?;
    if !metadata.is_dir() && root.path.extension().is_none_or(|extension| extension != "java") {
        return Err(refuse("neither a folder nor a .java file".into()));
    }
    let encoding = root.encoding.as_deref().map(tainttyper_java::source::check_encoding);
    encoding.unwrap_or(Ok(())).map_err(|error| Failure::Refused(error.to_string()))
}

fn nothing_to_check(request: &Request, context_files: usize, problems: &[Note]) -> Failure {
    let roots = request.inputs.sources.iter().filter(|root| !root.is_context);
    let roots: Vec<_> = roots.map(|root| relative(&root.path, &request.base)).collect();
    let mut message = "no Java source files to check".to_owned();
    if !roots.is_empty() {
        message += &format!(" in {}", roots.join(", "));
    }
    if context_files > 0 {
        message += &format!(": all {context_files} found are excluded or generated");
    }
    for problem in problems {
        message += &format!("\n{}: {}", problem.path, problem.message);
    }
    if problems.is_empty() { Failure::NothingToCheck(message) } else { Failure::Refused(message) }
}

struct Excludes {
    relative: GlobSet,
    absolute: GlobSet,
}

impl Excludes {
    fn new(patterns: &[String]) -> Result<Excludes, Failure> {
        let build = |is_absolute: bool| {
            let mut set = GlobSetBuilder::new();
            for pattern in patterns.iter().filter(|p| Path::new(p).is_absolute() == is_absolute) {
                let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
                // A pattern that matches a folder excludes all that is in it.
                for pattern in [pattern, &format!("{pattern}/**")] {
                    set.add(GlobBuilder::new(pattern).literal_separator(true).build()?);
                }
            }
            set.build()
        };
        let refuse = |error| Failure::Refused(format!("bad exclude pattern: {error}"));
        Ok(Excludes {
            relative: build(false).map_err(refuse)?,
            absolute: build(true).map_err(refuse)?,
        })
    }

    fn matches(&self, path: &Path, shown: &str) -> bool {
        !self.relative.is_empty() && self.relative.is_match(shown)
            || !self.absolute.is_empty() && self.absolute.is_match(path)
    }
}
