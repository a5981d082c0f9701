//! Where things are in the text. The rest of the IR refers to them by number.

use super::ExprId;
use serde::{Deserialize, Serialize};

/// Byte offsets into the file's text as UTF-8, with unicode escapes and line ends as written.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

/// Declarations are numbered on their own, so that an edit of a body does not renumber them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Pos {
    Decl(u32),
    Body(u32),
    Expr(ExprId),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Positions {
    pub decls: Vec<Span>,
    pub body: Vec<Span>,
    /// A generated expression has the span of the declaration that it was generated for.
    pub exprs: Vec<Span>,
}

impl Positions {
    pub fn span(&self, pos: Pos) -> Span {
        match pos {
            Pos::Decl(index) => self.decls[index as usize],
            Pos::Body(index) => self.body[index as usize],
            Pos::Expr(expr) => self.exprs[expr.index()],
        }
    }
}
