//! One version of a source file: its text and its IR. It never changes, and does not know its path.

use crate::hash::{hash64, hash128};
use crate::store::{self, Packed, Store, Table};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};
use tainttyper_java::Name;
use tainttyper_java::ir::{Bodies, Decls, Expr, FileIr, Local, MethodDecl, Positions, Span, Stmt};
use tainttyper_java::source::LineIndex;
use tainttyper_java::syntax;

pub(crate) struct Source {
    /// Of all that the IR depends on.
    pub key: u128,
    pub text: String,
    pub outline: Outline,
    memory: usize,
    lines: OnceLock<LineIndex>,
    decls_hash: OnceLock<u64>,
    decls: OnceLock<Arc<Decls>>,
    ir: OnceLock<FileIr>,
    /// The IR as it came from the store. After a restart most of it is never needed.
    packed: Option<(Packed<Arc<Decls>>, PackedRest)>,
    pub stored: store::Mark,
}

type PackedRest = Packed<(Bodies, Positions)>;

/// What every request needs to know of a file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub package: Name,
    /// Top-level classes, with the offsets of their names.
    pub classes: Vec<(Name, u32)>,
    /// Offsets and messages.
    pub errors: Vec<(u32, String)>,
}

#[derive(Serialize, Deserialize)]
struct Record {
    outline: Outline,
    decls_hash: u64,
    decls: Packed<Arc<Decls>>,
    rest: PackedRest,
}

impl Source {
    pub fn key(bytes: &[u8], stem: &str, encoding: Option<&str>) -> u128 {
        hash128((xxhash_rust::xxh3::xxh3_128(bytes), stem, encoding))
    }

    pub fn parse(key: u128, text: String, stem: &str) -> Source {
        let syntax::Parsed { ir, errors } = syntax::parse(&text, stem);
        let top_level = ir.decls.classes.iter().filter(|class| class.outer.is_none());
        let outline = Outline {
            package: ir.decls.package,
            classes: top_level
                .map(|class| (class.name, ir.positions.span(class.pos).start))
                .collect(),
            errors: errors.into_iter().map(|error| (error.span.start, error.message)).collect(),
        };
        Source {
            key,
            memory: text.len() + memory(&ir),
            text,
            outline,
            lines: OnceLock::new(),
            decls_hash: OnceLock::new(),
            decls: ir.decls.clone().into(),
            ir: ir.into(),
            packed: None,
            stored: store::Mark::default(),
        }
    }

    /// Gives the text back if the store does not have the file.
    pub fn load(key: u128, text: String, store: &Store) -> Result<Source, String> {
        let Some((record, stored)) = store.get::<Record>(Table::Sources, key) else {
            return Err(text);
        };
        Ok(Source {
            key,
            memory: text.len() + record.decls.size() + record.rest.size(),
            text,
            outline: record.outline,
            lines: OnceLock::new(),
            decls_hash: record.decls_hash.into(),
            decls: OnceLock::new(),
            ir: OnceLock::new(),
            packed: Some((record.decls, record.rest)),
            stored,
        })
    }

    pub fn record(&self) -> Vec<u8> {
        let (decls, rest) = self.packed.clone().unwrap_or_else(|| {
            let ir = self.ir();
            (Packed::of(&ir.decls), Packed::of(&(&ir.bodies, &ir.positions)))
        });
        let decls_hash = *self.decls_hash.get_or_init(|| hash64(&decls));
        store::encode(&Record { outline: self.outline.clone(), decls_hash, decls, rest })
    }

    pub fn decls(&self) -> &Arc<Decls> {
        self.decls.get_or_init(|| self.packed.as_ref().expect("it was parsed or loaded").0.unpack())
    }

    pub fn decls_hash(&self) -> u64 {
        *self.decls_hash.get_or_init(|| hash64(Packed::<Arc<Decls>>::of(self.decls())))
    }

    pub fn ir(&self) -> &FileIr {
        self.ir.get_or_init(|| {
            let (bodies, positions) =
                self.packed.as_ref().expect("it was parsed or loaded").1.unpack();
            FileIr { decls: self.decls().clone(), bodies, positions }
        })
    }

    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    /// An estimate in bytes.
    pub fn memory(&self) -> usize {
        self.memory + self.packed.as_ref().and(self.ir.get()).map_or(0, memory)
    }
}

/// The arenas, and as much again for what their items point to.
fn memory(ir: &FileIr) -> usize {
    let members: usize =
        ir.classes().map(|(_, class)| class.methods.len() + class.fields.len()).sum();
    2 * (members * size_of::<MethodDecl>()
        + ir.bodies.exprs.len() * (size_of::<Expr>() + size_of::<Span>())
        + ir.bodies.stmts.len() * size_of::<Stmt>()
        + ir.bodies.locals.len() * size_of::<Local>())
}
