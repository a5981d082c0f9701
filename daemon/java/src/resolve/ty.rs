//! Types while one file is being resolved.
//!
//! Unlike [`crate::types::Type`] they live in an arena, are `Copy`, point at their classes, and include
//! captures and inference variables.

use super::inference::{InferenceVar, Undo};
use super::members::Method;
use crate::Name;
use crate::info::{ClassInfo, Classes};
use crate::ir::{ClassKind, Modifiers};
use crate::program::Lookup;
use crate::types::{Primitive, Type, TypeVariable, object_name};
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::cell::{Cell, OnceCell, RefCell};
use std::ptr;
use std::sync::{Arc, LazyLock};
use typed_arena::Arena;

/// A type with more parts loses its arguments. Chains of generic calls can double a type at each step.
const MAX_TYPE_SIZE: u32 = 400;

#[derive(Clone, Copy)]
pub(super) enum Ty<'a> {
    Unknown,
    Void,
    Null,
    Primitive(Primitive),
    Class(&'a ClassTy<'a>),
    Array(&'a Ty<'a>),
    Var(&'a TypeVar<'a>),
    Infer(&'a InferenceVar<'a>),
    Wildcard,
    Extends(&'a Ty<'a>),
    Super(&'a Ty<'a>),
    Intersection(&'a &'a [Ty<'a>]),
}

pub(super) type TyList<'a> = SmallVec<[Ty<'a>; 4]>;

pub(super) struct ClassTy<'a> {
    pub symbol: &'a Symbol<'a>,
    pub args: &'a [Ty<'a>],
    /// Only if it has arguments.
    pub outer: Option<&'a ClassTy<'a>>,
    pub is_open: bool,
    size: u32,
}

pub(super) struct TypeVar<'a> {
    pub origin: Origin<'a>,
    /// Worked out on first use.
    pub upper: Cell<Option<Ty<'a>>>,
}

pub(super) enum Origin<'a> {
    Declared(TypeVariable),
    /// `within` is the captured type, and the index of this among its arguments.
    Capture {
        wildcard: Ty<'a>,
        within: Cell<Option<(&'a ClassTy<'a>, usize)>>,
    },
}

/// A class, which may be missing. It is read only when something about it is asked.
pub(super) struct Symbol<'a> {
    pub name: Name,
    pub functional_method: OnceCell<Option<Method<'a>>>,
    info: OnceCell<Option<&'a ClassInfo>>,
    plain: OnceCell<&'a ClassTy<'a>>,
    this: OnceCell<&'a ClassTy<'a>>,
    ancestors: OnceCell<Ancestors<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Ancestors<'a> {
    /// The class, its superclasses, the interfaces, and `Object` last.
    pub symbols: &'a [&'a Symbol<'a>],
    /// The nearest that is missing.
    pub missing: Option<Name>,
}

impl PartialEq for Symbol<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub(super) struct KnownNames {
    pub string: Name,
    pub class: Name,
    pub iterable: Name,
    pub void: Name,
    pub array_interfaces: [Name; 2],
    /// In the order of [`Primitive`].
    pub boxes: [(Primitive, Name); 8],
    pub constructor: Name,
}

pub(super) static NAMES: LazyLock<KnownNames> = LazyLock::new(|| {
    let lang = |name: &str| Name::from(&format!("java.lang.{name}"));
    KnownNames {
        string: lang("String"),
        class: lang("Class"),
        iterable: lang("Iterable"),
        void: lang("Void"),
        array_interfaces: [Name::from("java.io.Serializable"), lang("Cloneable")],
        boxes: [
            (Primitive::Boolean, lang("Boolean")),
            (Primitive::Byte, lang("Byte")),
            (Primitive::Short, lang("Short")),
            (Primitive::Char, lang("Character")),
            (Primitive::Int, lang("Integer")),
            (Primitive::Long, lang("Long")),
            (Primitive::Float, lang("Float")),
            (Primitive::Double, lang("Double")),
        ],
        constructor: Name::from("<init>"),
    }
});

/// Makes and relates the types of one file.
pub(super) struct Types<'a> {
    pub lookup: Lookup<'a>,
    pub bump: &'a Bump,
    infos: &'a Arena<Arc<ClassInfo>>,
    symbols: RefCell<FxHashMap<Name, &'a Symbol<'a>>>,
    pub variables: RefCell<FxHashMap<TypeVariable, &'a TypeVar<'a>>>,
    pub methods: RefCell<FxHashMap<(Name, Name), &'a [Method<'a>]>>,
    pub exported: RefCell<FxHashMap<*const ClassTy<'a>, Type>>,
    pub missing: RefCell<Vec<Name>>,
    /// How to take back what inference has done.
    pub trail: RefCell<Vec<Undo<'a>>>,
    /// Steps left for the current question. Java's subtyping is undecidable.
    pub fuel: Cell<u32>,
    /// An answer was "yes" only because something is unknown.
    pub guessed: Cell<bool>,
    /// An answer was "yes" only by unchecked conversion.
    pub unchecked: Cell<bool>,
}

impl<'a> Ty<'a> {
    /// The value, if this is an inference variable that has one.
    pub fn resolved(mut self) -> Ty<'a> {
        while let Ty::Infer(variable) = self
            && let Some(value) = variable.value.get()
        {
            self = value;
        }
        self
    }

    /// Whether it mentions an inference variable, with a value or without.
    pub fn is_open(self) -> bool {
        match self {
            Ty::Infer(_) => true,
            Ty::Class(class) => class.is_open,
            Ty::Array(part) | Ty::Extends(part) | Ty::Super(part) => part.is_open(),
            Ty::Var(TypeVar { origin: Origin::Capture { wildcard, .. }, .. }) => wildcard.is_open(),
            Ty::Intersection(parts) => parts.iter().any(|part| part.is_open()),
            _ => false,
        }
    }

    fn size(self) -> u32 {
        match self {
            Ty::Class(class) => class.size,
            Ty::Array(part) | Ty::Extends(part) | Ty::Super(part) => 1 + part.size(),
            Ty::Var(TypeVar { origin: Origin::Capture { wildcard, .. }, .. }) => wildcard.size(),
            Ty::Intersection(parts) => parts.iter().map(|part| part.size()).sum(),
            _ => 1,
        }
    }

    pub fn is_wildcard(self) -> bool {
        matches!(self, Ty::Wildcard | Ty::Extends(_) | Ty::Super(_))
    }

    pub fn is_primitive(self) -> bool {
        matches!(self, Ty::Primitive(_))
    }

    pub fn is_class(self, name: Name) -> bool {
        matches!(self, Ty::Class(class) if class.symbol.name == name)
    }

    pub fn is_object(self) -> bool {
        self.is_class(object_name())
    }

    /// Equality that infers nothing.
    pub fn equals(self, other: Ty<'a>) -> bool {
        let all = |a: &[Ty<'a>], b: &[Ty<'a>]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.equals(*b))
        };
        match (self.resolved(), other.resolved()) {
            (Ty::Class(a), Ty::Class(b)) => {
                let outer = |class: &ClassTy<'a>| class.outer.map_or(Ty::Void, Ty::Class);
                ptr::eq(a, b)
                    || a.symbol == b.symbol
                        && crate::program::with_stack(|| all(a.args, b.args))
                        && outer(a).equals(outer(b))
            }
            (Ty::Primitive(a), Ty::Primitive(b)) => a == b,
            (Ty::Var(a), Ty::Var(b)) => ptr::eq(a, b),
            (Ty::Infer(a), Ty::Infer(b)) => ptr::eq(a, b),
            (Ty::Array(a), Ty::Array(b))
            | (Ty::Extends(a), Ty::Extends(b))
            | (Ty::Super(a), Ty::Super(b)) => a.equals(*b),
            (Ty::Intersection(a), Ty::Intersection(b)) => all(a, b),
            (a, b) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
        }
    }
}

impl ClassTy<'_> {
    pub fn is_plain(&self) -> bool {
        self.args.is_empty() && self.outer.is_none()
    }

    pub fn has_wildcards(&self) -> bool {
        self.args.iter().any(|arg| arg.is_wildcard()) || self.outer.is_some_and(Self::has_wildcards)
    }
}

impl<'a> TypeVar<'a> {
    pub fn is_capture(&self) -> bool {
        matches!(self.origin, Origin::Capture { .. })
    }

    pub fn lower(&self) -> Option<Ty<'a>> {
        match self.origin {
            Origin::Capture { wildcard: Ty::Super(bound), .. } => Some(*bound),
            _ => None,
        }
    }
}

impl<'a> Types<'a> {
    pub fn new(lookup: Lookup<'a>, bump: &'a Bump, infos: &'a Arena<Arc<ClassInfo>>) -> Types<'a> {
        Types {
            lookup,
            bump,
            infos,
            symbols: RefCell::default(),
            variables: RefCell::default(),
            methods: RefCell::default(),
            exported: RefCell::default(),
            missing: RefCell::default(),
            trail: RefCell::default(),
            fuel: Cell::default(),
            guessed: Cell::default(),
            unchecked: Cell::default(),
        }
    }

    pub fn symbol(&self, name: Name) -> &'a Symbol<'a> {
        self.symbols.borrow_mut().entry(name).or_insert_with(|| {
            let (functional_method, info, plain, this, ancestors) = Default::default();
            self.bump.alloc(Symbol { name, functional_method, info, plain, this, ancestors })
        })
    }

    pub fn info(&self, symbol: &Symbol<'a>) -> Option<&'a ClassInfo> {
        *symbol.info.get_or_init(|| {
            let info = self.lookup.class(symbol.name);
            if info.is_none() {
                self.missing.borrow_mut().push(symbol.name);
            }
            info.map(|info| self.keep(info))
        })
    }

    pub fn keep(&self, info: Arc<ClassInfo>) -> &'a ClassInfo {
        self.infos.alloc(info)
    }

    /// Broken code can mention a local class's binary name before the class is declared.
    pub fn forget(&self, class: Name) {
        self.symbols.borrow_mut().remove(&class);
    }

    pub fn is_interface(&self, symbol: &Symbol<'a>) -> bool {
        self.info(symbol)
            .is_some_and(|info| matches!(info.kind, ClassKind::Interface | ClassKind::Annotation))
    }

    pub fn is_final(&self, symbol: &Symbol<'a>) -> bool {
        self.info(symbol).is_some_and(|info| info.modifiers.contains(Modifiers::FINAL))
    }

    /// The class without type arguments.
    pub fn plain(&self, symbol: &'a Symbol<'a>) -> &'a ClassTy<'a> {
        symbol.plain.get_or_init(|| {
            self.bump.alloc(ClassTy { symbol, args: &[], outer: None, is_open: false, size: 1 })
        })
    }

    pub fn named(&self, name: Name) -> Ty<'a> {
        Ty::Class(self.plain(self.symbol(name)))
    }

    pub fn object(&self) -> Ty<'a> {
        self.named(object_name())
    }

    /// The class with its own type variables as arguments.
    pub fn this_type(&self, symbol: &'a Symbol<'a>) -> &'a ClassTy<'a> {
        symbol.this.get_or_init(|| match self.import(&self.lookup.this_type(symbol.name)) {
            Ty::Class(class) => class,
            _ => self.plain(symbol),
        })
    }

    pub fn is_raw(&self, class: &ClassTy<'a>) -> bool {
        class.is_plain() && !self.this_type(class.symbol).is_plain()
    }

    pub fn class_type(
        &self,
        symbol: &'a Symbol<'a>,
        args: &'a [Ty<'a>],
        outer: Option<&'a ClassTy<'a>>,
    ) -> &'a ClassTy<'a> {
        let outer = outer.filter(|outer| !outer.is_plain());
        let parts = || args.iter().copied().chain(outer.map(Ty::Class));
        let size = 1 + parts().map(Ty::size).sum::<u32>();
        if size == 1 || size > MAX_TYPE_SIZE {
            return self.plain(symbol);
        }
        self.bump.alloc(ClassTy { symbol, args, outer, is_open: parts().any(Ty::is_open), size })
    }

    pub fn array(&self, component: Ty<'a>) -> Ty<'a> {
        match component {
            _ if component.size() > MAX_TYPE_SIZE => Ty::Unknown,
            _ if component.is_wildcard() => {
                self.wildcard(self.array(self.wildcard_upper(component)))
            }
            _ => Ty::Array(self.bump.alloc(component)),
        }
    }

    /// `? extends bound`.
    pub fn wildcard(&self, bound: Ty<'a>) -> Ty<'a> {
        match bound {
            Ty::Extends(_) => bound,
            _ if bound.is_wildcard() || bound.is_object() => Ty::Wildcard,
            _ => Ty::Extends(self.bump.alloc(bound)),
        }
    }

    /// `? super bound`.
    pub fn super_wildcard(&self, bound: Ty<'a>) -> Ty<'a> {
        match bound {
            Ty::Super(_) => bound,
            Ty::Wildcard | Ty::Extends(_) => Ty::Wildcard,
            _ => Ty::Super(self.bump.alloc(bound)),
        }
    }

    /// The upper bound of a wildcard, and any other type itself.
    pub fn wildcard_upper(&self, ty: Ty<'a>) -> Ty<'a> {
        match ty {
            Ty::Extends(bound) => *bound,
            Ty::Wildcard | Ty::Super(_) => self.object(),
            _ => ty,
        }
    }

    pub fn intersection(&self, parts: &[Ty<'a>]) -> Ty<'a> {
        match parts {
            [] => self.object(),
            [only] => *only,
            _ => Ty::Intersection(self.bump.alloc(&*self.bump.alloc_slice_copy(parts))),
        }
    }

    pub fn list<T>(
        &self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> &'a [T] {
        self.bump.alloc_slice_fill_iter(items)
    }

    pub fn boxed(&self, ty: Ty<'a>) -> Ty<'a> {
        match ty {
            Ty::Primitive(primitive) => self.named(NAMES.boxes[primitive as usize].1),
            _ => ty,
        }
    }

    /// The primitive that a value of this type is or unboxes to.
    pub fn unboxed(&self, ty: Ty<'a>) -> Option<Primitive> {
        match self.without_variables(ty) {
            Ty::Primitive(primitive) => Some(primitive),
            Ty::Class(class) => {
                NAMES.boxes.iter().find(|entry| entry.1 == class.symbol.name).map(|entry| entry.0)
            }
            Ty::Intersection(parts) => self.unboxed(parts[0]),
            _ => None,
        }
    }

    pub fn ancestors(&self, symbol: &'a Symbol<'a>) -> Ancestors<'a> {
        *symbol.ancestors.get_or_init(|| {
            let mut found: SmallVec<[&Symbol; 16]> = smallvec![symbol];
            let mut missing = None;
            // The first round takes only superclasses.
            for taken in [1, usize::MAX] {
                let mut next = 0;
                while let Some(&current) = found.get(next) {
                    next += 1;
                    let Some(info) = self.info(current) else {
                        missing = missing.or(Some(current.name));
                        continue;
                    };
                    for name in
                        info.supertypes.iter().take(taken).filter_map(|ty| ty.ty.class_name())
                    {
                        if name != object_name() && !found.iter().any(|known| known.name == name) {
                            found.push(self.symbol(name));
                        }
                    }
                }
            }
            if symbol.name != object_name() {
                found.push(self.symbol(object_name()));
            }
            Ancestors { symbols: self.bump.alloc_slice_copy(&found), missing }
        })
    }

    pub fn is_subclass(&self, sub: &'a Symbol<'a>, sup: &Symbol<'a>) -> bool {
        sub == sup || self.ancestors(sub).symbols.iter().any(|&known| ptr::eq(known, sup))
    }
}
