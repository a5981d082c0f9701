//! In `"https://example.org/users/" + name`, the name can no longer choose the host.

use super::Guarding;
use crate::kind::Kinds;
use crate::lower::declarations::REDIRECT_VIEW;
use crate::lower::flow::Filter;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{Expr, ExprId};

impl Guarding<'_, '_> {
    /// What passes of the right operand of a concatenation.
    pub fn after_prefix(&mut self, concatenation: ExprId, left: ExprId, right: ExprId) -> Filter {
        let is_fixed = self.fixes_host(left);
        if is_fixed || self.fixes_host(right) {
            self.guards.fixed_hosts.insert(concatenation);
        }
        if is_fixed { Filter::of(!(Kinds::SSRF | Kinds::REDIRECT)) } else { Filter::ALL }
    }

    pub fn fixes_host(&mut self, expr: ExprId) -> bool {
        match self.code.syntax(expr) {
            Expr::Literal(Constant::String(text)) => ends_host(text),
            Expr::Name(_) | Expr::Select { .. } => {
                self.locals
                    .definition(expr)
                    .is_some_and(|made| self.guards.fixed_hosts.contains(&made))
                    || self.locals.constant_string(expr).is_some_and(|text| ends_host(&text))
            }
            _ => self.guards.fixed_hosts.contains(&expr),
        }
    }
}

/// Whether all that follows this piece of an address is its path, query or fragment.
fn ends_host(piece: &str) -> bool {
    let piece = piece.strip_prefix(REDIRECT_VIEW).unwrap_or(piece);
    let is_host = |host: &str| !host.is_empty() && !host.contains('\\');
    match piece.strip_prefix("https://").or_else(|| piece.strip_prefix("http://")) {
        Some(rest) => rest.split_once(['/', '?', '#']).is_some_and(|(host, _)| is_host(host)),
        // Browsers read `//` and `/\` as the start of a host, and other schemes have other dangers.
        None if piece.starts_with('/') => {
            piece[1..].starts_with(|c: char| c.is_ascii_alphanumeric() || c == '?')
        }
        None => piece.starts_with(['?', '#']),
    }
}
