//! The zip format (PKWARE's APPNOTE), with zip64 and with data before the archive, such as a launch script.
//!
//! The `zip` crate allocates for every entry of an archive that it opens, and a class path has a hundred
//! thousand entries of which a check reads a few hundred.

use super::bytes::{ReadAt, check_entry_size, inflate};
use crate::classfile::Malformed;
use crate::classfile::reader::Reader;
use serde::{Deserialize, Serialize};
use std::io;

const END_SIZE: usize = 22;
const LOCATOR_SIZE: usize = 20;
const END64_SIZE: u64 = 56;
const LOCAL_HEADER_SIZE: u64 = 30;
const STORED: u16 = 0;
const DEFLATED: u16 = 8;
const BAD_DIRECTORY: Malformed = Malformed("its table of contents is damaged");

/// The central directory.
pub(super) struct Directory {
    pub bytes: Vec<u8>,
    /// The length of what stands before the archive, unless the offsets allow for it.
    pub prefix: u64,
}

/// Where an entry is, and how to unpack it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Item {
    offset: u64,
    packed_size: u32,
    size: u32,
    crc: u32,
    method: u16,
}

impl Directory {
    pub fn read(file: &dyn ReadAt, file_size: u64) -> io::Result<Directory> {
        if file_size == 0 {
            return Err(Malformed("it is empty").into());
        }
        // The end record is followed by a comment of up to 64 KiB, but hardly ever.
        for tail_size in [256, LOCATOR_SIZE + END_SIZE + 0xFFFF] {
            let start = file_size.saturating_sub(tail_size as u64);
            let tail = file.read(start, file_size - start)?;
            let first = if start == 0 { 0 } else { LOCATOR_SIZE };
            for at in (first..(tail.len() + 1).saturating_sub(END_SIZE)).rev() {
                if tail[at..].starts_with(b"PK\x05\x06")
                    && let Some(directory) = Directory::ending_at(file, &tail, start, at)?
                {
                    return Ok(directory);
                }
            }
        }
        Err(Malformed("it is not a zip archive, or is cut short").into())
    }

    /// `None` if the signature at `tail[at]` is not that of the end record after all.
    fn ending_at(
        file: &dyn ReadAt,
        tail: &[u8],
        tail_start: u64,
        at: usize,
    ) -> io::Result<Option<Directory>> {
        let mut record = Reader::new(&tail[at + 12..]);
        let (mut size, mut offset) = (u64::from(record.u32_le()?), u64::from(record.u32_le()?));
        let is_last = usize::from(record.u16_le()?) == record.rest.len();
        let mut end = tail_start + at as u64;
        if let Some(locator) = at.checked_sub(LOCATOR_SIZE).map(|start| &tail[start..at])
            && locator.starts_with(b"PK\x06\x07")
        {
            let stated = Reader::new(&locator[8..]).u64_le()?;
            let adjacent = (end - LOCATOR_SIZE as u64).saturating_sub(END64_SIZE);
            let found = [adjacent, stated].into_iter().find_map(|start| {
                let record = file.read(start, END64_SIZE).ok()?;
                record.starts_with(b"PK\x06\x06").then_some((start, record))
            });
            if let Some((start, record)) = found {
                let mut record = Reader::new(&record[40..]);
                (size, offset, end) = (record.u64_le()?, record.u64_le()?, start);
            }
        }
        let Some(start) = end.checked_sub(size) else { return Ok(None) };
        let Some(prefix) = start.checked_sub(offset) else { return Ok(None) };
        let is_real = if size == 0 { is_last } else { file.read(start, 4)? == b"PK\x01\x02" };
        is_real.then(|| Ok(Directory { bytes: file.read(start, size)?, prefix })).transpose()
    }

    pub fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a [u8], Item)) -> Result<(), Malformed> {
        let mut reader = Reader::new(&self.bytes);
        while !reader.rest.is_empty() {
            let (name, item) = self.item(&mut reader).map_err(|_| BAD_DIRECTORY)?;
            visit(name, item);
        }
        Ok(())
    }

    fn item<'a>(&self, reader: &mut Reader<'a>) -> Result<(&'a [u8], Item), Malformed> {
        let header: [u8; 46] = reader.array()?;
        if !header.starts_with(b"PK\x01\x02") {
            return Err(BAD_DIRECTORY);
        }
        let short = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let long = |at: usize| u32::from(short(at)) | u32::from(short(at + 2)) << 16;
        let name = reader.take(short(28).into())?;
        let extra = reader.take(short(30).into())?;
        reader.take(short(32).into())?;
        let mut numbers = [long(24), long(20), long(42)].map(u64::from);
        if numbers.contains(&u32::MAX.into()) {
            widen(&mut numbers, Reader::new(extra))?;
        }
        let [size, packed_size, offset] = numbers;
        let item = Item {
            offset: offset.checked_add(self.prefix).ok_or(BAD_DIRECTORY)?,
            packed_size: packed_size.try_into().unwrap_or(u32::MAX),
            size: size.try_into().unwrap_or(u32::MAX),
            crc: long(16),
            method: short(10),
        };
        Ok((name, item))
    }
}

/// Replaces the numbers that did not fit by those of the zip64 extra field.
fn widen(numbers: &mut [u64; 3], mut extra: Reader) -> Result<(), Malformed> {
    while !extra.rest.is_empty() {
        let (id, length) = (extra.u16_le()?, extra.u16_le()?);
        let mut field = Reader::new(extra.take(length.into())?);
        if id == 1 {
            for number in numbers.iter_mut().filter(|number| **number == u32::MAX.into()) {
                *number = field.u64_le()?;
            }
            break;
        }
    }
    Ok(())
}

impl Item {
    pub fn unpack(&self, file: &dyn ReadAt) -> io::Result<Vec<u8>> {
        check_entry_size(self.size.max(self.packed_size).into())?;
        let header = file.read(self.offset, LOCAL_HEADER_SIZE)?;
        if !header.starts_with(b"PK\x03\x04") {
            return Err(Malformed("it is not where the table of contents says").into());
        }
        let mut lengths = Reader::new(&header[26..]);
        let skipped = u64::from(lengths.u16_le()?) + u64::from(lengths.u16_le()?);
        let data = file.read(self.offset + LOCAL_HEADER_SIZE + skipped, self.packed_size.into())?;
        let bytes = match self.method {
            STORED => data,
            DEFLATED => inflate(&data, self.size.into(), false)?,
            _ => return Err(Malformed("it is compressed in a way that jars do not allow").into()),
        };
        let mut crc = flate2::Crc::new();
        crc.update(&bytes);
        if crc.sum() != self.crc {
            return Err(Malformed("its checksum is wrong").into());
        }
        Ok(bytes)
    }
}
