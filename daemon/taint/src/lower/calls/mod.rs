//! What a call does with operands that are already lowered.
//!
//! It has no state, and knows no syntax and no locals. An expression is only a handle to it, which it hands
//! back to the [`Caller`].

mod accessors;
mod annotated_call;
mod assurance;
mod entries;
mod escapes;
mod invocation;
mod library_call;
mod library_effects;
mod library_result;
mod variables;

use crate::lower::declarations::{Callee, Declaration};
use crate::lower::flow::{Flows, Place, Shape, SiteId, Variance};
use crate::slot::SlotInfo;
use annotated_call::annotated_call;
use library_call::{library_call, unresolved_call};
use tainttyper_java::ir::{ClassKind, ExprId, Modifiers};
use tainttyper_java::{Name, typed};

pub use accessors::key_parameter;
pub use annotated_call::stringified;
pub use assurance::{Assurance, Locality};
pub use invocation::{Invocation, Operand, Operands, Style};

/// What is known of the key of an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    /// The name is the same for all keys which may be equal to this one.
    Constant(Name),
    Prefixed(Name),
    /// It is what the method was given for its [`key_parameter`].
    Given,
}

/// What a call needs from the code around it.
pub trait Caller<'a> {
    fn flows(&mut self) -> &mut Flows<'a>;

    /// Lowers a lambda or method reference, now that its target is known. `is_library_argument`: the target's
    /// own place stands for all that a library call is given and gives.
    fn function_into(
        &mut self,
        function: ExprId,
        target: Shape,
        site: SiteId,
        is_library_argument: bool,
    );

    /// The code can stop here.
    fn may_throw(&mut self);

    /// A method of the sources has been given its arguments, in the call of this number.
    fn note_validator(&mut self, callee: &Callee, call: u32, invocation: &Invocation);

    /// The entry of a store that this key always names.
    fn attribute_name(&self, key: ExprId) -> Option<Name>;

    /// Whether this address begins with constant text that decides its host.
    fn fixes_host(&mut self, address: ExprId) -> bool;

    fn key(&self, key: ExprId) -> Option<Key>;

    /// Whether it is a parameter of the method, and has not been assigned to.
    fn is_parameter(&self, expr: ExprId) -> bool;

    /// Whether these headers were given a `Location` by name.
    fn holds_location(&self, headers: ExprId) -> bool;

    fn locality(&self, address: ExprId) -> Locality;

    /// Whether this call of a parser or an evaluator leaves its input no choice of classes.
    fn is_restricted(&self, call: ExprId) -> Assurance;

    /// Whether the response whose writer or stream this call gives is no page.
    fn is_no_page(&self, call: ExprId) -> Assurance;

    /// Whether the code has declared that its response is no page.
    fn is_download(&self) -> bool;
}

/// Calls what resolution found, or else what is known only by name.
pub fn invoke_target<'t>(
    caller: &mut dyn Caller,
    resolved: Option<&'t typed::Invocation>,
    owner: Option<Name>,
    name: Name,
    invocation: &mut Invocation<'t>,
) -> Shape {
    caller.flows().move_to(invocation.pos);
    let owner = owner
        .or(invocation.receiver.map(|receiver| receiver.shape.class))
        .filter(|owner| !owner.is_empty());
    let Some((resolved, callee)) =
        resolved.and_then(|call| Some((call, caller.flows().decls().callee(owner, call.method)?)))
    else {
        return unresolved_call(caller, owner, name, invocation);
    };
    invocation.is_variable_arity = resolved.is_variable_arity;
    invocation.type_args = &resolved.type_args;
    if callee.method().modifiers.contains(Modifiers::STATIC) {
        invocation.receiver = None;
    }
    invoke(caller, &callee, invocation)
}

pub fn invoke(caller: &mut dyn Caller, callee: &Callee, invocation: &Invocation) -> Shape {
    if callee.class.kind == ClassKind::Annotation && invocation.receiver.is_some() {
        return caller.flows().untainted_by_default(
            invocation.result,
            Declaration::result(callee.id, callee.method()).top,
        );
    }
    if callee.has_slots {
        annotated_call(caller, callee, invocation)
    } else {
        library_call(caller, callee, invocation)
    }
}

fn call_result(
    flows: &mut Flows,
    mut shape: Shape,
    slot: SlotInfo,
    invocation: &Invocation,
) -> Shape {
    // A `List<? super @Untainted String>` may hold anything.
    if shape.variance == Variance::Super {
        let unknown = Place::Value(flows.unknown(slot, invocation.pos));
        shape = shape.at(flows.either(shape.place, unknown));
    }
    flows.settled(shape, invocation.result)
}
