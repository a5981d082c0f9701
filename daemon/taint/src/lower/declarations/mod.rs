//! What is declared of classes, methods, fields and bounds, in the sources, the jars and the stubs.
//!
//! It knows no bodies and no graph. Its only state is what it has already looked up.

mod annotations;
mod bound;
mod callee;
mod fields;
mod known;
mod slots;
mod traits;
mod words;

use crate::library::{Library, conventions};
use crate::model::{ClassMarks, ClassModel};
use crate::options::Options;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use tainttyper_java::info::{ClassInfo, Classes, FieldId, MethodId};
use tainttyper_java::ir::ClassKind;
use tainttyper_java::{Name, hierarchy};
use traits::{language_traits, marked_traits};

pub use annotations::suppressed_by;
pub use bound::{bound_declaration, method_variables, variables};
pub use callee::{Callee, role_of};
pub use fields::follows_initializer;
pub use known::{FORWARD_VIEW, KNOWN, REDIRECT_VIEW};
pub use slots::{Declaration, Position, has_qualifier, plain_slot};
pub use traits::Traits;
pub use words::{
    approves, asks_for_presence, asserts, finds_nothing, first_word, is_mutator, is_query, judges,
    looks_up, objects, reads_objects, saves, speaks_of_failure, writes_notes,
};

pub struct ClassFacts {
    pub info: Option<Arc<ClassInfo>>,
    /// The class itself first.
    pub ancestors: Vec<Name>,
    pub model: ClassModel,
    pub traits: Traits,
    /// For an annotated class that inherits state from a library class: its topmost annotated superclass.
    pub heir: Option<Name>,
}

/// Serves the methods of one file.
pub struct Declarations<'a> {
    pub classes: &'a dyn Classes,
    pub library: &'a Library,
    pub options: &'a Options,
    facts: RefCell<FxHashMap<Name, Rc<ClassFacts>>>,
    callees: RefCell<Callees>,
    overridden: RefCell<FxHashMap<MethodId, Rc<[MethodId]>>>,
    unmodifiable: FxHashSet<FieldId>,
}

/// By the receiver's class, if that is not the method's own.
type Callees = FxHashMap<(Option<Name>, MethodId), Option<Rc<Callee>>>;

impl<'a> Declarations<'a> {
    pub fn new(classes: &'a dyn Classes, library: &'a Library, options: &'a Options) -> Self {
        let (facts, callees, overridden, unmodifiable) = Default::default();
        Declarations { classes, library, options, facts, callees, overridden, unmodifiable }
    }

    pub fn facts(&self, class: Name) -> Rc<ClassFacts> {
        self.with_facts(class, Rc::clone)
    }

    fn with_facts<T>(&self, class: Name, ask: impl FnOnce(&Rc<ClassFacts>) -> T) -> T {
        let mut known = self.facts.borrow_mut();
        ask(known.entry(class).or_insert_with(|| Rc::new(self.find_facts(class))))
    }

    pub fn info(&self, class: Name) -> Option<Arc<ClassInfo>> {
        self.with_facts(class, |facts| facts.info.clone())
    }

    pub fn class_traits(&self, class: Name) -> Traits {
        self.with_facts(class, |facts| facts.traits)
    }

    /// Whether stubs give the class any of these marks.
    pub fn is_marked(&self, class: Name, marks: ClassMarks) -> bool {
        !class.is_empty() && self.with_facts(class, |facts| facts.model.marks.intersects(marks))
    }

    pub fn is_annotated(&self, class: Name) -> bool {
        self.class_traits(class).contains(Traits::ANNOTATED)
    }

    pub fn is_subclass(&self, sub: Name, sup: Name) -> bool {
        sub == sup || (!sub.is_empty() && self.facts(sub).ancestors.contains(&sup))
    }

    pub fn is_anonymous(&self, class: Name) -> bool {
        class
            .rsplit_once('$')
            .is_some_and(|(_, number)| number.bytes().all(|byte| byte.is_ascii_digit()))
    }

    fn find_facts(&self, class: Name) -> ClassFacts {
        let info = self.classes.class(class);
        let ancestors = hierarchy::ancestors(self.classes, class);
        let mut model = self.library.class(self.classes, class);
        model.marks |= conventions::class_marks(&class);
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
}
