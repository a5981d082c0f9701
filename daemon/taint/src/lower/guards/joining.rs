//! Paths that are built from a folder and a name. Below a folder, a leading slash leads nowhere.

use super::facts::is_root;
use super::{Guard, Guarding, Subject};
use crate::kind::Kinds;
use crate::lower::calls::Operand;
use crate::lower::declarations::KNOWN;
use crate::lower::flow::{Place, Value};
use crate::lower::locals::{BindingId, Characters, PathMarks, TextFacts};
use crate::summary::Mode;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, LocalId};

#[derive(Clone, Copy)]
pub(super) struct Joining {
    pub folder: ExprId,
    pub name: ExprId,
    pub name_taint: Value,
    /// An absolute name stays below the folder too. That is not so for `Path.resolve`.
    pub ignores_root: bool,
    /// The taint of all but the name.
    pub rest: Value,
    pub time: BindingId,
}

impl Guarding<'_, '_> {
    /// Takes from the arguments of a call or a `new` what can do no harm there.
    pub fn adjust_arguments(
        &mut self,
        id: ExprId,
        receiver: Option<Operand>,
        args: &mut [Operand],
    ) {
        self.write_as_numbers(id, args);
        let (ignores_root, folder, names) = match (self.code.syntax(id), args) {
            (Expr::Call(call), names @ [_]) if call.name == "resolve" => {
                let Some(folder) = receiver.filter(|it| it.shape.class == KNOWN.path) else {
                    return;
                };
                (false, folder, names)
            }
            (_, [folder, names @ ..]) if !names.is_empty() && self.makes_file(id) => {
                (true, *folder, names)
            }
            _ => return,
        };
        let Some(folder_expr) = folder.expr() else { return };
        let constant = self.locals.constant_string(folder_expr);
        let has_no_folder = constant.is_some_and(|text| is_root(&text))
            || *self.code.syntax(folder_expr) == Expr::Null
            || self.is_separator(folder_expr);
        let (mut rest, time) = (self.flows.read(folder.shape.place), self.locals.now());
        for operand in names.iter_mut().filter(|it| matches!(it.shape.place, Place::Value(_))) {
            let Some(name) = operand.expr() else { continue };
            let ignores_root = ignores_root && !has_no_folder;
            let name_taint = self.flows.read(operand.shape.place);
            let joining =
                Joining { folder: folder_expr, name, name_taint, ignores_root, rest, time };
            let value = self.joined_name(joining, name_taint);
            operand.shape = operand.shape.at(Place::Value(value));
            self.guards.joinings.insert(id, joining);
            rest = self.flows.join(rest, value);
        }
    }

    /// `new File(...)`, `Path.of(...)` or `Paths.get(...)`
    pub(super) fn makes_file(&self, id: ExprId) -> bool {
        match self.code.syntax(id) {
            Expr::New(_) => self.code.type_of(id).class_name() == Some(KNOWN.file),
            Expr::Call(call) => {
                matches!(call.name.as_str(), "of" | "get")
                    && self.code.is_call_of(id, "java.nio.file.Path")
            }
            _ => false,
        }
    }

    /// What passes of the right operand of a concatenation, given the taint of both.
    pub fn concatenated(
        &mut self,
        id: ExprId,
        [left, right]: [ExprId; 2],
        values: [Value; 2],
    ) -> Value {
        let (before, after) = (self.facts(left), self.facts(right));
        let constant = self.locals.constant_string(right);
        let is_separated = after.marks.contains(PathMarks::ENDS_WITH_SEPARATOR)
            || constant.as_ref().is_some_and(|text| text.contains(['/', '\\']));
        let ignores_root = before.marks.contains(PathMarks::HAS_FOLDER);
        let is_after_root = || {
            let start = self.locals.constant_string(left);
            start.is_some_and(|start| {
                is_root(&(start.into_string() + constant.as_deref().unwrap_or("")))
            })
        };
        let mut marks = after.marks & PathMarks::ENDS_WITH_SEPARATOR;
        marks.set(PathMarks::HAS_FOLDER, ignores_root || (is_separated && !is_after_root()));
        self.set_facts(id, TextFacts { marks, containments: 0, ..before.or(after) });

        if constant.is_some() || values[1].is_none() {
            return values[1];
        }
        let folder = match *self.code.syntax(left) {
            Expr::Binary { op: BinaryOp::Add, left, right } if self.is_separator(right) => left,
            _ => left,
        };
        let time = self.locals.now();
        let joining = Joining {
            folder,
            name: right,
            name_taint: values[1],
            ignores_root,
            rest: values[0],
            time,
        };
        self.guards.joinings.insert(id, joining);
        self.joined_name(joining, values[1])
    }

    fn joined_name(&mut self, joining: Joining, mut value: Value) -> Value {
        value?;
        let facts = self.facts(joining.name);
        value = self.as_contained(joining, facts, value);
        if !joining.ignores_root && !facts.marks.contains(PathMarks::RELATIVE) {
            return value;
        }
        let stays_below = facts.unreplaced.is_none()
            && (facts.marks.contains(PathMarks::NO_PARENT)
                || facts.absent.contains(Characters::of("/\\")));
        self.cleaned(value, if stays_below { Kinds::PATH } else { Kinds::ROOTED }, Mode::all())
    }

    /// Remembers a local that holds a path, in case its name is tested only afterwards.
    pub fn note_assignment(&mut self, local: LocalId, value: ExprId) {
        const MAX_JOINED_LOCALS: usize = 32;
        if let Some(&joining) = self.guards.joinings.get(&value)
            && let Some(assignment) = self.locals.assignment_of(local)
            && self.guards.joined_locals.len() < MAX_JOINED_LOCALS
        {
            self.guards.joined_locals.push((local, assignment, joining));
        }
    }

    /// The taint that the name of a joining has now, if that is what has just been tested.
    fn retested_name(&mut self, joining: Joining, tested: Subject) -> Option<Value> {
        match tested {
            Subject::Local(local, _) => {
                let is_same = self.code.local_of(joining.name) == Some(local)
                    && self.locals.is_unchanged(local, joining.time);
                let shape = self.locals.local_shape(joining.name).filter(|_| is_same)?;
                Some(self.flows.read(shape.place))
            }
            Subject::Path(path, ..) => {
                self.is_same_path(Some(joining.name), Some(path), joining.time).then_some(())?;
                let shape = self.flows.scalar(self.code.type_of(path), joining.name_taint);
                let shape = self.as_guarded(path, shape);
                Some(self.flows.read(shape.place))
            }
        }
    }

    /// What a guard shows of a name holds for the paths that were built from it before.
    pub(super) fn narrow_joined_locals(&mut self, name: Subject) {
        for index in 0..self.guards.joined_locals.len() {
            let (local, assignment, joining) = self.guards.joined_locals[index];
            if self.locals.assignment_of(local) == Some(assignment)
                && let Some(value) = self.retested_name(joining, name)
            {
                let value = self.joined_name(joining, value);
                let witness = self.flows.join(joining.rest, value);
                let subject = Subject::Local(local, assignment);
                let guard = Guard { witness, kinds: Kinds::PATH, ..Guard::on(subject, true) };
                self.narrow_local(local, &guard.for_scan());
            }
        }
    }
}
