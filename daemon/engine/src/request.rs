//! What a client asks for. All paths are absolute.

use crate::{Kinds, SourceGroups};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub verb: Verb,
    /// Paths in the report are relative to this folder.
    pub base: PathBuf,
    pub inputs: Inputs,
    pub settings: Settings,
    /// Files that the build believes changed. Only a hint.
    pub changed: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Check,
    Scan,
    Infer(InferOptions),
    /// `debug calls`
    Calls,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct InferOptions {
    /// Report a patch and change nothing.
    pub diff: bool,
    pub keep_public_api_tainted: bool,
    pub no_type_arguments: bool,
    pub no_poly_taint: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inputs {
    pub sources: Vec<SourceRoot>,
    /// Jars and class folders, with `dir/*` not yet expanded.
    pub class_path: Vec<PathBuf>,
    /// The entries of `class_path` that other modules of the same build produce. Their packages are
    /// annotated by default.
    pub module_outputs: Vec<PathBuf>,
    pub jdk: PathBuf,
    /// Globs, absolute or relative to the request's base. The files that they match, or that are in a folder
    /// that they match, serve as context only.
    pub excludes: Vec<String>,
    /// The roots are those that a build compiles, so nothing in them is skipped as ignored or as build output.
    pub is_from_build: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceRoot {
    /// A file or a folder.
    pub path: PathBuf,
    pub encoding: Option<String>,
    /// Generated code, or another module's: used for resolution and flows, never reported on or edited.
    pub is_context: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Settings {
    pub annotated_packages: Option<String>,
    pub stubs: Vec<PathBuf>,
    pub no_builtin_stubs: bool,
    pub kinds: Kinds,
    pub sources: SourceGroups,
    /// The paper's ablation of section 4.1: an unannotated library method returns `@Tainted`.
    pub no_library_default: bool,
    /// The paper's ablation of section 4.2: enum constants, static finals and the like are `@Tainted`.
    pub no_untainted_defaults: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            annotated_packages: None,
            stubs: Vec::new(),
            no_builtin_stubs: false,
            kinds: Kinds::ON_BY_DEFAULT,
            sources: SourceGroups::ON_BY_DEFAULT,
            no_library_default: false,
            no_untainted_defaults: false,
        }
    }
}

/// The client's side of a running request. Called from worker threads.
pub trait Observer: Sync {
    fn progress(&self, _stage: &str, _done: usize, _total: usize) {}

    /// Something that the user should hear of but that does not change the answer, such as a rebuilt store.
    fn notice(&self, _message: &str) {}

    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Why a request gave no report.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Cancelled,
    /// The request cannot be served as it stands; the message names the cause.
    Refused(String),
    /// A refusal that is no fault in one module of many: it has no source files, or all are excluded or outside
    /// the annotated packages.
    NothingToCheck(String),
}
