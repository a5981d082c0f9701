//! What comes back out of a call for taint that goes in at one port. It is worked out on demand, for any
//! taint at once, and grows to a fixed point where calls recurse.

use super::compact::{Action, Link};
use super::linked::GroupId;
use super::port::{Exit, Port, Way};
use super::program::{GraphRef, NodeRef, Program};
use super::propagate::ArrivalId;
use super::transfer::Transfer;
use crate::kind::Kinds;
use crate::summary::NodeId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type QuestionId = u32;

/// Who wants to hear of a question's answers.
#[derive(Clone, Copy)]
enum Asker {
    /// Real taint at an argument of a call.
    Outside { argument: ArrivalId, call: u32, wants_thrown: bool },
    /// The same question about all the targets of a call.
    Call(QuestionId),
    /// A question about a graph, which reached an argument of one of its calls.
    Graph { question: QuestionId, file: u32, call: u32, is_in_try: bool, transfer: Transfer },
}

/// What becomes of taint at one port of one graph, or of all the graphs that a call can enter.
#[derive(Default)]
struct Question {
    exits: Exits,
    askers: SmallVec<[Asker; 1]>,
    /// For a graph, what has come of the taint at each node.
    reached: FxHashMap<NodeId, Transfer>,
}

/// In the order in which they were found.
#[derive(Default)]
struct Exits {
    list: SmallVec<[(Exit, Transfer); 2]>,
    /// Where a long list has each exit. A method deep in a large program can throw hundreds of classes.
    places: Option<Box<FxHashMap<Exit, u32>>>,
}

impl Exits {
    const LONG: usize = 12;

    fn entry(&mut self, exit: Exit) -> &mut Transfer {
        let next = self.list.len();
        if next == Exits::LONG && self.places.is_none() {
            self.places =
                Some(Box::new(self.list.iter().map(|(exit, _)| *exit).zip(0..).collect()));
        }
        let place = match &mut self.places {
            Some(places) => *places.entry(exit).or_insert(next as u32) as usize,
            None => self.list.iter().position(|(known, _)| *known == exit).unwrap_or(next),
        };
        if place == next {
            self.list.push((exit, Transfer::default()));
        }
        &mut self.list[place].1
    }
}

#[derive(Clone, Copy)]
enum Task {
    Reach { question: QuestionId, at: NodeRef, transfer: Transfer },
    Exit(QuestionId, Exit, Transfer),
}

impl Task {
    fn follow(question: QuestionId, file: u32, link: Link, transfer: Transfer) -> Task {
        let at = NodeRef { file, node: link.to };
        Task::Reach { question, at, transfer: transfer.only(link.kinds) }
    }
}

/// One port of one group of calls.
#[derive(Default)]
pub struct Gate {
    question: Option<QuestionId>,
    /// The real taint that has gone in.
    pub entered: Kinds,
}

/// The argument, its call, and what comes out.
pub type Answer = (ArrivalId, u32, Exit, Transfer);

pub struct Questions<'p, 'a> {
    program: &'p Program<'a>,
    questions: Vec<Question>,
    pub gates: FxHashMap<(GroupId, Port), Gate>,
    about_graphs: FxHashMap<(u32, Port), QuestionId>,
    /// What guards have held back, by their witness.
    held_back: FxHashMap<NodeRef, Vec<Task>>,
    tasks: Vec<Task>,
    /// For the outside askers to collect.
    pub answers: Vec<Answer>,
}

impl<'p, 'a> Questions<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        Questions {
            program,
            questions: Vec::new(),
            gates: FxHashMap::default(),
            about_graphs: FxHashMap::default(),
            held_back: FxHashMap::default(),
            tasks: Vec::new(),
            answers: Vec::new(),
        }
    }

    /// Asks about a port of a call. [`Self::work`] then puts the answers into [`Self::answers`].
    pub fn ask(
        &mut self,
        argument: ArrivalId,
        call: u32,
        group: GroupId,
        port: Port,
        wants_thrown: bool,
    ) {
        let question = self.about_call(group, port);
        self.subscribe(question, Asker::Outside { argument, call, wants_thrown });
    }

    pub fn into_gates(self) -> FxHashMap<(GroupId, Port), Gate> {
        // Freeing them takes a twentieth of the time that they took to answer.
        rayon::spawn(move || drop(self.questions));
        self.gates
    }

    /// A node has more real taint than before, so the guards that it witnesses let more through.
    pub fn witness_grew(&mut self, witness: NodeRef) {
        self.tasks.extend(self.held_back.remove(&witness).unwrap_or_default());
    }

    /// `taint` gives the real taint that a node has so far.
    pub fn work(&mut self, taint: impl Fn(NodeRef) -> Kinds) {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Reach { question, at, transfer } => {
                    self.reach(question, at, transfer, &taint)
                }
                Task::Exit(question, exit, transfer) => self.exit(question, exit, transfer),
            }
        }
    }

    fn about_call(&mut self, group: GroupId, port: Port) -> QuestionId {
        let next = self.questions.len() as QuestionId;
        let question = *self.gates.entry((group, port)).or_default().question.get_or_insert(next);
        if question == next {
            self.questions.push(Question::default());
            for &graph in self.program.targets.get(group) {
                if let Some(part) = self.about_graph(graph, port) {
                    self.subscribe(part, Asker::Call(question));
                }
            }
        }
        question
    }

    fn about_graph(
        &mut self,
        GraphRef { file: index, graph }: GraphRef,
        port: Port,
    ) -> Option<QuestionId> {
        let (file, next) = (self.program.file(index), self.questions.len() as QuestionId);
        file.compact.prefetch_graph(graph);
        let mut inputs = file.compact.inputs(graph, port).peekable();
        inputs.peek()?;
        let question = *self.about_graphs.entry((file.first_graph + graph, port)).or_insert(next);
        if question == next {
            self.questions.push(Question::default());
            self.tasks
                .extend(inputs.map(|link| Task::follow(question, index, link, Transfer::ALL)));
        }
        Some(question)
    }

    fn subscribe(&mut self, question: QuestionId, asker: Asker) {
        let question = &mut self.questions[question as usize];
        question.askers.push(asker);
        for &(exit, transfer) in &question.exits.list {
            asker.tell(exit, transfer, self.program, &mut self.tasks, &mut self.answers);
        }
    }

    fn exit(&mut self, question: QuestionId, exit: Exit, transfer: Transfer) {
        let question = &mut self.questions[question as usize];
        let Some(new) = question.exits.entry(exit).grow(transfer) else { return };
        for asker in &question.askers {
            asker.tell(exit, new, self.program, &mut self.tasks, &mut self.answers);
        }
    }

    fn reach(
        &mut self,
        question: QuestionId,
        at: NodeRef,
        mut transfer: Transfer,
        taint: &impl Fn(NodeRef) -> Kinds,
    ) {
        let file = self.program.file(at.file);
        let action = file.compact.nodes[at.node as usize].action;
        match action {
            Action::Widen(widening) => transfer = transfer.then(widening),
            Action::Guard { witness } => {
                let witness = NodeRef { node: witness, ..at };
                let held = transfer.only(!taint(witness));
                if held != Transfer::default() {
                    let task = Task::Reach { question, at, transfer: held };
                    self.held_back.entry(witness).or_default().push(task);
                }
                transfer = transfer.only(taint(witness));
            }
            _ => {}
        }
        let Some(transfer) =
            self.questions[question as usize].reached.entry(at.node).or_default().grow(transfer)
        else {
            return;
        };

        let follow = |link| Task::follow(question, at.file, link, transfer);
        self.tasks.extend(file.compact.links(at.node).iter().copied().map(follow));
        match action {
            Action::Return { port, .. } => {
                self.tasks.push(Task::Exit(question, Exit::port(port), transfer))
            }
            Action::Throw { exception, .. } => {
                let exit = Exit::throw(file.exceptions[exception as usize]);
                self.tasks.push(Task::Exit(question, exit, transfer));
            }
            Action::Enter { call, port, is_late: false, is_in_try } => {
                let inner = self.about_call(file.compact.calls[call as usize].group, port);
                self.subscribe(
                    inner,
                    Asker::Graph { question, file: at.file, call, is_in_try, transfer },
                );
            }
            Action::Bypass { call, is_late: false }
                if !self.program.has_code_for(file.compact.calls[call as usize].group) =>
            {
                self.tasks.extend(file.compact.results(call).map(follow));
            }
            _ => {}
        }
    }
}

impl Asker {
    #[inline]
    fn tell(
        self,
        exit: Exit,
        through: Transfer,
        program: &Program,
        tasks: &mut Vec<Task>,
        answers: &mut Vec<Answer>,
    ) {
        match (self, exit.way()) {
            (Asker::Outside { wants_thrown: false, .. }, Way::Throw(_)) => {}
            (Asker::Outside { argument, call, .. }, _) => {
                answers.push((argument, call, exit, through))
            }
            (Asker::Call(question), _) => tasks.push(Task::Exit(question, exit, through)),
            (Asker::Graph { question, file, call, transfer, .. }, Way::Port(port)) => {
                let transfer = transfer.then(through);
                let outcomes = program.file(file).compact.outcomes(call, port);
                tasks.extend(outcomes.map(|link| Task::follow(question, file, link, transfer)));
            }
            (Asker::Graph { question, file, call, is_in_try, transfer }, Way::Throw(thrown)) => {
                let transfer = transfer.then(through);
                let catch =
                    |node| tasks.push(Task::follow(question, file, Link::open(node), transfer));
                if !is_in_try || program.catch(file, call, thrown, catch) {
                    tasks.push(Task::Exit(question, exit, transfer));
                }
            }
        }
    }
}
