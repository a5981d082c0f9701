//! Mends unbalanced braces by the file's indentation.
//!
//! Left to itself, tree-sitter loses the whole class around a missing brace, and reports the end of the file.

use super::Errors;
use super::tokens::{Token, TokenKind};
use crate::ir::Span;

const OPEN: TokenKind = TokenKind::Symbol(b'{');
const CLOSE: TokenKind = TokenKind::Symbol(b'}');

struct Block {
    brace: Span,
    /// The indentation of the line that its statement or declaration starts on.
    statement: usize,
    /// The indentation of the line of its brace.
    line: usize,
}

/// Reports, and adds or drops, as many closing braces as are lacking or in excess.
pub(super) fn balance(text: &str, tokens: Vec<Token>, errors: &mut Errors) -> Vec<Token> {
    let mut unclosed: isize =
        tokens.iter().map(|t| isize::from(t.kind == OPEN) - isize::from(t.kind == CLOSE)).sum();
    if unclosed == 0 {
        return tokens;
    }
    let mut mended = Vec::with_capacity(tokens.len());
    let mut open = Vec::<Block>::new();
    let (mut line, mut statement, mut end) = (0, None, 0);
    for token in tokens {
        let indentation = indentation(&text[end as usize..token.span.start as usize]);
        line = indentation.unwrap_or(line);
        let word = &text[token.span.start as usize..token.span.end as usize];
        // These may stand as far left as the start of their block.
        let slack = usize::from(matches!(word, "}" | "case" | "default"));
        let is_left =
            |block: &mut Block| indentation.is_some_and(|width| width + slack <= block.statement);
        while let Some(block) = open.pop_if(|block| unclosed > 0 && is_left(block)) {
            mended.push(close(&block, end, errors));
            unclosed -= 1;
        }
        end = token.span.end;
        let is_stray =
            open.last().is_none_or(|block| indentation.is_some_and(|width| width > block.line));
        if token.kind == CLOSE && unclosed < 0 && is_stray {
            errors.report(token.span, "this `}` closes nothing");
            unclosed += 1;
            continue;
        }
        let start = *statement.get_or_insert(line);
        match token.kind {
            OPEN => open.push(Block { brace: token.span, statement: start, line }),
            CLOSE => drop(open.pop()),
            _ => {}
        }
        statement = statement.filter(|_| !matches!(word, "{" | "}" | ";"));
        mended.push(token);
    }
    mended.extend(open.iter().rev().map(|block| close(block, end, errors)));
    mended
}

fn close(block: &Block, at: u32, errors: &mut Errors) -> Token {
    errors.report(block.brace, "this `{` is never closed");
    Token { kind: CLOSE, span: Span { start: at, end: at } }
}

/// The width of the white space that starts the last line of `gap`, if it has a line end.
fn indentation(gap: &str) -> Option<usize> {
    let (_, line) = gap.rsplit_once(['\n', '\r'])?;
    Some(
        line.bytes()
            .take_while(u8::is_ascii_whitespace)
            .map(|byte| if byte == b'\t' { 4 } else { 1 })
            .sum(),
    )
}

/// Without what stands between braces that have none of the sorted spans. `None` if the braces do not match.
pub(super) fn emptied_apart_from(tokens: Vec<Token>, spans: &[Span]) -> Option<Vec<Token>> {
    let (mut kept, mut open) = (Vec::<Token>::with_capacity(tokens.len()), Vec::new());
    for token in tokens {
        match token.kind {
            OPEN => open.push(kept.len()),
            CLOSE => {
                let opening = open.pop()?;
                let next = spans.partition_point(|span| span.end <= kept[opening].span.start);
                if spans.get(next).is_none_or(|span| span.start >= token.span.end) {
                    kept.truncate(opening + 1);
                }
            }
            _ => {}
        }
        kept.push(token);
    }
    open.is_empty().then_some(kept)
}
