//! Objects of the sources that a library is given, and may call back.

use super::library_call::{Input, LibraryMethod};
use crate::lower::declarations::{Declarations, KNOWN, Traits, saves};
use crate::lower::flow::{Filter, Flows};
use crate::model::ValueMarks;
use crate::operation::Operation;
use tainttyper_java::Name;
use tainttyper_java::ir::{ClassKind, Modifiers};
use tainttyper_java::types::Type;

/// `executor.submit(new Job(name))` runs code that reads the job's fields, and so does `job.start()`.
pub(super) fn expose_callbacks(flows: &mut Flows, method: &LibraryMethod, inputs: &[Input]) {
    let decls = flows.decls();
    // A repository that a framework implements hands out again what it has saved.
    let is_repository = |input: &Input| {
        let shape = input.operand.shape;
        input.is_receiver()
            && shape.is(Traits::ANNOTATED)
            && !shape.is(Traits::CONTAINER)
            && decls.info(shape.class).is_some_and(|info| info.kind == ClassKind::Interface)
    };
    let is_saved = inputs.first().is_some_and(is_repository) && saves(&method.name);
    for input in inputs.iter().filter(|input| input.operand.function.is_none()) {
        let shape = input.operand.shape;
        if input.is(ValueMarks::OUTLIVES) {
            flows.publish(shape, input.operand.pos);
        }
        if is_saved && !input.is_receiver() {
            let (guess, objects) = (flows.slot(input.slot), flows.objects_within(shape));
            let kept = flows.operated(objects, Operation::Guess(guess), Filter::SCAN);
            flows.operated(kept, Operation::Share, Filter::SCAN);
        }
        let is_own = shape.is(Traits::ANNOTATED);
        let is_exposed = match input.ty {
            _ if shape.is(Traits::FIXED | Traits::CONTAINER) => false,
            // Nothing tells what a missing class does with it.
            Type::Unknown if method.callee.is_none() && !input.is_receiver() => {
                is_own
                    && decls.facts(shape.class).ancestors.iter().any(|&it| decls.info(it).is_none())
            }
            _ if input.is_receiver() => is_own && calls_back(decls, method.class),
            ty => ty.class_name().is_some_and(|class| {
                calls_back(decls, class) && (is_own || is_abstract(decls, shape.class))
            }),
        };
        if is_exposed {
            flows.expose(shape, input.operand.pos);
        }
    }
}

/// Whether a library that knows an object by this class can run more of it than any object has.
fn calls_back(decls: &Declarations, class: Name) -> bool {
    !class.is_empty()
        && !decls.class_traits(class).intersects(Traits::OPAQUE | Traits::ANNOTATED)
        && !decls.is_subclass(class, KNOWN.throwable)
}

fn is_abstract(decls: &Declarations, class: Name) -> bool {
    !class.is_empty()
        && decls.info(class).is_some_and(|info| {
            info.kind == ClassKind::Interface || info.modifiers.contains(Modifiers::ABSTRACT)
        })
}
