//! The roles that stubs/conventions.astub gives to names.
//!
//! They stand apart from the entries, since an entry also replaces what is known of a method's flows.

use crate::model::{ClassMarks, Role};
use crate::stub::{self, entry::ClassStub};
use std::sync::LazyLock;

pub(super) const TEXT: &str = include_str!("../../../../stubs/conventions.astub");

static STUBS: LazyLock<Vec<ClassStub>> = LazyLock::new(|| stub::read(TEXT).0);

/// The marks of this very class, and not of its ancestors.
pub fn class_marks(class: &str) -> ClassMarks {
    let marked = STUBS.iter().filter_map(|stub| Some((stub, stub.model?.marks)));
    marked.filter(|(stub, _)| is_about(stub, class)).map(|(_, marks)| marks).collect()
}

/// `class` declares the method. It is empty if that is not known.
pub fn role(class: &str, name: &str, params: usize) -> Option<Role> {
    let stubs = STUBS.iter().filter(|stub| !stub.methods.is_empty() && is_about(stub, class));
    let mut entries = stubs.flat_map(|stub| &stub.methods);
    let entry = entries.find(|entry| fits(&entry.name, name) && entry.signature.takes(params))?;
    entry.signature.model.role
}

fn is_about(stub: &ClassStub, class: &str) -> bool {
    match stub.name.strip_prefix("_.") {
        Some(simple) => fits(simple, class.rsplit('.').next().unwrap_or(class)),
        None => fits(&stub.name, class),
    }
}

fn fits(pattern: &str, name: &str) -> bool {
    match (pattern.strip_prefix('_'), pattern.strip_suffix('_')) {
        (Some(end), _) => name.ends_with(end),
        (None, Some(start)) => name.starts_with(start),
        (None, None) => name == pattern,
    }
}
