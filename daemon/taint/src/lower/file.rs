//! What the methods of one file share while they are lowered: facts about classes, and the result.

use super::callee::Callee;
use crate::library::Library;
use crate::model::{ClassMarks, ClassModel};
use crate::options::Options;
use crate::slot::SlotInfo;
use crate::summary::{FileSummary, SlotIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::{Arc, LazyLock};
use tainttyper_java::Name;
use tainttyper_java::hierarchy;
use tainttyper_java::info::{ClassInfo, Classes, FieldId, MethodId};
use tainttyper_java::ir::{ClassKind, FileIr};
use tainttyper_java::typed::TypedBodies;
use tainttyper_java::types::{Primitive, Type};

bitflags::bitflags! {
    /// What decides how taint treats the values of a type.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Traits: u16 {
        /// No call changes the taint of the object itself.
        const FIXED = 1;
        /// Nor that of its type arguments, which are therefore covariant.
        const IMMUTABLE = 1 << 1;
        const HARMLESS = 1 << 2;
        const NUMBER = 1 << 3;
        const BUFFER = 1 << 4;
        const CONTAINER = 1 << 5;
        const TYPE_TOKEN = 1 << 6;
        const ARRAY = 1 << 7;
        /// A `char` or a `byte`.
        const CHARS = 1 << 8;
        /// Its members have slots.
        const ANNOTATED = 1 << 9;
        /// `Object`, a type variable or an unknown type: it may be anything.
        const OPAQUE = 1 << 10;
        /// It was read from a declaration whose type is a type variable.
        const PARAMETRIC = 1 << 11;
        const NULL = 1 << 12;
    }
}

/// Names that the lowering asks for often.
pub struct Known {
    pub empty: Name,
    pub object: Name,
    pub string: Name,
    pub iterable: Name,
    pub map: Name,
    pub path: Name,
    pub throwable: Name,
    pub char_sequence: Name,
    pub constructor: Name,
    pub initializer: Name,
    pub this: Name,
    pub lambda_parameter: Name,
}

pub static KNOWN: LazyLock<Known> = LazyLock::new(|| Known {
    empty: Name::default(),
    object: "java.lang.Object".into(),
    string: "java.lang.String".into(),
    iterable: "java.lang.Iterable".into(),
    map: "java.util.Map".into(),
    throwable: "java.lang.Throwable".into(),
    path: "java.nio.file.Path".into(),
    char_sequence: "java.lang.CharSequence".into(),
    constructor: "<init>".into(),
    initializer: "<initializer>".into(),
    this: "this".into(),
    lambda_parameter: "lambda parameter".into(),
});

pub struct ClassFacts {
    pub info: Option<Arc<ClassInfo>>,
    /// The class itself first.
    pub ancestors: Vec<Name>,
    pub model: ClassModel,
    pub traits: Traits,
    /// For an annotated class that inherits state from a library class: its topmost annotated superclass.
    pub heir: Option<Name>,
}

pub struct File<'a> {
    pub ir: &'a FileIr,
    pub typed: &'a TypedBodies,
    pub classes: &'a dyn Classes,
    pub library: &'a Library,
    pub options: &'a Options,
    pub result: FileSummary,
    pub callees: FxHashMap<(Option<Name>, MethodId), Option<Rc<Callee>>>,
    pub overridden: FxHashMap<MethodId, Rc<[MethodId]>>,
    pub names_redirects: Option<bool>,
    pub unmodifiable: Option<FxHashSet<FieldId>>,
    facts: FxHashMap<Name, Rc<ClassFacts>>,
    slot_indexes: FxHashMap<SlotInfo, SlotIndex>,
}

impl<'a> File<'a> {
    pub fn new(
        ir: &'a FileIr,
        typed: &'a TypedBodies,
        classes: &'a dyn Classes,
        library: &'a Library,
        options: &'a Options,
    ) -> File<'a> {
        let (result, callees, overridden, facts, slot_indexes) = Default::default();
        File {
            ir,
            typed,
            classes,
            library,
            options,
            names_redirects: None,
            unmodifiable: None,
            result,
            callees,
            overridden,
            facts,
            slot_indexes,
        }
    }

    pub fn share_slot(&mut self, info: &SlotInfo) -> SlotIndex {
        *self.slot_indexes.entry(*info).or_insert_with(|| {
            self.result.slots.push(*info);
            self.result.slots.len() as SlotIndex - 1
        })
    }

    /// The index of a class in [`FileSummary::exceptions`].
    pub fn exception(&mut self, class: Name) -> u32 {
        let known = self.result.exceptions.iter().position(|lineage| lineage[0] == class);
        known.unwrap_or_else(|| {
            let lineage = self.facts(class).ancestors.as_slice().into();
            self.result.exceptions.push(lineage);
            self.result.exceptions.len() - 1
        }) as u32
    }

    pub fn facts(&mut self, class: Name) -> &Rc<ClassFacts> {
        if !self.facts.contains_key(&class) {
            let facts = Rc::new(self.find_facts(class));
            self.facts.insert(class, facts);
        }
        &self.facts[&class]
    }

    pub fn info(&mut self, class: Name) -> Option<Arc<ClassInfo>> {
        self.facts(class).info.clone()
    }

    pub fn class_traits(&mut self, class: Name) -> Traits {
        match self.facts.get(&class) {
            Some(facts) => facts.traits,
            None => self.facts(class).traits,
        }
    }

    pub fn is_annotated(&mut self, class: Name) -> bool {
        self.class_traits(class).contains(Traits::ANNOTATED)
    }

    pub fn is_subclass(&mut self, sub: Name, sup: Name) -> bool {
        sub == sup || (!sub.is_empty() && self.facts(sub).ancestors.contains(&sup))
    }

    fn find_facts(&self, class: Name) -> ClassFacts {
        let info = self.classes.class(class);
        let ancestors = hierarchy::ancestors(self.classes, class);
        let model = self.library.class(self.classes, class);
        let is_annotated = |info: &ClassInfo| self.options.annotated.contains(info.package);

        let mut traits = language_traits(&ancestors) | marked_traits(model.marks);
        traits.set(Traits::ANNOTATED, info.as_deref().is_some_and(is_annotated));
        if info.as_ref().is_some_and(|info| info.kind == ClassKind::Annotation) {
            traits |= Traits::FIXED;
        }

        let mut heir = None;
        let mut current = info.clone().filter(|info| is_annotated(info));
        // Bounded, since a broken hierarchy may be cyclic.
        for _ in &ancestors {
            let Some(class) = current.take() else { break };
            let Some(parent) = class.supertypes.first().and_then(|parent| parent.ty.class_name())
            else {
                break;
            };
            current = self.classes.class(parent).filter(|parent| is_annotated(parent));
            let is_stateless = matches!(
                parent.as_str(),
                "java.lang.Object" | "java.lang.Enum" | "java.lang.Record"
            );
            heir = (current.is_none() && !is_stateless).then_some(class.name);
        }
        ClassFacts { info, ancestors, model, traits, heir }
    }

    /// The class, traits and argument types of a type. A wildcard has those of its bound.
    pub fn form<'t>(&mut self, ty: &'t Type) -> (Name, Traits, &'t [Type]) {
        let fixed = Traits::FIXED | Traits::IMMUTABLE;
        let nameless = |traits| (KNOWN.empty, traits, &[][..]);
        match ty {
            Type::Class(class) => (*class, self.class_traits(*class), &[]),
            Type::Parameterized(ty) => {
                let traits = self.class_traits(ty.class);
                (ty.class, traits, if traits.contains(Traits::TYPE_TOKEN) { &[] } else { &ty.args })
            }
            Type::Array(component) => {
                (KNOWN.empty, Traits::ARRAY | Traits::CONTAINER, std::slice::from_ref(&**component))
            }
            Type::Extends(bound) | Type::Super(bound) => self.form(bound),
            Type::Intersection(parts) => {
                let telling = parts.iter().find(|part| part.class_name() != Some(KNOWN.object));
                telling.map_or(nameless(Traits::OPAQUE), |part| self.form(part))
            }
            Type::Primitive(Primitive::Char | Primitive::Byte) => nameless(fixed | Traits::CHARS),
            Type::Primitive(Primitive::Boolean) | Type::Void => nameless(fixed | Traits::HARMLESS),
            Type::Primitive(_) => nameless(fixed | Traits::HARMLESS | Traits::NUMBER),
            Type::Null => nameless(fixed | Traits::NULL),
            Type::Variable(_) | Type::Wildcard | Type::Unknown => nameless(Traits::OPAQUE),
        }
    }
}

/// What holds for the classes that the language itself knows, with or without stubs.
fn language_traits(ancestors: &[Name]) -> Traits {
    let fixed = Traits::FIXED | Traits::IMMUTABLE;
    let own = match ancestors[0].as_str() {
        "java.lang.Object" | "java.io.Serializable" | "java.lang.CharSequence" => {
            return Traits::OPAQUE;
        }
        "java.lang.Byte" | "java.lang.Character" => return fixed | Traits::CHARS,
        "java.lang.Boolean" => fixed | Traits::HARMLESS,
        "java.lang.Integer" | "java.lang.Long" | "java.lang.Short" | "java.lang.Float"
        | "java.lang.Double" => fixed,
        "java.lang.String" => fixed,
        "java.lang.Class" => fixed | Traits::TYPE_TOKEN,
        _ => Traits::empty(),
    };
    ancestors.iter().fold(own, |traits, ancestor| match ancestor.as_str() {
        "java.lang.Number" => traits | Traits::HARMLESS | Traits::NUMBER,
        "java.lang.Enum" => traits | fixed | Traits::HARMLESS | Traits::TYPE_TOKEN,
        "java.lang.Iterable" | "java.util.Map" => traits | Traits::CONTAINER,
        "java.lang.Appendable" => traits | Traits::BUFFER,
        _ => traits,
    })
}

fn marked_traits(marks: ClassMarks) -> Traits {
    let meanings = [
        (ClassMarks::IMMUTABLE, Traits::FIXED | Traits::IMMUTABLE),
        (ClassMarks::SERVICE, Traits::FIXED),
        (ClassMarks::BUFFER, Traits::BUFFER),
        (ClassMarks::CONTAINER, Traits::CONTAINER),
        (ClassMarks::TYPE_TOKEN, Traits::TYPE_TOKEN),
        (ClassMarks::HARMLESS, Traits::HARMLESS),
    ];
    meanings
        .into_iter()
        .filter(|(mark, _)| marks.contains(*mark))
        .map(|(_, traits)| traits)
        .collect()
}
