//! Guards within a lambda or method reference that filters or searches a stream.

use super::access_path::Root;
use super::{Guard, Guarding, Subject};
use crate::kind::Kinds;
use crate::lower::declarations::{KNOWN, Traits};
use crate::lower::flow::Shape;
use crate::lower::locals::TextFacts;
use smallvec::smallvec;
use tainttyper_java::Name;
use tainttyper_java::ir::{Call, Expr, ExprId, LambdaBody, LocalId};
use tainttyper_java::types::{Primitive, Type};

impl Guarding<'_, '_> {
    /// Notes what a lambda such as `name -> allowed.contains(name)` shows about its parameter.
    pub fn note_predicate(&mut self, lambda: ExprId, params: &[LocalId], test: ExprId) {
        let &[param] = params else { return };
        if *self.code.type_of(test) == Type::Primitive(Primitive::Boolean) {
            let mut guards = self.guards_of(test);
            guards.retain(|guard| {
                guard.when && matches!(guard.subject, Subject::Local(local, _) if local == param)
            });
            self.guards.of_predicates.insert(lambda, guards);
        }
    }

    /// The same for `allowed::contains`.
    pub fn note_referenced_predicate(&mut self, reference: ExprId, name: Name, receiver: Shape) {
        let is_equality = name == "equals" && receiver.class == KNOWN.string;
        if let Some(members) =
            if is_equality { Some(receiver) } else { self.members(receiver, &name) }
        {
            let (subject, witness) =
                (Subject::Path(reference, Root::Own, 0), self.flows.contents(members));
            let guard = Guard { witness, kinds: Kinds::all(), ..Guard::on(subject, true) };
            self.guards.of_predicates.insert(reference, smallvec![guard]);
        }
    }

    /// A stream or an `Optional` with only what has passed the predicate of this call, if it is a `filter`.
    pub fn as_filtered(&mut self, call: &Call, result: Shape) -> Shape {
        let (&[predicate], 1) = (&*call.args, result.arity) else { return result };
        let element = self.flows.arg(result, 0);
        let is_filter =
            call.name == "filter" && result.is(Traits::IMMUTABLE) && !result.is(Traits::ANNOTATED);
        let Some(guards) = self
            .guards
            .of_predicates
            .remove(&predicate)
            .filter(|_| is_filter && element.is(Traits::IMMUTABLE))
        else {
            return result;
        };
        let all = self.flows.read(element.place);
        let passed = guards
            .iter()
            .fold(all, |value, guard| self.guarded(value, TextFacts::default(), guard));
        let element = element.at(self.flows.cell(passed));
        self.flows.with_args(result, &[element])
    }

    /// `allowed.stream().anyMatch(each -> each.equals(value))`, or with `value::equals`.
    pub(super) fn note_search(&mut self, id: ExprId, stream: Shape, predicate: ExprId, when: bool) {
        match *self.code.syntax(predicate) {
            Expr::Lambda { body: LambdaBody::Expr(test), .. } => {
                for guard in self
                    .guards_of(test)
                    .into_iter()
                    .filter(|guard| guard.when && matches!(guard.subject, Subject::Local(..)))
                {
                    self.add_guard(id, Some(Guard { when, ..guard }));
                }
            }
            Expr::MethodRef { target, name }
                if matches!(name.as_str(), "equals" | "equalsIgnoreCase") =>
            {
                let witness = self.flows.contents(stream);
                self.add_guard_on(id, target, witness, Kinds::all(), when);
            }
            _ => {}
        }
    }
}
