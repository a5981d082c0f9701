//! The methods and fields of a type, and the function that a functional interface describes.

use super::convert::Bindings;
use super::ty::{ClassTy, NAMES, Symbol, Ty, TyList, Types};
use crate::Name;
use crate::hierarchy;
use crate::info::{FieldId, FieldInfo, MethodId, MethodInfo};
use crate::ir::Modifiers;
use crate::types::object_name;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub(super) struct Method<'a> {
    pub owner: &'a Symbol<'a>,
    pub index: u16,
    pub info: &'a MethodInfo,
}

impl Method<'_> {
    pub fn id(self) -> MethodId {
        MethodId { class: self.owner.name, index: self.index }
    }

    pub fn is(self, modifiers: Modifiers) -> bool {
        self.info.modifiers.intersects(modifiers)
    }

    /// Whether it can be called with so many arguments.
    pub fn takes(self, count: usize) -> bool {
        let declared = self.info.params.len();
        declared == count || self.is(Modifiers::VARARGS) && declared > 0 && count + 1 >= declared
    }
}

/// A function type (JLS 9.9).
#[derive(Clone, Copy)]
pub(super) struct Function<'a> {
    pub method: Method<'a>,
    /// The interface, without wildcards.
    pub interface: &'a ClassTy<'a>,
    pub params: &'a [Ty<'a>],
    pub result: Ty<'a>,
}

impl<'a> Types<'a> {
    /// The class types whose members a value of this type has.
    pub fn classes_of(&self, ty: Ty<'a>) -> SmallVec<[&'a ClassTy<'a>; 2]> {
        match self.without_variables(ty) {
            Ty::Class(class) => SmallVec::from_slice(&[self.capture_class(class)]),
            Ty::Array(_) => self.classes_of(self.object()),
            Ty::Intersection(parts) => {
                parts.iter().flat_map(|&part| self.classes_of(part)).collect()
            }
            _ => SmallVec::new(),
        }
    }

    /// The nearest missing class from which the type may have members.
    pub fn missing_ancestor(&self, ty: Ty<'a>) -> Option<Name> {
        self.classes_of(ty).iter().find_map(|class| self.ancestors(class.symbol).missing)
    }

    /// What the variables in a member of `owner` stand for in `site`.
    pub fn member_bindings(&self, site: &'a ClassTy<'a>, owner: &'a Symbol<'a>) -> Bindings<'a> {
        match self.as_super(Ty::Class(site), owner) {
            Some(owner) if self.is_raw(owner) => {
                Bindings { is_erased: true, ..Bindings::default() }
            }
            owner => Bindings { owner, ..Bindings::default() },
        }
    }

    pub fn field_info(&self, field: FieldId) -> Option<&'a FieldInfo> {
        self.info(self.symbol(field.class))?.fields.get(usize::from(field.index))
    }

    /// `site` is absent for a static field.
    pub fn field_type(&self, site: Option<&'a ClassTy<'a>>, field: FieldId) -> Ty<'a> {
        let Some(info) = self.field_info(field) else { return Ty::Unknown };
        let site = site.filter(|_| !info.modifiers.contains(Modifiers::STATIC));
        let bindings = site.map(|site| self.member_bindings(site, self.symbol(field.class)));
        self.instantiate(&info.ty.ty, bindings.unwrap_or_default())
    }

    /// The methods of a name that a class declares or inherits, or its constructors.
    pub fn methods(&self, class: &'a Symbol<'a>, name: Name) -> &'a [Method<'a>] {
        if let Some(known) = self.methods.borrow().get(&(class.name, name)) {
            return known;
        }
        let mut found = SmallVec::<[Method; 8]>::new();
        let owners =
            if name == NAMES.constructor { &[class] } else { self.ancestors(class).symbols };
        for &owner in owners {
            let declared = self.info(owner).map_or(&[][..], |info| &info.methods);
            for (index, info) in (0..=u16::MAX).zip(declared).filter(|(_, info)| info.name == name)
            {
                let method = Method { owner, index, info };
                if owner == class || self.is_inherited(method, class) {
                    self.add_member(class, method, &mut found);
                }
            }
        }
        let found = self.bump.alloc_slice_copy(&found);
        self.methods.borrow_mut().insert((class.name, name), found);
        found
    }

    fn is_inherited(&self, method: Method<'a>, heir: &Symbol<'a>) -> bool {
        let package = |symbol| self.info(symbol).map(|info| info.package);
        if method.is(Modifiers::PRIVATE)
            || method.is(Modifiers::STATIC) && self.is_interface(method.owner)
        {
            return false;
        }
        method.is(Modifiers::PUBLIC)
            || !self.is_interface(heir)
                && (method.is(Modifiers::PROTECTED) || package(method.owner) == package(heir))
    }

    /// Of methods with the same signature only one is kept.
    fn add_member(
        &self,
        class: &'a Symbol<'a>,
        method: Method<'a>,
        found: &mut SmallVec<[Method<'a>; 8]>,
    ) {
        let erased_params = |method: Method<'a>| {
            let bindings = self.bindings_in(class, method);
            method
                .info
                .params
                .iter()
                .map(move |param| self.erasure(self.instantiate(&param.ty.ty, bindings)))
        };
        let rival = found.iter_mut().find(|known| {
            known.owner != method.owner
                && known.info.params.len() == method.info.params.len()
                && (known.info.params.is_empty()
                    || erased_params(**known).zip(erased_params(method)).all(|(a, b)| a.equals(b)))
        });
        match rival {
            Some(rival) if self.prevails(class, method, *rival) => *rival = method,
            Some(_) => {}
            None => found.push(method),
        }
    }

    fn bindings_in(&self, class: &'a Symbol<'a>, method: Method<'a>) -> Bindings<'a> {
        self.with_own_variables(method, self.member_bindings(self.this_type(class), method.owner))
    }

    /// Whether a method is taken in place of one with the same signature from a nearer ancestor.
    fn prevails(&self, class: &'a Symbol<'a>, method: Method<'a>, nearer: Method<'a>) -> bool {
        if method.owner.name == object_name() {
            return self.is_interface(nearer.owner)
                && !self.is_interface(class)
                && method.is(Modifiers::PUBLIC);
        }
        if self.is_subclass(nearer.owner, method.owner) {
            return false;
        }
        let result = |method: Method<'a>| {
            self.instantiate(&method.info.result.ty, self.bindings_in(class, method))
        };
        let is_narrower = |a, b| {
            let is_below = |a: Ty<'a>, b| self.is_surely_subtype(a, b) && !a.equals(b);
            let (a, b) = (result(a), result(b));
            is_below(a, b) || is_below(self.erasure(a), self.erasure(b))
        };
        self.is_subclass(method.owner, nearer.owner)
            || nearer.is(Modifiers::ABSTRACT)
                && (is_narrower(method, nearer)
                    || !self.is_interface(nearer.owner) && !is_narrower(nearer, method))
    }

    /// Binds a method's type parameters to type variables whose bounds are seen through `bindings`.
    pub fn with_own_variables(
        &self,
        method: Method<'a>,
        mut bindings: Bindings<'a>,
    ) -> Bindings<'a> {
        let params = &method.info.type_params;
        if params.is_empty() || bindings.is_erased {
            return bindings;
        }
        let variables = self.list(params.iter().map(|_| self.fresh_variable(Ty::Wildcard)));
        bindings.method = Some((method.id(), self.list(variables.iter().map(|&v| Ty::Var(v)))));
        for (index, variable) in variables.iter().enumerate() {
            variable
                .upper
                .set(Some(self.intersection(&self.method_bounds(method, index, bindings))));
        }
        bindings
    }

    pub fn method_bounds(
        &self,
        method: Method<'a>,
        index: usize,
        bindings: Bindings<'a>,
    ) -> TyList<'a> {
        let (class, method) = (method.owner.name, Some(method.index));
        self.bounds(crate::types::TypeVariable { class, method, index: index as u16 }, bindings)
    }

    fn functional_method(&self, class: &'a Symbol<'a>) -> Option<Method<'a>> {
        *class.functional_method.get_or_init(|| {
            if !self.is_interface(class) {
                return None;
            }
            let MethodId { class, index } = hierarchy::functional_method(&self.lookup, class.name)?;
            let owner = self.symbol(class);
            Some(Method { owner, index, info: &self.info(owner)?.methods[usize::from(index)] })
        })
    }

    /// The functional interface that a target type is or includes, with its method.
    pub fn functional_interface(&self, target: Ty<'a>) -> Option<(&'a ClassTy<'a>, Method<'a>)> {
        match target.resolved() {
            Ty::Class(class) => Some((class, self.functional_method(class.symbol)?)),
            Ty::Intersection(parts) => {
                parts.iter().find_map(|&part| self.functional_interface(part))
            }
            _ => None,
        }
    }

    pub fn function(&self, target: Ty<'a>) -> Option<Function<'a>> {
        let (interface, method) = self.functional_interface(target)?;
        Some(self.function_of(self.without_wildcards(interface), method))
    }

    pub fn function_of(&self, interface: &'a ClassTy<'a>, method: Method<'a>) -> Function<'a> {
        let bindings = self.member_bindings(interface, method.owner);
        let params =
            method.info.params.iter().map(|param| self.instantiate(&param.ty.ty, bindings));
        let result = self.instantiate(&method.info.result.ty, bindings);
        Function { method, interface, params: self.list(params), result }
    }

    /// The non-wildcard parameterization (JLS 9.9).
    pub fn without_wildcards(&self, class: &'a ClassTy<'a>) -> &'a ClassTy<'a> {
        if !class.has_wildcards() {
            return class;
        }
        let args = class.args.iter().enumerate().map(|(index, &arg)| match arg {
            Ty::Super(bound) => *bound,
            Ty::Extends(bound) if bound.is_open() => *bound,
            Ty::Wildcard | Ty::Extends(_) => {
                let mut bounds = self.class_bounds(class, index);
                bounds.iter_mut().for_each(|bound| *bound = self.wildcard_upper(*bound));
                bounds.insert(0, self.wildcard_upper(arg));
                self.glb(&bounds)
            }
            _ => arg,
        });
        self.class_type(class.symbol, self.list(args), class.outer)
    }
}
