//! Reads `.astub` files into entries; docs/stubs.md describes the format.
//!
//! The build script also compiles `lexer`, `parser` and `syntax`, so they use only the standard library.

pub mod entry;
mod lexer;
mod lower;
mod marks;
mod parser;
mod scope;
// Only the build script reads some of its spans.
#[allow(dead_code)]
mod syntax;

use entry::ClassStub;
pub use syntax::{Fault, Place, simple_name};

/// The classes that a file describes, and the faults of the entries that were left out.
pub fn read(text: &str) -> (Vec<ClassStub>, Vec<Fault>) {
    let mut file = parser::parse(text);
    let mut faults = std::mem::take(&mut file.faults);
    let classes =
        file.described().iter().map(|class| lower::lower(&file, class, &mut faults)).collect();
    faults.sort();
    faults.dedup();
    (classes, faults)
}

/// What a file that is known to have no faults says of one class.
pub fn read_class(text: &str, name: &str) -> Vec<ClassStub> {
    let file = parser::parse(text);
    let wanted = file.described().into_iter().filter(|class| class.binary_name == name);
    wanted.map(|class| lower::lower(&file, &class, &mut Vec::new())).collect()
}
