//! The one lowering of Java: from a file's IR and types to its [`FileSummary`].
//!
//! Each body is walked once. An expression gives a [`flow::Shape`], with a [`flow::Place`] for each
//! position of its type, and each pseudo-assignment adds edges to the method's graph.
//!
//! The rooms, each of which knows only those before it: [`declarations`], [`flow`], [`calls`], [`code`],
//! [`locals`], [`guards`], [`frameworks`], [`walk`].

mod calls;
mod code;
mod declarations;
mod flow;
mod frameworks;
mod guards;
mod locals;
#[cfg(test)]
mod tests;
mod walk;

use crate::library::Library;
use crate::options::Options;
use crate::summary::FileSummary;
use code::Code;
use declarations::Declarations;
use tainttyper_java::info::Classes;
use tainttyper_java::ir::FileIr;
use tainttyper_java::typed::TypedBodies;
use walk::lower_file;

/// Reduces a file's code to flows. `classes` has to know the file's local classes too.
pub fn summarize(
    ir: &FileIr,
    typed: &TypedBodies,
    classes: &dyn Classes,
    library: &Library,
    options: &Options,
) -> FileSummary {
    if !options.annotated.contains(ir.decls.package) {
        return FileSummary::default();
    }
    let mut decls = Declarations::new(classes, library, options);
    decls.set_unmodifiable(Code::new(ir, typed, &decls).unmodifiable_fields());
    lower_file(Code::new(ir, typed, &decls))
}

/// Recurses on a stack that grows as needed: generated code nests very deeply.
fn deep<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, recurse)
}
