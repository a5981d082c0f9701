//! What it takes for `startsWith` to show that a path stays within a folder.

use super::Guarding;
use crate::lower::locals::BindingId;
use smallvec::SmallVec;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId};

impl Guarding<'_, '_> {
    /// The locals that name the same file as this expression, if the expression has no `..` left in it.
    pub(super) fn normalized_locals(&self, mut path: ExprId) -> SmallVec<[ExprId; 2]> {
        let (mut locals, mut is_normalized, mut time) = (SmallVec::new(), false, BindingId::MAX);
        loop {
            if let Some(local) = self.code.local_of(path) {
                let Some(binding) = self
                    .locals
                    .binding(local)
                    .filter(|_| self.locals.assignment_of(local) < Some(time))
                else {
                    break;
                };
                locals.push(path);
                let Some(definition) = binding.definition else { break };
                (path, time) = (definition.expr, definition.time);
                continue;
            }
            let Expr::Call(call) = self.code.syntax(path) else { break };
            match call.name.as_str() {
                "normalize" | "toRealPath" | "getCanonicalFile" | "getCanonicalPath" => {
                    is_normalized = true
                }
                "toPath" | "toFile" | "toAbsolutePath" | "getAbsoluteFile" | "getAbsolutePath"
                | "getPath" | "toString" => {}
                _ => break,
            }
            let Some(target) = call.target else { break };
            path = target;
        }
        if is_normalized { locals } else { SmallVec::new() }
    }

    /// As text, `/srv/files-private` starts with `/srv/files`, so a base has to end with a separator.
    pub(super) fn ends_with_separator(&mut self, base: ExprId) -> bool {
        let base = self.locals.definition(base).unwrap_or(base);
        let last = match *self.code.syntax(base) {
            Expr::Binary { op: BinaryOp::Add, right, .. } => right,
            _ => base,
        };
        self.locals.constant_string(last).is_some_and(|text| text.ends_with(['/', '\\']))
            || self.code.named_field(last).is_some_and(|(field, class)| {
                class.name == "java.io.File"
                    && class.fields[usize::from(field.index)].name.starts_with("separator")
            })
    }
}
