//! How an object was made and set up, as far as its file tells. The walk of one method cannot see that.
//!
//! Other files stay out of it, since a summary must not depend on their bodies.

use super::Code;
use super::file_index::{FileIndex, Variable};
use crate::lower::declarations::KNOWN;
use crate::slot::Slot;
use rustc_hash::FxHashMap;
use std::hash::Hash;
use tainttyper_java::info::{MethodId, MethodInfo};
use tainttyper_java::ir::{Expr, ExprId, Modifiers};
use tainttyper_java::typed::Meaning;

#[derive(Clone, Copy)]
pub struct Survey<'a> {
    pub code: Code<'a>,
    pub index: &'a FileIndex,
}

/// The expressions whose value another one has.
pub struct Values {
    pub exprs: Vec<ExprId>,
    /// No other file can add to them.
    pub is_complete: bool,
}

/// Variables.
impl<'a> Survey<'a> {
    pub fn assigned(self, variable: Variable) -> &'a [ExprId] {
        listed(&self.index.assigned, variable)
    }

    pub fn calls_on(self, variable: Variable) -> &'a [ExprId] {
        listed(&self.index.calls_on, variable)
    }

    /// The calls that have the variable as an argument.
    pub fn passed_to(self, variable: Variable) -> &'a [ExprId] {
        listed(&self.index.passed_to, variable)
    }

    /// Whether only this file can name the variable.
    pub fn is_private(self, variable: Variable) -> bool {
        let Variable::Field(id) = variable else { return true };
        let class = self.code.decls.info(id.class);
        class.is_some_and(|it| {
            it.fields[usize::from(id.index)].modifiers.contains(Modifiers::PRIVATE)
        })
    }

    /// The calls on the value of an expression, if nothing else is done with it.
    pub fn only_uses(self, value: ExprId) -> Option<&'a [ExprId]> {
        if let Some(call) = self.index.chained.get(&value) {
            return Some(std::slice::from_ref(call));
        }
        let &variable = self.index.holders.get(&value).filter(|&&it| self.is_private(it))?;
        let calls = self.calls_on(variable);
        (self.index.mentions.get(&variable) == Some(&calls.len())).then_some(calls)
    }

    /// One step back, through a variable, a parameter, a helper's result, a cast or a choice. `null` is left out.
    pub fn values(self, expr: ExprId) -> Option<Values> {
        let (mut exprs, is_complete) = match (self.code.syntax(expr), self.code.variable(expr)) {
            (_, Some(variable)) => self.values_of(variable)?,
            (Expr::Cast { operand, .. }, _) => (vec![*operand], true),
            (Expr::Conditional { then, otherwise, .. }, _) => (vec![*then, *otherwise], true),
            (Expr::Call(_), _) => {
                let helper = self.helper(expr)?;
                (listed(&self.index.returned, helper).to_vec(), self.is_final(helper))
            }
            _ => return None,
        };
        exprs.retain(|&it| !matches!(self.code.syntax(it), Expr::Null));
        (!exprs.is_empty()).then_some(Values { exprs, is_complete })
    }

    fn values_of(self, variable: Variable) -> Option<(Vec<ExprId>, bool)> {
        let mut exprs = self.assigned(variable).to_vec();
        let is_complete = match variable {
            Variable::Local(local) if self.index.declared.contains(&local) => true,
            Variable::Local(local) => {
                let &(method, index) = self.index.params.get(&local)?;
                let callers = Some(self.callers(method)).filter(|it| !it.is_empty())?;
                for &call in callers {
                    exprs.push(*self.code.arguments(call).get(index)?);
                }
                self.has_all_callers(method)
            }
            Variable::Field(id) => {
                let class = self.code.decls.info(id.class)?;
                let field = &class.fields[usize::from(id.index)];
                // A framework may fill a field that has an annotation.
                field.modifiers.contains(Modifiers::FINAL)
                    || (self.is_private(variable) && field.annotations.is_empty())
            }
        };
        Some((exprs, is_complete))
    }
}

/// Methods.
impl<'a> Survey<'a> {
    /// The method of this file that a call names.
    pub fn helper(self, call: ExprId) -> Option<MethodId> {
        let Meaning::Call(resolved) = self.code.meaning(call) else { return None };
        Some(resolved.method).filter(|method| self.index.calls_in.contains_key(method))
    }

    pub fn method_of(self, expr: ExprId) -> Option<MethodId> {
        Some(self.index.spots.get(&expr)?.method)
    }

    pub fn calls_in(self, method: MethodId) -> &'a [ExprId] {
        listed(&self.index.calls_in, method)
    }

    pub fn calls(self) -> impl Iterator<Item = ExprId> {
        self.index.calls_in.values().flatten().copied()
    }

    /// The calls of a method in this file, and the references to it.
    pub fn callers(self, method: MethodId) -> &'a [ExprId] {
        listed(&self.index.callers, method)
    }

    pub fn has_all_callers(self, method: MethodId) -> bool {
        self.is_method(method, |it| {
            it.modifiers.contains(Modifiers::PRIVATE) && it.annotations.is_empty()
        })
    }

    pub fn is_final(self, method: MethodId) -> bool {
        self.code.decls.callee(None, method).is_some_and(|callee| !callee.can_be_overridden())
    }

    fn is_method(self, id: MethodId, test: impl Fn(&MethodInfo) -> bool) -> bool {
        self.code
            .decls
            .info(id.class)
            .is_some_and(|it| it.methods.get(usize::from(id.index)).is_some_and(test))
    }
}

/// The order of statements.
impl<'a> Survey<'a> {
    /// The expression statements that have run on every path to an expression, the last first.
    pub fn before(self, expr: ExprId) -> impl Iterator<Item = ExprId> {
        let last = self.index.spots.get(&expr).and_then(|spot| spot.after);
        std::iter::successors(last, move |&it| self.index.statements[it].1)
            .map(move |it| self.index.statements[it].0)
    }

    /// Whether a statement has run wherever the local that is given this value is used.
    pub fn precedes_uses(self, statement: ExprId, value: ExprId) -> bool {
        let Some(&local @ Variable::Local(_)) = self.index.holders.get(&value) else {
            return false;
        };
        let mut uses = self.calls_on(local).iter().chain(self.passed_to(local));
        self.index.mentions.get(&local) == Some(&uses.clone().count())
            && uses.all(|&it| self.before(it).any(|earlier| earlier == statement))
    }

    pub fn is_unconditional(self, statement: ExprId) -> bool {
        self.index.unconditional.contains(&statement)
    }

    /// Whether only the rest of its own branch can run after a statement.
    pub fn is_leaving(self, statement: ExprId) -> bool {
        self.index.leaving.contains(&statement)
    }

    /// Whether this call on a variable has been made wherever `mention` names that.
    pub fn has_set_up(self, call: ExprId, variable: Variable, mention: ExprId) -> bool {
        let values = self.assigned(variable);
        if self.before(mention).any(|it| it == call) {
            let is_param =
                matches!(variable, Variable::Local(it) if self.index.params.contains_key(&it));
            return values.len() + usize::from(is_param) <= 1;
        }
        let (Variable::Field(_), &[value], Some(method)) = (variable, values, self.method_of(call))
        else {
            return false;
        };
        let is_initializer = |method: MethodId| method.index == Slot::NO_MEMBER;
        let is_only_constructor = self.code.decls.info(method.class).is_some_and(|class| {
            let constructors =
                (0..).zip(&class.methods).filter(|(_, it)| it.name == KNOWN.constructor);
            constructors.map(|(index, _): (u16, _)| index).eq([method.index])
        });
        let is_made_here =
            |made: MethodId| made == method || (is_initializer(made) && is_only_constructor);
        self.is_unconditional(call) && self.method_of(value).is_some_and(is_made_here)
    }
}

fn listed<K: Eq + Hash>(lists: &FxHashMap<K, Vec<ExprId>>, key: K) -> &[ExprId] {
    lists.get(&key).map_or(&[], Vec::as_slice)
}
