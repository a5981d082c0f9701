//! Everything after the lowering, on files that need not compile.
#![no_main]

mod jdk;

use std::sync::LazyLock;
use tainttyper_java::program::Program;
use tainttyper_java::{resolve, syntax};
use tainttyper_taint::library::Library;
use tainttyper_taint::options::{AnnotatedPackages, Enabled, Options};
use tainttyper_taint::{check, scan, summarize};

static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(true, &[]));

libfuzzer_sys::fuzz_target!(|text: &str| {
    let ir = syntax::parse(text, "Main").ir;
    let program = Program::new(vec![ir.decls.clone()], jdk::CLASSES.clone());
    let resolved = resolve::resolve(&program, &ir);
    let options = Options {
        annotated: AnnotatedPackages::Listed([ir.decls.package].into_iter().collect()),
        no_library_default: false,
        no_untainted_defaults: false,
    };
    let summary = summarize(&ir, &resolved.bodies, &resolved, &LIBRARY, &options);
    check::check(&[&summary], Enabled::default());
    scan::Rescan::new(&[&summary], Enabled::default());
});
