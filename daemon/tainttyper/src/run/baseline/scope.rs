//! Which entries a run speaks for. Modules and verbs share one file, and a run sees only some of them.

use super::file::{AcceptedOrigin, Entry, Remarks};
use crate::paths;
use crate::protocol::Verb;
use crate::run::plan::Plan;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use tainttyper_engine::{Kind, Note, Origin, SourceGroups};

pub struct Scope<'a> {
    pub plan: &'a Plan,
    /// Those that are reported on.
    roots: &'a [PathBuf],
    /// The baseline's.
    folder: &'a Path,
    unchecked: HashSet<PathBuf>,
}

impl<'a> Scope<'a> {
    pub fn new(plan: &'a Plan, roots: &'a [PathBuf], file: &'a Path, problems: &[Note]) -> Self {
        let unchecked = problems.iter().map(|it| paths::resolve(plan.base(), &it.path)).collect();
        Scope { plan, roots, folder: file.parent().unwrap_or(plan.base()), unchecked }
    }

    pub fn has_verb(&self, entry: &Entry) -> bool {
        entry.verb.as_deref().is_none_or(|verb| verb == self.plan.verb.name())
    }

    /// Whether the run looked at the entry's sink.
    pub fn covers(&self, entry: &Entry) -> bool {
        self.has_verb(entry)
            && Kind::named(&entry.kind)
                .is_some_and(|kind| self.plan.request.settings.kinds.contains(kind.into()))
            && self.has_read(&entry.path, self.roots.iter())
    }

    /// Whether the run looked at the origin, which may lie in a file that is only context.
    pub fn covers_origin(&self, origin: &AcceptedOrigin) -> bool {
        let request = &self.plan.request;
        let is_on = origin.source == Origin::ANNOTATION
            || SourceGroups::named(&origin.source)
                .is_some_and(|group| request.settings.sources.contains(group));
        let roots = request.inputs.sources.iter().map(|root| &root.path).chain(self.roots);
        is_on && self.has_read(&origin.path, roots)
    }

    /// Any flow may lead through a file that could not be checked, and no later run brings remarks back.
    pub fn may_drop(&self, remarks: &Remarks) -> bool {
        remarks.is_empty() || self.unchecked.is_empty() || self.plan.verb != Verb::Scan
    }

    fn has_read<'r>(&self, entry_path: &str, mut roots: impl Iterator<Item = &'r PathBuf>) -> bool {
        let path = paths::resolve(self.folder, entry_path);
        !path.ancestors().any(|path| self.unchecked.contains(path))
            && (roots.any(|root| path.starts_with(root)) || !path.exists())
    }

    pub fn is_gone(&self, entry_path: &str) -> bool {
        !paths::resolve(self.folder, entry_path).exists()
    }

    pub fn entry_path(&self, reported_path: &str) -> String {
        paths::relative(self.folder, &paths::resolve(self.plan.base(), reported_path))
    }

    pub fn reported_path(&self, entry_path: &str) -> String {
        paths::relative(self.plan.base(), &paths::resolve(self.folder, entry_path))
    }
}
