//! The stubs in stubs/, indexed by the build script. A class is read when it is first asked for.

use crate::stub::{self, entry::ClassStub};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{LazyLock, OnceLock};
use tainttyper_java::Name;

struct Indexed {
    name: &'static str,
    /// Indexes into `EXCERPTS`.
    excerpts: &'static [u16],
    fingerprint: u64,
}

include!(concat!(env!("OUT_DIR"), "/stub_index.rs"));

static POSITIONS: LazyLock<FxHashMap<&str, usize>> = LazyLock::new(|| {
    CLASSES.iter().enumerate().map(|(position, class)| (class.name, position)).collect()
});
static MEMBER_NAMES: LazyLock<FxHashSet<&str>> =
    LazyLock::new(|| MEMBERS.iter().copied().collect());
static PACKAGES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
    CLASSES.iter().filter_map(|class| Some(class.name.rsplit_once('.')?.0)).collect()
});
static READ: [OnceLock<Vec<ClassStub>>; CLASSES.len()] = [const { OnceLock::new() }; CLASSES.len()];

pub fn stubs(class: Name) -> &'static [ClassStub] {
    let Some(&position) = POSITIONS.get(class.as_str()) else { return &[] };
    READ[position].get_or_init(|| {
        let excerpts =
            CLASSES[position].excerpts.iter().map(|&excerpt| EXCERPTS[usize::from(excerpt)]);
        excerpts.flat_map(|text| stub::read_class(text, &class)).collect()
    })
}

/// `None` for a class without a stub.
pub fn fingerprint(class: Name) -> Option<u64> {
    POSITIONS.get(class.as_str()).map(|&position| CLASSES[position].fingerprint)
}

pub fn has_package(package: &str) -> bool {
    PACKAGES.contains(package)
}

pub fn has_member(name: Name) -> bool {
    MEMBER_NAMES.contains(name.as_str())
}
