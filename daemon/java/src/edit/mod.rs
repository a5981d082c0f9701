//! Writes type annotations into Java source, and changes nothing else that it need not.
//!
//! [`Places`] says what can take an annotation, and [`annotate`] plans the [`Edits`].

mod imports;
mod layout;
mod places;
mod split;

pub use places::Places;

use crate::Name;
use crate::ir::{FileIr, Pos, Span};
use layout::Layout;
use places::Place;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Target {
    /// The `pos` of a [`crate::ir::TypeRef`].
    Type(Pos),
    /// The receiver, written or not, of the method with this `pos`.
    Receiver(Pos),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    pub target: Target,
    /// The qualified name of a type-use annotation.
    pub annotation: Name,
    /// The strings of its `value`. With none, it is written without parentheses.
    pub arguments: Vec<String>,
}

/// Replaces `span` of the old text, which is empty for an insertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// Edits in the order of the text, none overlapping another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edits {
    edits: Vec<Edit>,
    /// Where each edit ends in the new text.
    new_ends: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditError {
    /// [`Places::accepts`] is false for this target.
    NotAnnotatable(Target),
    /// The IR is not that of the text.
    TextMismatch,
}

/// Plans the edits that add the wanted annotations to `text`, which `ir` was parsed from without errors.
///
/// `is_taken` tells whether a simple name means another class in this file by way of its package, an
/// on-demand import or inheritance. The annotation's qualified name is written then.
pub fn annotate(
    text: &str,
    ir: &FileIr,
    wanted: &[Wanted],
    is_taken: &dyn Fn(&str) -> bool,
) -> Result<Edits, EditError> {
    let layout = Layout::new(text).ok_or(EditError::TextMismatch)?;
    let places = Places::new(ir);
    let names = imports::Names::choose(
        &layout,
        ir,
        wanted.iter().map(|wanted| wanted.annotation),
        is_taken,
    );
    let mut by_place = FxHashMap::<&Place, Vec<String>>::default();
    for wanted in wanted {
        let place = places.find(wanted.target).ok_or(EditError::NotAnnotatable(wanted.target))?;
        let annotation = spell(names.spelling(wanted.annotation), &wanted.arguments);
        let annotations = by_place.entry(place).or_default();
        if !annotations.contains(&annotation) {
            annotations.push(annotation);
        }
    }

    let mut edits = names.add_imports(&layout, ir).ok_or(EditError::TextMismatch)?;
    let mut on_types = FxHashMap::default();
    for (place, mut annotations) in by_place {
        annotations.sort();
        let annotations = annotations.join(" ");
        let edit = match place {
            Place::Type(pos) => {
                before_token(&layout, ir.positions.span(*pos), &annotations).map(|edit| {
                    on_types.insert(*pos, edit);
                })
            }
            Place::NewReceiver { method, class_type } => {
                let parameter = format!("{annotations} {class_type} this");
                first_parameter(&layout, ir.positions.span(*method), parameter)
                    .map(|edit| edits.push(edit))
            }
        };
        edit.ok_or(EditError::TextMismatch)?;
    }
    split::shared_declarations(&layout, ir, &mut on_types, &mut edits)
        .ok_or(EditError::TextMismatch)?;
    // Last, so that a new receiver comes before an annotation on the first parameter.
    edits.extend(on_types.into_values());
    Ok(Edits::new(edits))
}

/// An annotation as [`annotate`] writes it.
pub fn spell(name: &str, arguments: &[String]) -> String {
    let literals: Vec<String> = arguments.iter().map(|argument| string_literal(argument)).collect();
    match &literals[..] {
        [] => format!("@{name}"),
        [only] => format!("@{name}({only})"),
        _ => format!("@{name}({{{}}})", literals.join(", ")),
    }
}

/// In ASCII, which every encoding has.
fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for unit in text.encode_utf16() {
        let _ = match u8::try_from(unit) {
            Ok(byte @ (b'"' | b'\\')) => write!(literal, "\\{}", byte as char),
            Ok(byte @ b' '..=b'~') => write!(literal, "{}", byte as char),
            Ok(byte) => write!(literal, "\\{byte:03o}"),
            Err(_) => write!(literal, "\\u{unit:04x}"),
        };
    }
    literal + "\""
}

/// `List<@A String>` and `java.io.@A File`, but `String @A []` and `String @A ...`.
fn before_token(layout: &Layout, token: Span, annotations: &str) -> Option<Edit> {
    layout.index_at(token.start)?;
    let is_attached =
        layout.before(token.start).ends_with(|c: char| c.is_whitespace() || "<.(,".contains(c));
    let space = if is_attached { "" } else { " " };
    Some(Edit::insert(token.start, format!("{space}{annotations} ")))
}

/// Puts a parameter before the others, on a line of its own if they start on one.
fn first_parameter(layout: &Layout, method_name: Span, parameter: String) -> Option<Edit> {
    let open = layout.index_at(method_name.start)? + 1;
    let (after_open, next) = (layout.span(open)?.end, layout.span(open + 1)?.start);
    if layout.symbol(open + 1) == Some(b')') {
        return Some(Edit::insert(after_open, parameter));
    }
    let gap = layout.between(after_open, next);
    let start = next - gap.trim_start().len() as u32;
    Some(Edit::insert(start, parameter + "," + &layout.separator(start)))
}

impl Edit {
    fn insert(at: u32, text: String) -> Edit {
        Edit { span: Span { start: at, end: at }, text }
    }
}

impl Edits {
    fn new(mut edits: Vec<Edit>) -> Edits {
        edits.sort_by_key(|edit| edit.span);
        let (mut old_end, mut new_end) = (0, 0);
        let ends = edits.iter().map(|edit| {
            new_end += edit.span.start - old_end + edit.text.len() as u32;
            old_end = edit.span.end;
            new_end
        });
        Edits { new_ends: ends.collect(), edits }
    }

    /// Where each edit stands in the new text.
    pub fn new_spans(&self) -> Vec<Span> {
        let ends = self.edits.iter().zip(&self.new_ends);
        ends.map(|(edit, &end)| Span { start: end - edit.text.len() as u32, end }).collect()
    }

    pub fn as_slice(&self) -> &[Edit] {
        &self.edits
    }

    /// `text` is the one that the edits were planned for.
    pub fn apply(&self, text: &str) -> String {
        let mut edited = String::with_capacity(self.map_offset(text.len() as u32) as usize);
        let mut copied = 0;
        for edit in &self.edits {
            edited += &text[copied..edit.span.start as usize];
            edited += &edit.text;
            copied = edit.span.end as usize;
        }
        edited + &text[copied..]
    }

    /// Where the character at an old offset is in the new text. An insertion at that offset comes before it.
    pub fn map_offset(&self, offset: u32) -> u32 {
        let count = self.edits.partition_point(|edit| edit.span.start <= offset);
        match count.checked_sub(1) {
            Some(last) => self.new_ends[last] + offset.saturating_sub(self.edits[last].span.end),
            None => offset,
        }
    }
}

impl fmt::Display for EditError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            EditError::NotAnnotatable(_) => "Java allows no annotation at one of the wanted places",
            EditError::TextMismatch => "the file is not the one that was analyzed",
        })
    }
}

impl std::error::Error for EditError {}
