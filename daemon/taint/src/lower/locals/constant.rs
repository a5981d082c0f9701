//! The values of expressions that constants and constant locals decide.

use super::{Binding, Locals};
use crate::lower::deep;
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Call, Expr, ExprId, LocalId, Modifiers, UnaryOp};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

/// `s = s + s` doubles a string with each statement.
const MAX_STRING: usize = 4096;

impl Locals<'_> {
    /// The value that an expression would have now. It has no side effects if it has one.
    pub fn constant(&self, id: ExprId) -> Option<Constant> {
        let constant = match self.code.syntax(id) {
            Expr::Literal(constant) => return Some(constant.clone()),
            Expr::Name(_) | Expr::Select { .. } => return self.constant_variable(id),
            Expr::Unary {
                op: op @ (UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement | UnaryOp::Not),
                operand,
            } => Constant::unary(*op, &deep(|| self.constant(*operand))?),
            Expr::Binary { op, left, right } => {
                let right = deep(|| self.constant(*right))?;
                let left = deep(|| self.constant(*left))?;
                // Strings that are not compile-time constants can be equal without being the same.
                let is_identity = matches!(left, Constant::String(_))
                    && self.code.type_of(id).class_name().is_none();
                Constant::binary(*op, &left, &right).filter(|_| !is_identity)
            }
            Expr::Conditional { condition, then, otherwise } => {
                let Constant::Boolean(holds) = deep(|| self.constant(*condition))? else {
                    return None;
                };
                let chosen = deep(|| self.constant(if holds { *then } else { *otherwise }))?;
                self.converted(chosen, self.code.type_of(id))
            }
            Expr::Cast { operand, .. } => {
                let operand = deep(|| self.constant(*operand))?;
                self.converted(operand, self.code.type_of(id))
            }
            Expr::Call(call) => self.constant_call(call),
            _ => None,
        };
        constant.filter(
            |constant| !matches!(constant, Constant::String(text) if text.len() > MAX_STRING),
        )
    }

    pub fn constant_string(&self, id: ExprId) -> Option<Box<str>> {
        match self.constant(id)? {
            Constant::String(text) => Some(text),
            Constant::Char(unit) => Some(char::from_u32(unit.into())?.to_string().into()),
            _ => None,
        }
    }

    /// The constant as a value of this type, if that is a primitive type or `String`.
    pub fn converted(&self, constant: Constant, ty: &Type) -> Option<Constant> {
        match ty {
            Type::Primitive(primitive) => Constant::cast(*primitive, &constant),
            _ => Some(constant).filter(|constant| matches!(constant, Constant::String(_))),
        }
    }

    fn constant_variable(&self, id: ExprId) -> Option<Constant> {
        if let Meaning::Local(local) = *self.code.meaning(id) {
            return self.binding(local)?.constant.clone();
        }
        let is_plain = match self.code.syntax(id) {
            Expr::Select { target, .. } => {
                matches!(self.code.meaning(*target), Meaning::Type | Meaning::This(_))
            }
            _ => true,
        };
        let (field, class) = self.code.named_field(id).filter(|_| is_plain)?;
        class.fields[usize::from(field.index)].constant.clone()
    }

    fn constant_call(&self, call: &Call) -> Option<Constant> {
        if !matches!(call.name.as_str(), "charAt" | "length" | "isEmpty" | "equals") {
            return None;
        }
        let Constant::String(text) = deep(|| self.constant(call.target?))? else { return None };
        let argument = match *call.args {
            [] => None,
            [argument] => Some(deep(|| self.constant(argument))?),
            _ => return None,
        };
        match (call.name.as_str(), argument) {
            ("charAt", Some(Constant::Int(index))) => {
                text.encode_utf16().nth(index.try_into().ok()?).map(Constant::Char)
            }
            ("length", None) => Some(Constant::Int(text.encode_utf16().count() as i32)),
            ("isEmpty", None) => Some(Constant::Boolean(text.is_empty())),
            ("equals", Some(other)) => Some(Constant::Boolean(other == Constant::String(text))),
            _ => None,
        }
    }

    /// A constant, or else the name of a static final field, such as `KEY = Cart.class.getName()`.
    pub fn attribute_name(&self, key: ExprId) -> Option<Name> {
        if let Some(name) = self.constant_string(key) {
            return Some(Name::from(&name));
        }
        let (id, class) = self.code.named_field(key)?;
        let field = &class.fields[usize::from(id.index)];
        field
            .modifiers
            .contains(Modifiers::STATIC | Modifiers::FINAL)
            .then(|| format!("{}.{}", id.class, field.name).into())
    }

    /// A constant in lower case, since some maps ignore case, or the name of an enum constant. Any other
    /// field may be equal to any key.
    pub fn entry_name(&self, key: ExprId) -> Option<Name> {
        if let Some(name) = self.constant_string(key) {
            return Some(Name::from(&name.to_lowercase()));
        }
        let (id, class) = self.code.named_field(key)?;
        let field = &class.fields[usize::from(id.index)];
        field.modifiers.contains(Modifiers::ENUM_CONSTANT).then_some(field.name)
    }

    /// The constant with which a key begins, in lower case too.
    pub fn entry_prefix(&self, key: ExprId) -> Option<Name> {
        let mut start = self.fresh_definition(key);
        while let Expr::Binary { op: BinaryOp::Add, left, .. } = *self.code.syntax(start) {
            start = left;
        }
        // The lower case of some other letters depends on what follows them.
        let prefix =
            self.constant_string(start).filter(|it| it.is_ascii() && self.code.is_string(start))?;
        Some(Name::from(&prefix.to_lowercase()))
    }

    /// Whether a text may begin with this constant.
    pub fn begins_with(&self, text: ExprId, prefix: &str) -> bool {
        let (mut pending, mut followed) = (vec![text], Vec::new());
        while let Some(expr) = pending.pop() {
            let is_simple = matches!(
                self.code.syntax(expr),
                Expr::Literal(_) | Expr::Name(_) | Expr::Select { .. }
            );
            if is_simple && self.constant_string(expr).is_some_and(|text| text.starts_with(prefix))
            {
                return true;
            }
            match self.code.syntax(expr) {
                Expr::Binary { op: BinaryOp::Add, left, .. } => pending.push(*left),
                Expr::Conditional { then, otherwise, .. } => pending.extend([then, otherwise]),
                // `String.format("redirect:%s", x)`, `"redirect:".concat(x)`, `builder.toString()`
                Expr::Call(call) => pending.extend(call.target.iter().chain(call.args.first())),
                Expr::New(new) => pending.extend(new.args.first()),
                _ => {
                    let Some(local) =
                        self.code.local_of(expr).filter(|local| !followed.contains(local))
                    else {
                        continue;
                    };
                    followed.push(local);
                    let definitions = self.bindings.iter().filter_map(|binding| binding.definition);
                    pending.extend(
                        definitions.filter(|made| made.local == local).map(|made| made.expr),
                    );
                }
            }
        }
        false
    }

    /// Keeps a local constant across `x++` or `x += 2`.
    pub fn set_constant(&mut self, local: LocalId, constant: Option<Constant>) {
        let ty = self.code.local_type(local);
        if let Some((constant, binding)) =
            constant.and_then(|value| self.converted(value, ty)).zip(self.binding(local))
        {
            self.bind(local, Binding { constant: Some(constant), ..binding.clone() });
        }
    }
}
