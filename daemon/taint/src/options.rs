//! The settings that the analysis depends on.

use crate::kind::{Kinds, SourceGroups};
use regex::Regex;
use rustc_hash::FxHashSet;
use tainttyper_java::Name;

/// What summaries depend on. They hold for any choice of [`Enabled`].
#[derive(Clone, Debug)]
pub struct Options {
    pub annotated: AnnotatedPackages,
    /// The ablation of the paper's section 4.1.
    pub no_library_default: bool,
    /// The ablation of the paper's section 4.2.
    pub no_untainted_defaults: bool,
}

/// The packages whose code is checked, and whose unannotated types are `@Tainted`.
#[derive(Clone, Debug)]
pub enum AnnotatedPackages {
    Listed(FxHashSet<Name>),
    Matching(Regex),
}

impl AnnotatedPackages {
    /// The pattern has to match the whole of a package or of a parent of it.
    pub fn matching(pattern: &str) -> Result<AnnotatedPackages, regex::Error> {
        // Alone first, so that an error quotes the user's pattern and `a)(b` is one.
        Regex::new(pattern)?;
        Regex::new(&format!(r"^(?:{pattern})(?:\..*)?$")).map(AnnotatedPackages::Matching)
    }

    pub fn contains(&self, package: Name) -> bool {
        match self {
            AnnotatedPackages::Listed(packages) => packages.contains(&package),
            AnnotatedPackages::Matching(pattern) => pattern.is_match(&package),
        }
    }
}

/// The sinks and sources that count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Enabled {
    pub kinds: Kinds,
    pub sources: SourceGroups,
}

impl Enabled {
    /// The kinds that a tainted value has.
    pub fn taint(self) -> Kinds {
        (self.kinds | Kinds::GENERAL) & Kinds::NAMED
    }

    /// What is left of a sanitizer's work after decoding: nothing. A number stays harmless.
    pub fn decoded(self, kinds: Kinds) -> Kinds {
        if kinds.is_text() { self.taint() } else { kinds }
    }

    /// A source in no group is a written `@Tainted`, which always counts.
    pub fn is_source(self, groups: SourceGroups) -> bool {
        groups.is_empty() || groups.intersects(self.sources)
    }
}

impl Default for Enabled {
    fn default() -> Enabled {
        Enabled { kinds: Kinds::ON_BY_DEFAULT, sources: SourceGroups::ON_BY_DEFAULT }
    }
}
