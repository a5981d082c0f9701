//! What a framework does around the code: which methods it calls with a request, and how it serves a result.
//!
//! It reads syntax but never lowers it, and knows no guards and no statements.

mod entry;
mod fill;
mod response;

use crate::lower::code::Code;
use crate::lower::declarations::Declarations;
use std::cell::OnceCell;

pub use fill::{fill_entry_fields, filled_param};
pub use response::Response;

/// Serves the methods of one file.
pub struct Frameworks<'a> {
    code: Code<'a>,
    decls: &'a Declarations<'a>,
    names_redirects: OnceCell<bool>,
}

impl<'a> Frameworks<'a> {
    pub fn new(code: Code<'a>) -> Self {
        Frameworks { code, decls: code.decls, names_redirects: OnceCell::new() }
    }
}
