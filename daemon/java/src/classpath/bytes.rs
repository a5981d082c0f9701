//! Bounded reading from an archive.
//!
//! Nothing is mapped into memory: a build may cut a jar short at any time, which would kill the process.

use crate::classfile::Malformed;
use flate2::{Decompress, FlushDecompress, Status};
use std::fs::File;
use std::io;

/// The most that a class file or other entry may unpack to.
pub const MAX_ENTRY_SIZE: u64 = 64 << 20;
/// The most that an archive's table of contents may take; enough for a million entries.
const MAX_INDEX_SIZE: u64 = 256 << 20;

impl From<Malformed> for io::Error {
    fn from(malformed: Malformed) -> io::Error {
        io::Error::new(io::ErrorKind::InvalidData, malformed)
    }
}

pub(super) trait ReadAt {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    fn read(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        if length > MAX_INDEX_SIZE {
            return Err(Malformed("its table of contents is over the limit of 256 MiB").into());
        }
        let mut bytes = vec![0; length as usize];
        match self.fill(offset, &mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(Malformed("it is cut short").into())
            }
            result => result.map(|()| bytes),
        }
    }
}

impl ReadAt for File {
    #[cfg(unix)]
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }

    #[cfg(windows)]
    fn fill(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        while !buffer.is_empty() {
            let count = std::os::windows::fs::FileExt::seek_read(self, buffer, offset)?;
            if count == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            offset += count as u64;
            buffer = &mut buffer[count..];
        }
        Ok(())
    }
}

impl ReadAt for &[u8] {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        io::Read::read_exact(&mut rest.unwrap_or_default(), buffer)
    }
}

pub(super) fn check_entry_size(size: u64) -> Result<(), Malformed> {
    if size > MAX_ENTRY_SIZE { Err(Malformed("it is over the limit of 64 MiB")) } else { Ok(()) }
}

/// Stops at the size that the archive declares, whatever the data would unpack to.
pub(super) fn inflate(data: &[u8], size: u64, is_zlib: bool) -> Result<Vec<u8>, Malformed> {
    check_entry_size(size)?;
    let mut bytes = vec![0; size as usize];
    let mut inflater = Decompress::new(is_zlib);
    match inflater.decompress(data, &mut bytes, FlushDecompress::Finish) {
        Ok(Status::StreamEnd) if inflater.total_out() == size => Ok(bytes),
        _ => Err(Malformed("its compressed data is damaged")),
    }
}
