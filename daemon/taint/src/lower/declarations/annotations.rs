//! What the annotations on a declaration say.

use super::Declarations;
use crate::kind::{Kind, Kinds};
use crate::model::ClassModel;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::info::Annotation;

/// The kinds that `@SuppressWarnings` silences.
pub fn suppressed_by(annotations: &[Annotation]) -> Kinds {
    let suppressions =
        annotations.iter().filter(|annotation| annotation.class == "java.lang.SuppressWarnings");
    let kinds = |key: &str| match key.strip_prefix("tainting")? {
        "" => Some(Kinds::all()),
        kind => Kind::named(kind.strip_prefix(':')?).map(Kinds::from),
    };
    suppressions.flat_map(|annotation| annotation.strings("value")).filter_map(kinds).collect()
}

impl Declarations<'_> {
    /// What stubs say of these annotations, or of the annotations on them.
    pub fn annotation_model(&self, annotations: &[Annotation]) -> ClassModel {
        let mut all = ClassModel::default();
        let mut pending: SmallVec<[Name; 8]> =
            annotations.iter().map(|annotation| annotation.class).collect();
        let mut next = 0;
        while let Some(&class) = pending.get(next) {
            next += 1;
            if class.starts_with("java.lang.") {
                continue;
            }
            let facts = self.facts(class);
            all.marks |= facts.model.marks;
            all.entry_point |= facts.model.entry_point;
            for meta in facts.info.iter().flat_map(|info| &info.annotations) {
                if !pending.contains(&meta.class) {
                    pending.push(meta.class);
                }
            }
        }
        all
    }
}
