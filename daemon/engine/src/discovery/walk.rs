//! The walk over a request's roots. It finds each file once, however many paths lead to it.

use super::skip::{self, Ignores, Verdict};
use super::survey::{Entry, IGNORE_FILE, Kind, Survey};
use crate::paths::note;
use crate::{Note, Request};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(super) struct Walk {
    /// With the index of the root.
    pub files: Vec<(usize, PathBuf)>,
    pub folders: Vec<PathBuf>,
    pub problems: Vec<Note>,
    pub warnings: Vec<Note>,
    pub survey: Survey,
    /// Real paths.
    visited: FxHashSet<OsString>,
    /// Followed last, so that a file goes by its own path if it has one among the roots.
    links: VecDeque<Visit>,
}

struct Visit {
    root: usize,
    path: PathBuf,
    /// With no symbolic link in it, except that a link's own is that of its folder.
    real: PathBuf,
    ignores: Ignores,
}

impl Walk {
    pub fn run(request: &Request) -> Walk {
        let mut walk = Walk::default();
        let roots = request.inputs.sources.iter().enumerate();
        let mut roots: Vec<_> = roots
            .filter_map(|(index, root)| Some((index, root, walk.survey.locate(&root.path)?)))
            .collect();
        // Of nested roots, the inner one says how its files are treated.
        roots.sort_by_key(|(_, root, place)| {
            (Reverse(place.real.as_os_str().len()), root.is_context)
        });
        for (index, root, place) in roots {
            let ignores = match place.is_folder && !request.inputs.is_from_build {
                true => Ignores::above(&root.path, &mut walk.survey),
                false => Ignores::default(),
            };
            let visit = Visit { root: index, path: root.path.clone(), real: place.real, ignores };
            if place.is_folder {
                walk.tree(visit, request);
            } else {
                walk.folders.extend(root.path.parent().map(PathBuf::from));
                walk.file(index, visit.path, visit.real);
            }
        }
        while let Some(link) = walk.links.pop_front() {
            walk.follow(link, request);
        }
        walk
    }

    fn tree(&mut self, top: Visit, request: &Request) {
        let mut pending = vec![top];
        while let Some(folder) = pending.pop() {
            if !self.visited.insert(folder.real.clone().into()) {
                continue;
            }
            self.folders.push(folder.path.clone());
            match self.survey.list(&folder.path) {
                Ok(entries) => self.folder(folder, &entries, request, &mut pending),
                Err(error) => {
                    let message = format!("cannot list this folder: {error}");
                    self.problems.push(note(&folder.path, &request.base, message));
                }
            }
        }
    }

    fn folder(
        &mut self,
        folder: Visit,
        entries: &[Entry],
        request: &Request,
        pending: &mut Vec<Visit>,
    ) {
        let Visit { root, mut ignores, .. } = folder;
        if !request.inputs.is_from_build && entries.iter().any(|entry| entry.name == IGNORE_FILE) {
            ignores = ignores.with_file_in(&folder.path, &mut self.survey);
        }
        for entry in entries {
            let (path, real) = (folder.path.join(&entry.name), folder.real.join(&entry.name));
            match entry.kind {
                Kind::Source if !ignores.matches(&path, false) => self.file(root, path, real),
                Kind::Folder if self.may_enter(&path, entries, &ignores, request) => {
                    pending.push(Visit { root, path, real, ignores: ignores.clone() });
                }
                Kind::Link if !ignores.matches(&path, false) => {
                    let real = folder.real.clone();
                    self.links.push_back(Visit { root, path, real, ignores: ignores.clone() });
                }
                _ => {}
            }
        }
    }

    fn may_enter(
        &mut self,
        folder: &Path,
        siblings: &[Entry],
        ignores: &Ignores,
        request: &Request,
    ) -> bool {
        if request.inputs.is_from_build {
            return true;
        }
        let verdict = skip::judge(folder, siblings, ignores, &mut self.survey);
        if matches!(verdict, Verdict::SkipPackage) {
            let message =
                "this package is not checked, since Git ignores it; name it as a path to check it";
            let is_root = request.inputs.sources.iter().any(|root| root.path == folder);
            self.warnings.extend((!is_root).then(|| note(folder, &request.base, message)));
        }
        matches!(verdict, Verdict::Enter)
    }

    fn follow(&mut self, link: Visit, request: &Request) {
        let is_source = link.path.extension().is_some_and(|extension| extension == "java");
        match self.survey.locate(&link.path) {
            Some(place) if place.is_folder && link.real.starts_with(&place.real) => {
                let message =
                    "this symbolic link leads to a folder that it is in, and is not followed";
                self.warnings.push(note(&link.path, &request.base, message));
            }
            Some(place) if place.is_folder => {
                let is_wanted = self.may_enter(&link.path, &[], &link.ignores, request);
                if is_wanted {
                    self.tree(Visit { real: place.real, ..link }, request);
                }
            }
            Some(place) if is_source => self.file(link.root, link.path, place.real),
            // Reading it will say what is wrong.
            None if is_source => self.files.push((link.root, link.path)),
            _ => {}
        }
    }

    fn file(&mut self, root: usize, path: PathBuf, real: PathBuf) {
        if self.visited.insert(real.into()) {
            self.files.push((root, path));
        }
    }
}
