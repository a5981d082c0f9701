//! Lexical scopes and imports: which type or statically imported field a name stands for (JLS 6.4, 6.5, 7.5).

use super::Lookup;
use crate::Name;
use crate::info::FieldId;
use crate::ir::{ClassDecl, ClassRef, ImportKind, LocalId, Modifiers};
use crate::ir::{TypeParamDecl, TypeRef, TypeRefKind};
use crate::types::TypeVariable;
use smallvec::SmallVec;

/// A list of frames from the inside out. It ends at a member class, whose outer classes the file knows.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'s> {
    pub frame: Frame<'s>,
    parent: Option<&'s Scope<'s>>,
    /// The nearest ancestor that is not a variable.
    past_variables: Option<&'s Scope<'s>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Frame<'s> {
    /// The body of a class.
    Class(&'s ClassDecl),
    /// What precedes the body, where the class's type parameters are in scope but not its members.
    Header(&'s ClassDecl),
    Method {
        class: Name,
        index: u16,
        type_params: &'s [TypeParamDecl],
    },
    /// The name of a local class.
    LocalClass(&'s ClassDecl),
    Variable(Name, LocalId),
}

impl<'s> Scope<'s> {
    pub fn new(frame: Frame<'s>, parent: Option<&'s Scope<'s>>) -> Scope<'s> {
        let past_variables = parent.and_then(|parent| match parent.frame {
            Frame::Variable(..) => parent.past_variables,
            _ => Some(parent),
        });
        Scope { frame, parent, past_variables }
    }

    pub fn header(decl: &'s ClassDecl, around: Option<&'s Scope<'s>>) -> Scope<'s> {
        Scope::new(Frame::Header(decl), around)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum TypeName {
    Variable(TypeVariable),
    /// `member_of` is the enclosing class that declares or inherits it.
    Class {
        name: Name,
        member_of: Option<Name>,
    },
}

/// The file's imports that end in `*`, and its modules.
#[derive(Default)]
pub(super) struct Imports {
    /// `java.lang` too.
    packages: Vec<Name>,
    /// Classes whose member classes are imported.
    classes: Vec<Name>,
    statics: Vec<Name>,
    pub modules: Vec<Name>,
    module_packages: Vec<Name>,
}

/// Convention is all there is to go by when a name is not found.
pub(crate) fn looks_like_class(name: Name) -> bool {
    name.starts_with(char::is_uppercase)
}

fn join(parts: impl IntoIterator<Item = Name>, separator: u8) -> Name {
    let mut text = SmallVec::<[u8; 128]>::new();
    for part in parts.into_iter().filter(|part| !part.is_empty()) {
        if !text.is_empty() {
            text.push(separator);
        }
        text.extend_from_slice(part.as_bytes());
    }
    Name::from(std::str::from_utf8(&text).expect("joined from strings"))
}

impl<'a> Lookup<'a> {
    /// The frames from the inside out.
    pub(crate) fn frames<'s>(
        &self,
        scope: &Scope<'s>,
    ) -> impl Iterator<Item = Frame<'s>> + use<'s, 'a>
    where
        'a: 's,
    {
        self.frames_by(scope, |scope| scope.parent)
    }

    /// The classes whose bodies enclose a place, from the inside out.
    pub(crate) fn enclosing_classes<'s>(
        &self,
        scope: &Scope<'s>,
    ) -> impl Iterator<Item = &'s ClassDecl> + use<'s, 'a>
    where
        'a: 's,
    {
        self.frames_by(scope, |scope| scope.past_variables).filter_map(|frame| match frame {
            Frame::Class(decl) => Some(decl),
            _ => None,
        })
    }

    fn frames_by<'s, S: Fn(&Scope<'s>) -> Option<&'s Scope<'s>>>(
        &self,
        scope: &Scope<'s>,
        step: S,
    ) -> impl Iterator<Item = Frame<'s>> + use<'s, 'a, S>
    where
        'a: 's,
    {
        let classes: &'s [ClassDecl] = &self.file.decls.classes;
        let outward = move |scope: &Scope<'s>| {
            step(scope).copied().or_else(|| {
                let (Frame::Class(decl) | Frame::Header(decl)) = scope.frame else { return None };
                let ClassRef::Member(outer) = decl.outer? else { return None };
                Some(Scope::new(Frame::Class(&classes[outer as usize]), None))
            })
        };
        std::iter::successors(Some(*scope), outward).map(|scope| scope.frame)
    }

    /// What a simple name means as a type. It may be a missing class that an import names.
    pub(crate) fn simple_type(&self, name: Name, scope: &Scope) -> Option<TypeName> {
        let variable = |class, method, params: &[TypeParamDecl]| {
            let index = params.iter().position(|param| param.name == name)? as u16;
            Some(TypeName::Variable(TypeVariable { class, method, index }))
        };
        let in_frame = |frame| match frame {
            Frame::Class(decl) => variable(decl.name, None, &decl.type_params).or_else(|| {
                let name = self.member_type(decl.name, name)?;
                Some(TypeName::Class { name, member_of: Some(decl.name) })
            }),
            Frame::Header(decl) => variable(decl.name, None, &decl.type_params),
            Frame::Method { class, index, type_params } => {
                variable(class, Some(index), type_params)
            }
            Frame::LocalClass(decl) if decl.simple_name == name => {
                Some(TypeName::Class { name: decl.name, member_of: None })
            }
            Frame::LocalClass(_) | Frame::Variable(..) => None,
        };
        self.frames_by(scope, |scope| scope.past_variables).find_map(in_frame).or_else(|| {
            let name = self.file_types.get_or(name, || self.file_type(name))?;
            Some(TypeName::Class { name, member_of: None })
        })
    }

    /// What a dotted name means as a type. A missing class gets the best name that there is for it.
    pub(super) fn type_named(&self, path: &[Name], scope: &Scope) -> TypeName {
        let first = path.first().and_then(|&first| self.simple_type(first, scope));
        let name = match first {
            Some(found) if path.len() == 1 => return found,
            Some(TypeName::Class { name, .. }) => self.nested(name, &path[1..]),
            _ => self.qualified_class(path),
        };
        TypeName::Class { name, member_of: None }
    }

    /// The class of a written type, without a look at its arguments.
    pub(super) fn class_named(&self, ty: &TypeRef, scope: &Scope) -> Option<Name> {
        let TypeRefKind::Named { outer, path, .. } = &ty.kind else { return None };
        match outer {
            Some(outer) => Some(self.nested(self.class_named(outer, scope)?, path)),
            None => match self.type_named(path, scope) {
                TypeName::Class { name, .. } => Some(name),
                TypeName::Variable(_) => None,
            },
        }
    }

    /// A member of a member of `class`, which may be missing.
    pub(crate) fn nested(&self, class: Name, path: &[Name]) -> Name {
        path.iter().fold(class, |class, &name| {
            self.member_type(class, name).unwrap_or_else(|| join([class, name], b'$'))
        })
    }

    /// `name` within a package, as a class or a package.
    pub(crate) fn qualify(package: Name, name: Name) -> Name {
        join([package, name], b'.')
    }

    /// A class by its full name, which may be missing.
    fn qualified_class(&self, path: &[Name]) -> Name {
        self.existing_class(path).unwrap_or_else(|| {
            let end =
                path.iter().position(|&name| looks_like_class(name)).map_or(path.len(), |i| i + 1);
            self.nested(join(path[..end].iter().copied(), b'.'), &path[end..])
        })
    }

    fn existing_class(&self, path: &[Name]) -> Option<Name> {
        // No package has the name of a class, so the likely place of the top-level class can be tried first.
        let likely = (0..path.len()).filter(|&last| looks_like_class(path[last]));
        let unlikely = (1..path.len()).filter(|&last| !looks_like_class(path[last]));
        likely.chain(unlikely).find_map(|last| {
            let top = join(path[..=last].iter().copied(), b'.');
            self.exists(top).then(|| self.nested(top, &path[last + 1..]))
        })
    }

    fn file_type(&self, name: Name) -> Option<Name> {
        let decls = &self.file.decls;
        if let Some(path) = self.single_imports(ImportKind::Single, name).next() {
            return Some(self.qualified_class(path));
        }
        let sibling = Self::qualify(decls.package, name);
        (self.static_importers(name).find_map(|class| self.importable_member(class, name)))
            .or_else(|| self.exists(sibling).then_some(sibling))
            .or_else(|| self.on_demand_type(name))
            .or_else(|| self.missing_type(name, sibling))
    }

    fn on_demand_type(&self, name: Name) -> Option<Name> {
        let imports = self.imports();
        let in_packages = |packages: &[Name]| {
            (packages.iter().map(|&package| Self::qualify(package, name)))
                .find(|&class| self.exists(class) && self.is_importable_class(class))
        };
        // Only a static import brings in inherited classes, and only static ones.
        let declared = |&class: &Name| {
            self.view(class)?.member(name).filter(|&member| self.is_importable_class(member))
        };
        let is_static = |&member: &Name| self.inner_of(member).is_none();
        in_packages(&imports.packages)
            .or_else(|| imports.classes.iter().find_map(declared))
            .or_else(|| {
                imports
                    .statics
                    .iter()
                    .find_map(|&class| self.importable_member(class, name).filter(is_static))
            })
            .or_else(|| in_packages(&imports.module_packages))
    }

    fn missing_type(&self, name: Name, sibling: Name) -> Option<Name> {
        if let Some(class) = self.static_importers(name).find(|&class| !self.exists(class)) {
            return Some(self.nested(class, &[name]));
        }
        let imports = self.imports();
        (imports.packages.iter().map(|&package| Self::qualify(package, name)))
            .chain(imports.classes.iter().map(|&class| join([class, name], b'$')))
            .chain([sibling])
            .find(|&class| !self.exists(class) && (self.program.is_known)(class))
    }

    fn importable_member(&self, class: Name, name: Name) -> Option<Name> {
        self.member_type(class, name).filter(|&member| self.is_importable_class(member))
    }

    fn is_importable_class(&self, class: Name) -> bool {
        self.view(class).is_none_or(|view| self.is_importable(view.modifiers(), view.package()))
    }

    pub(crate) fn is_importable(&self, modifiers: Modifiers, package: Name) -> bool {
        modifiers.contains(Modifiers::PUBLIC)
            || !modifiers.contains(Modifiers::PRIVATE) && package == self.file.decls.package
    }

    fn single_imports(&self, kind: ImportKind, name: Name) -> impl Iterator<Item = &[Name]> {
        (self.file.decls.imports.iter())
            .filter(move |import| import.kind == kind && import.path.last() == Some(&name))
            .map(|import| &import.path[..])
    }

    /// The classes of the imports `import static Class.name;`.
    pub(crate) fn static_importers(&self, name: Name) -> impl Iterator<Item = Name> {
        (self.single_imports(ImportKind::Static, name))
            .map(|path| self.qualified_class(&path[..path.len() - 1]))
    }

    /// The classes of the imports `import static Class.*;`.
    pub(crate) fn static_on_demand(&self) -> &[Name] {
        &self.imports().statics
    }

    pub(crate) fn imported_field(&self, name: Name) -> Option<FieldId> {
        let field_of = |class| {
            let field = self.field(class, name)?;
            let owner = self.view(field.class)?;
            let modifiers = owner.field_modifiers(field.index);
            (modifiers.contains(Modifiers::STATIC)
                && self.is_importable(modifiers, owner.package()))
            .then_some(field)
        };
        if let Some(field) = self.static_importers(name).find_map(field_of) {
            return Some(field);
        }
        let is_shadowed = self.static_importers(name).any(|class| !self.exists(class));
        self.static_on_demand().iter().copied().find_map(field_of).filter(|_| !is_shadowed)
    }

    fn imports(&self) -> &Imports {
        self.imports.get_or_init(|| {
            let mut imports = Imports::default();
            for import in &self.file.decls.imports {
                let (path, whole) = (&import.path, || join(import.path.iter().copied(), b'.'));
                match import.kind {
                    ImportKind::Single | ImportKind::Static => {}
                    ImportKind::StaticOnDemand => imports.statics.push(self.qualified_class(path)),
                    ImportKind::Module => imports.modules.push(whole()),
                    ImportKind::OnDemand => match self.existing_class(path) {
                        Some(class) => imports.classes.push(class),
                        None => {
                            imports.packages.push(whole());
                            if path.last().is_some_and(|&last| looks_like_class(last)) {
                                imports.classes.push(self.qualified_class(path));
                            }
                        }
                    },
                }
            }
            imports.packages.push(Name::from("java.lang"));
            imports.module_packages = (imports.modules.iter())
                .flat_map(|&module| self.program.class_path.module_packages(module))
                .collect();
            imports
        })
    }
}
