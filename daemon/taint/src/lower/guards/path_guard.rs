//! What it takes to show that a path stays within a folder.

use super::joining::Joining;
use super::{Guard, Guarding};
use crate::kind::Kinds;
use crate::lower::calls::Operand;
use crate::lower::declarations::KNOWN;
use crate::lower::flow::Value;
use crate::lower::locals::{BindingId, PathMarks, TextFacts};
use crate::model::Role;
use crate::summary::Mode;
use smallvec::SmallVec;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId};

/// The file that an expression names, followed back through locals and conversions.
pub(super) struct NamedFile {
    /// The locals, fields and getters that still name it, each with whether it has no `..` left.
    pub holders: SmallVec<[(ExprId, bool); 2]>,
    pub is_normalized: bool,
    /// Where it was made, and the time from which the locals in that have to be unchanged.
    pub origin: (ExprId, BindingId),
}

/// A name, joined to a folder, was found to be no more tainted than the witness.
#[derive(Clone, Copy)]
pub(super) struct Containment {
    /// `None` is a folder that a helper has chosen.
    pub folder: Option<ExprId>,
    pub time: BindingId,
    pub witness: Value,
    pub kinds: Kinds,
}

impl Guarding<'_, '_> {
    pub(super) fn named_file(&self, mut path: ExprId) -> NamedFile {
        let (mut holders, mut normalized, mut time) = (SmallVec::new(), None, BindingId::MAX);
        loop {
            if let Some(local) = self.code.local_of(path) {
                let binding = self.locals.binding(local);
                let Some(binding) = binding.filter(|_| self.locals.is_unchanged(local, time))
                else {
                    break;
                };
                holders.push((path, false));
                let Some(definition) = binding.definition else { break };
                (path, time) = (definition.expr, definition.time);
            } else if let Some((inner, normalizes)) = self.converted_file(path) {
                normalized = if normalizes { Some(holders.len()) } else { normalized };
                path = inner;
            } else {
                holders.extend((time == BindingId::MAX).then_some((path, false)));
                break;
            }
        }
        holders
            .iter_mut()
            .take(normalized.unwrap_or(0))
            .for_each(|holder: &mut (_, _)| holder.1 = true);
        NamedFile { holders, is_normalized: normalized.is_some(), origin: (path, time) }
    }

    /// The operand of an expression that names the same file, and whether that resolves each `..`.
    pub(super) fn converted_file(&self, path: ExprId) -> Option<(ExprId, bool)> {
        match self.code.syntax(path) {
            _ if self.makes_file(path) => match *self.code.arguments(path) {
                [only] => Some((only, false)),
                _ => None,
            },
            &Expr::Binary { op: BinaryOp::Add, left, right } => {
                self.is_separator(right).then_some((left, false))
            }
            Expr::Call(call)
                if !call
                    .target
                    .is_some_and(|it| self.code.is_file(it) || self.code.is_string(it)) =>
            {
                let text = *call.args.first().filter(|&&text| self.code.is_string(text))?;
                (self.code.role(path) == Some(Role::RemovesParents)).then_some((text, true))
            }
            Expr::Call(call) => match (call.name.as_str(), &*call.args) {
                ("toRealPath", _) | ("normalize" | "getCanonicalFile" | "getCanonicalPath", []) => {
                    Some((call.target?, true))
                }
                ("toPath" | "toFile" | "toAbsolutePath" | "getAbsoluteFile", [])
                | ("getAbsolutePath" | "getPath" | "toString", []) => Some((call.target?, false)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `path.startsWith(base)`
    pub(super) fn note_prefix(&mut self, test: ExprId, path: Operand, base: Operand) {
        let (Some(tested), Some(base_expr)) = (path.expr(), base.expr()) else { return };
        let file = self.named_file(tested);
        if !file.is_normalized {
            return;
        }
        if self.locals.constant_string(base_expr).is_some_and(|text| &*text == "..") {
            return self.note_no_parent(test, &file);
        }
        // As text, `/srv/files-private` starts with `/srv/files`, so a base has to end with a separator.
        if path.shape.class == KNOWN.path
            || self.facts(base_expr).marks.contains(PathMarks::ENDS_WITH_SEPARATOR)
        {
            let witness = self.flows.contents(base.shape);
            self.add_containment(test, &file, witness);
        } else {
            self.add_doubts(test, tested, Kinds::PATH, true);
        }
    }

    /// `canonical.equals(base)`, also of its parent.
    pub(super) fn note_same_file(&mut self, test: ExprId, mut tested: ExprId, other: Operand) {
        let parent = |name| self.code.receiver_of(self.locals.fresh_definition(tested), name, 0);
        tested = parent("getParent").or(parent("getParentFile")).unwrap_or(tested);
        let file = self.named_file(tested);
        if file.is_normalized {
            let witness = self.flows.contents(other.shape);
            self.add_containment(test, &file, witness);
        }
    }

    /// Once a name is normalized, `..` can only stand at its start.
    fn note_no_parent(&mut self, test: ExprId, file: &NamedFile) {
        for &(holder, _) in file.holders.iter().filter(|(_, is_normalized)| *is_normalized) {
            let guard = self.showing(holder, TextFacts::marked(PathMarks::NO_PARENT), false);
            // It may have been resolved against a folder already, so only a later joining gains by this.
            self.add_guard(test, guard.map(|guard| Guard { is_latent: true, ..guard }));
        }
    }

    fn add_containment(&mut self, test: ExprId, file: &NamedFile, witness: Value) {
        for &(holder, _) in &file.holders {
            self.add_guard_on(test, holder, witness, Kinds::PATH, true);
        }
        let Some(joining) = self.current_joining(file) else { return };
        let is_resolved = self.code.receiver_of(file.origin.0, "resolve", 1).is_some();
        let containment = Containment {
            folder: Some(joining.folder),
            time: joining.time,
            witness,
            kinds: if is_resolved { Kinds::PATH } else { Kinds::CLIMBING },
        };
        let guard = self.containing(joining.name, containment, true);
        self.add_guard(test, guard.map(|guard| Guard { doubted: Kinds::PATH, ..guard }));
    }

    /// How the file was built, if its name still has the same value.
    pub(super) fn current_joining(&mut self, file: &NamedFile) -> Option<Joining> {
        let joining = *self.guards.joinings.get(&file.origin.0)?;
        self.is_same_path(Some(joining.name), Some(joining.name), joining.time).then_some(joining)
    }

    pub(super) fn containing(
        &mut self,
        name: ExprId,
        containment: Containment,
        when: bool,
    ) -> Option<Guard> {
        let containments = 1u64.checked_shl(self.guards.containments.len() as u32)?;
        let guard = self.showing(name, TextFacts { containments, ..TextFacts::default() }, when)?;
        self.guards.containments.push(containment);
        Some(guard)
    }

    pub(super) fn containments(&self, facts: TextFacts) -> SmallVec<[Containment; 2]> {
        let all = self.guards.containments.iter().enumerate();
        all.filter(|(bit, _)| facts.containments >> bit & 1 == 1).map(|(_, it)| *it).collect()
    }

    /// The taint of a name that is joined to the folder with which it was tested.
    pub(super) fn as_contained(
        &mut self,
        joining: Joining,
        name: TextFacts,
        mut value: Value,
    ) -> Value {
        for containment in self.containments(name) {
            let folder = self.unconverted(joining.folder);
            let is_same = match containment.folder.map(|tested| self.unconverted(tested)) {
                Some(tested) => self.is_same_folder(tested, folder, containment.time),
                None => self.is_own_folder(folder),
            };
            if is_same {
                value = self.narrowed(value, containment.witness, containment.kinds, Mode::SCAN);
            }
        }
        value
    }

    fn is_same_folder(&mut self, tested: ExprId, used: ExprId, time: BindingId) -> bool {
        let [left, right] = [tested, used].map(|folder| self.locals.constant_string(folder));
        self.is_same_path(Some(tested), Some(used), time)
            || (left.is_some() && left == right && self.code.local_of(tested).is_none())
    }

    /// Whether a folder is a field's, a getter's or a constant, and not one that the method was given.
    pub(super) fn is_own_folder(&self, folder: ExprId) -> bool {
        self.code.local_of(self.named_file(folder).origin.0).is_none()
    }

    fn unconverted(&self, mut path: ExprId) -> ExprId {
        while let Some((inner, _)) = self.converted_file(path) {
            path = inner;
        }
        path
    }
}
