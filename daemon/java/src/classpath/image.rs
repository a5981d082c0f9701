//! The jimage format of a JDK's `lib/modules`.
//!
//! It has no specification; the JDK's own reader is the package `jdk.internal.jimage`. After a header come
//! a perfect hash table (seeds, then offsets of locations), the locations, the strings, and the resources.

use super::bytes::{ReadAt, check_entry_size, inflate};
use crate::classfile::reader::Reader;
use crate::classfile::{Malformed, pool};
use std::io;
use std::ops::Range;

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER_SIZE: usize = 28;
const HASH_MULTIPLIER: u32 = 0x0100_0193;
const COMPRESSED_MAGIC: u32 = 0xCAFE_FAFA;
const COMPRESSED_HEADER_SIZE: usize = 29;
const BAD_RESOURCE: Malformed = Malformed("its compressed data is damaged");

pub(super) struct ImageIndex {
    bytes: Vec<u8>,
    is_big_endian: bool,
    table_length: usize,
    locations: Range<usize>,
}

/// A resource's name, as offsets of strings, and its place.
#[derive(Clone, Copy)]
pub(super) struct Location {
    module: u64,
    parent: u64,
    base: u64,
    extension: u64,
    offset: u64,
    packed_size: u64,
    size: u64,
}

impl ImageIndex {
    pub fn read(file: &dyn ReadAt, file_size: u64) -> io::Result<ImageIndex> {
        let bytes = file.read(0, HEADER_SIZE as u64)?;
        let is_big_endian = bytes.starts_with(&MAGIC.to_be_bytes());
        let header = ImageIndex { bytes, is_big_endian, table_length: 0, locations: 0..0 };
        let field = |index: usize| header.word(&header.bytes, index * 4).unwrap_or(0);
        if field(0) != MAGIC {
            return Err(Malformed("it is not a JDK image").into());
        }
        if field(1) >> 16 != 1 {
            return Err(Malformed("it is a JDK image of an unknown version").into());
        }
        let [table_length, locations_size, strings_size] = [4, 5, 6].map(field).map(u64::from);
        let start = HEADER_SIZE as u64 + table_length * 8;
        let size = start + locations_size + strings_size;
        if size > file_size || table_length == 0 {
            return Err(Malformed("its table of contents is damaged").into());
        }
        Ok(ImageIndex {
            bytes: file.read(0, size)?,
            is_big_endian,
            table_length: table_length as usize,
            locations: start as usize..(start + locations_size) as usize,
        })
    }

    pub fn memory(&self) -> usize {
        self.bytes.len()
    }

    /// The modules that have a package, or one below it. `package` is dotted.
    pub fn modules_of(&self, file: &dyn ReadAt, package: &str) -> io::Result<Vec<String>> {
        let Some(location) = self.find(&format!("/packages/{package}")) else {
            return Ok(Vec::new());
        };
        // Each module has a word of flags, then its name. No JDK comes near the limits.
        let list = self.unpack(file, location)?;
        let names = list.chunks(8).take(4096).filter_map(|pair| self.word(pair, 4));
        let names = names.map(|name| self.string(name.into())).filter(|name| name.len() < 1024);
        Ok(names.map(|name| String::from_utf8_lossy(name).into_owned()).collect())
    }

    /// `name` is as in `/java.base/java/util/List.class`.
    pub fn find(&self, name: &str) -> Option<Location> {
        let slot = |seed: u32| {
            let step = |hash: u32, byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte);
            (name.bytes().fold(seed, step) & 0x7FFF_FFFF) as usize % self.table_length
        };
        let index = match self.word(&self.bytes, HEADER_SIZE + slot(HASH_MULTIPLIER) * 4)? as i32 {
            0 => return None,
            complement @ ..0 => !complement as usize,
            seed => slot(seed as u32),
        };
        // The table has a slot for any name at all.
        self.location(index).filter(|location| self.is_named(location, name.as_bytes()))
    }

    pub fn locations(&self) -> impl Iterator<Item = Location> {
        (0..self.table_length).filter_map(|index| self.location(index))
    }

    fn location(&self, index: usize) -> Option<Location> {
        let slot = self.table_length.checked_add(index).filter(|_| index < self.table_length)?;
        let start = self.word(&self.bytes, HEADER_SIZE + slot * 4)? as usize;
        let mut reader = Reader::new(self.bytes[self.locations.clone()].get(start..)?);
        let mut values = [0; 32];
        for _ in 0..values.len() {
            let head = usize::from(reader.u8().ok()?);
            if head >> 3 == 0 {
                let [_, module, parent, base, extension, offset, packed_size, size, ..] = values;
                return Some(Location {
                    module,
                    parent,
                    base,
                    extension,
                    offset,
                    packed_size,
                    size,
                });
            }
            values[head >> 3] = big_endian(reader.take((head & 7) + 1).ok()?);
        }
        None
    }

    fn is_named(&self, location: &Location, name: &[u8]) -> bool {
        let parts: [(&[u8], u64, &[u8]); 4] = [
            (b"/", location.module, b"/"),
            (b"", location.parent, b"/"),
            (b"", location.base, b""),
            (b".", location.extension, b""),
        ];
        let mut parts = parts.into_iter().filter(|&(_, string, _)| string != 0);
        let rest = parts.try_fold(name, |rest, (before, string, after)| {
            rest.strip_prefix(before)?.strip_prefix(self.string(string))?.strip_prefix(after)
        });
        rest.is_some_and(<[u8]>::is_empty)
    }

    pub fn unpack(&self, file: &dyn ReadAt, location: Location) -> io::Result<Vec<u8>> {
        check_entry_size(location.size.max(location.packed_size))?;
        let offset = location.offset.saturating_add(self.bytes.len() as u64);
        if location.packed_size == 0 {
            return file.read(offset, location.size);
        }
        let mut bytes = file.read(offset, location.packed_size)?;
        // jlink can share strings and then zip, each with a header of its own.
        for _ in 0..2 {
            if self.word(&bytes, 0) == Some(COMPRESSED_MAGIC) {
                bytes = self.decompress(&bytes)?;
            }
        }
        Ok(bytes)
    }

    fn decompress(&self, bytes: &[u8]) -> Result<Vec<u8>, Malformed> {
        let data = bytes.get(COMPRESSED_HEADER_SIZE..).ok_or(BAD_RESOURCE)?;
        let low_half_of_size = self.word(bytes, if self.is_big_endian { 16 } else { 12 });
        let size = low_half_of_size.ok_or(BAD_RESOURCE)?.into();
        match self.string(self.word(bytes, 20).ok_or(BAD_RESOURCE)?.into()) {
            b"zip" => inflate(data, size, true),
            b"compact-cp" => self.restore_strings(Reader::new(data)),
            _ => Err(Malformed("the JDK image is compressed in an unknown way; use a full JDK")),
        }
    }

    /// Undoes `jlink --compress=1`, which moves the texts of a constant pool to the image's strings.
    fn restore_strings(&self, mut reader: Reader) -> Result<Vec<u8>, Malformed> {
        const SHARED_TEXT: u8 = 23;
        const SHARED_DESCRIPTOR: u8 = 25;
        let mut class = reader.take(8)?.to_vec();
        let count = reader.u16()?;
        class.extend(count.to_be_bytes());
        let mut index = 1;
        while index < usize::from(count) {
            let (tag, contents) = match reader.u8()? {
                SHARED_TEXT => (pool::UTF8, self.string(packed_number(&mut reader)?).to_vec()),
                SHARED_DESCRIPTOR => (pool::UTF8, self.restore_descriptor(&mut reader)?),
                tag => (tag, pool::read_entry(tag, &mut reader)?.to_vec()),
            };
            class.push(tag);
            if tag == pool::UTF8 {
                class.extend(u16::try_from(contents.len()).or(Err(BAD_RESOURCE))?.to_be_bytes());
            }
            class.extend(contents);
            check_entry_size(class.len() as u64)?;
            index += pool::width(tag);
        }
        class.extend(reader.rest);
        Ok(class)
    }

    /// A descriptor is shared without its class names, which follow as a package and a simple name each.
    fn restore_descriptor(&self, reader: &mut Reader) -> Result<Vec<u8>, Malformed> {
        let outline = self.string(packed_number(reader)?);
        let length = packed_number(reader)? as usize;
        let mut names = Reader::new(reader.take(length)?);
        let mut descriptor = Vec::new();
        for &byte in outline {
            descriptor.push(byte);
            if byte == b'L' {
                let package = self.string(packed_number(&mut names)?);
                descriptor.extend(package);
                descriptor.extend((!package.is_empty()).then_some(b'/'));
                descriptor.extend(self.string(packed_number(&mut names)?));
                u16::try_from(descriptor.len()).or(Err(BAD_RESOURCE))?;
            }
        }
        Ok(descriptor)
    }

    fn string(&self, offset: u64) -> &[u8] {
        let strings = &self.bytes[self.locations.end..];
        let rest = usize::try_from(offset).ok().and_then(|offset| strings.get(offset..));
        rest.and_then(|rest| rest.split(|&byte| byte == 0).next()).unwrap_or_default()
    }

    /// Four bytes in the image's byte order.
    fn word(&self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }
}

/// With the top bit set, the next two give the number of bytes; without it there are four.
fn packed_number(reader: &mut Reader) -> Result<u64, Malformed> {
    let head = reader.u8()?;
    let (high, length) = if head & 0x80 == 0 { (head, 4) } else { (head & 0x1F, head >> 5 & 3) };
    let low = reader.take(usize::from(length.saturating_sub(1)))?;
    Ok(u64::from(high) << (8 * low.len()) | big_endian(low))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}
