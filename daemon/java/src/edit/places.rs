//! Where Java allows a type annotation.

use super::Target;
use crate::ir::*;
use rustc_hash::FxHashMap;

/// The targets in one file that can take an annotation. It needs the IR only, not the text.
pub struct Places(FxHashMap<Target, Place>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Type(Pos),
    /// A `this` parameter has to be added.
    NewReceiver {
        method: Pos,
        class_type: String,
    },
}

impl Places {
    pub fn new(ir: &FileIr) -> Places {
        let mut places = Places(FxHashMap::default());
        for (_, class) in ir.classes() {
            places.add_class(ir, class);
        }
        places.add_locals(ir);
        for expr in &ir.bodies.exprs {
            match expr {
                Expr::Cast { ty, .. } => places.add(ty),
                Expr::New(new) => places.add(&new.ty),
                Expr::NewArray(new) => new.ty.iter().for_each(|ty| places.add(ty)),
                Expr::Call(call) => call.type_args.iter().for_each(|ty| places.add(ty)),
                _ => {}
            }
        }
        places
    }

    /// True for the written types of declarations, casts, `new` and type arguments, except `void` and a type
    /// that local variables share. True for the receiver of a written instance method whose class has a name.
    pub fn accepts(&self, target: Target) -> bool {
        self.0.contains_key(&target)
    }

    pub(super) fn find(&self, target: Target) -> Option<&Place> {
        self.0.get(&target)
    }

    fn add(&mut self, ty: &TypeRef) {
        for_each_pos(ty, &mut |pos| drop(self.0.insert(Target::Type(pos), Place::Type(pos))));
    }

    fn add_class(&mut self, ir: &FileIr, class: &ClassDecl) {
        let bounds = class.type_params.iter().flat_map(|param| &param.bounds);
        let fields = class.fields.iter().map(|field| &field.ty);
        bounds
            .chain(&class.superclass)
            .chain(&class.interfaces)
            .chain(fields)
            .for_each(|ty| self.add(ty));
        for method in
            class.methods.iter().filter(|method| !method.modifiers.contains(Modifiers::GENERATED))
        {
            let bounds = method.type_params.iter().flat_map(|param| &param.bounds);
            let params = method.params.iter().map(|param| &param.ty);
            let types = bounds.chain([&method.result]).chain(&method.receiver).chain(params);
            types.chain(&method.throws).for_each(|ty| self.add(ty));
            if let Some(place) = receiver(ir, class, method) {
                self.0.insert(Target::Receiver(method.pos), place);
            }
        }
    }

    /// `for (int i = 0, j = 0; ...)` cannot be split, so a type that locals share is left alone.
    fn add_locals(&mut self, ir: &FileIr) {
        let mut by_span = FxHashMap::<Span, Option<Pos>>::default();
        for local in &ir.bodies.locals {
            for_each_pos(&local.ty, &mut |pos| {
                by_span
                    .entry(ir.positions.span(pos))
                    .and_modify(|only| *only = None)
                    .or_insert(Some(pos));
            });
        }
        self.0.extend(
            by_span.into_values().flatten().map(|pos| (Target::Type(pos), Place::Type(pos))),
        );
    }
}

fn receiver(ir: &FileIr, class: &ClassDecl, method: &MethodDecl) -> Option<Place> {
    if method.modifiers.contains(Modifiers::STATIC) || method.name == "<init>" {
        return None;
    }
    if let Some(written) = &method.receiver {
        return written.pos.map(Place::Type);
    }
    let variables: Vec<&str> = class.type_params.iter().map(|param| param.name.as_str()).collect();
    let is_hidden = method
        .type_params
        .iter()
        .any(|param| param.name == class.simple_name || variables.contains(&param.name.as_str()));
    // Neither an anonymous class nor that of a compact source file can be named.
    let name = ir.positions.span(class.pos);
    let is_named = !class.simple_name.is_empty() && name.start < name.end;
    let arguments =
        if variables.is_empty() { String::new() } else { format!("<{}>", variables.join(", ")) };
    (is_named && !is_hidden && class.kind != ClassKind::Annotation).then(|| Place::NewReceiver {
        method: method.pos,
        class_type: format!("{}{arguments}", class.simple_name),
    })
}

/// Visits each position in a type that can be annotated.
pub(super) fn for_each_pos(ty: &TypeRef, visit: &mut impl FnMut(Pos)) {
    match &ty.kind {
        TypeRefKind::Void | TypeRefKind::Inferred => return,
        TypeRefKind::Primitive(_) | TypeRefKind::Wildcard => {}
        TypeRefKind::Named { outer, args, .. } => {
            outer.as_deref().into_iter().chain(args).for_each(|part| for_each_pos(part, visit));
        }
        TypeRefKind::Array(part) | TypeRefKind::Extends(part) | TypeRefKind::Super(part) => {
            for_each_pos(part, visit)
        }
        TypeRefKind::Intersection(parts) | TypeRefKind::Union(parts) => {
            parts.iter().for_each(|part| for_each_pos(part, visit));
        }
    }
    ty.pos.into_iter().for_each(visit);
}
