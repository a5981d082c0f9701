//! What comes back out of a call for taint that goes in at one port. It is worked out on demand, for any
//! taint at once, and grows to a fixed point where calls recurse.

use super::program::{GraphId, NodeRef, Port, Program, port};
use crate::kind::Kinds;
use crate::slot::Part;
use crate::summary::{Call, Mode, NodeId, NodeKind};
use rustc_hash::FxHashMap;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

/// What becomes of some taint on a way through the code.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Transfer {
    kept: Kinds,
    /// What comes out if any text goes in, and if a filled object does.
    of_text: Kinds,
    of_filled: Kinds,
}

impl Transfer {
    const ALL: Transfer =
        Transfer { kept: Kinds::all(), of_text: Kinds::empty(), of_filled: Kinds::empty() };

    /// That of a node which adds kinds.
    pub fn of_node(kind: NodeKind) -> Option<Transfer> {
        match kind {
            NodeKind::Decoded => Some(Transfer { of_text: Kinds::NAMED, ..Transfer::ALL }),
            NodeKind::Filled => Some(Transfer { of_text: Kinds::FILLED, ..Transfer::ALL }),
            NodeKind::Unpacked => Some(Transfer { of_filled: Kinds::NAMED, ..Transfer::ALL }),
            _ => None,
        }
    }

    pub fn apply(self, kinds: Kinds) -> Kinds {
        (kinds & self.kept)
            | when(kinds.is_text(), self.of_text)
            | when(kinds.contains(Kinds::FILLED), self.of_filled)
    }

    fn then(self, next: Transfer) -> Transfer {
        Transfer {
            kept: self.kept & next.kept,
            of_text: next.apply(self.of_text) | when(self.kept.is_text(), next.of_text),
            of_filled: next.apply(self.of_filled)
                | when(self.kept.contains(Kinds::FILLED), next.of_filled),
        }
    }

    fn combined(self, other: Transfer, combine: impl Fn(Kinds, Kinds) -> Kinds) -> Transfer {
        Transfer {
            kept: combine(self.kept, other.kept),
            of_text: combine(self.of_text, other.of_text),
            of_filled: combine(self.of_filled, other.of_filled),
        }
    }

    fn only(self, kinds: Kinds) -> Transfer {
        self.combined(self, |own, _| own & kinds)
    }

    /// Adds to this, and gives what is new.
    fn grow(&mut self, more: Transfer) -> Option<Transfer> {
        let new = more.combined(*self, Kinds::difference);
        *self = self.combined(more, Kinds::union);
        (new != Transfer::default()).then_some(new)
    }
}

fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { Kinds::empty() }
}

/// A way out of a method.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit<'a> {
    Port(Port),
    /// With the class of the thrown object and its ancestors.
    Throw(&'a [Name]),
}

pub type QuestionId = u32;

/// Who wants to hear of a question's answers.
#[derive(Clone, Copy)]
enum Asker {
    /// Real taint at an argument, by the caller's own number for it.
    Outside(u32),
    /// The same question about all the targets of a call.
    Call(QuestionId),
    /// A question about a graph, which reached an argument of one of its calls.
    Graph { question: QuestionId, call: u32, transfer: Transfer },
}

/// What becomes of taint at one port of one graph, or of all the graphs that a call can enter.
#[derive(Default)]
struct Question<'a> {
    graph: GraphId,
    exits: Vec<(Exit<'a>, Transfer)>,
    askers: Vec<Asker>,
}

enum Task<'a> {
    Reach(QuestionId, NodeId, Transfer),
    Exit(QuestionId, Exit<'a>, Transfer),
}

pub struct Transfers<'p, 'a> {
    program: &'p Program<'a>,
    questions: Vec<Question<'a>>,
    about_calls: FxHashMap<(MethodId, Option<Name>, Port), QuestionId>,
    about_graphs: FxHashMap<(GraphId, Port), QuestionId>,
    reached: FxHashMap<(QuestionId, NodeId), Transfer>,
    /// What guards have held back, by their witness.
    held_back: FxHashMap<NodeRef, Vec<(QuestionId, NodeId, Transfer)>>,
    tasks: Vec<Task<'a>>,
    /// For the outside askers to collect.
    pub answers: Vec<(u32, Exit<'a>, Transfer)>,
}

impl<'p, 'a> Transfers<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        let (questions, about_calls, about_graphs, reached, held_back, tasks, answers) =
            Default::default();
        Transfers {
            program,
            questions,
            about_calls,
            about_graphs,
            reached,
            held_back,
            tasks,
            answers,
        }
    }

    /// Asks about a port of a call. [`Self::work`] then puts the answers into [`Self::answers`].
    pub fn ask(&mut self, asker: u32, call: &Call, port: Port) {
        let question = self.about_call(call, port);
        self.subscribe(question, Asker::Outside(asker));
    }

    pub fn ports_asked_about(&self) -> impl Iterator<Item = (MethodId, Port)> {
        self.about_calls.keys().map(|&(method, _, port)| (method, port))
    }

    /// A node has more real taint than before, so the guards that it witnesses let more through.
    pub fn witness_grew(&mut self, witness: NodeRef) {
        if !self.held_back.is_empty() {
            let held = self.held_back.remove(&witness).into_iter().flatten();
            self.tasks.extend(
                held.map(|(question, node, transfer)| Task::Reach(question, node, transfer)),
            );
        }
    }

    /// `taint` gives the real taint that a node has so far.
    pub fn work(&mut self, taint: impl Fn(NodeRef) -> Kinds) {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Reach(question, node, transfer) => {
                    self.reach(question, node, transfer, &taint)
                }
                Task::Exit(question, exit, transfer) => self.exit(question, exit, transfer),
            }
        }
    }

    fn new_question(&mut self, graph: GraphId) -> QuestionId {
        self.questions.push(Question { graph, ..Question::default() });
        self.questions.len() as QuestionId - 1
    }

    fn about_call(&mut self, call: &Call, port: Port) -> QuestionId {
        let key = (call.method, call.dispatch, port);
        if let Some(&question) = self.about_calls.get(&key) {
            return question;
        }
        let question = self.new_question(GraphId::MAX);
        self.about_calls.insert(key, question);
        for graph in self.program.targets(call) {
            if let Some(part) = self.about_graph(graph, port) {
                self.subscribe(part, Asker::Call(question));
            }
        }
        question
    }

    fn about_graph(&mut self, graph: GraphId, port: Port) -> Option<QuestionId> {
        let inputs = || self.program.graph(graph).inputs(port);
        inputs().next()?;
        if let Some(&question) = self.about_graphs.get(&(graph, port)) {
            return Some(question);
        }
        let question = self.questions.len() as QuestionId;
        self.tasks.extend(inputs().map(|node| Task::Reach(question, node, Transfer::ALL)));
        self.about_graphs.insert((graph, port), question);
        Some(self.new_question(graph))
    }

    fn subscribe(&mut self, question: QuestionId, asker: Asker) {
        self.questions[question as usize].askers.push(asker);
        for index in 0..self.questions[question as usize].exits.len() {
            let (exit, transfer) = self.questions[question as usize].exits[index];
            self.tell(asker, exit, transfer);
        }
    }

    fn exit(&mut self, question: QuestionId, exit: Exit<'a>, transfer: Transfer) {
        let exits = &mut self.questions[question as usize].exits;
        let index = exits.iter().position(|(known, _)| *known == exit).unwrap_or_else(|| {
            exits.push((exit, Transfer::default()));
            exits.len() - 1
        });
        let Some(new) = exits[index].1.grow(transfer) else { return };
        for index in 0..self.questions[question as usize].askers.len() {
            self.tell(self.questions[question as usize].askers[index], exit, new);
        }
    }

    fn tell(&mut self, asker: Asker, exit: Exit<'a>, through: Transfer) {
        let (question, call, transfer) = match asker {
            Asker::Outside(asker) => return self.answers.push((asker, exit, through)),
            Asker::Call(question) => return self.tasks.push(Task::Exit(question, exit, through)),
            Asker::Graph { question, call, transfer } => (question, call, transfer.then(through)),
        };
        let graph = self.program.graph(self.questions[question as usize].graph);
        let reach = |node| Task::Reach(question, node, transfer);
        match exit {
            Exit::Port(port) => self.tasks.extend(graph.outcomes(call, port).map(reach)),
            Exit::Throw(thrown) => {
                let (catches, may_escape) = graph.catches(call, thrown);
                self.tasks.extend(catches.into_iter().map(reach));
                self.tasks.extend(may_escape.then_some(Task::Exit(question, exit, transfer)));
            }
        }
    }

    fn reach(
        &mut self,
        question: QuestionId,
        node: NodeId,
        transfer: Transfer,
        taint: &impl Fn(NodeRef) -> Kinds,
    ) {
        let graph_id = self.questions[question as usize].graph;
        let graph = self.program.graph(graph_id);
        let kind = graph.summary.kind(node);
        let mut transfer = transfer.only(graph.passes(node));
        if let Some(widening) = Transfer::of_node(kind) {
            transfer = transfer.then(widening);
        } else if let NodeKind::Guarded { witness } = kind {
            let witness = NodeRef { graph: graph_id, node: witness };
            let held = transfer.only(!taint(witness));
            if held != Transfer::default() {
                self.held_back.entry(witness).or_default().push((question, node, held));
            }
            transfer = transfer.only(taint(witness));
        }
        let Some(transfer) = self.reached.entry((question, node)).or_default().grow(transfer)
        else {
            return;
        };

        let edges =
            graph.summary.edges_from(node).iter().filter(|edge| edge.mode.contains(Mode::SCAN));
        self.tasks
            .extend(edges.map(|edge| Task::Reach(question, edge.to, transfer.only(edge.kinds))));
        match kind {
            NodeKind::Write(slot) | NodeKind::Change(slot) => {
                let own = graph.own_port(graph.file.slot(slot).slot);
                self.tasks.extend(own.map(|port| Task::Exit(question, Exit::Port(port), transfer)));
            }
            NodeKind::Throw(thrown) => {
                self.tasks.push(Task::Exit(
                    question,
                    Exit::Throw(&graph.file.exceptions[thrown as usize]),
                    transfer,
                ));
            }
            NodeKind::Argument { call, slot, is_late: false } => {
                let (slot, target) =
                    (graph.file.slot(slot).slot, &graph.summary.calls[call as usize]);
                if slot.part != Part::Inputs {
                    let inner = self.about_call(target, port(slot));
                    self.subscribe(inner, Asker::Graph { question, call, transfer });
                } else if !self.program.has_code_for(target.method) {
                    self.tasks.extend(
                        graph.results(call).map(|node| Task::Reach(question, node, transfer)),
                    );
                }
            }
            _ => {}
        }
    }
}
