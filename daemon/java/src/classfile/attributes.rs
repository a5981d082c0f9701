//! Finds the attributes that matter to a compiler (JVMS 4.7), and reads those that say how classes nest.

use super::pool::Pool;
use super::reader::Reader;
use super::signature::EnclosingMethod;
use super::{Result, access};
use crate::Name;
use rustc_hash::FxHashMap;

/// The contents of each attribute, empty where it is absent. Pairs are visible, then invisible.
#[derive(Default)]
pub(super) struct Attributes<'a> {
    pub signature: Option<u16>,
    pub constant_value: Option<u16>,
    pub is_synthetic: bool,
    pub is_record: bool,
    pub annotations: [&'a [u8]; 2],
    pub parameter_annotations: [&'a [u8]; 2],
    pub type_annotations: [&'a [u8]; 2],
    pub exceptions: &'a [u8],
    pub method_parameters: &'a [u8],
    pub inner_classes: &'a [u8],
    pub module: &'a [u8],
    enclosing_method: &'a [u8],
}

impl<'a> Attributes<'a> {
    pub fn read(reader: &mut Reader<'a>, pool: &Pool) -> Result<Attributes<'a>> {
        let mut found = Attributes::default();
        for _ in 0..reader.u16()? {
            let name = pool.bytes(reader.u16()?)?;
            let length = reader.u32()? as usize;
            let contents = reader.take(length)?;
            match name {
                b"Signature" => found.signature = Some(Reader::new(contents).u16()?),
                b"ConstantValue" => found.constant_value = Some(Reader::new(contents).u16()?),
                b"Synthetic" => found.is_synthetic = true,
                b"Record" => found.is_record = true,
                b"RuntimeVisibleAnnotations" => found.annotations[0] = contents,
                b"RuntimeInvisibleAnnotations" => found.annotations[1] = contents,
                b"RuntimeVisibleParameterAnnotations" => found.parameter_annotations[0] = contents,
                b"RuntimeInvisibleParameterAnnotations" => {
                    found.parameter_annotations[1] = contents;
                }
                b"RuntimeVisibleTypeAnnotations" => found.type_annotations[0] = contents,
                b"RuntimeInvisibleTypeAnnotations" => found.type_annotations[1] = contents,
                b"Exceptions" => found.exceptions = contents,
                b"MethodParameters" => found.method_parameters = contents,
                b"InnerClasses" => found.inner_classes = contents,
                b"EnclosingMethod" => found.enclosing_method = contents,
                b"Module" => found.module = contents,
                _ => {}
            }
        }
        Ok(found)
    }

    /// For a local or anonymous class: the class around it, and the method unless it is in an initializer.
    pub fn enclosing_method(&self, pool: &Pool) -> Result<Option<(Name, Option<EnclosingMethod>)>> {
        if self.enclosing_method.is_empty() {
            return Ok(None);
        }
        let mut reader = Reader::new(self.enclosing_method);
        let class = pool.class(reader.u16()?)?;
        let method = optional(reader.u16()?, |index| pool.name_and_descriptor(index))?;
        Ok(Some((class, method.map(|(name, descriptor)| EnclosingMethod { name, descriptor }))))
    }
}

/// A reader for each of the attributes that is present.
pub(super) fn present<'a>(attributes: &[&'a [u8]]) -> impl Iterator<Item = Reader<'a>> {
    attributes.iter().filter(|contents| !contents.is_empty()).map(|contents| Reader::new(contents))
}

/// Index 0 of the constant pool stands for nothing.
pub(super) fn optional<T>(index: u16, read: impl FnOnce(u16) -> Result<T>) -> Result<Option<T>> {
    (index != 0).then(|| read(index)).transpose()
}

/// Every nested class that a class file mentions.
#[derive(Default)]
pub(super) struct InnerClasses(FxHashMap<Name, Nesting>);

#[derive(Clone, Copy)]
pub(super) struct Nesting {
    /// `None` for a local or anonymous class.
    pub outer: Option<Name>,
    simple_name: Option<Name>,
    pub flags: u16,
}

impl InnerClasses {
    pub fn read(pool: &Pool, contents: &[u8]) -> Result<InnerClasses> {
        let mut classes = InnerClasses::default();
        for mut reader in present(&[contents]) {
            for _ in 0..reader.u16()? {
                let inner = pool.class(reader.u16()?)?;
                let outer = optional(reader.u16()?, |index| pool.class(index))?;
                let simple_name = optional(reader.u16()?, |index| pool.name(index))?;
                // A class's name extends that of its outer class (JLS 13.1), which rules out cycles.
                let outer = outer.filter(|outer| outer.len() < inner.len());
                classes.0.insert(inner, Nesting { outer, simple_name, flags: reader.u16()? });
            }
        }
        Ok(classes)
    }

    pub fn get(&self, class: Name) -> Option<Nesting> {
        self.0.get(&class).copied()
    }

    /// By simple and binary name, sorted.
    pub fn members_of(&self, class: Name) -> Vec<(Name, Name)> {
        let mut members: Vec<_> = (self.0.iter())
            .filter(|(_, inner)| inner.outer == Some(class) && inner.flags & access::SYNTHETIC == 0)
            .filter_map(|(&name, inner)| Some((inner.simple_name?, name)))
            .collect();
        members.sort_unstable();
        members
    }

    /// The class whose instance encloses each instance of this member class.
    pub fn enclosing_instance(&self, class: Name) -> Option<Name> {
        self.get(class).filter(|nesting| nesting.flags & access::STATIC == 0)?.outer
    }
}
