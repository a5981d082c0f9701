//! One file with its annotations added, ready to be written.

use crate::discovery::Found;
use crate::findings::cut_line;
use crate::source::Source;
use crate::unit::read_file;
use crate::{Location, Note};
use tainttyper_java::edit::{self, Edits, Target, Wanted};
use tainttyper_java::info::Classes;
use tainttyper_java::ir::{FileIr, ImportKind};
use tainttyper_java::source::{LineIndex, decode};
use tainttyper_java::{Name, hierarchy, syntax};
use tainttyper_taint::infer::Annotation;
use tainttyper_taint::kind::Kinds;
use tainttyper_taint::qualifier::Qualifier;

const PACKAGE: &str = "dev.tainttyper.qual";
pub const UNTAINTED: &str = "dev.tainttyper.qual.Untainted";
const POLY_TAINT: &str = "dev.tainttyper.qual.PolyTaint";

pub const CHANGED_MEANWHILE: &str = "it changed while it was being analyzed";

pub struct Rewrite<'a> {
    pub file: &'a Found,
    pub old_bytes: Vec<u8>,
    pub new_bytes: Vec<u8>,
    old: &'a Source,
    edits: Edits,
    new_text: String,
    new_lines: LineIndex,
}

impl<'a> Rewrite<'a> {
    pub fn new(
        file: &'a Found,
        old: &'a Source,
        annotations: &[&Annotation],
        classes: &dyn Classes,
    ) -> Result<Rewrite<'a>, String> {
        let (old_bytes, encoding) = (read_file(&file.path)?, file.encoding.as_deref());
        let decoded = decode(&old_bytes, encoding).ok().filter(|decoded| decoded.text == old.text);
        let decoded = decoded.ok_or(CHANGED_MEANWHILE)?;

        let wanted: Vec<Wanted> =
            annotations.iter().flat_map(|it| wanted(it.target, it.qualifier)).collect();
        let is_taken = |simple: &str| is_taken(simple, old.ir(), classes);
        let edits = edit::annotate(&old.text, old.ir(), &wanted, &is_taken)
            .map_err(|error| error.to_string())?;
        let new_text = edits.apply(&old.text);
        let new_lines = LineIndex::new(&new_text);
        let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(error) = syntax::error_after_edits(&new_text, &stem, &edits.new_spans()) {
            let line = new_lines.line(error.span.start);
            return Err(format!(
                "with the annotations, line {line} would not parse: {}",
                error.message
            ));
        }
        let new_bytes = decoded.encode(&new_text).map_err(|error| error.to_string())?;
        Ok(Rewrite { file, old_bytes, new_bytes, old, edits, new_text, new_lines })
    }

    /// Moves a location in the old text to the same code in the new one.
    pub fn relocate(&self, location: &mut Location) {
        let start = self.edits.map_offset(self.old_offset(location.line, location.column));
        // By its last byte, since an annotation that is inserted at the end belongs to what follows.
        let last = self.old_offset(location.end_line, location.end_column).saturating_sub(1);
        let end = start.max(self.edits.map_offset(last) + 1);
        let (start, end) = (self.new_lines.line_column(start), self.new_lines.line_column(end));
        (location.line, location.column) = (start.line, start.column);
        (location.end_line, location.end_column) = (end.line, end.column);
        location.line_text =
            cut_line(self.new_lines.line_text(&self.new_text, start.line).unwrap_or_default());
    }

    fn old_offset(&self, line: u32, column: u32) -> u32 {
        let start = self.old.lines().line_start(line).unwrap_or_default();
        let before = self.old.text[start as usize..].chars().take(column as usize - 1);
        start + before.map(|letter| letter.len_utf8() as u32).sum::<u32>()
    }

    pub fn note(&self, annotation: &Annotation, message: String) -> Note {
        let (Target::Type(pos) | Target::Receiver(pos)) = annotation.target;
        let offset = self.edits.map_offset(self.old.ir().positions.span(pos).start);
        Note { path: self.file.shown.clone(), line: self.new_lines.line(offset), message }
    }
}

fn wanted(target: Target, qualifier: Qualifier) -> impl Iterator<Item = Wanted> {
    let safe = qualifier.safe_for();
    let named = if safe.is_all() { Kinds::empty() } else { safe };
    let arguments = named.each().map(|kind| kind.name().to_owned()).collect();
    let poly = Wanted { target, annotation: POLY_TAINT.into(), arguments: Vec::new() };
    let untainted = Wanted { target, annotation: UNTAINTED.into(), arguments };
    let poly = matches!(qualifier, Qualifier::Poly(_)).then_some(poly);
    poly.into_iter().chain((!safe.is_empty()).then_some(untainted))
}

/// A qualifier as it is written.
pub fn spelling(target: Target, qualifier: Qualifier) -> String {
    let spell =
        |wanted: Wanted| edit::spell(&wanted.annotation[PACKAGE.len() + 1..], &wanted.arguments);
    wanted(target, qualifier).map(spell).collect::<Vec<_>>().join(" ")
}

/// Whether a simple name already means another class in a file, without being imported by name.
fn is_taken(simple: &str, ir: &FileIr, classes: &dyn Classes) -> bool {
    let exists = |owner: &str, separator: &str| {
        let name =
            if owner.is_empty() { simple.to_owned() } else { [owner, simple].join(separator) };
        owner != PACKAGE && classes.class(name.as_str().into()).is_some()
    };
    let on_demand =
        ir.decls.imports.iter().filter(|import| {
            matches!(import.kind, ImportKind::OnDemand | ImportKind::StaticOnDemand)
        });
    let mut imported =
        on_demand.map(|import| import.path.iter().map(Name::as_str).collect::<Vec<_>>().join("."));
    let mut inherited =
        ir.decls.classes.iter().flat_map(|class| hierarchy::ancestors(classes, class.name));
    exists(&ir.decls.package, ".")
        || imported.any(|owner| exists(&owner, ".") || exists(&owner, "$"))
        || inherited.any(|class| exists(&class, "$"))
}
