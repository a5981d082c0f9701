//! The one lowering of Java: from a file's IR and types to its [`FileSummary`].
//!
//! Each body is walked once. An expression gives a [`shape::Shape`], with a [`heap::Place`] for each
//! position of its type, and each pseudo-assignment adds edges to the method's [`graph::Graph`].

mod access_path;
mod address;
mod annotated_call;
mod bound;
mod bridge;
mod call;
mod callee;
mod class;
mod constant;
mod convert;
mod entry;
mod env;
mod exception;
mod expr;
mod field;
mod file;
mod flow;
mod graph;
mod guard;
mod heap;
mod keyed;
mod lambda;
mod library_call;
mod library_effects;
mod library_result;
mod local;
mod open_slots;
mod path_guard;
mod reassignment;
mod regex;
mod shape;
mod slots;
mod stmt;
mod switch;
mod text_guard;
mod validator;
mod walk;

use crate::kind::Kinds;
use crate::library::Library;
use crate::options::Options;
use crate::summary::{FileSummary, Rule, Site};
use file::File;
use graph::{Graph, SiteId};
use shape::Shape;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::info::{Classes, MethodId};
use tainttyper_java::ir::{ClassRef, FileIr, LocalId, Pos};
use tainttyper_java::typed::TypedBodies;

/// Reduces a file's code to flows. `classes` has to know the file's local classes too.
pub fn summarize(
    ir: &FileIr,
    typed: &TypedBodies,
    classes: &dyn Classes,
    library: &Library,
    options: &Options,
) -> FileSummary {
    if !options.annotated.contains(ir.decls.package) {
        return FileSummary::default();
    }
    let mut file = File::new(ir, typed, classes, library, options);
    for (index, _) in (0..).zip(&ir.decls.classes).filter(|(_, class)| class.outer.is_none()) {
        file.lower_class(ClassRef::Member(index), Kinds::empty());
    }
    file.inspect_qualifiers();
    let mut result = file.result;
    result.implemented.sort_unstable();
    result.implemented.dedup();
    result.summaries.shrink_to_fit();
    result.slots.shrink_to_fit();
    result.open_slots.shrink_to_fit();
    result
}

/// Lowers one method, with its lambdas.
struct Lowerer<'a, 'f> {
    file: &'f mut File<'a>,
    method: MethodId,
    /// The class that the code is in, and the name of its member.
    member: (Name, Name),
    /// The expression being lowered, for nodes that stand for nothing more precise.
    pos: Pos,
    suppressed: Kinds,

    graph: Graph,
    heap: heap::Heap,
    shapes: Vec<Shape>,
    env: env::Env,
    locals: env::Locals,
    targets: Vec<stmt::Target<'a>>,
    exceptions: exception::Exceptions,
    guards: guard::Guards,

    this: Option<Shape>,
    /// Where `return` puts its value.
    result: Option<Shape>,
    /// Those of the call that was lowered last, for the entries of `List.of(a, b)`.
    last_arguments: call::Operands,
    tested: SmallVec<[validator::Tested; 2]>,
    serves: entry::Serves,
    /// Whether the code has declared that its response is no page. `None` until it says anything.
    is_download: Option<bool>,
    /// The locals of enclosing methods that the code uses.
    captured: Vec<LocalId>,
}

impl<'a, 'f> Lowerer<'a, 'f> {
    fn new(
        file: &'f mut File<'a>,
        method: MethodId,
        member: (Name, Name),
        pos: Pos,
        suppressed: Kinds,
    ) -> Self {
        Lowerer {
            file,
            method,
            member,
            pos,
            suppressed,
            graph: Graph::default(),
            heap: heap::Heap::default(),
            shapes: Vec::new(),
            env: env::Env { is_reachable: true, ..env::Env::default() },
            locals: env::Locals::default(),
            targets: Vec::new(),
            exceptions: exception::Exceptions::default(),
            guards: guard::Guards::default(),
            this: None,
            result: None,
            serves: entry::Serves::Nothing,
            last_arguments: SmallVec::new(),
            tested: SmallVec::new(),
            is_download: None,
            captured: Vec::new(),
        }
    }

    fn site(&mut self, pos: Pos, rule: Rule) -> SiteId {
        self.graph.site(Site { pos, rule, suppressed: self.suppressed })
    }

    /// Adds the summary to the file, and gives the locals that the method captures.
    fn finish(mut self, bridge: Option<Box<[Name]>>) -> Vec<LocalId> {
        self.close_timeless_reads();
        let file = self.file;
        if let Some(mut summary) =
            self.graph.finish(self.method, self.member, |slot| file.share_slot(slot))
        {
            summary.bridge = bridge;
            file.result.summaries.push(summary);
        } else if bridge.is_none() {
            file.result.implemented.push(self.method);
        }
        self.captured
    }
}

/// Recurses on a stack that grows as needed: generated code nests very deeply.
fn deep<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, recurse)
}
