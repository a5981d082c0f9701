//! The answer to a request. Lists are sorted by path and position, and paths use `/`.

use crate::{Kind, Severity};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub findings: Vec<Finding>,
    /// What could not be checked. A report with any is not clean.
    pub problems: Vec<Note>,
    /// What was passed over at no risk to the rest, such as a bad entry of a stub.
    pub warnings: Vec<Note>,
    pub missing_packages: Vec<String>,
    /// Whether any source file has a qualifier written in it.
    pub has_qualifiers: bool,
    pub stats: Stats,
    pub inference: Option<Inference>,
    /// For `debug calls`.
    pub calls: Vec<ResolvedCall>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub location: Location,
    /// `argument`, `assignment`, `return`, `override.param` and so on.
    pub rule: String,
    pub kind: Kind,
    /// A headline that stands alone.
    pub message: String,
    /// What needs the value to be untainted, as in "`Statement.execute` needs untainted SQL".
    pub requirement: String,
    pub remedy: String,
    /// Survives moved lines and reformatting, and differs between identical flaws in one method.
    pub fingerprint: String,
    /// Like the fingerprint, but it survives renamed locals too, and flaws that differ in no more share it.
    pub shape: String,
    /// From the source to the sink.
    pub trace: Vec<Step>,
    pub severity: Severity,
    /// The best first, whose severity and trace are the finding's. Only `scan` knows any.
    pub origins: Vec<Origin>,
}

/// A method that hands outside data on towards a finding's sink.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// Where the data enters the method.
    pub location: Location,
    /// As in `Web.get` or `new Web`. For initializers, the class alone.
    pub method: String,
    /// The name of a source group, or [`Origin::ANNOTATION`].
    pub source: String,
    pub severity: Severity,
    /// Of the method and the source, so it is the same at each sink. It survives any edit of the method's body.
    pub fingerprint: String,
    /// It may be empty, except for the best five.
    pub trace: Vec<Step>,
    /// For whoever applies a baseline to set.
    pub is_accepted: bool,
}

impl Origin {
    /// The source of data that is declared `@Tainted`.
    pub const ANNOTATION: &str = "annotation";
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub location: Location,
    pub message: String,
}

/// Lines and columns count from 1, columns in Unicode characters. The end is exclusive.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    pub path: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    /// The text of the first line, as it was analyzed, so that no client has to decode the file again.
    /// It is cut at 4 KB, so a column may lie past its end.
    pub line_text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Note {
    pub path: String,
    /// 1 where it concerns the whole file.
    pub line: u32,
    pub message: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    /// All source files found.
    pub files: u64,
    /// Files that this request had to parse, and to summarize anew.
    pub parsed: u64,
    pub analyzed: u64,
    pub checked: u64,
    /// Excluded, context, or outside the annotated packages.
    pub skipped: u64,
    /// Checked files that need a class that is missing.
    pub incomplete: u64,
    pub calls: u64,
    pub unresolved_calls: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Inference {
    pub errors_before: u64,
    pub annotations: Vec<Note>,
    pub assumptions: Vec<Note>,
    pub files_changed: u64,
    /// For `--diff`. Bytes, since each file keeps its encoding.
    pub patch: Vec<u8>,
    pub is_annotation_jar_missing: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResolvedCall {
    pub path: String,
    pub line: u32,
    pub name: String,
    /// Erased and comma-separated; `None` for an unresolved call.
    pub params: Option<String>,
}
