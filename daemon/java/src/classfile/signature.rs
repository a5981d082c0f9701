//! Descriptors and generic signatures (JVMS 4.3, 4.7.9.1). The first are a subset of the second.

use super::pool::{Pool, dotted};
use super::{Malformed, Result};
use crate::Name;
use crate::info::{ClassInfo, Classes, DeclaredType, MethodInfo, TypeParamInfo};
use crate::types::{Parameterized, Primitive, Type, TypeVariable};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An array can have 255 dimensions.
const MAX_DEPTH: u32 = 300;
const MAX_ENCLOSING_CLASSES: usize = 64;
const BAD_SIGNATURE: Malformed = Malformed("it has a malformed descriptor");

#[derive(Clone, Copy)]
pub(super) struct EnclosingMethod {
    pub name: Name,
    pub descriptor: Name,
}

/// The type variables that a signature can name.
pub(super) struct Scope<'a> {
    pub class: Name,
    outer: Option<Name>,
    enclosing_method: Option<EnclosingMethod>,
    classes: &'a dyn Classes,
    of_class: Variables,
    of_method: Variables,
    /// Those of the enclosing classes and method, fetched when one is first needed.
    inherited: Option<Variables>,
    /// Of the type parameters last declared, those that have only interfaces as bounds.
    pub without_class_bound: Vec<u8>,
}

type Variables = FxHashMap<Name, TypeVariable>;

impl<'a> Scope<'a> {
    pub fn new(
        class: Name,
        outer: Option<Name>,
        enclosing_method: Option<EnclosingMethod>,
        classes: &'a dyn Classes,
    ) -> Scope<'a> {
        Scope {
            class,
            outer,
            enclosing_method,
            classes,
            of_class: Variables::default(),
            of_method: Variables::default(),
            inherited: None,
            without_class_bound: Vec::new(),
        }
    }

    pub fn forget_class_variables(&mut self) {
        self.of_class.clear();
    }

    fn variable(&mut self, name: Name) -> Type {
        if let Some(own) = self.of_method.get(&name).or_else(|| self.of_class.get(&name)) {
            return Type::Variable(*own);
        }
        let inherited = self.inherited.take().unwrap_or_else(|| self.enclosing_variables());
        self.inherited.insert(inherited).get(&name).map_or(Type::Unknown, |v| Type::Variable(*v))
    }

    fn enclosing_variables(&self) -> Variables {
        let mut variables = Variables::default();
        let mut declare = |class, method, params: &[TypeParamInfo]| {
            for (index, param) in (0..=u16::MAX).zip(params) {
                variables.entry(param.name).or_insert(TypeVariable { class, method, index });
            }
        };
        let mut method = self.enclosing_method;
        let outer = |name: Option<Name>| self.classes.class(name?);
        let chain = std::iter::successors(outer(self.outer), |class| outer(class.outer));
        for class in chain.take(MAX_ENCLOSING_CLASSES) {
            if let Some(index) = method.take().and_then(|method| method.index_in(&class)) {
                declare(class.name, Some(index as u16), &class.methods[index].type_params);
            }
            declare(class.name, None, &class.type_params);
        }
        variables
    }
}

impl EnclosingMethod {
    /// Of the overloads, the one that agrees with the most of the descriptor's parameters, counted from the
    /// last since the compiler puts its own first.
    fn index_in(self, class: &ClassInfo) -> Option<usize> {
        let mut rest = self.descriptor.strip_prefix('(')?.split(')').next()?;
        let mut erased = Vec::new();
        while let Some(first) = rest.find(|letter| letter != '[') {
            let end = if rest[first..].starts_with('L') { rest.find(';')? } else { first };
            let (param, after) = rest.split_at_checked(end + 1)?;
            erased.push(param);
            rest = after;
        }
        let score = |method: &MethodInfo| {
            let pairs = method.params.iter().rev().zip(erased.iter().rev().take(255));
            let agreeing = pairs.filter(|(param, erased)| can_erase_to(&param.ty.ty, erased));
            let agreeing = agreeing.count();
            (agreeing == method.params.len(), agreeing)
        };
        let overloads = class.methods.iter().enumerate().filter(|(_, m)| m.name == self.name);
        overloads.max_by_key(|(_, method)| score(method)).map(|(index, _)| index)
    }
}

fn can_erase_to(ty: &Type, descriptor: &str) -> bool {
    let class = descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
    match ty {
        Type::Array(of) => descriptor.strip_prefix('[').is_some_and(|rest| can_erase_to(of, rest)),
        Type::Primitive(kind) => descriptor.bytes().next().and_then(primitive) == Some(*kind),
        Type::Variable(_) => class.is_some(),
        _ => ty.class_name().zip(class).is_some_and(|(name, class)| {
            name.len() == class.len() && name.split('.').eq(class.split('/'))
        }),
    }
}

pub(super) struct MethodSignature {
    pub type_params: Vec<TypeParamInfo>,
    pub params: Vec<Type>,
    pub result: Type,
    pub throws: Vec<Type>,
}

pub(super) struct SignatureParser<'a, 'scope> {
    rest: &'a str,
    scope: &'a mut Scope<'scope>,
    pool: &'a Pool<'a>,
}

impl<'a, 'scope> SignatureParser<'a, 'scope> {
    pub fn new(text: &'a str, scope: &'a mut Scope<'scope>, pool: &'a Pool<'a>) -> Self {
        if !scope.of_method.is_empty() {
            scope.of_method = Variables::default();
        }
        SignatureParser { rest: text, scope, pool }
    }

    /// Type parameters and supertypes.
    pub fn class(&mut self) -> Result<(Vec<TypeParamInfo>, Vec<DeclaredType>)> {
        let type_params = self.type_params(None)?;
        let mut supertypes = Vec::new();
        while !self.rest.is_empty() {
            self.expect(b'L')?;
            supertypes.push(plain(self.class_type(0)?));
        }
        Ok((type_params, supertypes))
    }

    pub fn field(&mut self) -> Result<Type> {
        self.ty(0)
    }

    pub fn method(&mut self, index: u16) -> Result<MethodSignature> {
        let type_params = self.type_params(Some(index))?;
        self.expect(b'(')?;
        let mut params = Vec::new();
        while !self.eat(b')') {
            params.push(self.ty(0)?);
        }
        let result = if self.eat(b'V') { Type::Void } else { self.ty(0)? };
        let mut throws = Vec::new();
        while self.eat(b'^') {
            throws.push(self.ty(0)?);
        }
        Ok(MethodSignature { type_params, params, result, throws })
    }

    fn type_params(&mut self, method: Option<u16>) -> Result<Vec<TypeParamInfo>> {
        let mut params = Vec::new();
        if !self.eat(b'<') {
            return Ok(params);
        }
        self.declare_variables(method);
        self.scope.without_class_bound.clear();
        while !self.eat(b'>') {
            let name = Name::from(self.until(|byte| byte == b':')?);
            if self.rest.starts_with("::") {
                self.scope.without_class_bound.extend(u8::try_from(params.len()));
            }
            let mut bounds = Vec::new();
            while self.eat(b':') {
                if self.rest.starts_with(['L', 'T', '[']) {
                    bounds.push(plain(self.ty(0)?));
                }
            }
            if bounds.is_empty() {
                bounds.push(plain(Type::Class("java.lang.Object".into())));
            }
            self.pool.spend(size_of::<TypeParamInfo>())?;
            params.push(TypeParamInfo { name, bounds });
        }
        Ok(params)
    }

    /// Looks ahead for the names, since a bound can use a later one: `<A extends B, B>`.
    fn declare_variables(&mut self, method: Option<u16>) {
        let class = self.scope.class;
        let variables =
            if method.is_some() { &mut self.scope.of_method } else { &mut self.scope.of_class };
        let (mut depth, mut start, mut index) = (0, 0, 0);
        for (at, byte) in self.rest.bytes().enumerate() {
            match byte {
                b'<' => depth += 1,
                b'>' if depth == 0 => return,
                b'>' => depth -= 1,
                b':' | b';' if depth == 0 => {
                    if byte == b':' && start < at {
                        let name = Name::from(&self.rest[start..at]);
                        variables.insert(name, TypeVariable { class, method, index });
                        index += 1;
                    }
                    start = at + 1;
                }
                _ => {}
            }
        }
    }

    fn ty(&mut self, depth: u32) -> Result<Type> {
        if depth > MAX_DEPTH {
            return Err(Malformed("it has a type that is nested too deeply"));
        }
        self.pool.spend(size_of::<DeclaredType>() * 2)?;
        let (letter, rest) = self.rest.split_at_checked(1).ok_or(BAD_SIGNATURE)?;
        self.rest = rest;
        match letter.as_bytes()[0] {
            b'L' => self.class_type(depth),
            b'[' => Ok(Type::Array(Arc::new(self.ty(depth + 1)?))),
            b'T' => {
                let name = Name::from(self.until(|byte| byte == b';')?);
                self.expect(b';')?;
                Ok(self.scope.variable(name))
            }
            letter => primitive(letter).map(Type::Primitive).ok_or(BAD_SIGNATURE),
        }
    }

    /// What follows the `L`, as in `a/Outer<TT;>.Inner;`.
    fn class_type(&mut self, depth: u32) -> Result<Type> {
        let ends_name = |byte| matches!(byte, b';' | b'<' | b'.');
        let mut class = dotted(self.until(ends_name)?);
        let mut outer = None;
        for depth in depth..=MAX_DEPTH {
            let args = self.type_args(depth)?;
            let ty = match args.is_empty() && outer.is_none() {
                true => Type::Class(class),
                false => Type::Parameterized(Arc::new(Parameterized { class, args, outer })),
            };
            if self.eat(b';') {
                return Ok(ty);
            }
            self.expect(b'.')?;
            self.pool.spend(class.len() + size_of::<Parameterized>())?;
            class = Name::from(&format!("{class}${}", self.until(ends_name)?));
            outer = matches!(ty, Type::Parameterized(_)).then_some(ty);
        }
        Err(BAD_SIGNATURE)
    }

    fn type_args(&mut self, depth: u32) -> Result<Vec<Type>> {
        let mut args = Vec::new();
        if self.eat(b'<') {
            while !self.eat(b'>') {
                args.push(if self.eat(b'*') {
                    self.pool.spend(size_of::<Type>())?;
                    Type::Wildcard
                } else if self.eat(b'+') {
                    Type::Extends(Arc::new(self.ty(depth + 1)?))
                } else if self.eat(b'-') {
                    Type::Super(Arc::new(self.ty(depth + 1)?))
                } else {
                    self.ty(depth + 1)?
                });
            }
        }
        Ok(args)
    }

    /// The text before the next ASCII character that `is_end` accepts.
    fn until(&mut self, is_end: impl Fn(u8) -> bool) -> Result<&'a str> {
        let end = self.rest.bytes().position(is_end).ok_or(BAD_SIGNATURE)?;
        let (text, rest) = self.rest.split_at(end);
        self.rest = rest;
        Ok(text)
    }

    fn eat(&mut self, ascii: u8) -> bool {
        let is_next = self.rest.as_bytes().first() == Some(&ascii);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn expect(&mut self, ascii: u8) -> Result<()> {
        if self.eat(ascii) { Ok(()) } else { Err(BAD_SIGNATURE) }
    }
}

pub(super) fn plain(ty: Type) -> DeclaredType {
    DeclaredType { ty, annotations: Vec::new() }
}

fn primitive(letter: u8) -> Option<Primitive> {
    Some(match letter {
        b'Z' => Primitive::Boolean,
        b'B' => Primitive::Byte,
        b'S' => Primitive::Short,
        b'C' => Primitive::Char,
        b'I' => Primitive::Int,
        b'J' => Primitive::Long,
        b'F' => Primitive::Float,
        b'D' => Primitive::Double,
        _ => return None,
    })
}
