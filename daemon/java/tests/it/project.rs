//! A program made of strings, in front of the JDK.

use crate::jdk;
use std::sync::{Arc, LazyLock};
use tainttyper_java::classpath::ClassPath;
use tainttyper_java::ir::FileIr;
use tainttyper_java::program::Program;
use tainttyper_java::resolve::{ResolvedFile, resolve};
use tainttyper_java::syntax::parse;

static JDK: LazyLock<Arc<ClassPath>> =
    LazyLock::new(|| Arc::new(ClassPath::open(&jdk::home(), &[]).0));

pub struct Project {
    pub files: Vec<FileIr>,
    pub program: Program,
}

impl Project {
    /// The class `known.Known` is missing, but known to exist, and its method `stream` to return an `InputStream`.
    pub fn new(texts: &[&str]) -> Project {
        for text in texts {
            assert!(parse(text, "Main").errors.is_empty(), "does not parse: {text}");
        }
        Project::lenient(texts)
    }

    pub fn lenient(texts: &[&str]) -> Project {
        let files: Vec<FileIr> = texts.iter().map(|text| parse(text, "Main").ir).collect();
        let program =
            Program::new(files.iter().map(|file| file.decls.clone()).collect(), JDK.clone());
        let program = program
            .with_known_classes(|name| name == "known.Known")
            .with_missing_results(|_, call| {
                (call.class == "known.Known" && call.name == "stream")
                    .then(|| "java.io.InputStream".into())
            });
        Project { files, program }
    }

    pub fn resolve(&self, file: usize) -> ResolvedFile<'_> {
        resolve(&self.program, &self.files[file])
    }
}
