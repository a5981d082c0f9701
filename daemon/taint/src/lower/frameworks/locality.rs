//! Addresses that lead to a local file or to a part of the program.

use super::{Budget, Frameworks};
use crate::lower::calls::Locality;
use crate::lower::declarations::KNOWN;
use crate::model::Role;
use tainttyper_java::ir::{Expr, ExprId};

impl Frameworks<'_> {
    pub fn locality(&self, address: ExprId) -> Locality {
        self.locality_within(address, &Budget::new()).unwrap_or(Locality::Anywhere)
    }

    fn locality_within(&self, address: ExprId, budget: &Budget) -> Option<Locality> {
        budget.spend()?;
        let code = self.code;
        if let Some(values) = self.survey().values(address).filter(|values| values.is_complete) {
            let mut each = values.exprs.iter().map(|&value| self.locality_within(value, budget));
            return each.try_fold(Locality::OwnResource, |all, one| Some(all.max(one?)));
        }
        if code.role(address) == Some(Role::OwnResource) {
            return Some(Locality::OwnResource);
        }
        if matches!(code.syntax(address), Expr::New(_)) {
            let &[text] = code.arguments(address) else { return None };
            // After `file://` comes a host, unless that is empty.
            let path = self.leading_text(text, budget)?.0;
            let path = path.strip_prefix("jar:").unwrap_or(&path).strip_prefix("file:")?;
            let path = path.strip_prefix("///").or(path.strip_prefix('/'))?;
            return path.starts_with(char::is_alphanumeric).then_some(Locality::File);
        }
        // `toURL()` and `openConnection()` keep the address, while `resolve(other)` may not.
        let class = code.receiver_class(address).filter(|_| code.arguments(address).is_empty())?;
        if class == KNOWN.path || class == KNOWN.file {
            return Some(Locality::File);
        }
        self.locality_within(
            code.receiver(address).filter(|_| self.decls.is_address(class))?,
            budget,
        )
    }
}
