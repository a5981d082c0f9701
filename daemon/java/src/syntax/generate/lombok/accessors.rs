//! `@Getter`, `@Setter` and `@With`, named as `@Accessors` says.

use super::super::code::{self, Code, Method, param_for};
use super::marks::Mark;
use super::{Class, Property, prefixed};
use crate::Name;
use crate::ir::*;
use crate::syntax::unit::Unit;
use crate::types::Primitive;

/// No constructor takes more (JVMS 4.3.3).
pub(super) const MAX_PARAMS: usize = 255;

pub(super) fn add(unit: &mut Unit, class: &Class) {
    let getters = class.marks.get_or_implied("Getter", &["Data", "Value"]);
    let setters = class.marks.get_or_implied("Setter", &["Data"]);
    let withers = class.marks.get("With").or(class.marks.get("Wither"));
    let settable: Vec<Name> = class.settable_fields().map(|property| property.field.name).collect();
    for property in &class.fields {
        let Some(naming) = Naming::new(class, property) else { continue };
        let access = |name, of_class: Option<&Mark>| {
            property
                .marks
                .get(name)
                .or(of_class.filter(|_| property.is_instance_field()))?
                .access("value")
        };
        let field = &property.field;
        let shared = field.modifiers & Modifiers::STATIC | naming.finality;
        if let Some(access) = access("Getter", getters.as_ref())
            && naming.written("get", "is", 0).is_none()
        {
            Method::reading(access | shared, naming.getter(), field).add_returning(
                unit,
                class.id,
                |code| read(code, class, field),
            );
        }
        if let Some(access) = access("Setter", setters.as_ref())
            && !property.is_final()
            && naming.written("set", "set", 1).is_none()
        {
            add_setter(unit, &naming, access | shared);
        }
        if let Some(access) = access("With", withers).or_else(|| access("Wither", None))
            && settable.len() <= MAX_PARAMS
            && settable.contains(&field.name)
            && naming.written("with", "with", 1).is_none()
        {
            add_wither(unit, &naming, access | naming.finality, &settable);
        }
    }
}

fn read(code: &mut Code, class: &Class, field: &FieldDecl) -> ExprId {
    let is_static = field.modifiers.contains(Modifiers::STATIC);
    let target = if is_static { code.name(class.name) } else { code.this() };
    code.select(target, field.name)
}

fn add_setter(unit: &mut Unit, naming: &Naming, modifiers: Modifiers) {
    let Naming { class, field, .. } = *naming;
    let is_chained = naming.is_chained && !modifiers.contains(Modifiers::STATIC);
    let result = if is_chained { class.this_type() } else { code::void() };
    let setter = Method::new(modifiers, result, naming.name("set"), field.pos);
    setter.params([param_for(field)]).add(unit, class.id, |code| {
        let (target, value) = (read(code, class, field), code.name(field.name));
        let mut stmts = vec![code.assign(target, value)];
        if is_chained {
            let this = code.this();
            stmts.push(code.give(this));
        }
        stmts
    });
}

fn add_wither(unit: &mut Unit, naming: &Naming, modifiers: Modifiers, settable: &[Name]) {
    let Naming { class, field, .. } = *naming;
    let mut wither = Method::new(modifiers, class.this_type(), naming.name("with"), field.pos)
        .params([param_for(field)]);
    if class.is_abstract {
        wither.0.modifiers |= Modifiers::ABSTRACT;
        return wither.add_without_body(unit, class.id);
    }
    wither.add_returning(unit, class.id, |code| {
        let argument =
            |&name: &Name| if name == field.name { code.name(name) } else { code.field(name) };
        let args = settable.iter().map(argument).collect();
        code.construct(class.this_type(), args)
    });
}

/// How the methods for one field are named.
pub(super) struct Naming<'a> {
    class: &'a Class<'a>,
    field: &'a FieldDecl,
    /// The field's name without a prefix such as `m_`.
    pub base: String,
    is_fluent: bool,
    is_chained: bool,
    finality: Modifiers,
}

impl<'a> Naming<'a> {
    /// `None` if the field has none of the prefixes that `@Accessors` lists.
    pub fn new(class: &'a Class, property: &'a Property) -> Option<Naming<'a>> {
        let setting = |key| {
            property
                .marks
                .get("Accessors")
                .into_iter()
                .chain(&class.naming)
                .find(|mark| mark.gives(key))
        };
        let flag = |key| setting(key).and_then(|mark| mark.boolean(key));
        let name = property.field.name.as_str();
        let base = match setting("prefix") {
            Some(mark) => mark.strings("prefix").find_map(|prefix| without_prefix(name, prefix))?,
            None => name.to_owned(),
        };
        let is_fluent = flag("fluent") == Some(true);
        let finality =
            if flag("makeFinal") == Some(true) { Modifiers::FINAL } else { Modifiers::empty() };
        Some(Naming {
            class,
            field: &property.field,
            base,
            is_fluent,
            is_chained: flag("chain").unwrap_or(is_fluent),
            finality,
        })
    }

    fn is_boolean(&self) -> bool {
        self.field.ty.kind == TypeRefKind::Primitive(Primitive::Boolean)
    }

    fn getter(&self) -> Name {
        self.name(if self.is_boolean() { "is" } else { "get" })
    }

    fn name(&self, verb: &str) -> Name {
        if self.is_fluent && verb != "with" {
            return Name::from(&self.base);
        }
        // `boolean isOpen` has `isOpen` and `setOpen`.
        let after_is = self
            .base
            .strip_prefix("is")
            .filter(|rest| self.is_boolean() && rest.starts_with(|c: char| !c.is_lowercase()));
        Name::from(&prefixed(verb, after_is.unwrap_or(&self.base)))
    }

    /// The name of a written method that serves already. A boolean's may have either verb.
    pub fn written(&self, verb: &str, boolean_verb: &str, params: usize) -> Option<Name> {
        let mut names = vec![self.name(verb)];
        if self.is_boolean() && !self.is_fluent {
            names.push(self.name(boolean_verb));
            names.extend([verb, boolean_verb].map(|verb| Name::from(&prefixed(verb, &self.base))));
        }
        names.into_iter().find_map(|name| self.class.written.find(&name, params))
    }
}

/// With the prefix `f`, `fName` is `name`, but `foo` is not `oo`.
fn without_prefix(name: &str, prefix: &str) -> Option<String> {
    if prefix.is_empty() {
        return Some(name.to_owned());
    }
    let mut rest = name.strip_prefix(prefix)?.chars();
    let first = rest
        .next()
        .filter(|first| !(prefix.ends_with(char::is_alphabetic) && first.is_lowercase()))?;
    Some(first.to_lowercase().chain(rest).collect())
}
