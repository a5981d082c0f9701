//! Parsers and evaluators that are set up so that their input cannot choose classes.

use super::{Budget, Frameworks};
use crate::lower::calls::Assurance;
use crate::lower::code::Variable;
use crate::model::Setting;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{Expr, ExprId};

/// What a call or a value says about a parser.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Permits,
    /// It is a setting, with an argument that is not understood.
    Unclear,
    Restricts,
}

impl Frameworks<'_> {
    /// Whether a call is made on a restricted parser, or what it gives is only evaluated with restrictions.
    pub fn is_restricted(&self, call: ExprId) -> Assurance {
        let budget = &Budget::new();
        let parser = self.code.receiver(call).map(|parser| self.restriction(parser, budget));
        let of_use = |&call| self.by_arguments(call, budget).unwrap_or(Assurance::None);
        let uses = self.survey().only_uses(call).and_then(|uses| uses.iter().map(of_use).min());
        // Settings for a whole library can be made anywhere.
        let by_default =
            (self.marked(call) == Some(Verdict::Restricts)).then_some(Assurance::Partial);
        parser.max(uses).max(by_default).unwrap_or(Assurance::None)
    }

    fn restriction(&self, object: ExprId, budget: &Budget) -> Assurance {
        if budget.spend().is_none() {
            return Assurance::None;
        }
        match self.marked(object) {
            Some(Verdict::Restricts) => return Assurance::Full,
            Some(_) => return Assurance::None,
            None => {}
        }
        let survey = self.survey();
        let made = self.by_arguments(object, budget).or_else(|| {
            let values = survey.values(object)?;
            let most = if values.is_complete { Assurance::Full } else { Assurance::Partial };
            values.exprs.iter().map(|&value| self.restriction(value, budget).min(most)).min()
        });
        let made = made.unwrap_or(Assurance::None);
        self.code.variable(object).map_or(made, |it| self.after_settings(made, it, object, budget))
    }

    fn after_settings(
        &self,
        mut found: Assurance,
        variable: Variable,
        mention: ExprId,
        budget: &Budget,
    ) -> Assurance {
        let survey = self.survey();
        let mut is_unclear = false;
        for &call in survey.calls_on(variable) {
            match self.setting(call, budget) {
                None => {}
                Some(Verdict::Permits) => return Assurance::None,
                Some(Verdict::Restricts) if survey.has_set_up(call, variable, mention) => {
                    found = Assurance::Full
                }
                Some(verdict) => {
                    found = found.max(Assurance::Partial);
                    is_unclear |= verdict == Verdict::Unclear;
                }
            }
        }
        if found == Assurance::None {
            return found;
        }
        for call in self.calls_on_aliases(variable, mention) {
            match self.setting(call, budget) {
                Some(Verdict::Permits) => return Assurance::None,
                verdict => is_unclear |= verdict == Some(Verdict::Unclear),
            }
        }
        let is_unseen = |&call: &ExprId| {
            survey.helper(call).is_none() && self.restricting_arguments(call).is_empty()
        };
        let others_have_it =
            !survey.is_private(variable) || survey.passed_to(variable).iter().any(is_unseen);
        if is_unclear || others_have_it { Assurance::Partial } else { found }
    }

    /// The calls in the file on objects of the same class, except those that are plainly other objects.
    fn calls_on_aliases(
        &self,
        variable: Variable,
        mention: ExprId,
    ) -> impl Iterator<Item = ExprId> {
        let (code, survey) = (self.code, self.survey());
        let class = code.type_of(mention).class_name();
        let is_apart = move |other: Variable| {
            other == variable
                || matches!(*survey.assigned(other), [value] if matches!(code.syntax(value), Expr::New(_)))
        };
        let mut calls: Vec<_> = survey
            .calls()
            .filter(|&call| class.is_some() && code.receiver_class(call) == class)
            .collect();
        calls.retain(|&call| {
            !code.receiver(call).and_then(|it| self.code.variable(it)).is_some_and(is_apart)
        });
        calls.sort_unstable_by_key(|call| call.index());
        calls.into_iter()
    }

    /// What a call does to its receiver.
    fn setting(&self, call: ExprId, budget: &Budget) -> Option<Verdict> {
        let of_argument = |&arg: &ExprId| match self.code.syntax(arg) {
            Expr::Literal(Constant::Boolean(true)) => Verdict::Restricts,
            Expr::Literal(Constant::Boolean(false)) | Expr::Null => Verdict::Permits,
            _ if self.marked(arg) == Some(Verdict::Permits) => Verdict::Permits,
            _ if self.restriction(arg, budget) == Assurance::Full => Verdict::Restricts,
            _ => Verdict::Unclear,
        };
        self.marked(call).or_else(|| self.restricting_arguments(call).first().map(of_argument))
    }

    fn by_arguments(&self, call: ExprId, budget: &Budget) -> Option<Assurance> {
        let each =
            self.restricting_arguments(call).into_iter().map(|arg| self.restriction(arg, budget));
        each.reduce(|one, other| if one == other { one } else { Assurance::Partial })
    }

    fn restricting_arguments(&self, call: ExprId) -> Vec<ExprId> {
        let Some(model) = self.code.model(call) else { return Vec::new() };
        let arguments = self.code.arguments(call).iter().zip(&model.params);
        arguments
            .filter(|(_, param)| matches!(param.setting, Some(Setting::Restricts(_))))
            .map(|(&arg, _)| arg)
            .collect()
    }

    /// What a stub says of a constant, or of a call as a whole.
    fn marked(&self, expr: ExprId) -> Option<Verdict> {
        let setting = match self.code.named_field(expr) {
            Some((field, _)) => self.decls.library.field(self.decls.classes, field)?.setting,
            None => self.code.model(expr)?.result.setting,
        };
        match setting? {
            Setting::Permits => Some(Verdict::Permits),
            Setting::Restricts(witness) => witness
                .is_none_or(|class| self.decls.info(class).is_some())
                .then_some(Verdict::Restricts),
        }
    }
}
