//! Indexes the built-in stubs, so that the checker starts without reading them.

#[allow(dead_code)]
#[path = "src/stub"]
mod stub {
    pub mod lexer;
    pub mod parser;
    pub mod syntax;
}

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Write;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

const STUBS: &str = "../../stubs";

#[derive(Default)]
struct Index {
    /// Small stub files: each top-level declaration with its imports and package.
    excerpts: Vec<String>,
    /// The excerpts that describe each class.
    classes: BTreeMap<String, BTreeSet<usize>>,
    members: BTreeSet<String>,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={STUBS}");
    let paths = fs::read_dir(STUBS)?.map(|entry| Ok(entry?.path()));
    let paths: BTreeSet<PathBuf> = paths.collect::<std::io::Result<_>>()?;
    let mut index = Index::default();
    let is_stub = |path: &&PathBuf| path.extension().is_some_and(|extension| extension == "astub");
    // The conventions are patterns, which no index of names could find.
    for path in paths.iter().filter(is_stub).filter(|path| !path.ends_with("conventions.astub")) {
        index.add(path, &fs::read_to_string(path)?);
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("stub_index.rs"), index.to_rust()?)?)
}

impl Index {
    fn add(&mut self, path: &Path, text: &str) {
        let file = stub::parser::parse(text);
        for fault in &file.faults {
            println!("cargo::error={}:{}: {}", path.display(), fault.place.line, fault.message);
        }
        let imports = file.imports.iter().map(|import| {
            ["import ", &import.name.text, if import.is_on_demand { ".*;" } else { ";" }].concat()
        });
        let imports: String = imports.collect();
        let mut excerpt_at = BTreeMap::new();
        for class in file.described() {
            let span = class.nesting[0].span.clone();
            let excerpt = *excerpt_at.entry(span.start).or_insert_with(|| {
                self.excerpts
                    .push([&imports, &text[class.package.span.clone()], &text[span]].concat());
                self.excerpts.len() - 1
            });
            self.classes.entry(class.binary_name).or_default().insert(excerpt);
            let declaration = class.nesting[class.nesting.len() - 1];
            let methods = declaration.methods.iter().filter(|method| !method.is_constructor);
            let fields = declaration.fields.iter().map(|field| &field.name);
            let names = methods.flat_map(|method| &method.names).chain(fields);
            self.members.extend(names.map(|name| name.text.clone()));
        }
    }

    fn to_rust(&self) -> Result<String, std::fmt::Error> {
        let mut rust = String::new();
        writeln!(rust, "static EXCERPTS: &[&str] = &{:?};", self.excerpts)?;
        writeln!(rust, "static MEMBERS: &[&str] = &{:?};", Vec::from_iter(&self.members))?;
        writeln!(rust, "static CLASSES: [Indexed; {}] = [", self.classes.len())?;
        for (name, excerpts) in &self.classes {
            let texts: Vec<_> = excerpts.iter().map(|&excerpt| &self.excerpts[excerpt]).collect();
            let fingerprint = BuildHasherDefault::<DefaultHasher>::default().hash_one(texts);
            let excerpts = Vec::from_iter(excerpts);
            writeln!(
                rust,
                "Indexed {{ name: {name:?}, excerpts: &{excerpts:?}, fingerprint: {fingerprint} }},"
            )?;
        }
        Ok(rust + "];")
    }
}
