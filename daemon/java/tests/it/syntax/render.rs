//! Prints the IR as Java on one line, with every operation in parentheses.

use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::*;

pub struct Render<'a>(pub &'a FileIr);

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl Fn(T) -> String,
) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

/// `text` between `before` and `after`, or nothing if there is no text.
fn wrap(before: &str, text: impl Into<Option<String>>, after: &str) -> String {
    text.into()
        .filter(|text| !text.is_empty())
        .map_or(String::new(), |text| format!("{before}{text}{after}"))
}

pub fn path(path: &[Name]) -> String {
    join(path, ".", Name::to_string)
}

fn annotations(list: &[AnnotationRef]) -> String {
    join(list, "", |annotation| format!("@{} ", path(&annotation.path)))
}

fn modifiers(modifiers: Modifiers) -> String {
    join((modifiers - Modifiers::GENERATED).iter_names(), "", |(name, _)| name.to_lowercase() + " ")
}

/// An array is printed as `[element]`, so that it is plain which level an annotation is on.
pub fn ty(node: &TypeRef) -> String {
    let on = annotations(&node.annotations);
    match &node.kind {
        TypeRefKind::Void => "void".into(),
        TypeRefKind::Primitive(primitive) => on + primitive.keyword(),
        TypeRefKind::Named { outer, path: name, args } => {
            let outer = wrap("", outer.as_deref().map(ty), "/");
            format!("{outer}{on}{}{}", path(name), wrap("<", join(args, ", ", ty), ">"))
        }
        TypeRefKind::Array(element) => format!("{on}[{}]", ty(element)),
        TypeRefKind::Wildcard => on + "?",
        TypeRefKind::Extends(bound) => format!("{on}? extends {}", ty(bound)),
        TypeRefKind::Super(bound) => format!("{on}? super {}", ty(bound)),
        TypeRefKind::Intersection(types) => join(types, " & ", ty),
        TypeRefKind::Union(types) => join(types, " | ", ty),
        TypeRefKind::Inferred => "var".into(),
    }
}

fn type_params(params: &[TypeParamDecl]) -> String {
    let param = |p: &TypeParamDecl| {
        format!(
            "{}{}{}",
            annotations(&p.annotations),
            p.name,
            wrap(" extends ", join(&p.bounds, " & ", ty), "")
        )
    };
    wrap("<", join(params, ", ", param), ">")
}

pub fn header(class: &ClassDecl) -> String {
    format!(
        "{}{}{} {}{}{}{}",
        annotations(&class.annotations),
        modifiers(class.modifiers),
        format!("{:?}", class.kind).to_lowercase(),
        class.name,
        type_params(&class.type_params),
        wrap(" extends ", class.superclass.as_ref().map(ty), ""),
        wrap(" implements ", join(&class.interfaces, ", ", ty), ""),
    )
}

pub fn field(field: &FieldDecl) -> String {
    format!(
        "{}{}{} {}",
        annotations(&field.annotations),
        modifiers(field.modifiers),
        ty(&field.ty),
        field.name
    )
}

pub fn signature(method: &MethodDecl) -> String {
    let param = |p: &ParamDecl| format!("{}{} {}", annotations(&p.annotations), ty(&p.ty), p.name);
    let receiver = method.receiver.iter().map(|receiver| ty(receiver) + " this");
    format!(
        "{}{}{}{} {}({}){}",
        annotations(&method.annotations),
        modifiers(method.modifiers),
        wrap("", type_params(&method.type_params), " "),
        ty(&method.result),
        method.name,
        join(receiver.chain(method.params.iter().map(param)), ", ", |text| text),
        wrap(" throws ", join(&method.throws, ", ", ty), ""),
    )
}

impl Render<'_> {
    /// A line for each class, field, initializer and method.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (id, class) in self.0.classes() {
            lines.push(header(class));
            lines.extend(class.fields.iter().map(field));
            let code = self.0.code(id);
            lines.extend(code.initializers.iter().map(|initializer| match *initializer {
                Initializer::Field { field, value } => {
                    format!("{} = {}", class.fields[field as usize].name, self.expr(value))
                }
                Initializer::Block { is_static, block } => {
                    format!("{}{}", if is_static { "static " } else { "" }, self.stmt(block))
                }
            }));
            assert_eq!(class.methods.len(), code.methods.len());
            for (method, body) in class.methods.iter().zip(&code.methods) {
                lines.push(
                    signature(method)
                        + &wrap(" ", body.as_ref().map(|body| self.stmt(body.block)), ""),
                );
            }
        }
        lines
    }

    fn local(&self, id: LocalId) -> String {
        let local = &self.0.bodies[id];
        format!("{}{} {}", annotations(&local.annotations), ty(&local.ty), local.name)
    }

    fn exprs(&self, ids: &[ExprId]) -> String {
        join(ids, ", ", |&id| self.expr(id))
    }

    fn optional(&self, before: &str, id: Option<ExprId>, after: &str) -> String {
        wrap(before, id.map(|id| self.expr(id)), after)
    }

    pub fn expr(&self, id: ExprId) -> String {
        let e = |id: &ExprId| self.expr(*id);
        match &self.0.bodies[id] {
            Expr::Literal(Constant::Int(value)) => value.to_string(),
            Expr::Literal(Constant::String(text)) => format!("{text:?}"),
            Expr::Literal(constant) => format!("{constant:?}"),
            Expr::Null => "null".into(),
            Expr::Name(name) => name.to_string(),
            Expr::Select { target, name } => format!("{}.{name}", e(target)),
            Expr::This(outer) => wrap("<", outer.as_deref().map(ty), ">") + "this",
            Expr::Super(outer) => wrap("<", outer.as_deref().map(ty), ">") + "super",
            Expr::Type(node) => format!("type({})", ty(node)),
            Expr::ClassLiteral(node) => format!("class({})", ty(node)),
            Expr::Call(call) => {
                let type_args = wrap("<", join(&call.type_args, ", ", ty), ">");
                format!(
                    "{}{type_args}{}({})",
                    self.optional("", call.target, "."),
                    call.name,
                    self.exprs(&call.args)
                )
            }
            Expr::ConstructorCall { is_super, outer, args } => {
                let keyword = if *is_super { "super" } else { "this" };
                format!("{}{keyword}({})", self.optional("", *outer, "."), self.exprs(args))
            }
            Expr::New(new) => format!(
                "{}new {}{}({}){}",
                self.optional("", new.outer, "."),
                ty(&new.ty),
                if new.diamond { "<>" } else { "" },
                self.exprs(&new.args),
                wrap(" ", new.body.map(|body| self.0.class(body).name.to_string()), ""),
            ),
            Expr::NewArray(new) => {
                let (written, lengths) = (
                    wrap("new ", new.ty.as_ref().map(ty), ""),
                    wrap("(", self.exprs(&new.lengths), ")"),
                );
                format!("{written}{lengths}{{{}}}", self.exprs(&new.elements))
            }
            Expr::Index { array, index } => format!("{}[{}]", e(array), e(index)),
            Expr::Unary { op, operand } => format!("({op:?} {})", e(operand)),
            Expr::Binary { op: BinaryOp::Add, left, right } => {
                format!("({} + {})", e(left), e(right))
            }
            Expr::Binary { op, left, right } => format!("({} {op:?} {})", e(left), e(right)),
            Expr::Assign { op, target, value } => {
                format!(
                    "({} {}= {})",
                    e(target),
                    wrap("", op.map(|op| format!("{op:?}")), ""),
                    e(value)
                )
            }
            Expr::Conditional { condition, then, otherwise } => {
                format!("({} ? {} : {})", e(condition), e(then), e(otherwise))
            }
            Expr::Cast { ty: node, operand } => format!("({} as {})", e(operand), ty(node)),
            Expr::InstanceOf { operand, pattern } => {
                format!("({} is {})", e(operand), self.pattern(*pattern))
            }
            Expr::Lambda { params, body } => {
                let body = match body {
                    LambdaBody::Expr(body) => e(body),
                    LambdaBody::Block(body) => self.stmt(*body),
                };
                format!("({} -> {body})", join(params, ", ", |&param| self.local(param)))
            }
            Expr::MethodRef { target, name } => {
                let written =
                    self.0.bodies.reference_type_args.iter().find(|(expr, _)| *expr == id);
                let type_args = wrap("<", written.map(|(_, args)| join(args, ", ", ty)), ">");
                format!("{}::{type_args}{name}", e(target))
            }
            Expr::Switch(switch) => format!("({})", self.switch(switch)),
        }
    }

    fn pattern(&self, id: PatternId) -> String {
        match &self.0.bodies[id] {
            Pattern::Type(node) => ty(node),
            Pattern::Binding(local) => self.local(*local),
            Pattern::Record { ty: node, components } => {
                format!(
                    "{}[{}]",
                    ty(node),
                    join(components, ", ", |&component| self.pattern(component))
                )
            }
        }
    }

    fn switch(&self, switch: &Switch) -> String {
        let label = |label: &CaseLabel| match *label {
            CaseLabel::Default => "DEFAULT".into(),
            CaseLabel::Value(value) => self.expr(value),
            CaseLabel::Pattern(pattern) => self.pattern(pattern),
        };
        let case = |case: &Case| {
            let (guard, arrow) =
                (self.optional(" when ", case.guard, ""), if case.is_rule { " ->" } else { ":" });
            format!(
                "case {}{guard}{arrow}{}",
                join(&case.labels, ", ", label),
                wrap(" ", self.stmts(&case.body), "")
            )
        };
        format!("switch {} {{{}}}", self.expr(switch.selector), join(&switch.cases, " ", case))
    }

    pub fn stmts(&self, ids: &[StmtId]) -> String {
        join(ids, " ", |&id| self.stmt(id))
    }

    pub fn stmt(&self, id: StmtId) -> String {
        let (e, s) = (|id: &ExprId| self.expr(*id), |id: &StmtId| self.stmt(*id));
        let label = |label: &Option<Name>| wrap(" ", label.map(|label| label.to_string()), "");
        match &self.0.bodies[id] {
            Stmt::Block(stmts) => format!("{{{}}}", self.stmts(stmts)),
            Stmt::Local { local, value } => {
                format!("{}{};", self.local(*local), self.optional(" = ", *value, ""))
            }
            Stmt::Class(class) => format!("class {};", self.0.class(*class).name),
            Stmt::Expr(expr) => e(expr) + ";",
            Stmt::If { condition, then, otherwise } => {
                format!(
                    "if {} {}{}",
                    e(condition),
                    s(then),
                    wrap(" else ", otherwise.as_ref().map(s), "")
                )
            }
            Stmt::While { condition, body } => format!("while {} {}", e(condition), s(body)),
            Stmt::DoWhile { body, condition } => format!("do {} while {};", s(body), e(condition)),
            Stmt::For(it) => {
                let condition = self.optional("", it.condition, "");
                format!(
                    "for ({} | {condition} | {}) {}",
                    self.stmts(&it.init),
                    self.exprs(&it.update),
                    s(&it.body)
                )
            }
            Stmt::ForEach { local, iterable, body } => {
                format!("for ({} : {}) {}", self.local(*local), e(iterable), s(body))
            }
            Stmt::Switch(switch) => self.switch(switch),
            Stmt::Labeled { label, body } => format!("{label}: {}", s(body)),
            Stmt::Break(target) => format!("break{};", label(target)),
            Stmt::Continue(target) => format!("continue{};", label(target)),
            Stmt::Yield(value) => format!("YIELD {};", e(value)),
            Stmt::Return(value) => format!("return{};", self.optional(" ", *value, "")),
            Stmt::Throw(value) => format!("throw {};", e(value)),
            Stmt::Try(it) => format!(
                "try {}{}{}{}",
                wrap("(", self.stmts(&it.resources), ") "),
                s(&it.body),
                join(&it.catches, "", |(local, body)| format!(
                    " catch ({}) {}",
                    self.local(*local),
                    s(body)
                )),
                wrap(" finally ", it.finally.as_ref().map(s), ""),
            ),
            Stmt::Synchronized { lock, body } => format!("synchronized {} {}", e(lock), s(body)),
            Stmt::Assert { condition, message } => {
                format!("assert {}{};", e(condition), self.optional(" : ", *message, ""))
            }
        }
    }
}
