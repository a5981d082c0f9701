//! One thread's view of a program from one file: classes, their member types and their fields.
//!
//! It works on declarations, never on linked source classes, so linking can use it. Its caches double as
//! the record of what was asked.

use super::parents::{ParentNames, Search};
use super::scope::{Frame, Imports, Scope};
use super::{Dependency, Linked, MissingCall, Program, SourceFile};
use crate::Name;
use crate::info::{ClassInfo, Classes, DeclaredType, FieldId};
use crate::ir::{ClassDecl, ClassKind, ClassRef, FileIr, Modifiers};
use crate::types::{Type, TypeVariable};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::cell::{Cell, OnceCell, RefCell};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

const FEW_FIELDS: usize = 256;

pub(crate) struct Lookup<'a> {
    pub(super) program: &'a Program,
    pub(super) file: &'a SourceFile,
    /// Set while the supertypes of a class are being named.
    pub(super) search: Option<&'a Search>,
    /// How many headers are being read for the sake of an inherited inner class.
    pub(super) header_depth: Cell<u8>,
    pub(super) imports: OnceCell<Imports>,
    pub(super) file_types: Cache<Name, Option<Name>>,
    views: Cache<Name, Option<Rc<View<'a>>>>,
    exists: Cache<Name, bool>,
    member_types: Cache<(Name, Name), Option<Name>>,
    fields: Cache<(Name, Name), Option<FieldId>>,
    field_indexes: Cache<Name, Rc<FxHashMap<Name, u16>>>,
}

pub(super) struct Cache<K, V>(RefCell<FxHashMap<K, V>>);

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    fn new() -> Self {
        Cache(RefCell::default())
    }

    pub(super) fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        if let Some(value) = self.0.borrow().get(&key) {
            return value.clone();
        }
        let value = compute();
        self.0.borrow_mut().insert(key, value.clone());
        value
    }
}

pub(super) enum View<'a> {
    Source { file: &'a SourceFile, index: usize },
    Local(Box<LocalClass<'a>>),
    Binary(Arc<ClassInfo>),
}

/// A local or anonymous class, or a member of one.
pub(super) struct LocalClass<'a> {
    pub ir: &'a FileIr,
    pub decl: &'a ClassDecl,
    /// The scope around the declaration.
    pub scope: &'a Scope<'a>,
    /// An anonymous class's supertypes, which only attribution can tell.
    pub supertypes: Option<Vec<DeclaredType>>,
    pub is_naming_parents: Cell<bool>,
    pub linked: Linked,
}

enum Shape<'v> {
    Written(&'v ClassDecl),
    Compiled(&'v ClassInfo),
}

impl View<'_> {
    fn shape(&self) -> Shape<'_> {
        match self {
            View::Source { file, index } => Shape::Written(&file.decls.classes[*index]),
            View::Local(local) => Shape::Written(local.decl),
            View::Binary(info) => Shape::Compiled(info),
        }
    }

    /// A class that a written class refers to.
    fn related(&self, id: ClassRef) -> Option<&ClassDecl> {
        match (self, id) {
            (View::Source { file, .. }, ClassRef::Member(index)) => {
                file.decls.classes.get(index as usize)
            }
            (View::Local(local), _) => Some(local.ir.class(id)),
            _ => None,
        }
    }

    pub fn modifiers(&self) -> Modifiers {
        match self.shape() {
            Shape::Written(decl) => decl.modifiers,
            Shape::Compiled(info) => info.modifiers,
        }
    }

    pub fn package(&self) -> Name {
        match self {
            View::Source { file, .. } => file.decls.package,
            View::Local(local) => local.ir.decls.package,
            View::Binary(info) => info.package,
        }
    }

    pub fn member(&self, simple_name: Name) -> Option<Name> {
        match self.shape() {
            Shape::Written(decl) => (decl.members.iter().filter_map(|&id| self.related(id)))
                .find_map(|member| (member.simple_name == simple_name).then_some(member.name)),
            Shape::Compiled(info) => {
                info.members.iter().find(|member| member.0 == simple_name).map(|member| member.1)
            }
        }
    }

    /// Each name with the index of its first field. Generated classes have too many fields to search.
    fn field_indexes(&self) -> FxHashMap<Name, u16> {
        let names: Vec<Name> = match self.shape() {
            Shape::Written(decl) => decl.fields.iter().map(|field| field.name).collect(),
            Shape::Compiled(info) => info.fields.iter().map(|field| field.name).collect(),
        };
        names.into_iter().zip(0..u16::MAX).rev().collect()
    }

    fn field(&self, name: Name, indexes: impl FnOnce() -> Rc<FxHashMap<Name, u16>>) -> Option<u16> {
        let index = match self.shape() {
            Shape::Written(decl) if decl.fields.len() <= FEW_FIELDS => {
                decl.fields.iter().position(|field| field.name == name)
            }
            Shape::Compiled(info) if info.fields.len() <= FEW_FIELDS => {
                info.fields.iter().position(|field| field.name == name)
            }
            _ => return indexes().get(&name).copied(),
        };
        index.map(|index| index as u16)
    }

    pub fn field_modifiers(&self, index: u16) -> Modifiers {
        match self.shape() {
            Shape::Written(decl) => decl.fields[usize::from(index)].modifiers,
            Shape::Compiled(info) => info.fields[usize::from(index)].modifiers,
        }
    }

    fn type_param_count(&self) -> usize {
        match self.shape() {
            Shape::Written(decl) => decl.type_params.len(),
            Shape::Compiled(info) => info.type_params.len(),
        }
    }

    /// The class of which this one is an inner member.
    fn inner_of(&self) -> Option<Name> {
        if self.modifiers().contains(Modifiers::STATIC) {
            return None;
        }
        if let View::Local(local) = self
            && !matches!(local.scope.frame, Frame::Class(_))
        {
            return None;
        }
        match self.shape() {
            Shape::Written(decl)
                if decl.kind == ClassKind::Class && !decl.simple_name.is_empty() =>
            {
                Some(self.related(decl.outer?)?.name)
            }
            // Class files could name each other as outer classes.
            Shape::Compiled(info) if info.kind == ClassKind::Class => {
                info.outer.filter(|outer| outer.len() < info.name.len())
            }
            _ => None,
        }
    }
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(program: &'a Program, file: &'a SourceFile) -> Lookup<'a> {
        Lookup {
            program,
            file,
            search: None,
            header_depth: Cell::new(0),
            imports: OnceCell::new(),
            file_types: Cache::new(),
            views: Cache::new(),
            exists: Cache::new(),
            member_types: Cache::new(),
            fields: Cache::new(),
            field_indexes: Cache::new(),
        }
    }

    pub(super) fn view(&self, name: Name) -> Option<Rc<View<'a>>> {
        self.views.get_or(name, || {
            Some(Rc::new(match self.program.source_from(self.file, name) {
                Some((file, index)) => View::Source { file, index },
                None => View::Binary(self.program.class_path.class(name)?),
            }))
        })
    }

    pub(crate) fn exists(&self, name: Name) -> bool {
        if let Some(Some(_)) = self.views.0.borrow().get(&name) {
            return true;
        }
        self.exists.get_or(name, || {
            self.program.source_from(self.file, name).is_some()
                || self.program.class_path.contains(name)
        })
    }

    /// A top-level or member class of this file.
    pub(crate) fn own_class(&self, index: usize) -> Arc<ClassInfo> {
        self.program.link(self.file, index)
    }

    pub(crate) fn missing_result(&self, call: &MissingCall) -> Option<Name> {
        (self.program.missing_result)(self, call)
    }

    /// Makes a class in a body known. `supertypes` are those of an anonymous class.
    pub(crate) fn declare_local(
        &self,
        ir: &'a FileIr,
        decl: &'a ClassDecl,
        scope: &'a Scope<'a>,
        supertypes: Option<Vec<DeclaredType>>,
    ) {
        let (is_naming_parents, linked) = Default::default();
        let local = LocalClass { ir, decl, scope, supertypes, is_naming_parents, linked };
        self.views.0.borrow_mut().insert(decl.name, Some(Rc::new(View::Local(Box::new(local)))));
    }

    /// Everything that was asked of the program so far.
    pub(crate) fn dependencies(&self) -> Vec<Dependency> {
        let (views, exists) = (self.views.0.borrow(), self.exists.0.borrow());
        let classes =
            views.iter().filter(|(_, view)| !matches!(view.as_deref(), Some(View::Local(_))));
        // A class that is there for a reader of its declarations needs no second entry.
        let names = exists.keys().filter(|name| !matches!(views.get(name), Some(Some(_))));
        let modules = self.imports.get().into_iter().flat_map(|imports| &imports.modules);
        (classes.map(|(&name, _)| Dependency::Class(name)))
            .chain(names.map(|&name| Dependency::Exists(name)))
            .chain(modules.map(|&name| Dependency::Module(name)))
            .collect()
    }

    /// A member class, declared or inherited (JLS 8.5).
    pub(crate) fn member_type(&self, class: Name, simple_name: Name) -> Option<Name> {
        self.member_types.get_or((class, simple_name), || {
            self.find_member(class, |_, view| {
                let member = view.member(simple_name)?;
                Some((member, move || self.view(member).map(|member| member.modifiers())))
            })
        })
    }

    /// A field, declared or inherited (JLS 8.3).
    pub(crate) fn field(&self, class: Name, name: Name) -> Option<FieldId> {
        self.fields.get_or((class, name), || {
            self.find_member(class, |class, view| {
                let indexes = || self.field_indexes.get_or(class, || Rc::new(view.field_indexes()));
                let index = view.field(name, indexes)?;
                let modifiers = view.field_modifiers(index);
                Some((FieldId { class, index }, move || Some(modifiers)))
            })
        })
    }

    /// The first member that `declared` finds and `class` inherits. One that is not inherited still hides
    /// those above it. Its modifiers are read only if needed, since that may mean reading its class.
    fn find_member<T, M: FnOnce() -> Option<Modifiers>>(
        &self,
        class: Name,
        declared: impl Fn(Name, &View) -> Option<(T, M)>,
    ) -> Option<T> {
        let package = self.view(class)?.package();
        let mut seen = SmallVec::<[Name; 16]>::new();
        let mut pending: SmallVec<[Name; 8]> = smallvec![class];
        while let Some(current) = pending.pop() {
            if seen.contains(&current) {
                continue;
            }
            seen.push(current);
            let Some(view) = self.view(current) else { continue };
            let Some((member, modifiers)) = declared(current, &view) else {
                pending.extend(self.parents(&view).into_iter().rev());
                continue;
            };
            if current == class
                || modifiers().is_none_or(|m| is_inherited(m, view.package(), package))
            {
                return Some(member);
            }
        }
        None
    }

    /// The class of which this one is an inner member: the `Outer` of `Outer<A>.Inner`.
    pub(crate) fn inner_of(&self, class: Name) -> Option<Name> {
        self.view(class)?.inner_of()
    }

    /// The type of `this` in a class.
    pub(crate) fn this_type(&self, class: Name) -> Type {
        let count = self.view(class).map_or(0, |view| view.type_param_count()) as u16;
        let variable = |index| Type::Variable(TypeVariable { class, method: None, index });
        let outer = self.inner_of(class).map(|outer| super::with_stack(|| self.this_type(outer)));
        Type::class(class, (0..count).map(variable).collect(), outer)
    }

    pub(super) fn is_subclass(&self, sub: Name, sup: Name) -> bool {
        let mut found: ParentNames = smallvec![sub];
        let mut next = 0;
        while let Some(&current) = found.get(next) {
            if current == sup {
                return true;
            }
            next += 1;
            for parent in self.view(current).map(|view| self.parents(&view)).unwrap_or_default() {
                if !found.contains(&parent) {
                    found.push(parent);
                }
            }
        }
        false
    }
}

impl Classes for Lookup<'_> {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        Some(match &*self.view(name)? {
            View::Source { file, index } => self.program.link(file, *index),
            View::Local(local) => {
                local.linked.info.get_or_init(|| Arc::new(self.link_local(local))).clone()
            }
            View::Binary(info) => info.clone(),
        })
    }
}

/// Whether a class in the package `heir` inherits a member declared in the package `owner`.
fn is_inherited(modifiers: Modifiers, owner: Name, heir: Name) -> bool {
    modifiers.intersects(Modifiers::PUBLIC | Modifiers::PROTECTED)
        || !modifiers.contains(Modifiers::PRIVATE) && owner == heir
}
