//! The taint of what a framework fills from a request.

use super::Frameworks;
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::{Declaration, Traits, has_qualifier, suppressed_by};
use crate::lower::flow::{Access, Bindings, Filter, Flows, Place, Put, Shape};
use crate::qualifier::Qualifier;
use crate::summary::Rule;
use tainttyper_java::info::ClassInfo;
use tainttyper_java::ir::{ClassDecl, Modifiers, Pos};

/// A parameter that is a source, for all but the `safe` kinds. What is declared untainted in it, or in its fields, is an error.
pub fn filled_param(
    flows: &mut Flows,
    declaration: &Declaration,
    shape: Shape,
    groups: SourceGroups,
    safe: Kinds,
    pos: Pos,
) -> Shape {
    let source = flows.source(declaration.top, groups, pos);
    let source = flows.filtered(source, Filter::of(!safe));
    let put = Put::new(source, flows.site(pos, Rule::Parameter));
    fill_written(flows, declaration, put, pos);
    for class in flows.mark_filled(declaration.ty) {
        let Some(class) = flows.decls().info(class) else { continue };
        for (index, _) in (0..)
            .zip(&class.fields)
            .filter(|(_, field)| !field.modifiers.contains(Modifiers::STATIC))
        {
            fill_written(flows, &Declaration::field(&class, index), put, pos);
        }
    }
    let source = flows.filtered(source, Filter::of(!declaration.safe_anywhere()));
    flows.map_places(shape, &mut |flows, part| {
        let value = if part.can_be_filled() { flows.filled(source, part) } else { source };
        flows.either(Place::Value(value), part.place)
    })
}

fn fill_written(flows: &mut Flows, declaration: &Declaration, put: Put, pos: Pos) {
    if !has_qualifier(declaration.annotations) {
        return;
    }
    flows.build(declaration.ty, &[], &mut |flows, position, shape| {
        if let Some(qualifier @ Qualifier::Untainted(_)) = declaration.written(position.path) {
            let sink = flows.sink(declaration.slot(position), qualifier, pos);
            let filter = if shape.is(Traits::HARMLESS) { Filter::HARMLESS } else { Filter::ALL };
            flows.write_node(sink, Put { filter, ..put });
        }
        shape
    });
}

pub fn fill_entry_fields(
    flows: &mut Flows,
    frameworks: &Frameworks,
    class: &ClassInfo,
    decl: &ClassDecl,
) {
    for (index, (field, field_decl)) in (0..).zip(class.fields.iter().zip(&decl.fields)) {
        let groups = frameworks.entry_groups(&field.annotations);
        if groups.is_empty() {
            continue;
        }
        let (declaration, pos) = (Declaration::field(class, index), field_decl.pos);
        flows.mark_filled(declaration.ty);
        let target = flows.declared(&declaration, Access::Set, &Bindings::new(), pos);
        let source = flows.source(declaration.top, groups, pos);
        let objects = flows.parts(target).into_iter().filter(|part| part.is(Traits::ANNOTATED));
        let source = objects.fold(source, |source, part| flows.filled(source, part));
        let suppressed = suppressed_by(&field.annotations);
        let site = flows.site_suppressing(suppressed, pos, Rule::Assignment);
        flows.write_everywhere(target, Put::new(source, site));
    }
}
