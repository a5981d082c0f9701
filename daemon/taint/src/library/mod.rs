//! The models of library classes: the built-in stubs and the user's, looked up by class and member.
//!
//! Nothing that depends on a [`Classes`] is kept, so one library serves any number of programs. An answer
//! depends only on the stubs of the class asked about and of its ancestors.

mod binding;
mod builtin;
pub(crate) mod conventions;
#[cfg(test)]
mod tests;
mod unresolved;
mod verify;

use crate::model::{ClassModel, MethodModel, ValueModel};
use crate::stub::entry::{CONSTRUCTOR, ClassStub, MethodEntry, TypePattern};
use crate::stub::{self, Fault};
use binding::Binder;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::hierarchy::{ancestors, erase, is_subclass, overridden};
use tainttyper_java::info::{ClassInfo, Classes, DeclaredType, FieldId, MethodId, MethodInfo};
use tainttyper_java::ir::{ClassKind, Modifiers};
use tainttyper_java::types::Type;

pub use unresolved::UnresolvedMethod;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StubFile {
    pub path: String,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StubWarning {
    pub path: String,
    pub line: u32,
    pub message: String,
}

pub struct Library {
    has_builtin: bool,
    files: Vec<UserFile>,
    /// In the order of the files.
    user_stubs: FxHashMap<Name, Vec<Arc<ClassStub>>>,
    user_members: FxHashSet<Name>,
}

struct UserFile {
    path: String,
    stubs: Vec<Arc<ClassStub>>,
    faults: Vec<Fault>,
}

/// Of two entries for one member, the one from the greater origin holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    BuiltIn,
    User,
}

impl Library {
    /// A later file wins over an earlier one.
    pub fn new(builtin: bool, user: &[StubFile]) -> Library {
        let read = |file: &StubFile| {
            let (stubs, faults) = stub::read(&file.text);
            UserFile {
                path: file.path.clone(),
                stubs: stubs.into_iter().map(Arc::new).collect(),
                faults,
            }
        };
        let files: Vec<_> = user.iter().map(read).collect();
        let mut user_stubs = FxHashMap::<_, Vec<_>>::default();
        let mut user_members = FxHashSet::default();
        for stub in files.iter().flat_map(|file| &file.stubs) {
            user_stubs.entry(stub.name).or_default().push(stub.clone());
            user_members.extend(stub.methods.iter().map(|entry| entry.name));
            user_members.extend(stub.fields.iter().map(|entry| entry.name));
        }
        Library { has_builtin: builtin, files, user_stubs, user_members }
    }

    /// Whether some stub names this class.
    pub fn describes(&self, class: Name) -> bool {
        self.builtin_fingerprint(class).is_some() || self.user_stubs.contains_key(&class)
    }

    /// Whether the class is part of the Java platform, or the built-in stubs name any class of its package.
    pub fn knows_package_of(&self, class: Name) -> bool {
        let package = class.rsplit_once('.').map_or("", |(package, _)| package);
        package.starts_with("java.")
            || package.starts_with("javax.")
            || (self.has_builtin && builtin::has_package(package))
    }

    /// Changes when the entries written for this very class do; 0 for a class without any.
    pub fn fingerprint(&self, class: Name) -> u64 {
        match (self.builtin_fingerprint(class), self.user_stubs.get(&class)) {
            (builtin, None) => builtin.unwrap_or(0),
            both => BuildHasherDefault::<DefaultHasher>::default().hash_one(both),
        }
    }

    /// The marks of a class and its ancestors.
    pub fn class(&self, classes: &dyn Classes, class: Name) -> ClassModel {
        let own = |class| self.stubs(class).rev().find_map(|(_, stub)| stub.model);
        self.ancestors(classes, class).into_iter().filter_map(own).fold(
            ClassModel::default(),
            |a, b| ClassModel {
                marks: a.marks | b.marks,
                entry_point: a.entry_point | b.entry_point,
            },
        )
    }

    /// The nearest entry, in the receiver's class or its ancestors, for the method or one that it overrides.
    /// The model has one value for each declared parameter.
    pub fn method(
        &self,
        classes: &dyn Classes,
        receiver_class: Option<Name>,
        id: MethodId,
    ) -> Option<Arc<MethodModel>> {
        let owner = classes.class(id.class)?;
        let method = owner.methods.get(usize::from(id.index))?;
        let target = Target { classes, owner: &owner, method };
        let entry = if method.name == CONSTRUCTOR {
            self.entry_in(id.class, method.name, |stub, entry| target.is_bound_by(stub, entry))
        } else if self.has_member(method.name) {
            self.nearest_entry(target, id, receiver_class.unwrap_or(id.class))
        } else {
            None
        };
        Some(entry?.signature.model_for(method.params.len()))
    }

    pub fn field(&self, classes: &dyn Classes, id: FieldId) -> Option<Arc<ValueModel>> {
        self.stubs(id.class).next()?;
        self.field_in(id.class, classes.class(id.class)?.fields.get(usize::from(id.index))?.name)
    }

    fn field_in(&self, class: Name, name: Name) -> Option<Arc<ValueModel>> {
        let entry = self
            .stubs(class)
            .flat_map(|(_, stub)| &stub.fields)
            .rfind(|entry| entry.name == name)?;
        Some(entry.model.clone())
    }

    fn nearest_entry(&self, target: Target, id: MethodId, receiver: Name) -> Option<&MethodEntry> {
        let classes = target.classes;
        let mut lineage = self.ancestors(classes, receiver);
        if !lineage.contains(&id.class) {
            lineage.splice(..0, self.ancestors(classes, id.class));
        }
        let overridden = LazyCell::new(|| overridden(classes, id));
        lineage.into_iter().find_map(|class| {
            let is_inherited = |owner| is_subclass(classes, class, owner);
            // Nothing tells what a missing class declares, so its entries are taken at their word.
            let has_method = LazyCell::new(|| {
                is_inherited(id.class)
                    || classes.class(class).is_none_or(|info| target.implements_one_of(&info))
            });
            self.entry_in(class, target.method.name, |stub, entry| {
                let binds_overridden = |other: &MethodId| {
                    let owner = &*classes.class(other.class)?;
                    let method = owner.methods.get(usize::from(other.index))?;
                    Some(
                        Target { classes, owner, method }.is_bound_by(stub, entry)
                            && is_inherited(other.class),
                    )
                };
                entry.signature.takes(target.method.params.len())
                    && (target.is_bound_by(stub, entry) && *has_method
                        || overridden.iter().any(|other| binds_overridden(other) == Some(true)))
            })
        })
    }

    fn entry_in(
        &self,
        class: Name,
        name: Name,
        binds: impl Fn(&ClassStub, &MethodEntry) -> bool,
    ) -> Option<&MethodEntry> {
        let bound = self.entries(class, name).filter(|(_, stub, entry)| binds(stub, entry));
        bound
            .max_by_key(|(origin, _, entry)| (*origin, entry.signature.specificity()))
            .map(|(.., entry)| entry)
    }

    fn entries(
        &self,
        class: Name,
        name: Name,
    ) -> impl Iterator<Item = (Origin, &ClassStub, &MethodEntry)> {
        self.stubs(class).flat_map(move |(origin, stub)| {
            stub.methods
                .iter()
                .filter(move |entry| entry.name == name)
                .map(move |entry| (origin, stub, entry))
        })
    }

    /// Weakest first.
    fn stubs(&self, class: Name) -> impl DoubleEndedIterator<Item = (Origin, &ClassStub)> {
        let builtin = if self.has_builtin { builtin::stubs(class) } else { &[] };
        let user = self.user_stubs.get(&class).into_iter().flatten();
        builtin
            .iter()
            .map(|stub| (Origin::BuiltIn, stub))
            .chain(user.map(|stub| (Origin::User, &**stub)))
    }

    /// The class that a stub means by a type, if the class path or a stub knows it.
    fn class_named(
        &self,
        classes: &dyn Classes,
        stub: &ClassStub,
        ty: &TypePattern,
    ) -> Option<Name> {
        let exists = |&name: &Name| classes.class(name).is_some() || self.describes(name);
        ty.is_class().then(|| stub.candidates(ty).find(exists))?
    }

    fn builtin_fingerprint(&self, class: Name) -> Option<u64> {
        self.has_builtin.then(|| builtin::fingerprint(class))?
    }

    fn has_member(&self, name: Name) -> bool {
        self.has_builtin && builtin::has_member(name) || self.user_members.contains(&name)
    }

    /// The classes whose stubs can apply to this one: itself and its ancestors, also those that only stubs name.
    pub fn ancestors(&self, classes: &dyn Classes, class: Name) -> Vec<Name> {
        ancestors(&WithStubs { classes, library: self }, class)
    }
}

/// A declared method.
#[derive(Clone, Copy)]
struct Target<'a> {
    classes: &'a dyn Classes,
    owner: &'a ClassInfo,
    method: &'a MethodInfo,
}

impl Target<'_> {
    fn is_bound_by(self, stub: &ClassStub, entry: &MethodEntry) -> bool {
        Binder { classes: self.classes, stub, owner: self.owner }.binds(entry, self.method)
    }

    /// As in `class C extends Base implements Runnable {}`, where `Base` has `run`.
    fn implements_one_of(self, interface: &ClassInfo) -> bool {
        let erased = |method: &MethodInfo| -> Vec<Type> {
            method.params.iter().map(|param| erase(self.classes, &param.ty.ty)).collect()
        };
        let is_same = |other: &MethodInfo| {
            other.name == self.method.name
                && !other.modifiers.contains(Modifiers::STATIC)
                && erased(other) == erased(self.method)
        };
        interface.kind == ClassKind::Interface && interface.methods.iter().any(is_same)
    }
}

/// Supplies a missing class with the supertypes that its stubs name.
struct WithStubs<'a> {
    classes: &'a dyn Classes,
    library: &'a Library,
}

impl Classes for WithStubs<'_> {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.classes.class(name).or_else(|| {
            let written = self.library.stubs(name).flat_map(|(_, stub)| {
                stub.supertypes
                    .iter()
                    .filter_map(|ty| self.library.class_named(self.classes, stub, ty))
            });
            let declared =
                |parent| DeclaredType { ty: Type::Class(parent), annotations: Vec::new() };
            let supertypes: Vec<_> = written.map(declared).collect();
            (!supertypes.is_empty()).then(|| Arc::new(bare_class(name, supertypes)))
        })
    }
}

fn bare_class(name: Name, supertypes: Vec<DeclaredType>) -> ClassInfo {
    ClassInfo {
        name,
        package: package_of(name),
        kind: ClassKind::Class,
        modifiers: Modifiers::PUBLIC,
        is_source: false,
        outer: None,
        annotations: Vec::new(),
        type_params: Vec::new(),
        supertypes,
        fields: Vec::new(),
        methods: Vec::new(),
        members: Vec::new(),
    }
}

fn package_of(class: Name) -> Name {
    Name::from(class.rsplit_once('.').map_or("", |(package, _)| package))
}

/// The entry point for fuzzing: reads any text as a stub file and binds it, which must not panic.
pub fn exercise(text: &str, classes: &dyn Classes) {
    let library = Library::new(false, &[StubFile { path: String::new(), text: text.into() }]);
    library.warnings(classes, &|_| true);
    for stub in &library.files[0].stubs {
        library.fingerprint(stub.name);
        library.class(classes, stub.name);
        for entry in &stub.methods {
            library.unresolved_method(classes, stub.name, entry.name, &[None, Some(stub.name)]);
        }
        let methods = classes.class(stub.name).map_or(0, |class| class.methods.len());
        for index in (0..=u16::MAX).take(methods) {
            library.method(classes, None, MethodId { class: stub.name, index });
        }
    }
}
