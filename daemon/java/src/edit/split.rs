//! Splits `String a, b;` between fields whose annotations come to differ.

use super::layout::{LINE_ENDS, Layout};
use super::places::for_each_pos;
use super::{Edit, Edits};
use crate::ir::*;
use rustc_hash::FxHashMap;

/// Takes the edits of shared types out of `on_types`, and adds what they come to to `edits`.
pub(super) fn shared_declarations(
    layout: &Layout,
    ir: &FileIr,
    on_types: &mut FxHashMap<Pos, Edit>,
    edits: &mut Vec<Edit>,
) -> Option<()> {
    let element = |field: &FieldDecl| {
        let mut ty = &field.ty;
        while let TypeRefKind::Array(element) = &ty.kind {
            ty = element;
        }
        ty.pos
            .filter(|_| !field.modifiers.contains(Modifiers::GENERATED))
            .map(|pos| ir.positions.span(pos))
    };
    let share_type =
        |a: &FieldDecl, b: &FieldDecl| element(a).is_some() && element(a) == element(b);
    let declarations = ir.classes().flat_map(|(_, class)| class.fields.chunk_by(share_type));
    for fields in declarations.filter(|fields| fields.len() > 1) {
        let name = |field: &FieldDecl| ir.positions.span(field.pos).start;
        let first_name = name(&fields[0]);
        let take_edits = |field: &FieldDecl| {
            let mut taken = Vec::new();
            for_each_pos(&field.ty, &mut |pos| {
                if ir.positions.span(pos).start < first_name {
                    taken.extend(on_types.remove(&pos));
                }
            });
            taken
        };
        let wanted: Vec<Vec<Edit>> = fields.iter().map(take_edits).collect();
        for index in (1..fields.len()).filter(|&index| wanted[index] != wanted[index - 1]) {
            edits.push(split_before(layout, first_name, name(&fields[index]), &wanted[index])?);
        }
        edits.extend_from_slice(&wanted[0]);
    }
    Some(())
}

/// Ends the declaration at the comma before `name`, and starts another. Comments on earlier lines stay with
/// what they follow, and those on the line of `name` come with it.
fn split_before(layout: &Layout, first_name: u32, name: u32, annotations: &[Edit]) -> Option<Edit> {
    let first_name = layout.index_at(first_name)?;
    let first_token = declaration_start(layout, first_name);
    let start = layout.span(first_token)?.start;
    let comma = layout.index_at(name)?.checked_sub(1)?;
    let (end, comma) = (layout.span(comma.checked_sub(1)?)?.end, layout.span(comma)?);

    let after_comma = layout.between(comma.end, name);
    let own_line = line_of_name(after_comma);
    let earlier = layout.between(end, comma.start).to_owned()
        + &after_comma[..after_comma.len() - own_line.len()];
    let mut separator = layout.separator(start);
    if earlier.contains(LINE_ENDS) && layout.indentation(start).is_none() {
        separator.insert_str(0, layout.line_end());
    }
    let mut earlier = earlier.trim_end().to_owned();
    if let (Some(old), Some(new)) = (layout.indentation(name), layout.indentation(start)) {
        earlier = earlier
            .replace(&(layout.line_end().to_owned() + old), &(layout.line_end().to_owned() + new));
    }
    let header = header(layout, first_token..first_name, annotations)?;
    let text = format!(";{earlier}{separator}{}{header} ", own_line.trim_start());
    Some(Edit { span: Span { start: end, end: name }, text })
}

/// The end of `gap` that is on the last line, with all of a comment that reaches into that line.
fn line_of_name(gap: &str) -> &str {
    let last_line = gap.rsplit(LINE_ENDS).next().unwrap_or(gap);
    let splits_comment = crate::syntax::tokenize(&gap[..gap.len() - last_line.len()]).is_none();
    if splits_comment { gap } else { last_line }
}

/// The first modifier, annotation or type of the field declaration that the token at `index` is in.
fn declaration_start(layout: &Layout, mut index: usize) -> usize {
    let mut parentheses = 0;
    while index > 0 {
        match layout.symbol(index - 1) {
            Some(b')') => parentheses += 1,
            Some(b'(') => parentheses -= 1,
            Some(b';' | b'{' | b'}') if parentheses == 0 => break,
            _ => {}
        }
        index -= 1;
    }
    index
}

/// A copy of the modifiers and type, with its own new annotations and without comments.
fn header(layout: &Layout, tokens: std::ops::Range<usize>, annotations: &[Edit]) -> Option<String> {
    let (start, end) =
        (layout.span(tokens.start)?.start, layout.span(tokens.end.checked_sub(1)?)?.end);
    let mut edits = annotations.to_vec();
    for index in tokens.start + 1..tokens.end {
        let gap = Span { start: layout.span(index - 1)?.end, end: layout.span(index)?.start };
        if layout.between(gap.start, gap.end).contains('/') {
            edits.push(Edit { span: gap, text: layout.separator(gap.end) });
        }
    }
    for edit in &mut edits {
        edit.span = Span { start: edit.span.start.checked_sub(start)?, end: edit.span.end - start };
    }
    Some(Edits::new(edits).apply(layout.between(start, end)))
}
