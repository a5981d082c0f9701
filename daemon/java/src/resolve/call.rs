//! Method invocations, `new`, and explicit constructor calls (JLS 8.8.7, 15.9, 15.12).

use super::Resolver;
use super::argument::{Arg, Call};
use super::members::Method;
use super::names::Qualifier;
use super::overload::{Candidate, Choice, Phase, Role, Signature};
use super::ty::{ClassTy, NAMES, Symbol, Ty, Types};
use crate::Name;
use crate::info::DeclaredType;
use crate::ir::{self, Expr, ExprId, Modifiers, TypeRef, TypeRefKind};
use crate::program::{MissingCall, Scope};
use crate::typed::{Invocation, Meaning};
use crate::types::{Type, object_name};
use smallvec::SmallVec;
use std::cell::Cell;

pub(super) type Candidates<'a> = SmallVec<[Candidate<'a>; 8]>;

type Selected<'a> = (Choice<'a>, Signature<'a>);

impl<'a> Types<'a> {
    pub fn candidates(&self, receiver: Ty<'a>, name: Name) -> Candidates<'a> {
        let mut found = Candidates::new();
        for site in self.classes_of(receiver) {
            let methods = self.methods(site.symbol, name);
            found.extend(methods.iter().map(|&method| Candidate {
                method,
                site,
                role: Role::Method,
            }));
        }
        found
    }

    /// An anonymous class that implements an interface has the constructor of `Object`.
    pub fn constructors(&self, site: &'a ClassTy<'a>, is_diamond: bool) -> Candidates<'a> {
        let owner =
            if self.is_interface(site.symbol) { self.symbol(object_name()) } else { site.symbol };
        let role = if is_diamond { Role::Diamond } else { Role::Constructor };
        self.methods(owner, NAMES.constructor)
            .iter()
            .map(|&method| Candidate { method, site, role })
            .collect()
    }

    /// The results of `getClass` and of an array's `clone` depend on the receiver.
    pub fn result_for_receiver(&self, method: Method<'a>, receiver: Ty<'a>) -> Option<Ty<'a>> {
        if method.owner.name != object_name() {
            return None;
        }
        match method.info.name.as_str() {
            "getClass" => {
                let args = self.list([self.wildcard(self.erasure(receiver))]);
                Some(Ty::Class(self.class_type(self.symbol(NAMES.class), args, None)))
            }
            "clone" => {
                Some(self.without_variables(receiver)).filter(|ty| matches!(ty, Ty::Array(_)))
            }
            _ => None,
        }
    }

    fn top_level(&self, class: &Symbol<'a>) -> Name {
        let outer = |name: &Name| {
            self.info(self.symbol(*name))?.outer.filter(|outer| outer.len() < name.len())
        };
        std::iter::successors(Some(class.name), outer).last().unwrap_or(class.name)
    }
}

/// `MethodHandle.invoke` and its like take their types from the call (JLS 15.12.3).
fn is_signature_polymorphic(method: Method) -> bool {
    method.info.modifiers.contains(Modifiers::NATIVE | Modifiers::VARARGS)
        && matches!(
            method.owner.name.as_str(),
            "java.lang.invoke.MethodHandle" | "java.lang.invoke.VarHandle"
        )
}

impl<'a> Resolver<'a> {
    fn arguments(&mut self, args: &[ExprId], scope: &'a Scope<'a>) -> &'a [Arg<'a>] {
        let types = self.types;
        types.list(args.iter().map(|&arg| self.argument(arg, scope)))
    }

    pub fn is_super(&self, expr: ExprId) -> bool {
        matches!(self.ir.bodies[expr], Expr::Super(_))
    }

    /// JLS 6.6. `as_subclass` says that the member is reached through `super`.
    fn is_accessible(
        &self,
        candidate: &Candidate<'a>,
        as_subclass: bool,
        scope: &Scope<'a>,
    ) -> bool {
        let (types, method) = (self.types, candidate.method);
        if method.is(Modifiers::PUBLIC) {
            return true;
        }
        let mut enclosing =
            types.lookup.enclosing_classes(scope).map(|decl| types.symbol(decl.name));
        if method.is(Modifiers::PRIVATE) {
            return enclosing.last().is_some_and(|top| top.name == types.top_level(method.owner));
        }
        let grants_protected = |class: &'a Symbol<'a>| {
            candidate.role == Role::Method
                && types.is_subclass(class, method.owner)
                && (method.is(Modifiers::STATIC) || types.is_subclass(candidate.site.symbol, class))
        };
        types.info(method.owner).is_some_and(|owner| owner.package == self.ir.decls.package)
            || method.is(Modifiers::PROTECTED) && (as_subclass || enclosing.any(grants_protected))
    }

    /// Keeps them all if none is accessible, as in code that does not compile or an array's `clone`.
    pub fn keep_accessible(
        &self,
        candidates: &mut Candidates<'a>,
        as_subclass: bool,
        scope: &Scope<'a>,
    ) {
        if candidates.len() > 1 {
            let is_accessible =
                |candidate: &Candidate<'a>| self.is_accessible(candidate, as_subclass, scope);
            if candidates.iter().any(is_accessible) {
                candidates.retain(|candidate| is_accessible(candidate));
            }
        }
    }

    pub fn call(&mut self, expr: ExprId, call: &'a ir::Call, scope: &'a Scope<'a>) -> Arg<'a> {
        let types = self.types;
        let receiver = call.target.map(|target| match self.receiver(target, scope) {
            Qualifier::Value(ty) | Qualifier::Type(ty) => ty,
            Qualifier::Package(_) => Ty::Unknown,
        });
        let written = self.type_arguments(expr, &call.type_args, scope);
        let args = self.arguments(&call.args, scope);
        let (selected, this) = match (receiver, call.target) {
            (Some(receiver), Some(target)) => {
                let mut candidates = types.candidates(receiver, call.name);
                let is_exhaustive = types.missing_ancestor(receiver).is_none();
                if is_exhaustive {
                    self.keep_accessible(&mut candidates, self.is_super(target), scope);
                } else {
                    candidates.retain(|candidate| {
                        self.is_accessible(candidate, self.is_super(target), scope)
                    });
                }
                let by_names = self.select_by_names(&candidates, written, args, &call.args);
                (by_names.or_else(|| types.select(&candidates, written, args, is_exhaustive)), None)
            }
            _ => self.select_unqualified(expr, call.name, written, args, scope),
        };
        if call.name_pos.is_some() {
            self.bodies.calls += 1;
            self.bodies.unresolved_calls += u32::from(selected.is_none());
        }
        let Some((mut choice, mut signature)) = selected else {
            self.unresolved(args);
            return Arg::Typed(self.presumed_result(expr, call, receiver).unwrap_or(Ty::Unknown));
        };
        let method = choice.candidate.method;
        let receiver = receiver.unwrap_or(Ty::Class(choice.candidate.site));
        signature.result = types.result_for_receiver(method, receiver).unwrap_or(signature.result);
        if is_signature_polymorphic(method) {
            choice.phase = Phase::VariableArity;
        }
        let this = this.filter(|_| !method.is(Modifiers::STATIC));
        self.invoke(expr, (choice, signature), this, args, scope)
    }

    /// Where an argument's class is missing, convention breaks the tie between overloads: a
    /// `ServletInputStream`, or what `getInputStream()` returns, is taken for an `InputStream`.
    fn select_by_names(
        &self,
        candidates: &[Candidate<'a>],
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
        exprs: &[ExprId],
    ) -> Option<Selected<'a>> {
        if candidates.len() < 2 {
            return None;
        }
        let hint = |(index, (arg, &expr)): (usize, (&Arg<'a>, &ExprId))| match (
            arg,
            &self.ir.bodies[expr],
        ) {
            (Arg::Typed(Ty::Unknown), Expr::Call(call)) => Some((index, call.name)),
            (Arg::Typed(Ty::Class(class)), _) if !self.types.lookup.exists(class.symbol.name) => {
                Some((index, class.symbol.name))
            }
            _ => None,
        };
        let (index, hint) = args.iter().zip(exprs).enumerate().find_map(hint)?;
        let is_named = |candidate: &&Candidate<'a>| {
            let class =
                candidate.method.info.params.get(index).and_then(|param| param.ty.ty.class_name());
            class
                .and_then(|class| class.as_str().rsplit(['.', '$']).next())
                .is_some_and(|simple| hint.ends_with(simple))
        };
        let named: Candidates = candidates.iter().filter(is_named).copied().collect();
        self.types.select(&named, written, args, false)
    }

    /// What the program's maker knows of a missing method's result. A raw type would be worse than none.
    fn presumed_result(
        &self,
        expr: ExprId,
        call: &ir::Call,
        receiver: Option<Ty<'a>>,
    ) -> Option<Ty<'a>> {
        let types = self.types;
        let class_of = |ty: Ty<'a>| match types.without_variables(ty) {
            Ty::Class(class) => Some(class.symbol.name),
            _ => None,
        };
        let class = match receiver {
            Some(receiver) => types.missing_ancestor(receiver).and(class_of(receiver))?,
            None => *self.bodies.unresolved_owners.get(&expr)?,
        };
        let args: SmallVec<[_; 4]> =
            call.args.iter().map(|arg| class_of(self.expr_types[arg.index()])).collect();
        let result =
            types.lookup.missing_result(&MissingCall { class, name: call.name, args: &args })?;
        let result = types.plain(types.symbol(result));
        (!types.is_raw(result)).then_some(Ty::Class(result))
    }

    /// Whether the expression is a call whose result has the type that it is cast to.
    pub fn takes_type_from_cast(&self, expr: ExprId) -> bool {
        let Meaning::Call(call) = &self.bodies.meanings[expr.index()] else { return false };
        let (owner, index) = (self.types.symbol(call.method.class), call.method.index);
        let info = self.types.info(owner).map(|info| &info.methods[usize::from(index)]);
        self.expr_types[expr.index()].is_object()
            && info.is_some_and(|info| is_signature_polymorphic(Method { owner, index, info }))
    }

    pub fn type_arguments(
        &mut self,
        expr: ExprId,
        written: &[TypeRef],
        scope: &'a Scope<'a>,
    ) -> &'a [Ty<'a>] {
        let written: Vec<_> = written.iter().map(|ty| self.declared_type(ty, &[], scope)).collect();
        let imported = self.types.list(written.iter().map(|ty| self.types.import(&ty.ty)));
        if written.iter().any(|ty| !ty.annotations.is_empty()) {
            self.bodies.written_type_args.insert(expr, written);
        }
        imported
    }

    /// Searches the innermost class that has a method of the name, then the static imports. Also gives that class.
    fn select_unqualified(
        &mut self,
        expr: ExprId,
        name: Name,
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
        scope: &Scope<'a>,
    ) -> (Option<Selected<'a>>, Option<Name>) {
        let types = self.types;
        let mut is_exhaustive = true;
        for class in types.lookup.enclosing_classes(scope) {
            let this = Ty::Class(types.this_type(types.symbol(class.name)));
            is_exhaustive &= types.missing_ancestor(this).is_none();
            let candidates = types.candidates(this, name);
            if candidates.is_empty() {
                continue;
            }
            let selected = types.select(&candidates, written, args, is_exhaustive);
            if selected.is_none() && !is_exhaustive {
                self.note_presumed_owner(expr, name, scope);
            }
            return (selected, Some(class.name));
        }
        let selected = self.select_imported(name, written, args, is_exhaustive);
        if selected.is_none() {
            self.note_presumed_owner(expr, name, scope);
        }
        (selected, None)
    }

    fn select_imported(
        &self,
        name: Name,
        written: &'a [Ty<'a>],
        args: &[Arg<'a>],
        is_exhaustive: bool,
    ) -> Option<Selected<'a>> {
        let (types, lookup) = (self.types, &self.types.lookup);
        let is_importable = |candidate: &Candidate<'a>| {
            let owner = types.info(candidate.method.owner);
            candidate.method.is(Modifiers::STATIC)
                && owner.is_some_and(|owner| {
                    lookup.is_importable(candidate.method.info.modifiers, owner.package)
                })
        };
        let candidates = |classes: &[Name]| -> Candidates<'a> {
            let all = classes.iter().flat_map(|&class| types.candidates(types.named(class), name));
            all.filter(is_importable).collect()
        };
        let are_complete = |classes: &[Name]| {
            classes.iter().all(|&class| types.missing_ancestor(types.named(class)).is_none())
        };
        let single: SmallVec<[Name; 2]> = lookup.static_importers(name).collect();
        let mut found = candidates(&single);
        if found.is_empty() && !are_complete(&single) {
            return None;
        }
        // A single import shadows only the methods that have its signature, and these come first.
        let on_demand = lookup.static_on_demand();
        types.select(&found, written, args, false).or_else(|| {
            found.extend(candidates(on_demand));
            types.select(
                &found,
                written,
                args,
                is_exhaustive && are_complete(&single) && are_complete(on_demand),
            )
        })
    }

    fn unresolved(&mut self, args: &[Arg<'a>]) -> Arg<'a> {
        for &arg in args {
            self.complete(arg, Ty::Unknown);
        }
        Arg::Typed(Ty::Unknown)
    }

    pub fn invocation(
        &mut self,
        expr: ExprId,
        choice: Choice<'a>,
        signature: Signature<'a>,
        this: Option<Name>,
    ) -> Invocation {
        if !signature.type_args.is_empty() && !signature.is_unchecked {
            self.type_args.push((expr, signature.type_args));
        }
        Invocation {
            method: choice.candidate.method.id(),
            type_args: Vec::new(),
            is_variable_arity: choice.phase == Phase::VariableArity,
            this,
        }
    }

    /// Finishes the call at once, unless its result depends on its target.
    fn invoke(
        &mut self,
        expr: ExprId,
        (choice, signature): Selected<'a>,
        this: Option<Name>,
        args: &'a [Arg<'a>],
        scope: &'a Scope<'a>,
    ) -> Arg<'a> {
        let invocation = self.invocation(expr, choice, signature, this);
        self.bodies.meanings[expr.index()] = Meaning::Call(Box::new(invocation));
        let call = Call { expr, scope, choice, signature, args, has_target: Cell::new(false) };
        let is_inferred = choice.candidate.role == Role::Diamond
            || signature.type_args.iter().any(|ty| ty.is_open());
        if !is_inferred && args.iter().all(|arg| matches!(arg, Arg::Typed(_))) {
            return Arg::Typed(self.finish_call(&call));
        }
        let call = Arg::Call(self.types.bump.alloc(call));
        if is_inferred && signature.result.is_open() && !signature.is_unchecked {
            return call;
        }
        Arg::Typed(self.complete(call, Ty::Void))
    }

    /// Gives a call its type, once its inference variables have values.
    pub fn finish_call(&mut self, call: &Call<'a>) -> Ty<'a> {
        let types = self.types;
        let mut result = types.settled(call.signature.result);
        if call.signature.is_unchecked && call.choice.candidate.role != Role::Constructor {
            result = types.erasure(result);
        }
        let result = self.with_class_body(call.expr, result, call.scope);
        self.typed(call.expr, types.capture(result))
    }

    /// The anonymous class, if the expression creates one that extends `ty`, and otherwise `ty`.
    fn with_class_body(&mut self, expr: ExprId, ty: Ty<'a>, scope: &'a Scope<'a>) -> Ty<'a> {
        let Expr::New(new) = &self.ir.bodies[expr] else { return ty };
        let Some(body) = new.body else { return ty };
        let annotations = self.bodies.written.get(&expr).map(|written| written.annotations.clone());
        let mut supertypes = vec![DeclaredType {
            ty: self.types.export(ty),
            annotations: annotations.unwrap_or_default(),
        }];
        if matches!(ty, Ty::Class(class) if self.types.is_interface(class.symbol)) {
            supertypes.insert(
                0,
                DeclaredType { ty: Type::Class(object_name()), annotations: Vec::new() },
            );
        }
        self.local_class(body, scope, Some(supertypes));
        self.types.named(self.ir.class(body).name)
    }

    pub fn new_object(&mut self, expr: ExprId, new: &'a ir::New, scope: &'a Scope<'a>) -> Arg<'a> {
        let ty = match new.outer {
            Some(outer) => {
                let outer = self.value(outer, scope);
                self.inner_class(expr, outer, new, scope)
            }
            None => self.written_type(expr, &new.ty, scope),
        };
        let args = self.arguments(&new.args, scope);
        match self.select_constructor(ty, new.diamond, new.body.is_some(), (args, &new.args), scope)
        {
            Some(selected) => self.invoke(expr, selected, None, args, scope),
            None => {
                self.unresolved(args);
                Arg::Typed(self.with_class_body(expr, ty, scope))
            }
        }
    }

    /// The type of `outer.new Inner<A>()`.
    fn inner_class(
        &mut self,
        expr: ExprId,
        outer: Ty<'a>,
        new: &ir::New,
        scope: &'a Scope<'a>,
    ) -> Ty<'a> {
        let (types, lookup) = (self.types, &self.types.lookup);
        let TypeRefKind::Named { path, args, .. } = &new.ty.kind else { return Ty::Unknown };
        let Some(&site) = types.classes_of(outer).first() else { return Ty::Unknown };
        let class = lookup.nested(site.symbol.name, path);
        let owner =
            lookup.inner_of(class).and_then(|owner| types.as_super(outer, types.symbol(owner)));
        let args = args.iter().map(|arg| types.import(&lookup.plain_type(arg, scope)));
        let ty = Ty::Class(types.class_type(types.symbol(class), types.list(args), owner));
        let annotations = lookup.declared_type(&new.ty, &[], scope).annotations;
        if !annotations.is_empty() {
            self.bodies.written.insert(expr, DeclaredType { ty: types.export(ty), annotations });
        }
        ty
    }

    fn select_constructor(
        &self,
        ty: Ty<'a>,
        is_diamond: bool,
        as_subclass: bool,
        (args, exprs): (&[Arg<'a>], &[ExprId]),
        scope: &Scope<'a>,
    ) -> Option<Selected<'a>> {
        let Ty::Class(class) = ty else { return None };
        let mut candidates = self.types.constructors(class, is_diamond);
        self.keep_accessible(&mut candidates, as_subclass, scope);
        self.select_by_names(&candidates, &[], args, exprs)
            .or_else(|| self.types.select(&candidates, &[], args, true))
    }

    /// `this(...)` or `super(...)`.
    pub fn constructor_call(
        &mut self,
        expr: ExprId,
        is_super: bool,
        exprs: &[ExprId],
        scope: &'a Scope<'a>,
    ) {
        let this = self.types.this_type(self.current_class(scope));
        let ty = if is_super { self.superclass(this) } else { Ty::Class(this) };
        let args = self.arguments(exprs, scope);
        match self.select_constructor(ty, false, true, (args, exprs), scope) {
            Some(selected) => self.invoke(expr, selected, None, args, scope),
            None => self.unresolved(args),
        };
    }
}
