//! The Java front end: syntax, IR, class files, and name and type resolution.
//!
//! It knows nothing of taint.

pub mod classfile;
pub mod classpath;
pub mod constant;
pub mod edit;
pub mod hierarchy;
pub mod info;
pub mod ir;
pub mod program;
pub mod resolve;
pub mod source;
pub mod syntax;
pub mod typed;
pub mod types;

/// An interned identifier or qualified name. Equality is a pointer comparison; order is that of the text.
///
/// Classes go by their binary name with dots, as in `java.util.Map$Entry`.
pub type Name = ustr::Ustr;
