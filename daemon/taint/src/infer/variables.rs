//! The variables of the problem: the places in the source that may take an annotation.

use super::Settings;
use super::graph::Cell;
use crate::slot::{Part, Slot};
use crate::summary::{FileSummary, NodeKind, OpenSlot, Summary};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::edit::{Places, Target};
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{ClassDecl, FileIr, Modifiers, Pos, TypeRef, TypeRefKind};

/// A source file as `infer` sees it.
pub struct File<'a> {
    pub(super) ir: &'a FileIr,
    pub(super) summary: &'a FileSummary,
    pub(super) is_context: bool,
    variables: Vec<Variable>,
}

/// One written type, with the slots that share it.
pub(super) struct Variable {
    pub target: Target,
    pub slots: SmallVec<[Slot; 1]>,
    /// Code outside the sources can put a value there.
    pub is_exposed: bool,
    is_type_argument: bool,
    /// A framework that fills an object of its class does so through it.
    is_fillable: bool,
}

impl<'a> File<'a> {
    /// A context file is neither edited nor reported on.
    pub fn new(ir: &'a FileIr, summary: &'a FileSummary, is_context: bool) -> File<'a> {
        let variables = if is_context { Vec::new() } else { variables_in(ir, summary) };
        File { ir, summary, is_context, variables }
    }
}

fn variables_in(ir: &FileIr, summary: &FileSummary) -> Vec<Variable> {
    let places = Places::new(ir);
    let classes: FxHashMap<Name, &ClassDecl> =
        ir.classes().map(|(_, class)| (class.name, class)).collect();
    let closed = homes_of_closed_params(ir, summary);
    let mut open: Vec<&OpenSlot> = summary.open_slots.iter().collect();
    open.sort_by_key(|open| open.home);
    let variable = |sharing: &[&OpenSlot]| {
        let home = sharing[0].home;
        let targets = [Target::Type(home), Target::Receiver(home)];
        let target = targets.into_iter().find(|&target| places.accepts(target))?;
        let class = |open: &OpenSlot| classes[&open.slot.class];
        (!closed.contains(&home)).then(|| Variable {
            target,
            slots: sharing.iter().map(|open| open.slot).collect(),
            is_exposed: sharing.iter().any(|open| is_exposed(open, class(open))),
            is_type_argument: sharing[0].is_type_argument,
            is_fillable: sharing.iter().any(|open| is_fillable(open.slot, class(open))),
        })
    };
    open.chunk_by(|a, b| a.home == b.home).filter_map(variable).collect()
}

/// A generated setter that is an entry point shares its parameter's type with the field.
fn homes_of_closed_params(ir: &FileIr, summary: &FileSummary) -> FxHashSet<Pos> {
    let mut homes = FxHashSet::default();
    for (_, class) in ir.classes() {
        let generated = (0..).zip(&class.methods).filter(|(_, method)| {
            method.modifiers.contains(Modifiers::GENERATED)
                && is_setter(method.name, method.params.len())
        });
        for (member, method) in generated {
            let is_its = |slot: Slot| {
                (slot.class, slot.member, slot.part) == (class.name, member, Part::Param(0))
            };
            if !summary.open_slots.iter().any(|open| is_its(open.slot)) {
                add_positions(&method.params[0].ty, &mut homes);
            }
        }
    }
    homes
}

fn add_positions(ty: &TypeRef, positions: &mut FxHashSet<Pos>) {
    positions.extend(ty.pos);
    match &ty.kind {
        TypeRefKind::Named { args, .. } => {
            args.iter().for_each(|arg| add_positions(arg, positions))
        }
        TypeRefKind::Array(part) | TypeRefKind::Extends(part) | TypeRefKind::Super(part) => {
            add_positions(part, positions)
        }
        _ => {}
    }
}

fn is_setter(name: Name, params: usize) -> bool {
    name.starts_with("set") && params == 1
}

fn is_exposed(open: &OpenSlot, class: &ClassDecl) -> bool {
    let (member, is_top) = (usize::from(open.slot.member), open.slot.position == 0);
    open.is_public
        && match open.slot.part {
            Part::Result if is_top => {
                class.methods[member].modifiers.intersects(Modifiers::ABSTRACT | Modifiers::NATIVE)
            }
            Part::Field if is_top => !class.fields[member].modifiers.contains(Modifiers::FINAL),
            _ => true,
        }
}

fn is_fillable(slot: Slot, class: &ClassDecl) -> bool {
    let member = usize::from(slot.member);
    match slot.part {
        Part::Field => !class.fields[member].modifiers.contains(Modifiers::STATIC),
        Part::Param(_) => {
            let method = &class.methods[member];
            !method.modifiers.contains(Modifiers::STATIC)
                && (method.name == "<init>" || is_setter(method.name, method.params.len()))
        }
        Part::Result => class.methods[member].modifiers.contains(Modifiers::ABSTRACT),
        Part::Extends => true,
        _ => false,
    }
}

/// The variables of all files, without those that have to stay as they are.
pub(super) struct Variables<'a> {
    /// Each with its file.
    pub all: Vec<(u32, &'a Variable)>,
    by_slot: FxHashMap<Slot, u32>,
    /// The methods that have a body, an override or a lambda in the sources.
    pub implemented: FxHashSet<MethodId>,
}

impl<'a> Variables<'a> {
    pub fn new(files: &'a [File], settings: Settings) -> Variables<'a> {
        let summaries = || files.iter().map(|file| file.summary);
        let filled: FxHashSet<Name> =
            summaries().flat_map(|file| file.filled_classes.iter().copied()).collect();
        let set_by_framework: FxHashSet<(Name, u16)> = summaries()
            .flat_map(|file| {
                file.summaries
                    .iter()
                    .flat_map(move |summary| fields_set_by_framework(file, summary))
            })
            .collect();
        let ambiguous = classes_declared_twice(files);
        let is_fixed = |variable: &Variable| {
            (settings.no_type_arguments && variable.is_type_argument)
                || variable.slots.iter().any(|slot| {
                    ambiguous.contains(&slot.class)
                        || (variable.is_fillable && filled.contains(&slot.class))
                        || (slot.part == Part::Field
                            && set_by_framework.contains(&(slot.class, slot.member)))
                })
        };

        let numbered = (0..)
            .zip(files)
            .flat_map(|(index, file)| file.variables.iter().map(move |it| (index, it)));
        let all: Vec<_> = numbered.filter(|(_, variable)| !is_fixed(variable)).collect();
        let mut by_slot = FxHashMap::with_capacity_and_hasher(all.len(), Default::default());
        for (index, (_, variable)) in (0..).zip(&all) {
            by_slot.extend(variable.slots.iter().map(|&slot| (slot, index)));
        }
        let implemented = summaries().flat_map(FileSummary::methods_with_code);
        Variables { all, by_slot, implemented: implemented.collect() }
    }

    pub fn find(&self, slot: Slot) -> Option<u32> {
        self.by_slot.get(&slot).copied()
    }

    pub fn of(&self, cell: &Cell) -> &'a Variable {
        self.all[cell.variable.expect("only variables are annotated") as usize].1
    }
}

/// The fields that a setter assigns, if its parameter is a source.
fn fields_set_by_framework(file: &FileSummary, summary: &Summary) -> Vec<(Name, u16)> {
    let slot = |index| file.slot(index).slot;
    let is_entry = summary.member.1.starts_with("set")
        && summary.nodes.iter().any(|node| match node.kind {
            NodeKind::Source { slot: index, groups } => {
                !groups.is_empty()
                    && slot(index).part == Part::Param(0)
                    && slot(index).method() == Some(summary.method)
            }
            _ => false,
        });
    let nodes = if is_entry { &*summary.nodes } else { &[] };
    let written = nodes.iter().filter_map(|node| match node.kind {
        NodeKind::Write(index) => Some(slot(index)),
        _ => None,
    });
    written.filter(|slot| slot.part == Part::Field).map(|slot| (slot.class, slot.member)).collect()
}

/// Slots name a class, not a file, so those of two such classes cannot be told apart.
fn classes_declared_twice(files: &[File]) -> FxHashSet<Name> {
    let mut seen = FxHashSet::default();
    let classes = files.iter().flat_map(|file| file.ir.classes().map(|(_, class)| class.name));
    classes.filter(|&class| !seen.insert(class)).collect()
}
