//! All the classes of one compilation: source declarations in front of a class path.
//!
//! A [`Program`] links a source class, turning its written types into resolved ones, when it is first asked
//! for. Linking never waits for another class to be linked, so it cannot deadlock.

mod constants;
mod fingerprint;
mod link;
mod lookup;
mod parents;
mod scope;

pub use fingerprint::Dependency;
pub(crate) use link::modifier_annotations;
pub(crate) use lookup::Lookup;
pub(crate) use scope::{Frame, Scope, looks_like_class};

use crate::Name;
use crate::classpath::ClassPath;
use crate::constant::Constant;
use crate::info::{ClassInfo, Classes};
use crate::ir::Decls;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::{Arc, OnceLock};

pub struct Program {
    files: Vec<Arc<SourceFile>>,
    /// Each declaration of a name, as indexes of a file and of a class in it. The first wins.
    sources: FxHashMap<Name, SmallVec<[(u32, u32); 1]>>,
    class_path: Arc<ClassPath>,
    is_known: Box<dyn Fn(Name) -> bool + Send + Sync>,
    missing_result: Box<MissingResult>,
    fingerprints: fingerprint::Memo,
}

type MissingResult = dyn Fn(&dyn Classes, &MissingCall) -> Option<Name> + Send + Sync;

/// A call of a method that a missing class, or a missing ancestor of `class`, presumably has.
pub struct MissingCall<'a> {
    pub class: Name,
    pub name: Name,
    /// The classes of the arguments, as far as they are known.
    pub args: &'a [Option<Name>],
}

pub(crate) struct SourceFile {
    decls: Arc<Decls>,
    /// Parallel to the declared classes.
    linked: Box<[Linked]>,
    /// Another file's class has the name of one of these, and wins everywhere but here.
    is_shadowed: bool,
}

/// What has been worked out about one declared class.
#[derive(Default)]
struct Linked {
    parents: OnceLock<parents::Parents>,
    constants: OnceLock<Box<[OnceLock<Option<Constant>>]>>,
    info: OnceLock<Arc<ClassInfo>>,
}

impl SourceFile {
    fn new(decls: Arc<Decls>, is_shadowed: bool) -> Arc<SourceFile> {
        let linked = decls.classes.iter().map(|_| Linked::default()).collect();
        Arc::new(SourceFile { decls, linked, is_shadowed })
    }
}

impl Program {
    /// Where two files declare a class, the earlier one wins, except within the later one.
    pub fn new(files: Vec<Arc<Decls>>, class_path: Arc<ClassPath>) -> Program {
        let mut sources = FxHashMap::<_, SmallVec<_>>::default();
        sources.reserve(files.iter().map(|decls| decls.classes.len()).sum());
        let index_file = |(file, decls): (u32, Arc<Decls>)| {
            let mut is_shadowed = false;
            for (index, class) in (0..).zip(&decls.classes) {
                let declarations = sources.entry(class.name).or_default();
                is_shadowed |= !declarations.is_empty();
                declarations.push((file, index));
            }
            SourceFile::new(decls, is_shadowed)
        };
        Program {
            files: (0..).zip(files).map(index_file).collect(),
            sources,
            class_path,
            is_known: Box::new(|_| false),
            missing_result: Box::new(|_, _| None),
            fingerprints: Default::default(),
        }
    }

    /// Says which classes exist although the class path lacks them, so that an on-demand import can name them.
    pub fn with_known_classes(
        self,
        is_known: impl Fn(Name) -> bool + Send + Sync + 'static,
    ) -> Program {
        Program { is_known: Box::new(is_known), ..self }
    }

    /// Says which class such a call returns, so that the code around it resolves. The call itself stays
    /// unresolved. No fingerprint covers the answer, but the file depends on the call's class and on those looked up.
    pub fn with_missing_results(
        self,
        result: impl Fn(&dyn Classes, &MissingCall) -> Option<Name> + Send + Sync + 'static,
    ) -> Program {
        Program { missing_result: Box::new(result), ..self }
    }

    /// The file with these declarations, or a stand-in if the program has none.
    pub(crate) fn file(&self, decls: &Arc<Decls>) -> Arc<SourceFile> {
        let candidates = || {
            let first = decls.classes.first().and_then(|class| self.sources.get(&class.name));
            first.into_iter().flatten().map(|&(file, _)| &self.files[file as usize])
        };
        let known = candidates()
            .find(|file| Arc::ptr_eq(&file.decls, decls))
            .or_else(|| candidates().find(|file| file.decls == *decls));
        known.cloned().unwrap_or_else(|| SourceFile::new(decls.clone(), true))
    }

    /// A class as `home` sees it.
    pub(crate) fn class_from(&self, home: &SourceFile, name: Name) -> Option<Arc<ClassInfo>> {
        match self.source_from(home, name) {
            Some((file, index)) => Some(self.link(file, index)),
            None => self.class_path.class(name),
        }
    }

    fn source_from<'a>(
        &'a self,
        home: &'a SourceFile,
        name: Name,
    ) -> Option<(&'a SourceFile, usize)> {
        if home.is_shadowed
            && let Some(index) = home.decls.classes.iter().position(|class| class.name == name)
        {
            return Some((home, index));
        }
        self.declarations(name).next()
    }

    fn declarations(&self, name: Name) -> impl Iterator<Item = (&SourceFile, usize)> {
        (self.sources.get(&name).into_iter().flatten())
            .map(|&(file, index)| (&*self.files[file as usize], index as usize))
    }

    fn link(&self, file: &SourceFile, index: usize) -> Arc<ClassInfo> {
        let link = || Arc::new(Lookup::new(self, file).link_member(index));
        file.linked[index].info.get_or_init(link).clone()
    }
}

impl Classes for Program {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        match self.declarations(name).next() {
            Some((file, index)) => Some(self.link(file, index)),
            None => self.class_path.class(name),
        }
    }
}

/// Runs `work` on a larger stack if this one is nearly used up.
pub(crate) fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
