//! A stub file as it is written.

use std::hash::{Hash, Hasher};
use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: u32,
    pub offset: usize,
}

/// Moving an entry does not change a fingerprint.
impl Hash for Place {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub place: Place,
    pub message: String,
}

#[derive(Debug, Default)]
pub struct File {
    /// They hold for the whole file, wherever they stand.
    pub imports: Vec<Import>,
    pub packages: Vec<Package>,
    pub faults: Vec<Fault>,
}

#[derive(Debug)]
pub struct Import {
    /// Without the final `.*`.
    pub name: Word,
    pub is_on_demand: bool,
}

/// A package declaration with the classes that follow it.
#[derive(Debug, Default)]
pub struct Package {
    pub annotations: Vec<Annotation>,
    pub name: String,
    /// The text of the declaration alone.
    pub span: Range<usize>,
    pub classes: Vec<Class>,
}

/// A name, which may have dots.
#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Annotation {
    pub name: Word,
    /// The literals and names among its arguments, without quotes.
    pub values: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Class {
    pub annotations: Vec<Annotation>,
    /// Several for `class A|B`.
    pub names: Vec<Word>,
    pub type_params: Vec<TypeParam>,
    pub supertypes: Vec<Type>,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
    pub classes: Vec<Class>,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub struct TypeParam {
    pub name: String,
    /// The first bound.
    pub bound: Option<Type>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Word,
    pub ty: Type,
}

#[derive(Debug, Default)]
pub struct Method {
    /// Several for `a|b(...)`.
    pub names: Vec<Word>,
    pub is_constructor: bool,
    pub type_params: Vec<TypeParam>,
    /// It also holds the annotations among the method's modifiers.
    pub result: Type,
    pub receiver: Option<Type>,
    pub params: Vec<Param>,
    /// The annotations of a final `...` that stands for any further parameters.
    pub rest: Option<Vec<Annotation>>,
}

#[derive(Clone, Debug)]
pub struct Param {
    /// Several for `String|File`; the first has the annotations.
    pub types: Vec<Type>,
    pub is_varargs: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Type {
    /// Those on the element type, or on a wildcard and its bound.
    pub annotations: Vec<Annotation>,
    /// `?` for any type. A bounded wildcard has the name of its bound.
    pub name: Word,
    pub args: Vec<Type>,
    /// The annotations of each array dimension, outermost first.
    pub dimensions: Vec<Vec<Annotation>>,
}

/// One of the classes that a declaration describes.
pub struct Described<'a> {
    pub binary_name: String,
    pub written_name: &'a Word,
    /// The name of the package, or of the twin that this class is in.
    pub package_name: &'a str,
    pub package: &'a Package,
    /// The declaration, after those that enclose it.
    pub nesting: Vec<&'a Class>,
}

impl File {
    pub fn described(&self) -> Vec<Described<'_>> {
        let mut all = Vec::new();
        for package in &self.packages {
            for package_name in package.names() {
                let prefix = if package_name.is_empty() {
                    String::new()
                } else {
                    format!("{package_name}.")
                };
                let mut pending: Vec<_> = package
                    .classes
                    .iter()
                    .rev()
                    .map(|class| (prefix.clone(), vec![class]))
                    .collect();
                while let Some((prefix, nesting)) = pending.pop() {
                    let class = nesting[nesting.len() - 1];
                    for written_name in &class.names {
                        let binary_name = binary_name(&prefix, &written_name.text);
                        let inner =
                            |inner| (format!("{binary_name}$"), [&nesting[..], &[inner]].concat());
                        pending.extend(class.classes.iter().rev().map(inner));
                        let nesting = nesting.clone();
                        all.push(Described {
                            binary_name,
                            written_name,
                            package_name,
                            package,
                            nesting,
                        });
                    }
                }
            }
        }
        all
    }
}

impl Package {
    /// Its own name, then those that `@Twin` gives.
    fn names(&self) -> impl Iterator<Item = &str> {
        let is_twin =
            |mark: &&Annotation| matches!(&*mark.name.text, "Twin" | "dev.tainttyper.model.Twin");
        let twins = self.annotations.iter().filter(is_twin).flat_map(|mark| &mark.values);
        std::iter::once(&self.name).chain(twins).map(String::as_str)
    }
}

/// Joins `java.util.` and `Map.Entry` to `java.util.Map$Entry`. A name that starts with its own package,
/// which is told by its lower case, does without the prefix.
pub fn binary_name(prefix: &str, written: &str) -> String {
    let mut class = written;
    while let Some((_, rest)) =
        class.split_once('.').filter(|_| class.starts_with(char::is_lowercase))
    {
        class = rest;
    }
    let own_package = &written[..written.len() - class.len()];
    [if own_package.is_empty() { prefix } else { own_package }, &class.replace('.', "$")].concat()
}

pub fn simple_name(name: &str) -> &str {
    name.rsplit(['.', '$']).next().unwrap_or(name)
}
