//! A file's tokens, indentation and line ends.

use crate::ir::Span;
use crate::syntax::{Token, TokenKind, tokenize};

pub(super) const LINE_ENDS: [char; 2] = ['\n', '\r'];

pub(super) struct Layout<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    line_end: &'static str,
}

impl<'a> Layout<'a> {
    pub fn new(text: &'a str) -> Option<Layout<'a>> {
        let pairs = text.matches("\r\n").count();
        let alone = |end| text.matches(end).count() - pairs;
        let counts = [(alone('\r'), "\r"), (pairs, "\r\n"), (alone('\n'), "\n")];
        let (_, line_end) = counts.into_iter().max_by_key(|(count, _)| *count)?;
        Some(Layout { text, tokens: tokenize(text)?, line_end })
    }

    /// The line end that the file uses most.
    pub fn line_end(&self) -> &'static str {
        self.line_end
    }

    /// The token that starts at `offset`.
    pub fn index_at(&self, offset: u32) -> Option<usize> {
        self.tokens.binary_search_by_key(&offset, |token| token.span.start).ok()
    }

    pub fn span(&self, index: usize) -> Option<Span> {
        Some(self.tokens.get(index)?.span)
    }

    pub fn symbol(&self, index: usize) -> Option<u8> {
        match self.tokens.get(index)?.kind {
            TokenKind::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The indices of the tokens that are spelled `word`.
    pub fn find(&self, word: &str) -> impl Iterator<Item = usize> {
        let is_word = move |token: &Token| self.between(token.span.start, token.span.end) == word;
        self.tokens
            .iter()
            .enumerate()
            .filter(move |(_, token)| is_word(token))
            .map(|(index, _)| index)
    }

    pub fn between(&self, start: u32, end: u32) -> &'a str {
        self.text.get(start as usize..end as usize).unwrap_or_default()
    }

    pub fn before(&self, offset: u32) -> &'a str {
        self.between(0, offset)
    }

    pub fn rest_of_line(&self, offset: u32) -> &'a str {
        self.between(offset, self.text.len() as u32).split(LINE_ENDS).next().unwrap_or_default()
    }

    /// The white space before `offset`, if nothing else precedes it on its line.
    pub fn indentation(&self, offset: u32) -> Option<&'a str> {
        let before = self.before(offset);
        let rest = before.trim_end_matches([' ', '\t']);
        (rest.is_empty() || rest.ends_with(LINE_ENDS)).then(|| &before[rest.len()..])
    }

    /// What sets a neighbour apart from the thing at `offset`: a new line if that starts one, else a space.
    pub fn separator(&self, offset: u32) -> String {
        self.indentation(offset)
            .map_or(" ".to_owned(), |indentation| self.line_end.to_owned() + indentation)
    }
}
