//! What decides how taint treats the values of a type.

use super::Declarations;
use super::known::KNOWN;
use crate::model::ClassMarks;
use tainttyper_java::Name;
use tainttyper_java::types::{Primitive, Type, TypeVariable};

bitflags::bitflags! {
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

impl Declarations<'_> {
    /// The class, traits and argument types of a type. A wildcard has those of its bound.
    pub fn form<'t>(&self, ty: &'t Type) -> (Name, Traits, &'t [Type]) {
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

    /// Whether it is one of the JDK's addresses, or a connection to one.
    pub fn is_address(&self, class: Name) -> bool {
        class.starts_with("java.net.")
            && (class.ends_with("URLConnection")
                || matches!(class.as_str(), "java.net.URL" | "java.net.URI"))
    }

    /// Whether a position of the type is a variable that `is_meant` accepts.
    pub fn mentions(&self, ty: &Type, is_meant: &dyn Fn(TypeVariable) -> bool) -> bool {
        match ty {
            Type::Variable(variable) => is_meant(*variable),
            Type::Array(inner) | Type::Extends(inner) | Type::Super(inner) => {
                self.mentions(inner, is_meant)
            }
            Type::Parameterized(ty) => {
                !self.class_traits(ty.class).contains(Traits::TYPE_TOKEN)
                    && ty.args.iter().any(|arg| self.mentions(arg, is_meant))
            }
            _ => false,
        }
    }
}

/// What holds for the classes that the language itself knows, with or without stubs.
pub(super) fn language_traits(ancestors: &[Name]) -> Traits {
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

pub(super) fn marked_traits(marks: ClassMarks) -> Traits {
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
