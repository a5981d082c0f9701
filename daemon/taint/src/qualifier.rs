//! The qualifiers that can be written on a type, and the annotations that spell them.

use crate::kind::{Kind, Kinds};
use serde::{Deserialize, Serialize};
use tainttyper_java::info::{Annotation, TypeAnnotation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Qualifier {
    Tainted,
    /// Safe for these kinds. A plain `@Untainted` has them all.
    Untainted(Kinds),
    /// `@PolyTaint`. It is safe for these kinds in any case, where `@Untainted("kind")` stands beside it.
    Poly(Kinds),
}

impl Qualifier {
    /// The qualifier that an annotation class stands for, before its kinds are read.
    pub fn of_class(class: &str) -> Option<Qualifier> {
        let (package, name) = class.rsplit_once('.')?;
        let names = match package {
            "dev.tainttyper.qual" => ["Tainted", "Untainted", "PolyTaint"],
            "org.checkerframework.checker.tainting.qual" => ["Tainted", "Untainted", "PolyTainted"],
            "edu.ucr.cs.riple.taint.ucrtainting.qual" => ["RTainted", "RUntainted", "RPolyTainted"],
            _ => return None,
        };
        let meanings = [
            Qualifier::Tainted,
            Qualifier::Untainted(Kinds::all()),
            Qualifier::Poly(Kinds::empty()),
        ];
        Some(meanings[names.iter().position(|known| *known == name)?])
    }

    /// Fails with the name of a kind that does not exist.
    pub fn of(annotation: &Annotation) -> Option<Result<Qualifier, String>> {
        let qualifier = Qualifier::of_class(&annotation.class)?;
        if !matches!(qualifier, Qualifier::Untainted(_)) || annotation.values.is_empty() {
            return Some(Ok(qualifier));
        }
        let kinds: Result<Kinds, String> = annotation
            .strings("value")
            .map(|name| Kind::named(name).map(Kinds::from).ok_or_else(|| name.into()))
            .collect();
        Some(kinds.map(|kinds| {
            Qualifier::Untainted(if kinds.contains(Kinds::GENERAL) { Kinds::all() } else { kinds })
        }))
    }

    /// What is written at one position of a type.
    pub fn at(annotations: &[TypeAnnotation], path: &[u8]) -> Option<Qualifier> {
        let here = annotations.iter().filter(|written| *written.path == *path);
        here.filter_map(|written| Qualifier::of(&written.annotation)?.ok()).reduce(Qualifier::and)
    }

    /// The meaning of two qualifiers at one position.
    pub fn and(self, other: Qualifier) -> Qualifier {
        let safe = self.safe_for() | other.safe_for();
        match (self, other) {
            (Qualifier::Poly(_), _) | (_, Qualifier::Poly(_)) => Qualifier::Poly(safe),
            (Qualifier::Tainted, Qualifier::Tainted) => Qualifier::Tainted,
            _ => Qualifier::Untainted(safe),
        }
    }

    /// For `@PolyTaint`, the kinds that it is safe for in any case.
    pub(crate) fn poly(self) -> Option<Kinds> {
        match self {
            Qualifier::Poly(safe) => Some(safe),
            _ => None,
        }
    }

    pub fn safe_for(self) -> Kinds {
        match self {
            Qualifier::Tainted => Kinds::empty(),
            Qualifier::Untainted(kinds) | Qualifier::Poly(kinds) => kinds,
        }
    }
}
