//! The line of code that a location points at, safe to show.

use crate::words::printable;
use std::borrow::Cow;
use std::ops::Range;
use tainttyper_engine::Location;

pub struct Excerpt<'a> {
    pub line: Cow<'a, str>,
    /// The bytes of `line` that the location covers.
    pub marked: Range<usize>,
}

impl Excerpt<'_> {
    pub fn whole(location: &Location) -> Excerpt<'_> {
        let line = printable(&location.line_text);
        let offset = |column: u32| offset_of(&line, column.saturating_sub(1) as usize);
        let start = offset(location.column);
        let end = if location.end_line > location.line {
            line.trim_end().len()
        } else {
            offset(location.end_column)
        };
        Excerpt { marked: start..end.max(start), line }
    }

    /// A location keeps only the start of a very long line.
    pub fn is_within_line(location: &Location) -> bool {
        location.line_text.chars().count() >= location.column as usize
    }

    /// Without the indent, and with the far parts of a long line left out.
    pub fn short(location: &Location) -> Excerpt<'static> {
        const CONTEXT: usize = 100;
        let Excerpt { line, marked } = Excerpt::whole(location);
        let before = line[..marked.start].trim_start();
        let before = match before.char_indices().rev().nth(CONTEXT) {
            Some((cut, _)) => format!("…{}", &before[cut..]),
            None => before.to_owned(),
        };
        let (middle, after) = (
            clip(&line[marked.clone()], 2 * CONTEXT),
            clip(line[marked.end..].trim_end(), CONTEXT),
        );
        Excerpt {
            marked: before.len()..before.len() + middle.len(),
            line: format!("{before}{middle}{after}").into(),
        }
    }
}

/// At most `most` characters of the text, and an ellipsis if it had more.
pub fn clip(text: &str, most: usize) -> Cow<'_, str> {
    match offset_of(text, most) {
        end if end == text.len() => text.into(),
        end => format!("{}…", &text[..end]).into(),
    }
}

fn offset_of(text: &str, characters: usize) -> usize {
    text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(line_text: &str, column: u32, end_line: u32, end_column: u32) -> Location {
        Location {
            path: String::new(),
            line: 1,
            column,
            end_line,
            end_column,
            line_text: line_text.to_owned(),
        }
    }

    fn marked(excerpt: &Excerpt) -> String {
        excerpt.line[excerpt.marked.clone()].to_owned()
    }

    #[test]
    fn marks_by_characters() {
        assert_eq!(marked(&Excerpt::whole(&at("\t\x1bé😀(query);", 6, 1, 11))), "query");
        assert_eq!(marked(&Excerpt::whole(&at("run(a +  ", 5, 2, 3))), "a +");
        assert_eq!(marked(&Excerpt::whole(&at("", 5, 1, 9))), "");
    }

    #[test]
    fn a_long_line_keeps_the_marked_part() {
        let line = format!("{0}query{0}", "é".repeat(5000));
        let excerpt = Excerpt::short(&at(&line, 5001, 1, 5006));
        assert_eq!(marked(&excerpt), "query");
        assert!(excerpt.line.chars().count() < 300);
    }
}
