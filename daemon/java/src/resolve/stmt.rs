//! Statements, and the scopes of the variables and classes that they declare (JLS 6.3, 14).

use super::ty::{NAMES, Ty, TyList};
use super::{Resolver, Returns, flow};
use crate::info::DeclaredType;
use crate::ir::{CaseLabel, Expr, ExprId, For, LocalId, Stmt, StmtId, Switch, Try, TypeRefKind};
use crate::program::{Frame, Scope, modifier_annotations, with_stack};
use crate::types::Type;

impl<'a> Resolver<'a> {
    /// Resolves the body of a method, initializer or lambda, and gives `returns` back.
    pub fn body(
        &mut self,
        block: StmtId,
        returns: Returns<'a>,
        scope: &'a Scope<'a>,
    ) -> Returns<'a> {
        let outer = std::mem::replace(&mut self.returns, returns);
        self.statement(block, scope);
        std::mem::replace(&mut self.returns, outer)
    }

    fn statements(&mut self, list: &[StmtId], scope: &'a Scope<'a>) -> &'a Scope<'a> {
        list.iter().fold(scope, |scope, &stmt| self.statement(stmt, scope))
    }

    /// Returns the scope of the next statement.
    fn statement(&mut self, stmt: StmtId, scope: &'a Scope<'a>) -> &'a Scope<'a> {
        with_stack(|| match &self.ir.bodies[stmt] {
            &Stmt::Local { local, value } => self.local_variable(local, value, scope),
            &Stmt::Class(class) => {
                let scope = self.with_frame(Frame::LocalClass(self.ir.class(class)), scope);
                self.local_class(class, scope, None);
                scope
            }
            &Stmt::If { condition, then, otherwise } => {
                self.if_else(condition, then, otherwise, scope)
            }
            &Stmt::While { condition, body } => {
                let introduced = self.condition(condition, scope);
                self.statement(body, self.with_locals(&introduced.when_true, scope));
                self.after_loop(&introduced.when_false, body, scope)
            }
            &Stmt::DoWhile { body, condition } => {
                self.statement(body, scope);
                let introduced = self.condition(condition, scope);
                self.after_loop(&introduced.when_false, body, scope)
            }
            Stmt::For(head) => self.for_loop(head, scope),
            &Stmt::Labeled { body, .. } => self.statement(body, scope),
            stmt => {
                self.closed_statement(stmt, scope);
                scope
            }
        })
    }

    /// A statement that declares nothing for those after it.
    fn closed_statement(&mut self, stmt: &'a Stmt, scope: &'a Scope<'a>) {
        match stmt {
            Stmt::Block(list) => {
                self.statements(list, scope);
            }
            &Stmt::Expr(expr) | &Stmt::Throw(expr) => {
                self.value(expr, scope);
            }
            &Stmt::ForEach { local, iterable, body } => {
                let iterable = self.value(iterable, scope);
                self.declare(local, self.projected(self.iterated(iterable)), scope);
                self.statement(body, self.with_locals(&[local], scope));
            }
            Stmt::Switch(switch) => self.switch(switch, scope),
            &Stmt::Yield(value) => {
                let result = self.argument(value, scope);
                self.yields.push(result);
            }
            &Stmt::Return(Some(value)) => {
                let result = self.argument(value, scope);
                match &mut self.returns {
                    Returns::Collected(results) => results.push(result),
                    &mut Returns::To(target) => {
                        self.complete(result, target);
                    }
                }
            }
            Stmt::Try(parts) => self.try_catch(parts, scope),
            &Stmt::Synchronized { lock, body } => {
                self.value(lock, scope);
                self.statement(body, scope);
            }
            &Stmt::Assert { condition, message } => {
                self.condition(condition, scope);
                message.map(|message| self.value(message, scope));
            }
            _ => {}
        }
    }

    pub fn with_frame(&self, frame: Frame<'a>, scope: &'a Scope<'a>) -> &'a Scope<'a> {
        self.types.bump.alloc(Scope::new(frame, Some(scope)))
    }

    pub fn with_locals(&self, locals: &[LocalId], scope: &'a Scope<'a>) -> &'a Scope<'a> {
        let frame = |local: LocalId| Frame::Variable(self.ir.bodies[local].name, local);
        locals.iter().fold(scope, |scope, &local| self.with_frame(frame(local), scope))
    }

    /// Gives a local its written type, or else `inferred`.
    pub fn declare(&mut self, id: LocalId, inferred: Ty<'a>, scope: &'a Scope<'a>) -> Ty<'a> {
        let local = &self.ir.bodies[id];
        let annotations = self.types.lookup.annotations(&local.annotations, scope);
        let (ty, declared) =
            if matches!(local.ty.kind, TypeRefKind::Inferred | TypeRefKind::Union(_)) {
                let ty = self.types.export(inferred);
                (
                    inferred,
                    DeclaredType { annotations: modifier_annotations(&ty, &annotations), ty },
                )
            } else {
                let declared = self.declared_type(&local.ty, &annotations, scope);
                (self.types.import(&declared.ty), declared)
            };
        if !annotations.is_empty() {
            self.bodies.local_annotations.insert(id, annotations);
        }
        self.bodies.locals[id.index()] = declared;
        self.local_types[id.index()] = ty;
        ty
    }

    /// The type without captures, as `var` takes it (JLS 4.10.5).
    pub fn projected(&self, ty: Ty<'a>) -> Ty<'a> {
        self.types.import(&self.types.export(ty))
    }

    fn local_variable(
        &mut self,
        local: LocalId,
        value: Option<ExprId>,
        scope: &'a Scope<'a>,
    ) -> &'a Scope<'a> {
        let inner = self.with_locals(&[local], scope);
        match value {
            Some(value) if self.ir.bodies[local].ty.kind == TypeRefKind::Inferred => {
                let ty = self.value(value, inner);
                self.declare(local, self.projected(ty), scope);
            }
            _ => {
                let ty = self.declare(local, Ty::Unknown, scope);
                value.into_iter().for_each(|value| self.assigned_value(value, ty, inner));
            }
        }
        inner
    }

    fn if_else(
        &mut self,
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
        scope: &'a Scope<'a>,
    ) -> &'a Scope<'a> {
        let bodies = &self.ir.bodies;
        let introduced = self.condition(condition, scope);
        let when_true = self.with_locals(&introduced.when_true, scope);
        let when_false = self.with_locals(&introduced.when_false, scope);
        self.statement(then, when_true);
        otherwise.map(|otherwise| self.statement(otherwise, when_false));
        if introduced.when_true.is_empty() && introduced.when_false.is_empty() {
            return scope;
        }
        let then_completes = flow::completes_normally(bodies, then);
        match (then_completes, otherwise.is_none_or(|stmt| flow::completes_normally(bodies, stmt)))
        {
            (true, false) => when_true,
            (false, true) => when_false,
            _ => scope,
        }
    }

    fn after_loop(
        &self,
        when_false: &[LocalId],
        body: StmtId,
        scope: &'a Scope<'a>,
    ) -> &'a Scope<'a> {
        if when_false.is_empty() || flow::breaks(&self.ir.bodies, body) {
            return scope;
        }
        self.with_locals(when_false, scope)
    }

    fn for_loop(&mut self, head: &For, scope: &'a Scope<'a>) -> &'a Scope<'a> {
        let inner = self.statements(&head.init, scope);
        let introduced =
            head.condition.map(|condition| self.condition(condition, inner)).unwrap_or_default();
        let inner = self.with_locals(&introduced.when_true, inner);
        for &update in &head.update {
            self.value(update, inner);
        }
        self.statement(head.body, inner);
        self.after_loop(&introduced.when_false, head.body, scope)
    }

    /// The elements that a `for` loop takes from an array or an `Iterable`.
    fn iterated(&self, ty: Ty<'a>) -> Ty<'a> {
        let types = self.types;
        self.component(ty).unwrap_or_else(|| {
            match types.as_super(ty, types.symbol(NAMES.iterable)) {
                Some(iterable) => {
                    iterable.args.first().map_or(types.object(), |&arg| types.wildcard_upper(arg))
                }
                None => Ty::Unknown,
            }
        })
    }

    fn try_catch(&mut self, parts: &Try, scope: &'a Scope<'a>) {
        let inner = self.statements(&parts.resources, scope);
        self.statement(parts.body, inner);
        for &(local, block) in &parts.catches {
            let written = &self.ir.bodies[local].ty;
            let listed = match &written.kind {
                TypeRefKind::Union(alternatives) => alternatives,
                _ => std::slice::from_ref(written),
            };
            let listed: Vec<Type> =
                listed.iter().map(|ty| self.declared_type(ty, &[], scope).ty).collect();
            let imported: TyList = listed.iter().map(|ty| self.types.import(ty)).collect();
            self.declare(local, self.types.lub(&imported), scope);
            self.bodies.caught.insert(local, listed.iter().filter_map(Type::class_name).collect());
            self.statement(block, self.with_locals(&[local], scope));
        }
        parts.finally.map(|block| self.statement(block, scope));
    }

    pub fn switch(&mut self, switch: &'a Switch, mut scope: &'a Scope<'a>) {
        let selector = self.value(switch.selector, scope);
        for case in &switch.cases {
            let mut bound = Vec::new();
            for label in &case.labels {
                match *label {
                    CaseLabel::Default => {}
                    CaseLabel::Value(value) => self.case_constant(value, selector, scope),
                    CaseLabel::Pattern(pattern) => {
                        self.pattern(pattern, selector, scope, &mut bound)
                    }
                }
            }
            if let Some(guard) = case.guard {
                let introduced = self.condition(guard, self.with_locals(&bound, scope));
                bound.extend(introduced.when_true);
            }
            self.statements(&case.body, self.with_locals(&bound, scope));
            // Its variables stay in scope for the later cases; its bindings and classes do not.
            for &stmt in &case.body {
                if let Stmt::Local { local, .. } = self.ir.bodies[stmt] {
                    scope = self.with_locals(&[local], scope);
                }
            }
        }
    }

    /// An enum's constants are named without their class.
    fn case_constant(&mut self, value: ExprId, selector: Ty<'a>, scope: &'a Scope<'a>) {
        let types = self.types;
        let is_enum = |ty: Ty<'a>| {
            types.unboxed(ty).is_none()
                && !matches!(ty, Ty::Unknown)
                && !types.without_variables(ty).is_class(NAMES.string)
        };
        match self.ir.bodies[value] {
            Expr::Name(name) if is_enum(selector) => {
                let ty = self.field(value, selector, name).unwrap_or(selector);
                self.typed(value, ty);
            }
            _ => {
                self.value(value, scope);
            }
        }
    }
}
