//! Splits one line of Java into the runs that a page colours.

use std::ops::Range;

const KEYWORDS: &str = "abstract assert boolean break byte case catch char class continue default do double else enum \
    extends false final finally float for if implements import instanceof int interface long native new null package \
    private protected public record return short static super switch synchronized this throw throws transient true \
    try var void volatile while yield";

/// The runs, which cover the line, each with its CSS class if it has one.
pub fn runs(line: &str) -> Vec<(Range<usize>, Option<&'static str>)> {
    let mut runs: Vec<(Range<usize>, _)> = Vec::new();
    let mut start = 0;
    while start < line.len() {
        let (length, class) = next_token(&line[start..]);
        match runs.last_mut() {
            Some((range, last_class)) if *last_class == class => range.end += length,
            _ => runs.push((start..start + length, class)),
        }
        start += length;
    }
    runs
}

fn next_token(rest: &str) -> (usize, Option<&'static str>) {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let word_end =
        |from: usize| rest[from..].find(|c| !is_word(c)).map_or(rest.len(), |end| from + end);
    match rest.chars().next().unwrap_or_default() {
        '/' if rest.starts_with("//") => (rest.len(), Some("comment")),
        '/' if rest.starts_with("/*") => {
            (rest[2..].find("*/").map_or(rest.len(), |end| end + 4), Some("comment"))
        }
        quote @ ('"' | '\'') => (quoted_length(rest, quote), Some("literal")),
        '@' => (word_end(1), Some("annotation")),
        '0'..='9' => (word_end(0), Some("literal")),
        c if is_word(c) => {
            let word = &rest[..word_end(0)];
            (word.len(), KEYWORDS.split(' ').any(|keyword| keyword == word).then_some("keyword"))
        }
        c => (c.len_utf8(), None),
    }
}

fn quoted_length(rest: &str, quote: char) -> usize {
    let mut characters = rest.char_indices().skip(1);
    while let Some((offset, c)) = characters.next() {
        if c == quote {
            return offset + 1;
        } else if c == '\\' {
            characters.next();
        }
    }
    rest.len()
}

#[cfg(test)]
mod tests {
    #[test]
    fn classifies_a_line() {
        let line = r#"@A int né = f("\"//", 'x') /* if */; // "open"#;
        let classified: Vec<_> = super::runs(line)
            .into_iter()
            .filter_map(|(range, class)| Some((&line[range], class?)))
            .collect();
        let expected = [
            ("@A", "annotation"),
            ("int", "keyword"),
            (r#""\"//""#, "literal"),
            ("'x'", "literal"),
            ("/* if */", "comment"),
            ("// \"open", "comment"),
        ];
        assert_eq!(classified, expected);
    }
}
