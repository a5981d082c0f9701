//! The constant pool (JVMS 4.4).

use super::reader::Reader;
use super::{Malformed, Result};
use crate::Name;
use crate::constant::Constant;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cell::Cell;

pub(crate) const UTF8: u8 = 1;
const INTEGER: u8 = 3;
const FLOAT: u8 = 4;
const LONG: u8 = 5;
const DOUBLE: u8 = 6;
const CLASS: u8 = 7;
const STRING: u8 = 8;
const NAME_AND_TYPE: u8 = 12;
const MODULE: u8 = 19;
const PACKAGE: u8 = 20;

/// Roughly the bytes that one class may decode to. Every member can point at the same long signature, so the
/// size of the file is no bound.
const BUDGET: usize = 64 << 20;

const WRONG_ENTRY: Malformed = Malformed("it refers to a constant that it does not have");

pub(super) struct Pool<'a> {
    /// Tags and contents.
    entries: Vec<(u8, &'a [u8])>,
    spent: Cell<usize>,
}

/// Reads the contents of an entry. A text comes without its length.
pub(crate) fn read_entry<'a>(tag: u8, reader: &mut Reader<'a>) -> Result<&'a [u8]> {
    let length = match tag {
        UTF8 => usize::from(reader.u16()?),
        CLASS | STRING | 16 | MODULE | PACKAGE => 2,
        15 => 3,
        INTEGER | FLOAT | 9..=NAME_AND_TYPE | 17 | 18 => 4,
        LONG | DOUBLE => 8,
        _ => return Err(Malformed("it has a constant of an unknown kind")),
    };
    reader.take(length)
}

/// The number of indexes that an entry takes up.
pub(crate) fn width(tag: u8) -> usize {
    if matches!(tag, LONG | DOUBLE) { 2 } else { 1 }
}

impl<'a> Pool<'a> {
    pub fn read(reader: &mut Reader<'a>) -> Result<Pool<'a>> {
        let count = usize::from(reader.u16()?);
        let mut entries = Vec::with_capacity(count.min(reader.rest.len()));
        entries.push((0, &[][..]));
        while entries.len() < count {
            let tag = reader.u8()?;
            entries.push((tag, read_entry(tag, reader)?));
            if width(tag) == 2 {
                entries.push((0, &[]));
            }
        }
        Ok(Pool { entries, spent: Cell::new(0) })
    }

    pub fn spend(&self, bytes: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(bytes));
        self.check_budget()
    }

    pub fn check_budget(&self) -> Result<()> {
        if self.spent.get() > BUDGET {
            return Err(Malformed("its declarations are over the limit of 64 MiB"));
        }
        Ok(())
    }

    fn entry(&self, index: u16, tag: u8) -> Result<Reader<'a>> {
        match self.entries.get(usize::from(index)) {
            Some(&(found, contents)) if found == tag => Ok(Reader::new(contents)),
            _ => Err(WRONG_ENTRY),
        }
    }

    pub fn bytes(&self, index: u16) -> Result<&'a [u8]> {
        Ok(self.entry(index, UTF8)?.rest)
    }

    pub fn text(&self, index: u16) -> Result<Cow<'a, str>> {
        let bytes = self.bytes(index)?;
        self.spend(bytes.len())?;
        Ok(str::from_utf8(bytes).map_or_else(|_| modified_utf8(bytes).into(), Cow::Borrowed))
    }

    pub fn name(&self, index: u16) -> Result<Name> {
        Ok(Name::from(&self.text(index)?))
    }

    pub fn class(&self, index: u16) -> Result<Name> {
        Ok(dotted(&self.text(self.entry(index, CLASS)?.u16()?)?))
    }

    pub fn package(&self, index: u16) -> Result<Name> {
        Ok(dotted(&self.text(self.entry(index, PACKAGE)?.u16()?)?))
    }

    pub fn module(&self, index: u16) -> Result<Name> {
        self.name(self.entry(index, MODULE)?.u16()?)
    }

    pub fn name_and_descriptor(&self, index: u16) -> Result<(Name, Name)> {
        let mut entry = self.entry(index, NAME_AND_TYPE)?;
        Ok((self.name(entry.u16()?)?, self.name(entry.u16()?)?))
    }

    /// A constant whose type is given by the first letter of a descriptor.
    pub fn constant(&self, index: u16, letter: u8) -> Result<Constant> {
        let int = || self.entry(index, INTEGER)?.array().map(i32::from_be_bytes);
        Ok(match letter {
            b'Z' => Constant::Boolean(int()? != 0),
            b'C' => Constant::Char(int()? as u16),
            b'B' | b'S' | b'I' => Constant::Int(int()?),
            b'J' => Constant::Long(i64::from_be_bytes(self.entry(index, LONG)?.array()?)),
            b'F' => Constant::Float(f32::from_be_bytes(self.entry(index, FLOAT)?.array()?)),
            b'D' => Constant::Double(f64::from_be_bytes(self.entry(index, DOUBLE)?.array()?)),
            b'L' => Constant::String(self.text(self.entry(index, STRING)?.u16()?)?.into()),
            _ => return Err(WRONG_ENTRY),
        })
    }
}

/// `java/util/List` as `java.util.List`.
pub(super) fn dotted(internal: &str) -> Name {
    let mut bytes = SmallVec::<[u8; 128]>::from_slice(internal.as_bytes());
    for byte in &mut bytes {
        *byte = if *byte == b'/' { b'.' } else { *byte };
    }
    Name::from(str::from_utf8(&bytes).expect("one ASCII character replaced another"))
}

/// Class files encode each UTF-16 unit by itself, and NUL in two bytes (JVMS 4.4.7).
fn modified_utf8(bytes: &[u8]) -> String {
    let mut units = Vec::with_capacity(bytes.len());
    let mut bytes = bytes.iter().map(|&byte| u16::from(byte));
    while let Some(first) = bytes.next() {
        let mut next = || bytes.next().unwrap_or(0) & 0x3F;
        units.push(match first {
            0..0x80 => first,
            0xC0..0xE0 => (first & 0x1F) << 6 | next(),
            0xE0..0xF0 => (first & 0x0F) << 12 | next() << 6 | next(),
            _ => char::REPLACEMENT_CHARACTER as u16,
        });
    }
    String::from_utf16_lossy(&units)
}
