//! Annotations on declarations and on types (JVMS 4.7.16 to 4.7.21).

use super::attributes::{Attributes, present};
use super::pool::dotted;
use super::reader::Reader;
use super::{Decoder, Malformed, Result};
use crate::Name;
use crate::constant::Constant;
use crate::info::{Annotation, DeclaredType, TypeAnnotation, TypeParamInfo, TypePath};
use crate::types::Type;

const MAX_DEPTH: u32 = 64;
const BAD_ANNOTATION: Malformed = Malformed("it has a malformed annotation");

// The kinds of step in a `type_path`.
const INTO_ARRAY: u8 = 0;
const INTO_INNER_CLASS: u8 = 1;
const INTO_WILDCARD: u8 = 2;
const INTO_ARGUMENT: u8 = 3;

pub(super) struct WrittenOnType<'a> {
    pub target: Target,
    /// Each step is a kind and the index of a type argument.
    steps: &'a [[u8; 2]],
    annotation: Annotation,
}

/// Which type of a declaration is annotated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Supertype(u16),
    Bound { param: u8, bound: u8 },
    Field,
    Result,
    Receiver,
    Param(u8),
    Other,
}

impl Target {
    fn read(reader: &mut Reader) -> Result<Target> {
        Ok(match reader.u8()? {
            0x10 => Target::Supertype(reader.u16()?),
            0x11 | 0x12 => Target::Bound { param: reader.u8()?, bound: reader.u8()? },
            0x13 => Target::Field,
            0x14 => Target::Result,
            0x15 => Target::Receiver,
            0x16 => Target::Param(reader.u8()?),
            other => {
                // Those from 0x40 belong in code, but some compilers have left them on the method.
                let length = match other {
                    0x00 | 0x01 => 1,
                    0x17 | 0x42..=0x46 => 2,
                    0x47..=0x4B => 3,
                    0x40 | 0x41 => usize::from(reader.u16()?) * 6,
                    _ => return Err(BAD_ANNOTATION),
                };
                reader.take(length)?;
                Target::Other
            }
        })
    }
}

impl WrittenOnType<'_> {
    /// For the receiver, whose type no signature gives: only the steps into type arguments count.
    pub fn on_receiver(self) -> TypeAnnotation {
        let path = self.steps.iter().filter(|step| step[0] == INTO_ARGUMENT).map(|step| step[1]);
        TypeAnnotation { path: path.collect(), annotation: self.annotation }
    }
}

impl Decoder<'_> {
    pub(super) fn annotations(&self, attributes: &Attributes) -> Result<Vec<Annotation>> {
        let mut annotations = Vec::new();
        for mut reader in present(&attributes.annotations) {
            annotations.append(&mut self.annotation_list(&mut reader)?);
        }
        Ok(annotations)
    }

    pub(super) fn annotation_list(&self, reader: &mut Reader) -> Result<Vec<Annotation>> {
        reader.list(|reader| self.annotation(reader, 0))
    }

    pub(super) fn type_annotations<'a>(
        &self,
        attributes: &Attributes<'a>,
    ) -> Result<Vec<WrittenOnType<'a>>> {
        let mut annotations = Vec::new();
        for mut reader in present(&attributes.type_annotations) {
            for _ in 0..reader.u16()? {
                let target = Target::read(&mut reader)?;
                let length = usize::from(reader.u8()?);
                let (steps, _) = reader.take(length * 2)?.as_chunks();
                let annotation = self.annotation(&mut reader, 0)?;
                annotations.push(WrittenOnType { target, steps, annotation });
            }
        }
        Ok(annotations)
    }

    /// The bound that `target` stands for, among the parameters of the signature last parsed.
    pub(super) fn bound<'a>(
        &self,
        target: Target,
        params: &'a mut [TypeParamInfo],
    ) -> Option<&'a mut DeclaredType> {
        let Target::Bound { param, bound } = target else { return None };
        // Bound 0 is the class bound, also where there is none.
        let index = bound.checked_sub(self.scope.without_class_bound.contains(&param).into())?;
        params.get_mut(usize::from(param))?.bounds.get_mut(usize::from(index))
    }

    /// Drops an annotation on a part that a [`TypePath`] cannot reach, such as the `Outer` of `Outer.Inner`.
    pub(super) fn attach(&self, written: WrittenOnType, declared: &mut DeclaredType) {
        if let Some(path) = self.path(&declared.ty, written.steps) {
            declared.annotations.push(TypeAnnotation { path, annotation: written.annotation });
        }
    }

    fn path(&self, mut ty: &Type, mut steps: &[[u8; 2]]) -> Option<TypePath> {
        let mut path = TypePath::new();
        loop {
            // The steps start at the outermost class that has an instance.
            let inward = steps.iter().take_while(|step| step[0] == INTO_INNER_CLASS).count();
            let outward = |&class: &Name| self.inner_classes.enclosing_instance(class);
            if std::iter::successors(ty.class_name(), outward).nth(inward + 1).is_some() {
                return None;
            }
            let Some((&[kind, index], rest)) = steps[inward..].split_first() else {
                return Some(path);
            };
            steps = rest;
            ty = match (kind, ty) {
                (INTO_WILDCARD, Type::Extends(bound) | Type::Super(bound)) => bound,
                (INTO_ARRAY, Type::Array(component)) => {
                    path.push(0);
                    component
                }
                (INTO_ARGUMENT, _) => {
                    path.push(index);
                    ty.args().get(usize::from(index))?
                }
                _ => return None,
            };
        }
    }

    fn annotation(&self, reader: &mut Reader, depth: u32) -> Result<Annotation> {
        self.pool.spend(size_of::<TypeAnnotation>())?;
        let descriptor = self.pool.text(reader.u16()?)?;
        let class = descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
        let class = dotted(class.ok_or(BAD_ANNOTATION)?);
        let mut values = Vec::new();
        for _ in 0..reader.u16()? {
            let element = self.pool.name(reader.u16()?)?;
            self.element_value(reader, depth, &mut |value| values.push((element, value)))?;
        }
        Ok(Annotation { class, values })
    }

    fn element_value(
        &self,
        reader: &mut Reader,
        depth: u32,
        found: &mut dyn FnMut(Constant),
    ) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(Malformed("it has an annotation that is nested too deeply"));
        }
        self.pool.spend(size_of::<(Name, Constant)>())?;
        match reader.u8()? {
            b's' => found(Constant::String(self.pool.text(reader.u16()?)?.into())),
            b'e' => {
                let (_enum_type, constant) = (reader.u16()?, reader.u16()?);
                found(Constant::String(self.pool.text(constant)?.into()));
            }
            b'c' => _ = reader.u16()?,
            b'@' => _ = self.annotation(reader, depth + 1)?,
            b'[' => {
                for _ in 0..reader.u16()? {
                    self.element_value(reader, depth + 1, found)?;
                }
            }
            letter => found(self.pool.constant(reader.u16()?, letter)?),
        }
        Ok(())
    }
}
