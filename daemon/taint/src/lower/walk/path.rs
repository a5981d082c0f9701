//! The current path, which parts from others and meets them. Each room keeps its own share of it.

use super::Walker;
use crate::lower::flow::Versions;
use crate::lower::guards::Guard;

/// A path that is not the current one.
#[derive(Clone, Default)]
pub struct Env {
    pub is_reachable: bool,
    pub locals: Versions,
    pub cells: Versions,
    pub guarded_paths: Vec<Guard>,
}

impl Walker<'_> {
    /// Runs `lower`, and then forgets the locals that it declared.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.locals.count();
        let result = lower(self);
        self.locals.end_scope(count);
        result
    }

    /// A copy of the current state, for another path to start from.
    pub(super) fn fork(&mut self) -> Env {
        Env {
            is_reachable: self.is_reachable,
            locals: self.locals.fork(),
            cells: self.flows.fork(),
            guarded_paths: self.guards.fork(),
        }
    }

    /// Ends the current path, and gives its state.
    pub(super) fn leave(&mut self) -> Env {
        self.switch_to(Env::default())
    }

    pub(super) fn switch_to(&mut self, env: Env) -> Env {
        Env {
            is_reachable: std::mem::replace(&mut self.is_reachable, env.is_reachable),
            locals: self.locals.switch_to(env.locals),
            cells: self.flows.switch_to(env.cells),
            guarded_paths: self.guards.switch_to(env.guarded_paths),
        }
    }

    /// Goes on where paths have just met.
    pub(super) fn continue_with(&mut self, env: Env) {
        self.is_reachable = env.is_reachable;
        self.locals.switch_to(env.locals);
        self.flows.continue_with(env.cells);
        self.guards.switch_to(env.guarded_paths);
    }

    /// Lets another path run into the current one.
    pub(super) fn join_path(&mut self, other: Env) {
        let current = self.leave();
        let joined = self.joined(current, other);
        self.continue_with(joined);
    }

    pub(super) fn joined(&mut self, mut left: Env, mut right: Env) -> Env {
        left.locals.truncate(self.locals.count());
        right.locals.truncate(self.locals.count());
        if !left.is_reachable || !right.is_reachable {
            return if left.is_reachable { left } else { right };
        }
        let shared =
            left.guarded_paths.iter().filter_map(|it| it.shared_with(&right.guarded_paths));
        left.guarded_paths = shared.collect();
        self.locals.join_versions(&mut self.flows, &mut left.locals, &right.locals);
        self.flows.join_versions(&mut left.cells, &right.cells);
        left
    }
}

/// `env` with the changes that led from `before` to `after`.
pub(super) fn with_changes(mut env: Env, before: &Env, after: &Env) -> Env {
    if !env.is_reachable || !after.is_reachable {
        return Env::default();
    }
    env.guarded_paths.clear();
    env.locals.repeat_changes(&before.locals, &after.locals);
    env.cells.repeat_changes(&before.cells, &after.cells);
    env
}
