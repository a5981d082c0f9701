//! What a framework does around the code: which methods it calls with a request, how it serves a result, and
//! what the objects of a library were set up to do.
//!
//! It reads syntax but never lowers it, and knows no guards and no statements.

mod entry;
mod fill;
mod locality;
mod media;
mod parsers;
mod response;
mod route;

use crate::lower::code::{Code, FileIndex, Survey};
use crate::lower::declarations::Declarations;
use std::cell::{Cell, OnceCell};

pub use fill::{fill_entry_fields, filled_param};
pub use response::Response;

/// Serves the methods of one file.
pub struct Frameworks<'a> {
    code: Code<'a>,
    decls: &'a Declarations<'a>,
    names_redirects: OnceCell<bool>,
    index: OnceCell<FileIndex>,
}

impl<'a> Frameworks<'a> {
    pub fn new(code: Code<'a>) -> Self {
        Frameworks {
            code,
            decls: code.decls,
            names_redirects: OnceCell::new(),
            index: OnceCell::new(),
        }
    }

    /// Few files need it.
    fn survey(&self) -> Survey<'_> {
        Survey { code: self.code, index: self.index.get_or_init(|| FileIndex::new(self.code)) }
    }
}

/// Ends a search through the values of a file, which may branch widely or go in a circle.
struct Budget(Cell<u32>);

impl Budget {
    fn new() -> Budget {
        Budget(Cell::new(100))
    }

    fn spend(&self) -> Option<()> {
        self.0.get().checked_sub(1).map(|left| self.0.set(left))
    }
}
