//! `module-info.class` (JVMS 4.7.25), as far as `import module` needs it.

use super::reader::Reader;
use super::{ClassFile, Result};
use crate::Name;

const TRANSITIVE: u16 = 0x0020;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuleInfo {
    pub name: Name,
    /// The modules that it requires transitively.
    pub passes_on: Vec<Name>,
    /// The packages that it exports to everyone.
    pub exports: Vec<Name>,
}

pub fn decode_module(bytes: &[u8]) -> Result<ModuleInfo> {
    let ClassFile { pool, attributes, .. } = ClassFile::read(bytes)?;
    let mut reader = Reader::new(attributes.module);
    let (name, _flags, _version) = (pool.module(reader.u16()?)?, reader.u16()?, reader.u16()?);
    let mut module = ModuleInfo { name, passes_on: Vec::new(), exports: Vec::new() };
    for _ in 0..reader.u16()? {
        let (required, flags, _version) = (reader.u16()?, reader.u16()?, reader.u16()?);
        if flags & TRANSITIVE != 0 {
            module.passes_on.push(pool.module(required)?);
        }
    }
    for _ in 0..reader.u16()? {
        let (package, _flags) = (reader.u16()?, reader.u16()?);
        if reader.list(Reader::u16)?.is_empty() {
            module.exports.push(pool.package(package)?);
        }
    }
    Ok(module)
}
