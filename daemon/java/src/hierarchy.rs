//! Questions about inheritance. They all end on cyclic hierarchies and tolerate missing classes.

use crate::Name;
use crate::info::{ClassInfo, Classes, MethodId, MethodInfo, TypeParamInfo};
use crate::ir::{ClassKind, Modifiers};
use crate::types::{Type, TypeVariable, object_name};
use std::sync::Arc;

/// The class itself, then its supertypes, nearest first and `Object` last. Missing classes are included.
pub fn ancestors(classes: &dyn Classes, class: Name) -> Vec<Name> {
    let mut found = vec![class];
    let mut next = 0;
    while let Some(&current) = found.get(next) {
        next += 1;
        let Some(info) = classes.class(current) else { continue };
        for name in info.supertypes.iter().filter_map(|parent| parent.ty.class_name()) {
            if name != object_name() && !found.contains(&name) {
                found.push(name);
            }
        }
    }
    if class != object_name() {
        found.push(object_name());
    }
    found
}

/// A class is a subclass of itself.
pub fn is_subclass(classes: &dyn Classes, sub: Name, sup: Name) -> bool {
    sub == sup || ancestors(classes, sub).contains(&sup)
}

/// A class type and its supertypes with their type arguments, in the order of [`ancestors`].
pub fn supertypes(classes: &dyn Classes, ty: &Type) -> Vec<Type> {
    let mut found = vec![ty.clone()];
    let mut next = 0;
    while let Some(current) = found.get(next).cloned() {
        next += 1;
        let Some(info) = current.class_name().and_then(|name| classes.class(name)) else {
            continue;
        };
        let is_raw = current.args().is_empty() && !info.type_params.is_empty();
        for parent in &info.supertypes {
            let Some(name) = parent.ty.class_name() else { continue };
            if name != object_name() && !found.iter().any(|ty| ty.class_name() == Some(name)) {
                found.push(if is_raw { Type::Class(name) } else { parent.ty.substitute(&current) });
            }
        }
    }
    if ty.class_name() != Some(object_name()) {
        found.push(Type::Class(object_name()));
    }
    found
}

/// The class with its own type variables as arguments.
pub fn this_type(class: &ClassInfo) -> Type {
    let variable = |index| Type::Variable(TypeVariable { class: class.name, method: None, index });
    Type::class(class.name, (0..class.type_params.len() as u16).map(variable).collect(), None)
}

/// The declaration of a type variable, given the class that it names.
pub fn type_param(class: &ClassInfo, variable: TypeVariable) -> Option<&TypeParamInfo> {
    let params = match variable.method {
        Some(method) => &class.methods.get(usize::from(method))?.type_params,
        None => &class.type_params,
    };
    params.get(usize::from(variable.index))
}

/// JLS 4.6.
pub fn erase(classes: &dyn Classes, ty: &Type) -> Type {
    erase_in(classes, ty, &Type::Unknown, MAX_BOUND_DEPTH)
}

/// Only cyclic bounds, which Java forbids, are longer.
const MAX_BOUND_DEPTH: u32 = 64;

/// The erasure of `ty` as seen in a member of `owner`.
fn erase_in(classes: &dyn Classes, ty: &Type, owner: &Type, depth: u32) -> Type {
    match ty {
        Type::Parameterized(ty) => Type::Class(ty.class),
        Type::Array(component) => Type::Array(Arc::new(erase_in(classes, component, owner, depth))),
        Type::Extends(bound) => erase_in(classes, bound, owner, depth),
        Type::Intersection(parts) if !parts.is_empty() => {
            erase_in(classes, &parts[0], owner, depth)
        }
        Type::Variable(variable) if depth > 0 => {
            if let Some(argument) = owner.argument_for(*variable) {
                return erase(classes, argument);
            }
            let class = classes.class(variable.class);
            match class.as_ref().and_then(|class| type_param(class, *variable)?.bounds.first()) {
                Some(bound) => erase_in(classes, &bound.ty, owner, depth - 1),
                None => Type::Class(object_name()),
            }
        }
        Type::Variable(_) | Type::Wildcard | Type::Super(_) | Type::Intersection(_) => {
            Type::Class(object_name())
        }
        _ => ty.clone(),
    }
}

/// A class as a supertype of another, which fixes its type variables.
struct Ancestor {
    ty: Type,
    info: Arc<ClassInfo>,
}

/// The ancestors that exist, the class itself first.
fn lineage(classes: &dyn Classes, class: Name) -> Vec<Ancestor> {
    let Some(info) = classes.class(class) else { return Vec::new() };
    supertypes(classes, &this_type(&info))
        .into_iter()
        .filter_map(|ty| Some(Ancestor { info: classes.class(ty.class_name()?)?, ty }))
        .collect()
}

#[derive(Clone, Copy)]
struct Member<'a> {
    owner: &'a Ancestor,
    method: &'a MethodInfo,
    id: MethodId,
}

impl Ancestor {
    /// The methods that can override or be overridden.
    fn virtual_methods(&self) -> impl Iterator<Item = Member<'_>> {
        (0..=u16::MAX).zip(&self.info.methods).filter_map(|(index, method)| {
            let is_virtual = !method.modifiers.intersects(Modifiers::STATIC | Modifiers::PRIVATE)
                && method.name != "<init>";
            let id = MethodId { class: self.info.name, index };
            is_virtual.then_some(Member { owner: self, method, id })
        })
    }

    fn is_interface(&self) -> bool {
        matches!(self.info.kind, ClassKind::Interface | ClassKind::Annotation)
    }
}

impl Member<'_> {
    /// JLS 8.4.2, up to erasure.
    fn is_subsignature_of(self, classes: &dyn Classes, other: Member) -> bool {
        let (mine, theirs) = (&self.method.params, &other.method.params);
        let same_in = |owner: &Type| {
            mine.iter().zip(theirs).all(|(a, b)| {
                erase_in(classes, &a.ty.ty, &self.owner.ty, MAX_BOUND_DEPTH)
                    == erase_in(classes, &b.ty.ty, owner, MAX_BOUND_DEPTH)
            })
        };
        self.method.name == other.method.name
            && mine.len() == theirs.len()
            && same_in(&other.owner.ty)
    }

    fn is_abstract(self) -> bool {
        self.method.modifiers.contains(Modifiers::ABSTRACT)
    }
}

/// All the methods that a method overrides or implements, nearest first.
pub fn overridden(classes: &dyn Classes, method: MethodId) -> Vec<MethodId> {
    let lineage = lineage(classes, method.class);
    let Some((class, parents)) = lineage.split_first() else { return Vec::new() };
    let Some(member) = class.virtual_methods().find(|member| member.id == method) else {
        return Vec::new();
    };
    // A method with package access is overridden from its package, or by way of an override there.
    let mut packages = vec![class.info.package];
    let mut found = Vec::new();
    for parent in parents {
        for other in parent.virtual_methods() {
            let modifiers = other.method.modifiers;
            let is_visible = modifiers.contains(Modifiers::PUBLIC)
                || !class.is_interface()
                    && (modifiers.contains(Modifiers::PROTECTED)
                        || packages.contains(&parent.info.package));
            if is_visible && member.is_subsignature_of(classes, other) {
                packages.push(parent.info.package);
                found.push(other.id);
            }
        }
    }
    found
}

/// Pairs of a method that `class` inherits from a superclass and an interface method that it implements
/// only by way of `class`, as in `class C extends Base implements Runnable {}`.
pub fn inherited_implementations(classes: &dyn Classes, class: Name) -> Vec<(MethodId, MethodId)> {
    let Some(info) = classes.class(class) else { return Vec::new() };
    let [superclass, _, ..] = &info.supertypes[..] else { return Vec::new() };
    let Some(superclass) = superclass.ty.class_name().filter(|&name| name != object_name()) else {
        return Vec::new();
    };
    let inherited = ancestors(classes, superclass);
    let lineage = lineage(classes, class);
    let bodies: Vec<Member> = (lineage.iter())
        .filter(|owner| !owner.is_interface() && owner.info.name != object_name())
        .flat_map(Ancestor::virtual_methods)
        .collect();
    (lineage.iter().skip(1))
        .filter(|owner| !inherited.contains(&owner.info.name))
        .flat_map(Ancestor::virtual_methods)
        .filter_map(|required| {
            let body = bodies.iter().find(|body| body.is_subsignature_of(classes, required))?;
            (body.id.class != class && !body.is_abstract()).then_some((body.id, required.id))
        })
        .collect()
}

/// The one abstract method of a functional interface (JLS 9.8).
pub fn functional_method(classes: &dyn Classes, class: Name) -> Option<MethodId> {
    let lineage = lineage(classes, class);
    if !lineage.first()?.is_interface() {
        return None;
    }
    let members: Vec<Member> = lineage.iter().flat_map(Ancestor::virtual_methods).collect();
    let is_replaced = |member: Member| {
        members.iter().any(|other| {
            other.id.class != member.id.class
                && other.is_subsignature_of(classes, member)
                && other.method.modifiers.contains(Modifiers::PUBLIC)
                && (other.id.class == object_name()
                    || is_subclass(classes, other.id.class, member.id.class))
        })
    };
    let mut required =
        members.iter().filter(|member| member.is_abstract() && !is_replaced(**member));
    let first = *required.next()?;
    required.all(|other| first.is_subsignature_of(classes, *other)).then_some(first.id)
}
