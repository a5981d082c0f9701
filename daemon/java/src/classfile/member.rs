//! Fields and methods, as they were declared in source.

use super::annotation::Target;
use super::attributes::{optional, present};
use super::reader::Reader;
use super::signature::{MethodSignature, plain};
use super::{Decoder, Member, Result, access, modifiers};
use crate::Name;
use crate::info::{FieldInfo, MethodInfo, ParamInfo};
use crate::ir::{ClassKind, Modifiers};
use crate::types::Type;
use std::ops::Range;

/// Where the parameters that were written stand among those of the descriptor.
struct Declared {
    range: Range<usize>,
    of: usize,
}

impl Declared {
    /// Compilers differ on whether a list by parameter includes the added ones.
    fn select<T>(&self, mut items: Vec<T>) -> Vec<T> {
        if items.len() == self.of {
            items.truncate(self.range.end);
            items.drain(..self.range.start);
        }
        items
    }
}

impl Decoder<'_> {
    pub(super) fn field(&mut self, member: &Member) -> Result<FieldInfo> {
        let mut ty = plain(match self.generic(&member.attributes, |parser| parser.field()) {
            Some(ty) => ty,
            None => self.parse(member.descriptor, |parser| parser.field())?,
        });
        for written in self.type_annotations(&member.attributes)? {
            if written.target == Target::Field {
                self.attach(written, &mut ty);
            }
        }
        let mut modifiers = modifiers(member.flags);
        modifiers.set(Modifiers::ENUM_CONSTANT, member.flags & access::ENUM != 0);
        let is_component = self.kind == ClassKind::Record && member.flags & access::STATIC == 0;
        modifiers.set(Modifiers::COMPONENT, is_component);
        let letter = Reader::new(self.pool.bytes(member.descriptor)?).u8()?;
        let value = member.attributes.constant_value;
        let value = value.filter(|_| modifiers.contains(Modifiers::FINAL));
        Ok(FieldInfo {
            name: self.pool.name(member.name)?,
            modifiers,
            annotations: self.annotations(&member.attributes)?,
            ty,
            constant: value.and_then(|index| self.pool.constant(index, letter).ok()),
            has_initializer: false,
        })
    }

    pub(super) fn method(&mut self, member: &Member, index: u16) -> Result<MethodInfo> {
        let name = self.pool.name(member.name)?;
        let named = self.method_parameters(member)?;
        let (signature, declared) = self.method_signature(member, name, index, &named)?;
        let mut modifiers = modifiers(member.flags);
        let ends_in_array = matches!(signature.params.last(), Some(Type::Array(_)));
        modifiers.set(Modifiers::VARARGS, member.flags & access::VARARGS != 0 && ends_in_array);
        let mut names = declared.select(named).into_iter().map(|(name, _)| name);
        let params = signature.params.into_iter().map(|ty| ParamInfo {
            name: names.next().flatten().unwrap_or(self.no_name),
            annotations: Vec::new(),
            ty: plain(ty),
        });
        let mut method = MethodInfo {
            name,
            modifiers,
            annotations: self.annotations(&member.attributes)?,
            type_params: signature.type_params,
            receiver: Vec::new(),
            params: params.collect(),
            result: plain(signature.result),
            throws: signature.throws,
        };
        self.annotate_params(member, &declared, &mut method.params)?;
        self.annotate_types(member, &mut method)?;
        Ok(method)
    }

    fn method_signature(
        &mut self,
        member: &Member,
        name: Name,
        index: u16,
        named: &[(Option<Name>, u16)],
    ) -> Result<(MethodSignature, Declared)> {
        let generic = self.generic(&member.attributes, |parser| parser.method(index));
        let (mut signature, declared) = match generic {
            Some(generic) if name != "<init>" => {
                let count = generic.params.len();
                (generic, Declared { range: 0..count, of: count })
            }
            generic => {
                let erased = self.parse(member.descriptor, |parser| parser.method(index))?;
                let of = erased.params.len();
                let range = if name == "<init>" { self.written_params(of, named) } else { 0..of };
                (generic.unwrap_or(erased), Declared { range, of })
            }
        };
        signature.params = declared.select(signature.params);
        // A signature lists the exceptions only if one of them is a type variable.
        if signature.throws.is_empty() && !member.attributes.exceptions.is_empty() {
            signature.throws = Reader::new(member.attributes.exceptions)
                .list(|reader| self.pool.class(reader.u16()?).map(Type::Class))?;
        }
        Ok((signature, declared))
    }

    /// A constructor may also take an enum constant's name and ordinal or an enclosing instance, before the
    /// written parameters, and captured variables after them.
    fn written_params(&self, count: usize, named: &[(Option<Name>, u16)]) -> Range<usize> {
        let is_inner = self.inner_classes.enclosing_instance(self.scope.class).is_some();
        let is_added = |flags| flags & (access::SYNTHETIC | access::MANDATED) != 0;
        let leading = match self.kind {
            ClassKind::Enum => 2,
            ClassKind::Class if is_inner => 1,
            ClassKind::Class => usize::from(named.first().is_some_and(|param| is_added(param.1))),
            _ => 0,
        };
        let leading = leading.min(count);
        let captured = named.iter().rev().take_while(|param| param.1 & access::SYNTHETIC != 0);
        leading..count.saturating_sub(captured.count()).max(leading)
    }

    /// Names and flags.
    fn method_parameters(&self, member: &Member) -> Result<Vec<(Option<Name>, u16)>> {
        let mut params = Vec::new();
        for mut reader in present(&[member.attributes.method_parameters]) {
            for _ in 0..reader.u8()? {
                let name = optional(reader.u16()?, |index| self.pool.name(index))?;
                params.push((name, reader.u16()?));
            }
        }
        Ok(params)
    }

    fn annotate_params(
        &self,
        member: &Member,
        declared: &Declared,
        params: &mut [ParamInfo],
    ) -> Result<()> {
        for mut reader in present(&member.attributes.parameter_annotations) {
            let lists = (0..reader.u8()?).map(|_| self.annotation_list(&mut reader));
            let lists = declared.select(lists.collect::<Result<_>>()?);
            for (param, mut annotations) in params.iter_mut().zip(lists) {
                param.annotations.append(&mut annotations);
            }
        }
        Ok(())
    }

    fn annotate_types(&self, member: &Member, method: &mut MethodInfo) -> Result<()> {
        for written in self.type_annotations(&member.attributes)? {
            let ty = match written.target {
                Target::Receiver => {
                    method.receiver.push(written.on_receiver());
                    continue;
                }
                Target::Result => Some(&mut method.result),
                Target::Param(index) => {
                    method.params.get_mut(usize::from(index)).map(|param| &mut param.ty)
                }
                target => self.bound(target, &mut method.type_params),
            };
            if let Some(ty) = ty {
                self.attach(written, ty);
            }
        }
        Ok(())
    }
}
