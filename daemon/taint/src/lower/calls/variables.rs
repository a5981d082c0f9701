//! What a called method's own type variables stand for.

use super::invocation::Invocation;
use crate::lower::declarations::{Callee, method_variables};
use crate::lower::flow::{Bindings, Flows, Put, Value};
use crate::summary::Rule;
use tainttyper_java::types::Type;

/// New objects for the method's own type variables. Those that nothing supplies start with `unfed`.
pub(super) fn bind_method_variables(
    flows: &mut Flows,
    callee: &Callee,
    invocation: &Invocation,
    unfed: Value,
    bindings: &mut Bindings,
) {
    for variable in method_variables(callee.id, callee.method()) {
        let is_unfed = callee.unfed.contains(&variable);
        if is_unfed && callee.has_slots && !callee.has_body() {
            continue;
        }
        let index = usize::from(variable.index);
        let ty = invocation.type_args.get(index).unwrap_or(&Type::Unknown);
        let shape = match invocation.written_type_args.get(index) {
            Some(written) => {
                flows.fresh_as_written(&flows.anonymous_declaration(ty, written), invocation.pos)
            }
            None => flows.fresh_element(ty, None),
        };
        let mut initial = unfed.filter(|_| is_unfed);
        if callee.has_slots {
            let cast = flows.casts_to(variable, invocation.pos);
            initial = flows.read(cast);
        }
        let site = flows.site(invocation.pos, Rule::Argument);
        flows.write_everywhere(shape, Put::new(initial, site));
        bindings.push((variable, shape));
    }
    // `C extends Collection<T>` ties the elements of one variable to another.
    for (variable, param) in
        method_variables(callee.id, callee.method()).zip(&callee.method().type_params)
    {
        let bound = &param.bounds[0].ty;
        let binding =
            bindings.iter().find(|(bound, _)| *bound == variable).map(|(_, shape)| *shape);
        if let Some(binding) = binding
            && flows.decls().mentions(bound, &|other| other != variable)
        {
            let target = flows.build(bound, bindings, &mut |_, _, shape| shape);
            let site = flows.site(invocation.pos, Rule::Argument);
            flows.flow(binding, target, site);
        }
    }
}
