//! Recognises Lombok's annotations by their imports, whether or not its jar is on the class path.

use crate::Name;
use crate::constant::Constant;
use crate::ir::*;
use rustc_hash::FxHashMap;

/// What `import PACKAGE.*` brings in.
const PACKAGES: &[(&str, &str)] = &[
    (
        "lombok",
        "AllArgsConstructor Builder Data EqualsAndHashCode Getter NoArgsConstructor NonNull \
         RequiredArgsConstructor Setter Singular ToString Value With val var",
    ),
    (
        "lombok.experimental",
        "Accessors FieldDefaults FieldNameConstants NonFinal PackagePrivate StandardException SuperBuilder \
         Tolerate UtilityClass Wither",
    ),
    ("lombok.extern.apachecommons", "CommonsLog"),
    ("lombok.extern.flogger", "Flogger"),
    ("lombok.extern.java", "Log"),
    ("lombok.extern.jbosslog", "JBossLog"),
    ("lombok.extern.log4j", "Log4j Log4j2"),
    ("lombok.extern.slf4j", "Slf4j XSlf4j"),
];

/// The simple names that stand for Lombok's types in one file.
pub(super) struct Imports {
    names: FxHashMap<Name, Name>,
    has_bean_validation: bool,
}

impl Imports {
    pub fn of(decls: &Decls) -> Imports {
        let mut names = FxHashMap::default();
        let from_lombok = |import: &&Import| import.path[0] == "lombok";
        for import in
            decls.imports.iter().filter(from_lombok).filter(|i| i.kind == ImportKind::OnDemand)
        {
            let package = PACKAGES
                .iter()
                .find(|(name, _)| name.split('.').eq(import.path.iter().map(Name::as_str)));
            let types = package.into_iter().flat_map(|(_, types)| types.split(' '));
            names.extend(types.map(|name| (Name::from(name), Name::from(name))));
        }
        // Spring has a `Value` too, and a single import of it wins.
        for import in decls.imports.iter().filter(|import| import.kind == ImportKind::Single) {
            let simple_name = import.path[import.path.len() - 1];
            match without_package(&import.path) {
                Some(name) => names.insert(simple_name, name),
                None => names.remove(&simple_name),
            };
        }
        for class in decls.classes.iter().filter(|class| class.outer.is_none()) {
            names.remove(&class.simple_name);
        }
        let has_bean_validation = decls.imports.iter().any(|import| {
            is_bean_validation(&import.path)
                && (import.kind == ImportKind::OnDemand
                    || import.path.ends_with(&["NotNull".into()]))
        });
        Imports { names, has_bean_validation }
    }

    /// The name within its package, such as `Builder.Default`, if `path` names a type of Lombok.
    pub fn resolve(&self, path: &[Name]) -> Option<Name> {
        match (self.names.get(path.first()?), path) {
            (Some(name), [_]) => Some(*name),
            (Some(name), [_, member]) => Some(Name::from(&format!("{name}.{member}"))),
            _ => without_package(path),
        }
    }

    pub fn marks(&self, annotations: &[AnnotationRef]) -> Marks {
        let mark = |annotation: &AnnotationRef| {
            Some(Mark { name: self.resolve(&annotation.path)?, values: annotation.values.clone() })
        };
        Marks(annotations.iter().filter_map(mark).collect())
    }

    /// Lombok takes the nullness annotations of other libraries for its own, but not Bean Validation's.
    pub fn means_non_null(&self, annotation: &AnnotationRef) -> bool {
        match &annotation.path[..] {
            [name] if *name == "NotNull" => !self.has_bean_validation,
            [.., name] => {
                matches!(name.as_str(), "NonNull" | "Nonnull" | "NotNull")
                    && !is_bean_validation(&annotation.path)
            }
            [] => false,
        }
    }

    pub fn is_lombok(&self, annotation: &AnnotationRef) -> bool {
        self.resolve(&annotation.path).is_some()
    }
}

fn is_bean_validation(path: &[Name]) -> bool {
    matches!(path, [_, second, third, ..] if *second == "validation" && *third == "constraints")
}

fn without_package(path: &[Name]) -> Option<Name> {
    let start = match path {
        [first, ..] if *first != "lombok" => return None,
        [_, second, ..] if *second == "extern" => 3,
        [_, second, ..] if *second == "experimental" => 2,
        _ => 1,
    };
    let parts: Vec<&str> = path.get(start..)?.iter().map(Name::as_str).collect();
    Some(Name::from(&parts.join(".")))
}

/// The Lombok annotations of one declaration.
#[derive(Clone, Default)]
pub(super) struct Marks(Vec<Mark>);

#[derive(Clone, Default)]
pub(super) struct Mark {
    name: Name,
    values: Vec<(Name, ConstExpr)>,
}

impl Marks {
    pub fn get(&self, name: &str) -> Option<&Mark> {
        self.0.iter().find(|mark| mark.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The named annotation, or one with no arguments where `@Data` or the like implies it.
    pub fn get_or_implied(&self, name: &str, implied_by: &[&str]) -> Option<Mark> {
        let is_implied = || implied_by.iter().any(|name| self.has(name));
        self.get(name).cloned().or_else(|| is_implied().then(Mark::default))
    }
}

impl Mark {
    fn values(&self, key: &str) -> impl Iterator<Item = &ConstExpr> {
        self.values.iter().filter(move |(name, _)| *name == key).map(|(_, value)| value)
    }

    pub fn strings(&self, key: &str) -> impl Iterator<Item = &str> {
        self.values(key).filter_map(|value| match value {
            ConstExpr::Literal(Constant::String(text)) => Some(&**text),
            _ => None,
        })
    }

    /// `None` also for `""`, which is how Lombok writes "not set".
    pub fn string(&self, key: &str) -> Option<&str> {
        self.strings(key).next().filter(|text| !text.is_empty())
    }

    pub fn boolean(&self, key: &str) -> Option<bool> {
        self.values(key).next().map(|value| *value == ConstExpr::Literal(Constant::Boolean(true)))
    }

    pub fn is_set(&self, key: &str) -> bool {
        self.boolean(key) == Some(true)
    }

    /// An `AccessLevel`, public unless given. `None` for `NONE`.
    pub fn access(&self, key: &str) -> Option<Modifiers> {
        let Some(ConstExpr::Name(path)) = self.values(key).next() else {
            return Some(Modifiers::PUBLIC);
        };
        match path.last()?.as_str() {
            "NONE" => None,
            "PUBLIC" => Some(Modifiers::PUBLIC),
            "PROTECTED" => Some(Modifiers::PROTECTED),
            "PRIVATE" => Some(Modifiers::PRIVATE),
            _ => Some(Modifiers::empty()),
        }
    }

    pub fn gives(&self, key: &str) -> bool {
        self.values(key).next().is_some()
    }
}
