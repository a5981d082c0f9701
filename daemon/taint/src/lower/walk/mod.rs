//! The walk over classes, statements and expressions, in the order in which they run.
//!
//! It alone lowers syntax and drives the other rooms. It sees none of their state, and knows no library.

mod bridge;
mod call;
mod class;
mod condition;
mod exception;
mod expr;
mod lambda;
mod local;
mod name;
mod open_slots;
mod path;
mod qualifiers;
mod stmt;
mod switch;

use crate::kind::Kinds;
use crate::lower::code::Code;
use crate::lower::declarations::Declarations;
use crate::lower::flow::{Flows, Output, Shape};
use crate::lower::frameworks::{Frameworks, Response};
use crate::lower::guards::{Guarding, Guards};
use crate::lower::locals::Locals;
use crate::summary::FileSummary;
use stmt::Target;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{ClassRef, LocalId, Pos};

pub fn lower_file(code: Code) -> FileSummary {
    let (frameworks, mut output) = (Frameworks::new(code), Output::default());
    let mut file = File { code, decls: code.decls, frameworks: &frameworks, output: &mut output };
    for (index, _) in (0..).zip(&code.ir.decls.classes).filter(|(_, class)| class.outer.is_none()) {
        file.lower_class(ClassRef::Member(index), Kinds::empty());
    }
    file.inspect_qualifiers();
    output.finish()
}

/// Walks the classes of a file.
struct File<'a> {
    code: Code<'a>,
    decls: &'a Declarations<'a>,
    frameworks: &'a Frameworks<'a>,
    output: &'a mut Output,
}

/// Walks one method, with its lambdas.
struct Walker<'a> {
    code: Code<'a>,
    decls: &'a Declarations<'a>,
    frameworks: &'a Frameworks<'a>,
    flows: Flows<'a>,
    locals: Locals<'a>,
    guards: Guards,
    response: Response<'a>,

    is_reachable: bool,
    targets: Vec<Target<'a>>,
    /// Where `return` puts its value.
    result: Option<Shape>,
    /// The parameter that callers may have given a constant key.
    key_parameter: Option<LocalId>,
    /// The locals of enclosing methods that the code uses.
    captured: Vec<LocalId>,
}

impl File<'_> {
    fn walker(
        &mut self,
        method: MethodId,
        member: (Name, Name),
        pos: Pos,
        suppressed: Kinds,
    ) -> Walker<'_> {
        let File { code, decls, frameworks, .. } = *self;
        Walker {
            code,
            decls,
            frameworks,
            flows: Flows::new(decls, self.output, method, member, pos, suppressed),
            locals: Locals::new(code),
            guards: Guards::default(),
            response: Response::new(frameworks),
            is_reachable: true,
            targets: Vec::new(),
            result: None,
            key_parameter: None,
            captured: Vec::new(),
        }
    }
}

impl<'a> Walker<'a> {
    fn guarding(&mut self) -> Guarding<'a, '_> {
        self.guards.on(&mut self.flows, &mut self.locals)
    }

    /// The file, for a class within the method.
    fn file(&mut self) -> File<'_> {
        let Walker { code, decls, frameworks, .. } = *self;
        File { code, decls, frameworks, output: self.flows.output() }
    }

    fn suppressing<T>(&mut self, kinds: Kinds, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.flows.suppressed();
        self.flows.set_suppressed(outer | kinds);
        let result = lower(self);
        self.flows.set_suppressed(outer);
        result
    }

    /// Adds the summary to the file, and gives the locals that the method captures.
    fn finish(self, bridge: Option<Box<[Name]>>) -> Vec<LocalId> {
        self.flows.finish(bridge);
        self.captured
    }
}
