//! How large and how deep a source file may be. Past a limit, the file is refused with one error.

use super::SyntaxError;
use crate::ir::Span;
use std::time::Duration;

pub const MAX_FILE_BYTES: u64 = 32 << 20;

/// Bounds the memory of the syntax tree, which dense code needs far more of than comments do.
pub const MAX_TOKENS: usize = 2_000_000;

/// Parentheses, brackets and braces that are open at once.
pub const MAX_BRACKET_DEPTH: usize = 10_000;

/// The depth of the syntax tree. Each term of `a + b + c`, call of `a.b().c()` and `else if` adds a level, so
/// code that walks expressions or statements has to grow its stack.
pub const MAX_TREE_DEPTH: usize = 500_000;

/// Types in types, and classes in classes. The IR's boxed parts are no deeper, so plain recursion over them
/// is safe.
pub const MAX_TYPE_DEPTH: usize = 255;

/// The binary name of a class, which repeats those of the classes around it.
pub const MAX_CLASS_NAME_BYTES: usize = 2048;

/// The processor time that parsing may take: more than ten times what valid code needs.
pub(super) fn parse_time(tokens: usize) -> Duration {
    Duration::from_secs(2) + Duration::from_micros(25 * tokens as u64)
}

/// Lets a caller refuse a file before reading it.
pub fn check_file_size(bytes: u64) -> Result<(), String> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    Err(format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20))
}

pub(super) fn too_deep(span: Span, what: &str, limit: usize) -> SyntaxError {
    SyntaxError::new(span, format!("{what} are nested deeper than the limit of {limit}"))
}
