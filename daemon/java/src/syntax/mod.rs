//! From the text of a Java file (Java 8 to 25) to its IR. The entry point is [`parse`].
//!
//! The steps: `unicode` translates escapes, `tokens` finds the tokens, `braces` mends them if need be,
//! `outline` respells them in a form that the grammar reads quickly and correctly, `parser` runs
//! tree-sitter, `tree` copies its result, `lower` builds the IR of what is written, and `generate` adds the members that the language
//! and Lombok supply.

mod braces;
mod generate;
mod grammar;
pub mod limits;
mod literal;
mod lower;
mod outline;
mod parser;
mod tokens;
mod tree;
mod unicode;
mod unit;

use crate::ir::{FileIr, Span};
use serde::{Deserialize, Serialize};
pub(crate) use tokens::{Token, TokenKind};
use unicode::Translated;

/// With errors, `ir` is well formed and holds what could be understood, which may be nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parsed {
    pub ir: FileIr,
    /// In the order of the text. The first is the most reliable.
    pub errors: Vec<SyntaxError>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
}

impl SyntaxError {
    fn new(span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span, message: message.into() }
    }
}

/// `file_stem`, the file's name without `.java`, names the class of a compact source file.
pub fn parse(text: &str, file_stem: &str) -> Parsed {
    if let Err(message) = limits::check_file_size(text.len() as u64) {
        let errors = vec![SyntaxError::new(Span::default(), message)];
        return Parsed { ir: FileIr::default(), errors };
    }
    let mut errors = Errors::default();
    let source = Translated::new(text, &mut errors);
    let mut ir = build(&source.text, file_stem, &mut errors).unwrap_or_else(|refusal| {
        errors.list.push(refusal);
        FileIr::default()
    });
    let mut errors = errors.list;
    errors.sort_by_key(|error| error.span.start);
    errors.dedup_by_key(|error| error.span.start);
    if source.has_escapes() {
        let positions = &mut ir.positions;
        let spans =
            positions.decls.iter_mut().chain(&mut positions.body).chain(&mut positions.exprs);
        for span in spans.chain(errors.iter_mut().map(|error| &mut error.span)) {
            *span = source.original_span(*span);
        }
    }
    Parsed { ir, errors }
}

/// The first error in a text that had none before these spans of it were written. They are in order.
///
/// It is quicker than [`parse`], since it leaves out what stands in braces with none of the spans.
pub fn error_after_edits(text: &str, file_stem: &str, edited: &[Span]) -> Option<SyntaxError> {
    let is_surely_fine = || {
        limits::check_file_size(text.len() as u64).ok()?;
        let mut errors = Errors::default();
        // The spans would not fit a translated text.
        if Translated::new(text, &mut errors).has_escapes() {
            return None;
        }
        let tokens = braces::emptied_apart_from(tokens::scan(text, &mut errors).ok()?, edited)?;
        build_from(text, tokens, file_stem, &mut errors).ok()?;
        errors.is_empty().then_some(())
    };
    if is_surely_fine().is_some() { None } else { parse(text, file_stem).errors.into_iter().next() }
}

/// The tokens of a file, or `None` if a comment or literal is left open.
pub(crate) fn tokenize(text: &str) -> Option<Vec<Token>> {
    let mut errors = Errors::default();
    let source = Translated::new(text, &mut errors);
    let mut tokens = tokens::scan(&source.text, &mut errors).ok()?;
    tokens.iter_mut().for_each(|token| token.span = source.original_span(token.span));
    errors.is_empty().then_some(tokens)
}

/// Fails if the file is past one of the [`limits`].
fn build(text: &str, file_stem: &str, errors: &mut Errors) -> Result<FileIr, SyntaxError> {
    let tokens = tokens::scan(text, errors)?;
    errors.end_stage();
    let tokens = braces::balance(text, tokens, errors);
    errors.end_stage();
    build_from(text, tokens, file_stem, errors)
}

fn build_from(
    text: &str,
    tokens: Vec<Token>,
    file_stem: &str,
    errors: &mut Errors,
) -> Result<FileIr, SyntaxError> {
    let tree = tree::Tree::parse(text, &tokens, errors)?;
    errors.end_stage();
    drop(tokens);
    let mut unit = lower::lower(tree.root(), file_stem, errors)?;
    generate::add_members(&mut unit)?;
    Ok(unit.finish())
}

/// The first errors of a file. Further ones would tell the reader nothing.
#[derive(Default)]
struct Errors {
    list: Vec<SyntaxError>,
    is_closed: bool,
}

impl Errors {
    const MAX: usize = 10;

    fn report(&mut self, span: Span, message: impl Into<String>) {
        if !self.is_closed && self.list.len() < Self::MAX {
            self.list.push(SyntaxError::new(span, message));
        }
    }

    /// What later stages would find in a broken file follows from what was found so far.
    fn end_stage(&mut self) {
        self.is_closed = !self.is_empty();
    }

    fn is_empty(&self) -> bool {
        self.list.is_empty()
    }
}

fn span(start: usize, end: usize) -> Span {
    Span { start: start as u32, end: end as u32 }
}
