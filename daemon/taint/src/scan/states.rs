//! Where taint has got to, and each step that it took.
//!
//! A state is a place, a path and a context. The states and their steps are a least fixed point, so they are
//! the same in whatever order they are found. Only their numbers are not, and nothing may go by those.

use super::linked::GroupId;
use super::path::Path;
use super::port::{ExceptionId, Exit, Port, SlotKey};
use super::program::{GraphRef, NodeRef};
use super::transfer::Transfer;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::Hash;
use tainttyper_java::Name;

pub type StateId = u32;
pub type ContextId = u32;

/// How taint came into the method that it is in, which decides where it may go from there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Context {
    /// It has only been returned since its source, and may go on to any caller.
    Rising,
    /// It was read from shared state, and may go on to any caller.
    Shared,
    /// The same, if the method's receiver can be of this class.
    SharedIn(Name),
    /// It came in as an argument, and goes back only to the calls that pass such a one. Its kinds are
    /// relative to the argument's. If `is_late`, it got into the argument after the call.
    Call { callee: Callee, port: Port, path: Path, is_late: bool },
}

pub const RISING: ContextId = 0;
pub const SHARED: ContextId = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Graph(GraphRef),
    /// All the graphs that these calls can enter.
    Group(GroupId),
}

/// A place between methods. Many steps lead in and out, which would otherwise be multiplied.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Hub {
    /// The start and the ends of a [`Context::Call`].
    Entry,
    Exit(Exit),
    Returned(GroupId, Port),
    Thrown(Callee, ExceptionId),
    /// A slot as one place for all objects and calls.
    Stored {
        slot: SlotKey,
        is_change: bool,
    },
    /// The field of shared objects with which the state's path starts, or all fields of its filled class.
    SharedField,
}

/// A node, or with the file [`Place::HUBS`] the number of a hub.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place(NodeRef);

pub enum Spot {
    Node(NodeRef),
    Hub(Hub),
}

impl Place {
    const HUBS: u32 = u32::MAX;

    pub fn node(node: NodeRef) -> Place {
        Place(node)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub context: ContextId,
    pub place: Place,
    pub path: Path,
}

#[derive(Clone, Copy, Default)]
pub struct Move {
    pub from: StateId,
    pub to: StateId,
    pub transfer: Transfer,
    /// For a move past a call: the exit by which it left the callee.
    pub through: Option<StateId>,
}

/// What is known of a [`Context::Call`].
#[derive(Default)]
pub struct Calling {
    pub exits: SmallVec<[StateId; 2]>,
    /// The arguments that entered it, and the entries of groups.
    pub callers: SmallVec<[StateId; 2]>,
}

/// Gives each value a number, in the order of arrival.
pub struct Numbered<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Numbered { values: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Numbered<T> {
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u32) -> T {
        self.values[number as usize]
    }

    pub fn all(&self) -> &[T] {
        &self.values
    }
}

pub struct States {
    pub states: Numbered<State>,
    /// By state: its kinds, relative to those at the start of its context.
    pub values: Vec<Transfer>,
    pub contexts: Numbered<Context>,
    pub hubs: Numbered<Hub>,
    /// A move is listed again each time that more takes it.
    pub moves: Vec<Move>,
    pending: Vec<StateId>,
    is_pending: Vec<bool>,
}

impl States {
    pub fn new() -> States {
        let mut contexts = Numbered::default();
        assert_eq!(
            [Context::Rising, Context::Shared].map(|it| contexts.number(it)),
            [RISING, SHARED]
        );
        let (states, values, hubs, moves, pending, is_pending) = Default::default();
        States { states, values, contexts, hubs, moves, pending, is_pending }
    }

    pub fn get(&self, id: StateId) -> State {
        self.states.get(id)
    }

    pub fn hub(&mut self, hub: Hub) -> Place {
        Place(NodeRef { file: Place::HUBS, node: self.hubs.number(hub) })
    }

    pub fn spot(&self, place: Place) -> Spot {
        match place.0 {
            NodeRef { file: Place::HUBS, node } => Spot::Hub(self.hubs.get(node)),
            node => Spot::Node(node),
        }
    }

    /// Adds to what a state has.
    pub fn reach(&mut self, state: State, value: Transfer) -> StateId {
        let id = self.states.number(state);
        if id as usize == self.values.len() {
            self.values.push(Transfer::default());
            self.is_pending.push(false);
        }
        let known = &mut self.values[id as usize];
        if known.or(value) != *known {
            *known = known.or(value);
            self.revisit(id);
        }
        id
    }

    pub fn revisit(&mut self, id: StateId) {
        if !std::mem::replace(&mut self.is_pending[id as usize], true) {
            self.pending.push(id);
        }
    }

    pub fn next_pending(&mut self) -> Option<StateId> {
        let id = self.pending.pop()?;
        self.is_pending[id as usize] = false;
        Some(id)
    }
}
