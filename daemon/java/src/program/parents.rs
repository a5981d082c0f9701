//! The names of a class's direct supertypes.
//!
//! Naming one may need the inherited members of other classes, and so their supertypes, in a circle:
//! `class A extends B.C` and `class B extends A.D`, or just two classes that import each other's static
//! members. A class that is met again counts as having no supertypes. What was found that way depends on where
//! the search began, so it serves later only as the answer of a search that begins at the same class.

use super::lookup::{LocalClass, Lookup, View};
use super::scope::Scope;
use super::{SourceFile, with_stack};
use crate::Name;
use crate::info::DeclaredType;
use crate::ir::{ClassDecl, ClassKind, TypeRef};
use crate::types::object_name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};

/// The superclass, then the interfaces.
pub(super) type ParentNames = SmallVec<[Name; 4]>;

pub(super) struct Parents {
    names: ParentNames,
    met_cycle: bool,
}

#[derive(Default)]
pub(super) struct Search {
    /// Empty for the classes being worked on; otherwise answers that hold only within this search.
    provisional: RefCell<FxHashMap<*const ClassDecl, ParentNames>>,
    current: Cell<Option<*const ClassDecl>>,
    met_cycle: Cell<bool>,
}

impl Lookup<'_> {
    pub(super) fn parents(&self, view: &View) -> ParentNames {
        match view {
            View::Source { file, index } => self.source_parents(file, *index),
            View::Local(local) => self.local_parents(local),
            View::Binary(info) => class_names(&info.supertypes),
        }
    }

    fn local_parents(&self, local: &LocalClass) -> ParentNames {
        if let Some(supertypes) = &local.supertypes {
            return class_names(supertypes);
        }
        if let Some(parents) = local.linked.parents.get() {
            return parents.names.clone();
        }
        if local.is_naming_parents.replace(true) {
            return ParentNames::new();
        }
        let names = with_stack(|| self.name_parents(local.decl, Some(local.scope)));
        local.linked.parents.get_or_init(|| Parents { names, met_cycle: false }).names.clone()
    }

    fn source_parents(&self, file: &SourceFile, index: usize) -> ParentNames {
        let known = &file.linked[index].parents;
        if let Some(parents) = known.get()
            && (!parents.met_cycle || self.search.is_none())
        {
            return parents.names.clone();
        }
        let new_search = Search::default();
        let search = self.search.unwrap_or(&new_search);
        let decl = &file.decls.classes[index];
        let key = std::ptr::from_ref(decl);
        if let Some(names) = search.provisional.borrow().get(&key) {
            // A class that meets only itself does so wherever the search began.
            search.met_cycle.set(search.met_cycle.get() || search.current.get() != Some(key));
            return names.clone();
        }

        search.provisional.borrow_mut().insert(key, ParentNames::new());
        let asker = search.current.replace(Some(key));
        let asker_met_cycle = search.met_cycle.replace(false);
        let mut lookup = Lookup::new(self.program, file);
        lookup.search = Some(search);
        let names = with_stack(|| lookup.name_parents(decl, None));
        let met_cycle = search.met_cycle.get();
        search.current.set(asker);
        search.met_cycle.set(asker_met_cycle || met_cycle);

        search.provisional.borrow_mut().insert(key, names.clone());
        if !met_cycle || self.search.is_none() {
            known.get_or_init(|| Parents { names: names.clone(), met_cycle });
        }
        names
    }

    fn name_parents(&self, decl: &ClassDecl, around: Option<&Scope>) -> ParentNames {
        let scope = Scope::header(decl, around);
        let name = |ty: &TypeRef| self.class_named(ty, &scope);
        let superclass =
            decl.superclass.as_ref().and_then(name).or_else(|| implicit_superclass(decl));
        (superclass.into_iter())
            .chain(decl.interfaces.iter().filter_map(name))
            .chain(implicit_interface(decl))
            .collect()
    }
}

pub(super) fn class_names(types: &[DeclaredType]) -> ParentNames {
    types.iter().filter_map(|parent| parent.ty.class_name()).collect()
}

pub(super) fn implicit_superclass(decl: &ClassDecl) -> Option<Name> {
    match decl.kind {
        ClassKind::Enum => Some(Name::from("java.lang.Enum")),
        ClassKind::Record => Some(Name::from("java.lang.Record")),
        _ => Some(object_name()).filter(|&object| decl.name != object),
    }
}

pub(super) fn implicit_interface(decl: &ClassDecl) -> Option<Name> {
    (decl.kind == ClassKind::Annotation).then(|| Name::from("java.lang.annotation.Annotation"))
}
