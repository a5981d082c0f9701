//! Chooses between an annotation's simple and qualified name, and adds the import in its sorted place.

use super::Edit;
use super::layout::{LINE_ENDS, Layout};
use crate::Name;
use crate::ir::*;
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Names {
    /// The annotation that each usable simple name stands for.
    simple: BTreeMap<&'static str, Name>,
    to_import: BTreeSet<Name>,
}

/// Where new imports go, and what sets them apart from their neighbour.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Before(u32, String),
    After(u32, String),
}

impl Names {
    pub fn choose(
        layout: &Layout,
        ir: &FileIr,
        annotations: impl Iterator<Item = Name>,
        is_taken: &dyn Fn(&str) -> bool,
    ) -> Names {
        let mut names = Names { simple: BTreeMap::new(), to_import: BTreeSet::new() };
        for annotation in annotations.collect::<BTreeSet<_>>() {
            let (package, simple) = split(annotation);
            let imports = |kind, name: &str| {
                ir.decls.imports.iter().any(|import| import.kind == kind && dotted(import) == name)
            };
            let is_imported = imports(ImportKind::Single, &annotation);
            let is_in_scope = ir.decls.package == package || imports(ImportKind::OnDemand, package);
            // An import would change what a name that is in use already means.
            let is_used = || {
                layout.find(simple).any(|index| layout.symbol(index.wrapping_sub(1)) != Some(b'.'))
            };
            let clashes = names.simple.contains_key(simple)
                || declares(ir, simple)
                || !is_imported
                    && (imports_by_name(ir, simple)
                        || is_taken(simple)
                        || !is_in_scope && is_used());
            if clashes {
                continue;
            }
            names.simple.insert(simple, annotation);
            if !is_imported && !is_in_scope && !package.is_empty() {
                names.to_import.insert(annotation);
            }
        }
        names
    }

    pub fn spelling(&self, annotation: Name) -> &'static str {
        let (_, simple) = split(annotation);
        if self.simple.get(simple) == Some(&annotation) { simple } else { annotation.as_str() }
    }

    pub fn add_imports(&self, layout: &Layout, ir: &FileIr) -> Option<Vec<Edit>> {
        let mut by_slot = BTreeMap::<Slot, Vec<String>>::new();
        for name in &self.to_import {
            by_slot.entry(slot(layout, ir, name)?).or_default().push(format!("import {name};"));
        }
        let edit = |(slot, imports): (Slot, Vec<String>)| {
            let (Slot::Before(_, separator) | Slot::After(_, separator)) = &slot;
            let indentation = separator.trim_start_matches(LINE_ENDS);
            let imports = imports.join(&(layout.line_end().to_owned() + indentation));
            match slot {
                Slot::Before(at, separator) => Edit::insert(at, imports + &separator),
                Slot::After(at, separator) => {
                    Edit::insert(end_of_line(layout, at), separator + &imports)
                }
            }
        };
        Some(by_slot.into_iter().map(edit).collect())
    }
}

fn split(qualified: Name) -> (&'static str, &'static str) {
    qualified.as_str().rsplit_once('.').unwrap_or(("", qualified.as_str()))
}

fn dotted(import: &Import) -> String {
    import.path.iter().map(Name::as_str).collect::<Vec<_>>().join(".")
}

fn imports_by_name(ir: &FileIr, simple: &str) -> bool {
    let by_name = ir
        .decls
        .imports
        .iter()
        .filter(|import| matches!(import.kind, ImportKind::Single | ImportKind::Static));
    by_name.filter_map(|import| import.path.last()).any(|name| *name == simple)
}

fn declares(ir: &FileIr, simple: &str) -> bool {
    ir.classes().any(|(_, class)| {
        let of_methods = class.methods.iter().flat_map(|method| &method.type_params);
        class.simple_name == simple
            || class.type_params.iter().chain(of_methods).any(|param| param.name == simple)
    })
}

fn slot(layout: &Layout, ir: &FileIr, name: &str) -> Option<Slot> {
    // A compact source file has an import that is not written.
    let imports = ir.decls.imports.iter().map(|import| (import, ir.positions.span(import.pos)));
    let imports: Vec<_> = imports.filter(|(_, span)| span.start < span.end).collect();
    let of_types = imports
        .iter()
        .filter(|(import, _)| matches!(import.kind, ImportKind::Single | ImportKind::OnDemand));
    let neighbours =
        neighbours(layout, of_types.map(|(import, span)| (dotted(import), *span)).collect());
    let earlier = neighbours.iter().take_while(|(other, _)| other.as_str() < name).last();
    let blank_line = layout.line_end().repeat(2);
    Some(match (earlier, neighbours.first(), imports.last()) {
        (Some((_, span)), ..) => Slot::After(span.end, layout.separator(span.start)),
        (_, Some((_, span)), _) => Slot::Before(span.start, layout.separator(span.start)),
        (.., Some((_, span))) => Slot::After(span.end, blank_line),
        _ if ir.decls.package.is_empty() => Slot::Before(after_heading(layout)?, blank_line),
        _ => {
            let keyword = layout.find("package").next()?;
            let end = keyword + 2 * ir.decls.package.split('.').count();
            Slot::After(layout.span(end)?.end, blank_line)
        }
    })
}

/// The imports among which a library's import is sorted: all, unless the JDK's are kept apart.
fn neighbours(layout: &Layout, mut imports: Vec<(String, Span)>) -> Vec<(String, Span)> {
    let is_jdk = |name: &str| name.starts_with("java.") || name.starts_with("javax.");
    let keeps_jdk_apart = imports.windows(2).any(|pair| {
        let gap = layout.between(pair[0].1.end, pair[1].1.start);
        let is_break = pair[0].0 > pair[1].0 || gap.matches(layout.line_end()).count() > 1;
        is_break && is_jdk(&pair[0].0) != is_jdk(&pair[1].0)
    });
    if keeps_jdk_apart {
        imports.retain(|(name, _)| !is_jdk(name));
    }
    imports
}

/// Past a `//` comment that follows on the same line.
fn end_of_line(layout: &Layout, offset: u32) -> u32 {
    let rest = layout.rest_of_line(offset);
    let is_comment =
        rest.trim().is_empty() || rest.trim_start().starts_with("//") && !rest.contains('\\');
    if is_comment { offset + rest.len() as u32 } else { offset }
}

/// After a first comment that a blank line sets apart, such as a licence, and else the start of the file.
fn after_heading(layout: &Layout) -> Option<u32> {
    let leading = layout.before(layout.span(0)?.start);
    let blank_line = layout.line_end().repeat(2);
    let first_comment_end = if leading.starts_with("/*") { leading.find("*/")? } else { 0 };
    let Some(end) = leading[first_comment_end..].find(&blank_line) else { return Some(0) };
    let (heading, rest) = leading.split_at(first_comment_end + end + blank_line.len());
    let documents_the_class = heading.contains("/**") && !rest.contains("/**");
    let is_whole = crate::syntax::tokenize(heading).is_some();
    Some(if is_whole && !documents_the_class { heading.len() as u32 } else { 0 })
}
