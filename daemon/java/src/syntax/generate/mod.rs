//! Adds the members that the language and Lombok supply, as if they were written.

mod code;
mod language;
mod lombok;

pub(super) use language::{canonical_params, has_canonical_constructor};

use super::SyntaxError;
use super::unit::Unit;
use crate::ir::{ParamDecl, StmtId};
use code::Code;

pub(super) fn add_members(unit: &mut Unit) -> Result<(), SyntaxError> {
    // First, since Lombok's constructors replace the default one, and its classes need one.
    lombok::add_members(unit)?;
    for class in unit.class_ids() {
        language::add_members(unit, class);
    }
    Ok(())
}

/// `this.a = a;` for each parameter.
pub(super) fn assign_fields(unit: &mut Unit, params: &[ParamDecl]) -> Vec<StmtId> {
    let assign = |param: &ParamDecl| {
        let mut code = Code::at(unit, param.pos);
        let value = code.name(param.name);
        code.set_field(param.name, value)
    };
    params.iter().map(assign).collect()
}
